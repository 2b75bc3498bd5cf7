"""Search and proof under order rules.

usage: rules.py
"""

import csv
from pathlib import Path

import numpy as np
from common import (
    instance,
    load_kernels,
    moves_per_second,
    percent,
    print_header,
    print_row,
)

import srflp
from srflp import Rule

SAMPLES = Path(__file__).parents[1] / "tests" / "data" / "inputs"


def with_rules(problem: srflp.Instance, kinds: list[str]) -> srflp.Instance:
    """Add a rule of each listed kind, all of which one random order obeys."""
    rng, n = np.random.default_rng(0), problem.num_facilities
    order, rules = rng.permutation(n).tolist(), []
    for kind in kinds:
        p, q = sorted(rng.choice(n, 2, replace=False).tolist())
        pair = order[p], order[q if kind == "before" else p + 1]
        places = {"first": Rule.first(order[0]), "position": Rule.position(order[p], p + 1)}
        rules.append(places.get(kind) or Rule(kind, pair))
    return problem.replace(rules=rules)


def known_optima() -> list[tuple[str, srflp.Instance, float]]:
    cases = []
    with (SAMPLES / "expected.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            words = row["arguments"].split()
            if "--rules" in words and row["optimum"] != "infeasible":
                problem = srflp.read(SAMPLES / words[0], rules=SAMPLES / words[2])
                cases.append((words[2], problem, float(row["optimum"])))
    for name in ("S10", "P15", "H20", "N25-2"):
        problem = with_rules(instance(name), 2 * ["before", "adjacent", "directly_before"])
        cases.append((f"{name}, six rules", problem, srflp.solve(problem, "dp").cost))
    return cases


def main() -> None:
    load_kernels()
    print_header("Rules", "`auto` proves in s", "`hcsa` reaches in s, worst of 5 seeds")
    for name, problem, optimum in known_optima():
        proof, target = srflp.solve(problem), optimum * (1 + 1e-12)
        runs = [srflp.solve(problem, "hcsa", target=target, seed=s, time_limit=9) for s in range(5)]
        proved = proof.status == "optimal" and proof.cost <= target
        print_row([name, proof.runtime if proved else "no", max(run.runtime for run in runs)])

    mixed = ["first", *2 * ["position", "adjacent", "directly_before"], *3 * ["before"]]
    free = instance("sko100_2")
    ruled = with_rules(free, mixed)
    costs = [srflp.solve(ruled, "hcsa", time_limit=5, seed=seed).cost for seed in range(10)]
    print_header("sko100_2 with ten mixed rules", "")
    print_row(
        ["Moves a second, against no rules", moves_per_second(ruled) / moves_per_second(free)]
    )
    print_row(["Spread of ten seeds at 5 s", percent(max(costs) / min(costs) - 1)])

    print_header("Seven `before` and three `directly_before` rules", "Status", "Seconds")
    for name in ("N40_1", "N40_2", "N40_3"):
        result = srflp.solve(with_rules(instance(name), 7 * ["before"] + 3 * ["directly_before"]))
        print_row([name, result.status, result.runtime])


if __name__ == "__main__":
    main()
