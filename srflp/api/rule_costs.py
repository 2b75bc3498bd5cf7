"""What each rule costs: solve again without each in turn, and compare."""

import math
from dataclasses import replace

from srflp.api.reruns import Outcome, Reruns
from srflp.methods.stages import Request
from srflp.problem.derived import derived
from srflp.result import Result, RuleCost, Status, value_of
from srflp.rules import Rule
from srflp.support.tolerances import difference


def find_rule_costs(reruns: Reruns) -> None:
    """Add the rules' costs to the result."""
    result, instance = reruns.result, reruns.result.instance
    # A rule outside a conflict leaves the conflict standing.
    untried = Status.INFEASIBLE if result.status == Status.INFEASIBLE else None
    outcomes = {
        rule: Outcome(None if rule in result.conflict else untried)
        for rule in instance.rules
        if rule not in derived(instance).shaping_rules
    }
    for rule, seconds in reruns.turns(_worth_trying(result), lambda r: outcomes[r].is_open):
        others = instance.replace(rules=[other for other in instance.rules if other != rule])
        freed = reruns.solve(others, "rules", seconds)
        outcomes[rule] = outcomes[rule].merged(freed)
        reruns.offer(freed.layout, "rules")
    table = tuple(RuleCost(rule, *outcome) for rule, outcome in outcomes.items())
    reruns.update(*_notes(table, reruns.request), rule_costs=table)


def with_savings(result: Result) -> Result:
    """Compare the rules' runs with the final layout, and put the largest saving first."""
    if result.rule_costs is None:
        return result
    table = sorted((_compared(line, result) for line in result.rule_costs), key=_rank)
    return replace(result, rule_costs=tuple(table))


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


def _notes(table: tuple[RuleCost, ...], options: Request) -> list[str]:
    if not table:
        return ["There are no rules, so none has a cost."]
    if options.saves_proof:
        return ["The saved proof is for all rules together. It does not cover the rules' costs."]
    return []
