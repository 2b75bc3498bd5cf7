"""Annealing on positions along a straight aisle, under all rules."""

import numpy as np

from srflp.heuristics.floors.accounts import (
    Allowance,
    added_charge,
    added_toll,
    adjust_fines,
    beyond,
    count_moves,
    excess,
    note_best,
    open_proposal,
    settle,
    take_back_places,
    undo,
)
from srflp.heuristics.floors.arrays import (
    BEST,
    BREACH,
    FINE,
    IS_VOID,
    MOVES,
    OUTLAY,
    VALUE,
    FloorData,
    FloorState,
)
from srflp.heuristics.floors.edits import has_moved, pack
from srflp.heuristics.floors.proposals import propose
from srflp.heuristics.moves import entries, uniform
from srflp.heuristics.row_arrays import RowData
from srflp.kernels.links import LEFT, RIGHT
from srflp.runtime.compiled import inline, kernel, routine
from srflp.runtime.lanes import WIDTH, fill, load, total
from srflp.runtime.references import by_reference
from srflp.support.arrays import Array, Floats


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
    note_best(floor, state, allowance, in_order)
    for temperature in temperatures:
        lawful = solvent = 0
        _find_culprits(floor, state)
        for _ in range(steps):
            propose(data, floor, state, open_proposal(state, allowance))
            if not totals[IS_VOID] and state.touched[-1]:
                in_order = _decide(data, floor, state, allowance, temperature, in_order)
            undo(state)
            if totals[BREACH] + in_order <= floor.slack:
                lawful += 1
            if not excess(allowance, totals[MOVES], totals[OUTLAY]):
                solvent += 1
        adjust_fines(floor, state, temperature, lawful / max(steps, 1), solvent / max(steps, 1))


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
    value = breach = 0.0
    for k in range(count):  # one after another, so that each pair is counted once
        f = state.touched[k]
        old, new, side, new_side = state.x[f], state.new_x[f], state.side[f], state.new_side[f]
        value += _change_along(data, state.x, f, new)
        if floor.between_rows[side, new_side]:
            value += _change_across(data, floor, state.side, f, new_side)
        value += added_charge(floor, state, f)
        now = _breach(floor, state.x, f, new, new_side, 1.0)
        breach += now - _breach(floor, state.x, f, old, side, 1.0)
        state.old_x[k], state.x[f] = old, new
        state.old_side[k], state.side[f] = side, new_side
    now_in_order = _order_breach(floor, state)
    change = (
        value + totals[FINE] * (breach + now_in_order - in_order) + added_toll(state, allowance)
    )
    if change > -temperature * np.log(1 - uniform(state.random)):
        take_back_places(state)
        return in_order
    settle(state)
    totals[VALUE] += value
    totals[BREACH] += breach
    note_best(floor, state, allowance, now_in_order)
    return now_in_order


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
    breach = beyond(floor, floor.lowest[f] - centre) + beyond(floor, centre - floor.highest[f])
    if floor.side[f] >= 0 and floor.side[f] != side:
        breach += 4 * floor.reach[f]
    if floor.stays[f] and has_moved(floor, centre, side, f):
        breach += abs(centre - floor.home[f]) + floor.reach[f]
    for e in entries(floor.ties, f):
        offset = x[floor.ties.items[e]] - centre
        missed = max(floor.limits[e, 0] - abs(offset), abs(offset) - floor.limits[e, 1])
        breach += share * beyond(floor, max(missed, -offset * floor.limits[e, 2]))
    return float(breach)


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
        undo(state)
    count_moves(floor, state)
    totals[BREACH] = 0
    for f in range(len(floor.reach)):
        totals[BREACH] += _breach(floor, state.x, f, state.x[f], state.side[f], 0.5)
