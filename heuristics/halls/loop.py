"""HCSA on orders for one row round a loop, with trips both ways and no rules.

A pair's distance min(d, L - d) is concave in the spaces. So some best layout is packed from
position 0, and has all its spare length in one gap.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from srflp.geometry import Places
from srflp.heuristics.annealing import Antibody
from srflp.heuristics.hcsa import Breeding, Mature
from srflp.heuristics.maturation import Clone, Maturation, MergingClone
from srflp.heuristics.moves import uniform
from srflp.heuristics.population import Population
from srflp.instance import Instance, geometry_of
from srflp.layout import standing
from srflp.problem.derived import derived
from srflp.problem.sequencing import Stop
from srflp.runtime.compiled import inline, kernel
from srflp.runtime.lanes import WIDTH, fill, load, total
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats

_WORK_PER_CALL = 3e7  # pairs that are looked at between two looks at the clock
_QUENCHES = 3
_AFTER_MERGING = 0.1  # the heat for an order that a straight row has matured


class Ring(NamedTuple):
    """A loop and the work on it. The arrays by facility are padded to whole vectors."""

    length: float
    strides: Floats
    flows: Floats
    x: Floats  # the centres in the row without the lifted one
    costs: Floats  # by joint
    random: Array


class LoopMaturation:
    """Anneals clones of one instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.row = instance, Maturation(instance.replace(loop=False, rules=()))
        self._padding = -instance.num_facilities % WIDTH
        self._flows = np.pad(instance.flows, (0, self._padding))

    def places(self, order: Array) -> Places:
        """Return an order's places."""
        instance = self.instance
        return Places.packed([order.tolist()], instance.lengths, instance.clearance)

    def mature(self, clone: Clone | MergingClone, stop: Stop) -> Antibody:
        """Anneal a clone. Once `stop` says so, return it as it is then."""
        instance, is_merged = self.instance, isinstance(clone, MergingClone)
        if isinstance(clone, MergingClone):
            clone = Clone(
                self.row.mature(clone, stop).order, _AFTER_MERGING, clone.sweeps, clone.seed
            )
        order, geometry = clone.order.astype(np.int64), geometry_of(instance)
        x, costs = np.zeros((2, len(self._flows)))
        strides, random = instance.lengths + instance.clearance, np.array([clone.seed], np.uint64)
        ring = Ring(float(geometry.length), strides, self._flows, x, costs, random)
        hottest = max(self.row.hot * clone.heat, self.row.cold)
        cooling = np.geomspace(hottest, self.row.cold, clone.sweeps)
        temperatures = np.append(cooling, np.zeros(_QUENCHES))
        size = max(int(_WORK_PER_CALL / len(order) ** 3), 1)
        for first in range(0, len(temperatures), size):
            if stop():
                break
            _sweep(ring, order, temperatures[first : first + size])
        cost = geometry.rough_cost(self.places(order), derived(instance).store)
        return Antibody(order, cost, is_merged)


class LoopSearch(Breeding):
    """Populations of orders on islands."""

    def __init__(self, run: Run, mature: Mature | None = None, islands: int = 1) -> None:
        self.maturation = LoopMaturation(run.instance)
        super().__init__(run, self.maturation.mature, mature)
        generators = np.random.default_rng(run.seed).spawn(islands)
        self.islands = [Population(self.maturation.row, rng) for rng in generators]

    def _breed(self) -> None:
        run = self.run
        known = np.array(run.best.order) if run.best and self.generation == 1 else None
        best = min(self._breed_islands(self.islands, known), key=lambda child: child.cost)
        if best.cost < self._record:
            self._record, self._record_generation = best.cost, self.generation
            run.offer_layout(standing(run.instance, self.maturation.places(best.order)))


@kernel
def _sweep(ring: Ring, order: Array, temperatures: Floats) -> None:
    """At each temperature, lift each facility, and draw its joint by the Boltzmann weights."""
    n = len(order)
    for temperature in temperatures:
        for f in range(n):
            others, end = 0, 0.0
            for g in order:
                if g != f:
                    order[others], ring.x[g] = g, end + ring.strides[g] / 2
                    others, end = others + 1, end + ring.strides[g]
            price_joints(ring, order[:others], f)
            joint = _drawn(ring.costs[:n], temperature, ring.random)
            for k in range(others, joint, -1):
                order[k] = order[k - 1]
            order[joint] = f


@inline
def price_joints(ring: Ring, others: Array, f: int) -> None:
    """Find what f adds in each joint: its own trips, and the change of those that pass it."""
    stride, passing, edge = ring.strides[f], 0.0, 0.0
    ring.costs[0] = _own_cost(ring, f, edge)
    for k, g in enumerate(others):
        ring.x[f] = ring.x[g]  # so that their pair has no direction
        passing, edge = passing + _lengthening(ring, g, stride), edge + ring.strides[g]
        ring.costs[k + 1] = passing + _own_cost(ring, f, edge)


@inline
def _own_cost(ring: Ring, f: int, edge: float) -> float:
    flows, sums, half = ring.flows[f], fill(ring.x, 0), ring.strides[f] / 2
    for g in range(0, len(flows), WIDTH):
        way = abs(load(ring.x, g) - edge) + half
        sums = sums + load(flows, g) * min(way, fill(ring.x, ring.length) - way)
    return float(total(sums))


@inline
def _lengthening(ring: Ring, g: int, stride: float) -> float:
    """Return what g's trips to the right gain if a stride comes between, less those to the left."""
    flows, sums, x = ring.flows[g], fill(ring.x, 0), ring.x[g]
    for h in range(0, len(flows), WIDTH):
        offset = load(ring.x, h) - x
        gain = min(max(abs(offset) * -2.0 + (ring.length - stride), -stride), stride)
        sums = sums + load(flows, h) * gain * min(max(offset * 1e100, -1.0), 1.0)
    return float(total(sums))


@inline
def _drawn(costs: Floats, temperature: float, random: Array) -> int:
    best = int(costs.argmin())
    if not temperature:
        return best
    least, sums = costs[best], 0.0
    for k in range(len(costs)):
        excess = (costs[k] - least) / temperature
        costs[k] = sums = sums + (math.exp(-excess) if excess < 20 else 0.0)
    drawn = uniform(random) * sums
    for k in range(len(costs)):
        if costs[k] > drawn:
            return k
    return best
