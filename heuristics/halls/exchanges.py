"""An exchange: a run of neighbours goes to some point, and those that stand there take its place.

Most exchanges are hopeless, and pushing others aside is the dear part of one. So each is first
priced without the pushing, and made only if it has a chance.
"""

from typing import NamedTuple

import numpy as np

from srflp.heuristics.floors.arrays import FINE, LONGEST_RUN, FloorData, FloorState
from srflp.heuristics.floors.chains import Target, close_the_gap, drop
from srflp.heuristics.floors.edits import below, in_grains, lift, locate, one_in, other_row
from srflp.heuristics.halls.arrays import HallData, HallState
from srflp.heuristics.moves import uniform
from srflp.kernels.links import LEFT, NOWHERE, RIGHT
from srflp.kernels.ways import mark_at, mark_of, pair_cost
from srflp.runtime.compiled import inline, routine

_LENGTHENINGS = (0,) * 14 + (1, 2)  # of a run that begins with one facility, as often as drawn
_FURTHEST = 3  # mean strides, by which a point may lie beside its landmark

# The facility near which a run goes, and below it how often each kind is drawn.
_PARTNER, _PARTNERS_PARTNER, _ITSELF, _ANY, _NONE = range(5)
_LANDMARKS = (_PARTNER,) * 8 + (_PARTNERS_PARTNER,) * 2 + (_ITSELF,) * 3 + (_ANY,) * 2 + (_NONE,)


class Run(NamedTuple):
    """So many neighbours from `first` to `last`, and the sum of their strides."""

    first: int
    last: int
    size: int
    length: float


class Point(NamedTuple):
    """A position in a stretch, and the last facility or wall before it."""

    stretch: int
    x: float
    left: int
    is_exact: bool  # whether it faces a landmark, so that no centre beside it will do


@inline
def exchange(
    floor: FloorData,
    state: FloorState,
    hall: HallData,
    now: HallState,
    f: int,
    bar: float,
    most_moves: float,
) -> bool:
    """Try an exchange of f's run. Make it if it may add less than `bar`, and say whether."""
    point, own = _point(floor, state, hall, f), _run_from(floor, state, f)
    other = _displaced(floor, state, point)
    own, other = _evened(floor, state, now, own, other, point)
    if _share_a_facility(state, own, other):
        return False
    own_start = _start_in_place_of(floor, state, own, other, point)
    other_start = _aligned(floor, state, other, own)
    stretch, is_turned = state.side[f], own.size > 1 and one_in(state, 2)
    fine = state.totals[FINE] * _overfilling(now, stretch, point.stretch, own.length - other.length)
    _hold(state, now, own, other, True)
    most = (
        bar - fine + _present_cost(state, hall, now, own) + _present_cost(state, hall, now, other)
    )
    most -= _cost_at(floor, state, hall, now, own, point.stretch, own_start, is_turned, most)
    if most > 0:
        most -= _cost_at(floor, state, hall, now, other, stretch, other_start, False, most)
    _hold(state, now, own, other, False)
    if most <= 0:
        return False
    _make(floor, state, own, other, point, (own_start, other_start), is_turned, most_moves)
    return True


@inline
def _partner(state: FloorState, hall: HallData, f: int) -> int:
    """The heavy ones come first in the list, and are drawn more often."""
    first, count = hall.trips.starts[f], hall.trips.starts[f + 1] - hall.trips.starts[f]
    if not count:
        return below(state, len(hall.kinds))
    return int(hall.trips.partners[first + int(count * uniform(state.random) ** 2)])


@inline
def _point(floor: FloorData, state: FloorState, hall: HallData, f: int) -> Point:
    kind, g = _LANDMARKS[below(state, len(_LANDMARKS))], f
    if kind == _NONE:
        return _anywhere(floor, state, hall, f)
    if kind == _ANY:
        g = below(state, len(floor.reach))
    elif kind != _ITSELF:
        g = _partner(state, hall, f)
        g = _partner(state, hall, g) if kind == _PARTNERS_PARTNER else g
    stretch, x, near = state.side[g], state.x[g], g
    if one_in(state, 2):
        stretch, near = other_row(floor, state, stretch), state.across[g]
    is_exact = stretch != state.side[g] and one_in(state, 2)
    if not is_exact:
        beside = floor.reach[f] + floor.reach[g]
        if one_in(state, 2):
            beside += in_grains(floor, _FURTHEST * hall.stride * uniform(state.random))
        x += beside if one_in(state, 2) else -beside
    left = locate(floor, state, stretch, x, near)
    if stretch != state.side[g]:
        state.across[g] = left
    return Point(stretch, x, left, is_exact)


@inline
def _anywhere(floor: FloorData, state: FloorState, hall: HallData, f: int) -> Point:
    """Draw a point of one of the spans that are open to f, often at an end."""
    first, end = hall.first_spans[hall.kinds[f], 0], hall.first_spans[hall.kinds[f], -1]
    span, half = hall.spans[first + below(state, end - first)], hall.shapes.halves[f]
    low, high = max(span[1] + half, floor.lowest[f]), min(span[2] - half, floor.highest[f])
    x = low + in_grains(floor, (high - low) * min(max(2 * uniform(state.random) - 0.5, 0.0), 1.0))
    stretch = int(np.int64(span[0]))
    return Point(stretch, x, locate(floor, state, stretch, x, f), True)


@inline
def _alone(floor: FloorData, f: int) -> Run:
    return Run(f, f, 1, 2 * floor.reach[f])


@inline
def _longer(floor: FloorData, state: FloorState, run: Run) -> Run:
    """Add a neighbour on either side, if there is one that may move."""
    way = below(state, 2)
    g = state.links[way, run.last if way == RIGHT else run.first]
    if g >= len(floor.reach) or floor.stays[g] or run.size == LONGEST_RUN:
        return run
    first, last = (run.first, g) if way == RIGHT else (g, run.last)
    return Run(first, last, run.size + 1, run.length + 2 * floor.reach[g])


@inline
def _run_from(floor: FloorData, state: FloorState, f: int) -> Run:
    run = _alone(floor, f)
    for _ in range(_LENGTHENINGS[below(state, len(_LENGTHENINGS))]):
        run = _longer(floor, state, run)
    return run


@inline
def _displaced(floor: FloorData, state: FloorState, point: Point) -> Run:
    """Return the facility nearest to a point, or now and then nobody."""
    n, g, right = len(floor.reach), point.left, state.links[RIGHT, point.left]
    if g >= n or (right < n and state.x[right] - point.x < point.x - state.x[g]):
        g = right
    if g >= n or floor.stays[g] or one_in(state, 3):
        return Run(g, g, 0, 0.0)
    return _alone(floor, g)


@inline
def _evened(
    floor: FloorData, state: FloorState, now: HallState, own: Run, other: Run, point: Point
) -> tuple[Run, Run]:
    """Lengthen the shorter run while the other would overfill its new stretch."""
    stretch, n = state.side[own.first], len(floor.reach)
    for _ in range(LONGEST_RUN if stretch != point.stretch else 0):
        if own.length - other.length > max(now.free[point.stretch], 0.0):
            if other.size:
                other = _longer(floor, state, other)
            elif other.first < n and not floor.stays[other.first]:
                other = _alone(floor, other.first)
        elif other.length - own.length > max(now.free[stretch], 0.0):
            own = _longer(floor, state, own)
        else:
            break
    return own, other


@inline
def _share_a_facility(state: FloorState, own: Run, other: Run) -> bool:
    if not other.size or state.side[own.first] != state.side[other.first]:
        return False
    return bool(
        state.x[own.first] <= state.x[other.last] and state.x[other.first] <= state.x[own.last]
    )


@inline
def _aligned(floor: FloorData, state: FloorState, run: Run, old: Run) -> float:
    """Return where a run starts if it shares its left or its right end with an old one."""
    if one_in(state, 2):
        return float(state.x[old.first] - floor.reach[old.first])
    return float(state.x[old.last] + floor.reach[old.last] - run.length)


@inline
def _start_in_place_of(
    floor: FloorData, state: FloorState, own: Run, other: Run, point: Point
) -> float:
    start = (
        point.x - floor.reach[own.first] - in_grains(floor, own.length / 2 - floor.reach[own.first])
    )
    if other.size and not point.is_exact:
        start = _aligned(floor, state, own, other)
    return float(
        max(
            min(start, floor.walls[LEFT, point.stretch] - own.length),
            floor.walls[RIGHT, point.stretch],
        )
    )


@inline
def _overfilling(now: HallState, source: int, target: int, length: float) -> float:
    """Return by how much more two stretches are overfilled if this length passes between them."""
    if source == target:
        return 0.0
    before = max(-now.free[source], 0.0) + max(-now.free[target], 0.0)
    return float(
        max(-now.free[source] - length, 0.0) + max(length - now.free[target], 0.0) - before
    )


@inline
def _hold(state: FloorState, now: HallState, own: Run, other: Run, is_in_hand: bool) -> None:
    for run in (own, other):
        f = run.first
        for _ in range(run.size):
            now.is_in_hand[f], f = is_in_hand, state.links[RIGHT, f]


@inline
def _present_cost(state: FloorState, hall: HallData, now: HallState, run: Run) -> float:
    f, cost = run.first, 0.0
    for _ in range(run.size):
        cost += cost_of(hall, now, f)
        f = state.links[RIGHT, f]
    return cost


@inline
def cost_of(hall: HallData, now: HallState, f: int) -> float:
    """Return what the trips of f cost where it stands."""
    if np.isnan(now.costs[f]):
        now.costs[f] = trips_cost(hall, now, f)
    return float(now.costs[f])


@routine
def trips_cost(hall: HallData, now: HallState, f: int) -> float:
    """Work that out from the marks."""
    own, cost = mark_of(now.marks, f), 0.0
    for entry in range(np.uint64(hall.trips.starts[f]), np.uint64(hall.trips.starts[f + 1])):
        cost += pair_cost(
            hall.net, hall.trips, entry, own, mark_of(now.marks, hall.trips.partners[entry])
        )
    return cost


@routine
def _cost_at(
    floor: FloorData,
    state: FloorState,
    hall: HallData,
    now: HallState,
    run: Run,
    stretch: int,
    start: float,
    is_turned: bool,
    most: float,
) -> float:
    """Return what a run's trips would cost from this start on; some sum past `most` if more.

    Two that are both in hand are taken to stay as far apart as they are.
    """
    f, way, cost = run.last if is_turned else run.first, LEFT if is_turned else RIGHT, 0.0
    for _ in range(run.size):
        new = mark_at(hall.net, stretch, start + floor.reach[f])
        for entry in range(np.uint64(hall.trips.starts[f]), np.uint64(hall.trips.starts[f + 1])):
            g = hall.trips.partners[entry]
            own = mark_of(now.marks, f) if now.is_in_hand[g] else new
            cost += pair_cost(hall.net, hall.trips, entry, own, mark_of(now.marks, g))
            if cost > most:
                return cost
        start, f = start + 2 * floor.reach[f], state.links[way, f]
    return cost


@routine
def _make(
    floor: FloorData,
    state: FloorState,
    own: Run,
    other: Run,
    point: Point,
    starts: tuple[float, float],
    is_turned: bool,
    most_moves: float,
) -> None:
    stretch, hands = state.side[own.first], state.runs
    own_hand, other_hand = LEFT, RIGHT
    origin = lift(floor, state, own_hand, own.first, own.size)
    left = lift(floor, state, other_hand, other.first, other.size)
    if is_turned:
        hands[own_hand, 0], hands[own_hand, own.size - 1] = own.last, own.first
    if state.links[LEFT, origin] != NOWHERE and not other.size and one_in(state, 2):
        close_the_gap(floor, state, origin, most_moves)
    for hand, side, start, near in (
        (own_hand, point.stretch, starts[0], left if other.size else point.left),
        (other_hand, stretch, starts[1], origin),
    ):
        if hands[hand, -1]:
            length = own.length if hand == own_hand else other.length
            after = locate(floor, state, side, start + length / 2, near)
            drop(
                floor,
                state,
                hand,
                Target(after, 0, start + floor.reach[hands[hand, 0]]),
                most_moves,
            )
