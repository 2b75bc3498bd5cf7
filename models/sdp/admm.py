"""The ADMM, in Dykstra's form, that finds good multipliers for one node.

W is always X - (step size) R for the present multipliers, up to a multiple of the equations.
Each projection of W changes one multiplier to its best value given all others.

The cuts are swept forth and back, since X swings and the bound stalls with one sweep. Momentum,
over-relaxing single projections, keeping slack cuts and adapting the step size do not pay.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from srflp.models.sdp import serial
from srflp.models.sdp.cone import Cone
from srflp.models.sdp.cuts.families import (
    Cuts,
    drop_idle_cuts,
    no_cuts,
    project_on_cuts,
    stretch_weights,
    trimmed,
)
from srflp.models.sdp.cuts.search import CutRequest, add_violated_cuts, make_finder
from srflp.models.sdp.distances import Distance
from srflp.models.sdp.linear import project_on_linear
from srflp.models.sdp.problem import Multipliers, Problem
from srflp.models.sdp.triples import project_on_triples
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats

Threads = Callable[[], int]  # how many of the run's threads a node may use just now


class Pace(NamedTuple):
    """What a round does."""

    iterations: int
    tries: int  # at a clique, per anchor and facility
    violation: float  # of a cut worth adding
    lenders: int = 0  # the neighbours whose cliques an anchor tries


# At first the cuts are what is missing. Later, idle cuts only hold the multipliers back.
LINEAR, SEMIDEFINITE = Pace(6, 4, 1e-3, 2), Pace(15, 8, 1e-2, 4)
# Below a branch on a distance, the next branch gains more than a search for cliques.
BRANCHED = Pace(20, 0, 1e-2)
# In a long row, constraint (b) closes most of the gap far sooner than cuts do.
LONG = Pace(8, 1, 0.3)
CLIQUES_FROM = 7  # the round from which cuts larger than triangles are sought
FADING_FROM = 100  # the round from which the violation falls as 1 / round
CONE_STEP = 0.6  # the step with constraint (b), as a share of that without
STRETCH = 1.7  # with (b), the point and all multipliers go this many times as far in an iteration
DRIFT = 0.8  # the cosine between two rounds' moves from which X is said to drift
_NEIGHBOURS = 6  # of an anchor, which see the row much as it does
_IDLE_KEPT = 12  # distances, lest X swing to and fro between two of them
_CACHED = 40_000  # entries of the blocks that are projected on the cone together
_BRIEF_BELOW = 64  # facilities, for which a whole round does not keep Ctrl-C waiting
_SERIAL_BELOW = 28  # facilities, for which waking a thread takes longer than the work


def origin(problem: Problem) -> tuple[Floats, Multipliers]:
    """Return the point where each middle is equally likely, and multipliers of zero."""
    m = problem.m
    families = tuple(trimmed(cuts, np.ones(m)) for cuts in no_cuts(m))
    zero = Multipliers(families, np.zeros((m, m, 0)), np.zeros(len(problem.pins)))
    return problem.entries / 3, zero


def with_spacer(problem: Problem, x: Array, start: Multipliers) -> tuple[Floats, Multipliers]:
    """Return a point and multipliers with room for the problem's spacer, if it is new."""
    old, more = len(x), problem.m - len(x)
    if not more:
        return x, start
    # A new spacer stands outside the row: at its right end, or without a wall at either.
    grown = np.zeros(problem.entries.shape)
    grown[:old, :old, :old], grown[old:] = x, 1
    if problem.solids > problem.n:
        to_wall = (x + x.transpose(0, 2, 1))[:, :, problem.n]
        to_wall[:, problem.n] = 1
        grown[:old, :old, old:], grown[problem.n] = -to_wall[:, :, None], 1
    families = tuple(
        Cuts(*(np.pad(array, [(0, more)] + [(0, 0)] * (array.ndim - 1)) for array in cuts))
        for cuts in start.families
    )
    factor = np.pad(start.factor, (0, more)) if start.factor.size else grown[:, :, :0]
    return grown * problem.entries, start._replace(families=families, factor=factor)


class Admm:
    """The iteration for one node, started from any point and multipliers."""

    def __init__(
        self,
        problem: Problem,
        allowed: Array,
        x: Floats,
        start: Multipliers,
        run: Run,
        threads: Threads | None = None,
    ) -> None:
        self.problem, self.allowed, self.run = problem, allowed, run
        self.x = x.astype(np.float64)
        self.steps = np.ones(problem.m)
        self.ease = problem.ease
        self._uneven_ease = None if (self.ease == 1).all() else self.ease
        self.w = self.x - problem.residual(start)[0] * self.ease
        self._kept = np.zeros((2, comb(problem.m, 3), 3))
        self.families = no_cuts(problem.m)
        for cuts, kept in zip(self.families, start.families, strict=True):
            cuts.used[:] = kept.used
            for array, values in zip(cuts[1:], kept[1:], strict=True):
                array[:, : values.shape[1]] = values
        self.prices = start.prices.copy()
        self.cone = Cone(start.factor.copy(), self.ease) if start.factor.size else None
        self.linear_pace = LINEAR
        self.drifting, self._move = False, np.zeros_like(self.x)
        self._jumped = True  # whether W has left the range in which Z can follow it
        self.rounds = CLIQUES_FROM if any(cuts.used.any() for cuts in start.families[1:]) else 0
        self._threads = threads or (lambda: run.threads)
        self._shares = 1 if problem.m < _SERIAL_BELOW else min(run.threads, problem.m // 10)
        ends = [problem.m * share // self._shares for share in range(self._shares + 1)]
        self._borders = list(pairwise(ends))
        self._finders = {first: make_finder(problem.m) for first, _ in self._borders}
        self._scale_steps(problem.steps * (CONE_STEP if self.cone else 1))

    def use_semidefinite(self) -> None:
        """Add constraint (b), which is strong but doubles the cost of an iteration."""
        self.cone = Cone(np.zeros_like(self.w), self.ease)
        self._kept *= CONE_STEP
        self._scale_steps(np.full(self.problem.m, CONE_STEP))

    def renew_distances(self, more: list[Distance]) -> None:
        """Add distances, and drop the oldest without a price. That leaves W as it is."""
        fixed = len(self.problem.pins)
        priced = dict(zip(self.problem.distances, self.prices[fixed:], strict=True))
        for idle in [distance for distance, price in priced.items() if not price][:-_IDLE_KEPT]:
            del priced[idle]
        priced |= {distance: 0.0 for distance in more if distance not in priced}
        self.problem = self.problem.using(tuple(priced), self.problem.spacer)
        self.prices = np.append(self.prices[:fixed], list(priced.values()))

    def multipliers(self) -> Multipliers:
        """Return a copy of the present multipliers."""
        families = tuple(trimmed(cuts, 1 / self.steps) for cuts in self.families)
        factor = self.cone.factor if self.cone else self.w[:, :, :0]
        factor = factor / np.sqrt(self.steps)[:, None, None]
        # A stop may find the prices stretched below 0.
        prices = np.maximum(self.prices, self.problem.linear.floors)
        return Multipliers(families, factor, prices, self.problem.distances, self.problem.spacer)

    def advance(self, calm: bool = False) -> None:
        """Iterate for one round, or until the run stops. A calm round adds no cuts."""
        self.rounds += 1
        # All idle cuts go first, so that no anchor's cuts move while another reads them.
        self._on_each_share(partial(drop_idle_cuts, self.families))
        if not calm:
            self._add_cuts()
        start = self.x.copy()
        self._iterate()
        move, last = self.x - start, self._move
        self.drifting = bool(np.vdot(move, last) > DRIFT * norm(move) * norm(last))
        self._move = move

    def destination(self) -> Floats:
        """Return where a drift leads. Entries down to a tenth of the top speed go all the way."""
        ahead: Floats = self.x + self._move * (20 / abs(self._move).max())
        return ahead.clip(-1, 1)

    def jump_to(self, x: Floats) -> None:
        """Go on from another point, with the same multipliers."""
        self.w += x - self.x
        self.x[:], self._jumped = x, True

    @property
    def _pace(self) -> Pace:
        if not self.cone:
            return self.linear_pace
        violation = LONG.violation * 0.9**self.rounds
        is_early = self.problem.is_long and violation > SEMIDEFINITE.violation
        return LONG._replace(violation=violation) if is_early else SEMIDEFINITE

    def _scale_steps(self, factors: Floats) -> None:
        self.steps = self.steps * factors
        self.w = self.x + (self.w - self.x) * factors[:, None, None]
        if self.cone:
            self.cone.scale(factors)
            self._jumped = True
        for cuts in self.families:
            cuts.weight[:, : cuts.used.max()] *= factors[:, None]
        self._project_on_triples()

    def _iterate(self) -> None:
        if self.cone:
            self._iterate_with(self.cone)
        elif min(self._shares, self._threads()) == 1 and self.problem.m < _BRIEF_BELOW:
            state = self.w, self.x, self.families, self.allowed, self.steps, self.ease, self._kept
            serial.iterate(*state, self.problem.linear, self.prices, self._pace.iterations)
        else:
            for _ in range(self._pace.iterations):
                if not self.run.stopped:
                    self._project_on_cuts(backwards=False)
                    self._project_on_linear()
                    self._go_back(stretch=1.0)

    def _iterate_with(self, cone: Cone) -> None:
        """The last iteration is exact and not stretched: a bound needs Z's factor, and y >= 0."""
        count = self._pace.iterations
        prices = self.prices.copy()
        weights = tuple(cuts.weight[:, : cuts.used.max()].copy() for cuts in self.families)
        for turn in range(count):
            if self.run.stopped:
                return
            stretch = STRETCH if 0 < turn < count - 1 else 1.0
            self._project_on_cuts(backwards=False)
            self._project_on_linear()
            self._project_on_cone(cone, self._jumped or turn == count - 1, stretch)
            self._go_back(stretch)
            self._stretch(prices, weights, stretch)

    def _stretch(self, prices: Floats, weights: tuple[Floats, ...], stretch: float) -> None:
        """Stretch the multipliers' moves from these values, which then catch up."""
        prices[:] = self.prices = self.prices + (stretch - 1) * (self.prices - prices)
        self._on_each_share(partial(stretch_weights, self.families, weights, stretch=stretch))

    def _go_back(self, stretch: float) -> None:
        """Project in the reverse order, and take the ADMM's step."""
        self._project_on_triples()
        self._project_on_linear()
        self._project_on_cuts(backwards=True)
        self._project_on_triples(stretch)

    def _share_out(self, work: Callable[[slice], None]) -> None:
        """Work on a few anchors at a time. Each thread keeps to its own, which it has cached."""
        size = 1 + _CACHED // self.problem.m**2

        def share(start: int, end: int) -> None:
            for first in range(start, end, size):
                if not self.run.stopped:
                    work(slice(first, min(first + size, end)))

        self._on_each_share(share)

    def _on_each_share(self, work: Callable[[int, int], None]) -> None:
        self.run.map(lambda ends: work(*ends), self._borders, self._threads())

    def _add_cuts(self) -> None:
        families, pace, m = self.families, self._pace, self.problem.m
        has_cliques = self.rounds > CLIQUES_FROM
        request = CutRequest(
            self._lenders(pace.lenders * has_cliques),
            np.array([cuts.used for cuts in families]),
            pace.tries * m * has_cliques,
            pace.violation * min(1.0, FADING_FROM / self.rounds),
            self.rounds,
        )

        def add(blocks: slice) -> None:
            finder = self._finders[max(first for first in self._finders if first <= blocks.start)]
            add_violated_cuts(self.x, families, blocks.start, blocks.stop, finder, request)

        self._share_out(add)

    def _lenders(self, count: int) -> Array:
        """Return for each anchor so many of the nearest others, which take turns."""
        nearness = self.x.sum(axis=0)
        nearness = nearness + nearness.T - np.diag(np.full(len(nearness), np.inf))
        nearest = np.argsort(-nearness, axis=1, kind="stable")[:, :_NEIGHBOURS]
        turns = (self.rounds * count + np.arange(count)) % nearest.shape[1]
        return np.ascontiguousarray(nearest[:, turns])

    def _project_on_cuts(self, backwards: bool) -> None:
        data = self.w, self.families, self._uneven_ease
        self._on_each_share(partial(project_on_cuts, *data, backwards=backwards))

    def _project_on_triples(self, stretch: float = 0.0) -> None:
        shares = min(self._shares, self._threads()) if self.problem.m >= 50 else 1
        data = self.w, self.x, self.allowed, self.steps, self.ease, self._kept
        self.run.map(lambda share: project_on_triples(*data, share, shares, stretch), range(shares))

    def _project_on_linear(self) -> None:
        if len(self.prices):
            project_on_linear(self.w, self.problem.linear, self.steps, self.ease, self.prices)

    def _project_on_cone(self, cone: Cone, exact: bool, stretch: float) -> None:
        self._share_out(lambda anchors: cone.project(self.w, anchors, exact, stretch))
        self._jumped = False
