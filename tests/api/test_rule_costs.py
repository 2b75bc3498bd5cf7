"""What each rule costs, against enumeration."""

import signal
from itertools import permutations

import pytest

from srflp import Layout, Result, Rule, Status, solve, verify
from srflp.api import rule_costs
from srflp.api.reruns import Reruns
from srflp.methods.stages import Request
from srflp.runtime.run import Run
from tests.report.results import three_machines
from tests.support import directed_instance, enumerated_optimum, random_instance


def without(instance, rule):
    return instance.replace(rules=[other for other in instance.rules if other != rule])


def true_savings(instance):
    best = enumerated_optimum(instance)
    return {rule: best - enumerated_optimum(without(instance, rule)) for rule in instance.rules}


@pytest.fixture(scope="module")
def ruled():
    rules = [Rule.first(2), Rule.before(4, 1), Rule.adjacent(0, 3), Rule.position(5, 3)]
    return random_instance(1, 6, rules=rules)


def test_proved_savings_are_exact():
    """The hall's length is a rule like the others."""
    plant = directed_instance(3, 4, backtracking=2)
    rules = [Rule.zone(0, 3), Rule.separation(1, 2, 7), Rule.last(3)]
    plant = plant.replace(rules=rules, hall_length=plant.lengths.sum() + 4)
    result = solve(plant, rule_costs=True, threads=1)
    savings = [line.saving for line in result.rule_costs]
    assert {line.rule: line.saving for line in result.rule_costs} == pytest.approx(
        true_savings(plant)
    )
    assert savings == sorted(savings, reverse=True)
    assert savings[0] > 0
    assert result.to_dict()["rule_costs"][0]["saving"] == savings[0]


@pytest.mark.parametrize("method", ["hcsa", "auto", "dp"])
def test_a_range_holds_the_true_saving(ruled, method):
    """A heuristic proves no saving at all."""
    result, truth = solve(ruled, method, iterations=1, rule_costs=True), true_savings(ruled)
    for line in result.rule_costs:
        assert line.least_saving <= truth[line.rule] <= line.most_saving
        assert line.cost <= result.cost
        assert method != "hcsa" or (line.least_saving, line.saving) == (0, None)


def test_an_infeasible_plant_learns_which_rule_to_drop():
    rules = [Rule.first("Saw"), Rule.first("Mill"), Rule.adjacent("Saw", "Lathe")]
    result = solve(three_machines(rules=rules), rule_costs=True)
    assert result.status == "infeasible"
    assert [(line.status, line.cost, line.saving) for line in result.rule_costs] == [
        ("optimal", 11, None),
        ("optimal", 11, None),
        ("infeasible", None, None),
    ]


def test_without_time_no_rule_is_tried(ruled):
    result = solve(ruled, time_limit=0, rule_costs=True)
    lines = {(line.status, line.least_saving, line.most_saving) for line in result.rule_costs}
    assert lines == {(None, 0, result.cost)}


def test_ctrl_c_keeps_the_layout_and_what_is_known(ruled):
    def interrupt(progress):
        if progress.phase == "rules":
            signal.raise_signal(signal.SIGINT)

    result = solve(ruled, rule_costs=True, callback=interrupt)
    assert (result.interrupted, result.status) == (True, "optimal")
    assert [line.status is None for line in result.rule_costs] == [False, True, True, True]


def test_a_saved_proof_is_that_of_all_rules(ruled, tmp_path):
    files = {"certificate": tmp_path / "proof.cert", "checkpoint": tmp_path / "state.npz"}
    result = solve(ruled, rule_costs=True, threads=1, **files)
    assert verify(ruled, result, certificate=files["certificate"]).optimal
    assert solve(ruled, checkpoint=files["checkpoint"]).cost == result.cost
    assert {line.rule: line.saving for line in result.rule_costs} == true_savings(ruled)
    assert "does not cover" in result.notes[-1]


def test_only_on_request_and_with_rules():
    assert "rule_costs" not in solve(three_machines()).to_dict()
    result = solve(three_machines(), rule_costs=True)
    assert (result.rule_costs, result.notes) == ((), ("There are no rules, so none has a cost.",))


def test_a_better_layout_is_not_booked_as_a_rules_cost():
    """The first run ended on its worst layout, and the rule costs nothing."""
    plant = three_machines(rules=[Rule.before("Saw", "Mill")])
    allowed = [
        Layout.from_order(plant, o) for o in permutations(range(3)) if o.index(0) < o.index(1)
    ]
    worst = max(allowed, key=lambda layout: layout.cost)
    first = Result(instance=plant, method="dp", seed=0, status=Status.FEASIBLE, layout=worst)
    with Run(plant) as run:
        rule_costs.find_rule_costs(reruns := Reruns(first, run, Request(), solve, None, 60))
    result = rule_costs.with_savings(reruns.result)
    assert (result.cost, result.rule_costs[0].most_saving) == (11, 0)
