"""The trips of ABSMODEL in a hall. Each chooses a way, and the objective makes that the shortest.

Trip t has two legs: from its source to a point in that one's aisle, and from a point in its
target's aisle to the target. Either it is `direct`, and the two points are where it `turns`.
Or it `leaves` by one gate, flows through the network, and `enters` by another.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import permutations, product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from srflp.geometry import Places
from srflp.geometry.aisle import StraightAisle
from srflp.instance import Instance
from srflp.models.milp.rows import add_variable, listed
from srflp.problem.derived import derived
from srflp.problem.hall_floor import HallFloor

OUT, IN = LEGS = (0, 1)

Values = dict[str, dict[Any, float]]  # of each variable, all that are not 0


def trips_of(instance: Instance) -> list[tuple[int, int, float]]:
    """Return the flows, by direction where that matters."""
    data = derived(instance)
    return list(listed(*data.geometry.trips(data.store)))


def _gates(floor: HallFloor) -> range:
    """Along one straight aisle, every trip is direct."""
    return range(0 if isinstance(floor.geometry, StraightAisle) else len(floor.ways.gates))


def add_choices(model: Any, floor: HallFloor) -> None:
    """Add the binaries."""
    trips = range(len(trips_of(model.srflp_instance)))
    add_variable(model, "direct", pyo.Var(trips, domain=pyo.Binary))
    for name in ("leaves", "enters"):
        add_variable(model, name, pyo.Var(list(product(trips, _gates(floor))), domain=pyo.Binary))


def add_lengths(model: Any, floor: HallFloor) -> None:
    """Add the other variables."""
    trips, lengths = list(model.direct), {"bounds": (0, model.srflp_longest_aisle)}
    edges = list(floor.ways.edges) if _gates(floor) else []
    passes = [(t, *edge) for t in trips for edge in edges]
    add_variable(model, "turns", pyo.Var(trips, **lengths))
    for name in ("onward", "backward"):
        add_variable(model, name, pyo.Var(list(product(trips, LEGS)), **lengths))
    add_variable(model, "passes", pyo.Var(passes, bounds=(0, 1)))
    add_variable(model, "across", pyo.Var(trips, bounds=(0, floor.longest_way), initialize=0))


def add_trips(model: Any, floor: HallFloor) -> list[Any]:
    """Add the constraints and `distance`, and return what each trip costs."""
    trips, distances, costs = trips_of(model.srflp_instance), {}, []
    edges = floor.ways.edges if _gates(floor) else {}
    for t, (i, j, flow) in enumerate(trips):
        _choose_a_way(model, floor, t, i, j)
        _add_legs(model, floor, t, i, j)
        _add_crossing(model, floor, t, i, j)
        _add_network(model, floor, t)
        backward = sum(model.backward[t, leg] for leg in LEGS)
        forward = sum(model.onward[t, leg] for leg in LEGS) + model.across[t]
        forward += sum(edge.length * model.passes[(t, *ends)] for ends, edge in edges.items())
        distances[i, j] = forward + backward
        if not floor.geometry.is_directed:
            distances[j, i] = distances[i, j]
        costs.append(flow * (forward + floor.geometry.backtracking * backward))
    model.distance = pyo.Expression(list(distances), rule=lambda _, i, j: distances[i, j])
    return costs


def _choose_a_way(model: Any, floor: HallFloor, t: int, i: int, j: int) -> None:
    gates, owners = _gates(floor), floor.ways.aisles
    for f, passed in ((i, model.leaves), (j, model.enters)):
        model.measured.add(model.direct[t] + sum(passed[t, g] for g in gates) == 1)
        for aisle in np.unique(owners).tolist() if gates else ():
            own = sum(passed[t, g] for g in gates if owners[g] == aisle)
            model.measured.add(own <= model.in_aisle[f, aisle])
    for aisle in np.unique(floor.aisle_of).tolist():
        model.measured.add(
            model.direct[t] <= 1 - model.in_aisle[i, aisle] + model.in_aisle[j, aisle]
        )


def _add_legs(model: Any, floor: HallFloor, t: int, i: int, j: int) -> None:
    gates, longest = floor.ways.gates.tolist(), model.srflp_longest_aisle
    leaving, entering = (
        model.turns[t] + sum(gates[g] * passed[t, g] for g in _gates(floor))
        for passed in (model.leaves, model.enters)
    )
    model.measured.add(model.turns[t] <= longest * model.direct[t])
    offsets = {OUT: leaving - model.centre[i], IN: model.centre[j] - entering}
    one_way = np.flatnonzero(floor.ways.is_one_way).tolist()
    for leg, f in zip(LEGS, (i, j), strict=True):
        model.measured.add(model.onward[t, leg] - model.backward[t, leg] == offsets[leg])
        if one_way:
            is_two_way = 1 - sum(model.in_aisle[f, aisle] for aisle in one_way)
            model.measured.add(model.backward[t, leg] <= longest * is_two_way)


def _add_crossing(model: Any, floor: HallFloor, t: int, i: int, j: int) -> None:
    for aisle in np.flatnonzero(floor.geometry.crossings).tolist():
        rows = np.unique(floor.row_of[floor.aisle_of == aisle]).tolist()
        for one, other in permutations(rows, 2):
            way = float(floor.geometry.crossings[aisle]) * abs(one - other)
            are_there = model.in_row[i, one] + model.in_row[j, other] - 1
            model.measured.add(model.across[t] >= way * are_there)


def _add_network(model: Any, floor: HallFloor, t: int) -> None:
    """At each node, as much arrives as goes on."""
    balances: dict[int, Any] = defaultdict(int)
    for g in _gates(floor):
        balances[floor.ways.nodes[g]] += model.leaves[t, g] - model.enters[t, g]
    for source, target in floor.ways.edges if _gates(floor) else ():
        balances[source] -= model.passes[t, source, target]
        balances[target] += model.passes[t, source, target]
    for balance in balances.values():
        model.measured.add(balance == 0)


def route_values(instance: Instance, floor: HallFloor, places: Places) -> Values:
    """Return the values of these variables for the shortest ways."""
    values: Values = defaultdict(dict)
    aisles, x, ways = floor.geometry.aisles_of(places.rows), places.centres, floor.ways
    for t, (i, j, _) in enumerate(trips_of(instance)):
        _, transfer = ways.routes(aisles, x, np.array([i]), np.array([j]), np.ones(1))
        if len(transfer.exits):
            out, back_in = int(transfer.exits[0]), int(transfer.entries[0])
            values["leaves"][t, out] = values["enters"][t, back_in] = 1
            for edge in ways.path(ways.nodes[out], ways.nodes[back_in]):
                values["passes"][t, edge.source, edge.target] = 1
            offsets = ways.gates[out] - x[i], x[j] - ways.gates[back_in]
        else:
            values["direct"][t], values["turns"][t] = 1, x[j]
            offsets = x[j] - x[i], 0.0
        for leg, offset in zip(LEGS, offsets, strict=True):
            values["onward" if offset > 0 else "backward"][t, leg] = abs(offset)
        if aisles[i] == aisles[j]:
            steps = abs(places.rows[i] - places.rows[j])
            values["across"][t] = floor.geometry.crossings[aisles[i]] * steps
    return values
