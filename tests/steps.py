"""Carrying out a result's steps one by one, with shapes and costs of the test's own."""

from itertools import combinations, groupby

import networkx as nx
import numpy as np
import pytest

from srflp import Layout

MOST_ENUMERATED = 14


def spots_of(instance, layout):
    """Centre, side and aisle, by facility."""
    nothing = [None] * len(layout.order)
    spots = zip(layout.positions, layout.sides or nothing, layout.aisles or nothing, strict=True)
    return dict(zip(layout.order, spots, strict=True))


def homes_of(instance):
    today, nothing = instance.today, [None] * instance.num_facilities
    spots = zip(today.centres, today.sides or nothing, today.aisles or nothing, strict=True)
    return {f: spot for f, spot in enumerate(spots) if spot[0] is not None}


def clash(instance, f, one, g, other):
    reach = (instance.lengths[f] + instance.lengths[g]) / 2
    return one[1:] == other[1:] and abs(one[0] - other[0]) < reach - 1e-7


def cost_at(instance, spots):
    missing = set(range(instance.num_facilities)) - set(spots)
    if missing & {*instance.pairs.first, *instance.pairs.second}:
        return None
    spots = spots | dict.fromkeys(missing, next(iter(spots.values())))  # they have no flow
    centres, sides, aisles = zip(*map(spots.get, sorted(spots)), strict=True)
    cost = Layout.from_positions(instance, centres, sides[0] and sides, aisles[0] and aisles).cost
    return cost if np.isfinite(cost) else None


def wait_graph(instance, old, new):
    graph = nx.DiGraph()
    graph.add_nodes_from(new)
    pairs = ((f, g) for f in new for g in new if f != g and g in old)
    graph.add_edges_from((f, g) for f, g in pairs if clash(instance, f, new[f], g, old[g]))
    return graph


def fewest_parked(graph):
    for count in range(len(graph) + 1):
        for parked in combinations(graph, count):
            if nx.is_directed_acyclic_graph(graph.subgraph(set(graph) - set(parked))):
                return count
    raise AssertionError


def check_steps(result):
    """No step meets another facility, each stage is one ring, and all figures are true."""
    instance, prices = result.instance, {move.facility: move.price for move in result.moves}
    spots, goal = homes_of(instance), spots_of(instance, result.layout)
    changed = {f: goal[f] for f in goal if f in prices or f not in spots}
    graph, outlay = wait_graph(instance, spots, changed), 0
    rings = list(nx.strongly_connected_components(graph))
    grouped = groupby(result.steps, key=lambda step: step.stage)
    for k, (stage, (number, steps)) in enumerate(zip(result.stages, grouped, strict=True), start=1):
        steps, placed = list(steps), set(spots)
        for step in steps:
            f = step.facility
            assert step.name == instance.names[f]
            assert (step.action == "place") == (spots.pop(f, None) is None)
            if step.action != "park":
                assert not any(clash(instance, f, goal[f], *other) for other in spots.items())
                spots[f] = goal[f]
        ring = {step.facility for step in steps}
        assert (number, stage.stage, placed <= set(spots)) == (k, k, True)
        rings.remove(ring)
        if len(ring) <= MOST_ENUMERATED:
            assert len(steps) - len(ring) == fewest_parked(graph.subgraph(ring))
        cost = cost_at(instance, spots)
        assert stage.cost == (None if cost is None else pytest.approx(cost, rel=1e-9))
        outlay += sum(prices.get(f) or 0 for f in ring)
        assert result.outlay is None or stage.outlay == pytest.approx(outlay)
    assert not rings
    assert not result.stages or result.stages[-1].cost == result.cost
