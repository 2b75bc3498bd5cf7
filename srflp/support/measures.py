"""The one table of units, for reading them, converting between them, and naming them in CAD."""

import re
from typing import NamedTuple

import numpy as np

from srflp.support.arrays import Floats
from srflp.support.decimals import rounded


class Unit(NamedTuple):
    """`size` is in metres, square metres or kilograms. Each kind of count is its own quantity."""

    name: str
    quantity: str
    size: float
    dxf_code: int = 0


def _metric(prefix: str) -> str:
    return " ".join(prefix + word for word in ("meter", "meters", "metre", "metres", "metros"))


_SPELLINGS = {
    Unit("mm", "length", 0.001, 4): f"{_metric('milli')} \u043c\u043c 毫米",
    Unit("cm", "length", 0.01, 5): f"{_metric('centi')} zentimeter \u0441\u043c 厘米",
    Unit("dm", "length", 0.1, 14): _metric("deci"),
    Unit("m", "length", 1, 6): f"{_metric('')} mètre mètres metri \u043c 米",
    Unit("km", "length", 1000, 7): _metric("kilo"),
    Unit("in", "length", 0.0254, 1): 'inch inches "',
    Unit("ft", "length", 0.3048, 2): "foot feet '",
    Unit("yd", "length", 0.9144, 10): "yard yards",
    Unit("kg", "mass", 1): "",
    Unit("t", "mass", 1000): "tonne tonnes",
    Unit("lb", "mass", 0.45359237): "lbs",
}
_SPELLINGS |= {
    Unit(f"{word}s", f"{word}s", 1): word
    for word in ("pc", "piece", "unit", "trip", "move", "load", "pallet")
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit.name, *words.split())}
LENGTH_WORDS = frozenset(word for word, unit in _UNITS.items() if unit.quantity == "length")


def squared(unit: Unit) -> Unit:
    """Return the unit of area for one of length."""
    return Unit(f"sq {unit.name}", "area", unit.size**2)


_UNITS |= {
    spelling.format(word): squared(_UNITS[word])
    for word in LENGTH_WORDS
    for spelling in ("{}2", "{}^2", "sq{}", "square{}")
}
_UNITS |= {"qm": _UNITS["m2"], "sf": _UNITS["ft2"]}
_FOR_WALKS = {"mm": "m", "cm": "m", "dm": "m", "in": "ft"}


def unit_named(word: str) -> Unit | None:
    """Return the unit with this spelling, such as "Metres" or "sq. ft"."""
    return _UNITS.get(re.sub(r"[ ._]", "", word).lower())


def length_of(unit: Unit | None) -> Unit | None:
    """Return a unit of length as it is, that of an area's side, and None for any other."""
    is_size = unit is not None and unit.quantity in ("length", "area")
    return _UNITS[unit.name.removeprefix("sq ")] if unit and is_size else None


def length_named(word: str) -> Unit | None:
    """Return the unit of length with this spelling."""
    unit = unit_named(word)
    return unit if unit and unit.quantity == "length" else None


def for_walks(word: str) -> tuple[str, float]:
    """Return the unit in which people read a long way, and how many of this unit make one."""
    unit = length_named(word)
    if unit is None or unit.name not in _FOR_WALKS:
        return word, 1
    larger = _UNITS[_FOR_WALKS[unit.name]]
    return larger.name, round(larger.size / unit.size)


def converted(values: Floats, unit: Unit | None, wanted: Unit | None) -> Floats:
    """Return numbers in another unit. Where either is unknown, they stay as they are."""
    if unit is None or wanted is None or unit == wanted:
        return values
    with np.errstate(over="ignore"):  # the instance refuses what is too large
        return rounded(values * (unit.size / wanted.size))
