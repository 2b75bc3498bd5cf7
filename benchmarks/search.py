"""How much sooner `hcsa` reaches the cost that a baseline has after 20 s.

usage: search.py BASELINE [NAME...]

BASELINE is a program that takes FILE SECONDS TARGET SEED and prints {"cost": ...}.
"""

import sys
from statistics import geometric_mean, median

from common import data_file, instance, load_kernels, print_header, print_row, run_baseline

import srflp

NAMES = ["Anjos200_1", "sko300_3", "p500", "p1000"]
SECONDS = 20
SEEDS = range(3)


def seconds_to(name: str, target: float, seed: int, threads: int) -> float:
    """A miss counts as the whole time."""
    options = {"target": target, "seed": seed, "threads": threads, "time_limit": SECONDS}
    return srflp.solve(instance(name), "hcsa", **options).runtime


def main(baseline: str, *names: str) -> None:
    load_kernels()
    print_header("Instance", "Seconds, 1 thread", "2 threads", "Sooner, 1 thread", "2 threads")
    ratios = []
    for name in names or NAMES:
        costs = [run_baseline(baseline, data_file(name), SECONDS, -1, s)["cost"] for s in SEEDS]
        times = [median(seconds_to(name, costs[s], s, t) for s in SEEDS) for t in (1, 2)]
        ratios.append([SECONDS / time for time in times])
        print_row([name, *times, *ratios[-1]])
    print_row(["Geometric mean", "", "", *map(geometric_mean, zip(*ratios, strict=True))])


if __name__ == "__main__":
    main(*sys.argv[1:])
