"""One population of HCSA: which clones it makes, and which children it keeps."""

from __future__ import annotations

import math

import numpy as np

from srflp.heuristics.annealing import Antibody
from srflp.heuristics.maturation import Clone, Maturation, MergingClone
from srflp.problem.derived import derived
from srflp.support.arrays import Array

AnyClone = Clone | MergingClone

POPULATION, CLONES = 12, 8
FOUNDING = 3  # generations of newcomers alone, lest all descend from one hasty anneal
NEWCOMERS = 1 / 8  # the share of a generation that starts from scratch
FIRST_SWEEPS, GROWTH, MOST_SWEEPS = 30, 2, 150  # a quick answer first, then careful ones
COOLEST, HOTTEST = 0.25, 0.7  # the reheating of the best and of the worst antibody's clones
TWIN_DISTANCE = 0.005  # the mean shift, as a share of the row, below which orders are twins
STALE_AFTER = 12  # generations without a new leader, after which the population is renewed
SETTLED = 0.1  # the median antibody's excess over the leader, as a share of a newcomer's
# For sparse flows: how often a clone's facilities are merged, and its heat, are drawn from these.
DEPTHS, HEATS = (0, 1, 2, 4, 6, 9, 99), (0.125, 0.25, 0.25, 0.5, 0.5, 1, 2)
MUTATION = 0.15  # the chance that a clone is not matured in the way that its parent was
STRIDE = 2e-4  # the share of its cost that a leader must shed for its population to live on


def clones_per_generation(n: int) -> int:
    """Long rows anneal slowly, and so get fewer."""
    return min(max(20_000 // n, 4), CLONES)


class Population:
    """Antibodies of one instance, with their own generator."""

    def __init__(self, maturation: Maturation, rng: np.random.Generator) -> None:
        self.maturation, self._rng = maturation, rng
        self.antibodies: list[Antibody] = []  # the best first
        self._is_sparse = derived(maturation.instance).is_sparse
        # A long sparse row gets too few generations to keep many lines of descent.
        self._is_short = maturation.scans_all
        self._founding = FOUNDING if self._is_short else 1
        self.generation = self._leader_generation = self._founded = self._renewals = 0

    def clones(self, first: Array | None = None) -> list[AnyClone]:
        """Begin a generation: clone by tournaments, and add newcomers. `first` is a known order."""
        self.generation += 1
        size, count = len(self.antibodies), clones_per_generation(self.maturation.n)
        breeds = size >= 1 + self._is_short and self.generation > self._founded + self._founding
        clones: list[AnyClone] = []
        if first is not None:
            start = Antibody(first, 0, self._is_sparse)
            clones.append(self._clone(start, start, 0))
        while breeds and len(clones) < count - math.ceil(count * NEWCOMERS) * self._is_short:
            rank = int(self._rng.integers(size, size=2 if self._is_short else 4).min())
            mate = (rank + int(self._rng.integers(1, max(size, 2)))) % size
            parents = self.antibodies[rank], self.antibodies[mate]
            clones.append(self._clone(*parents, rank / max(size - 1, 1)))
        while len(clones) < count:
            clones.append(self._newcomer(len(clones)))
        return clones

    def _clone(self, parent: Antibody, mate: Antibody, rank: float) -> AnyClone:
        """The worse a parent ranks, from 0 to 1, the hotter its clone is reheated."""
        rng, mutates = self._rng, self._is_sparse and self._is_short and parent is not mate
        if parent.merged == (mutates and rng.random() < MUTATION):
            heat = COOLEST * (HOTTEST / COOLEST) ** rank
            return Clone(self._blend(parent.order, mate.order), heat, self._sweeps, self._seed())
        parents = [parent.order, mate.order][: rng.integers(1, 3)]
        depth, heat = int(rng.choice(DEPTHS)), float(rng.choice(HEATS))
        return MergingClone(parents, depth, heat, self._sweeps // 5, self._seed())

    def _newcomer(self, number: int) -> AnyClone:
        is_flat = self._is_short and self.generation > 1 and (number + self.generation) % 4 == 0
        if self._is_sparse and not is_flat:
            return MergingClone([], max(DEPTHS), 1.0, self._sweeps // 5, self._seed())
        return Clone(self._rng.permutation(self.maturation.n), 1.0, self._sweeps, self._seed())

    @property
    def _sweeps(self) -> int:
        return int(min(FIRST_SWEEPS * GROWTH ** min(self.generation - 1, 99), MOST_SWEEPS))

    def _seed(self) -> int:
        return int(self._rng.integers(2**63))

    def _blend(self, one: Array, other: Array) -> Array:
        """Keep what two orders agree on, and take each other place from either at random."""
        places, others = self._aligned(one, other)
        mixed = np.where(self._rng.random(len(one)) < 0.5, places, others)
        return np.argsort(mixed, kind="stable")

    def _aligned(self, one: Array, other: Array) -> tuple[Array, Array]:
        """Return each facility's place in both orders, with the second mirrored if closer so."""
        places, others = np.argsort(one), np.argsort(other)
        mirrored = len(one) - 1 - others
        return places, mirrored if places @ mirrored > places @ others else others

    def select(self, children: list[Antibody]) -> None:
        """Keep the best antibodies that are not near twins of a better one."""
        leaders = self.antibodies[:1]
        pool = sorted([*self.antibodies, *children], key=lambda antibody: antibody.cost)
        pool = [antibody for antibody in pool if antibody.cost < math.inf]
        places = np.array([np.argsort(antibody.order) for antibody in pool])
        kept: list[int] = []
        for k in range(len(pool)):
            if len(kept) < POPULATION and not _has_twin(places[k], places[kept]):
                kept.append(k)
        self.antibodies = [pool[k] for k in kept]
        if (
            not leaders
            or not _has_twin(np.argsort(leaders[0].order), places[:1])
            or (self._is_sparse and pool[0].cost < (1 - STRIDE) * leaders[0].cost)
        ):
            self._leader_generation = self.generation
        elif self.generation - self._leader_generation > self._patience(newcomer=children[-1]):
            self.antibodies, self._founded = [], self.generation
            self._renewals += 1

    def _patience(self, newcomer: Antibody) -> int:
        """Once all antibodies are in one valley, another valley is worth more than its floor."""
        best, median = (self.antibodies[k].cost for k in (0, len(self.antibodies) // 2))
        settled = median - best < SETTLED * (newcomer.cost - best)
        return min(2 + 2 * self._renewals, STALE_AFTER) if settled else STALE_AFTER


def _has_twin(places: Array, others: Array) -> bool:
    """Whether one of the other rows of places is nearly the same, or nearly its mirror image."""
    n = len(places)
    same = abs(others - places).sum(axis=1).min(initial=n * n)
    mirrored = abs(others + places - (n - 1)).sum(axis=1).min(initial=n * n)
    return bool(min(same, mirrored) <= TWIN_DISTANCE * n * n)
