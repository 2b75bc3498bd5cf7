"""Solvers of one's own in `bench`: what the harness adds to a run, and an outside solver in it.

usage: own_solvers.py [overhead] [peer]      for peer: pip install -r benchmarks/requirements.txt
"""

import sys
import time
from itertools import pairwise
from statistics import median

import numpy as np
import peers
from common import data_folder, print_header, print_row, run_parts

from srflp.bench import run_bench

RUNS = 21
PRINT_IN_TURN = "import sys; print(*range(1, int(open(sys.argv[1]).readline()) + 1))"


def at_once(instance, *, seed, time_limit):
    return range(instance.num_facilities)


def hundred_at_once(instance, *, seed, time_limit):
    """The worst case: no work of the solver's own hides the checks."""
    random = np.random.default_rng(seed)
    for _ in range(100):
        yield random.permutation(instance.num_facilities)


def hundred_in_a_second(instance, *, seed, time_limit):
    for order in hundred_at_once(instance, seed=seed, time_limit=time_limit):
        yield order
        time.sleep(0.01)


def milliseconds(name: str, **solver: object) -> list[float]:
    """Return the median time of a run, and the wall time beyond it: in the median and at first."""
    ends = []

    def note(step):
        if step.stage == "runs":
            ends.append(time.perf_counter())

    [row] = run_bench(name, runs=RUNS, fresh=True, callback=note, **solver).rows
    timed = [run.runtime for run in row.results]
    added = [b - a - seconds for (a, b), seconds in zip(pairwise(ends), timed, strict=True)]
    return [1000 * median(timed), 1000 * median(added[1:]), 1000 * added[0]]


def overhead() -> None:
    data_folder()
    solvers = {f.__name__: {"methods": f} for f in (at_once, hundred_at_once, hundred_in_a_second)}
    command = [sys.executable, "-S", "-c", PRINT_IN_TURN, "{instance}"]
    solvers["program"] = {"methods": [], "programs": {"program": command}}
    print_header("Solver", "Instance", "Timed, ms", "Added, ms", "Added to the first run, ms")
    for label, solver in solvers.items():
        for name in ("AKV80_1", "sko500_5"):
            print_row([label, name, *milliseconds(name, **solver)])


def didppy(instance, *, seed, time_limit):
    peers.SECONDS, peers.CORES = time_limit, 1
    return peers.by_didppy(instance)[0]


def peer() -> None:
    data_folder()
    names = ["P15", "H20", "H30", "N30-5", "Am35_1", "N40_1", "AKV60_1", "AKV70_1", "AKV80_1"]
    fields = "name,method,best_cost,our_reference_gap,late_runs,runtime"
    print(run_bench(names, ["hcsa", didppy], time_limit=2, threads=1, fields=fields))


if __name__ == "__main__":
    run_parts({"overhead": overhead, "peer": peer})
