"""What the empty space in a row costs, and the fines for missed upper limits.

Space between two neighbours costs the flow across it. The cheapest spaces that meet all lower
limits solve a covering LP, in which an upper limit may be missed for a fine.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from srflp.heuristics.row_arrays import Lists, RowState, make_lists
from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.problem.spacing import may_reach_across, neighbour_spaces
from srflp.runtime.compiled import inline, routine
from srflp.runtime.lanes import WIDTH, fill, least, load, split
from srflp.support.arrays import Array, Floats

_GROUP = 40  # more overlapping limits than this are priced in groups, a little too high


class Spacing(NamedTuple):
    """The rules on distances. Each limits the strides and spaces between `one` and `other`."""

    strides: Floats  # (n,) the lengths with the clearance
    chart: Array  # (n, n) further space between neighbours, or empty
    one: Array  # n is the wall
    other: Array  # n + 1 is the row's right end
    upper: Array
    amount: Floats
    rules: Lists  # the limits at whose end each facility stands
    tolerance: float  # a length that is only rounding
    top_fine: float


class Gauge(NamedTuple):
    """The measures of one row under way. Gap k follows place k, and gap 0 the wall."""

    cut: Floats  # by gap: the flow across it
    toll: Floats  # by gap: that times the distance of its two facilities
    edge: Floats  # by place: its left edge, with the chart's spaces but no others
    gap: Array  # by gap: the chart's space
    narrow_cut: Array  # `cut` in the row's type, if there is a chart
    watched: Array  # the limits that may be broken soon; the last entry counts them
    is_watched: Array
    fine: Floats  # by limit: the price of missing it by one unit
    dual: Floats  # by limit: its last price in the LP
    missed: Array  # by limit
    spans: Floats  # first gap, end gap, lack or slack, and number of each limit in the LP
    labels: Array  # (2, ...) the variables of the tableau's lines and columns
    tableau: Floats
    best: Array  # the cheapest order so far that meets all limits
    state: Floats  # the packed row's cost, and that of `best`


def make_spacing(instance: Instance, dtype: Any) -> Spacing:
    """Lay out the rules for the kernels. Many separations become a chart, and a few long ones."""
    n, clearance = instance.num_facilities, instance.clearance
    one, other, upper, length = derived(instance).spans
    own = np.append(instance.lengths, [0, -clearance])[other]
    amount = length - np.where(one < n, clearance, upper * own) + upper * derived(instance).leeway
    chart, kept = np.zeros((0, 0)), np.ones(len(one), dtype=bool)
    if len(derived(instance).separations) > max(2 * n, n * n / 20):
        chart, between = neighbour_spaces(instance) - clearance, (one < n) & ~upper
        kept[between] = may_reach_across(instance)[one[between], other[between]]
    limits = one[kept], other[kept], upper[kept], amount[kept]
    top_fine = 1e3 * (instance.total_flow or 1) * derived(instance).objective.largest_factor
    return spacing_of(instance.lengths + clearance, chart.astype(dtype), *limits, top_fine)


def spacing_of(
    strides: Floats,
    chart: Array,
    one: Array,
    other: Array,
    upper: Array,
    amount: Floats,
    top_fine: float,
) -> Spacing:
    """Complete a `Spacing`."""
    n, ends = len(strides), np.append(one, other)
    pairs = np.column_stack([ends, np.tile(np.arange(len(one)), 2)])[
        np.argsort(ends, kind="stable")
    ]
    rules, tolerance = make_lists(n, pairs[pairs[:, 0] < n]), 1e-13 * float(strides.sum())
    return Spacing(strides, chart, one, other, upper, amount, rules, tolerance, top_fine)


def make_gauge(spacing: Spacing, row: RowState, fine: float) -> Gauge:
    """Return room for measuring a row."""
    count, size = len(spacing.one), len(row.order) + 1
    cut, toll, edge = np.zeros((3, size))
    gap, narrow_cut = np.zeros((2, size), row.flow.dtype)
    is_watched, missed = np.zeros((2, count), dtype=bool)
    return Gauge(
        *(cut, toll, edge, gap, narrow_cut, np.zeros(count + 1, np.int64), is_watched),
        fine=np.full(count, min(fine, spacing.top_fine)),
        dual=np.zeros(count),
        missed=missed,
        spans=np.zeros((count + 1, 4)),
        labels=np.zeros((2, 3 * _GROUP + 1), np.int64),
        tableau=np.zeros((3 * _GROUP + 1, _GROUP + 1)),
        best=row.order.copy(),
        state=np.array([0, np.inf]),
    )


@inline
def ends_of(row: RowState, spacing: Spacing, limit: int) -> tuple[int, int]:
    """Return the places of a limit's two ends, rising."""
    n, one, other = len(row.place), spacing.one[limit], spacing.other[limit]
    a = np.int64(row.place[one]) if one < n else 0
    b = np.int64(row.place[other]) if other < n else n + 1
    return int(min(a, b)), int(max(a, b))


@inline
def right_edge(row: RowState, spacing: Spacing, gauge: Gauge, place: int) -> float:
    """Return where the stride at a place ends."""
    return float(gauge.edge[place] + spacing.strides[row.order[place]]) if place else 0.0


@inline
def shortfall(row: RowState, spacing: Spacing, gauge: Gauge, limit: int) -> float:
    """Return a limit less what lies between its ends: a lower one's lack, an upper one's slack."""
    a, b = ends_of(row, spacing, limit)
    return float(spacing.amount[limit] - gauge.edge[b] + right_edge(row, spacing, gauge, a))


@routine
def space_cost(row: RowState, spacing: Spacing, gauge: Gauge) -> tuple[float, bool]:
    """Return the cost of spaces and fines for the watched limits, and whether all can be met."""
    count, lacking, spans = int(np.int64(0)), 0.0, gauge.spans  # a literal would compile twice
    for upper in (False, True):
        for limit in gauge.watched[: gauge.watched[-1]]:
            if spacing.upper[limit] != upper:
                continue
            short = shortfall(row, spacing, gauge, limit)
            if upper:
                gauge.dual[limit], gauge.missed[limit] = 0, False
            if short < lacking - spacing.tolerance if upper else short > spacing.tolerance:
                _insert(spans, count, ends_of(row, spacing, limit), short, limit)
                count, lacking = count + 1, lacking + short * (not upper)
    cost, first, reached, fits = 0.0, 0, 0.0, True
    for e in range(count):
        reached = max(reached, spans[e, 1])
        if e + 1 == count or spans[e + 1, 0] >= reached or e + 1 - first == _GROUP:
            cost += _cheapest_cover(spacing, gauge, spans[first : e + 1])
            first = e + 1
    for e in range(count):
        fits &= not gauge.missed[int(spans[e, 3])]
    return cost, fits


@inline
def _insert(spans: Floats, count: int, ends: tuple[int, int], short: float, limit: int) -> None:
    """Keep the spans sorted by their first gap."""
    while count and spans[count - 1, 0] > ends[0]:
        for column in range(4):
            spans[count, column] = spans[count - 1, column]
        count -= 1
    spans[count, 0], spans[count, 1] = ends
    spans[count, 2], spans[count, 3] = short, limit


@inline
def _least_cut(gauge: Gauge, first: int, end: int) -> float:
    lowest = fill(gauge.cut, np.inf)
    for k in range(first, end if first else 1, WIDTH):  # nothing crosses the gap at the wall
        lowest = min(lowest, split(load(gauge.cut, k), end - k, np.inf))
    return max(float(least(lowest)), 0.0)


@inline
def _cheapest_cover(spacing: Spacing, gauge: Gauge, spans: Floats) -> float:
    """Solve the LP's dual: max lack @ y - slack @ z, with y - z over each gap at most its flow.

    Each z is at most its fine, and the price of that constraint is the miss.
    """
    count, tableau, labels = len(spans), gauge.tableau, gauge.labels
    limit = int(spans[0, 3])
    if count == 1 and not spacing.upper[limit]:
        gauge.dual[limit] = _least_cut(gauge, int(spans[0, 0]), int(spans[0, 1]))
        return float(spans[0, 2] * gauge.dual[limit])
    lines = _fill_tableau(spacing, gauge, spans)
    for _ in range(10 * count):
        if not _pivot(tableau, labels, lines, count, spacing.tolerance):
            break
    for line in range(1, lines + 1):
        if 0 <= labels[0, line] < len(spacing.one):
            gauge.dual[labels[0, line]] = tableau[line, count]
    for e in range(count):
        if labels[1, e] >= len(spacing.one) and tableau[0, e] > spacing.tolerance:
            gauge.missed[labels[1, e] - len(spacing.one)] = True
    return float(tableau[0, count])


@inline
def _fill_tableau(spacing: Spacing, gauge: Gauge, spans: Floats) -> int:
    """Return the number of constraints. Of gaps under the same limits, the cheapest counts."""
    count, tableau, labels, lines = len(spans), gauge.tableau, gauge.labels, 0
    tableau[0, count] = 0
    for e in range(count):
        labels[1, e] = limit = int(spans[e, 3])
        gauge.dual[limit] = 0
        tableau[0, e] = spans[e, 2] if spacing.upper[limit] else -spans[e, 2]
        if spacing.upper[limit]:
            lines += 1
            for other in range(count):
                tableau[lines, other] = other == e
            tableau[lines, count], labels[0, lines] = gauge.fine[limit], limit + len(spacing.one)
    first = spans[0, 0]
    while first < np.inf:
        end, wanted = np.inf, False
        for e in range(count):
            covers, upper = spans[e, 0] <= first < spans[e, 1], spacing.upper[labels[1, e]]
            tableau[lines + 1, e], wanted = (
                covers * (1 - 2 * upper),
                wanted or (covers and not upper),
            )
            if spans[e, 1] > first:
                end = min(end, spans[e, 1] if covers else spans[e, 0])
        if wanted:
            lines += 1
            tableau[lines, count], labels[0, lines] = _least_cut(gauge, int(first), int(end)), -1
        first = end
    return lines


@inline
def _pivot(tableau: Floats, labels: Array, lines: int, columns: int, tolerance: float) -> bool:
    """Make one simplex step. Intervals give a unimodular matrix, so every pivot is 1."""
    entering = leaving = 0
    for e in range(columns):
        if tableau[0, e] < tableau[0, entering]:
            entering = e
    if tableau[0, entering] >= -tolerance:
        return False
    for r in range(1, lines + 1):
        if tableau[r, entering] > 0.5 and (
            leaving == 0 or tableau[r, columns] < tableau[leaving, columns]
        ):
            leaving = r
    if leaving == 0:
        return False
    for r in range(lines + 1):
        factor = tableau[r, entering]
        if r != leaving and factor:
            for e in range(columns + 1):
                tableau[r, e] -= factor * tableau[leaving, e]
            tableau[r, entering] = -factor
    labels[0, leaving], labels[1, entering] = labels[1, entering], labels[0, leaving]
    return True
