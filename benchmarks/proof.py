"""How much sooner `sdp` proves an optimum than a baseline that is told the optimum.

usage: proof.py BASELINE [NAME...]

BASELINE is a program that takes FILE UPPER_BOUND SECONDS and prints {"runtime": ...}.
"""

import sys
from statistics import geometric_mean

from common import data_file, instance, load_kernels, print_header, print_row, run_baseline

import srflp

NAMES = ["N40_1", "sko42_3", "sko56_2", "AKV60_4", "sko64_1"]


def main(baseline: str, *names: str) -> None:
    load_kernels()
    print_header("Instance", "Baseline s", "1 thread s", "2 threads s", "Sooner, 1", "Sooner, 2")
    ratios = []
    for name in names or NAMES:
        ours = [srflp.solve(instance(name), "sdp", threads=t, time_limit=300) for t in (1, 2)]
        theirs = run_baseline(baseline, data_file(name), ours[0].cost, 300)
        if not (theirs["proven"] and all(result.status == "optimal" for result in ours)):
            sys.exit(f"{name} was not proved by all, so the times do not compare.")
        ratios.append([theirs["runtime"] / result.runtime for result in ours])
        print_row([name, theirs["runtime"], *(result.runtime for result in ours), *ratios[-1]])
    print_row(["Geometric mean", "", "", "", *map(geometric_mean, zip(*ratios, strict=True))])


if __name__ == "__main__":
    main(*sys.argv[1:])
