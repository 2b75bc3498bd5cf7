"""What a Python user would otherwise pick, with the same time and cores.

usage: peers.py [NAME...]      after: pip install -r benchmarks/requirements.txt

Each peer returns an order and whether it is proved. The data must be whole numbers.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations
from multiprocessing import get_context

import numpy as np
from common import instance, load_kernels, percent, print_header, print_row
from threadpoolctl import threadpool_limits

import srflp

NAMES = ["S11", "P15", "H20", "AKV60_1", "sko100_1"]
SECONDS = 10
CORES = 2
Answer = tuple[list[int] | None, bool]


def by_srflp(problem: srflp.Instance) -> Answer:
    result = srflp.solve(problem, time_limit=SECONDS, threads=CORES)
    return list(result.layout.order), result.status == "optimal"


def by_cp_sat(problem: srflp.Instance) -> Answer:
    """No overlap in a row without gaps, with least distances and one mirror image ruled out."""
    from ortools.sat.python import cp_model

    lengths, flows = problem.lengths.astype(int).tolist(), problem.flows.astype(int)
    model, total = cp_model.CpModel(), sum(lengths)
    starts = [model.new_int_var(0, total - length, "") for length in lengths]
    spans = zip(starts, lengths, strict=True)
    model.add_no_overlap([model.new_fixed_size_interval_var(*span, "") for span in spans])
    terms = []
    for i, j in combinations(range(len(lengths)), 2):
        if flows[i, j]:
            twice = model.new_int_var(lengths[i] + lengths[j], 2 * total, "")
            model.add_abs_equality(twice, 2 * (starts[i] - starts[j]) + lengths[i] - lengths[j])
            terms.append(int(flows[i, j]) * twice)
    i, j = np.unravel_index(flows.argmax(), flows.shape)
    model.add(starts[i] < starts[j])
    model.minimize(sum(terms))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = SECONDS, CORES
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, False
    return np.argsort([solver.value(s) for s in starts]).tolist(), status == cp_model.OPTIMAL


def by_didppy(problem: srflp.Instance) -> Answer:
    """The subset recursion by parallel beam search, with each facility's flow to those placed.

    A facility pays its length times the flow that passes over it. Of the rest, at least the
    flow from the placed ones to all but the next must pass over that next one.
    """
    import didppy as dp

    lengths, flows = problem.lengths.astype(int).tolist(), problem.flows.astype(int).tolist()
    model, n = dp.Model(), len(lengths)
    facility = model.add_object_type(number=n)
    left = model.add_set_var(object_type=facility, target=list(range(n)))
    pull = [model.add_int_var(target=0) for _ in range(n)]
    cut, table = model.add_int_var(target=0), model.add_int_table(flows)
    for f in range(n):
        others = [g for g in range(n) if g != f and flows[f][g]]
        effects = [
            (pull[g], left.contains(g).if_then_else(pull[g] + flows[f][g], 0)) for g in others
        ]
        effects += [(left, left.remove(f)), (pull[f], 0), (cut, cut - pull[f] + table[f, left])]
        cost = lengths[f] * (cut - pull[f]) + dp.IntExpr.state_cost()
        step = dp.Transition(str(f), cost=cost, preconditions=[left.contains(f)], effects=effects)
        model.add_transition(step)
    model.add_base_case([left.is_empty()])
    strongest = pull[0]
    for other in pull[1:]:
        strongest = dp.max(strongest, other)
    model.add_dual_bound(min(lengths) * (cut - strongest))
    solution = dp.CABS(model, time_limit=SECONDS, threads=CORES, quiet=True).search()
    return [int(step.name) for step in solution.transitions] or None, solution.is_optimal


def restarts_of_faq(flows: np.ndarray, deadline: float, seed: int) -> tuple[float, list[int]]:
    from scipy.optimize import quadratic_assignment

    places = np.arange(len(flows))
    distances, best = abs(places[:, None] - places), (np.inf, [])
    options = {"P0": "randomized", "rng": np.random.default_rng(seed), "maxiter": 100}
    with threadpool_limits(1):
        while time.time() < deadline:
            answer = quadratic_assignment(flows, distances, options=options)
            best = min(best, (answer.fun, np.argsort(answer.col_ind).tolist()))
    return best


def by_scipy(problem: srflp.Instance) -> Answer:
    """Random restarts of `quadratic_assignment` on each core. Only for equal lengths."""
    if np.ptp(problem.lengths):
        return None, False
    with ProcessPoolExecutor(CORES, get_context("spawn")) as pool:
        deadline = time.time() + SECONDS
        runs = [pool.submit(restarts_of_faq, problem.flows, deadline, s) for s in range(CORES)]
        return min(run.result() for run in runs)[1], False


PEERS = {"srflp": by_srflp, "CP-SAT": by_cp_sat, "didppy": by_didppy, "SciPy": by_scipy}


def main(*names: str) -> None:
    load_kernels()
    print_header(f"Instance, {SECONDS} s", *PEERS)
    for name in names or NAMES:
        problem, outcomes = instance(name), []
        for peer in PEERS.values():
            began = time.perf_counter()
            order, proved = peer(problem)
            seconds = time.perf_counter() - began
            cost = order and srflp.verify(problem, order, time_limit=0).cost
            outcomes.append((cost, proved, seconds))
        best = min(cost for cost, _, _ in outcomes if cost)
        cells = [
            f"proved in {seconds:.2g} s" if proved else cost and f"+{percent(cost / best - 1)}"
            for cost, proved, seconds in outcomes
        ]
        print_row([name, *(cell or "-" for cell in cells)])


if __name__ == "__main__":
    main(*sys.argv[1:])
