"""HCSA in a hall: one population of whole layouts, whose anneals grow longer as it ages.

Heats are in units of what shifting a facility by its length costs. Who stands in which aisle is
settled between heats of about 3 and 1, and the order within the stretches below 0.5.
Reflecting whole aisles, or annealing one region at a time, gains nothing over these longer anneals.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from srflp.heuristics.floors.arrays import Spot
from srflp.heuristics.floors.maturation import TEMPERATURES, FloorMaturation, ShiftingClone
from srflp.heuristics.floors.population import Rearrangers
from srflp.heuristics.floors.search import FloorSearch
from srflp.heuristics.population import CLONES
from srflp.problem.hall_positioning import best_centres
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats

_WORK_PER_CALL = 4e5  # trips that are looked at between two looks at the clock
_MOST_POLISHED = 5000  # pairs, whose best positions an LP finds at once
_MELTED, _WARMED, _FROZEN = 3.0, (0.1, 0.8), 0.02  # heats for 30 facilities
_QUENCHES = 4  # the last temperatures, which are 0
_STALE_AFTER = 2  # generations, in a small hall, whose good layouts lie far apart
_QUICKLY_ANNEALED = 300  # facilities
_STEPS_PER_FACILITY, _MOST_GROWTH = 150, 24


def clones_in_a_hall(n: int) -> int:
    """Return the clones of a generation. A large hall gains more from few and long anneals."""
    return CLONES if n <= 40 else CLONES // 2 if n <= 120 else CLONES // 4


class HallMaturation(FloorMaturation):
    """Anneals the clones of a hall."""

    def _cooling(self, heat: float) -> Floats:
        if self.floor.is_tight:
            return super()._cooling(heat)
        shares = np.geomspace(1, min(_FROZEN / heat, 0.2), TEMPERATURES)
        shares[-_QUENCHES:] = 0
        return shares

    def _calls(self, temperatures: Floats, steps: int) -> Iterator[tuple[Floats, int]]:
        partners = 2 * self.data.store.num_pairs / self.n
        work = steps * (partners + 5) * (1 + self.n / self.floor.rows / 10)
        size, calls = max(int(_WORK_PER_CALL / work), 1), math.ceil(work / _WORK_PER_CALL)
        for first in range(0, len(temperatures), size):
            yield from [(temperatures[first : first + size], math.ceil(steps / calls))] * calls


class HallLayouts(Rearrangers):
    """Where most facilities may move, newcomers are melted, and children are warmed."""

    def __init__(self, maturation: FloorMaturation, run: Run, rng: np.random.Generator) -> None:
        super().__init__(maturation, run, rng)
        if self._num_clones() == CLONES and not maturation.floor.is_tight:
            self._patience = _STALE_AFTER

    def _num_clones(self) -> int:
        return clones_in_a_hall(self.maturation.n)

    def _clone(
        self, start: Spot, mate: Spot, heat: float, moves: float, outlay: float
    ) -> ShiftingClone:
        clone = super()._clone(start, mate, heat, moves, outlay)
        if self.maturation.floor.is_tight:
            return clone
        return replace(
            clone, steps=int(_STEPS_PER_FACILITY * (self.maturation.n + 5) * self._growth)
        )

    @property
    def _growth(self) -> float:
        """The fewer the clones, the faster their anneals grow. A large hall begins quickly."""
        if self.generation == 1 and self.maturation.n > _QUICKLY_ANNEALED:
            return _QUICKLY_ANNEALED / self.maturation.n
        rate = 1 + 0.05 * (CLONES / self._num_clones()) ** 2
        return float(min(rate ** min(self.generation - 1, 100), _MOST_GROWTH))

    def _newcomer(self) -> ShiftingClone:
        clone = super()._newcomer()
        if self.maturation.floor.is_tight or self._run.incumbent.frontier:
            return clone
        return replace(clone, heat=_MELTED * (self.maturation.n / 30) ** 0.2)

    def _child(self) -> ShiftingClone:
        clone = super()._child()
        if self.maturation.floor.is_tight:
            return clone
        heat = math.exp(self._rng.uniform(*np.log(_WARMED)))
        return replace(clone, heat=heat * max(self.maturation.n / 30, 1) ** 0.8)


class HallSearch(FloorSearch):
    """The search for a hall."""

    Maturation, Layouts = HallMaturation, HallLayouts

    def _best_centres(self, x: Floats, sides: Array) -> Floats | None:
        if self.maturation.data.store.num_pairs > _MOST_POLISHED:
            return None
        return best_centres(self.run.instance, x, sides, self.run.remaining, self._stop)
