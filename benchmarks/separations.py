"""Proof and search with separations.

usage: separations.py [workshop] [listed] [own] [search] [moves]
"""

import csv
from itertools import combinations

import numpy as np
from common import (
    OWN_DATA,
    data_folder,
    instance,
    load_kernels,
    moves_per_second,
    outcome,
    print_header,
    print_row,
    run_parts,
)

import srflp
from srflp import Rule


def listed_cases() -> list[tuple[str, srflp.Instance, float]]:
    folder, cases = data_folder(), []
    with (OWN_DATA / "separations" / "expected.csv").open() as file:
        for line in csv.DictReader(file):
            path, _, rules = line["arguments"].split()
            problem = srflp.read(folder / path, rules=OWN_DATA / rules)
            cases.append(((OWN_DATA / rules).stem, problem, float(line["cost"])))
    return cases


def heaviest_apart(problem: srflp.Instance, count: int) -> srflp.Instance:
    """Keep the pairs with the most flow two mean lengths apart."""
    first, second, flows = problem.pairs
    space, heaviest = round(2 * problem.lengths.mean()), np.argsort(-flows, kind="stable")[:count]
    return problem.replace(rules=[Rule.separation(first[k], second[k], space) for k in heaviest])


def workshop() -> None:
    plain = srflp.read("workshop")
    print_header("`workshop`, each pair in turn", "Proved", "Median s", "Slowest s")
    for space in (6, 12):
        pairs = combinations(range(plain.num_facilities), 2)
        results = [srflp.solve(plain.replace(rules=[Rule.separation(*p, space)])) for p in pairs]
        times, proved = [r.runtime for r in results], sum(r.status == "optimal" for r in results)
        print_row([f"{space} apart", f"{proved} of {len(times)}", np.median(times), max(times)])


def listed() -> None:
    print_header("Case", "Cost", "`auto`")
    for name, problem, _ in listed_cases():
        result = srflp.solve(problem, time_limit=60 if "chart" in name else 120)
        print_row([name, f"{result.cost:.10g}", outcome(result)])


def own() -> None:
    print_header("The three heaviest pairs apart", "`auto`")
    for name in ("P18", "N25-4", "N30-3", "Am33_3", "ste36_1", "N40_3"):
        print_row([name, outcome(srflp.solve(heaviest_apart(instance(name), 3)))])


def search() -> None:
    print_header("Case", "Seeds of ten that reach the listed cost in 1 s", "Slowest s")
    for name, problem, cost in listed_cases():
        runs = [srflp.solve(problem, "hcsa", target=cost, seed=s, time_limit=5) for s in range(10)]
        print_row([name, sum(run.runtime < 1 for run in runs), max(run.runtime for run in runs)])


def moves() -> None:
    print_header("Moves a second with three separations", "Against none")
    for name in ("sko100_2", "p1000"):
        free = instance(name)
        print_row([name, moves_per_second(heaviest_apart(free, 3)) / moves_per_second(free)])


if __name__ == "__main__":
    load_kernels()
    run_parts({part.__name__: part for part in (workshop, listed, own, search, moves)})
