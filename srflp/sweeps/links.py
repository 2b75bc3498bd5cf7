"""Rows as rings: links[0, f] is the left neighbour of f, and links[1, f] the right one."""

from srflp.runtime.compiled import inline
from srflp.support.arrays import Array

NOWHERE = -2  # the left neighbour of a facility that is lifted out


@inline
def relink(links: Array, f: int, left: int) -> None:
    """Put f to the right of `left`, or lift it out if that is NOWHERE."""
    if left == NOWHERE:
        links[1, links[0, f]], links[0, links[1, f]] = links[1, f], links[0, f]
        links[0, f] = NOWHERE
    else:
        links[0, f], links[1, f] = left, links[1, left]
        links[0, links[1, left]] = links[1, left] = f
