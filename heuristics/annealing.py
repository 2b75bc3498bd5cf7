"""One anneal of one order: repair, cool, quench."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from srflp.heuristics import moves
from srflp.heuristics.plant import Plant, make_row, order_of
from srflp.heuristics.spaced_moves import PAUSED, SWEPT, make_bookmark, sweep_spaced
from srflp.heuristics.spaces import Spacing, make_gauge
from srflp.sequencing import OrderRules, Stop, UndecidedError, find_order
from srflp.support.arrays import Array, Floats

_WORK_PER_CALL = 10**7  # places scanned between two looks at the clock: some 20 ms
_WORK_PER_LIMIT = 50  # that a move must look at, in places
_SPACED_QUENCH = 60  # sweeps, in which the fines grow as far as they can


class Level(NamedTuple):
    """An instance, or a smaller one made from it, as the kernels take it."""

    plant: Plant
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
    plant, rules, spacing = level
    try:
        row = make_row(plant, _repaired(rules, order, stop), seed)
    except UndecidedError:
        return Antibody(order, math.inf)
    moves.refresh(plant, row)
    row.pull[:], noise = fine, 8 * float(np.finfo(plant.lengths.dtype).eps)
    if spacing is None:
        for part in _parts(plant, temperatures, stop):
            if moves.sweep(plant, row, part, noise):
                break
        pinned = (row.place[plant.pins[:, 0]] == plant.pins[:, 1]).all()
        return Antibody(order_of(row), moves.refresh(plant, row) if pinned else math.inf)
    gauge = make_gauge(spacing, row, fine / spacing.strides.mean())
    temperatures = temperatures[: np.count_nonzero(temperatures) + _SPACED_QUENCH]
    tries = 1 + _WORK_PER_CALL // (_work_per_try(plant) + _WORK_PER_LIMIT * len(spacing.one))
    for part in _parts(plant, temperatures, stop):
        sweep = partial(sweep_spaced, plant, row, spacing, gauge, part, noise, tries)
        outcome = sweep(bookmark := make_bookmark())
        while outcome == PAUSED and not stop():
            outcome = sweep(bookmark)
        if outcome != SWEPT:
            break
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


def _parts(plant: Plant, temperatures: Floats, stop: Stop) -> Iterator[Floats]:
    size = max(1, _WORK_PER_CALL // (len(plant.lengths) * _work_per_try(plant)))
    for start in range(0, len(temperatures), size):
        if start and stop():
            return
        yield temperatures[start : start + size]


def _work_per_try(plant: Plant) -> int:
    return min(2 * plant.reach, len(plant.lengths)) + 50
