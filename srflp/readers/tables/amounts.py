"""What each line of a list weighs: its amount, over any batch, times any cost per unit."""

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft
from srflp.readers.messages import scenario_flags, some
from srflp.readers.options import columns_argument
from srflp.readers.ratings import flow_column, flow_values, rated_cells
from srflp.readers.tables.header import check_unsplit
from srflp.readers.tables.roles import Listing
from srflp.readers.vocabulary import AMOUNTS, is_identifier, is_phrase
from srflp.support.arrays import Floats, Ints
from srflp.support.decimals import rounded


def spare_numbers(listing: Listing) -> list[int]:
    """Return the columns of numbers that have no role, and are not called identifiers."""
    header = listing.header
    measures = (None, "stop", "spare", "time", "duration", "deadline", "distance", *AMOUNTS)
    free = (c for c in header.having(*measures, "consignment") if c in listing.free)
    numeric = (c for c in free if header.holds_numbers(c) and header.time_kind(c) != "both")
    return [column for column in numeric if not is_identifier(header[column])]


def amount_columns(listing: Listing, role: str) -> list[int]:
    """Return the columns that heading or content shows to hold amounts, the surest first."""
    header = listing.header
    if (shown := listing.candidates(role)) or listing.is_told(role):
        return shown
    free = listing.free
    named = [c for c in free if header.sense(c) in AMOUNTS[:3]]  # reading it names the fault
    letters = lettered(listing) if role == "amount" else {}
    is_sure = {c: header.sense(c) == "rating" or len(free) == 1 for c in letters}
    rated = [c for c, flows in letters.items() if is_sure[c] or _are_graded(flows)]
    if named or rated:
        return named[:1] or rated
    # Two names and a number, or a part, a number and a route, show what the number is.
    unknown = [c for c in spare_numbers(listing) if header.sense(c) in (None, "stop")]
    is_alone = len([c for c in free if header.sense(c) != "name" or role == "amount"]) == 1
    return unknown if is_alone else []


def lettered(listing: Listing) -> dict[int, Floats]:
    """Return the free columns whose letters may be ratings, each with its first flows."""
    header, grid = listing.header, listing.header.grid
    rows = range(header.top + 1, min(header.top + 2000, grid.height))  # they may be sorted
    vague = (c for c in header.having("rating", "spare", "name", None) if c not in listing.columns)
    found = {column: rated_cells(grid, rows, [column]) for column in vague}
    return {column: flows for column, flows in found.items() if flows is not None}


def _are_graded(flows: Floats) -> bool:
    """I and O alone may as well stand for in and out."""
    return len(np.unique(flows[~np.isnan(flows)])) > 2 and bool(np.isnan(flows).mean() < 0.2)


def weigh(
    listing: Listing, role: str, columns: list[int], draft: Draft, parts: Ints | None = None
) -> Floats:
    """Return each line's flow: the first of `columns`, over any batch, times any cost per unit.

    Where `parts` numbers the lines, one line may state the amount or the batch for its whole part.
    """
    values, rows = np.ones(len(listing.rows)), listing.rows
    if columns and listing.header.addends:
        terms = [columns[0], *listing.header.addends]
        listing.take(role, *terms)
        values = _summed(listing, terms, draft, parts)
    elif columns:
        _check_rivals(listing, role, columns, draft)
        listing.take(role, columns[0])
        values = _filled(listing, rows := listing.stating(parts, columns[0]), columns[0], draft)
    if len(costs := listing.candidates("cost")) > 1:
        flags = " or ".join(listing.argument(cost=column) for column in costs[:4])
        raise InputError(f"several columns may hold the cost per unit; choose with {flags}")
    with np.errstate(over="ignore"):  # the instance refuses what is too large
        if listing.take("cost") is not None:
            values = rounded(values * _filled(listing, rows, costs[0], draft))
            draft.remarks.append("Each amount is multiplied by its cost." if columns else "")
        return values / _batches(listing, bool(columns) and not draft.is_rated, draft, parts)


def _summed(listing: Listing, columns: list[int], draft: Draft, parts: Ints | None) -> Floats:
    """Add up columns, such as the demand of each month. A blank among them is 0."""
    check_unsplit(listing.header, listing.rows, columns[-1])
    grid = listing.header.grid
    terms = [flow_values(draft, grid, listing.stating(parts, c), [c])[:, 0] for c in columns]
    draft.remarks.append("The amounts of a line are added up.")
    return rounded(np.sum(terms, axis=0))


def _choices(listing: Listing, role: str, columns: list[int]) -> str:
    """Return the flags that choose one of these columns, and those that take them all."""
    flags = " or ".join(listing.argument(**{role: column}) for column in columns[:4])
    total = columns_argument({role: "+".join(map(listing.header.title, columns))})
    if not 1 < len(columns) <= 60:
        return f"choose with {flags}"
    weighed = scenario_flags([listing.header[column] for column in columns])
    return f"choose with {flags}, add them up with {total}, weigh them as forecasts with {weighed}"


def _batches(listing: Listing, has_amounts: bool, draft: Draft, parts: Ints | None) -> Floats:
    """Return the pieces for one trip, which are 1 unless the user has named their column."""
    header = listing.header
    if (column := listing.take("batch")) is None:
        if has_amounts and not listing.is_told("batch"):
            likely = [
                c for c in listing.free if is_phrase(header[c], "batch") and header.holds_numbers(c)
            ]
            listing.offer(draft, "To count trips, each of one batch", "batch", likely)
        return np.ones(1)
    if not has_amounts:
        raise InputError(
            f"{listing.argument(batch=column)} needs volumes; add volume=HEADING", option="columns"
        )
    check_unsplit(header, rows := listing.stating(parts, column), column)
    batches = header.grid.column(rows, column)
    header.grid.refuse(rows, [column], batches == 0, "is no batch, which must be above 0")
    draft.remarks.append("Trips are the volume over the batch, and are not rounded.")
    return batches


def _check_rivals(listing: Listing, role: str, columns: list[int], draft: Draft) -> None:
    header, (first, *others) = listing.header, columns
    headings = [header[column] for column in columns]
    if others and header.sense(first) == header.sense(others[0]):
        alike = [column for column in columns if header.sense(column) == header.sense(first)]
        raise InputError(
            f"{header.grid.place(header.top, first)}: the amounts may be in any of the columns "
            f"{some([header[column] for column in alike])}; {_choices(listing, role, alike)}",
            option="columns",
        )
    if rivals := [header[column] for column in others if header.sense(column) in AMOUNTS[:3]]:
        draft.doubts.append(
            f"the amounts are from {headings[0]!r}, not from {some(rivals)}; "
            f"{listing.argument(**{role: first})} confirms it"
        )


def _filled(listing: Listing, rows: Ints, column: int, draft: Draft) -> Floats:
    check_unsplit(listing.header, rows, column)
    return flow_column(draft, listing.header.grid, rows, column)


def explain_ones(listing: Listing, role: str, each: str, draft: Draft, is_usual: bool) -> None:
    """Say that nothing was taken for an amount. Where one `is_usual`, a candidate stops that."""
    header = listing.header
    if role in listing.taken or "cost" in listing.taken:
        return
    draft.remarks.append(f"Each {each} counts 1.")
    spare = [] if listing.is_told(role) else spare_numbers(listing)
    unknown = [column for column in spare if header.sense(column) in (None, "stop")]
    if is_usual and unknown:
        raise InputError(
            f"no heading says which column holds the {role}s; {_choices(listing, role, unknown)}, "
            f"or let each {each} count 1 with {columns_argument({role: ''})}",
            option="columns",
        )
    if is_usual and spare:
        draft.doubts.append(
            f"each {each} counts 1, as {header[spare[0]]!r} does not seem to be the {role}; "
            f"if it is, use {listing.argument(**{role: spare[0]})}"
        )
    else:
        shown = [column for column in spare if header.sense(column) in AMOUNTS]
        listing.offer(draft, "To weigh them", role, shown + unknown)
