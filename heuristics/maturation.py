"""The maturation of one clone, on one level or on many."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from srflp.heuristics.annealing import Antibody, Level, anneal
from srflp.heuristics.multilevel import REACH, Cycle
from srflp.heuristics.row_arrays import make_row_data
from srflp.heuristics.spaces import make_spacing
from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.problem.sequencing import Stop
from srflp.support.arrays import Array, Floats

LARGEST_FLAT = 3000  # facilities, beyond which a scan of the whole row is dear
_QUENCH, _BRIEF_QUENCH = 2000, 5  # sweeps


@dataclass(frozen=True)
class Clone:
    """An order to start from, and how to treat it. `heat` runs from 0 (quench) to 1 (melt)."""

    order: Array
    heat: float
    sweeps: int
    seed: int


@dataclass(frozen=True)
class MergingClone:
    """A clone for `multilevel.Cycle`. Without parents it starts from scratch."""

    parents: list[Array]
    depth: int
    heat: float
    sweeps: int
    seed: int


class Maturation:
    """Anneals clones of one instance. It may be used by several threads at once."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.n = instance, instance.num_facilities
        self.rules = derived(instance).sequence
        self.scans_all = self.n <= LARGEST_FLAT or not derived(instance).is_sparse
        flows = (
            instance.flows[:: 1 + self.n // 300]
            if not derived(instance).is_sparse
            else instance.pairs.flow
        )
        self._positive = flows[flows > 0] if flows.any() else np.ones(1)
        lengths = instance.lengths + instance.clearance
        # A facility's choice of side is a sum of n random terms, each a flow times a
        # distance along the row. At this temperature that choice is still free.
        tamed, share = _tamed(self._positive), 2 * derived(instance).store.num_pairs / self.n**2
        variance = share * np.mean(tamed**2) - (share * tamed.mean()) ** 2
        spread = max(math.sqrt(max(variance, 0)), 0.05 * float(np.median(self._positive)))
        length = (
            _tamed(lengths).mean() + max(derived(instance).separations.values(), default=0) / self.n
        )
        self.hot = 0.2 * self.n**1.5 * float(length) * spread
        self.cold = min(0.3 * float(np.median(lengths) * np.median(self._positive)), self.hot / 50)
        self.level = self._level(np.float32 if self._narrow() else np.float64)

    def _level(self, dtype: Any) -> Level:
        instance = self.instance
        row_data = make_row_data(instance, self.rules, dtype)
        spacing = make_spacing(instance, dtype) if len(derived(instance).spans.length) else None
        return Level(
            row_data if self.scans_all else row_data._replace(reach=REACH), self.rules, spacing
        )

    def _narrow(self) -> bool:
        """Whether float32 holds the data and keeps the small terms beside the large ones."""
        instance = self.instance
        if self.n < 128:  # the gain would not pay for compiling twice
            return False
        if (
            derived(instance).has_limits and len(derived(instance).separations) > self.n
        ):  # a chart must fit exactly
            return False
        lengths = instance.lengths + instance.clearance
        largest = (
            max(part.max(initial=0) for part in derived(instance).store.amounts()),
            lengths.max(),
        )
        typical = np.median(self._positive) * np.median(lengths)
        allowed = 1e6 if derived(instance).is_sparse else 1e4  # sparse flows add up to less
        return largest[0] * largest[1] < allowed * typical and all(1e-8 < x < 1e8 for x in largest)

    @cached_property
    def _exact_level(self) -> Level:
        return self._level(np.float64) if self._narrow() else self.level

    def mature(self, clone: Clone | MergingClone, stop: Stop) -> Antibody:
        """Anneal a clone. Once `stop` says so, return it as it is then."""
        if stop():
            return Antibody(np.arange(self.n), math.inf)
        if isinstance(clone, Clone):
            return self._anneal(self.level, clone, stop)
        rng = np.random.default_rng(clone.seed)
        return Cycle(self.level, clone.depth, clone.heat, clone.sweeps, rng, stop).run(
            clone.parents
        )

    def polish(self, order: Array, stop: Stop) -> Antibody:
        """Repair an order and descend from it in full precision, until no insertion helps."""
        return self._anneal(self._exact_level, Clone(order, 0, 0, 0), stop)

    def _anneal(self, level: Level, clone: Clone, stop: Stop) -> Antibody:
        temperatures = self._temperatures(clone)
        fine = temperatures[0] if clone.sweeps else 1e4 * self.hot
        quench = np.zeros(self._quench_sweeps(level, clone))
        return anneal(level, clone.order, np.append(temperatures, quench), fine, clone.seed, stop)

    def _quench_sweeps(self, level: Level, clone: Clone) -> int:
        """A long row takes dozens of sweeps to rest, which is left to the polish of the best."""
        has_fines = len(level.row_data.pins) or level.spacing  # which rise during the quench
        is_hasty = self.n > LARGEST_FLAT and clone.sweeps and not has_fines
        return _BRIEF_QUENCH if is_hasty or not self.scans_all else min(_QUENCH, 30 + self.n)

    def _temperatures(self, clone: Clone) -> Floats:
        """Spend most sweeps in the first decade, where the row's large features settle."""
        top = max(self.hot * clone.heat, self.cold)
        knee = max(top / 10, self.cold)
        logs = np.log([top, knee, max(self.cold, knee / 100)])
        return np.exp(
            np.interp(np.arange(clone.sweeps), [0, 0.8 * clone.sweeps, clone.sweeps], logs)
        )


def _tamed(values: Floats) -> Floats:
    """Cap outliers, which would set a temperature at which all else stays molten."""
    return np.minimum(values, 20 * np.quantile(values, 0.75))
