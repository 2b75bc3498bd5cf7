from itertools import permutations

import numpy as np
import pytest

from srflp import Rule
from srflp.problem.sequencing import OrderRules, UndecidedError, find_order, minimal_conflict
from tests.support import obeys, random_rules, rules_met_by

ORDERS = list(permutations(range(6)))


def possible(rules):
    return any(obeys(order, rules) for order in ORDERS)


def contradiction_among(n):
    return lambda rules: find_order(OrderRules.of(n, rules), range(n)) is None


def test_orders_and_conflicts_agree_with_enumeration():
    """An order is found exactly where one exists, and each rule of a conflict is needed."""
    outcomes = set()
    for seed in range(600):
        rules = random_rules(seed, 6, 1 + seed % 6)
        order = find_order(OrderRules.of(6, rules), ORDERS[seed])
        outcomes.add(order is None)
        if order is not None:
            assert sorted(order) == list(range(6))
            assert obeys(order, rules)
            continue
        conflict, finished = minimal_conflict(rules, contradiction_among(6), lambda: False)
        assert finished
        assert not possible(conflict)
        assert all(possible(conflict[:k] + conflict[k + 1 :]) for k in range(len(conflict)))
    assert outcomes == {True, False}


@pytest.mark.parametrize("count", [10, 30, 60, 200])
def test_tight_rules_get_an_order(count):
    """Rules drawn from a hidden order are met from any preference; that order is kept."""
    for seed in range(10):
        hidden, preference = (np.random.default_rng([seed, k]).permutation(60) for k in range(2))
        rules = rules_met_by(hidden, seed, count)
        assert obeys(find_order(OrderRules.of(60, rules), preference.tolist()), rules)
        assert find_order(OrderRules.of(60, rules), hidden.tolist()) == hidden.tolist()


def packing_rules(gaps):
    """Fixed places that leave gaps of 3, and one more pair of neighbours than there are gaps."""
    pins = [Rule.position(k, 4 * k + 4) for k in range(gaps)]
    return pins + [Rule.adjacent(gaps + 2 * k, gaps + 2 * k + 1) for k in range(gaps + 1)]


def test_blocks_that_do_not_fit_between_fixed_places():
    """Only search can show this, and it treats like blocks as one."""
    assert find_order(OrderRules.of(40, packing_rules(10)), range(40)) is None


def test_a_hard_search_can_be_stopped():
    """A stop gives no verdict."""
    rules = packing_rules(20) + [Rule.before(20 + 2 * k, 62 + k % 18) for k in range(21)]
    with pytest.raises(UndecidedError):
        find_order(OrderRules.of(80, rules), range(80), lambda: True)


def test_a_long_row_with_many_rules_needs_no_search():
    hidden, preference = (np.random.default_rng(k).permutation(3000).tolist() for k in range(2))
    rules = rules_met_by(hidden, 0, 300)
    assert find_order(OrderRules.of(3000, rules), hidden, lambda: True) == hidden
    rules = [rule for rule in rules if rule.kind in ("before", "position")]
    assert obeys(find_order(OrderRules.of(3000, rules), preference, lambda: True), rules)


def test_shrinking_a_long_conflict_can_be_stopped():
    """What is left is still a conflict."""
    cycle = [Rule.before(k, (k + 1) % 500) for k in range(500)]
    assert minimal_conflict(cycle, contradiction_among(500), lambda: True) == (tuple(cycle), False)
