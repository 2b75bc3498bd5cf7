"""ABSMODEL (Heragu and Kusiak, 1991) with a binary for each pair. It takes all rules."""

from __future__ import annotations

from itertools import combinations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from srflp.errors import expect
from srflp.instance import Instance
from srflp.layout import Layout
from srflp.models.middles import walled_data
from srflp.models.milp.assumptions import remember_as_built
from srflp.models.milp.positions import (
    add_positions,
    hall_or,
    least_distances,
    position_values,
    row_horizon,
)
from srflp.problem.derived import derived
from srflp.problem.features import ON_ANY_FLOOR, SEPARATIONS_ON_A_PLAN, require
from srflp.problem.sequencing import OrderRules
from srflp.support.arrays import Floats

ESSENTIAL = "no_overlap"


def build_absmodel(instance: Instance) -> Any:
    """Return ABSMODEL as a Pyomo model, indexed by facility from 0.

    It has the variables ``centre[i]`` and, for i < j, ``distance[i, j]`` and the binary
    ``left[i, j]``; the expressions ``before[i, j]`` (1 if i is left of j, for any two)
    and ``place[i]`` (from 1); and the objective ``cost``. Mirror images are not ruled
    out, so any constraint can be added. The facilities may stand anywhere in the hall.
    Without one, the row has only the empty space that the rules can need. So give the instance a
    `hall_length` if your own constraints hold facilities apart; `solve_model` points that out.

    With today's layout it also has the binaries ``moved[i]``, which must be 1 for i to leave its
    place. With two rows it has ``side[i]``, which is 1 or 2, and `before` compares centres.

    In a hall or in more rows, ``aisle[i]`` counts the aisles from 0, and ``in_aisle[i, a]`` is 1 if
    i stands in aisle a. In a drawn hall, ``x[i]`` and ``y[i]`` are the middle of i on the plan.
    There is no `place`, and `distance` is an expression for the pairs with a flow. It is the length
    of some way between them, so it can be limited from above, but not from below.
    """
    expect(instance, Instance, "read a file with srflp.read")
    require(ON_ANY_FLOOR - {SEPARATIONS_ON_A_PLAN}, instance, "ABSMODEL")
    if not derived(instance).is_free_row:
        from srflp.models.milp.formulations import floor_formulation

        return remember_as_built(floor_formulation(instance).build(instance, whole_hall=True))
    return remember_as_built(build_within(instance, hall_or(instance, row_horizon(instance))))


def with_order(instance: Instance) -> Any:
    """Return a model that has `left` and `before`, and nothing else yet."""
    pairs = list(combinations(range(instance.num_facilities), 2))
    model = pyo.ConcreteModel("absmodel")
    model.srflp_instance, model.srflp_variables = instance, ("left",)
    model.left = pyo.Var(pairs, domain=pyo.Binary)
    model.before = pyo.Expression(
        pairs + [(j, i) for i, j in pairs],
        rule=lambda m, i, j: m.left[i, j] if i < j else 1 - m.left[j, i],
    )
    return model


def build_within(instance: Instance, horizon: float) -> Any:
    """Return the model of a free row that is at most this long."""
    n, apart, model = instance.num_facilities, least_distances(instance), with_order(instance)
    add_positions(model, horizon)
    flows = walled_data(instance, OrderRules.of(n, (), oriented=True))[1].tolist()
    terms = [flows[i][j] * model.distance[i, j] for i, j in model.left]
    terms += [flows[i][n] * model.centre[i] for i in range(n) if flows[i][n]]  # the pull
    model.cost = pyo.Objective(expr=sum(terms))
    _add_distances(model, apart, horizon)
    _add_strengthening(model, instance, apart, horizon)
    model.rules = pyo.ConstraintList()
    add_order_rules(model, derived(instance).sequence)
    _add_spans(model, instance, horizon)
    return model


def _add_distances(model: Any, apart: Floats, horizon: float) -> None:
    """|u_i - u_j| is at least (l_i + l_j) / 2 + s_ij and equals the distance.

    The cost alone would keep a distance down. `not_overstated` is for constraints that push it up.
    """
    model.no_overlap, model.measured, model.not_overstated = (
        pyo.ConstraintList() for _ in range(3)
    )
    for i, j in model.before:
        least, offset = float(apart[i, j]), model.centre[j] - model.centre[i]
        model.no_overlap.add(offset >= least - (horizon + least) * model.before[j, i])
        distance = model.distance[min(i, j), max(i, j)]
        model.measured.add(distance >= offset + 2 * least * model.before[j, i])
        model.not_overstated.add(distance <= offset + 2 * horizon * model.before[j, i])


def _add_strengthening(model: Any, instance: Instance, apart: Floats, horizon: float) -> None:
    """Constraints that every layout obeys, and that lift the weak relaxation."""
    n, padded = instance.num_facilities, derived(instance).padded_lengths.tolist()
    model.no_cycle, model.spread, model.room = (pyo.ConstraintList() for _ in range(3))
    for i, j, k in combinations(range(n), 3):
        model.no_cycle.add((0, model.left[i, j] + model.left[j, k] - model.left[i, k], 1))
        # The three distances add up to twice the span, which passes over the middle one.
        sides = apart[i, j], apart[j, k], apart[i, k]
        span = float(max(sum(sides) - max(sides), max(sides)))
        total = model.distance[i, j] + model.distance[j, k] + model.distance[i, k]
        model.spread.add(total >= 2 * span)
    for i in range(n):
        half, others = float(instance.lengths[i]) / 2, [k for k in range(n) if k != i]
        spans = {k: float(instance.lengths[k]) + instance.clearance for k in others}
        to_left = sum(spans[k] * model.before[k, i] for k in others)
        to_right = sum(spans[k] * model.before[i, k] for k in others)
        model.room.add(model.centre[i] >= half + to_left)
        model.room.add(model.centre[i] <= horizon - half - to_right)
        # Around i, the others fill at best two equally long stretches.
        around = sum(padded[k] for k in others)
        star = sum(padded[k] * model.distance[min(i, k), max(i, k)] for k in others)
        if others:
            model.spread.add(star >= around * padded[i] / 2 + around**2 / 4)


def add_order_rules(model: Any, rules: OrderRules) -> None:
    """Add those of a single row to the list `rules`."""
    for a, b in rules.before:
        model.rules.add(model.before[a, b] == 1)
    for a, b in rules.neighbours:
        for k in sorted(set(range(rules.n)) - {a, b}):
            model.rules.add(model.before[k, a] == model.before[k, b])
    for f, place in rules.pins if rules.n > 1 else ():
        model.rules.add(model.place[f] == place + 1)


def _add_spans(model: Any, instance: Instance, horizon: float) -> None:
    """Zones, greatest distances and the hall. Separations are in the least distances."""
    n, halves = instance.num_facilities, (instance.lengths / 2).tolist()
    for one, other, upper, length in zip(
        *(part.tolist() for part in derived(instance).spans), strict=True
    ):
        most = min(length + derived(instance).leeway, horizon)
        if one < n and upper:
            model.rules.add(model.distance[one, other] <= most + (halves[one] + halves[other]))
        elif upper:
            for i in range(n) if other > n else [other]:
                model.rules.add(model.centre[i] <= most - halves[i])
        elif one == n:
            model.rules.add(model.centre[other] >= length + halves[other])


def break_symmetry(model: Any, start: Layout | None) -> None:
    """Keep the heaviest pair one way round: as the start has it, if there is one."""
    i, j = max(model.left, key=lambda pair: model.srflp_instance.flows[pair])
    model.rules.add(
        model.left[i, j] == int(not start or start.order.index(i) < start.order.index(j))
    )


def values_in(model: Any, layout: Layout) -> Floats:
    """Return the values of the model's own variables in a layout."""
    places = np.argsort(layout.order)
    i, j = np.triu_indices(len(places), 1)
    return np.concatenate([places[i] < places[j], position_values(layout)])


def order_in(model: Any, binaries: Floats) -> list[int]:
    """Return the order that the values of `left` describe, or one near them."""
    n = model.srflp_instance.num_facilities
    i, j = np.triu_indices(n, 1)
    places = np.bincount(j, binaries, n) + np.bincount(i, 1 - binaries, n)
    return [int(k) for k in np.argsort(places, kind="stable")]
