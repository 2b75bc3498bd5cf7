"""The cuts that the linear relaxation ends with, as seeds for another LP solver.

Only cuts leave this module, and every layout obeys them. Its bounds just say when to stop.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm
from threadpoolctl import threadpool_limits

from srflp.instance import Instance
from srflp.models.middles import order_from_middles
from srflp.models.sdp.admm import Admm, origin
from srflp.models.sdp.problem import Multipliers, Problem
from srflp.problem.derived import derived
from srflp.rules import Rule
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats

_CLOSED = 1e-9  # the relative gap at which no cut is missing
_STALLED = 0.9  # the share of its gap that a stalled iteration keeps over its last third

Cliques = tuple[Array, Array, Array]  # of one size q: facilities k, members and signs (count, q)


class Seeds(NamedTuple):
    """Odd clique inequalities, and the state from which a search for more can go on."""

    cliques: list[Cliques]
    state: tuple[Floats, Multipliers]


class Seeder:
    """Finds the cuts that matter for an objective in between[k, i, j], with i < j."""

    def __init__(self, instance: Instance, wall: bool, run: Run) -> None:
        self._run = run
        # The added rule only brings the wall in: `find` is told what is barred.
        rules = [*derived(instance).order_rules, *[Rule.before(0, 1)] * wall]
        self._problem = Problem(instance.replace(rules=rules))
        self._size = float(norm(self._problem.costs)) or 1.0

    def find(
        self,
        costs: Floats,
        barred: Array,
        *,
        patience: int,
        most_rounds: float = math.inf,
        last: Seeds | None = None,
        order: Sequence[int] | None = None,
        enough: float = 0.0,
    ) -> Seeds:
        """Iterate until the bound is within `enough` of a layout, or has stalled.

        A stall is judged over at least `patience` rounds. `order` is a good layout.
        """
        problem = self._problem
        scale = self._size / (float(norm(costs)) or 1.0)  # to the size that the step sizes suit
        problem.costs = costs * (-scale)  # X = 1 - 2 between, so these count the costs twice
        bits = (~barred).view(np.uint8)
        allowed = np.ascontiguousarray(
            bits + 2 * bits.transpose(1, 0, 2) + 4 * bits.transpose(1, 2, 0)
        )
        admm = Admm(problem, allowed, *(last.state if last else origin(problem)), self._run)
        # Where no layout is left the bound rises for ever, so it is only followed this far.
        best = problem.constant + float(abs(problem.costs).sum())
        best = best if order is None else min(best, self._cost(order, barred))
        multipliers, bounds = admm.multipliers(), [-math.inf]
        with threadpool_limits(1):
            while len(bounds) <= most_rounds and not self._run.stopped:
                admm.advance()
                multipliers = admm.multipliers()
                bounds.append(max(bounds[-1], problem.bound(multipliers, allowed).value))
                best = min(best, self._cost(self._rounded(admm.x), barred))
                if best - bounds[-1] < max(2 * scale * enough, _CLOSED * problem.constant):
                    break
                if _stalled(bounds, min(best, bounds[-1] + problem.constant / 100), patience):
                    break
        return Seeds(_cliques(multipliers), (admm.x, multipliers))

    def _cost(self, order: Sequence[int], barred: Array) -> float:
        x = self._problem.point(order)
        if (x[barred] < 0).any():
            return math.inf
        return self._problem.constant + float(np.vdot(self._problem.costs, x))

    def _rounded(self, x: Floats) -> list[int]:
        order = order_from_middles(self._problem.between(x), self._problem.n)
        return [int(i) for i in order]


def load_kernels() -> None:
    """Compile all that a search runs, or load it from the cache."""
    instance = Instance(None, 1 - np.eye(4))
    with Run(instance, threads=1) as run:
        zeros = np.zeros((4, 4, 4))
        Seeder(instance, False, run).find(zeros, zeros > 0, patience=1)


def _stalled(bounds: list[float], goal: float, patience: int) -> bool:
    span = max(patience, len(bounds) // 3)
    return len(bounds) > span and goal - bounds[-1] >= _STALLED * (goal - bounds[-1 - span])


def _cliques(multipliers: Multipliers) -> list[Cliques]:
    found = []
    for cuts in multipliers.families:
        in_use = np.arange(cuts.weight.shape[1]) < cuts.used[:, None]
        k, c = np.nonzero(in_use & (cuts.weight > 0))
        found.append((k, cuts.members[k, c], cuts.signs[k, c]))
    return found
