"""Units of measure, in cells such as "4 m" and in headings such as "Area (sq ft)"."""

import re
import unicodedata
from typing import NamedTuple

from srflp.readers.vocabulary import DATA


class Unit(NamedTuple):
    """`size` is in metres, square metres or kilograms. Each kind of count is its own quantity."""

    name: str
    quantity: str
    size: float


_UNITS = {
    word: Unit(name, quantity, size)
    for quantity, units in DATA["units"].items()
    for name, (size, spellings) in units.items()
    for word in spellings.split()
}
_UNITS |= {
    spelling.format(word): Unit(f"sq {unit.name}", "area", unit.size**2)
    for word, unit in _UNITS.items()
    for spelling in ("{}2", "{}^2", "sq{}", "square{}")
    if unit.quantity == "length"
}
_UNITS |= {"qm": _UNITS["m2"], "sf": _UNITS["ft2"]}
_MEASURE = re.compile(r"([0-9](?:[0-9.,' ]*[0-9])?) ?([A-Za-z\"'][A-Za-z. ]*(?:\^?2)?)")


def _unit(text: str) -> Unit | None:
    return _UNITS.get(re.sub(r"[ ._]", "", text).lower())


def measure(cell: str) -> tuple[str, Unit] | None:
    """Split "4 m" into its number and its unit. "3M" is a name."""
    match = _MEASURE.fullmatch(unicodedata.normalize("NFKC", cell))
    if not match or (match[2].isupper() and " " not in cell):
        return None
    return (match[1], unit) if (unit := _unit(match[2])) else None


def unit_in(heading: str) -> Unit | None:
    """Return the unit that a heading ends with."""
    words = re.findall(r"[^\s_,()\[\]]+", unicodedata.normalize("NFKC", heading))
    return _unit("".join(words[-2:])) or _unit("".join(words[-1:]))
