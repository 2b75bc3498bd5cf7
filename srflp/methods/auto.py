"""`auto` in a free row: search, then the prover that is fastest for the size, then search on."""

from __future__ import annotations

import math
from contextlib import nullcontext
from functools import partial

from srflp.instance import Instance
from srflp.methods import stages
from srflp.methods.ahead import compiling_ahead
from srflp.methods.stages import Request
from srflp.methods.steps import Step, Turn, Work, share, take_turns
from srflp.problem.derived import derived
from srflp.problem.features import (
    BACKTRACKING,
    FREE_ROW,
    GREATEST_DISTANCES,
    LEAST_DISTANCES,
    ORDER,
    PLACES,
)
from srflp.runtime.run import Run

_LARGEST_WHOLE = 16  # facilities, beyond which it pays to look for groups
_ALWAYS_DP = 16  # facilities, whose table fits any memory
_LARGEST_DP = 21  # from here on the relaxation is faster
_LARGEST_DP_WITH_PLACES = 27  # fixed places speed the table up, and slow the relaxation down
_LARGEST_DP_WITH_CHART = 30
_SUBSETS_PER_SECOND = 2e7  # in the table, with time to spare on two cores


def run_auto(run: Run, request: Request) -> None:
    """Prove the optimum if the time allows, and otherwise bound it."""
    take_turns([Turn(GROUPS), *_AS_A_WHOLE], run, request)
    stages.note_a_wide_gap(run)


def _solve_groups_apart(work: Work, _: float) -> None:
    from srflp.methods import apart

    if len(groups := apart.separate_groups(work.run.instance)) > 1:
        apart.Apart(work.run, groups).solve(partial(take_turns, _AS_A_WHOLE), work.request)
        work.is_done = True


def _may_have_groups(work: Work) -> bool:
    return work.run.instance.num_facilities > _LARGEST_WHOLE and not work.request.saves_proof


def _fill_the_table(work: Work, _: float) -> None:
    """Only the table of a chart can run short of memory, and leave something to the others."""
    if not TABLE.settles(work.run.instance):
        stages.prove_by_dp(work.run)
        return
    stages.run_dp(work.run, work.request)
    work.is_done = work.run.stopped or not derived(work.run.instance).separations


def _suits_the_table(work: Work) -> bool:
    instance, n, largest = work.run.instance, work.run.instance.num_facilities, _LARGEST_DP
    if PLACES in derived(instance).rule_features:
        largest = _LARGEST_DP_WITH_PLACES
    if _has_chart(instance) and n <= _LARGEST_DP_WITH_CHART:
        largest = n if 2**n < _SUBSETS_PER_SECOND * work.run.remaining else largest
    fits = n <= _ALWAYS_DP or n <= min(largest, stages.largest_for_dp())
    return fits and not work.request.saves_proof


def _has_chart(instance: Instance) -> bool:
    return len(derived(instance).separations) > instance.num_facilities


def _warm_up(work: Work, _: float) -> None:
    search = work.search
    with compiling_ahead(work.run) if _has_time_for_sdp(work) else nullcontext():
        stages.warm_up(work.run, search, work.request)


def _search(work: Work, _: float) -> None:
    with work.run.phase("search"):
        work.search.advance(work.request.iterations if _counts_generations(work) else None)


def _counts_generations(work: Work) -> bool:
    return work.request.iterations is not None and not work.request.saves_proof


def _seconds_for_sdp(work: Work) -> float:
    """Return how long the relaxation takes to pass the cheap bounds."""
    n = work.run.instance.num_facilities
    if n > stages.largest_for_sdp():
        return math.inf
    return (3 if n <= 120 else 1) * (n / 100) ** 4


def _has_time_for_sdp(work: Work) -> bool:
    return work.has_time_for(RELAXATION)


def _seconds_for_cheap_bounds(work: Work) -> float:
    """Routing gains more from its time than the search does, and ends when it gains no more."""
    from srflp.models.bounds import suits_routing

    data, left = derived(work.run.instance), work.run.remaining
    seconds = min(left / 5, 10 + left / 10)
    if _has_time_for_sdp(work):
        return 0.02 if data.n < 100 else seconds
    routes = data.is_sparse and suits_routing(data.objective.least_rates(True), left / 2)
    return left / 2 if routes else seconds


def _is_sdp_due(work: Work) -> bool:
    return work.request.saves_proof or (_has_time_for_sdp(work) and not work.run.stopped)


GROUPS = Step(
    _solve_groups_apart,
    solves=LEAST_DISTANCES | {GREATEST_DISTANCES, ORDER, BACKTRACKING},
    suits=_may_have_groups,
)
TABLE = Step(_fill_the_table, solves=stages.DP_SUPPORTS, bounds=FREE_ROW, suits=_suits_the_table)
# Where the time is up before its first generation, the search still makes one descent.
WARM_UP = Step(_warm_up, solves=FREE_ROW, outlives_a_stop=True)
SEARCH = Step(_search, solves=FREE_ROW, outlives_a_stop=True)
CHEAP_BOUNDS = Step(
    lambda work, seconds: stages.bound_cheaply(work.run, seconds),
    solves=frozenset(),
    bounds=FREE_ROW,
    suits=lambda work: not work.request.certificate,  # which could not vouch for these
    outlives_a_stop=True,
)
RELAXATION = Step(
    lambda work, _: stages.prove_by_sdp(work.run, work.search, work.request),
    solves=FREE_ROW,
    expected_seconds=_seconds_for_sdp,
    outlives_a_stop=True,
)

_FOR_SO_MANY_GENERATIONS = [Turn(SEARCH), Turn(CHEAP_BOUNDS, seconds=share(0.1))]
_TOWARDS_A_PROOF = [
    Turn(WARM_UP),
    Turn(TABLE, when=lambda work: TABLE not in work.taken and _has_chart(work.run.instance)),
    Turn(CHEAP_BOUNDS, seconds=_seconds_for_cheap_bounds),
    Turn(RELAXATION, when=_is_sdp_due),
    Turn(SEARCH),
]
_AS_A_WHOLE = [
    Turn(TABLE, when=lambda work: TABLE.settles(work.run.instance)),
    Turn(_FOR_SO_MANY_GENERATIONS, when=_counts_generations),
    Turn(_TOWARDS_A_PROOF, when=lambda work: not _counts_generations(work)),
]
