"""Fold an order into two rows: a sweep in which no facility passes more than a window of others.

A set is the first place of the order that it lacks, and bits for the places after that. The
best single row within the same window, halved, estimates what the rest costs, and only the most
hopeful labels of each size go on.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from srflp.heuristics.moves import entries
from srflp.heuristics.plant import Plant
from srflp.runtime.compiled import inline, kernel
from srflp.runtime.lanes import trailing_zeros
from srflp.sequencing import Stop
from srflp.support.arrays import Array, Floats
from srflp.sweeps.two_rows import COLUMNS, COST, HOPE, PARENT, Addition, Aisle, Judge, extend, trace

_FRONT = 24  # labels of one set
_BINS = 32
_LAYERS_PER_CALL = 500


class Window(NamedTuple):
    """An order's tables. They go by the first place that a set lacks, and then by its bits."""

    order: Array
    band: Floats  # (n, width): each place's flow with those 0, 1, 2, ... places before it
    net: Floats  # by place: what it adds to the cut, if it comes in its turn
    needs: Array  # by place: bit d is set if the one d places before it must stay there
    laid: Floats  # by place: the strides before it
    cuts: Floats
    rest: Floats
    widest: float  # of the reaches
    typical: float


class Beam(NamedTuple):
    """The labels that are kept, and room for those of the next size."""

    labels: Floats
    bits: Array  # by label
    starts: Array  # by size
    fronts: Floats  # (sets, _FRONT, COLUMNS)
    counts: Array  # by set
    bins: Array
    margin: Floats  # by how much a label's estimate may pass the best


def fold(
    plant: Plant, aisle: Aisle, order: Array, width: int, breadth: int, stop: Stop
) -> tuple[Floats, Array, float] | None:
    """Return centres, sides and cost; or None if no fold keeps the rules, or `stop` says so.

    About `breadth` labels of each size are kept.
    """
    n, sets = len(order), 2 ** (min(width, len(order)) - 1)
    window = Window(
        order=order.astype(np.int64),
        band=np.zeros((n, min(width, n))),
        net=np.zeros(n),
        needs=np.zeros(n, np.int64),
        laid=np.append(0, np.cumsum(2 * aisle.reach[order])),
        cuts=np.empty((n + 1, sets)),
        rest=np.empty((n + 1, sets)),
        widest=float(aisle.reach.max()),
        typical=float(aisle.reach.mean()),
    )
    _fill_window(plant, aisle.reach, window, np.argsort(order))
    beam = Beam(
        labels=np.empty((n * breadth + 1, COLUMNS)),
        bits=np.zeros(n * breadth + 1, np.int64),
        starts=np.zeros(n + 2, np.int64),
        fronts=np.empty((sets, _FRONT, COLUMNS)),
        counts=np.zeros(sets, np.int64),
        bins=np.zeros(_BINS + 1, np.int64),
        margin=np.array([min(window.rest[0, 0], 20 * window.rest[0, 0] / n) + 1e-300]),
    )
    beam.labels[0], beam.starts[1] = 0, 1
    for size in range(1, n + 1, _LAYERS_PER_CALL):
        if size > 1 and stop():
            return None
        _advance(aisle, window, beam, size, min(size + _LAYERS_PER_CALL, n + 1), breadth)
    if beam.starts[n] == beam.starts[n + 1]:
        return None
    path = [int(beam.starts[n] + beam.labels[beam.starts[n] : beam.starts[n + 1], COST].argmin())]
    for _ in range(n):
        path.append(int(beam.labels[path[-1], PARENT]))
    return *trace(aisle, list(beam.labels[path[::-1]])), float(beam.labels[path[0], COST])


@kernel
def _fill_window(plant: Plant, reach: Floats, window: Window, places: Array) -> None:
    order, band, cuts, rest = window.order, window.band, window.cuts, window.rest
    n, width, sets = len(order), band.shape[1], cuts.shape[1]
    for k in range(n):
        _read_flows(plant, window, places, k)
    cuts[0, 0] = 0
    for first in range(n):
        cuts[first + 1, 0] = cuts[first, 0] + window.net[first]
        for d in range(1, min(width, n - first)):
            top, change = 1 << d - 1, window.net[first + d]
            for back in range(1, d + 1):
                change += 2 * band[first + d, back]
            cuts[first, top] = cuts[first, 0] + change
            for bits in range(1, top):  # by the same set without its lowest member
                lowest, others = trailing_zeros(bits), bits & (bits - 1)
                gain = (
                    cuts[first, top | others]
                    - cuts[first, others]
                    - 2 * band[first + d, d - 1 - lowest]
                )
                cuts[first, top | bits] = cuts[first, bits] + gain
    cuts[n, 0] = rest[n, 0] = 0
    for first in range(n - 1, -1, -1):
        for bits in range(min(sets, 1 << min(n - 1 - first, 60)) - 1, -1, -1):
            least, choices = np.inf, _choices(window, first, bits)
            while choices:
                d, choices = trailing_zeros(choices), choices & (choices - 1)
                after = _grown(first, bits, d)
                least = min(
                    least,
                    reach[order[first + d]] / 2 * (cuts[first, bits] + cuts[after]) + rest[after],
                )
            rest[first, bits] = least


@inline
def _read_flows(plant: Plant, window: Window, places: Array, k: int) -> None:
    f, width, net = window.order[k], window.band.shape[1], 0.0
    for g in range(len(plant.flows)):
        net += plant.flows[f, g] * (1 if places[g] > k else -1)
    for d in range(1, min(width, k + 1) if len(plant.flows) else 0):
        window.band[k, d] = plant.flows[f, window.order[k - d]]
    for e in entries(plant.partners, f):
        d = k - places[plant.partners.items[e]]
        net += plant.amounts[e] * (1 if d < 0 else -1)
        if 0 < d < width:
            window.band[k, d] = plant.amounts[e]
    for e in entries(plant.earlier, f):
        d = k - places[plant.earlier.items[e]]
        if 0 < d < width:
            window.needs[k] |= 1 << d
    window.net[k] = net - plant.drift[f]


@inline
def _choices(window: Window, first: int, bits: int) -> int:
    """Return the places that may come next, as bits that count from `first`."""
    choices = waiting = (
        ~(bits << 1) & (1 << min(window.band.shape[1], len(window.order) - first)) - 1
    )
    for d in range(1, min(window.band.shape[1], len(window.order) - first)):
        needs = window.needs[first + d]
        while needs:
            back, needs = trailing_zeros(needs), needs & (needs - 1)
            if back <= d and waiting >> d - back & 1:
                choices &= ~(1 << d)
    return choices


@inline
def _grown(first: int, bits: int, d: int) -> tuple[int, int]:
    if d:
        return first, bits | 1 << d - 1
    passed = trailing_zeros(~bits) + 1
    return first + passed, bits >> passed


@inline
def _first_lacking(size: int, bits: int) -> int:
    while bits:
        size, bits = size - 1, bits & (bits - 1)
    return size


@kernel
def _advance(aisle: Aisle, window: Window, beam: Beam, size: int, end: int, breadth: int) -> None:
    for layer in range(size, end):
        best, start = np.inf, beam.starts[layer - 1]
        for p in range(start, beam.starts[layer]):
            bits = beam.bits[p]
            first = _first_lacking(layer - 1, bits)
            choices, laid = _choices(window, first, bits), window.laid[first]
            for d in range(
                1, 0 if aisle.spaces else min(window.band.shape[1], len(window.order) - first)
            ):
                laid += 2 * aisle.reach[window.order[first + d]] * (bits >> d - 1 & 1)
            while choices:
                d, choices = trailing_zeros(choices), choices & (choices - 1)
                f, after = window.order[first + d], _grown(first, bits, d)
                front, count, rest = (
                    beam.fronts[after[1]],
                    beam.counts[after[1]],
                    window.rest[after],
                )
                grown = laid + 2 * aisle.reach[f]
                step = Addition(
                    f, window.cuts[first, bits], window.cuts[after], grown, window.widest
                )
                judge = Judge(best + beam.margin[0] - rest, window.typical, 0.0, 0.0, rest)
                new = extend(aisle, beam.labels, p, step, judge, front, count)
                beam.counts[after[1]] = new
                if new:
                    best = min(best, front[new - 1, HOPE] + rest)
        _keep_best(window, beam, layer, best, breadth)


@inline
def _keep_best(window: Window, beam: Beam, size: int, best: float, breadth: int) -> None:
    """Move the most hopeful labels to the beam, the best first, and adjust the margin to that."""
    bins, start, scale = beam.bins, beam.starts[size], _BINS / beam.margin[0]
    for k in range(_BINS + 1):
        bins[k] = 0
    for is_moving in (False, True):
        for bits in range(len(beam.counts)):
            for k in range(beam.counts[bits]):
                label = beam.fronts[bits, k]
                excess = (
                    label[HOPE] + window.rest[_first_lacking(size, bits), bits] - best
                ) * scale
                if not excess < _BINS:
                    continue
                slot = bins[max(int(excess), 0) + 1 - is_moving]
                bins[max(int(excess), 0) + 1 - is_moving] += 1
                if is_moving and slot < breadth:
                    beam.bits[start + slot] = bits
                    for column in range(COLUMNS):
                        beam.labels[start + slot, column] = label[column]
            beam.counts[bits] *= not is_moving
        for k in range(0 if is_moving else _BINS):
            bins[k + 1] += bins[k]
    beam.starts[size + 1] = start + min(bins[_BINS], breadth)
    filled = 1  # the bins that it takes to fill the beam
    while filled < _BINS and (bins[filled - 1] < breadth):
        filled += 1
    beam.margin[0] = min(beam.margin[0] * 1.3 * filled / _BINS, 2 * window.rest[0, 0]) + 1e-300
