"""The frame of a subset program whose sets each hold a list of labels."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from srflp.problem.derived import derived
from srflp.runtime.memory import available_memory
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats

TOO_LARGE = "The table of subsets would not fit into the memory."
FRONT = 2**13  # labels of one set; more than that end the scan
_SETS_PER_CALL, _LABELS_PER_CALL = 2**9, 2**15
_ULPS = 2.0**-51
_SURE_SETS = 300  # a layer with so few is finished even when time is up


class Layer(NamedTuple):
    """The sets of one size, as bits. Set number k has labels[starts[k]:starts[k + 1]]."""

    keys: Array
    starts: Array
    labels: Floats
    numbers: Array  # by key: one more than the set's number, or 0 if it has no labels


# From a layer, the new size and some new sets, it fills their counts and labels. It returns how
# many sets it has done, which is fewer than all if less than a FRONT is left for the next.
Grow = Callable[[Layer, int, Array, Array, Floats], int]


def scan(run: Run, bits: int, depth: int, root: Floats, grow: Grow) -> Iterator[Layer]:
    """Yield the layers of size 1 to `depth`; fewer if time or memory run out.

    A step adds one of the bits to a set, or keeps its key if `depth` is more than their number.
    """
    numbers = np.zeros(2**bits, np.int32)
    layer = Layer(np.zeros(1, np.int64), np.array([0, 1]), root[None], numbers)
    for size in range(1, depth + 1):
        keys = _successors(layer.keys, bits, size, depth - bits)
        numbers[layer.keys] = np.arange(1, len(layer.keys) + 1)
        step = max(min(len(keys) // 16, _SETS_PER_CALL), 32)
        parts = [keys[k : k + step] for k in range(0, max(len(keys), 1), step)]
        work = partial(_grown, partial(grow, layer, size), len(root))
        if len(keys) > _SURE_SETS:
            grown = run.map(partial(work, lambda: run.stopped), parts)
        else:
            grown = [work(lambda: False, keys)]
        numbers[layer.keys] = 0
        counts, labels = (np.concatenate(pieces) for pieces in zip(*grown, strict=True))
        if len(counts) < len(keys) or counts.max(initial=0) >= FRONT:
            return
        del grown
        layer = Layer(
            keys[counts > 0], np.append(0, np.cumsum(counts[counts > 0])), labels, numbers
        )
        yield layer
        if labels.nbytes > 2**24 and 6 * labels.nbytes > available_memory():
            run.notes.append(TOO_LARGE)
            return


def _successors(keys: Array, bits: int, size: int, num_fixed: int) -> Array:
    if len(keys) * bits > 2**bits / 50:
        is_next = np.zeros(2**bits, bool)
        for bit in (0, *(1 << np.arange(bits))):
            is_next[keys | bit] = True
        found = np.flatnonzero(is_next)
    else:
        found = np.unique(keys[:, None] | np.append(0, 1 << np.arange(bits)))
    sizes = np.bitwise_count(found).astype(np.int64)
    return np.asarray(found[(size - num_fixed <= sizes) & (sizes <= size)])


def _grown(
    grow: Callable[[Array, Array, Floats], int], columns: int, stop: Callable[[], bool], keys: Array
) -> tuple[Array, Floats]:
    counts, pieces, done = np.zeros(len(keys), np.int64), [np.empty((0, columns))], 0
    labels = np.empty((_LABELS_PER_CALL + FRONT, columns))
    while done < len(keys) and not stop():
        first, done = done, done + grow(keys[done:], counts[done:], labels)
        pieces.append(labels[: counts[first:done].sum()].copy())
    return counts[:done], np.concatenate(pieces)


def rounding_of(run: Run) -> float:
    """Return what one step of a scan can be off by: a few ulps of all flow over the floor."""
    data, floor = derived(run.instance), derived(run.instance).floor
    length = float(
        max(floor.highest.max(), 0) + floor.reach.max() + floor.geometry.between_rows.max()
    )
    flow = run.instance.total_flow * data.objective.largest_factor
    money = data.objective.outlay_weight * floor.prices.sum() / float(floor.unit)
    slack = 0 if floor.is_whole else floor.slack / data.n
    return float(flow * (_ULPS * length + slack) + _ULPS * money)
