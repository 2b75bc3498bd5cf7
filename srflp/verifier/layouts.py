"""Whether a layout is lawful, and what it costs, straight from the definitions."""

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from srflp.instance import Instance
from srflp.layout import Layout
from srflp.problem.derived import derived
from srflp.rules import Rule, described
from srflp.support.arrays import row_bands
from srflp.support.decimals import exact_arithmetic
from srflp.verifier.edges import Footprints
from srflp.verifier.halls import hall_faults
from srflp.verifier.rules import breaches, keeps_order
from srflp.verifier.trips import cost_of_ways


def cost_of(edges: Footprints) -> float:
    """Return the sum over pairs of flow times the distance between their centres."""
    if edges.instance.aisles or edges.instance.loop:
        return cost_of_ways(edges)
    return _cost_along(edges) + _cost_across(edges)


def _cost_across(edges: Footprints) -> float:
    if not edges.instance.crossing:
        return 0.0
    parts, sides = derived(edges.instance).store.pairs_in_parts(), edges.sides
    steps = math.fsum((flows * abs(sides[a] - sides[b])).sum() for a, b, flows in parts)
    return edges.instance.crossing * steps


@exact_arithmetic
def _cost_along(edges: Footprints) -> float:
    instance, exact = edges.instance, edges.centres - edges.centres[edges.order[0]]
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
    for band in row_bands(len(exact)):
        distances = coarse[band, None] - coarse[band.start :]
        if fine.any():
            distances += fine[band, None] - fine[band.start :]
        distances[:, : band.stop - band.start] /= 2  # these pairs come up twice
        parts.append((instance.flows[band, band.start :] * abs(distances)).sum())
    return math.fsum(parts)


def faults_of(edges: Footprints) -> list[str]:
    """Return all that is wrong with facilities that stand so."""
    instance = edges.instance
    broken = [
        f"The rule that {described(instance, rule)} is broken{how}."
        for rule, how in breaches(edges, instance.rules)
    ]
    return (hall_faults(edges) if derived(instance).is_hall else edges.crowding()) + broken


def check_layout(instance: Instance, layout: Layout) -> list[str]:
    """Return all that is wrong with a layout at its own positions."""
    is_exact = not derived(instance).is_free_row and derived(instance).floor.is_whole
    return faults_of(Footprints(instance, layout, rounded=not is_exact))


def broken_rules(instance: Instance, order: Sequence[int]) -> list[Rule]:
    """Return the order rules that a permutation in one row breaks."""
    rules = derived(instance).order_rules
    places = np.argsort(order if rules else [])
    return [rule for rule in rules if not keeps_order(rule, places)]


def rules_broken_by(instance: Instance, layout: Layout) -> list[Rule]:
    """Return all rules that a layout breaks where it stands."""
    if not instance.rules:
        return []
    return [rule for rule, _ in breaches(Footprints(instance, layout), instance.rules)]
