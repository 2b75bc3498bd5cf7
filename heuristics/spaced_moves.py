"""Heat-bath insertion under rules on distances.

The scan prices a chart of spaces between neighbours exactly, and each other limit at its last
price in the LP of `spaces.py`. A Metropolis test on what the scan got wrong then decides.
"""

import numpy as np

from srflp.heuristics import moves
from srflp.heuristics.bookmarks import AT_REST, FITS, MOVED, NEXT, PAUSED, SPACE, SWEPT, TURN
from srflp.heuristics.row_arrays import RowData, RowState
from srflp.heuristics.spaces import Gauge, Spacing, ends_of, right_edge, shortfall, space_cost
from srflp.runtime.compiled import inline, kernel, routine
from srflp.runtime.lanes import WIDTH, fill, gather, last, least, load, running_sum, split, store
from srflp.runtime.references import by_reference
from srflp.support.arrays import Array, Floats

_ALL_WATCHED = 24  # of more limits, only those that are nearly broken are priced at each move
_BOLD = 0.25  # the share of a ruled facility's moves that are drawn at a higher temperature


@kernel
def sweep_spaced(
    data: RowData,
    row: RowState,
    spacing: Spacing,
    gauge: Gauge,
    temperatures: Array,
    noise: float,
    tries: int,
    bookmark: Floats,
) -> int:
    """Try a move of each block at each temperature, until the row is at rest or it pauses."""
    data, row = by_reference(data), by_reference(row)
    spacing, gauge = by_reference(spacing), by_reference(gauge)
    n, at_rest, first = len(data.lengths), False, int(bookmark[NEXT])
    space, fits, moved = bookmark[SPACE], bookmark[FITS] > 0, bookmark[MOVED] > 0
    for turn in range(int(bookmark[TURN]), len(temperatures) + 1):
        if first == 0:
            _measure(row, spacing, gauge, min(n, 1), n)  # a literal would compile it twice
            gauge.state[0] = _sum(gauge.toll)
            _watch_anew(row, spacing, gauge)
            space, fits = space_cost(row, spacing, gauge)
            _note(data, row, gauge, space, fits)
        if at_rest or turn == len(temperatures):
            break
        temperature = temperatures[turn]
        for f in range(first, n):
            if tries <= 0 and f > 0:
                bookmark[TURN], bookmark[NEXT], bookmark[SPACE] = turn, f, space
                bookmark[FITS], bookmark[MOVED] = fits, moved
                return PAUSED
            if data.block[f] == f:
                space, fits, kept = _try(
                    data, row, spacing, gauge, f, space, fits, temperature, noise
                )
                moved, tries = moved or kept, tries - 1
        pinned = moves.adjust_fines(data, row, temperature)
        at_rest = (
            _adjust_fines(spacing, gauge, temperature) and pinned and not (moved or temperature)
        )
        first, moved = 0, False
    return AT_REST if at_rest else SWEPT


@inline
def _try(
    data: RowData,
    row: RowState,
    spacing: Spacing,
    gauge: Gauge,
    f: int,
    space: float,
    fits: bool,
    temperature: float,
    noise: float,
) -> tuple[float, bool, bool]:
    """Draw a move of f's block. Return the new cost of space, its fit, and whether f moved."""
    a, z = moves.block_span(row, f)
    lo, hi = moves.window(data, row, a, z, False)
    lowest = price_places(data, row, spacing, gauge, a, z, lo, hi)
    bold = temperature
    if spacing.rules.starts[f] < spacing.rules.starts[f + 1] and moves.uniform(row.random) < _BOLD:
        bold += (space + 1e-3 * gauge.state[0]) * moves.uniform(row.random) ** 3
    if bold > 0:
        target = moves.draw_place(row, lo, hi, lowest, bold)
    else:
        target = moves.best_place(row, z, lo, hi, lowest, noise)
    target = z if target < 0 or a - 1 <= target <= z else target
    turned = z > a and moves.uniform(row.random) < 0.3
    if target == z and not turned:
        return space, fits, False
    foreseen = (row.price[target] - row.price[z]) * (temperature / bold if temperature else 0)
    before, origin, is_trial = space + moves.fines(data, row), a, True
    while True:  # a second turn undoes a rejected move, so that this code is compiled only once
        new = moves.move_block(data, row, origin, origin + z - a, target)
        end = new + z - a
        if turned and is_trial:
            turned = moves.reversal_price(data, row, new, end) < np.inf
        if turned:
            moves.reverse_block(data, row, new, end)
        packed = _measure(row, spacing, gauge, min(origin, new), max(origin, new) + z - a)
        if is_trial:
            _watch_block(row, spacing, gauge, new, end)
        space, now_fits = space_cost(row, spacing, gauge)
        if not is_trial:
            return space, now_fits, False
        change = packed + space + moves.fines(data, row) - before
        if change < -noise * (before + gauge.toll[a]) or (
            temperature > 0
            and change - foreseen < -temperature * np.log(1 - moves.uniform(row.random))
        ):
            gauge.state[0] += packed
            _note(data, row, gauge, space, now_fits and not fits)
            return space, now_fits, True
        origin, target, is_trial = new, z if new < a else a - 1, False


@routine
def price_places(
    data: RowData, row: RowState, spacing: Spacing, gauge: Gauge, a: int, z: int, lo: int, hi: int
) -> float:
    """Set price[k] to an estimate for landing after k, up to a constant. Return the lowest."""
    length, balance = moves.load_block(data, row, a, z, lo, hi)
    for limit in gauge.watched[: gauge.watched[-1]]:
        left, right = ends_of(row, spacing, limit)
        if lo <= right and left <= hi and not (a <= left <= z or a <= right <= z):
            short = shortfall(row, spacing, gauge, limit) + length * (left < a < right)
            step = _charge(spacing, gauge, limit, short - length) - _charge(
                spacing, gauge, limit, short
            )
            row.extra[left] += step
            row.extra[right] -= step
    for place in range(a, z + 1):
        for e in moves.entries(spacing.rules, row.order[place]):
            limit = int(np.int64(spacing.rules.items[e]))
            _add_own_limit(row, spacing, gauge, limit, (a, place, z), lo, hi)
    lowest = moves.scan(row, a, lo, hi, length, balance)
    return _add_chart(row, spacing, gauge, a, z, lo, hi, balance) if len(spacing.chart) else lowest


@inline
def _charge(spacing: Spacing, gauge: Gauge, limit: int, short: float) -> float:
    """Estimate what a limit costs at this shortfall."""
    if not spacing.upper[limit]:
        return float(gauge.dual[limit] * max(short, 0.0))
    dual = 0.0 if gauge.missed[limit] else gauge.dual[limit]
    return float((gauge.fine[limit] - dual) * max(-short, 0.0) - dual * short)


@inline
def _add_own_limit(
    row: RowState,
    spacing: Spacing,
    gauge: Gauge,
    limit: int,
    block: tuple[int, int, int],
    lo: int,
    hi: int,
) -> None:
    """Price a limit whose one end moves, walking outward from the other on each side."""
    a, place, z = block
    left, right = ends_of(row, spacing, limit)
    other, edge = left + right - place, gauge.edge
    if a <= other <= z:
        return
    length = edge[z + 1] - edge[a]
    for way in (1, -1):
        # The length between the two if the block lands after place k is way * edge[k + 1] + base.
        if way > 0:
            base = (
                edge[place]
                - edge[a]
                - right_edge(row, spacing, gauge, other)
                + length * (other > z)
            )
        else:
            base = edge[other] + edge[z + 1] - edge[place + 1] - length * (other > z)
        first = max(other, lo) if way > 0 else min(other - 1, hi)
        for k in range(first, hi + 1 if way > 0 else lo - 1, way):
            reached = edge[a] if a <= k <= z else edge[k + 1] - length * (k > z)
            charge = _charge(spacing, gauge, limit, spacing.amount[limit] - way * reached - base)
            if charge == 0 and not spacing.upper[limit]:
                break
            row.extra[k] += charge
            row.extra[k + 1] -= charge


@inline
def _add_chart(
    row: RowState, spacing: Spacing, gauge: Gauge, a: int, z: int, lo: int, hi: int, balance: float
) -> float:
    """Add the chart's spaces to the prices, and return the lowest.

    With f taken out, let gap k have the space s[k], and let c[k] and c[k] - b[k] cross it while f
    is on its right and on its left. Landing there then adds

        sum over j <= k of s[j] b[j] + c[k] (chart[left, f] - s[k]) + (c[k] - b[k]) chart[f, right].
    """
    spaces, beside = spacing.chart[row.order[a]], row.extra
    for k in range(lo, hi + 2, WIDTH):
        store(beside, k, gather(spaces, row.order, k))
    beside[z] = spaces[row.order[a - 1]]
    for k in range(a - 1, z):  # these are all the one place where the block stands
        row.price[k], gauge.gap[k] = np.inf, 0
    gauge.gap[z] = spacing.chart[row.order[a - 1], row.order[z + 1]]
    own, passed, lowest = fill(row.flow, balance), fill(row.flow, 0), fill(row.flow, np.inf)
    for k in range(lo, hi + 1, WIDTH):
        b, s = own + running_sum(load(row.flow, k)) * 2, load(gauge.gap, k)
        cut = load(gauge.narrow_cut, k)
        cut, passed = split(cut, z - k, cut + b), passed + running_sum(s * b)
        added = passed + cut * (load(beside, k) - s) + (cut - b) * load(beside, k + 1)
        price = split(load(row.price, k) + added, hi + 1 - k, np.inf)
        store(row.price, k, price)
        own, passed, lowest = last(b), last(passed), min(lowest, price)
    for k in range(a - 1, z + 1):
        gauge.gap[k] = spacing.chart[row.order[k], row.order[k + 1]] * (0 < k < len(row.place))
    return float(least(lowest))


@routine
def _measure(row: RowState, spacing: Spacing, gauge: Gauge, first: int, final: int) -> float:
    """Bring the gauge up to date after a change at these places. Return the change in tolls."""
    n, has_chart = len(row.place), len(spacing.chart) > 0
    cut, edge, change = gauge.cut[first - 1], gauge.edge[max(first - 1, 1)], 0.0
    stride = spacing.strides[row.order[max(first - 1, 1)]]
    for signed in range(max(first - 1, 1), final + 1):
        k, gap = np.uint64(signed), 0.0
        cut -= row.balance[k] * (signed >= first)
        if has_chart and signed < n:
            gap = gauge.gap[k] = spacing.chart[row.order[k], row.order[k + 1]]
            gauge.narrow_cut[k] = cut
        following = spacing.strides[row.order[k + 1]]
        toll = cut * ((stride + following) / 2 + gap) * (signed < n)
        edge, stride, change = edge + stride + gap, following, change + toll - gauge.toll[k]
        shift = edge - gauge.edge[k + 1]
        gauge.cut[k], gauge.toll[k], gauge.edge[k + 1] = cut, toll, edge
    for later in range(final + 2, n + 2 if has_chart and len(spacing.one) else 0):
        gauge.edge[np.uint64(later)] += shift
    return change


@inline
def _sum(values: Array) -> float:
    total = 0.0
    for value in values:
        total += value
    return total


@inline
def _watch(gauge: Gauge, limit: int) -> None:
    gauge.watched[gauge.watched[-1]], gauge.is_watched[limit] = limit, True
    gauge.watched[-1] += 1


@routine
def _watch_anew(row: RowState, spacing: Spacing, gauge: Gauge) -> None:
    count, margin = len(spacing.one), 2 * gauge.edge[len(row.place) + 1] / len(row.place)
    gauge.watched[-1] = 0
    for limit in range(count):
        gauge.is_watched[limit] = False
        is_near = spacing.upper[limit] or shortfall(row, spacing, gauge, limit) > -margin
        if is_near or count <= _ALL_WATCHED:
            _watch(gauge, limit)


@inline
def _watch_block(row: RowState, spacing: Spacing, gauge: Gauge, a: int, z: int) -> None:
    for place in range(a, z + 1):
        for e in moves.entries(spacing.rules, row.order[place]):
            limit = int(np.int64(spacing.rules.items[e]))
            if not gauge.is_watched[limit] and shortfall(row, spacing, gauge, limit) > 0:
                _watch(gauge, limit)


@inline
def _note(data: RowData, row: RowState, gauge: Gauge, space: float, fits: bool) -> None:
    """Keep the order, if it is the cheapest yet that obeys all rules."""
    if fits and gauge.state[0] + space < gauge.state[1] and moves.fines(data, row) == 0:
        gauge.state[1] = gauge.state[0] + space
        for k in range(len(row.order)):
            gauge.best[k] = row.order[k]


@inline
def _adjust_fines(spacing: Spacing, gauge: Gauge, temperature: float) -> bool:
    """Raise the fine of each missed limit and ease the others. Return whether none could rise."""
    settled, n = True, len(spacing.strides)
    floor = temperature * n / gauge.edge[n + 1] / 4
    for limit in range(len(spacing.one)):
        gauge.dual[limit] *= 0.8  # a price that no LP confirms would bar moves for ever
        if gauge.missed[limit]:
            settled &= gauge.fine[limit] >= spacing.top_fine
            gauge.fine[limit] = min(
                gauge.fine[limit] * (1.3 if temperature else 2), spacing.top_fine
            )
        elif temperature:
            gauge.fine[limit] = max(gauge.fine[limit] * 0.85, floor)
    return settled
