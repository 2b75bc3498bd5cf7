"""One anneal of one order: repair, cool, quench."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from srflp.heuristics import moves
from srflp.heuristics.bookmarks import SWEPT, sweep_through
from srflp.heuristics.row_arrays import RowData, make_row, order_of
from srflp.heuristics.spaced_moves import sweep_spaced
from srflp.heuristics.spaces import Spacing, make_gauge
from srflp.problem.sequencing import OrderRules, Stop, UndecidedError, find_order
from srflp.support.arrays import Array, Floats

_WORK_PER_CALL = 10**7  # places scanned between two looks at the clock: some 20 ms
_WORK_PER_LIMIT = 50  # that a move must look at, in places
_SPACED_QUENCH = 60  # sweeps, in which the fines grow as far as they can


class Level(NamedTuple):
    """An instance, or a smaller one made from it, as the kernels take it."""

    row_data: RowData
    rules: OrderRules
    spacing: Spacing | None


class Antibody(NamedTuple):
    """A matured order. Its cost is the kernels' own, and infinite if it breaks a rule."""

    order: Array
    cost: float
    merged: bool = False  # whether it was matured on several levels
    spot: tuple[Floats, Array] | None = None  # on a floor: the centres and the sides, by index


def anneal(
    level: Level, order: Array, temperatures: Floats, fine: float, seed: int, stop: Stop
) -> Antibody:
    """Sweep at each temperature, until the row rests at 0. Fines begin at `fine` for each place."""
    row_data, rules, spacing = level
    try:
        row = make_row(row_data, _repaired(rules, order, stop), seed)
    except UndecidedError:
        return Antibody(order, math.inf)
    moves.refresh(row_data, row)
    row.pull[:], noise = fine, 8 * float(np.finfo(row_data.lengths.dtype).eps)
    if spacing is None:
        _cool(partial(moves.sweep, row_data, row), level, temperatures, noise, stop)
        pinned = (row.place[row_data.pins[:, 0]] == row_data.pins[:, 1]).all()
        return Antibody(order_of(row), moves.refresh(row_data, row) if pinned else math.inf)
    gauge = make_gauge(spacing, row, fine / spacing.strides.mean())
    temperatures = temperatures[: np.count_nonzero(temperatures) + _SPACED_QUENCH]
    _cool(partial(sweep_spaced, row_data, row, spacing, gauge), level, temperatures, noise, stop)
    cost = float(gauge.state[1])
    return Antibody(order_of(row._replace(order=gauge.best) if cost < math.inf else row), cost)


def _repaired(rules: OrderRules, order: Array, stop: Stop) -> Array:
    if not rules:
        return order
    place = np.argsort(order)
    holds = (
        all(place[a] < place[b] for a, b in rules.before)
        and all(abs(place[a] - place[b]) == 1 for a, b in rules.neighbours)
        and all(place[f] == wanted for f, wanted in rules.pins)
    )
    return order if holds else np.array(find_order(rules, order.tolist(), stop))


def _cool(
    sweep: Callable[..., int], level: Level, temperatures: Floats, noise: float, stop: Stop
) -> None:
    """Sweep in short calls, until the row is at rest or `stop` says so."""
    n, limits = len(level.row_data.lengths), len(level.spacing.one) if level.spacing else 0
    places = min(2 * level.row_data.reach, n) + 50
    size = max(1, _WORK_PER_CALL // (n * places))
    tries = 1 + _WORK_PER_CALL // (places + _WORK_PER_LIMIT * limits)
    for start in range(0, len(temperatures), size):
        part = temperatures[start : start + size]
        if (start and stop()) or sweep_through(partial(sweep, part, noise, tries), stop) != SWEPT:
            return
