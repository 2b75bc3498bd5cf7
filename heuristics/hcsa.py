"""HCSA: clonal selection, with heat-bath annealing as the maturation step.

All random choices are made by the populations, and each clone carries its own seed. So a
generation comes out the same however its clones are spread over threads or workers.
"""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from srflp.heuristics.annealing import Antibody
from srflp.heuristics.maturation import Clone, Maturation
from srflp.heuristics.population import Population
from srflp.problem.sequencing import Stop
from srflp.runtime.run import Run
from srflp.support.arrays import Array

Mature = Callable[[Sequence[Any]], list[Antibody | None]]

MIGRATION = 10  # generations, after which each island's leader also joins the next island


class Breeding(ABC):
    """Generations that improve a run's best layout. They can be advanced several times.

    `elsewhere` anneals clones on a cluster. The run's own threads take those that it leaves undone.
    """

    def __init__(
        self, run: Run, here: Callable[[Any, Stop], Antibody], elsewhere: Mature | None
    ) -> None:
        self.run, self._here, self._elsewhere = run, here, elsewhere
        self.generation = 0
        self._record, self._record_generation = math.inf, 0

    def advance(self, generations: int | None = None, patience: float = math.inf) -> None:
        """Breed until the run stops, or for so many generations, or so many without a record."""
        for _ in itertools.repeat(None) if generations is None else range(generations):
            if self.run.stopped or self.generation - self._record_generation > patience:
                break
            self.generation += 1
            self._breed()

    def come_home(self) -> None:
        """Anneal on the run's own threads from now on."""
        self._elsewhere = None

    @abstractmethod
    def _breed(self) -> None:
        """Make one generation, and offer its best."""

    def _breed_islands(self, islands: list[Population], known: Array | None) -> list[Antibody]:
        """Make a generation of orders on each island, and return all children."""
        clones = [clone for island in islands for clone in island.clones(known)]
        children, count = self._mature(clones), len(clones) // len(islands)
        migrates = len(islands) > 1 and self.generation % MIGRATION == 0
        leaders = [island.antibodies[:migrates] for island in islands]
        for k, island in enumerate(islands):
            island.select(leaders[k - 1] + children[k * count : (k + 1) * count])
        return children

    def _stop(self) -> bool:
        return self.run.stopped

    def _mature(self, clones: Sequence[Any]) -> list[Antibody]:
        done = self._elsewhere(clones) if self._elsewhere else [None] * len(clones)
        return self.run.map(
            lambda k: done[k] or self._here(clones[k], self._stop), range(len(clones))
        )


class Search(Breeding):
    """Populations of orders on islands, for a free single row."""

    def __init__(self, run: Run, mature: Mature | None = None, islands: int = 1) -> None:
        self.maturation = Maturation(run.instance)
        super().__init__(run, self.maturation.mature, mature)
        first = np.random.default_rng(run.seed)
        generators = [first, *first.spawn(islands - 1)]
        self.islands = [Population(self.maturation, rng) for rng in generators]

    def advance(self, generations: int | None = None, patience: float = math.inf) -> None:
        super().advance(generations, patience)
        too_late = generations != 0 and self._record == math.inf and not self.run.remaining
        if too_late and self.run.best and self.maturation.n <= 1000:
            # Loading the kernels used up a short limit. One descent takes far less than that.
            descent = Clone(np.array(self.run.best.order), 0, 0, 0)
            self._offer(self.maturation.mature(descent, lambda: self.run.interrupted))

    def polish(self, order: Array) -> None:
        """Descend from any order, and offer the outcome to the run."""
        polished = self.maturation.polish(order, self._stop)
        if polished.cost < math.inf:
            self.run.offer(polished.order.tolist())

    def _breed(self) -> None:
        best = self.run.best
        known = np.array(best.order) if best and self.generation == 1 else None
        self._offer(min(self._breed_islands(self.islands, known), key=lambda child: child.cost))

    def _offer(self, antibody: Antibody) -> None:
        if antibody.cost < self._record:
            self._record, self._record_generation = antibody.cost, self.generation
            if not self.run.stopped:
                polished = self.maturation.polish(antibody.order, self._stop)
                antibody = polished if polished.cost < math.inf else antibody
            self.run.offer(antibody.order.tolist())
            self._record = self._record if self.run.best else math.inf
