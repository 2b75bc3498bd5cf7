"""What a run found and proved."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Any

from srflp.instance import Instance, basis_of, geometry_of, lowest_format
from srflp.layout import Layout
from srflp.moves import Move, Worth, in_a_year, moves_of, outlay_of, today_layout
from srflp.rules import Rule, described
from srflp.staging import SECONDS, Stage, Staging, Step, staging_of
from srflp.statement.fields import NEWEST_FORMAT
from srflp.support.text import format_number, format_years, html_table
from srflp.support.tolerances import difference

RESULT_FORMAT = NEWEST_FORMAT  # a result has the lowest that can hold it
EVALUATED = "evaluate"  # the method of a result whose layout was given
WIDE_GAP = 0.1  # from here on, a gap says more about our bound than about the layout
WEAK_BOUND = "The gap may be mostly the bound's: a better layout may save far less."
_SECONDS_FOR_ALL_PLANS = 5.0  # to prove that each parks the fewest


class Status(StrEnum):
    """How far a run got."""

    OPTIMAL = "optimal"
    """The layout is proved to be the cheapest."""
    FEASIBLE = "feasible"
    """The layout obeys all rules; a cheaper one may exist."""
    INFEASIBLE = "infeasible"
    """The rules are proved to contradict each other."""
    UNKNOWN = "unknown"
    """No layout was found and nothing is proved."""


def relative_gap(cost: float | None, lower_bound: float | None) -> float | None:
    """Return (cost - lower_bound) / cost, or None where one of them is unknown."""
    if cost is None or lower_bound is None:
        return None
    return (cost - lower_bound) / cost if cost else 0.0


@dataclass(frozen=True)
class Progress:
    """The state of a run after `elapsed` seconds. What is not known yet is None.

    With `years`, the cost and the bound are those of the objective. A callback also gets the best
    `layout` so far, which a result's history does not keep.
    """

    phase: str
    elapsed: float
    cost: float | None
    lower_bound: float | None
    layout: Layout | None = field(default=None, compare=False, repr=False)

    @property
    def gap(self) -> float | None:
        """(cost - lower_bound) / cost."""
        return relative_gap(self.cost, self.lower_bound)


@dataclass(frozen=True)
class RuleCost:
    """What dropping one rule would save. What is unknown is None.

    Attributes
    ----------
    rule
        The rule that is dropped. All others stay.
    status, cost, lower_bound
        Of the instance without the rule. The status is None if there was no time to try.
    least_saving, most_saving
        The optimum falls by an amount in this range. They are equal where both optima are
        proved, and None where there is no layout with the rule to compare with.
    """

    rule: Rule
    status: Status | None = None
    cost: float | None = None
    lower_bound: float | None = None
    least_saving: float | None = None
    most_saving: float | None = None

    @property
    def saving(self) -> float | None:
        """The saving, if it is known exactly."""
        return self.least_saving if self.least_saving == self.most_saving else None

    def to_dict(self, names: Sequence[str]) -> dict[str, Any]:
        """Return this line of the table, with the rule as a sentence."""
        return vars(self) | {
            "rule": self.rule.describe(names),
            "status": self.status and self.status.value,
            "saving": self.saving,
        }


@dataclass(frozen=True, kw_only=True)
class ScenarioResult:
    """How the layout does under one forecast. What is unknown is None.

    Attributes
    ----------
    cost, start_cost, baseline_cost
        Of the layout, of today's or else the start, and of the baseline, under these flows.
    best_cost, best_status
        Of the best plan that was found for this forecast alone, within the same limits.
    """

    name: str
    weight: float
    cost: float | None
    start_cost: float | None
    baseline_cost: float | None
    yearly_saving: float | None
    payback_years: float | None
    best_cost: float | None
    best_status: Status | None

    def to_dict(self) -> dict[str, Any]:
        """Return this entry of a result's `scenarios`."""
        return vars(self) | {"best_status": self.best_status and self.best_status.value}


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A layout that no other that was found beats on both cost and moves, or cost and outlay.

    Its `status` and `lower_bound` are about the layouts that spend no more than it does.
    """

    layout: Layout
    moves: tuple[Move, ...]
    outlay: float | None
    status: Status
    lower_bound: float | None

    @property
    def cost(self) -> float:
        """The cost of the layout."""
        return self.layout.cost

    @property
    def num_moves(self) -> int:
        """How many facilities move."""
        return len(self.moves)

    def to_dict(self, names: Sequence[str]) -> dict[str, Any]:
        """Return this entry of a result's `plans`."""
        return {
            "num_moves": self.num_moves,
            "outlay": self.outlay,
            "cost": self.cost,
            "status": self.status.value,
            "lower_bound": self.lower_bound,
            "order": [names[i] for i in self.layout.order],
            "positions": list(self.layout.positions),
            **({"sides": list(self.layout.sides)} if self.layout.sides else {}),
            **(_on_the_plan(self.layout) if self.layout.aisles else {}),
            "moves": [move.to_dict() for move in self.moves],
        }


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The outcome of `solve`. What is unknown is None.

    Attributes
    ----------
    instance, method, seed
        What was solved, and how.
    status
        How far the run got.
    layout
        The best layout found.
    lower_bound
        No layout costs less. Where the status is optimal it equals the cost, or on data too
        fine for that is within 1e-9 of it. With `years` it is a bound on the `objective`.
    start
        The layout that the run was given, or else today's, even if it breaks rules.
    runtime, time_to_best
        Seconds from the entry to `solve`, less any one-off compilation.
    history
        The run's state at each better layout or bound.
    conflict
        Where the status is infeasible, rules that cannot all hold.
    notes
        Sentences on whatever else the reader of the result should know.
    interrupted
        Whether Ctrl-C ended the run.
    rule_costs
        If they were asked for, what dropping each rule would save, the largest saving first.
    plans, plans_by
        If they were asked for, the plans by rising "moves" or "outlay", and which of the two.
    problems
        What is wrong with a layout given to `evaluate`, whose status is then unknown.
    baseline
        With new facilities, the best layout found that places them and moves nothing else.
    scenarios
        A line for each of the instance's scenarios, if it has any.
    """

    instance: Instance
    method: str
    seed: int
    status: Status
    layout: Layout | None
    lower_bound: float | None = None
    start: Layout | None = None
    runtime: float = 0.0
    time_to_best: float | None = None
    history: tuple[Progress, ...] = field(default=())
    conflict: tuple[Rule, ...] = ()
    notes: tuple[str, ...] = ()
    interrupted: bool = False
    rule_costs: tuple[RuleCost, ...] | None = None
    plans: tuple[Plan, ...] | None = None
    plans_by: str | None = None
    problems: tuple[str, ...] = ()
    baseline: Layout | None = None
    scenarios: tuple[ScenarioResult, ...] | None = None
    _worths: tuple[Worth, ...] | None = None

    @property
    def cost(self) -> float | None:
        """The cost of the layout."""
        return self.layout.cost if self.layout else None

    @property
    def forward_cost(self) -> float | None:
        """The part of the cost from trips to the right, if the flows have directions."""
        parts = self.layout and self.layout.cost_parts(self.instance)
        return parts[0] if parts else None

    @property
    def backward_cost(self) -> float | None:
        """The rest of the cost: trips to the left, times the factor for backtracking."""
        parts = self.layout and self.layout.cost_parts(self.instance)
        return parts[1] if parts else None

    @property
    def format(self) -> int:
        """That of its files: the lowest that holds the instance's rules and options."""
        return lowest_format(self.instance)

    @property
    def start_cost(self) -> float | None:
        """The cost of the layout that the run was given."""
        return self.start.cost if self.start else None

    @property
    def baseline_cost(self) -> float | None:
        """The cost of the baseline."""
        return self.baseline.cost if self.baseline else None

    @property
    def gap(self) -> float | None:
        """(cost - lower_bound) / cost."""
        return relative_gap(value_of(self), self.lower_bound)

    @cached_property
    def today(self) -> Layout | None:
        """What the saving is measured against: today's layout as it stands, or else the start."""
        return today_layout(self.instance) if self.instance.today else self.start

    @cached_property
    def moves(self) -> tuple[Move, ...] | None:
        """The facilities that leave today's place, by their new one."""
        if self.layout is None or not (self.instance.today or self.start):
            return None
        worths = {worth.facility: worth for worth in self._worths or ()}
        return tuple(
            _with_worth(self.instance, move, worths.get(move.facility))
            for move in moves_of(self.instance, self.layout, self.start)
        )

    @cached_property
    def _staging(self) -> Staging | None:
        return staging_of(self.instance, self.layout) if self.layout else None

    @cached_property
    def _stagings_of_plans(self) -> list[Staging | None]:
        seconds = min(SECONDS, _SECONDS_FOR_ALL_PLANS / max(len(self.plans or ()), 1))
        return [
            self._staging
            if plan.layout == self.layout
            else staging_of(self.instance, plan.layout, seconds)
            for plan in self.plans or ()
        ]

    @property
    def steps(self) -> tuple[Step, ...] | None:
        """The way from today's layout, in which no step puts a facility where another stands."""
        return self._staging.steps if self._staging else None

    @property
    def stages(self) -> tuple[Stage, ...] | None:
        """The points of that way at which nothing is parked."""
        return self._staging.stages if self._staging else None

    @property
    def parks_fewest(self) -> bool | None:
        """Whether it is proved that no order of the moves parks fewer facilities."""
        return self._staging.parks_fewest if self._staging else None

    @property
    def outlay(self) -> float | None:
        """The sum of the moves' prices."""
        return None if self.moves is None else outlay_of(self.instance, self.moves)

    @property
    def saving(self) -> float | None:
        """Today's cost, or with new facilities the baseline's, less the layout's."""
        before = measured_against(self)
        return difference(before.cost, self.layout.cost) if before and self.layout else None

    @property
    def yearly_saving(self) -> float | None:
        """The saving in money: times the rate, and the periods of a year."""
        return in_a_year(self.instance, self.saving)

    @property
    def payback_years(self) -> float | None:
        """The outlay over the yearly saving, if there is a saving."""
        outlay, saving = self.outlay, self.yearly_saving or 0
        return outlay / saving if outlay is not None and saving > 0 else None

    @property
    def objective(self) -> float | None:
        """With `years`, what was minimised: cost + outlay / (rate x periods x years)."""
        if self.layout is None or not self.instance.years:
            return None
        return basis_of(self.instance).objective.value(self.layout.cost, self.outlay)

    def summary(self) -> str:
        """Say in plain words what is proved."""
        if self.status == Status.INFEASIBLE and not self.conflict:
            return "No layout exists in this hall."
        if self.status == Status.INFEASIBLE:
            rules = "; ".join(described(self.instance, rule) for rule in self.conflict)
            what = "These rules cannot all" if len(self.conflict) > 1 else "This rule cannot"
            return f"No layout exists. {what} hold: {rules}."
        if self.problems:
            more = (
                f" There are {len(self.problems) - 5} more problems." if self.problems[5:] else ""
            )
            return f"This layout is not valid. {' '.join(self.problems[:5])}{more}"
        if self.status == Status.UNKNOWN:
            return "No layout that obeys the rules was found in time, and none is ruled out."
        if self.status == Status.OPTIMAL:
            return optimal_sentence(self.gap, self.instance)
        if not self.lower_bound or self.gap is None:
            return "Not proved optimal: this run has no lower bound."
        bound = format_number(without_noise(self.lower_bound))
        return (
            "Not proved optimal: "
            f"{gap_clause(self.gap, bound, self.instance, has_a_weak_bound(self))}."
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the object that ``--json`` prints and a result file holds."""
        names = self.instance.names
        data: dict[str, Any] = {
            "format": self.format,
            "instance": {
                "name": self.instance.name,
                "num_facilities": self.instance.num_facilities,
                "fingerprint": self.instance.fingerprint,
            },
            "method": self.method,
            "seed": self.seed,
            "status": self.status.value,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "order": [names[i] for i in self.layout.order] if self.layout else None,
            "positions": list(self.layout.positions) if self.layout else None,
            "start_cost": self.start_cost,
            "runtime": self.runtime,
            "time_to_best": self.time_to_best,
            "conflict": [described(self.instance, rule) for rule in self.conflict],
            "notes": list(self.notes),
            "interrupted": self.interrupted,
        }
        if self.format > 1:
            data["backtracking"] = self.instance.backtracking
            data["forward_cost"], data["backward_cost"] = self.forward_cost, self.backward_cost
        if self.format > 2:
            data |= self._plant_facts()
        if self.problems:
            data["problems"] = list(self.problems)
        if self.rule_costs is not None:
            data["rule_costs"] = [line.to_dict(names) for line in self.rule_costs]
        if self.scenarios is not None:
            data["scenarios"] = [line.to_dict() for line in self.scenarios]
        return data

    def _plant_facts(self) -> dict[str, Any]:
        instance, layout, facts = self.instance, self.layout, dict[str, Any]()
        if (geometry := geometry_of(instance)).has_sides:
            facts["sides"] = list(layout.sides or ()) if layout else None
            facts["side_names"] = list(map(geometry.side_name, geometry.sides))
        if geometry.aisle_names:
            facts |= _on_the_plan(layout)
        if instance.today:
            facts |= self._for_the_next_round()
        facts["today_cost"] = self.today.cost if self.today else None
        moves = [move.to_dict(is_explained(self)) for move in self.moves or ()]
        facts["moves"] = None if self.moves is None else moves
        if instance.today:
            facts |= {"baseline_cost": self.baseline_cost} | _staged(self._staging)
        for key in ("outlay", "yearly_saving", "payback_years", "objective"):
            facts[key] = getattr(self, key)
        if instance.units:
            facts["units"] = vars(instance.units).copy()
        if self.plans is not None:
            facts["plans_by"] = self.plans_by
            facts["plans"] = [
                plan.to_dict(instance.names) | _staged(staging)
                for plan, staging in zip(self.plans, self._stagings_of_plans, strict=True)
            ]
        return facts

    def _for_the_next_round(self) -> dict[str, Any]:
        """With its lengths and prices, a result can serve as `today`, idle facilities and all."""
        if self.layout is None:
            return {"lengths": None, "move_costs": None}
        order = list(self.layout.order)
        prices = basis_of(self.instance).listed_prices[order].tolist()
        known = [None if math.isnan(price) else price for price in prices]
        return {
            "lengths": self.instance.lengths[order].tolist(),
            "move_costs": known if any(price is not None for price in known) else None,
        }

    def __str__(self) -> str:
        cost = "" if self.cost is None else f"Cost {format_number(self.cost)}. "
        return cost + self.summary()

    def __repr__(self) -> str:
        return (
            f"Result(status={self.status.value!r}, cost={self.cost}, "
            f"lower_bound={self.lower_bound}, method={self.method!r})"
        )

    def _repr_html_(self) -> str:
        rows = self.layout.rows(self.instance) if self.layout else []
        cells = [[name, *map(format_number, numbers)] for name, *numbers in rows]
        sides = (self.layout and self.layout.sides) or ()
        aisles = (self.layout and self.layout.aisles) or [None] * len(sides)
        for line, side, aisle in zip(cells, sides, aisles, strict=False):
            line.append(geometry_of(self.instance).place_name(side, aisle))
        header = ["Facility", "Start", "Centre", "End", *(["Side"] if sides else [])]
        return html_table(str(self), header, cells)


def _on_the_plan(layout: Layout | None) -> dict[str, Any]:
    if layout is None:
        return {"aisles": None, "xy": None}
    return {"aisles": list(layout.aisles or ()), "xy": list(map(list, layout.xy or ()))}


def _staged(staging: Staging | None) -> dict[str, Any]:
    return staging.to_dict() if staging else dict.fromkeys(Staging._fields)


def _with_worth(instance: Instance, move: Move, worth: Worth | None) -> Move:
    if worth is None:
        return move
    yearly = in_a_year(instance, worth.amount)
    return replace(move, worth=worth.amount, yearly_worth=yearly, worth_status=worth.status)


def has_a_weak_bound(result: Result) -> bool:
    """A wide gap is the bound's after a search. For a given layout, it may be the layout's."""
    is_searched = result.method != EVALUATED or WEAK_BOUND in result.notes
    return is_searched and (result.gap or 0) > WIDE_GAP


def is_explained(result: Result) -> bool:
    """Whether the moves' worths were asked for."""
    return result._worths is not None


def measured_against(result: Result) -> Layout | None:
    """Return today's layout, or else the start, or with new facilities the baseline."""
    return result.today or result.baseline


def results_of_plans(result: Result) -> list[Result]:
    """Return each plan as the result that it would be if it were picked."""
    results = []
    for plan in result.plans or ():
        verdict = {"status": plan.status, "lower_bound": plan.lower_bound}
        own = replace(result, layout=plan.layout, scenarios=None, _worths=None, **verdict)  # type: ignore[arg-type]
        vars(own).update(today=result.today, moves=plan.moves)  # which are known already
        results.append(own)
    return results


def staged_plans(result: Result) -> list[Result]:
    """Do the same, with steps that have shared one time limit."""
    results = results_of_plans(result)
    for own, staging in zip(results, result._stagings_of_plans, strict=True):
        vars(own)["_staging"] = staging
    return results


def value_of(result: Result) -> float | None:
    """Return what the run has minimised, to which its bound refers."""
    return result.objective if result.instance.years else result.cost


def optimal_sentence(gap: float | None, instance: Instance | None = None) -> str:
    """Say what the word optimal means at this gap, and for this instance."""
    terms = " under these rules" if instance and instance.rules else ""
    terms += _horizon(instance)
    if gap:
        return f"Proved optimal within 1e-9: no layout is cheaper by more than a billionth{terms}."
    return f"Proved optimal: no layout costs less{terms}."


def gap_clause(gap: float, bound: str, instance: Instance | None, is_weak: bool) -> str:
    """Say what a bound rules out. The gap of a weak one must not read as a saving to be had."""
    terms = _horizon(instance)
    if is_weak:
        figures = f"lower bound {bound}, a gap of {format_gap(gap)}{terms}"
        return f"our bound is weak here, and says little about a better layout ({figures})"
    return f"no layout can be more than {format_gap(gap)} cheaper{terms} (lower bound {bound})"


def without_noise(bound: float) -> float:
    """Round a bound down to seven digits or a whole number, unless it has few digits as it is."""
    from decimal import ROUND_FLOOR, Context

    if float(f"{bound:.10g}") == float(format_number(bound)):
        return bound
    digits = max(7, len(f"{bound:.0f}"))
    return float(Context(prec=digits, rounding=ROUND_FLOOR).create_decimal(repr(bound)))


def _horizon(instance: Instance | None) -> str:
    """With `years`, bounds and proofs are on the objective, and not on the cost alone."""
    if not (instance and instance.years):
        return ""
    return f", counting the outlay and {format_years(instance.years)} of handling"


def format_gap(gap: float) -> str:
    """Return a gap as a percentage of three digits, rounded up so that it stays true."""
    from decimal import ROUND_CEILING, Context

    percent = Context(prec=3, rounding=ROUND_CEILING).create_decimal(f"{100 * gap:.12g}")
    return f"{percent.normalize():f}%"
