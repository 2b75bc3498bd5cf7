"""What each move is worth, other forecasts, and the baseline for new facilities."""

import pickle
import threading
from dataclasses import replace

import numpy as np
import pytest

import srflp
from srflp import InputError, Instance, Rule, Scenario
from srflp.result import value_of
from tests.floors import floor_case, optimum_by_milp
from tests.steps import check_steps
from tests.support import enumerated_optimum


def with_forecasts(plant, seed=0):
    rng, n = np.random.default_rng(seed), plant.num_facilities
    flows = rng.integers(0, 9, (2, n, n)) * (rng.random((2, n, n)) < 0.6)
    scenarios = [Scenario("Low", flows[0], 3), Scenario("High", flows[1])]
    return plant.replace(scenarios=scenarios, flow_rule="directed")


def standing_plant(seed):
    """A plant with today's layout, whose rules can all hold."""
    cases = (floor_case(k, n=4) for k in range(100 * seed, 100 * seed + 100))
    return next(plant for plant in cases if plant.today and optimum_by_milp(plant) is not None)


@pytest.mark.parametrize("seed", range(6))
def test_worths_baselines_and_best_costs_are_those_of_a_plain_milp(seed):
    plant = with_forecasts(standing_plant(seed), seed)
    result = srflp.solve(plant, explain=True, rule_costs=seed % 2, plans="moves", threads=1)
    check_steps(result)
    assert value_of(result) == pytest.approx(optimum_by_milp(plant))
    for move in result.moves:
        held = optimum_by_milp(plant.replace(rules=[*plant.rules, Rule.stay(move.facility)]))
        expected = None if held is None else pytest.approx(held - value_of(result), abs=1e-5)
        assert (move.worth, move.worth_status) == (
            expected,
            "infeasible" if held is None else "optimal",
        )
    for line in result.scenarios:
        alone = plant.for_scenario(line.name)
        assert line.cost == pytest.approx(srflp.evaluate(alone, result.layout).cost)
        assert plant.years or line.best_cost == pytest.approx(optimum_by_milp(alone))
    costs, weights = zip(*((line.cost, line.weight) for line in result.scenarios), strict=True)
    assert np.average(costs, weights=weights) == pytest.approx(result.cost)


def test_the_worths_of_the_shop_in_money():
    result = srflp.solve(srflp.read("shop", max_moves=2), explain=True)
    for move, entry in zip(result.moves, result.to_dict()["moves"], strict=True):
        assert 0 < move.worth <= result.saving
        assert entry["yearly_worth"] == pytest.approx(entry["worth"] * 0.03 * 48)
    assert "worth" not in srflp.solve(result.instance).to_dict()["moves"][0]


def test_a_better_plan_from_a_held_run_is_taken_and_explained():
    """With no generations, the first run stays with its start."""
    plant = srflp.read("shop", max_moves=3)
    start = srflp.solve(plant.replace(max_moves=2))
    first = srflp.solve(plant, "hcsa", start=start, target=start.cost)
    result = srflp.solve(plant, "hcsa", start=start, target=start.cost, iterations=2, explain=True)
    assert result.cost < first.cost
    assert all(move.worth_status == "feasible" and move.worth >= 0 for move in result.moves)


def test_a_stop_leaves_the_further_questions_open():
    plant, stop = with_forecasts(srflp.read("shop", max_moves=2)), threading.Event()

    def stop_after_the_first_run(progress):
        if progress.phase == "scenarios":
            stop.set()

    result = srflp.solve(plant, explain=True, stop=stop, callback=stop_after_the_first_run)
    assert result.interrupted
    assert {move.worth_status for move in result.moves} == {None}
    assert [line.best_cost is None for line in result.scenarios] == [False, True]


def test_explain_needs_today():
    with pytest.raises(InputError, match="`explain` needs today's layout"):
        srflp.solve(srflp.read("clinic"), explain=True)


def with_a_new_machine(**options):
    """Moving A next to the new one saves 16 against placing that beside B."""
    flows, money = [[0, 0, 1], [0, 0, 5], [0, 0, 0]], {"rate": 0.5, "periods": 10}
    return Instance(
        [2, 2, 2],
        flows,
        "ABN",
        today={"A": 1, "B": 21},
        move_cost={"A": 40, "B": 90},
        **money | options,
    )


def test_a_new_machine_is_measured_against_a_baseline():
    result = srflp.solve(with_a_new_machine())
    data = result.to_dict()
    assert (data["start_cost"], data["today_cost"], data["baseline_cost"]) == (None, None, 28)
    assert (result.cost, result.saving, data["yearly_saving"], data["payback_years"]) == (
        12,
        16,
        80,
        0.5,
    )


def test_where_no_plan_does_without_moves_there_is_no_saving():
    result = srflp.solve(with_a_new_machine(rules=[Rule.separation("A", "B", at_most=5)]))
    assert (result.status, result.baseline_cost, result.saving) == ("optimal", None, None)
    assert "No plan can do without moves, so there is no saving to state." in result.notes


def test_scenarios_in_a_free_row():
    plant = with_forecasts(srflp.read("clinic").subset(range(6)))
    result = srflp.solve(plant, start=range(6))
    for line in result.scenarios:
        alone = plant.for_scenario(line.name)
        assert line.best_cost == pytest.approx(enumerated_optimum(alone))
        assert line.start_cost == srflp.Layout.from_order(alone, range(6)).cost
    assert (result.format, result.instance.fingerprint) == (
        4,
        plant.replace(scenarios=()).fingerprint,
    )


def test_copies_keep_scenarios_until_the_flows_change():
    plant = with_forecasts(srflp.read("clinic"))
    low = plant.for_scenario("low")
    for copy in (plant.replace(lengths=plant.lengths * 2), pickle.loads(pickle.dumps(plant))):
        assert np.array_equal(copy.for_scenario("Low").flows, low.flows)
    assert np.array_equal(plant.subset([1, 2]).for_scenario("Low").flows, low.flows[1:3, 1:3])
    assert plant.with_flow(0, 1, 5).scenarios == low.scenarios == ()
    reweighed = [replace(own, weight=own.name == "Low") for own in plant.scenarios]
    assert plant.replace(scenarios=reweighed) == low


def test_a_symmetric_forecast_among_directed_ones_is_directed_too():
    scenarios = [Scenario("A", [[0, 2], [2, 0]]), Scenario("B", [[0, 1], [3, 0]])]
    assert Instance([1, 1], None, scenarios=scenarios).total_flow == 4


@pytest.mark.parametrize(
    ("flows", "scenarios", "message"),
    [
        (None, [Scenario("A", np.ones((2, 2)), -1)], "weight of the scenario 'A' is -1"),
        (None, [Scenario("A", np.ones((2, 2)), 0)], "all scenarios have the weight 0"),
        (None, [Scenario(n, np.ones((2, 2))) for n in "aA"], "'a' is given twice"),
        (
            None,
            [Scenario("A", np.ones((2, 2))), Scenario("B", np.ones((3, 3)))],
            "scenario 'B': 2 lengths",
        ),
        (None, {"A": np.ones((2, 2))}, "a list of srflp.Scenario"),
        ([[0, 5], [5, 0]], [Scenario("A", np.ones((2, 2)))], "not the weighted mean"),
    ],
)
def test_scenarios_that_cannot_be_used(flows, scenarios, message):
    with pytest.raises(InputError, match=message):
        Instance([1, 1], flows, scenarios=scenarios)
