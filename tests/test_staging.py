"""The order of the moves: who waits, who is parked, and what each stage reaches."""

import math

import networkx as nx
import numpy as np
import pytest

import srflp
from srflp import Aisle, Instance, Layout, Obstacle, staging
from srflp.presentation.figures import Figures
from srflp.presentation.project import parking_sentence
from srflp.support.cycles import fewest_breakers
from tests.floors import surveyed
from tests.mixed import flows_of
from tests.steps import check_steps, fewest_parked


def rearranged(seed, n=None):
    """Return the result for a random layout of a plant that stands in another, in up to 3 rows."""
    rng = np.random.default_rng([seed, 37])
    n, rows = n or int(rng.choice([4, 7, 11, 60])), int(rng.integers(1, 4))
    plant = Instance(
        rng.integers(5, 90, n) / 10,
        flows_of(rng, n),
        flow_rule="directed",
        rows=rows,
        backtracking=float(rng.choice([1, 2.5])),
        crossing=1.5 * (rows > 1),
    )
    today, goal = (surveyed(plant, rng, spare=rng.choice([0, 1.5, 20]))[0] for _ in range(2))
    for name in list(today)[: rng.choice([0, 0, 2])]:
        del today[name]
    prices = dict(enumerate((10 * rng.integers(5, size=n)).tolist())) if seed % 3 else None
    plant = plant.replace(today=today, move_cost=prices)
    spots = np.array([goal[name] for name in plant.names]).reshape(n, -1)
    sides = spots[:, 1].astype(int).tolist() if rows > 1 else None
    return srflp.evaluate(plant, Layout.from_positions(plant, spots[:, 0].tolist(), sides))


def planned(plant, centres):
    return srflp.evaluate(plant, Layout.from_positions(plant, centres))


def story(result):
    return [f"{step.stage} {step.action} {step.name}" for step in result.steps]


def said(result):
    return parking_sentence(result, Figures.of(result.instance))


@pytest.mark.parametrize("seed", range(24))
def test_the_steps_can_be_carried_out(seed):
    check_steps(rearranged(seed))


@pytest.mark.parametrize("seed", range(12))
def test_the_fewest_break_all_cycles_where_no_node_can_be_bypassed(seed):
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(9, rng.uniform(0.3, 0.6), seed, directed=True)
    found = fewest_breakers(graph.adj, rng.random(9).tolist(), math.inf)
    assert nx.is_directed_acyclic_graph(graph.subgraph(set(graph) - found.nodes))
    assert (len(found.nodes), found.are_fewest) == (fewest_parked(graph), True)


def test_of_a_ring_the_shortest_is_parked():
    plant = Instance([4, 3, 4], np.ones((3, 3)), "ABC", today={"A": 2, "B": 6, "C": 10})
    result = planned(plant, [6, 10, 2])
    assert story(result) == ["1 park B", "1 move A", "1 move C", "1 place B"]
    assert (
        said(result) == "The work takes 4 steps in 1 stage. B (3 long) must be parked for a time."
    )


def test_the_room_for_parking_is_the_most_that_is_needed_at_once():
    plant = Instance([2, 2, 3, 3], np.ones((4, 4)), "ABCD", today=list("ABCD"))
    assert said(planned(plant, [3, 1, 8.5, 5.5])).endswith("at most 3 of them at once.")


@pytest.mark.parametrize(("prices", "first"), [((1, 1), "B"), ((1, 5), "A"), ((0, 1), "A")])
def test_the_stage_that_saves_most_for_its_outlay_comes_first(prices, first):
    """Moving A saves 10, and moving B saves 30."""
    flows = [[0, 0, 1], [0, 0, 3], [0, 0, 0]]
    today, prices = {"A": 1, "B": 29, "C": 15}, dict(zip("AB", prices, strict=True))
    plant = Instance([2, 2, 2], flows, "ABC", today=today, move_cost=prices)
    result = planned(plant, [11, 19, 15])
    assert result.steps[0].name == first
    assert result.stages[0] == srflp.Stage(1, 56 - {"A": 10, "B": 30}[first], prices[first])


def test_a_new_facility_is_placed_as_soon_as_it_can_be():
    plant = Instance([2, 2, 2], np.ones((3, 3)), "ABN", today={"A": 1, "B": 20})
    result = planned(plant, [3, 30, 1])
    assert story(result) == ["1 move A", "2 place N", "3 move B"]
    assert [stage.cost for stage in result.stages] == [None, 38, 58]


def test_one_that_stands_across_another_row_is_waited_for():
    """Today B stands where its row is blocked by that of the first aisle."""
    aisles = [Aisle((0, 0), (20, 0), "X", "left"), Aisle((0, 0), (0, 20), "Y", "right")]
    today = {"A": (15, "left", "X"), "B": (3, "right", "Y")}
    flows = [[0, 1], [1, 0]]
    plant = Instance([2, 2], flows, "AB", aisles=aisles, aisle_width=2, depth=4, today=today)
    goal = Layout.from_positions(plant, [3, 19], ["left", "right"], ["X", "Y"])
    assert story(srflp.evaluate(plant, goal)) == ["1 move B", "2 move A"]


def test_without_time_for_the_proof_that_is_said(monkeypatch):
    plant = Instance(np.linspace(4, 5, 40), np.ones((40, 40)), today=range(40))
    order = np.random.default_rng(0).permutation(40).tolist()
    result = srflp.evaluate(
        plant, Layout.from_positions(plant, plant.replace(today=order).today.centres)
    )
    monkeypatch.setattr(staging.time, "monotonic", iter(range(0, 10**6, 9)).__next__)
    assert result.parks_fewest is False
    monkeypatch.undo()
    check_steps(result)
    assert said(result).endswith("It is not proved that fewer would not do.")


def test_there_are_no_steps_without_today_or_into_an_overlap():
    plant = Instance([2, 2], [[0, 1], [1, 0]], obstacles=[Obstacle(8, 9)])
    assert planned(plant, [1, 3]).steps is None
    overlapping = planned(plant.replace(today={"1": 1, "2": 5}), [1, 2])
    assert (overlapping.steps, overlapping.to_dict()["stages"]) == (None, None)
