"""HCSA as published, step for step. docs/internals/search.md lists how the text's gaps are settled.

References
----------
H. Hosseini-Nasab and L. Emami (2012). A Hybrid Clonal Selection for the Single RowState
Facility Layout Problem with Unequal Dimensions. Section 5.
"""

from typing import NamedTuple

import numpy as np

from srflp.heuristics.moves import uniform
from srflp.heuristics.starts import length_based_order
from srflp.runtime.compiled import inline, kernel
from srflp.runtime.lanes import WIDTH, fill, load, total
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats

POPULATION = 70  # P
FIRST_TEMPERATURE = 35.0  # T0
LAST_TEMPERATURE = 1.0  # Tf, which the paper leaves open
SWAP_SHARE = 0.8  # H, which the paper leaves open
ELITE_SHARE = 0.2
RENEWAL_SHARE = 0.35  # B
GENERATIONS_PER_FACILITY = 12  # N / n
LEVELS_PER_FACILITY = 15  # L / n
MOST_PASSES = 25  # step 6 would otherwise never end once the population has frozen


class Scratch(NamedTuple):
    """Room for one child, and the kernel's generator."""

    child: Array
    holes: Array
    centres: Floats
    random: Array


def make_scratch(n: int, seed: int) -> Scratch:
    """Return room for n facilities."""
    child, holes = np.zeros((2, n), np.int64)
    return Scratch(child, holes, np.zeros(n + WIDTH), np.array([seed], np.uint64))


def search_classic(run: Run, generations: float) -> None:
    """Run so many generations, starting afresh each time that the paper's N are over."""
    n = run.instance.num_facilities
    rng = np.random.default_rng(run.seed)
    lengths = run.instance.lengths + run.instance.clearance
    flows = np.pad(np.triu(run.instance.flows), ((0, 0), (0, WIDTH)))
    scratch = make_scratch(n, int(rng.integers(2**63)))
    generation = 0
    while generation < generations and not run.stopped:
        level = generation % (GENERATIONS_PER_FACILITY * n)
        if level == 0:  # steps 2 and 3
            orders = rng.permuted(np.tile(np.arange(n), (POPULATION, 1)), axis=1)
            orders[0] = length_based_order(lengths)
            if generation == 0 and run.best:
                orders[1] = run.best.order
            costs = evaluate(lengths, flows, orders)
        pool = select(costs, rng)  # step 4
        orders, costs = orders[pool], costs[pool]
        temperature, renewed = temperature_at(level, LEVELS_PER_FACILITY * n), 0
        for _ in range(MOST_PASSES):  # steps 5 and 6
            ranking = costs.argsort(kind="stable")
            renewed += hypermutate(lengths, flows, orders, costs, ranking, temperature, scratch)
            if costs.min() < run.cost * (1 - 1e-12):
                run.offer(orders[costs.argmin()].tolist())
            if renewed >= RENEWAL_SHARE * POPULATION or run.stopped:
                break
        generation += 1


def temperature_at(level: int, levels: int) -> float:
    """Equation (5): T0 at level 0, falling as a hyperbola to Tf at the last level."""
    a = (FIRST_TEMPERATURE - LAST_TEMPERATURE) * (levels + 1) / levels
    return a / (level + 1) + FIRST_TEMPERATURE - a


def select(costs: Floats, rng: np.random.Generator) -> Array:
    """Section 5.2: the best antibody, then the winners of binary tournaments."""
    one, other = rng.integers(len(costs), size=(2, len(costs)))
    pool: Array = np.where(costs[one] <= costs[other], one, other)
    pool[0] = costs.argmin()
    return pool


def evaluate(lengths: Floats, flows: Floats, orders: Array) -> Floats:
    """Return each order's cost. `flows` is the upper triangle with `WIDTH` spare columns."""
    centres = np.zeros(len(lengths) + WIDTH)
    return np.array([_cost(lengths, flows, order, centres) for order in orders])


@kernel
def hypermutate(
    lengths: Floats,
    flows: Floats,
    orders: Array,
    costs: Floats,
    ranking: Array,
    temperature: float,
    scratch: Scratch,
) -> int:
    """Section 5.3: give each antibody one child. Return how many new ones were accepted."""
    size, n = orders.shape
    child, holes, centres, random = scratch
    accepted = 0
    for rank in range(size):
        parent = orders[ranking[rank]]
        for k in range(n):
            child[k] = parent[k]
        if rank < SWAP_SHARE * size:
            a = int(uniform(random) * n)
            b = (a + 1 + int(uniform(random) * (n - 1))) % n
            child[a], child[b] = child[b], child[a]
        else:
            elite = orders[ranking[int(uniform(random) * ELITE_SHARE * size)]]
            if not _shuffle_differences(child, elite, holes, random):
                continue
        cost = _cost(lengths, flows, child, centres)
        if uniform(random) < np.exp((costs[ranking[rank]] - cost) / temperature):
            differs = False
            for k in range(n):
                differs, parent[k] = differs or parent[k] != child[k], child[k]
            costs[ranking[rank]] = cost
            accepted += differs
    return accepted


@inline
def _shuffle_differences(child: Array, elite: Array, holes: Array, random: Array) -> int:
    """Keep the genes that agree with the elite's and shuffle the rest. Return their number."""
    count = 0
    for k in range(len(child)):
        if child[k] != elite[k]:
            holes[count] = k
            count += 1
            other = holes[int(uniform(random) * count)]
            child[k], child[other] = child[other], child[k]
    return count


@kernel
def _cost(lengths: Floats, flows: Floats, order: Array, centres: Floats) -> float:
    edge = 0.0
    for f in order:
        centres[f] = edge + lengths[f] / 2
        edge += lengths[f]
    cost = fill(centres, 0)
    for f in range(len(order)):
        for g in range(f + 1, len(order), WIDTH):
            cost = cost + load(flows[f], g) * abs(load(centres, g) - centres[f])
    return float(total(cost))
