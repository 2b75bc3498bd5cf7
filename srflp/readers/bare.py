"""Tables that no heading announces: a matrix of numbers, or a list of edges or routes."""

import re
from functools import partial

import numpy as np

from srflp.arrays import Floats, Ints
from srflp.errors import InputError
from srflp.readers.cells import BLANK, DASH, FLAW, NUMBER, TEXT
from srflp.readers.charts import are_sums
from srflp.readers.draft import Draft, Lengths, Options, Table, check_facilities, is_whole_number
from srflp.readers.grid import Grid
from srflp.readers.headings import is_total, role
from srflp.readers.lengths import positive_lengths
from srflp.readers.pairs import fill_from_pairs
from srflp.readers.routings import ARROW, fill_from_routes, split_routes


def bare_tables(grid: Grid) -> list[Table]:
    """Return what the cells outside all other tables seem to be."""
    kinds = np.where(grid.taken, BLANK, grid.kinds)
    if table := _edge_list(grid, kinds) or _routes(grid, kinds):
        return [table]
    return [table for rows in _blocks(grid, kinds) if (table := _matrix(grid, kinds, rows))]


def _edge_list(grid: Grid, kinds: Ints) -> Table | None:
    rows = np.flatnonzero((kinds != BLANK).sum(axis=1) > 1)
    if not len(rows):
        return None
    columns = np.flatnonzero(2 * (kinds[rows] != BLANK).sum(axis=0) > len(rows)).tolist()
    is_numeric = [
        2 * (kinds[rows, c] == NUMBER).sum() > len(rows) - (len(rows) > 1) for c in columns
    ]
    if len(columns) < 2 or is_numeric[0] != is_numeric[1] or sum(is_numeric[2:]) > 1:
        return None
    numeric = [column for column, flag in zip(columns, is_numeric, strict=True) if flag]
    while len(rows) > 1 and numeric and (kinds[rows[0], numeric] == TEXT).all():
        rows = rows[1:]  # headings that we do not know
    ends, weights = columns[:2], [column for column in numeric if column > columns[1]]
    beyond = np.setdiff1d(np.flatnonzero((kinds[rows] == NUMBER).any(axis=0)), columns)
    if is_numeric[0] and (len(columns) > 3 or len(beyond) > 1 or _is_matrix(grid, rows, columns)):
        return None
    if not numeric and not _are_names_shared(grid, rows, columns):
        return None
    if len(beyond) and weights:
        place = grid.place(rows[(kinds[rows, beyond[0]] == NUMBER).argmax()], beyond[0])
        raise InputError(f"{place}: a list without a header has two names and one amount a row")
    read = partial(_read_edges, grid, rows, ends, weights or beyond.tolist())
    return Table("an edge list", grid, [rows[0], rows[-1]], columns, read, is_labelled=False)


def _is_matrix(grid: Grid, rows: Ints, columns: list[int]) -> bool:
    """Rows of two or three numbers are edges, unless they fit a matrix better."""
    kinds = grid.kinds[rows]
    values = grid.lexicon.values[grid.codes[np.ix_(rows, columns)]]
    if len(rows) <= 4 and (kinds[:, columns[:2]] != NUMBER).any():
        return True
    if len(rows) != len(columns):
        return len(rows) < 4 and np.ptp((kinds != BLANK).sum(axis=1)) > 0 and values[0, 0] == 0
    if not np.diagonal(values).any() or (values[:, :2] % 1).any():
        return True
    if len(rows) == 3:
        grid.doubts.append("the three rows are read as edges, since a matrix has 0 on its diagonal")
    return False


def _are_names_shared(grid: Grid, rows: Ints, columns: list[int]) -> bool:
    """Tell two columns of names from lines of prose."""
    codes = grid.codes[np.ix_(rows, columns[:2])]
    is_even = ((grid.kinds[rows] != BLANK).sum(axis=1) == 2).all()
    return bool(is_even) and len(np.unique(codes)) < codes.size


def _read_edges(
    grid: Grid, rows: Ints, ends: list[int], weights: list[int], options: Options
) -> Draft:
    draft, count = Draft("", np.empty((0, 0))), _announced_nodes(grid, rows, ends, weights)
    if count:
        draft.doubts.append(
            f"line {grid.rows.numbers[rows[0]]} is read as the numbers of nodes and edges"
        )
        rows = rows[1:]
    if grid.delimiter and not grid.taken.any():
        _check_no_line_is_lost(grid, rows, ends[0])
    if 2 * (grid.kinds[rows, ends[0]] == NUMBER).sum() > len(rows):
        for k, j in np.argwhere(grid.lexicon.values[grid.codes[np.ix_(rows, ends)]] % 1 != 0)[:1]:
            place, text = grid.place(rows[k], ends[j]), grid.text(rows[k], ends[j])
            raise InputError(f"{place}: {text!r} is not the number of a node")
    if not weights and options.separations:
        raise InputError("the pairs have no separations")
    values = grid.column(rows, weights[0]) if weights else np.ones(len(rows))
    return fill_from_pairs(draft, grid, rows, ends, values, options)


def _announced_nodes(grid: Grid, rows: Ints, ends: list[int], weights: list[int]) -> int:
    """Return n where the first row is "n m" and m edges between at most n nodes follow."""
    values = grid.lexicon.values[grid.codes[np.ix_(rows, ends)]]
    nodes, edges = values[0]
    if edges != len(rows) - 1 or len(rows) < 3 or grid.kinds[rows[0], weights].any():
        return 0
    return int(nodes) if nodes == values[1:].max() + (values[1:].min() == 0) else 0


def _check_no_line_is_lost(grid: Grid, rows: Ints, column: int) -> None:
    known = {grid.lexicon.key(code) for code in np.unique(grid.codes[rows, column : column + 2])}
    for row in np.setdiff1d(np.arange(rows[0], grid.height), rows).tolist():
        if grid.kinds[row, column] == NUMBER or grid.key(row, column) in known:
            raise InputError(f"{grid.place(row, column)}: this edge has only one end")


def _routes(grid: Grid, kinds: Ints) -> Table | None:
    """Recognise a column of routes by its arrows, beside one column of numbers."""
    rows = np.flatnonzero((kinds == NUMBER).any(axis=1))
    numeric = np.flatnonzero((kinds == NUMBER).any(axis=0)).tolist()
    if len(numeric) != 1:
        return None
    for column in range(min(grid.width, 20)):
        if 2 * sum(bool(re.search(ARROW, grid.text(r, column))) for r in rows) > len(rows):

            def read(options: Options, column: int = column) -> Draft:
                parts = [row for row in rows if not is_total(grid.text(row, 0))]
                routes = split_routes([grid.name(row, column) for row in parts])
                volumes = grid.column(parts, numeric[0])
                return fill_from_routes(Draft("", np.empty((0, 0))), routes, volumes, options)

            return Table("routings", grid, rows, [column, *numeric], read, is_labelled=False)
    return None


def _blocks(grid: Grid, kinds: Ints) -> list[Ints]:
    """Split the rows of numbers at titles, and at blank rows where that gives squares."""
    rows = np.flatnonzero(np.isin(kinds, (DASH, NUMBER)).any(axis=1))
    blocks = []
    for block in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else []:
        parts = np.split(block, np.flatnonzero(np.diff(grid.rows.numbers[block]) > 1) + 1)
        widths = [(kinds[part] >= DASH).any(axis=0).sum() for part in parts[:100]]
        squares = [p for p, width in zip(parts, widths, strict=False) if len(p) == width > 1]
        is_rest_small = sum(widths) - sum(map(len, squares)) <= 2
        blocks += squares if squares and is_rest_small and len(parts) <= 100 else [block]
    return blocks


def _matrix(grid: Grid, kinds: Ints, rows: Ints) -> Table | None:
    numbers, texts = (kinds[rows] >= DASH).sum(axis=0), (kinds[rows] == TEXT).sum(axis=0)
    columns = np.flatnonzero((numbers > 0) & (numbers >= texts))
    if len(rows) < 2 or len(columns) < 2:
        return None
    read = partial(_read_matrix, grid, rows, columns)
    return Table("a matrix", grid, rows, columns, read, is_labelled=False)


def _read_matrix(grid: Grid, rows: Ints, columns: Ints, options: Options) -> Draft:
    draft = Draft("", np.empty((0, 0)))
    if _counts_columns(grid, rows, columns):
        rows = rows[1:]
    if (
        are_sums(grid, rows[-1], rows[:-1], columns)
        and grid.lexicon.values[grid.codes[rows[-1], columns[-1]]]
    ):
        draft.remarks.append("The last row holds totals.")
        rows = rows[:-1]
    if len(columns) > len(rows) and are_sums(grid.transposed(), columns[-1], columns[:-1], rows):
        draft.remarks.append("The last column holds totals.")
        columns = columns[:-1]
    for column in [c for c in columns if role(grid.text(rows[0] - 1, c)) == "length"][:1]:
        draft.lengths = Lengths(positive_lengths(grid, rows, column), None, "the chart")
        columns = columns[columns != column]
    n, down, across = _placed(grid, rows, columns, draft)
    check_facilities(n)
    if across is None:
        draft.matrix = _upper_triangle(grid, rows, columns, n)
        return draft
    _, *diagonal = np.intersect1d(down, across, return_indices=True)
    body = grid.numbers(rows, columns, skip=(diagonal[0], diagonal[1]))
    draft.matrix = body if body.shape == (n, n) else np.zeros((n, n))
    if body.shape != (n, n):
        draft.matrix[np.ix_(down, across)] = body
    _name(draft, grid, rows[0] - down[0], columns[0] - across[0])
    if draft.names and draft.lengths:
        draft.lengths = draft.lengths._replace(names=draft.names)
    if n > 3 and (draft.matrix[[0], 1:] == draft.matrix[1:, 0]).all() and draft.names is None:
        if (draft.matrix[0, 1:] == np.arange(1, n)).all():
            draft.doubts.append(
                "the first row and column count 1, 2, 3 but are read as flows; "
                f"if they are labels, put a word in cell {grid.reference(rows[0], columns[0])}"
            )
    return draft


def _counts_columns(grid: Grid, rows: Ints, columns: Ints) -> bool:
    """Tell whether the first row only numbers the columns of a square below it."""
    keys = [grid.key(rows[0], column) for column in columns]
    if len(rows) != len(columns) + 1 or not all(map(is_whole_number, keys)):
        return False
    first = int(keys[0])
    has_names = columns[0] > 0 and (grid.kinds[rows[1:], columns[0] - 1] == TEXT).all()
    is_counted = [int(key) for key in keys] == list(range(first, first + len(keys)))
    return is_counted and (first == 0 or (first == 1 and bool(has_names)))


def _placed(grid: Grid, rows: Ints, columns: Ints, draft: Draft) -> tuple[int, Ints, Ints | None]:
    """Return n and the facility of each row and column; no columns for a triangle set left."""
    filled = grid.kinds[np.ix_(rows, columns)] != BLANK
    is_flow = np.nan_to_num(grid.lexicon.values != 0)
    is_flow &= grid.lexicon.kinds == NUMBER
    flows = is_flow[grid.codes[np.ix_(rows, columns)]]
    height, width = filled.shape
    is_square = height == width
    if is_square and (filled | np.eye(height, dtype=bool)).all():
        return height, np.arange(height), np.arange(width)
    down, across = grid.rows.places[rows], grid.columns.places[columns]
    if grid.frame and len(grid.frame[0]) == len(grid.frame[1]) and height == grid.height:
        i, j = down - grid.frame[0][0], across - grid.frame[1][0]
        if not _on_diagonal(flows, i, j):
            return len(grid.frame[0]), i, j
    if is_square and np.array_equal(filled, np.tri(height, dtype=bool)[::-1]):
        return height + bool(flows[:, 0].any()), np.arange(height), None
    down, across = down - down[0], across - across[0]
    shifts = [(0, 0), (0, 1), (1, 0)] if not filled.all() else []
    for i, j in [(down + a, across + b) for a, b in shifts]:
        n = int(max(i[-1], j[-1])) + 1
        is_triangle = is_square and not (np.tril(filled, -1).any() and np.triu(filled, 1).any())
        if not _on_diagonal(flows, i, j) and (is_triangle or _may_lack_edges(grid, filled)):
            if not is_triangle and not (len(i) == len(j) == n):
                draft.doubts.append(
                    f"blank cells hide the edges of the matrix; it is read as {n} by {n}, and "
                    "--range can say otherwise"
                )
            return n, i, j
    raise InputError(
        f"the numbers{grid.span(rows, columns)} fill {height} rows and {width} columns, but a "
        "matrix without labels must be a square or a triangle; is it cut off, or is --range needed?"
    )


def _may_lack_edges(grid: Grid, filled: Ints) -> bool:
    """Where spaces part the cells or zeros are written out, a blank is a fault."""
    return grid.delimiter != " " and (~filled[:-1]).sum() >= len(filled) - 1


def _on_diagonal(flows: Ints, down: Ints, across: Ints) -> bool:
    _, i, j = np.intersect1d(down, across, return_indices=True)
    return bool(flows[i, j].any())


def _upper_triangle(grid: Grid, rows: Ints, columns: Ints, n: int) -> Floats:
    matrix, size = np.zeros((n, n)), len(rows)
    cells = grid.numbers(rows, columns)[np.tri(size, dtype=bool)[::-1]]
    matrix[np.triu(np.ones((n, n), dtype=bool), n - size)] = cells
    return matrix


def _name(draft: Draft, grid: Grid, top: int, left: int) -> None:
    """Take the names from labels on one side of the matrix, which starts at (top, left)."""
    n = len(draft.matrix)
    sides = []
    for own, first, beside in ((grid, top, left - 1), (grid.transposed(), left, top - 1)):
        is_inside = first >= 0 and beside >= 0 and first + n <= own.height
        if is_inside and np.isin(own.kinds[first : first + n, beside], (TEXT, FLAW)).all():
            sides.append([own.name(line, beside) for line in range(first, first + n)])
    if len(sides) == 2 and np.diagonal(grid.kinds[top:, left:])[:n].max() == NUMBER:
        values = grid.lexicon.values[np.diagonal(grid.codes[top:, left:])[:n]]
        if np.nan_to_num(values).any():
            raise InputError(
                f"{grid.place(top - 1, left)}: the labels of the rows and columns have no name "
                "in common"
            )
    if len(sides) == 2:
        draft.doubts.append("the columns' labels are not the rows'; they are matched in turn")
    draft.names = sides[0] if sides else None
