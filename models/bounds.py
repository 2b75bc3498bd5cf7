"""Lower bounds for any size, where no relaxation fits. docs/internals/proofs.md derives them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from srflp.models.spectral import LARGEST_TUNED, spectral_bounds
from srflp.problem.derived import derived
from srflp.problem.features import FREE_ROW, require
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats, row_bands
from srflp.support.names import MAX_DENSE

_SMALLEST_PART = 8  # below this, a group keeps its star bound
_MOST_PARTNERS = 40  # on average, for routing to be worth its time
_ARCS_PER_SECOND = 1e8  # routing proves nothing before each facility has had its tree


def raise_cheap_bounds(run: Run) -> None:
    """Raise the run's bound until its phase ends or nothing more is gained.

    Groups that share no flow are bounded apart: the others only push a group's members
    further from each other.
    """
    require(FREE_ROW, run.instance, "a cheap bound")
    data = derived(run.instance)
    lengths, flows = data.padded_lengths, data.objective.least_rates(data.is_sparse)
    stars = np.zeros(len(lengths))
    for members, partners, amounts in _stars(flows):
        stars[members] = star_bounds(lengths[members], lengths[partners], amounts)
        if len(lengths) > 100 and run.stopped:
            break
    total = float(stars.sum())
    run.raise_bound(total * (1 - 1e-12))
    groups = [] if run.stopped else _linked_groups(flows)
    for number, group in enumerate(groups):
        best = float(stars[group].sum())
        part = flows if len(group) == len(lengths) else flows[group][:, group]
        with run.phase("bound", run.remaining / (len(groups) - number)):
            for bound in _improving_bounds(lengths[group], part, run):
                total, best = total + max(bound - best, 0), max(bound, best)
                run.raise_bound(total * (1 - 1e-12))
        if run.stopped:
            return


def _stars(flows: Any) -> Iterator[tuple[Any, Array, Floats]]:
    """Yield some facilities at a time, with a line of partners and one of flows for each."""
    n = flows.shape[0]
    if isinstance(flows, np.ndarray):
        for band in row_bands(n):
            yield band, np.broadcast_to(np.arange(n), flows[band].shape), flows[band]
        return
    counts = np.diff(flows.indptr)
    for count in np.unique(counts):
        members = np.flatnonzero(counts == count)
        entries = flows.indptr[members, None] + np.arange(count)
        yield members, flows.indices[entries], flows.data[entries]


def star_bounds(own: Floats, lengths: Floats, flows: Floats) -> Floats:
    """Return half of the least that each facility's pairs can cost, were they the only ones.

    On one side of it, falling flow per length is the best order. Using both sides can at
    most halve the distances beyond its edge.
    """
    order = np.argsort(-flows / lengths, axis=1)
    lengths, flows = np.take_along_axis(lengths, order, 1), np.take_along_axis(flows, order, 1)
    distances = (np.cumsum(lengths, axis=1) - lengths / 2 + own[:, None]) / 2
    return np.asarray((flows * distances).sum(axis=1) / 2)


def suits_routing(flows: Any, seconds: float) -> bool:
    """Whether the flows are sparse enough to be routed, and few enough for this time."""
    n = flows.shape[0]
    arcs = _count_arcs(flows)
    is_sparse = n >= 50 and arcs <= n * min(_MOST_PARTNERS, n / 5)
    return bool(is_sparse and n * arcs < _ARCS_PER_SECOND * seconds)


def _count_arcs(flows: Any) -> int:
    return int(np.count_nonzero(flows) if isinstance(flows, np.ndarray) else flows.nnz)


def _improving_bounds(lengths: Floats, flows: Any, run: Run) -> Iterator[float]:
    n, is_dense = len(lengths), isinstance(flows, np.ndarray)
    routes = suits_routing(flows, run.remaining)
    is_filled = not routes and n <= MAX_DENSE and _count_arcs(flows) > n * n / 100
    if is_dense or n <= LARGEST_TUNED or is_filled:
        with run.phase("bound", run.remaining / (8 if routes else 1)):
            yield from spectral_bounds(lengths, flows if is_dense else flows.toarray(), run)
    if routes and not run.stopped:
        from srflp.models.routing import routing_bounds

        yield from routing_bounds(lengths, flows, run)


def _linked_groups(flows: Any) -> list[Array]:
    """Return the connected groups that are worth a bound of their own, the largest last."""
    return [group for group in linked_groups(flows) if len(group) >= _SMALLEST_PART]


def linked_groups(links: Any) -> list[Array]:
    """Return the groups that a symmetric matrix connects, the largest last. It may be sparse."""
    n = links.shape[0]
    if isinstance(links, np.ndarray):
        labels = np.full(n, -1)
        for root in range(n):
            group = [root] * int(labels[root] < 0)
            labels[group] = root
            for f in group:
                if len(group) < n:
                    found = np.flatnonzero((labels < 0) & (links[f] > 0))
                    labels[found] = root
                    group.extend(found.tolist())
    else:
        from scipy.sparse.csgraph import connected_components

        labels = connected_components(links > 0, directed=False)[1]
    order = np.argsort(labels, kind="stable")
    return sorted(np.split(order, np.flatnonzero(np.diff(labels[order])) + 1), key=len)
