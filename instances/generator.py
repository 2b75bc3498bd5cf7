"""Seeded random instances."""

from __future__ import annotations

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from srflp.errors import InputError
from srflp.instance import Instance
from srflp.support.arrays import Floats
from srflp.support.keywords import keyword
from srflp.support.names import MAX_DENSE, MAX_FACILITIES

_CELL = 12
_MOST_TRIPS = 8
_TO_NEXT_CELL, _TO_ANYWHERE = 0.2, 0.03


def generate(
    num_facilities: int,
    *,
    seed: int = 0,
    density: float = 0.5,
    decimals: int = 0,
    clustered: bool = False,
) -> Instance:
    """Return a random instance whose lengths are uniform from 1 to 10, and by default its flows.

    Parameters
    ----------
    num_facilities
        From 1 to 10,000, or to 100,000 if `clustered`.
    seed
        The same arguments give the same instance.
    density
        The chance, from 0 to 1, that a pair has a flow at all.
    decimals
        The digits after the decimal point in lengths and flows, from 0 to 6.
    clustered
        Take the flows from made-up routings: directed, whole, very unequal, about five for each
        station, and mostly within cells of 12 stations. It does not go with `density`.

    Raises
    ------
    InputError
        If an argument is out of its range.
    """
    most = MAX_FACILITIES if clustered else MAX_DENSE
    if not isinstance(num_facilities, Integral) or not 1 <= num_facilities <= most:
        raise InputError(
            f"cannot generate {num_facilities!r} facilities; there can be 1 to {MAX_DENSE:,}, "
            f"or to {MAX_FACILITIES:,} with {keyword('clustered')}",
            option="clustered",
        )
    if clustered and density != 0.5:
        raise InputError(
            f"{keyword('density')} does not go with {keyword('clustered')}, where routings "
            "make the flows",
            option="density",
        )
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed is {seed!r}; it must be a whole number of 0 or more")
    if not isinstance(density, Real) or not 0 <= density <= 1:
        raise InputError(f"the density is {density!r}; it must be from 0 to 1")
    if not isinstance(decimals, Integral) or not 0 <= decimals <= 6:
        raise InputError(f"{decimals!r} decimals were asked for; there can be 0 to 6")

    n, scale = int(num_facilities), 10 ** int(decimals)
    rng = np.random.default_rng(seed)

    def draw(count: int) -> Floats:
        values: Floats = rng.integers(scale, 10 * scale, count, endpoint=True) / scale
        return values

    lengths = draw(n)
    if clustered:
        note = f"Generated a plant of {n:,} stations with clustered flows: seed {seed}."
        names = [f"S{i + 1}" for i in range(n)]
        trips, name = _routed_trips(n, rng), f"plant-{n}-{seed}"
        return Instance(lengths, trips, names, name=name, notes=[note], flow_rule="directed")
    flows = np.zeros((n, n))
    for i in range(n - 1):  # line by line, so that no temporary is as large as the matrix
        flows[i, i + 1 :] = draw(n - 1 - i) * (rng.random(n - 1 - i) < density)
    note = f"Generated {n} facilities: seed {seed}, density {density:g}, {decimals} decimals."
    return Instance(lengths, flows, name=f"random-{n}-{seed}", notes=[note], flow_rule="pairs")


def _routed_trips(n: int, rng: np.random.Generator) -> Any:
    """Return the trips of n parts, one from each station, as a sparse array.

    The cells form a square grid, so that no row can keep all related cells together.
    """
    from scipy.sparse import coo_array

    side = math.isqrt(n // _CELL) + 1
    volumes = np.ceil(rng.lognormal(2, 1.3, n))
    num_trips = rng.integers(3, _MOST_TRIPS, n, endpoint=True)
    stops = [np.arange(n)]
    for _ in range(_MOST_TRIPS):
        here, luck = stops[-1], rng.random(n)
        mate = here - here % _CELL + (here + rng.integers(1, _CELL, n)) % _CELL
        near = mate + _CELL * rng.choice([-side, -1, 1, side], n) * (luck < _TO_NEXT_CELL)
        is_near = (luck >= _TO_ANYWHERE) & (near >= 0) & (near < n)
        fallback = np.where((luck >= _TO_ANYWHERE) & (mate < n), mate, rng.integers(0, n, n))
        stops.append(np.where(is_near, near, fallback))
    routes = rng.permutation(n)[np.array(stops)]  # or the numbering would give the cells away
    made = np.arange(_MOST_TRIPS)[:, None] < num_trips
    return coo_array(((made * volumes)[made], (routes[:-1][made], routes[1:][made])), (n, n))
