"""What there is to say about a layout: which to show, and the pairs that matter."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from srflp.geometry import Places
from srflp.instance import Instance, basis_of, geometry_of
from srflp.layout import Layout, places_of, standing
from srflp.problem.derived import derived
from srflp.result import Result
from srflp.support.arrays import Floats, Ints, row_bands
from srflp.support.flows import Pairs
from srflp.support.tolerances import as_precise_as

_TIE_BREAK = 1e-8  # of a pair's score


def shown_layouts(result: Result) -> dict[str, Layout]:
    """Return those of "Today" and "Proposed" that the result has, with all facilities."""
    layouts = {"Today": result.today, "Proposed": result.layout}
    return {title: layout for title, layout in layouts.items() if layout}


def drawn_layouts(result: Result) -> dict[str, Layout]:
    """Do the same, but with today's layout even if it lacks new facilities, and so a cost."""
    homes = basis_of(result.instance).homes
    if result.today or not homes.is_placed.any():
        return shown_layouts(result)
    return {"Today": standing(result.instance, homes)} | shown_layouts(result)


def strongest_pairs(instance: Instance, count: int) -> Pairs:
    """Return up to `count` pairs with the largest flows, the largest first."""
    return _top_pairs(instance, _flow_chunks(instance), count, lambda i, j: 1.0)


def costliest_pairs(
    instance: Instance, layout: Layout, count: int, less: Layout | None = None
) -> Pairs:
    """Return up to `count` pairs that cost most, or most beyond what they do in another layout."""
    signed = [(sign, places_of(instance, own)) for sign, own in ((1, layout), (-1, less)) if own]
    if not geometry_of(instance).is_directed:
        distance = geometry_of(instance).distance

        def per_flow(i: Ints, j: Ints) -> Any:
            return sum(sign * distance(places, i, j) for sign, places in signed)

        return _top_pairs(instance, _flow_chunks(instance), count, per_flow)
    costs = sum(sign * _costs_by_direction(instance, places) for sign, places in signed)
    return _top_pairs(instance, [instance.pairs], count, lambda i, j: costs / instance.pairs.flow)


def pair_distance(instance: Instance, layout: Layout, i: int, j: int) -> float:
    """Return how far apart two facilities are, the shorter way if the two directions differ."""
    places = places_of(instance, layout)
    return _without_noise(
        geometry_of(instance).distance(places, [i, j], [j, i]).min(), places, i, j
    )


def pair_cost(instance: Instance, layout: Layout, i: int, j: int, flow: float) -> float:
    """Return what a pair with this flow adds to the cost."""
    places = places_of(instance, layout)
    if not geometry_of(instance).is_directed:
        return float(flow * pair_distance(instance, layout, i, j))
    sources, targets, flows = derived(instance).store.trips
    own = np.flatnonzero(np.isin(sources, (i, j)) & np.isin(targets, (i, j)))
    costs = geometry_of(instance).trip_cost(places, sources[own], targets[own])
    return float(flows[own] @ [_without_noise(cost, places, i, j) for cost in costs])


def _without_noise(length: Any, places: Places, i: int, j: int) -> float:
    """A way between two places has no more digits than their positions."""
    return as_precise_as(length, max(length, *abs(places.centres[[i, j]])))


def _costs_by_direction(instance: Instance, places: Places) -> Floats:
    """Return for each of the instance's pairs what the trips in its two directions cost."""
    n, pairs = instance.num_facilities, instance.pairs
    sources, targets, flows = derived(instance).store.trips
    keys = np.minimum(sources, targets) * n + np.maximum(sources, targets)
    which = np.searchsorted(pairs.first * n + pairs.second, keys)
    costs = flows * geometry_of(instance).trip_cost(places, sources, targets)
    return np.bincount(which, costs, len(pairs.flow)).astype(np.float64)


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
        scores = flow * factor(i, j) * (1 - _TIE_BREAK * abs(lots[i] - lots[j]))
        beats = scores > (best[3, -1] if best.shape[1] == count else 0)
        best = np.hstack([best, [part[beats] for part in np.broadcast_arrays(i, j, flow, scores)]])
        best = best[:, np.argsort(-best[3])[:count]]
    return Pairs(best[0].astype(np.int64), best[1].astype(np.int64), best[2])
