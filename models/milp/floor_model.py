"""ABSMODEL where positions and sides matter: beside today's layout, in two rows, or both."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from srflp.geometry import Places
from srflp.instance import Instance
from srflp.layout import Layout, places_of, standing
from srflp.models.milp import absmodel
from srflp.models.milp.positions import PairVar, add_places, position_values
from srflp.moves import moves_of
from srflp.problem.derived import derived
from srflp.problem.floor import centre_limits
from srflp.rules import KINDS
from srflp.support.arrays import Floats
from srflp.support.tolerances import RESOLUTION

ESSENTIAL = absmodel.ESSENTIAL


def build(instance: Instance, whole_hall: bool) -> Any:
    """Return the model of `build_absmodel`, or one with only the room that best layouts need."""
    data, objective = derived(instance), derived(instance).objective
    highest = data.floor.highest * float(data.floor.unit)
    if whole_hall and instance.hall_length is not None:
        highest = centre_limits(data.spans, instance.lengths / 2, data.spans.length, np.inf)[1]
    model = absmodel.with_order(instance)
    _add_variables(model, instance, highest)
    terms = [
        objective.pair_weight * flow * model.distance[i, j]
        for i, j, flow in _listed(*instance.pairs)
    ]
    terms += [pull * model.centre[i] for i, pull in enumerate(objective.pull.tolist()) if pull]
    if instance.years:
        terms += [
            objective.outlay_weight * p * model.moved[i]
            for i, p in _listed(np.arange(data.n), data.floor.prices)
        ]
    if crossing := float(data.geometry.between_rows.max()):
        terms += [
            crossing * flow * (1 - model.ahead[i, j] - model.ahead[j, i])
            for i, j, flow in _listed(*instance.pairs)
        ]
    model.cost = pyo.Objective(expr=sum(terms))
    for name in ("no_overlap", "measured", "not_overstated", "no_cycle", "room", "rules"):
        model.add_component(name, pyo.ConstraintList())
    if instance.rows > 1:
        _add_sides(model, instance)
    if instance.today:
        _add_moves(model, instance)
    _add_distances(model, instance)
    _add_rows(model, instance)
    _add_rules(model, instance, highest)
    return model


def _listed(*columns: Any) -> Any:
    return zip(*(column.tolist() for column in columns), strict=True)


def _add_variables(model: Any, instance: Instance, highest: Floats) -> None:
    n, halves = instance.num_facilities, (instance.lengths / 2).tolist()
    horizon = model.srflp_horizon = max(float((highest + halves).max()), 2 * max(halves))
    if instance.rows > 1:
        model.side = pyo.Var(range(n), domain=pyo.Integers, bounds=(1, 2))
        model.srflp_variables += ("side",)
    if instance.today:
        # A solver leaves those without a value that are in no constraint, as a new facility is.
        model.moved = pyo.Var(range(n), domain=pyo.Binary, initialize=0)
        model.srflp_variables += ("moved",)
    model.srflp_choices = len(model.srflp_variables)
    add_places(model)
    model.centre = pyo.Var(range(n), bounds=lambda _, i: (halves[i], horizon - halves[i]))
    model.distance = PairVar(list(model.left), bounds=(0, horizon))
    model.srflp_variables += ("centre", "distance")
    if instance.rows > 1:
        model.ahead = pyo.Var(list(permutations(range(n), 2)), bounds=(0, 1))
        model.srflp_variables += ("ahead",)


def _ahead(model: Any, i: int, j: int) -> Any:
    """Return 1 if i is left of j on the same side."""
    return model.ahead[i, j] if hasattr(model, "ahead") else model.before[i, j]


def _add_sides(model: Any, instance: Instance) -> None:
    side, n = model.side, instance.num_facilities
    same = {(i, j): model.ahead[i, j] + model.ahead[j, i] for i, j in model.left}
    for (i, j), beside in same.items():
        model.no_overlap.add(beside >= side[i] + side[j] - 3)
        model.no_overlap.add(beside >= 3 - side[i] - side[j])
        for a, b in ((i, j), (j, i)):
            model.no_overlap.add(beside <= 1 - side[a] + side[b])
            model.no_overlap.add(model.ahead[a, b] <= model.before[a, b])
    for i, j, k in combinations(range(n), 3):  # two of any three share a side
        model.room.add(same[i, j] + same[j, k] + same[i, k] >= 1)


def _add_moves(model: Any, instance: Instance) -> None:
    data, floor, moved = derived(instance), derived(instance).floor, model.moved
    for i, home in enumerate(data.homes.tolist()):
        if floor.is_new[i] or floor.stays[i]:
            moved[i].setub(0)
        if floor.is_new[i]:
            continue
        least, most = model.centre[i].bounds
        model.no_overlap.add(model.centre[i] >= home - max(home - least, 0) * moved[i])
        model.no_overlap.add(model.centre[i] <= home + max(most - home, 0) * moved[i])
        if instance.rows > 1:
            model.no_overlap.add(
                moved[i] >= (2 - model.side[i] if floor.home_side[i] else model.side[i] - 1)
            )
    for i, j in model.before:  # two that stay keep their order
        if floor.home[i] < floor.home[j]:
            model.room.add(model.before[i, j] + moved[i] + moved[j] >= 1)
    if instance.max_moves is not None:
        model.rules.add(sum(moved.values()) <= instance.max_moves)
    if instance.budget is not None and floor.prices.any():
        model.rules.add(
            sum(p * moved[i] for i, p in enumerate(floor.prices.tolist())) <= instance.budget
        )


def _add_distances(model: Any, instance: Instance) -> None:
    data, horizon = derived(instance), model.srflp_horizon
    apart = np.add.outer(instance.lengths, instance.lengths) / 2 + instance.clearance
    for i, j in model.before:
        least, offset = float(apart[i, j]), model.centre[j] - model.centre[i]
        is_beside = data.floor.home_side[i] == data.floor.home_side[j]
        today = float(abs(data.homes[j] - data.homes[i]))
        # Two that stay may keep today's space, even if it is less than the clearance.
        lack = least - today if is_beside and today < least * (1 - RESOLUTION) else 0
        for leeway in [lack * (1 - model.moved[f]) for f in (i, j)] if lack else [0]:
            model.no_overlap.add(
                offset >= least * _ahead(model, i, j) - leeway - horizon * model.before[j, i]
            )
        distance = model.distance[i, j]
        model.measured.add(distance >= offset + 2 * (least - lack) * _ahead(model, j, i))
        model.not_overstated.add(distance <= offset + 2 * horizon * model.before[j, i])


def _add_rows(model: Any, instance: Instance) -> None:
    """Those ahead of a facility on its side lie between it and the wall."""
    floor, n = derived(instance).floor, instance.num_facilities
    strides = (instance.lengths + instance.clearance).tolist()
    crowding = float(floor.crowding[0].sum() * float(floor.unit))
    for i, j, k in combinations(range(n), 3):
        model.no_cycle.add((0, model.left[i, j] + model.left[j, k] - model.left[i, k], 1))
    for i in range(n):
        others, (least, most) = [k for k in range(n) if k != i], model.centre[i].bounds
        to_left = sum(strides[k] * _ahead(model, k, i) for k in others)
        to_right = sum(strides[k] * _ahead(model, i, k) for k in others)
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


def _add_rules(model: Any, instance: Instance, highest: Floats) -> None:
    data, floor = derived(instance), derived(instance).floor
    unit = float(derived(instance).floor.unit)
    if instance.rows == 1:
        absmodel.add_order_rules(model, data.sequence)
    else:
        for a, b in data.sequence.precedences():
            model.rules.add(model.centre[a] <= model.centre[b])
    for i, (least, most) in enumerate(_listed(floor.lowest * unit, highest)):
        model.rules.add(model.centre[i] >= least)
        model.rules.add(model.centre[i] <= most + data.leeway)
    for rule in instance.rules:
        if KINDS[rule.kind].about == "side":
            model.rules.add(model.side[rule.indices[0]] == rule.value)
    for one, other, least, most in (floor.gaps * [1, 1, unit, unit]).tolist():
        for i, j in permutations((int(one), int(other))):
            offset = model.centre[j] - model.centre[i]
            far = (model.srflp_horizon + least) * model.before[j, i]
            model.rules.add(offset >= least - far if least else offset <= most + data.leeway)


def break_symmetry(model: Any, start: Layout | None) -> None:
    """Rule out the mirror image and the swap of the sides, where nothing tells them apart."""
    data = derived(model.srflp_instance)
    if data.mirror_symmetric and len(model.left):
        absmodel.break_symmetry(model, start)
    if data.floor.is_new.all() and (data.floor.side < 0).all() and data.floor.rows > 1:
        model.rules.add(model.side[0] == (int(places_of(start).sides[0]) if start else 1))


def images(instance: Instance, layout: Layout) -> Iterator[Layout]:
    """Yield a layout, and then its images: from the other end, and across the aisle."""
    data, places, halves = derived(instance), places_of(layout), instance.lengths / 2
    span = (places.centres - halves).min() + (places.centres + halves).max()
    mirrored = Places(data.floor.tidied(span - places.centres), places.rows)
    if not instance.spaces:  # all rows must start at the wall again
        mirrored = Places.packed(
            mirrored.orders(instance.rows), instance.lengths, instance.clearance
        )
    for own in (places, mirrored):
        yield from (standing(instance, image) for image in data.geometry.symmetries(own, False))


def values_in(model: Any, layout: Layout) -> Floats:
    """Return the values of the model's own variables in a layout."""
    instance, places, sides = (
        model.srflp_instance,
        np.argsort(layout.order),
        places_of(layout).sides,
    )
    i, j = np.triu_indices(n := len(places), 1)
    ahead = (places[:, None] < places) & (sides[:, None] == sides)
    moved = np.isin(np.arange(n), [move.facility for move in moves_of(instance, layout)])
    values: dict[str, Any] = {
        "left": places[i] < places[j],
        "side": sides,
        "moved": moved,
        "distance": [],
    }
    values |= {"centre": position_values(layout), "ahead": ahead[~np.eye(n, dtype=bool)]}
    return np.concatenate([values[name] for name in model.srflp_variables], dtype=float)


def layout_in(model: Any, values: Floats) -> Layout:
    """Return the layout that the values of the model's own variables describe."""
    instance, n, first = model.srflp_instance, model.srflp_instance.num_facilities, len(model.left)
    sides = np.rint(values[first : first + n]).astype(int) if instance.rows > 1 else None
    centres = values[first + n * (model.srflp_choices - 1) :][:n]
    return standing(instance, Places.of(derived(instance).floor.tidied(centres), sides))
