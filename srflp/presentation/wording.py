"""The sentences on a result, and on what its rules cost."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from srflp.instance import geometry_of
from srflp.layout import Layout
from srflp.presentation.figures import Figures, fixtures, headed, percent, years
from srflp.presentation.tables import Lines
from srflp.problem.derived import derived
from srflp.result import (
    EVALUATED,
    Result,
    RuleCost,
    Status,
    measured_against,
    value_of,
    without_noise,
)
from srflp.rules import Rule, described
from srflp.support.text import counted, format_number, format_years
from srflp.support.tolerances import difference
from srflp.verifier import rules_broken_by

_MOST_FIXTURES = 20


def saving_sentence(result: Result, figures: Figures) -> str:
    """Compare the layout with today's, or with the baseline. Empty where there is neither."""
    if (saving := result.saving) is None or (before := measured_against(result)) is None:
        return ""
    other = "today's layout" if result.today else "the baseline"
    share = f" ({percent(abs(saving), before.cost)})" if before.cost else ""
    if saving > 0:
        sentence = f"Saves {figures.cost(saving)}{share} against {other}"
    elif saving < 0:
        sentence = f"Costs {figures.cost(-saving)}{share} more than {other}"
    else:
        sentence = f"Saves nothing against {other}"
    if not result.today:
        return f"{sentence}, which only places what is new and costs {figures.cost(before.cost)}."
    broken = rules_broken_by(result.instance, before)
    breach = f" but breaks {counted(len(broken), 'rule')}" if broken else ""
    return f"{sentence}, which costs {figures.cost(before.cost)}{breach}."


def moves_sentence(result: Result, figures: Figures) -> str:
    """Say what moves, what that costs and when it pays. Empty without today's layout."""
    if result.moves is None or result.instance.today is None:
        return ""
    if not result.moves:
        if not result.today:
            return f"Nothing that stands today has to move.{_new_places(result, figures)}"
        if result.method == EVALUATED:
            return "Nothing moves."
        return "Change nothing." if result.status == Status.OPTIMAL else "No better plan was found."
    sentence = f"Move {counted(len(result.moves), 'facility')}"
    sentence += (
        "." if result.outlay is None else f" for an outlay of {figures.money(result.outlay)}."
    )
    if (yearly := result.yearly_saving) is not None and yearly > 0:
        payback = result.payback_years
        sentence += f" That saves {figures.money(yearly)} a year"
        sentence += f", and pays back in {years(payback)}." if payback else "."
    return sentence + _new_places(result, figures)


def _new_places(result: Result, figures: Figures) -> str:
    """Say where the facilities go that have no place today."""
    instance, layout = result.instance, result.layout
    if not (layout and instance.today and None in instance.today.centres):
        return ""
    geometry, aisles = geometry_of(instance), layout.aisles or [None] * len(layout.order)
    sides = [
        f" {'in' if aisle else 'on side'} {geometry.place_name(side, aisle)}"
        for side, aisle in zip(layout.sides or (), aisles, strict=False)
    ]
    new = [
        f"{instance.names[f]} at {figures.length(layout.positions[k])}{sides[k] if sides else ''}"
        for k, f in enumerate(layout.order)
        if instance.today.centres[f] is None
    ]
    more = f", and {len(new) - 10} more" if len(new) > 10 else ""
    lack = "" if result.baseline else " Today has no cost to compare."
    return f" New, with these centres: {', '.join(new[:10])}{more}.{lack}"


def layout_heading(title: str, layout: Layout, figures: Figures) -> str:
    """Return the heading of a layout's picture."""
    if math.isnan(layout.cost):
        return f"{title}, without the new facilities"
    if math.isinf(layout.cost):
        return f"{title}, where some flows have no way"
    return f"{title}: cost {figures.cost(layout.cost)}"


def todays_breaches(result: Result, most: int) -> str:
    """Name up to so many of the rules that today's layout breaks."""
    broken = rules_broken_by(result.instance, result.today) if result.today else []
    named = [described(result.instance, rule) for rule in broken[:most]]
    named += [f"and {len(broken) - most} more"] if len(broken) > most else []
    return f"Today breaks these rules: {'; '.join(named)}." if named else ""


def rules_worth_listing(result: Result) -> list[Rule]:
    """Leave out that each fixed object stays, unless the layout moves it or it is in a conflict."""
    moved, conflict = {move.facility for move in result.moves or ()}, set(result.conflict)
    plain = {Rule.stay(f) for f in fixtures(result.instance) - moved} - conflict
    return [rule for rule in result.instance.rules if rule not in plain]


def fixtures_sentence(result: Result, figures: Figures) -> str:
    """Sum up the rules that are not worth listing."""
    listed, instance = set(rules_worth_listing(result)), result.instance
    names = [instance.names[rule.indices[0]] for rule in instance.rules if rule not in listed]
    more = f", and {len(names) - _MOST_FIXTURES:,} more" if names[_MOST_FIXTURES:] else ""
    return f"These fixed objects stay: {', '.join(names[:_MOST_FIXTURES])}{more}." if names else ""


def objective_sentence(result: Result, figures: Figures) -> str:
    """Say what was minimised, if that is more than the cost."""
    if result.objective is None or not result.instance.years:
        return ""
    span = format_years(result.instance.years)
    return f"With the outlay spread over {span}, the objective is {figures.cost(result.objective)}."


def parts_sentence(result: Result, figures: Figures) -> str:
    """Split the cost by direction, where rules or the objective tell left from right."""
    instance, factor = result.instance, result.instance.backtracking
    matters = result.format == 2 or factor != 1  # beside moves and money it would be noise
    if not (parts := result.layout and matters and result.layout.cost_parts(instance)):
        return ""
    weight = "" if factor == 1 else f", where a trip to the left counts {factor:.13g} times"
    forward, backward = map(figures.cost, parts)
    return f"Of the cost, {forward} is forward and {backward} backward{weight}."


def proof_sentence(result: Result, figures: Figures) -> str:
    """Return the result's verdict, with its bound as a figure that is still true."""
    if (bound := result.lower_bound) is None:
        return result.summary()
    # A bound is lowered by a hair for rounding, which should not cost it a whole digit.
    plain = without_noise(bound)
    shown = figures.cost(float(f"{bound:.11g}") if figures.units else plain, math.floor)
    return result.summary().replace(f"bound {format_number(plain)}", f"bound {shown}")


def run_sentence(result: Result) -> str:
    """Say how the result came about."""
    if result.method == EVALUATED:
        return "The layout was given, and no search was made."
    ending = "interrupted after" if result.interrupted else "ran for"
    sentence = f"Method {result.method}, seed {result.seed}, {ending} {result.runtime:.2f} s"
    if result.layout and result.time_to_best is not None:
        sentence += f"; the layout was found after {result.time_to_best:.2f} s"
    return sentence + "."


def assumptions(result: Result, figures: Figures) -> list[str]:
    """Return what the figures rest on, but for the rules."""
    instance = result.instance
    found = geometry_of(instance).describe(figures.length_unit)
    if instance.clearance:
        found.append(f"Neighbours keep at least {figures.length(instance.clearance)} between them.")
    if not instance.spaces:
        found.append(
            f"{'Both' if instance.rows == 2 else 'All'} rows start at the left wall, and hold "
            "no other space."
        )
    if instance.keep_walls:
        found.append("The walls at both ends of each of today's facilities stay.")
    if instance.rate and instance.periods:
        rate = f"{instance.rate:.13g} {figures.currency}".strip()
        period = instance.units and instance.units.period
        found.append(
            f"A trip of 1 {figures.length_unit or 'unit of length'} costs {rate}, "
            f"and a year has {instance.periods:.13g} {period or 'period'}s."
        )
    if result.outlay is not None:
        found.append(
            "A move costs its price however far it goes. The payback has no interest in it."
        )
    return found


def rule_cost_table(result: Result, most: int, figures: Figures) -> tuple[Lines, list[str]]:
    """Return a heading and at most so many lines on what the rules cost, and remarks on them."""
    known = [line for line in result.rule_costs or () if line.status]
    untried = {line.rule for line in result.rule_costs or () if not line.status}
    shown = known[:most]
    value = headed("Objective" if result.instance.years else "Cost", figures.cost_unit)
    table = [
        [
            "Without the rule that",
            headed("Saving", figures.cost_unit) if result.layout else "A layout",
            value,
        ]
    ]
    for line in shown:
        cost = "" if line.cost is None else figures.number(line.cost)
        cost = f"at most {cost}" if line.status == Status.FEASIBLE else cost
        table.append([described(result.instance, line.rule), _gain(line, result, figures), cost])
    remarks = []
    if result.layout and any(line.saving is None for line in shown):
        remarks.append(
            "A saving is a range where the two runs are not both proved exactly."
            if result.lower_bound
            else "These are the savings that the search found. None of them is proved."
        )
    if len(known) > most:
        remarks.append(f"The JSON result lists {counted(len(known) - most, 'more rule')}.")
    if unpriced := untried & derived(result.instance).unpriced_stays:
        remarks.append(f"A missing price of a move left {counted(len(unpriced), 'rule')} untried.")
    if untried := untried - unpriced:
        cause = "The run was interrupted" if result.interrupted else "Time ran out"
        remarks.append(f"{cause} with {counted(len(untried), 'rule')} not tried.")
    return table if shown else [], remarks


def _gain(line: RuleCost, result: Result, figures: Figures) -> str:
    if (value := value_of(result)) is None or line.least_saving is None or line.most_saving is None:
        lacking = "cannot exist" if line.status == Status.INFEASIBLE else "was not found"
        return lacking if line.cost is None else "exists"
    if line.saving is None and result.lower_bound:
        least = figures.number(_rounded(line.least_saving, ROUND_FLOOR), math.floor)
        return f"{least} to {figures.number(_rounded(line.most_saving, ROUND_CEILING), math.ceil)}"
    saving = (
        difference(value, value if line.cost is None else line.cost)
        if line.saving is None
        else line.saving
    )
    shown = f"{figures.number(saving)} ({percent(saving, value)})" if saving else "none"
    return shown if line.saving is not None else f"{shown} found"


def _rounded(value: float, direction: str) -> float:
    return float(Context(prec=6, rounding=direction).create_decimal(repr(value)))
