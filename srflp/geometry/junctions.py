"""Where the aisles of a drawn hall meet, and the slips of the pen that would part them."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from srflp.errors import InputError
from srflp.geometry.frames import Frames
from srflp.geometry.parts import Aisle, Link, Point, called
from srflp.geometry.ways import SLACK, Ways
from srflp.support.arrays import Floats, Ints
from srflp.support.text import format_number

MOST_JUNCTIONS = 12_000  # the ways between all of them take 8 bytes each

Gate = tuple[int, float]  # an aisle, and a position in it
_DRIFT = 0.25  # of the width


def network_of(aisles: Sequence[Aisle], links: Sequence[Link], frames: Frames) -> Ways:
    """Return the ways through a hall, unless it is drawn amiss."""
    lines = shapely.linestrings([[aisle.start, aisle.end] for aisle in aisles])
    _check_parallels(aisles, frames)
    joints = list(_joints(lines, frames))
    landings = [
        [_landing(link, end, lines, frames) for end in (link.start, link.end)] for link in links
    ]
    _check_ends(aisles, lines, frames, [*joints, *landings])
    ends = [(k, x) for k, length in enumerate(frames.lengths.tolist()) for x in (0.0, length)]
    gates = sorted({*ends, *(gate for pair in (*joints, *landings) for gate in pair)})
    nodes = dict(zip(gates, _nodes(gates, joints).tolist(), strict=True))
    owners, positions = np.array(gates).T
    ways = Ways(
        gates=positions,
        nodes=np.array(list(nodes.values())),
        first_gates=np.searchsorted(owners, np.arange(len(aisles) + 1)),
        is_one_way=np.array([aisle.one_way for aisle in aisles]),
        links=[
            (nodes[a], nodes[b], length_of(link))
            for link, (a, b) in zip(links, landings, strict=True)
        ],
        slack=SLACK * frames.lengths.max(),
    )
    _check_dead_ends(aisles, ways)
    return ways


def length_of(link: Link) -> float:
    """Return what a trip through a link counts."""
    return (
        float(np.hypot(*np.subtract(link.end, link.start))) if link.length is None else link.length
    )


def _joints(lines: Floats, frames: Frames) -> Iterator[tuple[Gate, Gate]]:
    ones, others = shapely.STRtree(lines).query(lines, "dwithin", frames.tolerance)
    ones, others = ones[ones < others], others[ones < others]
    if len(ones) > MOST_JUNCTIONS:
        raise InputError(f"a hall has at most {MOST_JUNCTIONS:,} junctions, not {len(ones):,}")
    points = shapely.get_coordinates(shapely.shortest_line(lines[ones], lines[others]))
    first, second = frames.nearest(ones, points[::2]), frames.nearest(others, points[1::2])
    for a, x, b, y in zip(
        ones.tolist(), first.tolist(), others.tolist(), second.tolist(), strict=True
    ):
        yield (a, x), (b, y)


def _nodes(gates: list[Gate], joints: list[tuple[Gate, Gate]]) -> Ints:
    numbers = {gate: k for k, gate in enumerate(gates)}
    pairs = np.array([[numbers[a], numbers[b]] for a, b in joints], np.int64).reshape(-1, 2)
    joined = coo_array((np.ones(len(pairs)), tuple(pairs.T)), (len(gates),) * 2)
    return np.asarray(connected_components(joined, directed=False)[1], np.int64)


def _landing(link: Link, point: Point, lines: Floats, frames: Frames) -> Gate:
    """A link's end may lie anywhere on an aisle's width."""
    misses = shapely.distance(lines, shapely.points(point))
    is_on = misses <= frames.widths / 2 + frames.tolerance
    if not is_on.any():
        raise InputError(f"{called(link)} ends at {shown(point)}, which is on no aisle")
    aisle = np.where(is_on, misses, np.inf).argmin(axis=0, keepdims=True)
    return int(aisle[0]), float(frames.nearest(aisle, np.array([point]))[0])


def _check_parallels(aisles: Sequence[Aisle], frames: Frames) -> None:
    """Two that share more than a width of their length may drift apart a little along it."""
    bands = frames.bands(margin=frames.tolerance)
    ones, others = shapely.STRtree(bands).query(bands, "intersects")
    (x, y), (u, v) = frames.directions[ones].T, frames.directions[others].T
    sines, widths = abs(x * v - y * u), np.minimum(frames.widths[ones], frames.widths[others])
    ends = (frames.on_plan(others, share * frames.lengths[others], 0.0) for share in (0, 1))
    shared = np.ptp([frames.nearest(ones, points) for points in ends], axis=0)
    drift = sines * np.minimum(frames.lengths[ones], frames.lengths[others])
    are_parallel = (drift <= 2 * frames.tolerance) | ((shared > widths) & (drift < _DRIFT * widths))
    for k in np.flatnonzero((ones < others) & are_parallel)[:1]:
        one, other = aisles[ones[k]], aisles[others[k]]
        raise InputError(f"{called(one)} and {called(other)} are parallel and overlap")


def _check_ends(
    aisles: Sequence[Aisle], lines: Floats, frames: Frames, passages: Sequence[Sequence[Gate]]
) -> None:
    """Refuse an end that stops just short of another aisle.

    That is no slip if a passage joins the two, or if the end lies on an aisle that has one to it.
    """
    meeting = {frozenset((a, b)) for (a, _), (b, _) in passages}
    for k, aisle in enumerate(aisles):
        for point in (aisle.start, aisle.end):
            misses = shapely.distance(lines, shapely.points(point))
            under = np.flatnonzero(misses <= frames.tolerance).tolist()
            reach = np.maximum(frames.widths, frames.widths[k]) - frames.tolerance
            for other in np.flatnonzero((frames.tolerance < misses) & (misses < reach)).tolist():
                if not any(frozenset((own, other)) in meeting for own in under):
                    raise InputError(
                        f"{called(aisle)} ends at {shown(point)}, and so misses the centre line of "
                        f"{called(aisles[other])} by {misses[other]:.4g}; draw it up to that line, "
                        "or further from it"
                    )


def _check_dead_ends(aisles: Sequence[Aisle], ways: Ways) -> None:
    if not ways.is_one_way.any():
        return
    parts = ways.parts("strong")[ways.nodes]
    for gate in np.flatnonzero((np.diff(ways.aisles) == 0) & (np.diff(parts) != 0))[:1]:
        start, end = map(format_number, ways.gates[gate : gate + 2].tolist())
        raise InputError(
            f"{called(aisles[ways.aisles[gate]])} is a one-way dead end: "
            f"no way leads back from its position {end} to {start}"
        )


def shown(point: Sequence[float]) -> str:
    """Return a point for a message."""
    return f"[{', '.join(map(format_number, point))}]"
