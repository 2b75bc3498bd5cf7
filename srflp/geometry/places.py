"""Where each facility stands."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from srflp.support.arrays import Array, Floats, Ints
from srflp.support.decimals import as_decimals, exact_arithmetic


class Places(NamedTuple):
    """The centre and the row of each facility, by index. One without a place has the centre NaN."""

    centres: Floats
    rows: Ints

    @classmethod
    def of(
        cls, centres: Sequence[float | None] | Array, sides: Sequence[int] | Array | None = None
    ) -> Places:
        """Take sides as users number them. Without any, all stand in the first row."""
        x = np.array(centres, np.float64)
        if sides is None or not len(sides):
            return cls(x, np.zeros(len(x), np.int64))
        return cls(x, np.array(sides, np.int64) - 1)

    @classmethod
    @exact_arithmetic
    def packed(cls, orders: Sequence[Sequence[int]], lengths: Floats, clearance: float) -> Places:
        """Return the places of these orders, one for each row, packed against the left wall."""
        centres, rows = np.full(len(lengths), np.nan), np.zeros(len(lengths), np.int64)
        (space,) = as_decimals([clearance])
        for row, members in enumerate(map(list, orders)):
            own = as_decimals(lengths[members])
            centres[members], rows[members] = np.cumsum(own + space) - space - own / 2, row
        return cls(centres, rows)

    @property
    def is_placed(self) -> Array:
        """Which facilities have a place."""
        return ~np.isnan(self.centres)

    def in_order(self) -> Ints:
        """Return those that have a place by rising centre, and two that face each other by row."""
        return np.lexsort([self.rows, self.centres])[: np.count_nonzero(self.is_placed)]

    def orders(self, num_rows: int) -> list[list[int]]:
        """Return the facilities of each row from left to right."""
        order = self.in_order()
        return [order[self.rows[order] == row].tolist() for row in range(num_rows)]

    def neighbours(self) -> tuple[Ints, Ints]:
        """Return the left and the right one of all neighbours, row by row."""
        order = np.lexsort([self.centres, self.rows])
        order = order[self.is_placed[order]]
        are_beside = self.rows[order[:-1]] == self.rows[order[1:]]
        return order[:-1][are_beside], order[1:][are_beside]
