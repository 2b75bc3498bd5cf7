"""What there is to say about a layout: the pairs that matter, and what a plan saves."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from srflp.instance import Instance
from srflp.layout import Layout
from srflp.problem.derived import derived
from srflp.result import Plan, Result
from srflp.support.arrays import Floats, Ints, row_bands
from srflp.support.flows import Pairs
from srflp.support.tolerances import difference


def shown_layouts(result: Result) -> dict[str, Layout]:
    """Return those of "Today" and "Proposed" that the result has, with all facilities."""
    layouts = {"Today": result.today, "Proposed": result.layout}
    return {title: layout for title, layout in layouts.items() if layout}


def drawn_layouts(result: Result) -> dict[str, Layout]:
    """Do the same, but with today's layout even if it lacks new facilities, and so a cost."""
    today, homes = result.instance.today, derived(result.instance).homes
    if result.today or today is None or np.isnan(homes).all():
        return shown_layouts(result)
    order = np.argsort(homes)[: np.count_nonzero(~np.isnan(homes))].tolist()
    sides = today.sides and tuple(today.sides[f] for f in order)
    old = Layout(tuple(order), tuple(homes[order].tolist()), math.nan, sides)
    return {"Today": old} | shown_layouts(result)


def places_in(layout: Layout, n: int) -> tuple[Floats, Ints]:
    """Return the centres and the sides by index, with NaN and 0 for those that are not there."""
    centres, sides = np.full(n, np.nan), np.zeros(n, np.int64)
    centres[list(layout.order)], sides[list(layout.order)] = layout.positions, layout.sides or 1
    return centres, sides


def plan_figures(result: Result, plan: Plan) -> tuple[float | None, float | None, float | None]:
    """Return a plan's saving, that in money for a year, and the years until it has paid."""
    as_result = replace(result, layout=plan.layout)
    vars(as_result).update(today=result.today, moves=plan.moves)  # which are known already
    return as_result.saving, as_result.yearly_saving, as_result.payback_years


def strongest_pairs(instance: Instance, count: int) -> Pairs:
    """Return up to `count` pairs with the largest flows, the largest first."""
    return _top_pairs(instance, _flow_chunks(instance), count, lambda i, j: 1.0)


def costliest_pairs(
    instance: Instance, layout: Layout, count: int, less: Layout | None = None
) -> Pairs:
    """Return up to `count` pairs that cost most, or most beyond what they do in another layout."""
    is_even = derived(instance).objective.is_mirror_symmetric
    signed = [(sign, own.centres) for sign, own in ((1, layout), (-1, less)) if own]

    def per_flow(i: Ints, j: Ints) -> Any:
        return sum(
            sign * abs(x[i] - x[j]) * (1 if is_even else _rates(instance, x)) for sign, x in signed
        )

    return _top_pairs(
        instance, _flow_chunks(instance) if is_even else [instance.pairs], count, per_flow
    )


def pair_cost(instance: Instance, layout: Layout, i: int, j: int, flow: float) -> float:
    """Return what a pair with this flow adds to the cost."""
    x, objective = layout.centres, derived(instance).objective
    if not objective.is_mirror_symmetric:
        sources, targets, _ = objective.trips
        is_own = np.isin(sources, (i, j)) & np.isin(targets, (i, j))
        flow = objective.weighted(x[sources] < x[targets])[is_own].sum()
    return float(flow * abs(difference(x[i], x[j])))


def _rates(instance: Instance, centres: Floats) -> Floats:
    """Return for each of the instance's pairs the mean factor on its flow."""
    n, pairs, objective = len(centres), instance.pairs, derived(instance).objective
    sources, targets, _ = objective.trips
    keys = np.minimum(sources, targets) * n + np.maximum(sources, targets)
    which = np.searchsorted(pairs.first * n + pairs.second, keys)
    weighted = objective.weighted(centres[sources] < centres[targets])
    return np.bincount(which, weighted, len(pairs.flow)) / pairs.flow


def _flow_chunks(instance: Instance) -> Iterator[Pairs]:
    """Yield all pairs: a list as it is, and a matrix in bands whose indices broadcast."""
    if derived(instance).is_sparse:
        yield instance.pairs
        return
    indices = np.arange(instance.num_facilities)
    for band in row_bands(len(indices)):
        yield Pairs(indices[band, None], indices, np.triu(instance.flows[band], band.start + 1))


def _top_pairs(
    instance: Instance, chunks: Iterable[Pairs], count: int, factor: Callable[[Ints, Ints], Any]
) -> Pairs:
    # Ties broken by index would make every arc of a picture start at the first facilities.
    lots = np.random.default_rng(0).random(instance.num_facilities)
    best = np.empty((4, 0))
    for i, j, flow in chunks:
        scores = flow * factor(i, j) * (1 - 1e-8 * abs(lots[i] - lots[j]))
        beats = scores > (best[3, -1] if best.shape[1] == count else 0)
        best = np.hstack([best, [part[beats] for part in np.broadcast_arrays(i, j, flow, scores)]])
        best = best[:, np.argsort(-best[3])[:count]]
    return Pairs(best[0].astype(np.int64), best[1].astype(np.int64), best[2])
