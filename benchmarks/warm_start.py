"""Both MILPs cold and warm-started. The clock includes building the model and HCSA.

usage: warm_start.py
"""

import time

from common import instance, load_kernels, percent, print_header, print_row

import srflp
from srflp import models

SECONDS = 10
CASES = [("absmodel", "S8"), ("absmodel", "S9"), ("absmodel", "P15")]
CASES += [("milp", "S11"), ("milp", "P17"), ("milp", "H20"), ("milp", "H30")]


def measure(formulation: str, problem: srflp.Instance, warm: bool) -> list[object]:
    began = time.perf_counter()
    start = srflp.solve(problem, "hcsa", iterations=5).layout if warm else None
    found = [(start.cost, time.perf_counter() - began)] if start else []

    def note(layout: srflp.Layout | None, _: float) -> None:
        if layout:
            found.append((layout.cost, time.perf_counter() - began))

    if formulation == "milp":
        model = models.build_betweenness(problem, triangles=False)
    else:
        model = models.build_absmodel(problem)
    left = SECONDS - (time.perf_counter() - began)
    result = models.solve_model(model, start=start, time_limit=left, callback=note)
    proof = time.perf_counter() - began if result.finished else "none"
    if not found:
        return ["none", "", "no layout", proof]
    gap = 0 if result.finished else 1 - max(result.lower_bound, 0) / min(found)[0]
    gap = round(gap, 9)
    return [f"{found[0][0]:g}", found[0][1], percent(gap), proof]


def main() -> None:
    load_kernels()
    measure("milp", instance("S8"), warm=True)
    titles = "First layout", "After s", f"Gap at {SECONDS} s", "Proof s"
    print_header("Model", "Instance", "Start", *titles)
    for formulation, name in CASES:
        for start in ("cold", "warm"):
            cells = measure(formulation, instance(name), start == "warm")
            print_row([formulation, name, start, *cells])


if __name__ == "__main__":
    main()
