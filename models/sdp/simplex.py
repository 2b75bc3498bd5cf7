"""The best multipliers of a small node, with all triangle inequalities, by the simplex method.

Where a distance can just not be met, the iteration raises its price by that little miss at a
time, and takes thousands of rounds. These multipliers are judged like any others.
"""

from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from srflp.models.sdp.cuts.families import no_cuts, trimmed
from srflp.models.sdp.problem import Multipliers, Problem
from srflp.support.arrays import Array, Floats
from srflp.support.linear import LinearProgram, solve_linear

_SIGNS = np.array([[1, 1, 1], [1, 1, -1], [1, -1, 1], [1, -1, -1]])
_FINE = 1e5  # for missing a constraint, in units of the largest cost: it keeps the LP feasible


def solve_exactly(problem: Problem, allowed: Array) -> tuple[Floats, Multipliers] | None:
    """Return the LP's point and multipliers, or None if HiGHS gives none."""
    m, linear, pins = problem.m, problem.linear, len(problem.pins)
    number, triples, sums, cuts, triangles = _structure(m)
    sizes = abs(linear.gains).max(axis=1, initial=1e-300)
    limits = np.zeros((len(sizes), sums.shape[1]))
    for line, (a, b), gains in zip(limits, linear.ends, linear.gains, strict=True):
        line[number[gains != 0, a, b]] = gains[gains != 0]
    limits, sides = limits / sizes[:, None], linear.sides / sizes
    # A fixed place is an equation: it counts once more with the other sign.
    limits, sides = np.vstack([limits, -limits[:pins]]), np.append(sides, -sides[:pins])
    count, scale = len(sides), abs(problem.costs).max() or 1.0
    lowest = np.where(allowed[tuple(triples.T)][:, None] >> np.arange(3) & 1, -1, 1).ravel()
    inequalities = [_widened(triangles, count), hstack([csr_array(limits), eye_array(count)])]
    least, ones = np.append(-np.ones(len(cuts)), sides), np.ones(len(triples))
    program = LinearProgram(
        costs=np.append(_by_number(problem.costs, number) / scale, np.full(count, _FINE)),
        lower=np.append(lowest, np.zeros(count)),
        upper=np.append(np.ones(len(lowest)), np.full(count, np.inf)),
        matrix=vstack([*inequalities, _widened(sums, count)]),
        least=np.append(least, ones),
        most=np.append(np.full(len(least), np.inf), ones),
    )
    answer = solve_linear(program, seconds=1, presolve="off")
    if answer.x is None or answer.duals is None:
        return None
    weights, duals = np.split(np.maximum(answer.duals[: len(least)], 0) * scale, [len(cuts)])
    prices = duals[: len(sizes)]
    prices[:pins] -= duals[len(sizes) :]
    families = no_cuts(m)
    for (k, *members, signs), weight in zip(cuts[weights > 0], weights[weights > 0], strict=True):
        held, c = families[0], families[0].used[k]
        held.members[k, c], held.signs[k, c], held.weight[k, c] = members, _SIGNS[signs], weight
        held.used[k] += 1
    kept, none = tuple(trimmed(family, np.ones(m)) for family in families), np.zeros((m, m, 0))
    multipliers = Multipliers(kept, none, prices / sizes, problem.distances, problem.spacer)
    return answer.x[number] * problem.entries, multipliers


@cache
def _structure(m: int) -> tuple[Array, Array, Any, Array, Any]:
    """Return each entry's number, the triples with their equations, and the cuts with theirs."""
    triples = np.array(list(combinations(range(m), 3)))
    (i, j, k), size = triples.T, 3 * len(triples)
    number = np.full((m, m, m), -1)
    number[i, j, k], number[j, i, k], number[k, i, j] = np.arange(size).reshape(-1, 3).T
    sums = csr_array((np.ones(size), np.arange(size), np.arange(0, size + 1, 3)))
    listed = [
        (k, *t, s) for k in range(m) for t in triples.tolist() if k not in t for s in range(4)
    ]
    cuts = np.array(listed, np.int64).reshape(-1, 5)
    (k, a, b, c), t = cuts.T[:4], _SIGNS[cuts[:, 4]]
    columns = np.column_stack([number[k, a, b], number[k, a, c], number[k, b, c]]).ravel()
    products = np.column_stack([t[:, 1], t[:, 2], t[:, 1] * t[:, 2]]).ravel() * 1.0
    triangles = csr_array((products, columns, np.arange(0, len(columns) + 1, 3)), (len(cuts), size))
    return number, triples, sums, cuts, triangles


def _by_number(entries: Floats, number: Array) -> Floats:
    values = np.empty(number.max() + 1)
    values[number[number >= 0]] = entries[number >= 0]
    return values


def _widened(matrix: Any, columns: int) -> Any:
    return hstack([matrix, csr_array((matrix.shape[0], columns))])
