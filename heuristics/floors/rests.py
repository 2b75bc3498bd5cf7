"""What the facilities that a set lacks cost in a single row, in a guiding order.

Facilities go by their place in that order. A set has all places before `first`, and its `bits`
count from there.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from srflp.heuristics.moves import entries
from srflp.heuristics.row_arrays import RowData
from srflp.runtime.compiled import inline, kernel, routine
from srflp.support.arrays import Array, Floats

MIXER = 0x1E3779B97F4A7C15  # for hashes: odd, with the golden ratio's bits
WINDOW = 20  # the places, from the first open one on, that may come next
_SURVEYED = 32  # places, which at the end of the order hold all that are left
_REACH = 64  # places; a correction between two that are further apart is left out


class Guide(NamedTuple):
    """An order's tables, by place."""

    strides: Floats
    starts: Floats  # in the single row
    near: Floats  # (n, 2 reach + 1) the flows with the places around it
    pulls: Floats  # its flow to those before it, less that to those after it
    density: Floats  # its flow with its neighbours, for each unit of their length
    pull_ahead: Floats  # the pull of the next few from this place on, for each unit of length


class Rest(NamedTuple):
    """A cache of the sets that were surveyed. Its lines go by place, from `first` on."""

    sets: Array
    pulls: Floats  # of a facility that comes next
    changes: Floats  # in what the rest costs, once it is taken out
    passing: Floats


def make_guide(data: RowData, strides: Floats, order: Array, rows: int) -> Guide:
    """Lay out the tables for so many rows."""
    n, own = len(order), strides[order]
    near, pulls, starts = np.zeros((n, 2 * _REACH + 1)), np.zeros(n), np.append(0, np.cumsum(own))
    _read_flows(data, order.astype(np.int64), np.argsort(order), near, pulls)
    places, pulled = np.arange(n + 1), np.append(0, np.cumsum(pulls))
    low, high, ahead = np.clip([places - 2 * rows, places + 2 * rows + 1, places + rows], 0, n)
    around = near[:, _REACH - 2 * rows : _REACH + 2 * rows + 1].sum(axis=1)
    return Guide(
        *(own, starts, near, pulls),
        density=around / np.maximum((starts[high] - starts[low])[:n] - own, own.min()),
        pull_ahead=(pulled[ahead] - pulled) / np.maximum(starts[ahead] - starts, own.min()),
    )


def make_rest(breadth: int) -> Rest:
    """Return an empty cache for a beam."""
    count = 1 << breadth.bit_length()
    pulls, changes = np.empty((2, count, _SURVEYED))
    return Rest(np.full(count, -1), pulls, changes, np.empty(_SURVEYED))


@kernel
def _read_flows(data: RowData, order: Array, places: Array, near: Floats, pulls: Floats) -> None:
    for k, f in enumerate(order):
        pulls[k] = data.drift[f]
        for g in range(len(data.flows)):
            _count(near, pulls, k, places[g], data.flows[f, g])
        for e in entries(data.partners, f):
            _count(near, pulls, k, places[data.partners.items[e]], data.amounts[e])


@inline
def _count(near: Floats, pulls: Floats, place: int, other: int, flow: float) -> None:
    pulls[place] += flow if other < place else -flow
    if abs(other - place) <= _REACH:
        near[place, _REACH + other - place] = flow


@inline
def flow_between(guide: Guide, place: int, other: int) -> float:
    """Return the flow of two places, if they are near each other."""
    return float(guide.near[place, _REACH + other - place] if abs(other - place) <= _REACH else 0)


@routine
def survey_set(guide: Guide, rest: Rest, first: int, bits: int) -> int:
    """Return the line of the cache that holds a set.

    A facility comes to the front of the rest by swapping with each that is open before it.
    """
    key = bits + (first << WINDOW)
    slot = ((key * MIXER) >> 40) & (len(rest.sets) - 1)
    if rest.sets[slot] == key:
        return slot
    rest.sets[slot], laid, left = key, guide.starts[first], len(guide.strides) - first
    count = left if left <= _SURVEYED else WINDOW
    strides, pulls, changes = guide.strides[first:], rest.pulls[slot], rest.changes[slot]
    for k in range(count):
        pulls[k], changes[k] = guide.pulls[first + k], 0
    for u in range(count):
        flows, is_placed = guide.near[first + u, _REACH - u :], bits >> u & 1
        laid += strides[u] * is_placed
        for k in range(u) if is_placed else range(u + 1, count):
            pulls[k] += 2 * flows[k] if is_placed else -2 * flows[k]
    for k in range(count):
        rest.passing[k] = pulls[k]
    for u in range(count):
        flows, own = guide.near[first + u, _REACH - u :], rest.passing[u]
        for k in range(count if bits >> u & 1 else u + 1, count):
            changes[k] += strides[k] * (own + flows[k]) - strides[u] * (rest.passing[k] + flows[k])
            rest.passing[k] += 2 * flows[k]
    for k in range(count):
        changes[k] -= pulls[k] * (laid + strides[k] / 2)
    return slot
