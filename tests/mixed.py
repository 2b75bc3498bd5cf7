"""Seeded plants that mix sizes past 50, sparse flows and every kind of rule.

The rules are those of a hidden layout, so each plant has one, and no bound may pass its cost.
For a long run: python -m tests.mixed FIRST_SEED LAST_SEED
"""

import sys

import numpy as np

import srflp
from srflp import Instance, Layout, Rule
from srflp.methods import METHODS
from tests.floors import surveyed
from tests.support import rules_met_by

SIZES = (7, 12, 30, 51, 60, 90, 150)


def flows_of(rng, n):
    """A line, small cells, scattered pairs or all pairs; often with idle facilities."""
    shape, (i, j) = rng.integers(4), np.indices((n, n))
    cells = np.arange(n) // rng.integers(2, 8)
    scattered = rng.random((n, n)) < 1.5 / n
    present = [(j == i + 1) | (scattered & (i < n / 3)), cells[i] == cells[j], scattered, i != j]
    busy = rng.random(n) < rng.choice([1, 0.9])
    flows = rng.integers(1, 900, (n, n)) / rng.choice([1, 100]) * present[shape] * (i != j)
    labels = rng.permutation(n)
    return (flows * np.outer(busy, busy))[np.ix_(labels, labels)]


def rules_of(layout, instance, rng):
    """Rules of each kind that the layout obeys."""
    order, x, half = layout.order, layout.centres, instance.lengths / 2
    rules = rules_met_by(order, rng.integers(2**32), rng.choice([0, 1, 7]))
    rules = [rule for rule in rules if instance.rows == 1 or rule.kind == "before"]
    rules += [rule for rule in (Rule.first(order[0]), Rule.last(order[-1])) if rng.random() < 0.2]
    for _ in range(rng.choice([0, 0, 1, 4])):
        a, b = map(int, rng.choice(len(order), 2, replace=False))
        space = max(abs(x[a] - x[b]) - half[a] - half[b], 0)
        choices = [
            Rule.separation(a, b, at_most=np.ceil(space) + 1),
            Rule.zone(a, max(np.floor(x[a] - half[a]) - 2, 0), np.ceil(x[a] + half[a]) + 5),
            Rule.hall_length(np.ceil((x + half).max()) + 1),
            *[Rule.separation(a, b, np.floor(space * rng.random()))] * bool(space),
            *[Rule.side(order[0], (layout.sides or [1])[0])] * (instance.rows > 1),
        ]
        rules.append(choices[rng.integers(len(choices))])
    return rules


def mixed_case(seed):
    """Return a plant, and a layout that obeys its rules."""
    rng = np.random.default_rng([seed, 22])
    n, rows = int(rng.choice(SIZES)), int(rng.choice([1, 1, 2]))
    instance = Instance(
        rng.integers(5, 90, n) / rng.choice([1, 10]) if rng.random() < 0.7 else np.ones(n),
        flows_of(rng, n),
        [f"M{k}" for k in range(n)],
        flow_rule="directed",
        clearance=float(rng.choice([0, 0, 0.8])),
        backtracking=float(rng.choice([1, 1, 1, 2.5])),
        rows=rows,
        spaces=bool(rows == 1 or rng.random() < 0.7),
    )
    has_today = rng.random() < 0.3
    places, _ = surveyed(instance, rng, spare=1.5 * (has_today and instance.spaces))
    spots = np.array([places[name] for name in instance.names]).reshape(n, rows)
    sides = spots[:, 1].astype(int).tolist() if rows > 1 else None
    hidden = Layout.from_positions(instance, spots[:, 0].tolist(), sides)
    rules = rules_of(hidden, instance, rng)
    if not has_today:
        return instance.replace(rules=rules), hidden
    limits = [Rule.max_moves(int(rng.integers(9))), Rule.budget(250), Rule.stay(hidden.order[1])]
    rules += [rule for rule in limits if rng.random() < 0.5]
    prices = dict(zip(instance.names, (10 * rng.integers(9, size=n)).tolist(), strict=True))
    return instance.replace(rules=rules, today=places, move_cost=prices), hidden


def check_case(seed, seconds=0.15):
    """Solve with a method that takes the plant, and hold the answer to what is known."""
    (instance, hidden), rng = mixed_case(seed), np.random.default_rng(seed)
    assert srflp.verify(instance, hidden, time_limit=0).valid
    takers = [name for name, method in METHODS.items() if method.takes(instance)]
    method = str(rng.choice(["auto", "hcsa", *takers]))
    start = hidden if rng.random() < 0.25 else None
    has_plans = instance.today and method != "absmodel" and rng.random() < 0.3
    plans = str(rng.choice(["moves", "outlay"])) if has_plans else None
    result = srflp.solve(instance, method, time_limit=seconds, seed=seed, start=start, plans=plans)
    assert result.status != "infeasible"
    assert (result.lower_bound or 0) <= hidden.cost * (1 + 1e-9)
    if start or instance.today:
        assert result.cost <= hidden.cost * (1 + 1e-9)
    for answer in [result, *(result.plans or ())]:
        if answer.layout:
            verdict = srflp.verify(instance, answer.layout, time_limit=0)
            assert verdict.valid, verdict.problems
            assert np.isclose(verdict.cost, answer.layout.cost, rtol=1e-12)
    return result


if __name__ == "__main__":
    faults = 0
    for seed in range(*map(int, sys.argv[1:3])):
        try:
            check_case(seed)
        except Exception as error:
            faults += 1
            print(seed, repr(error), repr(error.__cause__), flush=True)
    print(faults, "faults")
    sys.exit(bool(faults))
