from functools import partial

import numba
import numpy as np
import pytest

from srflp import Layout
from srflp.heuristics import moves
from srflp.heuristics.bookmarks import sweep_through
from srflp.heuristics.row_arrays import make_row, make_row_data, order_of
from srflp.problem.derived import derived
from srflp.problem.sequencing import OrderRules
from tests.support import (
    directed_instance,
    obeys,
    packed_cost,
    random_instance,
    rules_met_by,
)


def prepared(instance, order, dtype=np.float64):
    data = make_row_data(instance, OrderRules.of(len(order), derived(instance).order_rules), dtype)
    row = make_row(data, order, 1)
    moves.refresh(data, row)
    return data, row


@numba.njit
def priced(data, row, f):
    a, z = moves.block_span(row, f)
    lo, hi = moves.window(data, row, a, z, False)
    moves.price_places(data, row, a, z, lo, hi)
    return a, z, lo, hi, moves.reversal_price(data, row, a, z)


@pytest.mark.parametrize("seed", range(12))
def test_prices_match_recomputation(seed):
    """For each block and place, fines included; and just the forbidden places are barred."""
    n, factor = (5, 16, 17, 35, 130)[seed % 5], (1, 3)[seed % 2]
    order = np.random.default_rng(seed).permutation(n).tolist()
    kind, rules = "sparse" if n > 100 else "decimal", rules_met_by(order, seed, seed)
    instance = directed_instance(seed, n, kind, rules=rules, backtracking=factor)
    hard = [rule for rule in instance.rules if rule.kind != "position"]
    data, row = prepared(instance, order)
    data.pins[:, 1] += seed % 3 - 1
    row.pull[:] = 7

    def fined(order):
        misses = sum(abs(order.index(f) + 1 - place) for f, place in data.pins)
        return Layout.from_order(instance, order).cost * 2 / (1 + factor) + 7 * misses

    for f in {0, n - 1, *(rule.facilities[0] for rule in rules[-5:])}:
        a, z, lo, hi, turning = priced(data, row, f)
        block = order[a - 1 : z]
        for k in [*range(a), *range(z, n + 1)]:
            left, right = ([g for g in side if g not in block] for side in (order[:k], order[k:]))
            allowed = lo <= k <= hi and row.price[k] < np.inf
            assert allowed == obeys(left + block + right, hard)
            if allowed:
                change = fined(left + block + right) - fined(order)
                assert row.price[k] - row.price[z] == pytest.approx(change, abs=1e-6)
        turned = order[: a - 1] + block[::-1] + order[z:]
        if z > a:
            change = fined(turned) - fined(order) if obeys(turned, hard) else np.inf
            assert turning == pytest.approx(change, abs=1e-6)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("kind", ["whole", "sparse"])
def test_sweeps_keep_the_row_consistent(dtype, kind):
    """After many moves, all that was updated on the way equals a fresh computation."""
    order = np.random.default_rng(0).permutation(70)
    rules = [rule for rule in rules_met_by(order, 0, 20) if rule.kind != "position"]
    instance = random_instance(0, 70, kind, rules=rules)
    data, row = prepared(instance, order, dtype)
    paused = prepared(instance, order, dtype)[1]
    for own, tries in ((row, 10**9), (paused, 11)):
        sweep_through(partial(moves.sweep, data, own, np.geomspace(1e4, 1, 30), 0.0, tries))
    assert order_of(paused).tolist() == order_of(row).tolist()
    fresh = prepared(instance, order_of(row), dtype)[1]
    for name in ("place", "length", "balance", "tie"):
        assert getattr(row, name).tolist() == getattr(fresh, name).tolist()
    assert obeys(order_of(row), rules)
    assert moves.refresh(data, row) == packed_cost(instance, order_of(row))
    assert packed_cost(instance, order_of(row)) < packed_cost(instance, order)


def test_places_are_drawn_by_their_boltzmann_weights():
    """Within sampling error, and never a barred one."""
    row = prepared(random_instance(0, 40), range(40))[1]
    prices = np.full(len(row.price), np.inf)
    prices[3:40:2] = np.linspace(0, 3, 19)
    draw = numba.njit(lambda row: moves.draw_place(row, 2, 39, 0.0, 2.0))
    counts, row.price[:] = np.zeros(len(prices)), prices
    for _ in range(20_000):
        counts[draw(row)] += 1
    weights = np.exp(-prices / 2)
    assert counts / counts.sum() == pytest.approx(weights / weights.sum(), rel=0.15, abs=0)
