"""Sweeps that can pause, since one sweep of a long row or under many limits takes seconds.

A kernel pauses after so many `tries`, and the next call with the same bookmark goes on from there.
The outcome is the same wherever it pauses.
"""

from collections.abc import Callable

import numpy as np

from srflp.problem.sequencing import Stop
from srflp.support.arrays import Floats

PAUSED, SWEPT, AT_REST = range(3)  # how a call ends
TURN, NEXT, MOVED, SPACE, FITS = range(5)  # the entries of a bookmark


def sweep_through(sweep: Callable[[Floats], int], stop: Stop = lambda: False) -> int:
    """Call a kernel that lacks only its bookmark, until it has ended or `stop` says so."""
    bookmark = np.zeros(5)
    outcome = sweep(bookmark)
    while outcome == PAUSED and not stop():
        outcome = sweep(bookmark)
    return outcome
