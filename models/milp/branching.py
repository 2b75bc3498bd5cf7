"""Branch and cut over HiGHS's LPs, with bounds that are worked out from their duals.

HiGHS's own branch and bound takes no cuts on the way, and has only the simplex solver.
"""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from srflp.models.milp import SEEDED_FROM, betweenness, cliques, highs, tolerances
from srflp.models.milp.highs import End
from srflp.models.milp.incumbent import BestSolution
from srflp.models.milp.products import with_products
from srflp.models.milp.program import Constraints, Program
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats

if TYPE_CHECKING:
    from srflp.models.sdp.seeds import Seeder, Seeds

OPTIONS = ("mip_max_nodes", "mip_rel_gap", "mip_abs_gap")  # of HiGHS's, which hold here too
_ITERATIONS = 400  # of the first-order solver, between two searches for cuts
_LARGEST_UNSTOPPABLE = 250_000  # coefficients, for which those take about half a second
_WORTH_A_ROUND = 0.2  # the share of its gap that a round must close, or the node is split
_PATIENCE_AT_ROOT, _PATIENCE = 12, 4  # rounds of the search for seeds, to judge a stall
_ROUNDS_AT_NODE = 10  # of that search, at most
_FEW_ROUNDS, _MOST_ROUNDS = 3, 30  # of the first-order solver, near a layout and at one
_NEARLY_WHOLE = 0.05
_BLIND_SPLITS = 500  # which take a few seconds


@dataclass
class _Node:
    """The solutions within some limits, and where their LP stands."""

    limits: tuple[tuple[int, float, float], ...]  # column, lower, upper
    bound: float
    cuts: Constraints
    x: Floats
    duals: Floats  # of the model's constraints, and then of the cuts
    seeds: Seeds | None = None


class BranchAndCut:
    """The search. It takes the node with the least bound first."""

    def __init__(self, best: BestSolution, run: Run, options: highs.Options) -> None:
        self._best, self._run, self._program = best, run, best.program
        self._options = options
        translation, width = best.translation, len(best.program.costs)
        self._m = translation.model.srflp_size if translation.formulation is betweenness else 0
        is_seeded = self._m and run.instance.num_facilities >= SEEDED_FROM
        self._seeder = self._make_seeder() if is_seeded else None
        if is_seeded and self._m > (n := run.instance.num_facilities):
            centres = range(translation.num_binaries, translation.num_own)[:n]
            constraints = with_products(best.program, n, centres)
            self._program = replace(best.program, constraints=constraints)
        self._count = len(self._program.constraints.lower)  # those that all nodes have
        essential = translation.is_essential
        self._is_essential = np.pad(essential, (0, self._count - len(essential)))
        # Sums of a few such numbers are exact, so equal cuts get equal sums.
        self._fingerprints = np.random.default_rng(0).integers(2**44, size=width).astype(float)
        self._waiting: list[tuple[float, int, _Node]] = []
        self._numbers = itertools.count()
        self._closed = math.inf  # the least bound of the nodes that are done with
        self._at_limit, self._blind_splits = False, 0
        self.failure = ""  # HiGHS's word for an LP that it gave up on
        no_cuts = Constraints(sparse.csr_array((0, width)), np.empty(0), np.empty(0))
        self._push(_Node((), -math.inf, no_cuts, np.zeros(width), np.zeros(self._count)))

    def solve(self) -> bool:
        """Work until no node is left or a limit is reached, and say whether none is left."""
        most = max(self._options.get("mip_max_nodes", math.inf), 1)  # the root is always solved
        for solved in itertools.count():
            while self._waiting and self.closes(self._waiting[0][0]):
                self._closed = min(self._closed, heapq.heappop(self._waiting)[0])
            self._report(math.inf)
            if not self._waiting or self._run.stopped or solved >= most:
                break
            self._work_on(heapq.heappop(self._waiting)[2])
        return not (self._waiting or self._at_limit)

    def _make_seeder(self) -> Seeder:
        from srflp.models.sdp.seeds import Seeder

        instance = self._run.instance
        return Seeder(instance, self._m > instance.num_facilities, self._run)

    def _push(self, node: _Node) -> None:
        heapq.heappush(self._waiting, (node.bound, -next(self._numbers), node))

    def _report(self, bound: float) -> None:
        self._best.raise_bound(min(bound, self._closed, *(first[0] for first in self._waiting[:1])))

    def closes(self, bound: float) -> bool:
        """Whether a bound is all that was asked for."""
        relative = self._options.get("mip_rel_gap", 0) * abs(self._best.value)
        return self._best.closes(bound, max(self._options.get("mip_abs_gap", 0), relative))

    def _work_on(self, node: _Node) -> None:
        """Close the node, split it, or put it back because the run has stopped."""
        lower, upper = self._program.lower.copy(), self._program.upper.copy()
        for column, least, most in node.limits:
            lower[column], upper[column] = least, most
        known = self._program.constraints
        if node.limits and self._m > self._run.instance.num_facilities:
            known = known.joined(cliques.triangles(self._m, len(lower), with_last=True))
        program = replace(self._program, lower=lower, upper=upper, constraints=known).narrowed()
        if program is None:
            return
        program = replace(program, constraints=self._program.constraints)
        node.bound = max(node.bound, program.bound(np.zeros(self._count), node.x))
        binaries = slice(self._best.translation.num_binaries)
        is_leaf = (program.lower == program.upper)[binaries].all()
        if is_leaf and (self._best.as_method or (program.lower == program.upper).all()):
            if not self._keep_leaf(program) or self._best.as_method:  # then it is costed exactly
                return
        elif self._tighten(node, program) or (not is_leaf and self._splits_blindly(node)):
            self._split(node, program)
            return
        if self._run.stopped:
            self._push(node)
        else:
            self._closed = min(self._closed, node.bound)

    def _keep_leaf(self, program: Program) -> bool:
        """Offer the one order that is left, and say whether it is a solution."""
        if self._m and len(cliques.violated_triangles(self._m, program.lower).lower):
            return False
        return program.narrowed() is not None and self._best.keep(program.lower)

    def _splits_blindly(self, node: _Node) -> bool:
        """Where an LP's floats see nothing left to gain, a small row can still be gone through."""
        if self._seeder or self._at_limit or self._run.stopped or self.closes(node.bound):
            return False
        self._blind_splits += 1
        return self._blind_splits <= _BLIND_SPLITS

    def _tighten(self, node: _Node, program: Program) -> bool:
        """Solve LPs and add cuts while that pays. Say whether the node is then to be split."""
        for rounds in itertools.count():
            if self.closes(node.bound):
                break
            before = node.bound
            if self._seeder:
                self._add_seeds(node, program, self._seeder)
            if self._run.stopped:
                break
            end = self._solve_lp(node, program, rounds)
            if end not in (End.SOLVED, End.LIMIT) or self._run.stopped or self.closes(node.bound):
                break
            found_cuts = self._add_triangles(node)
            if self._fractions(node, program).any():
                is_early = end is End.LIMIT and rounds < _FEW_ROUNDS
                if not (
                    self._pays(node, program, before, is_early) if self._seeder else found_cuts
                ):
                    return True
            elif not found_cuts and (end is End.SOLVED or rounds >= _MOST_ROUNDS):
                break
        return False

    def _pays(self, node: _Node, program: Program, before: float, is_early: bool) -> bool:
        """Whether the last round lifted the bound well, or an unfinished LP is close to a proof."""
        gap = min(self._best.value - before, abs(node.bound) / 20)
        if node.bound - before > _WORTH_A_ROUND * gap:
            return True
        is_near = self._fractions(node, program).max() < _NEARLY_WHOLE
        return is_early and (is_near or self.closes(program.value(node.x)))

    def _solve_lp(self, node: _Node, program: Program, rounds: int) -> End | None:
        """Move the node to its LP's solution, and take the bound and the layout that this gives."""
        lp = replace(program, constraints=program.constraints.joined(node.cuts))
        options = self._lp_options(lp, rounds)
        start = (node.x, node.duals) if options["solver"] == "pdlp" and node.duals.any() else None
        # The first-order solver's "infeasible" is sometimes false, so the duals must show it.
        for change in ({}, {"solver": "simplex"} if self._seeder else {"presolve": "on"}):
            answer = highs.solve_lp(lp, options | change, lambda: self._run.stopped, start)
            (end, x, duals, _, status), start = answer, None
            if duals is not None and end is not End.SOLVED and lp.refuted_by(duals):
                node.bound = math.inf
                return End.INFEASIBLE
            if end is End.FAILED and self._seeder and not change and x is not None:
                end = End.LIMIT  # it missed its tolerance, which costs the bound next to nothing
            if end in (End.SOLVED, End.LIMIT):
                break
        if x is None or duals is None or end in (End.INFEASIBLE, End.FAILED):
            self._at_limit |= end is End.LIMIT
            self.failure = self.failure if end is End.LIMIT else status
            return End.FAILED
        node.x, node.duals = np.clip(x, program.lower, program.upper), duals
        node.bound = max(node.bound, lp.bound(self._polished(duals, lp), x))
        self._best.try_near(node.x, not self._fractions(node, program).any())
        self._report(node.bound)
        if end is End.LIMIT and "pdlp" not in options["solver"]:
            self._at_limit = True
            return End.FAILED
        return end

    def _polished(self, duals: Floats, lp: Program) -> Floats:
        """Given the other duals, that of "one middle" is best where the cheapest middle is free."""
        if not self._seeder:
            return duals
        matrix, polished = lp.constraints.matrix, duals.copy()
        reduced = np.where(lp.upper > 0, lp.costs - duals @ matrix, np.inf)
        triples = np.flatnonzero(self._is_essential)
        triples = triples[np.diff(matrix.indptr)[triples] == 3]
        least = reduced[matrix[triples].indices].reshape(-1, 3).min(axis=1)
        polished[triples] += np.where(np.isinf(least), 0, least)
        return polished

    def _lp_options(self, lp: Program, rounds: int) -> highs.Options:
        """Choose the solver by size. "pdlp" goes on from a start, and "hipdlp" can be stopped."""
        chosen: highs.Options = {"solver": "simplex", "presolve": "off", "threads": 1}
        if self._seeder:
            is_large = lp.constraints.matrix.nnz > _LARGEST_UNSTOPPABLE
            chosen |= {
                "solver": "hipdlp" if is_large else "pdlp",
                "pdlp_iteration_limit": _ITERATIONS * (5 * (1 + rounds) if is_large else 1),
                "kkt_tolerance": tolerances.FIRST_ORDER_TOLERANCE,
            }
        given = {name: value for name, value in self._options.items() if not steers_highs(name)}
        return chosen | given | {"time_limit": self._run.remaining}

    def _add_seeds(self, node: _Node, program: Program, seeder: Seeder) -> None:
        """The duals price the model's constraints, so the seeds suit them too."""
        m, layout = self._m, self._best.layout
        prices = node.duals[: self._count] * ~self._is_essential
        node.seeds = seeder.find(
            cliques.cube(m, program.costs - prices @ program.constraints.matrix),
            cliques.cube(m, program.upper < 1),
            patience=_PATIENCE if node.seeds else _PATIENCE_AT_ROOT,
            most_rounds=_ROUNDS_AT_NODE if node.limits else math.inf,
            last=node.seeds,
            order=layout.order if layout else None,
            enough=program.cost_unit / 4,
        )
        self._add_cuts(node, cliques.as_constraints(m, node.seeds.cliques, len(node.x)))

    def _add_triangles(self, node: _Node) -> bool:
        if not self._m:
            return False
        return self._add_cuts(node, cliques.violated_triangles(self._m, node.x))

    def _are_needed(self, node: _Node) -> Array:
        is_violated = node.cuts.matrix @ node.x > node.cuts.upper + tolerances.WHOLE
        return np.asarray((node.duals[self._count :] < 0) | is_violated)

    def _add_cuts(self, node: _Node, cuts: Constraints) -> bool:
        """Add the cuts that the node lacks, and say whether there were any."""
        count = len(node.cuts.lower)
        node.cuts = node.cuts.joined(cuts)
        node.duals = np.r_[node.duals, np.zeros(len(cuts.lower))]
        firsts = np.unique(node.cuts.matrix @ self._fingerprints, return_index=True)[1]
        self._keep_cuts(node, np.sort(firsts))
        return len(firsts) > count

    def _keep_cuts(self, node: _Node, kept: Array) -> None:
        node.cuts = node.cuts.only(kept)
        node.duals = np.r_[node.duals[: self._count], node.duals[self._count :][kept]]

    def _fractions(self, node: _Node, program: Program) -> Floats:
        away = abs(node.x - np.rint(node.x))
        return np.where(program.integer & (away > tolerances.WHOLE), away, 0)

    def _split(self, node: _Node, program: Program) -> None:
        """Branch where the constraints press hardest, on a fractional variable if there is one."""
        prices = abs(node.duals[: self._count]) * ~self._is_essential
        pressure = prices @ abs(program.constraints.matrix)
        weight = _shares(pressure) + (1 + _shares(abs(program.costs))) / 100
        if (fractions := self._fractions(node, program)).any():
            value = node.x[column := int((fractions**2 * weight).argmax())]
        else:
            weight *= program.lower < program.upper
            column = int(weight[: self._best.translation.num_binaries].argmax())
            value = program.lower[column] + 0.5
        if self._seeder:
            self._keep_cuts(node, np.flatnonzero(self._are_needed(node)))
        sides = [
            (column, program.lower[column], math.floor(value)),
            (column, math.ceil(value), program.upper[column]),
        ]
        for side in sides if value % 1 > 0.5 else sides[::-1]:  # the nearer is taken first
            self._push(replace(node, limits=(*node.limits, side)))


def _shares(values: Floats) -> Floats:
    return values / float(values.max() or 1)


def steers_highs(option: str) -> bool:
    """Whether an option is meant for HiGHS's own branch and bound."""
    return option.startswith(("mip_", "objective_"))
