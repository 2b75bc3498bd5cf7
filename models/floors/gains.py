"""A bound from what stays: each move can save only so much. docs/internals/proofs.md derives it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from srflp.geometry import Places
from srflp.instance import Instance, basis_of, geometry_of
from srflp.kernels.ways import make_trips
from srflp.problem.derived import Derived, derived
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats, Ints, row_bands
from srflp.support.tolerances import NOISE

_MARGIN = 1e-11  # for the rounding of a sum over all pairs
_MOST_CELLS = 2**22  # of one facility's table; beyond, it is taken to save all that it costs


def raise_gain_bound(run: Run, seconds: float) -> None:
    """Bound the cost by today's less the most that the allowed moves can save.

    Those whose gain is not worked out in so many seconds are taken to save all that they cost.
    """
    data, floor = derived(run.instance), derived(run.instance).floor
    frontier, end = run.incumbent.frontier, run.elapsed + seconds
    if (own := _costs_today(run)) is None or np.isinf(own).any():
        return
    movable, most = np.flatnonzero(~floor.stays & ~floor.is_new), floor.most_moves
    fewer = np.geomspace(1, max(most, 1), 4).round() if frontier else ()  # for the lesser plans
    counts = np.unique([*fewer, most]).astype(int)
    gains = np.tile(own, (len(counts), 1))
    table_for = _in_a_hall(run.instance) if data.is_hall else _along_one_aisle(data)
    for f in movable[np.argsort(-own[movable])].tolist():
        if run.stopped or run.elapsed > end:
            break
        if table := table_for(f):
            gains[:, f] = np.minimum(own[f], _gains(table, floor.stays, counts))
    gains = np.maximum(gains - data.objective.outlay_weight * floor.prices, 0)[:, movable]
    measure, today = frontier and frontier.measure, math.fsum(own) / 2

    def curve(spend: float) -> float:
        prices = floor.prices[movable]
        budget = min(floor.budget, spend * (1 + NOISE) if measure == "outlay" else math.inf)
        count = min(
            most,
            spend if measure == "moves" else math.inf,
            (np.cumsum(np.sort(prices)) <= budget).sum(),
        )
        saving = _most_saved(gains[np.searchsorted(counts, count)], prices, int(count), budget)
        return max(today * (1 - _MARGIN) - saving * (1 + _MARGIN), 0.0)

    run.raise_curve(curve)


def _costs_today(run: Run) -> Floats | None:
    """Return what each facility's pairs cost today, unless the run stops first."""
    data = derived(run.instance)
    homes, own = basis_of(run.instance).homes, np.zeros(data.n)
    if data.is_sparse or data.is_hall or data.geometry.is_directed:
        first, second, flows = data.geometry.trips(data.store)
        costs = flows * np.where(
            homes.is_placed[first] & homes.is_placed[second],
            data.geometry.trip_cost(homes, first, second),
            0,
        )
        return own + np.bincount(first, costs, data.n) + np.bincount(second, costs, data.n)
    for band in row_bands(data.n):
        if run.stopped:
            return None
        distances = np.fmax(data.geometry.distance(homes, (band, None), slice(None)), 0)  # NaN is 0
        own[band] = np.einsum("ij,ij->i", run.instance.flows[band], distances)
    return own


class _Table(NamedTuple):
    """What a facility's pairs cost today, and from each place at which its saving can peak."""

    partners: Ints
    today: Floats
    costs: Floats  # (places, partners)


def _along_one_aisle(data: Derived) -> Callable[[int], _Table | None]:
    """In each row, the saving is convex between the partners' centres."""
    forward: Any = data.objective.sparse_rates() if data.is_sparse else data.objective.rates()
    backward, rows = forward.T.tocsr() if data.is_sparse else forward.T, data.floor.home_side

    def table_for(f: int) -> _Table | None:
        onward, back = (
            own[[f]].toarray()[0] if data.is_sparse else own[f] for own in (forward, backward)
        )
        offsets = data.homes - data.homes[f]
        partners = np.flatnonzero((onward + back > 0) & ~np.isnan(offsets))
        if not 0 < len(partners) ** 2 <= _MOST_CELLS:
            return None
        ways = offsets[partners] - np.append(offsets[partners], 0)[:, None]
        along = np.maximum(ways * onward[partners], -ways * back[partners])
        flows = (onward + back)[partners] / (2 * data.objective.pair_weight)
        across = data.geometry.between_rows[:, rows[partners]] * flows  # from each row
        costs = np.concatenate([along + own for own in across]) if across.any() else along
        return _Table(partners, along[-1] + across[rows[f]], costs)

    return table_for


def _in_a_hall(instance: Instance) -> Callable[[int], _Table | None]:
    """In each range, the saving is convex between the gates and the partners' centres."""
    floor, geometry, homes = derived(instance).hall, geometry_of(instance), basis_of(instance).homes
    trips, longest = make_trips(instance, instance.num_facilities), floor.longest_way

    def table_for(f: int) -> _Table | None:
        entries = np.arange(trips.starts[f], trips.starts[f + 1])
        entries = entries[homes.is_placed[trips.partners[entries]]]
        partners, (stretches, low, high) = trips.partners[entries], floor.ranges(f)
        aisles = np.append(floor.ways.aisles, geometry.aisles_of(homes.rows[partners]))
        marks = np.append(floor.ways.gates, homes.centres[partners])
        k, m = np.nonzero(
            (floor.aisle_of[stretches, None] == aisles)
            & (low[:, None] < marks)
            & (marks < high[:, None])
        )
        x = np.concatenate([homes.centres[partners], low, high, marks[m], homes.centres[[f]]])
        rows = floor.row_of[np.concatenate([stretches, stretches, stretches[k]])]
        if not 0 < len(partners) * len(x) <= _MOST_CELLS:
            return None
        places = Places(x, np.concatenate([homes.rows[partners], rows, homes.rows[[f]]]))
        own, others = np.arange(len(partners), len(x))[:, None], np.arange(len(partners))
        there, back = (
            np.minimum(geometry.trip_cost(places, *ends), longest)
            for ends in ((own, others), (others, own))
        )
        costs = trips.out[entries] * there + trips.back[entries] * back
        return _Table(partners, costs[-1], costs)

    return table_for


def _gains(table: _Table, stays: Array, counts: Floats) -> Floats:
    """Return the most that a facility can save, if so many move with it.

    It is charged for all partners, less the dearest that could be moving too. Each of those
    takes half of what the pair costs today.
    """
    partners, today, costs = table
    relief = np.where(stays[partners], 0, np.maximum(costs - today / 2, 0))
    reliefs = np.pad(np.cumsum(-np.sort(-relief, axis=1), axis=1), ((0, 0), (1, 0)))
    others = np.clip(counts - 1, 0, len(partners)).astype(int)
    return np.asarray(today.sum() + (reliefs[:, others] - costs.sum(axis=1)[:, None]).max(axis=0))


def _most_saved(gains: Floats, prices: Floats, count: int, budget: float) -> float:
    """Return the lesser of the largest gains, and of those that fill the budget with fractions."""
    gains = np.where(prices <= budget, gains, 0)
    largest = float(np.sort(gains)[::-1][:count].sum())
    if math.isinf(budget):
        return largest
    order = np.argsort(prices / np.maximum(gains, np.finfo(float).tiny ** 0.5))
    left, dear = budget - np.append(0, np.cumsum(prices[order]))[:-1], prices[order]
    shares = np.divide(left, dear, out=np.ones(len(dear)), where=dear > 0).clip(0, 1)
    return min(largest, float(shares @ gains[order]))
