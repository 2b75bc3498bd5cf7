"""Matrices without labels, or with labels on one side only."""

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, FlowTable, Lengths, check_matrix, is_whole_number
from srflp.readers.messages import UnknownFormError
from srflp.readers.ratings import flow_values, letters
from srflp.readers.sources.cells import BLANK, DASH, FLAW, NUMBER, TEXT
from srflp.readers.sources.grid import Grid, block
from srflp.readers.tables.advice import advice, seen
from srflp.readers.tables.charts import are_sums, check_rows_are_whole, note_diagonal
from srflp.readers.tables.lengths import positive_sizes, size_kind
from srflp.readers.vocabulary import SIZES, sense
from srflp.support.arrays import Array, Floats, Ints
from srflp.support.keywords import keyword

_NO_COMMON_NAME = "the labels of the lines and columns have no name in common"


def find_matrices(grid: Grid, kinds: Array, format: str | None) -> list[FlowTable]:
    """Return the blocks of numbers or ratings among cells of these kinds."""
    if (rated := letters(grid)) is not None and rated.sum() > (kinds == NUMBER).sum() / 2:
        kinds = np.where(rated & (kinds != BLANK), NUMBER, kinds)
    found = (_matrix(grid, kinds, rows, format) for rows in _blocks(grid, kinds))
    return list(filter(None, found))


def _blocks(grid: Grid, kinds: Array) -> list[Ints]:
    """Split the rows of numbers at titles, and at blank rows where that gives squares."""
    rows = np.flatnonzero(np.isin(kinds, (DASH, NUMBER)).any(axis=1))
    blocks = []
    for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else []:
        parts = np.split(run, np.flatnonzero(np.diff(grid.rows.numbers[run]) > 1) + 1)
        widths = [(kinds[part] >= DASH).any(axis=0).sum() for part in parts[:100]]
        squares = [p for p, width in zip(parts, widths, strict=False) if len(p) == width > 1]
        is_rest_small = sum(widths) - sum(map(len, squares)) <= 2
        blocks += squares if squares and is_rest_small and len(parts) <= 100 else [run]
    return blocks


def _matrix(grid: Grid, kinds: Array, rows: Ints, format: str | None) -> FlowTable | None:
    first = grid.values(rows[:1], grid.free_cells(rows[0]))[0].tolist()
    if first == [len(rows) - 1] != [0] and letters(grid) is not None:  # n, above ratings
        rows = rows[1:]
    numbers, texts = (kinds[rows] >= DASH).sum(axis=0), (kinds[rows] == TEXT).sum(axis=0)
    columns = np.flatnonzero((numbers > 0) & (numbers >= texts))
    if len(columns) and len(rows) > 2 and (kinds[rows[1:], columns[0]] == FLAW).all():
        columns = columns[1:]  # labels such as "1. Saw"
    if len(rows) < 2 or len(columns) < 2:
        return None
    is_headed = rows[0] > 0 and (kinds[rows[0] - 1, columns] == TEXT).all()
    has_words = (texts[columns[0] : columns[-1]] == len(rows)).any()
    if is_headed and format is None and (has_words or len(rows) > len(columns) + 2):
        return None
    if len(rows) > 2 * len(columns) + 2 and format is None:  # a list
        return None
    return FlowTable("a matrix", grid, rows, columns, (grid, rows, columns), is_labelled=False)


def read_matrix(parts: tuple[Grid, Ints, Ints], depth: float | None) -> Draft:
    """Read a square or a triangle, with any totals, lengths and names beside it."""
    grid, rows, columns = parts
    draft, first = Draft(used=(rows, columns)), int(columns[0])
    if _counts_columns(grid, rows, columns):
        draft.first_number = int(grid.key(rows[0], columns[0]) != "0")
        rows = rows[1:]
    has_grand_total = grid.values(rows[-1:], columns[-1:]).item() > 0  # the diagonal has 0
    if has_grand_total and are_sums(grid, rows[-1], rows[:-1], columns):
        draft.remarks.append("The last line holds totals.")
        rows = rows[:-1]
    if len(columns) > len(rows) and are_sums(grid.transposed(), columns[-1], columns[:-1], rows):
        draft.remarks.append("The last column holds totals.")
        columns = columns[:-1]
    columns = _without_sizes(grid, rows, columns, draft, depth)
    n, down, across = _placed(grid, rows, columns, draft)
    check_matrix(n)
    if across is None:
        draft.flows = _upper_triangle(flow_values(draft, grid, rows, columns), n)
        _name(draft, grid, rows[0], columns[0], first)
        return draft
    _, i, j = np.intersect1d(down, across, return_indices=True)
    matrix = body = flow_values(draft, grid, rows, columns, (i, j))
    note_diagonal(grid, rows[i], columns[j], draft)
    if body.shape != (n, n):
        matrix = np.zeros((n, n))
        matrix[np.ix_(down, across)] = body
    draft.flows = matrix
    _name(draft, grid, rows[0] - down[0], columns[0] - across[0], first)
    if draft.names and draft.lengths:
        draft.lengths = draft.lengths._replace(names=draft.names)
    edges = (matrix[0, 1:], matrix[1:, 0])
    if n > 3 and draft.names is None and all((edge == np.arange(1, n)).all() for edge in edges):
        draft.doubts.append(
            "the first line and column count 1, 2, 3 but are read as flows; "
            f"if they are labels, put a word in cell {grid.reference(rows[0], columns[0])}"
        )
    return draft


def _without_sizes(
    grid: Grid, rows: Ints, columns: Ints, draft: Draft, depth: float | None
) -> Ints:
    """Take the lengths from a column headed so, and return the columns that hold no sizes."""
    senses = {column: sense(grid.text(rows[0] - 1, column)) for column in columns.tolist()}
    sized = [c for said in ("area", "length") for c in senses if senses[c] == said]
    wanted = [c for c in sized if depth or senses[c] == "length"][:1]
    for column in wanted:
        heading = grid.text(rows[0] - 1, column)
        sizes, unit = positive_sizes(grid, rows, column, heading)
        kind = size_kind(heading, unit)
        draft.lengths = Lengths(sizes, None, f"the column {heading!r}", kind, unit)
    if sized and not wanted:
        draft.remarks.append(f"The areas give lengths with {keyword('depth')}.")
    draft.used = draft.used[0], [c for c in draft.used[1] if c in wanted or c not in sized]
    if len(sized) == len(columns):
        raise InputError(f"the numbers{grid.span(rows, columns)} are sizes, and there are no flows")
    return np.setdiff1d(columns, sized)


def _counts_columns(grid: Grid, rows: Ints, columns: Ints) -> bool:
    """Tell whether the first row only numbers the columns of a square below it."""
    keys = [grid.key(rows[0], c) for c in columns if sense(grid.text(rows[0], c)) not in SIZES]
    if len(rows) != len(keys) + 1 or not all(map(is_whole_number, keys)):
        return False
    first = int(keys[0])
    has_names = columns[0] > 0 and np.isin(grid.kinds[rows[1:], columns[0] - 1], (TEXT, FLAW)).all()
    is_counted = [int(key) for key in keys] == list(range(first, first + len(keys)))
    return is_counted and (first == 0 or (first == 1 and bool(has_names)))


def _placed(grid: Grid, rows: Ints, columns: Ints, draft: Draft) -> tuple[int, Ints, Ints | None]:
    """Return n and the facility of each row and column; no columns for a triangle set left."""
    filled = block(grid.kinds, rows, columns) != BLANK
    height, width = filled.shape
    is_square = height == width
    if is_square and (filled | np.eye(height, dtype=bool)).all() and grid.delimiter != " ":
        return height, np.arange(height), np.arange(width)
    flows = (grid.lexicon.values > 0)[block(grid.codes, rows, columns)]
    if (rated := letters(grid)) is not None:
        flows |= block(rated, rows, columns)
    if is_square and np.array_equal(filled, np.tri(height, dtype=bool)[::-1]):
        return height + bool(flows[:, 0].any()), np.arange(height), None
    check_rows_are_whole(grid, rows, columns, draft)
    if is_square and filled.all():
        return height, np.arange(height), np.arange(width)
    down, across = grid.rows.places[rows], grid.columns.places[columns]
    if frame := _frame(grid, rows):
        i, j = down - frame[0][0], across - frame[1][0]
        if not _on_diagonal(flows, i, j):
            return len(frame[0]), i, j
    if not (is_square and not np.diagonal(flows).any()):
        _check_labels(grid, rows, columns)
    is_triangle = is_square and not (np.tril(filled, -1).any() and np.triu(filled, 1).any())
    has_blanks = grid.delimiter != " " and (~filled[:-1]).sum() >= height - 1
    for below, right in [(0, 0), (0, 1), (1, 0)] if is_triangle or has_blanks else []:
        i, j = down - down[0] + below, across - across[0] + right
        n = int(max(i[-1], j[-1])) + 1
        if not _on_diagonal(flows, i, j):
            if not len(i) == len(j) >= n - is_triangle:
                draft.doubts.append(
                    f"blank cells hide the edges of the matrix; it is read as {n} by {n}, and "
                    f"{keyword('cell_range')} can say otherwise"
                )
            return n, i, j
    is_nearly_square = width > 4 and height <= width + 2
    raise UnknownFormError(
        f"the numbers{grid.span(rows, columns)} fill {height} lines and {width} columns, but a "
        f"matrix without labels is a square or a triangle. {keyword('cell_range')} chooses a "
        f"part of them; {seen(grid) if is_nearly_square else advice(grid)}",
        option="cell_range" if is_nearly_square else "columns",
    )


def _check_labels(grid: Grid, rows: Ints, columns: Ints) -> None:
    """With other labels down than across, this is no from-to chart: parts by machines, say."""
    top, left = rows[0] - 1, columns[0] - 1
    if min(top, left) >= 0 and {*grid.kinds[rows, left], *grid.kinds[top, columns]} == {TEXT}:
        raise InputError(
            f"{grid.place(top, columns[0])}: {_NO_COMMON_NAME}, so this is no from-to chart. For "
            f"parts by machines, write routes such as Saw > Mill; {advice(grid)}",
            option="columns",
        )


def _frame(grid: Grid, rows: Ints) -> tuple[range, range] | None:
    """Return the square that the text or the range spans, less any lines of words above."""
    if grid.frame is None or rows[-1] < grid.height - 1:
        return None
    down, across = grid.frame
    down = range(grid.rows.places[rows[0] - 1] + 1, down.stop) if rows[0] else down
    return (down, across) if len(down) == len(across) else None


def _on_diagonal(flows: Array, down: Ints, across: Ints) -> bool:
    _, i, j = np.intersect1d(down, across, return_indices=True)
    return bool(flows[i, j].any())


def _upper_triangle(body: Floats, n: int) -> Floats:
    matrix, size = np.zeros((n, n)), len(body)
    matrix[np.triu(np.ones((n, n), dtype=bool), n - size)] = body[np.tri(size, dtype=bool)[::-1]]
    return matrix


def _name(draft: Draft, grid: Grid, top: int, left: int, outer: int) -> None:
    """Take the names from labels on one side of the matrix, which starts at (top, left).

    Sizes may stand before it, from the column `outer` on.
    """
    n, sides = draft.size, []
    before = min(max(left, 1), outer) - 1
    for own, first, beside in ((grid, top, before), (grid.transposed(), left, top - 1)):
        is_inside = first >= 0 and beside >= 0 and first + n <= own.height
        if is_inside and np.isin(own.kinds[first : first + n, beside], (TEXT, FLAW)).all():
            sides.append([own.name(line, beside) for line in range(first, first + n)])
            rows, columns = draft.used
            last = first + n - 1  # in a triangle, it may have only its name
            row, column = (last, beside) if own is grid else (beside, last)
            draft.used = np.union1d(rows, [row]), [*columns, column]
    if len(sides) == 2:
        if np.nan_to_num(grid.lexicon.values[np.diagonal(grid.codes[top:, left:])[:n]]).any():
            raise InputError(f"{grid.place(top - 1, left)}: {_NO_COMMON_NAME}")
        draft.doubts.append("the columns' labels are not the lines'; they are matched in turn")
    draft.names = sides[0] if sides else None
