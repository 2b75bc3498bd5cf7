"""`solve_model`: take the start, choose who branches, and say how it ended."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from srflp.errors import InputError, check_callback
from srflp.layout import Layout
from srflp.models.milp import (
    SEEDED_FROM,
    absmodel,
    betweenness,
    branching,
    cliques,
    highs,
    tolerances,
)
from srflp.models.milp.assumptions import assumed_length
from srflp.models.milp.formulations import as_layout, formulation_of, holds_places
from srflp.models.milp.highs import End
from srflp.models.milp.incumbent import BestSolution, Callback
from srflp.models.milp.positions import packed_length
from srflp.models.milp.program import Program
from srflp.models.milp.translation import Translation
from srflp.problem.spacing import lay_out
from srflp.runtime.run import Run

_LARGEST_IN_PROCESS = 1_000  # coefficients; beyond, HiGHS can be deaf to a stop for over a second


@dataclass(frozen=True)
class ModelResult:
    """The outcome of `solve_model`.

    Attributes
    ----------
    layout
        The best solution, or None. It has the best positions for its order, unless what was
        added to the model dictates others; a note then says so.
    lower_bound
        A bound on the model's objective, added constraints included. It is inf if the
        model is infeasible, and -inf if there is none.
    finished
        Whether the search ended by itself, and not at a limit, by Ctrl-C or by a failure.
    objective
        The objective's value in the best solution, or None.
    interrupted
        Whether Ctrl-C ended it.
    unbounded
        Whether the objective can fall without end. The layout is then just one that is allowed.
    notes
        Sentences on what else happened, such as a start that was dropped.
    """

    layout: Layout | None
    lower_bound: float
    finished: bool
    objective: float | None = None
    interrupted: bool = False
    unbounded: bool = False
    notes: tuple[str, ...] = ()


def solve_model(
    model: Any,
    *,
    start: Any = None,
    time_limit: float | None = None,
    callback: Callback = lambda layout, bound: None,
    **highs_options: Any,
) -> ModelResult:
    """Solve a model from `build_betweenness` or `build_absmodel` with HiGHS.

    Variables, linear constraints and another objective to minimise may have been added.
    The best solution is left in the variables, and fixed ones are never changed.

    Parameters
    ----------
    start
        The warm start: a layout, a result, or names or indices in order. If the model allows
        neither it nor its mirror image, it is dropped.
    time_limit
        Seconds from the call, without one-off compilation. Ctrl-C also ends the search.
    callback
        Receives the best layout and bound when either improves.
    highs_options
        Options of HiGHS, such as ``threads`` or ``mip_rel_gap``.

    Raises
    ------
    InputError
        If a part of the model or an option cannot be used. The message names it.
    """
    formulation_of(model)
    options, notes = highs.checked_options(highs_options)
    callback = (lambda *_: None) if callback is None else callback
    check_callback(callback, "layout", "bound")
    start = None if start is None else as_layout(model.srflp_instance, start)
    if not (time_limit is None or (isinstance(time_limit, Real) and time_limit == time_limit)):
        raise InputError(f"the time limit is {time_limit!r}; it must be a number")
    seconds = math.inf if time_limit is None else float(time_limit)
    with Run(model.srflp_instance, time_limit=seconds, threads=options.get("threads")) as run:
        run.notes += notes
        return solve_in_run(model, run, start, callback, options)


def solve_in_run(
    model: Any,
    run: Run,
    start: Layout | None,
    callback: Callback,
    options: highs.Options,
    as_method: bool = False,
) -> ModelResult:
    """Solve until the run stops.

    `as_method` says that the model is as it was built, in a process that can be ended at any time.
    """
    best, finished, endless = None, False, False
    try:
        translation = Translation(model, lambda: run.interrupted)
        if endless := _has_endless_direction(translation.program):
            # It is unbounded if it has a solution at all, so only that is left to find out.
            costs = np.zeros_like(translation.program.costs)
            translation.program = replace(translation.program, costs=costs)
        is_order = as_method and not holds_places(translation.formulation)
        best = BestSolution(translation, run, (lambda *_: None) if endless else callback, is_order)
        if start is not None:
            _take_start(best, start, run)
        finished = _search(best, run, options, as_method)
    except KeyboardInterrupt:
        run.interrupted = True
    if best is None:
        return ModelResult(None, -math.inf, finished=False, interrupted=True)
    result = ModelResult(
        best.layout, min(best.bound, best.value), finished, interrupted=run.interrupted
    )
    if endless and best.bound < math.inf:
        result = replace(result, lower_bound=-math.inf, unbounded=best.layout is not None)
        run.notes.append(
            "The objective is unbounded" + ("." if best.layout else ", or there is no solution.")
        )
    elif best.layout:
        result = replace(result, objective=best.value)
        if (
            translation.formulation is absmodel
            and best.layout != lay_out(run.instance, best.layout.order).layout
        ):
            run.notes.append(
                "The positions are those that the model dictates, not the order's best."
            )
    if assumption := assumed_length(translation):
        run.notes.append(assumption)
    return replace(result, notes=tuple(run.notes))


def _has_endless_direction(program: Program) -> bool:
    directions = program.endless_directions()
    if not directions.costs.any():
        return False
    x = highs.solve_lp(directions, {"solver": "simplex", "threads": 1}, lambda: False).x
    if x is None:
        return False
    return bool(directions.value(x) < -tolerances.ENDLESS_GAIN * (abs(directions.costs) @ abs(x)))


def _take_start(best: BestSolution, start: Layout, run: Run) -> None:
    guess = best.translation.values()
    if holds_places(best.translation.formulation):
        images = best.translation.formulation.images(run.instance, start)
        is_taken = any(best.try_layout(image, guess) for image in images)
    else:
        is_taken = best.try_either_way(start.order, guess)
    if not is_taken:
        run.notes.append("The start was dropped: no solution of the model was found in its order.")


def _search(best: BestSolution, run: Run, options: highs.Options, in_child: bool) -> bool:
    """HiGHS branches on ABSMODEL and on small whole models, if its floats can be trusted."""
    translation, n = best.translation, run.instance.num_facilities
    is_whole = hasattr(translation.model.component("triangles"), "srflp_built") and n < SEEDED_FROM
    doubt = _doubt(translation)
    if (translation.formulation is not betweenness or is_whole) and best.program.integer.any():
        if doubt:
            run.notes.append(
                f"{doubt}, so HiGHS's own bound is not used; this one is worked out from its duals."
            )
        elif (finished := _branch_in_highs(best, run, options, in_child)) is not None:
            return finished
    if idle := [o for o in options if branching.steers_highs(o) and o not in branching.OPTIONS]:
        run.notes.append(f"HiGHS did not branch, so these had no effect: {', '.join(idle)}.")
    tree = branching.BranchAndCut(best, run, options)
    with threadpool_limits(1):  # the run's own threads do the work
        exhausted = tree.solve()
    if exhausted and not tree.closes(best.bound):
        cause = f"HiGHS gave up on an LP ({tree.failure})" if tree.failure else doubt
        run.notes.append(f"{cause or 'The LPs are solved in floats'}, which leaves a gap.")
        return not tree.failure
    return exhausted


def _doubt(translation: Translation) -> str:
    """Say which numbers lie too far apart for HiGHS's tolerances, if any do."""
    instance, costs = translation.model.srflp_instance, abs(translation.program.costs)
    horizon = getattr(translation.model, "srflp_horizon", packed_length(instance))
    spread, name = translation.widest_constraint
    spreads = [
        (
            "The lengths and spaces",
            horizon / instance.lengths.min(),
            tolerances.TRUSTED_SPREAD,
        ),
        (
            "The costs",
            costs.max(initial=0) / costs[costs > 0].min(initial=math.inf),
            tolerances.TRUSTED_SPREAD,
        ),
        (f"The numbers in {name}", spread, tolerances.TRUSTED_CONSTRAINT_SPREAD),
    ]
    for what, spread, most in spreads:
        if spread > most:
            return f"{what} span {math.log10(spread):.0f} orders of magnitude"
    return ""


def _branch_in_highs(
    best: BestSolution, run: Run, options: highs.Options, in_child: bool
) -> bool | None:
    """Say whether HiGHS finished, or return None if its tolerances left the answer open."""
    program, finished, fits = best.program, False, True
    if program.narrowed() is None:
        best.raise_bound(math.inf)
        return True
    if best.translation.formulation is betweenness:
        triangles = cliques.triangles(best.translation.model.srflp_size, len(program.costs))
        program = replace(program, constraints=program.constraints.joined(triangles))

    def take(answer: highs.Answer) -> None:
        nonlocal finished, fits
        if answer.x is not None:
            fits = best.keep(answer.x)
        if answer.end is End.FAILED or (answer.end is End.INFEASIBLE and best.layout):
            run.notes.append(f"HiGHS gave up: {answer.status}.")
            return
        size = program.size(0 if best.x is None else best.x)
        if answer.bound < math.inf or answer.end:
            best.raise_bound(answer.bound - tolerances.BRANCHING_MARGIN * size)
        finished = answer.end in (End.SOLVED, End.INFEASIBLE)

    if not run.stopped:
        is_quick = in_child or program.constraints.matrix.nnz <= _LARGEST_IN_PROCESS
        solve = highs.solve_milp if is_quick else highs.solve_milp_in_child
        solve(program, options | {"time_limit": run.remaining}, best.x, lambda: run.stopped, take)
    is_open = not fits or (best.as_method and not best.closes(best.bound))
    return None if finished and is_open else finished
