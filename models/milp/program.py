"""A mixed-integer linear program as arrays, and what can be proved about it without a solver."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from srflp.models.milp import tolerances
from srflp.support.arrays import Array, Floats
from srflp.support.decimals import common_unit

_PASSES = 10  # of narrowing or balancing; a chain of consequences is rarely longer


class Constraints(NamedTuple):
    """lower <= matrix @ x <= upper, with a sparse matrix in CSR form."""

    matrix: Any
    lower: Floats
    upper: Floats

    def joined(self, other: Constraints) -> Constraints:
        matrix = sparse.vstack([self.matrix, other.matrix], format="csr")
        return Constraints(matrix, np.r_[self.lower, other.lower], np.r_[self.upper, other.upper])

    def only(self, chosen: Array) -> Constraints:
        return Constraints(self.matrix[chosen], self.lower[chosen], self.upper[chosen])


@dataclass(frozen=True)
class Program:
    """Minimise offset + costs @ x under the constraints, for lower <= x <= upper."""

    costs: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: Array
    constraints: Constraints

    def value(self, x: Floats) -> float:
        return self.offset + math.fsum(self.costs * x)

    def allows(self, x: Floats) -> bool:
        """Whether x keeps the constraints and limits. An unknown value (NaN) keeps none."""
        matrix, lower, upper = self.constraints
        sums, slack = matrix @ x, tolerances.FEASIBLE * (abs(matrix) @ abs(x)) + self._rounding
        leeway = tolerances.FEASIBLE * abs(x) + tolerances.ROUNDING_IN_THE_DATA * self._magnitudes(
            0
        )
        holds = ((lower - slack <= sums) & (sums <= upper + slack)).all()
        return bool(holds and ((self.lower - leeway <= x) & (x <= self.upper + leeway)).all())

    def fixed(self, columns: Array, x: Floats) -> Program:
        """Return the program with some variables held at their values in x."""
        lower = np.where(columns, np.maximum(self.lower, x), self.lower)
        upper = np.where(columns, np.minimum(self.upper, x), self.upper)
        return replace(self, lower=lower, upper=upper)

    @cached_property
    def cost_unit(self) -> float:
        """The values of any two solutions differ by a multiple of this; 0 if there is none."""
        if self.costs[~self.integer].any():
            return 0.0
        return common_unit([abs(self.costs)])

    def size(self, x: Floats | float = 0.0) -> float:
        """Return the most that the objective's terms add up to, with x where limits are missing."""
        return abs(self.offset) + float(abs(self.costs) @ self._magnitudes(x))

    def _magnitudes(self, x: Floats | float) -> Floats:
        """A binary counts even at 0, since 1 - x has left its coefficient in the constant."""
        limits = np.abs([self.lower, self.upper])
        return np.asarray(
            np.maximum(np.where(np.isinf(limits), np.abs(x), limits).max(axis=0), self.integer)
        )

    @cached_property
    def _rounding(self) -> Floats:
        """How far each constraint's sides may be off, where large constants have cancelled."""
        sizes = abs(self.constraints.matrix) @ self._magnitudes(0)
        return np.asarray(tolerances.ROUNDING_IN_THE_DATA * sizes)

    def bound(self, duals: Floats, x: Floats) -> float:
        """Return the bound that any duals y give; x matters only where limits are missing.

        c x = y A x + (c - y A) x, and each term is least at one of its limits.
        """
        matrix, lower, upper = self.constraints
        y = self._usable(duals)
        terms = abs(self.costs) + abs(y) @ abs(matrix)
        y = self._balanced(y, terms)
        sides = np.where(y > 0, lower, np.where(y < 0, upper, 0))
        reduced = self.costs - y @ matrix
        terms = np.maximum(terms, abs(self.costs) + abs(y) @ abs(matrix))
        limits = np.where(reduced > 0, self.lower, self.upper)
        if (missing := np.isinf(limits)).any():
            if (abs(reduced) > tolerances.DUAL_NOISE * terms)[missing].any():
                return -math.inf
            reach = np.sign(reduced) * tolerances.UNLIMITED_REACH * (1 + abs(x))
            limits = np.where(missing, x - reach, limits)
        size = abs(self.offset) + terms @ self._magnitudes(limits) + abs(y) @ abs(sides)
        if not math.isfinite(size):
            return -math.inf
        rounding = np.bincount(matrix.indices, minlength=1).max() * tolerances.ROUNDOFF
        value = math.fsum(np.r_[self.offset, y * sides, reduced * limits].tolist())
        return float(value - (rounding + tolerances.ROUNDING_IN_THE_DATA) * size)

    def _usable(self, duals: Floats) -> Floats:
        """A dual that leans on a side which its constraint lacks proves nothing."""
        _, lower, upper = self.constraints
        return np.where(np.isinf(np.where(duals > 0, lower, upper)), 0.0, duals)

    def _balanced(self, y: Floats, terms: Floats) -> Floats:
        """Move the duals, each in proportion, until no variable gains by running off for ever."""
        matrix, held = self.constraints.matrix, np.zeros(len(self.costs), dtype=bool)
        for _ in range(_PASSES):
            reduced = self.costs - y @ matrix
            runs_off = np.isinf(np.where(reduced > 0, self.lower, self.upper))
            runs_off &= abs(reduced) > tolerances.DUAL_NOISE * terms
            if not runs_off.any():
                break
            held |= runs_off
            weights = np.sqrt(abs(y))
            moves = lsqr(matrix[:, held].T * weights, reduced[held], atol=0, btol=0)[0]
            y = self._usable(y + weights * moves)
        return y

    def refuted_by(self, duals: Floats) -> bool:
        """Whether the duals prove that there is no solution, as they bound 0 above 0."""
        zeros = np.zeros_like(self.costs)
        return replace(self, costs=zeros, offset=0.0).bound(duals, zeros) > 0

    def narrowed(self) -> Program | None:
        """Return the program with the limits that its constraints imply, or None if they clash."""
        matrix, lower, upper = self.constraints
        sides = np.r_[upper + self._rounding, self._rounding - lower]
        both_ways = sparse.vstack([matrix, -matrix], format="coo"), sides
        limits: tuple[Floats, Floats] | None = (self.lower, self.upper)
        for _ in range(_PASSES):
            assert limits is not None
            before, limits = limits, _narrow(*both_ways, *limits, self.integer)
            if limits is None:
                return None
            if np.array_equal(before, limits):
                break
        assert limits is not None
        # Limits that a continuous variable's constraints nearly reach would only hinder an LP.
        lower = np.where(self.integer | np.isinf(self.lower), limits[0], self.lower)
        upper = np.where(self.integer | np.isinf(self.upper), limits[1], self.upper)
        return replace(self, lower=lower, upper=upper)

    def endless_directions(self) -> Program:
        """Return the LP of the moves that can go on for ever, each at most 1 long."""
        free = np.isinf(self.lower) | np.isinf(self.upper)
        matrix, *sides = self.constraints
        lower, upper = (np.where(np.isinf(side), side, 0.0) for side in sides)
        return Program(
            self.costs[free],
            0.0,
            -1.0 * np.isinf(self.lower[free]),
            1.0 * np.isinf(self.upper[free]),
            np.zeros(free.sum(), dtype=bool),
            Constraints(matrix[:, free], lower, upper),
        )


def _narrow(
    matrix: Any, sides: Floats, lower: Floats, upper: Floats, integer: Array
) -> tuple[Floats, Floats] | None:
    """In matrix @ x <= sides, no term can take more than the others leave when they are least."""
    rows, columns, a = matrix.row, matrix.col, matrix.data
    least = a * np.where(a > 0, lower[columns], upper[columns])
    endless = np.isinf(least)
    least[endless] = 0
    total, size, open_terms = (
        np.bincount(rows, w, len(sides)) for w in (least, abs(least), endless)
    )
    room = sides - total + tolerances.FEASIBLE * (size + abs(sides))
    if ((room < 0) & (open_terms == 0)).any():
        return None
    limit = np.where(open_terms[rows] == endless, room[rows] + least, np.inf) / a
    lower, upper = lower.copy(), upper.copy()
    np.minimum.at(upper, columns[a > 0], limit[a > 0])
    np.maximum.at(lower, columns[a < 0], limit[a < 0])
    lower = np.where(integer, np.ceil(lower - tolerances.WHOLE), lower)
    upper = np.where(integer, np.floor(upper + tolerances.WHOLE), upper)
    return None if (lower > upper).any() else (lower, upper)


def power_of_two(values: Any) -> Any:
    """Return the nearest powers of two, which scale a float without rounding it."""
    return np.exp2(np.round(np.log2(values)))
