"""Finding the tables in a grid, by the test of each form."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from srflp.readers.draft import FlowTable
from srflp.readers.options import ReadOptions
from srflp.readers.ratings import letters
from srflp.readers.sources.cells import BLANK, FLAW, TEXT
from srflp.readers.sources.grid import MAX_SIDE, Grid, Lines
from srflp.readers.tables.header import Header, headers_at
from srflp.readers.tables.lengths import LengthTable, find_lengths
from srflp.readers.vocabulary import AMOUNTS, STATIONS

_PATIENCE = 100  # rows of notes before or between tables


@dataclass
class Survey:
    """The tables of one grid."""

    grid: Grid
    flows: list[FlowTable] = field(default_factory=list)
    lengths: list[LengthTable] = field(default_factory=list)


def survey(grid: Grid, options: ReadOptions) -> Survey:
    """Find the tables that labels or headings announce, from the top down."""
    found, misses, top = Survey(grid), 0, 0
    grid.scale = options.scale
    rated = letters(grid)
    # In a chart, a rating stands where a number belongs.
    charted = grid if rated is None else replace(grid, kinds=np.where(rated, FLAW, grid.kinds))
    while misses <= _PATIENCE and (top := _next_free_row(grid, top)) < grid.height:
        misses += 1
        while _take_table(found, charted, top, options):
            misses = 0
        top += 1
    return found


def _next_free_row(grid: Grid, top: int) -> int:
    step = 1
    while top < grid.height:
        rows = slice(top, top + step)
        is_free = ((grid.kinds[rows] != BLANK) & ~grid.taken[rows]).any(axis=1)
        if is_free.any():
            return top + int(is_free.argmax())
        top, step = top + step, min(2 * step, 1024)
    return grid.height


def _tested(options: ReadOptions, looks_at: str, *seen: object) -> Iterator[FlowTable]:
    """Yield what the first form that finds anything finds."""
    for form in options.forms:
        if form.looks_at == looks_at and (found := options.call(form.test, *seen)):
            for table in found if isinstance(found, list) else [found]:
                table.form, table.titles = form, _titles(table)
                yield table
            return


def _take_table(found: Survey, charted: Grid, top: int, options: ReadOptions) -> bool:
    grid, told = found.grid, options.flow_columns
    is_told = any(told.values())
    table = None if is_told else next(_tested(options, "line", charted, top), None)
    listed = [] if table or (is_told and found.flows) else headers_at(grid, top, told)
    for header in listed:
        table = next(_tested(options, "header", header), None)
        if table and (is_told or not _is_above_table(header, charted, options)):
            break
        table = None
        if not is_told and not options.size_columns and _take_lengths(found, header, options):
            return True
    if table:
        found.flows.append(table)
        if table.form.looks_at == "header":
            _take_lengths_within(found, table, top, options)
        _take(grid, table.rows, table.columns)
        return True
    sized = headers_at(grid, top, options.size_columns) if is_told or options.size_columns else []
    return any(_take_lengths(found, header, options) for header in sized)


def _take_lengths_within(found: Survey, table: FlowTable, top: int, options: ReadOptions) -> None:
    """Among the columns of a list of flows, only the user can name those of the lengths."""
    told = options.size_columns
    if told.get("name") and (told.get("length") or told.get("area")):
        for header in headers_at(found.grid, top, told):
            header.columns = sorted(c for c in header.told.values() if c is not None)
            if lengths := find_lengths(header, options.depth):
                lengths.header = replace(header, columns=found.grid.free_cells(top))
                lengths.columns = header.columns
                found.lengths.append(lengths)
                table.sized = header.columns


def _take_lengths(found: Survey, header: Header, options: ReadOptions) -> bool:
    lengths = find_lengths(header, options.depth)
    if lengths is None or (not header.told and _is_above_table(header, found.grid, options)):
        return False
    found.lengths.append(lengths)
    _take(found.grid, [header.top + (not header.has_headings), lengths.rows[-1]], lengths.columns)
    return True


def _is_above_table(header: Header, charted: Grid, options: ReadOptions) -> bool:
    """Tell a title such as "From | To" or "Routing" from a header."""
    grid, top, columns = header.grid, header.top, header.columns
    if top + 1 == grid.height:
        return False
    chart = next(_tested(options, "line", charted, top + 1), None)
    if chart and min(chart.columns) <= columns[-1] and columns[0] <= max(chart.columns):
        return len(chart.columns) > 2 and len(columns) < len(chart.columns)
    below = [h for h in headers_at(grid, top + 1, {}) if len(h.columns) > len(columns) <= 2]
    return any(
        h.having("part", "job", "source", "length", *AMOUNTS)
        for h in below
        if h.having("route", "stop", "target", "name", *STATIONS)
    )


def flow_tables(found: Survey, options: ReadOptions) -> list[FlowTable]:
    """Return the tables of a survey, or else those that no labels or headings announce."""
    grid = found.grid
    if found.flows or any(options.flow_columns.values()):
        return found.flows
    charts = replace(options, forms=tuple(f for f in options.forms if f.looks_at == "line"))
    may_be_chart = TEXT in grid.kinds and grid.height < 3 * MAX_SIDE
    for axis in (1, 0) if may_be_chart else ():  # labels on the right, or below
        if tables := survey(grid.mirrored(axis), charts).flows:
            return tables
    return list(_tested(options, "rest", grid, np.where(grid.taken, BLANK, grid.kinds)))


def _take(grid: Grid, rows: Lines, columns: Lines) -> None:
    grid.taken[min(rows) : max(rows) + 1, min(columns) : max(columns) + 1] = True


def _titles(table: FlowTable) -> list[str]:
    """Return the texts above a table, the nearest first, and the name of its sheet."""
    grid, top, left = table.grid, min(table.rows), min(table.columns)
    # A title may start in a blank column to the left of its table.
    is_flush = left == 0 or grid.kinds[top, left - 1] != BLANK
    columns = range(left if is_flush else left - 1, max(table.columns) + 1)
    titles = []
    for row in range(top - 1, max(top - 5, -1), -1):
        if grid.taken[row, left]:
            break
        is_text = (grid.kinds[row] == TEXT) & ~grid.taken[row]
        titles.append(" ".join(grid.text(row, column) for column in columns if is_text[column]))
    return [title for title in [*titles, grid.sheet] if title]
