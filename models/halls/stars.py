"""A bound for any hall: only so much row lies within each distance of a facility.

A partner's centre is on average at most a quarter of its length nearer than its body. The bodies
are cheapest if they fill the nearest row, by falling flow per length.
"""

import numpy as np

from srflp.problem.derived import derived
from srflp.problem.hall_floor import HallFloor
from srflp.runtime.run import Run
from srflp.support.arrays import Floats, Ints, row_bands
from srflp.support.tolerances import WITHIN

_NUMS_CELLS = (200, 1500)  # for a quick bound, and then for a finer one
_CELLS_PER_FACILITY = 24
_MARGIN = 1e-6  # for the running sums over all pairs
_MARKS = 1000  # amounts of row, for each of which the least distance is worked out


def raise_star_bound(run: Run) -> None:
    """Bound the cost by half of the least that each facility's own trips can cost."""
    for num_cells in _NUMS_CELLS:
        _raise_with(run, num_cells)


def _raise_with(run: Run, num_cells: int) -> None:
    instance, data = run.instance, derived(run.instance)
    lengths, (first, second, flow) = instance.lengths, instance.pairs
    amounts = np.append(0, np.geomspace(lengths.min() / 20, lengths.sum(), _MARKS))
    if not len(flow) or (distances := _least_distances(run, data.hall, amounts, num_cells)) is None:
        return
    filled = np.append(0, np.cumsum(distances[:-1] * np.diff(amounts)))  # their integral
    owners, partners, flows = np.append(first, second), np.append(second, first), np.tile(flow, 2)
    order = np.lexsort([-flows / lengths[partners], owners])
    owners, sizes, flows = owners[order], lengths[partners[order]], flows[order]
    firsts = np.searchsorted(owners, owners)
    before = np.cumsum(sizes) - sizes
    starts = lengths[owners] + before - before[firsts]
    bodies = np.interp(starts + sizes, amounts, filled) - np.interp(starts, amounts, filled)
    stars = np.bincount(owners, flows * (bodies / sizes - sizes / 4))
    # A facility's own body goes first, as if it were as dense as its densest partner.
    heads = np.unique(firsts)
    own = lengths[owners[heads]]
    stars[owners[heads]] += (
        flows[heads] / sizes[heads] * (np.interp(own, amounts, filled) - own**2 / 4)
    )
    run.raise_bound(np.maximum(stars, 0).sum() / 2 * min(instance.backtracking, 1) * (1 - _MARGIN))


def _least_distances(run: Run, floor: HallFloor, amounts: Floats, num_cells: int) -> Floats | None:
    """Return for each amount a distance within which no place has more row than that."""
    aisles, middles, halves, room = _cells(floor, num_cells)
    ways = floor.ways.both_ways()
    least = np.full(len(amounts), np.inf)
    cells = np.arange(len(room))
    for band in row_bands(len(room)):
        if run.stopped:
            return None
        nearest = (
            ways.distance(aisles, middles, cells[band, None], cells) - halves[band, None] - halves
        )
        for line in np.maximum(nearest, 0):
            order = np.argsort(line)
            reached = np.searchsorted(np.cumsum(room[order]), amounts * (1 - WITHIN))
            least = np.minimum(least, line[order[np.minimum(reached, len(line) - 1)]])
    return np.asarray(np.minimum(least, least[np.isfinite(least)].max()))


def _cells(floor: HallFloor, num_cells: int) -> tuple[Ints, Floats, Floats, Floats]:
    """Cut the aisles into cells. Return each one's aisle, middle, half length and room."""
    aisles = np.unique(floor.aisle_of)
    lengths = np.array([floor.ends[floor.aisle_of == aisle].max() for aisle in aisles])
    size = max(lengths.sum() / num_cells, 2 * floor.halves.mean() / _CELLS_PER_FACILITY)
    cells = []
    for aisle, length in zip(aisles, lengths, strict=True):
        edges = np.linspace(0, length, int(np.ceil(length / size)) + 1)
        own = floor.aisle_of == aisle
        room = np.diff(np.clip(edges[:, None], floor.starts[own], floor.ends[own]).sum(axis=1))
        halves = np.diff(edges) / 2
        cells.append(
            np.array([np.full(len(room), aisle), edges[:-1] + halves, halves, room])[:, room > 0]
        )
    owners, middles, halves, room = np.hstack(cells)
    return owners.astype(np.int64), middles, halves, room
