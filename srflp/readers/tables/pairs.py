"""Pair lists and move logs: from, to and perhaps an amount in each line."""

from itertools import combinations

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, Entries, FlowTable, facilities_in
from srflp.readers.sources.grid import Grid, block
from srflp.readers.sources.sizes import full_heading
from srflp.readers.tables.amounts import (
    amount_columns,
    explain_ones,
    lettered,
    spare_numbers,
    weigh,
)
from srflp.readers.tables.header import Header, body_rows, check_unsplit, record_rows
from srflp.readers.tables.roles import Listing
from srflp.readers.vocabulary import AMOUNTS, are_ends, have_direction, is_total, subject, words
from srflp.support.arrays import Floats, Ints
from srflp.support.keywords import keyword
from srflp.support.measures import Unit


def find_pairs(header: Header) -> FlowTable | None:
    """Return the pair list with this header, if it is one."""
    listing = Listing(header)
    ends = _ends(listing)
    if ends is None or header.is_data:
        return None
    listing.take("from", ends[0])
    listing.take("to", ends[1])
    amount = next(iter(amount_columns(listing, "amount")), None)
    if _is_log(listing):
        return listing.table("a move log", record_rows(header, ends))
    is_worded = amount is not None and not header.holds_numbers(amount)
    value = None if is_worded and header.sense(amount) not in AMOUNTS else amount
    table = listing.table("a pair list", body_rows(header, ends, value))
    measures = header.having("distance", "cost", "time", "duration") if amount is None else [amount]
    table.corner = next((header[c] for c in measures if subject(header[c]) != "flow"), "")
    return table


def _ends(listing: Listing) -> list[int] | None:
    header = listing.header
    sources, targets = listing.candidates("from"), listing.candidates("to")
    if header.told.keys() & {"part", "step", "station", "route", "order", "item"}:
        return [sources[0], targets[0]] if {"from", "to"} <= header.told.keys() else None
    if sources and targets:
        matching = ([a, b] for a, b in _paired_headings(header) if a in sources and b in targets)
        return next(matching, [sources[0], targets[0]])
    if len(header.having("stop")) > 2 or (header.having("stop") and header.having("part", "job")):
        return None
    return next(iter(_paired_headings(header)), None)


def _paired_headings(header: Header) -> list[list[int]]:
    """Return the columns whose headings differ as two ends do, those that vary first."""
    found = []
    for one, other in combinations(header.columns[:40], 2):
        if are_ends(header[one], header[other]) and not header.time_kind(one):
            # A bare "A, B" may as well be two stations, unless an amount follows.
            is_bare = len(header[one]) == 1
            has_amount = header.having(*AMOUNTS, "rating", "distance")
            if not is_bare or (other == one + 1 and (has_amount or header[one] not in "Aa")):
                found.append([one, other])
    # "From bin" goes with "To bin" sooner than with "To zone".
    alike = [[a, b] for a, b in found if len({*words(header[a])} ^ {*words(header[b])}) == 2]
    return sorted(alike or found, key=lambda ends: all(map(header.is_constant, ends)))


def _offer_ends(listing: Listing, draft: Draft) -> None:
    """A warehouse may log each move from zone to zone, and from bin to bin."""
    others = [ends for ends in _paired_headings(listing.header) if ends[0] not in listing.columns]
    flags = [listing.argument(**{"from": source, "to": target}) for source, target in others[:3]]
    if flags and not listing.is_told("from"):
        draft.remarks.append(f"For other stations, use {' or '.join(flags)}.")


def _is_log(listing: Listing) -> bool:
    """Lines with a time are single moves."""
    times = listing.candidates("time")
    return any(listing.is_told("time") or listing.header.time_kind(column) for column in times)


def read_pairs(listing: Listing) -> Draft:
    """Read the flow of each line."""
    header, grid, ends = listing.header, listing.header.grid, [listing["from"], listing["to"]]
    if len(listing.rows) and _ends_in_total(grid, listing.rows, ends):
        listing.rows = listing.rows[:-1]
    draft, is_log = listing.start(), _is_log(listing)
    is_stated = listing.is_told("from") or have_direction(header[ends[0]], header[ends[1]])
    draft.ends = "from-to" if is_stated else "unstated"
    _offer_ends(listing, draft)
    if is_log:  # goods come in from nowhere, and go out to nowhere
        listing.keep_complete(draft, ends)
        draft.rule = "directed"
    for flag in header.told.keys() & {"part", "time"}:  # they do no harm
        listing.take(flag)
    if grid.scale.are_gaps:
        values, draft.unit = _gaps(listing)
    else:
        columns = amount_columns(listing, "amount") or _after_ends(listing, draft)
        values = weigh(listing, "amount", columns, draft)
        is_usual = not is_log and not listing.is_told("from")
        explain_ones(listing, "amount", "line", draft, is_usual)
        _doubt_ratings(listing, draft)
    draft.names, indices = facilities_in(grid, listing.rows, ends)
    draft.flows = Entries(len(draft.names), indices[:, 0], indices[:, 1], values)
    totals = (name for name in draft.names[:2000] if not grid.language and is_total(name))
    if total := next(totals, None):
        draft.doubts.append(f"{total!r} is read as a station; if its lines are sums, drop them")
    return listing.finish(draft)


def _doubt_ratings(listing: Listing, draft: Draft) -> None:
    """Where each line counts 1, name a column whose heading or letters speak of ratings."""
    if "amount" in listing.taken or listing.is_told("amount"):
        return
    header = listing.header
    for column in header.having("rating")[:1]:
        draft.doubts.append(
            f"{header[column]!r} is not used, as it holds none of the ratings "
            f"{', '.join(header.grid.scale.ratings)}; {keyword('ratings')} can give its "
            "words their flows"
        )
    for column in [c for c, flows in lettered(listing).items() if (flows > 0).any()][:1]:
        draft.doubts.append(
            f"each line counts 1; if {header.title(column)!r} holds closeness ratings, "
            f"use {listing.argument(amount=column)}"
        )


def _after_ends(listing: Listing, draft: Draft) -> list[int]:
    """Lists put the amount right after the two ends. Logs have other numbers there too."""
    header, column = listing.header, max(listing.columns) + 1
    unknown = [c for c in spare_numbers(listing) if header.sense(c) in (None, "stop")]
    vague = [*header.unheaded_after(column - 1), *header.having("consignment")]
    unknown += [column] if column in vague and header.holds_numbers(column) else []
    if unknown != [column] or listing.is_told("amount") or listing.is_told("from"):
        return []
    is_log = any(header.time_kind(c) in ("clock", "both") for c in listing.candidates("time"))
    is_doubtful = is_log or listing.candidates("cost")  # the costs may be each line's whole
    taken = "is not taken" if is_doubtful else "follows the two stations, so it is taken"
    draft.doubts.append(
        f"{header.title(column)!r} {taken} for the amount; say whether it is with "
        f"{listing.argument(amount=column)} or {keyword('columns', 'amount=')}"
    )
    return [] if is_doubtful else [column]


def _ends_in_total(grid: Grid, rows: Ints, ends: list[int]) -> bool:
    """Tell a last line of totals from a move of a station called "Sum"."""
    if not is_total(grid.text(rows[-1], ends[0])):
        return False
    return not np.isin(grid.codes[rows[-1], ends], block(grid.codes, rows[:-1], ends)).any()


def _gaps(listing: Listing) -> tuple[Floats, Unit | None]:
    header = listing.header
    named = sorted(header.having("distance"), key=lambda c: subject(header[c]) != "separation")
    columns = named or amount_columns(listing, "amount") or spare_numbers(listing)
    if not columns:
        raise InputError("no column holds the separations; head one 'Separation'")
    listing.take("amount", columns[0])
    check_unsplit(header, listing.rows, columns[0])
    grid, heading = header.grid, full_heading(header.grid, header.top, columns[0])
    gaps = grid.column(listing.rows, columns[0], heading=heading)
    return gaps, grid.unit(listing.rows, columns[:1], heading)
