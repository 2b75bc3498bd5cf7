"""What an annealer of positions keeps count of: the moves, the broken rules, and its best layout.

Breaking a rule costs a fine for each unit of length, and each move beyond the limits a toll.
Both rise while they are being paid, and fall while they are not.
"""

from collections.abc import Callable
from typing import NamedTuple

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
from srflp.heuristics.floors.edits import has_moved
from srflp.kernels.links import relink
from srflp.runtime.compiled import inline
from srflp.support.arrays import Floats

_OVERDRAFT = 8  # moves beyond the limit, which a proposal may reach on its way
_HIGHEST_FINE = 1e150
# They rise faster than they fall, so that most stages keep the rules and the limits.
_FINE_FALL, _FINE_RISE, _TOLL_FALL, _TOLL_RISE = 0.85, 1.25, 0.9, 1.15
_LEAST_OVERSPENDING = 0.2  # moves, so that a slight excess still counts
_PRICE_ROUNDING = 1e-9  # of a typical price
_SLIGHT_BREACH = 1e-3  # of the grain; less is the rounding of the running sum


class Allowance(NamedTuple):
    """What one clone may spend."""

    moves: float
    outlay: float
    price: float  # of a typical move


# It makes so many proposals at each temperature, and keeps the best layout that breaks no rule.
Annealer = Callable[[FloorState, Allowance, Floats, int], None]


@inline
def open_proposal(state: FloorState, allowance: Allowance) -> float:
    """Begin a proposal, and return the most moves that it may reach on its way."""
    totals = state.totals
    totals[NEW_MOVES], totals[NEW_OUTLAY], totals[IS_VOID] = totals[MOVES], totals[OUTLAY], 0
    return float(max(allowance.moves, totals[MOVES]) + _OVERDRAFT)


@inline
def added_toll(state: FloorState, allowance: Allowance) -> float:
    """Return what the proposal adds to the toll."""
    totals = state.totals
    new = excess(allowance, totals[NEW_MOVES], totals[NEW_OUTLAY])
    return float(totals[TOLL] * (new - excess(allowance, totals[MOVES], totals[OUTLAY])))


@inline
def added_charge(floor: FloorData, state: FloorState, f: int) -> float:
    """Return what the proposal adds to the charge for moving f."""
    is_away = has_moved(floor, state.new_x[f], state.new_side[f], f)
    if is_away == has_moved(floor, state.x[f], state.side[f], f):
        return 0.0
    return float(floor.charges[f] if is_away else -floor.charges[f])


@inline
def count_moves(floor: FloorData, state: FloorState) -> None:
    """Count the moves and the outlay anew."""
    state.totals[MOVES] = state.totals[OUTLAY] = 0
    for f in range(len(floor.reach)):
        if has_moved(floor, state.x[f], state.side[f], f):
            state.totals[MOVES] += 1
            state.totals[OUTLAY] += floor.prices[f]


@inline
def adjust_fines(
    floor: FloorData, state: FloorState, temperature: float, lawful: float, solvent: float
) -> None:
    """Go by the shares of a stage in which the rules were kept, and the limits on moves."""
    totals, least_fine = state.totals, temperature / floor.reach[floor.by_length[-1]] / 10
    fine = totals[FINE] * (_FINE_FALL if lawful > 0.5 else _FINE_RISE)
    toll = totals[TOLL] * (_TOLL_FALL if solvent > 0.5 else _TOLL_RISE)
    totals[FINE] = min(max(fine, least_fine), _HIGHEST_FINE)
    totals[TOLL] = min(max(toll, temperature / 10), _HIGHEST_FINE)


@inline
def take_back_places(state: FloorState) -> None:
    """Return the touched facilities to their old centres and sides."""
    for k in range(state.touched[-1]):
        state.x[state.touched[k]], state.side[state.touched[k]] = state.old_x[k], state.old_side[k]


@inline
def settle(state: FloorState) -> None:
    """Take the proposal, whose places are already in `x` and `side`."""
    state.totals[MOVES], state.totals[OUTLAY] = state.totals[NEW_MOVES], state.totals[NEW_OUTLAY]
    state.journal[-1, 0] = 0


@inline
def undo(state: FloorState) -> None:
    """Take back what has not been settled."""
    for k in range(state.journal[-1, 0] - 1, -1, -1):
        relink(state.links, state.journal[k, 0], state.journal[k, 1])
    for f in state.touched[: state.touched[-1]]:
        state.new_x[f], state.new_side[f], state.is_touched[f] = state.x[f], state.side[f], False
    state.journal[-1, 0] = state.touched[-1] = 0


@inline
def excess(allowance: Allowance, moves: float, outlay: float) -> float:
    """Return by about how many moves the limits are passed."""
    over = outlay - allowance.outlay - _PRICE_ROUNDING * allowance.price
    overspent = over / allowance.price + _LEAST_OVERSPENDING if over > 0 else 0.0
    return max(moves - allowance.moves, 0.0) + overspent


@inline
def beyond(floor: FloorData, amount: float) -> float:
    """A small miss counts for more than its length, or fines would have to grow without end."""
    return (
        amount + min(amount * 10, floor.reach[floor.by_length[0]]) if amount > floor.slack else 0.0
    )


@inline
def note_best(floor: FloorData, state: FloorState, allowance: Allowance, in_order: float) -> None:
    """Keep the layout if it is lawful and the best. `in_order` is its breach beyond the totals."""
    totals = state.totals
    tolerated = _SLIGHT_BREACH * floor.grain if floor.grain else 4 * floor.slack
    is_better = totals[VALUE] < totals[BEST] and totals[BREACH] + in_order <= tolerated
    if is_better and not excess(allowance, totals[MOVES], totals[OUTLAY]):
        totals[BEST] = totals[VALUE]
        for f in range(len(floor.reach)):
            state.best_x[f], state.best_side[f] = state.x[f], state.side[f]
