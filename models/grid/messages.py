"""What a pair costs at each label of one of its ends, if the other end may take any of its own.

The other end pays the distance less its multiplier. Along a row the least of that is one sweep from
each side, so a message takes time in proportion to the knots, and not to their square.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from srflp.models.grid.arithmetic import RANGE, as_cost, both, either, rough_exp, rough_log
from srflp.models.grid.grid import Grid
from srflp.models.grid.knots import FAR, Knots
from srflp.runtime.compiled import inline
from srflp.support.arrays import Floats


class Sweeps(NamedTuple):
    """Room for one message, by label."""

    from_home: Floats  # the grid's table, in the form of the pass
    sources: Floats
    from_left: Floats  # the least over the knots up to this one
    from_right: Floats  # and over those after it
    by_gates: Floats


@inline
def find_message(
    is_soft: bool, grid: Grid, sweeps: Sweeps, entry: int, offers: Floats, heat: float, out: Floats
) -> None:
    """Write the message to an entry's owner, given the multipliers that the other end `offers`."""
    partners, sources, home = grid.partners, sweeps.sources, len(out) - 1
    top, none = greatest(offers), 1.0 if is_soft else FAR
    base = RANGE * heat - top  # the soft costs start here, so that none is too small for a float
    for k in range(len(out)):
        sources[k] = rough_exp(max(offers[k] + base, 0.0) * (1 / heat)) if is_soft else -offers[k]
    there, here = sweeps.from_home[partners.other[entry]], sweeps.from_home[partners.own[entry]]
    for k in range(home):
        out[k] = both(is_soft, there[k], sources[home])
    out[partners.blocked[entry, 0] : partners.blocked[entry, 1]] = none
    first, end = partners.blocked[partners.reverse[entry]]
    out[home] = either(
        is_soft,
        both(is_soft, sources[home], as_cost(is_soft, partners.at_home[entry], heat)),
        either(
            is_soft,
            _least_sum(is_soft, here[:first], sources),
            _least_sum(is_soft, here[end:], sources[end:]),
        ),
    )
    _along_rows(is_soft, grid.knots, sweeps, partners.apart[entry], heat, out)
    if len(grid.knots.passages):
        _through_gates(is_soft, grid.knots, sweeps, heat, out)
    for k in range(len(out)):
        out[k] = base - heat * rough_log(out[k] + 1) if is_soft else min(out[k], base)


@inline
def greatest(values: Floats) -> float:
    """Return the greatest of at least two values, in two chains that run side by side."""
    half = len(values) // 2
    low, high, one, other = values[:half], values[half:], values[0], values[-1]
    for k in range(half):
        one, other = max(one, low[k]), max(other, high[k])
    return float(max(one, other))


@inline
def _least_sum(is_soft: bool, some: Floats, others: Floats) -> float:
    least = 0.0 if is_soft else FAR
    for k in range(len(some)):
        least = either(is_soft, least, both(is_soft, some[k], others[k]))
    return least


@inline
def _sweep(
    is_soft: bool, sources: Floats, sweeps: Sweeps, start: int, end: int, step: float
) -> None:
    own = sources[start:end]
    from_left = sweeps.from_left[start:end]
    from_right = sweeps.from_right[start:end]
    left = right = 1.0 if is_soft else FAR
    for k in range(len(own)):
        j = np.uint64(len(own) - 1 - k)
        from_left[k] = left = either(is_soft, both(is_soft, left, step), own[k])
        from_right[j] = right = both(is_soft, right, step)
        right = either(is_soft, right, own[j])


@inline
def _allow(is_soft: bool, out: Floats, costs: Floats, extra: float) -> None:
    for k in range(len(out)):
        out[k] = either(is_soft, out[k], both(is_soft, costs[k], extra))


@inline
def _along_rows(
    is_soft: bool, knots: Knots, sweeps: Sweeps, apart: int, heat: float, out: Floats
) -> None:
    """In its own row the other end keeps its distance. Across the aisle it may face the owner."""
    starts, left, right = knots.row_starts, sweeps.from_left, sweeps.from_right
    for aisle in range(len(knots.crossings)):
        rows = range(knots.aisle_starts[aisle], knots.aisle_starts[aisle + 1])
        for row in rows:
            start, end = starts[row], starts[row + 1]
            _sweep(is_soft, sweeps.sources, sweeps, start, end, as_cost(is_soft, 1.0, heat))
            for other in rows:
                line, shift = out[starts[other] : starts[other + 1]], apart * (other == row)
                extra = shift + knots.crossings[aisle] * abs(other - row)
                _allow(is_soft, line[shift:], left[start:], as_cost(is_soft, extra, heat))
                if shift:  # the sweep from the right is one step ahead already
                    shift, extra = shift - 1, extra - 1
                line = line[: max(len(line) - shift, 0)]
                _allow(is_soft, line, right[start + shift :], as_cost(is_soft, extra, heat))


@inline
def _through_gates(is_soft: bool, knots: Knots, sweeps: Sweeps, heat: float, out: Floats) -> None:
    """What arrives in an aisle is swept in the place of its first row."""
    starts, first_rows, arrivals = knots.row_starts, knots.aisle_starts, sweeps.by_gates
    arrivals[:] = 1.0 if is_soft else FAR
    for p in range(len(knots.passages)):
        aisle, gate, target, entry = knots.passages[p]
        k = starts[first_rows[target]] + entry
        way = as_cost(is_soft, knots.passage_lengths[p], heat)
        for row in range(first_rows[aisle], first_rows[aisle + 1]):
            j = starts[row] + gate
            leaving = either(is_soft, sweeps.from_left[j], sweeps.from_right[j])
            arrivals[k] = either(is_soft, arrivals[k], both(is_soft, leaving, way))
    nothing = as_cost(is_soft, 0.0, heat)
    for aisle in range(len(knots.crossings)):
        start, end = starts[first_rows[aisle]], starts[first_rows[aisle] + 1]
        _sweep(is_soft, arrivals, sweeps, start, end, as_cost(is_soft, 1.0, heat))
        for row in range(first_rows[aisle], first_rows[aisle + 1]):
            _allow(is_soft, out[starts[row] : starts[row + 1]], sweeps.from_left[start:], nothing)
            _allow(is_soft, out[starts[row] : starts[row + 1]], sweeps.from_right[start:], nothing)
