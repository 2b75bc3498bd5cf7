"""The table of an instance's optional fields, and the checks on what they hold."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from srflp.errors import InputError
from srflp.problem.kinds import KINDS
from srflp.rules import Rule, format_of
from srflp.support.amounts import LARGEST, SMALLEST, unmet_demand
from srflp.support.measures import Unit, length_named
from srflp.support.sides import UNNAMED, side_number
from srflp.support.text import name_key
from srflp.units import Units

if TYPE_CHECKING:
    from srflp.instance import Instance

# The features of an instance that fields bring, in the words of a refusal.
BACKTRACKING, TODAY, YEARS = "backtracking", "today's layout", "--years"
TWO_ROWS, NO_SPACES = "two rows", "--no-spaces"
SHORTHANDS = ("hall_length", "max_moves", "budget")  # keywords that stand for a rule


def _amount(what: str, least: float, value: Any) -> float:
    if demand := unmet_demand(value, least):
        raise InputError(f"the {what} is {value!r}; it must be {demand}")
    return float(value) + 0.0


def _one_of(what: str, choices: tuple[Any, Any], value: Any) -> Any:
    if value not in choices:
        raise InputError(f"{what} is {value!r}; it must be {choices[0]} or {choices[1]}")
    return choices[choices.index(value)]


def _side_names(labels: Any) -> tuple[str, ...]:
    names = tuple(map(str, labels)) if isinstance(labels, Iterable) else ()
    keys = list(map(name_key, names))
    if len(names) != 2 or keys[0] in ("", "2", keys[1]) or keys[1] in ("", "1"):
        raise InputError(f"the side names are {labels!r}; give two that differ, such as N and S")
    return names


def _units(given: Any) -> Units:
    keys = [field.name for field in fields(Units)]
    if isinstance(given, Mapping) and given.keys() <= {*keys}:
        return Units(**given)
    if not isinstance(given, Units):
        raise InputError(f"the units are {given!r}; give a word for any of {', '.join(keys)}")
    return given


def _length_unit(word: Any) -> str:
    unit = length_named(word) if isinstance(word, str) else None
    if unit is None and word != "":
        raise InputError(f"the length_unit is {word!r}; give one such as 'm', 'mm' or 'ft'")
    return unit.name if unit else ""


def unit_of_lengths(instance: Instance) -> Unit | None:
    """Return the unit that an instance's lengths are in, if it is stated and known."""
    return length_named(instance.units.length if instance.units else "") or length_named(
        instance.length_unit
    )


class Field(NamedTuple):
    """An optional field. All but its default applies where it holds another value."""

    default: Any
    checked: Callable[[Any], Any] = lambda value: value
    feature: str = ""  # which only those can take who say so
    format: int = 1  # the lowest that holds it
    is_setting: bool = True  # whether it is a plain key of a rules file and of JSON
    decides: bool = True  # whether the best layout can depend on it, and so the fingerprint does


FIELDS = {
    "name": Field("", is_setting=False, decides=False),
    "notes": Field((), tuple, is_setting=False, decides=False),
    "clearance": Field(0.0, partial(_amount, "clearance", 0)),
    "backtracking": Field(1.0, partial(_amount, "backtracking factor", 0), BACKTRACKING, 2),
    "rows": Field(1, partial(_one_of, "the number of rows", (1, 2)), TWO_ROWS, 3),
    "spaces": Field(True, partial(_one_of, "spaces", (True, False)), NO_SPACES, 3),
    "side_names": Field(UNNAMED, _side_names, format=3, decides=False),
    "today": Field(None, feature=TODAY, format=3, is_setting=False),
    "move_cost": Field(None, partial(_amount, "price of a move", 0), format=3),
    "rate": Field(None, partial(_amount, "rate", SMALLEST), format=3),
    "periods": Field(None, partial(_amount, "number of periods", SMALLEST), format=3),
    "years": Field(None, partial(_amount, "number of years", SMALLEST), YEARS, 3),
    "units": Field(None, _units, format=3, decides=False),
    "length_unit": Field("", _length_unit, is_setting=False, decides=False),
    "aisle_width": Field(
        None, partial(_amount, "aisle's width", SMALLEST), format=3, decides=False
    ),
    "depth": Field(None, partial(_amount, "depth", SMALLEST), decides=False),
}


def checked_fields(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the value of each field, which is its default where none is given."""
    return {
        key: None
        if (value := given.get(key, field.default)) is field.default is None
        else field.checked(value)
        for key, field in FIELDS.items()
    }


def lowest_format(instance: Instance) -> int:
    """Return the lowest format of files that holds an instance's fields and rules."""
    fields = [field.format for field in fields_in_use(instance).values()]
    return max([1, *fields, *map(format_of, instance.rules)])


def fields_in_use(instance: Instance) -> dict[str, Field]:
    """Return the fields that do not hold their default."""
    return {key: f for key, f in FIELDS.items() if getattr(instance, key) != f.default}


def checked_rules(instance: Instance, rules: Iterable[Rule]) -> tuple[Rule, ...]:
    """Return the rules with indices, each once, and in one order whatever they came in."""
    ranks = {kind: rank for rank, kind in enumerate(KINDS)}
    return tuple(
        sorted(
            {_resolved(instance, rule) for rule in rules},
            key=lambda r: (
                ranks[r.kind],
                r.facilities,
                r.value,
                -1 if r.upper is None else r.upper,
            ),
        )
    )


def _resolved(instance: Instance, rule: Rule) -> Rule:
    if not isinstance(rule, Rule):
        raise InputError(f"{rule!r} is not a Rule; make one such as Rule.before('A', 'B')")
    kind, indices = KINDS[rule.kind], [instance.index(facility) for facility in rule.facilities]
    value = side_number(rule.value, instance.side_names) if kind.about == "side" else rule.value
    if flaw := _flaw(instance, rule, indices, value):
        raise InputError(f"the rule {rule.describe(instance.names)!r} {flaw}")
    return Rule(
        rule.kind,
        tuple(indices if kind.sided else sorted(indices)),
        float(value) + 0.0 if kind.number in ("real", "range") else int(value),
        None if rule.upper is None else float(rule.upper) + 0.0,
    )


def _flaw(instance: Instance, rule: Rule, indices: list[int], value: float) -> str:
    kind, n, today = KINDS[rule.kind], instance.num_facilities, instance.today
    if len(set(indices)) < len(indices):
        return "names one facility twice"
    if kind.number == "whole" and kind.about == "order" and (value % 1 or not 1 <= value <= n):
        return f"needs a whole number from 1 to {n}"
    if kind.number == "whole" and value % 1:
        return "needs a whole number"
    if max(value, rule.upper or 0) > LARGEST:
        return f"has too large a number; it must be at most {LARGEST:g}"
    if instance.rows not in kind.rows:
        return f"({rule.kind}) " + (
            "needs --rows 2" if instance.rows == 1 else "is for one row only"
        )
    if kind.about == "moves" and today is None:
        return f"({rule.kind}) needs today's layout; give it with --today"
    if kind.about == "moves" and today and any(today.centres[f] is None for f in indices):
        return "is about a facility that today's layout lacks"
    return ""
