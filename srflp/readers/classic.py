"""The literature's format: n, then n lengths, then the flow matrix."""

import re

import numpy as np

from srflp.arrays import Floats
from srflp.errors import InputError
from srflp.readers.draft import Draft, check_facilities

_SPACES = str.maketrans(',;"\n', "    ")
_CHUNK = 2**20
_SPACE = re.compile(r"[\s,;]")
_WORD = re.compile(r'[^\s,;"]+')
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


def read_classic(text: str, start: int = 0) -> Draft:
    """Read the numbers from `start` on, however they are wrapped and separated."""
    header = _WORD.findall(text, start, _line_end(text, start))[:3]
    n = _count(header[0])
    numbers, end = _leading_numbers(text, start)
    has_optimum = len(header) == 2 and (n > 1 or len(numbers) != 3)
    body = numbers[1 + has_optimum :]
    line_start = max(text.rfind("\n", 0, end) + 1, start)
    if end < len(text) and len(body) != n + n * n:
        # Numbers may open the line of text, as in "575 is the optimum".
        body = body[: len(body) - len(_WORD.findall(text, line_start, end))]
        end_of_numbers = line_start
    else:
        end_of_numbers = end
    draft = Draft("classic file", np.empty((0, 0)), lengths=body[:n].copy())
    if len(body) == n + n * n:
        draft.matrix = body[n:].reshape(n, n)
    elif not _read_triangle(draft, body[n:], n, text, end_of_numbers):
        raise _miscount(n, len(numbers) - 1 - has_optimum, text, end)
    if has_optimum:
        draft.remarks.append(f"The {header[1]} after the number of facilities is not used.")
    if end < len(text):
        draft.remarks.append(f"The text from line {_line_number(text, end)} on is not used.")
    return draft


def _count(word: str) -> int:
    if not _NUMBER.fullmatch(word) or float(word) % 1:
        raise InputError(f"the file must start with the number of facilities, not {word!r}")
    check_facilities(int(float(word)))
    return int(float(word))


def _leading_numbers(text: str, start: int) -> tuple[Floats, int]:
    """Return the numbers before the first other word, and where that word starts."""
    parts = [np.empty(0)]
    end = len(text)
    while start < end:
        gap = _SPACE.search(text, start + _CHUNK, end)
        stop = gap.end() if gap else end
        line = text[start:stop].translate(_SPACES)
        try:
            part = np.loadtxt([line], comments=None, ndmin=1) if line.strip() else np.empty(0)
        except ValueError:
            part = np.array([np.nan])
        if np.isfinite(part).all():
            parts.append(part)
            start = stop
        else:
            end = next(w.start() for w in _WORD.finditer(text, start) if not _is_finite(w[0]))
    return np.concatenate(parts), end


def _is_finite(word: str) -> bool:
    return bool(_NUMBER.fullmatch(word)) and abs(float(word)) < np.inf


def _read_triangle(draft: Draft, flows: Floats, n: int, text: str, end: int) -> bool:
    """Fill the draft's matrix if the flows are a triangle, and not a matrix cut short."""
    size = {n * (n + 1) // 2: n, n * (n - 1) // 2: n - 1}.get(len(flows))
    if size is None or len(draft.lengths if draft.lengths is not None else ()) < n:
        return False
    lines = (line for line in reversed(text[:end].split("\n")) if _WORD.search(line))
    widths = [len(_WORD.findall(line)) for line, _ in zip(lines, range(size), strict=False)]
    upper = np.triu(np.ones((n, n), dtype=bool), n - size)
    sides = {"upper": upper, "lower": upper.T}
    if widths == list(range(1, size + 1)):
        side = "upper"
    elif widths == list(range(size, 0, -1)):
        side = "lower"
    elif set(widths) == {n} or not flows[:: n + 1].any():
        return False
    else:
        lower_diagonal = np.cumsum(np.arange(1, n + 1)) - 1
        side = "lower" if size == n and not flows[lower_diagonal].any() else "upper"
        draft.doubts.append(f"the lines do not show the triangle's shape; read as the {side} one")
    draft.matrix = np.zeros((n, n))
    draft.matrix[sides[side]] = flows
    return True


def _miscount(n: int, found: int, text: str, end: int) -> InputError:
    counts = (
        f"{n} facilities need {n + n * n} numbers after the header "
        f"({n} lengths and {n * n} flows), but there are {found}"
    )
    if (word := _WORD.match(text, end)) and found < n + n * n:
        place = f"line {_line_number(text, end)}"
        return InputError(f"{place}: {word[0][:40]!r} is not a number; {counts} before it")
    return InputError(counts + ("; is the file cut off?" if found < n + n * n else ""))


def _line_end(text: str, start: int) -> int:
    end = text.find("\n", start, start + 200)
    return start + 200 if end < 0 else end


def _line_number(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1
