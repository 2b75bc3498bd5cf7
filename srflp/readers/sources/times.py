"""Dates and times of day as seconds, for a million cells at once.

Cells that differ only in their digits have one shape, such as "11/11/1111 11:11". Each shape is
parsed once, and the fields of all its cells are cut out together.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import count

import numpy as np

from srflp.readers.vocabulary import DATA
from srflp.support.arrays import Floats

_ONES = str.maketrans("0123456789", "1" * 10)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_MONTH = rf"(?:{_MONTHS.replace(' ', '|')})[a-z]*\.?"
_YEAR = "(?P<year>1111|11)"
_DATES = (
    r"(?P<year>1111)[-/.年](?P<month>11?)[-/.月](?P<day>11?)日?",
    r"(?P<year>1111)(?P<month>11)(?P<day>11)(?=[T ])",
    rf"(?P<one>11?)(?P<mark>[-/.])(?P<other>11?)(?P=mark){_YEAR}",
    rf"(?P<day>11?)[-/. ]*(?P<name>{_MONTH})[-/, ]*{_YEAR}",
    rf"(?P<name>{_MONTH}) (?P<day>11?),? {_YEAR}",
)
_ZONES = DATA["zones"]
_CLOCK = (
    r"(?P<hour>11?)[:.](?P<minute>11?)(?:[:.](?P<second>11?)(?:[.,](?P<fraction>1{1,9}))?)?"
    rf" ?(?P<half>[ap]m)? ?(?P<zone>{'|'.join(_ZONES)})?"
    r"(?:(?P<sign>[-+])(?P<ahead>11)(?::?(?P<ahead_by>11))?)?"
)
_WEEKDAY = r"(?:[a-z]{3}(?:[a-z]*day)?,? )?"
_SHAPES = [
    *(re.compile(rf"{_WEEKDAY}{day}(?:(?:T|[:, ]+){_CLOCK})?", re.I | re.A) for day in _DATES),
    re.compile(rf"{_WEEKDAY}(?P<name>{_MONTH}) +(?P<day>11?) {_CLOCK} {_YEAR}", re.I | re.A),
    re.compile("(?=1+:)" + _CLOCK.replace("11?", "1{1,6}", 1), re.I | re.A),  # hours past 24 too
]


def _parsed(shape: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(shape) for pattern in _SHAPES)), None)


def time_kind(text: str) -> str | None:
    """Return "date", "clock" or "both" for a cell that is a time."""
    match = _parsed(text[:60].translate(_ONES))
    if match is None:
        return None
    return "clock" if "year" not in match.groupdict() else "both" if match["hour"] else "date"


def seconds(texts: Sequence[str]) -> Floats:
    """Return two rows of times: with the day before the month, and after it. NaN is no time."""
    shapes = "\n".join(texts).translate(_ONES).split("\n")
    if len(shapes) != len(texts):  # a cell has a line break
        shapes = [text.translate(_ONES) for text in texts]
    numbers: dict[str, int] = defaultdict(count().__next__)
    which = np.fromiter(map(numbers.__getitem__, shapes), np.int64)
    del shapes  # as large as the texts
    groups = np.split(which.argsort(kind="stable"), np.bincount(which).cumsum())
    times = np.full((2, len(texts)), np.nan)
    for shape, members in zip(numbers, groups, strict=False):
        if match := _parsed(shape):
            joined = "".join(map(texts.__getitem__, members.tolist()))
            times[:, members] = _of_one_shape(match, joined)
    return times


def _of_one_shape(match: re.Match[str], joined: str) -> Floats:
    codes = np.frombuffer(joined.encode("ascii", "replace"), np.uint8)
    digits = codes.reshape(-1, match.end()) - np.uint8(ord("0"))
    found = {name: text.lower() for name, text in match.groupdict().items() if text}

    def field(name: str) -> Floats:
        start, end = match.span(name) if name in found else (0, 0)
        return np.asarray(digits[:, start:end] @ 10.0 ** np.arange(end - start)[::-1])

    written, minute, second = field("hour"), field("minute"), field("second")
    hour = written % 12 + 12 * (found["half"] == "pm") if "half" in found else written
    ahead = (60 * field("ahead") + field("ahead_by")) * (-1 if found.get("sign") == "-" else 1)
    ahead += 60 * _ZONES[found.get("zone", "z")]
    clock = 60 * (60 * hour + minute - ahead) + second
    clock += field("fraction") / 10 ** len(found.get("fraction", ""))
    clock[(minute > 59) | (second > 60)] = np.nan  # 60 is a leap second
    if "year" not in found:
        return np.array([clock, clock])
    clock[written > 24] = np.nan
    year = field("year") + 2000 * (len(found["year"]) == 2)
    if "one" in found:
        day_first = _days(year, field("other"), field("one"))
        month_first = _days(year, field("one"), field("other"))
        days = [day_first, day_first if found["mark"] == "." else month_first]
    else:
        month = _MONTHS.index(found["name"][:3]) // 4 + 1 if "name" in found else field("month")
        days = [_days(year, month, field("day"))] * 2
    return 86_400 * np.array(days) + clock


def _days(year: Floats, month: Floats | int, day: Floats) -> Floats:
    """Return the days since 1970. Each date is judged once, however many cells have it."""
    dates, which = np.unique((100 * year + month) * 100 + day, return_inverse=True)
    return np.array(list(map(_day, dates.astype(np.int64).tolist())))[which]


def _day(digits: int) -> float:
    try:
        return (date(digits // 10_000, digits // 100 % 100, digits % 100) - date(1970, 1, 1)).days
    except ValueError:
        return np.nan
