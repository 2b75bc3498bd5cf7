"""A free row in place of a floor: for a bound, for a layout, or to show that there is none."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

import numpy as np

from srflp.geometry import Places
from srflp.instance import Instance
from srflp.layout import Layout
from srflp.methods import auto
from srflp.methods.first_order import find_first_order
from srflp.methods.stages import Request
from srflp.problem.derived import derived
from srflp.problem.relaxations import without_today
from srflp.problem.spacing import lay_out
from srflp.result import WEAK_BOUND, Progress
from srflp.runtime.run import Run
from srflp.support.tolerances import DIGITS

_FEWEST_STEPS = 6  # of a bound, before it can be said to stall
_PAIRS_PER_SECOND = 1e7  # with which a free row is set up, without a look at the clock


def bound_by_a_row(run: Run, request: Request, seconds: float, gives_way: bool) -> None:
    """Solve a free single row whose optimum bounds the floor's, unless that could not help."""
    data, floor = derived(run.instance), derived(run.instance).floor
    is_tight = floor.max_moves < (~floor.stays).sum() / 8  # then what stays tells more
    is_late = seconds < data.store.num_pairs / _PAIRS_PER_SECOND
    if (is_tight or is_late or run.stopped) and not request.saves_proof:
        return
    began, relaxation, gain = run.elapsed, run.problem.relaxed(), 0.0
    if data.geometry.has_sides:
        from srflp.models.floors.facing import facing_gain

        with run.phase("bound", seconds):
            gain, prices = facing_gain(*relaxation, seconds / 7, lambda: run.stopped)
        if gain == math.inf:
            return
        request = replace(request, two_rows=(run.instance, prices))
    seconds = max(seconds - (run.elapsed - began), 0)
    as_bound = partial(relaxation.carried_over, facing_gain=gain)
    _solve_row(run, relaxation.instance, request, as_bound, seconds, gives_way)


def fit_a_free_row(run: Run, seconds: float, complete: bool) -> None:
    """Look for any single row that keeps the rules, were all moves allowed.

    If there is none, the floor has no layout either.
    """
    if derived(run.instance).geometry.has_sides:
        return
    row = run.problem.relaxed().instance
    with Run(row, time_limit=seconds, threads=run.threads, parent=run) as inner:
        find_first_order(inner, None, complete)
    if inner.is_impossible:
        run.rule_out()
    elif inner.best:
        _offer_row(run, row, inner.best)


def _offer_row(run: Run, row: Instance, layout: Layout) -> None:
    """Offer a free row's layout. If its facilities were shortened, only its order is of use."""
    floor = derived(run.instance).floor
    if not np.array_equal(row.lengths, run.instance.lengths):
        layout = lay_out(without_today(run.instance, keeps_lengths=True), layout.order).layout
    run.offer_centres(*floor.spot(Places.of(layout.centres)))


def _solve_row(
    run: Run,
    row: Instance,
    request: Request,
    as_bound: Callable[[float], float],
    seconds: float,
    gives_way: bool,
) -> None:
    """Run `auto` on a free row. Take over its bounds, and any layout that suits the floor.

    If it `gives_way`, it ends when its bound stalls.
    """
    has_one_row, offered = not derived(run.instance).geometry.has_sides, list[Layout]()

    def take_over(progress: Progress) -> None:
        with run.phase(progress.phase) if progress.phase != "compiling" else nullcontext():
            if has_one_row and inner.best and [inner.best] != offered:
                offered[:] = [inner.best]
                _offer_row(run, row, inner.best)
            if progress.lower_bound is not None:
                run.raise_bound(as_bound(progress.lower_bound * (1 - DIGITS)))
        if gives_way and _has_stalled(inner.history):
            inner.finish()

    inner = Run(
        row, time_limit=seconds, seed=run.seed, threads=run.threads, callback=take_over, parent=run
    )
    with run.phase("bound"), inner:
        start = run.best and lay_out(row, run.best.order).layout
        find_first_order(inner, start, complete=True)
        inner.notes.clear()  # they are about a start that the user did not give
        if inner.is_impossible:
            run.rule_out()
        elif inner.best:
            auto.run_auto(inner, request)
    run.notes += [note for note in inner.notes if note not in (WEAK_BOUND, *run.notes)]
    run.failed_outputs += inner.failed_outputs


def _has_stalled(history: list[Progress]) -> bool:
    """Whether a proof's bound has gained less than a hundredth in the second half of its time."""
    steps = [step for step in history if step.phase == "proof" and step.lower_bound]
    if len(steps) < _FEWEST_STEPS:
        return False
    halfway = (steps[0].elapsed + steps[-1].elapsed) / 2
    earlier = max(step.lower_bound or 0 for step in steps if step.elapsed <= halfway)
    return (steps[-1].lower_bound or 0) < 1.01 * earlier
