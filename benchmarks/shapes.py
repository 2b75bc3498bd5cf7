"""Three to five rows, and magazines, beside the published costs. Labels are shuffled.

usage: python -m benchmarks.shapes [multi_row] [magazine]

A run ends at the published cost, or at its time limit.
"""

from collections.abc import Iterator

import numpy as np

import srflp
from benchmarks.common import data_folder, percent, print_header, print_row, run_parts
from srflp.instances import list_instances

TUNED_ON = {
    *("AKV_60_05_4", "CAP_n60_p30_s30_3_5", "CAP_n60_p30_s60_3_4", "CAP_n60_p60_s50_3_3"),
    *("CAP_n60_p90_s40_3_4", "N40_02_5", "sko42_05_5", "sko49_03_3", "sko56_04_5", "ste36_04_4"),
}


def at_hand(set_name: str) -> Iterator[tuple[str, srflp.Instance, float]]:
    data_folder()
    for entry in (entry for entry in list_instances(set_name) if entry["file"]):
        instance = srflp.read(entry["name"])
        order = np.random.default_rng(0).permutation(instance.num_facilities)
        flows = instance.flows[np.ix_(order, order)]
        shuffled = instance.replace(lengths=instance.lengths[order], flows=flows)
        yield entry["name"].partition("/")[2], shuffled, entry["best_cost"]


def multi_row() -> None:
    excess: dict[bool, list[float]] = {True: [], False: []}
    for name, instance, published in at_hand("multi-row"):
        cost = srflp.solve(instance, "hcsa", time_limit=5, target=published).cost
        excess[name in TUNED_ON].append(max(cost / published - 1, 0))
    print_header("Instances", "Reached in 5 s", "Mean excess", "Worst")
    for is_tuned, own in excess.items():
        shares = percent(np.mean(own)), percent(max(own))
        print_row(["Tuned on" if is_tuned else "Others", f"{own.count(0)} of {len(own)}", *shares])


def magazine() -> None:
    print_header("Magazine", "Seeds of ten that reach it in 2 s", "Slowest, s")
    for name, instance, published in at_hand("magazine"):
        limits = {"time_limit": 2, "target": published}
        runs = [srflp.solve(instance, "hcsa", seed=seed, **limits) for seed in range(10)]
        print_row([name, sum(r.cost <= published for r in runs), max(r.runtime for r in runs)])


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (multi_row, magazine)})
