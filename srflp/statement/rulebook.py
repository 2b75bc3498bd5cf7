"""The rules of an instance, checked against its facilities, its hall and today's layout."""

from collections.abc import Iterable
from dataclasses import dataclass

from srflp.errors import InputError
from srflp.geometry import Geometry
from srflp.geometry.loop import Loop
from srflp.rules import KINDS, Rule
from srflp.statement.facilities import Facilities
from srflp.support.amounts import LARGEST
from srflp.support.keywords import keyword
from srflp.today import Today


@dataclass(frozen=True)
class RuleChecker:
    """Brings rules into the form that an instance holds."""

    facilities: Facilities
    geometry: Geometry
    today: Today | None
    is_hall: bool

    def checked(self, rules: Iterable[Rule]) -> tuple[Rule, ...]:
        """Return the rules with indices, each once, and in one order whatever they came in."""
        ranks = {kind: rank for rank, kind in enumerate(KINDS)}

        def rank(rule: Rule) -> tuple[object, ...]:
            upper = -1 if rule.upper is None else rule.upper
            return ranks[rule.kind], rule.facilities, rule.value, upper

        return tuple(sorted(set(map(self._resolved, rules)), key=rank))

    def _resolved(self, rule: Rule) -> Rule:
        if not isinstance(rule, Rule):
            raise InputError(f"{rule!r} is not a Rule; make one such as Rule.before('A', 'B')")
        kind, indices = KINDS[rule.kind], list(map(self.facilities.index, rule.facilities))
        value = self.geometry.side_number(rule.value) if kind.about == "side" else rule.value
        self._check_numbers(rule, indices, value)
        self._check_setting(rule, indices)
        return Rule(
            rule.kind,
            tuple(indices if kind.sided else sorted(indices)),
            float(value) + 0.0 if kind.number in ("real", "range") else int(value),
            None if rule.upper is None else float(rule.upper) + 0.0,
        )

    def _check_numbers(self, rule: Rule, indices: list[int], value: float) -> None:
        kind, n = KINDS[rule.kind], len(self.facilities)
        if len(set(indices)) < len(indices):
            raise self._refusal(rule, "names one facility twice")
        if kind.number == "whole" and kind.about == "order" and (value % 1 or not 1 <= value <= n):
            raise self._refusal(rule, f"needs a whole number from 1 to {n}")
        if kind.number == "whole" and value % 1:
            raise self._refusal(rule, "needs a whole number")
        if max(value, rule.upper or 0) > LARGEST:
            raise self._refusal(rule, f"has too large a number; it must be at most {LARGEST:g}")

    def _check_setting(self, rule: Rule, indices: list[int]) -> None:
        kind, today = KINDS[rule.kind], self.today
        if kind.rows == "several" and not self.geometry.has_sides:
            raise self._refusal(rule, f"({rule.kind}) needs {keyword('rows', 2)}", "rows")
        if kind.needs_axis and self.geometry.aisle_names:
            raise self._refusal(rule, f"({rule.kind}) needs one axis, which a drawn hall lacks")
        if kind.rows == "one" and self.is_hall:
            raise self._refusal(rule, f"({rule.kind}) needs one unbroken, straight row")
        if kind.rows == "one" and self.geometry.has_sides:
            raise self._refusal(rule, f"({rule.kind}) is for one row only")
        if rule.kind == "hall_length" and isinstance(self.geometry, Loop) and not rule.value:
            raise self._refusal(rule, "leaves a loop no length")
        if kind.about != "moves":
            return
        if today is None:
            raise self._refusal(
                rule,
                f"({rule.kind}) needs today's layout; give it with {keyword('today')}",
                "today",
            )
        if any(today.centres[f] is None for f in indices):
            raise self._refusal(rule, "is about a facility that today's layout lacks")

    def _refusal(self, rule: Rule, flaw: str, option: str | None = None) -> InputError:
        return InputError(
            f"the rule {rule.describe(self.facilities.names)!r} {flaw}", option=option
        )
