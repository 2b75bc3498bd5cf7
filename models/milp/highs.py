"""The one place that knows HiGHS.

Pyomo's own solver interfaces copy constraint by constraint, swallow Ctrl-C, deadlock in
threads, and do not say whether a start was taken.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

import highspy
import numpy as np

from srflp.errors import InputError
from srflp.models.milp import tolerances
from srflp.models.milp.program import Program, power_of_two
from srflp.runtime.child import Child, ChildEndedError, Reply
from srflp.support.arrays import Floats

Options = dict[str, Any]
Stop = Callable[[], bool]

_IN_UNITS_OF_COST = ("mip_abs_gap", "objective_bound", "objective_target")
# With these, HiGHS would solve another model than it was given, or answer in other units.
_RESCALING = (
    *("user_bound_scale", "user_objective_scale", "solve_relaxation", "infinite_bound"),
    *("infinite_cost", "small_matrix_value", "large_matrix_value"),
)
_READING = ("read_solution_file", "read_basis_file")


class End(Enum):
    """How a solve ended."""

    SOLVED = auto()
    INFEASIBLE = auto()
    LIMIT = auto()
    FAILED = auto()


_ENDS = {
    "kOptimal": End.SOLVED,
    "kModelEmpty": End.SOLVED,
    "kInfeasible": End.INFEASIBLE,
    "kUnboundedOrInfeasible": End.INFEASIBLE,  # no unbounded program is handed in
    "kObjectiveBound": End.LIMIT,
    "kObjectiveTarget": End.LIMIT,
    "kTimeLimit": End.LIMIT,
    "kIterationLimit": End.LIMIT,
    "kSolutionLimit": End.LIMIT,
    "kInterrupt": End.LIMIT,
    "kHighsInterrupt": End.LIMIT,
}  # the rest are errors, lack of memory, and kUnknown, which means numerical trouble


class Answer(NamedTuple):
    """What HiGHS has found. Nothing in it has been checked."""

    end: End | None = None  # None while it goes on
    x: Floats | None = None
    duals: Floats | None = None  # of an LP; a ray if it is infeasible
    bound: float = -math.inf  # of a MILP
    status: str = ""


class RefusedByHighsError(InputError):
    """HiGHS would not take an option or a model."""


def checked_options(options: Options) -> tuple[Options, list[str]]:
    """Return the options that are safe, in the types that HiGHS gives them, and notes on others.

    A misspelt or ill-typed one is refused, where HiGHS itself would only log it.
    """
    highs = highspy.Highs()
    _set_options(highs, {"output_flag": False} | options | {"output_flag": False})
    for name in options.keys() & _READING:
        raise RefusedByHighsError(f"{name} cannot be used on a model that is scaled; pass start=")
    typed = {name: highs.getOptionValue(name)[1] for name in options} | {
        name: options[name] for name in options.keys() & {"output_flag"}
    }
    defaults = highspy.Highs()
    defaults.setOptionValue("output_flag", False)
    _set_options(defaults, tolerances.HIGHS_TOLERANCES)
    undone = [
        name
        for name, value in typed.items()
        if (name in _RESCALING and value != defaults.getOptionValue(name)[1])
        or (name.endswith("_tolerance") and value > defaults.getOptionValue(name)[1])
    ]
    notes = [f"{name} was not used: it would change what the values mean." for name in undone]
    if any(name.endswith("_file") and name != "log_file" for name in options):
        notes.append("The files that HiGHS writes hold scaled numbers; `export` writes true ones.")
    return {name: value for name, value in typed.items() if name not in undone}, notes


def solve_lp(
    program: Program, options: Options, stop: Stop, start: tuple[Floats, Floats] | None = None
) -> Answer:
    """Solve the relaxation. Only the solver "pdlp" uses a start, and it alone cannot be stopped."""
    with _loaded(program, options, stop) as session:
        highs = session.highs
        if start:
            solution = highspy.HighsSolution()
            solution.col_value, solution.row_dual = start[0], start[1] * session.scale
            _check(highs.setSolution(solution), "the start")
        for event in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbPdlpInterrupt):
            session.subscribe(event)
        end, status = session.run()
        solution = highs.getSolution()
        x, duals = np.array(solution.col_value), np.array(solution.row_dual) / session.scale
        if end is End.INFEASIBLE and options.get("solver") == "simplex":
            _, has_ray, ray = highs.getDualRay()
            return Answer(end, None, np.array(ray) if has_ray else None, status=status)
        if not (solution.dual_valid and np.isfinite(x).all() and np.isfinite(duals).all()):
            return Answer(end, status=status)
        return Answer(end, x, duals, status=status)


def solve_milp(
    program: Program, options: Options, start: Floats | None, stop: Stop, reply: Reply
) -> None:
    """Run HiGHS's branch and bound from a whole solution, and reply with each `Answer`.

    It cannot be stopped inside its first LP.
    """
    with _loaded(program, options, stop) as session:
        highs, best = session.highs, -math.inf
        columns = np.arange(len(program.costs), dtype=np.int32)
        highs.changeColsIntegrality(len(columns), columns, program.integer.astype(np.uint8))
        if start is not None:
            _check(highs.setSolution(len(columns), columns, start), "the start")
        # HiGHS drops all that costs more than this option, and so proves no more.
        most = options.get("objective_bound", math.inf)

        def report_bound(data: Any) -> None:
            nonlocal best
            if (bound := min(data.mip_dual_bound / session.scale, most)) > best:
                reply(Answer(bound=(best := bound)))

        session.subscribe(highs.cbMipInterrupt, report_bound)
        session.subscribe(
            highs.cbMipImprovingSolution,
            lambda data: reply(Answer(x=np.array(data.mip_solution))),
            interrupts=False,
        )
        (end, status), info = session.run(), highs.getInfo()
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        bound = {End.INFEASIBLE: math.inf, End.FAILED: -math.inf}.get(end, info.mip_dual_bound)
        x = np.array(highs.getSolution().col_value) if found else None
        reply(Answer(end, x, None, min(bound / session.scale, most), status))


def solve_milp_in_child(
    program: Program, options: Options, start: Floats | None, stop: Stop, reply: Reply
) -> None:
    """Do as `solve_milp` does, in a process that can be ended at any time."""
    with closing(Child()) as child:
        try:
            for answer in child.replies(partial(_serve, program, options, start), stop):
                if isinstance(answer, RefusedByHighsError):
                    raise answer
                reply(answer)
        except ChildEndedError as error:
            reply(Answer(End.FAILED, status=f"its process {error}"))


def _serve(program: Program, options: Options, start: Floats | None, reply: Reply) -> None:
    try:
        solve_milp(program, options, start, lambda: False, reply)
    except RefusedByHighsError as error:
        reply(error)


@dataclass
class _Session:
    """A program inside HiGHS, whose costs are `scale` times the true ones."""

    highs: Any
    scale: float
    stop: Stop
    error: BaseException | None = None

    def subscribe(
        self, event: Any, work: Callable[[Any], None] = lambda _: None, interrupts: bool = True
    ) -> None:
        """An exception must not pass through HiGHS, so it waits until HiGHS has stopped."""

        def callback(call: Any) -> None:
            stopped = True
            try:
                if self.error is None:
                    work(call.data_out)
                    stopped = self.stop()
            except BaseException as error:
                self.error = error
            if stopped and interrupts:
                call.interrupt()

        event.subscribe(callback)

    def run(self) -> tuple[End, str]:
        self.highs.run()
        if self.error:
            raise self.error
        status = self.highs.getModelStatus()
        return _ENDS.get(status.name, End.FAILED), self.highs.modelStatusToString(status).lower()


@contextmanager
def _loaded(program: Program, options: Options, stop: Stop) -> Iterator[_Session]:
    largest = abs(program.costs).max(initial=0) or 1
    highs, scale = highspy.Highs(), float(power_of_two(tolerances.LARGEST_COST / largest))
    scaled = {name: float(options[name]) * scale for name in _IN_UNITS_OF_COST if name in options}
    defaults = {"output_flag": False} | tolerances.HIGHS_TOLERANCES
    _set_options(highs, defaults | options | scaled | {"solve_relaxation": False})
    matrix, lower, upper = program.constraints
    count, parts = len(program.costs), (matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    _check(highs.addVars(count, program.lower, program.upper), "the model's bounds")
    highs.changeColsCost(count, np.arange(count, dtype=np.int32), program.costs * scale)
    highs.changeObjectiveOffset(program.offset * scale)
    _check(highs.addRows(len(lower), lower, upper, *parts), "the model's numbers")
    # A thread's first solve fixes its number of threads, and leaves some that hang a fork.
    highspy.Highs.resetThreadScheduler(True)
    try:
        yield _Session(highs, scale, stop)
    finally:
        highs.clearCallbacks()
        highspy.Highs.resetThreadScheduler(True)


def _set_options(highs: Any, options: Options) -> None:
    for name, value in options.items():
        value = value.item() if isinstance(value, np.generic) else value
        try:
            status = highs.setOptionValue(name, value)
        except TypeError:
            status = highspy.HighsStatus.kError
        _check(status, f"the option {name} = {value!r}")


def _check(status: Any, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise RefusedByHighsError(f"HiGHS refuses {what}")
