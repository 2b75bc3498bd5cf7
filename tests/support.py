"""Seeded instances, and slow plain answers to compare with."""

from itertools import combinations, permutations

import numpy as np
from scipy.optimize import linprog

from srflp import Instance, Rule
from srflp.problem.derived import derived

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
        if rule.kind in ("separation", "zone", "hall_length"):
            continue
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


def directed_instance(seed, n, kind="whole", **options):
    """Like `random_instance`, with flows both ways."""
    there, back = (random_instance(2 * seed + k, n, kind) for k in (0, 1))
    flows = np.triu(there.flows) + np.tril(back.flows)
    return Instance(there.lengths, flows, flow_rule="directed", **options)


def random_distances(seed, instance, count, limits=True):
    """Separations and, with limits, zones and a hall. They may well contradict each other."""
    rng, n = np.random.default_rng([seed, 2]), instance.num_facilities
    total, rules = instance.lengths.sum() + (n - 1) * instance.clearance, []

    def share(low, high):
        return round(rng.uniform(low, high) * total * 2) / 2

    for _ in range(count):
        a, b = map(int, rng.choice(n, 2, replace=False))
        start = share(0, 0.8)
        options = [
            Rule.separation(a, b, share(0, 0.15)),
            Rule.separation(a, b, share(0, 0.6)),
            Rule.separation(a, b, share(0, 0.3 if limits else 1.5)),
            Rule.separation(a, b, at_most=share(0, 0.3)),
            Rule.separation(a, b, start / 2, at_most=start / 2 + share(0, 0.1)),
            Rule.zone(a, start),
            Rule.zone(a, end=share(0.1, 0.8)),
            Rule.zone(a, start, start + np.ceil(instance.lengths[a]) + share(0, 0.2) * (b % 2)),
            Rule.hall_length(share(0.98, 1.2)),
        ]
        rules.append(options[rng.integers(len(options) if limits else 3)])
    return rules


def chart_rules(seed, n, most=3):
    """A separation for every pair."""
    rng = np.random.default_rng([seed, 3])
    pairs = combinations(range(n), 2)
    return [Rule.separation(a, b, int(rng.integers(2, 2 * most + 1)) / 2) for a, b in pairs]


def plant_case(seed, n=None, limits=True):
    """A small instance with rules on distances, and at times all else that a plant can have."""
    n = n or 3 + seed % 4
    options = {"clearance": (0, 0, 0.5, 2)[seed // 4 % 4]}
    if limits and seed % 3 == 0:
        options["backtracking"] = (2, 0.5, 3.5, 0)[seed // 3 % 4]
    instance = directed_instance(seed, n, ("whole", "decimal", "groups")[seed // 5 % 3], **options)
    count = (1, 2, 3, 4, 3 if limits else n * n)[seed % 5]
    rules = random_distances(seed, instance, count, limits) + random_rules(seed, n, seed % 7 // 4)
    return instance.replace(rules=rules)


def rates(instance):
    """What a unit of distance costs where the line's facility is left of the column's."""
    if instance.backtracking == 1:
        return instance.flows
    trips = np.zeros_like(instance.flows)
    sources, targets, flows = derived(instance).store.trips
    trips[sources, targets] = flows
    return trips + instance.backtracking * trips.T


def packed_cost(instance, order):
    spans, flows = [instance.lengths[f] + instance.clearance for f in order], rates(instance)
    return sum(
        flows[order[p], order[q]] * ((spans[p] + spans[q]) / 2 + sum(spans[p + 1 : q]))
        for p, q in combinations(range(len(order)), 2)
    )


def plain_cost(instance, order):
    """The cost of an order, by an LP where there are rules on distances; infinite if none fits."""
    if len(instance.rules) == len(derived(instance).order_rules):
        return packed_cost(instance, order)
    unit, prices, rows, sides = np.eye(len(order)), np.zeros(len(order)), [], []
    halves, flows = instance.lengths / 2, rates(instance)

    def hold(row, least, most):
        rows.extend([-row, row])
        sides.extend([-least, 1e9 if most is None else most])

    for a, b in combinations(order, 2):
        prices += flows[a, b] * (unit[b] - unit[a])
        own = [r for r in instance.rules if r.kind == "separation" and {*r.facilities} == {a, b}]
        for least, most in [(instance.clearance, None), *((r.value, r.upper) for r in own)]:
            edges = halves[a] + halves[b]
            hold(unit[b] - unit[a], least + edges, None if most is None else most + edges)
    for f in order:
        own = [(r.value, r.upper) for r in instance.rules if r.kind == "zone" and f in r.facilities]
        for least, most in [(0, instance.hall_length), *own]:
            hold(unit[f], least + halves[f], None if most is None else most - halves[f])
    kept = np.array(sides) < 1e9
    answer = linprog(prices, np.array(rows)[kept], np.array(sides)[kept])
    return answer.fun if answer.success else np.inf


def enumerated_optimum(instance):
    """The least cost of all allowed orders, or None."""
    orders = permutations(range(instance.num_facilities))
    packed = sorted((packed_cost(instance, o), o) for o in orders if obeys(o, instance.rules))
    best = np.inf
    for least, order in packed:
        if least >= best:
            break
        best = min(plain_cost(instance, order), best)
    return None if best == np.inf else best
