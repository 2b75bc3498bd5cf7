"""The subset dynamic program for a chart of spaces between neighbours.

The least cost of laying S first and ending in j is

    f(S, j) = toll(S, j) + min over i in S - j of  f(S - j, i) + cut(S - j) s[i, j],

where s is the space beyond the least spaces. The plain program, run from the right, bounds what the
rest can cost, and only states that may still beat the best layout are kept, one size at a time.
Separations that reach across a facility are left out, so with those the result is only a bound.
"""

from typing import NamedTuple

import numpy as np

from srflp.models.dp import Tables, cut_of, fill_table, make_tables, may_follow, size_of, toll_of
from srflp.problem.derived import derived
from srflp.problem.spacing import neighbour_spaces
from srflp.runtime.compiled import kernel
from srflp.runtime.lanes import trailing_zeros
from srflp.runtime.memory import available_memory
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats
from srflp.support.tolerances import NOISE

_STATES_PER_CALL = 2**15
_BYTES_PER_STATE = 400  # in one layer, for its share of all layers and of the sorting
_LAST_BITS = 6


class Layer(NamedTuple):
    """The states of one size. A key is the subset's bits followed by j; the keys rise."""

    keys: Array
    costs: Floats
    parents: Array  # where each comes from in the layer before


def solve_chart(run: Run) -> None:
    """Offer the best order under the spaces between neighbours, and raise the bound to its cost."""
    instance, n = run.instance, run.instance.num_facilities
    rules, rates = derived(instance).sequence, derived(instance).objective.rates()
    rest = fill_table(
        make_tables(derived(instance).padded_lengths, rates.T, rules.mirrored()), n, run
    )
    if rest is None:
        return
    tables = make_tables(derived(instance).padded_lengths, rates, rules)
    least_spaces = derived(instance).least_spaces
    spaces = np.maximum(neighbour_spaces(instance) - (least_spaces[:, None] + least_spaces) / 2, 0)
    room = available_memory() // _BYTES_PER_STATE
    layers, ceiling = [Layer(np.zeros(1, np.int64), np.zeros(1), np.zeros(1, np.int32))], run.cost
    while len(layers) <= n and len(layers[-1].keys):
        layer, hopes = _next_layer(tables, spaces, rest, layers[-1], ceiling, run)
        if _is_cut_short(run):
            return
        if len(hopes) > room:  # go on with the most hopeful; the others then limit the bound
            ceiling = float(np.partition(hopes, room)[room])
            layer = Layer(*(array[hopes < ceiling] for array in layer))
        layers.append(layer)
        if len(layers) > n and len(layer.keys):
            run.offer(_trace(layers))
        run.raise_bound(hopes.min(initial=ceiling) * (1 - NOISE))


def _is_cut_short(run: Run) -> bool:
    """A small instance is finished in no time. For others, a layer may then lack states."""
    return run.instance.num_facilities > 16 and run.stopped


def _next_layer(
    tables: Tables, spaces: Floats, rest: Floats, layer: Layer, ceiling: float, run: Run
) -> tuple[Layer, Floats]:
    """Return the states one larger, and the least that a layout through each can cost."""
    subsets = layer.keys >> _LAST_BITS
    borders = [*np.unique(np.searchsorted(subsets, subsets[::_STATES_PER_CALL])), len(subsets)]

    def extend(part: int) -> tuple[Array, ...]:
        first, end = borders[part : part + 2]
        size = (end - first) * len(spaces)
        new, hopes = Layer(*(np.empty(size, array.dtype) for array in layer)), np.empty(size)
        end = first if _is_cut_short(run) else end
        count = _extend(tables, spaces, rest, layer, first, end, ceiling, new, hopes)
        return tuple(array[:count].copy() for array in (*new, hopes))

    parts = run.map(extend, range(len(borders) - 1))
    *arrays, hopes = (np.concatenate(pieces) for pieces in zip(*parts, strict=True))
    rising = np.argsort(arrays[0])
    return Layer(*(array[rising] for array in arrays)), hopes[rising]


def _trace(layers: list[Layer]) -> list[int]:
    order, state = [], int(layers[-1].costs.argmin())
    for layer in layers[:0:-1]:
        order.append(int(layer.keys[state]) % 2**_LAST_BITS)
        state = layer.parents[state]
    return order[::-1]


@kernel
def _extend(
    t: Tables,
    spaces: Floats,
    rest: Floats,
    old: Layer,
    first: int,
    end: int,
    ceiling: float,
    new: Layer,
    hopes: Floats,
) -> int:
    """Add one facility to each subset among some states. Return the number of new states."""
    count, full = 0, len(rest) - 1
    while first < end:
        subset, after, least = old.keys[first] >> _LAST_BITS, first, np.inf
        while after < end and old.keys[after] >> _LAST_BITS == subset:
            least, after = min(least, old.costs[after]), after + 1
        cut, candidates = cut_of(t, subset), (full ^ subset) & t.fits[size_of(t, subset)]
        while candidates:
            j = trailing_zeros(candidates)
            grown, candidates = subset | 1 << j, candidates & (candidates - 1)
            toll, beyond = toll_of(t, grown, cut_of(t, grown), j), rest[full ^ grown]
            if least + toll + beyond >= ceiling or not may_follow(t, subset, grown, j):
                continue
            cost, parent = np.inf, first
            for state in range(first, after):
                through = old.costs[state] + cut * spaces[j, old.keys[state] % 2**_LAST_BITS]
                cost, parent = min(cost, through), state if through < cost else parent
            new.keys[count], new.costs[count] = grown << _LAST_BITS | j, cost + toll
            new.parents[count], hopes[count] = parent, cost + toll + beyond
            count += hopes[count] < ceiling
        first = after
    return count
