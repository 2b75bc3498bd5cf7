"""The searches and bounds where positions and sides matter, and what each can take."""

from __future__ import annotations

import math
from dataclasses import replace

from srflp.instance import Instance
from srflp.layout import places_of, standing
from srflp.methods import stages, stand_ins
from srflp.methods.movers import can_place, plant_a_tree
from srflp.methods.stages import Request
from srflp.methods.steps import Step, Turn, Work, take_turns
from srflp.problem.derived import derived
from srflp.problem.features import (
    BOTH_SIDES,
    BROKEN_ROWS,
    DISTANCES,
    FREE_ROW,
    GREATEST_DISTANCES,
    HALL,
    IN_ANY_ROWS,
    LEAST_DISTANCES,
    LOOP,
    MOVES,
    NO_SPACES,
    ON_ANY_FLOOR,
    ONE_WAY,
    ORDERS,
    WALLS,
)
from srflp.problem.relaxations import without_detours
from srflp.runtime.run import Run

LARGEST_MOVES, LARGEST_TWO_ROWS = 2000, 26  # facilities, for the subset programs
_ALWAYS_TWO_ROWS = 18  # facilities, whose sets fit any memory
_LARGEST_ABSMODEL, _LARGEST_ABSMODEL_IN_MANY_ROWS = 14, 8
_TWO_ROW_SETS_PER_SECOND, _LOOP_SETS_PER_SECOND = 3e5, 8e6  # on one core
LONGEST_AT_ONCE = 4.0  # seconds, after which a proof that was to be quick is put off


def has_sides(work: Work) -> bool:
    """Whether the floor has several rows."""
    return derived(work.run.instance).geometry.has_sides


def _search_for_any(work: Work, seconds: float) -> None:
    run, search = work.run, work.search
    with run.phase("search", seconds):
        while not (run.best or run.stopped):
            search.advance(1)


def _warm_up(work: Work, _: float) -> None:
    stages.warm_up(work.run, work.search, work.request)


def _warm_up_briefly(work: Work, _: float) -> None:
    stages.warm_up(work.run, work.search, work.request, patience=2)


def _search_on(work: Work, seconds: float) -> None:
    """After a proof, only plans can still be missing."""
    run, search = work.run, work.search
    with run.phase("search", seconds):
        search.advance(patience=10 + run.instance.num_facilities if run.proved else math.inf)


def _prove_moves(work: Work, seconds: float) -> None:
    from srflp.models.floors.moves import prove_moves

    with work.run.phase("proof", seconds):
        prove_moves(work.run, derived(work.run.instance).floor)
        _learn(work, MOVES_IN_ONE_ROW, seconds)


def _seconds_for_moves(work: Work) -> float:
    from srflp.models.floors.moves import seconds_needed

    data, has_plans = derived(work.run.instance), work.run.incumbent.frontier is not None
    if data.n > LARGEST_MOVES:
        return math.inf
    return seconds_needed(data.floor, has_plans) / work.run.threads


def _prove_two_rows(work: Work, seconds: float) -> None:
    from srflp.models.floors.two_rows import prove_two_rows

    with work.run.phase("proof", seconds):
        if (shorter := without_detours(work.run.instance)) is None:
            prove_two_rows(work.run)
        else:
            _bound_by_shorter_ways(work, shorter)
        _learn(work, SETS_IN_TWO_ROWS, seconds)


def _bound_by_shorter_ways(work: Work, shorter: Instance) -> None:
    """The scan prunes by a layout whose cost it counts in full, so it gets a search of its own."""
    run, request = work.run, Request(iterations=work.request.iterations)
    with Run(
        shorter, time_limit=run.remaining, seed=run.seed, threads=run.threads, parent=run
    ) as inner:
        if run.best:
            inner.offer_layout(standing(shorter, places_of(run.instance, run.best)))
        take_turns([Turn(BRIEF_WARM_UP), Turn(SETS_IN_TWO_ROWS)], inner, request)
    if inner.best:
        run.offer_layout(standing(run.instance, places_of(shorter, inner.best)))
    if inner.is_impossible:
        run.rule_out()
    elif inner.stated_bound is not None:
        run.raise_bound(inner.stated_bound)


def _seconds_for_two_rows(work: Work) -> float:
    n = work.run.instance.num_facilities
    if n > _ALWAYS_TWO_ROWS and n > min(LARGEST_TWO_ROWS, stages.largest_for_dp() - 5):
        return math.inf
    return float(2**n / _TWO_ROW_SETS_PER_SECOND / work.run.threads)


def _learn(work: Work, program: Step, seconds: float) -> None:
    """A program that has come to its end has no more to give. Another needs longer than it had."""
    has_ended = work.run.remaining > 0
    work.expect(program, math.inf if has_ended else max(seconds, LONGEST_AT_ONCE))


def _prove_by_refitting(work: Work, seconds: float) -> None:
    from srflp.models.floors.refitting import refitting
    from srflp.models.floors.sets import try_sets

    with work.run.phase("proof", seconds):
        try_sets(work.run, refitting(work.run))


def _suits_refitting(work: Work) -> bool:
    from srflp.models.floors.refitting import can_refit

    data = derived(work.run.instance)
    return (
        _is_uncertified(work)
        and data.geometry.has_sides
        and can_refit(data.floor)
        and not can_place(work.run.instance)
    )


def _prove_by_placing(work: Work, seconds: float) -> None:
    from srflp.models.floors.sets import try_sets
    from srflp.models.halls.placing import placing

    with work.run.phase("proof", seconds):
        try_sets(work.run, placing(work.run))


def _grow_the_tree(work: Work, seconds: float) -> None:
    """The root is worth finishing, so it may take longer than the first turn."""
    run = work.run
    if MOVE_TREE not in work.taken:
        began, budget = run.elapsed, run.remaining / 2
        with run.phase("bound", budget):
            work.tree = plant_a_tree(run, budget)
        seconds -= run.elapsed - began
    if work.tree:
        with run.phase("proof", seconds):
            work.tree.grow()


def _prove_one_way_loop(work: Work, seconds: float) -> None:
    from srflp.models.halls.one_way import prove_one_way_loop

    with work.run.phase("proof", seconds):
        prove_one_way_loop(work.run)


def _seconds_for_the_loop(work: Work) -> float:
    n = work.run.instance.num_facilities
    fits = n <= _ALWAYS_TWO_ROWS or n <= stages.largest_for_dp()
    return float(2**n / _LOOP_SETS_PER_SECOND) if fits else math.inf


def _bound_by_stars(work: Work, seconds: float) -> None:
    from srflp.models.halls.stars import raise_star_bound

    with work.run.phase("bound", seconds):
        raise_star_bound(work.run)


def _prove_by_absmodel(work: Work, seconds: float) -> None:
    run, request = work.run, work.request
    is_warm = run.best is not None and request.warm_start
    with run.phase("proof", seconds):
        own = replace(request, warm_start=is_warm, has_start=True, scheduler=None)
        stages.run_milp(run, own, "absmodel")


def _suits_absmodel(work: Work) -> bool:
    instance = work.run.instance
    largest = _LARGEST_ABSMODEL_IN_MANY_ROWS if instance.rows > 2 else _LARGEST_ABSMODEL
    is_the_best = instance.num_facilities <= largest and not can_place(instance)
    return is_the_best and _is_uncertified(work) and not work.run.proved


def _bound_by_gains(work: Work, seconds: float) -> None:
    from srflp.models.floors.gains import raise_gain_bound

    with work.run.phase("bound"):
        raise_gain_bound(work.run, seconds)


def _bound_by_a_row(work: Work, seconds: float) -> None:
    gives_way = has_time_for_sets(work) and not work.request.checkpoint
    stand_ins.bound_by_a_row(work.run, work.request, seconds, gives_way)


def _is_uncertified(work: Work) -> bool:
    """A certificate can vouch for no bound but that of the free row."""
    return not work.request.certificate


_IN_ONE_ROW = FREE_ROW | MOVES

ANY_LAYOUT = Step(_search_for_any, solves=ON_ANY_FLOOR)
WARM_UP = Step(_warm_up, solves=ON_ANY_FLOOR)
BRIEF_WARM_UP = Step(_warm_up_briefly, solves=ON_ANY_FLOOR)
SEARCH = Step(_search_on, solves=ON_ANY_FLOOR)
MOVES_IN_ONE_ROW = Step(
    _prove_moves,
    solves=ORDERS | WALLS | MOVES,
    bounds=_IN_ONE_ROW,
    suits=_is_uncertified,
    expected_seconds=_seconds_for_moves,
)
SETS_IN_TWO_ROWS = Step(
    _prove_two_rows,
    solves=ORDERS | BOTH_SIDES,
    bounds=WALLS | LEAST_DISTANCES | {GREATEST_DISTANCES} | MOVES | DISTANCES,
    suits=lambda work: _is_uncertified(work) and has_sides(work),
    expected_seconds=_seconds_for_two_rows,
)
REFITTING = Step(_prove_by_refitting, solves=IN_ANY_ROWS, suits=_suits_refitting)
PLACING = Step(
    _prove_by_placing,
    solves=ON_ANY_FLOOR - {NO_SPACES},
    suits=lambda work: _is_uncertified(work) and can_place(work.run.instance),
)
ONE_WAY_LOOP = Step(
    _prove_one_way_loop,
    solves=frozenset({LOOP, ONE_WAY, HALL}),
    suits=lambda work: work.run.instance.one_way,
    expected_seconds=_seconds_for_the_loop,
)
ROW_BOUND = Step(
    _bound_by_a_row,
    solves=frozenset(),
    bounds=IN_ANY_ROWS | BROKEN_ROWS,
    outlives_a_stop=True,
)
STARS = Step(
    _bound_by_stars,
    solves=frozenset(),
    bounds=ON_ANY_FLOOR,
    suits=lambda work: work.run.instance.rows > 2 or not ROW_BOUND.applies_to(work),
)
ABSMODEL = Step(_prove_by_absmodel, solves=IN_ANY_ROWS, suits=_suits_absmodel)
GAINS = Step(
    _bound_by_gains,
    solves=frozenset(),
    bounds=ON_ANY_FLOOR,
    suits=lambda work: _is_uncertified(work) and work.run.instance.today is not None,
)
MOVE_TREE = Step(_grow_the_tree, solves=frozenset(), bounds=ON_ANY_FLOOR, suits=GAINS.suits)
ROW_FIT = Step(
    lambda work, seconds: stand_ins.fit_a_free_row(work.run, seconds, complete=True),
    solves=frozenset(),
    bounds=_IN_ONE_ROW,
)


def seconds_for_sets(work: Work) -> float:
    """Return the time that the subset program for this floor is expected to take."""
    return min(work.expected(MOVES_IN_ONE_ROW), work.expected(SETS_IN_TWO_ROWS))


def has_time_for_sets(work: Work) -> bool:
    """Whether that much is left."""
    return seconds_for_sets(work) < work.run.remaining
