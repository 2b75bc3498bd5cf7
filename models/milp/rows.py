"""What ABSMODEL says of the rows of any floor: who moves, and that no two overlap."""

from __future__ import annotations

from itertools import combinations, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from srflp.instance import Instance, basis_of
from srflp.layout import Layout
from srflp.moves import moves_of
from srflp.problem.derived import derived
from srflp.support.arrays import Array
from srflp.support.tolerances import RESOLUTION

CONSTRAINTS = ("no_overlap", "measured", "not_overstated", "no_cycle", "room", "rules")


def listed(*columns: Any) -> Any:
    """Return the lines of some arrays, in Python's own numbers."""
    return zip(*(column.tolist() for column in columns), strict=True)


def add_variable(model: Any, name: str, variable: Any) -> None:
    """Add one of the model's own variables."""
    model.add_component(name, variable)
    model.srflp_variables += (name,)


def add_moved(model: Any, instance: Instance) -> None:
    """A solver leaves those without a value that are in no constraint, as a new facility is."""
    if instance.today:
        moved = pyo.Var(range(instance.num_facilities), domain=pyo.Binary, initialize=0)
        add_variable(model, "moved", moved)


def charges(model: Any, instance: Instance) -> list[Any]:
    """Return what the moves add to the objective."""
    data = derived(instance)
    prices = data.floor.prices.tolist() if instance.years else []
    return [data.objective.outlay_weight * p * model.moved[i] for i, p in enumerate(prices)]


def are_moved(instance: Instance, layout: Layout) -> Array:
    """Return the values of `moved`."""
    moved = [move.facility for move in moves_of(instance, layout)]
    return np.isin(np.arange(instance.num_facilities), moved)


def ahead(model: Any, i: int, j: int) -> Any:
    """Return 1 if i is left of j in the same row."""
    return model.ahead[i, j] if hasattr(model, "ahead") else model.before[i, j]


def add_moves(model: Any, instance: Instance) -> None:
    """Let only those leave their centre that have `moved`, within the limits."""
    data, floor, moved = derived(instance), derived(instance).floor, model.moved
    for i, home in enumerate(data.homes.tolist()):
        if floor.is_new[i] or floor.stays[i]:
            moved[i].setub(0)
        if floor.is_new[i]:
            continue
        least, most = model.centre[i].bounds
        model.no_overlap.add(model.centre[i] >= home - max(home - least, 0) * moved[i])
        model.no_overlap.add(model.centre[i] <= home + max(most - home, 0) * moved[i])
    for i, j in model.before:  # two that stay keep their order
        if data.homes[i] < data.homes[j]:
            model.room.add(model.before[i, j] + moved[i] + moved[j] >= 1)
    if instance.max_moves is not None:
        model.rules.add(sum(moved.values()) <= instance.max_moves)
    if instance.budget is not None and floor.prices.any():
        model.rules.add(
            sum(p * moved[i] for i, p in enumerate(floor.prices.tolist())) <= instance.budget
        )


def keep_apart(model: Any, i: int, j: int) -> float:
    """Hold j clear of i if it comes after it. Return how near their centres can then be.

    Two that stay may keep today's space, even if it is less than the clearance.
    """
    instance, offset = model.srflp_instance, model.centre[j] - model.centre[i]
    (centres, rows), lengths = basis_of(instance).homes, instance.lengths
    least = float((lengths[i] + lengths[j]) / 2 + instance.clearance)
    today = float(abs(centres[j] - centres[i]))
    lack = least - today if rows[i] == rows[j] and today < least * (1 - RESOLUTION) else 0
    for leeway in [lack * (1 - model.moved[f]) for f in (i, j)] if lack else [0]:
        model.no_overlap.add(
            offset >= least * ahead(model, i, j) - leeway - model.srflp_horizon * model.before[j, i]
        )
    return least - lack


def add_rows(model: Any, instance: Instance) -> None:
    """Those ahead of a facility on its side lie between it and the wall."""
    floor, n = derived(instance).floor, instance.num_facilities
    strides = (instance.lengths + instance.clearance).tolist()
    crowding = float(floor.crowding[0].sum() * float(floor.unit))
    for i, j, k in combinations(range(n), 3):
        model.no_cycle.add((0, model.left[i, j] + model.left[j, k] - model.left[i, k], 1))
    for i in range(n):
        others, (least, most) = [k for k in range(n) if k != i], model.centre[i].bounds
        to_left = sum(strides[k] * ahead(model, k, i) for k in others)
        to_right = sum(strides[k] * ahead(model, i, k) for k in others)
        model.room.add(model.centre[i] >= least + to_left - crowding)
        model.room.add(model.centre[i] <= most - to_right + crowding)
        if not instance.spaces:
            model.no_overlap.add(model.centre[i] <= least + to_left)
    for i, j in model.before if crowding and not instance.spaces else ():
        # That sum is then too large, so the space to the neighbour needs a limit of its own.
        between = sum(model.ahead[k, j] - model.ahead[k, i] for k in range(n) if k not in (i, j))
        far = model.srflp_horizon * (between + n * (1 - model.ahead[i, j]))
        model.no_overlap.add(
            model.centre[j] - model.centre[i] <= (strides[i] + strides[j]) / 2 + far
        )


def add_precedences(model: Any, instance: Instance) -> None:
    """In several rows, the rules on the order compare centres."""
    for a, b in derived(instance).sequence.precedences():
        model.rules.add(model.centre[a] <= model.centre[b])


def add_separation(model: Any, one: int, other: int, least: float, most: float) -> None:
    """Hold two centres at least so far apart or, if that is 0, at most so far."""
    leeway = derived(model.srflp_instance).leeway
    for i, j in permutations((one, other)):
        offset = model.centre[j] - model.centre[i]
        far = (model.srflp_horizon + least) * model.before[j, i]
        model.rules.add(offset >= least - far if least else offset <= most + leeway)
