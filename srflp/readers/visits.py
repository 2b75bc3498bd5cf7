"""From the stations that parts visit in turn to the flows between them."""

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Entries
from srflp.support.arrays import Array, Floats, Ints
from srflp.support.names import MAX_FLOWS


def combined(*columns: Array) -> Ints:
    """Number the lines by their values in these columns, in sorted order."""
    numbers = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        is_index = column.dtype.kind == "i"  # codes and indices are never negative
        which = column if is_index else np.unique(column, return_inverse=True)[1]
        if numbers.max(initial=0) > 2**31:
            numbers = np.unique(numbers, return_inverse=True)[1]
        numbers = numbers * (int(which.max(initial=0)) + 1) + which
    return np.unique(numbers, return_inverse=True)[1]


def are_distinct(*columns: Array) -> bool:
    """Tell whether no two lines agree in all these columns."""
    return bool(combined(*columns).max(initial=-1) + 1 == len(columns[0]))


def moves(n: int, parts: Ints, steps: Array, stations: Ints, volumes: Floats) -> Entries:
    """Return a move from each step of a part to its next, with the volume of the one it leaves.

    Stations with the same step are alternatives, and share the volume evenly.
    """
    step = combined(parts, steps)
    _, lines = np.unique(step * n + stations, return_index=True)  # by part, step and station
    step, sizes = step[lines], np.bincount(step[lines])
    starts = np.cumsum(sizes) - sizes
    goes_on = np.append(np.diff(parts[lines[starts]]) == 0, False)
    fans = np.where(goes_on, np.roll(sizes, -1), 0)[step]
    if fans.sum() > max(MAX_FLOWS, len(lines)):
        raise InputError(f"stations that share their steps give over {MAX_FLOWS:,} moves")
    leaves = np.repeat(np.arange(len(lines)), fans)
    offsets = np.arange(len(leaves)) - (np.cumsum(fans) - fans)[leaves]
    sources, targets = lines[leaves], lines[starts[step[leaves] + 1] + offsets]
    shares = volumes[sources] / (sizes[step[leaves]] * fans[leaves])
    return Entries(n, stations[sources], stations[targets], shares)
