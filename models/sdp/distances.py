"""Rules on distances as linear constraints. docs/internals/certificates.md derives them.

Each says that the length between two facilities, or one and the wall, is at least or at most so
much. Lower limits also need the *spacer*: one more facility, without flow, that stands for
all empty space and may be split over several places.
"""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.support.arrays import Array, Floats
from srflp.support.decimals import as_decimals, exact_arithmetic

_MOST_NEW = 30  # constraints in one round
_MOST_GRANTED = 8
_UPWARD = 1 + 1e-12  # so that rounding leaves no spacer too short


class Distance(NamedTuple):
    """A limit on what lies between `one` < `other`.

    A lower limit may grant that some facilities do. The others must then make up the rest, and
    none counts for more than that rest: a knapsack cover inequality.
    """

    one: int
    other: int
    upper: bool
    granted: tuple[int, ...] = ()


class Limits:
    """An instance's limits on the padded lengths and spaces between two. The wall is number n."""

    @exact_arithmetic
    def __init__(self, instance: Instance) -> None:
        n, spans = instance.num_facilities, derived(instance).spans
        lengths = derived(instance).exact_lengths
        least_spaces = as_decimals(derived(instance).least_spaces)
        leeway, clearance = as_decimals([derived(instance).leeway, instance.clearance])
        self.padded, self.spare = lengths + least_spaces, Decimal("Infinity")
        self.amounts: dict[tuple[int, int, bool], Decimal] = {}
        for a, b, upper, length in zip(
            *(x.tolist() for x in spans[:3]), as_decimals(spans.length), strict=True
        ):
            length += leeway if upper else 0
            if b > n:
                self.spare = max(length - lengths.sum() - (n - 1) * clearance, Decimal(0))
            for f in range(n) if b > n else [b]:
                amount = length - (
                    (least_spaces[a] + least_spaces[f]) / 2 if a < n else lengths[f] if upper else 0
                )
                key = min(a, f), max(a, f), upper
                if upper:
                    self.amounts[key] = min(self.amounts.get(key, amount), amount)
                elif amount > self.amounts.get(key, 0):
                    self.amounts[key] = amount
        if not any(upper and b == n for _, b, upper in self.amounts):
            # Nothing holds the row to the wall, so it can move past all zones' starts for free.
            self.amounts = {key: amount for key, amount in self.amounts.items() if key[1] < n}
        self.most_ever = float(self.spare) * _UPWARD  # of empty space
        self._known: dict[Distance, float] = {}
        self._keys = np.array(list(self.amounts), np.int64).reshape(-1, 3)
        self._sizes = np.array(list(self.amounts.values()), float)

    def amount(self, distance: Distance) -> float:
        """Return the limit, less what is granted."""
        if distance not in self._known:
            self._known[distance] = self._less_granted(distance)
        return self._known[distance]

    @exact_arithmetic
    def _less_granted(self, distance: Distance) -> float:
        return float(self.amounts[distance[:3]] - self.padded[list(distance.granted)].sum())

    def most_space(self, distances: Iterable[Distance], allowed: Array) -> float:
        """Return how much empty space these distances can call for, given the allowed middles."""
        pairs = {distance[:2] for distance in distances if not distance.upper}
        needs = (self.amount(Distance(a, b, False, self._inside(a, b, allowed))) for a, b in pairs)
        return min(sum(max(need, 0) for need in needs) * _UPWARD, self.most_ever)

    def _inside(self, a: int, b: int, allowed: Array) -> tuple[int, ...]:
        """Return the facilities that are the only allowed middle of their triple with a and b."""
        n = len(self.padded)
        below = allowed[:a, a, b]
        between = allowed[a, a + 1 : b, b]
        above = allowed[a, b, b + 1 : n]
        only = np.concatenate([below == 1, [False], between == 2, [False], above == 4])
        return tuple(only.nonzero()[0].tolist())

    def broken(self, x: Floats, lengths: Floats, tolerance: float) -> list[Distance]:
        """Return constraints that X misses by over this share of their size, the worst first."""
        n, (one, other, upper) = len(self.padded), self._keys.T
        shares = (1 - x[:, one, other].T) / 2
        np.put_along_axis(shares, self._keys[:, :2], 0, axis=1)
        miss = (shares @ lengths - self._sizes) / np.maximum(self._sizes, lengths[:n].min())
        # Grant the likeliest facilities, from none of them to several.
        likeliest = np.argsort(-shares[:, :n], axis=1)
        sizes, likely = lengths[likeliest], np.take_along_axis(shares, likeliest, axis=1)
        space, rest = shares[:, n:] @ lengths[n:], self._sizes.copy()
        lack = np.full((min(n - 1, _MOST_GRANTED), len(rest)), -np.inf)
        for count in range(len(lack)):
            reached = (np.minimum(sizes[:, count:], rest[:, None]) * likely[:, count:]).sum(axis=1)
            np.divide(rest - reached - space, rest, lack[count], where=rest > 1e-9 * self._sizes)
            rest -= sizes[:, count]
        miss, counts = np.where(upper, miss, lack.max(axis=0)), lack.argmax(axis=0) * (1 - upper)
        worst = [c for c in np.argsort(-miss)[:_MOST_NEW] if miss[c] > tolerance]
        return [
            Distance(a, b, bool(up), tuple(sorted({*likeliest[c, : counts[c]].tolist()} - {a, b})))
            for c, (a, b, up) in zip(worst, self._keys[worst].tolist(), strict=True)
        ]
