"""Drawing a facility that has to do with another."""

import numpy as np

from srflp.heuristics.floors.arrays import FloorData, FloorState
from srflp.heuristics.floors.edits import below
from srflp.heuristics.row_arrays import RowData
from srflp.runtime.compiled import inline

_TRIES = 2  # partners, of which the dearest is taken


@inline
def draw_partner(data: RowData, state: FloorState, f: int) -> int:
    """Draw a partner, the more likely the more its way along the aisle costs."""
    n, first, is_dense = len(data.lengths), data.partners.starts[f], len(data.flows) > 0
    count = n if is_dense else data.partners.starts[f + 1] - first
    partner, dearest = below(state, n), 0.0
    for _ in range(_TRIES if count else 0):
        k = below(state, count)
        g = k if is_dense else int(np.int64(data.partners.items[first + k]))
        flow = data.flows[f, g] if is_dense else data.amounts[first + k]
        cost = flow * abs(state.x[f] - state.x[g])
        if cost > dearest:
            partner, dearest = g, cost
    return partner


@inline
def has_ties(floor: FloorData, f: int) -> bool:
    """Whether a rule ties the centre of f to another's."""
    return bool(floor.ties.starts[f] < floor.ties.starts[f + 1])


@inline
def draw_tie(floor: FloorData, state: FloorState, f: int) -> int:
    """Draw the number of one of those ties."""
    first = floor.ties.starts[f]
    return int(first + below(state, floor.ties.starts[f + 1] - first))
