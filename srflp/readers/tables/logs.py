"""Event logs: a case, an activity and a time in each line."""

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, FlowTable, facilities_in
from srflp.readers.sources.cells import DATE, NUMBER
from srflp.readers.sources.grid import Grid
from srflp.readers.sources.times import seconds
from srflp.readers.tables.header import Header, record_rows
from srflp.readers.tables.roles import MOMENTS, Listing, amounts, explain_ones, offer_stations
from srflp.readers.visits import are_distinct, combined, moves
from srflp.support.arrays import Floats, Ints


def find_log(header: Header, format: str | None) -> FlowTable | None:
    """Return the event log with this header, if it is one."""
    listing = Listing(header)
    if header.has_numbers or listing.take("case") is None or listing.take("activity") is None:
        return None
    is_told = format == "log" or header.told.get("time") is not None
    is_named = bool(header.having("case") and header.having("activity"))
    times, steps = listing.candidates("time"), listing.candidates("step")
    if not is_told and (header.told.get("step") is not None or not (times or is_named)):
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
    listing.keep_complete(draft, listing.columns)
    rows = listing.rows
    offer_stations(listing, "activity", draft)
    if listing.is_told("case"):
        listing.take("case", *listing.candidates("case"))
    else:
        others = list(filter(header.repeats, listing.candidates("case")))
        listing.offer(draft, "For other cases", "part", others)
    cases = combined(*(grid.groups(rows, column) for column in listing.taken["part"]))
    order = _in_time(listing, cases, draft)
    header.told.setdefault("cost", None)  # that of an activity is not the cost of a move
    told = listing.candidates("volume") if listing.is_told("volume") else []
    volumes = amounts(listing, "volume", told, rows, draft)
    explain_ones(listing, "volume", "move from one station to another", draft, is_usual=False)
    draft.names, stations = facilities_in(grid, rows, [listing["station"]])
    flows = moves(len(draft.names), cases, order.argsort(), stations[:, 0], volumes)
    if not len(flows.amounts):
        raise InputError(
            f"no {header.title(listing['part'])!r} has two events, so nothing moves; "
            "if another column tells the cases, name it with --columns part=HEADING"
        )
    draft.flows, draft.rule = flows.where(flows.sources != flows.targets), "directed"
    return listing.finish(draft)


def _in_time(listing: Listing, cases: Ints, draft: Draft) -> Ints:
    """Return the lines by case and time. Events at one time keep the order of their steps."""
    grid, rows = listing.header.grid, listing.rows
    ties = []
    if (step := listing.candidates("step")) and (grid.kinds[rows, step[0]] == NUMBER).all():
        listing.take("step")
        ties = [grid.column(rows, step[0], signed=True)]
    if "time" not in listing.taken:
        draft.remarks.append("No column gives times, so the lines of a case are taken in turn.")
        return np.lexsort([*ties, cases])
    times = np.sum([_times(grid, rows, column) for column in listing.taken["time"]], axis=0)
    readings = [own for own in times if not np.isnan(own).any()]
    if not readings:
        place = grid.place(rows[np.isnan(times).argmax(axis=1).max()], listing["time"])
        raise InputError(f"{place}: some dates have the day first, and others the month")
    if len(readings) > 1 and np.array_equal(*readings):
        readings.pop()
    first, *others = [np.lexsort([*ties, own, cases]) for own in readings]
    if not others or np.array_equal(first, others[0]):
        return first
    for order, lead in zip([first, *others], ("day", "month"), strict=True):
        if np.array_equal(order, cases.argsort(kind="stable")):
            draft.remarks.append(f"Dates have the {lead} first, as the order of the lines shows.")
            return order
    row = rows[first[(first != others[0]).argmax()]]
    raise InputError(
        f"{grid.place(row, listing['time'])}: {grid.text(row, listing['time'])!r} may have the day "
        "or the month first, which changes the order of events; write dates with the year first, "
        "or sort the lines and use --columns time="
    )


def _times(grid: Grid, rows: Ints, column: int) -> Floats:
    """Return a column as seconds or as its numbers, read with the day first and the month first."""
    if (grid.kinds[rows, column] == NUMBER).all():
        return np.array([grid.column(rows, column, signed=True)] * 2)
    codes, which = np.unique(grid.codes[rows, column], return_inverse=True)
    cells = grid.lexicon.cells
    times = seconds([str(cells[code]).removeprefix(DATE) for code in codes.tolist()])[:, which]
    for k in np.flatnonzero(np.isnan(times).all(axis=0))[:1]:
        raise InputError(
            f"{grid.place(rows[k], column)}: {grid.text(rows[k], column)[:40]!r} is not a time "
            "such as 2024-03-04 08:30; --columns time= takes the lines in turn"
        )
    return times
