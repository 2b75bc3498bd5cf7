"""What the readers of all kinds of workbook hand over."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from srflp.readers.sources.cells import DATE, Cell
from srflp.readers.sources.grid import Merge

LAST_ROW, LAST_COLUMN = 2**20, 2**14
_LONGEST = 10_000  # days; as a date, such a serial number would lie before 1932
_LAST_DATE = 2_950_000  # near the year 9999
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


@dataclass
class Sheet:
    """Rows with their numbers. The lists are complete once the rows have been read."""

    name: str
    hidden: bool
    rows: Iterable[tuple[int, list[Cell]]] = ()
    merges: list[Merge] = field(default_factory=list)
    hidden_lines: list[int] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def serial_cell(days: float, from_1904: bool = False) -> Cell:
    """Return a number that is shown as a time: a duration, a date, or itself if it is neither."""
    if not 0 <= days < _LAST_DATE:
        return days
    milliseconds = round(days * 86_400_000)
    if days < _LONGEST:
        minutes, rest = divmod(milliseconds, 60_000)
        clock = f"{minutes // 60:02}:{minutes % 60:02}:{rest / 1000:06.3f}"
        return DATE + clock.removesuffix(".000")
    epoch = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
    return iso_cell(str(epoch + timedelta(milliseconds=milliseconds)))


def iso_cell(text: str) -> Cell:
    """Return a date, a time or a duration that is written as in ISO 8601."""
    if found := _DURATION.fullmatch(text):
        days, hours, minutes, seconds = map(float, found.groups("0"))
        return serial_cell(days + hours / 24 + minutes / 1440 + seconds / 86_400)
    text = re.sub(r"(?<=\.[0-9]{6})[0-9]+", "", text.replace("T", " "))
    return DATE + text.removesuffix(" 00:00:00").strip()
