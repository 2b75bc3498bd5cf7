"""Event logs: a case, an activity and a time in each line."""

from collections.abc import Iterator

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, FlowTable, facilities_in
from srflp.readers.messages import NoFlowError
from srflp.readers.sources.cells import DATE, NUMBER
from srflp.readers.sources.grid import Grid, block
from srflp.readers.sources.times import seconds, time_kind
from srflp.readers.tables.amounts import explain_ones, weigh
from srflp.readers.tables.header import Header, record_rows
from srflp.readers.tables.roles import Listing, offer_stations
from srflp.readers.visits import are_distinct, combined, moves
from srflp.readers.vocabulary import MOMENTS, heads_one, stage
from srflp.support.arrays import Array, Floats, Ints
from srflp.support.keywords import keyword
from srflp.support.text import counted

_OPENS: dict[str | None, int] = {"start": 1, "end": -1}


def find_log(header: Header, format: str | None) -> FlowTable | None:
    """Return the event log with this header, if it is one."""
    listing = Listing(header)
    if header.has_numbers or listing.take("case") is None or listing.take("activity") is None:
        return None
    told = {flag for flag, column in header.told.items() if column is not None}
    is_told = format == "log" or bool(told & {"time", "lifecycle"})
    is_case = header.having("case") or heads_one(header[listing["part"]], "visitor")
    is_named = bool(is_case and header.having("activity"))
    times, steps = listing.candidates("time"), listing.candidates("step")
    if not is_told and ("step" in told or not (times or is_named)):
        return None
    rows = record_rows(header, listing.columns)
    if not is_told and (steps or not is_named) and not _is_timed(listing, rows, times, steps):
        return None
    return listing.table("an event log", rows, is_raw=True)


def _is_timed(listing: Listing, rows: Ints, times: list[int], steps: list[int]) -> bool:
    """Routings have dates too, but one for a whole part, or beside steps that tell the order."""
    header, codes = listing.header, listing.header.grid.codes
    cases = codes[rows, listing["part"]]
    if not times or not len(rows):
        return False
    if steps and not header.having("case") and are_distinct(cases, codes[rows, steps[0]]):
        return False
    moments = (codes[rows, column] for column in _time_columns(listing))
    return bool(combined(cases, *moments).max() > combined(cases).max())


def _time_columns(listing: Listing) -> list[int]:
    """Return the column of times, and its other half where date and clock stand apart."""
    header = listing.header
    for column in listing.candidates("time")[:1]:
        wanted = {"date": "clock", "clock": "date"}.get(header.time_kind(column) or "")
        timed = header.having(*MOMENTS, None)
        beside = [c for c in (column + 1, column - 1) if wanted and c in timed]
        return [column, *[c for c in beside if header.time_kind(c) == wanted][:1]]
    return []


def read_log(listing: Listing) -> Draft:
    """Sort each case by time, and count each step from one station to another."""
    draft, header, grid = listing.start(), listing.header, listing.header.grid
    if times := _time_columns(listing):
        listing.take("time", *times)
        header.spread_labels(listing.columns)
    ends, is_ended = _end_for_start(listing, times)
    listing.keep_complete(draft, listing.columns)
    rows = listing.rows
    offer_stations(listing, "activity", draft)
    if listing.is_told("case"):
        listing.take("case", *listing.candidates("case"))
    else:
        others = list(filter(header.repeats, listing.candidates("case")))
        listing.offer(draft, "For other cases", "part", others)
    cases = combined(*(grid.groups(rows, column) for column in listing.taken["part"]))
    draft.names, named = facilities_in(grid, rows, [listing["station"]])
    stations, moments = named[:, 0], _moments(listing, cases, is_ended[rows], draft)
    _doubt_durations(listing, cases, stations, moments, draft)
    if ends and is_ended[rows].any():
        listing.take("time", *times, *ends)
        count = counted(int(is_ended[rows].sum()), "line")
        draft.remarks.append(f"Where the start is missing ({count}), the end gives the time.")
    visits = _visits(listing, combined(cases, stations), moments, draft)
    header.told.setdefault("cost", None)  # that of an activity is not the cost of a move
    told = listing.candidates("volume") if listing.is_told("volume") else []
    volumes = weigh(listing, "volume", told, draft, cases)
    explain_ones(listing, "volume", "move from one station to another", draft, is_usual=False)
    turns = np.lexsort([*moments, cases]).argsort()
    flows = moves(len(draft.names), cases[visits], turns[visits], stations[visits], volumes[visits])
    if not len(flows.amounts):
        raise NoFlowError(
            f"no {header.title(listing['part'])!r} has two events, so nothing moves; "
            f"if another column tells the cases, name it with {keyword('columns', 'part=HEADING')}",
            option="columns",
        )
    draft.flows, draft.rule = flows.where(flows.sources != flows.targets), "directed"
    return listing.finish(draft)


def _end_for_start(listing: Listing, times: list[int]) -> tuple[list[int], Array]:
    """Give the lines without a start the time of their end. Return its columns, and those lines."""
    header, grid = listing.header, listing.header.grid
    free = [column for column in header.having("end") if column not in listing.columns]
    alike = ([c for c in free if _spelling(header, c) == _spelling(header, t)] for t in times)
    ends = [own[0] for own in alike if own]
    is_ended = np.zeros(grid.height, dtype=bool)
    if not times or len(ends) < len(times):
        return [], is_ended
    is_missing = grid.lexicon.is_missing.copy()
    for word in ("NA", "NaT", "None"):  # as R and pandas write it
        if word in grid.lexicon.cells:
            is_missing[grid.lexicon.cells.index(word)] = True
    lacks_start, lacks_end = (
        is_missing[block(grid.codes, listing.rows, own)].any(axis=1) for own in (times, ends)
    )
    rows = listing.rows[lacks_start & ~lacks_end]
    for cells in (grid.codes, grid.kinds):
        cells[rows[:, None], times] = block(cells, rows, ends)
    is_ended[rows] = True
    return ends, is_ended


def _spelling(header: Header, column: int) -> str | None:
    return header.time_kind(column) or ("number" if header.holds_numbers(column) else None)


def _doubt_durations(
    listing: Listing, cases: Ints, stations: Ints, moments: list[Array], draft: Draft
) -> None:
    """The numbers under "Time" may also say how long each step takes.

    That is likely beside a job, and wherever sorting by them makes the cases begin less alike.
    """
    header = listing.header
    if "time" not in listing.taken or listing.is_told("time"):
        return
    time, case = listing["time"], listing["part"]
    if header.sense(time) != "time" or _spelling(header, time) != "number":
        return
    by_time, by_line = np.lexsort([*moments, cases]), cases.argsort(kind="stable")
    is_first = np.diff(cases[by_line], prepend=-1) > 0
    sorted_, listed = (len(np.unique(stations[order][is_first])) for order in (by_time, by_line))
    is_job = header.sense(case) != "case" and not heads_one(header[case], "visitor")
    if (by_time != by_line).any() and (is_job or sorted_ > listed):
        draft.doubts.append(
            f"the lines of each {header[case]!r} are sorted by {header[time]!r}; if these are "
            f"durations, use {keyword('columns', 'time=')}, or else confirm it with "
            f"{listing.argument(time=time)}"
        )


def _visits(listing: Listing, stays: Ints, moments: list[Array], draft: Draft) -> Array:
    """Mark the lines that are visits: with a lifecycle, each start, and each end that has none.

    `stays` numbers the lines by case and station.
    """
    header, is_visit = listing.header, np.ones(len(stays), dtype=bool)
    is_told, columns = listing.is_told("lifecycle"), listing.candidates("lifecycle")
    for column in columns:
        codes, which = np.unique(header.grid.codes[listing.rows, column], return_inverse=True)
        cells = [str(header.grid.lexicon.cells[code]) or "complete" for code in codes.tolist()]
        change = np.array([_OPENS.get(stage(cell), 0) for cell in cells])[which]
        if is_told and not change.any():
            raise InputError(f"{header.title(column)!r} has neither 'start' nor 'complete'")
        # A column with one word for each stay is only a status.
        if is_told or combined(stays, change + 1).max() > stays.max():
            listing.take("lifecycle", column)
            draft.remarks.append("The lines of an activity's lifecycle make one visit.")
            order = np.lexsort([-change, *moments])
            is_visit[order] = list(_openings(stays[order].tolist(), change[order].tolist()))
            return is_visit
    for column in [] if is_told or columns else listing.free:
        if _OPENS.keys() <= set(map(stage, header.first_cells(column))):
            flag = listing.argument(lifecycle=column)
            draft.doubts.append(f"each line is a visit; to join starts and ends, use {flag}")
    return is_visit


def _openings(stays: list[int], changes: list[int]) -> Iterator[bool]:
    running = [0] * (max(stays) + 1)
    for stay, change in zip(stays, changes, strict=True):
        yield change > 0 or (change < 0 and not running[stay])
        running[stay] = max(running[stay] + change, 0)


def _moments(listing: Listing, cases: Ints, is_ended: Array, draft: Draft) -> list[Array]:
    """Return the keys that sort the lines, the weightiest last.

    In a tie the steps decide, and then what ends comes before what starts.
    """
    grid, rows = listing.header.grid, listing.rows
    ties: list[Array] = [~is_ended] if is_ended.any() else []
    if (step := listing.candidates("step")) and (grid.kinds[rows, step[0]] == NUMBER).all():
        listing.take("step")
        ties.append(grid.column(rows, step[0], signed=True))
    if "time" not in listing.taken:
        draft.remarks.append("No column gives times, so the lines of a case are taken in turn.")
        return [np.arange(len(rows)), *ties]
    unit = 86_400 if len(listing.taken["time"]) > 1 else 1  # as a date or a clock, a number is days
    times = np.sum([_times(grid, rows, c, unit) for c in listing.taken["time"]], axis=0)
    readings = [own for own in times if not np.isnan(own).any()]
    if not readings:
        place = grid.place(rows[np.isnan(times).argmax(axis=1).max()], listing["time"])
        raise InputError(f"{place}: some dates have the day first, and others the month")
    if len(readings) > 1 and np.array_equal(*readings):
        readings.pop()
    first, *others = [np.lexsort([*ties, own, cases]) for own in readings]
    if not others or np.array_equal(first, others[0]):
        return [*ties, readings[0]]
    for order, own, lead in zip([first, *others], readings, ("day", "month"), strict=True):
        if np.array_equal(order, cases.argsort(kind="stable")):
            draft.remarks.append(f"Dates have the {lead} first, as the order of the lines shows.")
            return [*ties, own]
    row = rows[first[(first != others[0]).argmax()]]
    raise InputError(
        f"{grid.quote(row, listing['time'])} may have the day or the month first, which changes "
        "the order; write dates with the year first, or sort the lines and use "
        f"{keyword('columns', 'time=')}",
        option="columns",
    )


def _times(grid: Grid, rows: Ints, column: int, unit: int) -> Floats:
    """Return a column as seconds or as its numbers, read with the day first and the month first."""
    if (grid.kinds[rows, column] == NUMBER).mean() > 0.5:
        return np.array([grid.column(rows, column, signed=True) * unit] * 2)
    codes, which = np.unique(grid.codes[rows, column], return_inverse=True)
    cells = grid.lexicon.cells
    times = seconds([str(cells[code]).removeprefix(DATE) for code in codes.tolist()])[:, which]
    is_faulty = np.isnan(times).all(axis=0)
    for row in rows[is_faulty][:1]:
        if time_kind(grid.text(row, column).removeprefix(DATE)):
            raise InputError(f"{grid.quote(row, column)} is a date or a time that does not exist")
    problem = (
        f"is not a time such as 2024-03-04 08:30; {keyword('columns', 'time=')} takes "
        "the lines in turn"
    )
    grid.refuse(rows, [column], is_faulty, problem, "columns")
    return times
