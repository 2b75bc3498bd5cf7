"""Few moves in a long row: go through the sets that could move, and keep those that may pay.

Lifting a set out leaves holes between those that stay. Within a hole, what a facility costs with
all that stay is linear in its centre. Sharing the set out among the holes then gives a bound that
is nearly exact, and ignores all rules but walls and zones.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from srflp.models.floors.plans import SpendingLimits, ceiling
from srflp.problem.floor import Floor
from srflp.runtime.compiled import inline, kernel
from srflp.support.arrays import Array, Floats

_WORK_PER_CALL = 200_000  # placements that are tried


class StandingRow(NamedTuple):
    """Today's row by place, with the new facilities after it. Joint p lies before place p."""

    order: Array
    home: Floats  # by place, for the old ones alone
    reach: Floats
    lowest: Floats
    highest: Floats
    prices: Floats
    rates: Floats  # (n, n)
    slope: Floats  # (n, joints): a facility in the joint costs slope x + level with all the old
    level: Floats
    own: Floats  # what each costs today
    gaps: Array  # the joints that have room for some facility
    movable: Array  # places, the cheapest first
    cost: float  # today's
    start: float
    end: float
    slack: float


class Bench(NamedTuple):
    """Room for the work on one set."""

    members: Array
    is_member: Array
    holes: Floats  # start, end, room left, and joint
    spots: Floats  # (members, holes, 3) the least and the greatest centre, and the least cost
    chosen: Array
    sums: Floats  # (2, members + 1) the cost so far, and the least that the later members add


def survey_of(floor: Floor, rates: Floats) -> StandingRow:
    """Lay out the tables."""
    order = np.argsort(floor.home, kind="stable")
    old, rates = int((~floor.is_new).sum()), rates[np.ix_(order, order)]
    home, reach = floor.home[order[:old]], floor.reach[order]

    def sums(values: Floats) -> Floats:
        """Flows from the left pull left, and flows to the right pull right."""
        left = np.cumsum(rates.T[:, :old] * values, axis=1)
        right = np.cumsum((rates[:, :old] * values)[:, ::-1], axis=1)[:, ::-1]
        return np.pad(left, ((0, 0), (1, 0))) - np.pad(right, ((0, 0), (0, 1)))

    pairs = np.triu(rates[:old, :old]) * (home - home[:, None])
    start, end = -floor.clearance / 2, float((floor.highest + floor.reach).max())
    room = np.append(home - reach[:old], end) - np.append(start, home + reach[:old])
    movable = np.flatnonzero(~floor.stays[order[:old]])
    return StandingRow(
        **{key: getattr(floor, key)[order] for key in ("lowest", "highest", "prices")},
        order=order,
        home=home,
        reach=reach,
        rates=rates,
        slope=sums(np.ones(old)),
        level=-sums(home),
        own=pairs.sum(axis=0) + pairs.sum(axis=1),
        gaps=np.flatnonzero(room >= 2 * reach.min() - floor.slack),
        movable=movable[np.argsort(floor.prices[order][movable], kind="stable")],
        cost=float(pairs.sum()),
        start=start,
        end=end,
        slack=floor.slack,
    )


def hopeful_sets(
    survey: StandingRow, spending: SpendingLimits, size: int, first: int
) -> Iterator[Floats]:
    """Yield, in batches, the sets of a size that begin with this one of the movable.

    A line has the set's bound, and then the ranks of its members among the movable.
    """
    count, holes = size + len(survey.order) - len(survey.home), len(survey.gaps) + size
    bench = Bench(
        *(np.zeros(count, np.int64), np.zeros(len(survey.order) + 1, bool), np.zeros((holes, 4))),
        *(np.zeros((count, holes, 3)), np.zeros(count + 1, np.int64), np.zeros((2, count + 1))),
    )
    ranks, found = np.arange(first, first + size), np.empty((256, size + 1))
    while ranks[0] == first:
        yield found[: _scan(survey, spending, bench, ranks, found)].copy()


@kernel
def _scan(
    survey: StandingRow, spending: SpendingLimits, bench: Bench, ranks: Array, found: Floats
) -> int:
    """Try sets in lexical order from `ranks` on, until the first rank changes or time is due."""
    size, first, count, work = len(ranks), ranks[0], 0, 0
    while ranks[0] == first and count < len(found) and work < _WORK_PER_CALL:
        outlay = 0.0
        for k in range(size):
            outlay += survey.prices[survey.movable[ranks[k]]]
        k = size - 1
        if outlay <= spending.budget:
            most = ceiling(spending, size, outlay) - spending.weight * outlay
            bound, tried = _bound(survey, bench, ranks, most)
            work += tried + len(bench.holes)
            if bound < np.inf:
                found[count, 0] = bound + spending.weight * outlay
                for j in range(size):
                    found[count, j + 1] = ranks[j]
                count += 1
        else:  # later sets cost more still, until the rank before this run of neighbours rises
            while k > 0 and ranks[k] == ranks[k - 1] + 1:
                k -= 1
            k, work = max(k - 1, 0), work + 1
        while k > 0 and ranks[k] == len(survey.movable) - size + k:
            k -= 1
        ranks[k] += 1
        for j in range(k + 1, size):
            ranks[j] = ranks[j - 1] + 1
    return count


@inline
def _bound(survey: StandingRow, bench: Bench, ranks: Array, most: float) -> tuple[float, int]:
    """Return the set's bound if it is at most `most`, and else infinity; and the work done."""
    members, old, cost = bench.members, len(survey.home), survey.cost
    for k in range(len(members)):  # the longest first
        f, j = survey.movable[ranks[k]] if k < len(ranks) else old + k - len(ranks), k
        while j and survey.reach[members[j - 1]] < survey.reach[f]:
            members[j], j = members[j - 1], j - 1
        members[j], bench.is_member[f] = f, f < old
    for f in members:
        if f < old:
            cost -= survey.own[f]
            for g in members:
                if f < g < old:
                    cost += survey.rates[f, g] * (survey.home[g] - survey.home[f])
    holes = _find_holes(survey, bench)
    _price_spots(survey, bench, holes)
    for f in members:
        bench.is_member[f] = False
    return _share_out(survey, bench, holes, cost, most)


@inline
def _find_holes(survey: StandingRow, bench: Bench) -> int:
    count, old, is_member = 0, len(survey.home), bench.is_member
    shortest = 2 * survey.reach[bench.members[-1]] - survey.slack
    for k in range(len(bench.members) + len(survey.gaps)):
        is_vacated = k < len(bench.members)
        first = after = bench.members[k] if is_vacated else survey.gaps[k - len(bench.members)]
        if is_member[first] != is_vacated or (first and is_member[first - 1]):
            continue
        while is_member[after]:
            after += 1
        start = survey.home[first - 1] + survey.reach[first - 1] if first else survey.start
        end = survey.home[after] - survey.reach[after] if after < old else survey.end
        if end - start >= shortest:
            hole = bench.holes[count]
            hole[0], hole[1], hole[2], hole[3], count = start, end, end - start, first, count + 1
    return count


@inline
def _price_spots(survey: StandingRow, bench: Bench, holes: int) -> None:
    members, old, rates = bench.members, len(survey.home), survey.rates
    bench.sums[1, len(members)] = 0
    for k in range(len(members) - 1, -1, -1):
        f, cheapest = members[k], np.inf
        for h in range(holes):
            low = max(bench.holes[h, 0] + survey.reach[f], survey.lowest[f])
            high = min(bench.holes[h, 1] - survey.reach[f], survey.highest[f])
            joint, value = int(bench.holes[h, 3]), np.inf
            if low <= high + survey.slack:
                slope, level = survey.slope[f, joint], survey.level[f, joint]
                for g in members:
                    if g < old:
                        rate = rates[g, f] if g < joint else -rates[f, g]
                        slope, level = slope - rate, level + rate * survey.home[g]
                value = level + min(slope * low, slope * high)
            bench.spots[k, h, 0], bench.spots[k, h, 1], bench.spots[k, h, 2] = low, high, value
            cheapest = min(cheapest, value)
        for g in members[:k]:
            cheapest += min(rates[f, g], rates[g, f]) * (survey.reach[f] + survey.reach[g])
        bench.sums[1, k] = bench.sums[1, k + 1] + cheapest


@inline
def _share_out(
    survey: StandingRow, bench: Bench, holes: int, cost: float, most: float
) -> tuple[float, int]:
    """Go through the ways to put the members into holes, with backtracking."""
    members, chosen, spots, sums = bench.members, bench.chosen, bench.spots, bench.sums
    best, k, tried = np.inf, 0, 0
    sums[0, 0], chosen[0] = cost, -1
    if cost + sums[1, 0] > most:
        return best, 0
    while k >= 0:
        f, h = members[k], chosen[k] + 1
        chosen[k], tried = h, tried + 1
        if h == holes:
            k -= 1
            if k >= 0:
                bench.holes[chosen[k], 2] += 2 * survey.reach[members[k]]
            continue
        value, limit = sums[0, k] + spots[k, h, 2], most - sums[1, k + 1]
        if (
            value > limit
            or value == np.inf
            or bench.holes[h, 2] < 2 * survey.reach[f] - survey.slack
        ):
            continue
        for j in range(k):
            g, there = members[j], chosen[j]
            apart = max(spots[k, h, 0] - spots[j, there, 1], spots[j, there, 0] - spots[k, h, 1])
            rate = (
                survey.rates[g, f]
                if bench.holes[there, 3] < bench.holes[h, 3]
                else survey.rates[f, g]
            )
            rate = min(rate, survey.rates[g, f]) if there == h else rate
            value += rate * max(apart, survey.reach[f] + survey.reach[g])
        if tried > _WORK_PER_CALL:  # too many ways to try: the bound from the start must do
            return cost + sums[1, 0], tried
        if value <= limit and k + 1 == len(members):
            best, most = value, np.nextafter(value, -np.inf)
        elif value <= limit:
            bench.holes[h, 2] -= 2 * survey.reach[f]
            k += 1
            sums[0, k], chosen[k] = value, -1
    return best, tried
