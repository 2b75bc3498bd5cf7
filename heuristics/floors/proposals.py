"""A change to a layout: a facility is drawn, and begins a chain or slides.

A proposal leaves no two facilities too close.
"""

import numpy as np

from srflp.heuristics.floors.arrays import IS_VOID, FloorData, FloorState
from srflp.heuristics.floors.chains import chain
from srflp.heuristics.floors.edits import below, is_home, one_in, pack
from srflp.heuristics.floors.partners import draw_partner
from srflp.heuristics.floors.slides import slide
from srflp.heuristics.row_arrays import RowData
from srflp.runtime.compiled import inline

# The facility with which a proposal begins, and below it how often each kind is drawn.
_ONE_THAT_HAS_MOVED, _ANY, _OF_A_LONG_TRIP = range(3)
_SUBJECTS = (_ONE_THAT_HAS_MOVED,) * 4 + (_ANY,) * 2 + (_OF_A_LONG_TRIP,) * 2
_MOST_DRAWS = 40  # for one that has moved
_PROPOSALS_PER_SLIDE = 5


@inline
def propose(data: RowData, floor: FloorData, state: FloorState, most_moves: float) -> None:
    """Draw a change. It is void if it moves one that must stay, or far too many."""
    f = subject(data, floor, state)
    if floor.spaces and one_in(state, _PROPOSALS_PER_SLIDE):
        slide(floor, state, f, most_moves)
    else:
        chain(data, floor, state, f, most_moves if floor.spaces else np.inf)
    if not (floor.spaces or state.totals[IS_VOID]):
        pack(floor, state)


@inline
def subject(data: RowData, floor: FloorData, state: FloorState) -> int:
    """Draw a facility. While rules are broken, it is half of the time one that breaks them."""
    f, kind = below(state, len(floor.reach)), _SUBJECTS[below(state, len(_SUBJECTS))]
    if kind == _ONE_THAT_HAS_MOVED:
        f = _one_that_has_moved(floor, state, f)
    elif kind == _OF_A_LONG_TRIP:
        f = _of_a_long_trip(data, state, f)
    if state.culprits[-1] and not one_in(state, 2):
        return int(state.culprits[below(state, state.culprits[-1])])
    return f


@inline
def _one_that_has_moved(floor: FloorData, state: FloorState, f: int) -> int:
    for _ in range(_MOST_DRAWS):
        if not is_home(floor, state, f):
            break
        f = below(state, len(floor.reach))
    return f


@inline
def _of_a_long_trip(data: RowData, state: FloorState, f: int) -> int:
    """Return a partner of f or of another, whichever is further from its own."""
    g = below(state, len(data.lengths))
    a, b = draw_partner(data, state, f), draw_partner(data, state, g)
    return a if abs(state.x[a] - state.x[f]) > abs(state.x[b] - state.x[g]) else b
