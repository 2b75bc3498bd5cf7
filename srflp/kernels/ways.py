"""A hall's ways and footprints as kernels see them. `srflp.geometry.ways` has the idea."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from srflp.geometry.drawn import DrawnHall
from srflp.geometry.loop import Loop
from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.problem.hall_floor import HallFloor
from srflp.runtime.compiled import inline, routine
from srflp.support.arrays import Array, Floats

# A place, ready for measuring: its centre, aisle and side; its gates' nodes; the ways out to those
# gates, and the ways in from them.
Mark = tuple[float, float, float, float, float, float, float, float, float]
X, AISLE, SIDE, BEHIND, AHEAD, OUT_BEHIND, OUT_AHEAD, IN_BEHIND, IN_AHEAD = range(9)
MARK_SIZE = 9

_FAR = 1000  # times the longest way there can be, where there is none


class Network(NamedTuple):
    """The ways through a hall."""

    between: Floats
    gates: Floats
    nodes: Floats  # by gate
    first_gate: Array  # by stretch: the last gate before its start
    last_gate: Array  # by stretch: the last gate of its aisle
    aisle: Floats  # by stretch
    side: Floats  # by stretch
    is_one_way: Array  # by aisle
    crossing: Floats  # by aisle
    backtracking: float
    slack: float
    far: float


class Trips(NamedTuple):
    """Each facility's partners, the heaviest first: entries starts[f] to starts[f + 1]."""

    starts: Array
    partners: Array
    out: Floats  # the flow to the partner; all of the pair's, unless directions matter
    back: Floats


class Shapes(NamedTuple):
    """What a separation is measured on. Without `is_drawn`, that is the aisle alone."""

    is_drawn: bool
    round_trip: float  # the length of a loop, or infinity
    frames: Floats  # by stretch: x and y of its aisle's start, and of its direction
    offsets: Floats  # by stretch: its front and its back
    halves: Floats
    depths: Floats


def make_network(floor: HallFloor) -> Network:
    """Lay out a hall's ways."""
    ways, geometry, aisles = floor.ways, floor.geometry, floor.aisle_of
    far = _FAR * floor.longest_way
    between = np.minimum(ways.between, far) if ways.parts().any() else ways.between
    if not isinstance(geometry, DrawnHall | Loop):  # no way round could spare the backtracking
        between = np.full_like(between, far)
    return Network(
        between=between,
        gates=ways.gates,
        nodes=ways.nodes.astype(float),
        first_gate=ways.approach(aisles, floor.starts).gates[0],
        last_gate=ways.first_gates[aisles + 1] - 1,
        aisle=aisles.astype(float),
        side=geometry.sides_of(floor.row_of).astype(float),
        is_one_way=ways.is_one_way,
        crossing=geometry.crossings,
        backtracking=float(geometry.backtracking),
        slack=float(ways.slack) / 2,
        far=float(far),
    )


def make_trips(instance: Instance | None, n: int) -> Trips:
    """Lay out an instance's flows, or none."""
    if instance is None:
        return Trips(np.zeros(n + 1, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0))
    data = derived(instance)
    first, second, flow = data.store.pairs
    owners, partners = np.append(first, second), np.append(second, first)
    out, back = np.tile(flow, 2), np.zeros(2 * len(flow))
    order = np.lexsort([-out, owners])
    if data.geometry.is_directed:
        sources, targets, trips = data.store.trips
        which = np.searchsorted(
            first * n + second, np.minimum(sources, targets) * n + np.maximum(sources, targets)
        )
        up, down = (
            np.bincount(which, np.where(is_own, trips, 0), len(flow))
            for is_own in (sources < targets, sources > targets)
        )
        out, back = np.append(up, down).astype(float), np.append(down, up).astype(float)
    starts = np.append(0, np.cumsum(np.bincount(owners, minlength=n)))
    return Trips(starts, partners[order], out[order], back[order])


def make_shapes(floor: HallFloor) -> Shapes:
    """Lay out the footprints."""
    geometry, frames = floor.geometry, np.zeros((floor.rows, 4))
    if isinstance(geometry, DrawnHall):
        frames = np.hstack([geometry.frames.origins, geometry.frames.directions])[floor.aisle_of]
    return Shapes(
        is_drawn=isinstance(geometry, DrawnHall),
        round_trip=geometry.length if isinstance(geometry, Loop) else np.inf,
        frames=frames,
        offsets=np.array(geometry.strips)[floor.row_of],
        halves=floor.halves,
        depths=floor.depths.copy(),
    )


@inline
def gate_behind(net: Network, stretch: int, x: float) -> int:
    """Return the last gate before a centre."""
    gate = net.first_gate[stretch]
    while gate + 1 < net.last_gate[stretch] and net.gates[gate + 1] < x:
        gate += 1
    return int(gate)


@inline
def mark_at(net: Network, stretch: int, x: float) -> Mark:
    """Return the mark of a centre in a stretch."""
    gate, aisle = gate_behind(net, stretch, x), net.aisle[stretch]
    behind, ahead = abs(x - net.gates[gate]), abs(net.gates[gate + 1] - x)
    is_one_way = net.is_one_way[np.uint64(aisle)]
    out = net.far if is_one_way and behind > net.slack else behind
    back_in = net.far if is_one_way and ahead > net.slack else ahead
    return (
        x,
        aisle,
        net.side[stretch],
        net.nodes[gate],
        net.nodes[gate + 1],
        out,
        ahead,
        behind,
        back_in,
    )


@inline
def mark_of(marks: Floats, f: int) -> Mark:
    """Return a facility's mark from a table."""
    k = np.uint64(f)
    return (
        marks[k, 0],
        marks[k, 1],
        marks[k, 2],
        marks[k, 3],
        marks[k, 4],
        marks[k, 5],
        marks[k, 6],
        marks[k, 7],
        marks[k, 8],
    )


@inline
def keep_mark(marks: Floats, f: int, mark: Mark) -> None:
    """Put a facility's mark into a table."""
    for k in range(MARK_SIZE):
        marks[np.uint64(f), k] = mark[k]


@inline
def way(net: Network, a: Mark, b: Mark) -> float:
    """Return what one trip from a to b costs."""
    least = min(
        a[OUT_BEHIND] + _from_a_gate(net, a[BEHIND], b),
        a[OUT_AHEAD] + _from_a_gate(net, a[AHEAD], b),
    )
    if a[AISLE] != b[AISLE]:
        return least
    aisle, ahead = np.uint64(a[AISLE]), b[X] - a[X]
    if ahead >= -net.slack:
        least = min(least, abs(ahead))
    elif not net.is_one_way[aisle]:
        least = min(least, -ahead * net.backtracking)
    return float(least + net.crossing[aisle] * abs(a[SIDE] - b[SIDE]))


@inline
def _from_a_gate(net: Network, node: float, b: Mark) -> float:
    k = np.uint64(np.int64(node))
    behind, ahead = np.uint64(np.int64(b[BEHIND])), np.uint64(np.int64(b[AHEAD]))
    return float(min(net.between[k, behind] + b[IN_BEHIND], net.between[k, ahead] + b[IN_AHEAD]))


@inline
def pair_cost(net: Network, trips: Trips, entry: int, own: Mark, partner: Mark) -> float:
    """Return what the trips between a facility and one of its partners cost."""
    out, back = trips.out[entry], trips.back[entry]
    cost = out * way(net, own, partner) if out else 0.0
    return float(cost + back * way(net, partner, own) if back else cost)


@routine
def space_between(shapes: Shapes, f: int, s: int, x: float, g: int, t: int, y: float) -> float:
    """Return the separation of f, at x in stretch s, from g, at y in stretch t."""
    if shapes.is_drawn:
        return min(_from_corners(shapes, f, s, x, g, t, y), _from_corners(shapes, g, t, y, f, s, x))
    apart = min(abs(x - y), abs(shapes.round_trip - abs(x - y)))
    return float(apart - shapes.halves[f] - shapes.halves[g])


@inline
def _from_corners(shapes: Shapes, f: int, s: int, x: float, g: int, t: int, y: float) -> float:
    """Return how near a corner of g comes to the footprint of f."""
    own, other, least = shapes.frames[s], shapes.frames[t], np.inf
    front, back = _offsets(shapes, f, s)
    for along in (y - shapes.halves[g], y + shapes.halves[g]):
        for offset in _offsets(shapes, g, t):
            dx = other[0] + along * other[2] - offset * other[3] - own[0]
            dy = other[1] + along * other[3] + offset * other[2] - own[1]
            ahead, left = dx * own[2] + dy * own[3], dy * own[2] - dx * own[3]
            beyond = max(abs(ahead - x) - shapes.halves[f], 0.0)
            aside = max(abs(left - (front + back) / 2) - abs(back - front) / 2, 0.0)
            least = min(least, beyond * beyond + aside * aside)
    return float(np.sqrt(least))


@inline
def _offsets(shapes: Shapes, f: int, stretch: int) -> tuple[float, float]:
    front, back, depth = shapes.offsets[stretch, 0], shapes.offsets[stretch, 1], shapes.depths[f]
    return front, back if np.isnan(depth) else front + np.sign(front) * depth
