"""What a plan with new facilities is measured against, since today has no cost under its flows."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from srflp.instance import Instance, basis_of
from srflp.methods.ties import for_the_cost_alone
from srflp.result import Result, Status

_SHARE, _LONGEST = 0.1, 5.0  # of the time limit, and in seconds
_NOTES = {
    Status.FEASIBLE: "The baseline is not proved to be the best, so the saving may be too large.",
    Status.INFEASIBLE: "No plan can do without moves, so there is no saving to state.",
    Status.UNKNOWN: "No plan without moves was found, so there is no saving to state.",
}


def needs_a_baseline(instance: Instance) -> bool:
    """Whether there is a layout today, and some facilities have no place in it."""
    return instance.today is not None and not basis_of(instance).homes.is_placed.all()


def find_baseline(
    solve: Callable[..., Result], instance: Instance, limit: float, **options: Any
) -> Result:
    """Place the new facilities and move nothing else, in a small part of a time limit."""
    with for_the_cost_alone():
        seconds = min(_SHARE * limit, _LONGEST)
        return solve(instance.replace(max_moves=0), time_limit=seconds, **options)


def with_baseline(result: Result, baseline: Result) -> Result:
    """Add it to a result. One that moves nothing and costs less is its own baseline."""
    if result.layout is None:
        return result
    is_its_own = not (result.moves or result.problems) and (
        baseline.layout is None or result.layout.cost <= baseline.layout.cost
    )
    if is_its_own:
        return replace(result, baseline=result.layout)
    notes = [_NOTES[baseline.status]] if baseline.status in _NOTES else []
    return replace(result, baseline=baseline.layout, notes=(*result.notes, *notes))
