"""`auto` and `dp` where positions and sides matter: beside today's layout, and in two rows."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from srflp.instance import Instance
from srflp.layout import Layout
from srflp.methods import auto, stages
from srflp.methods.first_layout import find_first_layout
from srflp.methods.stages import Request
from srflp.problem.derived import derived
from srflp.problem.twins import unfolded, without_today
from srflp.result import Progress
from srflp.runtime.run import Run

if TYPE_CHECKING:
    from srflp.heuristics.hcsa import Breeding

LARGEST_MOVES, LARGEST_TWO_ROWS = 2000, 26  # facilities, for the subset programs
_LARGEST_ABSMODEL, _FEW_MOVES = 14, 8
_TWO_ROW_SETS_PER_SECOND = 3e5  # on one core
_AT_ONCE = 1.0  # seconds of a proof, which no search could shorten by much


def run_dp(run: Run, request: Request) -> None:
    """Prove by a subset program, with a short search before it to prune by."""
    if request.warm_start and (run.instance.rows > 1 or _seconds_for_dp(run) > _AT_ONCE):
        with stages.searching(run, request) as search:
            stages.warm_up(run, search, request, patience=2)
    _bound_by_gains(run)
    _prove_by_dp(run)
    _prove_by_refitting(run)
    if not (run.stopped or run.proved):
        run.notes.append("The subset program cannot settle this instance; try auto.")


def run_auto(run: Run, request: Request) -> None:
    """Prove the optimum if the time allows, and otherwise bound it."""
    seconds = math.inf if request.certificate else _seconds_for_dp(run) / run.threads
    if is_quick := seconds < _AT_ONCE and run.instance.rows == 1:
        _prove_by_dp(run)
    if run.stopped and not request.saves_proof:
        return
    with stages.searching(run, request) as search:
        stages.warm_up(run, search, request, patience=2 if seconds < run.remaining else math.inf)
        if not request.certificate:  # which could not vouch for this bound
            _bound_by_gains(run)
        if has_time := not is_quick and seconds < run.remaining and not run.stopped:
            _prove_by_dp(run, 0.8 * run.remaining)
        if request.saves_proof or not (is_quick or has_time):
            _bound_by_a_row(run, request)
        if not request.certificate:
            _prove_by_refitting(run, run.remaining * (0.6 if _has_few_moves(run) else 0.1))
        if request.iterations is None:
            _go_on(run, search, request)
    stages.note_a_wide_gap(run)


def _go_on(run: Run, search: Breeding, request: Request) -> None:
    """Spend the rest of the time on the search, and for a small floor on ABSMODEL too."""
    is_small = run.instance.num_facilities <= _LARGEST_ABSMODEL and not request.certificate
    if is_small and not (run.stopped or run.proved):
        stages.warm_up(run, search, request)
        with run.phase("proof", run.remaining * (0.5 if request.plans else 0.9)):
            stages.run_milp(run, replace(request, has_start=True, scheduler=None), "absmodel")
    with run.phase("search"):
        search.advance(patience=10 + run.instance.num_facilities if run.proved else math.inf)


def _seconds_for_dp(run: Run) -> float:
    n = run.instance.num_facilities
    if run.instance.rows > 1:
        fits = n <= 18 or n <= min(LARGEST_TWO_ROWS, stages.largest_for_dp() - 5)
        return 2**n / _TWO_ROW_SETS_PER_SECOND if fits else math.inf
    from srflp.models.floors.moves import seconds_needed

    has_plans = run.incumbent.frontier is not None
    return (
        seconds_needed(derived(run.instance).floor, has_plans) if n <= LARGEST_MOVES else math.inf
    )


def _prove_by_dp(run: Run, seconds: float = math.inf) -> None:
    floor = derived(run.instance).floor
    with run.phase("proof", seconds):
        if floor.rows > 1:
            from srflp.models.floors.two_rows import prove_two_rows

            prove_two_rows(run)
        else:
            from srflp.models.floors.moves import prove_moves

            prove_moves(run, floor)


def _prove_by_refitting(run: Run, seconds: float = math.inf) -> None:
    from srflp.models.floors.refitting import can_refit, prove_by_refitting

    floor = derived(run.instance).floor
    if floor.rows > 1 and not run.stopped and can_refit(floor):
        with run.phase("proof", seconds):
            prove_by_refitting(run)


def _has_few_moves(run: Run) -> bool:
    from srflp.models.floors.moves import most_moves

    floor = derived(run.instance).floor
    is_open = run.incumbent.frontier or run.instance.years
    return bool(is_open or most_moves(floor) + floor.is_new.sum() <= _FEW_MOVES)


def _bound_by_gains(run: Run) -> None:
    if run.instance.today and not run.stopped:
        from srflp.models.floors.gains import raise_gain_bound

        with run.phase("bound", run.remaining / 10):
            raise_gain_bound(run)


def _bound_by_a_row(run: Run, request: Request) -> None:
    """Solve a free single row whose optimum bounds the floor's, unless that could not help."""
    floor = derived(run.instance).floor
    if floor.rows == 1:
        row, gain = without_today(run.instance), 0.0
    else:
        from srflp.models.floors.facing import facing_gain

        gain, prices = facing_gain(row := unfolded(run.instance), run.remaining / 10)
        request = replace(request, two_rows=(run.instance, prices))
    is_tight = floor.max_moves < (~floor.stays).sum() / 8  # then what stays tells more
    if request.saves_proof or not (is_tight or run.stopped):
        solve_row(run, row, request, lambda bound: (bound - gain) / floor.rows, 0.7 * run.remaining)


def solve_row(
    run: Run, row: Instance, request: Request, as_bound: Callable[[float], float], seconds: float
) -> None:
    """Run `auto` on a free row. Take over its bounds, and any layout that suits the floor."""
    floor, offered = derived(run.instance).floor, list[Layout]()

    def take_over(progress: Progress) -> None:
        with run.phase(progress.phase) if progress.phase != "compiling" else nullcontext():
            if floor.rows == 1 and inner.best and [inner.best] != offered:
                offered[:] = [inner.best]
                run.offer_centres(
                    floor.in_units(inner.best.centres), np.zeros(len(floor.reach), np.int64)
                )
            if progress.lower_bound is not None:
                run.raise_bound(as_bound(progress.lower_bound * (1 - 1e-14)))

    inner = Run(
        row, time_limit=seconds, seed=run.seed, threads=run.threads, callback=take_over, parent=run
    )
    with run.phase("bound"), inner:
        start = run.best and Layout.from_order(row, [row.names[f] for f in run.best.order])
        conflict = find_first_layout(inner, start, complete=True)
        inner.notes.clear()  # they are about a start that the user did not give
        if conflict:
            run.rule_out()
        elif inner.best:
            auto.run_auto(inner, request)
    run.notes += [note for note in inner.notes if note not in (stages.WEAK_BOUND, *run.notes)]
    run.failed_outputs += inner.failed_outputs
