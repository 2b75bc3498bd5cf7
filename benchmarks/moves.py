"""Rearranging today's row: proofs and search, beside a baseline.

usage: moves.py PART... [--baseline FOLDER] [--seeds N]

The parts are shop, curves, sizes, planted and sparse. The baseline's folder has few_moves.py.
"""

import argparse
import csv
import json
import resource
import subprocess
import sys
from pathlib import Path

import numpy as np
from common import OWN_DATA, data_folder

import srflp
from srflp.instances import generate


def surveyed(instance, order, seed, most_space):
    """Stand an order in a hall, with up to so many hundredths of space before each facility."""
    lengths = instance.lengths[order]
    ends = np.cumsum(
        lengths + np.random.default_rng(seed).integers(most_space + 1, size=len(order)) / 100
    )
    today = dict(zip(map(int, order), (ends - lengths / 2).round(6).tolist(), strict=True))
    return instance.replace(today=today, hall_length=round(ends[-1], 6))


def timed(label, instance, method="auto", **options):
    result = srflp.solve(instance, method, **options)
    plans = (
        f", {sum(p.status == 'optimal' for p in result.plans)} of {len(result.plans)} plans proved"
        if result.plans
        else ""
    )
    print(f"{label}: {result.cost} {result.status}{plans} in {result.runtime:.2f} s", flush=True)
    return result


def shop(options):
    limits = [{"max_moves": k} for k in (1, 2, 3, 5, 8)] + [{"years": y} for y in (1, 2, 5)]
    for limit in [*limits, {"budget": 30000}, {}]:
        timed(f"shop {limit}", srflp.read("shop", **limit))
    timed("shop, plans", srflp.read("shop"), plans="outlay")


def curves(options):
    """The listed curves, and those of the same rows with the spaces between them in hundredths."""
    folder, totals = data_folder(), np.zeros(3)
    for line in csv.DictReader((OWN_DATA / "moves" / "expected.csv").open()):
        limits = {"hall_length": float(line["hall_length"]), "max_moves": int(line["most_moves"])}
        row = srflp.read(
            folder / line["instance"], today=OWN_DATA / "moves" / line["today"], **limits
        )
        whole = timed(line["instance"], row, plans="moves")
        listed = list(map(float, line["costs_for_0_1_2_moves"].split()))
        found = [min(p.cost for p in whole.plans if p.num_moves <= k) for k in range(len(listed))]
        assert found == listed, found
        order = np.argsort(row.today.centres)
        fine = surveyed(row, order, 0, round(200 * int(line["spare"]) / len(order)))
        totals[:2] += whole.runtime, timed("  in hundredths", fine, plans="moves").runtime
        if options.baseline:
            words = [
                Path(options.baseline, "few_moves.py"),
                folder / line["instance"],
                line["spare"],
                line["most_moves"],
            ]
            totals[2] += json.loads(subprocess.check_output([sys.executable, *words]))["runtime"]
    print("in all {:.2f} s, in hundredths {:.2f} s, baseline {:.1f} s".format(*totals))


def sizes(options):
    for n, moves in ((20, 20), (100, 3), (40, 6)):
        plant = generate(n, seed=n, decimals=1)
        row = surveyed(plant, np.random.default_rng(n).permutation(n), n, 100)
        timed(
            f"{moves} moves of {n}",
            row.replace(max_moves=moves),
            plans="moves" if moves == n else None,
        )
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")


def planted(options):
    """Today is a good row with pairs of equal length exchanged, so that few moves lead back."""
    for n, moves in ((60, 10), (100, 20), (200, 30), (400, 40)):
        plant, rng = generate(n, seed=n), np.random.default_rng(n)
        best = srflp.solve(plant, "hcsa", time_limit=n / 100)
        order, free = np.array(best.layout.order), list(rng.permutation(n))
        for _ in range(moves // 2):
            a = free.pop()
            free.remove(
                b := next(k for k in free if plant.lengths[order[k]] == plant.lengths[order[a]])
            )
            order[[a, b]] = order[[b, a]]
        row = surveyed(plant, order, 0, 0).replace(max_moves=moves)
        runs = [
            srflp.solve(row, "hcsa", seed=s, time_limit=10, target=best.cost)
            for s in range(options.seeds)
        ]
        hits, slowest = sum(r.cost <= best.cost for r in runs), max(r.runtime for r in runs)
        print(
            f"{moves} moves of {n}: {hits} of {len(runs)} seeds, the slowest in {slowest:.2f} s",
            flush=True,
        )


def sparse(options):
    plant = generate(200, seed=1, clustered=True, decimals=1)
    row = surveyed(plant, np.random.default_rng(1).permutation(200), 1, 100).replace(max_moves=20)
    savings = [srflp.solve(row, "hcsa", seed=s, time_limit=10).saving for s in range(options.seeds)]
    print(f"savings {sorted(map(round, savings))}: within {1 - min(savings) / max(savings):.2%}")


def main():
    parts = {part.__name__: part for part in (shop, curves, sizes, planted, sparse)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=list(parts))
    parser.add_argument("--baseline", metavar="FOLDER")
    parser.add_argument("--seeds", type=int, default=10)
    options = parser.parse_args()
    for method in ("hcsa", "dp"):  # which loads the kernels
        srflp.solve(srflp.read("shop", max_moves=2), method, iterations=1)
    for part in options.parts:
        parts[part](options)


if __name__ == "__main__":
    main()
