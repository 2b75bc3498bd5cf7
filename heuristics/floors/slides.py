"""A slide: shift a facility along its row, to where something changes."""

import numpy as np

from srflp.heuristics.floors.arrays import FloorData, FloorState
from srflp.heuristics.floors.edits import (
    below,
    in_grains,
    locate,
    one_in,
    other_row,
    push,
    put,
    room,
    shift_group,
    sign_of,
    to_neighbour,
    void_if,
)
from srflp.heuristics.floors.partners import draw_tie, has_ties
from srflp.heuristics.moves import uniform
from srflp.kernels.links import LEFT, RIGHT
from srflp.runtime.compiled import inline

# How far a facility slides. All kinds are drawn equally often.
_NUM_KINDS = 6  # the last is a distance at random
_AS_OTHERS_YIELD, _TO_ITS_NEIGHBOUR, _TO_FACE_ANOTHER, _TO_A_TIES_LIMIT, _TO_ITS_END = range(5)


@inline
def slide(floor: FloorData, state: FloorState, f: int, most_moves: float) -> None:
    """Slide f: alone, with those that touch it, or once in n times with all beyond it."""
    kind, way = below(state, _NUM_KINDS), below(state, 2)
    distance = _distance(floor, state, f, kind, way)
    if not floor.slack < abs(distance) < np.inf:
        void_if(state, True)
        return
    ahead = RIGHT if distance > 0 else LEFT
    if one_in(state, len(floor.reach)):
        _shift_all_beyond(floor, state, state.new_x[f], way, distance)
        for k in range(state.touched[-1]):
            push(floor, state, state.touched[k], ahead, most_moves)
            push(floor, state, state.touched[k], 1 - ahead, most_moves)
        return
    if one_in(state, 2):
        shift_group(floor, state, f, 1 - ahead, distance, most_moves)
    else:
        put(floor, state, f, state.new_x[f] + distance, state.new_side[f])
    for k in range(state.touched[-1]):
        push(floor, state, state.touched[k], ahead, most_moves)
    push(floor, state, f, 1 - ahead, most_moves)


@inline
def _distance(floor: FloorData, state: FloorState, f: int, kind: int, way: int) -> float:
    if kind == _AS_OTHERS_YIELD:
        return _as_others_yield(floor, state, f, way)
    if kind == _TO_ITS_NEIGHBOUR:
        return to_neighbour(floor, state, f, way)
    if kind == _TO_FACE_ANOTHER and floor.rows > 1:
        return _to_face_another(floor, state, f, way)
    if kind == _TO_A_TIES_LIMIT and has_ties(floor, f):
        return _to_a_ties_limit(floor, state, f)
    if kind == _TO_ITS_END:
        return _to_its_end(floor, state, f, way)
    return _at_random(floor, state, f, way)


@inline
def _as_others_yield(floor: FloorData, state: FloorState, f: int, way: int) -> float:
    """Go as far as those give way that have moved anyway."""
    free = room(floor, state, f, way)
    return sign_of(way) * free if free else to_neighbour(floor, state, f, way)


@inline
def _to_face_another(floor: FloorData, state: FloorState, f: int, way: int) -> float:
    """Go to the next centre in another row, but not to the one that f faces now."""
    x, side = state.new_x[f], other_row(floor, state, state.new_side[f])
    before = x - 2 * floor.slack if way == LEFT else x
    state.across[f] = g = locate(floor, state, side, before, state.across[f])
    g = state.links[RIGHT, g] if way == RIGHT else g
    return float(state.new_x[g] - x) if g < len(floor.reach) else 0.0


@inline
def _to_a_ties_limit(floor: FloorData, state: FloorState, f: int) -> float:
    """Go to the greatest distance that a rule allows, or else to its least."""
    tie, x = draw_tie(floor, state, f), state.new_x[f]
    other = state.new_x[floor.ties.items[tie]]
    least = floor.limits[tie, 0]
    most = floor.limits[tie, 1]
    return float(other + np.sign(x - other) * (most if most < np.inf else least) - x)


@inline
def _to_its_end(floor: FloorData, state: FloorState, f: int, way: int) -> float:
    """Go to the wall or the zone's end, or perhaps to today's centre if that is nearer."""
    x = state.new_x[f]
    distance = (floor.highest[f] if way == RIGHT else floor.lowest[f]) - x
    if abs(floor.home[f] - x) < abs(distance) and not one_in(state, 2):
        return float(floor.home[f] - x)
    return float(distance)


@inline
def _at_random(floor: FloorData, state: FloorState, f: int, way: int) -> float:
    """Go up to the facility's own length, and mostly much less."""
    distance = sign_of(way) * (floor.grain + 2 * floor.reach[f] * uniform(state.random) ** 2)
    return in_grains(floor, distance)


@inline
def _shift_all_beyond(
    floor: FloorData, state: FloorState, x: float, way: int, distance: float
) -> None:
    for g in range(len(floor.reach)):
        if sign_of(way) * (state.new_x[g] - x) >= 0:
            put(floor, state, g, state.new_x[g] + distance, state.new_side[g])
