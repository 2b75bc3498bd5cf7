"""Seeded instances, and slow plain answers to compare with."""

from itertools import combinations, permutations

import numpy as np
from scipy.optimize import linprog

from srflp import Instance, Rule

KINDS = ("whole", "decimal", "real", "sparse", "equal", "groups")
ILL_SCALED = ("no flow", "tiny flows", "huge flow", "huge length")


def random_instance(seed, n, kind="whole", **options):
    rng = np.random.default_rng([seed, n])
    lengths, flows = rng.integers(1, 10, n) * 1.0, rng.integers(0, 10, (n, n)) * 1.0
    if kind == "decimal":
        lengths, flows = rng.integers(5, 90, n) / 10, rng.integers(0, 900, (n, n)) / 100
    elif kind == "real":
        lengths, flows = rng.uniform(0.5, 9, n), rng.random((n, n))
    elif kind == "sparse":
        flows *= rng.random((n, n)) < 4 / n
    elif kind == "equal":
        lengths, flows = np.ones(n), 1.0 * (flows > 4)
    elif kind == "groups":
        group = rng.integers(0, 3, n)
        flows *= group[:, None] == group
    elif kind == "no flow":
        flows *= 0
    elif kind == "tiny flows":
        flows *= 1e-9
    elif kind == "huge flow":
        flows[0, -1] = 1e6
    elif kind == "huge length":
        lengths[-1] = 1e7
        flows[:, -1] *= seed % 2
    return Instance(lengths, np.triu(flows, 1), **options)


def random_rules(seed, n, count, separations=0):
    """Rules that may or may not be possible together."""
    rng = np.random.default_rng([seed, n, 1])
    rules = []
    for _ in range(count):
        a, b = map(int, rng.choice(n, 2, replace=False))
        pairs = [Rule.before(a, b), Rule.adjacent(a, b), Rule.directly_before(a, b)]
        places = [Rule.first(a), Rule.last(a), Rule.position(a, b + 1), Rule.position(a, b + 1)]
        rules.append((2 * pairs + places)[rng.integers(10)])
    for _ in range(separations):
        a, b = map(int, rng.choice(n, 2, replace=False))
        rules.append(Rule.separation(a, b, int(rng.integers(1, 60)) / 2))
    return rules


def rules_met_by(order, seed, count):
    """Rules that this order obeys."""
    rng = np.random.default_rng(seed)
    rules = []
    for _ in range(count):
        p, q = sorted(map(int, rng.choice(len(order), 2, replace=False)))
        a, b, beside = int(order[p]), int(order[q]), int(order[p + 1])
        options = [Rule.before(a, b), Rule.adjacent(beside, a), Rule.directly_before(a, beside)]
        rules.append([*options, Rule.position(b, q + 1)][rng.integers(4)])
    return rules


def obeys(order, rules):
    order = list(order)
    for rule in rules:
        a, b = order.index(rule.facilities[0]), order.index(rule.facilities[-1])
        if (
            (rule.kind == "first" and a > 0)
            or (rule.kind == "last" and a < len(order) - 1)
            or (rule.kind == "position" and a + 1 != rule.value)
            or (rule.kind in ("before", "directly_before") and a > b)
            or (rule.kind in ("adjacent", "directly_before") and abs(a - b) > 1)
        ):
            return False
    return True


def packed_cost(instance, order):
    spans = [instance.lengths[f] + instance.clearance for f in order]
    return sum(
        instance.flows[order[p], order[q]] * ((spans[p] + spans[q]) / 2 + sum(spans[p + 1 : q]))
        for p, q in combinations(range(len(order)), 2)
    )


def plain_cost(instance, order):
    """The cost of an order, by an LP over all pairs where there are separations."""
    wanted = [rule for rule in instance.rules if rule.kind == "separation"]
    if not wanted:
        return packed_cost(instance, order)
    unit, prices, rows, sides = np.eye(len(order)), 0, [], []
    for a, b in combinations(order, 2):
        spaces = [rule.value for rule in wanted if set(rule.facilities) == {a, b}]
        prices = prices + instance.flows[a, b] * (unit[b] - unit[a])
        rows.append(unit[a] - unit[b])
        sides.append(-instance.lengths[[a, b]].mean() - max([instance.clearance, *spaces]))
    return linprog(prices, rows, sides).fun


def enumerated_optimum(instance):
    """The least cost of all allowed orders, or None."""
    orders = permutations(range(instance.num_facilities))
    packed = sorted((packed_cost(instance, o), o) for o in orders if obeys(o, instance.rules))
    best = None
    for least, order in packed:
        if best is not None and least >= best:
            break
        best = min(plain_cost(instance, order), np.inf if best is None else best)
    return best
