"""Fill the cache of kernels, each of them once, so that the workers of a test run only load them.

    python -m tests.kernels

Each job is a few tiny solves that need kernels of their own. One that is missed here is merely
compiled by each worker that needs it.
"""

import time
from concurrent.futures import ProcessPoolExecutor

import srflp
from srflp import Rule
from srflp.instances import generate
from srflp.runtime.control import available_cores

SEARCH = {"method": "hcsa", "iterations": 3, "threads": 1}
PROOF = {"warm_start": False, "time_limit": 5, "threads": 1}
SPACED = [Rule.separation(0, 1, 30), Rule.zone(2, 3, 200)]


def free_rows():
    srflp.solve(generate(30), **SEARCH)
    srflp.solve(generate(12).replace(rules=SPACED), **SEARCH)
    srflp.solve(generate(8), "hcsa-classic", iterations=1, threads=1)


def relaxation():
    srflp.solve(generate(14), "sdp", **PROOF)
    srflp.solve(generate(8), "dp", **PROOF)
    srflp.solve(generate(8).replace(rules=[Rule.separation(0, 1, 0.5)]), "dp", **PROOF)


def sparse_rows():
    srflp.solve(generate(300, density=0.01), iterations=1, time_limit=10, threads=1)


def floors():
    srflp.solve(generate(30).replace(rows=2), **SEARCH)
    srflp.solve(generate(30).replace(today=range(30), max_moves=6), **SEARCH)


def floor_proofs():
    srflp.solve(generate(8).replace(rows=2), "dp", **PROOF)
    srflp.solve(generate(8).replace(today=range(8), max_moves=3), "dp", **PROOF)
    srflp.solve(generate(40).replace(today=range(40), max_moves=2), "dp", **PROOF)
    srflp.solve(
        generate(8).replace(rows=2, today=[range(4), range(4, 8)], max_moves=2), "dp", **PROOF
    )


def many_rows():
    srflp.solve(generate(12).replace(rows=3), "hcsa", iterations=1, threads=1)
    srflp.solve(generate(12).replace(loop=True, hall_length=200), **SEARCH)


def halls():
    srflp.solve(srflp.read("two-floors"), **SEARCH | {"iterations": 1})


def hall_proofs():
    srflp.solve(srflp.read("two-aisles", max_moves=1), "dp", **PROOF)
    srflp.solve(srflp.read("pallet-loop"), "dp", **PROOF)


def grid():
    srflp.solve(srflp.read("two-aisles", max_moves=1), iterations=0, time_limit=1, threads=1)


def timed(job):
    began = time.perf_counter()
    job()
    return f"{job.__name__} {time.perf_counter() - began:.0f} s"


if __name__ == "__main__":
    jobs = [
        floors,
        free_rows,
        halls,
        relaxation,
        floor_proofs,
        grid,
        hall_proofs,
        sparse_rows,
        many_rows,
    ]
    with ProcessPoolExecutor(min(available_cores(), len(jobs))) as pool:
        print("Kernels are ready:", ", ".join(pool.map(timed, jobs)))
