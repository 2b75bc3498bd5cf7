"""Results made without a solver."""

import numpy as np
from scipy import sparse

from srflp import Instance, Layout, Progress, Result, Rule, Status
from srflp.problem.derived import derived

AWKWARD_NAMES = [
    "<img src=x>",
    "</script><!--",
    "$\\frac$",
    "[red]a:smile:",
    "\x1b[2Jbell\x07",
    "=1+1",
    'R&D, "east"',
    "two\nlines",
    "旋盤 Ü",
    "{{7*7}}",
]


def random_plant(n, names=None, **options):
    """Return a seeded instance with decimal lengths and flows, half of which are 0."""
    rng = np.random.default_rng(n)
    flows = np.triu(rng.integers(1, 900, (n, n)) * rng.integers(0, 2, (n, n)), 1) / 100
    return Instance(rng.integers(20, 70, n) / 10, flows, names, **options)


def result_for(instance, order=None, start=None, **changes):
    """Return a result with this order, by default the input's, and a bound of half its cost."""
    layout = Layout.from_order(instance, order or range(instance.num_facilities))
    fields = {
        "status": Status.FEASIBLE,
        "lower_bound": layout.cost / 2,
        "start": start and Layout.from_order(instance, start),
        "runtime": 2.0,
        "history": (Progress("search", 0.5, 2 * layout.cost, None),),
    }
    return Result(instance=instance, method="auto", seed=0, layout=layout, **fields | changes)


def three_machines(**options):
    """Saw, Mill, Lathe costs 3 * 5 + 2 * 1 = 17. Saw, Lathe, Mill costs 3 * 3 + 2 * 1 = 11."""
    flows = [[0, 0, 3], [0, 0, 1], [3, 1, 0]]
    return Instance([4, 2, 2], flows, ["Saw", "Mill", "Lathe"], **options)


def in_a_hall(**options):
    """Saw sends 3 to Lathe and gets 2 from Mill, and Lathe stands from 7 to 10 in a hall of 12."""
    rules = [Rule.zone("Lathe", 7, 10), Rule.separation("Saw", "Mill", at_most=2)]
    flows = [[0, 0, 3], [2, 0, 0], [0, 0, 0]]
    options = {"rules": rules, "hall_length": 12, "backtracking": 4} | options
    return Instance([4, 2, 2], flows, ["Saw", "Mill", "Lathe"], **options)


def long_chain(n):
    """Return a sparse instance whose full matrix cannot be had."""
    instance = Instance(None, sparse.eye_array(n, k=1) + 2 * sparse.eye_array(n, k=-7))
    vars(derived(instance).store)["matrix"] = None
    return instance


def infeasible():
    """Return a result without a layout."""
    instance = three_machines(rules=[Rule.first("Saw"), Rule.first("Mill")])
    fields = {"status": Status.INFEASIBLE, "layout": None, "conflict": instance.rules}
    return Result(instance=instance, method="auto", seed=0, **fields)
