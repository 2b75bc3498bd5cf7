"""The lengths of facilities, as an array that has been checked."""

from typing import Any

import numpy as np

from srflp.errors import InputError
from srflp.support.amounts import LARGEST, SMALLEST
from srflp.support.arrays import Floats
from srflp.support.flows import Flows
from srflp.support.names import check_size
from srflp.support.text import format_number


def length_array(lengths: Any, flows: Any) -> Floats:
    """Return the lengths as floats. None stands for 1 for each line of the flows."""
    try:
        if lengths is None and isinstance(flows, Flows):
            lengths = np.ones(flows.n)
        elif lengths is None:
            lengths = np.ones(flows.shape[0] if hasattr(flows, "shape") else len(flows))
        array = np.array(lengths, dtype=np.float64)
    except (TypeError, ValueError, OverflowError, IndexError):
        raise InputError("the lengths must be a list of numbers, one for each facility") from None
    if array.ndim != 1:
        raise InputError(f"the lengths must be a flat list of numbers, not shape {array.shape}")
    check_size(len(array))
    return array


def check_lengths(lengths: Floats, names: tuple[str, ...]) -> None:
    """Refuse lengths that are out of range, or not one for each name."""
    if len(names) != len(lengths):
        raise InputError(f"there are {len(lengths)} lengths for {len(names)} names")
    for i in np.flatnonzero(~((lengths >= SMALLEST) & (lengths <= LARGEST)))[:1]:
        raise InputError(
            f"the length of {names[i]!r} is {format_number(lengths[i])}; "
            f"a length must be above 0 (from {SMALLEST:g} to {LARGEST:g})"
        )
