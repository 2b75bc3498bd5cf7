"""Today's layout, from any of the forms that `Instance` takes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np

from srflp.errors import InputError
from srflp.geometry import Geometry, Places
from srflp.geometry.sides import renumbered, split_rows
from srflp.statement.facilities import Facilities
from srflp.support.amounts import LARGEST, unmet_demand
from srflp.support.keywords import keyword
from srflp.support.paths import at
from srflp.support.text import format_number, name_key
from srflp.support.tolerances import WITHIN
from srflp.today import Today

Entry = tuple[Any, Any, Any, Any]  # a facility, its centre, and its side and aisle or None

_USUAL_CAUSE = "positions are taken for centres, unless a file heads them 'Start' or 'End'"


@dataclass(frozen=True)
class TodayReader:
    """Makes a `Today` for these facilities in this hall."""

    facilities: Facilities
    geometry: Geometry
    clearance: float

    def checked(self, given: Any, prices: Mapping[Any, Any]) -> Today:
        """Return today's layout with these further prices, unless it cannot stand so."""
        today, names, n = self._as_today(given), self.facilities.names, len(self.facilities)
        costs = list(today.move_costs or [None] * n)
        if any(
            len(part) != n
            for part in (today.centres, today.sides or costs, today.aisles or costs, costs)
        ):
            raise InputError(f"today's layout needs an entry for each of the {n} facilities")
        for facility, price in prices.items():
            costs[self.facilities.index(facility)] = price
        sides = self._checked_sides(today.sides)
        centres = _numbers(today.centres, names, "today's position of", -LARGEST)
        move_costs = _numbers(costs, names, "the price of moving", 0)
        with at("today's layout"):
            places = self.geometry.places(centres, sides, today.aisles)
        # A table knows how its positions were read.
        self._check_room(places, getattr(given, "cause", "") or _USUAL_CAUSE)
        has_prices = any(price is not None for price in costs)
        return Today(centres, sides, move_costs if has_prices else None, self._aisles(places))

    def _aisles(self, places: Places) -> tuple[str | None, ...] | None:
        if not (names := self.geometry.aisle_names):
            return None
        aisles = zip(self.geometry.aisles_of(places.rows), places.is_placed, strict=True)
        return tuple(names[aisle] if is_placed else None for aisle, is_placed in aisles)

    def with_prices(self, given: Any, present: Today | None) -> Any:
        """Return a result or a layout as the next `today`, with the prices of the present one."""
        if present is None or not hasattr(getattr(given, "layout", given), "positions"):
            return given
        today = self._as_today(given)
        return replace(today, move_costs=present.move_costs or today.move_costs)

    def _checked_sides(self, labels: Sequence[Any] | None) -> tuple[int, ...] | None:
        sides = tuple(map(self.geometry.side_number, labels or ()))
        if max(sides, default=1) > len(self.geometry.sides):
            raise InputError(
                f"today's layout has two sides; add {keyword('rows', 2)}", option="rows"
            )
        if self.geometry.has_sides and not sides:
            raise InputError(
                f"with {self.geometry.name}, today's layout needs the side of each facility"
            )
        return sides if self.geometry.has_sides else None

    def _check_room(self, places: Places, cause: str) -> None:
        names, lengths = self.facilities.names, self.facilities.lengths
        if crowding := self.facilities.overlap(places):
            raise InputError(f"in today's layout, {crowding} ({cause})")
        if self.geometry.aisle_names:
            self._check_rows(places)
            return
        for f in np.flatnonzero(places.centres < lengths * (0.5 - WITHIN))[:1]:
            start = format_number(places.centres[f] - lengths[f] / 2)
            raise InputError(
                f"today {names[f]!r} starts at {start}; positions count from the left wall"
            )

    def _check_rows(self, places: Places) -> None:
        """A facility may stand on an obstacle or overhang its row, but its centre is in the row."""
        for f in np.flatnonzero(places.is_placed).tolist():
            row, centre = int(places.rows[f]), float(places.centres[f])
            length, name = self.geometry.row_length(row), self.geometry.row_name(row)
            if not length or not 0 <= centre <= length:
                extent = f"runs from 0 to {format_number(length)}" if length else "has no row"
                raise InputError(
                    f"today {self.facilities.names[f]!r} stands at {format_number(centre)} "
                    f"in {name!r}, which {extent}"
                )

    def _as_today(self, given: Any) -> Today:
        if isinstance(given, Today):
            return given
        if hasattr(given, "instance") and getattr(given, "layout", None):
            return self._of_a_result(given.instance, given.layout)
        places: dict[int, list[Any]] = {}
        for facility, *place in self._entries(getattr(given, "layout", given)):
            if (f := self.facilities.index(facility)) in places:
                raise InputError(f"{self.facilities.names[f]!r} stands twice in today's layout")
            places[f] = place
        by_index = [places.get(f, [None, 1, None]) for f in range(len(self.facilities))]
        centres, sides, aisles = zip(*by_index, strict=True)
        return Today(
            centres, None if None in sides else sides, None, aisles if any(aisles) else None
        )

    def _entries(self, given: Any) -> Iterator[Entry]:
        is_other = isinstance(given, str | PathLike) or hasattr(given, "columns")
        if is_other or not (hasattr(given, "positions") or isinstance(given, Iterable)):
            raise InputError(
                f"today is {given!r}; give a layout, names in order, or each name with its centre. "
                "For a file, use srflp.read(..., today=FILE)"
            )
        if hasattr(given, "positions"):
            nothing = [None] * len(given.order)
            sides, aisles = given.sides or nothing, getattr(given, "aisles", None) or nothing
            yield from zip(given.order, given.positions, sides, aisles, strict=True)
        elif hasattr(given, "items"):
            for f, place in given.items():
                parts = list(place) if isinstance(place, tuple | list) else [place]
                centre, side, aisle = [*parts, None, None, None][:3]
                yield f, centre, side, aisle
        else:
            orders = [list(map(self.facilities.index, order)) for order in split_rows(given)]
            centres, _ = self.geometry.packed(orders, self.facilities.lengths, self.clearance)
            for side, order in enumerate(orders, start=1):
                yield from ((f, centres[f], side if len(orders) > 1 else None, None) for f in order)

    def _of_a_result(self, source: Any, layout: Any) -> Today:
        """The result may be for other data, whose facilities and sides have other numbers."""
        by_name = share_facilities(self.facilities.names, source.names)
        known_as: Sequence[Any] = source.names if by_name else range(len(source.names))
        names = self.geometry.side_names
        sides = layout.sides and renumbered(layout.sides, source.side_names, names)
        order = [known_as[f] for f in layout.order]
        today = self._as_today(replace(layout, order=order, sides=sides))
        prices: list[float | None] = [None] * len(self.facilities)
        for f, price in enumerate((source.today and source.today.move_costs) or ()):
            prices[self.facilities.index(known_as[f])] = price
        return replace(today, move_costs=tuple(prices))


def share_facilities(names: Iterable[str], others: Iterable[str]) -> bool:
    """Whether one list has all names of the other, so that facilities are matched by name."""
    keys, other_keys = set(map(name_key, names)), set(map(name_key, others))
    return keys <= other_keys or other_keys <= keys


def _numbers(
    values: Sequence[Any], names: Sequence[str], what: str, least: float
) -> tuple[float | None, ...]:
    for name, value in zip(names, values, strict=True):
        if value is not None and (demand := unmet_demand(value, least)):
            shown = format_number(value) if isinstance(value, float) else repr(value)
            raise InputError(f"{what} {name!r} is {shown}; it must be {demand}")
    return tuple(None if value is None else float(value) + 0.0 for value in values)
