"""What the rest of a row costs at least, by the space that is used up and the moves that are left.

With e the empty space so far, W(S, e) = rest(S, e) + cut(S) e never falls as e grows, and

    W(S, e) = min over j and e' >= e of  toll(S, j) + (cut(S) - cut(S + j)) e' + W(S + j, e').

So a table with a few bands of e gives a bound. The lanes of a vector hold what is left to spend,
in whole tokens, and the last lane has no limit. All rules but the hall are left out.
"""

from typing import NamedTuple

import numpy as np

from srflp.runtime.compiled import inline, kernel
from srflp.runtime.lanes import WIDTH, fill, least, load, split, store, trailing_zeros
from srflp.support.arrays import Array, Floats

_SAFE = 1e-5  # of the largest number in the table: far more than its rounding


class Outlook(NamedTuple):
    """The table, or none if `bands` is 0. Steps go by the loose facilities, and then the fixed."""

    table: Array  # float32, (fixed + 1, 2^loose, bands, WIDTH) in one line, after WIDTH spares
    bands: int
    band: float  # its width
    spare: float  # the most empty space
    strides: Floats  # by step, less any crowding
    halves: Floats  # by step: the reach
    homes: Floats  # by step: where that shorter stride starts, from the wall; or infinity
    tokens: Array  # by step: what a move takes
    fees: Floats  # by step: what it adds to the objective
    token: float  # what one is worth in money, or 0 if it is a move
    ceilings: Array  # float32, by the tokens that are spent in all
    margin: float


def margin_of(cuts: Floats, rest: Floats, spare: float, fees: Floats) -> float:
    """Return what float32 can be off by."""
    return _SAFE * float(rest.max() + 2 * cuts.max() * spare + fees.sum())


@kernel
def fill_outlook(outlook: Outlook, cuts: Floats, bits: int, first: int, end: int) -> None:
    """Fill the table for a range of sets, after all sets that hold them."""
    table, bands, count = outlook.table, outlook.bands, len(cuts) - 1
    for subset in range(end - 1, first - 1, -1):
        laid = 0.0
        for k in range(bits + count):
            laid += outlook.strides[k] * (k >= bits or subset >> k & 1)
        for q in range(count, -1, -1):
            here, others = _start(outlook, bits, q, subset), (1 << bits) - 1 - subset
            for b in range(bands):
                store(table, here + b * WIDTH, np.inf if others or q < count else 0.0)
            while others:
                k, others = trailing_zeros(others), others & (others - 1)
                there = _start(outlook, bits, q, subset | 1 << k)
                _take(
                    outlook,
                    (k, here, there),
                    (cuts[q, subset], cuts[q, subset | 1 << k]),
                    laid,
                    True,
                )
            if q < count:
                there = _start(outlook, bits, q + 1, subset)
                _take(
                    outlook,
                    (bits + q, here, there),
                    (cuts[q, subset], cuts[q + 1, subset]),
                    laid,
                    False,
                )
            for b in range(bands - 2, -1, -1):
                at = here + b * WIDTH
                store(table, at, min(load(table, at), load(table, at + WIDTH)))
            laid -= outlook.strides[bits + q - 1]


@inline
def _start(outlook: Outlook, bits: int, passed: int, subset: int) -> int:
    return WIDTH + ((passed << bits) + subset) * outlook.bands * WIDTH


@inline
def _band_of(outlook: Outlook, space: float) -> int:
    return min(max(int(space / outlook.band + 1e-6), 0), outlook.bands - 1)


@inline
def _take(
    outlook: Outlook,
    step: tuple[int, int, int],
    cuts: tuple[float, float],
    laid: float,
    may_move: bool,
) -> None:
    """Lower a set's entries by a step in which one facility stays, or moves."""
    (k, here, there), (cut, new_cut), table = step, cuts, outlook.table
    half, fall, space = outlook.halves[k], cut - new_cut, outlook.homes[k] - laid
    toll = half * (cut + new_cut) - (2 * half - outlook.strides[k]) * cut
    if -1e-6 * outlook.band <= space <= outlook.spare + 1e-6 * outlook.band:
        at = _band_of(outlook, space) * WIDTH
        store(
            table,
            here + at,
            min(load(table, here + at), load(table, there + at) + (toll + fall * space)),
        )
    tokens, toll = outlook.tokens[k], toll + outlook.fees[k] + min(fall, 0.0) * outlook.band
    for b in range(outlook.bands if may_move else 0):
        at = b * WIDTH
        paid = split(fill(table, np.inf), tokens, load(table, there + at - tokens))
        paid = split(paid, WIDTH - 1, load(table, there + at)) + (toll + fall * b * outlook.band)
        store(table, here + at, min(load(table, here + at), paid))


@inline
def is_hopeless(
    outlook: Outlook,
    state: tuple[int, int, int],
    spaces: tuple[float, float],
    cost: float,
    slopes: tuple[float, float],
    spent: float,
) -> bool:
    """Whether no way on from a label beats a known plan. Its cost is that at the least space."""
    (low, high), (slope, cut) = spaces, slopes
    start, best = _start(outlook, state[0], state[1], state[2]), fill(outlook.table, np.inf)
    for b in range(_band_of(outlook, low - 1e-5 * outlook.band), _band_of(outlook, high) + 1):
        space = max(min(high, (b + 1) * outlook.band), low)
        best = min(
            best,
            load(outlook.table, start + b * WIDTH) + (cost + slope * (space - low) - cut * space),
        )
    tokens = min(int(spent), len(outlook.ceilings) - WIDTH)
    return bool(least(best - load(outlook.ceilings, tokens)) > outlook.margin)
