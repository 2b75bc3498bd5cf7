"""Annealing on positions, under all rules.

Breaking a rule costs a fine for each unit of length, and each move beyond the limits a toll.
Both rise while they are being paid, and fall while they are not.
"""

from typing import NamedTuple

import numpy as np

from srflp.heuristics.floors.arrays import (
    BEST,
    BREACH,
    FINE,
    IS_VOID,
    MOVES,
    NEW_MOVES,
    NEW_OUTLAY,
    OUTLAY,
    TOLL,
    VALUE,
    FloorData,
    FloorState,
)
from srflp.heuristics.floors.edits import has_moved, pack
from srflp.heuristics.floors.proposals import propose
from srflp.heuristics.moves import entries, uniform
from srflp.heuristics.row_arrays import RowData
from srflp.kernels.links import LEFT, RIGHT, relink
from srflp.runtime.compiled import inline, kernel, routine
from srflp.runtime.lanes import WIDTH, fill, load, total
from srflp.runtime.references import by_reference
from srflp.support.arrays import Array, Floats

_OVERDRAFT = 8  # moves beyond the limit, which a proposal may reach on its way
_HIGHEST_FINE = 1e150
_PRICE_ROUNDING = 1e-9  # of a typical price
_SLIGHT_BREACH = 1e-3  # of the grain; less is the rounding of the running sum


class Allowance(NamedTuple):
    """What one clone may spend."""

    moves: float
    outlay: float
    price: float  # of a typical move


@kernel
def shuffle(
    data: RowData,
    floor: FloorData,
    state: FloorState,
    allowance: Allowance,
    temperatures: Floats,
    steps: int,
) -> None:
    """Make so many proposals at each temperature, and keep the best layout that breaks no rule."""
    data, floor, state = by_reference(data), by_reference(floor), by_reference(state)
    totals = state.totals
    _recount(data, floor, state)
    in_order = _order_breach(floor, state)
    _note(floor, state, allowance, in_order)
    for temperature in temperatures:
        lawful = solvent = 0
        _find_culprits(floor, state)
        for _ in range(steps):
            totals[NEW_MOVES], totals[NEW_OUTLAY] = totals[MOVES], totals[OUTLAY]
            totals[IS_VOID] = 0
            propose(data, floor, state, max(allowance.moves, totals[MOVES]) + _OVERDRAFT)
            if not totals[IS_VOID] and state.touched[-1]:
                in_order = _decide(data, floor, state, allowance, temperature, in_order)
            _undo(state)
            if totals[BREACH] + in_order <= floor.slack:
                lawful += 1
            if not _excess(allowance, totals[MOVES], totals[OUTLAY]):
                solvent += 1
        least_fine = temperature / floor.reach[floor.by_length[-1]] / 10
        fine = totals[FINE] * (0.85 if lawful > steps / 2 else 1.25)
        toll = totals[TOLL] * (0.9 if solvent > steps / 2 else 1.15)
        totals[FINE] = min(max(fine, least_fine), _HIGHEST_FINE)
        totals[TOLL] = min(max(toll, temperature / 10), _HIGHEST_FINE)


@inline
def _decide(
    data: RowData,
    floor: FloorData,
    state: FloorState,
    allowance: Allowance,
    temperature: float,
    in_order: float,
) -> float:
    """Take the proposal or leave it. Return by how much neighbours and places are then missed."""
    totals, count = state.totals, state.touched[-1]
    excess = _excess(allowance, totals[NEW_MOVES], totals[NEW_OUTLAY])
    excess -= _excess(allowance, totals[MOVES], totals[OUTLAY])
    value = breach = 0.0
    for k in range(count):  # one after another, so that each pair is counted once
        f = state.touched[k]
        old, new, side, new_side = state.x[f], state.new_x[f], state.side[f], state.new_side[f]
        value += _change_along(data, state.x, f, new)
        if floor.between_rows[side, new_side]:
            value += _change_across(data, floor, state.side, f, new_side)
        is_away = has_moved(floor, new, new_side, f)
        if is_away != has_moved(floor, old, side, f):
            value += floor.charges[f] if is_away else -floor.charges[f]
        now = _breach(floor, state.x, f, new, new_side, 1.0)
        breach += now - _breach(floor, state.x, f, old, side, 1.0)
        state.old_x[k], state.x[f] = old, new
        state.old_side[k], state.side[f] = side, new_side
    now_in_order = _order_breach(floor, state)
    change = value + totals[FINE] * (breach + now_in_order - in_order) + totals[TOLL] * excess
    if change > -temperature * np.log(1 - uniform(state.random)):
        for k in range(count):
            state.x[state.touched[k]] = state.old_x[k]
            state.side[state.touched[k]] = state.old_side[k]
        return in_order
    _settle(state)
    totals[VALUE] += value
    totals[BREACH] += breach
    _note(floor, state, allowance, now_in_order)
    return now_in_order


@inline
def _settle(state: FloorState) -> None:
    state.totals[MOVES], state.totals[OUTLAY] = state.totals[NEW_MOVES], state.totals[NEW_OUTLAY]
    state.journal[-1, 0] = 0


@inline
def _undo(state: FloorState) -> None:
    """Take back what has not been settled."""
    for k in range(state.journal[-1, 0] - 1, -1, -1):
        relink(state.links, state.journal[k, 0], state.journal[k, 1])
    for f in state.touched[: state.touched[-1]]:
        state.new_x[f], state.new_side[f], state.is_touched[f] = state.x[f], state.side[f], False
    state.journal[-1, 0] = state.touched[-1] = 0


@inline
def _excess(allowance: Allowance, moves: float, outlay: float) -> float:
    over = outlay - allowance.outlay - _PRICE_ROUNDING * allowance.price
    return max(moves - allowance.moves, 0.0) + (over / allowance.price + 0.2 if over > 0 else 0.0)


@routine
def _change_along(data: RowData, x: Floats, f: int, new: float) -> float:
    """Return what the cost changes if f alone goes to a new centre."""
    old, n = x[f], len(data.flows)
    change, lanes = data.drift[f] * (new - old), fill(x, 0)
    for g in range(0, n - n % WIDTH, WIDTH):
        there = load(x, g)
        lanes = lanes + load(data.flows[f], g) * (abs(there - new) - abs(there - old))
    for g in range(n - n % WIDTH, n):
        change += data.flows[f, g] * (abs(x[g] - new) - abs(x[g] - old))
    for e in entries(data.partners, f):
        other = x[data.partners.items[e]]
        change += data.amounts[e] * (abs(other - new) - abs(other - old))
    return float(change + total(lanes))


@routine
def _change_across(data: RowData, floor: FloorData, sides: Array, f: int, new: int) -> float:
    """Return what the cost changes if f alone goes to another row."""
    to_old, to_new, change = floor.between_rows[sides[f]], floor.between_rows[new], 0.0
    for g in range(len(data.flows)):
        change += data.flows[f, g] * (to_new[sides[g]] - to_old[sides[g]])
    for e in entries(data.partners, f):
        other = sides[data.partners.items[e]]
        change += data.amounts[e] * (to_new[other] - to_old[other])
    return change


@routine
def _breach(floor: FloorData, x: Floats, f: int, centre: float, side: int, share: float) -> float:
    """Return by how much f misses its rules here. Those that it shares count by this share."""
    breach = _beyond(floor, floor.lowest[f] - centre) + _beyond(floor, centre - floor.highest[f])
    if floor.side[f] >= 0 and floor.side[f] != side:
        breach += 4 * floor.reach[f]
    if floor.stays[f] and has_moved(floor, centre, side, f):
        breach += abs(centre - floor.home[f]) + floor.reach[f]
    for e in entries(floor.ties, f):
        offset = x[floor.ties.items[e]] - centre
        missed = max(floor.limits[e, 0] - abs(offset), abs(offset) - floor.limits[e, 1])
        breach += share * _beyond(floor, max(missed, -offset * floor.limits[e, 2]))
    return float(breach)


@inline
def _beyond(floor: FloorData, amount: float) -> float:
    """A small miss counts for more than its length, or fines would have to grow without end."""
    return (
        amount + min(amount * 10, floor.reach[floor.by_length[0]]) if amount > floor.slack else 0.0
    )


@routine
def _order_breach(floor: FloorData, state: FloorState) -> float:
    breach, n = 0.0, len(floor.reach)
    for k in range(len(floor.neighbours)):
        a, b = floor.neighbours[k, 0], floor.neighbours[k, 1]
        if state.links[LEFT, a] != b and state.links[RIGHT, a] != b:
            breach += abs(state.new_x[a] - state.new_x[b])
    for k in range(len(floor.pins)):
        f, place = floor.pins[k, 0], 0
        while state.links[LEFT, f] < n:
            f, place = state.links[LEFT, f], place + 1
        breach += abs(place - floor.pins[k, 1]) * 2 * floor.reach[floor.by_length[n // 2]]
    return breach


@routine
def _find_culprits(floor: FloorData, state: FloorState) -> None:
    """List who breaks a rule, for as long as no layout has kept all. Proposals favour those."""
    count = 0
    for f in range(len(floor.reach) if state.totals[BEST] == np.inf else 0):
        if _breach(floor, state.x, f, state.x[f], state.side[f], 1.0) > 0:
            state.culprits[count] = f
            count += 1
    state.culprits[-1] = count


@inline
def _recount(data: RowData, floor: FloorData, state: FloorState) -> None:
    """Count the breaches and the moves anew. The value only follows its changes."""
    totals = state.totals
    if not floor.spaces:
        pack(floor, state)
        for f in state.touched[: state.touched[-1]]:
            totals[VALUE] += _change_along(data, state.x, f, state.new_x[f])
            state.x[f] = state.new_x[f]
        _undo(state)
    totals[BREACH] = totals[MOVES] = totals[OUTLAY] = 0
    for f in range(len(floor.reach)):
        totals[BREACH] += _breach(floor, state.x, f, state.x[f], state.side[f], 0.5)
        if has_moved(floor, state.x[f], state.side[f], f):
            totals[MOVES] += 1
            totals[OUTLAY] += floor.prices[f]


@inline
def _note(floor: FloorData, state: FloorState, allowance: Allowance, in_order: float) -> None:
    totals = state.totals
    tolerated = _SLIGHT_BREACH * floor.grain if floor.grain else 4 * floor.slack
    is_better = totals[VALUE] < totals[BEST] and totals[BREACH] + in_order <= tolerated
    if is_better and not _excess(allowance, totals[MOVES], totals[OUTLAY]):
        totals[BEST] = totals[VALUE]
        for f in range(len(floor.reach)):
            state.best_x[f], state.best_side[f] = state.x[f], state.side[f]
