"""A tree over who moves, with the grid's bound at each node.

Once all movers are known, an exact solver places them. So the tree can end in a proof, for which
the grid alone is too coarse.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field, replace

import numpy as np

from srflp.models.floors.sets import SetSolver
from srflp.models.grid.ascent import Multipliers, Schedule, ascend, no_multipliers
from srflp.models.grid.branching import Split, split_of, tighten, undecided
from srflp.models.grid.grid import Grid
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
    is_tried: bool = field(compare=False, default=False)  # by the exact solver, in vain


class Tree:
    """It can be grown in several turns."""

    def __init__(self, run: Run, grid: Grid, solver: SetSolver | None) -> None:
        self._run, self._grid, self._solver = run, grid, solver
        self._open: list[Node] = []
        self._stuck_at = math.inf  # the least bound of the nodes that cannot be split
        self._placed_at = math.inf  # and of those that the exact solver has settled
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
        if not (node.is_tried or undecided(node.is_open).any()):
            node.is_tried = True
            if self._settles(np.flatnonzero(~node.is_open[:, -1])):
                return []
        if node.split is None:
            self._stuck_at = min(self._stuck_at, node.bound)
            return []
        children = [replace(node, is_open=node.is_open.copy()) for _ in range(2)]
        children[0].is_open[node.split.facility] &= node.split.spots
        children[1].is_open[node.split.facility] &= ~node.split.spots
        return children

    def _settles(self, movers: Array) -> bool:
        """Place these movers exactly. Say whether they cannot beat the best layout any more."""
        run, solver, data = self._run, self._solver, derived(self._run.instance)
        if solver is None or len(movers) > solver.most_movers:
            return False
        unit = float(data.floor.unit)
        charge = data.objective.outlay_weight * data.floor.prices[movers].sum()
        with run.phase("proof", run.remaining * _SHARE_OF_A_SET):
            values = solver.values(movers, lambda: (self._ceiling - charge) / unit + solver.noise)
            least = (min(values, default=math.inf) - solver.noise) * unit + charge
            if run.stopped or not (least >= run.cost or run.would_prove(least)):
                return False
        self._placed_at = min(self._placed_at, least)
        return True

    def _add(self, nodes: list[Node], schedule: Schedule) -> None:
        run, ceiling = self._run, self._ceiling
        for node in filter(None, run.map(lambda own: self._bounded(own, schedule, ceiling), nodes)):
            heapq.heappush(self._open, node)
        if self.bound == run.cost == math.inf:
            run.rule_out()
        run.is_exhausted |= self.bound > ceiling and not run.incumbent.frontier
        run.raise_bound(min(self.bound, self._placed_at, run.cost))

    def _bounded(self, node: Node, schedule: Schedule, ceiling: float) -> Node | None:
        """Return a node with its own bound and split, unless no layout of use is left in it."""
        grid = self._grid
        if not tighten(grid, node.is_open):
            return None
        found = ascend(grid, node.is_open, node.start, schedule, ceiling, lambda: self._run.stopped)
        if found.bound > ceiling or not tighten(grid, found.is_open):
            return None
        has_room = len(self._open) * node.start.offers.nbytes < _MOST_BYTES
        return replace(
            node,
            bound=max(found.bound, node.bound),
            is_open=found.is_open,
            start=found.multipliers if has_room else node.start,
            split=split_of(grid, found.is_open, found.shares),
        )
