"""What the user has said about how to read a file."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from inspect import signature
from typing import Any, Literal, NamedTuple

from srflp.errors import InputError
from srflp.readers.sources.cells import Scale
from srflp.support.amounts import LARGEST, SMALLEST, unmet_demand
from srflp.support.keywords import keyword
from srflp.support.text import suggestion

APART = -1.0  # the rating of a pair that should be kept apart
RATINGS = {"A": 4.0, "E": 3.0, "I": 2.0, "O": 1.0, "U": 0.0, "X": APART}
SIZE_ROLES = ("name", "length", "area")
PLACE_ROLES, STAYING_ROLES = ("start", "centre"), ("fixed", "movable")
TODAY_ROLES = (*PLACE_ROLES, *STAYING_ROLES)  # in the table of today's layout
ROLES = (
    *("from", "to", "amount", "cost", "part", "step", "station", "route", "volume", "time"),
    *("batch", "lifecycle", "order", "item", "scenario", *SIZE_ROLES, *TODAY_ROLES),
)
_NEEDED_ROLES = ("from", "to", "part", "station", "route", "order", "item", "name", *PLACE_ROLES)


class Form(NamedTuple):
    """A form of file. `test` tells whether what it `looks_at` has the form, and `read` reads it.

    A test of the "text" gets the whole text, and so does its reader. The other tests return a
    `FlowTable`, or for the "rest" a list of them, whose `parts` go to the reader. They get a grid
    and a "line" of it, a "header", or a grid and the kinds of the "rest" of its cells.
    Both are called through `ReadOptions.call`, and so see only the options that they name.
    """

    name: str
    looks_at: Literal["text", "line", "header", "rest"]
    test: Callable[..., Any]
    read: Callable[..., Any]


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. With `separations`, its numbers are gaps, which never add up."""

    forms: tuple[Form, ...] = ()  # those that a table may have
    format: str | None = None
    sheet: str | None = None
    cell_range: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # "" where a role has no column
    ratings: Mapping[str, float] = field(default_factory=lambda: RATINGS)
    depth: float | None = None
    keep_apart: float | None = None
    separations: bool = False
    own_lengths: bool = True  # False where another file has them
    suffix: str = ""
    scenario: str | None = None  # the one to be read

    def call(self, function: Callable[..., Any], *seen: object) -> Any:
        """Call a function. Each further parameter is the option of its name, or all `options`."""
        wanted = _parameters(function)[len(seen) :]
        return function(*seen, *(self if o == "options" else getattr(self, o) for o in wanted))

    @property
    def scale(self) -> Scale:
        """What may stand for a flow in a grid."""
        return Scale(self.ratings, self.keep_apart is not None, self.separations)

    @property
    def flow_columns(self) -> dict[str, str]:
        """The columns that are named for the table of flows."""
        others = (*SIZE_ROLES, *TODAY_ROLES)
        return {role: text for role, text in self.columns.items() if role not in others}

    @property
    def today_columns(self) -> dict[str, str]:
        """The columns that only the table of today's layout can have."""
        return {role: text for role, text in self.columns.items() if role in TODAY_ROLES and text}

    @property
    def size_columns(self) -> dict[str, str]:
        """The columns that are named for the table of lengths."""
        return {role: text for role, text in self.columns.items() if role in SIZE_ROLES}


@cache
def _parameters(function: Callable[..., Any]) -> list[str]:
    return list(signature(function).parameters)


def checked_options(format: str | None, **given: Any) -> ReadOptions:
    """Return the options for the keywords of `srflp.read` that say how to read."""
    options = ReadOptions(format=format, **given)
    if options.decimal not in (None, "point", "comma"):
        raise InputError(f"the decimal mark must be 'point' or 'comma', not {options.decimal!r}")
    return replace(
        options,
        sheet=None if options.sheet is None else str(options.sheet),
        encoding=_checked_encoding(options.encoding),
        columns=_checked_columns(given.get("columns")),
        ratings=_checked_ratings(given.get("ratings"), options.keep_apart is not None),
        depth=_checked_distance("depth", options.depth),
        keep_apart=_checked_distance("keep_apart", options.keep_apart),
    )


def _checked_columns(columns: str | Mapping[str, Any] | None) -> dict[str, str]:
    """Return the heading or letter for each role, from a mapping or from "from=A,to=B"."""
    found = {}
    for role, heading in _assignments("columns", columns, "from=Origin,to=B"):
        role = role.lower().replace("center", "centre")
        text = "" if heading is None else str(heading).strip()
        if role not in ROLES:
            hint = suggestion(role, ROLES) or f"; the roles are {', '.join(ROLES)}"
            raise InputError(f"{keyword('columns')}: unknown role {role!r}{hint}", option="columns")
        if not text and role in _NEEDED_ROLES:
            raise InputError(
                f"{keyword('columns')}: {role}= needs a heading or a letter", option="columns"
            )
        found[role] = text
    for one, other in (("amount", "volume"), ("length", "area"), PLACE_ROLES, STAYING_ROLES):
        if found.get(one) and found.get(other):
            raise InputError(
                f"{keyword('columns')}: give {one} or {other}, not both", option="columns"
            )
    return found


def _checked_ratings(
    ratings: str | Mapping[str, Any] | None, keeps_apart: bool
) -> dict[str, float]:
    """Return the flow for each letter. Those that are not given keep their usual flows."""
    scale = dict(RATINGS)
    for letter, flow in _assignments("ratings", ratings, "A=16,E=8"):
        try:
            scale[letter.upper()] = float(flow)
        except (TypeError, ValueError, OverflowError):
            scale[letter.upper()] = float("nan")
        if not letter[:1].isalpha() or not abs(scale[letter.upper()]) <= LARGEST:
            raise InputError(
                f"{keyword('ratings')}: {letter}={flow} is not a letter with a number",
                option="ratings",
            )
    return scale | {"X": APART} if keeps_apart else scale


def _assignments(option: str, given: object, example: str) -> list[tuple[str, Any]]:
    if given is None or isinstance(given, Mapping):
        return [(str(key).strip(), value) for key, value in (given or {}).items()]
    parts = re.split(r",(?=\s*\w+\s*=)", given.rstrip(", ")) if isinstance(given, str) else [""]
    if not all("=" in part for part in parts):
        raise InputError(
            f"{keyword(option)} takes a list such as {example}, not {given!r}", option=option
        )
    pairs = [(part.partition("=")[0].strip(), part.partition("=")[2]) for part in parts]
    keys = [key.lower() for key, _ in pairs]
    if twice := [key for key in keys if keys.count(key) > 1]:
        raise InputError(f"{keyword(option)} gives {twice[0]!r} twice", option=option)
    return pairs


def _checked_distance(option: str, value: float | None) -> float | None:
    """Return a distance that must be above 0, if one is given."""
    if value is not None and (demand := unmet_demand(value, SMALLEST)):
        raise InputError(f"{keyword(option)} must be {demand}, not {value!r}", option=option)
    return None if value is None else float(value)


def _checked_encoding(encoding: str | None) -> str | None:
    """Return the name of an encoding, if Python knows it."""
    try:
        if encoding is not None:
            b"    ".decode(encoding, "replace")
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"unknown encoding {encoding!r}; give Python's name for it, such as cp1252",
            option="encoding",
        ) from None
    return encoding


def columns_argument(columns: Mapping[str, str]) -> str:
    """Return the argument that gives these roles to these headings."""
    return keyword("columns", ",".join(f"{role}={heading}" for role, heading in columns.items()))
