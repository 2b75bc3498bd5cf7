"""Seeded halls of up to 150 facilities, with decimals, turned aisles, odd names and all rules.

The rules are those of a hidden layout, so each hall has one, and no bound may pass its cost.
For a long run: python -m tests.mixed_halls FIRST_SEED LAST_SEED
"""

import cmath
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np

import srflp
from srflp import Aisle, Area, Instance, Link, Obstacle, Rule
from srflp.report import render_report, save_plot
from srflp.writers import write_instance, write_result
from tests.mixed import ODD_NAMES, flows_of, with_idle_forecast
from tests.steps import check_steps

ANY_COST = 1e300


def drawn(rng, n, room):
    """A ladder, which may be turned, or one-way round its outside."""
    rungs, turn = int(rng.integers(2, 5)), cmath.rect(1, rng.choice([0, 0, rng.uniform(0, 7)]))
    length, top = round(room / rungs / 2 + 25, 1), 17.3 * (rungs - 1)

    def point(x, y):
        return (complex(x, y) * turn).real, (complex(x, y) * turn).imag

    ring = [(0, 0), (length, 0), (length, top), (0, top), (0, 0)]
    lines = [
        *pairwise(ring),
        *(((0, 17.3 * k), (length, 17.3 * k)) for k in range(1, rungs - 1)),
    ]
    names, is_one_way = rng.permutation(ODD_NAMES).tolist(), bool(rng.random() < 0.3)
    aisles = [
        Aisle(
            point(*a), point(*b), names[k], "none" if k in (1, 3) else "both", is_one_way and k < 4
        )
        for k, (a, b) in enumerate(lines)
    ]
    columns = [point(rng.uniform(0, length), rng.uniform(2, 7)) for _ in range(rng.integers(3))]
    return {
        "aisles": aisles,
        "links": [Link(point(7, 0), point(9, top), 4.5)] * (rng.random() < 0.3),
        "obstacles": [Obstacle((x, y), (x + 0.4, y + 0.4)) for x, y in columns],
        "areas": [Area((-3, -3), (12, 12), forbids=[0, 1])] * (rng.random() < 0.3),
        "depths": dict.fromkeys(range(0, n, 3), 2.5) if rng.random() < 0.3 else None,
        "crossing": float(rng.choice([0, 1.7])),
    }


def undrawn(rng, room):
    """A loop, or rows along a straight aisle with columns in them."""
    rows, is_loop = int(rng.choice([1, 2, 3, 8])), rng.random() < 0.5
    length = round(room / rows + 25, 1)
    starts = rng.uniform(0, length, rng.integers(3)).round(2).tolist()
    parts = {"rows": rows, "obstacles": [Obstacle(x, x + 0.5) for x in starts]}
    parts |= {"crossing": 1.7 * (rows > 1 and rng.random() < 0.5)}
    if is_loop:
        return parts | {"loop": True, "one_way": bool(rng.random() < 0.5), "hall_length": length}
    parts["obstacles"] += [Obstacle(9, 9)] * (rows < 3)
    return parts | {"backtracking": float(rng.choice([1, 2.5]))}


def mixed_hall(seed, n=None):
    """Return a hall, and a layout that obeys its rules."""
    rng = np.random.default_rng([seed, 36])
    n = n or int(rng.choice([7, 12, 30, 60, 150]))
    lengths, clearance = rng.integers(12, 90, n) / rng.choice([10, 11]), rng.choice([0, 0.8])
    room, odd = 1.2 * (lengths + clearance).sum(), rng.permutation(ODD_NAMES)[:3].tolist()
    plant = Instance(
        lengths,
        flows_of(rng, n),
        [*odd, *(f"M{k}" for k in range(n - 3))],
        flow_rule="directed",
        clearance=float(clearance),
        **{"aisle_width": 3.1, "depth": 6.2},
        **drawn(rng, n, room) if seed % 3 else undrawn(rng, room),
    )
    hidden = srflp.solve(plant, "hcsa", target=ANY_COST, threads=1).layout
    a, b = rng.choice(n, 2, replace=False).tolist()
    side = dict(zip(hidden.order, hidden.sides or (), strict=False)).get(a)
    wishes = [Rule.separation(a, b, 5), Rule.separation(b, (b + 1) % n, at_most=30)]
    wishes += [Rule.side(a, side)] if side else []
    kept = [
        rule
        for rule in wishes
        if rng.random() < 0.4
        and srflp.verify(plant.replace(rules=[*plant.rules, rule]), hidden, time_limit=0).valid
    ]
    plant = plant.replace(rules=[*plant.rules, *kept])
    if rng.random() < 0.5:
        return plant, hidden
    limits = [Rule.max_moves(int(rng.integers(9))), Rule.budget(250), Rule.stay(a)]
    return plant.replace(
        today=hidden,
        move_cost=dict(enumerate((10 * rng.integers(9, size=n)).tolist())),
        rules=[*plant.rules, *(rule for rule in limits if rng.random() < 0.5)],
        keep_walls=bool(rng.random() < 0.2),
        **({"rate": 0.01, "periods": 48, "years": 2} if rng.random() < 0.3 else {}),
    ), hidden


def check_mixed_hall(seed, seconds=0.2, pictures=False):
    """Solve, hold the answer to what is known, and read it back from a file."""
    (plant, hidden), rng = mixed_hall(seed), np.random.default_rng(seed)
    start = hidden if rng.random() < 0.3 else None
    plans = str(rng.choice(["moves", "outlay"])) if plant.today and rng.random() < 0.3 else None
    method = str(rng.choice(["auto", "auto", "hcsa", "dp"]))
    if seed % 4 == 1:
        plant = with_idle_forecast(plant)
    asked = {"start": start, "plans": plans, "explain": bool(plant.today and seed % 2)}
    result = srflp.solve(plant, method, time_limit=seconds, seed=seed, **asked)
    assert result.status != "infeasible"
    assert (result.lower_bound or 0) <= hidden.cost * (1 + 1e-9)
    assert not (start or plant.today) or result.cost <= hidden.cost * (1 + 1e-9)
    for answer in filter(None, [result.layout, *(plan.layout for plan in result.plans or ())]):
        verdict = srflp.verify(plant, answer, time_limit=0)
        assert verdict.valid, verdict.problems
    if plant.today:
        check_steps(result)
    with tempfile.TemporaryDirectory() as folder:
        if result.layout:
            check_files(result, Path(folder), str(rng.choice([".json", ".csv", ".xlsx"])))
        if pictures:
            render_report(result)
            save_plot(result, Path(folder, "plan.dxf" if result.layout else "plan.svg"))


def check_files(result, folder, suffix):
    write_instance(result.instance, folder / "plant.json")
    write_result(result, saved := folder / f"result{suffix}")
    copy = srflp.read(folder / "plant.json")
    assert copy == result.instance
    verdict = srflp.verify(copy, saved, time_limit=0)
    assert verdict.valid, verdict.problems
    assert np.isclose(verdict.cost, result.cost, rtol=1e-9)
    write_instance(copy.replace(keep_walls=False), folder / "plant.json")
    today = srflp.read(folder / "plant.json", today=saved).today
    assert today.centres == tuple(result.layout.centres)


if __name__ == "__main__":
    faults = 0
    for seed in range(*map(int, sys.argv[1:3])):
        try:
            check_mixed_hall(seed, pictures=seed % 4 == 0)
        except Exception as error:
            faults += 1
            print(seed, repr(error)[:300], repr(error.__cause__)[:300], flush=True)
    print(faults, "faults")
    sys.exit(bool(faults))
