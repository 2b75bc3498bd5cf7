"""Few moves, mostly in two rows: each set of movers, and each way to fit them between the rest.

A search inserts the movers one by one, each after some facility or a wall. That gives each a
range of centres, and the cheapest centre in each range gives a bound. An LP places the few
arrangements that may still beat the best known plan.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from srflp.geometry import Places
from srflp.kernels.links import NOWHERE, relink
from srflp.models.floors.layers import rounding_of
from srflp.models.floors.sets import SetSolver
from srflp.problem.derived import derived
from srflp.problem.floor import Floor
from srflp.problem.positioning import placements
from srflp.problem.sequencing import UndecidedError
from srflp.runtime.compiled import kernel, routine
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats

_LARGEST, _MOST_SEPARATIONS = 300, 4  # each separation across the aisle doubles the LPs
_STEPS_PER_CALL = 5000
_DONE, _FOUND, _PAUSED = range(3)


class Refit(NamedTuple):
    """A floor and a search on it. Each row is a ring of links through its wall, n + row."""

    weights: Floats
    between_rows: Floats  # times a weight, what a pair in two rows costs more
    pull: Floats
    reach: Floats
    lowest: Floats
    highest: Floats
    home: Floats
    wanted_side: Array
    by_home: Array  # the facilities that have a place today
    slack: float
    spaces: bool
    is_mover: Array
    links: Array  # (2, n + rows) the left and the right neighbour
    side: Array
    tried: Array  # by mover: the last neighbour that was tried; the last entry is the depth
    least: Floats  # by mover: its cost with those that stay, wherever it goes
    ranges: Floats  # (2, n) by mover


def can_refit(floor: Floor) -> bool:
    """Whether there is a layout to stay near, and the LPs are few and small enough."""
    is_small = len(floor.reach) <= _LARGEST and (floor.gaps[:, 2] > 0).sum() <= _MOST_SEPARATIONS
    return bool(is_small and not floor.is_new.all())


def refitting(run: Run) -> SetSolver:
    """Return the solver for one set of movers."""
    floor, refit = derived(run.instance).floor, _refit_of(run)

    def values(movers: Array, ceiling: Callable[[], float]) -> Iterator[float]:
        movers = movers[np.argsort(-floor.reach[movers])]
        base = _begin(refit, floor.home_side, movers)
        while base < math.inf and not run.stopped:
            if (state := _advance(refit, movers, ceiling() - base)) == _DONE:
                return
            if state == _FOUND:
                yield _place(run, refit)

    return SetSolver(values, 3 * len(floor.reach) * rounding_of(run))


def _refit_of(run: Run) -> Refit:
    data, floor, n = derived(run.instance), derived(run.instance).floor, derived(run.instance).n
    return Refit(
        **{key: getattr(floor, key) for key in ("reach", "lowest", "highest", "home", "slack")},
        weights=run.instance.flows * data.objective.pair_weight,
        between_rows=floor.geometry.between_rows / data.objective.pair_weight,
        pull=np.array(data.objective.pull, float),
        wanted_side=floor.side if floor.geometry.has_sides else np.zeros_like(floor.side),
        by_home=np.argsort(floor.home)[: n - floor.is_new.sum()],
        spaces=floor.spaces,
        is_mover=np.zeros(n + floor.rows, bool),
        links=np.zeros((2, n + floor.rows), np.int64),
        side=np.append(floor.home_side, np.arange(floor.rows)),
        tried=np.zeros(n + 2, np.int64),
        least=np.zeros(n),
        ranges=np.zeros((2, n)),
    )


def _place(run: Run, refit: Refit) -> float:
    """Offer the best positions for the rows as they are linked, and return a bound on them."""
    data, n, cost = derived(run.instance), len(refit.reach), math.inf
    rows: list[list[int]] = [[] for _ in range(run.instance.rows)]
    for side, row in enumerate(rows):
        while (f := int(refit.links[1, row[-1] if row else n + side])) < n:
            row.append(f)
    try:
        for x in placements(run.instance, rows, refit.is_mover[:n], lambda: run.stopped):
            places = Places(x, refit.side[:n].copy())
            run.offer_centres(*places)
            cost = min(cost, data.floor.geometry.rough_cost(places, data.store))
    except UndecidedError:
        return 0.0
    return cost


@kernel
def _begin(refit: Refit, home_side: Array, movers: Array) -> float:
    """Link those that stay. Return their cost, which is infinite if one of them breaks a rule."""
    n, links, home, cost = len(refit.reach), refit.links, refit.home, 0.0
    for f in range(len(refit.side)):
        refit.is_mover[f], links[0, f], links[1, f] = False, f, f
    for f in movers:
        refit.is_mover[f], links[0, f] = True, NOWHERE
    for f in refit.by_home:
        if refit.is_mover[f]:
            continue
        is_inside = refit.lowest[f] - refit.slack <= home[f] <= refit.highest[f] + refit.slack
        if not (is_inside and refit.wanted_side[f] in (-1, home_side[f])):
            return np.inf
        _relink(refit, f, links[0, n + home_side[f]])
        cost += refit.pull[f] * home[f]
        for g in refit.by_home:
            if not refit.is_mover[g]:
                way = abs(home[f] - home[g]) + refit.between_rows[home_side[f], home_side[g]]
                cost += refit.weights[f, g] * way / 2
    for t in range(len(movers)):
        refit.least[t] = np.inf
        for left in range(len(refit.side)):
            if not refit.is_mover[left]:
                _relink(refit, movers[t], left)
                refit.least[t] = min(refit.least[t], _bound(refit, movers[t : t + 1]))
                _relink(refit, movers[t], NOWHERE)
    refit.tried[0], refit.tried[-1] = -1, 0
    return cost


@kernel
def _advance(refit: Refit, movers: Array, most: float) -> int:
    """Go on to the next arrangement whose movers may cost at most this."""
    tried, t = refit.tried, refit.tried[-1]
    if not len(movers):
        tried[0] += 1
        return _FOUND if tried[0] == 0 and most >= 0 else _DONE
    for _ in range(_STEPS_PER_CALL):
        if refit.links[0, movers[t]] != NOWHERE:
            _relink(refit, movers[t], NOWHERE)
        tried[t] += 1
        if tried[t] == len(refit.side):
            tried[-1] = t = t - 1
            if t < 0:
                return _DONE
        elif refit.links[0, tried[t]] != NOWHERE:
            _relink(refit, movers[t], tried[t])
            bound = _bound(refit, movers[: t + 1])
            for later in range(t + 1, len(movers)):
                bound += refit.least[later]
            if bound <= most and bound < np.inf and t + 1 < len(movers):
                tried[-1] = t = t + 1
                tried[t] = -1
            elif bound <= most and bound < np.inf and (refit.spaces or _is_packed(refit)):
                return _FOUND
    return _PAUSED


@routine
def _relink(refit: Refit, f: int, left: int) -> None:
    relink(refit.links, f, left)
    if left != NOWHERE:
        refit.side[f] = refit.side[left]


@routine
def _bound(refit: Refit, movers: Array) -> float:
    """Return the least that these cost, with each other and with those that stay."""
    low, high, cost = refit.ranges[0], refit.ranges[1], 0.0
    for t in range(len(movers)):
        f = movers[t]
        low[t], high[t] = _furthest(refit, f, 0), _furthest(refit, f, 1)
        if low[t] > high[t] + refit.slack or refit.wanted_side[f] not in (-1, refit.side[f]):
            return np.inf
    for t in range(len(movers)):
        f, slope = movers[t], refit.pull[movers[t]]
        for u in range(len(movers)):
            g, way = movers[u], int(high[u] < low[t]) - int(high[t] < low[u])
            slope += way * refit.weights[f, g]  # where the ranges tell who is left
            cost += refit.weights[f, g] * refit.between_rows[refit.side[f], refit.side[g]] / 2
            if not way and refit.side[f] == refit.side[g]:
                cost += refit.weights[f, g] * (refit.reach[f] + refit.reach[g]) / 2
        cost += _cheapest(refit, f, low[t], high[t], slope)
    return cost


@routine
def _furthest(refit: Refit, f: int, way: int) -> float:
    """Return how far left (0) or right (1) f can go, if the movers beside it give way."""
    sign, limits = 2 * way - 1, refit.highest if way else refit.lowest
    furthest, between = sign * limits[f], 0.0
    while refit.is_mover[f] and refit.links[way, f] < len(refit.reach):
        g = refit.links[way, f]
        between, f = between + refit.reach[f] + refit.reach[g], g
        furthest = min(
            furthest, sign * (limits[g] if refit.is_mover[g] else refit.home[g]) - between
        )
    return float(sign * furthest)


@routine
def _cheapest(refit: Refit, f: int, low: float, high: float, slope: float) -> float:
    """Return the least cost of f in a range. It is convex, and bends at those that stay."""
    rise, x = slope, low
    for g in refit.by_home:
        rise -= 0.0 if refit.is_mover[g] else refit.weights[f, g]
    for g in refit.by_home:
        if rise < 0 and not refit.is_mover[g]:
            rise, x = rise + 2 * refit.weights[f, g], refit.home[g]
    x = high if rise < 0 else max(min(x, high), low)
    cost, across = slope * x, refit.between_rows[refit.side[f]]
    for g in refit.by_home:
        if not refit.is_mover[g]:
            cost += refit.weights[f, g] * (abs(x - refit.home[g]) + across[refit.side[g]])
    return float(cost)


@routine
def _is_packed(refit: Refit) -> bool:
    """Whether the movers could close each space before a facility that stays."""
    for f in refit.by_home:
        left = refit.links[0, f]
        if not refit.is_mover[f] and left < len(refit.reach):
            x = _furthest(refit, left, 0) if refit.is_mover[left] else refit.home[left]
            if x + refit.reach[left] + refit.reach[f] < refit.home[f] - refit.slack:
                return False
    return True
