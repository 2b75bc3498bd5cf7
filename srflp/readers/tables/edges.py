"""Edge lists: two nodes a line and perhaps a weight, without headings that we know."""

from typing import NamedTuple

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import (
    Draft,
    Entries,
    FlowTable,
    check_facilities,
    facilities_in,
    is_triangle,
)
from srflp.readers.options import columns_argument
from srflp.readers.ratings import flow_column, rated_cells
from srflp.readers.sources.cells import BLANK, DASH, FLAW, NUMBER, TEXT
from srflp.readers.sources.grid import Grid, block
from srflp.readers.vocabulary import AMOUNTS, is_identifier, is_phrase, sense
from srflp.support.arrays import Array, Ints
from srflp.support.keywords import keyword
from srflp.support.text import counted


class Edges(NamedTuple):
    """Where the edges are in a grid. The first of the `rows` may state their counts."""

    grid: Grid
    rows: Ints
    ends: list[int]
    weights: list[int]
    heading: int | None = None


def find_edges(grid: Grid, kinds: Array, format: str | None) -> list[FlowTable]:
    """Return the edge list that cells of these kinds seem to be. A `format` ends some doubts."""
    widths = (kinds != BLANK).sum(axis=1)
    rows = np.flatnonzero(widths > 1)
    is_matrix = is_triangle(widths[rows]) or is_triangle(widths[widths > 0])
    if not len(rows) or (is_matrix and format is None):
        return []
    # Titles and notes reach into other columns, so only those that most lines fill count.
    columns = np.flatnonzero(2 * (kinds[rows] != BLANK).sum(axis=0) > len(rows)).tolist()
    half = (len(rows) - (len(rows) > 1)) / 2  # one line may be headings
    numeric = [column for column in columns if (kinds[rows, column] == NUMBER).sum() > half]
    if not _start_with_ends(kinds[rows], columns, numeric):
        return []
    ends, weights = columns[:2], [column for column in numeric if column > columns[1]]
    edges = Edges(grid, rows, ends, weights or _rated(grid, rows, ends, columns[2:3]))
    while len(edges.rows) > 1 and _starts_with_headings(edges, numeric):
        edges = edges._replace(rows=edges.rows[1:], heading=int(edges.rows[0]))
    if format is None and _fits_another_form(edges, kinds, columns, numeric):
        return []
    if not numeric and not edges.weights and _is_prose(edges):
        return []
    edges = edges._replace(weights=_all_weights(edges, kinds, columns))
    span = [edges.rows[0], edges.rows[-1]]
    return [FlowTable("an edge list", grid, span, ends + edges.weights, edges, is_labelled=False)]


def _start_with_ends(kinds: Array, columns: list[int], numeric: list[int]) -> bool:
    """The two ends are both numbers or both names, and at most one number follows them."""
    if len(columns) < 2 or len(set(numeric) - set(columns[:2])) > 1:
        return False
    if columns[0] in numeric or columns[1] in numeric:
        return numeric[:2] == columns[:2]
    is_named = 2 * np.isin(kinds[:, columns[1]], (TEXT, FLAW)).sum() > len(kinds)
    return bool(is_named) and DASH not in kinds[:, columns[:2]]  # the diagonal of a matrix


def _fits_another_form(edges: Edges, kinds: Array, columns: list[int], numeric: list[int]) -> bool:
    """Numbers alone may be a matrix, and two names under headings may be orders or routings."""
    grid, rows, ends, weights, heading = edges
    if ends[0] in numeric and not _are_counts(grid, rows, ends, weights):
        is_rated = bool(weights) and weights[0] not in numeric
        if len(columns) > 3 or (not is_rated and _is_matrix(grid, kinds)):
            return True
    if heading is None:
        return False
    # A station comes at both ends of moves, but an order is never an item.
    are_ends = np.isin(*block(grid.codes, rows, ends).T).any() or len(rows) < 3
    return not are_ends or weights[:1] > columns[2:3]


def _all_weights(edges: Edges, kinds: Array, columns: list[int]) -> list[int]:
    """Numbers that only a few lines have must not be lost: they are weights, or one too many."""
    grid, rows, ends, weights, _ = edges
    is_edge = not weights and not _are_counts(grid, rows, ends, [])  # the first line
    numbered = (kinds[rows if is_edge else rows[1:]] == NUMBER).any(axis=0)
    beyond: list[int] = np.setdiff1d(np.flatnonzero(numbered), columns).tolist()
    if beyond and weights:
        place = grid.place(rows[(kinds[rows, beyond[0]] == NUMBER).argmax()], beyond[0])
        raise InputError(f"{place}: a list without a header has two names and one amount a line")
    return weights or beyond[:1]


def _rated(grid: Grid, rows: Ints, ends: list[int], third: list[int]) -> list[int]:
    """Return the third column if it holds ratings, unless all three do, as in a matrix."""
    if not third or rated_cells(grid, rows, third) is None:
        return []
    beside = rated_cells(grid, rows, ends)
    return third if beside is None or np.isnan(beside[grid.values(rows, ends) != 0]).any() else []


def _starts_with_headings(edges: Edges, numeric: list[int]) -> bool:
    """A heading is a word where the other lines have numbers or ratings."""
    grid, rows, _, weights, _ = edges
    if numeric or not weights:
        return bool(numeric) and bool((grid.kinds[rows[0], numeric] == TEXT).all())
    return len(grid.text(rows[0], weights[0])) > 1 and rated_cells(grid, rows[:1], weights) is None


def _is_matrix(grid: Grid, kinds: Array) -> bool:
    """Rows of two or three numbers are edges, unless they fit a matrix better."""
    is_data = (kinds == NUMBER) | (kinds == DASH)
    rows, columns = np.flatnonzero(is_data.any(axis=1)), np.flatnonzero(is_data.any(axis=0))
    if grid.frame and len(grid.frame[0]) == len(grid.frame[1]) > 3:
        return True  # the delimiters or `cell_range` span a square, of which most may be blank
    if len(columns) > 3:
        return len(rows) <= 2 * len(columns)  # a far longer one is a list with a stray number
    is_number = block(kinds, rows, columns) == NUMBER
    if not is_number.all():  # edges may lack a weight, but only a matrix has gaps further left
        return len(rows) <= len(columns) + (not is_number[:, :2].all())
    values = grid.values(rows, columns)
    if values.shape == (4, 3) and not np.diagonal(values[1:]).any():  # a square under labels?
        grid.doubts.append(
            f"the four lines are read as edges; for a matrix, use {keyword('format', 'matrix')}"
        )
    if len(rows) != len(columns):  # several squares, such as flows and distances
        blocks = np.split(values, np.flatnonzero(np.diff(grid.rows.numbers[rows]) > 1) + 1)
        return all(len(own) == len(columns) and not np.diagonal(own).any() for own in blocks)
    if not np.diagonal(values).any() or (values[:, :2] % 1).any():
        return True  # nothing flows to itself, and no node is numbered by a fraction
    if len(rows) == 3:
        grid.doubts.append(
            "the three lines are read as edges, since a matrix has 0 on its diagonal; "
            f"{keyword('format', 'matrix')} says otherwise"
        )
    return False


def _is_prose(edges: Edges) -> bool:
    """In a list of names, each line has just two, and some name comes again."""
    codes = block(edges.grid.codes, edges.rows, edges.ends)
    is_even = ((edges.grid.kinds[edges.rows] != BLANK).sum(axis=1) == 2).all()
    return not is_even or len(np.unique(codes)) == codes.size


def read_edges(edges: Edges, format: str | None) -> Draft:
    """Read the edges. A first line "n m" or "n n m" is checked, and its n holds."""
    grid, rows, ends, weights, heading = edges
    draft = Draft(used=(rows if heading is None else np.append(heading, rows), ends + weights))
    if grid.delimiter and not grid.taken.any():
        _check_no_line_is_lost(grid, rows, ends[0])
    if counts := _counts(edges, draft, is_told=format == "counted"):
        rows, draft.used = rows[1:], (rows, [*grid.free_cells(rows[0]), *ends, *weights])
    if heading is not None and weights and not grid.scale.are_gaps:
        _check_heading(edges, draft)
    fill_edges(draft, edges._replace(rows=rows))
    if counts:
        apply_counts(draft, *counts, f"line {grid.rows.numbers[edges.rows[0]]}")
    elif stated := _counts_above(edges):
        apply_counts(draft, *stated, f"line {grid.rows.numbers[0]}")
    elif heading is None and not weights:
        _doubt_first_line(edges, draft)
    return draft


def fill_edges(draft: Draft, edges: Edges) -> None:
    """Give a draft the names and flows of these lines."""
    grid, rows, ends, weights, _ = edges
    if 2 * (grid.kinds[rows, ends[0]] == NUMBER).sum() > len(rows):
        grid.refuse(rows, ends, grid.values(rows, ends) % 1 != 0, "is not the number of a node")
    if not weights and grid.scale.are_gaps:
        raise InputError("the pairs have no separations")
    values = flow_column(draft, grid, rows, weights[0]) if weights else np.ones(len(rows))
    draft.remarks += [] if weights else ["Each edge counts 1."]
    draft.names, nodes = facilities_in(grid, rows, ends)
    if (block(grid.kinds, rows, ends) == NUMBER).all():
        _doubt_spellings(draft, grid.values(rows, ends), nodes)
    draft.flows = Entries(len(draft.names), nodes[:, 0], nodes[:, 1], values)
    draft.names_all, draft.ends = False, "unstated"


def _doubt_spellings(draft: Draft, numbers: Array, nodes: Ints) -> None:
    """A node may be 1 here and 1.0 there."""
    own = np.zeros(nodes.max() + 1)
    own[nodes] = numbers
    order = own.argsort()
    for k in np.flatnonzero(np.diff(own[order]) == 0)[:1]:
        one, other = draft.name(order[k]), draft.name(order[k + 1])
        draft.doubts.append(f"{one!r} and {other!r} are read as two nodes; write them alike")


def _check_heading(edges: Edges, draft: Draft) -> None:
    """The third column is the weight, unless its heading says that it is something else."""
    grid, row = edges.grid, edges.heading or 0
    source, target, third = (grid.text(row, column) for column in edges.ends + edges.weights)
    may_be_amount = is_phrase(third, "count") or sense(third) in (
        None,
        "cost",
        "rating",
        "stop",
        *AMOUNTS,
    )
    if may_be_amount and not is_identifier(third):
        draft.remarks.append(f"Columns: from {source!r}; to {target!r}; amount {third!r}.")
        return
    flag, none = (
        columns_argument({"from": source, "to": target, "amount": a}) for a in (third, "")
    )
    raise InputError(
        f"{grid.quote(row, edges.weights[0])} does not seem to be an amount; if it is, use {flag}, "
        f"or count each line 1 with {none}"
    )


def _doubt_first_line(edges: Edges, draft: Draft) -> None:
    """Over two columns of names, headings look like one more edge."""
    grid, rows, ends = edges[:3]
    codes = block(grid.codes, rows, ends)
    if (grid.kinds[rows[0], ends] == TEXT).all() and not np.isin(codes[0], codes[1:]).any():
        source, target = (grid.text(rows[0], column) for column in ends)
        draft.doubts.append(
            f"{source!r} and {target!r} are read as stations; if they are headings, "
            f"use {columns_argument({'from': source, 'to': target})}"
        )
    if spare := [c for c in grid.free_cells(rows[-1]) if c > ends[1]][:1]:
        draft.doubts.append(
            f"each edge counts 1, since column {grid.letter(spare[0])} holds no numbers or ratings"
        )


def _first_numbers(grid: Grid, rows: Ints) -> tuple[int, int] | None:
    """Return n and m if the first line has the shape "n m" or "n n m"."""
    columns = grid.free_cells(rows[0])
    values = grid.values(rows[:1], columns)[0]
    if len(rows) < 2 or len(values) not in (2, 3) or not (values % 1 == 0).all():
        return None
    return (int(values[0]), int(values[-1])) if len(values) == 2 or values[0] == values[1] else None


def _are_counts(grid: Grid, rows: Ints, ends: list[int], weights: list[int]) -> bool:
    """Tell whether the first line can only be counts, as it is unlike the edges."""
    stated = _first_numbers(grid, rows)
    if stated is None or not (grid.kinds[rows[1:]][:, ends] == NUMBER).all():
        return False
    width, highest = len(grid.free_cells(rows[0])), grid.values(rows[1:], ends).max()
    if width == 2 + len(weights):  # as an edge, "n n m" would be a loop with just that weight
        return width == 3 and stated[1] == len(rows) - 1 and stated[0] >= highest
    is_even = bool(((grid.kinds[rows[1:]] != BLANK).sum(axis=1) == 2 + len(weights)).all())
    return is_even and (stated[0] >= highest or stated[1] == len(rows) - 1)


def _counts(edges: Edges, draft: Draft, is_told: bool) -> tuple[int, int] | None:
    """Return the counts of nodes and edges, if the first line states them."""
    grid, rows, ends, weights, _ = edges
    stated, line = _first_numbers(grid, rows), f"line {grid.rows.numbers[rows[0]]}"
    if stated is None and is_told:
        raise InputError(f"{line}: expected the counts of nodes and edges: 'n m' or 'n n m'")
    if stated is None or is_told or _are_counts(grid, rows, ends, weights):
        return stated
    (n, m), nodes = stated, grid.values(rows[1:], ends)
    least = nodes.max() + (nodes.min() == 0)
    if weights or len(rows) < 3 or not n >= least:
        return None  # it is an edge, as n would not cover the nodes
    as_edge = columns_argument({"from": grid.letter(ends[0]), "to": grid.letter(ends[1])})
    # An edge seldom names both the number of lines and the last node, or a node far beyond n.
    if m == len(rows) - 1 and (n == least or m > max(n, 20)):
        if m <= n:
            draft.doubts.append(
                f"{line} is read as the numbers of nodes and edges; if it is an edge, use {as_edge}"
            )
        return stated
    if m == len(rows) - 1 or (m > n + 1 and n == least):  # only one of the two fits
        raise InputError(
            f"{line}: '{n} {m}' may count the nodes and edges "
            f"({keyword('format', 'counted')}), or be an edge "
            f"({as_edge}); {counted(len(rows) - 1, 'edge')} follow it",
            option="format",
        )
    return None


def _counts_above(edges: Edges) -> tuple[int, int] | None:
    """Return the counts of a text that starts with n, and perhaps m, on lines of their own."""
    grid, rows, ends = edges[:3]
    above = grid.values(range(min(rows[0], 3)), ends[:1])[:, 0]
    if not grid.delimiter or len(above) not in (1, 2) or not (above % 1 == 0).all():
        return None
    is_numbered = (grid.kinds[rows][:, ends] == NUMBER).all() and edges.heading is None
    if not is_numbered or not 0 <= above[0] - grid.values(rows, ends).max() < len(rows):
        return None  # a number far above the last node is a year or a cost, and not n
    return int(above[0]), int(above[1]) if len(above) > 1 else len(rows)


def apply_counts(draft: Draft, n: int, m: int, place: str) -> None:
    """Check the stated counts, and add the nodes that have no edge."""
    check_facilities(n)
    flows, numbers = Entries.of(draft.flows), draft.names or []
    lines, pairs = len(flows.amounts), len(np.unique(flows.upper().cells))
    if m not in (lines, pairs, 2 * lines):  # authors count an edge once, or from each end
        hint = "; is the file cut off?" if m > lines else ""
        raise InputError(f"{place} announces {counted(m, 'edge')}, but there are {lines:,}{hint}")
    if m not in (lines, pairs):
        draft.doubts.append(f"{place} announces {m:,} edges, twice as many as there are")
    first = 0 if numbers[:1] == ["0"] else 1
    index = {str(k + first): k for k in range(n)}
    if extra := [name for name in numbers if name not in index]:
        raise InputError(f"{place} announces {counted(n, 'node')}, but there is a node {extra[0]}")
    draft.spread(list(index), [index[name] for name in numbers])
    draft.remarks.append(f"As {place} says, there are {n:,} nodes.")


def _check_no_line_is_lost(grid: Grid, rows: Ints, column: int) -> None:
    """A lone word among the edges is a note, unless it is a node."""
    known = {grid.lexicon.key(code) for code in np.unique(grid.codes[rows, column : column + 2])}
    for row in np.setdiff1d(np.arange(rows[0], grid.height), rows).tolist():
        if grid.kinds[row, column] == NUMBER or grid.key(row, column) in known:
            raise InputError(f"{grid.place(row, column)}: this edge has only one end")
