"""The rules that a plant sets for its layout, and the table of their kinds."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any, Literal, NamedTuple, Protocol

from srflp.errors import InputError
from srflp.geometry.sides import UNNAMED
from srflp.support.text import format_number
from srflp.units import Units

Facility = str | int

# The features of an instance that rules bring, in the words of a refusal.
ORDER, PLACES = "rules on the order", "a fixed place"
SEPARATIONS, GREATEST_DISTANCES = "separations", "a greatest distance"
ZONE_STARTS, ZONE_ENDS, HALL = "a zone's start", "a zone's end", "a hall's length"
SIDES, STAYS, MOVE_LIMITS = "fixed sides", "facilities that stay", "a limit on the moves"


class Kind(NamedTuple):
    """One kind of rule. Its name in `KINDS` is its key in a rules file too."""

    sentence: str
    about: Literal["order", "distance", "side", "moves"]
    features: tuple[str, ...]  # of a range: that of its lower limit, and that of its upper one
    number: Literal["", "whole", "real", "range"] = ""
    sided: bool = True  # whether it tells left from right
    rows: Literal["any", "one", "several"] = "any"  # with which it has a meaning
    format: int = 1  # the lowest that holds it
    keys: tuple[str, ...] = ()  # of a range in a rules file: who, the lower and the upper limit
    unit: Literal["", "length", "currency"] = ""  # of its numbers
    # What an order rule asks of its facilities.
    precedes: bool = False
    touches: bool = False
    place: int | None = None  # from 0, or -1 for the last, if no number gives it

    @property
    def needs_axis(self) -> bool:
        """Whether it speaks of left and right, or of the walls."""
        return self.about == "order" or (self.about == "distance" and self.arity < 2)

    @property
    def arity(self) -> int:
        """How many facilities the rule names."""
        return sum(mark in self.sentence for mark in ("{0}", "{1}"))


KINDS = {
    "first": Kind("{0} is first", "order", (ORDER,), place=0),
    "last": Kind("{0} is last", "order", (ORDER,), place=-1),
    "position": Kind("{0} is in position {value}", "order", (ORDER, PLACES), "whole", rows="one"),
    "before": Kind("{0} is before {1}", "order", (ORDER,), precedes=True),
    "adjacent": Kind(
        "{0} is next to {1}", "order", (ORDER,), sided=False, rows="one", touches=True
    ),
    "directly_before": Kind(
        "{0} is directly before {1}", "order", (ORDER,), rows="one", precedes=True, touches=True
    ),
    "separation": Kind(
        "{0} and {1} are {range} apart",
        "distance",
        (SEPARATIONS, GREATEST_DISTANCES),
        "range",
        sided=False,
        keys=("between", "at_least", "at_most"),
        unit="length",
    ),
    "zone": Kind(
        "{0} lies {stretch} the left wall",
        "distance",
        (ZONE_STARTS, ZONE_ENDS),
        "range",
        format=2,
        keys=("facility", "from", "to"),
        unit="length",
    ),
    "hall_length": Kind(
        "the hall is {value} long",
        "distance",
        (HALL,),
        "real",
        sided=False,
        format=2,
        unit="length",
    ),
    "side": Kind(
        "{0} is on side {value}", "side", (SIDES,), "whole", sided=False, rows="several", format=3
    ),
    "stay": Kind("{0} stays where it is", "moves", (STAYS,), format=3),
    "max_moves": Kind(
        "the moves number at most {value}", "moves", (MOVE_LIMITS,), "whole", format=3
    ),
    "budget": Kind(
        "the moves cost at most {value}", "moves", (MOVE_LIMITS,), "real", format=3, unit="currency"
    ),
}


@dataclass(frozen=True)
class Rule:
    """One rule. Make it with a class method, such as ``Rule.before("Weld", "Paint")``.

    A facility is given by its name or by its 0-based index. The rules that an
    instance holds always have indices. For a separation or a zone, `value` is the lower
    limit and `upper` the upper one, if there is any.
    """

    kind: str
    facilities: tuple[Facility, ...]
    value: float = 0
    upper: float | None = None

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"unknown kind of rule {self.kind!r}; there are {', '.join(KINDS)}")
        kind, count = KINDS[self.kind], len(self.facilities)
        if count != kind.arity:
            raise InputError(f"{self.kind}: needs {kind.arity} facilities, not {count}")
        if self.upper is not None and kind.number != "range":
            raise InputError(f"{self.kind}: only a separation or a zone has an upper limit")
        is_label = kind.about == "side" and isinstance(self.value, str)
        for value in (0 if is_label else self.value, 0 if self.upper is None else self.upper):
            if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= value < math.inf:
                raise InputError(f"{self.kind}: {value!r} is not a number of 0 or more")

    def __setstate__(self, state: dict[str, Any] | list[Any]) -> None:
        """Release 0.1.0 pickled a list of the first three fields."""
        names = ("kind", "facilities", "value")
        vars(self).update(state if isinstance(state, dict) else zip(names, state, strict=True))

    @classmethod
    def first(cls, facility: Facility) -> Rule:
        """The facility is at the left end."""
        return cls("first", (facility,))

    @classmethod
    def last(cls, facility: Facility) -> Rule:
        """The facility is at the right end."""
        return cls("last", (facility,))

    @classmethod
    def position(cls, facility: Facility, place: int) -> Rule:
        """The facility has this place, counted from 1 at the left as in a rules file."""
        return cls("position", (facility,), place)

    @classmethod
    def before(cls, left: Facility, right: Facility) -> Rule:
        """`left` is somewhere to the left of `right`."""
        return cls("before", (left, right))

    @classmethod
    def adjacent(cls, one: Facility, other: Facility) -> Rule:
        """The two are neighbours, either way round."""
        return cls("adjacent", (one, other))

    @classmethod
    def directly_before(cls, left: Facility, right: Facility) -> Rule:
        """`left` is the left neighbour of `right`."""
        return cls("directly_before", (left, right))

    @classmethod
    def separation(
        cls, one: Facility, other: Facility, at_least: float = 0, *, at_most: float | None = None
    ) -> Rule:
        """The two are at least and at most this far apart, edge to edge."""
        return cls("separation", (one, other), at_least, at_most)

    @classmethod
    def zone(cls, facility: Facility, start: float = 0, end: float | None = None) -> Rule:
        """The whole facility lies in this stretch, measured from the left wall."""
        return cls("zone", (facility,), start, end)

    @classmethod
    def hall_length(cls, length: float) -> Rule:
        """All facilities lie between the left wall and this distance from it."""
        return cls("hall_length", (), length)

    @classmethod
    def side(cls, facility: Facility, side: int | str) -> Rule:
        """The facility stands on this side of its aisle, by number or by name."""
        return cls("side", (facility,), side)  # type: ignore[arg-type]

    @classmethod
    def stay(cls, facility: Facility) -> Rule:
        """The facility remains where it stands today."""
        return cls("stay", (facility,))

    @classmethod
    def max_moves(cls, count: int) -> Rule:
        """At most so many facilities leave the place where they stand today."""
        return cls("max_moves", (), count)

    @classmethod
    def budget(cls, amount: float) -> Rule:
        """The prices of the moves add up to at most this."""
        return cls("budget", (), amount)

    @property
    def indices(self) -> tuple[int, ...]:
        """The facilities of a rule that an instance holds."""
        return tuple(map(int, self.facilities))

    @property
    def needs_format_2(self) -> bool:
        """Whether files of format 1 have no way to state the rule."""
        return format_of(self) > 1

    @property
    def limits(self) -> str:
        """Those of a separation or a zone, in words."""
        return _limits(self, format_number)

    def describe(self, names: Sequence[str]) -> str:
        """Return the rule as a sentence in the user's names."""
        return sentence_of(self, names, UNNAMED, format_number)


def _limits(rule: Rule, shown: Callable[[float], str]) -> str:
    if rule.upper is None:
        return f"at least {shown(rule.value)}"
    return f"{f'{format_number(rule.value)} to' if rule.value else 'at most'} {shown(rule.upper)}"


def sentence_of(
    rule: Rule, names: Sequence[str], side_names: Sequence[str], shown: Callable[[float], str]
) -> str:
    """Return a rule as a sentence, with its numbers as `shown`."""
    kind, named = KINDS[rule.kind], [f if isinstance(f, str) else names[f] for f in rule.facilities]
    if kind.number == "range":
        limits, is_open = _limits(rule, shown), rule.value or rule.upper is None
        stretch = f"{limits} from" if is_open else f"within {shown(rule.upper or 0)} of"
        return kind.sentence.format(*named, range=limits, stretch=stretch)
    value = rule.value if isinstance(rule.value, str) else shown(rule.value)
    if kind.about == "side" and rule.value in range(1, len(side_names) + 1):
        value = side_names[int(rule.value) - 1]
    return kind.sentence.format(*named, value=value)


class Wording(Protocol):
    """The words in which an instance's rules are told."""

    @property
    def names(self) -> Sequence[str]: ...
    @property
    def side_names(self) -> Sequence[str]: ...
    @property
    def units(self) -> Units | None: ...


def described(instance: Wording, rule: Rule) -> str:
    """Return a rule as a sentence, in the instance's names and units."""
    return sentence_of(
        rule, instance.names, instance.side_names, partial(amount_of, instance, rule)
    )


def amount_of(instance: Wording, rule: Rule, number: float) -> str:
    """Return a rule's limit, or a miss of it, with its unit if the instance has one."""
    unit = getattr(instance.units, KINDS[rule.kind].unit, "")
    return f"{number:,.13g} {unit}" if unit else format_number(number)


def format_of(rule: Rule) -> int:
    """Return the lowest format of files that holds a rule."""
    return max(KINDS[rule.kind].format, 1 if rule.upper is None else 2)
