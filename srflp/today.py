"""Where the facilities stand today."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from srflp.errors import InputError
from srflp.support.amounts import LARGEST, unmet_demand
from srflp.support.arrays import Floats
from srflp.support.decimals import as_decimals, exact_arithmetic
from srflp.support.sides import renumbered, side_number
from srflp.support.text import format_number, name_key

if TYPE_CHECKING:
    from srflp.instance import Instance

AISLE = "|"  # parts the two sides in a list of names
_USUAL_CAUSE = "positions are taken for centres, unless a file heads them 'Start' or 'End'"


@dataclass(frozen=True)
class Today:
    """Today's layout, by the facilities' indices. `Instance` makes it from simpler forms.

    Attributes
    ----------
    centres
        From the left wall; None for a facility that is new.
    sides
        1 or 2 for each facility, or None with one row.
    move_costs
        The price of moving each, with None where it has no price of its own.
    """

    centres: tuple[float | None, ...]
    sides: tuple[int, ...] | None = None
    move_costs: tuple[float | None, ...] | None = None


def checked_today(instance: Instance, given: Any, prices: Mapping[Any, Any]) -> Today:
    """Return today's layout from any form that `Instance` takes, with these further prices."""
    today, n = _as_today(instance, given, instance.side_names), instance.num_facilities
    costs = list(today.move_costs or [None] * n)
    if any(len(part) != n for part in (today.centres, today.sides or costs, costs)):
        raise InputError(f"today's layout needs an entry for each of the {n} facilities")
    for facility, price in prices.items():
        costs[instance.index(facility)] = price
    sides = today.sides and tuple(side_number(side, instance.side_names) for side in today.sides)
    if instance.rows == 1 and sides and 2 in sides:
        raise InputError("today's layout has two sides; add --rows 2 (rows=2)")
    if instance.rows == 2 and not sides:
        raise InputError("with two rows, today's layout needs the side of each facility")
    today = Today(
        _numbers(today.centres, instance.names, "today's position", -LARGEST),
        sides if instance.rows == 2 else None,
        _numbers(costs, instance.names, "the price of moving", 0),
    )
    centres = np.array(today.centres, float)
    if crowding := overlap(instance, centres, today.sides):
        hint = getattr(given, "cause", "") or _USUAL_CAUSE  # a table knows how it was read
        raise InputError(f"in today's layout, {crowding} ({hint})")
    for f in np.flatnonzero(centres < instance.lengths * (0.5 - 1e-9))[:1]:
        start = format_number(centres[f] - instance.lengths[f] / 2)
        raise InputError(
            f"today {instance.names[f]!r} starts at {start}; positions count from the left wall"
        )
    return today if any(x is not None for x in costs) else replace(today, move_costs=None)


def with_prices_of(instance: Instance, given: Any, side_names: Sequence[str]) -> Any:
    """Return a result or a layout as the next `today`, with the prices of the present one."""
    layout = getattr(given, "layout", given)
    if instance.today is None or not hasattr(layout, "positions"):
        return given
    today = _as_today(instance, given, side_names)
    return replace(today, move_costs=instance.today.move_costs or today.move_costs)


def share_facilities(one: Instance, other: Instance) -> bool:
    """Whether one has all names of the other, so that facilities are matched by name."""
    names, others = (set(map(name_key, instance.names)) for instance in (one, other))
    return names <= others or others <= names


def overlap(instance: Instance, centres: Floats, sides: Sequence[int] | None) -> str:
    """Name two facilities that overlap at these centres by index, if any do. NaN is nowhere."""
    lengths, names, side = instance.lengths, instance.names, sides or [1] * len(centres)
    for a, b in pairwise(np.lexsort(np.array([centres, side])).tolist()):
        depth = (lengths[a] + lengths[b]) / 2 - (centres[b] - centres[a])
        if side[a] == side[b] and depth > 1e-9 * min(lengths[a], lengths[b]) + 1e-14 * centres[b]:
            return f"{names[a]!r} and {names[b]!r} overlap by {depth:.9g}"
    return ""


@exact_arithmetic
def packed(instance: Instance, rows: Sequence[Sequence[int]]) -> Floats:
    """Return the centres by index of rows that stand packed against the wall; NaN for others."""
    centres = np.full(instance.num_facilities, np.nan)
    (clearance,) = as_decimals([instance.clearance])
    for row in filter(len, rows):
        lengths = as_decimals(instance.lengths[list(row)])
        centres[list(row)] = np.cumsum(lengths + clearance) - clearance - lengths / 2
    return centres


def split_rows(order: Iterable[Any]) -> list[list[Any]]:
    """Return the rows of a list of names that "|" parts, or of a list of such lists."""
    entries = list(order)
    if entries and all(isinstance(e, Iterable) and not isinstance(e, str) for e in entries):
        return [list(row) for row in entries]
    marks = [k for k, entry in enumerate(entries) if isinstance(entry, str) and entry == AISLE]
    return [entries[a + 1 : b] for a, b in pairwise([-1, *marks, len(entries)])]


def _as_today(instance: Instance, given: Any, side_names: Sequence[str]) -> Today:
    if isinstance(given, Today):
        return given
    if hasattr(given, "instance") and getattr(given, "layout", None):
        return _of_a_result(instance, given.instance, given.layout, side_names)
    given = getattr(given, "layout", given)
    is_other = isinstance(given, str | PathLike) or hasattr(given, "columns")
    if is_other or not (hasattr(given, "positions") or isinstance(given, Iterable)):
        raise InputError(
            f"today is {given!r}; give a layout, names in order, or each name with its centre. "
            "For a file, use srflp.read(..., today=FILE)"
        )
    if hasattr(given, "positions"):
        entries = zip(
            given.order, given.positions, given.sides or [None] * len(given.order), strict=True
        )
    elif hasattr(given, "items"):
        pairs = ((f, x if isinstance(x, tuple | list) else (x, None)) for f, x in given.items())
        entries = ((f, x[0], x[-1]) for f, x in pairs)  # type: ignore[assignment]
    else:
        rows = [list(map(instance.index, row)) for row in split_rows(given)]
        at, is_sided = packed(instance, rows), len(rows) > 1
        entries = (
            (f, at[f], k + 1 if is_sided else None) for k, row in enumerate(rows) for f in row
        )  # type: ignore[assignment]
    places: dict[int, tuple[Any, Any]] = {}
    for facility, centre, side in entries:
        if (f := instance.index(facility)) in places:
            raise InputError(f"{instance.names[f]!r} stands twice in today's layout")
        places[f] = centre, side
    centres, sides = zip(
        *(places.get(f, (None, 1)) for f in range(len(instance.names))), strict=True
    )
    return Today(centres, None if None in sides else sides)


def _of_a_result(
    instance: Instance, source: Instance, layout: Any, side_names: Sequence[str]
) -> Today:
    """The result may be for other data, whose facilities and sides have other numbers."""
    by_name = share_facilities(instance, source)
    facilities: Sequence[Any] = source.names if by_name else range(source.num_facilities)
    sides = layout.sides and renumbered(layout.sides, source.side_names, side_names)
    order = [facilities[f] for f in layout.order]
    today = _as_today(instance, replace(layout, order=order, sides=sides), side_names)
    prices: list[float | None] = [None] * instance.num_facilities
    for f, price in enumerate((source.today and source.today.move_costs) or ()):
        prices[instance.index(facilities[f])] = price
    return replace(today, move_costs=tuple(prices))


def _numbers(
    values: Iterable[Any], names: Sequence[str], what: str, least: float
) -> tuple[float | None, ...]:
    for name, value in zip(names, values := list(values), strict=True):
        if value is not None and (demand := unmet_demand(value, least)):
            shown = format_number(value) if isinstance(value, float) else repr(value)
            raise InputError(
                f"{what} {'of ' * bool(least)}{name!r} is {shown}; it must be {demand}"
            )
    return tuple(None if value is None else float(value) + 0.0 for value in values)
