"""Two rows: published costs, proofs, gaps, decimals and size, beside a baseline.

usage: two_rows.py PART... [--baseline FOLDER] [--seeds N]

The parts are costs, proofs, gaps, decimals and large. The baseline's folder has two_rows.py and
corridor.py. All facilities are shuffled, so that no file's own order helps.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import data_folder

import srflp
from srflp.instances import generate, list_instances, references
from srflp.writers import write_instance


def shuffled(instance, seed):
    order = np.random.default_rng(seed).permutation(instance.num_facilities)
    flows = instance.flows[np.ix_(order, order)]
    return srflp.Instance(instance.lengths[order], flows, rows=2, spaces=instance.spaces)


def in_hundredths(instance, seed=0):
    noise = np.random.default_rng(seed).integers(-49, 50, instance.num_facilities) / 100
    return instance.replace(lengths=(instance.lengths + noise).round(2))


def baseline(folder, spaces, *words):
    script = ["two_rows.py", "search"] if spaces else ["corridor.py"]
    command = [sys.executable, Path(folder, script[0]), *script[1:], *map(str, words)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def costs(options):
    """Seconds to the lower of the published cost and our own reference."""
    totals, reached, worst, count = np.zeros(2), 0, 0.0, 0
    known = {name: own.cost for name, own in references.by_name().items()}
    for entry in (e for e in list_instances("double-row", "corridor") if e["file"]):
        instance, theirs = srflp.read(entry["name"]), 0
        target = min(entry["best_cost"], known.get(entry["name"], np.inf))
        if options.baseline:
            found = baseline(options.baseline, instance.spaces, entry["file"], 2, target)
            theirs = found["time_to_best"] if found["cost"] <= target else 2
        runs = [
            srflp.solve(shuffled(instance, seed), "hcsa", seed=seed, time_limit=2, target=target)
            for seed in range(options.seeds)
        ]
        hits, seconds = sum(r.cost <= target for r in runs), np.mean([r.runtime for r in runs])
        excess = max(r.cost for r in runs) / target - 1
        print(
            f"{entry['name']:34} {target:11} {hits:2} hits "
            f"{excess:8.4%} {seconds:.3f} s {theirs:.3f} s",
            flush=True,
        )
        totals += seconds, theirs
        reached, worst, count = reached + (hits >= 0.9 * len(runs)), max(worst, excess), count + 1
    print(
        f"{reached} of {count} reached; worst {worst:.4%}; "
        f"{totals[0]:.1f} s against {totals[1]:.1f} s"
    )


def timed(label, instance, method="auto", **limits):
    result = srflp.solve(instance, method, **limits)
    gap = "" if result.gap is None else f", gap {result.gap:.2%}"
    print(f"{label}: {result.cost} {result.status}{gap} in {result.runtime:.2f} s", flush=True)
    return result


def proofs(options):
    timed("clinic in its hall", srflp.read("clinic-corridor"))
    for moves in (2, 4, 6):
        timed(f"clinic, {moves} moves", srflp.read("clinic-corridor", max_moves=moves))
    for name in ("P15", "P17", "P18", "H20", *["N25-2"] * options.large):
        instance = shuffled(srflp.read(name, rows=2), 0)
        timed(name, instance, "dp", time_limit=600)
        timed(f"{name} in hundredths", in_hundredths(instance), "dp", time_limit=600)
    timed("P17 without spaces", shuffled(srflp.read("P17", rows=2, spaces=False), 0), "dp")


def gaps(options):
    names = ["40-01", "40-07", "sko56_01", "A60_01", "A70_03"]
    others = ["sko56_03_2", "CAP_n60_p30_s40_1_2"]
    for name in [*(f"double-row/{n}" for n in names), *(f"corridor/{n}" for n in others)]:
        timed(name, shuffled(srflp.read(name), 0), time_limit=options.seconds)


def decimals(options):
    for name in ("double-row/N30_01", "double-row/sko56_03", "corridor/N40_02_2"):
        instance = shuffled(srflp.read(name), 0)
        timed(f"{name}, 20 generations", instance, "hcsa", iterations=20)
        timed("  in hundredths", in_hundredths(instance), "hcsa", iterations=20)


def large(options):
    for label, instance in (("dense", generate(1000)), ("sparse", generate(1000, clustered=True))):
        timed(f"1,000 {label}", instance.replace(rows=2), "hcsa", time_limit=10)
        if options.baseline:
            with tempfile.TemporaryDirectory() as folder:
                write_instance(
                    srflp.Instance(instance.lengths, instance.flows),
                    file := Path(folder, "plant.txt"),
                )
                began, found = time.perf_counter(), baseline(options.baseline, True, file, 60)
            print(f"  baseline: {found['cost']} in {time.perf_counter() - began:.0f} s")


def main():
    parts = {part.__name__: part for part in (costs, proofs, gaps, decimals, large)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=list(parts))
    parser.add_argument("--baseline", metavar="FOLDER")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--seconds", type=float, default=60, help="for each gap")
    parser.add_argument("--large", action="store_true", help="also try a proof for 25 facilities")
    options = parser.parse_args()
    data_folder()
    for moves in (None, 1):  # which loads the kernels
        srflp.solve(srflp.read("clinic-corridor", max_moves=moves))
    for part in options.parts:
        parts[part](options)


if __name__ == "__main__":
    main()
