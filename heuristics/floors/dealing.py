"""Deal an order out to three or more packed rows: a beam over the orders near it.

Each next facility goes to the row that ends first. The cost is then the sum of each centre times
that facility's pull, which is its flow to those before it less that to the others, and of a
correction wherever a centre lies before an earlier one. docs/internals/search.md has the ranking.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from srflp.heuristics.floors.rests import (
    MIXER,
    WINDOW,
    Guide,
    Rest,
    flow_between,
    make_guide,
    make_rest,
    survey_set,
)
from srflp.heuristics.row_arrays import RowData
from srflp.problem.sequencing import Stop
from srflp.runtime.compiled import inline, kernel, routine
from srflp.runtime.references import by_reference
from srflp.support.arrays import Array, Floats

# The columns of a state. Its set is all places before FIRST, and the BITS that count from there.
# Each row's end follows, and then the place of each row's last facility.
RANK, COST, REST, FIRST, BITS, PARENT, PLACE, ROW, ENDS = range(9)

_CLOSED = 1e30  # the end of a row that takes no more
_ENDGAME = 1.4  # times the rows: the facilities at the end, whose cost is found by trying
_ROOM = 3  # times the breadth: the states that are gathered before the worst are dropped
_STATES_PER_CALL = 50_000


class Beam(NamedTuple):
    """The states with so many facilities, and those with one more."""

    rows: int
    states: Floats
    children: Floats
    counts: Array  # of those two
    limit: Floats  # the rank from which on a child is of no use
    slots: Array  # a hash table of children
    keys: Array  # by child
    trail: Array  # (n, breadth, 3) each state's PARENT, PLACE and ROW
    trial: Floats  # (3, rows + endgame) ends, centres and places


def deal(
    data: RowData, strides: Floats, order: Array, rows: int, breadth: int, stop: Stop
) -> tuple[Floats, Array] | None:
    """Return the middle of each stride and the rows by index, unless it is stopped."""
    n, guide, columns = len(order), make_guide(data, strides, order, rows), ENDS + 2 * rows
    beam = Beam(
        rows=rows,
        states=np.zeros((breadth, columns)),
        children=np.empty((_ROOM * breadth, columns)),
        counts=np.array([1, 0]),
        limit=np.empty(1),
        slots=np.empty(1 << (2 * _ROOM * breadth).bit_length(), np.int32),
        keys=np.empty(_ROOM * breadth, np.int64),
        trail=np.empty((n, breadth, 3), np.int32),
        trial=np.empty((3, 4 * rows)),
    )
    beam.states[0, ENDS + rows :] = -1
    rest, layers = make_rest(breadth), max(_STATES_PER_CALL // breadth, 1)
    for size in range(0, n, layers):
        if size and stop():
            return None
        _advance(guide, rest, beam, size, min(size + layers, n))
    steps, state = [], int(beam.states[: beam.counts[0], COST].argmin())
    for size in reversed(range(n)):
        state, *step = beam.trail[size, state].tolist()
        steps.append(step)
    x, sides, ends = np.empty(n), np.empty(n, np.int64), [0.0] * rows
    for place, row in reversed(steps):
        f = order[place]
        x[f], sides[f], ends[row] = ends[row] + strides[f] / 2, row, ends[row] + strides[f]
    return x, sides


@kernel
def _advance(guide: Guide, rest: Rest, beam: Beam, begin: int, end: int) -> None:
    guide, rest, beam = by_reference(guide), by_reference(rest), by_reference(beam)
    for size in range(begin, end):
        beam.counts[1], beam.limit[0] = 0, np.inf
        for s in range(beam.counts[0]):
            _branch(guide, rest, beam, s, size)
        _thin_out(beam)
        beam.counts[0] = beam.counts[1]
        for s in range(beam.counts[0]):
            for column in range(beam.states.shape[1]):
                beam.states[s, column] = beam.children[s, column]
            for k in range(3):
                beam.trail[size, s, k] = beam.states[s, PARENT + k]


@inline
def _branch(guide: Guide, rest: Rest, beam: Beam, s: int, size: int) -> None:
    """The last few facilities may take any row, and so close those that end sooner."""
    state, rows, left = beam.states[s], beam.rows, len(guide.strides) - size - 1
    first, bits, ends = int(state[FIRST]), int(state[BITS]), state[ENDS : ENDS + rows]
    slot, shortest = survey_set(guide, rest, first, bits), ends.argmin()
    pulls, changes, total, squares = rest.pulls[slot], rest.changes[slot], 0.0, 0.0
    for end in ends:
        total, squares = total + end - ends[shortest], squares + (end - ends[shortest]) ** 2
    for row in range(rows):
        if row != shortest and (left >= rows or ends[row] >= _CLOSED):
            continue
        for k in range(min(WINDOW, len(guide.strides) - first)):
            stride = guide.strides[first + k]
            cost = state[COST] + (ends[row] + stride / 2) * pulls[k]
            later, is_late = state[REST] + changes[k] / rows, left <= _ENDGAME * rows
            # Uneven ends let the next facilities stand further left than the single row says.
            unevenness = squares + stride**2 - (total + stride) ** 2 / rows
            ahead = 0.0 if is_late else later - guide.pull_ahead[size + 1] * unevenness / 2
            if bits >> k & 1 or not (is_late or cost + ahead < beam.limit[0]):
                continue
            child = beam.children[beam.counts[1]]
            child[COST], child[REST], child[PARENT] = cost, later, s
            _extend(guide, rows, state, k, row, child)
            if is_late:
                ahead = _cost_of_finishing(guide, beam, state, pulls, child)
            else:
                ahead += _overhang(guide, rows, child)
            child[RANK] = child[COST] + ahead
            beam.counts[1] += child[RANK] < beam.limit[0]
            if beam.counts[1] == len(beam.children):
                _thin_out(beam)


@inline
def _extend(guide: Guide, rows: int, state: Floats, k: int, row: int, child: Floats) -> None:
    """Put the facility k places after the first open one at the end of a row."""
    first, bits, start = int(state[FIRST]), int(state[BITS]) | 1 << k, state[ENDS + row]
    place = first + k
    for other in range(rows):
        end, last = state[ENDS + other], state[ENDS + rows + other]
        child[ENDS + other], child[ENDS + rows + other] = _CLOSED if end < start else end, last
        if start < end < _CLOSED:
            past = end - guide.strides[int(last)] / 2 - (start + guide.strides[place] / 2)
            child[COST] += 2 * flow_between(guide, int(last), place) * max(past, 0.0)
    while bits & 1:
        first, bits = first + 1, bits >> 1
    child[FIRST], child[BITS], child[PLACE], child[ROW] = first, bits, place, row
    child[ENDS + row], child[ENDS + rows + row] = start + guide.strides[place], place


@inline
def _overhang(guide: Guide, rows: int, child: Floats) -> float:
    """Guess the corrections to come, from the room that is still free before each last centre."""
    guess = 0.0
    for row in range(rows):
        last = int(child[ENDS + rows + row])
        if last >= 0:
            centre, squares = child[ENDS + row] - guide.strides[last] / 2, 0.0
            for other in range(rows):
                squares += max(centre - child[ENDS + other], 0.0) ** 2
            guess += guide.density[last] * squares
    return guess


@routine
def _cost_of_finishing(
    guide: Guide, beam: Beam, parent: Floats, pulls: Floats, child: Floats
) -> float:
    """Deal out all that are left in their order. `pulls` are those of the parent's set."""
    rows, first, place = beam.rows, int(parent[FIRST]), int(child[PLACE])
    ends, centres, places = beam.trial[0, :rows], beam.trial[1], beam.trial[2]
    for row in range(rows):
        ends[row], places[row] = child[ENDS + row], max(child[ENDS + rows + row], 0)
        is_open = 0 < ends[row] < _CLOSED
        centres[row] = ends[row] - guide.strides[int(places[row])] / 2 if is_open else 0
    cost, count = 0.0, rows
    for other in range(first, len(guide.strides)):
        if other == place or (int(parent[BITS]) >> (other - first)) & 1:
            continue
        row = int(ends.argmin())
        x = ends[row] + guide.strides[other] / 2
        cost += x * (pulls[other - first] + 2 * flow_between(guide, place, other))
        for k in range(count):
            way = max(centres[k], x) if k >= rows else max(centres[k] - x, 0.0)
            cost += 2 * flow_between(guide, int(places[k]), other) * way
        ends[row] += guide.strides[other]
        centres[count], places[count], count = x, other, count + 1
    return cost


@routine
def _thin_out(beam: Beam) -> None:
    """Keep the best children, and of those with the same set and the same ends only one."""
    children, count, breadth = beam.children, beam.counts[1], len(beam.states)
    beam.slots[:] = -1
    for c in range(count):
        beam.keys[c] = key = _key_of(children[c], beam.rows)
        slot = (key >> 20) & (len(beam.slots) - 1)
        while beam.slots[slot] >= 0 and beam.keys[beam.slots[slot]] != key:
            slot = (slot + 1) & (len(beam.slots) - 1)
        twin = beam.slots[slot]
        if twin >= 0 and children[twin, RANK] <= children[c, RANK]:
            children[c, RANK] = np.inf
        else:
            beam.slots[slot] = c
            if twin >= 0:
                children[twin, RANK] = np.inf
    beam.limit[0], kept = min(beam.limit[0], _rank_of(children[:count, RANK], breadth)), 0
    for c in range(count):
        if children[c, RANK] <= beam.limit[0] and children[c, RANK] < np.inf and kept < breadth:
            for column in range(children.shape[1]):
                children[kept, column] = children[c, column]
            kept += 1
    beam.counts[1] = kept


@inline
def _key_of(state: Floats, rows: int) -> int:
    key = (int(state[BITS]) + (int(state[FIRST]) << WINDOW)) * MIXER
    for row in range(rows):
        own = np.int64(min(state[ENDS + row] * 1000, 2.0**60) + 1) * MIXER
        key += int((own ^ own >> 29) * MIXER)
    return key


@inline
def _rank_of(ranks: Floats, count: int) -> float:
    """Return a rank that a little fewer than so many reach, or infinity if there are no more."""
    low, high, finite = np.inf, -np.inf, 0
    for rank in ranks:
        if rank < np.inf:
            low, high, finite = min(low, rank), max(high, rank), finite + 1
    if finite <= count:
        return np.inf
    for _ in range(30):
        middle, reached = (low + high) / 2, 0
        for rank in ranks:
            reached += rank <= middle
        low, high = (middle, high) if reached <= count else (low, middle)
        if 0.9 * count <= reached <= count:
            break
    return float(low)
