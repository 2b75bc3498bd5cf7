from functools import partial
from itertools import combinations

import numba
import numpy as np
import pytest

from srflp import Layout, Rule
from srflp.heuristics import moves, spaced_moves
from srflp.heuristics.bookmarks import sweep_through
from srflp.heuristics.maturation import Maturation
from srflp.heuristics.row_arrays import make_row, order_of
from srflp.heuristics.spaces import make_gauge
from srflp.problem.derived import derived
from tests.support import chart_rules, directed_instance, plain_cost, plant_case


def measured(instance, order, temperatures=(), tries=10**9):
    data, _, spacing = Maturation(instance).level
    row = make_row(data, order, 1)
    moves.refresh(data, row)
    gauge = make_gauge(spacing, row, np.inf)
    heats = np.array(temperatures, float)
    sweep_through(partial(spaced_moves.sweep_spaced, data, row, spacing, gauge, heats, 0.0, tries))
    return data, row, spacing, gauge


def test_space_is_priced_as_by_an_lp():
    """Overlapping limits of all kinds, and an order that cannot meet them."""
    fits = []
    for seed in range(300):
        instance = plant_case(seed, 9, limits=seed % 4 > 0)
        rules = [rule for rule in instance.rules if rule not in derived(instance).order_rules]
        instance = instance.replace(rules=[*rules, Rule.separation(0, 8, 9)])
        order = np.random.default_rng(seed).permutation(9)
        cost = measured(instance, order)[3].state[1] * (1 + instance.backtracking) / 2
        assert cost == pytest.approx(plain_cost(instance, order))
        assert Layout.from_order(instance, order).cost == pytest.approx(cost) or cost == np.inf
        fits.append(cost < np.inf)
    assert 100 < sum(fits) < 250


@pytest.mark.parametrize("n", [7, 16, 33])
def test_a_chart_is_priced_exactly_in_the_scan(n):
    """For each facility and place, also with backtracking."""
    instance = directed_instance(0, n, rules=chart_rules(0, n), backtracking=3, clearance=0.5)
    instance = instance.replace(lengths=instance.lengths + 2)
    order = np.random.default_rng(n).permutation(n).tolist()
    arrays, cost = measured(instance, order), Layout.from_order(instance, order).cost
    for a in {1, 2, n // 2, n}:
        priced(*arrays, a)
        prices = arrays[1].price
        for k in {*range(n + 1)} - {a - 1}:
            moved = [*order[:k], -1, *order[k:]]
            moved = [order[a - 1] if f < 0 else f for f in moved if f != order[a - 1]]
            change = Layout.from_order(instance, moved).cost - cost
            assert prices[k] - prices[a] == pytest.approx(change / 2, abs=1e-6)


@numba.njit
def priced(data, row, spacing, gauge, a):
    spaced_moves.price_places(data, row, spacing, gauge, a, a, 0, len(data.lengths))


@pytest.mark.parametrize("with_chart", [False, True])
def test_the_best_order_of_an_anneal_has_its_stated_cost(with_chart):
    """With more limits than are all watched, and blocks."""
    pairs = list(combinations(range(30), 2))[::15]
    rules = [Rule.separation(a, b, 5 + a) for a, b in pairs] + [Rule.adjacent(7, 8)]
    instance = directed_instance(1, 30, rules=rules + chart_rules(1, 30) * with_chart)
    _, row, _, gauge = measured(instance, range(30), np.geomspace(3000, 1, 30))
    best = Layout.from_order(instance, order_of(row._replace(order=gauge.best)))
    assert gauge.state[1] == pytest.approx(best.cost)
    assert best.cost < 0.95 * Layout.from_order(instance, range(30)).cost
    assert abs(best.order.index(7) - best.order.index(8)) == 1


def test_pauses_change_nothing():
    instance = plant_case(3, 20, limits=True)
    heats = [*np.geomspace(300, 1, 10), 0, 0, 0]
    _, whole, _, gauge = measured(instance, range(20), heats)
    _, paused, _, other = measured(instance, range(20), heats, tries=7)
    assert order_of(whole).tolist() == order_of(paused).tolist() != list(range(20))
    assert gauge.state.tolist() == other.state.tolist()
