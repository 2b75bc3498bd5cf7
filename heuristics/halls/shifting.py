"""Annealing on the places in a hall, under all rules."""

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
from srflp.heuristics.floors.edits import has_moved
from srflp.heuristics.halls.arrays import HallData, HallState
from srflp.heuristics.halls.exchanges import cost_of, trips_cost
from srflp.heuristics.halls.proposals import propose, seam_lack
from srflp.heuristics.moves import entries, uniform
from srflp.heuristics.row_arrays import RowData
from srflp.kernels.links import LEFT, RIGHT
from srflp.kernels.ways import keep_mark, mark_at, space_between
from srflp.runtime.compiled import inline, kernel, routine
from srflp.runtime.references import by_reference
from srflp.support.arrays import Floats

_PUSHING = 0.5  # temperatures, by which pushing others aside may cheapen an exchange


@kernel
def shuffle(
    data: RowData,
    floor: FloorData,
    hall: HallData,
    share: float,
    now: HallState,
    state: FloorState,
    allowance: Allowance,
    temperatures: Floats,
    steps: int,
) -> None:
    """Be the `Annealer` of a hall. Of its proposals, this `share` are exchanges."""
    data, floor, state = by_reference(data), by_reference(floor), by_reference(state)
    hall, now, totals = by_reference(hall), by_reference(now), state.totals
    _recount(floor, state, hall, now)
    at_seams = _seam_breach(floor, state, hall)
    note_best(floor, state, allowance, at_seams)
    for temperature in temperatures:
        lawful = solvent = 0
        _find_culprits(floor, state, hall)
        for _ in range(steps):
            bar = -temperature * np.log(1 - uniform(state.random))
            most_moves = open_proposal(state, allowance)
            propose(data, floor, state, hall, now, share, bar + _PUSHING * temperature, most_moves)
            if not totals[IS_VOID] and state.touched[-1]:
                at_seams = _decide(floor, state, hall, now, allowance, bar, at_seams)
            undo(state)
            if totals[BREACH] + at_seams <= floor.slack:
                lawful += 1
            if not excess(allowance, totals[MOVES], totals[OUTLAY]):
                solvent += 1
        adjust_fines(floor, state, temperature, lawful / max(steps, 1), solvent / max(steps, 1))
        totals[FINE] = max(totals[FINE], hall.least_fine)


@routine
def _decide(
    floor: FloorData,
    state: FloorState,
    hall: HallData,
    now: HallState,
    allowance: Allowance,
    bar: float,
    at_seams: float,
) -> float:
    """Take the proposal if it adds no more than `bar`. Return what the seams then lack."""
    totals, count, value, breach = state.totals, state.touched[-1], 0.0, 0.0
    for k in range(count):  # one after another, so that each pair is counted once
        f = state.touched[k]
        value += added_charge(floor, state, f)
        breach -= _breach(floor, state, hall, f, 1.0)
        state.old_x[k], state.x[f] = state.x[f], state.new_x[f]
        state.old_side[k], state.side[f] = state.side[f], state.new_side[f]
        breach += _breach(floor, state, hall, f, 1.0)
    now_at_seams = _seam_breach(floor, state, hall)
    penalty = totals[FINE] * (breach + now_at_seams - at_seams) + added_toll(state, allowance)
    value += _move_marks(state, hall, now)
    if value + penalty > bar:
        take_back_places(state)
        for f in state.touched[:count]:
            keep_mark(now.marks, f, mark_at(hall.net, state.side[f], state.x[f]))
        return at_seams
    _follow(floor, state, hall, now)
    settle(state)
    totals[VALUE] += value
    totals[BREACH] += breach
    if totals[BREACH] < floor.slack:  # a true breach is larger, so this is the sum's rounding
        totals[BREACH] = 0
    note_best(floor, state, allowance, now_at_seams)
    return now_at_seams


@inline
def _move_marks(state: FloorState, hall: HallData, now: HallState) -> float:
    """Give the touched facilities their new marks, and return what that adds to the cost."""
    change = 0.0
    for k in range(state.touched[-1]):
        f = state.touched[k]
        change -= cost_of(hall, now, f) if k == 0 else trips_cost(hall, now, f)
        keep_mark(now.marks, f, mark_at(hall.net, state.side[f], state.x[f]))
        change += trips_cost(hall, now, f)
    return change


@inline
def _follow(floor: FloorData, state: FloorState, hall: HallData, now: HallState) -> None:
    """Bring the free lengths up to date, and forget the costs that have changed."""
    for k in range(state.touched[-1]):
        f = state.touched[k]
        if state.old_side[k] != state.side[f]:
            now.free[state.old_side[k]] += 2 * floor.reach[f]
            now.free[state.side[f]] -= 2 * floor.reach[f]
        now.costs[f] = np.nan
        for entry in range(hall.trips.starts[f], hall.trips.starts[f + 1]):
            now.costs[hall.trips.partners[entry]] = np.nan


@routine
def _breach(floor: FloorData, state: FloorState, hall: HallData, f: int, share: float) -> float:
    """Return by how much f misses its rules. Those that it shares count by this share."""
    x, stretch, half = state.x[f], state.side[f], hall.shapes.halves[f]
    breach = beyond(floor, floor.lowest[f] - x) + beyond(floor, x - floor.highest[f])
    breach += beyond(floor, _outside_its_spans(floor, hall, f, stretch, x))
    if floor.stays[f] and has_moved(floor, x, stretch, f):
        breach += 4 * floor.reach[f]
    for e in entries(floor.ties, f):
        g = int(np.int64(floor.ties.items[e]))
        least, most, lead = floor.limits[e, 0], floor.limits[e, 1], floor.limits[e, 2]
        missed = (x - state.x[g]) * lead
        if not lead:
            space = space_between(hall.shapes, f, stretch, x, g, state.side[g], state.x[g])
            apart = space + half + hall.shapes.halves[g]
            missed = max(least - apart, apart - most)
        breach += share * beyond(floor, missed)
    return float(breach)


@inline
def _outside_its_spans(floor: FloorData, hall: HallData, f: int, stretch: int, x: float) -> float:
    first = hall.first_spans[hall.kinds[f], stretch]
    end = hall.first_spans[hall.kinds[f], stretch + 1]
    half, least = hall.shapes.halves[f], np.inf
    for k in range(first, end):
        least = min(least, max(hall.spans[k, 1] + half - x, x + half - hall.spans[k, 2]))
    if first == end:  # which counts as more than any miss within a stretch
        return float(floor.walls[LEFT, stretch] - floor.walls[RIGHT, stretch] + 4 * floor.reach[f])
    return float(least)


@inline
def _seam_breach(floor: FloorData, state: FloorState, hall: HallData) -> float:
    breach = 0.0
    for seam in range(len(hall.seams)):
        breach += beyond(floor, seam_lack(floor, state, hall, seam))
    return breach


@routine
def _find_culprits(floor: FloorData, state: FloorState, hall: HallData) -> None:
    """List who breaks a rule, for as long as no layout has kept all. Proposals favour those."""
    count = 0
    for f in range(len(floor.reach) if state.totals[BEST] == np.inf else 0):
        if _breach(floor, state, hall, f, 1.0) > 0:
            state.culprits[count] = f
            count += 1
    state.culprits[-1] = count


@routine
def _recount(floor: FloorData, state: FloorState, hall: HallData, now: HallState) -> None:
    """Work out anew all that follows from the places. The value only follows its changes."""
    count_moves(floor, state)
    state.totals[BREACH] = 0
    for stretch in range(floor.rows):
        now.free[stretch] = floor.walls[LEFT, stretch] - floor.walls[RIGHT, stretch] + floor.slack
    for f in range(len(floor.reach)):
        keep_mark(now.marks, f, mark_at(hall.net, state.side[f], state.x[f]))
        now.costs[f] = np.nan
        now.free[state.side[f]] -= 2 * floor.reach[f]
        state.totals[BREACH] += _breach(floor, state, hall, f, 0.5)
