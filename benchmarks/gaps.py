"""Gaps and the spread of seeds with today's layout.

usage: python -m benchmarks.gaps [named] [generated] [seeds] [large]
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

import srflp
from benchmarks.common import OWN_DATA, outcome, percent, print_header, print_row, run_parts
from srflp.instances import generate

CLEARANCE, SEEDS = 0.8, 10


def plant(n: int, rows: int, has_budget: bool, has_zones: bool, seed: int = 0) -> srflp.Instance:
    """Sparse flows and a random layout today, with up to a metre to spare beside each machine.

    Ten may move, or as many as eight median prices pay for. A sixth of them may have a zone.
    """
    bare = generate(n, seed=n + seed, clustered=True, decimals=1)
    rng = np.random.default_rng([n, rows, seed])
    x, sides, ends = np.zeros(n), np.zeros(n, int), [0.0] * rows
    for f in rng.permutation(n):
        row = int(np.argmin(ends))
        start = ends[row] + round(rng.uniform(0, 1), 1)
        x[f], sides[f] = round(start + bare.lengths[f] / 2, 2), row + 1
        ends[row] = start + bare.lengths[f] + CLEARANCE
    hall = round(max(ends) * 1.03, 1)
    prices = 200 * np.round(rng.lognormal(0, 0.6, n) * bare.lengths * 5).clip(1)
    reach, zoned = hall / 5 + 5, rng.choice(n, n // 6 * has_zones, replace=False).tolist()
    zones = [(f, max(round(x[f] - reach), 0), min(round(x[f] + reach), hall)) for f in zoned]
    return bare.replace(
        rows=rows,
        clearance=CLEARANCE,
        hall_length=hall,
        today=srflp.Today(
            tuple(x), tuple(sides.tolist()) if rows > 1 else None, move_costs=tuple(prices)
        ),
        rules=[srflp.Rule.zone(*zone) for zone in zones],
        **({"budget": round(8 * np.median(prices), -3)} if has_budget else {"max_moves": 10}),
    )


def plants() -> Iterator[tuple[str, srflp.Instance]]:
    """Those of seed 0 served to tune the bound and the search."""
    for n, rows, has_budget, has_zones in product((25, 40, 80), (1, 2), (0, 1), (0, 1)):
        name = f"{n} in {rows}, {'a budget' if has_budget else '10 moves'}{', zones' * has_zones}"
        yield name, plant(n, rows, bool(has_budget), bool(has_zones), seed=1)


def job_shop() -> srflp.Instance:
    folder = OWN_DATA / "job-shop"
    files = {"lengths": folder / "survey.csv", "rules": folder / "rules.toml"}
    columns = {"volume": "Pallets per week 2027"}
    return srflp.read(folder / "routes.csv", columns=columns, **files, budget=40000)


def ward() -> srflp.Instance:
    folder = OWN_DATA / "ward"
    files = {"lengths": folder / "rooms.csv", "rules": folder / "rules.toml"}
    return srflp.read(folder / "walks.csv", **files, max_moves=8)


def named() -> None:
    two_aisles = srflp.read("two-aisles", budget=40000)
    print_header("Plant", "2 s", "15 s", "60 s")
    for name, own in {"job-shop": job_shop(), "ward": ward(), "two-aisles": two_aisles}.items():
        print_row([name, *(outcome(srflp.solve(own, time_limit=limit)) for limit in (2, 15, 60))])


def generated() -> None:
    print_header("Plant", "auto")
    gaps = []
    for name, own in plants():
        gaps.append((result := srflp.solve(own, time_limit=15)).gap)
        print_row([name, outcome(result)])
    print(f"The median is {percent(np.median(gaps))}, and the worst {percent(max(gaps))}.")


def seeds() -> None:
    print_header("Plant", "Spread of the costs at 5 s", "Seeds within 0.3%")
    for name, own in plants():
        costs = np.array([srflp.solve(own, time_limit=5, seed=seed).cost for seed in range(SEEDS)])
        excess = costs / costs.min() - 1
        print_row([name, percent(excess.max()), (excess <= 0.003).sum()])


def large() -> None:
    print_header("Facilities in two rows", "10 moves", "A tenth may move")
    for n in (200, 1000):
        cases = (plant(n, 2, False, False, 1).replace(max_moves=k) for k in (10, n // 10))
        print_row([n, *(outcome(srflp.solve(own, time_limit=30)) for own in cases)])


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (named, generated, seeds, large)})
