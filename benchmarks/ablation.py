"""What the population adds over plain restarts of the same operator, short or long.

usage: ablation.py [NAME...]
"""

import sys
from statistics import mean
from unittest.mock import patch

from common import instance, load_kernels, percent, print_header, print_row

import srflp
from srflp.heuristics import hcsa

NAMES = ["Anjos200_1", "sko300_3", "p500"]
VARIANTS = {
    "Population": {"NEWCOMERS": hcsa.NEWCOMERS},
    "Short restarts": {"NEWCOMERS": 1},
    "Long restarts": {"NEWCOMERS": 1, "FIRST_SWEEPS": 600, "MOST_SWEEPS": 600},
}


def main(*names: str) -> None:
    load_kernels()
    print_header("Mean excess over the best of all, 3 seeds of 2 s", *VARIANTS)
    for name in names or NAMES:
        costs = []
        for settings in VARIANTS.values():
            with patch.multiple(hcsa, **settings):
                runs = [srflp.solve(instance(name), "hcsa", time_limit=2, seed=s) for s in range(3)]
            costs.append([run.cost for run in runs])
        best = min(map(min, costs))
        print_row([name, *(percent(mean(variant) / best - 1) for variant in costs)])


if __name__ == "__main__":
    main(*sys.argv[1:])
