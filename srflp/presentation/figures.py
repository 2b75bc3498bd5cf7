"""Numbers as people read them. With units they are named and rounded, and otherwise whole."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from srflp.instance import Instance, basis_of
from srflp.support.measures import for_walks
from srflp.support.text import counted, format_number
from srflp.units import Units


def grouped(value: float) -> str:
    """Return a number with its thousands set apart: 11,344.6."""
    return f"{value:,.13g}"


def rounded(value: float, digits: int = 4, how: Callable[[float], float] = round) -> str:
    """Return so many digits, but all of those before the point: 147.3, 61,749."""
    places = max(digits - 1 - math.floor(math.log10(abs(value))), 0) if value else 0
    return grouped(how(value * 10**places) / 10**places)


def fixtures(instance: Instance) -> set[int]:
    """Return those that must stay and have no flow, such as columns and doors."""
    totals = basis_of(instance).flows.totals
    staying = (f for rule in instance.rules if rule.kind == "stay" for f in rule.indices)
    return {f for f in staying if not totals[f]}


def facilities_in_words(instance: Instance, with_fixtures: bool = True) -> str:
    """Return such as "30 facilities and 11 fixed objects"."""
    count = len(fixtures(instance))
    rest = f" and {counted(count, 'fixed object')}" if count and with_fixtures else ""
    return counted(instance.num_facilities - count, "facility") + rest


def percent(part: float, whole: float) -> str:
    """Return a share with one decimal, or with two digits where it is below 1%."""
    share = 100 * part / whole
    if 0 < share < 1:
        return f"{share:.2g}%" if share >= 0.001 else "under 0.001%"
    return f"{share:.1f}%"


def years(value: float) -> str:
    """Return a time of payback."""
    number = rounded(value, 2)
    return f"{number} year{'s' * (number != '1')}"


def _half_up(value: float) -> float:
    return math.copysign(math.floor(abs(value) + 0.5), value)


@dataclass(frozen=True)
class Figures:
    """The numbers of one instance. `whole` writes those that have no unit."""

    units: Units | None
    whole: Callable[[float], str]

    @classmethod
    def of(cls, instance: Instance, whole: Callable[[float], str] = grouped) -> Figures:
        return cls(instance.units, whole)

    @property
    def length_unit(self) -> str:
        return self.units.length if self.units else ""

    @property
    def period(self) -> str:
        """Such as "a week"."""
        word = self.units.period if self.units else ""
        return word and f"{'an' if word.lower().startswith(('hour', *'aeio')) else 'a'} {word}"

    @property
    def cost_unit(self) -> str:
        """Such as "m a week", for lengths in cm too."""
        return f"{for_walks(self.length_unit)[0]} {self.period}".strip()

    @property
    def cost_scale(self) -> float:
        """What a cost is divided by to be in that unit."""
        return for_walks(self.length_unit)[1]

    @property
    def currency(self) -> str:
        return self.units.currency if self.units else ""

    def number(self, value: float, how: Callable[[float], float] = _half_up) -> str:
        """Return a cost, without its unit."""
        return rounded(value / self.cost_scale, 4, how) if self.units else self.whole(value)

    def flow(self, value: float) -> str:
        """Return a flow, without its unit."""
        return rounded(value, 4, _half_up) if self.units else self.whole(value)

    def position(self, value: float) -> str:
        """Return a length, without its unit. It keeps all that a rigger could measure."""
        return rounded(value, 7) if self.units else self.whole(value)

    def amount(self, value: float) -> str:
        """Return money, without its unit."""
        return rounded(value, 3, _half_up) if self.units else self.whole(round(value, 2) or value)

    def cost(self, value: float, how: Callable[[float], float] = _half_up) -> str:
        return f"{self.number(value, how)} {self.cost_unit}".strip()

    def length(self, value: float) -> str:
        return f"{self.position(value)} {self.length_unit}".strip()

    def money(self, value: float) -> str:
        return f"{self.amount(value)} {self.currency}".strip()


def plain_figures(instance: Instance | None) -> Figures:
    """Return those for a terminal, where a number without a unit can be pasted as it is."""
    return Figures(instance.units if instance else None, format_number)


def headed(heading: str, unit: str) -> str:
    """Return a heading with its unit, if there is one."""
    return f"{heading} ({unit})" if unit else heading
