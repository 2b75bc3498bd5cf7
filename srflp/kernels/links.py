"""Rows as rings: links[LEFT, f] is the left neighbour of f, and links[RIGHT, f] the right one."""

from typing import cast

import numpy as np

from srflp.runtime.compiled import inline
from srflp.support.arrays import Array

# As plain integers these would be literals, and numba would compile a routine once for each.
LEFT, RIGHT = cast(int, np.int64(0)), cast(int, np.int64(1))
NOWHERE = -2  # the left neighbour of a facility that is lifted out


@inline
def relink(links: Array, f: int, left: int) -> None:
    """Put f to the right of `left`, or lift it out if that is NOWHERE."""
    if left == NOWHERE:
        links[RIGHT, links[LEFT, f]], links[LEFT, links[RIGHT, f]] = links[RIGHT, f], links[LEFT, f]
        links[LEFT, f] = NOWHERE
    else:
        links[LEFT, f], links[RIGHT, f] = left, links[RIGHT, left]
        links[LEFT, links[RIGHT, left]] = links[RIGHT, left] = f
