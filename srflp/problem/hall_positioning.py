"""The best centres in a hall, if each facility keeps its neighbours and each trip its way.

That is a linear program. Its first columns are the centres and the gates, and each leg of a trip
has one more for the length that it runs backward.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from srflp.geometry import Places
from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.problem.hall_floor import HallFloor
from srflp.problem.sequencing import Stop
from srflp.support.arrays import Array, Floats, Ints
from srflp.support.linear import LinearProgram, solve_linear

Lead = tuple[int, int, float]  # the second's centre less the first's is at least this


def best_centres(
    instance: Instance, x: Floats, stretches: Array, seconds: float, stop: Stop
) -> Floats | None:
    """Return them, if they are found in time. Whoever is at home stays."""
    from scipy.sparse import block_array, eye_array

    data, floor = derived(instance), derived(instance).hall
    trips = data.geometry.trips(data.store)
    legs, _ = floor.ways.routes(floor.aisle_of[stretches], x, *trips)
    low, high = _ranges(floor, x, stretches, _leeway(instance, x, stretches))
    leads = [*_neighbours(floor, x, stretches), *_rules(instance, x)]
    leads = [(a, b, least) for a, b, least in leads if low[a] < high[a] or low[b] < high[b]]
    lefts, rights, spaces = np.array(leads).reshape(-1, 3).T
    size, num_legs = len(x) + len(floor.ways.gates), len(legs.flows)
    offsets = _differences(legs.tails, legs.heads, size)
    weights = legs.flows / legs.flows.max(initial=1e-300)
    program = LinearProgram(
        costs=np.append(weights @ offsets, weights * (1 + data.geometry.backtracking)),
        lower=np.concatenate([low, floor.ways.gates, np.zeros(num_legs)]),
        upper=np.concatenate(
            [high, floor.ways.gates, np.where(floor.ways.is_one_way[legs.aisles], 0, np.inf)]
        ),
        matrix=block_array(
            [
                [offsets, eye_array(num_legs)],
                [_differences(lefts.astype(int), rights.astype(int), size), None],
            ]
        ),
        least=np.append(np.zeros(num_legs), spaces),
        most=np.full(num_legs + len(spaces), np.inf),
    )
    values = solve_linear(program, seconds, stop).x if num_legs else None
    return None if values is None else values[: len(x)]


def _leeway(instance: Instance, x: Floats, stretches: Array) -> Floats:
    """Return how far each may go. On a plan, two with a separation share what it has to spare."""
    floor = derived(instance).hall
    leeway = np.where(floor.moved(x, stretches) | floor.is_new, np.inf, 0)
    if instance.aisles and len(floor.gaps):
        import shapely

        outlines = floor.geometry.outline(
            floor.places(x, stretches), instance.lengths, floor.depths
        )
        pairs, (least, most) = floor.gaps[:, :2].astype(np.int64).T, floor.gaps[:, 2:].T
        apart = shapely.distance(*shapely.polygons(outlines)[pairs]) + floor.halves[pairs].sum(0)
        spare = np.minimum(apart - least, most - apart).clip(0)
        np.minimum.at(leeway, pairs, spare / 2)
    return leeway


def _ranges(floor: HallFloor, x: Floats, stretches: Array, leeway: Floats) -> tuple[Floats, Floats]:
    """Return the least and the greatest centre of the range in which each stands."""
    lower, upper = x.copy(), x.copy()
    for f in np.flatnonzero(leeway).tolist():
        own, low, high = floor.ranges(f)
        holds = (own == stretches[f]) & (low - floor.slack <= x[f]) & (x[f] <= high + floor.slack)
        if holds.any():
            lower[f], upper[f] = low[holds].min(), high[holds].max()
    return np.maximum(lower, x - leeway), np.minimum(upper, x + leeway)


def _neighbours(floor: HallFloor, x: Floats, stretches: Array) -> Iterator[Lead]:
    """Yield each with the next, also across a loop's position 0."""
    lefts, rights = Places(x, stretches).neighbours()
    yield from zip(lefts, rights, floor.reach[lefts] + floor.reach[rights], strict=True)
    for first, last in floor.seams:
        before, after = np.flatnonzero(stretches == last), np.flatnonzero(stretches == first)
        if len(before) and len(after):
            a, b = before[x[before].argmax()], after[x[after].argmin()]
            yield a, b, floor.reach[a] + floor.reach[b] - floor.geometry.length


def _rules(instance: Instance, x: Floats) -> Iterator[Lead]:
    """Yield the rules along one aisle or round a loop, each the way round that it holds now."""
    data, floor = derived(instance), derived(instance).hall
    yield from ((a, b, 0.0) for a, b in data.sequence.precedences())
    round_trip = floor.geometry.length if instance.loop else np.inf
    for one, other, least, most in () if instance.aisles else floor.gaps.tolist():
        a, b = sorted((int(one), int(other)), key=x.__getitem__)
        if least:
            yield from ((a, b, least), (b, a, least - round_trip))
        elif x[b] - x[a] > round_trip / 2:
            yield a, b, round_trip - most
        else:
            yield from ((a, b, -most), (b, a, -most))


def _differences(tails: Ints, heads: Ints, size: int) -> Array:
    """Return the sparse matrix of each head less its tail."""
    from scipy.sparse import eye_array

    columns = eye_array(size, format="csr")
    return columns[heads] - columns[tails]  # type: ignore[no-any-return]
