"""The sentences and numbers that the terminal, the plots and the report share."""

from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from srflp.result import Result, RuleCost, Status
from srflp.support.text import format_number
from srflp.support.tolerances import difference
from srflp.verifier import rules_broken_by


def grouped(value: float) -> str:
    """Return a number with its thousands set apart: 11,344.6."""
    return f"{value:,.13g}"


def counted(count: int, noun: str) -> str:
    """Return "1 rule", "2 rules" or "1,000 facilities"."""
    plural = noun.removesuffix("y") + "ies" if noun.endswith("y") else noun + "s"
    return f"{count:,} {noun if count == 1 else plural}"


def percent(part: float, whole: float) -> str:
    """Return a share with one decimal, or with two digits where it is below 1%."""
    share = 100 * part / whole
    if 0 < share < 1:
        return f"{share:.2g}%" if share >= 0.001 else "under 0.001%"
    return f"{share:.1f}%"


def saving_sentence(result: Result, number: Callable[[float], str] = format_number) -> str:
    """Compare the layout with today's. Empty where either is missing."""
    if not (result.layout and result.start):
        return ""
    today = result.start.cost
    saving = difference(today, result.layout.cost)
    share = f" ({percent(abs(saving), today)})" if today else ""
    if saving > 0:
        sentence = f"Saves {number(saving)}{share} against today's layout"
    elif saving < 0:
        sentence = f"Costs {number(-saving)}{share} more than today's layout"
    else:
        sentence = "Saves nothing against today's layout"
    broken = rules_broken_by(result.instance, result.start)
    breach = f" but breaks {counted(len(broken), 'rule')}" if broken else ""
    return f"{sentence}, which costs {number(today)}{breach}."


def parts_sentence(result: Result, number: Callable[[float], str] = format_number) -> str:
    """Split the cost by direction. Empty without directions, and in a result of format 1."""
    instance = result.instance
    parts = result.layout.cost_parts(instance) if result.layout and result.format > 1 else None
    if parts is None:
        return ""
    factor = instance.backtracking
    weight = "" if factor == 1 else f", where a trip to the left counts {number(factor)} times"
    return f"Of the cost, {number(parts[0])} is forward and {number(parts[1])} backward{weight}."


def rule_cost_table(
    result: Result, most: int, number: Callable[[float], str] = format_number
) -> tuple[list[list[str]], list[str]]:
    """Return a heading and at most so many lines on what the rules cost, and remarks on them."""
    known = [line for line in result.rule_costs or () if line.status]
    untried, shown = len(result.rule_costs or ()) - len(known), known[:most]
    table = [["Without the rule that", "Saving" if result.layout else "A layout", "Cost"]]
    for line in shown:
        cost = "" if line.cost is None else number(line.cost)
        cost = f"at most {cost}" if line.status == Status.FEASIBLE else cost
        table.append([line.rule.describe(result.instance.names), _gain(line, result, number), cost])
    remarks = []
    if result.layout and any(line.saving is None for line in shown):
        remarks.append("A saving is a range where the two runs are not both proved exactly.")
    if len(known) > most:
        remarks.append(f"The JSON result lists {counted(len(known) - most, 'more rule')}.")
    if untried:
        cause = "The run was interrupted" if result.interrupted else "Time ran out"
        remarks.append(f"{cause} with {counted(untried, 'rule')} not tried.")
    return table if shown else [], remarks


def _gain(line: RuleCost, result: Result, number: Callable[[float], str]) -> str:
    if result.cost is None or line.least_saving is None or line.most_saving is None:
        lacking = "cannot exist" if line.status == Status.INFEASIBLE else "was not found"
        return lacking if line.cost is None else "exists"
    if line.saving is None:
        least, most = (
            _rounded(line.least_saving, ROUND_FLOOR),
            _rounded(line.most_saving, ROUND_CEILING),
        )
        return f"{number(least)} to {number(most)}"
    return f"{number(line.saving)} ({percent(line.saving, result.cost)})" if line.saving else "none"


def _rounded(value: float, direction: str) -> float:
    return float(Context(prec=6, rounding=direction).create_decimal(repr(value)))


def proof_sentence(result: Result) -> str:
    """Return the result's verdict, with the thousands of its bound set apart."""
    if (bound := result.lower_bound) is None:
        return result.summary()
    return result.summary().replace(f"bound {format_number(bound)}", f"bound {grouped(bound)}")


def run_sentence(result: Result) -> str:
    """Say how the result came about."""
    ending = "interrupted after" if result.interrupted else "ran for"
    sentence = f"Method {result.method}, seed {result.seed}, {ending} {result.runtime:.2f} s"
    if result.layout and result.time_to_best is not None:
        sentence += f"; the layout was found after {result.time_to_best:.2f} s"
    return sentence + "."
