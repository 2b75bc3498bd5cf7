"""The smallest changes to a layout under way: lift facilities out, put them, and push others aside.

They work on `new_x`, `new_side` and the links. A `way` is LEFT or RIGHT.
"""

import numpy as np

from srflp.heuristics.floors.arrays import IS_VOID, NEW_MOVES, NEW_OUTLAY, FloorData, FloorState
from srflp.heuristics.moves import uniform
from srflp.kernels.links import LEFT, NOWHERE, RIGHT, relink
from srflp.runtime.compiled import inline, routine

_FURTHEST_LOOK = 10  # facilities that have moved anyway, and may be pushed for free


@inline
def below(state: FloorState, count: int) -> int:
    """Return a random number from 0 to count - 1."""
    return int(uniform(state.random) * count)


@inline
def one_in(state: FloorState, count: int) -> bool:
    """Whether an event happens that does so once in this many times."""
    return below(state, count) == 0


@inline
def other_row(floor: FloorData, state: FloorState, side: int) -> int:
    """Draw a row that lies across from this one, or else return it itself."""
    first = floor.facing.starts[side]
    count = floor.facing.starts[side + 1] - floor.facing.starts[side]
    if not count:
        return side
    return int(np.int64(floor.facing.items[first + (below(state, count) if count > 1 else 0)]))


@inline
def in_grains(floor: FloorData, length: float) -> float:
    """Round a length that was drawn at random, so that positions keep few digits."""
    return float(np.rint(length / floor.grain) * floor.grain if floor.grain else length)


@inline
def sign_of(way: int) -> int:
    """Return -1 for LEFT and 1 for RIGHT."""
    return 2 * way - 1


@inline
def has_moved(floor: FloorData, x: float, side: int, f: int) -> bool:
    """Whether f has a place today, and this is another."""
    is_elsewhere = abs(x - floor.home[f]) > floor.slack or side != floor.home_side[f]
    return bool(is_elsewhere and not np.isnan(floor.home[f]))


@inline
def is_home(floor: FloorData, state: FloorState, f: int) -> bool:
    """Whether f stands where it does today."""
    is_near = abs(state.new_x[f] - floor.home[f]) <= floor.slack
    return bool(is_near and state.new_side[f] == floor.home_side[f])


@inline
def void_if(state: FloorState, condition: bool) -> None:
    """Give the proposal up on a condition."""
    if condition:
        state.totals[IS_VOID] = 1


@inline
def put(floor: FloorData, state: FloorState, f: int, x: float, side: int) -> None:
    """Give f a place, and count the move. Its links stay as they are."""
    if not state.is_touched[f]:
        state.is_touched[f], state.touched[state.touched[-1]] = True, f
        state.touched[-1] += 1
    is_away = has_moved(floor, x, side, f)
    if is_away != has_moved(floor, state.new_x[f], state.new_side[f], f):
        state.totals[NEW_MOVES] += 1 if is_away else -1
        state.totals[NEW_OUTLAY] += floor.prices[f] if is_away else -floor.prices[f]
        void_if(state, is_away and floor.stays[f])
    state.new_x[f], state.new_side[f] = x, side


@inline
def link_after(state: FloorState, f: int, left: int) -> None:
    """Put f to the right of `left`, or lift it out, so that it can be undone."""
    k = state.journal[-1, 0]
    state.journal[k, 0], state.journal[k, 1], state.journal[-1, 0] = f, state.links[LEFT, f], k + 1
    relink(state.links, f, left)


@inline
def edge(floor: FloorData, state: FloorState, f: int, way: int) -> float:
    """Return where f's stride ends to one side. A wall faces the row."""
    if f >= len(floor.reach):
        return float(floor.walls[way, f - len(floor.reach)])
    return float(state.new_x[f] + sign_of(way) * floor.reach[f])


@routine
def push(floor: FloorData, state: FloorState, f: int, way: int, most_moves: float) -> None:
    """Make room to one side of f."""
    sign = sign_of(way)
    while state.links[way, f] < len(floor.reach) and not state.totals[IS_VOID]:
        g = state.links[way, f]
        x = edge(floor, state, f, way) + sign * floor.reach[g]
        is_todays = (
            is_home(floor, state, f)
            and is_home(floor, state, g)
            and sign * (floor.home[g] - floor.home[f]) > 0
        )
        if sign * (x - state.new_x[g]) <= floor.slack or is_todays:
            return
        put(floor, state, g, x, state.new_side[g])
        void_if(state, state.totals[NEW_MOVES] > most_moves)
        f = g


@inline
def locate(floor: FloorData, state: FloorState, side: int, x: float, near: int) -> int:
    """Return the last facility on a side whose centre is not past x, or the wall."""
    n, links = len(floor.reach), state.links
    f = near if state.new_side[near] == side and links[LEFT, near] != NOWHERE else n + side
    while f < n and state.new_x[f] > x:
        f = links[LEFT, f]
    while links[RIGHT, f] < n and state.new_x[links[RIGHT, f]] <= x:
        f = links[RIGHT, f]
    return int(f)


@inline
def room(floor: FloorData, state: FloorState, f: int, way: int) -> float:
    """Return how far f gives way without moving one that stays."""
    free = 0.0
    for _ in range(_FURTHEST_LOOK):
        if f >= len(floor.reach) or is_home(floor, state, f):
            break
        free += max(sign_of(way) * to_neighbour(floor, state, f, way), 0.0)
        f = state.links[way, f]
    return free


@inline
def to_neighbour(floor: FloorData, state: FloorState, f: int, way: int) -> float:
    """Return the shift that brings f up to its neighbour."""
    return edge(floor, state, state.links[way, f], 1 - way) - edge(floor, state, f, way)


@routine
def lift(floor: FloorData, state: FloorState, hand: int, f: int, count: int) -> int:
    """Take up to so many neighbours from f on into a hand. Return their left neighbour."""
    left, run = state.links[LEFT, f], state.runs[hand]
    run[-1] = 0
    while run[-1] < count and f < len(floor.reach) and not floor.stays[f]:
        run[run[-1]], following = f, state.links[RIGHT, f]
        link_after(state, f, NOWHERE)
        run[-1], f = run[-1] + 1, following
    return int(left)


@routine
def shift_group(
    floor: FloorData, state: FloorState, f: int, way: int, distance: float, most_moves: float
) -> None:
    """Shift f, and all that touch it on one side, by a distance."""
    while f < len(floor.reach) and not state.totals[IS_VOID]:
        g = state.links[way, f]
        touches = abs(to_neighbour(floor, state, f, way)) <= floor.slack
        put(floor, state, f, state.new_x[f] + distance, state.new_side[f])
        void_if(state, state.totals[NEW_MOVES] > most_moves)
        f = g if touches else len(floor.reach)


@routine
def pack(floor: FloorData, state: FloorState) -> None:
    """Close up all rows against the wall. Two that stay keep today's space."""
    n = len(floor.reach)
    for side in range(floor.rows):
        left = n + side
        while state.links[RIGHT, left] < n:
            f = state.links[RIGHT, left]
            x = edge(floor, state, left, RIGHT) + floor.reach[f]
            is_beside_home = left < n and is_home(floor, state, left) and floor.home_side[f] == side
            if is_beside_home and floor.home[left] < floor.home[f] < x:
                x = floor.home[f]
            if x != state.new_x[f]:
                put(floor, state, f, x, side)
            left = f
