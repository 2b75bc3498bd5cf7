"""What there is to say about a layout: the pairs that matter, and what has to move."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from srflp.instance import Instance
from srflp.layout import Layout
from srflp.problem.derived import derived
from srflp.result import Result
from srflp.support.arrays import Floats, Ints, row_bands
from srflp.support.flows import Pairs
from srflp.support.tolerances import difference


class Move(NamedTuple):
    """What happens to one facility. Places count from 1, and a shift to the right is positive."""

    facility: int
    kind: Literal["lifted", "slides", "stays"]
    old_place: int
    new_place: int
    shift: float


def shown_layouts(result: Result) -> dict[str, Layout]:
    """Return those of "Today" and "Proposed" that the result has."""
    layouts = {"Today": result.start, "Proposed": result.layout}
    return {title: layout for title, layout in layouts.items() if layout}


def strongest_pairs(instance: Instance, count: int) -> Pairs:
    """Return up to `count` pairs with the largest flows, the largest first."""
    return _top_pairs(instance, _flow_chunks(instance), count, lambda i, j: 1.0)


def costliest_pairs(instance: Instance, layout: Layout, count: int) -> Pairs:
    """Return up to `count` pairs that add most to the cost, the most first."""
    x = layout.centres
    if instance.backtracking == 1:
        return _top_pairs(instance, _flow_chunks(instance), count, lambda i, j: abs(x[i] - x[j]))
    return _top_pairs(
        instance, [instance.pairs], count, lambda i, j: abs(x[i] - x[j]) * _rates(instance, x)
    )


def pair_cost(instance: Instance, layout: Layout, i: int, j: int, flow: float) -> float:
    """Return what a pair with this flow adds to the cost."""
    x = layout.centres
    if instance.backtracking != 1:
        sources, targets, trips = derived(instance).store.trips
        left, right = sorted((i, j), key=x.__getitem__)
        forward = trips[(sources == left) & (targets == right)].sum()
        flow = forward + instance.backtracking * trips[(sources == right) & (targets == left)].sum()
    return float(flow * abs(difference(x[i], x[j])))


def _rates(instance: Instance, centres: Floats) -> Floats:
    """Return for each of the instance's pairs the mean factor on its flow."""
    n, pairs, (sources, targets, trips) = (
        len(centres),
        instance.pairs,
        derived(instance).store.trips,
    )
    keys = np.minimum(sources, targets) * n + np.maximum(sources, targets)
    weighted = trips * np.where(centres[sources] < centres[targets], 1, instance.backtracking)
    which = np.searchsorted(pairs.first * n + pairs.second, keys)
    return np.bincount(which, weighted, len(pairs.flow)) / pairs.flow


def _flow_chunks(instance: Instance) -> Iterator[Pairs]:
    """Yield all pairs: a list as it is, and a matrix in bands whose indices broadcast."""
    if derived(instance).is_sparse:
        yield instance.pairs
        return
    indices = np.arange(instance.num_facilities)
    for band in row_bands(len(indices)):
        yield Pairs(indices[band, None], indices, np.triu(instance.flows[band], band.start + 1))


def _top_pairs(
    instance: Instance, chunks: Iterable[Pairs], count: int, factor: Callable[[Ints, Ints], Any]
) -> Pairs:
    # Ties broken by index would make every arc of a picture start at the first facilities.
    lots = np.random.default_rng(0).random(instance.num_facilities)
    best = np.empty((4, 0))
    for i, j, flow in chunks:
        scores = flow * factor(i, j) * (1 - 1e-8 * abs(lots[i] - lots[j]))
        beats = scores > (best[3, -1] if best.shape[1] == count else 0)
        best = np.hstack([best, [part[beats] for part in np.broadcast_arrays(i, j, flow, scores)]])
        best = best[:, np.argsort(-best[3])[:count]]
    return Pairs(best[0].astype(np.int64), best[1].astype(np.int64), best[2])


def moves(start: Layout, layout: Layout) -> list[Move]:
    """Return what happens to each facility of the new row, with the fewest lifted out.

    Facilities that keep their order among themselves can slide along the aisle. The largest
    such set is a longest increasing subsequence of the old places.
    """
    order = list(layout.order)
    old_places = np.argsort(start.order)[order]
    shifts = list(map(difference, layout.positions, start.centres[order]))
    # Among equally large sets, keep the one that slides least.
    travel = np.abs(shifts)
    kept = _heaviest_increasing(old_places, 1 - travel / (2 * travel.sum() or 1))
    return [
        Move(i, "lifted" if k not in kept else "slides" if shift else "stays", old, k + 1, shift)
        for k, (i, old, shift) in enumerate(
            zip(order, (old_places + 1).tolist(), shifts, strict=True)
        )
    ]


def _heaviest_increasing(values: Ints, weights: Floats) -> set[int]:
    """Return the indices of the increasing subsequence of a permutation that weighs most."""
    size = math.isqrt(len(values)) + 1
    ending_in = np.zeros(size * size)  # by value + 1; entry 0 is the empty subsequence
    block_best = np.zeros(size)  # of each `size` entries, so that no search reads them all
    previous = np.zeros(len(values) + 1, dtype=np.int64)
    for value, weight in zip((values + 1).tolist(), weights.tolist(), strict=True):
        block = value // size
        starts = (int(block_best[: block or 1].argmax()) * size, block * size)
        ends = [a + ending_in[a : min(a + size, value)].argmax() for a in starts if a < value]
        previous[value] = max(ends, key=ending_in.__getitem__)
        ending_in[value] = ending_in[previous[value]] + weight
        block_best[block] = max(block_best[block], ending_in[value])
    indices, chosen = np.argsort(values), set()
    last = int(ending_in.argmax())
    while last:
        chosen.add(int(indices[last - 1]))
        last = int(previous[last])
    return chosen
