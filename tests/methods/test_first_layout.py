from itertools import permutations

import numpy as np
import pytest

from srflp import Instance, Rule, solve
from srflp.methods import first_order
from srflp.models.fitting import Fitting
from srflp.problem.spacing import lay_out
from tests.support import obeys, plant_case, random_distances, random_instance, random_rules


def can_be_met(instance):
    orders = permutations(range(instance.num_facilities))
    return any(obeys(o, instance.rules) and lay_out(instance, o).fits for o in orders)


def test_the_search_agrees_with_enumeration():
    """It finds an order exactly where one exists."""
    outcomes = []
    for seed in range(150):
        instance = random_instance(seed, 3 + seed % 3, clearance=seed % 2 / 2)
        rules = random_rules(seed, 3 + seed % 3, seed % 4 // 2)
        instance = instance.replace(rules=rules + random_distances(seed, instance, 2 + seed % 5))
        order = Fitting(instance).advance(10**6, lambda: False)
        outcomes.append(order is not None)
        if order is None:
            assert not can_be_met(instance)
        else:
            assert obeys(order, instance.rules)
            assert lay_out(instance, order).fits
    assert 40 < sum(outcomes) < 110


def test_each_rule_of_a_conflict_is_needed():
    """With the others it cannot hold, and without it they can."""
    conflicts = 0
    for seed in range(60):
        instance = plant_case(seed, 4)
        if rules := solve(instance, "hcsa", iterations=0).conflict:
            conflicts += 1
            assert not can_be_met(instance.replace(rules=rules))
            for k in range(len(rules)):
                assert can_be_met(instance.replace(rules=rules[:k] + rules[k + 1 :]))
    assert conflicts > 5


@pytest.mark.parametrize(
    ("rules", "need"),
    [
        ([], "facilities need 52.2."),
        ([Rule.separation(0, 1, 14.2)], "facilities with their separations need 54.2."),
        ([Rule.zone(0, 33)], "facilities with these rules need 53."),
    ],
)
def test_a_short_hall_is_told_what_it_needs(rules, need):
    """In the user's units."""
    lengths = [20, 20, 4, 4] if rules else [20, 20, 8.2, 4]
    result = solve(Instance(lengths, np.ones((4, 4)), rules=rules, hall_length=50))
    assert (result.status, result.notes) == (
        "infeasible",
        (f"The hall is 50 long, and the {need}",),
    )


def test_a_contradiction_among_a_few_of_many_is_found():
    """Only two facilities can touch a third."""
    rules = [Rule.separation(0, f, at_most=0) for f in (1, 2, 3)]
    others = [Rule.before(f, f + 1) for f in range(10, 90, 2)] + [Rule.hall_length(1000)]
    assert set(solve(random_instance(0, 100, rules=rules + others)).conflict) == set(rules)


@pytest.mark.parametrize("method", ["auto", "hcsa"])
def test_a_hall_without_spare_is_filled(method):
    """Fixed facilities leave stretches that the others must fill exactly."""
    instance = random_instance(1, 60, "decimal")
    ends = np.round(np.cumsum(instance.lengths), 1)
    rules = [Rule.zone(f, ends[f - 1], ends[f]) for f in (7, 30, 41)]
    result = solve(instance.replace(rules=rules, hall_length=ends[-1]), method, iterations=2)
    assert result.status == "feasible"


def test_a_heuristic_that_finds_nothing_does_not_know(monkeypatch):
    """Where the complete search has not ended."""
    monkeypatch.setattr(first_order, "_FIRST_STEPS", 0)
    rules = [Rule.separation(0, f, at_most=0) for f in (1, 2, 3)]
    assert solve(random_instance(0, 6, rules=rules), "hcsa", iterations=2).status == "unknown"


def test_a_start_that_misses_a_zone_is_costed_and_repaired():
    """The note names the rule."""
    instance = random_instance(0, 6, rules=[Rule.zone(5, end=12)])
    result = solve(instance, start=range(6))
    assert result.start.order == tuple(range(6))
    assert result.layout.centres[5] + instance.lengths[5] / 2 <= 12
    assert "6 lies within 12 of the left wall" in result.notes[0]
