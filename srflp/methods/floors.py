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
from srflp.problem.relaxations import unfolded, without_today
from srflp.problem.spacing import lay_out
from srflp.result import Progress
from srflp.runtime.run import Run

if TYPE_CHECKING:
    from srflp.heuristics.hcsa import Breeding

LARGEST_MOVES, LARGEST_TWO_ROWS = 2000, 26  # facilities, for the subset programs
_LARGEST_ABSMODEL, _FEW_MOVES = 14, 8
_TWO_ROW_SETS_PER_SECOND = 3e5  # on one core
_AT_ONCE = 1.0  # seconds of a proof, which no search could shorten by much
_LONGEST_AT_ONCE = 4.0  # seconds, after which such a proof is put off
_FEWEST_STEPS = 6  # of a bound, before it can be said to stall
_PAIRS_PER_SECOND = 1e7  # with which a free row is set up, without a look at the clock
_ROW_SHARE = 0.7  # of the time that is left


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
    """Find a layout, bound it, and prove the optimum if the time allows."""
    seconds = math.inf if request.certificate else _seconds_for_dp(run) / run.threads
    if seconds < _AT_ONCE and run.instance.rows == 1:
        patience = min(max(run.remaining / 2, _AT_ONCE), _LONGEST_AT_ONCE)
        has_ended = _prove_by_dp(run, patience)
        seconds = math.inf if has_ended else patience
    if run.stopped and not request.saves_proof:
        return
    with stages.searching(run, request) as search:
        if run.best is None and request.iterations is None:
            _find_any_layout(run, search, request, seconds)
        stages.warm_up(run, search, request, patience=2 if seconds < run.remaining else math.inf)
        _bound_and_prove(run, request, seconds)
        if request.iterations is None:
            _go_on(run, search, request)
    stages.note_a_wide_gap(run)


def _find_any_layout(run: Run, search: Breeding, request: Request, dp_seconds: float) -> None:
    """A bound is of no use without a layout. So only provers that may settle the matter help."""
    is_small = run.instance.num_facilities <= LARGEST_TWO_ROWS
    _search_for_any(run, search, min(run.remaining / 5, _AT_ONCE / 2 if is_small else math.inf))
    if run.best is None and dp_seconds < run.remaining and not run.stopped:
        _prove_by_dp(run, 0.9 * run.remaining)
    if run.best is None and not request.certificate:
        _prove_by_refitting(run, run.remaining * (0.4 if _has_few_moves(run) else 0.05))
    if run.best is None and not run.stopped:
        fit_a_free_row(run, run.remaining / 4, complete=True)
    if run.best is None:
        _prove_by_absmodel(run, request, run.remaining / 2)
    _search_for_any(run, search, math.inf)


def _search_for_any(run: Run, search: Breeding, seconds: float) -> None:
    with run.phase("search", seconds):
        while not (run.best or run.stopped):
            search.advance(1)


def _bound_and_prove(run: Run, request: Request, dp_seconds: float) -> None:
    """The subset program yields little until it ends, so a bound is secured before a long one.

    That bound gets as long as it would in the longest run that is too short for the program,
    unless it stalls before.
    """
    if request.certificate:  # which could vouch for no other bound
        _bound_by_a_row(run, request, _ROW_SHARE * run.remaining)
        return
    _bound_by_gains(run)
    is_quick = dp_seconds < min(_AT_ONCE, run.remaining / 10)
    if is_quick and not run.stopped:
        has_ended = _prove_by_dp(run, min(run.remaining / 2, _LONGEST_AT_ONCE))
        dp_seconds = math.inf if has_ended else _LONGEST_AT_ONCE
    has_time = dp_seconds < run.remaining
    gives_way = has_time and not request.checkpoint
    _bound_by_a_row(run, request, _ROW_SHARE * min(run.remaining, dp_seconds), gives_way)
    if has_time and not run.stopped:
        _prove_by_dp(run, 0.9 * run.remaining)
    _prove_by_refitting(run, run.remaining * (0.6 if _has_few_moves(run) else 0.1))


def _go_on(run: Run, search: Breeding, request: Request) -> None:
    """Spend the rest of the time on the search, and for a small floor on ABSMODEL too."""
    if _suits_absmodel(run, request):
        stages.warm_up(run, search, request)
        _prove_by_absmodel(run, request, run.remaining * (0.5 if request.plans else 0.9))
    with run.phase("search"):
        search.advance(patience=10 + run.instance.num_facilities if run.proved else math.inf)


def _suits_absmodel(run: Run, request: Request) -> bool:
    is_small = run.instance.num_facilities <= _LARGEST_ABSMODEL
    return is_small and not (request.certificate or run.stopped or run.proved)


def _prove_by_absmodel(run: Run, request: Request, seconds: float) -> None:
    if _suits_absmodel(run, request):
        with run.phase("proof", seconds):
            is_warm = run.best is not None and request.warm_start
            own = replace(request, warm_start=is_warm, has_start=True, scheduler=None)
            stages.run_milp(run, own, "absmodel")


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


def _prove_by_dp(run: Run, seconds: float = math.inf) -> bool:
    """Run the subset program, and say whether it came to its end in time."""
    floor = derived(run.instance).floor
    with run.phase("proof", seconds):
        if floor.rows > 1:
            from srflp.models.floors.two_rows import prove_two_rows

            prove_two_rows(run)
        else:
            from srflp.models.floors.moves import prove_moves

            prove_moves(run, floor)
        return run.remaining > 0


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

        with run.phase("bound"):
            raise_gain_bound(run, run.remaining / 10)


def _bound_by_a_row(run: Run, request: Request, seconds: float, gives_way: bool = False) -> None:
    """Solve a free single row whose optimum bounds the floor's, unless that could not help."""
    floor = derived(run.instance).floor
    is_tight = floor.max_moves < (~floor.stays).sum() / 8  # then what stays tells more
    is_late = seconds < derived(run.instance).store.num_pairs / _PAIRS_PER_SECOND
    if (is_tight or is_late or run.stopped) and not request.saves_proof:
        return
    began = run.elapsed
    if floor.rows == 1:
        row, gain = without_today(run.instance), 0.0
    else:
        from srflp.models.floors.facing import facing_gain

        row = unfolded(run.instance)
        with run.phase("bound", seconds):
            gain, prices = facing_gain(row, seconds / 7, lambda: run.stopped)
        if gain == math.inf:
            return
        request = replace(request, two_rows=(run.instance, prices))
    seconds = max(seconds - (run.elapsed - began), 0)
    solve_row(run, row, request, lambda bound: (bound - gain) / floor.rows, seconds, gives_way)


def fit_a_free_row(run: Run, seconds: float, complete: bool) -> None:
    """Look for any single row that keeps the rules, were all moves allowed.

    If there is none, the floor has no layout either.
    """
    floor = derived(run.instance).floor
    if floor.rows > 1:
        return
    row = without_today(run.instance)
    with Run(row, time_limit=seconds, threads=run.threads, parent=run) as inner:
        conflict = find_first_layout(inner, None, complete)
    if conflict:
        run.rule_out()
    elif inner.best:
        _offer_row(run, row, inner.best)


def _offer_row(run: Run, row: Instance, layout: Layout) -> None:
    """Offer a free row's layout. If its facilities were shortened, only its order is of use."""
    floor = derived(run.instance).floor
    if not np.array_equal(row.lengths, run.instance.lengths):
        layout = lay_out(without_today(run.instance, keeps_lengths=True), layout.order).layout
    run.offer_centres(floor.in_units(layout.centres), np.zeros(len(floor.reach), np.int64))


def solve_row(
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
    floor, offered = derived(run.instance).floor, list[Layout]()

    def take_over(progress: Progress) -> None:
        with run.phase(progress.phase) if progress.phase != "compiling" else nullcontext():
            if floor.rows == 1 and inner.best and [inner.best] != offered:
                offered[:] = [inner.best]
                _offer_row(run, row, inner.best)
            if progress.lower_bound is not None:
                run.raise_bound(as_bound(progress.lower_bound * (1 - 1e-14)))
        if gives_way and _has_stalled(inner.history):
            inner.finish()

    inner = Run(
        row, time_limit=seconds, seed=run.seed, threads=run.threads, callback=take_over, parent=run
    )
    with run.phase("bound"), inner:
        start = run.best and lay_out(row, run.best.order).layout
        conflict = find_first_layout(inner, start, complete=True)
        inner.notes.clear()  # they are about a start that the user did not give
        if conflict:
            run.rule_out()
        elif inner.best:
            auto.run_auto(inner, request)
    run.notes += [note for note in inner.notes if note not in (stages.WEAK_BOUND, *run.notes)]
    run.failed_outputs += inner.failed_outputs


def _has_stalled(history: list[Progress]) -> bool:
    """Whether a proof's bound has gained less than a hundredth in the second half of its time."""
    steps = [step for step in history if step.phase == "proof" and step.lower_bound]
    if len(steps) < _FEWEST_STEPS:
        return False
    halfway = (steps[0].elapsed + steps[-1].elapsed) / 2
    earlier = max(step.lower_bound or 0 for step in steps if step.elapsed <= halfway)
    return (steps[-1].lower_bound or 0) < 1.01 * earlier
