"""The relaxation's data, and the bound that any multipliers give."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from srflp.instance import Instance
from srflp.models.middles import barred_middles, walled_data
from srflp.models.sdp.cuts.families import Families, add_weighted_cuts
from srflp.models.sdp.distances import Distance, Limits
from srflp.models.sdp.linear import Linear
from srflp.models.sdp.steps import step_sizes
from srflp.models.sdp.triples import least_over_triples
from srflp.problem.derived import derived
from srflp.problem.features import FREE_ROW, require
from srflp.problem.sequencing import OrderRules
from srflp.support.arrays import Array, Floats

# A rising triple, and the member k that is its middle, or ~k for one that is not.
Branch = tuple[int, int, int, int]


_LONG_FROM = (120, 200)  # facilities with dense and with sparse flows, beyond which proofs are rare


class Multipliers(NamedTuple):
    """A dual point of the relaxation that uses these distances and a spacer this long."""

    families: Families
    factor: Floats  # (m, m, rank): Z = V V^T, semidefinite by construction
    prices: Floats  # one for each fixed place, then one for each distance
    distances: tuple[Distance, ...] = ()
    spacer: float | None = None

    @property
    def num_pins(self) -> int:
        """How many of the prices belong to fixed places."""
        return len(self.prices) - len(self.distances)


class Bound(NamedTuple):
    """A valid bound, from which `margin` has been taken to cover all rounding."""

    value: float
    margin: float


class Problem:
    """cost = constant + sum over k and i < j of C[k, i, j] X[k, i, j], for m members.

    They are the n facilities, the wall if one is needed, and the spacer if there is one.
    """

    def __init__(self, instance: Instance) -> None:
        self.n = instance.num_facilities
        require(FREE_ROW, instance, "the relaxation")
        oriented = derived(instance).has_wall or not derived(instance).objective.is_mirror_symmetric
        rules = OrderRules.of(self.n, derived(instance).order_rules, oriented)
        self._solid = walled_data(instance, rules)
        self._barred, self.pins = barred_middles(rules), rules.pins
        self.solids = len(self._barred)  # the members but for the spacer
        self.is_long = self.n > _LONG_FROM[derived(instance).store.num_pairs < self.n**2 / 10]
        self.limits = Limits(instance)
        self.distances: tuple[Distance, ...] = ()
        self._set_spacer(None)
        self.linear = self._linear()

    def using(self, distances: tuple[Distance, ...], spacer: float | None) -> Problem:
        """Return the relaxation with these distances and a spacer of this length."""
        other = copy.copy(self)
        other.distances = distances
        if spacer != self.spacer:
            other._set_spacer(spacer)
        other.linear = other._linear()
        return other

    def _set_spacer(self, length: float | None) -> None:
        self.spacer, spacers = length, [] if length is None else [length]
        self.lengths = np.append(self._solid[0], spacers)
        self.flows = np.pad(self._solid[1], (0, len(spacers)))
        self.m = m = len(self.lengths)
        k, i, j = np.ogrid[:m, :m, :m]
        self.entries = (i < j) & (k != i) & (k != j)
        self.costs = self.entries * self.flows * (self.lengths[:, None, None] / -2)
        self.constant = math.fsum(self.lengths) * math.fsum(self.flows.ravel()) / 4
        self._size = self.lengths.sum() * abs(self.flows).sum() / 2
        bits = np.pad(~self._barred, (0, len(spacers)), constant_values=True).view(np.uint8)
        bits[self.n : self.solids] = 0
        self._allowed = bits + 2 * bits.transpose(1, 0, 2) + 4 * bits.transpose(1, 2, 0)
        self.steps, self.ease = step_sizes(self.lengths, self.flows, self.n)

    def _linear(self) -> Linear:
        count, real = len(self.pins) + len(self.distances), np.arange(self.m) < self.n
        ends, gains = np.zeros((count, 2), np.int64), np.zeros((count, self.m))
        least, floors = np.zeros((2, count))  # of sum over k of gains[k] [k is between the ends]
        for c, (facility, place) in enumerate(self.pins):
            ends[c], gains[c], least[c], floors[c] = (
                (facility, self.n),
                -1.0 * real,
                -place,
                -np.inf,
            )
        for c, distance in enumerate(self.distances, start=len(self.pins)):
            ends[c], amount = distance[:2], self.limits.amount(distance)
            if distance.upper:
                gains[c], least[c] = -self.lengths, -amount
            elif amount > 0:
                gains[c] = np.where(real, np.minimum(self.lengths, amount), self.lengths)
                gains[c, list(distance.granted)], least[c] = 0, amount
        np.put_along_axis(gains, ends, 0, axis=1)
        return Linear(ends, -gains, 2 * least - gains.sum(axis=1), floors)

    def allowed(self, branches: tuple[Branch, ...]) -> Array:
        """Return the middles that the rules and these branches allow, as `triples` wants them."""
        allowed = np.array(self._allowed, order="C")
        for branch in branches:
            allowed[branch[:3]] &= middle_bits(branch)
        return allowed

    def point(self, order: Sequence[int]) -> Floats:
        """Return the X of a packed row, with the wall at its left and the spacer at its right."""
        places = np.arange(self.m)
        places[: self.n], places[self.n : self.solids] = np.argsort(order), -1
        sides = np.sign(places - places[:, None]).astype(np.float64)
        x: Floats = self.entries * sides[:, :, None] * sides[:, None, :]
        return x

    def value(self, x: Floats) -> float:
        """Return the cost of a point."""
        return self.constant + float(np.vdot(self.costs, x))

    def between(self, x: Floats) -> Floats:
        """Return how far each k is between each two, from 0 to 1."""
        shares = self.entries * (1 - x) / 2
        both: Floats = shares + shares.transpose(0, 2, 1)
        return both

    def explained(self, multipliers: Multipliers) -> tuple[Floats, Floats, float]:
        """Return A, b and the size of their terms: each block k has A[k] . X[k] >= b[k]."""
        v = multipliers.factor
        blocks = v @ v.mT if v.size else np.zeros_like(self.costs)
        traces, sides = np.einsum("kii->k", blocks).copy(), np.empty(self.m)
        size = add_weighted_cuts(blocks, multipliers.families, sides)
        blocks *= self.entries
        return blocks, sides - traces / 2, size + traces.sum() * self.m / 10

    def residual(self, multipliers: Multipliers) -> tuple[Floats, float, float]:
        """Return R, the constant in cost >= constant + R . X, and the size of all terms."""
        blocks, sides, size = self.explained(multipliers)
        rest, linear, prices = self.costs - blocks, self.linear, multipliers.prices
        for (a, b), gains, price in zip(linear.ends, linear.gains, prices, strict=True):
            rest[:, a, b] -= price * gains
        constant = self.constant + math.fsum([*sides, *(prices * linear.sides)])
        size += self._size + abs(prices) @ (abs(linear.gains).sum(axis=1) + abs(linear.sides))
        return rest, constant, size

    def bound(self, multipliers: Multipliers, allowed: Array) -> Bound:
        """Return what the multipliers prove for all layouts with allowed middles."""
        rest, constant, size = self.residual(multipliers)
        # No number passes through more than 8 m^2 + 1200 roundings of 2^-53 each. Twice
        # that also covers rounding the data to floats, and the multipliers to integers.
        margin = (8 * self.m**2 + 1200) * 2.0**-52 * size
        value = constant + least_over_triples(rest, allowed) - margin
        return Bound(value if math.isfinite(value) else -math.inf, margin)


def middle_bits(branch: Branch) -> int:
    """Return the middles that a branch leaves to its triple, as bits."""
    middle = branch[3]
    return 1 << branch[:3].index(middle) if middle >= 0 else 7 - (1 << branch[:3].index(~middle))
