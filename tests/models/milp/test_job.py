"""The methods milp and absmodel, and solve_model, on a plant's rules and on numbers far apart."""

import math
from fractions import Fraction
from itertools import combinations, permutations

import numpy as np
import pytest

from srflp import InputError, Instance, Rule, models, solve
from srflp.models.milp import job
from srflp.problem.derived import derived
from srflp.runtime.child import Child
from tests.support import directed_instance, enumerated_optimum, plant_case


@pytest.fixture(autouse=True)
def _in_this_process(monkeypatch):
    class Here(Child):
        def __init__(self, prepare):
            self.close = lambda: None

        def replies(self, job, stop):
            job((replies := []).append)
            return replies

    monkeypatch.setattr(job, "Child", Here)


def without_empty_space(instance):
    rules = [Rule(r.kind, r.facilities, 0, r.upper) for r in instance.rules if r.upper is not None]
    hall = instance.hall_length
    return instance.replace(rules=[*derived(instance).order_rules, *rules], hall_length=hall)


@pytest.mark.parametrize("name", ["absmodel", "whole", "oriented", "seeded"])
def test_a_plants_rules_agree_with_an_lp_for_each_order(name, monkeypatch):
    monkeypatch.setattr("srflp.models.milp.branching.SEEDED_FROM", 0 if name == "seeded" else 99)
    optima = []
    for seed in range(24):
        instance = plant_case(seed, 2 + seed % 7 // 2)
        if name == "absmodel":
            model = models.build_absmodel(instance)
        else:
            instance = without_empty_space(instance)
            options = {"triangles": name == "whole", "oriented": name == "oriented"}
            model = models.build_betweenness(instance, **options)
        result = models.solve_model(model)
        optima.append(optimum := enumerated_optimum(instance))
        assert result.finished
        if optimum is None:
            assert (result.layout, result.lower_bound) == (None, math.inf)
        else:
            found = result.layout.cost, result.objective, result.lower_bound
            assert found == pytest.approx((optimum,) * 3, abs=1e-6)
    assert 2 <= optima.count(None) <= 16


@pytest.mark.parametrize("method", ["absmodel", "milp"])
def test_the_methods_take_limits_and_backtracking(method):
    rules = [Rule.separation(0, 1, at_most=0), Rule.zone(2, 30 * (method == "absmodel"), 39)]
    instance = directed_instance(0, 5, rules=rules, hall_length=60, backtracking=3)
    result = solve(instance, method, start=range(5))
    assert (result.status, result.cost) == ("optimal", pytest.approx(enumerated_optimum(instance)))


def test_a_hall_that_fits_exactly_and_one_that_just_does_not():
    instance = Instance([0.1, 0.2, 0.4], 1 - np.eye(3), clearance=0.1)
    for build in (models.build_absmodel, models.build_betweenness):
        assert models.solve_model(build(instance.replace(hall_length=0.9))).layout
        short = models.solve_model(build(instance.replace(hall_length=0.899999999999)))
        assert short.layout is None


def test_a_users_constraint_may_use_all_of_the_hall():
    model = models.build_absmodel(Instance([2, 2, 2], 1 - np.eye(3), hall_length=50))
    model.rules.add(model.centre[0] >= 49)
    assert models.solve_model(model).objective == pytest.approx(8)


def test_a_zones_start_is_refused_by_name(tmp_path):
    instance = directed_instance(0, 4, rules=[Rule.zone(0, 5)])
    for attempt in (
        lambda: solve(instance, "milp"),
        lambda: models.export(instance, tmp_path / "m.lp"),
    ):
        with pytest.raises(InputError, match=r"cannot honour a zone's start; use .*absmodel"):
            attempt()


def far_apart(seed, separated):
    """Whole numbers, of which some are up to twelve orders of magnitude above the others."""
    rng, n = np.random.default_rng(seed), 4 + seed % 2

    def numbers(shape, least):
        powers = rng.integers(13) * (rng.random(shape) < 0.3)
        return rng.integers(least, 10, shape) * 10.0**powers

    rules = [Rule.separation(0, 1, numbers(1, 1)[0])] * separated
    return Instance(numbers(n, 1), np.triu(numbers((n, n), 0), 1), rules=rules)


def exact_cost(instance, order):
    """What one separation lacks goes where the least flow crosses."""
    lengths = [Fraction(instance.lengths[f]) for f in order]
    pairs = list(combinations(range(len(order)), 2))
    cuts = [
        sum(Fraction(instance.flows[order[p], order[q]]) for p, q in pairs if p <= k < q)
        for k in range(len(order) - 1)
    ]
    cost = sum(cut * (lengths[k] + lengths[k + 1]) / 2 for k, cut in enumerate(cuts))
    for rule in instance.rules:
        p, q = sorted(map(order.index, rule.facilities))
        cost += min(cuts[p:q]) * max(Fraction(rule.value) - sum(lengths[p + 1 : q]), 0)
    return cost


@pytest.mark.parametrize("method", ["absmodel", "milp"])
def test_numbers_far_apart_give_no_false_claim(method):
    proofs = 0
    for seed in range(20):
        instance = far_apart(seed, method == "absmodel" and seed % 3 == 0)
        optimum = min(exact_cost(instance, o) for o in permutations(range(instance.num_facilities)))
        result = solve(instance, method, warm_start=False)
        assert result.lower_bound <= optimum * (1 + 1e-14)
        if result.status == "optimal":
            proofs += 1
            within = optimum / 10**9 if optimum > 1e12 else 0
            assert exact_cost(instance, result.layout.order) <= optimum + within
        else:
            assert "orders of magnitude" in result.notes[-1]
    assert proofs >= 15


def test_highs_own_bound_is_not_used_where_it_was_false():
    flows = [[0, 5, 3, 5, 0], [5, 0, 4, 2, 5], [3, 4, 0, 0, 4], [5, 2, 0, 0, 0], [0, 5, 4, 0, 0]]
    instance = Instance([9, 8, 6e10, 7e10, 9], flows)
    for options in ({"warm_start": False}, {"start": range(5)}):
        result = solve(instance, "absmodel", **options)
        assert result.lower_bound == result.cost == 575000000268
        assert "HiGHS's own bound is not used" in result.notes[0]


def test_constants_that_cancel_rule_out_no_layout():
    """The room beside the long facility is its small remainder of the row's length."""
    flows = [[0, 0, 0], [0, 0, 4], [0, 0, 0]]
    instance = Instance(
        [0.3, 5e11, 0.6], flows, clearance=0.5, flow_rule="directed", backtracking=2
    )
    result = models.solve_model(models.build_absmodel(instance))
    assert result.lower_bound <= result.layout.cost == pytest.approx(1e12)
