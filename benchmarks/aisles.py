"""Halls of several aisles, and loops: the search beside a baseline, the proofs, and the size.

usage: python -m benchmarks.aisles [PART...]

The parts are search, ladder, size, first, proofs, budget and planted. If SRFLP_BASELINE is a folder
with halls.py, `search` runs that for ten times as long, and otherwise it uses its known costs.
"""

import os
import resource
from pathlib import Path

import numpy as np

import srflp
from benchmarks.common import (
    OWN_DATA,
    outcome,
    percent,
    print_header,
    print_row,
    run_baseline,
    run_parts,
)
from srflp import Aisle, Instance, Obstacle
from srflp.instances import generate
from srflp.instances.bundled import EXAMPLES

SEEDS = range(10)
ANY_COST = 1e300
# The baseline's cost, and a tenth of the seconds in which it reached that.
KNOWN = {
    "pallet-loop": (10857.5, 2),
    "pallet-loop, both ways": (9225, 2),
    "u-cell": (3264, 2),
    "two-aisles": (27110.75, 2),
    "two-floors": (30460.5, 2),
    "one-way-60": (90976.685, 2),
    "ladder-200": (384390.005, 6),
}


def files_of(name: str) -> list[Path]:
    """Return the flows, the lengths and the rules of a drawn hall."""
    if name in EXAMPLES:
        return [EXAMPLES[name].path, *EXAMPLES[name].keywords.values()]
    return [OWN_DATA / "halls" / name / file for file in ("trips.csv", "machines.csv", "hall.toml")]


def hall(name: str) -> Instance:
    """Return a plant without today's layout."""
    if name.startswith("pallet-loop"):
        return srflp.read("pallet-loop", one_way=name == "pallet-loop")
    if name == "u-cell":
        folder, settings = OWN_DATA / "halls" / name, {"rows": 2, "crossing": 1.2, "clearance": 0.3}
        return srflp.read(folder / "routes.csv", lengths=folder / "machines.csv", **settings)
    flows, lengths, rules = files_of(name)
    return srflp.read(flows, lengths=lengths, rules=rules).replace(today=None, rules=())


def ladder(n: int, rungs: int, seed: int = 0, fullness: float = 0.8) -> Instance:
    """Return a plant with routings, along aisles that three others join. Columns stand 20 apart."""
    plant = generate(n, seed=seed, clustered=True, decimals=1)
    length, top = 8.0 * n / rungs / 2, 16.0 * (rungs - 1)
    for _ in range(8):  # the length at which the stretches are so full
        aisles = [Aisle((0, y), (length, y)) for y in np.linspace(0, top, rungs).tolist()]
        aisles += [Aisle((x, 0), (x, top), sides="none") for x in (0, length / 2, length)]
        spots = [(x, y) for x in np.arange(10, length, 20) for y in np.arange(8, top, 16)]
        columns = [Obstacle((x, y - 0.5), (x + 0.4, y + 0.5)) for x, y in spots]
        found = plant.replace(
            aisles=aisles, obstacles=columns, aisle_width=3.5, depth=6, clearance=0.8
        )
        length = round(length * fullness_of(found) / fullness, 1)
    return found


def fullness_of(plant: Instance) -> float:
    from srflp.problem.derived import derived

    floor = derived(plant).hall
    return float(2 * floor.reach.sum() / (floor.walls[0] - floor.walls[1]).sum())


def costs(plant: Instance, seconds: float) -> np.ndarray:
    return np.array([srflp.solve(plant, "hcsa", time_limit=seconds, seed=s).cost for s in SEEDS])


def search() -> None:
    print_header("Hall", "Baseline", "Seconds", "Seeds that reach it", "Median", "Worst")
    for name, (cost, seconds) in KNOWN.items():
        if "SRFLP_BASELINE" in os.environ and name not in list(KNOWN)[:3]:
            script = Path(os.environ["SRFLP_BASELINE"], "halls.py")
            cost = run_baseline(str(script), *files_of(name), 10 * seconds)["cost"]
        above = costs(hall(name), seconds) / cost - 1
        shares = (f"{100 * x:+.2f}%" for x in (np.median(above), above.max()))
        print_row([name, f"{cost:.9g}", seconds, (above < 1e-9).sum(), *shares])


def long_ladder() -> None:
    found = costs(hall("ladder-200"), 10)
    print_header("ladder-200 in 10 s", "Least below the baseline", "Median", "Seeds apart")
    below = 1 - found / KNOWN["ladder-200"][0]
    print_row(
        ["", percent(below.min()), percent(np.median(below)), percent(np.ptp(found) / found.min())]
    )


def size() -> None:
    print_header(
        "Facilities", "Aisles", "First generation, s", "Cost in 60 s over the first layout's", "MB"
    )
    for n, rungs in ((250, 7), (500, 10), (1000, 14), (2000, 17)):
        plant = ladder(n, rungs)
        first = srflp.solve(plant, "hcsa", iterations=1)
        share = ""
        if n == 2000:
            result = srflp.solve(plant, time_limit=60)
            share = f"{result.cost / result.history[0].cost:.3f} at {result.runtime:.1f} s"
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        print_row([n, len(plant.aisles), first.runtime, share, peak])


def first_layout() -> None:
    print_header("Facilities", "Full", "Slowest first layout of 5, s")
    for n, rungs in ((30, 2), (200, 6), (2000, 17)):
        plants = [ladder(n, rungs, seed, 0.95) for seed in range(5)]
        results = [srflp.solve(plant, target=ANY_COST, time_limit=10) for plant in plants]
        slowest = max(r.runtime for r in results) if all(r.layout for r in results) else "none"
        print_row([n, percent(np.mean(list(map(fullness_of, plants)))), slowest])


def proofs() -> None:
    print_header("Case", "Outcome")
    loop = generate(24, clustered=True, decimals=1).replace(loop=True, one_way=True, clearance=0.8)
    print_row(["A one-way loop of 24", outcome(srflp.solve(loop, time_limit=10))])
    for name in ("two-aisles", "two-floors", "one-way-60", "ladder-200"):
        whole = hall(name)
        busiest = np.argsort(-whole.flows.sum(axis=1))[:6].tolist()
        result = srflp.solve(whole.subset(busiest), time_limit=10)
        print_row([f"The six busiest of {name}", outcome(result)])
    for moves in (3, 4):
        result = srflp.solve(srflp.read("two-aisles", max_moves=moves), time_limit=30)
        print_row([f"two-aisles, {moves} moves", outcome(result)])


def budget() -> None:
    plant = srflp.read("two-aisles", budget=40_000)
    savings = np.array([srflp.solve(plant, time_limit=10, seed=seed).saving for seed in SEEDS])
    print_header("two-aisles with 40,000 EUR", "Best saving", "Worst seed below it")
    print_row(["", f"{savings.max():.6g}", percent(1 - savings.min() / savings.max())])


def disturbed(good: srflp.Result, moves: int, seed: int) -> Instance:
    """Return the plant with pairs of the good layout's facilities swapped, wherever both fit."""
    plant, layout, rng = good.instance, good.layout, np.random.default_rng(seed)
    rows = zip(layout.positions, layout.sides, layout.aisles, strict=True)
    places, swapped = dict(zip(layout.order, rows, strict=True)), set()
    while len(swapped) < moves:
        a, b = rng.choice(plant.num_facilities, 2, replace=False).tolist()
        trial = places | {a: places[b], b: places[a]}
        if swapped.isdisjoint((a, b)) and abs(plant.lengths[a] - plant.lengths[b]) < 1:
            moved = srflp.Layout.from_positions(
                plant, *zip(*map(trial.get, sorted(trial)), strict=True)
            )
            if srflp.verify(plant, moved, time_limit=0).valid:
                places, swapped = trial, swapped | {a, b}
    return plant.replace(today=places, max_moves=moves)


def planted() -> None:
    print_header("Hall", "Moves", "Seeds that find the plan in 10 s", "Median seconds")
    for name, counts in (("one-way-60", (6, 12)), ("ladder-200", (6, 12, 20))):
        good = srflp.solve(hall(name), "hcsa", time_limit=20)
        for moves in counts:
            goal = {"target": good.cost * (1 + 1e-9), "time_limit": 10}
            results = [srflp.solve(disturbed(good, moves, s), seed=s, **goal) for s in SEEDS]
            found = sum(result.cost <= goal["target"] for result in results)
            print_row([name, moves, found, float(np.median([r.runtime for r in results]))])


if __name__ == "__main__":
    for example in ("two-floors", "pallet-loop"):  # to load the kernels
        srflp.solve(srflp.read(example), time_limit=1)
    srflp.solve(srflp.read("two-aisles", max_moves=1))
    srflp.solve(hall("u-cell"), "hcsa", iterations=1)
    run_parts(
        {
            **{"search": search, "ladder": long_ladder, "size": size, "first": first_layout},
            **{"proofs": proofs, "budget": budget, "planted": planted},
        }
    )
