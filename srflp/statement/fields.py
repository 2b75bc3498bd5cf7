"""The table of an instance's optional fields, and the checks on what they hold."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import partial
from typing import Any, NamedTuple

from srflp.errors import InputError
from srflp.geometry.parts import Aisle, Area, Link, Obstacle, Part, checked_parts
from srflp.geometry.sides import MOST_ROWS, UNNAMED, checked_side_names
from srflp.statement.scenarios import listed_scenarios
from srflp.support.amounts import SMALLEST, unmet_demand
from srflp.support.measures import length_named
from srflp.units import Units

# The features of an instance that fields bring, in the words of a refusal.
BACKTRACKING, TODAY, YEARS = "backtracking", "today's layout", "years of handling"
TWO_ROWS, NO_SPACES = "two rows", "rows without spaces"
CROSSING, LOOP, ONE_WAY = "a crossing", "a loop", "a one-way loop"
AISLES, LINKS, OBSTACLES, AREAS = "drawn aisles", "links", "obstacles", "areas"
KEPT_WALLS, DEPTHS = "kept walls", "the facilities' depths"
SHORTHANDS = ("hall_length", "max_moves", "budget")  # keywords that stand for a rule


def _amount(what: str, least: float, value: Any) -> float:
    if demand := unmet_demand(value, least):
        raise InputError(f"the {what} is {value!r}; it must be {demand}")
    return float(value) + 0.0


def _one_of(what: str, choices: tuple[Any, Any], value: Any) -> Any:
    if value not in choices:
        raise InputError(f"{what} is {value!r}; it must be {choices[0]} or {choices[1]}")
    return choices[choices.index(value)]


def _rows(value: Any) -> int:
    if isinstance(value, bool) or value not in range(1, MOST_ROWS + 1):
        raise InputError(f"the number of rows is {value!r}; it must be from 1 to {MOST_ROWS}")
    return int(value)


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


class Field(NamedTuple):
    """An optional field. All but its default applies where it holds another value."""

    default: Any
    checked: Callable[[Any], Any] = lambda value: value
    feature: str = ""  # which only those can take who say so
    format: int = 1  # the lowest that holds it
    is_setting: bool = True  # whether it is a plain key of a rules file and of JSON
    decides: bool = True  # whether the best layout can depend on it, and so the fingerprint does
    needs_rows: bool = False  # whether it means nothing in a single row
    needs_aisles: bool = False  # whether it only sizes the pictures, unless aisles are drawn
    hashed_in: str = ""  # the part of the fingerprint, for the fields that share one


_on_a_floor = partial(Field, format=3, hashed_in="floor")
_in_a_hall = partial(Field, format=4, hashed_in="hall")


def _switch(key: str, feature: str) -> Field:
    return _in_a_hall(False, partial(_one_of, key, (True, False)), feature)


def _parts(kind: type[Part], feature: str) -> Field:
    return _in_a_hall((), partial(checked_parts, kind), feature, is_setting=False)


FIELDS = {
    "name": Field("", is_setting=False, decides=False),
    "notes": Field((), tuple, is_setting=False, decides=False),
    "clearance": Field(0.0, partial(_amount, "clearance", 0), hashed_in="plant"),
    "backtracking": Field(
        1.0, partial(_amount, "backtracking factor", 0), BACKTRACKING, 2, hashed_in="directions"
    ),
    "rows": _on_a_floor(1, _rows, TWO_ROWS),
    "spaces": _on_a_floor(
        True, partial(_one_of, "spaces", (True, False)), NO_SPACES, needs_rows=True
    ),
    "crossing": Field(0.0, partial(_amount, "crossing", 0), CROSSING, 4, needs_rows=True),
    "side_names": Field(UNNAMED, checked_side_names, format=3, decides=False),
    "today": _on_a_floor(None, feature=TODAY, is_setting=False),
    "move_cost": _on_a_floor(None, partial(_amount, "price of a move", 0)),
    "rate": _on_a_floor(None, partial(_amount, "rate", SMALLEST)),
    "periods": _on_a_floor(None, partial(_amount, "number of periods", SMALLEST)),
    "years": _on_a_floor(None, partial(_amount, "number of years", SMALLEST), YEARS),
    "units": Field(None, _units, format=3, decides=False),
    "length_unit": Field("", _length_unit, is_setting=False, decides=False),
    "aisle_width": Field(
        None, partial(_amount, "aisle's width", SMALLEST), format=3, decides=False
    ),
    "depth": Field(None, partial(_amount, "depth", SMALLEST), decides=False),
    "loop": _switch("loop", LOOP),
    "one_way": _switch("one_way", ONE_WAY),
    "aisles": _parts(Aisle, AISLES),
    "links": _parts(Link, LINKS),
    "obstacles": _parts(Obstacle, OBSTACLES),
    "areas": _parts(Area, AREAS),
    "keep_walls": _switch("keep_walls", KEPT_WALLS),
    "depths": _in_a_hall(None, feature=DEPTHS, is_setting=False, needs_aisles=True),
    "scenarios": Field((), listed_scenarios, format=4, is_setting=False, decides=False),
}

NEWEST_FORMAT = max(field.format for field in FIELDS.values())


def is_hall(values: Mapping[str, Any]) -> bool:
    """Whether the fields ask for more than rows that run unbroken along a straight aisle."""
    return any(field.hashed_in == "hall" for field in in_use(values).values())


def checked_fields(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the value of each field, which is its default where none is given."""
    values = {}
    for key, field in FIELDS.items():
        value = given.get(key, field.default)
        is_left_out = value is None and field.default is None
        values[key] = None if is_left_out else field.checked(value)
    return values


def is_in_use(key: str, values: Mapping[str, Any]) -> bool:
    """Whether a field does not hold its default, and counts in this kind of hall."""
    field = FIELDS[key]
    return values[key] != field.default and bool(values["aisles"] or not field.needs_aisles)


def in_use(values: Mapping[str, Any]) -> dict[str, Field]:
    """Return all such fields."""
    return {key: field for key, field in FIELDS.items() if is_in_use(key, values)}
