"""Fold an order into two rows: the best sides, and the best order within a window of it.

The scan takes the facilities by rising centre, with their lengths rounded to a grid. Each way
into a set has a line of costs up to the centre of its last facility. Entry `top + b` is for the
other row ending b past that centre; with spaces, at most b. No reach is as great as `top`, so
that a row which ends at -top or before is in no one's way, or without spaces is closed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from srflp.heuristics.floors.windows import Window, choices_of, grown, make_window
from srflp.heuristics.row_arrays import RowData
from srflp.kernels.two_rows import Aisle
from srflp.problem.sequencing import Stop
from srflp.runtime.compiled import inline, kernel
from srflp.runtime.lanes import trailing_zeros
from srflp.support.arrays import Array, Floats

_NEVER = 2**61  # costs are whole numbers far below this, as their minimum is quick to take
_PLACES_PER_CALL = 200
_MOST_ENTRIES, _MOST_STEPS = 12_000_000, 200


class Effort(NamedTuple):
    """The window's width, its sets of each size, and the grid's steps to the greatest reach."""

    width: int
    breadth: int
    steps: int


class Fold(NamedTuple):
    """The tables of a scan. Where rules tell the sides apart, there is a plane for each."""

    reach: Array  # by place, on the grid; the last is that of the empty set's line
    side: Array  # by place
    spaces: bool
    scale: float  # of the cuts
    starts: Array  # by set: its first line
    counts: Array  # by set: its lines, the greatest reach first in `ranking`
    ranking: Array
    lasts: Array  # by line: the place of its last facility
    origins: Array  # (lines, 2): the set that it comes from
    lines: Array  # (lines, planes, 2 top + 1)
    # Of the set in hand, by 2 top + d, where the last facility's row is d longer than the other:
    merged: Array  # (planes, m, 5 top): the least cost to the other row's end, over m + 1 lines
    shorter: Array  # (planes, 5 top): the least of these for d or less
    longer: Array  # the same for d or more, but to the end of the last facility's row


def effort_for(n: int, rng: np.random.Generator) -> Effort:
    """Most folds are narrow, and a long row gets a coarser grid so that its lines fit."""
    width, breadth = (5, 6) if n > 3000 else (8, 16) if rng.random() < 0.85 else (10, 48)
    return Effort(width, breadth, min(max(_MOST_ENTRIES // (6 * n * breadth), 8), _MOST_STEPS))


def fold(
    data: RowData, aisle: Aisle, order: Array, effort: Effort, stop: Stop
) -> tuple[Array, Array] | None:
    """Return the order of the centres and the sides by index; None if stopped or impossible."""
    window = make_window(data, aisle.reach, order, effort.width, effort.breadth)
    tables, n = _make_tables(aisle, window, effort.steps), len(order)
    for first in range(0, n, _PLACES_PER_CALL):
        if first and stop():
            return None
        _scan(window, tables, first, min(first + _PLACES_PER_CALL, n))
    places, sides = np.zeros(n, np.int64), np.zeros(n, np.int64)
    if not _trace(window, tables, places, sides):
        return None
    return order[places], sides[np.argsort(order)]


def _on_the_grid(reach: Floats, steps: int) -> Array:
    """A few very long facilities are cut short, lest all others shrink to nothing."""
    reach = np.minimum(reach, 6 * np.median(reach))
    is_exact = reach.max() <= steps and not (reach % 1).any()
    return np.maximum(np.rint(reach * (1 if is_exact else steps / reach.max())), 1).astype(np.int64)


def _make_tables(aisle: Aisle, window: Window, steps: int) -> Fold:
    reach, counts = _on_the_grid(aisle.reach[window.order], steps), np.zeros(window.cuts.shape, int)
    _count_lines(window, counts)
    counts[0, 0], top, planes = 1, int(reach.max()) + 1, 1 + aisle.sided
    size = int(counts.sum())
    tables = Fold(
        reach=np.append(reach, 0),
        side=aisle.side[window.order].astype(np.int64),
        spaces=aisle.spaces,
        scale=2.0**54 / ((abs(window.cuts).max() or 1) * top * len(reach)),
        starts=np.cumsum(counts).reshape(counts.shape) - counts,
        counts=np.zeros_like(counts),
        ranking=np.zeros(size, np.int64),
        lasts=np.full(size, len(reach)),
        origins=np.zeros((size, 2), np.int64),
        lines=np.empty((size, planes, 2 * top + 1), np.int64),
        merged=np.empty((planes, counts.max(), 5 * top), np.int64),
        shorter=np.empty((planes, 5 * top), np.int64),
        longer=np.empty((planes, 5 * top), np.int64),
    )
    tables.counts[0, 0], tables.lines[0] = 1, 0 if aisle.spaces else _NEVER
    tables.lines[0, :, top] = 0
    return tables


@kernel
def _count_lines(window: Window, counts: Array) -> None:
    for first in range(len(window.order)):
        for bits in range(counts.shape[1]):
            choices = choices_of(window, first, bits) if window.is_kept[first, bits] else 0
            while choices:
                d, choices = trailing_zeros(choices), choices & (choices - 1)
                there = grown(first, bits, d)
                counts[there] += window.is_kept[there]


@kernel
def _scan(window: Window, tables: Fold, begin: int, end: int) -> None:
    for first in range(begin, end):
        for bits in range(tables.counts.shape[1]):
            start, count = tables.starts[first, bits], tables.counts[first, bits]
            if not count:
                continue
            cut, ranked = _cut(window, tables, first, bits), tables.ranking[start : start + count]
            for plane in range(len(tables.merged)):
                _merge(tables, ranked, plane, cut)
            choices = choices_of(window, first, bits)
            while choices:
                d, choices = trailing_zeros(choices), choices & (choices - 1)
                there = grown(first, bits, d)
                if window.is_kept[there]:
                    line = _open_line(tables, there, first + d)
                    tables.origins[line, 0], tables.origins[line, 1] = first, bits
                    for plane in range(len(tables.merged)):
                        _fill_line(tables, ranked, line, plane, cut)


@inline
def _cut(window: Window, tables: Fold, first: int, bits: int) -> int:
    return int(max(window.cuts[first, bits], 0.0) * tables.scale)


@inline
def _open_line(tables: Fold, where: tuple[int, int], place: int) -> int:
    """Give a set one more line, and rank it by its facility's reach."""
    start, ranking = tables.starts[where], tables.ranking
    line = k = start + tables.counts[where]
    tables.counts[where] += 1
    while k > start and tables.reach[tables.lasts[ranking[k - 1]]] < tables.reach[place]:
        ranking[k], k = ranking[k - 1], k - 1
    ranking[k], tables.lasts[line] = line, place
    return int(line)


@inline
def _merge(tables: Fold, ranked: Array, plane: int, cut: int) -> None:
    top, merged = tables.lines.shape[2] // 2, tables.merged[plane]
    for m in range(len(ranked)):
        line, own = tables.lines[ranked[m], plane], tables.reach[tables.lasts[ranked[m]]]
        row, above = merged[m], merged[max(m - 1, 0)]
        for k in range(len(row)):
            row[k] = above[k] if m else _NEVER
        part = row[top + own :]
        for k in range(2 * top + 1):
            part[k] = min(part[k], line[np.uint64(2 * top - k)] + (top - k) * cut)
    row, shorter, longer = merged[len(ranked) - 1], tables.shorter[plane], tables.longer[plane]
    low = high = _NEVER
    for k in range(len(row)):
        shorter[k] = low = min(low, row[k])
    for k in range(4 * top, 2 * top - 1, -1):
        longer[k] = high = min(high, row[k] + (k - 2 * top) * cut)


@inline
def _fill_line(tables: Fold, ranked: Array, line: int, plane: int, cut: int) -> None:
    """A facility follows the last in its row, or stands across from it, but no further left."""
    costs, top = tables.lines[line, plane], tables.lines.shape[2] // 2
    place, other = tables.lasts[line], len(tables.merged) - 1 - plane
    own, count = tables.reach[place], len(ranked)
    if tables.side[place] == 1 - plane:
        for k in range(len(costs)):
            costs[k] = _NEVER
        return
    behind = tables.shorter[plane] if tables.spaces else tables.merged[plane, count - 1]
    for k in range(len(costs)):
        costs[k] = behind[np.uint64(3 * top - own - k)] + (top - k) * cut
    done = 0
    for m in range(count - 1, -1, -1):
        end = top + 1 + tables.reach[tables.lasts[ranked[m]]]
        across, part = tables.merged[other, m, top + own + done :], costs[done:end]
        for k in range(len(part)):
            part[k] = min(part[k], across[k] + own * cut)
        done = end
    least = min(tables.longer[plane, 3 * top - own], tables.shorter[other, top + own]) + own * cut
    costs[0] = least = min(costs[0], least)
    for k in range(len(costs) if tables.spaces else 0):
        costs[k] = least = min(least, costs[k])


@kernel
def _trace(window: Window, tables: Fold, places: Array, sides: Array) -> bool:
    """Go back from the full set, each time to the entry that explains the cost."""
    n, planes, top = len(places), len(tables.merged), tables.lines.shape[2] // 2
    first, bits, own, end, side = n, 0, 0, top, 0
    for size in range(n - 1, -1, -1):
        least, best, cut = _NEVER // 2, (-1, 0, 0, 0), _cut(window, tables, first, bits)
        start = tables.starts[first, bits]
        for line in range(start, start + tables.counts[first, bits]):
            last = tables.reach[tables.lasts[line]]
            for turned in range(2):
                for b in range(-top, top + 1):
                    step = _step(tables.spaces, (last, b), (own, end), turned, top)
                    cost = tables.lines[line, (side ^ turned) % planes, top + b] + step * cut
                    if cost < least and (step >= 0 or first == n):
                        least, best = cost, (line, b, side ^ turned, last)
        line, end, side, own = best
        if line < 0:
            return False
        places[size], sides[tables.lasts[line]] = tables.lasts[line], side
        first, bits = tables.origins[line, 0], tables.origins[line, 1]
    return True


@inline
def _step(spaces: bool, old: tuple[int, int], new: tuple[int, int], turned: int, top: int) -> int:
    """Return the way between two states, each a reach and the other row's end; or -1."""
    step, end = (old[1] + new[0], old[0]) if turned else (old[0] + new[0], old[1])
    if spaces:
        return max(step, end - new[1], 0)
    return step if max(end - step, -top) == new[1] else -1
