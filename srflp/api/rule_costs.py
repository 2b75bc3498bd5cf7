"""What each rule costs: solve again without each in turn, and compare."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from srflp.methods.stages import Request
from srflp.problem.derived import derived
from srflp.result import Progress, Result, RuleCost, Status, value_of
from srflp.rules import Rule
from srflp.runtime.run import Callback, Run
from srflp.support.tolerances import difference

_SHORTEST_RUN = 0.25  # seconds; with many rules, better to learn something about some
_LONGEST_UNASKED = 60.0


def with_rule_costs(
    result: Result,
    run: Run,
    solve: Callable[..., Result],
    options: Request,
    limit: float,
    callback: Callback | None,
) -> Result:
    """Add the rules' costs to the result of a run that is still open.

    The run's clock ends the work at `limit`. A cheaper layout that turns up and obeys all
    rules replaces the result's.
    """
    instance, rules = result.instance, _worth_trying(result)
    if math.isinf(limit) and options.self_stopping:
        limit = run.elapsed + min(run.elapsed * len(rules), _LONGEST_UNASKED)

    report = relay(callback, run, lambda: result, "rules")
    solve = partial(
        solve, seed=run.seed, threads=run.threads, iterations=options.iterations, callback=report
    )
    # A rule outside a conflict leaves the conflict standing.
    untried = Status.INFEASIBLE if result.status == Status.INFEASIBLE else None
    lines = {
        r: RuleCost(r, None if r in result.conflict else untried)
        for r in instance.rules
        if r not in derived(instance).shaping_rules
    }
    for rule, seconds in _turns(rules, lines, run, limit):
        others = instance.replace(rules=[other for other in instance.rules if other != rule])
        freed = solve(others, time_limit=seconds, start=result.layout)
        lines[rule] = _merged(lines[rule], freed)
        result = _improved(result, freed, run)
    table = sorted((_compared(line, result) for line in lines.values()), key=_rank)
    return replace(
        result,
        rule_costs=tuple(table),
        notes=(*result.notes, *_notes(table, options)),
        runtime=run.elapsed,
        interrupted=run.interrupted,
    )


def relay(
    callback: Callback | None, run: Run, result: Callable[[], Result], phase: str
) -> Callback:
    """Return the callback of a later run on another instance, whose own costs would mislead."""

    def report(progress: Progress) -> None:
        if callback and progress.phase != "compiling":  # which the open run announces
            best = result()
            callback(Progress(phase, run.elapsed, value_of(best), best.lower_bound, best.layout))

    return report


def _worth_trying(result: Result) -> list[Rule]:
    """Separations come last, since a chart may hold more of them than there is time for."""
    data = derived(result.instance)
    needed = data.unpriced_stays | data.shaping_rules
    rules = [
        r
        for r in (result.conflict if result.status == Status.INFEASIBLE else result.instance.rules)
        if r not in needed
    ]
    return sorted(rules, key=lambda rule: rule.indices in data.separations and rule.upper is None)


def _turns(
    rules: list[Rule], lines: dict[Rule, RuleCost], run: Run, limit: float
) -> Iterator[tuple[Rule, float]]:
    """Yield each rule with its share of the time left.

    A rule whose run used up its share comes again if quick proofs have left it a larger one.
    """
    queue = deque((rule, 0.0) for rule in rules)
    while queue and (left := limit - run.elapsed) > 0 and not run.interrupted:
        share = max(left / len(queue), min(left, _SHORTEST_RUN))
        (rule, last_share), began = queue.popleft(), run.elapsed
        if share > 1.5 * last_share:
            yield rule, share
            is_open = lines[rule].status in (Status.FEASIBLE, Status.UNKNOWN)
            if is_open and run.elapsed - began >= share:
                queue.append((rule, share))


def _merged(line: RuleCost, freed: Result) -> RuleCost:
    """Keep the best layout and the best bound of a rule's runs."""
    cost = min((x for x in (line.cost, value_of(freed)) if x is not None), default=None)
    bound = max((x for x in (line.lower_bound, freed.lower_bound) if x is not None), default=None)
    is_lost = cost is not None and freed.cost is None
    return RuleCost(line.rule, line.status if is_lost else freed.status, cost, bound)


def _improved(result: Result, freed: Result, run: Run) -> Result:
    """Take over a layout that needs no rule dropped, or its gain would pass for the rule's cost."""
    if freed.layout is None or result.status in (Status.OPTIMAL, Status.INFEASIBLE):
        return result
    run.offer_layout(freed.layout)
    if run.best is None or run.cost >= (math.inf if (old := value_of(result)) is None else old):
        return result
    bound = result.lower_bound and run.incumbent.stated(result.lower_bound, run.cost)
    return replace(
        result,
        layout=run.best,
        status=Status.OPTIMAL if bound is not None and run.would_prove(bound) else Status.FEASIBLE,
        lower_bound=bound,
        time_to_best=run.elapsed,
        history=(*result.history, Progress("rules", run.elapsed, run.cost, bound)),
        plans=run.incumbent.plans() or result.plans,
    )


def _compared(line: RuleCost, result: Result) -> RuleCost:
    """Each of the two optima lies between its bound and its cost, and a rule never saves."""
    if (value := value_of(result)) is None:
        return line
    cost = value if line.cost is None else min(line.cost, value)
    most = max(difference(value, line.lower_bound or 0), 0.0)
    least = min(max(difference(result.lower_bound or 0, cost), 0.0), most)
    line = line if line.cost is None else replace(line, cost=cost)
    return replace(line, least_saving=least, most_saving=most)


def _rank(line: RuleCost) -> tuple[float, bool]:
    return math.inf if line.cost is None else line.cost, line.status is None


def _notes(table: list[RuleCost], options: Request) -> list[str]:
    if not table:
        return ["There are no rules, so none has a cost."]
    if options.saves_proof:
        return ["The saved proof is for all rules together. It does not cover the rules' costs."]
    return []
