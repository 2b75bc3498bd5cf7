"""The first layout on floors with tight rules, and how far large floors overrun a limit.

usage: python -m benchmarks.floors

Run it in the checkout: the plants are those of the tests.
"""

import srflp
from benchmarks.common import print_header, print_row
from srflp.instances import generate
from tests.floors import planted_floor

ANY_COST = 1e300
KINDS = {
    "One row, few moves": (1, True, ()),
    "One row, any moves": (1, True, ("max_moves", "budget")),
    "Two rows, few moves": (2, True, ()),
    "Two rows, any moves": (2, True, ("max_moves", "budget")),
    "Two rows, empty": (2, False, ()),
}


def plant(kind: str, n: int, seed: int) -> srflp.Instance:
    rows, has_today, dropped = KINDS[kind]
    instance = planted_floor(seed, n, rows, has_today)
    return instance.replace(rules=[rule for rule in instance.rules if rule.kind not in dropped])


def slowest_first_layout(kind: str, n: int, seeds: int) -> float | str:
    results = [srflp.solve(plant(kind, n, seed), target=ANY_COST) for seed in range(seeds)]
    return max(r.runtime for r in results) if all(r.layout for r in results) else "none in 60"


def overrun(instance: srflp.Instance) -> float:
    return max(0.0, *(srflp.solve(instance, time_limit=s).runtime - s for s in (2, 5)))


def main() -> None:
    for kind in KINDS:  # to load the kernels
        srflp.solve(plant(kind, 300, 0), time_limit=5)
    print_header("Plant", "300 s", "1,000 s", "10,000 s", "Overrun at 10,000 s")
    for kind in KINDS:
        firsts = [slowest_first_layout(kind, *size) for size in ((300, 10), (1000, 10), (10**4, 3))]
        print_row([kind, *firsts, overrun(plant(kind, 10**4, 0))])
    dense = generate(10**4, density=0.9)
    print_row(
        ["Dense, one row", "", "", "", overrun(dense.replace(today=range(10**4), max_moves=20))]
    )
    print_row(["Dense, two rows", "", "", "", overrun(dense.replace(rows=2))])


if __name__ == "__main__":
    main()
