"""Reading a labelled from-to chart, once it has been found."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, Lengths, check_matrix
from srflp.readers.messages import some
from srflp.readers.ratings import flow_values, rated_cells
from srflp.readers.sources.cells import BLANK, DASH, NUMBER
from srflp.readers.sources.grid import Grid, Lines, block
from srflp.readers.sources.spacing import merged_twins, told_apart
from srflp.readers.tables.lengths import positive_sizes, size_kind
from srflp.readers.vocabulary import SIZES, is_beside_chart, is_total, sense
from srflp.support.arrays import Array
from srflp.support.keywords import keyword
from srflp.support.measures import converted
from srflp.support.text import name_key


@dataclass
class Chart:
    """A corner cell, and the rows and columns beyond it: stations, lengths and totals."""

    grid: Grid
    top: int
    left: int
    rows: list[int]
    columns: list[int]

    def transposed(self) -> "Chart":
        """Return the chart with rows for columns."""
        return Chart(self.grid.transposed(), self.left, self.top, self.columns, self.rows)


@dataclass
class _Side:
    """The rows of a chart by what they are. Its columns are the rows of the transposed one."""

    chart: Chart
    stations: list[int]
    totals: list[int]
    lengths: list[int]
    areas: list[int]

    @property
    def margins(self) -> list[int]:
        """The rows of totals and sizes."""
        return self.totals + self.lengths + self.areas

    @property
    def labels(self) -> list[str]:
        """The stations as they are spelled."""
        return [self.chart.grid.text(row, self.chart.left) for row in self.stations]

    def paired(self, other: "_Side") -> list[int]:
        """Return the stations that the other side has too."""
        grid, top, left = self.chart.grid, self.chart.top, self.chart.left
        partners = {grid.key(top, column) for column in other.stations}
        return [row for row in self.stations if grid.key(row, left) in partners]

    def keys(self) -> dict[str, int]:
        """Return the row of each station."""
        grid, left = self.chart.grid, self.chart.left
        rows: dict[str, int] = {}
        for row in self.stations:
            name, first = grid.name(row, left), rows.setdefault(grid.key(row, left), row)
            if first != row:
                raise InputError(
                    f"{grid.place(row, left)}: the name {name!r} is repeated; "
                    f"it is also in cell {grid.reference(first, left)}"
                )
        return rows


def label(grid: Grid, row: int, left: int) -> str:
    """Return a row's label. That of lengths or totals may be merged with the cell before it."""
    text, before = grid.text(row, left), grid.text(row, left - 1)
    return before if is_margin(before) and (not text or text[0] in "([") else text


def is_margin(text: str) -> bool:
    """Tell whether a label stands for totals or sizes."""
    return is_total(text) or sense(text) in SIZES


def read_chart(
    chart: Chart, size_columns: Mapping[str, str], depth: float | None, own_lengths: bool
) -> Draft:
    """Join rows and columns by their labels."""
    grid = chart.grid
    draft = Draft()
    told = {role: size_columns[role] for role in ("length", "area") if size_columns.get(role)}
    down, across = (_side(own, list(told.values())) for own in (chart, chart.transposed()))
    sides = (down, across), (across, down)
    _find_unnamed_totals(down, across)
    for side, other in sides:
        _drop_scores(side, other)
        _drop_strays(side, other, draft)
    _check_spacing(down, across, draft)
    rows, columns = down.keys(), across.keys()
    keys = list(columns | rows if len(columns) > len(rows) else rows | columns)
    check_matrix(len(keys))
    index = {key: k for k, key in enumerate(keys)}
    names = {key: _spelling(chart, rows.get(key), columns.get(key)) for key in keys}
    both = [(i, key) for i, key in enumerate(rows) if key in columns]
    places = {key: j for j, key in enumerate(columns)}
    diagonal = [i for i, _ in both], [places[key] for _, key in both]
    check_rows_are_whole(grid, down.stations, across.stations, draft)
    if (corner := grid.key(chart.top, chart.left)) in rows and corner not in columns:
        raise InputError(
            f"{grid.place(chart.top, chart.left)}: a station's name stands in the chart's corner; "
            "start the header with an empty cell, and write 0 or - for no flow"
        )
    body = flow_values(draft, grid, down.stations, across.stations, diagonal)
    if list(rows) == list(columns):
        draft.flows = body
    else:
        draft.flows = np.zeros((len(keys), len(keys)))
        draft.flows[np.ix_([index[k] for k in rows], [index[k] for k in columns])] = body
    note_diagonal(grid, [rows[key] for _, key in both], [columns[key] for _, key in both], draft)
    draft.names = list(names.values())
    draft.names_all = not _has_idle_rows(chart)
    _choose_sizes(down, across, draft, depth, own_lengths)
    draft.lengths = _lengths(down, across, list(told))
    lines = [[side.chart.top, *side.stations, *side.totals, *side.lengths] for side, _ in sides]
    draft.used = lines[0], lines[1]
    _report_loners(chart, rows, columns, names, draft)
    for side, other in sides:
        _check_totals(side, other, draft)
    return draft


def note_diagonal(grid: Grid, rows: Lines, columns: Lines, draft: Draft) -> None:
    """Name the numbers in these cells, one in each row, as left out."""
    codes = grid.codes[np.array(rows, dtype=int), np.array(columns, dtype=int)]
    if (grid.lexicon.values[codes] > 0).any():
        draft.left_out.append("the numbers on the diagonal")


def _side(chart: Chart, told: list[str]) -> _Side:
    grid = chart.grid
    partners = {grid.key(chart.top, column) for column in chart.columns}
    side, widths = _Side(chart, [], [], [], []), []
    for row in chart.rows:
        text = label(grid, row, chart.left)
        has_partner = bool(text) and grid.key(row, chart.left) in partners - {""}
        kind = sense(text)
        if told and name_key(told[0]) in (name_key(text), _letter(grid, row)):
            side.lengths.append(row)
        elif told and kind in SIZES and not has_partner:
            continue
        elif kind == "area" and not has_partner:
            side.areas.append(row)
        elif kind == "length" and not (has_partner and len(text.split()) > 1 and "(" not in text):
            side.lengths.append(row)
        elif is_total(text):
            side.totals.append(row)
        elif kind == "width" and not has_partner and len(text) > 1:
            widths.append(row)
        elif has_partner or len(text) == 1 or not is_beside_chart(text):
            side.stations.append(row)
    side.lengths = side.lengths or widths
    if not side.stations:
        raise InputError(f"{grid.place(chart.top, chart.left)}: the chart here has no stations")
    return side


def _letter(grid: Grid, row: int) -> str:
    """The rows of a transposed grid are columns, which have letters."""
    return grid.transposed().letter(row).lower() if grid.is_transposed else ""


def _choose_sizes(
    down: _Side, across: _Side, draft: Draft, depth: float | None, own_lengths: bool
) -> None:
    """Areas take the place of lengths once there is a depth."""
    has_areas, has_lengths = down.areas or across.areas, down.lengths or across.lengths
    for side in (down, across):
        if has_areas and depth:
            side.lengths = side.areas
        side.lengths = side.lengths if own_lengths else []
    if has_areas and own_lengths and not (has_lengths or depth):
        draft.remarks.append(f"The chart's areas give lengths with {keyword('depth')}.")


def are_sums(grid: Grid, total: int, rows: Lines, columns: Lines) -> bool:
    """Tell whether a row holds the sums of other rows, beyond what chance would give."""
    if len(rows) < 2 or not _sums_agree(grid, total, rows, columns[:8]).all():
        return False
    terms = (grid.values(rows, columns) > 0).sum(axis=0)
    return bool((terms > 1).sum() > 1 and _sums_agree(grid, total, rows, columns).all())


def _sums_agree(grid: Grid, total: int, rows: Lines, columns: Lines, slack: float = 1e-9) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        sums = np.nansum(grid.values(rows, columns), axis=0)
        return np.asarray(np.isclose(grid.values([total], columns)[0], sums, rtol=slack, atol=0))


def _find_unnamed_totals(down: _Side, across: _Side) -> None:
    """A last row or column of sums is a total, in whatever language or with no label at all."""
    grid, chart = down.chart.grid, down.chart
    row, column = down.stations[-1], across.stations[-1]
    are_partners = grid.key(row, chart.left) == grid.key(chart.top, column) != ""
    found = []
    for side, other in ((down, across), (across, down)):
        own, last = side.chart, side.stations[-1]
        key = own.grid.key(last, own.left)
        is_free = not key or all(own.grid.key(own.top, c) != key for c in other.stations[:-1])
        if is_free and are_sums(own.grid, last, side.stations[:-1], other.stations):
            found.append(side)
    if len(found) == 2 or not are_partners:
        for side in found:
            side.totals.append(side.stations.pop())


def _drop_scores(side: _Side, other: _Side) -> None:
    """Beside ratings, lines of numbers count the letters or add them up."""
    grid, own, shared = side.chart.grid, side.paired(other), other.paired(side)
    if (loners := {*side.stations} - {*own}) and own and rated_cells(grid, own, shared) is not None:
        scores = {row for row in loners if (grid.kinds[row, shared] == NUMBER).all()}
        side.stations = [row for row in side.stations if row not in scores]


def _drop_strays(side: _Side, other: _Side, draft: Draft) -> None:
    """Beyond the sizes or totals that close a chart, a line without a partner is no station."""
    grid, last = side.chart.grid, max(side.paired(other), default=side.chart.grid.height)
    end = min((row for row in side.margins if row > last), default=grid.height)
    for row in [r for r in side.stations if r > end and not grid.kinds[r, other.margins].any()]:
        side.stations.remove(row)
        draft.doubts.append(
            f"{grid.quote(row, side.chart.left)} stands beyond the sizes or totals, and is not "
            "read; if it is a station, move it to the others"
        )


def _check_spacing(down: _Side, across: _Side, draft: Draft) -> None:
    """Two labels on one side are two stations, however alike. On two sides they are one."""
    if renamed := told_apart(down.labels) | told_apart(across.labels):
        down.chart.grid.lexicon.rename(renamed)
        draft.doubts.append(
            f"{some(list(renamed))} differ only in spacing; to tell them apart, they are called "
            + some(list(renamed.values()))
        )
    draft.remarks += merged_twins(down.labels + across.labels, ".")


def _spelling(chart: Chart, row: int | None, column: int | None) -> str:
    """Of a name's two spellings, prefer one that is not all in one case."""
    spellings = [] if row is None else [chart.grid.name(row, chart.left)]
    spellings += [] if column is None else [chart.grid.name(chart.top, column)]
    return min(spellings, key=lambda name: name.isupper() or name.islower())


def check_rows_are_whole(grid: Grid, rows: Lines, columns: Lines, draft: Draft) -> None:
    """In text, a row that lacks a delimiter has its numbers in the wrong columns."""
    filled = block(grid.kinds, rows, columns) != BLANK
    lines, last = grid.rows.numbers[rows].tolist(), int(grid.columns.numbers[max(columns)])
    if grid.delimiter == " " and not filled.all() and (np.diff(filled.sum(axis=1)) != 1).any():
        raise InputError(
            f"line {lines[filled.all(axis=1).argmin()]} has too few numbers; "
            "where spaces part the cells, write 0 or - for no flow"
        )
    widths = [last] * len(lines) if grid.widths is None else grid.widths[lines].tolist()
    short = [k for k, width in enumerate(widths) if width < last]
    if len(short) != 1 or len(rows) < 3 or grid.delimiter == " ":
        return
    k, others = short[0], np.delete(filled, short[0], axis=0)
    lacks_diagonal = k == len(rows) - 1 and widths[k] == last - 1
    if lacks_diagonal or not filled[k].any():
        return
    problem = f"line {lines[k]} has {widths[k]} cells, but the others {last}"
    if others.all() or (filled & (grid.values(rows, columns) == 0)).sum() > len(rows):
        cut = ", or the file cut off" if rows[k] == grid.height - 1 else ""
        raise InputError(f"{problem}; is a cell missing{cut}?")
    draft.doubts.append(f"{problem}; the rest are read as 0")


def _has_idle_rows(chart: Chart) -> bool:
    """A row that is only a label may be a note, or a station without any flow."""
    grid, own = chart.grid, set(chart.rows)
    rows = range(chart.top + 1, min(max(own) + 2, grid.height))
    return any(row not in own and not grid.kinds[row, chart.columns].any() for row in rows)


def _lengths(down: _Side, across: _Side, kinds: list[str]) -> Lengths | None:
    """Collect the lengths from a column, a row, or both. The user may have told their `kinds`."""
    found: dict[str, tuple[str, float]] = {}
    origins, first_unit = [], None
    for side, other, kind in ((across, down, "column"), (down, across, "line")):
        grid, top, left = other.chart.grid, other.chart.top, other.chart.left
        if len(side.lengths) > 1:
            place = grid.place(top, side.lengths[1])
            raise InputError(f"{place}: the chart has a second {kind} of lengths")
        for line in side.lengths:
            rows = [r for r in other.stations if grid.kinds[r, line] not in (BLANK, DASH)]
            heading = label(side.chart.grid, line, top)
            origins.append(f"the chart's {kind} {heading!r}")
            sizes, unit = positive_sizes(grid, rows, line, heading)
            kinds.append(size_kind(heading, unit) or "")
            first_unit = first_unit or unit
            for row, value in zip(rows, converted(sizes, unit, first_unit), strict=True):
                name = grid.name(row, left)
                if found.setdefault(grid.key(row, left), (name, value))[1] != value:
                    raise InputError(f"{grid.place(row, line)}: {name!r} has two different lengths")
    if not found:
        return None
    names, values = zip(*found.values(), strict=True)
    return Lengths(
        np.array(values), list(names), " and ".join(origins), kinds[0] or None, first_unit
    )


def _report_loners(
    chart: Chart, rows: dict[str, int], columns: dict[str, int], names: dict[str, str], draft: Draft
) -> None:
    """A station may be only a row or only a column, but a typing error looks just the same."""
    only_rows = [key for key in rows if key not in columns]
    only_columns = [key for key in columns if key not in rows]
    for keys, kind in ((only_rows, "line"), (only_columns, "column")):
        if keys:
            draft.remarks.append(f"Only a {kind}: {some([names[key] for key in keys])}.")
    in_step = dict(zip(rows, columns, strict=False)) if len(rows) == len(columns) else {}
    is_aligned = sum(a == b for a, b in in_step.items()) == len(rows) - len(only_rows)
    for key in only_rows[:20]:
        near = difflib.get_close_matches(key, only_columns, n=1, cutoff=0.7)
        for twin in near or ([in_step[key]] if in_step and is_aligned else []):
            draft.twins.append((names[key], names[twin]))
            draft.doubts.append(
                f"the line {names[key]!r} and the column {names[twin]!r} are read as two "
                "stations; if they are one, spell them alike"
            )
    if len(only_columns) > 1 and list(columns)[: len(rows)] == list(rows):
        lacking = some([names[key] for key in only_columns])
        draft.doubts.append(f"there are no lines for {lacking}; is the chart cut off?")
    for own, lines, others in ((chart, rows, columns), (chart.transposed(), columns, rows)):
        key, line = next(reversed(lines.items()))
        is_apart = own.grid.follows_gap(line) or line - 1 not in [own.top, *own.rows]
        if key not in others and is_apart:
            cell = own.grid.quote(line, own.left)
            draft.doubts.append(f"{cell} stands apart, but is read as a station")


def _check_totals(side: _Side, other: _Side, draft: Draft) -> None:
    if len(side.totals) != 1:
        return
    grid, total = side.chart.grid, side.totals[0]
    columns = [c for c in other.stations if grid.kinds[total, c] == NUMBER]
    for k in np.flatnonzero(~_sums_agree(grid, total, side.stations, columns, 0.01))[:1]:
        draft.doubts.append(f"{grid.quote(total, columns[k])} is not the sum of its flows")
