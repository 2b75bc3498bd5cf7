"""The orders in which no facility passes more than a window of others, as a graph of sets.

A set is the first place of the order that it lacks, and bits for the places after that. Taken by
rising `first` and then `bits`, each set comes after those that lead to it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from srflp.heuristics.moves import entries
from srflp.heuristics.row_arrays import RowData
from srflp.runtime.compiled import inline, kernel
from srflp.runtime.lanes import trailing_zeros
from srflp.support.arrays import Array, Floats


class Window(NamedTuple):
    """An order's tables. The last four go by `first` and `bits`."""

    order: Array
    band: Floats  # (n, width): each place's flow with those 0, 1, 2, ... places before it
    net: Floats  # by place: what it adds to the cut, if it comes in its turn
    needs: Array  # by place: bit d is set if the one d places before it must stay there
    cuts: Floats
    before: Floats  # the cheapest single row up to the set
    after: Floats  # and from there on
    is_kept: Array


def make_window(data: RowData, reach: Floats, order: Array, width: int, breadth: int) -> Window:
    """Keep the order's own sets, and about `breadth` of each size that the best rows pass."""
    n, width = len(order), min(width, len(order))
    shape = n + 1, 2 ** (width - 1)
    window = Window(
        order=order.astype(np.int64),
        band=np.zeros((n, width)),
        net=np.zeros(n),
        needs=np.zeros(n, np.int64),
        cuts=np.zeros(shape),
        before=np.full(shape, np.inf),
        after=np.full(shape, np.inf),
        is_kept=np.zeros(shape, bool),
    )
    _fill_cuts(data, window, np.argsort(order))
    toll = 1e-7 * (abs(window.cuts).max() or 1) * reach.mean()
    _fill_rows(reach, window, toll)
    through = window.before + window.after
    rank = min(n * breadth, through.size - 1)
    most = np.partition(through.ravel(), rank)[rank] + toll / 4
    window.is_kept[:] = (through <= most) & (through < np.inf)
    window.is_kept[:, 0] = True
    return window


@kernel
def _fill_cuts(data: RowData, window: Window, places: Array) -> None:
    band, cuts, n = window.band, window.cuts, len(window.order)
    for k in range(n):
        _read_flows(data, window, places, k)
    for first in range(n):
        cuts[first + 1, 0] = cuts[first, 0] + window.net[first]
        for d in range(1, min(band.shape[1], n - first)):
            top, change = 1 << d - 1, window.net[first + d]
            for back in range(1, d + 1):
                change += 2 * band[first + d, back]
            cuts[first, top] = cuts[first, 0] + change
            for bits in range(1, top):  # by the same set without its lowest member
                lowest, others = trailing_zeros(bits), bits & (bits - 1)
                gain = cuts[first, top | others] - cuts[first, others]
                gain -= 2 * band[first + d, d - 1 - lowest]
                cuts[first, top | bits] = cuts[first, bits] + gain
    cuts[n, 0] = 0


@kernel
def _fill_rows(reach: Floats, window: Window, toll: float) -> None:
    """A `toll` for each place that is passed settles ties, of which sparse flows have many."""
    n, sets, cuts = len(window.order), window.cuts.shape[1], window.cuts
    window.before[0, 0] = window.after[n, 0] = 0
    for is_back in (False, True):
        for k in range(n):
            first = n - 1 - k if is_back else k
            count = min(sets, 1 << min(n - 1 - first, 60))
            for m in range(count):
                here = first, count - 1 - m if is_back else m
                choices = choices_of(window, first, here[1])
                while choices:
                    d, choices = trailing_zeros(choices), choices & (choices - 1)
                    there = grown(first, here[1], d)
                    cost = reach[window.order[first + d]] * (cuts[here] + cuts[there]) + d * toll
                    if is_back:
                        window.after[here] = min(window.after[here], cost + window.after[there])
                    else:
                        window.before[there] = min(window.before[there], cost + window.before[here])


@inline
def _read_flows(data: RowData, window: Window, places: Array, k: int) -> None:
    f, width, net = window.order[k], window.band.shape[1], 0.0
    for g in range(len(data.flows)):
        net += data.flows[f, g] * (1 if places[g] > k else -1)
    for d in range(1, min(width, k + 1) if len(data.flows) else 0):
        window.band[k, d] = data.flows[f, window.order[k - d]]
    for e in entries(data.partners, f):
        d = k - places[data.partners.items[e]]
        net += data.amounts[e] * (1 if d < 0 else -1)
        if 0 < d < width:
            window.band[k, d] = data.amounts[e]
    for e in entries(data.earlier, f):
        d = k - places[data.earlier.items[e]]
        if 0 < d < width:
            window.needs[k] |= 1 << d
    window.net[k] = net - data.drift[f]


@inline
def choices_of(window: Window, first: int, bits: int) -> int:
    """Return the places that may come next, as bits that count from `first`."""
    width = min(window.band.shape[1], len(window.order) - first)
    choices = waiting = ~(bits << 1) & (1 << width) - 1
    for d in range(1, width):
        needs = window.needs[first + d]
        while needs:
            back, needs = trailing_zeros(needs), needs & (needs - 1)
            if back <= d and waiting >> d - back & 1:
                choices &= ~(1 << d)
    return choices


@inline
def grown(first: int, bits: int, d: int) -> tuple[int, int]:
    """Return the set with the place `first + d` added."""
    if d:
        return first, bits | 1 << d - 1
    passed = trailing_zeros(~bits) + 1
    return first + passed, bits >> passed
