"""The parts from which users make a hall: aisles, links, obstacles and areas."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, fields
from typing import Any

from srflp.errors import InputError
from srflp.support.amounts import LARGEST, SMALLEST, unmet_demand
from srflp.support.paths import at
from srflp.support.text import suggestion

Point = tuple[float, float]
SIDES = ("both", "left", "right", "none")
_KEYS = {"start": "from", "end": "to"}  # as files call them


class Part:
    """What all parts share. In a file or a mapping, `start` and `end` are "from" and "to"."""

    name: str

    def _set(self, **values: Any) -> None:
        if not isinstance(self.name, str):
            raise InputError(f"the name is {self.name!r}; it must be a text")
        vars(self).update(values)


@dataclass(frozen=True)
class Aisle(Part):
    """A straight aisle of a drawn hall.

    Attributes
    ----------
    start, end
        The ends of its centre line, as x and y on the plan. Positions count from `start`.
    sides
        Where it has rows: "both", "left" or "right", looking from `start` to `end`, or "none".
    one_way
        Whether all trips in it run from `start` to `end`.
    width, depth, crossing
        Its own width, the depth of its rows, and what a trip between them adds. By default they
        are the instance's `aisle_width`, `depth` and `crossing`.
    """

    start: Point
    end: Point
    name: str = ""
    sides: str = "both"
    one_way: bool = False
    width: float | None = None
    depth: float | None = None
    crossing: float | None = None

    def __post_init__(self) -> None:
        self._set(
            start=_point("from", self.start),
            end=_point("to", self.end),
            width=_optional("width", self.width, SMALLEST),
            depth=_optional("depth", self.depth, SMALLEST),
            crossing=_optional("crossing", self.crossing, 0),
        )
        if self.sides not in SIDES:
            raise InputError(f"sides is {self.sides!r}; it must be one of {', '.join(SIDES)}")
        if not isinstance(self.one_way, bool):
            raise InputError(f"one_way is {self.one_way!r}; it must be true or false")
        if self.start == self.end:
            raise InputError("it has no length, since 'from' and 'to' are one point")


@dataclass(frozen=True)
class Link(Part):
    """A lift, a stair or a conveyor between two points on aisles, which runs both ways.

    Its `length` is what a trip through it counts; by default the straight line on the plan.
    """

    start: Point
    end: Point
    length: float | None = None
    name: str = ""

    def __post_init__(self) -> None:
        ends = {"start": _point("from", self.start), "end": _point("to", self.end)}
        self._set(**ends, length=_optional("length", self.length, 0))


@dataclass(frozen=True)
class Obstacle(Part):
    """A column, a door or a wall, which blocks the rows that it reaches into.

    In a drawn hall, `start` and `end` are two opposite corners. In a straight aisle or a loop they
    are positions, and a `side` confines it to one row. It may have no width.
    """

    start: Point | float
    end: Point | float
    name: str = ""
    side: int | str | None = None

    def __post_init__(self) -> None:
        self._set(**_extent(self.start, self.end, self.side))


@dataclass(frozen=True)
class Area(Part):
    """A part of the hall, given as an `Obstacle` is, that only some facilities need or must avoid.

    Each facility that it `allows` lies wholly in one of the areas that allow it. Those that it
    `forbids` stay out of it. An instance holds both by index.
    """

    start: Point | float
    end: Point | float
    name: str = ""
    allows: tuple[str | int, ...] = ()
    forbids: tuple[str | int, ...] = ()
    side: int | str | None = None

    def __post_init__(self) -> None:
        lists = {
            "allows": _names("allows", self.allows),
            "forbids": _names("forbids", self.forbids),
        }
        self._set(**_extent(self.start, self.end, self.side), **lists)


Patch = Obstacle | Area
MOST: dict[type[Part], int] = {Aisle: 500, Link: 1000, Obstacle: 10_000, Area: 1000}


def checked_parts(kind: type[Part], given: Any) -> tuple[Part, ...]:
    """Return the parts of one kind, from a list of them or of mappings. Each has a name then."""
    entries, noun = list(given) if _is_list(given) else [given], kind.__name__.lower()
    if len(entries) > MOST[kind]:
        raise InputError(f"a hall has at most {MOST[kind]:,} {noun}s, not {len(entries):,}")
    return tuple(_part(kind, entry, number) for number, entry in enumerate(entries, start=1))


def part_as_dict(part: Any) -> dict[str, Any]:
    """Return what differs from a part's defaults, as a file has it."""
    stated = (field.name for field in fields(part) if getattr(part, field.name) != field.default)
    return {"name": part.name} | {_KEYS.get(key, key): getattr(part, key) for key in stated}


def called(part: Part) -> str:
    """Name a part in a sentence."""
    return f"the {type(part).__name__.lower()} {part.name!r}"


def _part(kind: type[Part], entry: Any, number: int) -> Part:
    if isinstance(entry, kind) and entry.name:
        return entry
    entry, noun = vars(entry) if isinstance(entry, kind) else entry, kind.__name__
    name = entry.get("name") if isinstance(entry, Mapping) else None
    with at(f"the {noun.lower()} {name!r}" if name else f"{noun.lower()} {number}"):
        return kind(**_keywords(kind, entry) | {"name": name or f"{noun} {number}"})


def _keywords(kind: Any, entry: Any) -> dict[str, Any]:
    own = {_KEYS.get(field.name, field.name): field for field in fields(kind)}
    if not isinstance(entry, Mapping):
        raise InputError(f"it must be a table with the keys {', '.join(own)}")
    stated = {_KEYS.get(str(key), str(key)): value for key, value in entry.items()}
    for key in (key for key in stated if key not in own):
        hint = suggestion(str(key), own) or f"; the keys are {', '.join(own)}"
        raise InputError(f"unknown key {key!r}{hint}")
    for key, field in own.items():
        if field.default is MISSING and key not in stated:
            raise InputError(f"the key {key!r} is missing")
    return {own[key].name: value for key, value in stated.items()}


def _number(key: str, value: Any, least: float = -LARGEST) -> float:
    if demand := "a number" if isinstance(value, bool) else unmet_demand(value, least):
        raise InputError(f"{key!r} is {value!r}; it must be {demand}")
    return float(value) + 0.0


def _optional(key: str, value: Any, least: float) -> float | None:
    return None if value is None else _number(key, value, least)


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping)


def _point(key: str, value: Any) -> Point:
    if not _is_list(value) or len(numbers := list(value)) != 2:
        raise InputError(f"{key!r} is {value!r}; it must be a point such as [12, 4.5]")
    return _number(key, numbers[0]), _number(key, numbers[1])


def _extent(start: Any, end: Any, side: Any) -> dict[str, Any]:
    if not (_is_list(start) or _is_list(end)):
        low, high = _number("from", start), _number("to", end)
        if low > high:
            raise InputError(
                "'from' lies past 'to'; in a loop, give one on each side of position 0"
            )
        return {"start": low, "end": high}
    if side is not None:
        raise InputError("with corners it takes no 'side'")
    return {"start": _point("from", start), "end": _point("to", end)}


def _names(key: str, value: Any) -> tuple[Any, ...]:
    names = tuple(value) if _is_list(value) else (value,)
    if any(isinstance(name, bool | float) or _is_list(name) for name in names):
        raise InputError(f"{key!r} is {value!r}; it must be a list of facilities")
    return names
