"""The positions along the aisle that a table gives: centres, edges or mere ranks."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from srflp.readers.layouts.columns import Columns
from srflp.readers.options import columns_argument
from srflp.readers.vocabulary import place_role, says_centre
from srflp.support.arrays import Floats
from srflp.support.decimals import as_decimals, exact_arithmetic, rounded
from srflp.support.text import format_number

_SHARE_TO_CENTRE = {"start": 1, "centre": 0, "end": -1}  # in halves of the length
_EMPTIEST = 50  # a row that is so many times as long as its facilities has a slip in its units


class Places(NamedTuple):
    """A column's numbers, and the centres if it gives them. `cause` says why they may collide."""

    values: Floats
    centres: Floats | None
    cause: str = ""


def read_places(
    table: Columns,
    kind: str,
    column: int,
    lengths: Floats,
    sides: tuple[object, ...],
    is_plan: bool,
) -> Places:
    """Read a column of this kind. A length is NaN where the facility is unknown.

    `is_plan` says that the table is a floor plan, whose "X" is as often a corner as a centre.
    """
    table.grid.check_filled(table.rows, column)
    has_unit = table.own_unit(column) or (table.units_at is not None and table.length is None)
    if kind == "place" and not has_unit:
        values = table.amounts(table.rows, column, signed=True)
        is_count = values.max() <= len(values) or len(set(np.diff(np.sort(values)))) < 2
        if is_count and not (values % 1).any():
            return Places(values, None)
    values = table.distances(table.rows, column)
    _doubt_span(table, values, lengths)
    if kind in ("start", "end"):
        cause = f"going by {table.called(column)} and the plant's lengths"
        return Places(values, _centres(values, kind, lengths), cause)
    if _is_surely_centres(table, column):
        return Places(values, values)
    return _centres_or_edges(table, column, values, lengths, sides, is_plan)


def _is_surely_centres(table: Columns, column: int) -> bool:
    is_told = table.names.told_column(table.grid, table.top, "centre") is not None
    return is_told or says_centre(table.heading(column))


def _centres_or_edges(
    table: Columns,
    column: int,
    values: Floats,
    lengths: Floats,
    sides: tuple[object, ...],
    is_plan: bool,
) -> Places:
    """A bare "X" or "Position" is a centre, unless only left edges can stand there."""
    heading, what = table.heading(column), table.called(column)
    as_edges, as_centres = (columns_argument({role: heading}) for role in ("start", "centre"))
    edges = _centres(values, "start", lengths)
    is_open = table.names.is_today and bool(heading)  # only today's table has the flags
    may_be_edges = is_open and edges is not None and _has_room(edges, lengths, sides)
    if may_be_edges and not _has_room(values, lengths, sides):
        table.doubts.append(
            f"{what} is taken for left edges, since as centres they leave the facilities no room; "
            f"{as_edges} confirms it"
        )
        table.notes.append(f"The left edges are {what}.")
        return Places(values, edges)
    if may_be_edges and is_plan and np.ptp(lengths) > 0:
        table.doubts.append(
            f"{what} is taken for centres; say {as_edges} if it has the left edges, "
            f"or else {as_centres}"
        )
    table.notes.append(f"The centres are {what}.")
    return Places(values, values, f"{what} is taken for centres" if is_open else "")


@exact_arithmetic
def _centres(values: Floats, kind: str, lengths: Floats) -> Floats | None:
    if np.isnan(lengths).any():
        return None
    halves = as_decimals(lengths) * _SHARE_TO_CENTRE[kind] / 2
    return np.asarray(as_decimals(values) + halves, dtype=float)


def _has_room(centres: Floats, lengths: Floats, sides: tuple[object, ...]) -> bool:
    slack = 1e-9 * lengths.min()
    starts, ends = centres - lengths / 2, centres + lengths / 2
    own = [str(side).casefold() for side in sides] or [""] * len(centres)
    order = sorted(range(len(centres)), key=lambda k: (own[k], centres[k]))
    are_apart = all(own[a] != own[b] or ends[a] <= starts[b] + slack for a, b in pairwise(order))
    return are_apart and bool(starts.min() >= -slack)


def _doubt_span(table: Columns, values: Floats, lengths: Floats) -> None:
    """Where a unit is not stated, millimetres beside metres still show."""
    is_stated = table.names.unit and (table.table_unit or table.units_at is not None)
    span, total = float(np.ptp(values)), float(np.nansum(lengths))
    if table.names.is_today and not is_stated and span > _EMPTIEST * total > 0:
        table.doubts.append(
            f"the positions span {format_number(span)}, but the facilities are only "
            f"{format_number(total)} long together; if their units differ, put both in the "
            "headings, as in 'Length (m)' and 'Start (mm)'"
        )


def other_edges(table: Columns, kind: str) -> dict[str, int]:
    """Take the columns that give the same positions again, as starts or ends."""
    roles = {place_role(text): column for column, text in reversed(table.free.items())}
    others = [] if kind == "place" else [other for other in ("start", "end") if other != kind]
    found = {other: roles[other] for other in others if other in roles}
    for column in found.values():
        del table.free[column]
        table.blank_out_words(table.rows, column)
    return found


def kind_beside_end(
    table: Columns, kind: str, column: int, edges: dict[str, int], lengths: Floats
) -> str:
    """A bare "X" is the start if the ends lie one length beyond it."""
    if kind != "centre" or _is_surely_centres(table, column) or "end" not in edges:
        return kind
    fits = np.isclose(implied_lengths(table, "start", column, "end", edges["end"]), lengths)
    if 2 * fits.sum() <= len(fits):
        return kind
    table.notes.append(f"The left edges are {table.called(column)}.")
    return "start"


def implied_lengths(table: Columns, kind: str, column: int, other: str, edge: int) -> Floats:
    """Return the lengths that two columns of positions give, with NaN for a blank."""
    between = table.distances(table.rows, edge) - table.distances(table.rows, column)
    return rounded(np.round(between, 9) * 2 / (_SHARE_TO_CENTRE[kind] - _SHARE_TO_CENTRE[other]))
