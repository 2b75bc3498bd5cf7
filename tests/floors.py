"""Seeded plants with today's layout or two rows, and a plain MILP to compare with."""

from itertools import combinations, permutations

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from srflp import Instance, Rule
from tests.support import directed_instance, random_distances, random_rules, rates


def surveyed(instance, rng, step=0.01, spare=1.5, tight=0.0):
    """Today's centres, and sides if there are two rows, with some space strewn between."""
    ends, places = [0.0] * instance.rows, {}
    for f in map(int, rng.permutation(instance.num_facilities)):
        side = int(np.argmin(ends))
        space = step * int(rng.integers(0, round(spare / step) + 1)) * (rng.random() < 0.7)
        if ends[side] and rng.random() < tight:
            space = -min(instance.clearance, 0.25)
        centre = round(ends[side] + space + instance.lengths[f] / 2, 9)
        places[instance.names[f]] = (centre, side + 1) if instance.rows > 1 else centre
        ends[side] = round(centre + instance.lengths[f] / 2 + instance.clearance, 9)
    return places, max(ends) - instance.clearance


def floor_case(seed, n=None, rows=None):
    """A small plant with any mix of rules. They may well contradict each other."""
    rng = np.random.default_rng([seed, 7])
    n, rows = n or int(rng.integers(3, 7)), rows or int(rng.integers(1, 3))

    def chance(share):
        return rng.random() < share

    instance = directed_instance(
        seed,
        n,
        str(rng.choice(["whole", "decimal", "groups", "sparse"])),
        clearance=float(rng.choice([0, 0.5, 1])),
        backtracking=float(rng.choice([1, 1, 1, 2, 0.5])),
        rows=rows,
        spaces=rows == 1 or chance(0.7),
    )
    rules = [
        r
        for r in random_rules(seed, n, rng.choice(3, p=[0.5, 0.3, 0.2]))
        if rows == 1 or r.kind in ("first", "last", "before")
    ]
    half = instance.replace(lengths=instance.lengths / rows)
    rules += random_distances(seed, half, rng.choice(3, p=[0.55, 0.3, 0.15]))
    rules += [
        Rule.side(int(f), int(rng.integers(1, 3)))
        for f in rng.choice(n, 2)
        if rows > 1 and chance(0.2)
    ]
    if rows > 1 and chance(0.45):
        return instance.replace(rules=rules)
    today, end = surveyed(instance, rng, float(rng.choice([0.01, 0.5])), tight=0.4 * chance(0.3))
    if chance(0.15):
        today.popitem()
    rules += [Rule.stay(name) for name in today if chance(0.1)]
    rules += [Rule.hall_length(round(end + int(rng.integers(0, 3)), 9))] * chance(0.6)
    rules += [Rule.max_moves(int(rng.integers(n)))] * chance(0.5)
    rules += [Rule.budget(int(rng.integers(12)) * 10)] * chance(0.3)
    money = {"rate": 0.5, "periods": 2, "years": float(rng.choice([0.5, 3]))} if chance(0.3) else {}
    prices = {name: int(rng.integers(6)) * 10 for name in instance.names}
    return instance.replace(rules=rules, today=today, move_cost=prices, **money)


def optimum_by_milp(instance):
    """The least objective straight from the definitions, or None if there is no layout."""
    n, lengths, today = instance.num_facilities, instance.lengths, instance.today
    rows = instance.rows
    far = (
        2 * lengths.sum()
        + n * instance.clearance
        + sum(r.value for r in instance.rules if r.kind in ("zone", "separation"))
        + 20
    )
    columns, lines, costs = {}, [], {}

    def hold(least, *terms):
        lines.append(
            (least, [(factor, columns.setdefault(key, len(columns))) for factor, key in terms])
        )

    def gap(i, j):
        return (1, ("x", j)), (-1, ("x", i))

    homes = today.centres if today else [None] * n
    for i in range(n):
        hold(lengths[i] / 2, (1, ("x", i)), (0, ("side", i)), (0, ("moved", i)))
        if homes[i] is not None:
            hold(homes[i], (1, ("x", i)), (far, ("moved", i)))
            hold(-homes[i], (-1, ("x", i)), (far, ("moved", i)))
            on_two = rows > 1 and today.sides[i] == 2
            hold(int(on_two), (1, ("moved", i)), (1 if on_two else -1, ("side", i)))
            if instance.years:
                costs["moved", i] = today.move_costs[i] / (
                    instance.rate * instance.periods * instance.years
                )
        if not instance.spaces:  # at the wall, or right behind another
            hold(
                -lengths[i] / 2,
                (-1, ("x", i)),
                *((far, ("next", k, i)) for k in range(n) if k != i),
            )
    for i, j in permutations(range(n), 2):
        need, ahead = (lengths[i] + lengths[j]) / 2 + instance.clearance, ("ahead", i, j)
        costs["distance", i, j] = rates(instance)[i, j]
        hold(0, (1, ("distance", i, j)), (-1, ("x", j)), (1, ("x", i)))
        is_tight = None not in (homes[i], homes[j]) and 0 < homes[j] - homes[i] < need - 1e-9
        for f in (i, j) if is_tight and (rows == 1 or today.sides[i] == today.sides[j]) else ():
            hold(
                homes[j] - homes[i] - 2 * far,
                *gap(i, j),
                (-2 * far, ahead),
                (homes[j] - homes[i] - need, ("moved", f)),
            )
        if not (is_tight and (rows == 1 or today.sides[i] == today.sides[j])):
            hold(need - 2 * far, *gap(i, j), (-2 * far, ahead))
        if not instance.spaces:
            hold(0, (1, ahead), (-1, ("next", i, j)))
            hold(-need - far, *gap(j, i), (-far, ("next", i, j)))
            for a, b in ((i, j), (j, i)):
                hold(-1, (-1, ("next", i, j)), (1, ("side", a)), (-1, ("side", b)))
    for i, j in combinations(range(n), 2):
        either = (1, ("ahead", i, j)), (1, ("ahead", j, i))
        hold(1, *either, (1, ("side", i)), (1, ("side", j)))
        hold(-1, *either, (-1, ("side", i)), (-1, ("side", j)))
        costs["across", i, j] = instance.crossing * instance.flows[i, j]
        for a, b in ((i, j), (j, i)):
            hold(0, (1, ("across", i, j)), (1, ("side", a)), (-1, ("side", b)))
    for number, rule in enumerate(instance.rules):
        a, b = (*rule.facilities, None, None)[:2]
        others = [k for k in range(n) if k not in (a, b)]
        if rule.kind in ("first", "last"):
            for k in others:
                hold(0, *(gap(a, k) if rule.kind == "first" else gap(k, a)))
        if rule.kind in ("before", "directly_before"):
            hold(0, *gap(a, b))
        for sign in (1, -1):
            if rule.kind == "position":
                hold(sign * (rule.value - 1), *((sign, ("ahead", k, a)) for k in others))
            if rule.kind == "side":
                hold(sign * (rule.value - 1), (sign, ("side", a)))
            for k in others if rule.kind in ("adjacent", "directly_before") else ():
                hold(0, (sign, ("ahead", k, a)), (-sign, ("ahead", k, b)))
        if rule.kind == "separation":
            edges = (lengths[a] + lengths[b]) / 2
            if rule.value:
                hold(rule.value + edges, *gap(a, b), (3 * far, ("turn", number)))
                hold(rule.value + edges - 3 * far, *gap(b, a), (-3 * far, ("turn", number)))
            for ends in ((a, b), (b, a)) if rule.upper is not None else ():
                hold(-rule.upper - edges, *gap(*ends))
        if rule.kind == "zone":
            hold(rule.value + lengths[a] / 2, (1, ("x", a)))
            hold(lengths[a] / 2 - (far if rule.upper is None else rule.upper), (-1, ("x", a)))
        for k in others if rule.kind == "hall_length" else ():
            hold(lengths[k] / 2 - rule.value, (-1, ("x", k)))
        if rule.kind == "stay":
            hold(0, (-1, ("moved", a)))
        if rule.kind in ("max_moves", "budget"):
            prices = today.move_costs if rule.kind == "budget" else [1] * n
            hold(-rule.value, *((-prices[k], ("moved", k)) for k in others))
    matrix = np.zeros((len(lines), len(columns)))
    for k, (_, terms) in enumerate(lines):
        for factor, column in terms:
            matrix[k, column] += factor
    is_whole = np.array([key[0] not in ("x", "distance") for key in columns])
    upper = np.array(
        [
            rows - 1 if key[0] == "side" else 1 if key[0] not in ("x", "distance") else far
            for key in columns
        ]
    )
    answer = milp(
        [costs.get(key, 0) for key in columns],
        integrality=is_whole,
        bounds=Bounds(0, upper),
        constraints=LinearConstraint(matrix, [least - 1e-9 for least, _ in lines]),
        options={"mip_rel_gap": 0},
    )
    return answer.fun if answer.success else None


def planted_floor(seed, n, rows, has_today, spare=0.03):
    """A sparse plant in a tight hall, with rules that a hidden layout keeps.

    Today's layout is the hidden one with a few pairs swapped, so that it breaks some of them.
    """
    rng = np.random.default_rng([seed, n, rows])
    lengths, ends = rng.integers(15, 90, n) / 10, rng.integers(n, size=(2, 3 * n))
    swaps = rng.choice(n, (int(rng.integers(1, 5)), 2), replace=False)
    lengths[swaps[:, 1]] = lengths[swaps[:, 0]]
    flows = coo_array((rng.integers(1, 60, 3 * n) * (ends[0] != ends[1]), tuple(ends)), (n, n))
    names = [f"M{k}" for k in range(n)]
    instance = Instance(lengths, flows, names, clearance=0.8, rows=rows, flow_rule="directed")
    places, end = surveyed(instance, rng, spare=round(17 * spare, 2))
    spots = np.array([places[name] for name in names]).reshape(n, rows)
    x, half = spots[:, 0], lengths / 2
    ruled = [*swaps[:, 0].tolist(), *rng.choice(n, max(n // 12, 2), replace=False).tolist()]
    rules = [Rule.hall_length(round(end + 0.5, 2))]
    for f in ruled:
        g, kind = (f + int(rng.integers(1, n))) % n, rng.integers(10)
        left, right = rng.choice([0, 3, 30]) * rng.random(2)
        space = abs(x[f] - x[g]) - half[f] - half[g]
        if kind < 6 or space < 1:
            zone = max(x[f] - half[f] - left, 0), x[f] + half[f] + right
            rules.append(Rule.zone(f, *(round(float(edge), 2) for edge in zone)))
        elif kind == 6:
            rules.append(Rule.separation(f, g, np.floor(space * 0.9)))
        elif kind == 7:
            rules.append(Rule.separation(f, g, at_most=np.ceil(space * 1.1)))
        elif kind == 8 and rows > 1:
            rules.append(Rule.side(f, int(spots[f, 1])))
        else:
            rules.append(Rule.before(*sorted((f, g), key=x.__getitem__)))
    if not has_today:
        return instance.replace(rules=rules)
    for a, b in swaps.tolist():
        places[names[a]], places[names[b]] = places[names[b]], places[names[a]]
    fixed = rng.choice(np.setdiff1d(np.arange(n), swaps), 2, replace=False).tolist()
    rules += [*map(Rule.stay, fixed), Rule.max_moves(swaps.size + 2), Rule.budget(5000)]
    return instance.replace(rules=rules, today=places, move_cost=400)
