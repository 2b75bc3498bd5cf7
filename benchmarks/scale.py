"""Time and memory of `hcsa` on dense generated instances, each in a process of its own.

usage: scale.py
"""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from common import print_header, print_row

import srflp
from srflp.heuristics import moves
from srflp.heuristics.bookmarks import AT_REST, sweep_through
from srflp.heuristics.maturation import Maturation
from srflp.heuristics.row_arrays import make_row, make_row_data
from srflp.instances import generate


def measure(n: int) -> list[object]:
    problem = generate(n, density=0.9)
    result = srflp.solve(problem, "hcsa", iterations=1, time_limit=120)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    data = make_row_data(problem, Maturation(problem).rules, np.float64)
    row = make_row(data, result.layout.order, 0)
    moves.refresh(data, row)
    began = time.perf_counter()
    at_rest = sweep_through(partial(moves.sweep, data, row, np.zeros(1), 1e-14, 10**9)) == AT_REST
    sweep = 1000 * (time.perf_counter() - began)
    return [n, result.runtime, memory, sweep, "yes" if at_rest else "no"]


def main() -> None:
    print_header("Facilities", "First generation s", "Peak MB", "One sweep ms", "Local optimum")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for n in (100, 1000, 10_000):
            print_row(pool.submit(measure, n).result())


if __name__ == "__main__":
    main()
