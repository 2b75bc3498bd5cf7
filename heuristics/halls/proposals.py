"""A change to a layout in a hall: an exchange, or one of the changes that any floor has."""

import numpy as np

from srflp.heuristics.floors.arrays import IS_VOID, FloorData, FloorState
from srflp.heuristics.floors.edits import (
    below,
    is_home,
    one_in,
    push,
    put,
    shift_group,
    sign_of,
    void_if,
)
from srflp.heuristics.floors.proposals import propose as propose_on_a_floor
from srflp.heuristics.floors.proposals import subject
from srflp.heuristics.halls.arrays import HallData, HallState
from srflp.heuristics.halls.exchanges import exchange
from srflp.heuristics.row_arrays import RowData
from srflp.kernels.links import LEFT, RIGHT
from srflp.kernels.ways import gate_behind
from srflp.runtime.compiled import inline, routine

_TRIES = 12  # exchanges for one proposal, unless one of them has a chance sooner
_PROPOSALS_PER_MARK = 24


@inline
def propose(
    data: RowData,
    floor: FloorData,
    state: FloorState,
    hall: HallData,
    now: HallState,
    share: float,
    bar: float,
    most_moves: float,
) -> None:
    """Draw a change, which is an exchange by this `share`. It may add up to `bar` to be taken."""
    if one_in(state, _PROPOSALS_PER_MARK):
        _slide_to_a_mark(floor, state, hall, subject(data, floor, state), most_moves)
    elif below(state, 100) < 100 * share:
        _exchange(floor, state, hall, now, bar, most_moves)
    else:
        _as_on_a_floor(data, floor, state, most_moves)
    if state.touched[-1] and not state.totals[IS_VOID]:
        _rebound(floor, state, most_moves)
        if _part_the_seams(floor, state, hall, most_moves):
            _rebound(floor, state, most_moves)


@routine
def _as_on_a_floor(data: RowData, floor: FloorData, state: FloorState, most_moves: float) -> None:
    propose_on_a_floor(data, floor, state, most_moves)


@routine
def _exchange(
    floor: FloorData,
    state: FloorState,
    hall: HallData,
    now: HallState,
    bar: float,
    most_moves: float,
) -> None:
    for _ in range(_TRIES):
        f, own_bar = below(state, len(floor.reach)), bar
        if state.culprits[-1] and one_in(state, 2):  # the price leaves out the rule that it breaks
            f, own_bar = state.culprits[below(state, state.culprits[-1])], np.inf
        if not floor.stays[f] and exchange(floor, state, hall, now, f, own_bar, most_moves):
            return


@routine
def _slide_to_a_mark(
    floor: FloorData, state: FloorState, hall: HallData, f: int, most_moves: float
) -> None:
    """Slide f to the next gate, or to an end of one of its spans, with those that touch it."""
    stretch, x, net = state.side[f], state.x[f], hall.net
    first = hall.first_spans[hall.kinds[f], stretch]
    end = hall.first_spans[hall.kinds[f], stretch + 1]
    if first < end and one_in(state, 2):
        span, half = hall.spans[first + below(state, end - first)], hall.shapes.halves[f]
        goal = span[1] + half if one_in(state, 2) else span[2] - half
    else:
        goal = net.gates[gate_behind(net, stretch, x) + below(state, 2)]
    void_if(state, not floor.walls[RIGHT, stretch] < goal < floor.walls[LEFT, stretch])
    if abs(goal - x) > floor.slack and not state.totals[IS_VOID]:
        ahead = RIGHT if goal > x else LEFT
        if one_in(state, 2):
            put(floor, state, f, goal, stretch)
        else:
            shift_group(floor, state, f, 1 - ahead, goal - x, most_moves)
        push(floor, state, f, ahead, most_moves)


@routine
def _rebound(floor: FloorData, state: FloorState, most_moves: float) -> None:
    """Push back what has been pushed through a wall. An overfilled stretch juts out at its end."""
    n = len(floor.reach)
    for way in (RIGHT, LEFT):
        k = 0
        while k < state.touched[-1] and not state.totals[IS_VOID]:
            f, k = state.touched[k], k + 1
            if state.links[way, f] >= n:
                stretch, sign = state.new_side[f], sign_of(way)
                limit = floor.walls[1 - way, stretch] - sign * floor.reach[f]
                if sign * (state.new_x[f] - limit) > floor.slack:
                    put(floor, state, f, limit, stretch)
                    push(floor, state, f, 1 - way, most_moves)


@inline
def seam_lack(floor: FloorData, state: FloorState, hall: HallData, seam: int) -> float:
    """Return what the space across a loop's position 0 lacks of the clearance."""
    n = len(floor.reach)
    first = state.links[RIGHT, n + hall.seams[seam, 0]]
    last = state.links[LEFT, n + hall.seams[seam, 1]]
    if (
        first >= n
        or last >= n
        or first == last
        or (is_home(floor, state, first) and is_home(floor, state, last))
    ):
        return 0.0
    apart = state.new_x[first] + hall.shapes.round_trip - state.new_x[last]
    lack = floor.reach[first] + floor.reach[last] - apart
    return float(lack) if lack > floor.slack else 0.0


@inline
def _part_the_seams(floor: FloorData, state: FloorState, hall: HallData, most_moves: float) -> bool:
    """Let the last or the first of a loop's row give way to the other. Say whether any had to."""
    has_moved = False
    for seam in range(len(hall.seams)):
        lack = seam_lack(floor, state, hall, seam)
        if lack > 0:
            way, has_moved = below(state, 2), True
            f = state.links[way, len(floor.reach) + hall.seams[seam, 1 - way]]
            put(floor, state, f, state.new_x[f] + sign_of(way) * lack, state.new_side[f])
            push(floor, state, f, way, most_moves)
    return has_moved
