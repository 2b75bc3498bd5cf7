"""Texts that are only numbers, which may be many millions."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from srflp.errors import InputError
from srflp.readers.sources.delimited import lines_of
from srflp.support.arrays import Floats

_SPACES = str.maketrans(',;"\n', "    ")
_CHUNK = 2**20
_GAP = re.compile(r"[\s,;]")
WORD = re.compile(r'[^\s,;"]+')
NUMERAL = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


def leading_numbers(text: str, start: int) -> tuple[Floats, int | None]:
    """Return the numbers before the first other word, and where that word starts, if any."""
    parts = [np.empty(0)]
    end = len(text)
    while start < end:
        gap = _GAP.search(text, start + _CHUNK, end)
        stop = gap.end() if gap else end
        line = text[start:stop].translate(_SPACES)
        part = np.array([np.nan] if line.strip() else [])
        with suppress(ValueError):
            part = np.loadtxt([line], comments=None, ndmin=1) if len(part) else part
        if np.isfinite(part).all():
            parts.append(part)
            start = stop
        else:
            others = (w.start() for w in WORD.finditer(text, start, stop) if not is_finite(w[0]))
            end = next(others, start)
    return np.concatenate(parts), end if end < len(text) else None


def not_a_number(text: str, offset: int) -> str:
    """Name the word that starts here, and its line."""
    word = "".join(WORD.findall(text, offset, offset + 40)[:1])
    return f"line {line_number(text, offset)}: {word!r} is not a number"


def is_finite(word: str) -> bool:
    """Tell whether a word is a number that a float can hold."""
    return bool(NUMERAL.fullmatch(word)) and abs(float(word)) < np.inf


def all_numbers(text: str) -> Floats:
    """Return the numbers of a text that may hold nothing else but lines of comment."""
    numbers, end = leading_numbers(text := blanked(text), 0)
    if end is not None:
        raise InputError(not_a_number(text, end))
    return numbers


def blanked(text: str) -> str:
    """Return a text with its lines of comment empty."""
    return re.sub(r"(?m)^[ \t]*[%#].*", "", text)


def first_lines(text: str) -> Iterator[list[str]]:
    """Yield the first few words of each line that is neither empty nor a comment."""
    for line in lines_of(text):
        if (words := WORD.findall(line[:400])) and words[0][0] not in "%#":
            yield words


def line_number(text: str, offset: int) -> int:
    """Return the line in which this character stands."""
    return text.count("\n", 0, offset) + 1


def word_count(line: str) -> int:
    """Return how many words a line has."""
    return len(line.translate(_SPACES).split())


def line_end(text: str, start: int) -> int:
    """Return where a line ends, or a place near its start if it is very long."""
    end = text.find("\n", start, start + _CHUNK)
    return start + 200 if end < 0 else end


def line_of_word(text: str, start: int, index: int) -> int:
    """Return the line that holds the word with this index, counted from `start`."""
    totals = np.cumsum(list(map(word_count, lines_of(text[start:]))))
    return line_number(text, start) + int((totals <= index).sum())
