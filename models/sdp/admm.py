"""The ADMM, in Dykstra's form, that finds good multipliers for one node.

W is always X - step * R for the present multipliers, up to a multiple of the equations.
Each projection of W changes one multiplier to its best value given all others.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from srflp.arrays import Array, Floats
from srflp.models.sdp.cuts import no_cuts, project_on_cuts, trimmed
from srflp.models.sdp.problem import Multipliers, Problem
from srflp.models.sdp.separation import make_finder, renew_cuts
from srflp.models.sdp.triples import project_on_triples
from srflp.run import Run

ROUND = 10  # iterations between two searches for cuts
CLIQUES_FROM = 10  # the round from which cuts larger than triangles are sought
TRIES = 4  # at a clique, per anchor, facility and round
VIOLATION = 1e-3
BALANCE = (6, 18)  # the usual range of how much faster X moves than the scaled multipliers
_ROUNDS_PER_BALANCE = 3
_SERIAL_BELOW = 28  # facilities, for which waking a thread takes longer than the work


def origin(problem: Problem) -> tuple[Floats, Multipliers]:
    """Return the point where each middle is equally likely, and multipliers of zero."""
    m = problem.m
    families = tuple(trimmed(cuts, np.ones(m)) for cuts in no_cuts(m))
    zero = Multipliers(families, np.zeros((m, m, 0)), np.zeros(len(problem.pinned)))
    return problem.entries / 3, zero


class Admm:
    """The iteration for one node, started from any point and multipliers."""

    def __init__(
        self, problem: Problem, allowed: Array, x: Floats, start: Multipliers, run: Run
    ) -> None:
        self.problem, self.allowed, self.run = problem, allowed, run
        self.x = x.astype(np.float64)
        self.steps = np.ones(problem.m)
        self.w = self.x - problem.residual(start, run)[0]
        self.families = no_cuts(problem.m)
        for cuts, kept in zip(self.families, start.families, strict=True):
            cuts.used[:] = kept.used
            for array, values in zip(cuts[1:], kept[1:], strict=True):
                array[:, : values.shape[1]] = values
        self.factor, self.pins = start.factor.copy(), start.pins.copy()
        self.rounds = CLIQUES_FROM if any(cuts.used.any() for cuts in start.families[1:]) else 0
        self._shares = 1 if problem.m < _SERIAL_BELOW else min(run.threads, problem.m // 10)
        self._borders = list(pairwise(np.linspace(0, problem.m, self._shares + 1, dtype=int)))
        self._scale_steps(problem.steps)

    @property
    def semidefinite(self) -> bool:
        """Whether the iteration uses constraint (b)."""
        return self.factor.size > 0

    def use_semidefinite(self) -> None:
        """Add constraint (b), which is strong but triples the cost of an iteration."""
        self.factor = np.zeros_like(self.w)

    def multipliers(self) -> Multipliers:
        """Return a copy of the present multipliers."""
        families = tuple(trimmed(cuts, 1 / self.steps) for cuts in self.families)
        factor = self.factor / np.sqrt(self.steps)[:, None, None]
        return Multipliers(families, factor, self.pins.copy())

    def advance(self) -> None:
        """Renew the cuts and iterate for one round, or until the run stops."""
        self.rounds += 1
        self._for_anchors(self._renew_cuts)
        if self.rounds % _ROUNDS_PER_BALANCE:
            self._iterate()
            return
        primal, dual = self.x.copy(), self.w - self.x
        self._iterate()
        self._balance(np.linalg.norm(self.x - primal), np.linalg.norm(self.w - self.x - dual))

    def _balance(self, primal_move: Any, dual_move: Any) -> None:
        """Keep X and the scaled multipliers moving at comparable speeds.

        A few huge flows make the first step short. Once they are settled, X only crawls.
        A step beyond the one that suits the ordinary costs would slow the multipliers down.
        """
        boost = self.steps[0] / self.problem.steps[0]
        if primal_move > BALANCE[1] * dual_move and 3 * boost <= self.problem.dominance:
            self._scale_steps(np.full(self.problem.m, 3.0))
        elif primal_move < BALANCE[0] * dual_move and boost > 2:
            self._scale_steps(np.full(self.problem.m, 1 / 3))

    def _scale_steps(self, factors: Floats) -> None:
        self.steps = self.steps * factors
        self.w = self.x + (self.w - self.x) * factors[:, None, None]
        self.factor *= np.sqrt(factors)[:, None, None]
        for cuts in self.families:
            cuts.weight[:, : cuts.used.max()] *= factors[:, None]
        self._project_on_triples(advance=False)

    def _iterate(self) -> None:
        for _ in range(ROUND):
            if self.run.stopped:
                return
            self._project_on_cuts(backwards=False)
            self._project_on_pins()
            self._project_on_triples(advance=False)
            self._project_on_pins()
            self._project_on_cuts(backwards=True)
            if self.semidefinite:
                self._project_on_triples(advance=False)
                self._for_anchors(self._project_on_cone)
            self._project_on_triples(advance=True)

    def _for_anchors(self, work: Callable[[int], None]) -> None:
        def unless_stopped(k: int) -> None:
            if not self.run.stopped:
                work(k)

        if self._shares == 1:
            for k in range(self.problem.m):
                work(k)
        else:
            self.run.map(unless_stopped, range(self.problem.m))

    def _renew_cuts(self, k: int) -> None:
        m = self.problem.m
        finder = make_finder(self.x[k], k, self.rounds * m + k)
        tries = TRIES * m if self.rounds > CLIQUES_FROM else 0
        renew_cuts(self.families, k, finder, VIOLATION, tries)

    def _project_on_cuts(self, backwards: bool) -> None:
        w, families = self.w, self.families
        self.run.map(lambda ends: project_on_cuts(w, families, *ends, backwards), self._borders)

    def _project_on_triples(self, advance: bool) -> None:
        shares = self._shares if self.problem.m >= 50 else 1
        data = self.w, self.x, self.allowed, self.steps
        self.run.map(lambda share: project_on_triples(*data, share, shares, advance), range(shares))

    def _project_on_pins(self) -> None:
        problem, wall = self.problem, self.problem.m - 1
        if len(self.pins) and wall > 1:
            steps = problem.pin_entries * self.steps[:, None]
            sums = (self.w[:, problem.pinned, wall] * problem.pin_entries).sum(axis=0)
            moves = (problem.pin_sides - sums) / steps.sum(axis=0)
            np.add.at(self.w[:, :, wall].T, problem.pinned, (steps * moves).T)
            self.pins += moves

    def _project_on_cone(self, k: int) -> None:
        """Take out the last Z, and put in the one that makes the block semidefinite."""
        entries, v = self.problem.entries[k], self.factor[k]
        block = self.w[k] - v @ v.T + np.eye(len(v))
        block[k] = block[:, k] = 0
        values, vectors = np.linalg.eigh(block, "U")
        v[:] = vectors * np.sqrt(np.maximum(-values, 0))
        v[k] = 0
        self.w[k] = (block + v @ v.T) * entries
