"""ABSMODEL along one unbroken aisle: beside today's layout, in two rows, or both."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from srflp.geometry import Places
from srflp.instance import Instance
from srflp.layout import Layout, places_of, standing
from srflp.models.milp import absmodel, rows
from srflp.models.milp.positions import PairVar, add_places, position_values
from srflp.models.milp.rows import listed
from srflp.problem.derived import derived
from srflp.problem.floor import centre_limits
from srflp.rules import KINDS
from srflp.support.arrays import Floats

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
        for i, j, flow in listed(*instance.pairs)
    ]
    terms += [pull * model.centre[i] for i, pull in enumerate(objective.pull.tolist()) if pull]
    terms += rows.charges(model, instance)
    if crossing := float(data.geometry.between_rows.max()):
        terms += [
            crossing * flow * (1 - model.ahead[i, j] - model.ahead[j, i])
            for i, j, flow in listed(*instance.pairs)
        ]
    model.cost = pyo.Objective(expr=sum(terms))
    for name in rows.CONSTRAINTS:
        model.add_component(name, pyo.ConstraintList())
    if instance.rows > 1:
        _add_sides(model, instance)
    if instance.today:
        _add_moves(model, instance)
    _add_distances(model)
    rows.add_rows(model, instance)
    _add_rules(model, instance, highest)
    return model


def _add_variables(model: Any, instance: Instance, highest: Floats) -> None:
    n, halves = instance.num_facilities, (instance.lengths / 2).tolist()
    horizon = model.srflp_horizon = max(float((highest + halves).max()), 2 * max(halves))
    if instance.rows > 1:
        rows.add_variable(model, "side", pyo.Var(range(n), domain=pyo.Integers, bounds=(1, 2)))
    rows.add_moved(model, instance)
    model.srflp_choices = len(model.srflp_variables)
    add_places(model)
    centre = pyo.Var(range(n), bounds=lambda _, i: (halves[i], horizon - halves[i]))
    rows.add_variable(model, "centre", centre)
    rows.add_variable(model, "distance", PairVar(list(model.left), bounds=(0, horizon)))
    if instance.rows > 1:
        rows.add_variable(model, "ahead", pyo.Var(list(permutations(range(n), 2)), bounds=(0, 1)))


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
    floor = derived(instance).floor
    rows.add_moves(model, instance)
    for i in np.flatnonzero(~floor.is_new).tolist() if instance.rows > 1 else ():
        is_across = 2 - model.side[i] if floor.home_side[i] else model.side[i] - 1
        model.no_overlap.add(model.moved[i] >= is_across)


def _add_distances(model: Any) -> None:
    for i, j in model.before:
        least, distance = rows.keep_apart(model, i, j), model.distance[i, j]
        offset = model.centre[j] - model.centre[i]
        model.measured.add(distance >= offset + 2 * least * rows.ahead(model, j, i))
        model.not_overstated.add(distance <= offset + 2 * model.srflp_horizon * model.before[j, i])


def _add_rules(model: Any, instance: Instance, highest: Floats) -> None:
    data, floor = derived(instance), derived(instance).floor
    unit = float(derived(instance).floor.unit)
    if instance.rows == 1:
        absmodel.add_order_rules(model, data.sequence)
    else:
        rows.add_precedences(model, instance)
    for i, (least, most) in enumerate(listed(floor.lowest * unit, highest)):
        model.rules.add(model.centre[i] >= least)
        model.rules.add(model.centre[i] <= most + data.leeway)
    for rule in instance.rules:
        if KINDS[rule.kind].about == "side":
            model.rules.add(model.side[rule.indices[0]] == rule.value)
    for one, other, least, most in (floor.gaps * [1, 1, unit, unit]).tolist():
        rows.add_separation(model, int(one), int(other), least, most)


def break_symmetry(model: Any, start: Layout | None) -> None:
    """Rule out the mirror image and the swap of the sides, where nothing tells them apart."""
    data = derived(model.srflp_instance)
    if data.mirror_symmetric and len(model.left):
        absmodel.break_symmetry(model, start)
    if data.floor.is_new.all() and (data.floor.side < 0).all() and data.floor.rows > 1:
        model.rules.add(
            model.side[0]
            == (int(places_of(model.srflp_instance, start).rows[0]) + 1 if start else 1)
        )


def images(instance: Instance, layout: Layout) -> Iterator[Layout]:
    """Yield a layout, and then its images: from the other end, and across the aisle."""
    data, places, halves = derived(instance), places_of(instance, layout), instance.lengths / 2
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
    instance = model.srflp_instance
    places = np.argsort(layout.order)
    sides = places_of(model.srflp_instance, layout).rows + 1
    i, j = np.triu_indices(n := len(places), 1)
    ahead = (places[:, None] < places) & (sides[:, None] == sides)
    values: dict[str, Any] = {
        "left": places[i] < places[j],
        "side": sides,
        "moved": rows.are_moved(instance, layout),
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
