"""Search on sparse flows.

usage: sparse.py [petit] [size] [stopping] [cells]

`petit` saves each layout that beats a published cost in the present folder.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import mean

import numpy as np
import psutil
from common import (
    data_folder,
    load_kernels,
    outcome,
    percent,
    print_header,
    print_row,
    run_parts,
)
from scipy.sparse import block_diag, coo_array

import srflp
from srflp.instances import catalog, generate


def petit() -> None:
    """The files' own order is often nearly the answer, so the labels are shuffled."""
    print_header("Graph", "Facilities", "Published", "`hcsa` in 20 s", "Excess")
    excesses = []
    for path in sorted((data_folder() / "petit").iterdir()):
        if not (published := catalog.entries()[path.stem].best_cost):
            continue
        graph = srflp.read(path)
        n, (first, second, flows) = graph.num_facilities, graph.pairs
        label = np.random.default_rng(0).permutation(n)
        shuffled = srflp.Instance(None, coo_array((flows, (label[first], label[second])), (n, n)))
        result = srflp.solve(shuffled, "hcsa", time_limit=20)
        excesses.append(result.cost / published - 1)
        print_row([path.stem, n, int(published), int(result.cost), percent(excesses[-1])])
        if result.cost < published:
            names = [graph.names[f] for f in np.argsort(label)[list(result.layout.order)]]
            Path(f"{path.stem}.txt").write_text(" ".join(names) + "\n")
    print_row(["Mean", "", "", "", percent(mean(excesses))])


def size() -> None:
    print_header("Stations", "Time limit s", "Whole command s", "Peak MB", "Gap")
    for n, seconds in ((1000, 5), (10_000, 15), (100_000, 50)):
        with tempfile.TemporaryDirectory() as folder:
            write_plant(generate(n, seed=1, clustered=True), Path(folder))
            words = f"solve pairs.csv --lengths lengths.csv --time-limit {seconds} -o result.json"
            began, peak = time.perf_counter(), 0
            command = [sys.executable, "-m", "srflp", *words.split()]
            process = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
            while process.poll() is None:
                peak = max(peak, process.memory_info().rss)
                time.sleep(0.05)
            gap = json.loads(Path(folder, "result.json").read_text())["gap"]
            print_row([n, seconds, time.perf_counter() - began, peak >> 20, percent(gap)])


def write_plant(plant: srflp.Instance, folder: Path) -> None:
    pairs = (f"S{a},S{b},{flow:g}\n" for a, b, flow in zip(*plant.pairs, strict=True))
    (folder / "pairs.csv").write_text("From,To,Trips\n" + "".join(pairs))
    lengths = (f"S{f},{length:g}\n" for f, length in enumerate(plant.lengths))
    (folder / "lengths.csv").write_text("Station,Length\n" + "".join(lengths))


def stopping() -> None:
    print_header("Stations", "`hcsa` stops itself after s", "Excess over 120 s")
    plant = generate(1000, seed=2, clustered=True)
    own, long = srflp.solve(plant, "hcsa"), srflp.solve(plant, "hcsa", time_limit=120)
    print_row([plant.num_facilities, own.runtime, percent(own.cost / long.cost - 1)])


def cells() -> None:
    parts = [generate(10, seed=seed) for seed in range(50)]
    lengths = np.concatenate([part.lengths for part in parts])
    plant = srflp.Instance(lengths, block_diag([part.flows for part in parts]))
    print_header("Unconnected cells", "`auto`")
    print_row(["50 of 10 stations", outcome(srflp.solve(plant))])


if __name__ == "__main__":
    load_kernels()
    run_parts({part.__name__: part for part in (petit, size, stopping, cells)})
