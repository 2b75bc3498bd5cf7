"""The pairs that matter, and what has to move."""

import numpy as np
import pytest

from srflp import Instance, Layout
from srflp.moves import moves_of
from srflp.presentation.findings import costliest_pairs, pair_cost, strongest_pairs
from tests.report.results import random_plant
from tests.support import directed_instance


def test_a_facility_in_its_old_spot_does_not_move():
    """Reversing three leaves the middle one where it is, despite rounding noise."""
    instance = Instance([0.1, 0.7, 0.1], np.ones((3, 3)))
    start, layout = (Layout.from_order(instance, order) for order in ([0, 1, 2], [2, 1, 0]))
    assert [move.facility for move in moves_of(instance, layout, start)] == [2, 0]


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
