"""The multipliers of the grid's LP, and the bound that any of them prove.

Each pair offers each of its ends a multiplier for each label, and the marks and the limits have
prices. A pass gives each facility in turn the best offers that it can have, with all else held.
Hard passes soon get stuck. So soft ones come first, at a falling temperature.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from srflp.models.grid.arithmetic import RANGE, as_cost, rough_exp, rough_log
from srflp.models.grid.grid import Grid
from srflp.models.grid.knots import FAR
from srflp.models.grid.messages import Sweeps, find_message, greatest
from srflp.runtime.compiled import inline, kernel
from srflp.runtime.references import by_reference
from srflp.support.arrays import Array, Floats

_COLDEST, _LEAST_HEAT = 1 / 500, 0.1  # of the width, which must stay within RANGE; and in steps
_PASSES_PER_CALL, _HARD_PASSES = 5, 2
_COOLING = 0.7  # the share of the passes in which the temperature falls
_OWN_WEIGHT = 0.1  # what a facility keeps for itself, of the weight that it shares out to its pairs
_OVERSHOOT, _MOST_OVERSHOOT = 0.5, 3.0  # of an offer's change, and in temperatures
_PRICE_STEP, _MOMENTUM, _LEAST_LOAD = 0.7, 0.7, 0.1
_MOST_EXCESS = 1e9  # steps
_MARGIN = 1e-11  # of all that is summed; each term passes a few thousand roundings at most


class Multipliers(NamedTuple):
    """The prices are those of the marks, and then those of all moves and of the whole budget."""

    offers: Array  # (entries, labels), in steps
    prices: Floats


class Schedule(NamedTuple):
    """So many soft passes, which begin at `warmth` times the last temperature."""

    warmth: float
    passes: int


class Ascent(NamedTuple):
    """The work on one set of open spots."""

    offers: Floats
    prices: Floats
    is_open: Array
    stays: Array
    own_weight: Floats
    shares: Floats  # (n, spots) the LP's solution
    heats: Floats  # by facility: its temperature, as a cost
    sums: Floats  # of the prices before each mark
    loads: Floats  # (2, prices + 1) what is used of each, and how fast that falls with its price
    changes: Floats  # of the prices, in the last pass
    messages: Floats  # (most partners, labels)
    costs: Floats  # by label: what a facility costs with all its pairs
    rents: Floats  # by spot, with one closed cell before the first: the prices that it pays there
    sweeps: Sweeps


class Outcome(NamedTuple):
    """A bound in the instance's unit, and the spots that a layout under the ceiling may take."""

    bound: float
    is_open: Array
    shares: Floats
    multipliers: Multipliers


def no_multipliers(grid: Grid) -> Multipliers:
    """Return those to begin with."""
    shape = len(grid.partners.own), grid.room.is_open.shape[1]
    return Multipliers(np.zeros(shape, np.float32), np.zeros(grid.room.num_marks + 2))


def ascend(
    grid: Grid,
    is_open: Array,
    start: Multipliers,
    schedule: Schedule,
    ceiling: float,
    stop: Callable[[], bool],
) -> Outcome:
    """Improve the multipliers, and return what they then prove."""
    warmth, passes = schedule
    state, heat = _ascent_of(grid, is_open, start), max(_COLDEST * grid.width, _LEAST_HEAT)
    for done in range(0, passes, _PASSES_PER_CALL):
        if stop():
            break
        _soft_passes(grid, state, heat * warmth ** max(1 - done / (_COOLING * passes), 0))
    reached = Multipliers(state.offers.astype(np.float32), state.prices)
    summed = (
        grid.partners.weight @ (RANGE * heat + abs(state.offers.max(axis=1)))
        + len(is_open) * state.prices.sum()
        + abs(grid.charges).max(axis=1).sum()
    )
    state.own_weight[:] *= _OWN_WEIGHT
    bound = -np.inf
    for _ in range(_HARD_PASSES):
        leeway = ceiling / grid.unit + 2 * _MARGIN * summed - bound
        bound = _hard_pass(grid, state, heat, leeway)
        if stop():
            break
    is_possible = state.is_open.any(axis=1).all()
    bound = (bound - _MARGIN * summed) * grid.unit if is_possible else np.inf
    return Outcome(bound, state.is_open, state.shares, reached)


def _ascent_of(grid: Grid, is_open: Array, start: Multipliers) -> Ascent:
    (n, labels), partners = is_open.shape, grid.partners
    weights, shares = np.bincount(partners.own, partners.weight, n), np.zeros(is_open.shape)
    shares[:, -1] = 1
    return Ascent(
        offers=start.offers.astype(float),
        prices=start.prices.copy(),
        is_open=is_open.copy(),
        stays=np.asarray(~is_open[:, :-1].any(axis=1)),
        own_weight=_OWN_WEIGHT * (weights + max(np.median(weights), 0.1)),
        shares=shares,
        heats=np.ones(n),
        sums=np.zeros(len(start.prices) + 1),
        loads=np.zeros((2, len(start.prices) + 1)),
        changes=np.zeros(len(start.prices)),
        messages=np.empty((np.diff(partners.starts).max(), labels)),
        costs=np.empty(labels),
        rents=np.full(labels + 1, FAR),
        sweeps=Sweeps(np.empty_like(grid.from_home), *np.empty((4, labels))),
    )


@kernel
def _soft_passes(grid: Grid, state: Ascent, heat: float) -> None:
    grid, state = by_reference(grid), by_reference(state)
    _price_homes(True, grid, state, heat)
    for _ in range(_PASSES_PER_CALL):
        _sum_prices(state)
        for f in range(len(state.stays)):
            if not state.stays[f]:
                weight = _gather(True, grid, state, f, heat)
                least = _share_softly(state, f, heat * weight)
                _make_offers(grid, state, f, least, weight, _MOST_OVERSHOOT * heat)
        _measure_loads(grid, state)
        _adjust_prices(state)


@kernel
def _hard_pass(grid: Grid, state: Ascent, heat: float, leeway: float) -> float:
    """Return the bound, and close each spot that would add more than the leeway to the last one.

    After a facility's turn its pairs add at least 0, so the bound is the sum of the least costs.
    """
    grid, state = by_reference(grid), by_reference(state)
    _price_homes(False, grid, state, heat)
    _sum_prices(state)
    bound, costs, rents = -state.sums[-1], state.costs, state.rents
    for f in range(len(state.stays)):
        if state.stays[f]:
            bound += _cost_of_staying(grid, state, f)
            continue
        weight, least = _gather(False, grid, state, f, heat), np.inf
        for k in range(len(costs)):
            least = min(least, _least_in(state, k))
        for k in range(len(costs)):
            state.is_open[f, k] &= _least_in(state, k) - least <= leeway
        for k in range(len(costs) - 1):
            costs[k] += min(rents[k], rents[k + 1])
        costs[-1] += rents[-1]
        _make_offers(grid, state, f, least, weight, 0.0)
        bound += least
    return float(bound)


@inline
def _least_in(state: Ascent, spot: int) -> float:
    """Return what a spot costs at the cheaper of its ends."""
    is_cell = spot < len(state.costs) - 2
    return float(state.rents[spot + 1] + min(state.costs[spot], state.costs[spot + is_cell]))


@inline
def _price_homes(is_soft: bool, grid: Grid, state: Ascent, heat: float) -> None:
    for f in range(len(state.stays)):
        ways, costs = grid.from_home[f], state.sweeps.from_home[f]
        for k in range(0 if state.stays[f] else len(ways)):
            costs[k] = as_cost(is_soft, ways[k], heat)


@inline
def _sum_prices(state: Ascent) -> None:
    for p in range(len(state.prices)):
        state.sums[p + 1] = state.sums[p] + state.prices[p]


@inline
def _cost_of_staying(grid: Grid, state: Ascent, f: int) -> float:
    """Its pairs with those that may move are charged to them."""
    partners, room = grid.partners, grid.room
    rent = state.sums[room.end_mark[f, -1]] - state.sums[room.first_mark[f, -1]]
    cost = grid.charges[f, -1] + rent
    for entry in range(partners.starts[f], partners.starts[f + 1]):
        if state.stays[partners.other[entry]]:
            cost += partners.weight[entry] * partners.at_home[entry] / 2
    return float(cost)


@inline
def _gather(is_soft: bool, grid: Grid, state: Ascent, f: int, heat: float) -> float:
    """Find a facility's messages, costs and rents. Return its weight with its open pairs'."""
    partners, costs, weight = grid.partners, state.costs, state.own_weight[f]
    for k in range(len(costs)):
        costs[k] = grid.charges[f, k]
    for entry in range(partners.starts[f], partners.starts[f + 1]):
        other, flow = partners.other[entry], partners.weight[entry]
        if state.stays[other]:
            ways = grid.from_home[other]
            costs[-1] += flow * partners.at_home[entry]
        else:
            ways, weight = state.messages[entry - partners.starts[f]], weight + flow
            offers = state.offers[partners.reverse[entry]]
            find_message(is_soft, grid, state.sweeps, entry, offers, heat, ways)
        for k in range(len(ways)):
            costs[k] += flow * ways[k]
    move = state.prices[-2] * grid.spending[0, f] + state.prices[-1] * grid.spending[1, f]
    first, end, rents = grid.room.first_mark[f], grid.room.end_mark[f], state.rents[1:]
    for k in range(len(rents)):
        rent = state.sums[end[k]] - state.sums[first[k]] + move * (k + 1 < len(rents))
        rents[k] = rent if state.is_open[f, k] else FAR
    return float(weight)


@inline
def _share_softly(state: Ascent, f: int, heat: float) -> float:
    """Add the rents to the costs, and give each spot its share. Return the soft least cost."""
    costs, rents, shares = state.costs, state.rents, state.shares[f]
    negated, rightward = state.sweeps.sources, state.sweeps.by_gates
    for k in range(len(costs) - 1):
        dearer = rough_exp(-abs(rents[k] - rents[k + 1]) * (1 / heat))
        costs[k] += min(rents[k], rents[k + 1]) - heat * rough_log(1 + dearer)
        rightward[k] = (1 if rents[k + 1] < rents[k] else dearer) / (1 + dearer)
    costs[-1] += rents[-1]
    for k in range(len(costs)):
        negated[k] = -costs[k]
    least = -greatest(negated)
    for k in range(len(costs)):
        shares[k] = rough_exp((least - costs[k]) * (1 / heat))
    total = shares.sum()
    for k in range(len(costs) - 2):  # from the knots to the cells on their two sides
        shares[k] = (shares[k] * rightward[k] + shares[k + 1] * (1 - rightward[k + 1])) / total
    shares[-2], shares[-1], state.heats[f] = 0, shares[-1] / total, heat
    return least - heat * rough_log(total)


@inline
def _make_offers(
    grid: Grid, state: Ascent, f: int, least: float, weight: float, overshoot: float
) -> None:
    """Share out what each label costs beyond the least, by the weights of the pairs."""
    partners, excess = grid.partners, state.costs
    for k in range(len(excess)):
        excess[k] = min((excess[k] - least) * (1 / weight), _MOST_EXCESS)
    for entry in range(partners.starts[f], partners.starts[f + 1]):
        if not state.stays[partners.other[entry]]:
            message, offers = state.messages[entry - partners.starts[f]], state.offers[entry]
            for k in range(len(excess)):
                new = message[k] - excess[k]
                offers[k] = new + _OVERSHOOT * min(max(new - offers[k], -overshoot), overshoot)


@inline
def _measure_loads(grid: Grid, state: Ascent) -> None:
    """The marks under one facility all change their prices at once, so each takes its part."""
    loads, marks = state.loads, grid.room.num_marks
    loads[:] = 0
    for f in range(len(state.stays)):
        for k in range(0 if state.stays[f] else len(state.costs)):
            share = state.shares[f, k]
            if share > 1e-7:
                first, end = grid.room.first_mark[f, k], grid.room.end_mark[f, k]
                slope = share * (end - first) / state.heats[f]
                loads[0, first] += share
                loads[0, end] -= share
                loads[1, first] += slope
                loads[1, end] -= slope
    for p in range(1, marks):
        loads[0, p] += loads[0, p - 1]
        loads[1, p] += loads[1, p - 1]
    loads[:, marks:] = 0
    for f in range(len(state.stays)):
        for limit in range(0 if state.stays[f] else 2):
            used = (1 - state.shares[f, -1]) * grid.spending[limit, f]
            loads[0, marks + limit] += used
            loads[1, marks + limit] += used * grid.spending[limit, f] / state.heats[f]


@inline
def _adjust_prices(state: Ascent) -> None:
    """Take a Newton step towards a load of 1, in its logarithm. What nobody uses is free."""
    for p in range(len(state.prices)):
        load, slope, last = state.loads[0, p], state.loads[1, p], state.changes[p]
        if load < 1e-6 or slope <= 0:
            change = -state.prices[p] / 2
        else:
            change = _PRICE_STEP * rough_log(max(load, _LEAST_LOAD)) * load / slope
            change += _MOMENTUM * last * (last * change > 0)
        state.changes[p] = max(change, -state.prices[p])
        state.prices[p] += state.changes[p]
