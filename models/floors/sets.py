"""A proof that tries each set of facilities which the limits let move."""

import math
from collections.abc import Callable, Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from srflp.models.floors.plans import Stairs, limits_of, report
from srflp.problem.derived import derived
from srflp.problem.floor import Floor
from srflp.runtime.run import Run
from srflp.support.arrays import Array
from srflp.support.tolerances import RESOLUTION


class SetSolver(NamedTuple):
    """Places a set of movers while all others stay. Costs are in the floor's units.

    Given the movers and the present ceiling, `values` offers layouts and yields bounds on their
    costs. It leaves out none under the ceiling that is cheaper than all of those.
    """

    values: Callable[[Array, Callable[[], float]], Iterator[float]]
    noise: float
    most_movers: float = math.inf


def try_sets(run: Run, solver: SetSolver, only_ties: bool = False) -> None:
    """Find the best plans and raise the bounds to them, by rising number of moves.

    With `only_ties`, the run's best value is known to be the least, and only the sets that spend
    less are tried.
    """
    floor, noise = derived(run.instance).floor, solver.noise
    least, spending = Stairs(np.zeros(0), np.zeros(0)), limits_of(run, noise)
    spend = charge = 0.0

    def ceiling() -> float:
        return spending.ceilings.at(spend) - charge

    for moved in _sets(floor):
        if run.stopped:
            break
        outlay = float(floor.prices[moved].sum())
        if outlay > floor.budget or (only_ties and not _spends_less(run, outlay, len(moved))):
            continue
        spend = spending.by_moves * len(moved) + spending.by_outlay * outlay
        charge = spending.weight * outlay
        movers = np.union1d(moved, np.flatnonzero(floor.is_new))
        for value in solver.values(movers, ceiling) if len(movers) <= solver.most_movers else [0.0]:
            least = least.joined(Stairs(np.array([spend]), np.array([value + charge])))
            spending = limits_of(run, noise)
    if is_cut_short := run.stopped:  # then nothing is known from the last set's size on
        least = least.joined(Stairs(np.array([spending.by_moves * len(moved)]), np.zeros(1)))
    report(run, least, noise, not is_cut_short)


def _spends_less(run: Run, outlay: float, num_moves: int) -> bool:
    best = run.incumbent.merit
    if math.isclose(outlay, best.outlay, rel_tol=RESOLUTION):
        return num_moves < best.num_moves
    return outlay < best.outlay


def _sets(floor: Floor) -> Iterator[Array]:
    movable = np.flatnonzero(~floor.stays & ~floor.is_new & (floor.prices <= floor.budget))
    for size in range(floor.most_moves + 1):
        yield from (np.array(moved, np.int64) for moved in combinations(movable.tolist(), size))
