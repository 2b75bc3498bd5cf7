"""How soon the steps of a plan are found, and whether the fewest parked are proved.

usage: python -m benchmarks.steps
"""

import time

import numpy as np

import srflp
from benchmarks.common import print_header, print_row
from srflp.instances import generate

SEEDS = range(5)


def solved(n: int, seed: int) -> srflp.Result:
    """A plant in two rows whose best plan moves nearly all."""
    plant = generate(n, seed=seed, clustered=True, decimals=1).replace(rows=2, clearance=0.8)
    today = [range(0, n, 2), range(1, n, 2)]
    return srflp.solve(plant.replace(today=today), "hcsa", time_limit=2)


def shuffled(n: int, seed: int) -> srflp.Result:
    """A row without any space, whose facilities all get a random new place."""
    plant = generate(n, seed=seed, decimals=1).replace(today=range(n))
    order = np.random.default_rng(seed).permutation(n).tolist()
    centres = plant.replace(today=order).today.centres
    return srflp.evaluate(plant, srflp.Layout.from_positions(plant, centres))


def seconds_for_steps(result: srflp.Result) -> float:
    began = time.perf_counter()
    assert result.steps
    return time.perf_counter() - began


if __name__ == "__main__":
    seconds_for_steps(shuffled(60, 0))  # to load the libraries
    print_header("Plans", "Moves", "Parked", "Proved of 5", "Slowest, s")
    for make in (solved, shuffled):
        for n in (50, 100, 150, 200):
            results = [make(n, seed) for seed in SEEDS]
            slowest = max(map(seconds_for_steps, results))
            moves = np.median([len(own.moves) for own in results])
            parked = np.median([len(own.steps) - len(own.moves) for own in results])
            print_row([make.__name__, moves, parked, sum(r.parks_fewest for r in results), slowest])
