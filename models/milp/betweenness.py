"""The betweenness MILP (Amaral, 2009): a pair's distance is the length between them."""

from __future__ import annotations

import math
from itertools import combinations, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from srflp.errors import expect
from srflp.instance import Instance
from srflp.layout import Layout
from srflp.models.middles import barred_middles, order_from_middles, walled_data
from srflp.models.milp import cliques
from srflp.models.milp.positions import PairVar, add_positions, packed_length, position_values
from srflp.models.milp.program import Constraints
from srflp.problem.derived import derived
from srflp.problem.features import BETWEENNESS, require
from srflp.problem.sequencing import OrderRules
from srflp.support.arrays import Array, Floats
from srflp.support.decimals import as_decimals, exact_arithmetic

ESSENTIAL = "one_middle"


def build_betweenness(instance: Instance, *, triangles: bool = True, oriented: bool = False) -> Any:
    """Return the betweenness MILP as a Pyomo model, indexed by facility from 0.

    It has the binaries ``between[k, i, j]`` for i < j (1 if k lies between them) and
    the objective ``cost``.

    Parameters
    ----------
    triangles
        Whether the model holds its n^4 triangle inequalities, which another solver needs.
        `solve_model` does not, and without them the model is built much faster.
    oriented
        Whether to add ``before``, ``place``, ``centre`` and ``distance``, as in
        `build_absmodel`. Index n of ``between`` is then a wall at the row's left end,
        as it is wherever rules or backtracking tell left from right.

    Raises
    ------
    InputError
        If the instance has two rows or today's layout, or a rule that can need empty space.
    """
    with PauseGC():
        model = build_bare(instance, wall=oriented)
        if oriented:
            _add_orientation(model)
        if triangles:
            add_cuts(model, "triangles", cliques.triangles(model.srflp_size))
            model.triangles.srflp_built = len(model.triangles)  # a user may add to the list
    return model


def build_bare(instance: Instance, wall: bool) -> Any:
    """Return the model without triangle inequalities, with the wall if it is wanted or needed."""
    expect(instance, Instance, "read a file with srflp.read")
    require(BETWEENNESS, instance, "the betweenness model", "use absmodel")
    n = instance.num_facilities
    rules = derived(instance).sequence
    m = n + (wall or not derived(instance).mirror_symmetric)
    model = pyo.ConcreteModel("betweenness")
    model.srflp_instance, model.srflp_size = instance, m
    model.srflp_variables = ("between",)
    entries = cliques.entries(m)
    model.between = PairVar(list(map(tuple, np.argwhere(entries).tolist())), domain=pyo.Binary)
    between = dict(model.between.items())
    for k, i, j in np.argwhere(entries & barred(instance, m)).tolist():
        between[k, i, j].setub(0)
    lengths, flows = _lengths_and_flows(instance, m)
    ends = math.fsum((flows * lengths / 2).ravel())
    terms = zip(costs(instance, m)[entries].tolist(), between.values(), strict=True)
    model.cost = pyo.Objective(
        expr=LinearExpression([ends, *(MonomialTermExpression(term) for term in terms if term[0])])
    )
    model.one_middle, model.rules = pyo.ConstraintList(), pyo.ConstraintList()
    for i, j, k in combinations(range(m), 3):
        model.one_middle.add(between[i, j, k] + between[j, i, k] + between[k, i, j] == 1)
    for f, place in rules.pins if n > 1 else ():
        model.rules.add(sum(between[k, f, n] for k in range(n) if k != f) == place)
    _add_limits(model, instance)
    return model


@exact_arithmetic
def _add_limits(model: Any, instance: Instance) -> None:
    """No row is cheaper or shorter than the packed one, so a limit only holds what is between."""
    n, spans = instance.num_facilities, derived(instance).padded_lengths.tolist()
    clearance, leeway = as_decimals([instance.clearance, derived(instance).leeway])
    ones, others, _, limits = derived(instance).spans
    for one, other, most in zip(ones.tolist(), others.tolist(), as_decimals(limits), strict=True):
        if other > n:  # the hall, which all orders fit or none
            inside, fixed = [], derived(instance).exact_lengths.sum() + (n - 1) * clearance
        else:
            inside = [k for k in range(n) if k not in (one, other)]
            fixed = derived(instance).exact_lengths[other] if one == n else clearance
        terms = [spans[k] * model.between[k, min(one, other), max(one, other)] for k in inside]
        if terms or fixed > most + leeway:
            model.rules.add(LinearExpression(terms) <= float(most + leeway - fixed))


def _lengths_and_flows(instance: Instance, m: int) -> tuple[Floats, Floats]:
    n = instance.num_facilities
    return walled_data(instance, OrderRules.of(n, (), oriented=m > n))


def costs(instance: Instance, m: int) -> Floats:
    """Return the objective's coefficient of each between[k, i, j], for m - n walls."""
    lengths, flows = _lengths_and_flows(instance, m)
    return np.asarray(lengths[:, None, None] * flows * cliques.entries(m))


def barred(instance: Instance, m: int) -> Array:
    """Return where the rules keep between[k, i, j] at 0. Nothing stands left of the wall."""
    n = instance.num_facilities
    cube = barred_middles(derived(instance).sequence)
    cube = np.pad(cube, (0, m - len(cube)))
    cube[n:] = True
    return cube


def add_cuts(model: Any, name: str, cuts: Constraints) -> None:
    """Add cuts on `between` to the model as a list of constraints."""
    model.add_component(name, listed := pyo.ConstraintList())
    variables, matrix = list(model.between.values()), cuts.matrix
    terms = [(v, MonomialTermExpression((-1, v))) for v in variables]
    flat = [
        terms[k][a < 0] for k, a in zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True)
    ]
    starts = matrix.indptr.tolist()
    for start, end, limit in zip(starts, starts[1:], cuts.upper.tolist(), strict=False):
        listed.add(LinearExpression(flat[start:end]) <= limit)


def _add_orientation(model: Any) -> None:
    """To be before j is to be between the wall and j. The row is packed against the wall."""
    instance, between = model.srflp_instance, model.between
    n, spans = instance.num_facilities, derived(instance).padded_lengths.tolist()
    model.before = pyo.Expression(
        list(permutations(range(n), 2)), rule=lambda _, i, j: between[i, j, n]
    )
    add_positions(model, packed_length(instance))
    model.located, model.measured = pyo.ConstraintList(), pyo.ConstraintList()
    for i in range(n):
        to_left = sum(spans[k] * between[k, i, n] for k in range(n) if k != i)
        model.located.add(model.centre[i] - to_left == float(instance.lengths[i]) / 2)
    for i, j in model.distance:
        inside = sum(spans[k] * between[k, i, j] for k in range(n) if k not in (i, j))
        model.measured.add(model.distance[i, j] - inside == (spans[i] + spans[j]) / 2)


def values_in(model: Any, layout: Layout) -> Floats:
    """Return the values of the model's own variables in a layout."""
    places = np.append(np.argsort(layout.order), -1)[: model.srflp_size]
    is_left = places < places[:, None]
    between = (is_left[:, :, None] != is_left[:, None, :])[cliques.entries(len(places))]
    oriented = len(model.srflp_variables) > 1
    return np.concatenate([between, position_values(layout) if oriented else np.empty(0)])


def order_in(model: Any, binaries: Floats) -> list[int]:
    """Return the order that the values of `between` describe, or one near them."""
    between = cliques.cube(model.srflp_size, binaries)
    n = model.srflp_instance.num_facilities
    return [int(i) for i in order_from_middles(between + between.transpose(0, 2, 1), n)]
