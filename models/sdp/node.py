"""The work on one node of the branch and bound: raise its bound, then close it or split it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from srflp.models.middles import order_from_middles
from srflp.models.sdp import branching
from srflp.models.sdp.admm import BRANCHED, Admm, Threads, with_spacer
from srflp.models.sdp.distances import Distance
from srflp.models.sdp.problem import Branch, Multipliers, Problem
from srflp.runtime.run import Run
from srflp.support.arrays import Array

LINEAR_ROUNDS = 20  # without constraint (b), in which most small instances are closed
PATIENCE = 30  # the least number of rounds over which progress is judged
STALLED = 0.95  # the share of its gap that a stalled node keeps over the last third of its rounds
# Long before that, X shows where the bound will end: by the share of its own gap that it keeps.
_JUDGED_FROM, _JUDGED_OVER, _HOPELESS = 15, 5, 0.86  # rounds with (b), rounds, share
_FAR_FROM_A_LAYOUT = 0.2
# A distance in doubt is settled by branching alone, so there the wait is much shorter.
BRIEF_PATIENCE, BRIEFLY_STALLED = (6, 2), 0.75  # rounds at the root and, one less a level, later
LARGEST_SIMPLEX = 14  # members
# How far from 0 and 1 a share must be for a branch on a distance: at first, and once X has settled.
_DOUBT, _SETTLING = (0.03, 0.001), 10
_ROOM = 1.1  # a spacer's length over what it must have, so that it need not change at once
_FIRST_MISS = 0.05  # the share by which a distance must be missed to be added; later less
_NEAR, _ROUNDS_TO_GO = 2e-4, 5  # a proof is near within this share of the cost, and these rounds
_ROUNDS_PER_ROUNDING = 5
_LAST_ROUNDS = 10  # once the bound is within three margins of the cost


@dataclass(frozen=True, eq=False)
class Leaf:
    """The layouts that agree with some branches, and a bound for them.

    `x` is where the iteration stands, and None once the leaf is closed. The multipliers
    prove the bound; a closed leaf may have dropped them.
    """

    branches: tuple[Branch, ...]
    bound: float
    multipliers: Multipliers | None
    x: Array | None

    @cached_property
    def nbytes(self) -> int:
        """The memory that it holds."""
        arrays = [] if self.x is None else [self.x]
        if proof := self.multipliers:
            arrays += [proof.factor, *(array for cuts in proof.families for array in cuts)]
        return sum(array.nbytes for array in arrays)


class Node:
    """A leaf at work. `leaf` always holds the best that is proved of it so far.

    `suggest` receives orders that may be worth polishing.
    """

    def __init__(
        self,
        root: Problem,
        leaf: Leaf,
        run: Run,
        suggest: Callable[[Array], None],
        threads: Threads | None = None,
        may_split: bool = True,
    ) -> None:
        self.leaf, self.run, self.suggest = leaf, run, suggest
        self._root, self._threads, self._may_split = root, threads, may_split
        self._bounds: list[float] = []
        self._values: list[float] = []  # of X, in each round with constraint (b) since a jump
        self._rounds, self._tried_simplex, self._last_rounds = 0, False, _LAST_ROUNDS
        self._next_jump, self._allowed = 0, root.allowed(leaf.branches)

    def work(self, each_round: Callable[[], None] = lambda: None) -> list[Leaf]:
        """Iterate until the leaf is closed or split, or the run stops. Return what replaces it."""
        assert self.leaf.x is not None
        assert self.leaf.multipliers is not None
        if self.run.would_prove(self.leaf.bound):
            return [replace(self.leaf, x=None)]
        margin, calm, self.admm = 0.0, False, self._started(self.leaf.x, self.leaf.multipliers)
        while not (self.run.would_prove(self.leaf.bound) or self._is_within(margin)):
            calm = not calm and self._is_near_a_proof()
            self.admm.advance(calm)
            if self.run.stopped:
                return [self.leaf]
            margin = self._take_bound()
            each_round()
            if self._is_due_for_simplex() and (children := self._use_simplex()):
                return children
            if not self.run.would_prove(self.leaf.bound) and (children := self._steer()):
                return children
        return [replace(self.leaf, x=None)]

    def _is_within(self, margin: float) -> bool:
        """Whether more iterations cannot show more, not even to the checker that has no margin."""
        bound, run = self.leaf.bound, self.run
        if bound + 3 * margin < run.cost:
            return False
        self._last_rounds -= 1
        return self._last_rounds < 0 or run.would_prove(bound + 0.9 * margin)

    def _is_near_a_proof(self) -> bool:
        """Whether a calm round may close the leaf: new cuts hold the bound down for a while."""
        bounds, cost = self._bounds, self.run.cost
        if not self.admm.cone or len(bounds) <= 3:
            return False
        gain = (bounds[-1] - bounds[-3]) / 2
        return cost - bounds[-1] < min(_NEAR * cost, _ROUNDS_TO_GO * gain)

    def _relaxation(self, distances: tuple[Distance, ...], spacer: float | None) -> Problem:
        """Return one whose spacer is long enough, but not much longer."""
        if any(not distance.upper for distance in distances):
            need = self._most_space(distances)
            if spacer is None or not need <= spacer <= _ROOM**2 * need:
                spacer = min(_ROOM * need, self._root.limits.most_ever)  # which keeps the hall
        return self._root.using(distances, spacer)

    def _started(self, x: Array, start: Multipliers) -> Admm:
        problem = self._relaxation(start.distances, start.spacer)
        self._bounds, self._values, self._before = [], [], self.leaf.bound
        state = with_spacer(problem, x, start)
        admm = Admm(problem, problem.allowed(self.leaf.branches), *state, self.run, self._threads)
        if problem.is_long and not admm.cone:
            admm.use_semidefinite()
        if start.distances and self.leaf.branches:
            admm.linear_pace = BRANCHED._replace(tries=problem.m // 36)
        return admm

    def _most_space(self, distances: tuple[Distance, ...]) -> float:
        return self._root.limits.most_space(distances, self._allowed)

    def _take_bound(self) -> float:
        admm, multipliers = self.admm, self.admm.multipliers()
        bound, margin = admm.problem.bound(multipliers, admm.allowed)
        if bound > self.leaf.bound:
            self.leaf = Leaf(self.leaf.branches, bound, multipliers, admm.x.astype(np.float32))
        self._bounds.append(max([bound, *self._bounds[-1:]]))
        if admm.cone:
            self._values.append(admm.problem.value(admm.x))
        return margin

    def _is_due_for_simplex(self) -> bool:
        """It is tried once, when the iteration has taken about as long as it will."""
        self._rounds, m = self._rounds + 1, self.admm.problem.m
        is_due = self._rounds >= max(m - 6, 0) ** 2 / 2 and not self._tried_simplex
        is_open = not self.run.would_prove(self.leaf.bound)
        return is_due and is_open and 3 <= m <= LARGEST_SIMPLEX and bool(self._root.limits.amounts)

    def _use_simplex(self) -> list[Leaf]:
        """Solve the LP with all distances that it needs, and split the leaf if X is in doubt."""
        from srflp.models.sdp.simplex import solve_exactly

        self._tried_simplex, problem = True, self.admm.problem
        while not self.run.stopped:
            if not (state := solve_exactly(problem, problem.allowed(self.leaf.branches))):
                break
            self.admm = self._started(*state)
            self._take_bound()
            missed = {*problem.limits.broken(state[0], problem.lengths, 1e-7)} - {
                *problem.distances
            }
            if not missed or self.run.would_prove(self.leaf.bound):
                self._suggest_order()
                is_done = self._doubt() < 1e-6 or self.run.would_prove(self.leaf.bound)
                if is_done or not self._may_split:
                    break
                return self._children(
                    self._branches_on_a_distance() or self._branches_on_a_triple()
                )
            problem = self._relaxation((*problem.distances, *sorted(missed)), problem.spacer)
        return []

    def _steer(self) -> list[Leaf]:
        """Change the course of the iteration if it is stuck, or return the leaf's children."""
        admm, rounds = self.admm, len(self._bounds)
        if rounds % _ROUNDS_PER_ROUNDING == 0:
            self._suggest_order()
        if admm.problem.limits.amounts:
            patience = max(BRIEF_PATIENCE[0] - len(self.leaf.branches), BRIEF_PATIENCE[1])
            stalled = self._may_split and self._stalled(patience, BRIEFLY_STALLED)
            if stalled and (branches := self._branches_on_a_distance()):
                return self._children(branches)
            self._renew_distances()
            if self.admm is not admm:
                return []
        if admm.drifting and rounds > self._next_jump and self._jump_to_best():
            self._next_jump = 2 * rounds
        if not admm.cone:
            if rounds >= LINEAR_ROUNDS:
                admm.use_semidefinite()
        elif self._may_split and (
            self._is_hopeless() or self._stalled(max(self._patience(), rounds // 3), STALLED)
        ):
            return self._children(self._branches_on_a_triple())
        return []

    def _is_hopeless(self) -> bool:
        """Whether X, far from any layout, stays too cheap. No bound can pass what it settles at."""
        values, cost = self._values, self.run.cost
        if len(values) <= _JUDGED_FROM or self.admm.problem.is_long:  # whose leaves are huge
            return False
        gap, earlier = cost - values[-1], cost - values[-1 - _JUDGED_OVER]
        is_stuck = gap > max(_HOPELESS * earlier, (cost - self._bounds[-1]) / 2)
        is_too_cheap = not self.run.would_prove(values[-1])
        return is_stuck and is_too_cheap and self._doubt() > _FAR_FROM_A_LAYOUT

    def _patience(self) -> int:
        """Where X is nearly a layout, a branch would only set the iteration back."""
        return PATIENCE if self._doubt() > _DOUBT[0] else 4 * PATIENCE

    def _doubt(self) -> float:
        """Return how far X is from a layout: 0 to 1 / 2."""
        problem, solid = self.admm.problem, slice(self.admm.problem.solids)
        return float((problem.entries - abs(self.admm.x))[solid, solid, solid].max(initial=0)) / 2

    def _stalled(self, rounds: int, share: float) -> bool:
        """Whether the gap keeps this share. After a restart, the bound first has to recover."""
        bounds, cost = self._bounds, self.run.cost
        if len(bounds) <= rounds or (bounds[-1] <= self._before and len(bounds) <= PATIENCE):
            return False
        return cost - bounds[-1] > share * (cost - bounds[-1 - rounds])

    def _suggest_order(self) -> None:
        """A drift can be on its way to a better layout, which it would take long to reach."""
        admm, problem = self.admm, self.admm.problem
        solid = (slice(problem.solids),) * 3
        for x in [admm.x, admm.destination()] if admm.drifting else [admm.x]:
            self.suggest(order_from_middles(problem.between(x)[solid], problem.n))

    def _renew_distances(self) -> None:
        admm, problem = self.admm, self.admm.problem
        tolerance = _FIRST_MISS * min(1, 0.7 ** (len(self._bounds) - 10))
        admm.renew_distances(problem.limits.broken(admm.x, problem.lengths, max(tolerance, 1e-10)))
        used = admm.problem.distances
        room = -1 if problem.spacer is None else problem.spacer
        if any(not distance.upper for distance in used) and self._most_space(used) > room:
            self.admm = self._started(admm.x, admm.multipliers())

    def _jump_to_best(self) -> bool:
        """Spare X a long drift, if the best layout is in the leaf and is the cheaper point."""
        admm, problem, best = self.admm, self.admm.problem, self.run.best
        if best is None or problem.m > problem.solids:
            return False
        if problem.value(admm.x) <= best.cost:
            return False
        x = problem.point(best.order)
        for *triple, middle in self.leaf.branches:
            k = max(middle, ~middle)
            if (x[k, *sorted({*triple} - {k})] < 0) != (middle >= 0):
                return False
        admm.jump_to(x)
        self._values = []  # X falls back from there for a while, which would pass for being stuck
        return True

    def _branches_on_a_distance(self) -> list[Branch]:
        admm, doubt = self.admm, _DOUBT[len(self._bounds) > _SETTLING]
        return branching.on_a_distance(admm.problem, admm.x, admm.prices, doubt)

    def _branches_on_a_triple(self) -> list[Branch]:
        return branching.on_a_triple(self.admm.problem, self.admm.x, self.admm.allowed)

    def _children(self, branches: list[Branch]) -> list[Leaf]:
        self._suggest_order()
        if not branches:  # one order is left, and rounding keeps its bound from its cost
            return [replace(self.leaf, x=None)]
        leaf, x = self.leaf, self.admm.x
        if self._doubt() < _DOUBT[1] and leaf.x is not None and leaf.x.shape == x.shape:
            # X may have drifted far since the best bound, and a child would only do that again.
            leaf = replace(leaf, x=x.astype(np.float32))
        return [replace(leaf, branches=(*leaf.branches, branch)) for branch in branches]
