"""Finding a labelled from-to chart: a row of labels that a column repeats."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from srflp.readers.draft import FlowTable, is_whole_number
from srflp.readers.ratings import rating
from srflp.readers.sources.cells import BLANK, DASH, FLAW, NUMBER, TEXT
from srflp.readers.sources.grid import MAX_SIDE, Grid, block
from srflp.readers.tables.charts import Chart, is_margin, label
from srflp.readers.vocabulary import is_beside_chart, sense

_NEAR = 4  # how many columns may stand between the labels and the start of a run of headings


def find_chart(grid: Grid, top: int) -> FlowTable | None:
    """Return the chart whose column labels are in this row, if there is one."""
    for left in [] if _is_plainly_flows(grid, top) else _label_columns(grid, top)[:3]:
        chart = _grown(_with_corner(grid, top, left), top, left)
        if chart and _is_chart(chart) and not _are_ratings(chart):
            rows, columns = [top, *chart.rows], [left, *chart.columns]
            return FlowTable("a from-to chart", grid, rows, columns, chart, grid.text(top, left))
    return None


def _are_ratings(chart: Chart) -> bool:
    """Letters repeat like labels in a matrix of ratings, and in a list of them without headings."""
    grid = chart.grid
    down = [grid.text(row, chart.left) for row in chart.rows[:50]]
    if (grid.values(chart.rows[:50], chart.columns[:50]) > 0).any():
        return False
    labels = down + [grid.text(chart.top, column) for column in chart.columns[:50]]
    if not any(np.isnan(rating(text, grid.scale.ratings)) for text in labels if text.strip("-")):
        return True
    third = rating(grid.text(chart.top, 2), grid.scale.ratings)
    return grid.width == 3 and bool(grid.text(chart.top, 0)) and not np.isnan(third)


def _is_plainly_flows(grid: Grid, top: int) -> bool:
    """Spare the search in a row of numbers that repeat, or that has more of them just above."""
    codes = grid.codes[top][grid.kinds[top] == NUMBER]
    if TEXT in grid.kinds[top, :_NEAR] or len(codes) < 10:
        return False
    above = 0 if top == 0 or grid.follows_gap(top) else (grid.kinds[top - 1] == NUMBER).sum()
    return bool(above >= 10 or 3 * len(np.unique(codes)) < len(codes))


def _keys_below(grid: Grid, top: int, left: int, limit: int = 2 * MAX_SIDE) -> list[str]:
    codes = grid.codes[top + 1 : top + 1 + limit, left].tolist()
    return [grid.lexicon.key(code) for code in codes]


def _label_columns(grid: Grid, top: int) -> list[int]:
    """Return the columns that repeat labels from their right, the likeliest first."""
    cells = grid.free_cells(top) if top + 1 < grid.height else []
    header = {grid.key(top, c): c for c in cells if grid.kinds[top, c] != DASH}
    places, filled = grid.columns.places, set(cells)
    starts = [c for c in cells if c - 1 not in filled or abs(places[c] - places[c - 1]) > 1]
    near = {c + k for c in starts[:10] for k in range(-_NEAR, 3 * _NEAR) if 0 <= c + k < grid.width}
    shared: dict[int, int] = {}
    for left in near:
        if grid.taken[top, left] or grid.kinds[top, left] == NUMBER:
            continue
        if not any(header.get(key, -1) > left for key in _keys_below(grid, top, left, 30)):
            continue
        below = set(_keys_below(grid, top, left))
        count = sum(header.get(key, -1) > left for key in below)
        is_lengths = sense(grid.text(top, left)) in ("length", "width")
        if not is_lengths and not _has_nearer_header(grid, top, left, below - {""}, count):
            shared[left] = count
    most = max(shared.values(), default=0)
    # Labels that only come after a blank line may well be those of another table.
    near_end = next(
        (r for r in range(top + 2, min(top + 31, grid.height)) if grid.follows_gap(r)), top + 31
    )

    def rank(left: int) -> tuple[bool, bool, int]:
        first = _keys_below(grid, top, left, near_end - top - 1)
        return 3 * shared[left] > 2 * most, any(header.get(key, -1) > left for key in first), left

    return sorted(shared, key=rank, reverse=True)


def _has_nearer_header(grid: Grid, top: int, left: int, labels: set[str], count: int) -> bool:
    """Names above the true header head a group of columns, or another table."""
    own = {grid.key(top, column) for column in grid.free_cells(top)}
    for row in range(top + 1, min(top + 30, grid.height)):
        if grid.key(row, left) in own - {grid.key(top, left)}:
            break
        columns = np.flatnonzero(grid.kinds[row] == TEXT)
        if len({grid.key(row, c) for c in columns[columns > left]} & labels) >= count:
            return True
    return False


def _with_corner(grid: Grid, top: int, left: int) -> Grid:
    """Move the labels one to the right where the corner is left out, as R and plain text do."""
    end = max(grid.free_cells(top)) + 1
    header = {grid.key(top, c) for c in range(left + 1, end)}
    corner = grid.key(top, left)
    if not corner or corner in header or corner not in _keys_below(grid, top, left):
        return grid
    if end == grid.width or not (grid.kinds[top + 1 :, end] >= DASH).any():
        return grid
    codes, kinds = grid.codes.copy(), grid.kinds.copy()
    for cells in (codes, kinds):
        cells[top, left : end + 1] = np.roll(cells[top, left : end + 1], 1)
    return replace(grid, codes=codes, kinds=kinds)


def _grown(grid: Grid, top: int, left: int) -> Chart | None:
    """Start from the rows that match a column, and let rows and columns extend each other."""
    header = {grid.key(top, c) for c in grid.free_cells(top) if c > left}
    first: dict[str, int] = {}
    for row, key in enumerate(_keys_below(grid, top, left), start=top + 1):
        if key in header:
            first.setdefault(key, row)
    rows, across = sorted(first.values()), grid.transposed()
    columns = rows and _lines(across, left, top, rows)
    rows = columns and _lines(grid, top, left, columns)
    columns = rows and _lines(across, left, top, rows)
    return Chart(grid, top, left, rows, columns) if columns else None


@dataclass
class _Run:
    """Consecutive lines of numbers, and the notes that stand before them."""

    notes: list[int] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


def _lines(grid: Grid, top: int, left: int, across: list[int]) -> list[int]:
    """Return the rows of a chart with these columns. On a transposed grid, the reverse."""
    partners = {grid.key(top, c) for c in across} - {""}
    lines: list[int] = []
    seen: set[str] = set()
    for run in _runs(grid, top, left, across, partners):
        if seen & partners and not _continues(grid, run, left, across, partners, seen):
            break
        lines += run.lines
        seen.update(grid.key(row, left) for row in run.lines)
    return lines + [top - 1] * bool(lines and _has_lengths_before(grid, top, left, across))


def _has_lengths_before(grid: Grid, top: int, left: int, across: list[int]) -> bool:
    """Lengths may stand before the labels, unless they follow labels of their own."""
    if sense(grid.text(top - 1, left)) != "length" or grid.taken[top - 1, left]:
        return False
    labels = {grid.key(top, column) for column in across} - {""}
    has_labels = top > 1 and any(grid.key(top - 2, column) in labels for column in across)
    return bool((grid.kinds[top - 1, across] == NUMBER).any()) and not has_labels


def _runs(grid: Grid, top: int, left: int, across: list[int], partners: set[str]) -> Iterator[_Run]:
    run, columns = _Run(), np.array(across)
    header = grid.codes[top, columns]
    for row in range(top + 1, min(grid.height, top + 3 * MAX_SIDE)):
        if grid.taken[row, left]:
            break
        kinds, key = grid.kinds[row, columns], grid.key(row, left)
        numbers, texts = (kinds >= (DASH if key else FLAW)).sum(), (kinds == TEXT).sum()
        is_header = np.array_equal(grid.codes[row, columns], header)
        is_header &= not is_margin(grid.text(row, left))  # stations 1, 2, 3 of lengths 1, 2, 3
        is_line = key in partners or (numbers >= max(texts, 1) and not is_header)
        is_line &= key in partners or sense(grid.text(row, left - 1)) != "name" or bool(key)
        if grid.is_transposed and key and not kinds.any() and not grid.follows_gap(row):
            # Notes seldom stand among the column labels, so this is a station without flow.
            is_joined = bool(run.lines) or row == top + 1
            is_line |= is_joined and not is_beside_chart(grid.text(row, left))
        if run.lines and (not is_line or grid.follows_gap(row)):
            yield run
            run = _Run()
        if is_line:
            run.lines.append(row)
        elif key or kinds.any():
            run.notes.append(row)
    if run.lines:
        yield run


def _continues(
    grid: Grid, run: _Run, left: int, across: list[int], partners: set[str], seen: set[str]
) -> bool:
    """Tell whether lines after a blank or a note are more of the chart, or something else."""
    keys = [grid.key(row, left) for row in run.lines if not is_margin(label(grid, row, left))]
    if not keys:  # totals or lengths, unless they belong to a list of stations of their own
        return not any(grid.key(row, c) in partners for row in run.notes for c in across[:50])
    if 2 * sum(key in seen for key in keys) >= len(keys):
        return False
    return 2 * sum(key in partners for key in keys) >= len(keys) or (all(keys) and not run.notes)


def _is_chart(chart: Chart) -> bool:
    grid, top, left = chart.grid, chart.top, chart.left
    down = [grid.key(row, left) for row in chart.rows]
    across = [grid.key(top, column) for column in chart.columns]
    shared = set(down) & set(across) - {""}
    if len(shared) < 1 + (chart.rows[0] > top + 1 or grid.is_mirrored):
        return False
    is_empty = not (block(grid.kinds, chart.rows, chart.columns) >= DASH).any()
    if is_empty and (down != across or len(down) < 2 or grid.kinds[top, left] == NUMBER):
        return False
    matched = [c for c, key in zip(chart.columns, across, strict=True) if key in shared]
    kinds = block(grid.kinds, chart.rows, matched)
    numbers, texts = (kinds >= DASH).sum(), (kinds == TEXT).sum()
    if texts > (numbers + len(shared) if numbers else 0):  # any text may mark the diagonal
        return False
    if (grid.kinds[top, matched] == NUMBER).all():
        if grid.is_mirrored:
            return False
        return grid.kinds[top, left] == TEXT or _are_labels(chart, down, across)
    # One shared name among numbers is chance, as in a pair list without a header.
    labels = [*grid.kinds[top, chart.columns], *grid.kinds[chart.rows, left]]
    return len(shared) > 1 or NUMBER not in labels


def _are_labels(chart: Chart, down: list[str], across: list[str]) -> bool:
    """Tell numbers that label a chart from the first row and column of a bare matrix."""
    grid, top, left = chart.grid, chart.top, chart.left
    if not all(down) and any(is_margin(label(grid, row, left)) for row in chart.rows):
        return len(set(down) & set(across) - {""}) > 1
    if any(not all(keys) or len(set(keys)) < len(keys) for keys in (down, across)):
        return False
    if 2 * len(set(down) & set(across)) < max(min(len(down), len(across)), 3):
        return False
    if top and not grid.follows_gap(top) and (grid.kinds[top - 1, chart.columns] == NUMBER).any():
        return False
    if grid.text(top, left - 1) and not grid.transposed().follows_gap(left):
        return False
    if not all(map(is_whole_number, down + across)):
        codes = [*grid.codes[top, chart.columns], *grid.codes[chart.rows, left]]
        are_sizes = down == across and all(c in grid.lexicon.units for c in codes)  # "50 t"
        return TEXT in grid.lexicon.kinds[codes] or are_sizes
    corner = grid.kinds[top, left]
    if len(down) != len(across) or (grid.kinds[chart.rows, chart.columns] != corner).any():
        return True
    if corner != BLANK:  # a mark that runs down the diagonal
        return False
    # The whole diagonal is blank, so the cells fit both readings.
    steps = np.diff([list(map(int, down)), list(map(int, across))])
    are_labels = bool((steps > 0).all()) or (set(down) == set(across) and down != across)
    is_plain = down == across and len(down) > 1 and (steps == steps[0, 0]).all()
    if (are_labels and not is_plain) or (not are_labels and down == across and "0" not in down):
        grid.doubts.append(
            f"the first line and column may be labels or flows, and are read as "
            f"{'labels' if are_labels else 'flows'}; put a word in cell "
            f"{grid.reference(top, left)} for labels, or a 0 for flows"
        )
    return are_labels
