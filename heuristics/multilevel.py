"""Maturation for sparse flows: merge, lay out the small row_data, split, and anneal in a window.

Insertion moves one facility at a time, so it cannot unfold a row that is folded at a large
scale. On a coarse level the same move carries a whole group (Safro, Ron and Brandt, 2006).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from srflp.heuristics import moves
from srflp.heuristics.annealing import Antibody, Level, anneal
from srflp.heuristics.merging import drift_to_partners, find_groups, merged
from srflp.heuristics.row_arrays import RowData, make_row
from srflp.problem.sequencing import Stop
from srflp.support.arrays import Array, Floats

REACH = 39  # places to either side, so that five vectors hold the window
SMALLEST = 12  # facilities on the top level
MOST_SWEEPS = 200  # on a level
# Temperatures, in units of a level's mean length times its mean total flow.
MELTED, SPLIT, MERGED, COLD = 10.0, 1.2, 0.3, 0.05
_QUENCH = 4  # sweeps
_SMOOTHINGS = 10


@dataclass(frozen=True)
class Cycle:
    """One way down and up again. It merges at most `depth` times, and then starts from a guide."""

    finest: Level
    depth: int
    heat: float  # as a share of the usual temperatures
    sweeps: int  # on the finest level
    rng: np.random.Generator
    stop: Stop

    def run(self, parents: list[Array]) -> Antibody:
        """Lay the plant out, merging first what all these orders keep close."""
        row_data = self.finest.row_data
        guides = np.array([_centres(row_data, order) for order in parents])
        return self._lay_out(self.finest, guides.reshape(-1, len(row_data.lengths)), 0)

    def _lay_out(self, level: Level, guides: Floats, depth: int) -> Antibody:
        row_data, n = level.row_data, len(level.row_data.lengths)
        if depth == self.depth and len(guides):
            return self._anneal(level, np.argsort(guides[0]), SPLIT * self.heat)
        stuck = min(0.97 * n, n - 1)  # the last group's number, where merging gains next to nothing
        if n <= SMALLEST or (group := find_groups(level, guides, self.rng)).max() >= stuck:
            return self._anneal(level, self.rng.permutation(n), MELTED)
        coarse = merged(level, group)
        sums = np.array([np.bincount(group, guide * row_data.lengths) for guide in guides])
        means = sums.reshape(-1, len(coarse.row_data.lengths)) / coarse.row_data.lengths
        above = self._lay_out(coarse, means, depth + 1).order
        order = self._smoothed(level, _centres(coarse.row_data, above)[group])
        return self._anneal(level, order, SPLIT * self.heat)

    def _smoothed(self, level: Level, centres: Floats) -> Array:
        """Let all drift toward their partners for as long as that helps."""
        row_data, moved = level.row_data, centres.copy()
        drift_to_partners(row_data, centres, moved, 1e-6)  # which orders the members of each group
        best = np.argsort(moved)
        least = moves.refresh(row_data, make_row(row_data, best, 0))
        for _ in range(0 if self.stop() or level.spacing else _SMOOTHINGS):
            drift_to_partners(row_data, centres, moved, 0.5)
            centres, moved, order = moved, centres, np.argsort(moved)
            if (cost := moves.refresh(row_data, make_row(row_data, order, 0))) >= least:
                break
            best, least = order, cost
        return best

    def _anneal(self, level: Level, order: Array, heat: float) -> Antibody:
        """Coarser levels get more sweeps and wider windows, and are left warm."""
        row_data, n, is_finest = level.row_data, len(order), level is self.finest
        if level.spacing and not is_finest and self.stop():
            return Antibody(order, np.inf, merged=True)
        shrunk = len(self.finest.row_data.lengths) / n
        unit = float(row_data.lengths.mean()) * float(row_data.amounts.sum() or 1) / n
        sweeps = 1 if self.stop() else int(min(self.sweeps * shrunk**0.7, MOST_SWEEPS))
        end = (COLD if is_finest else MERGED) * min(self.heat, 1)
        temperatures = unit * end * (heat / end) ** np.linspace(1, 0, sweeps + 1)[1:]
        quench = _QUENCH + 60 * (len(row_data.pins) > 0 or level.spacing is not None)
        temperatures = np.append(temperatures, np.zeros(quench * is_finest))
        narrow = row_data._replace(reach=min(int(REACH * shrunk**0.3), n - 1))
        seed = int(self.rng.integers(2**63))
        child = anneal(
            level._replace(row_data=narrow), order, temperatures, 10 * unit, seed, self.stop
        )
        return child._replace(merged=True)


def _centres(row_data: RowData, order: Array) -> Floats:
    lengths, centres = row_data.lengths[order].astype(np.float64), np.empty(len(order))
    centres[order] = np.cumsum(lengths) - lengths / 2
    return centres
