"""Flows whose least cost is known: stars and cliques, each with a weight that can be tuned.

Facilities of total length A cannot all be near another facility s, nor near each other:

    sum over j of l_j distance(s, j)             >=  A l_s / 2 + A^2 / 4,
    sum over i and j of l_i l_j distance(i, j)   >=  (A^3 - sum of l_i^3) / 3.

Prices of the edges stand in for distances. A weight grows while the prices break its inequality
and shrinks while they do not. Any weights and any members give a valid right side.
"""

from __future__ import annotations

import numpy as np

from srflp.models.paths import LANES
from srflp.runtime.compiled import kernel
from srflp.support.arrays import Array, Floats

_DROPPED_BITS = 21  # of a float32, which leaves four radii for each doubling
_CLIQUE_SHARES = 0.8 ** np.arange(4)  # of the whole length
_LEARNING = 0.6  # the power of a breach by which a weight grows in one round
_BREACHES = 0.4, 1.6  # the least and the most that count
_WEIGHTS = 0.01, 1e30  # the least and the most, in units of a fair share
_DAMPING = 10  # a star also answers its breach at once, or it would swing against the prices


class Stars:
    """For each facility and each of some radii, the star to all that lies within the radius.

    Attributes
    ----------
    importance
        About how much each facility's stars prove.
    """

    def __init__(self, lengths: Floats, degrees: Array, worth: float) -> None:
        """Start with weights that prove a small part of `worth`, most of it at the hubs."""
        total = lengths.sum()
        ends = np.array([max(lengths.min(), total / 2**20), total], np.float32)
        self._first, last = ends.view(np.int32) >> _DROPPED_BITS
        bits = np.arange(self._first + 1, last + 1, dtype=np.int32) << _DROPPED_BITS
        self._lengths, self._radii = lengths, bits.view(np.float32).astype(float)[:, None]
        self._fair = worth / total**2 / len(bits) / self._radii  # all radii load the edges alike
        self._weights = np.tile(degrees**1.5 / np.mean(degrees**1.5) / 4, (len(bits), 1))
        self.importance = self._weights[0] * worth / len(lengths)

    def add(
        self, sources: Array, visits: Array, distances: Array, pace: float, demands: Floats
    ) -> float:
        """Add to the demands the stars of these sources, and return what they prove.

        A source's weights are shared among its visits in the round.
        """
        rings, own = self._rings(sources, distances), self._lengths[sources]
        sums = np.zeros((2, len(self._radii) + 1, LANES))
        _measure_rings(rings, distances, self._lengths, *sums)
        area, paid = sums.cumsum(axis=1)[:, :-1]
        # In a row, the lengths within r of a centre, times what they lack to r, add up to r^2.
        breach = (self._radii * (area + own) - paid - own**2 / 4) / self._radii**2
        weights = self._learn(sources, breach, pace / visits**0.3) * own / visits
        within = np.zeros_like(sums[0])
        within[:-1] = weights[::-1].cumsum(axis=0)[::-1]
        _spread(rings, within, self._lengths, demands)
        proved = (weights * area * (own / 2 + area / 4)).sum(axis=0)
        self.importance[sources] = (self.importance[sources] + proved * visits) / 2
        return float(proved.sum())

    def _rings(self, sources: Array, distances: Array) -> Array:
        """Return the number of the first radius beyond each distance."""
        rings = (distances.view(np.int32) >> _DROPPED_BITS) - self._first
        rings[sources, np.arange(LANES)] = len(self._radii)  # no star holds its own source
        return np.asarray(rings.clip(0, len(self._radii), out=rings))

    def _learn(self, sources: Array, breach: Floats, pace: Floats) -> Floats:
        """Tune the sources' weights, and return those to use now."""
        excess = np.log(breach.clip(*_BREACHES))
        weights = (self._weights[:, sources] * np.exp(_LEARNING * pace * excess)).clip(*_WEIGHTS)
        self._weights[:, sources] = weights
        return np.asarray(weights * self._fair * np.exp(np.minimum(_DAMPING * excess, 0.5)))


class Cliques:
    """Cliques of a few sizes, each of the facilities that were nearest to its former members."""

    def __init__(self, lengths: Floats, remoteness: Floats, worth: float) -> None:
        """Start with weights that prove a part of `worth`, and with the least remote members."""
        self._lengths, self._sizes = lengths, _CLIQUE_SHARES * lengths.sum()
        self._fair = worth * _CLIQUE_SHARES / len(_CLIQUE_SHARES) / self._sizes**3
        self._weights = np.ones(len(_CLIQUE_SHARES))
        self._remoteness = np.tile(remoteness, (len(_CLIQUE_SHARES), 1))
        self._choose(self._weights)

    @property
    def proved(self) -> float:
        """What the cliques prove, once every facility has counted as a source."""
        return float(self._amounts @ self._sides)

    def demands(self, sources: Array, counts: Array, distances: Array) -> Floats:
        """Return the demands of those sources that count, and note their distances."""
        own = self._members[:, sources] * counts
        self._paid += own.astype(np.float32) @ distances.T
        self._seen += own.sum(axis=1, keepdims=True)
        return np.asarray(self._members.T @ (own * self._amounts[:, None]))

    def renew(self, pace: float) -> None:
        """Tune weights and members to the distances that were noted since the last time."""
        mean = np.divide(self._paid, self._seen, out=self._remoteness.copy(), where=self._seen > 0)
        paid = (mean * self._members).sum(axis=1) * self._members.sum(axis=1)
        breach = np.divide(self._sides, paid, out=np.zeros_like(paid), where=paid > 0)
        breach = breach.clip(*_BREACHES)
        self._weights = (self._weights * breach ** (_LEARNING * pace)).clip(*_WEIGHTS)
        self._remoteness += (mean - self._remoteness) / 5
        self._choose(self._weights * breach)

    def _choose(self, weights: Floats) -> None:
        order = np.argsort(self._remoteness, axis=1)
        lengths = self._lengths[order]
        is_inside = lengths.cumsum(axis=1) - lengths < self._sizes[:, None]
        self._members = np.zeros(order.shape)  # their lengths, and 0 for the others
        np.put_along_axis(self._members, order, lengths * is_inside, axis=1)
        cubes = self._members.sum(axis=1) ** 3 * (1 - 1e-9) - (self._members**3).sum(axis=1)
        self._sides, self._amounts = np.maximum(cubes / 3, 0), weights * self._fair
        self._paid, self._seen = np.zeros(order.shape), np.zeros((len(order), 1))


@kernel
def _measure_rings(
    rings: Array, distances: Array, lengths: Floats, area: Floats, paid: Floats
) -> None:
    """Sum the lengths in each ring, and the lengths times the distances."""
    for f in range(len(lengths)):
        length = lengths[f]
        for lane in range(LANES):
            ring = np.uint32(rings[f, lane])
            area[ring, lane] += length
            paid[ring, lane] += length * distances[f, lane]


@kernel
def _spread(rings: Array, weights: Floats, lengths: Floats, demands: Floats) -> None:
    """Add each facility's length times its ring's weight."""
    for f in range(len(lengths)):
        length = lengths[f]
        for lane in range(LANES):
            demands[f, lane] += length * weights[np.uint32(rings[f, lane]), lane]
