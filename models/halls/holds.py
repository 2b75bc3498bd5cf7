"""The places at which a mover is held by its hall or by another facility, and what each costs."""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np

from srflp.instance import Instance
from srflp.kernels.ways import (
    MARK_SIZE,
    Mark,
    Network,
    Shapes,
    Trips,
    make_network,
    make_shapes,
    make_trips,
    mark_at,
    mark_of,
    pair_cost,
    space_between,
)
from srflp.problem.derived import derived
from srflp.runtime.compiled import inline, routine
from srflp.support.arrays import Array, Floats

STRETCH, X, LEVEL, COST = range(4)  # the columns of a place; LEVEL is that at which it came up
FIRST = cast(int, np.int64(0))  # level; as a literal, it would have each routine compiled twice
_HALVINGS = 80
_ASKEW = 1e-12  # the sine of the angle from which on two aisles are not parallel


class RuledHall(NamedTuple):
    """A hall with its rules."""

    net: Network
    trips: Trips
    shapes: Shapes
    slack: float
    reach: Floats
    first_ranges: Array  # by facility
    ranges: Floats  # (m, 3) a stretch, and the least and the greatest centre in it
    row_of: Array  # by stretch
    part_of: Array
    seam_mates: Array  # (2, stretches) the one before each across position 0, and after it; or -1
    ties: Floats  # (m, 5) two facilities, the least and most space, and 1 if the first is to lead
    is_tied: Array  # (n, n)
    entries: Array  # (n, n) each pair's entry in `trips`, or -1
    least_pair: Floats  # (n, n) what a pair costs wherever it stands
    home: Floats
    home_stretch: Array
    may_stay: Array
    capacity: int  # of a mover's list of places


class Placing(NamedTuple):
    """A search under way. Level k has k movers placed, and t counts the movers."""

    movers: Array
    x: Floats
    stretch: Array
    is_placed: Array
    marks: Floats
    places: Floats  # (levels, t, capacity, 4)
    counts: Array  # (levels, t)
    since: Array  # (levels, t) the first level whose places the mover may still take
    least: Floats  # (levels, t) the cost of its cheapest place
    costs: Floats  # by level: of all that are placed
    bounds: Floats
    chosen: Array  # by level: who has been placed there, or -1
    next_mover: Array
    next_place: Array
    depth: Array  # its one entry is the level in hand


def make_ruled_hall(instance: Instance) -> RuledHall:
    """Lay out an instance."""
    data, floor, n = derived(instance), derived(instance).hall, instance.num_facilities
    trips = make_trips(instance, n)
    ranges = [floor.ranges(f) for f in range(n)]
    ties = _ties(instance)
    entries, is_tied = np.full((n, n), -1), np.zeros((n, n), bool)
    entries[np.repeat(np.arange(n), np.diff(trips.starts)), trips.partners] = np.arange(
        len(trips.partners)
    )
    is_tied[tuple(ties[:, :2].astype(np.int64).T)] = True
    mates = np.full((2, floor.rows), -1)
    mates[0, floor.seams[:, 0]], mates[1, floor.seams[:, 1]] = floor.seams[:, 1], floor.seams[:, 0]
    most_ranges = max(len(own[0]) for own in ranges)
    holds = 2 * most_ranges + n * (4 + len(floor.geometry.sides)) + 8 * len(ties) * most_ranges
    return RuledHall(
        net=make_network(floor),
        trips=trips,
        shapes=make_shapes(floor),
        slack=floor.slack,
        reach=floor.reach,
        first_ranges=np.cumsum([0, *(len(own[0]) for own in ranges)]),
        ranges=np.concatenate([np.column_stack(own) for own in ranges]),
        row_of=floor.row_of,
        part_of=floor.part_of,
        seam_mates=mates,
        ties=ties,
        is_tied=is_tied | is_tied.T,
        entries=entries,
        least_pair=instance.flows * _least_distances(instance),
        home=floor.home.copy(),
        home_stretch=floor.home_side,
        may_stay=np.array([floor.may_stay(f) for f in range(n)]),
        capacity=int(holds + len(floor.ways.gates) * len(data.geometry.sides)),
    )


def _ties(instance: Instance) -> Floats:
    data, spans = derived(instance), derived(instance).spans
    ties = [
        (a, b, -np.inf, length, 0) if is_upper else (a, b, length, np.inf, 0)
        for a, b, is_upper, length in zip(*(part.tolist() for part in spans), strict=True)
        if a < data.n
    ]
    ties += [(a, b, -np.inf, np.inf, 1) for a, b in data.sequence.precedences()]
    return np.array(ties, float).reshape(-1, 5)


def _least_distances(instance: Instance) -> Floats:
    """Along one aisle, two stand side by side or face each other."""
    halves = instance.lengths / 2
    if instance.aisles:
        return np.zeros((len(halves),) * 2)
    beside = np.add.outer(halves, halves) * min(instance.backtracking, 1)
    return np.minimum(beside, instance.crossing) if instance.rows > 1 else beside


def make_placing(hall: RuledHall, m: int) -> Placing:
    """Return room for a search with so many movers."""
    n, levels = len(hall.reach), m + 1
    return Placing(
        movers=np.zeros(m, np.int64),
        x=np.zeros(n),
        stretch=np.zeros(n, np.int64),
        is_placed=np.zeros(n, bool),
        marks=np.zeros((n, MARK_SIZE)),
        places=np.zeros((levels, m, hall.capacity + 1, 4)),
        counts=np.zeros((levels, m), np.int64),
        since=np.zeros((levels, m), np.int64),
        least=np.zeros((levels, m)),
        costs=np.zeros(levels),
        bounds=np.zeros(levels),
        chosen=np.full(levels, -1),
        next_mover=np.zeros(levels, np.int64),
        next_place=np.zeros(levels, np.int64),
        depth=np.zeros(1, np.int64),
    )


@routine
def cost_at(hall: RuledHall, state: Placing, f: int, stretch: int, x: float) -> float:
    """Return what f costs at a place, with all that are placed; infinite if a trip has no way."""
    own, cost = mark_at(hall.net, stretch, x), 0.0
    for entry in range(hall.trips.starts[f], hall.trips.starts[f + 1]):
        g = hall.trips.partners[entry]
        if state.is_placed[g]:
            cost += cost_with(hall, state, entry, stretch, own)
    return cost


@inline
def cost_with(hall: RuledHall, state: Placing, entry: int, stretch: int, own: Mark) -> float:
    """Return the same for the one partner of this entry."""
    g = hall.trips.partners[entry]
    if hall.part_of[stretch] != hall.part_of[state.stretch[g]]:
        return np.inf
    return pair_cost(hall.net, hall.trips, entry, own, mark_of(state.marks, g))


@inline
def keeps_clear_of(hall: RuledHall, state: Placing, f: int, stretch: int, x: float, g: int) -> bool:
    """Whether f at a place keeps the clearance to g, also across a loop's position 0."""
    need, other, y = hall.reach[f] + hall.reach[g] - hall.slack, state.stretch[g], state.x[g]
    if other == stretch and abs(x - y) < need:
        return False
    if other == hall.seam_mates[0, stretch] and x + hall.shapes.round_trip - y < need:
        return False
    return not (other == hall.seam_mates[1, stretch] and y + hall.shapes.round_trip - x < need)


@routine
def has_room(hall: RuledHall, state: Placing, f: int, stretch: int, x: float) -> bool:
    """Whether it does so to all that are placed."""
    g = 0
    while g < len(state.x) and (
        not state.is_placed[g] or keeps_clear_of(hall, state, f, stretch, x, g)
    ):
        g += 1
    return g == len(state.x)


@inline
def _other_of(hall: RuledHall, tie: int, f: int) -> int:
    """Return the facility that a rule ties to f, or -1 if it is no rule of f."""
    a, b = int(np.int64(hall.ties[tie, 0])), int(np.int64(hall.ties[tie, 1]))
    return b if a == f else a if b == f else -1


@inline
def _is_left_out(hall: RuledHall, state: Placing, stretch: int, g: int) -> bool:
    """Two movers in aisles that are not parallel could slide along a curve, which has no vertex."""
    is_mover = False
    for mover in state.movers:
        is_mover |= mover == g
    own, other = hall.shapes.frames[stretch], hall.shapes.frames[state.stretch[g]]
    return bool(is_mover and abs(own[2] * other[3] - own[3] * other[2]) > _ASKEW)


@routine
def keeps_ties(
    hall: RuledHall, state: Placing, f: int, stretch: int, x: float, is_mover: bool
) -> bool:
    """Whether f at a place keeps its separations and its order to those that are placed."""
    for tie in range(len(hall.ties)):
        g = _other_of(hall, tie, f)
        if g < 0 or not state.is_placed[g] or (is_mover and _is_left_out(hall, state, stretch, g)):
            continue
        if hall.ties[tie, 4]:
            if (x - state.x[g] if hall.ties[tie, 0] == f else state.x[g] - x) > hall.slack:
                return False
        else:
            space = space_between(hall.shapes, f, stretch, x, g, state.stretch[g], state.x[g])
            if not hall.ties[tie, 2] - hall.slack <= space <= hall.ties[tie, 3] + hall.slack:
                return False
    return True


@routine
def _add(hall: RuledHall, state: Placing, level: int, t: int, entry: int, x: float) -> None:
    """List a centre for a mover, if it lies in this entry of the ranges and is open to it."""
    f = state.movers[t]
    stretch = int(np.int64(hall.ranges[entry, 0]))
    count = state.counts[level, t]
    if not hall.ranges[entry, 1] - hall.slack <= x <= hall.ranges[entry, 2] + hall.slack:
        return
    own = state.places[level, t]
    for k in range(count):
        if own[k, STRETCH] == stretch and abs(own[k, X] - x) <= hall.net.slack / 100:
            return
    if has_room(hall, state, f, stretch, x) and keeps_ties(hall, state, f, stretch, x, True):
        own[count, STRETCH], own[count, X], own[count, LEVEL] = stretch, x, level
        own[count, COST] = cost_at(hall, state, f, stretch, x)
        state.counts[level, t] += 1


@routine
def add_anchors(hall: RuledHall, state: Placing, t: int) -> None:
    """List the ends of a mover's ranges, and the gates within them."""
    f, level = state.movers[t], FIRST
    for entry in range(hall.first_ranges[f], hall.first_ranges[f + 1]):
        stretch = np.int64(hall.ranges[entry, 0])
        _add(hall, state, level, t, entry, hall.ranges[entry, 1])
        _add(hall, state, level, t, entry, hall.ranges[entry, 2])
        for gate in range(hall.net.first_gate[stretch] + 1, hall.net.last_gate[stretch]):
            _add(hall, state, level, t, entry, hall.net.gates[gate])


@routine
def add_holds(hall: RuledHall, state: Placing, level: int, t: int, g: int) -> None:
    """List the places at which g holds a mover."""
    f, other, y = state.movers[t], state.stretch[g], state.x[g]
    apart = hall.reach[f] + hall.reach[g]
    is_drawn_to_it = hall.entries[f, g] >= 0 or hall.is_tied[f, g]
    for entry in range(hall.first_ranges[f], hall.first_ranges[f + 1]):
        stretch = int(np.int64(hall.ranges[entry, 0]))
        if stretch == other:
            _add(hall, state, level, t, entry, y - apart)
            _add(hall, state, level, t, entry, y + apart)
        elif is_drawn_to_it and hall.net.aisle[stretch] == hall.net.aisle[other]:
            _add(hall, state, level, t, entry, y)
        if other == hall.seam_mates[0, stretch]:
            _add(hall, state, level, t, entry, y + apart - hall.shapes.round_trip)
        if other == hall.seam_mates[1, stretch]:
            _add(hall, state, level, t, entry, y - apart + hall.shapes.round_trip)
        if hall.is_tied[f, g] and not _is_left_out(hall, state, stretch, g):
            _add_separations(hall, state, level, t, entry, g)


@routine
def _add_separations(
    hall: RuledHall, state: Placing, level: int, t: int, entry: int, g: int
) -> None:
    f, shapes, stretch = state.movers[t], hall.shapes, int(np.int64(hall.ranges[entry, 0]))
    for tie in range(len(hall.ties)):
        if _other_of(hall, tie, f) != g or hall.ties[tie, 4]:
            continue
        limit = hall.ties[tie, 3] if hall.ties[tie, 3] < np.inf else hall.ties[tie, 2]
        if shapes.is_drawn and hall.row_of[stretch] != hall.row_of[state.stretch[g]]:
            nearest = _nearest(hall, state, f, entry, g)
            for end in (hall.ranges[entry, 1], hall.ranges[entry, 2]):
                _add(
                    hall,
                    state,
                    level,
                    t,
                    entry,
                    _at_the_limit(hall, state, f, stretch, g, (nearest, end), limit),
                )
            continue
        apart = limit + shapes.halves[f] + shapes.halves[g]
        for offset in (-apart, apart, apart - shapes.round_trip, shapes.round_trip - apart):
            _add(hall, state, level, t, entry, state.x[g] + offset)


@inline
def _space(hall: RuledHall, state: Placing, f: int, stretch: int, x: float, g: int) -> float:
    return space_between(hall.shapes, f, stretch, x, g, state.stretch[g], state.x[g])


@routine
def _nearest(hall: RuledHall, state: Placing, f: int, entry: int, g: int) -> float:
    """Return the centre in a range at which f is nearest to g. The space is convex in it."""
    stretch = int(np.int64(hall.ranges[entry, 0]))
    low = hall.ranges[entry, 1]
    high = hall.ranges[entry, 2]
    for _ in range(_HALVINGS):
        one, other = (2 * low + high) / 3, (low + 2 * high) / 3
        if _space(hall, state, f, stretch, one, g) < _space(hall, state, f, stretch, other, g):
            high = other
        else:
            low = one
    return float(low)


@routine
def _at_the_limit(
    hall: RuledHall,
    state: Placing,
    f: int,
    stretch: int,
    g: int,
    ends: tuple[float, float],
    limit: float,
) -> float:
    """Return where the space passes a limit, between the nearest centre and a further one."""
    near, far = ends
    for _ in range(_HALVINGS):
        middle = (near + far) / 2
        if _space(hall, state, f, stretch, middle, g) <= limit + hall.net.slack / 100:
            near = middle
        else:
            far = middle
    return near
