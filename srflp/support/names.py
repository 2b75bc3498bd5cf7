"""The names of facilities, and joining labelled lengths and flows to them."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np

from srflp.errors import InputError
from srflp.support.text import name_key, suggestion

MAX_FACILITIES = 100_000
MAX_DENSE = 10_000  # facilities, for anything that takes n^2 memory
MAX_FLOWS = 5_000_000  # pairs with a flow, where there are more facilities than that


def check_size(n: int) -> None:
    """Refuse too few or too many facilities."""
    if not 1 <= n <= MAX_FACILITIES:
        raise InputError(f"there are {n:,} facilities; srflp takes 1 to {MAX_FACILITIES:,}")


def checked_names(names: Iterable[object]) -> tuple[str, ...]:
    """Return names as text, if they differ in more than case and spacing."""
    seen: dict[str, str] = {}
    for number, name in enumerate(map(str, names), start=1):
        key = name_key(name)
        if not key:
            raise InputError(f"facility {number} has an empty name")
        if key in seen:
            raise InputError(f"facility {number} repeats the name {seen[key]!r}")
        seen[key] = name
    check_size(len(seen))
    return tuple(seen.values())


def frame_names(frame: Any) -> tuple[str, ...] | None:
    """Return the facilities that a pandas frame's labels name, if it has labels."""
    rows, columns = list(frame.index), list(frame.columns)
    if rows == list(range(len(columns))):
        return None if columns == rows else checked_names(columns)
    labels = [checked_names(rows), checked_names(columns)]
    names = {name_key(name): name for name in labels[0]}
    if not names.keys() & map(name_key, labels[1]):
        raise InputError("the frame's rows and columns share no label; pass names= as well")
    names |= {name_key(name): name for name in labels[1] if name_key(name) not in names}
    return tuple(names.values())


def frame_flows(frame: Any, names: tuple[str, ...] | None) -> Any:
    """Return a pandas frame as a matrix in the order of the names."""
    values = frame.fillna(0).to_numpy()  # a chart leaves a cell blank for no flow
    if names is None:
        return values
    rows, columns = _places(frame.index, names), _places(frame.columns, names)
    if rows is None and columns is None:
        return values
    if rows is None or columns is None:  # the axis without labels follows the other
        if len(frame.index) != len(frame.columns):
            raise InputError("a frame with names on one axis alone must be square")
        rows = columns = rows or columns or []
    matrix = np.zeros((len(names), len(names)), dtype=values.dtype)
    matrix[np.ix_(rows, columns)] = values
    return matrix


def _places(axis: Any, names: tuple[str, ...]) -> list[int] | None:
    """Return the index for each label, or None where the labels are not these names at all."""
    places = {name_key(name): place for place, name in enumerate(names)}
    unknown = [str(label) for label in axis if name_key(str(label)) not in places]
    if unknown and _are_indices(list(axis), len(names)) and list(axis) != list(range(len(axis))):
        return list(axis)
    if len(unknown) == len(axis) or (unknown and list(axis) == list(range(len(axis)))):
        return None
    if unknown:
        raise InputError(f"the frame's label {unknown[0]!r} is not among the names")
    return [places[name_key(label)] for label in checked_names(axis)]


def _are_indices(labels: list[Any], n: int, first: int = 0) -> bool:
    """Whether the labels count n facilities, in any order."""
    return all(isinstance(x, Integral) for x in labels) and sorted(labels) == [
        *range(first, first + n)
    ]


def in_order_of(names: tuple[str, ...] | None, lengths: Any) -> Any:
    """Return lengths that carry labels as a list in the order of the names."""
    if not hasattr(lengths, "items"):
        return lengths
    labels = [label for label, _ in lengths.items()]
    known = {name_key(str(label)): value for label, value in lengths.items()}
    missing = [name for name in names or () if name_key(name) not in known]
    firsts = (0, 1) if names is None else (0,) * bool(missing)
    if any(_are_indices(labels, len(labels), first) for first in firsts):
        return [known[str(label)] for label in sorted(labels)]
    if names is None:
        return lengths
    if missing:
        raise InputError(f"{missing[0]!r} has no length{suggestion(missing[0], map(str, labels))}")
    if len(labels) != len(names):
        raise InputError(f"there are {len(labels)} lengths for {len(names)} facilities")
    return [known[name_key(name)] for name in names]
