"""A proposal's true cost, moves and money, and what it claims of them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from srflp.instance import Instance, geometry_of
from srflp.layout import Layout, Proposal
from srflp.problem.derived import derived
from srflp.support.arrays import Array
from srflp.support.decimals import as_decimals
from srflp.support.text import format_number
from srflp.support.tolerances import DIGITS, NOISE, WITHIN, allowance
from srflp.verifier.edges import Footprints
from srflp.verifier.layouts import cost_of, faults_of

_WAY_ROUNDING = 2e-12  # of the longest aisle, for each aisle that a way may pass
_NEGLIGIBLE = 1e-6  # of the shortest length


class Findings(NamedTuple):
    """What a layout costs, and all that is wrong with it. The rest needs today's layout."""

    cost: float
    problems: tuple[str, ...]
    num_moves: int | None = None
    outlay: float | None = None
    objective: float | None = None


def examined(instance: Instance, proposal: Proposal, placed: Layout, exact: Array) -> Findings:
    """Return the true cost at the stated positions, and all that is wrong with them."""
    data = derived(instance)
    is_stated = data.is_free_row and proposal.positions is not None
    stated = np.array(proposal.positions if is_stated else placed.positions, float)
    # Positions that are the best ones to 15 digits stand for those.
    digits = np.minimum(DIGITS * abs(stated), _NEGLIGIBLE * instance.lengths.min())
    rounded = not data.is_free_row or bool((abs(stated - placed.positions) > digits).any())
    centres = as_decimals(stated) if rounded else exact
    edges = Footprints(instance, placed, centres, rounded)
    problems, cost, claim = faults_of(edges), cost_of(edges), proposal.cost
    doubt = doubt_from_digits(instance, proposal)
    if claim is not None and not abs(claim - cost) <= allowance(cost, data.cost_unit) + doubt:
        claimed, true = format_number(claim), format_number(cost)
        problems.append(f"The stated cost is {claimed}, but the layout costs {true}.")
    as_stated = replace(placed, positions=tuple(stated), cost=cost)
    problems += _false_parts(instance, proposal, as_stated, doubt)
    # Rounded positions must not make an order look cheaper than its best ones do.
    is_as_cheap = cost <= placed.cost * (1 + NOISE) + rounding_in_a_hall(instance)
    is_best = is_as_cheap and not (problems and rounded)
    findings = Findings(cost=placed.cost if is_best else cost, problems=tuple(problems))
    return _with_moves(findings, proposal, edges, doubt) if instance.today else findings


def doubt_from_digits(instance: Instance, proposal: Proposal) -> float:
    """Return by how much the cost can differ if the file has cut long positions to 15 digits.

    That counts where flows join facilities that face each other, at a distance near 0.
    """
    if instance.aisles or instance.loop:
        return rounding_in_a_hall(instance)
    if not geometry_of(instance).has_sides or proposal.positions is None:
        return 0.0
    cut = [abs(x) for x in proposal.positions if float(f"{x:.13g}") != x]
    flow = instance.total_flow * derived(instance).objective.largest_factor
    return DIGITS * max(cut, default=0) * flow


def rounding_in_a_hall(instance: Instance) -> float:
    """Return by how much two true sums of a hall's trips can differ. Its ways have 13 digits."""
    if not (instance.aisles or instance.loop):
        return 0.0
    geometry = geometry_of(instance)
    longest = max(map(geometry.row_length, range(geometry.rows)))
    return _WAY_ROUNDING * (1 + len(instance.aisles)) * longest * instance.total_flow


def _with_moves(
    findings: Findings, proposal: Proposal, edges: Footprints, doubt: float
) -> Findings:
    """Count the moves and the money from the definitions, and hold the file's claims to them."""
    instance, problems = edges.instance, list(findings.problems)
    outlay = float(edges.outlay) if edges.has_prices else None
    value = derived(instance).objective.value(findings.cost, outlay) if instance.years else None
    for what, claim, true, leeway in (
        ("outlay", proposal.outlay, outlay, 0.0),
        ("objective", proposal.objective, value, doubt),
    ):
        if claim is None or true is None:
            continue
        if not abs(claim - true) <= WITHIN * true + leeway:
            problems.append(
                f"The stated {what} is {format_number(claim)}, but it is {format_number(true)}."
            )
    moved = {instance.names[f] for f in edges.moved}
    if proposal.moves is not None:
        for name in sorted(moved ^ {*proposal.moves})[:5]:
            fact = "moves, but is not" if name in moved else "does not move, but is"
            problems.append(f"{name} {fact} among the stated moves.")
    return findings._replace(
        problems=tuple(problems), num_moves=len(moved), outlay=outlay, objective=value
    )


def _false_parts(instance: Instance, proposal: Proposal, layout: Layout, doubt: float) -> list[str]:
    claims = {"forward": proposal.forward_cost, "backward": proposal.backward_cost}
    return [
        f"The stated {way} cost is {format_number(claim)}, but it is {format_number(part)}."
        for (way, claim), part in zip(
            claims.items(), layout.cost_parts(instance) or (), strict=False
        )
        if claim is not None and not abs(claim - part) <= WITHIN * layout.cost + doubt
    ]
