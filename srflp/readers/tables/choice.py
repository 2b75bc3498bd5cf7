"""Choosing the table that is meant and its lengths, and saying what is left out."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import cast

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, Entries, FlowTable, Lengths
from srflp.readers.messages import NoFlowError, UnknownFormError, first_of, scenario_flags, some
from srflp.readers.options import ReadOptions, columns_argument
from srflp.readers.sources.cells import BLANK, NUMBER
from srflp.readers.sources.grid import MAX_SIDE, Grid
from srflp.readers.sources.units import unit_in
from srflp.readers.tables.advice import advice, seen, unknown_heading
from srflp.readers.tables.forecasts import find_scenario, keep_scenario, mention_scenarios, narrowed
from srflp.readers.tables.lengths import LengthTable, unheaded_lengths
from srflp.readers.tables.survey import Survey, flow_tables, survey
from srflp.readers.vocabulary import says_from_to, subject
from srflp.support.keywords import keyword
from srflp.support.measures import converted
from srflp.support.text import name_key, suggestion

_Readings = Callable[[FlowTable], Draft | InputError]


def read_tables(surveys: list[Survey], options: ReadOptions) -> Draft:
    """Read the flows that are meant, with the lengths from wherever the file has them."""
    if options.scenario is None:
        return _read_chosen(surveys, options, is_scenario=False)
    offer = find_scenario(_searched(surveys, options), options)
    draft = _read_chosen(*narrowed(surveys, options, offer), is_scenario=True)
    draft.origin = str(offer)
    # The note on the scenarios names their columns, and that on the others then stands once.
    named = rf"; (volume|amount) {re.escape(repr(offer.column))}"
    draft.remarks = [re.sub(named, "", remark) for remark in draft.remarks]
    return draft


def _read_chosen(surveys: list[Survey], options: ReadOptions, is_scenario: bool) -> Draft:
    searched = _searched(surveys, options)
    tables = [table for found in searched for table in flow_tables(found, options)]
    if not tables:
        raise _nothing_found(searched, options)
    for table in tables:
        keep_scenario(table, options.scenario)
    readings = cache(partial(_reading, options))
    table, doubts = _chosen(tables, readings, options)
    if table.form.looks_at != "header" and options.flow_columns.keys() - {"volume", "amount"}:
        raise InputError(
            f"{columns_argument(options.flow_columns)} has no use in {table}", option="columns"
        )
    if options.separations and table.form.name in ("routings", "log", "orders"):
        raise InputError(f"separations need a chart or a pair list, not {table}")
    if isinstance(draft := readings(table), InputError):
        raise draft
    draft.form = str(table)
    table.grid.doubt_hidden(draft.used[0], "flows")
    if options.separations:
        stated = (unit_in(text) for text in (table.corner, *table.titles[:1]))
        draft.unit = draft.unit or next(filter(None, stated), None)
    draft.doubts += doubts + _loose_numbers(table)
    draft.left_out = _unused(table, draft) + draft.left_out
    others = [t for t in tables if t is not table and (t.is_labelled or t.grid is table.grid)]
    draft.left_out += list(map(str, others[:3]))
    if not (is_scenario or options.separations):
        mention_scenarios(table, [t for found in surveys for t in found.flows], draft)
    if options.own_lengths and draft.lengths is None:
        draft.lengths = _lengths_elsewhere(surveys, table, draft, options)
    draft.remarks += table.grid.remarks
    draft.doubts += table.grid.doubts
    return draft


def _reading(options: ReadOptions, table: FlowTable) -> Draft | InputError:
    """Read a table. If only its shape told the form, uneven lines speak against that guess."""
    try:
        return cast(Draft, options.call(table.form.read, table.parts))
    except InputError as error:
        is_guess = table.form.looks_at == "rest" and not options.format and error.option is None
        if is_guess and len(np.unique((table.grid.kinds != BLANK).sum(axis=1))) > 2:
            return UnknownFormError(f"the form is unknown; it is not {table.title} ({error})")
        return error


def _is_idle(reading: Draft | InputError) -> bool:
    if isinstance(reading, InputError):
        return isinstance(reading, NoFlowError)
    flows = Entries.of(reading.flows)
    return not flows.amounts[flows.sources != flows.targets].any()


def _searched(surveys: list[Survey], options: ReadOptions) -> list[Survey]:
    """Apply `sheet` and `cell_range`."""
    sheet, _, cells = (options.cell_range or "").rpartition("!")
    sheet = sheet.strip("'") or options.sheet or ""
    if sheet:
        surveys = [_sheet(surveys, sheet)]
    if options.cell_range is not None:
        surveys = [survey(found.grid.cropped(cells), options) for found in surveys]
    return [found for found in surveys if not found.grid.hidden] if len(surveys) > 1 else surveys


def _sheet(surveys: list[Survey], wanted: str) -> Survey:
    names = [found.grid.sheet or "" for found in surveys]
    if not any(names):
        raise InputError(
            f"{keyword('sheet')} needs a workbook, and this file is none", option="sheet"
        )
    for found, name in zip(surveys, names, strict=True):
        if name_key(name) == name_key(wanted):
            return found
    if wanted in [str(k + 1) for k in range(len(names))]:
        return surveys[int(wanted) - 1]
    hint = suggestion(wanted, names)
    raise InputError(f"there is no sheet {wanted!r} among {', '.join(map(repr, names))}{hint}")


def _subject(table: FlowTable) -> str | None:
    """Any chart may have "From-to" in its corner, and a title may go on with "distances"."""
    said = next(filter(None, map(subject, [table.corner, *table.titles])), None)
    return said or ("flow" if any(map(says_from_to, table.titles)) else None)


def _chosen(
    tables: list[FlowTable], readings: _Readings, options: ReadOptions
) -> tuple[FlowTable, list[str]]:
    wanted = "separation" if options.separations else "flow"

    def rank(table: FlowTable) -> int:
        said = _subject(table)
        if table.is_raw:
            return 2
        if said == wanted:
            return 4
        if said is None or (said == "length" and table.is_labelled):
            return 3 if table.is_labelled else 2
        return int(options.separations and said == "other")

    least = min(max(map(rank, tables)), 3)  # a table without any flow is no rival
    if len(tables) > 1:
        busy = [t for t in tables if rank(t) < least or not _is_idle(readings(t))]
        tables = busy if any(rank(table) >= min(least, 2) for table in busy) else tables
    ranks = sorted(map(rank, tables), reverse=True)
    best = [table for table in tables if rank(table) == ranks[0]]
    if len(best) > 1:
        listed = "; ".join(
            str(table)
            + (f", titled {table.titles[0]!r}" if table.titles else "")
            + (f", which cannot be read ({own})" if isinstance(own, InputError) else "")
            for table, own in zip(best[:8], map(readings, best), strict=False)
        )
        advice = (
            "keep only one"
            if options.separations
            else f"choose with {keyword('sheet')} or {keyword('cell_range')}"
        )
        option = (
            None
            if options.separations
            else "sheet"
            if best[0].grid.sheet != best[1].grid.sheet
            else "cell_range"
        )
        if option == "sheet":
            sheets = list(dict.fromkeys(table.grid.sheet or "" for table in best))
            advice += f", or weigh them as forecasts with {scenario_flags(sheets)}"
        raise InputError(
            f"{len(best)} tables may hold the {wanted}s; {advice}: {listed}", option=option
        )
    table, is_told = best[0], options.sheet or options.cell_range or options.separations
    if ranks[0] == 0 and not is_told and _subject(table) != "length":
        return table, [f"{table} is read as flows, though its title speaks of something else"]
    if ranks[:2] == [4, 3]:
        rivals = some([str(other) for other in tables if rank(other) == 3])
        return table, [f"{table} is chosen by its title, over {rivals}"]
    return table, []


def _unused(table: FlowTable, draft: Draft) -> list[str]:
    """Name the columns and lines of a table, and right beside it, that were not read."""
    grid = table.grid
    top, bottom = int(min(table.rows)), int(max(table.rows)) + 1
    is_free = (grid.kinds != BLANK) & ~grid.taken
    own = np.s_[top:bottom, min(table.columns) : max(table.columns) + 1]
    is_free[own] = grid.kinds[own] != BLANK
    while bottom < grid.height and not grid.follows_gap(bottom) and is_free[bottom].any():
        bottom += 1
    rows, columns = (np.asarray(lines, dtype=int) for lines in draft.used)
    is_free[np.ix_(rows, columns)] = False
    is_free[:, np.asarray(table.sized, dtype=int)] = False
    named = []
    for column in np.flatnonzero(is_free[np.sort(rows)].any(axis=0)).tolist():
        first = top + int(is_free[top:, column].argmax())
        text = repr(grid.text(first, column)[:40])
        is_headed = table.is_labelled and table.has_headings and first == top
        named.append(text if is_headed else f"{grid.letter(column)} ({text})")
    is_free[rows] = False
    lines = (top + np.flatnonzero(is_free[top:bottom].any(axis=1))).tolist()
    shown = [
        f"{grid.rows.numbers[row] - bool(grid.language)} "
        f"({grid.text(row, int(is_free[row].argmax()))[:40]!r})"
        for row in lines[:5]
    ]
    across, down = ("key", "record") if grid.language else ("column", "line")
    return _listed(across, named[:40], len(named)) + _listed(down, shown, len(lines))


def _listed(noun: str, shown: list[str], count: int) -> list[str]:
    return [f"{noun}{'s' * (count > 1)} {first_of(shown, count)}"] if count else []


def _loose_numbers(table: FlowTable) -> list[str]:
    """Numbers under a table that belong to no table may be a part of it that we missed."""
    grid, below = table.grid, max(table.rows) + 1
    if not table.is_labelled:
        return []
    columns = slice(min(table.columns), max(table.columns) + 1)
    loose = np.argwhere((grid.kinds[below:, columns] == NUMBER) & ~grid.taken[below:, columns])
    if len(np.unique(loose[:, 0])) < 2 and (len(loose) < 2 or "chart" not in table.form):
        return []
    place = grid.place(below + loose[0, 0], columns.start + loose[0, 1])
    return [f"{place}: the numbers from here on are not read as a part of {table}"]


def _lengths_elsewhere(
    surveys: list[Survey], table: FlowTable, draft: Draft, options: ReadOptions
) -> Lengths | None:
    tables = [lengths for found in surveys for lengths in found.lengths]
    tables = tables or _along_rows([found.grid for found in surveys], options)
    for found in surveys if not tables else []:
        if not found.flows and found.grid.sheet != table.grid.sheet:
            titles = [found.grid.sheet or "", *(found.grid.text(r, 0) for r in range(3))]
            if "length" in map(subject, titles):
                tables += _loose_lengths(found.grid)
    keys = set(map(name_key, draft.names or ())) if tables else set()
    if draft.names is None:
        fitting = [t for t in tables if len(t.rows) - draft.size in (0, 1)]
    else:
        fitting = [t for t in tables if t.matches(keys) or len(t.columns) == 1]
    if not fitting and (misfits := [t for t in tables if t.kind != "area" or options.depth]):
        where = misfits[0].grid.span(misfits[0].rows, misfits[0].columns)
        draft.doubts.append(f"the lengths{where} are not used: they fit none of the facilities")
    if fitting and not options.depth and all(t.kind == "area" for t in fitting):
        where = fitting[0].grid.span(fitting[0].rows, fitting[0].columns)
        draft.left_out.append(f"the areas{where}, which give lengths with {keyword('depth')}")
        return None
    fitting = _of_wanted_kind(fitting, options)
    fitting = [t for t in fitting if t.grid.sheet == table.grid.sheet] or fitting
    lengths = _best_lengths(fitting, keys) if fitting else None
    for found_table in fitting:
        draft.doubts += found_table.grid.doubts
        draft.remarks += found_table.grid.remarks
    return lengths


def _of_wanted_kind(tables: list[LengthTable], options: ReadOptions) -> list[LengthTable]:
    """With a depth, areas come before lengths."""
    return [t for t in tables if (t.kind == "area") == bool(options.depth)] or tables


def _along_rows(grids: list[Grid], options: ReadOptions) -> list[LengthTable]:
    """Return the lengths that stand in a row, beside a heading at its left."""
    charts = tuple(form for form in options.forms if form.looks_at == "line")
    options = replace(options, columns=options.size_columns, forms=charts)
    short = (grid for grid in grids if grid.height <= MAX_SIDE and not grid.language)
    return [table for grid in short for table in survey(grid.transposed(), options).lengths]


def _loose_lengths(grid: Grid) -> list[LengthTable]:
    """Return lengths without a known heading, down a column or along a row."""
    found = [unheaded_lengths(grid), unheaded_lengths(grid.transposed())]
    return sorted(filter(None, found), key=lambda table: -len(table.rows))[:1]


def _best_lengths(tables: list[LengthTable], keys: set[str]) -> Lengths:
    """Read the table that names the most facilities, unless another says otherwise."""
    if len(tables) > 1:
        most = max(table.matches(keys) for table in tables)
        tables = [table for table in tables if table.matches(keys) == most]
        tables = [table for table in tables if not table.grid.hidden] or tables
    first, *others = [table.read(keys) for table in tables]

    def content(lengths: Lengths) -> dict[object, float]:
        keys = map(name_key, lengths.names) if lengths.names else range(len(lengths.values))
        return dict(zip(keys, converted(lengths.values, lengths.unit, first.unit), strict=True))

    for other in others:
        if content(other) != content(first):
            raise InputError(
                f"both {first.origin} and {other.origin} hold lengths, and they differ; "
                f"give the right ones alone with {keyword('lengths')}",
                option="lengths",
            )
    return first


def lengths_in(
    surveys: list[Survey], names: list[str] | None, options: ReadOptions
) -> Lengths | None:
    """Return the lengths in a file that was given for them."""
    keys = set(map(name_key, names or ()))
    if tables := [table for found in surveys for table in found.lengths]:
        return _best_lengths(_of_wanted_kind(tables, options), keys)
    for table in (table for found in surveys for table in found.flows):
        is_chart = table.form.looks_at == "line"
        if lengths := options.call(table.form.read, table.parts).lengths if is_chart else None:
            return cast(Lengths, lengths)
    grids = [found.grid for found in surveys if not found.flows]
    tables = _along_rows(grids, options)
    if not tables and not options.columns.keys() & {"length", "area"}:
        tables = [table for grid in grids for table in _loose_lengths(grid)]
    return _best_lengths(tables, keys) if tables else None


def _nothing_found(surveys: list[Survey], options: ReadOptions) -> InputError:
    grids = [found.grid for found in surveys if found.grid.height]
    if not grids:
        return InputError("the chosen sheet or range is empty")
    grid = max(grids, key=lambda grid: grid.height)
    if any(options.flow_columns.values()):
        if fault := unknown_heading(grid, options.flow_columns):
            return InputError(f"{keyword('columns')}: {fault} ({seen(grid)})", option="columns")
        return InputError(
            f"{columns_argument(options.flow_columns)} fits no table, which needs the "
            "roles from and "
            f"to, part and station, or order and item; {advice(grid)}",
            option="columns",
        )
    sized = [table for found in surveys for table in found.lengths if table.has_own_names]
    if sized and options.format is None:
        return InputError(
            "there are lengths but no flows; give the flows first, and this file with "
            f"{keyword('lengths')} "
            f"({seen(sized[0].grid)})",
            option="lengths",
        )
    wanted = "from-to chart, pair list, routings, log, order lines or graph"
    wanted = f"table of {keyword('format', options.format)}" if options.format else wanted
    where = " in the chosen sheet or range" if options.cell_range or options.sheet else ""
    return UnknownFormError(f"found no {wanted}{where}; {advice(grid)}", option="columns")
