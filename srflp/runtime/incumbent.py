"""The best layout and bound of a run, and the best plans."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable

from srflp.instance import Instance
from srflp.layout import Layout
from srflp.moves import Merit, moves_of, outlay_of
from srflp.problem.derived import derived
from srflp.problem.problems import problem_of
from srflp.result import Plan, Status
from srflp.support.tolerances import proves, proves_exactly

Curve = Callable[[float], float]  # a lower bound for the layouts that spend at most so much
MEASURES = ("moves", "outlay")
_NONE = Merit(math.inf, 0, 0)


class Frontier:
    """The layouts that no other beats on both cost and spending, which is moves or outlay."""

    def __init__(self, measure: str) -> None:
        self.measure = measure
        self.spends: list[float] = []
        self.merits: list[Merit] = []
        self.layouts: list[Layout] = []
        self.curves: list[Curve] = []
        self.is_complete = False  # whether no plan can be missing

    def spend(self, merit: Merit) -> float:
        """Return what a layout spends."""
        return merit.num_moves if self.measure == "moves" else merit.outlay

    def wants(self, merit: Merit) -> bool:
        """Whether a layout of this merit would be a new plan, or a better one."""
        if not (k := bisect_right(self.spends, self.spend(merit))):
            return True
        rival = self.merits[k - 1]
        return (
            merit < rival if self.spends[k - 1] == self.spend(merit) else merit.value < rival.value
        )

    def add(self, layout: Layout, merit: Merit) -> None:
        """Keep a layout that is wanted, and drop those that it beats."""
        spend = self.spend(merit)
        entries = zip(self.spends, self.merits, self.layouts, strict=True)
        kept = [entry for entry in entries if entry[0] < spend or entry[1].value < merit.value]
        kept = sorted([*kept, (spend, merit, layout)], key=lambda entry: entry[0])
        self.spends, self.merits, self.layouts = map(list, zip(*kept, strict=True))


class Incumbent:
    """Keeps a layout only after `obeys` has checked it against all rules."""

    def __init__(self, instance: Instance, plans_by: str | None = None) -> None:
        self.instance, self.frontier = instance, Frontier(plans_by) if plans_by else None
        self.best: Layout | None = None
        self.merit = _NONE
        self.bound: float | None = None  # infinite if there is no layout at all

    def wants(self, merit: Merit) -> bool:
        """Whether a layout of this merit would be kept."""
        return merit < self.merit or bool(self.frontier and self.frontier.wants(merit))

    def take(self, layout: Layout, obeys: Callable[[], bool]) -> bool:
        """Keep a layout if it is wanted and allowed. Return whether it is the new best."""
        merit = problem_of(self.instance).evaluate(layout)
        if not (math.isfinite(merit.value) and self.wants(merit) and obeys()):
            return False
        if self.frontier and self.frontier.wants(merit):
            self.frontier.add(layout, merit)
        if is_best := merit < self.merit:
            self.best, self.merit = layout, merit
        return is_best

    def would_prove(self, bound: float, value: float | None = None) -> bool:
        """Whether this bound would show that the best layout, or one of this value, is optimal."""
        value = self.merit.value if value is None else value
        return value < math.inf and proves(value, bound, derived(self.instance).cost_unit)

    def stated(self, bound: float, value: float) -> float:
        """Return a bound, raised to a layout's value if no other fits between them."""
        is_exact = value < math.inf and proves_exactly(
            value, bound, derived(self.instance).cost_unit
        )
        return value if is_exact else bound

    def plans(self) -> tuple[Plan, ...] | None:
        """Return the frontier's plans with their bounds, if there is a frontier."""
        if (frontier := self.frontier) is None:
            return None
        plans = []
        for spend, layout in zip(frontier.spends, frontier.layouts, strict=True):
            bounds = [curve(spend) for curve in frontier.curves]
            bound = max([*bounds, self.bound] if self.bound is not None else bounds, default=None)
            is_proved = bound is not None and self.would_prove(bound, layout.cost)
            moves = moves_of(self.instance, layout)
            plans.append(
                Plan(
                    layout=layout,
                    moves=moves,
                    outlay=outlay_of(self.instance, moves),
                    status=Status.OPTIMAL if is_proved else Status.FEASIBLE,
                    lower_bound=None if bound is None else self.stated(bound, layout.cost),
                )
            )
        return tuple(plans)
