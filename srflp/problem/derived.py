"""The working data that follows from an instance. Each part is made once, on first use."""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from srflp.problem.floor import Floor
from srflp.problem.kinds import KINDS
from srflp.problem.objective import Objective
from srflp.problem.spans import Spans
from srflp.rules import Rule
from srflp.sequencing import OrderRules
from srflp.support.amounts import SMALLEST
from srflp.support.arrays import Array, Floats, locked
from srflp.support.decimals import (
    as_decimals,
    common_unit,
    exact_arithmetic,
    is_short,
    whole_numbers,
)
from srflp.support.flows import Flows
from srflp.support.names import MAX_DENSE

if TYPE_CHECKING:
    from srflp.instance import Instance


def derived(instance: Instance) -> Derived:
    """Return an instance's working data."""
    return cast(Derived, vars(instance)["_derived"])


class Derived:
    """What solvers need to know of one instance."""

    def __init__(self, instance: Instance, store: Flows) -> None:
        # A copy without the way back to this object: a cycle would keep large flows in memory.
        self._instance = object.__new__(type(instance))
        vars(self._instance).update(vars(instance))
        self.store, self.n = store, instance.num_facilities
        worth = instance.years and math.prod(
            (instance.rate or 0, instance.periods or 0, instance.years)
        )
        self.objective = Objective(store, instance.backtracking, worth)
        # Otherwise a layout is more than an order, and the solvers take a `Floor`.
        self.is_free_row = instance.today is None and instance.rows == 1

    @cached_property
    def is_sparse(self) -> bool:
        """Whether a facility has so few partners that lists of them beat a matrix."""
        n = self.n
        return n > MAX_DENSE or (n >= 50 and self.store.num_pairs < n * n / 20)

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
    def rules_of(self) -> dict[int | None, list[Rule]]:
        """Each rule under its first facility, or under None."""
        lists: dict[int | None, list[Rule]] = defaultdict(list)
        for rule in self._instance.rules:
            lists[next(iter(rule.indices), None)].append(rule)
        return dict(lists)

    @cached_property
    def separations(self) -> dict[tuple[int, int], float]:
        """The separations that ask for more than always holds, for pairs of indices i < j."""
        given = self._instance.clearance * self.is_free_row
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
        return bool(instance.today or not instance.spaces or (self.spans.one == self.n).any())

    @cached_property
    def play(self) -> float:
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
        sided = instance.today or not instance.spaces
        sided = sided or any(KINDS[rule.kind].sided for rule in instance.rules)
        return not sided and self.objective.is_mirror_symmetric

    @cached_property
    def padded_lengths(self) -> Floats:
        """Packed rows of these lengths cost no more than true ones, and as much without spans."""
        return locked(self._instance.lengths + self.pads)

    @cached_property
    def pads(self) -> Floats:
        """The least space that each facility keeps to any other.

        With a wall it is the clearance for all, since the first keeps none to the wall.
        """
        pairs = np.array(list(self.separations), dtype=np.int64).reshape(-1, 2)
        least = np.full(self.n, np.inf)
        np.minimum.at(least, pairs.ravel(), np.repeat(list(self.separations.values()), 2))
        from_all = np.bincount(pairs.ravel(), minlength=self.n) == max(self.n - 1, 1)
        return locked(np.where(from_all & (not self.has_wall), least, self._instance.clearance))

    @cached_property
    def homes(self) -> Floats:
        """Today's centres, with NaN for a facility that has none."""
        today = self._instance.today
        return locked(np.array(today.centres if today else [None] * self.n, float))

    @cached_property
    def listed_prices(self) -> Floats:
        """The price of moving each facility once it stands, or NaN where it is not known."""
        today, general = self._instance.today, self._instance.move_cost
        prices = np.array((today and today.move_costs) or [None] * self.n, float)
        prices[np.isnan(prices)] = np.nan if general is None else general
        return locked(prices)

    @cached_property
    def prices(self) -> Floats:
        """What a plan pays for moving each facility. Placing a new one is free."""
        return locked(np.where(np.isnan(self.homes), 0, self.listed_prices))

    @cached_property
    def unpriced(self) -> list[int]:
        """The facilities that may move, and have no price."""
        staying = {f for rule in self._rules_about("moves") for f in rule.indices}
        return [f for f in np.flatnonzero(np.isnan(self.prices)).tolist() if f not in staying]

    @cached_property
    def unpriced_stays(self) -> set[Rule]:
        """The rules without which a budget or the years would lack a facility's price."""
        if not self._instance.years and self._instance.budget is None:
            return set()
        return {r for r in self._rules_about("moves") if np.isnan(self.prices[[*r.indices]]).any()}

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
        return locked(charges * ~floor.is_new / float(floor.unit))

    @cached_property
    def floor(self) -> Floor:
        """The problem in terms of positions and sides."""
        return Floor.of(self._instance, self)

    @cached_property
    def cost_unit(self) -> float:
        """The values of any two best placements differ by a multiple of this, or it is 0."""
        if self.is_free_row:
            return self._step_of_lengths() * self.objective.flow_unit
        unit = float(self.floor.unit) * self.floor.is_whole * self.objective.flow_unit
        if not self.objective.worth or not unit or not (prices := self.floor.prices).any():
            return unit
        money = as_decimals([self._instance.rate, self._instance.periods, self._instance.years])
        one = Fraction(f"{unit:.14e}")
        other = Fraction(f"{common_unit([prices]):.14e}") / math.prod(map(Fraction, money))
        shared = math.gcd(one.numerator, other.numerator) * bool(other)
        return shared / math.lcm(one.denominator, other.denominator)

    @exact_arithmetic
    def _step_of_lengths(self) -> float:
        instance, spans, is_even = self._instance, self.spans, self.objective.is_mirror_symmetric
        if is_even and not len(spans.length):
            return common_unit([instance.lengths + instance.clearance])
        # The cheapest spaces are whole combinations of the strides and of what the spans add.
        clearance, play = as_decimals([instance.clearance, self.play])
        offsets = np.where(spans.upper, play, 0) + np.where(
            spans.one < self.n, -clearance, spans.upper * clearance
        )
        # With backtracking, a pair's own two halves cost more one way round.
        strides = (self.exact_lengths + clearance) / (1 if is_even else 2)
        return float(whole_numbers({*strides, *(as_decimals(spans.length) + offsets)})[1])
