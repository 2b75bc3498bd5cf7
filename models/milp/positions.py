"""The places, centres and distances that both models offer, under the same names and limits."""

from __future__ import annotations

import math
from itertools import combinations
from numbers import Integral
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.var import IndexedVar

from srflp.errors import InputError
from srflp.instance import Instance
from srflp.layout import Layout
from srflp.problem.derived import derived
from srflp.support.arrays import Floats


class PairVar(IndexedVar):  # type: ignore[misc]
    """A variable whose last two indices may be given either way round."""

    def __new__(cls, *_: Any, **__: Any) -> Any:
        return object.__new__(cls)

    def __getitem__(self, index: Any) -> Any:
        if (
            isinstance(index, tuple)
            and len(index) > 1
            and all(isinstance(i, Integral) for i in index)
        ):
            index = (*index[:-2], *sorted(index[-2:]))
            if index not in self._index_set:
                raise UnknownIndexError(
                    f"{self.name} has no entry {list(index)}: "
                    "its indices are different facilities, from 0"
                )
        return super().__getitem__(index)


class UnknownIndexError(InputError, KeyError):
    """An index that a variable lacks. Pyomo itself expects a KeyError."""

    __str__ = InputError.__str__


def add_places(model: Any) -> None:
    """Add `place` to a model that has `before`."""
    n = model.srflp_instance.num_facilities
    model.place = pyo.Expression(
        range(n), rule=lambda m, i: 1 + sum(m.before[k, i] for k in range(n) if k != i)
    )


def add_positions(model: Any, horizon: float) -> None:
    """Add `place`, `centre` and `distance` to a model that has `before`, for a row this long."""
    instance = model.srflp_instance
    n, halves = instance.num_facilities, (instance.lengths / 2).tolist()
    apart = least_distances(instance).tolist()
    add_places(model)
    model.centre = pyo.Var(
        range(n), bounds=lambda _, i: (halves[i], max(horizon - halves[i], halves[i]))
    )
    model.distance = PairVar(
        list(combinations(range(n), 2)),
        bounds=lambda _, i, j: (apart[i][j], max(horizon, apart[i][j])),
    )
    model.srflp_variables += ("centre", "distance")
    model.srflp_horizon = horizon


def position_values(layout: Layout) -> Floats:
    """Return the values of `centre` and then of `distance`."""
    centres = layout.centres
    i, j = np.triu_indices(len(centres), 1)
    return np.concatenate([centres, abs(centres[i] - centres[j])])


def packed_length(instance: Instance) -> float:
    """Return the length of a row that keeps only the clearance."""
    return float(instance.lengths.sum() + (instance.num_facilities - 1) * instance.clearance)


def row_horizon(instance: Instance) -> float:
    """Return a length that the best positions of any order fit into, if the hall has any.

    Each empty space in them lies inside a tight separation, or before a zone's start.
    """
    widest = np.full(instance.num_facilities, instance.clearance)
    for pair, space in derived(instance).separations.items():
        widest[list(pair)] = np.maximum(widest[list(pair)], space)
    spaces = np.sort(widest)[1:].sum()  # none follows the last facility
    spans = derived(instance).spans
    start = spans.length[(spans.one == instance.num_facilities) & ~spans.upper].max(initial=0)
    return min(float(start + instance.lengths.sum() + spaces), hall_or(instance, math.inf))


def hall_or(instance: Instance, default: float) -> float:
    """Return the hall's length if there is one, but no less than the packed row's."""
    if instance.hall_length is None:
        return default
    return max(instance.hall_length + derived(instance).leeway, packed_length(instance))


def least_distances(instance: Instance) -> Floats:
    """Return (l_i + l_j) / 2 + s_ij."""
    space = np.full(instance.flows.shape, instance.clearance)
    for (i, j), at_least in derived(instance).separations.items():
        space[i, j] = space[j, i] = at_least
    space += np.add.outer(instance.lengths, instance.lengths) / 2
    return space
