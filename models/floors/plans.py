"""What the programs for few moves share: the best known plans as ceilings, and bounds as curves."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from srflp.problem.derived import derived
from srflp.runtime.compiled import inline
from srflp.runtime.run import Run
from srflp.support.arrays import Floats


class Stairs(NamedTuple):
    """A value that falls as more is spent: values[k] holds from spends[k] on."""

    spends: Floats
    values: Floats

    @classmethod
    def under(cls, spends: Floats, values: Floats) -> Stairs:
        """Return the least of these values that each amount can buy."""
        order = np.lexsort([values, spends])
        least = np.minimum.accumulate(np.append(np.inf, values[order]))
        falls = least[1:] < least[:-1]
        return cls(spends[order][falls].astype(float), least[1:][falls])

    def joined(self, other: Stairs) -> Stairs:
        return Stairs.under(
            np.append(self.spends, other.spends), np.append(self.values, other.values)
        )

    def at(self, spend: float) -> float:
        k = np.searchsorted(self.spends, spend * (1 + 1e-13), side="right")
        return float(self.values[k - 1]) if k else math.inf


class SpendingLimits(NamedTuple):
    """What moves may cost, with values in the floor's units."""

    prices: Floats
    weight: float  # of the outlay in the objective
    max_moves: float
    budget: float
    by_moves: float  # 1 if the plans go by moves, else 0
    by_outlay: float
    ceilings: Stairs  # what is known to be reached


def limits_of(run: Run, noise: float) -> SpendingLimits:
    """Return the run's limits, and its plans so far. Their equals must still be looked at."""
    data, frontier = derived(run.instance), run.incumbent.frontier
    floor, unit, measure = data.floor, float(data.floor.unit), frontier and frontier.measure
    spends = np.array(frontier.spends if frontier else [0], float)
    values = np.array([merit.value for merit in frontier.merits] if frontier else [run.cost])
    return SpendingLimits(
        *(floor.prices, data.objective.outlay_weight / unit, float(floor.max_moves), floor.budget),
        *(float(measure == "moves"), float(measure == "outlay")),
        Stairs.under(spends, values / unit * (1 + 1e-14) + noise),
    )


def report(run: Run, least: Stairs, noise: float, is_complete: bool) -> None:
    """Raise the run's bounds to the least that is not ruled out, or to its own plans."""
    known, unit = limits_of(run, 0).ceilings, float(derived(run.instance).floor.unit)
    has_all = all(known.at(s) <= v + noise for s, v in zip(*least, strict=True))
    both = least.joined(known)
    run.raise_curve(
        lambda spend: max(both.at(spend) * (1 - 2e-14) - noise, 0) * unit, is_complete and has_all
    )


@inline
def ceiling(spending: SpendingLimits, moves: float, outlay: float) -> float:
    """Return the most that a layout may cost that spends so much, if it may spend that."""
    if moves > spending.max_moves or outlay > spending.budget:
        return -np.inf
    spend = (spending.by_moves * moves + spending.by_outlay * outlay) * (1 + 1e-13)
    spends = spending.ceilings.spends
    low, high = 0, len(spends)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if spends[middle] <= spend else (low, middle)
    return float(spending.ceilings.values[low - 1]) if low else np.inf


@inline
def spends_no_more(
    spending: SpendingLimits, a: tuple[float, float], b: tuple[float, float], is_tie: bool
) -> bool:
    """Whether (outlay, moves) a is as good as b. Between equal costs they decide in that order."""
    if a[0] > b[0] and (spending.by_outlay or spending.budget < np.inf):
        return False
    if a[1] > b[1] and (spending.by_moves or spending.max_moves < np.inf):
        return False
    return not is_tie or a[0] < b[0] or (a[0] == b[0] and a[1] <= b[1])
