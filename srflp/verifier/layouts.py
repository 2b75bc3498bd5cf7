"""Whether a layout is one, and what it costs, straight from the definitions."""

import math
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from srflp.errors import InputError
from srflp.instance import Instance
from srflp.layout import Layout
from srflp.problem.derived import derived
from srflp.rules import Facility, Rule, described
from srflp.support.arrays import Array, row_bands
from srflp.support.decimals import as_decimals, exact_arithmetic
from srflp.verifier.edges import Footprints
from srflp.verifier.rules import breaches, keeps_order


def check_order(instance: Instance, order: Sequence[Facility]) -> tuple[list[int], list[str]]:
    """Return the indices of an order, and what keeps it from being a permutation."""
    indices, problems = [], []
    for place, facility in enumerate(order, start=1):
        try:
            indices.append(instance.index(facility))
        except InputError as error:
            problems.append(f"Place {place}: {error}")
            if len(problems) == 20:  # looking up spellings is slow, and nobody reads more
                return indices, problems
    counts = Counter(indices)
    for index, name in enumerate(instance.names):
        if counts[index] == 0:
            problems.append(f"{name} is missing.")
        elif counts[index] > 1:
            problems.append(f"{name} appears {counts[index]} times.")
    return indices, problems


@exact_arithmetic
def row_cost(instance: Instance, order: Sequence[int], centres: Array) -> float:
    """Return the sum over pairs of flow times the distance between their centres."""
    exact = centres[np.argsort(order)] - centres[0]
    # Two floats for each centre keep a short distance true at the end of a long row.
    coarse = exact.astype(float)
    fine = (exact - np.array(list(map(Decimal, coarse.tolist())))).astype(float)
    if instance.backtracking != 1 or derived(instance).is_sparse:
        a, b, flows = (
            instance.pairs if instance.backtracking == 1 else derived(instance).store.trips
        )
        moves = (coarse[b] - coarse[a]) + (fine[b] - fine[a])
        return float((flows * np.where(moves > 0, moves, -moves * instance.backtracking)).sum())
    parts = []
    for band in row_bands(len(order)):
        distances = coarse[band, None] - coarse[band.start :]
        if fine.any():
            distances += fine[band, None] - fine[band.start :]
        distances[:, : band.stop - band.start] /= 2  # these pairs come up twice
        parts.append((instance.flows[band, band.start :] * abs(distances)).sum())
    return math.fsum(parts)


def check_row(
    instance: Instance,
    order: Sequence[int],
    centres: Array,
    rounded: bool = False,
    sides: Sequence[int] | None = None,
) -> list[str]:
    """Return all that is wrong with a permutation at these centres, which are decimals.

    The check is exact, unless the centres are `rounded`, as those of other tools are.
    """
    edges = Footprints(instance, order, centres, rounded, sides)
    broken = [
        f"The rule that {described(instance, rule)} is broken{how}."
        for rule, how in breaches(edges, instance.rules)
    ]
    return edges.crowding() + broken


def check_layout(instance: Instance, layout: Layout) -> list[str]:
    """Return all that is wrong with a layout at its own positions."""
    is_exact = not derived(instance).is_free_row and derived(instance).floor.is_whole
    return check_row(
        instance, layout.order, as_decimals(layout.positions), not is_exact, layout.sides
    )


def broken_rules(instance: Instance, order: Sequence[int]) -> list[Rule]:
    """Return the order rules that a permutation in one row breaks."""
    rules = derived(instance).order_rules
    places = np.argsort(order if rules else [])
    return [rule for rule in rules if not keeps_order(rule, places)]


def rules_broken_by(instance: Instance, layout: Layout) -> list[Rule]:
    """Return all rules that a layout breaks where it stands."""
    if not instance.rules:
        return []
    edges = Footprints(instance, layout.order, as_decimals(layout.positions), True, layout.sides)
    return [rule for rule, _ in breaches(edges, instance.rules)]
