"""A chain: lift a run of neighbours, and let it take another's place, and so on.

The last run goes where the first was. Each step of a chain chooses a `Target`.
"""

from typing import NamedTuple

import numpy as np

from srflp.heuristics.floors.arrays import IS_VOID, LONGEST_RUN, FloorData, FloorState
from srflp.heuristics.floors.edits import (
    below,
    edge,
    is_home,
    lift,
    link_after,
    locate,
    one_in,
    other_row,
    push,
    put,
    room,
    shift_group,
    void_if,
)
from srflp.heuristics.floors.partners import draw_partner, draw_tie, has_ties
from srflp.heuristics.moves import uniform
from srflp.heuristics.row_arrays import RowData
from srflp.kernels.links import LEFT, NOWHERE, RIGHT
from srflp.runtime.compiled import inline, routine

_LONGEST_CHAIN, _LONGEST_WALK = 8, 10

# The kinds of chain, and below them how often each is drawn.
_AS_IN_THE_MATE, _HOMEWARD, _BY_LANDMARKS, _CLOSING_THE_GAP = range(4)
_CHAINS = (_AS_IN_THE_MATE,) + (_HOMEWARD,) * 2 + (_BY_LANDMARKS,) * 4 + (_CLOSING_THE_GAP,)

# The kinds of landmark, which is a facility near which another may go.
_AS_LONG, _ANY, _NEAR_THE_ORIGIN, _TIED, _PARTNER = range(5)
_LANDMARKS = (_AS_LONG,) * 3 + (_ANY,) * 2 + (_NEAR_THE_ORIGIN,) * 3 + (_TIED,) + (_PARTNER,) * 7


class Origin(NamedTuple):
    """Where a chain's first facility stood."""

    left: int
    x: float
    side: int


class Target(NamedTuple):
    """A run goes after `left`, in place of so many others. A centre that is free is NaN."""

    left: int
    displaced: int
    centre: float


@inline
def chain(data: RowData, floor: FloorData, state: FloorState, f: int, most_moves: float) -> None:
    """Make a chain that begins with f."""
    kind, x, side = _CHAINS[below(state, len(_CHAINS))], state.new_x[f], state.new_side[f]
    is_guided = kind in (_AS_IN_THE_MATE, _HOMEWARD)
    count, hand = 1 if is_guided else 1 + int(LONGEST_RUN * uniform(state.random) ** 3), 0
    origin = Origin(lift(floor, state, hand, f, count), x, side)
    if kind == _CLOSING_THE_GAP:
        close_the_gap(floor, state, origin.left, most_moves)
    for link in range(_LONGEST_CHAIN):
        if not state.runs[hand, -1] or state.totals[IS_VOID]:
            return
        target = _target(data, floor, state, state.runs[hand, 0], kind, link, origin)
        if state.links[LEFT, target.left] == NOWHERE:
            void_if(state, True)
            return
        lift(floor, state, 1 - hand, state.links[RIGHT, target.left], target.displaced)
        drop(floor, state, hand, target, most_moves)
        hand = 1 - hand


@inline
def close_the_gap(floor: FloorData, state: FloorState, left: int, most_moves: float) -> None:
    """Let the neighbours to one side of a gap move up, if the right one has moved anyway."""
    n, right = len(floor.reach), state.links[RIGHT, left]
    if right >= n or is_home(floor, state, right):
        return
    gap = max(edge(floor, state, right, LEFT) - edge(floor, state, left, RIGHT), 0.0)
    if left < n and one_in(state, 2):
        shift_group(floor, state, left, LEFT, gap, most_moves)
    else:
        shift_group(floor, state, right, RIGHT, -gap, most_moves)


@inline
def _target(
    data: RowData, floor: FloorData, state: FloorState, f: int, kind: int, link: int, origin: Origin
) -> Target:
    """A guided chain follows its guide while it can. A later link mostly ends the chain."""
    is_first, is_last = link == 0, link == _LONGEST_CHAIN - 1
    if kind == _AS_IN_THE_MATE and not is_last:
        x, side = state.mate_x[f], state.mate_side[f]
        if _is_elsewhere(floor, state, f, x, side):
            return _at_a_place(floor, state, f, x, side)
    elif kind == _HOMEWARD and not is_last:
        x, side = floor.home[f], floor.home_side[f]
        if _is_elsewhere(floor, state, f, x, side) and (is_first or not one_in(state, 4)):
            return _at_a_place(floor, state, f, x, side)
    if is_last or not (is_first or one_in(state, 4)):
        return Target(locate(floor, state, origin.side, origin.x, origin.left), 0, np.nan)
    return _at_a_landmark(data, floor, state, f, origin)


@inline
def _is_elsewhere(floor: FloorData, state: FloorState, f: int, x: float, side: int) -> bool:
    if np.isnan(x):
        return False
    return bool(abs(x - state.new_x[f]) > floor.slack or side != state.new_side[f])


@inline
def _at_a_place(floor: FloorData, state: FloorState, f: int, x: float, side: int) -> Target:
    """Displace those that stand well within the stride of f there. Others are pushed."""
    n, links, reach = len(floor.reach), state.links, floor.reach[f]
    left, count = locate(floor, state, side, x - reach / 2, state.across[f]), 0
    state.across[f], g = left % n, links[RIGHT, left]
    while count < LONGEST_RUN and g < n and state.new_x[g] < x + reach / 2:
        count, g = count + 1, links[RIGHT, g]
    if left < n and edge(floor, state, left, RIGHT) > x - reach / 4 and count < LONGEST_RUN:
        return Target(links[LEFT, left], count + 1, x)
    return Target(left, count, x)


@inline
def _at_a_landmark(
    data: RowData, floor: FloorData, state: FloorState, f: int, origin: Origin
) -> Target:
    """Go to the landmark, or to the place across from it, or into the zone that f has left."""
    kind, n = _LANDMARKS[below(state, len(_LANDMARKS))], len(floor.reach)
    g, is_swap = _landmark(data, floor, state, f, kind, origin.left), kind == _AS_LONG
    count = 1 if is_swap else int((LONGEST_RUN + 1) * uniform(state.random) ** 1.6)
    left = origin.left if state.links[LEFT, g] == NOWHERE else state.links[LEFT, g]
    if not floor.lowest[f] <= origin.x <= floor.highest[f] and not one_in(state, 2):
        wanted = floor.lowest[f] + uniform(state.random) * (floor.highest[f] - floor.lowest[f])
        left = locate(floor, state, below(state, floor.rows), wanted, left)
    elif floor.rows > 1 and not is_swap and not one_in(state, 2):
        side, x = other_row(floor, state, state.new_side[left]), edge(floor, state, left, RIGHT)
        state.across[g % n] = left = locate(floor, state, side, x, state.across[g % n])
    return Target(left, count, np.nan)


@inline
def _landmark(
    data: RowData, floor: FloorData, state: FloorState, f: int, kind: int, origin: int
) -> int:
    n = len(floor.reach)
    if kind == _AS_LONG:
        rank = floor.length_rank[f] + below(state, n // 4 + 3) - n // 8 - 1
        return int(floor.by_length[min(max(rank, 0), n - 1)])
    if kind == _ANY:
        return below(state, n)
    g = origin if kind == _NEAR_THE_ORIGIN else draw_partner(data, state, f)
    way = below(state, 2)
    if kind == _TIED and has_ties(floor, f):
        g = int(np.int64(floor.ties.items[draw_tie(floor, state, f)]))
    if state.links[LEFT, g] != NOWHERE:
        for _ in range(int(_LONGEST_WALK * uniform(state.random) ** 2)):
            g = state.links[way, g]
    return int(g)


@routine
def drop(floor: FloorData, state: FloorState, hand: int, target: Target, most_moves: float) -> None:
    """Put a hand's facilities at their target, and push aside what is in the way."""
    run, left, side = state.runs[hand], target.left, state.new_side[target.left]
    count, start, is_turned = run[-1], target.centre - floor.reach[run[0]], False
    if np.isnan(start):
        start, is_turned = _free_start(floor, state, hand, left)
    first = run[count - 1] if is_turned else run[0]
    for k in range(count):
        f = run[count - 1 - k if is_turned else k]
        link_after(state, f, left)
        put(floor, state, f, start + floor.reach[f], side)
        start, left = start + 2 * floor.reach[f], f
    push(floor, state, first, LEFT, most_moves)
    push(floor, state, left, RIGHT, most_moves)


@inline
def _free_start(floor: FloorData, state: FloorState, hand: int, left: int) -> tuple[float, bool]:
    """Return where a run starts after `left`, and whether it is turned round.

    That is today's place if there is room, and else against one of the two neighbours.
    """
    run, right, is_turned = state.runs[hand], state.links[RIGHT, left], one_in(state, 3)
    first, length = run[0], 0.0
    for k in range(run[-1]):
        length += 2 * floor.reach[run[k]]
    after, before = edge(floor, state, left, RIGHT), edge(floor, state, right, LEFT) - length
    least, most = after - room(floor, state, left, LEFT), before + room(floor, state, right, RIGHT)
    start = before if before < np.inf and one_in(state, 2) else after
    home = floor.home[first] - floor.reach[first]
    fits_home = least - floor.slack <= home <= most + floor.slack
    if fits_home and state.new_side[left] == floor.home_side[first] and not one_in(state, 8):
        return home, False
    if one_in(state, 2):  # where there is too little room, either side may have to give way
        return max(min(start, most), least), is_turned
    return min(max(start, least), most), is_turned
