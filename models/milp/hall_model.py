"""ABSMODEL in any hall, and in more than two rows.

Each facility `stands` in one of its ranges. Two in one stretch must not overlap, and `left` says
which comes first. routes.py measures the trips.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import permutations, product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from srflp.geometry import Places
from srflp.geometry.drawn import DrawnHall
from srflp.geometry.loop import Loop
from srflp.instance import Instance
from srflp.layout import Layout, places_of, standing
from srflp.models.milp import absmodel, routes, rows
from srflp.models.milp.rows import add_variable, listed
from srflp.problem.derived import derived
from srflp.problem.hall_floor import HallFloor
from srflp.support.arrays import Floats

ESSENTIAL = absmodel.ESSENTIAL


def build(instance: Instance, whole_hall: bool) -> Any:
    """Return the model of `build_absmodel`, or one with only the room that best layouts need."""
    data, model = derived(instance), absmodel.with_order(instance)
    floor = HallFloor.of(instance, data.spans, whole_hall=True) if whole_hall else data.hall
    model.srflp_floor = floor
    model.srflp_ranges = [list(listed(*floor.ranges(f))) for f in range(data.n)]
    model.srflp_horizon = max(float(floor.ends.max()), float(instance.lengths.max()))
    model.srflp_longest_aisle = float(floor.ways.gates.max())
    _add_variables(model, instance, floor)
    _add_expressions(model, floor)
    for name in rows.CONSTRAINTS:
        model.add_component(name, pyo.ConstraintList())
    costs = routes.add_trips(model, floor)
    model.cost = pyo.Objective(expr=sum(costs + rows.charges(model, instance)))
    _add_places(model, floor)
    _add_neighbours(model)
    _add_seams(model, floor)
    if instance.today:
        _add_moves(model, floor)
    rows.add_rows(model, instance)
    rows.add_precedences(model, instance)
    _add_separations(model, floor)
    return model


def _add_variables(model: Any, instance: Instance, floor: HallFloor) -> None:
    facilities, geometry, halves = range(len(floor.halves)), floor.geometry, floor.halves.tolist()
    options = [(i, k) for i in facilities for k in range(len(model.srflp_ranges[i]))]
    sides, aisles = (1, len(geometry.sides)), (0, len(floor.ways.is_one_way) - 1)
    add_variable(model, "side", pyo.Var(facilities, domain=pyo.Integers, bounds=sides))
    add_variable(model, "aisle", pyo.Var(facilities, domain=pyo.Integers, bounds=aisles))
    add_variable(model, "stands", pyo.Var(options, domain=pyo.Binary))
    add_variable(model, "wraps", pyo.Var(_round_separations(floor), domain=pyo.Binary))
    rows.add_moved(model, instance)
    routes.add_choices(model, floor)
    model.srflp_choices, horizon = len(model.srflp_variables), model.srflp_horizon
    centre = pyo.Var(facilities, bounds=lambda _, i: (halves[i], horizon - halves[i]))
    add_variable(model, "centre", centre)
    add_variable(model, "share", pyo.Var(options, bounds=(0, horizon)))  # of the centre
    add_variable(model, "ahead", pyo.Var(list(permutations(facilities, 2)), bounds=(0, 1)))
    routes.add_lengths(model, floor)


def _add_expressions(model: Any, floor: HallFloor) -> None:
    def among(owners: Any, count: int) -> Any:
        return pyo.Expression(
            list(product(model.centre, range(count))),
            rule=lambda _, i, owner: _chosen(model, i, lambda stretch: owners[stretch] == owner),
        )

    model.in_stretch = among(range(floor.rows), floor.rows)
    model.in_row = among(floor.row_of, floor.geometry.rows)
    model.in_aisle = among(floor.aisle_of, len(floor.ways.is_one_way))
    if isinstance(floor.geometry, DrawnHall):
        middles = [_middle(model, floor, i) for i in model.centre]
        model.x = pyo.Expression(list(model.centre), rule=lambda _, i: middles[i][0])
        model.y = pyo.Expression(list(model.centre), rule=lambda _, i: middles[i][1])


def _chosen(model: Any, i: int, value_of: Callable[[int], Any]) -> Any:
    """Return a number that depends on the stretch in which i stands."""
    values = (float(value_of(stretch)) for stretch, _, _ in model.srflp_ranges[i])
    return sum(value * model.stands[i, k] for k, value in enumerate(values) if value)


def _middle(model: Any, floor: HallFloor, i: int) -> list[Any]:
    """Return x and y of the middle of a footprint."""
    middle: list[Any] = [0, 0]
    for k, (stretch, _, _) in enumerate(model.srflp_ranges[i]):
        ends = Places(np.array([0.0, 1.0]), floor.row_of[[stretch, stretch]])
        origin, further = floor.geometry.middles(ends, floor.depths[[i, i]])
        for axis, (start, step) in enumerate(listed(origin, further - origin)):
            middle[axis] += start * model.stands[i, k] + step * model.share[i, k]
    return middle


def _add_places(model: Any, floor: HallFloor) -> None:
    hold, sides = model.no_overlap.add, floor.geometry.sides_of(floor.row_of)
    for i, ranges in enumerate(model.srflp_ranges):
        for k, (_, low, high) in enumerate(ranges):
            hold(model.share[i, k] >= low * model.stands[i, k])
            hold(model.share[i, k] <= high * model.stands[i, k])
        hold(model.centre[i] == sum(model.share[i, k] for k in range(len(ranges))))
        hold(model.side[i] == _chosen(model, i, sides.__getitem__))
        hold(model.aisle[i] == _chosen(model, i, floor.aisle_of.__getitem__))
        if ranges:  # without any, no centre keeps its bounds
            hold(sum(model.stands[i, k] for k in range(len(ranges))) == 1)


def _stretches_of(model: Any, i: int) -> set[int]:
    return {stretch for stretch, _, _ in model.srflp_ranges[i]}


def _add_neighbours(model: Any) -> None:
    hold, within, nearest = model.no_overlap.add, model.in_stretch, {}
    for i, j in model.left:
        beside = model.ahead[i, j] + model.ahead[j, i]
        for stretch in sorted(_stretches_of(model, i)):
            hold(beside >= within[i, stretch] + within[j, stretch] - 1)
            hold(beside <= 1 - within[i, stretch] + within[j, stretch])
        for a, b in ((i, j), (j, i)):
            hold(model.ahead[a, b] <= model.before[a, b])
            nearest[a, b] = rows.keep_apart(model, a, b)
    for t, (i, j, _) in enumerate(routes.trips_of(model.srflp_instance)):
        is_along_their_row = model.ahead[i, j] + model.ahead[j, i] + model.direct[t] - 1
        model.room.add(model.distance[i, j] >= nearest[i, j] * is_along_their_row)


def _add_seams(model: Any, floor: HallFloor) -> None:
    """The first of a loop's row keeps the clearance to the last, unless both stay."""
    length, within = floor.geometry.length, model.in_stretch
    for (first, last), (i, j) in product(floor.seams.tolist(), model.before):
        least = float(floor.reach[i] + floor.reach[j])
        apart = model.centre[i] + length - model.centre[j]
        are_there = within[i, first] + within[j, last] - 1
        is_tight_today = floor.home[i] + length - floor.home[j] < least - floor.slack
        for stays in [1 - model.moved[f] for f in (i, j)] if is_tight_today else [0]:
            model.no_overlap.add(apart >= least * (are_there - stays))


def _add_moves(model: Any, floor: HallFloor) -> None:
    rows.add_moves(model, model.srflp_instance)
    for i in np.flatnonzero(~floor.is_new).tolist():
        is_at_home = model.in_stretch[i, int(floor.home_side[i])] if floor.may_stay(i) else 0
        model.no_overlap.add(model.moved[i] >= 1 - is_at_home)


def _round_separations(floor: HallFloor) -> list[int]:
    """Return the greatest distances in a loop. Each may hold either way round."""
    is_loop = isinstance(floor.geometry, Loop)
    return np.flatnonzero(floor.gaps[:, 3] < np.inf).tolist() if is_loop else []


def _add_separations(model: Any, floor: HallFloor) -> None:
    length, is_loop = floor.geometry.length, isinstance(floor.geometry, Loop)
    for k, (one, other, least, most) in enumerate(floor.gaps.tolist()):
        if not is_loop:
            rows.add_separation(model, int(one), int(other), least, most)
            continue
        for i, j in permutations((int(one), int(other))):
            offset, far = model.centre[j] - model.centre[i], 2 * (length + least)
            if least:
                model.rules.add(offset >= least - far * model.before[j, i])
                model.rules.add(offset <= length - least)
            else:
                is_excused = model.before[j, i] + 1 - model.wraps[k]
                model.rules.add(offset <= most + far * model.wraps[k])
                model.rules.add(offset >= length - most - far * is_excused)


def break_symmetry(model: Any, start: Layout | None) -> None:
    """A hall has none that could be relied on."""


def images(instance: Instance, layout: Layout) -> Iterator[Layout]:
    """Yield the layout alone."""
    yield layout


def values_in(model: Any, layout: Layout) -> Floats:
    """Return the values of the model's own variables in a layout."""
    instance, floor = model.srflp_instance, model.srflp_floor
    places = places_of(instance, layout)
    (x, stretches), values = floor.spot(places), routes.route_values(instance, floor, places)
    ranks = np.argsort(np.lexsort([stretches, x]))
    for i, j in model.before:
        values["left"][i, j] = ranks[i] < ranks[j]
        values["ahead"][i, j] = ranks[i] < ranks[j] and stretches[i] == stretches[j]
    for i, ranges in enumerate(model.srflp_ranges):
        misses = [(own != stretches[i], max(low - x[i], x[i] - high)) for own, low, high in ranges]
        k = misses.index(min(misses)) if misses else None
        values["stands"][i, k], values["share"][i, k] = 1, x[i]
    for k in model.wraps:
        one, other = floor.gaps[k, :2].astype(int)
        values["wraps"][k] = abs(x[one] - x[other]) > floor.geometry.length / 2
    by_facility = {
        "side": floor.geometry.sides_of(places.rows),
        "aisle": floor.geometry.aisles_of(places.rows),
        "moved": rows.are_moved(instance, layout),
        "centre": x,
    }
    values |= {name: dict(enumerate(own)) for name, own in by_facility.items()}
    names = model.srflp_variables
    return np.array(
        [values[name].get(k, 0) for name in names for k in model.component(name)], float
    )


def layout_in(model: Any, values: Floats) -> Layout:
    """Return the layout that the values of the model's own variables describe."""
    instance, names = model.srflp_instance, model.srflp_variables
    ends = np.cumsum([len(model.component(name)) for name in names])
    own = dict(zip(names, np.split(values, ends), strict=False))
    rows = np.rint(own["aisle"] * len(model.srflp_floor.geometry.sides) + own["side"] - 1)
    centres = derived(instance).floor.tidied(own["centre"])
    return standing(instance, Places(centres, rows.astype(np.int64)))
