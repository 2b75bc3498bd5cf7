"""The working data that follows from an instance. Each part is made once, on first use."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property
from typing import cast

import numpy as np

from srflp.instance import Instance, basis_of
from srflp.problem.floor import Floor
from srflp.problem.hall_floor import HallFloor
from srflp.problem.sequencing import OrderRules
from srflp.problem.spans import Spans
from srflp.rules import KINDS, Rule
from srflp.statement.fields import is_hall
from srflp.support.amounts import SMALLEST
from srflp.support.arrays import Array, Floats, locked
from srflp.support.decimals import (
    as_decimals,
    common_unit,
    exact_arithmetic,
    is_short,
    whole_numbers,
)


def derived(instance: Instance) -> Derived:
    """Return an instance's working data."""
    if "_derived" not in vars(instance):
        vars(instance).setdefault("_derived", Derived(instance))  # another thread may be sooner
    return cast(Derived, vars(instance)["_derived"])


class Derived:
    """What solvers need to know of one instance."""

    def __init__(self, instance: Instance) -> None:
        # A copy without the way back to this object: a cycle would keep large flows in memory.
        self._instance = object.__new__(type(instance))
        vars(self._instance).update(vars(instance))
        basis, self.n = basis_of(instance), instance.num_facilities
        self.store, self.geometry, self.objective = basis.flows, basis.geometry, basis.objective
        self.homes, self.prices = basis.homes.centres, basis.prices
        self.is_hall = is_hall(vars(instance))
        # Otherwise a layout is more than an order, and the solvers take a `Floor`.
        self.is_free_row = not (instance.today or self.geometry.has_sides or self.is_hall)

    @property
    def is_sparse(self) -> bool:
        """Whether the solvers should take the flows as lists."""
        return self.store.is_sparse

    @cached_property
    def exact_lengths(self) -> Array:
        """The lengths as decimals."""
        return as_decimals(self._instance.lengths)

    def _rules_about(self, topic: str) -> tuple[Rule, ...]:
        return tuple(rule for rule in self._instance.rules if KINDS[rule.kind].about == topic)

    @cached_property
    def order_rules(self) -> tuple[Rule, ...]:
        """The rules that the order alone decides."""
        return self._rules_about("order")

    @cached_property
    def distance_rules(self) -> tuple[Rule, ...]:
        """Separations, zones and halls."""
        return self._rules_about("distance")

    @cached_property
    def sequence(self) -> OrderRules:
        """The order rules as the solvers take them."""
        return OrderRules.of(self.n, self.order_rules)

    @cached_property
    def separations(self) -> dict[tuple[int, int], float]:
        """The separations that ask for more than always holds, for pairs of indices i < j."""
        given = self._instance.clearance if self.is_free_row else 0
        return {  # sorted by value, so that a pair's largest stays
            (rule.indices[0], rule.indices[1]): rule.value
            for rule in self.distance_rules
            if len(rule.facilities) == 2 and rule.value > given
        }

    @cached_property
    def spans(self) -> Spans:
        """The rules on distances, without those that always hold."""
        return Spans.of(self.n, self.distance_rules, self.separations, self._instance.hall_length)

    @cached_property
    def rule_features(self) -> set[str]:
        """The features that the rules bring. A limit that always holds brings none."""
        found: set[str] = set()
        for rule in self._instance.rules:
            features = KINDS[rule.kind].features
            if KINDS[rule.kind].number != "range":
                found.update(features)
                continue
            if rule.indices in self.separations if len(rule.facilities) == 2 else rule.value:
                found.add(features[0])
            if rule.upper is not None:
                found.add(features[1])
        return found

    @property
    def has_limits(self) -> bool:
        """Whether some distance has an upper limit, so that an order may not fit."""
        return bool(self.spans.upper.any())

    @property
    def has_wall(self) -> bool:
        """Whether positions count from the left wall."""
        instance = self._instance
        is_ruled = (self.spans.one == self.n).any()
        return bool(instance.today or not instance.spaces or self.is_hall or is_ruled)

    @cached_property
    def leeway(self) -> float:
        """What is added to each upper limit where numbers of over 15 digits show rounding."""
        instance = self._instance
        numbers = np.concatenate([instance.lengths, [instance.clearance], self.spans.length])
        if not self.has_limits or is_short(numbers):
            return 0.0
        largest = max(self.spans.length[self.spans.upper].max(), SMALLEST)
        return float(f"1e{as_decimals([largest])[0].adjusted() - 12}")

    @cached_property
    def mirror_symmetric(self) -> bool:
        """Whether nothing tells left from right."""
        instance = self._instance
        sided = instance.today or not instance.spaces or self.is_hall
        sided = sided or any(KINDS[rule.kind].sided for rule in instance.rules)
        return not sided and self.objective.is_mirror_symmetric

    @cached_property
    def padded_lengths(self) -> Floats:
        """Packed rows of these lengths cost no more than true ones, and as much without spans."""
        return locked(self._instance.lengths + self.least_spaces)

    @cached_property
    def least_spaces(self) -> Floats:
        """The least space that each facility keeps to any other.

        With a wall it is the clearance for all, since the first keeps none to the wall.
        """
        pairs = np.array(list(self.separations), dtype=np.int64).reshape(-1, 2)
        least = np.full(self.n, np.inf)
        np.minimum.at(least, pairs.ravel(), np.repeat(list(self.separations.values()), 2))
        from_all = np.bincount(pairs.ravel(), minlength=self.n) == max(self.n - 1, 1)
        return locked(np.where(from_all & (not self.has_wall), least, self._instance.clearance))

    @cached_property
    def unpriced_stays(self) -> set[Rule]:
        """The rules without which a budget or the years would lack a facility's price."""
        if not self._instance.years and self._instance.budget is None:
            return set()
        return {r for r in self._rules_about("moves") if np.isnan(self.prices[[*r.indices]]).any()}

    @cached_property
    def shaping_rules(self) -> set[Rule]:
        """The rules that give a loop its length. Without them it would be another hall."""
        return {r for r in self.distance_rules if self._instance.loop and not r.facilities}

    @cached_property
    def charges(self) -> Floats:
        """What a search adds for moving each facility, in the floor's units.

        That is its share of the objective, and a little that decides between equals: all of
        those together are below any difference in cost.
        """
        floor, cost = self.floor, self.store.totals.sum() * self._instance.lengths.mean()
        shares = floor.prices / (floor.prices.sum() or 1) + 1e-3 / self.n
        little = max(self.cost_unit / 2, 1e-11 * cost) or 1e-6
        charges = self.objective.outlay_weight * floor.prices + little * shares
        return locked(np.where(floor.is_new, 0, charges) / float(floor.unit))

    @cached_property
    def floor(self) -> Floor:
        """The problem in terms of positions and sides."""
        return self.hall if self.is_hall else Floor.of(self._instance, self.spans)

    @cached_property
    def hall(self) -> HallFloor:
        """The same in terms of stretches, which suits any geometry."""
        return HallFloor.of(self._instance, self.spans)

    @cached_property
    def cost_unit(self) -> float:
        """The values of any two best placements differ by a multiple of this, or it is 0."""
        if self.is_free_row:
            return self._step_of_lengths() * self.objective.flow_unit
        unit = self.floor.step_of_ways * self.objective.flow_unit
        has_outlay = self.objective.worth and self.floor.prices.any()
        return self._shared_with_prices(unit) if unit and has_outlay else unit

    def _shared_with_prices(self, unit: float) -> float:
        """Return what divides both this unit of cost and each price's share of the objective."""
        if not (price := common_unit([self.floor.prices])):
            return 0.0
        money = as_decimals([self._instance.rate, self._instance.periods, self._instance.years])
        one = Fraction(f"{unit:.14e}")
        other = Fraction(f"{price:.14e}") / math.prod(map(Fraction, money))
        denominator = math.lcm(one.denominator, other.denominator)
        return math.gcd(one.numerator, other.numerator) / denominator

    @exact_arithmetic
    def _step_of_lengths(self) -> float:
        instance, spans, is_even = self._instance, self.spans, self.objective.is_mirror_symmetric
        if is_even and not len(spans.length):
            return common_unit([instance.lengths + instance.clearance])
        # The cheapest spaces are whole combinations of the strides and of what the spans add.
        clearance, leeway = as_decimals([instance.clearance, self.leeway])
        is_between_two = spans.one < self.n
        offsets = np.where(spans.upper, leeway, 0)
        offsets += np.where(is_between_two, -clearance, np.where(spans.upper, clearance, 0))
        # With backtracking, a pair's own two halves cost more one way round.
        strides = (self.exact_lengths + clearance) / (1 if is_even else 2)
        return float(whole_numbers({*strides, *(as_decimals(spans.length) + offsets)})[1])
