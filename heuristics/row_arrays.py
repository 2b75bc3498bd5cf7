"""An instance and a row as the flat arrays that the kernels work on."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.problem.sequencing import OrderRules
from srflp.runtime.lanes import WIDTH
from srflp.support.arrays import Array, locked


class Lists(NamedTuple):
    """A list for each facility f: items[starts[f]:starts[f + 1]]."""

    starts: Array
    items: Array


class RowData(NamedTuple):
    """What stays the same during a search."""

    flows: Array  # (n, n), or empty if the flows are sparse
    lengths: Array  # (n,) with the clearance
    drift: Array  # (n,) what the objective's pull adds to the balance
    partners: Lists  # who shares a flow with f; all empty unless the flows are sparse
    amounts: Array  # the flow with each of those partners
    earlier: Lists  # who must be before f
    later: Lists  # who must be after f
    block: Array  # (n,) the same number for facilities that are tied as neighbours
    pins: Array  # (m, 2) facility and place
    reach: int  # the most places by which a facility moves at once


class RowState(NamedTuple):
    """One order under way. Places count from 1, so that "after place 0" is the left end."""

    order: Array  # by place
    place: Array  # by facility
    length: Array  # by place
    balance: Array  # by place: flow to the left less flow to the right, plus the drift
    tie: Array  # by place: infinite if tied to the next place, else 0
    pull: Array  # by pin: the fine for each place by which it is missed
    flow: Array  # by place, scratch: the flow to the facilities that move
    extra: Array  # by place, scratch: further terms of a hop's price
    price: Array  # by place, scratch: the cost of landing after it
    random: Array  # the generator's state


def make_row_data(instance: Instance, rules: OrderRules, dtype: Any) -> RowData:
    """Lay out an instance for the kernels, in float32 or float64.

    The kernels' costs are the true ones over the objective's `pair_weight`.
    """
    n = instance.num_facilities
    flows, partners, amounts = np.zeros((0, 0)), make_lists(n, []), np.zeros(0)
    if derived(instance).is_sparse:
        graph = derived(instance).store.adjacency
        partners = Lists(graph.indptr.astype(np.int64), graph.indices.astype(np.uint32))
        amounts = graph.data
    else:
        flows = instance.flows
    return RowData(
        flows=locked(flows.astype(dtype, copy=False)),
        lengths=(instance.lengths + instance.clearance).astype(dtype),
        drift=derived(instance).objective.drift.astype(dtype),
        partners=partners,
        amounts=amounts.astype(dtype),
        reach=n,
        **rule_arrays(rules),
    )


def flowless_row_data(instance: Instance) -> RowData:
    """Return arrays in float64 of these lengths, with which no layout costs anything."""
    n = instance.num_facilities
    return RowData(
        flows=locked(np.zeros((0, 0))),
        lengths=instance.lengths + instance.clearance,
        drift=np.zeros(n),
        partners=make_lists(n, []),
        amounts=np.zeros(0),
        reach=n,
        **rule_arrays(OrderRules(n, (), (), ())),
    )


def rule_arrays(rules: OrderRules) -> dict[str, Any]:
    """Return the fields of a `RowData` that hold the order rules."""
    block = np.arange(rules.n)
    for chain in rules.chains() or []:
        block[chain] = chain[0]
    return {
        "earlier": make_lists(rules.n, sorted((b, a) for a, b in rules.before)),
        "later": make_lists(rules.n, rules.before),
        "block": block,
        "pins": np.array([(f, place + 1) for f, place in rules.pins], np.int64).reshape(-1, 2),
    }


def make_lists(n: int, sorted_pairs: Any) -> Lists:
    """Return for each f the list of all g with a pair (f, g)."""
    pairs = np.array(sorted_pairs, dtype=np.int64).reshape(-1, 2)
    starts = np.append(0, np.cumsum(np.bincount(pairs[:, 0], minlength=n)))
    return Lists(starts, pairs[:, 1].astype(np.uint32))


def make_row(data: RowData, order: Sequence[int] | Array, seed: int) -> RowState:
    """Return a row in this order. `moves.refresh` fills in the rest."""
    n = len(data.lengths)
    padded = np.zeros(n + 2 + WIDTH, dtype=np.uint32)
    padded[1 : n + 1] = order
    length, balance, tie, flow, extra, price = np.zeros((6, len(padded)), data.lengths.dtype)
    place, pull = np.zeros(n, dtype=np.int32), np.zeros(len(data.pins))
    random = np.array([seed], dtype=np.uint64)
    return RowState(padded, place, length, balance, tie, pull, flow, extra, price, random)


def order_of(row: RowState) -> Array:
    """Return a copy of the row's order."""
    return row.order[1 : len(row.place) + 1].astype(np.int64)
