"""`solve` for a drawn hall that is one straight aisle: solve that, and carry the answer back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from srflp.api.proposals import as_proposal
from srflp.errors import InternalError, OutputError
from srflp.moves import moves_of
from srflp.problem.problems import problem_of
from srflp.problem.straightening import Straightened
from srflp.result import Plan, Progress, Result


def solve_straightened(
    solve: Callable[..., Result], pair: Straightened, options: dict[str, Any]
) -> Result:
    """Call `solve` with these options for the plain aisle."""
    start, callback = options["start"], options["callback"]
    if start is not None:
        start = problem_of(pair.hall).resolve(as_proposal(pair.hall, start), "the start")
    own = {
        "start": start and pair.to_plain(start),
        "callback": callback and (lambda progress: callback(_progress(pair, progress))),
    }
    try:
        result = _result(pair, solve(pair.plain, **options | own))
    except (OutputError, InternalError) as error:
        error.result = error.result and _result(pair, error.result)
        raise
    return replace(result, start=start or result.start)


def _progress(pair: Straightened, progress: Progress) -> Progress:
    return replace(progress, layout=progress.layout and pair.to_hall(progress.layout))


def _plan(pair: Straightened, plan: Plan) -> Plan:
    layout = pair.to_hall(plan.layout)
    return replace(plan, layout=layout, moves=moves_of(pair.hall, layout))


def _result(pair: Straightened, result: Result) -> Result:
    """The aisle's length is no rule of the hall."""
    rules, costs = set(pair.hall.rules), result.rule_costs
    return replace(
        result,
        instance=pair.hall,
        layout=result.layout and pair.to_hall(result.layout),
        start=result.start and pair.to_hall(result.start),
        baseline=result.baseline and pair.to_hall(result.baseline),
        history=tuple(_progress(pair, progress) for progress in result.history),
        conflict=tuple(rule for rule in result.conflict if rule in rules),
        rule_costs=costs and tuple(line for line in costs if line.rule in rules),
        plans=result.plans and tuple(_plan(pair, plan) for plan in result.plans),
    )
