"""Cuts from the constraints on what stands to the right of one facility.

An LP meets "in the middle" with half of a row that has the facility at one end, and half of
its mirror image. A constraint times "l is to the right", or times "l is to the left", rules
that out. It is linear too: with r_k for "k is to the right of f",
r_k r_l = (r_k + r_l - between[f, k, l]) / 2.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from srflp.models.milp import cliques, tolerances
from srflp.models.milp.program import Constraints, Program
from srflp.support.arrays import Array, Floats


def with_products(program: Program, n: int, centres: range) -> Constraints:
    """Return the constraints of a betweenness model with a wall, and then their products.

    `centres` are the columns of the centres, if the model has them.
    """
    columns = cliques.cube(n + 1, np.arange(len(program.costs)))
    columns = np.maximum(columns, columns.transpose(0, 2, 1))
    constraints = program.constraints
    for f in range(n):
        others = np.delete(np.arange(n), f)
        right, between = columns[f, others, n], columns[f][np.ix_(others, others)]
        own = np.r_[right, columns[others, f, n], list(centres[f : f + 1])].astype(int)
        for terms, limit in _inequalities(program, own, n - 1):
            if np.count_nonzero(terms) > 1 and terms[terms > 0].sum() > limit:
                products = _products(terms, limit, right, between, len(program.costs))
                constraints = constraints.joined(products)
    return constraints


def _inequalities(program: Program, own: Array, count: int) -> Iterator[tuple[Floats, float]]:
    """Yield, as terms @ r <= limit, what the model says of the columns `own` alone.

    These are the `count` r_k, as many 1 - r_k, and perhaps the centre.
    """
    matrix, lower, upper = program.constraints
    inside = matrix[:, own]
    alone = np.flatnonzero(np.diff(inside.indptr) == np.diff(matrix.indptr))
    lines = np.vstack([inside[alone].toarray(), np.eye(len(own))[2 * count :]])
    lower = np.r_[lower[alone], program.lower[own[2 * count :]]]
    upper = np.r_[upper[alone], program.upper[own[2 * count :]]]
    right, left, centre = np.split(lines, [count, 2 * count], axis=1)
    terms, constants, sizes = right - left, left.sum(axis=1), abs(lines[:, : 2 * count]).sum(axis=1)
    shares = centre.sum(axis=1)
    # The equation that defines the centre takes it out of the others.
    for k in np.flatnonzero((shares != 0) & (lower == upper) & terms.any(axis=1))[:1]:
        factors, shares = shares / shares[k], 0 * shares
        terms = terms - np.outer(factors, terms[k])
        constants = constants + factors * (upper[k] - constants[k])
        sizes = sizes + abs(factors) * (sizes[k] + abs(upper[k]))
    for k in np.flatnonzero(shares == 0):
        for sign, side in ((1, upper[k]), (-1, lower[k])):
            leeway = 2 * tolerances.FEASIBLE * (sizes[k] + abs(side))
            yield sign * terms[k], sign * (side - constants[k]) + leeway


def _products(terms: Floats, limit: float, right: Array, between: Array, width: int) -> Constraints:
    used = np.flatnonzero(terms)
    a, count = terms[used], len(used)
    halves = (1 - np.eye(count)) * a / 2  # a line for each factor r_l
    on_right = halves + np.diag(halves.sum(axis=1) + a - limit)
    values = np.block([[on_right, -halves], [a - on_right, halves]])
    columns = np.hstack([np.tile(right[used], (count, 1)), between[np.ix_(used, used)]])
    lines, places = np.nonzero(values)
    entries = values[lines, places], (lines, columns[lines % count, places])
    upper = np.repeat([0, limit], count)
    matrix = sparse.csr_array(entries, (2 * count, width))
    return Constraints(matrix, np.full(2 * count, -np.inf), upper)
