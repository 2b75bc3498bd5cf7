"""Routings with a line for each operation: a part, a step and a station."""

import re
from contextlib import suppress

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, FlowTable, facilities_in
from srflp.readers.messages import NoFlowError
from srflp.readers.sources.cells import BLANK, NUMBER
from srflp.readers.tables.advice import advice
from srflp.readers.tables.amounts import explain_ones, spare_numbers, weigh
from srflp.readers.tables.header import Header, record_rows
from srflp.readers.tables.roles import Listing, offer_stations
from srflp.readers.visits import are_distinct, combined, moves
from srflp.readers.vocabulary import AMOUNTS, is_phrase, says, words
from srflp.support.arrays import Floats, Ints
from srflp.support.keywords import keyword
from srflp.support.text import counted


def find_operations(header: Header, format: str | None) -> FlowTable | None:
    """Return the routings with this header, if they have a line for each operation."""
    listing = Listing(header)
    parts, stations = listing.candidates("part"), listing.candidates("station")
    if not parts or not stations or header.has_numbers:
        return None
    is_grouped = listing.is_told("part") or header.repeats(parts[0])
    if header.sense(parts[0]) == "route" and not is_grouped:
        return None
    is_bare = not header.told and not listing.candidates("step")
    has_areas = header.having("area") and len(stations) == 1 < len(parts)
    if is_bare and (has_areas or header.having("length")):
        return None
    is_work = header.sense(stations[0]) in ("activity", "operation", "task")
    listing.take("station", stations[0])
    is_raw = is_bare and is_work and format is None
    return listing.table("routings", record_rows(header, stations[:1]), is_raw)


def read_operations(listing: Listing) -> Draft:
    """Read the moves of each part. A blank part or volume is that of the lines above."""
    draft, grid = listing.start(), listing.header.grid
    all_rows, parts = listing.rows, _all_parts(listing)
    listing.keep_complete(draft, [listing["station"]])
    parts = {c: groups[np.isin(all_rows, listing.rows)] for c, groups in parts.items()}
    steps = _steps(listing, parts)
    part = _part(listing, parts, steps)
    offer_stations(listing, "station", draft)
    # Stations are numbered as the parts reach them, whatever the order of the lines.
    firsts = np.unique(part, return_index=True)[1][part]
    in_turn = np.lexsort([firsts] if steps is None else [steps, firsts])
    draft.names, stations = facilities_in(grid, listing.rows[in_turn], [listing["station"]])
    stations = stations[in_turn.argsort()]
    _check_parts_are_single(listing, stations[:, 0])
    volumes = _volumes(listing, part, draft)
    if steps is None:
        draft.remarks.append("The operations of a part follow each other as their lines do.")
        steps = np.arange(len(part), dtype=np.float64)
        _doubt_turns(listing, part, draft)
    elif not are_distinct(part, steps):
        _warn_of_alternatives(listing, combined(part, steps), stations[:, 0], draft)
    draft.flows = moves(len(draft.names), part, steps, stations[:, 0], volumes)
    if (draft.flows.sources == draft.flows.targets).all():
        title = listing.header.title(listing["part"])
        raise NoFlowError(
            f"no {title!r} has two stations, so nothing moves; {advice(grid)}", option="columns"
        )
    draft.rule = "directed"
    return listing.finish(draft)


def _check_parts_are_single(listing: Listing, stations: Ints) -> None:
    """A list of stations may name the components that each one fits, which do not move on."""
    grid, column = listing.header.grid, listing["part"]
    if not listing.is_told("part") and are_distinct(stations):
        is_list = np.array([bool({";", "|"} & {*grid.text(row, column)}) for row in listing.rows])
        problem = "lists several parts, and no station comes twice, so no moves are given"
        flag = listing.argument(part=column)
        grid.refuse(
            listing.rows, [column], is_list, f"{problem}; if it is one part, use {flag}", "columns"
        )


def _doubt_turns(listing: Listing, part: Ints, draft: Draft) -> None:
    """Without steps, the lines may be in another order, or be no operations at all."""
    header, station = listing.header, listing["station"]
    if not listing.is_told("station") and says(header[station], "storage"):
        draft.doubts.append(
            f"each {header.title(listing['part'])!r} is taken to move through its "
            f"{header[station]!r} line by line; if these are order lines, name their columns "
            f"with {keyword('columns', 'order=HEADING,item=HEADING')}"
        )
    for column in [] if listing.is_told("time") else header.having("time")[:1]:
        times = header.grid.values(listing.rows, [column])[:, 0]
        if (times > 0).any() and (np.lexsort([times, part]) != part.argsort(kind="stable")).any():
            draft.doubts.append(
                f"the lines of a part are taken in turn, and {header[column]!r} for durations; to "
                f"sort them by it, use {listing.argument(time=column)}, or else say "
                f"{keyword('columns', 'time=')}"
            )
    coded = [] if listing.is_told("step") else header.having("operation")
    for column in (c for c in coded if c != station and header.holds_codes(c)):
        with suppress(InputError):
            by_code = np.lexsort([_coded_steps(listing, column), part])
            if not np.array_equal(by_code, part.argsort(kind="stable")):
                draft.doubts.append(
                    f"the lines of a part are taken in turn; to sort them by {header[column]!r}, "
                    f"use {listing.argument(step=column)}"
                )


def _all_parts(listing: Listing) -> dict[int, Ints]:
    """Number the lines by each column that may tell the parts."""
    grid, rows, found = listing.header.grid, listing.rows, {}
    for column in listing.candidates("part")[:4]:
        stated = np.where(grid.kinds[rows, column] != BLANK, np.arange(len(rows)), 0)
        found[column] = grid.groups(rows, column)[np.maximum.accumulate(stated)]
    return found


def _steps(listing: Listing, parts: dict[int, Ints]) -> Floats | None:
    """Return the step of each line: its number, or the digits of a code such as "OP10"."""
    header, grid, rows = listing.header, listing.header.grid, listing.rows
    columns = listing.candidates("step")
    if not listing.is_told("step"):
        # A bare "Order" beside the parts is the order of their operations.
        first, *others = parts
        ordinal = [c for c in others if words(header[c]) == ("order",) and header.holds_numbers(c)]
        columns += [c for c in ordinal if are_distinct(parts[first], parts[c])]
        count = len(np.unique(parts[first]))
        columns = [c for c in columns if _varies(parts[first], grid.codes[rows, c], count)]
    if not columns:
        return None
    listing.take("step", column := columns[0])
    if column != next(iter(parts)):
        parts.pop(column, None)
    if (grid.kinds[rows, column] == NUMBER).any() or not header.holds_codes(column):
        return grid.column(rows, column, signed=True)
    return _coded_steps(listing, column)


def _coded_steps(listing: Listing, column: int) -> Floats:
    grid, rows = listing.header.grid, listing.rows
    labels, which = grid.named(rows, [column])
    digits = [re.findall(r"[0-9]{1,15}", label) for label in labels]
    for k in np.flatnonzero(np.array([len(found) != 1 for found in digits])[which[:, 0]])[:1]:
        raise InputError(f"{grid.place(rows[k], column)}: this step has no one number")
    return np.array([float(found[0]) for found in digits])[which[:, 0]]


def _varies(part: Ints, values: Ints | Floats, count: int) -> bool:
    return len(np.unique(combined(part, values))) > count


def _part(listing: Listing, parts: dict[int, Ints], steps: Floats | None) -> Ints:
    """Return each line's part. Where a part is made for several orders, each has its routing."""
    header, (first, *others) = listing.header, parts
    columns = [first]
    if steps is None or not are_distinct(parts[first], steps):
        columns += [c for c in others if header.sense(c) in ("job", "case", "order")][:1]
    if len(columns) > 1 and steps is None and are_distinct(*(parts[c] for c in columns)):
        order, station = columns[1], listing["station"]
        raise InputError(
            "the lines may be the items of orders or the stops of routes; choose with "
            f"{listing.argument(order=order, item=first)}, "
            f"{listing.argument(part=order, station=station)} "
            f"or {listing.argument(part=first, station=station)}",
            option="columns",
        )
    columns = list(parts) if listing.is_told("part") else columns
    listing.take("part", *columns)
    return combined(*(parts[column] for column in columns))


def _volumes(listing: Listing, part: Ints, draft: Draft) -> Floats:
    """Return each line's volume. Only the user can make a column that varies within a part one."""
    header, count = listing.header, len(np.unique(part))
    shown = listing.candidates("volume")
    free = [] if listing.is_told("volume") else listing.free
    if len(free) == 1 and is_phrase(header[free[0]], "lot_size"):
        shown = free
    elif (
        len(free) > 1 and header.sense(listing["part"]) != "part"
    ):  # a job's weight is its priority
        shown = [c for c in shown if not says(header[c], "weight")]
    sources = {c: listing.stating(part, c) for c in shown}
    values = header.grid.lexicon.values

    def is_steady(column: int, rows: Ints) -> bool:
        return not _varies(part, np.nan_to_num(values[header.grid.codes[rows, column]]), count)

    steady = [c for c, rows in sources.items() if listing.is_told("volume") or is_steady(c, rows)]
    for column in [] if steady else sources:
        if header.sense(column) in AMOUNTS[:2] and "per" not in words(header[column]):
            raise InputError(
                f"{header.grid.place(header.top, column)}: the operations of a part have different "
                f"volumes; use {listing.argument(volume=column)} to move on what each "
                "one states, or "
                f"{keyword('columns', 'volume=')} to count each part once",
                option="columns",
            )
    if not listing.is_told("cost"):  # that of an operation is not the cost of a move
        costs = (c for c in listing.candidates("cost") if not is_steady(c, listing.rows))
        header.told |= {"cost": None} if next(costs, None) is not None else {}
    volumes = weigh(listing, "volume", steady, draft, part)
    explain_ones(listing, "volume", "part", draft, is_usual=False)
    for column in [] if steady or listing.is_told("volume") else spare_numbers(listing):
        is_vague = header.sense(column) in (None, "weight") and not header.is_constant(column)
        if is_vague and is_steady(column, listing.stating(part, column)):
            draft.doubts.append(
                f"each part counts 1; if {header[column]!r} is its volume, "
                f"use {listing.argument(volume=column)}"
            )
            break
    return volumes


def _warn_of_alternatives(listing: Listing, step: Ints, stations: Ints, draft: Draft) -> None:
    _, lines = np.unique(combined(step, stations), return_index=True)
    is_shared = np.bincount(step[lines]) > 1
    for k in np.flatnonzero(is_shared[step])[:1]:
        draft.doubts.append(
            f"{listing.header.grid.place(listing.rows[k], listing['step'])}: several stations have "
            f"this step ({counted(int(is_shared.sum()), 'step')} in all). They are read as "
            f"alternatives that share the volume evenly; {keyword('columns', 'step=')} visits "
            "them in turn"
        )
