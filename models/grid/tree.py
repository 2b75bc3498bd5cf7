"""A tree over who moves, with the grid's bound at each node.

Once all movers are known, an exact solver places them. So the tree can end in a proof, for which
the grid alone is too coarse.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field, replace
from itertools import cycle

import numpy as np

from srflp.instance import basis_of
from srflp.models.floors.sets import SetSolver
from srflp.models.grid.ascent import Multipliers, Schedule, ascend, no_multipliers
from srflp.models.grid.branching import Split, split_of, tighten, undecided
from srflp.models.grid.grid import Grid, places_like
from srflp.problem.derived import derived
from srflp.runtime.run import Run
from srflp.support.arrays import Array
from srflp.support.tolerances import RESOLUTION

AT_THE_ROOT, _AT_A_NODE = Schedule(warmth=25.0, passes=200), Schedule(warmth=3.0, passes=20)
_MOST_BYTES = 3e8  # of multipliers; further nodes start from those of an ancestor
_MOST_SPOTS = 5e8  # of all open nodes
_SHARE_OF_A_SET = 0.4  # of the time left


@dataclass(order=True)
class Node:
    """The layouts in which each facility takes one of its open spots."""

    bound: float
    is_open: Array = field(compare=False)
    start: Multipliers = field(compare=False)
    split: Split | None = field(compare=False, default=None)


class Tree:
    """It can be grown in several turns."""

    def __init__(self, run: Run, grid: Grid, solver: SetSolver | None) -> None:
        self._run, self._grid, self._solver = run, grid, solver
        self._thresholds = cycle((0.5, 0.35, 0.65))
        self._open: list[Node] = []
        self._stuck_at = math.inf  # the least bound of the nodes that cannot be split
        self._tried_for: dict[tuple[int, ...], float] = {}  # seconds, by set of movers
        self._settled: set[tuple[int, ...]] = set()
        self._settled_at = math.inf  # the least bound of those
        self._add([Node(0.0, grid.room.is_open.copy(), no_multipliers(grid))], AT_THE_ROOT)

    @property
    def bound(self) -> float:
        """The least bound of the nodes that are not settled."""
        return min(self._open[0].bound if self._open else math.inf, self._stuck_at)

    @property
    def can_rise(self) -> bool:
        """Whether more work could raise the bound."""
        has_room = len(self._open) * self._grid.room.is_open.size < _MOST_SPOTS
        return has_room and self.bound < self._stuck_at and self.bound <= self._ceiling

    @property
    def _ceiling(self) -> float:
        """Layouts as good as the best must still be looked at, since they may spend less."""
        return self._run.cost * (1 + RESOLUTION)

    def grow(self) -> None:
        """Work on the nodes of least bound, until the run stops or the bound cannot rise."""
        run = self._run
        while self.can_rise and not run.stopped:
            children: list[Node] = []
            while self.can_rise and len(children) < 2 * run.threads and not run.stopped:
                children += self._children(heapq.heappop(self._open))
            self._add(children, _AT_A_NODE)

    def _children(self, node: Node) -> list[Node]:
        movers = tuple(np.flatnonzero(~node.is_open[:, -1]).tolist())
        if not undecided(node.is_open).any() and self._settles(movers):
            return []
        if node.split is None:
            self._stuck_at = min(self._stuck_at, node.bound)
            return []
        children = [replace(node, is_open=node.is_open.copy()) for _ in range(2)]
        children[0].is_open[node.split.facility] &= node.split.spots
        children[1].is_open[node.split.facility] &= ~node.split.spots
        return children

    def _settles(self, movers: tuple[int, ...]) -> bool:
        """Say whether these movers cannot beat the best layout, once they are placed exactly."""
        run, seconds = self._run, self._run.remaining * _SHARE_OF_A_SET
        is_worth_a_try = seconds > 2 * self._tried_for.get(movers, 0)
        if self._solver and len(movers) <= self._solver.most_movers and is_worth_a_try:
            with run.phase("proof", seconds):
                least = self._least_with(self._solver, np.array(movers, np.int64))
                self._tried_for[movers] = seconds if run.stopped else math.inf
                if not run.stopped and (least >= run.cost or run.would_prove(least)):
                    self._settled.add(movers)
                    self._settled_at = min(self._settled_at, least)
        return movers in self._settled

    def _least_with(self, solver: SetSolver, movers: Array) -> float:
        data = derived(self._run.instance)
        unit = float(data.floor.unit)
        charge = data.objective.outlay_weight * data.floor.prices[movers].sum()
        values = solver.values(movers, lambda: (self._ceiling - charge) / unit + solver.noise)
        return float((min(values, default=math.inf) - solver.noise) * unit + charge)

    def _add(self, nodes: list[Node], schedule: Schedule) -> None:
        run, ceiling = self._run, self._ceiling
        for node in filter(None, run.map(lambda own: self._bounded(own, schedule, ceiling), nodes)):
            heapq.heappush(self._open, node)
        if self.bound == run.cost == math.inf:
            run.rule_out()
        run.is_exhausted |= self.bound > ceiling and not run.incumbent.frontier
        run.raise_bound(min(self.bound, self._settled_at, run.cost))

    def _bounded(self, node: Node, schedule: Schedule, ceiling: float) -> Node | None:
        """Return a node with its own bound and split, unless no layout of use is left in it."""
        grid = self._grid
        if not tighten(grid, node.is_open):
            return None
        found = ascend(grid, node.is_open, node.start, schedule, ceiling, lambda: self._run.stopped)
        if found.bound > ceiling or not tighten(grid, found.is_open):
            return None
        homes, threshold = basis_of(self._run.instance).homes, next(self._thresholds)
        self._run.sketches.append(places_like(grid, homes, found.shares, threshold))
        has_room = len(self._open) * node.start.offers.nbytes < _MOST_BYTES
        return replace(
            node,
            bound=max(found.bound, node.bound),
            is_open=found.is_open,
            start=found.multipliers if has_room else node.start,
            split=split_of(grid, found.is_open, found.shares),
        )
