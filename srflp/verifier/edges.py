"""Where each facility of a layout begins and ends, and whether they leave each other room."""

import math
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import chain

import numpy as np

from srflp.instance import Instance
from srflp.layout import Layout
from srflp.problem.derived import derived
from srflp.support.arrays import Array
from srflp.support.decimals import as_decimals, exact_arithmetic
from srflp.support.text import format_number, name_key
from srflp.support.tolerances import same_place


class Footprints:
    """A permutation at centres that are decimals, by facility.

    Its checks are exact, unless the centres are `rounded`, as those of other tools are.
    """

    @exact_arithmetic
    def __init__(
        self, instance: Instance, layout: Layout, centres: Array | None = None, rounded: bool = True
    ) -> None:
        self.instance, self.order, self.rounded = instance, np.array(layout.order), rounded
        self.places = np.argsort(self.order)
        halves = derived(instance).exact_lengths * Decimal("0.5")
        self.centres = (as_decimals(layout.positions) if centres is None else centres)[self.places]
        self.sides = np.array(layout.sides or [1] * len(self.order))[self.places]
        self.aisles = self._numbers(layout.aisles)[self.places]
        self.starts, self.ends = self.centres - halves, self.centres + halves

    def _numbers(self, aisles: Sequence[str | None] | None) -> Array:
        numbers = {name_key(aisle.name): k for k, aisle in enumerate(self.instance.aisles)}
        if not aisles:
            return np.zeros(len(self.order), np.int64)
        return np.array([numbers.get(name_key(name or ""), -1) for name in aisles])

    @cached_property
    def rows(self) -> list[Array]:
        """The facilities of each row that has any, as the layout lists them."""
        keys = (self.aisles * (self.sides.max() + 1) + self.sides)[self.order]
        return [self.order[keys == key] for key in np.unique(keys)]

    @cached_property
    def stays(self) -> Array:
        """Which facilities stand where they do today."""
        if (today := self.instance.today) is None:
            return np.zeros(len(self.order), bool)
        homes, lengths = np.array(today.centres, float), self.instance.lengths
        is_there = same_place(homes, self.centres.astype(float), lengths)
        is_in_its_row = (self.sides == (today.sides or 1)) & (
            self.aisles == self._numbers(today.aisles)
        )
        return np.asarray(is_there & is_in_its_row)

    @cached_property
    def moved(self) -> list[int]:
        """The facilities that have a place today, and have left it."""
        homes = self.instance.today.centres if self.instance.today else ()
        return [f for f, home in enumerate(homes) if home is not None and not self.stays[f]]

    @cached_property
    @exact_arithmetic
    def outlay(self) -> Decimal:
        """The sum of the prices that the moved facilities have."""
        own = self.instance.today and self.instance.today.move_costs
        prices = (own[f] if own else None for f in self.moved)
        general = self.instance.move_cost or 0
        return sum((Decimal(repr(general if p is None else p)) for p in prices), Decimal(0))

    @property
    def has_prices(self) -> bool:
        """Whether prices are given, and one for each facility that has moved."""
        own = self.instance.today and self.instance.today.move_costs
        is_priced = bool(own) and all(own and own[f] is not None for f in self.moved)
        return is_priced or self.instance.move_cost is not None

    def exceeds(self, excess: Decimal, limit: float, *facilities: int) -> bool:
        """Whether a limit between these facilities is passed by more than rounding."""
        if excess <= 0 or not self.rounded:
            return excess > 0
        # Other tools' LP solvers leave errors of about 1e-7, and files hold some 15 digits.
        # Neither may hide a noticeable part of what is measured.
        size = min(*self.instance.lengths[list(facilities)], limit or math.inf)
        digits = 1e-14 * float(max(abs(self.centres[list(facilities)])))
        return float(excess) > 1e-6 * size + min(digits, 1e-3 * size)

    @exact_arithmetic
    def crowding(self, are_parted: Callable[[int, int], bool] = lambda a, b: False) -> list[str]:
        """Say where neighbours are too close, or too far apart for rows without spaces.

        Two that `are_parted` by something need no clearance.
        """
        found = ((*self._at_the_wall(row[0]), *self._between(row, are_parted)) for row in self.rows)
        return list(chain.from_iterable(found))

    def _at_the_wall(self, first: int) -> Iterator[str]:
        name, start = self.instance.names[first], self.starts[first]
        wall = (
            "the start of its aisle"
            if self.instance.aisles or self.instance.loop
            else "the left wall"
        )
        if derived(self.instance).has_wall and self.exceeds(-start, 0, first):
            yield f"{name} reaches {format_number(float(-start))} beyond {wall}."
        if not self.instance.spaces and self.exceeds(start, 0, first):
            yield f"{name} begins at {float(start):.9g}, but without spaces it must be at the wall."

    def _between(self, row: Array, are_parted: Callable[[int, int], bool]) -> Iterator[str]:
        names, clearance = self.instance.names, self.instance.clearance
        spaces, least = self.starts[row[1:]] - self.ends[row[:-1]], Decimal(repr(clearance))
        for k in np.flatnonzero(spaces < least if self.instance.spaces else spaces != least):
            (a, b), space = row[k : k + 2], spaces[k]
            apart = f"{names[a]} and {names[b]} are {max(float(space), 0):.9g} apart"
            if self.centres[b] < self.centres[a]:
                yield f"{names[b]} follows {names[a]} but is positioned to its left."
            elif space < least and self.stays[a] and self.stays[b]:
                continue  # today's space, in which nothing overlaps
            elif self.exceeds(-space, 0, a, b):
                yield f"{names[a]} and {names[b]} overlap by {format_number(float(-space))}."
            elif (
                clearance and self.exceeds(least - space, clearance, a, b) and not are_parted(a, b)
            ):
                yield f"{apart}, less than the clearance of {format_number(clearance)}."
            elif self.exceeds(space - least, 0, a, b):
                yield f"{apart}, but a row without spaces keeps only the clearance."
