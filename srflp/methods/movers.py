"""Choosing the provers for a rearrangement that go by who moves."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.problem.features import BOTH_SIDES, FREE_ROW, MOVES, supports
from srflp.runtime.run import Run

if TYPE_CHECKING:
    from srflp.models.floors.sets import SetSolver
    from srflp.models.grid.tree import Tree

_MOST_PLACED_IN_A_TREE = 6  # movers in a hall; for more, the grid's branching is quicker


def can_place(instance: Instance) -> bool:
    """Whether the search over held places is the prover for an instance, and of any use."""
    if supports(FREE_ROW | MOVES | BOTH_SIDES, instance) or not instance.spaces:
        return False
    from srflp.models.halls.placing import LARGEST, MOST_MOVERS

    is_new = np.isnan(derived(instance).homes)
    return len(is_new) <= LARGEST and is_new.sum() <= MOST_MOVERS


def plant_a_tree(run: Run, seconds: float) -> Tree | None:
    """Bound the root of a tree over the movers, on a grid for so many seconds of work in all."""
    from srflp.models.grid.grid import grid_of
    from srflp.models.grid.sizing import step_for
    from srflp.models.grid.tree import Tree

    step = step_for(run.instance, seconds)
    return Tree(run, grid_of(run.instance, step), _solver_for_leaves(run)) if step else None


def _solver_for_leaves(run: Run) -> SetSolver | None:
    from srflp.models.floors.moves import refilling_sets
    from srflp.models.floors.refitting import can_refit, refitting
    from srflp.models.halls.placing import placing

    data = derived(run.instance)
    if data.is_hall:
        is_placed = can_place(run.instance)
        return placing(run)._replace(most_movers=_MOST_PLACED_IN_A_TREE) if is_placed else None
    if not data.floor.is_coupled:
        return refilling_sets(run)
    return refitting(run) if can_refit(data.floor) else None
