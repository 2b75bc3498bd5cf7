"""The labels of an aisle's sides. A label means one side, whatever number that has."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from srflp.errors import InputError
from srflp.support.text import format_number, name_key

AISLE = "|"  # parts the sides in a list of names
UNNAMED = ("1", "2")
LEFT_AND_RIGHT = ("left", "right")  # the sides of a drawn aisle
MOST_ROWS = 8  # abreast
_NUMERALS = ("one", "two", "three", "four", "five", "six", "seven", "eight")
_NORTH = {"n", "north", "nord", "norte", "noord", "top", "upper"}
_SOUTH = {"s", "south", "süd", "sued", "sud", "sur", "sul", "zuid", "bottom", "lower"}


def side_number(label: object, side_names: Sequence[str]) -> int:
    """Return a side's number for that number, or for one of the sides' names."""
    key = name_key(format_number(label) if isinstance(label, float) else str(label))
    numbers = [str(side) for side in range(1, len(side_names) + 1)]
    for labels in (numbers, list(map(name_key, side_names))):
        if key in labels:
            return labels.index(key) + 1
    known = " or ".join(dict.fromkeys([*numbers, *side_names]))
    raise InputError(f"there is no side {label!r}; a side is {known}")


def rows_in_words(count: int) -> str:
    """Return "one row", "two rows" and so on."""
    return f"{_NUMERALS[count - 1]} row{'s' if count > 1 else ''}"


def are_swapped(names: Sequence[str], others: Sequence[str]) -> bool:
    """Whether a label is side 1 under one pair of names, and side 2 under the other."""
    if len(names) != 2 or len(others) != 2:
        return False
    return any(name_key(a) == name_key(b) for a, b in zip(names, others[::-1], strict=True))


def renumbered(sides: Iterable[int], old: Sequence[str], new: Sequence[str]) -> tuple[int, ...]:
    """Return sides that are numbered under the old names, as the new names number them."""
    other_side = {1: 2, 2: 1} if are_swapped(old, new) else {}
    return tuple(other_side.get(side, side) for side in sides)


def names_from(labels: Sequence[str]) -> tuple[str, str]:
    """Return the first two labels as the sides' names. 1 and 2 keep their own places."""
    spellings: dict[str, str] = {}
    for label in labels:
        if label not in UNNAMED:
            spellings.setdefault(name_key(label), label)
    words = list(spellings.values())
    if len(words) > 1:
        return words[0], words[1]
    if words and "1" not in labels:
        return words[0], "2"
    if words and "2" not in labels:
        return "1", words[0]
    return UNNAMED


def from_the_top(names: Sequence[str]) -> tuple[int, int]:
    """Return the side that a plan has above the aisle, and the other: north, or else side 1."""
    first, second = map(name_key, names)
    return (2, 1) if first in _SOUTH or second in _NORTH else (1, 2)


def split_rows(order: Iterable[Any]) -> list[list[Any]]:
    """Return the rows of a list of names that "|" parts, or of a list of such lists."""
    entries = list(order)
    if entries and all(isinstance(e, Iterable) and not isinstance(e, str) for e in entries):
        return [list(row) for row in entries]
    marks = [k for k, entry in enumerate(entries) if isinstance(entry, str) and entry == AISLE]
    return [entries[a + 1 : b] for a, b in pairwise([-1, *marks, len(entries)])]


def checked_side_names(labels: Any) -> tuple[str, ...]:
    """Return two labels that differ, and of which neither is the other side's number."""
    names = tuple(map(str, labels)) if isinstance(labels, Iterable) else ()
    keys = list(map(name_key, names))
    if len(names) != 2 or keys[0] in ("", "2", keys[1]) or keys[1] in ("", "1"):
        raise InputError(f"the side names are {labels!r}; give two that differ, such as N and S")
    return names
