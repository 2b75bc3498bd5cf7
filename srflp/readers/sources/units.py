"""Units of measure, in cells such as "4 m" and in headings such as "Area (sq ft)"."""

import re
import unicodedata

from srflp.support.measures import Unit, unit_named

_MEASURE = re.compile(r"([0-9](?:[0-9.,' ]*[0-9])?) ?([A-Za-z\"'][A-Za-z. ]*(?:\^?2)?)")


def measure(cell: str) -> tuple[str, Unit] | None:
    """Split "4 m" into its number and its unit. "3M" is a name."""
    match = _MEASURE.fullmatch(unicodedata.normalize("NFKC", cell))
    if not match or (match[2].isupper() and " " not in cell):
        return None
    return (match[1], unit) if (unit := unit_named(match[2])) else None


def unit_in(heading: str) -> Unit | None:
    """Return the unit that a heading ends with, or else one that it has in brackets."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|-(?!in\b)", " ", unicodedata.normalize("NFKC", heading))
    for part in (text, *re.findall(r"[(\[]([^()\[\]]*)[)\]]", text)):
        words = re.findall(r"[^\s_,:/()\[\]]+", part)
        if unit := unit_named("".join(words[-2:])) or unit_named("".join(words[-1:])):
            return unit
    return None
