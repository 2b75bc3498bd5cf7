"""The maturation of one clone on a floor.

An order is annealed as a free single row, and then folded or placed. A whole layout is annealed
on its positions, under all rules.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srflp.heuristics.annealing import Antibody
from srflp.heuristics.floors.accounts import Allowance, Annealer
from srflp.heuristics.floors.arrays import (
    BEST,
    FINE,
    TOLL,
    Spot,
    make_floor_data,
    make_floor_state,
)
from srflp.heuristics.maturation import Clone, Maturation, MergingClone
from srflp.heuristics.row_arrays import RowData, make_lists, make_row_data
from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.problem.features import (
    BACKTRACKING,
    DISTANCES,
    HALL,
    MANY_ROWS,
    MOVES,
    NO_SPACES,
    TWO_ROWS,
    supports,
)
from srflp.problem.relaxations import guide
from srflp.problem.sequencing import OrderRules, Stop, UndecidedError, find_order
from srflp.problem.spacing import lay_out
from srflp.support.arrays import Array, Floats
from srflp.support.tolerances import RESOLUTION

TEMPERATURES = 100
_WORK_PER_CALL = 2e7  # flows that are looked at between two looks at the clock
_FOLDED_ROWS, _MOST_FOLDS = 2, 8
_DEALT = {TWO_ROWS, MANY_ROWS, NO_SPACES, BACKTRACKING}
_STATES = (10_000, 100_000)  # the least and the most of all sizes in one beam
_SHORT = 30  # facilities, below which a beam grows no broader
_MOST_SPANS_AFTER_A_STOP = 200  # rules on distances; placing an order under more takes too long
_SLOW_TO_COST = 10**6  # pairs
_LONG = 200  # facilities, from which on an order is always annealed, and never stirred
_BRED = 0.6  # the share of the clones that are folded as they are bred, without annealing


@dataclass(frozen=True)
class ShiftingClone:
    """A layout to anneal, a mate to borrow places from, and what it may spend."""

    start: Spot
    mate: Spot
    heat: float  # in units of what shifting a facility by its length costs
    steps: int
    moves: float
    outlay: float
    seed: int


class FloorMaturation:
    """Anneals clones of one instance. It may be used by several threads at once."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.data, self.floor = instance, derived(instance), derived(instance).floor
        self.n = instance.num_facilities

    @cached_property
    def row(self) -> Maturation:
        """The maturation of the free row that guides the orders."""
        return Maturation(guide(self.instance))

    @cached_property
    def row_data(self) -> RowData:
        """The flows. `earlier` holds all that must precede a facility, for the fold."""
        row_data = make_row_data(self.instance, OrderRules(self.n, (), (), ()), np.float64)
        pairs = sorted((b, a) for a, b in self.data.sequence.precedences())
        return row_data._replace(earlier=make_lists(self.n, pairs))

    @cached_property
    def annealer(self) -> Annealer:
        """The annealer of positions. Exchanges suit a hall in which most facilities may move."""
        from srflp.heuristics.floors.annealers import annealer_for

        floor_data = make_floor_data(self.instance)
        return annealer_for(
            self.instance, self.row_data, floor_data, 0.3 if self.floor.is_tight else 0.9
        )

    @cached_property
    def unit(self) -> float:
        """About what it costs to shift a facility by its length."""
        return float(2 * self.floor.reach.mean() * (self.data.store.totals.mean() or 1))

    @cached_property
    def _may_be_dealt(self) -> bool:
        """Whether the dealing, which knows no rules on places, gives a good start."""
        return supports(_DEALT | MOVES | DISTANCES | {HALL}, self.instance)

    @cached_property
    def _is_dealt(self) -> bool:
        """Whether the dealing solves the whole problem, and so improves any layout."""
        return (
            self.instance.rows > _FOLDED_ROWS
            and not self.instance.spaces
            and supports(_DEALT, self.instance)
        )

    @property
    def is_slow_to_cost(self) -> bool:
        """Whether costing one layout takes a noticeable part of a second."""
        return self.data.store.num_pairs > _SLOW_TO_COST

    def mature(self, clone: Clone | MergingClone | ShiftingClone, stop: Stop) -> Antibody:
        """Anneal a clone. Once `stop` says so, return it as it is then."""
        if stop():
            return Antibody(np.arange(self.n), math.inf)
        if isinstance(clone, ShiftingClone):
            child = self._shift(clone, stop)
            if not self._is_dealt or child.cost == math.inf:
                return child
            return self._dealt(child, np.random.default_rng(clone.seed), stop)
        if self.floor.rows == _FOLDED_ROWS:
            return self._fold(clone, stop)
        if self.floor.geometry.has_sides:
            return self._deal(clone, stop)
        child = self.row.mature(clone, stop)
        if len(self.data.spans.length) > _MOST_SPANS_AFTER_A_STOP and stop():
            return child
        centres = lay_out(self.row.instance, child.order.tolist()).layout.centres
        x, sides = self.floor.in_units(centres), np.zeros(self.n, np.int64)
        return child._replace(spot=(_spread(x, self.floor.reach), sides))

    def value(self, x: Floats, sides: Array) -> float:
        """Return the cost and the charges for moves, in the floor's units."""
        return self._cost(x, sides) + float(self.data.charges @ self.floor.moved(x, sides))

    def _cost(self, x: Floats, sides: Array) -> float:
        return self.floor.cost(x, sides, self.data.store)

    def _fold(self, clone: Clone | MergingClone, stop: Stop) -> Antibody:
        """Fold again and again, for as long as that pays."""
        from srflp.heuristics.floors.folding import effort_for, fold
        from srflp.heuristics.floors.placing import place_fold
        from srflp.kernels.two_rows import aisle_of

        rng, aisle = np.random.default_rng(clone.seed), aisle_of(self.floor)
        child = self._guiding_order(clone, rng, stop)
        order = child.order
        for _ in range(_MOST_FOLDS):
            if not (folded := fold(self.row_data, aisle, order, effort_for(self.n, rng), stop)):
                break
            has_changed, (order, sides) = (folded[0] != order).any(), folded
            x = place_fold(aisle, order, sides, self.data.geometry.traffic(self.data.store, order))
            if (cost := self._cost(x, sides)) >= child.cost * (1 - RESOLUTION):
                break
            child = Antibody(order, cost, child.merged, (x - self.floor.clearance / 2, sides))
            if stop() or not has_changed:
                break
        return child

    def _deal(self, clone: Clone | MergingClone, stop: Stop) -> Antibody:
        rng = np.random.default_rng(clone.seed)
        child = self._guiding_order(clone, rng, stop)
        spot = self.floor.dealt(child.order)
        child = child._replace(cost=self._cost(*spot), spot=spot)
        return self._dealt(child, rng, stop) if self._may_be_dealt else child

    def _dealt(self, child: Antibody, rng: np.random.Generator, stop: Stop) -> Antibody:
        """Deal a layout's order out again and again, for as long as that pays."""
        from srflp.heuristics.floors.dealing import deal

        strides, rows = 2 * self.floor.reach, self.floor.rows
        breadth = max(int(math.exp(rng.uniform(*np.log(_STATES))) / max(self.n, _SHORT)), 8)
        for _ in range(_MOST_FOLDS):
            if stop() or not (
                dealt := deal(self.row_data, strides, child.order, rows, breadth, stop)
            ):
                break
            spot = dealt[0] - self.floor.clearance / 2, dealt[1]
            if (cost := self._cost(*spot)) >= child.cost * (1 - RESOLUTION):
                break
            child = Antibody(np.argsort(spot[0], kind="stable"), cost, child.merged, spot)
        return child

    def _guiding_order(
        self, clone: Clone | MergingClone, rng: np.random.Generator, stop: Stop
    ) -> Antibody:
        """Annealing ends in the same few single rows, so most clones are stirred a little."""
        if isinstance(clone, Clone) and clone.heat < 1 and self.n < _LONG and rng.random() < _BRED:
            child = Antibody(clone.order, 0)
        else:
            child = self.row.mature(clone, stop)
        return child._replace(order=self._stirred(child.order, rng, stop), cost=math.inf)

    def _stirred(self, order: Array, rng: np.random.Generator, stop: Stop) -> Array:
        drawn = rng.choice([0, 1, 2, 3])
        blur = drawn if self.n < _LONG else 0
        order = order[np.argsort(np.arange(self.n) + blur * rng.standard_normal(self.n))]
        if derived(self.row.instance).mirror_symmetric:  # the wall, or the fold, is at one end only
            return order[:: rng.choice([1, -1])]
        try:
            return np.array(find_order(self.row.rules, order.tolist(), stop) or order)
        except UndecidedError:
            return order

    def _shift(self, clone: ShiftingClone, stop: Stop) -> Antibody:
        shuffle = self.annealer  # which may take long the first time
        if stop():
            return Antibody(np.arange(self.n), math.inf)
        state = make_floor_state(self.floor.rows, clone.start, clone.mate, clone.seed)
        allowance = Allowance(clone.moves, clone.outlay, self.floor.typical_price)
        top = clone.heat * self.unit
        temperatures = top * self._cooling(clone.heat)
        fine = 2 * max(top, self.unit) / self.floor.reach.mean()
        state.totals[[BEST, FINE, TOLL]] = np.inf, fine, 8 * top
        steps = max(clone.steps // TEMPERATURES, 1)
        for stages, count in self._calls(temperatures, steps):
            shuffle(state, allowance, stages, count)
            if stop():
                break
        is_lawful = state.totals[BEST] < np.inf
        x, sides = (state.best_x, state.best_side) if is_lawful else (state.x[: self.n], state.side)
        if not is_lawful:
            value = math.inf
        elif self.is_slow_to_cost and stop():
            value = sys.float_info.max  # it ranks after all that were finished
        else:
            value = self.value(x, sides)
        return Antibody(np.argsort(x), value, spot=(x, sides))

    def _cooling(self, heat: float) -> Floats:
        """Return the temperatures of an anneal, as shares of its first."""
        shares = np.geomspace(1, 0.02, TEMPERATURES)
        shares[-TEMPERATURES // 10 :] = 0
        return shares

    def _calls(self, temperatures: Floats, steps: int) -> Iterator[tuple[Floats, int]]:
        """Part an anneal into some temperatures at a time, so that a stop is soon heard."""
        partners = 2 * self.data.store.num_pairs / self.n if self.data.is_sparse else self.n / 8
        size = max(int(_WORK_PER_CALL / (steps * (partners + 20) * (5 + self.n / 10))), 1)
        for first in range(0, TEMPERATURES, size):
            yield temperatures[first : first + size], steps


def _spread(x: Floats, reach: Floats) -> Floats:
    """Push centres to the right until all keep the clearance."""
    order = np.argsort(x)
    packed = np.cumsum(2 * reach[order]) - reach[order]
    return np.asarray(packed + np.maximum.accumulate(x[order] - packed))[np.argsort(order)]
