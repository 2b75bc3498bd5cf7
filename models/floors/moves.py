"""Proofs for the moves in one row: by one scan over all sets, or by trying each set that moves."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from srflp.models.floors.moved_sets import StandingRow, hopeful_sets, survey_of
from srflp.models.floors.plans import SpendingLimits, Stairs, limits_of, report
from srflp.models.floors.row import UNKNOWN, Refilling, table_cells
from srflp.models.floors.sets import SetSolver
from srflp.problem.derived import derived
from srflp.problem.floor import Floor
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats

_CELLS_PER_SECOND, _SETS_PER_SECOND = 1e7, 5e5  # on one core
_MOST_IN_A_SET = 16
_LABELS_PER_CELL = 20  # times the work, where a limit or the plans tell labels apart


def seconds_needed(floor: Floor, has_plans: bool) -> float:
    """Return a rough guess of the time for a proof, on one core."""
    return min(_scan_seconds(floor, has_plans), _sets_seconds(floor))


def prove_moves(run: Run, floor: Floor) -> None:
    """Offer the best plans and raise the bounds to them, as far as the time allows."""
    refilling, has_plans = Refilling(run), run.incumbent.frontier is not None
    if _scan_seconds(floor, has_plans) < _sets_seconds(floor):
        least, is_finished = refilling.solve(np.flatnonzero(~floor.stays).tolist())
    else:
        least, is_finished = _try_sets(run, floor, refilling)
    report(run, least, refilling.noise, is_finished)


def refilling_sets(run: Run) -> SetSolver:
    """Return the solver for one set of movers."""
    refilling, floor = Refilling(run), derived(run.instance).floor
    weight = derived(run.instance).objective.outlay_weight / float(floor.unit)

    def values(movers: Array, _: object) -> Iterator[float]:
        least, _ = refilling.solve(movers.tolist(), movers[~floor.is_new[movers]].tolist())
        yield from least.values - weight * floor.prices[movers].sum()

    return SetSolver(values, refilling.noise, _MOST_IN_A_SET)


def _scan_seconds(floor: Floor, has_plans: bool) -> float:
    cells = table_cells(int((~floor.stays).sum()), len(floor.stays))
    is_limited = has_plans or floor.most_moves < (~floor.stays & ~floor.is_new).sum()
    return cells / _CELLS_PER_SECOND * (_LABELS_PER_CELL if is_limited else 1)


def _sets_seconds(floor: Floor) -> float:
    """The new facilities are loose in every set, and first of all alone."""
    cells = table_cells(int(floor.is_new.sum()), len(floor.stays))
    return _count_sets(floor) / _SETS_PER_SECOND + cells / _CELLS_PER_SECOND


def _count_sets(floor: Floor) -> float:
    """Count the sets within the limits, with prices in hundredths of the budget."""
    if floor.is_new.sum() + floor.most_moves > 20:
        return math.inf
    prices = floor.prices[~floor.stays & ~floor.is_new]
    ways = np.zeros((floor.most_moves + 1, 101))
    ways[0, 0] = 1
    for step in (100 * prices[prices <= floor.budget] / (floor.budget or 1)).astype(int).tolist():
        ways[1:, step:] += ways[:-1, : 101 - step].copy()
    return math.ldexp(ways.sum(), min(int(floor.is_new.sum()), 200)) + 1e4 * len(ways)


def _try_sets(run: Run, floor: Floor, refilling: Refilling) -> tuple[Stairs, bool]:
    survey, new = survey_of(floor, refilling.rates), np.flatnonzero(floor.is_new).tolist()
    least, is_finished = refilling.solve(new)
    if not is_finished:
        return least.joined(UNKNOWN), False
    for size in range(1, floor.most_moves + 1):
        # A few first members at a time, so that each better plan soon narrows the search.
        for firsts in np.array_split(np.arange(len(survey.movable) - size + 1)[::-1], 8):
            spending = limits_of(run, refilling.noise)
            found = run.map(partial(_hopeful, run, survey, spending, size), firsts.tolist())
            sets = np.concatenate([np.empty((0, size + 1)), *found])
            for bound, *ranks in sets[np.argsort(sets[:, 0])].tolist():
                members = survey.order[survey.movable[np.array(ranks, int)]].tolist()
                spend = spending.by_moves * size + spending.by_outlay * floor.prices[members].sum()
                if bound <= spending.ceilings.at(spend) and not run.stopped:
                    own, is_finished = refilling.solve([*members, *new], members)
                    least, spending = least.joined(own), limits_of(run, refilling.noise)
                    if not is_finished:
                        break
            if run.stopped or not is_finished:
                return least.joined(
                    UNKNOWN._replace(spends=np.array([size * spending.by_moves]))
                ), False
    return least, is_finished


def _hopeful(
    run: Run, survey: StandingRow, spending: SpendingLimits, size: int, first: int
) -> Floats:
    found = []
    for batch in hopeful_sets(survey, spending, size, first):
        found.append(batch)
        if run.stopped:
            break
    return np.concatenate(found)
