"""`auto`: search, then the prover that is fastest for the instance, then search on."""

from __future__ import annotations

from contextlib import nullcontext
from typing import TYPE_CHECKING

from srflp.instance import Instance
from srflp.methods import stages
from srflp.methods.ahead import compiling_ahead
from srflp.methods.stages import Request
from srflp.problem.derived import derived
from srflp.problem.features import PLACES, supports
from srflp.runtime.run import Run

if TYPE_CHECKING:
    from srflp.heuristics.hcsa import Search

_LARGEST_WHOLE = 16  # facilities, beyond which it pays to look for groups
_LARGEST_DP = 21  # from here on the relaxation is faster
_LARGEST_DP_WITH_PLACES = 27  # fixed places speed the table up, and slow the relaxation down
_LARGEST_DP_WITH_CHART = 30
_SUBSETS_PER_SECOND = 2e7  # in the table, with time to spare on two cores


def run_auto(run: Run, options: Request) -> None:
    """Prove the optimum if the time allows, and otherwise bound it."""
    groups = []
    if run.instance.num_facilities > _LARGEST_WHOLE and not options.saves_proof:
        from srflp.methods import apart

        if len(groups := apart.separate_groups(run.instance)) > 1:
            apart.Apart(run, groups).solve(_solve_whole, options)
    if len(groups) <= 1:
        _solve_whole(run, options)
    stages.note_a_wide_gap(run)


def _solve_whole(run: Run, options: Request) -> None:
    instance = run.instance
    has_table = not options.saves_proof and _suits_dp(run)
    if has_table and supports(stages.DP_SUPPORTS, instance):
        stages.run_dp(run, options)
        if run.stopped or not derived(instance).separations:
            return
        has_table = False  # it was short of memory
    with stages.searching(run, options) as search:
        if options.iterations is not None and not options.saves_proof:
            search.advance(options.iterations)
            stages.bound_cheaply(run, run.remaining / 10)
        else:
            with compiling_ahead(run) if _suits_sdp(run) else nullcontext():
                stages.warm_up(run, search, options)
            if has_table and _has_chart(instance):
                stages.prove_by_dp(run)
            _prove(run, search, options)
            with run.phase("search"):
                search.advance()


def _has_chart(instance: Instance) -> bool:
    return len(derived(instance).separations) > instance.num_facilities


def _suits_dp(run: Run) -> bool:
    instance, n, largest = run.instance, run.instance.num_facilities, _LARGEST_DP
    if PLACES in derived(instance).rule_features:
        largest = _LARGEST_DP_WITH_PLACES
    if _has_chart(instance) and n <= _LARGEST_DP_WITH_CHART:
        largest = n if 2**n < _SUBSETS_PER_SECOND * run.remaining else largest
    return n <= 16 or n <= min(largest, stages.largest_for_dp())


def _suits_sdp(run: Run) -> bool:
    """Whether the relaxation has the time to pass the cheap bounds."""
    n = run.instance.num_facilities
    return run.remaining > (3 if n <= 120 else 1) * (n / 100) ** 4 and n <= stages.largest_for_sdp()


def _seconds_for_cheap_bounds(run: Run) -> float:
    """Routing gains more from its time than the search does, and ends when it gains no more."""
    from srflp.models.bounds import suits_routing

    data, seconds = derived(run.instance), min(run.remaining / 5, 10 + run.remaining / 10)
    if _suits_sdp(run):
        return 0.02 if run.instance.num_facilities < 100 else seconds
    routes = data.is_sparse and suits_routing(data.objective.least_rates(True), run.remaining / 2)
    return run.remaining / 2 if routes else seconds


def _prove(run: Run, search: Search, options: Request) -> None:
    if not options.certificate:  # which could not vouch for these bounds
        stages.bound_cheaply(run, _seconds_for_cheap_bounds(run))
    if options.saves_proof or (_suits_sdp(run) and not run.stopped):
        stages.prove_by_sdp(run, search, options)
