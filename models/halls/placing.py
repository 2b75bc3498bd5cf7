"""The best places in any hall for a few facilities, while the others stay.

Between the partners' centres and the gates, the cost is the least of some linear sums. So some best
layout lies at a vertex, where each mover is *held*: by an end of its range, by a gate, or by one
that it touches, faces or keeps a separation to. The movers can then be placed in an order in which
each is held by what stands before it. A search tries those orders.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from srflp.kernels.ways import keep_mark, mark_at
from srflp.layout import standing
from srflp.models.floors.sets import SetSolver
from srflp.models.halls.holds import (
    COST,
    FIRST,
    LEVEL,
    STRETCH,
    Placing,
    RuledHall,
    X,
    add_anchors,
    add_holds,
    cost_at,
    cost_with,
    keeps_clear_of,
    keeps_ties,
    make_placing,
    make_ruled_hall,
)
from srflp.problem.derived import derived
from srflp.runtime.compiled import inline, kernel, routine
from srflp.runtime.references import by_reference
from srflp.runtime.run import Run
from srflp.support.arrays import Array

LARGEST, MOST_MOVERS = 500, 10
_STEPS_PER_CALL = 2000
_NOISE = 2e-12  # of the longest aisle, on each trip
_DONE, _FOUND, _PAUSED = range(3)


def placing(run: Run) -> SetSolver:
    """Return the solver for one set of movers. Without today's layout, that is all."""
    data, floor = derived(run.instance), derived(run.instance).hall
    hall, unit = make_ruled_hall(run.instance), float(data.floor.unit)
    noise = _NOISE * floor.ends.max() * run.instance.total_flow * data.objective.largest_factor
    states: dict[int, Placing] = {}

    def values(movers: Array, ceiling: Callable[[], float]) -> Iterator[float]:
        if len(movers) not in states:
            states[len(movers)] = make_placing(hall, len(movers))
        state, best = states[len(movers)], math.inf
        state.movers[:] = movers[np.argsort(-data.store.totals[movers], kind="stable")]
        outcome = _begin(hall, state, ceiling() * unit)
        while outcome != _DONE and not run.stopped:
            if outcome == _FOUND:
                best = float(state.costs[len(movers)])
                run.offer_layout(standing(run.instance, floor.places(state.x, state.stretch)))
                yield best / unit
            outcome = _advance(hall, state, min(ceiling() * unit, best - noise / 2))

    return SetSolver(values, noise / unit, MOST_MOVERS)


@kernel
def _begin(hall: RuledHall, state: Placing, ceiling: float) -> int:
    """Let all but the movers stand where they do today, and list the places that those hold."""
    hall, state = by_reference(hall), by_reference(state)
    for f in range(len(state.x)):
        state.x[f], state.stretch[f], state.is_placed[f] = hall.home[f], hall.home_stretch[f], True
    for f in state.movers:
        state.is_placed[f] = False
    state.depth[0], state.costs[0] = -1, 0
    for f in range(len(state.x)):
        if state.is_placed[f]:
            if not (
                hall.may_stay[f] and keeps_ties(hall, state, f, state.stretch[f], state.x[f], False)
            ):
                return _DONE
            keep_mark(state.marks, f, mark_at(hall.net, state.stretch[f], state.x[f]))
    for f in range(len(state.x)):
        if state.is_placed[f]:
            state.costs[0] += cost_at(hall, state, f, state.stretch[f], state.x[f]) / 2
    if state.costs[0] == np.inf:
        return _DONE
    if not len(state.movers):
        return _FOUND if state.costs[0] <= ceiling else _DONE
    for t in range(len(state.movers)):
        state.counts[0, t], state.since[0, t] = 0, 0
        add_anchors(hall, state, t)
        for g in range(len(state.x)):
            if state.is_placed[g]:
                add_holds(hall, state, FIRST, t, g)
    if not _open(hall, state, FIRST, ceiling):
        return _DONE
    state.depth[0] = 0
    return _PAUSED


@kernel
def _advance(hall: RuledHall, state: Placing, ceiling: float) -> int:
    """Go on to the next layout that costs at most this."""
    hall, state = by_reference(hall), by_reference(state)
    level, m = state.depth[0], len(state.movers)
    for _ in range(_STEPS_PER_CALL):
        if level < 0:
            return _DONE
        if state.chosen[level] >= 0:
            state.is_placed[state.chosen[level]], state.chosen[level] = False, -1
        if not _place_the_next(hall, state, level, ceiling):
            state.depth[0] = level = level - 1
        elif level + 1 == m:
            return _FOUND
        else:
            _inherit(hall, state, level + 1, ceiling)
            if _open(hall, state, level + 1, ceiling):
                state.depth[0] = level = level + 1
    return _PAUSED


@routine
def _open(hall: RuledHall, state: Placing, level: int, ceiling: float) -> bool:
    """Bound a level: each mover is to take its cheapest place. Say whether any hope is left."""
    bound = state.costs[level]
    for t in range(len(state.movers)):
        f = state.movers[t]
        if not state.is_placed[f]:
            least = np.inf
            for k in range(state.counts[level, t]):
                least = min(least, state.places[level, t, k, COST])
            state.least[level, t] = least
            bound += least
            for g in state.movers[:t]:
                bound += 0.0 if state.is_placed[g] else hall.least_pair[f, g]
    state.bounds[level], state.chosen[level] = bound, -1
    state.next_mover[level], state.next_place[level] = 0, 0
    return bool(bound <= ceiling and bound < np.inf)


@inline
def _is_hopeful(state: Placing, level: int, t: int, k: int, ceiling: float) -> bool:
    bound = state.bounds[level] + state.places[level, t, k, COST] - state.least[level, t]
    return bool(bound <= ceiling and bound < np.inf)


@routine
def _place_the_next(hall: RuledHall, state: Placing, level: int, ceiling: float) -> bool:
    """A mover that has had its turn at a level takes no place of that level any more."""
    while state.next_mover[level] < len(state.movers):
        t, k = state.next_mover[level], state.next_place[level]
        f = state.movers[t]
        if state.is_placed[f] or k == state.counts[level, t]:
            state.next_mover[level], state.next_place[level] = t + 1, 0
            continue
        state.next_place[level] += 1
        place = state.places[level, t, k]
        if place[LEVEL] >= state.since[level, t] and _is_hopeful(state, level, t, k, ceiling):
            state.x[f], state.stretch[f] = place[X], np.int64(place[STRETCH])
            state.is_placed[f], state.chosen[level] = True, f
            keep_mark(state.marks, f, mark_at(hall.net, state.stretch[f], state.x[f]))
            state.costs[level + 1] = state.costs[level] + place[COST]
            return True
    return False


@routine
def _inherit(hall: RuledHall, state: Placing, level: int, ceiling: float) -> None:
    """Keep the places that the last mover has left free, and add those that it holds."""
    above, g = level - 1, state.chosen[level - 1]
    for t in range(len(state.movers)):
        f, count = state.movers[t], 0
        if state.is_placed[f]:
            continue
        state.since[level, t] = level if t < state.next_mover[above] else state.since[above, t]
        entry = hall.entries[f, g]
        for k in range(state.counts[above, t]):
            old, new = state.places[above, t, k], state.places[level, t, count]
            stretch, x = int(np.int64(old[STRETCH])), old[X]
            if not (
                _is_hopeful(state, above, t, k, ceiling)
                and keeps_clear_of(hall, state, f, stretch, x, g)
            ):
                continue
            if hall.is_tied[f, g] and not keeps_ties(hall, state, f, stretch, x, True):
                continue
            new[STRETCH], new[X], new[LEVEL], new[COST] = stretch, x, old[LEVEL], old[COST]
            if entry >= 0:
                own = mark_at(hall.net, stretch, x)
                new[COST] += cost_with(hall, state, entry, stretch, own)
            count += 1
        state.counts[level, t] = count
        add_holds(hall, state, level, t, g)
