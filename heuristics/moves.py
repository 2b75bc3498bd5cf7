"""Heat-bath insertion: price every place for a facility in one scan, and draw one.

With b[f] the flow from f to its left less that to its right, f hopping over its right
neighbour g changes the cost by

    l[g] (b[f] + c[f,g]) - l[f] (b[g] - c[f,g]),   then b[f] += 2 c[f,g], b[g] -= 2 c[f,g].

So b[f] is a running sum of flows along the row, and the price of a place is a running
sum of hops. Facilities that are tied as neighbours move as one block, places a to z.
`before` rules narrow the scan. A fixed place is a fine that grows until it is obeyed,
as a hard one would keep the facilities on its two sides from ever changing sides.
Sparse flows differ only in how they reach the scan: scattered from a list, not gathered.
"""

from typing import Any

import numpy as np

from srflp.heuristics.bookmarks import AT_REST, MOVED, NEXT, PAUSED, SWEPT, TURN
from srflp.heuristics.row_arrays import Lists, RowData, RowState
from srflp.runtime.compiled import inline, kernel, routine
from srflp.runtime.lanes import (
    WIDTH,
    fill,
    find,
    gather,
    greatest,
    last,
    least,
    load,
    running_sum,
    split,
    store,
    total,
    zero_below,
)
from srflp.runtime.references import by_reference
from srflp.support.arrays import Array, Floats

_MARGIN = 12  # places scanned beyond a facility's outermost partners


@kernel
def refresh(data: RowData, row: RowState) -> float:
    """Derive all of the row's arrays from its order, and return its cost without fines."""
    n, partners = len(data.lengths), data.partners
    for k in range(1, n + 1):
        f = row.order[k]
        row.place[f], row.length[k] = k, data.lengths[f]
        row.tie[k] = np.inf if k < n and data.block[f] == data.block[row.order[k + 1]] else 0
    cost = cut = 0.0
    for k in range(1, n + 1):
        f = np.int64(row.order[k])
        balance = float(data.drift[f])
        if len(data.flows):
            lanes = fill(row.flow, 0)
            for j in range(1, n + 1, WIDTH):
                c = split(gather(data.flows[f], row.order, j), n + 1 - j, 0)
                lanes = lanes + split(c, k - j, c * -1)
            balance += total(lanes)
        for e in entries(partners, f):
            balance += data.amounts[e] * (1 if row.place[partners.items[e]] < k else -1)
        row.balance[k] = balance
        cost += row.length[k] * (cut - balance / 2)
        cut -= balance
    return cost


@kernel
def sweep(
    data: RowData, row: RowState, temperatures: Array, noise: float, tries: int, bookmark: Floats
) -> int:
    """Move each block once at each temperature, until the row is at rest or it pauses.

    At temperature 0 a block takes its best place, if that gains more than `noise` times
    the size of the prices. The row is at rest when no block does and no pin is missed.
    """
    data, row = by_reference(data), by_reference(row)
    near_partners = len(data.flows) == len(data.pins) == 0 and data.reach >= len(data.lengths)
    first, moves = int(bookmark[NEXT]), int(bookmark[MOVED])
    for turn in range(int(bookmark[TURN]), len(temperatures)):
        temperature = temperatures[turn]
        for f in range(first, len(data.lengths)):
            if data.block[f] != f:
                continue
            if tries == 0:
                bookmark[TURN], bookmark[NEXT], bookmark[MOVED] = turn, f, moves
                return PAUSED
            tries -= 1
            a, z = block_span(row, f)
            if z > a and _turn_round(data, row, a, z, temperature):
                moves += 1
            lo, hi = window(data, row, a, z, near_partners)
            lowest = price_places(data, row, a, z, lo, hi)
            if temperature > 0:
                target = draw_place(row, lo, hi, lowest, temperature)
            else:
                target = best_place(row, z, lo, hi, lowest, noise)
            moves += move_block(data, row, a, z, target) != a
        if adjust_fines(data, row, temperature) and temperature == 0 and moves == 0:
            return AT_REST
        first = moves = 0
    return SWEPT


@inline
def uniform(state: Array) -> float:
    """Return a random number in [0, 1), by SplitMix64."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    x = (state[0] ^ (state[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(x >> np.uint64(11))) * 2.0**-53


@inline
def entries(lists: Lists, f: Any) -> range:
    """Return where f's list stands. Unsigned numbers spare a test for wrapping."""
    return range(np.uint64(lists.starts[np.uint64(f)]), np.uint64(lists.starts[np.uint64(f + 1)]))


@inline
def block_span(row: RowState, f: int) -> tuple[int, int]:
    """Return the first and last place of f's block."""
    a = z = int(np.int64(row.place[f]))
    while row.tie[a - 1]:
        a -= 1
    while row.tie[z]:
        z += 1
    return a, z


@inline
def window(data: RowData, row: RowState, a: int, z: int, near_partners: bool) -> tuple[int, int]:
    """Return the first and the last place after which the block may land."""
    lo, hi = max(a - 1 - data.reach, 0), min(z + data.reach, len(data.lengths))
    if near_partners:
        # Far from all its partners, a facility only gets dearer.
        left, right = a, z
        for k in range(a, z + 1):
            f = row.order[k]
            for e in entries(data.partners, f):
                place = row.place[data.partners.items[e]]
                left, right = min(left, place), max(right, place)
        if left < a or right > z:
            lo, hi = max(lo, left - _MARGIN), min(hi, right + _MARGIN)
    for k in range(a, z + 1 if len(data.later.items) else a):
        f = row.order[k]
        for e in entries(data.earlier, f):
            place = row.place[data.earlier.items[e]]
            if place < a:
                lo = max(lo, place)
        for e in entries(data.later, f):
            place = row.place[data.later.items[e]]
            if place > z:
                hi = min(hi, place - 1)
    return lo, hi


@inline
def price_places(data: RowData, row: RowState, a: int, z: int, lo: int, hi: int) -> float:
    """Set price[k] to the cost, up to a constant, of landing after k. Return the lowest."""
    length, balance = load_block(data, row, a, z, lo, hi)
    return scan(row, a, lo, hi, length, balance)


@inline
def load_block(
    data: RowData, row: RowState, a: int, z: int, lo: int, hi: int
) -> tuple[float, float]:
    """Set `flow` and `extra`. Return the block's length, and its b at the window's left end."""
    length = balance = 0.0
    for k in range(np.uint64(a), np.uint64(z + 1)):
        length += row.length[k]
        balance += row.balance[k]
    if len(data.flows):
        flow_to_left = _gather_flows(data, row, a, z, lo, hi, length)
    else:
        flow_to_left = _scatter_flows(data, row, a, z, lo, hi, length)
    _add_fines(data, row, a, z, lo, hi)
    return length, balance - 2 * flow_to_left


@inline
def scan(row: RowState, a: int, lo: int, hi: int, length: float, balance: float) -> float:
    """Add the hops up to the prices, and return the lowest."""
    own = fill(row.flow, balance)
    price, lowest = fill(row.flow, 0), fill(row.flow, np.inf)
    for k in range(lo, hi + 1, WIDTH):
        c = load(row.flow, k)
        gained = running_sum(c) * 2
        other = load(row.balance, k) + split(c, a - k, c * -1)  # b[g] - c, with f on g's left
        hop = load(row.length, k) * (own + gained - c) - other * length + load(row.extra, k)
        hops = running_sum(hop)
        allowed = split(price + hops + load(row.tie, k), hi + 1 - k, np.inf)
        store(row.price, k, allowed)
        own, price, lowest = own + last(gained), price + last(hops), min(lowest, allowed)
    return float(least(lowest))


@inline
def _gather_flows(
    data: RowData, row: RowState, a: int, z: int, lo: int, hi: int, length: float
) -> float:
    """Set flow[k] to the block's flow with place k. Return its sum to the block's left."""
    left, edge = fill(row.flow, 0), -length / 2
    for member in range(a, z + 1):
        flows = data.flows[row.order[member]]
        # A hop takes a member that is off the block's centre twice as far from g as that.
        offset = edge + row.length[member] / 2
        edge += row.length[member]
        for k in range(lo, hi + 1, WIDTH):
            c = gather(flows, row.order, k)
            before = split(c, a - k, 0)
            c = split(before, z + 1 - k, c)
            left, extra = left + before, c * (2 * offset)
            if member > a:
                c, extra = c + load(row.flow, k), extra + load(row.extra, k)
            store(row.flow, k, c)
            store(row.extra, k, extra)
    return float(total(left))


@inline
def _scatter_flows(
    data: RowData, row: RowState, a: int, z: int, lo: int, hi: int, length: float
) -> float:
    """Do the same from lists of partners. Outside the window, `flow` is left in any state."""
    left, edge = row.flow.dtype.type(0), -length / 2
    for k in range(lo, hi + 1, WIDTH):
        store(row.flow, k, 0)
        store(row.extra, k, 0)
    for member in range(a, z + 1):
        offset = edge + row.length[member] / 2
        edge += row.length[member]
        for e in entries(data.partners, row.order[member]):
            place, c = np.uint32(row.place[data.partners.items[e]]), data.amounts[e]
            left += c * (np.uint32(place - lo) < a - lo)
            if a == z:
                row.flow[place] = c
            elif not a <= place <= z:
                row.flow[place] += c
                row.extra[place] += c * 2 * offset
    return float(left)


@inline
def _add_fines(data: RowData, row: RowState, a: int, z: int, lo: int, hi: int) -> None:
    """Add to each hop what it changes in the fines for missed places."""
    size = z + 1 - a
    for pin in range(len(data.pins)):
        place, pull = row.place[data.pins[pin, 0]], row.pull[pin]
        miss = place - data.pins[pin, 1]
        if place < a:
            row.extra[place] += pull * (abs(miss) - abs(miss + size))
        elif place > z:
            row.extra[place] += pull * (abs(miss - size) - abs(miss))
        else:
            for k in range(lo, a):
                row.extra[k] += pull if miss + k - a >= 0 else -pull
            for k in range(z + 1, hi + 1):
                row.extra[k] += pull if miss + k - z > 0 else -pull


@inline
def fines(data: RowData, row: RowState) -> float:
    """Return the sum of the fines for missed places."""
    fine = 0.0
    for pin in range(len(data.pins)):
        fine += row.pull[pin] * abs(row.place[data.pins[pin, 0]] - data.pins[pin, 1])
    return fine


@inline
def adjust_fines(data: RowData, row: RowState, temperature: float) -> bool:
    """Raise the fine of each missed pin and ease the others. Return whether all are met."""
    met = True
    for pin in range(len(data.pins)):
        if row.place[data.pins[pin, 0]] != data.pins[pin, 1]:
            row.pull[pin] *= 1.2 if temperature > 0 else 1.5
            met = False
        elif temperature > 0:
            row.pull[pin] *= 0.85
        if temperature > 0:
            row.pull[pin] = min(max(row.pull[pin], temperature / 4), 1e4 * temperature)
    return met


@inline
def draw_place(row: RowState, lo: int, hi: int, lowest: float, temperature: float) -> int:
    """Draw a place with a probability close to exp(-price / temperature)."""
    mass = fill(row.price, 0)
    for k in range(lo, hi + 1, WIDTH):
        # exp(-x) is about (1 - x / 32)^32.
        weight = zero_below((load(row.price, k) - lowest) * (-1 / (32 * temperature)) + 1, 0.5)
        for _ in range(5):
            weight = weight * weight
        mass = mass + weight
        store(row.extra, k, mass)
    # Each lane has summed its own places. Choose the lane, then the place within it.
    top = hi - (hi - lo) % WIDTH
    reached = running_sum(mass)
    lane = find(reached, greatest(reached) * (1 - uniform(row.random)) * (1 - 1e-6))
    if lane < WIDTH:
        rest = row.extra[top + lane] * uniform(row.random) * (1 - 1e-6)
        for k in range(lo + lane, hi + 1, WIDTH):
            if row.extra[k] > rest:
                return k
    return -1


@inline
def best_place(row: RowState, z: int, lo: int, hi: int, lowest: float, noise: float) -> int:
    if row.price[z] - lowest > noise * abs(lowest):
        for k in range(lo, hi + 1):
            if row.price[k] == lowest:
                return k
    return -1


@routine
def move_block(data: RowData, row: RowState, a: int, z: int, target: int) -> int:
    """Put the block after place `target`, if that is not -1. Return its new first place."""
    if target < 0 or a - 1 <= target <= z:
        return a
    origin, landing = (a, target) if target > z else (z, target + 1)
    for _ in range(z + 1 - a):
        shift(data, row, origin, landing)
    return target - (z - a) if target > z else target + 1


@inline
def shift(data: RowData, row: RowState, origin: int, target: int) -> None:
    """Move one facility from its place to another; those between close up."""
    f, length, tie = row.order[origin], row.length[origin], row.tie[origin]
    balance, step = row.balance[origin], 1 if target > origin else -1
    twice, first = row.flow.dtype.type(2 * step), min(origin, target)
    for e in entries(data.partners, f):
        place = np.uint32(row.place[data.partners.items[e]])
        change = twice * data.amounts[e] * (np.uint32(place - first) <= abs(target - origin))
        balance += change
        row.balance[place] -= change
    for signed in range(origin, target, step):
        k, source = np.uint64(signed), np.uint64(signed + step)  # spares a test for wrapping
        g = row.order[source]
        change = twice * data.flows[f, g] if len(data.flows) else twice * np.float32(0)
        balance += change
        row.order[k], row.place[g], row.length[k] = g, signed, row.length[source]
        row.balance[k], row.tie[k] = row.balance[source] - change, row.tie[source]
    row.order[target], row.place[f], row.length[target] = f, target, length
    row.balance[target], row.tie[target] = balance, tie


@inline
def reversal_price(data: RowData, row: RowState, a: int, z: int) -> float:
    """Return what turning the block round changes, fines included; infinite if forbidden."""
    change = edge = 0.0
    for k in range(a, z + 1):
        edge -= row.length[k] / 2
    for k in range(a, z + 1):
        f, outside = row.order[k], float(row.balance[k])
        for e in entries(data.later, f):
            if row.place[data.later.items[e]] <= z:
                return np.inf
        for j in range(a, z + 1 if len(data.flows) else a):
            outside -= data.flows[f, row.order[j]] * (1 if j < k else -1)
        for e in entries(data.partners, f):
            j = row.place[data.partners.items[e]]
            outside -= data.amounts[e] * (1 if j < k else -1) * (a <= j <= z)
        change -= outside * (2 * edge + row.length[k])
        edge += row.length[k]
    for pin in range(len(data.pins)):
        place, wanted = row.place[data.pins[pin, 0]], data.pins[pin, 1]
        if a <= place <= z:
            change += row.pull[pin] * (abs(a + z - place - wanted) - abs(place - wanted))
    return change


@routine
def reverse_block(data: RowData, row: RowState, a: int, z: int) -> None:
    """Turn the block round."""
    for k in range(z, a, -1):
        shift(data, row, a, k)
    row.tie[a], row.tie[z] = np.inf, 0


@inline
def _turn_round(data: RowData, row: RowState, a: int, z: int, temperature: float) -> bool:
    turn = reversal_price(data, row, a, z) < -temperature * np.log(1 - uniform(row.random))
    if turn:
        reverse_block(data, row, a, z)
    return bool(turn)
