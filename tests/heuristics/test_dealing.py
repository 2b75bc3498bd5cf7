"""Three or more packed rows: the beam against enumeration, and the bound from the single row."""

from itertools import combinations_with_replacement, permutations

import numpy as np
import pytest

import srflp
from srflp.geometry import Places
from srflp.heuristics.floors.dealing import deal
from srflp.heuristics.floors.maturation import FloorMaturation
from srflp.heuristics.floors.rests import WINDOW, make_guide, make_rest, survey_set
from srflp.instance import geometry_of
from srflp.models.floors.facing import facing_gain
from srflp.problem.derived import derived
from srflp.problem.problems import problem_of
from srflp.runtime.compiled import kernel
from tests.support import directed_instance, random_instance


def least_packed_cost(instance):
    n, geometry, flows = instance.num_facilities, geometry_of(instance), derived(instance).store
    cuts = list(combinations_with_replacement(range(n + 1), instance.rows - 1))
    splits = (np.split(order, own) for order in permutations(range(n)) for own in cuts)
    orders = {frozenset(tuple(row.tolist()) for row in rows) for rows in splits}
    packed = (
        Places.packed(list(map(list, own)), instance.lengths, instance.clearance)
        for own in ({row for row in rows if row} for rows in orders)
    )
    return min(geometry.rough_cost(places, flows) for places in packed)


@pytest.mark.parametrize("seed", range(8))
def test_a_broad_beam_finds_the_optimum(seed):
    options = {"backtracking": 1 + seed // 6, "clearance": seed % 2, "rows": 3 + seed // 4 % 2}
    instance = directed_instance(
        seed, 5, ("whole", "decimal")[seed // 2 % 2], spaces=False, **options
    )
    own, order = FloorMaturation(instance), np.random.default_rng(seed).permutation(5)
    spot = deal(own.row_data, 2 * own.floor.reach, order, instance.rows, 500, lambda: False)
    assert own.value(*spot) * float(own.floor.unit) == pytest.approx(least_packed_cost(instance))


@kernel
def survey(guide, rest, first, bits):
    return survey_set(guide, rest, first, bits)


@pytest.mark.parametrize(("first", "bits"), [(0, 0), (3, 0b10110), (20, 1 << 19), (44, 0b100)])
def test_what_the_rest_costs_without_its_next_facility(first, bits):
    instance = random_instance(first, 50, "sparse" if first == 3 else "whole", rows=3)
    own, flows = FloorMaturation(instance), instance.flows
    strides, rest = 2 * own.floor.reach, make_rest(4)
    slot = survey(make_guide(own.row_data, strides, np.arange(50), 3), rest, first, bits)

    def cost_of_the_rest(placed):
        order = [*placed, *(f for f in range(50) if f not in placed)]
        row, x = flows[np.ix_(order, order)], np.cumsum(strides[order]) - strides[order] / 2
        return (x * (np.tril(row) - np.triu(row)).sum(axis=1))[len(placed) :].sum()

    placed = [*range(first), *(first + k for k in range(WINDOW) if bits >> k & 1)]
    for f in {*range(first, min(first + WINDOW, 50))}.difference(placed):
        assert rest.pulls[slot, f - first] == pytest.approx(
            2 * flows[f, placed].sum() - flows[f].sum()
        )
        change = cost_of_the_rest([*placed, f]) - cost_of_the_rest(placed)
        assert rest.changes[slot, f - first] == pytest.approx(change)


@pytest.mark.parametrize("kind", ["real", "sparse", "no flow", "huge length", "tiny flows"])
@pytest.mark.parametrize(("n", "rows"), [(2, 3), (40, 8), (150, 4)])
def test_odd_sizes_and_flows(kind, n, rows):
    instance = random_instance(1, n, kind, rows=rows, spaces=False)
    result = srflp.solve(instance, "hcsa", iterations=1, time_limit=0.3)
    assert srflp.verify(instance, result, time_limit=0).valid


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_from_the_single_row_holds(seed):
    """Equal lengths with equal flows come closest to it."""
    rng, rows = np.random.default_rng(seed), 3 + seed % 4
    n = rows * int(rng.integers(1, 4))
    lengths = np.ones(n) if seed % 3 == 0 else rng.integers(1, 9 if seed % 2 else 3, n)
    flows = 1 - np.eye(n) if seed % 3 < 2 else random_instance(seed, n, "whole").flows
    instance = srflp.Instance(lengths, flows, rows=rows)
    relaxation = problem_of(instance).relaxed()
    gain, _ = facing_gain(*relaxation, 10, lambda: False)
    bound = relaxation.carried_over(srflp.solve(relaxation.instance, "dp").cost, gain)
    cost = srflp.solve(instance, "hcsa", iterations=1).cost
    assert bound <= cost


def test_auto_has_that_bound():
    result = srflp.solve(
        random_instance(0, 40, "whole", rows=3, spaces=False), time_limit=3, iterations=1
    )
    assert result.gap < 0.15
