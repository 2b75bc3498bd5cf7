"""HCSA on a floor: populations of orders, and one of whole layouts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from srflp.geometry import Places
from srflp.heuristics.annealing import Antibody
from srflp.heuristics.floors.arrays import Spot
from srflp.heuristics.floors.maturation import FloorMaturation
from srflp.heuristics.floors.population import Rearrangers
from srflp.heuristics.hcsa import Breeding, Mature
from srflp.heuristics.population import Population
from srflp.problem.derived import derived
from srflp.problem.features import BACKTRACKING, NO_SPACES, ORDER, SIDES, TWO_ROWS, supports
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats
from srflp.support.tolerances import RESOLUTION

if TYPE_CHECKING:
    from srflp.heuristics.floors.mending import Mender

_MENDING_ROUNDS = 6  # before each generation, for as long as there is no layout
_FOLDED = {TWO_ROWS, NO_SPACES, SIDES, ORDER, BACKTRACKING}  # which the fold keeps by itself
_ORDERS_SHARE = 0.5  # of the time left, since an order is of use only once it keeps the rules
_LARGEST_POLISHED = 60  # facilities, whose best positions an LP finds at once


class FloorSearch(Breeding):
    """Orders are bred where most facilities may move, and layouts where a fold is not enough."""

    Maturation, Layouts = FloorMaturation, Rearrangers

    def __init__(self, run: Run, mature: Mature | None = None, islands: int = 1) -> None:
        self.maturation = maturation = self.Maturation(run.instance)
        super().__init__(run, maturation.mature, mature)
        self._is_folded = supports(_FOLDED, run.instance)
        generators = np.random.default_rng(run.seed).spawn(2 * islands)
        own = [] if maturation.floor.is_tight or maturation.data.is_hall else generators[:islands]
        self.islands = [Population(maturation.row, rng) for rng in own]
        self.rearrangers = [self.Layouts(maturation, run, rng) for rng in generators[islands:]]
        self._polished, self._has_first_layout = math.inf, False

    @cached_property
    def _mender(self) -> Mender:
        from srflp.heuristics.floors.mending import Mender

        return Mender(self.run, stream=1)

    def _breed(self) -> None:
        if self.run.best is None:
            self._mender.advance(_MENDING_ROUNDS)
        run, best = self.run, self.run.best
        if self.islands:
            known = np.array(best.order) if best and self.generation == 1 else None
            with run.phase("search", run.remaining * (1 if self._is_folded else _ORDERS_SHARE)):
                children = self._breed_islands(self.islands, known)
            children = _best_first([child for child in children if child.spot])
            self._offer(children[: 1 if run.stopped else 2])
            if run.stopped:
                return
            for group in self.rearrangers:
                group.starts = [start for child in children[:4] for start in self._starts(child)]
            if self._is_folded and children and run.best:
                return
        if best and not self._has_first_layout:
            self.rearrangers[0].starts.insert(0, self.rearrangers[0].spot_of(best))
        self._has_first_layout = best is not None
        broods = [group.clones() for group in self.rearrangers]
        children = self._mature([clone for brood in broods for clone in brood])
        for k, (group, brood) in enumerate(zip(self.rearrangers, broods, strict=True)):
            group.select(children[k * len(brood) : (k + 1) * len(brood)])
        lawful = _best_first([child for child in children if child.cost < math.inf])
        self._offer(lawful if run.incumbent.frontier else lawful[:1])
        self._polish(lawful[:1])

    def _starts(self, child: Antibody) -> list[Any]:
        """Return a layout of an order, turned to where the most of it stays."""
        assert child.spot is not None
        floor, mirrors = self.maturation.floor, derived(self.run.instance).mirror_symmetric
        return list(floor.images(*child.spot, mirrors))[:1] or [child.spot]

    def _offer(self, children: Sequence[Antibody]) -> None:
        run, frontier = self.run, self.run.incumbent.frontier
        before = run.incumbent.merit, frontier and frontier.merits
        for child in children:
            assert child.spot is not None
            if frontier or self._may_be_best(child.spot):
                run.offer_centres(*child.spot)
        if before != (run.incumbent.merit, frontier and frontier.merits):
            self._record, self._record_generation = run.cost, self.generation

    def _may_be_best(self, spot: Spot) -> bool:
        """Spare the run a layout that is plainly dearer, unless costing it twice takes longer."""
        maturation, data = self.maturation, self.maturation.data
        if maturation.is_slow_to_cost:
            return True
        cost = maturation.value(*spot) - data.charges.sum()
        return bool(cost * float(maturation.floor.unit) <= self.run.cost * (1 + RESOLUTION))

    def _polish(self, children: Sequence[Antibody]) -> None:
        """A group may gain by a shift that no proposal tries."""
        for child in children:
            if child.spot and child.cost < self._polished and not self.run.stopped:
                self._polished = child.cost
                if (better := self._best_centres(*child.spot)) is not None:
                    self._offer([child._replace(spot=(better, child.spot[1]))])

    def _best_centres(self, x: Floats, sides: Array) -> Floats | None:
        """Return them for these orders, if two rows or separations couple the facilities."""
        floor = self.maturation.floor
        is_coupled = (floor.geometry.has_sides and floor.spaces) or len(floor.gaps)
        if not is_coupled or self.maturation.n > _LARGEST_POLISHED:
            return None
        from srflp.problem.positioning import place_rows

        return place_rows(self.run.instance, Places(x, sides).orders(floor.rows), x, self._stop)


def _best_first(children: list[Antibody]) -> list[Antibody]:
    return sorted(children, key=lambda child: child.cost)
