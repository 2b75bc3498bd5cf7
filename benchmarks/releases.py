"""This checkout beside earlier releases, taking turns on each case.

usage: releases.py PART BASELINE... [--on NAME...]

PART is proofs, wait, generation, searches or bounds. A BASELINE is a checkout of another release.
`--on` chooses the instances of `proofs` or `bounds`.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from common import data_file, percent, print_header, print_row

HERE = Path(__file__).resolve().parents[1]
HARD = [f"sko{n}_{k}" for n in (81, 100) for k in range(1, 6)]

# Each program runs in the checkout under test, so it uses only what all releases offer.
PROOF = """
file, proof = sys.argv[1:]
row = srflp.read(file)
result = srflp.solve(row, time_limit=1800, certificate=proof)
began = time.perf_counter()
assert srflp.verify(row, result, certificate=proof).optimal
proved = next(state.elapsed for state in result.history if state.lower_bound == result.cost)
answer = [proved, os.path.getsize(proof) / 1e6, time.perf_counter() - began]
"""
GENERATION = """
row = srflp.instances.generate(10_000, density=0.9)
answer = [srflp.solve(row, "hcsa", iterations=1).runtime]
"""
SEARCH = """
plant = srflp.instances.generate(int(sys.argv[1]), seed=1, decimals=1, density=float(sys.argv[2]))
n = plant.num_facilities
options = {
    "free": {},
    "today": {"today": range(n), "max_moves": 8},
    "two rows": {"rows": 2},
    "two rows, today": {"rows": 2, "today": [range(n // 2), range(n // 2, n)], "max_moves": 8},
}[sys.argv[3]]
srflp.solve(plant.replace(**options), "hcsa", iterations=1)
results = [srflp.solve(plant.replace(**options), "hcsa", iterations=8) for _ in range(3)]
answer = [min(result.runtime for result in results), results[0].cost]
"""
BOUND = """
name, generate = sys.argv[1], srflp.instances.generate
row = generate(int(name), seed=1, clustered=True) if name.isdigit() else srflp.read(name)
result = srflp.solve(row, time_limit=60)
answer = [int(result.cost), int(result.lower_bound), result.gap]
"""


def python_in(checkout: Path, *words: object, **variables: str) -> bytes:
    environment = os.environ | {"PYTHONPATH": str(checkout)} | variables
    command = [sys.executable, *map(str, words)]
    return subprocess.check_output(command, cwd=checkout, env=environment)


def answer_of(checkout: Path, program: str, *arguments: object) -> list[float]:
    source = f"import json, os, sys, time, srflp.instances{program}print(json.dumps(answer))"
    return json.loads(python_in(checkout, "-c", source, *arguments))


def titles(checkouts: list[Path], *figures: str) -> list[str]:
    return [f"{checkout.name}: {figure}" for checkout in checkouts for figure in figures]


def proofs(checkouts: list[Path], names: list[str]) -> None:
    print_header("Instance", *titles(checkouts, "proof s", "MB", "check s"))
    lines = []
    for name in names:
        with TemporaryDirectory() as folder:
            files = data_file(name), Path(folder, "proof")
            lines.append([x for each in checkouts for x in answer_of(each, PROOF, *files)])
        print_row([name, *lines[-1]])
    print_row(["In all", *map(sum, zip(*lines, strict=True))])


def wait(checkouts: list[Path], _: list[str]) -> None:
    """From an empty cache to the proof for the workshop in its hall."""
    print_header("Turn", *titles(checkouts, "s"))
    command = [
        "-m",
        "srflp",
        "solve",
        "workshop",
        "--rules",
        "instances/examples/workshop-hall.toml",
    ]
    for turn in (1, 2, 3):
        seconds = []
        for checkout in checkouts:
            with TemporaryDirectory() as cache:
                began = time.perf_counter()
                python_in(checkout, *command, NUMBA_CACHE_DIR=cache)
                seconds.append(time.perf_counter() - began)
        print_row([turn, *seconds])


def generation(checkouts: list[Path], _: list[str]) -> None:
    """HCSA's first, on 10,000 dense facilities."""
    print_header(*titles(checkouts, "s"))
    print_row(answer_of(checkout, GENERATION)[0] for checkout in checkouts)


def searches(checkouts: list[Path], _: list[str]) -> None:
    """Eight generations with one seed, at their quickest of three times."""
    print_header("Plant", *titles(checkouts, "s", "cost"))
    for kind in ("free", "today", "two rows", "two rows, today"):
        for n, density in ((60, 0.5), (400, 0.02)):
            answers = (answer_of(checkout, SEARCH, n, density, kind) for checkout in checkouts)
            print_row([f"{kind}, {n}", *(x for answer in answers for x in answer)])


def bounds(checkouts: list[Path], names: list[str]) -> None:
    """What `auto` states after a minute on sparse flows. A number is a generated plant's size."""
    print_header("Instance", *titles(checkouts, "cost", "bound", "gap"))
    for name in names:
        source = name if name.isdigit() else data_file(name)
        answers = (answer_of(checkout, BOUND, source) for checkout in checkouts)
        print_row([name, *(x for *costs, gap in answers for x in (*costs, percent(gap)))])


def main() -> None:
    parts = {part.__name__: part for part in (proofs, wait, generation, searches, bounds)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("baselines", nargs="*", type=Path)
    parser.add_argument("--on", nargs="+")
    given = parser.parse_args()
    usual = HARD if given.part == "proofs" else ["c1y", "c3y", "gd96a", "1000", "10000"]
    parts[given.part]([HERE, *map(Path.resolve, given.baselines)], given.on or usual)


if __name__ == "__main__":
    main()
