"""A population of whole layouts, whose clones are annealed on their positions."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from srflp.heuristics.annealing import Antibody
from srflp.heuristics.floors.arrays import Spot
from srflp.heuristics.floors.maturation import FloorMaturation, ShiftingClone
from srflp.heuristics.population import CLONES, POPULATION
from srflp.layout import Layout, places_of
from srflp.runtime.run import Run
from srflp.support.tolerances import WITHIN

STALE_AFTER = 25  # generations without a new leader, after which the population is renewed
_STEPS_PER_FACILITY, _MOST_STEPS = 500, 200_000
# With sparse flows, few moves form long cycles, which only much heat can undo.
_HOT, _HOT_STALE_AFTER = (0.01, 0.6), 20  # the heats are shares of the number of facilities
_COOL = (0.008, 0.15)  # for a sketch, which much heat would erase
_BORROWING = 0.3  # the share of the sketches that only lend their places to a member


class Member(NamedTuple):
    """A layout that obeys all rules, and the heat at which it was found."""

    value: float
    spot: Spot
    heat: float


class Rearrangers:
    """Layouts of one instance. With plans to find, the run's own frontier is the population."""

    def __init__(self, maturation: FloorMaturation, run: Run, rng: np.random.Generator) -> None:
        self.maturation, self._run, self._rng = maturation, run, rng
        self.members: list[Member] = []  # the best first
        self.starts: list[Spot] = []  # from elsewhere, which may break rules
        self.generation = self._leader_generation = 0
        self._clones: list[ShiftingClone] = []
        self._unfinished: Spot | None = None
        self._is_rugged = maturation.floor.is_tight and maturation.data.is_sparse
        self._patience = _HOT_STALE_AFTER if self._is_rugged else STALE_AFTER

    def clones(self) -> list[ShiftingClone]:
        """Begin a generation: clone by tournaments, and add newcomers."""
        self.generation += 1
        count = self._num_clones()
        makers = [self._newcomer] * (count // 4 if self.members else count)
        if self._run.sketches and not self._run.incumbent.frontier:
            makers = [self._sketched] * (count // 2) + makers[: len(makers) // 2]
        bred = self._plan if self._run.incumbent.frontier else self._child
        self._clones = [make() for make in [*makers, *[bred] * (count - len(makers))]]
        return self._clones

    def _num_clones(self) -> int:
        return CLONES

    def select(self, children: list[Antibody]) -> None:
        """Keep the best that differ, and start afresh if the leader has not changed for long."""
        leader, pool = self.members[0].value if self.members else math.inf, list(self.members)
        for clone, child in zip(self._clones, children, strict=True):
            if child.spot and child.cost < math.inf:
                pool.append(Member(child.cost, child.spot, clone.heat))
            self._unfinished = child.spot if child.cost == math.inf else self._unfinished
        self.members = []
        for member in sorted(pool, key=lambda member: member.value):
            if len(self.members) < POPULATION and not any(
                self._are_twins(member, m) for m in self.members
            ):
                self.members.append(member)
        if self.members and self.members[0].value < leader * (1 - WITHIN):
            self._leader_generation = self.generation
        elif self.generation > self._leader_generation + self._patience:
            self.members, self._leader_generation = [], self.generation

    def _are_twins(self, one: Member, other: Member) -> bool:
        """Whether the two have all facilities in nearly the same places."""
        reach = self.maturation.floor.reach
        is_alike = (abs(one.spot[0] - other.spot[0]) < reach) & (one.spot[1] == other.spot[1])
        return bool(is_alike.all() or one.value == other.value)

    def _newcomer(self) -> ShiftingClone:
        floor, rng = self.maturation.floor, self._rng
        start, hottest = self._first_spot(), max(self.maturation.n / 4, 2)
        if self.starts and rng.random() < 0.7:
            start, hottest = self.starts.pop(0), 1
        elif self._unfinished and not self.members and rng.random() < 0.5:
            start = self._unfinished
        mate = self.members[rng.integers(len(self.members))].spot if self.members else start
        heat = math.exp(rng.uniform(math.log(0.02), math.log(hottest)))
        return self._clone(start, mate, heat, floor.max_moves, floor.budget)

    def _sketched(self) -> ShiftingClone:
        """Mend a bound's sketch, or let a member borrow from it."""
        floor, rng, sketches = self.maturation.floor, self._rng, self._run.sketches
        sketch = floor.spot(sketches[rng.integers(len(sketches))])
        if self.members and rng.random() < _BORROWING:
            start = self.members[rng.integers(len(self.members))].spot
        else:
            start = floor.untangled(*sketch)
        clone = self._clone(start, sketch, 0, floor.max_moves, floor.budget)
        heat = self.maturation.n * math.exp(rng.uniform(*np.log(_COOL)))
        return replace(clone, heat=heat)

    def _child(self) -> ShiftingClone:
        floor, size = self.maturation.floor, len(self.members)
        parent = self.members[self._rng.integers(size, size=2).min()]
        mate, heat = self.members[self._rng.integers(size)], parent.heat * 2 ** self._rng.normal()
        heat = min(max(heat, 0.005), self.maturation.n)
        return self._clone(parent.spot, mate.spot, heat, floor.max_moves, floor.budget)

    def _plan(self) -> ShiftingClone:
        """Give a known plan a little more to spend, or a little less."""
        frontier, floor, rng = self._run.incumbent.frontier, self.maturation.floor, self._rng
        if frontier is None or not frontier.layouts:
            return self._newcomer()
        size = len(frontier.layouts)
        gaps = np.diff(frontier.spends, append=frontier.spends[-1])
        weights = gaps + (gaps.mean() or 1)
        k = int(rng.choice(size, p=weights / weights.sum()))
        step = 1 if frontier.measure == "moves" else float(rng.choice(floor.prices))
        low, above = frontier.spends[k], frontier.spends[min(k + 1, size - 1)]
        choices = [
            low + step * rng.integers(-1, 3),
            above * (1 - 1e-6),
            rng.uniform(low, above),
            above,
        ]
        spend = max(rng.choice(choices), 0)
        moves, outlay = (
            (math.floor(spend), math.inf) if frontier.measure == "moves" else (math.inf, spend)
        )
        spots = (self.spot_of(frontier.layouts[j]) for j in (k, rng.integers(size)))
        heat = self.members[rng.integers(len(self.members))].heat * 2 ** rng.normal(0, 1.5)
        return self._clone(
            next(spots), next(spots), heat, min(moves, floor.max_moves), min(outlay, floor.budget)
        )

    def _clone(
        self, start: Spot, mate: Spot, heat: float, moves: float, outlay: float
    ) -> ShiftingClone:
        if self._is_rugged:
            heat = self.maturation.n * math.exp(self._rng.uniform(*np.log(_HOT)))
        most = min(_STEPS_PER_FACILITY * (self.maturation.n + 5), _MOST_STEPS)
        steps = most >> max(3 - self.generation, 0)  # a quick answer first
        return ShiftingClone(
            start, mate, heat, steps, float(moves), float(outlay), int(self._rng.integers(2**63))
        )

    def spot_of(self, layout: Layout) -> Spot:
        """Return a layout as the kernels take it."""
        return self.maturation.floor.spot(places_of(self.maturation.instance, layout))

    def _first_spot(self) -> Spot:
        """Return today's layout with any new facilities after it, each on the shorter side."""
        return self.maturation.floor.completed(self._rng.permutation(self.maturation.n))
