"""The pairs that matter, and what has to move."""

from bisect import bisect
from itertools import combinations, permutations

import numpy as np
import pytest

from srflp import Instance, Layout
from srflp.presentation.findings import costliest_pairs, moves, pair_cost, strongest_pairs
from tests.report.results import random_plant
from tests.support import directed_instance


def test_the_fewest_facilities_are_lifted():
    """Those not lifted keep their order, and no larger set does, for all orders of five."""
    instance = random_plant(5)
    start = Layout.from_order(instance, range(5))
    for order in permutations(range(5)):
        found = moves(start, Layout.from_order(instance, order))
        kept = [move.facility for move in found if move.kind != "lifted"]
        subsets = (s for size in range(1, 6) for s in combinations(order, size))
        assert kept == sorted(kept)
        assert len(kept) == max(len(s) for s in subsets if list(s) == sorted(s))


def test_a_facility_in_its_old_spot_is_not_the_one_lifted():
    """Reversing three leaves the middle one where it is, despite rounding noise."""
    instance = Instance([0.1, 0.7, 0.1], np.ones((3, 3)))
    start, layout = (Layout.from_order(instance, order) for order in ([0, 1, 2], [2, 1, 0]))
    assert moves(start, layout) == [
        (2, "lifted", 3, 1, -0.8),
        (1, "stays", 2, 2, 0),
        (0, "lifted", 1, 3, 0.8),
    ]


def test_costliest_pairs_match_a_full_sort():
    """The search in bands finds the same costs as sorting all pairs."""
    instance = random_plant(400)
    layout = Layout.from_order(instance, range(400))
    costs = np.triu(instance.flows * abs(layout.centres[:, None] - layout.centres))
    found = costs[costliest_pairs(instance, layout, 25)[:2]]
    assert found == pytest.approx(np.sort(costs, axis=None)[::-1][:25])


def test_equal_flows_are_picked_from_all_over_the_row():
    """Ties do not all go to the first facility."""
    pairs = strongest_pairs(Instance(None, np.ones((500, 500))), 50)
    assert len(np.unique(pairs[:2])) > 75


@pytest.mark.parametrize("backtracking", [0, 1, 3])
def test_the_pairs_costs_add_up_and_descend(backtracking):
    instance = directed_instance(0, 7, backtracking=backtracking)
    layout = Layout.from_order(instance, [3, 1, 6, 0, 5, 2, 4])
    pairs = zip(*costliest_pairs(instance, layout, 99), strict=True)
    costs = [pair_cost(instance, layout, *pair) for pair in pairs]
    assert costs == sorted(costs, reverse=True)
    assert sum(costs) == layout.cost


def test_the_fewest_are_lifted_in_a_long_row():
    """Patience sorting counts the longest increasing subsequence."""
    instance, order, piles = random_plant(300), np.random.default_rng(0).permutation(300), []
    for value in order:
        place = bisect(piles, value)
        piles[place : place + 1] = [value]
    found = moves(*(Layout.from_order(instance, row) for row in (range(300), order)))
    assert sum(move.kind != "lifted" for move in found) == len(piles)
