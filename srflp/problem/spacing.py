"""The cheapest positions for an order, in exact arithmetic.

Empty space between two neighbours costs the flow across it, and each rule on distances
limits the sum of some spaces. That LP is the dual of a minimum-cost flow.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from srflp.errors import InputError
from srflp.instance import Instance
from srflp.layout import Layout
from srflp.problem.derived import derived
from srflp.problem.spans import Spans
from srflp.rules import Facility
from srflp.support.arrays import Array, Floats, Ints
from srflp.support.decimals import as_decimals, exact_arithmetic, tidied, whole_numbers

_MOST_BLAMED = 8  # starts of zones, which are let go one at a time; more go all at once


class Placement(NamedTuple):
    """The centres of an order as decimals, and whether they keep all rules on distances."""

    centres: Array
    fits: bool


class LaidOut(NamedTuple):
    """A layout, and the placement that it rounds."""

    layout: Layout
    centres: Array
    fits: bool


class _Attempt(NamedTuple):
    """The centres under some of the limits, and the sum by which the upper ones are missed."""

    centres: Array
    miss: Decimal


class _Demand(NamedTuple):
    """Place `end` is shifted at least this much further right than `start`. Place 0 is the wall."""

    start: int
    end: int
    amount: Decimal


@exact_arithmetic
def lay_out(instance: Instance, order: Iterable[Facility], blames: bool = False) -> LaidOut:
    """Return the layout of an order in a free row, and the exact positions that it rounds.

    An order that a user gives must be shown even if it does not fit, and so it `blames`.
    """
    data, row = derived(instance), permutation(instance, order)
    cuts = data.geometry.traffic(data.store, row)
    placement = (place_or_blame if blames else place)(instance, row, cuts)
    cost = math.fsum(cuts * np.diff(placement.centres).astype(float))
    positions = tuple(placement.centres.astype(float).tolist())
    return LaidOut(Layout(tuple(row.tolist()), positions, tidied(cost)), *placement)


def permutation(instance: Instance, order: Iterable[Facility]) -> Ints:
    """Return the indices of an order that holds each facility once."""
    n = instance.num_facilities
    indices = [f if type(f) is int and 0 <= f < n else instance.index(f) for f in order]
    row = np.array(indices, dtype=np.int64)
    counts = np.bincount(row, minlength=n)
    for i in np.flatnonzero(counts != 1)[:1]:
        problem = "is missing from" if counts[i] == 0 else f"stands {counts[i]} times in"
        raise InputError(f"{instance.names[i]!r} {problem} the layout")
    return row


@exact_arithmetic
def place(instance: Instance, order: Ints, cuts: Floats) -> Placement:
    """Return the best positions, and of those the leftmost. `cuts` prices the n - 1 spaces.

    An order that cannot keep all limits misses the upper ones by the least.
    """
    centres, miss = _attempt(instance, order, cuts, derived(instance).spans)
    return Placement(centres, not miss)


@exact_arithmetic
def place_or_blame(instance: Instance, order: Ints, cuts: Floats) -> Placement:
    """Do the same, but let the starts of zones give way where they push others past a limit.

    A facility that is out of turn then breaks its own zone, and does not push all that follow it
    through the wall. The start whose loss helps most goes first. The report's placement.js does
    the same.
    """
    spans, n = derived(instance).spans, len(order)
    is_kept = np.ones(len(spans.length), bool)
    best = _attempt(instance, order, cuts, spans)
    fits = not best.miss
    starts = np.flatnonzero((spans.one == n) & ~spans.upper).tolist()
    while best.miss and starts:
        singles = [[start] for start in starts] if 1 < len(starts) <= _MOST_BLAMED else []
        groups = [*singles, starts]
        trials = [is_kept & ~np.isin(np.arange(len(is_kept)), group) for group in groups]
        attempts = [_attempt(instance, order, cuts, spans.only(trial)) for trial in trials]
        chosen = min(range(len(groups)), key=lambda k: attempts[k].miss)
        if attempts[chosen].miss >= best.miss:
            break
        best, is_kept = attempts[chosen], trials[chosen]
        starts = [start for start in starts if is_kept[start]]
    return Placement(best.centres, fits)


def _attempt(instance: Instance, order: Ints, cuts: Floats, spans: Spans) -> _Attempt:
    lengths = derived(instance).exact_lengths[order]
    (clearance,) = as_decimals([instance.clearance])
    centres = np.cumsum(lengths + clearance) - clearance - lengths * Decimal("0.5")
    if not len(spans.length):
        return _Attempt(centres, Decimal(0))
    spaces = np.full(len(order), Decimal(0))
    for start, end, amount in _demands(instance, order, centres, spans):
        if end == start + 1:  # neighbours leave no choice, and are most of a chart
            spaces[start] = max(spaces[start], amount)
    centres = centres + np.cumsum(spaces)
    demands = _demands(instance, order, centres, spans)
    if not any(demand.amount > 0 for demand in demands):
        return _Attempt(centres, Decimal(0))
    shifts = _cheapest_shifts(demands, np.append(0, cuts))
    lacks = (amount - (shifts[end] - shifts[start]) for start, end, amount in demands)
    return _Attempt(centres + shifts[1:], sum((lack for lack in lacks if lack > 0), Decimal(0)))


def neighbour_spaces(instance: Instance) -> Floats:
    """Return the space that each two facilities need as neighbours."""
    n, (one, other, upper, length) = instance.num_facilities, derived(instance).spans
    spaces, pairs = np.full((n, n), instance.clearance), (one < n) & ~upper
    spaces[one[pairs], other[pairs]] = spaces[other[pairs], one[pairs]] = length[pairs]
    return spaces


def may_reach_across(instance: Instance) -> Array:
    """Return for each pair whether a facility between them may leave their separation unmet."""
    n, spaces, lengths = instance.num_facilities, neighbour_spaces(instance), instance.lengths
    np.fill_diagonal(spaces, np.inf)
    if n <= 300:
        detour = np.array([((line + lengths)[:, None] + spaces).min(axis=0) for line in spaces])
    else:  # a quicker estimate, which is never too high
        detour = (spaces + lengths).min(axis=1)[:, None] + spaces.min(axis=0)
    np.fill_diagonal(spaces, 0)
    return np.asarray(spaces > detour * (1 + 1e-15))


def reaches_across(instance: Instance) -> bool:
    """Whether the spaces between neighbours may leave some separation unmet."""
    return bool(derived(instance).separations) and bool(may_reach_across(instance).any())


def _demands(instance: Instance, order: Ints, centres: Array, spans: Spans) -> list[_Demand]:
    """Return what the rules ask beyond these centres. An upper limit runs from right to left."""
    n = len(order)
    places = np.append(np.argsort(order) + 1, [0, n])
    left, right = np.sort([places[spans.one], places[spans.other]], axis=0)
    halves = derived(instance).exact_lengths[order] * Decimal("0.5")
    starts, ends = np.insert(centres - halves, 0, 0), np.insert(centres + halves, 0, 0)
    rough = starts.astype(float)[right] - ends.astype(float)[left]
    near = spans.upper | (rough < spans.length + 1e-12 * float(ends[-1]))  # far above its rounding
    left, right, upper = left[near], right[near], spans.upper[near]
    reached = np.where(upper & (left == 0), ends[right], starts[right]) - ends[left]
    lack = as_decimals(spans.length[near]) - reached
    (leeway,) = as_decimals([derived(instance).leeway])
    return [
        _Demand(b, a, -amount - leeway) if is_upper else _Demand(a, b, amount)
        for a, b, amount, is_upper in zip(left.tolist(), right.tolist(), lack, upper, strict=True)
        if is_upper or amount > 0
    ]


def _cheapest_shifts(demands: list[_Demand], prices: Floats) -> Array:
    """Return how far each place moves right. Space k, after place k, has prices[k]."""
    marks = np.unique([0, *(place for demand in demands for place in demand[:2])]).tolist()
    # Between two marks, all space goes where the least flow crosses.
    cheapest = [a + int(prices[a:b].argmin()) for a, b in pairwise(marks)]
    number = {mark: k for k, mark in enumerate(marks)}
    arcs = [_Demand(number[start], number[end], amount) for start, end, amount in demands]
    spaces = np.full(len(prices) + 1, Decimal(0))
    spaces[np.array(cheapest) + 1] = _cheapest_spaces(arcs, prices[cheapest])
    return np.cumsum(spaces)


def _cheapest_spaces(demands: list[_Demand], prices: Floats) -> list[Decimal]:
    if all(end == start + 1 for start, end, _ in demands):  # then there is nothing to choose
        spaces = [Decimal(0)] * len(prices)
        for start, _, amount in demands:
            spaces[start] = max(spaces[start], amount)
        return spaces
    amounts, unit = whole_numbers([demand.amount for demand in demands])
    arcs = [(start, end, amount) for (start, end, _), amount in zip(demands, amounts, strict=True)]
    shifts = _potentials(arcs, whole_numbers(as_decimals(prices))[0])
    return [(shifts[k + 1] - shifts[k]) * unit for k in range(len(prices))]


def _potentials(demands: list[tuple[int, int, int]], prices: list[int]) -> dict[int, int]:
    """Solve the dual flow problem, and read the shifts off its residual graph."""
    import networkx as nx

    fine = sum(prices) + 1  # missing an upper limit costs more than any space
    ample = fine * (len(demands) + 2)  # more than all arcs to the left can carry
    graph = nx.MultiDiGraph()
    for k, price in enumerate(prices):
        graph.add_edge(k, k + 1, weight=0, capacity=ample)
        graph.add_edge(k + 1, k, weight=0, capacity=price)
    for start, end, amount in demands:
        graph.add_edge(start, end, weight=-amount, capacity=fine if end < start else ample)
    flows = nx.network_simplex(graph)[1]
    residual = nx.MultiDiGraph()
    for a, b, key, data in graph.edges(keys=True, data=True):
        if flows[a][b][key] < data["capacity"]:
            residual.add_edge(a, b, weight=data["weight"])
        if flows[a][b][key] > 0:
            residual.add_edge(b, a, weight=-data["weight"])
    distances = nx.single_source_bellman_ford_path_length(residual, 0)
    return {mark: -distance for mark, distance in distances.items()}
