"""Seeded plants that mix sizes past 50, sparse flows and every kind of rule.

The rules are those of a hidden layout, so each plant has one, and no bound may pass its cost.
Each answer is saved, and read back as a layout and as the next round's today.
For a long run: python -m tests.mixed FIRST_SEED LAST_SEED
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array

import srflp
from srflp import Instance, Layout, Rule, Scenario
from srflp.methods import METHODS
from srflp.support.text import name_key
from srflp.writers import write_instance, write_result
from tests.floors import surveyed
from tests.steps import check_steps
from tests.support import rules_met_by

SIZES = (7, 12, 30, 51, 60, 90, 150)
# Names that look like headings, numbers, formulas, errors or separators.
ODD_NAMES = [
    *("Side", "Facility", "Position", "Length", "Centre", "Move cost", "Total", "Format"),
    *("Fingerprint", "Cost", "1", "2.0", "007", "1,5", "1e3", "3 m", "=1+1", "'=A1", "-", "+x"),
    *("#N/A", "n/a", "NULL", "a|b", "|", "a, b", 'say "x"', "a;b", "x > y", "# note", "[1]"),
    *("two\nlines", "tab\there", " padded ", "2024-03-04", "Säge", "车床", "_x000D_", "True"),
]
SIDE_NAMES = [("1", "2"), ("N", "S"), ("S", "N"), ("left", "2"), ("1", "far"), ("=A", "Side")]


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
    odd = rng.permutation(ODD_NAMES)[: rng.choice([0, 3, n])].tolist()
    instance = Instance(
        rng.integers(5, 90, n) / rng.choice([1, 10, 10, 3]) if rng.random() < 0.7 else np.ones(n),
        flows_of(rng, n),
        rng.permutation([*odd, *(f"M{k}" for k in range(n - len(odd)))]).tolist(),
        side_names=SIDE_NAMES[rng.integers(len(SIDE_NAMES)) if rows > 1 else 0],
        flow_rule="directed",
        clearance=float(rng.choice([0, 0, 0.8])),
        backtracking=float(rng.choice([1, 1, 1, 2.5])),
        rows=rows,
        spaces=bool(rows == 1 or rng.random() < 0.7),
    )
    if rows > 1 and seed % 3 == 0:
        instance = instance.replace(crossing=2.25)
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
    if rng.random() < 0.3:  # a new facility
        del places[instance.names[hidden.order[-2]]]
    return instance.replace(rules=rules, today=places, move_cost=prices), hidden


def with_idle_forecast(instance):
    """The same plant, with a second scenario that has no weight."""
    n, (sources, targets, flows) = instance.num_facilities, instance.trips
    own = coo_array((flows, (sources, targets)), (n, n))
    scenarios = [Scenario("=Now", own), Scenario("Reversed", own.T, 0)]
    return instance.replace(scenarios=scenarios, flow_rule="directed")


def check_case(seed, seconds=0.15):
    """Solve with a method that takes the plant, and hold the answer to what is known."""
    (instance, hidden), rng = mixed_case(seed), np.random.default_rng(seed)
    assert srflp.verify(instance, hidden, time_limit=0).valid
    takers = [name for name, method in METHODS.items() if method.takes(instance)]
    method = str(rng.choice(["auto", "hcsa", *takers]))
    start = hidden if rng.random() < 0.25 else None
    has_plans = instance.today and method != "absmodel" and rng.random() < 0.3
    plans = str(rng.choice(["moves", "outlay"])) if has_plans else None
    if seed % 4 == 1:
        instance = with_idle_forecast(instance)
    asked = {"start": start, "plans": plans, "explain": bool(instance.today and seed % 2)}
    result = srflp.solve(instance, method, time_limit=seconds, seed=seed, **asked)
    assert result.status != "infeasible"
    assert (result.lower_bound or 0) <= hidden.cost * (1 + 1e-9)
    if start or result.today:
        assert result.cost <= hidden.cost * (1 + 1e-9)
    for answer in [result, *(result.plans or ())]:
        if answer.layout:
            verdict = srflp.verify(instance, answer.layout, time_limit=0)
            assert verdict.valid, verdict.problems
            assert np.isclose(verdict.cost, answer.layout.cost, rtol=1e-12)
    if result.layout and instance.today:
        check_steps(result)
    if result.layout:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("error", srflp.InputWarning)
            check_round_trips(result, Path(folder), str(rng.choice([".json", ".csv", ".xlsx"])))
    return result


def check_round_trips(result, folder, suffix):
    """The saved instance is the same one, and the saved result is whole."""
    instance, plant, saved = result.instance, folder / "plant.json", folder / f"result{suffix}"
    write_instance(instance, plant)
    write_result(result, saved)
    copy = srflp.read(plant)
    assert (copy, copy.side_names, copy.today) == (instance, instance.side_names, instance.today)
    verdict = srflp.verify(copy, saved, time_limit=0)
    assert verdict.valid, verdict.problems
    assert np.isclose(verdict.cost, result.cost, rtol=1e-12)
    write_instance(flows_alone(instance), plant)
    assert places_today(srflp.read(plant, today=saved)) == places_after(result)


def flows_alone(instance):
    """The plant as its file of flows has it: what only today's table says is left out."""
    bare = instance.replace(today=None, rules=(), side_names=("1", "2"))
    is_busy = bare.flows.any(axis=1)
    return (
        bare.subset(np.flatnonzero(is_busy).tolist()) if instance.today and is_busy.any() else bare
    )


def places_today(instance):
    """Length, centre, the side's name and price, by the facility's name without its spacing."""
    today, n = instance.today, instance.num_facilities
    sides = [instance.side_names[side - 1] for side in today.sides or [1] * n]
    facts = zip(instance.lengths, today.centres, sides, today.move_costs or [None] * n, strict=True)
    return dict(zip(map(name_key, instance.names), facts, strict=True))


def places_after(result):
    return places_today(result.instance.replace(today=result))


if __name__ == "__main__":
    faults = 0
    for seed in range(*map(int, sys.argv[1:3])):
        try:
            check_case(seed)
        except Exception as error:
            faults += 1
            print(seed, repr(error)[:300], repr(error.__cause__), flush=True)
    print(faults, "faults")
    sys.exit(bool(faults))
