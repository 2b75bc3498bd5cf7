"""A bound for sparse flows, by routing stars and cliques through the graph.

A distance is at most the sum along any path. So flows whose least cost is known prove that cost
for the price of a load on each edge, and a mix that loads no edge beyond its flow is a lower
bound. In a round every facility routes its demands along the cheapest paths, and an edge's price
rises while it carries too much. The rounds' average then comes ever nearer to fitting.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from srflp.models.demands import Cliques, Stars
from srflp.models.paths import LANES, Trees
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats

_HUB_LANES = 8  # a hub's stars are too heavy for one tree, so it gets several in a round
_REHEARSALS, _REHEARSED_BLOCKS = 20, 4  # which set the prices before any round counts
_RISE = 1.2  # of the logarithm of a price, in a round that loads its edge twice over
_LEAST_GAIN = 1e-3  # from twice as many rounds, for more to be made
_MOST_SWEEPS = 2000
_ROUNDING = 1e-8  # far above the relative error of the sums here, whose terms are not negative


class Network(NamedTuple):
    """The facilities' lengths and, for each edge, its ends, its flow and its least length."""

    lengths: Floats
    first: Array
    second: Array
    flows: Floats
    spans: Floats


def routing_bounds(lengths: Floats, flows: Any, run: Run) -> Iterator[float]:
    """Yield valid bounds for connected flows, dense or in CSR form, until the run's phase ends."""
    from scipy.sparse import triu

    edges = triu(flows, 1, format="coo")
    edges.eliminate_zeros()
    length_unit, flow_unit = _power_of_two(lengths.sum()), _power_of_two(edges.data.max())
    lengths = lengths / length_unit
    spans = (lengths[edges.row] + lengths[edges.col]) / 2
    network = Network(lengths, edges.row, edges.col, edges.data / flow_unit, spans)
    mean = smooth = np.zeros(edges.nnz + 1)
    best = [0.0]
    for number, loads in enumerate(_rounds(network, run)):
        # Late rounds count most. The mean of the means has less noise, but it lags.
        share, faster = 5 / (number + 5), min(15 / (number + 5), 1)
        mean = (1 - share) * mean + share * loads
        smooth = (1 - faster) * smooth + faster * mean
        best.append(max(best[-1], *(_bound(network, mix[:-1], mix[-1]) for mix in (mean, smooth))))
        yield best[-1] * length_unit * flow_unit
        if number > 100 and best[-1] <= best[number // 2] * (1 + _LEAST_GAIN):
            return


def _power_of_two(value: float) -> float:
    return math.ldexp(1, math.frexp(value)[1])


def _bound(network: Network, loads: Floats, proved: float) -> float:
    """Return the bound from the best multiple of loads that prove so much.

    Flow that is left over spans at least its own two facilities. A load beyond the flow is
    paid back, as if its edge spanned the whole row.
    """
    flows, spans, total = network.flows, network.spans, network.lengths.sum()
    loads, proved = loads * (1 + _ROUNDING), proved * (1 - _ROUNDING)
    fullest = np.argsort(-loads / flows)
    costs = loads @ spans + (loads * (total - spans))[fullest].cumsum()
    edge = fullest[np.argmax(costs >= min(proved, costs[-1]))]
    multiple = flows[edge] / loads[edge] if proved > loads @ spans else 0
    spare = flows - multiple * loads
    gain = multiple * proved + np.maximum(spare, 0) @ spans
    return float(gain * (1 - _ROUNDING) + np.minimum(spare, 0).sum() * total)


def _rounds(network: Network, run: Run) -> Iterator[Floats]:
    """Yield the loads of each round, followed by what they prove, until the run stops."""
    n, rng = len(network.lengths), np.random.default_rng(0)
    trees, prices = Trees(n, network.first, network.second, run), network.flows**-0.5
    prices /= prices.sum()
    if (distances := trees.grow(rng.integers(0, n, LANES), prices)) is None:
        return
    scale = network.lengths.sum() / 3 / distances.mean()  # as in a row
    router = Router(network, trees, prices * scale, distances.mean(axis=1) * scale)
    for _ in range(_REHEARSALS):
        router.route_all(rng, 0.3, _REHEARSED_BLOCKS)
    for number in range(_MOST_SWEEPS):
        if (loads := router.route_all(rng, (1 + number / 20) ** -0.4)) is None:
            return
        yield loads


class Router:
    """The prices of the edges, and the demands that are routed at those prices."""

    def __init__(self, network: Network, trees: Trees, prices: Floats, remoteness: Floats) -> None:
        lengths, first, second, self._flows, spans = network
        self._trees, self._limits = trees, (spans, 2 * lengths.sum())
        self._prices = prices.clip(*self._limits)
        worth = float(self._prices @ self._flows)
        degrees = np.bincount(np.append(first, second), np.tile(self._flows, 2))
        self._stars = Stars(lengths, degrees, worth)
        self._cliques = Cliques(lengths, remoteness, worth)

    def route_all(
        self, rng: np.random.Generator, pace: float, sample: int | None = None
    ) -> Floats | None:
        """Return a round's loads, followed by what they prove, or None if the run stops.

        A `sample` of so many blocks only tunes prices and weights, and proves nothing.
        """
        blocks, counts = self._deal(rng)
        visits, loads = np.bincount(blocks.ravel()), np.zeros(len(self._flows))
        proved, step = self._cliques.proved, _RISE * pace / len(blocks[:sample])
        for sources, counted in zip(blocks[:sample], counts, strict=False):
            if (distances := self._trees.grow(sources, self._prices)) is None:
                return None
            demands = self._cliques.demands(sources, counted, distances)
            proved += self._stars.add(sources, visits[sources], distances, pace, demands)
            loads += (added := self._trees.loads(demands))
            rise = np.minimum(step * (added * len(blocks) / self._flows - 1), 0.5 if sample else 30)
            self._prices = (self._prices * np.exp(rise)).clip(*self._limits)
        self._cliques.renew(pace)
        return None if sample else np.append(loads, proved)

    def _deal(self, rng: np.random.Generator) -> tuple[Array, Array]:
        """Return blocks of sources, and which count for the cliques: each facility just once."""
        ladder = self._stars.importance.cumsum()
        n = len(ladder)
        spare = math.ceil(n / (LANES - _HUB_LANES)) * LANES - n
        hubs = np.searchsorted(ladder[:-1], (np.arange(spare) + rng.random()) / spare * ladder[-1])
        sources, counts = np.append(rng.permutation(n), hubs), np.arange(n + spare) < n
        return sources.reshape(LANES, -1).T, counts.reshape(LANES, -1).T
