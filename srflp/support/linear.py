"""Small linear programs on the side of other work, by HiGHS.

SciPy has a copy of HiGHS too, but that one prints on standard output.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np

from srflp.support.arrays import Array, Floats

_POLL_SECONDS = 0.05


class LinearProgram(NamedTuple):
    """Minimise costs . x with lower <= x <= upper and least <= matrix x <= most."""

    costs: Floats
    lower: Floats
    upper: Floats
    matrix: Any  # sparse
    least: Floats
    most: Floats
    whole: Array | None = None  # the columns that must be whole numbers


class Solution(NamedTuple):
    """What HiGHS has found."""

    x: Floats | None = None  # a point that keeps all constraints
    duals: Floats | None = None  # at an LP's optimum: what raising each binding side would cost
    is_settled: bool = False  # whether x is the optimum, or there is none


def solve_linear(
    program: LinearProgram,
    seconds: float,
    stop: Callable[[], bool] = lambda: False,
    **options: Any,
) -> Solution:
    """Solve within so many seconds, with further options of HiGHS, unless `stop` says so first.

    HiGHS gets a new thread, because it fixes its number of workers at a thread's first solve, and
    the caller may be in the middle of another one. After a stop, nobody waits for that thread.
    """
    import highspy

    highs, pool = highspy.Highs(), ThreadPoolExecutor(1)
    settings = {"output_flag": False, "threads": 1, "time_limit": float(seconds)} | options
    for name, value in settings.items():
        highs.setOptionValue(name, value)
    is_given_up = threading.Event()
    highs.cbMipInterrupt.subscribe(lambda call: call.interrupt(is_given_up.is_set()))
    solving = pool.submit(_solve, highs, program)
    pool.shutdown(wait=False)
    try:
        while wait([solving], _POLL_SECONDS).not_done:
            if stop():
                return Solution()
    finally:
        is_given_up.set()
    return solving.result()


def _solve(highs: Any, program: LinearProgram) -> Solution:
    import highspy

    count, matrix = len(program.costs), program.matrix.tocsr()
    entries = matrix.nnz, matrix.indptr, matrix.indices, matrix.data
    answers = [
        highs.addVars(count, program.lower, program.upper),
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), program.costs),
        highs.addRows(matrix.shape[0], program.least, program.most, *entries),
    ]
    if (whole := program.whole) is not None:
        answers.append(highs.changeColsIntegrality(len(whole), whole, np.ones_like(whole, "u1")))
    if highspy.HighsStatus.kError not in answers:
        highs.run()
    highs.clearCallbacks()
    status, found = highs.getModelStatus(), highs.getSolution()
    is_optimal = status == highspy.HighsModelStatus.kOptimal
    is_feasible = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return Solution(
        np.array(found.col_value) if is_optimal or is_feasible else None,
        np.array(found.row_dual) if is_optimal and found.dual_valid else None,
        is_optimal or status == highspy.HighsModelStatus.kInfeasible,
    )
