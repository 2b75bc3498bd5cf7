"""The best positions for given orders in several rows, or beside today's layout.

That is a linear program, with a binary for each facility that may stay, and one for each
separation across the aisle.
"""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from srflp.geometry import Places
from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.problem.sequencing import Stop, UndecidedError
from srflp.support.arrays import Array, Floats
from srflp.support.linear import LinearProgram, solve_linear

Terms = dict[int, float]  # a coefficient for each column

_SECONDS = 10.0
_PAIRS_PER_SECOND = 1e4  # in two rows, where every second pair has a column


class Patience(NamedTuple):
    """What a run allows for placing its start. `notes` is told if that was not enough."""

    time_left: float | None = None
    stop: Stop = lambda: False
    notes: list[str] | None = None


def best_places(instance: Instance, rows: Sequence[Sequence[int]], patience: Patience) -> Places:
    """Return the best places that are found for these orders, or else those of the packed rows.

    Within a run, the program gets only a small part of the time left.
    """
    time_left, stop, notes = patience
    seconds = _SECONDS if time_left is None else min(max(time_left / 8, 0.5), 3)
    x, is_settled, deadline = None, False, time.perf_counter() + 1.3 * seconds
    if len(rows) == 1 or derived(instance).store.num_pairs <= _PAIRS_PER_SECOND * seconds:
        program = _Placing(
            instance, rows, seconds, lambda: stop() or time.perf_counter() > deadline
        )
        x, is_settled = program.best(), program.is_settled
    if not is_settled and notes is not None:
        notes.append("The start's order may cost less at other positions: time was too short.")
    packed = Places.packed(rows, instance.lengths, instance.clearance)
    return packed if x is None else Places(derived(instance).floor.in_lengths(x), packed.rows)


def place_rows(
    instance: Instance, rows: Sequence[Sequence[int]], like: Floats, stop: Stop
) -> Floats | None:
    """Return the best centres in the floor's units, or None if none are found.

    `like` holds centres whose choices are kept: who stays, and which way separations run.
    """
    program = _Placing(instance, rows, _SECONDS, stop)
    return program.centres(program.choices_in(like))


def placements(
    instance: Instance, rows: Sequence[Sequence[int]], moved: Array, stop: Stop
) -> Iterator[Floats]:
    """Yield the best centres if only these may move, for each way that separations can run.

    Raise UndecidedError where HiGHS neither solves a program nor shows that it has no solution.
    """
    program = _Placing(instance, rows, _SECONDS, stop)
    for turns in product((0, 1), repeat=len(program.turns)):
        if (x := program.centres(np.append(moved[list(program.moved)], turns))) is not None:
            yield x
        if not program.is_settled:
            raise UndecidedError


class _Placing:
    """The program. Its first columns are the centres, over `scale`."""

    def __init__(
        self, instance: Instance, rows: Sequence[Sequence[int]], seconds: float, stop: Stop
    ) -> None:
        self.data, self.floor, self.stop = derived(instance), derived(instance).floor, stop
        self.seconds, self.is_settled = seconds, True  # for each solve; whether all came to an end
        floor, self.scale = self.floor, 2.0 ** np.round(np.log2(self.floor.reach.mean()))
        self.places = np.argsort([f for row in rows for f in row])
        self.sides = np.repeat(np.arange(len(rows)), list(map(len, rows)))[self.places]
        self.far = float(max(floor.highest.max(), np.nan_to_num(floor.home).max())) / self.scale
        self.lower, self.upper = list(floor.lowest / self.scale), list(floor.highest / self.scale)
        self.costs, self.binaries = list(self.data.objective.pull), list[int]()
        self.constraints: list[tuple[Terms, float, float]] = []
        self.moved = self._add_moves()
        self.turns = self._add_separations()
        self._add_distances()
        for row in filter(len, rows):
            self._add_row(row)
        for a, b in self._precedences():
            self._hold({b: 1, a: -1}, least=0)

    def _column(self, cost: float, upper: float) -> int:
        self.costs.append(cost)
        self.lower.append(0)
        self.upper.append(upper)
        return len(self.costs) - 1

    def _binary(self, cost: float = 0.0, upper: float = 1) -> int:
        self.binaries.append(self._column(cost, upper))
        return self.binaries[-1]

    def _hold(self, terms: Terms, least: float = -np.inf, most: float = np.inf) -> None:
        self.constraints.append((terms, least, most))

    def _add_moves(self) -> dict[int, int]:
        floor, moved = self.floor, {}
        for f in np.flatnonzero(~floor.is_new).tolist():
            moved[f] = m = self._binary(self.data.charges[f] / self.scale, not floor.stays[f])
            self._hold({m: 1}, least=self.sides[f] != floor.home_side[f])
            self._hold({f: 1, m: self.far}, least=floor.home[f] / self.scale)
            self._hold({f: 1, m: -self.far}, most=floor.home[f] / self.scale)
        self._hold(dict.fromkeys(moved.values(), 1), most=floor.max_moves)
        self._hold({m: floor.prices[f] for f, m in moved.items()}, most=floor.budget)
        return moved

    def _add_row(self, row: Sequence[int]) -> None:
        floor, need = self.floor, self.floor.reach / self.scale
        if not floor.spaces:
            self._hold({row[0]: 1}, most=need[row[0]] - floor.clearance / 2 / self.scale)
        for a, b in pairwise(row):
            least = need[a] + need[b]
            self._hold({b: 1, a: -1}, most=np.inf if floor.spaces else least)
            lack = least - (floor.home[b] - floor.home[a]) / self.scale
            if 0 < lack < least:  # today's space, which the two may keep if both stay
                for f in (a, b):
                    self._hold({b: 1, a: -1, self.moved[f]: -lack}, least=least - lack)
            else:
                self._hold({b: 1, a: -1}, least=least)

    def _add_separations(self) -> list[tuple[int, int]]:
        turns = []
        for one, other, least, most in (self.floor.gaps / [1, 1, self.scale, self.scale]).tolist():
            a, b = sorted((int(one), int(other)), key=self.places.__getitem__)
            if self.sides[a] == self.sides[b] or not least:
                self._hold({b: 1, a: -1}, least or -most, most)
            else:
                turned = self._binary()
                turns.append((a, b))
                self._hold({b: 1, a: -1, turned: self.far + least}, least, self.far)
        return turns

    def _add_distances(self) -> None:
        """On one side the order tells who is left. Across the aisle a pair gets a column."""
        first, second, flow = self.data.store.pairs
        weights, n = flow * self.data.objective.pair_weight, self.data.n
        is_across = self.sides[first] != self.sides[second]
        signed = np.where(is_across, 0, weights * np.sign(self.places[second] - self.places[first]))
        self.costs[:n] = (
            self.costs[:n] + np.bincount(second, signed, n) - np.bincount(first, signed, n)
        )
        for a, b, weight in zip(
            *(x[is_across].tolist() for x in (first, second, weights)), strict=True
        ):
            # |x_b - x_a| = x_b - x_a + 2 max(x_a - x_b, 0)
            self.costs[b] += weight
            self.costs[a] -= weight
            self._hold({b: 1, a: -1, self._column(2 * weight, np.inf): 1}, least=0)

    def _precedences(self) -> Iterator[tuple[int, int]]:
        """With one row the order decides these rules, and positions cannot mend them."""
        if self.floor.geometry.has_sides:
            yield from self.data.sequence.precedences()

    def choices_in(self, x: Floats) -> Array:
        """Return the values of the binaries at these centres."""
        moved = self.floor.moved(x, self.sides)[list(self.moved)]
        return np.append(moved, [x[a] > x[b] for a, b in self.turns])

    def best(self) -> Floats | None:
        """Return the best centres over all choices."""
        if not self.binaries:
            return self.centres(np.empty(0))
        rough = self.solve(None)
        return None if rough is None else self.centres(np.rint(rough[self.binaries]))

    def centres(self, choices: Array) -> Floats | None:
        """Return the best centres for these values of the binaries, in the floor's units."""
        if (values := self.solve(choices)) is None:
            return None
        x = values[: len(self.sides)] * self.scale
        return self.floor.at_the_wall(np.rint(x) if self.floor.is_whole else x)

    def solve(self, choices: Array | None) -> Floats | None:
        """Return the best values, with the binaries free or at these choices."""
        from scipy.sparse import csr_array

        terms, least, most = zip(*self.constraints, strict=True)
        entries = [(k, *entry) for k, line in enumerate(terms) for entry in line.items()]
        lines, columns, values = np.array(entries, float).reshape(-1, 3).T
        shape = len(terms), len(self.costs)
        matrix = csr_array((values, (lines.astype(int), columns.astype(int))), shape)
        lower, upper = np.array(self.lower), np.array(self.upper, float)
        if choices is not None:
            lower[self.binaries] = upper[self.binaries] = choices
        costs = np.array(self.costs) * 1e3 / (max(map(abs, self.costs)) or 1)
        sums = np.array(least, float), np.array(most, float)
        whole = np.array(self.binaries, np.int32) if choices is None else None
        program = LinearProgram(costs, lower, upper, matrix, *sums, whole)
        answer = solve_linear(program, self.seconds, self.stop, mip_rel_gap=0.0)
        self.is_settled &= answer.is_settled
        return answer.x
