"""Today's layout and two rows, with every rule, against a MILP from the definitions."""

from functools import cache

import numpy as np
import pyomo.environ as pyo
import pytest

import srflp
from srflp import Instance, Rule, models
from srflp.methods import METHODS, auto
from srflp.models.floors import layers, moves
from srflp.problem import positioning
from srflp.problem.derived import derived
from srflp.result import WEAK_BOUND
from srflp.support.linear import Solution
from tests.floors import floor_case, optimum_by_milp, surveyed
from tests.support import random_instance


@cache
def solved_case(seed):
    instance = floor_case(seed, n=3 + seed % 3)
    return instance, optimum_by_milp(instance)


def near(value):
    return pytest.approx(value, rel=1e-5, abs=1e-4)


def check_claims(result, optimum):
    if optimum is None:
        assert result.layout is None
        return
    assert result.status != "infeasible"
    assert (result.lower_bound or 0) <= optimum + 1e-4 * (1 + optimum)
    if result.layout:
        assert srflp.verify(result.instance, result, time_limit=0).valid
        assert value_of(result) >= optimum - 1e-4 * (1 + optimum)
        assert result.status != "optimal" or value_of(result) == near(optimum)


def value_of(result):
    return result.objective if result.instance.years else result.cost


@pytest.mark.parametrize("seed", range(44))
def test_no_method_claims_too_much(seed):
    instance, optimum = solved_case(seed)
    check_claims(srflp.solve(instance, "hcsa", iterations=5, threads=1), optimum)
    if METHODS["dp"].takes(instance):
        check_claims(srflp.solve(instance, "dp", warm_start=bool(seed % 2), threads=1), optimum)


@pytest.mark.parametrize("seed", range(15))
def test_small_floors_are_settled(seed):
    instance, optimum = solved_case(seed)
    result = srflp.solve(instance, "auto" if seed % 3 else "absmodel", threads=1)
    check_claims(result, optimum)
    assert result.status == ("infeasible" if optimum is None else "optimal")


def plant(seed, n, rows=1, kind="decimal"):
    rng, instance = np.random.default_rng(seed), random_instance(seed, n, kind, rows=rows)
    today, end = surveyed(instance := instance.replace(clearance=0.5), rng)
    prices = {name: 10 * int(rng.integers(1, 9)) for name in instance.names}
    return instance.replace(today=today, move_cost=prices, hall_length=round(end + 1, 9))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("measure", ["moves", "outlay"])
def test_each_plan_is_the_best_for_what_it_spends(seed, measure):
    instance = plant(seed, 5 - seed % 2, rows=1 + seed % 2)
    result = srflp.solve(instance, "dp", plans=measure, warm_start=False)
    assert {plan.status for plan in result.plans} == {"optimal"}
    limit = Rule.max_moves if measure == "moves" else Rule.budget

    def best_for(spend):
        return optimum_by_milp(instance.replace(rules=[*instance.rules, limit(spend)]))

    spends = [len(plan.moves) if measure == "moves" else plan.outlay for plan in result.plans]
    costs = [plan.layout.cost for plan in result.plans]
    assert (spends[0], costs[0], costs[-1]) == (0, result.today.cost, result.cost)
    assert costs == [near(best_for(spend)) for spend in spends]
    assert costs[:-1] == [near(best_for(spend - 1)) for spend in spends[1:]]  # none is missing


@pytest.mark.parametrize("seed", range(6))
def test_the_two_proofs_of_few_moves_agree(seed, monkeypatch):
    """One sweeps over all facilities at once, the other takes one set of movers at a time."""
    instance = plant(seed, 11, kind=("decimal", "sparse")[seed % 2]).replace(max_moves=2 + seed % 3)
    swept = srflp.solve(instance, "dp")
    monkeypatch.setattr(moves, "_scan_seconds", lambda *_: np.inf)
    by_sets, searched = srflp.solve(instance, "dp"), srflp.solve(instance, "hcsa", iterations=20)
    assert swept.status == by_sets.status == "optimal"
    assert by_sets.cost == near(swept.cost) == searched.cost


@pytest.mark.parametrize("seed", range(8))
def test_a_certificate_for_two_rows(seed, tmp_path):
    kind = ("whole", "decimal", "sparse", "equal")[seed % 4]
    instance = random_instance(seed, 9, kind, rows=2, spaces=seed < 6, clearance=seed % 3 / 2)
    best = srflp.solve(instance, "dp")
    result = srflp.solve(instance, certificate=tmp_path / "proof.cert", iterations=3)
    verdict = srflp.verify(instance, result, certificate=tmp_path / "proof.cert")
    assert best.status == "optimal"
    assert 0.3 * best.cost < verdict.lower_bound <= best.cost
    assert result.lower_bound <= verdict.lower_bound * (1 + 1e-9)
    other = instance.with_flow(*map(int, np.argwhere(instance.flows)[0]), 0)
    verdict = srflp.verify(
        other, srflp.solve(other, "hcsa", iterations=1), certificate=tmp_path / "proof.cert"
    )
    assert "certificate" in " ".join(verdict.problems)


def test_a_checkpoint_does_not_cost_two_rows_their_proof(tmp_path):
    result = srflp.solve(random_instance(0, 15, rows=2), checkpoint=tmp_path / "tree.npz")
    assert result.status == "optimal"
    assert (tmp_path / "tree.npz").exists()


def test_a_certificate_for_two_rows_without_flows(tmp_path):
    instance = Instance([2, 3, 4], np.zeros((3, 3)), rows=2)
    assert srflp.solve(instance, certificate=tmp_path / "proof.cert").status == "optimal"


def test_too_many_new_facilities_for_the_table():
    instance = random_instance(1, 70).replace(today=[0, 1, 2])
    result = srflp.solve(instance, "dp", iterations=0, time_limit=20)
    assert (result.status, result.notes.count(layers.TOO_LARGE)) == ("feasible", 1)
    crowded = random_instance(1, 300).replace(today=range(280), max_moves=0)
    assert moves.seconds_needed(derived(crowded).floor, False) == np.inf


def test_a_failed_linear_program_proves_nothing(monkeypatch):
    instance = random_instance(1, 28, rows=2, today=[range(14), range(14, 28)], max_moves=1)
    assert srflp.solve(instance, iterations=0).status == "optimal"
    monkeypatch.setattr(positioning, "solve_linear", lambda *_, **__: Solution())
    assert srflp.solve(instance, iterations=0, time_limit=1).status == "feasible"


def test_a_long_start_in_two_rows_stands_packed_where_time_is_short(monkeypatch):
    """Its linear program would take many times the limit."""
    instance, start = random_instance(1, 300, rows=2), [range(150), range(150, 300)]
    monkeypatch.delattr(positioning, "solve_linear")
    result = srflp.solve(instance, "hcsa", start=start, time_limit=0)
    assert result.start_cost == srflp.solve(instance.replace(today=start), time_limit=0).today.cost
    assert any("may cost less at other positions" in note for note in result.notes)


def test_the_single_row_behind_a_bound_passes_its_notes_on(monkeypatch):
    notes = ["The cluster failed.", WEAK_BOUND]
    monkeypatch.setattr(auto, "run_auto", lambda run, _: run.notes.extend(notes))
    result = srflp.solve(random_instance(0, 30, rows=2), iterations=0)
    assert [result.notes.count(note) for note in notes] == [1, 0]


def test_a_users_constraint_may_reach_the_far_end_of_the_hall():
    rules = [Rule.zone(1, 0, 60)]
    model = models.build_absmodel(random_instance(0, 3, rows=2, hall_length=500, rules=rules))
    model.far = pyo.Constraint(expr=model.centre[0] >= 400)
    answer = models.solve_model(model)
    assert answer.finished
    assert answer.layout.centres[0] == pytest.approx(400)
    assert answer.layout.centres[1] == pytest.approx(60 - model.srflp_instance.lengths[1] / 2)


def test_another_solvers_answer_is_decoded_with_a_new_facility():
    instance = random_instance(0, 3, today=[0, 1])
    model = models.build_absmodel(instance)
    pyo.SolverFactory("appsi_highs").solve(model)
    assert models.decode(model).cost == near(srflp.solve(instance).cost)
