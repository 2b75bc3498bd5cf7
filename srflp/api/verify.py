"""`verify`: check a layout, and measure it against a certificate, an optimum or a bound."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from threading import Event
from typing import Any

import numpy as np

from srflp.api.proposals import LayoutLike, as_proposal
from srflp.api.solve import check_request, solve
from srflp.errors import InputError
from srflp.instance import Instance
from srflp.layout import Layout, Proposal, lay_out, lay_out_proposed, lay_out_rows, standing
from srflp.methods.ties import for_the_cost_alone
from srflp.problem.derived import derived
from srflp.problem.features import require
from srflp.problem.fingerprint import has_fingerprint
from srflp.proposals import rows_of
from srflp.result import Result, relative_gap, value_of
from srflp.runtime.run import Callback
from srflp.support.arrays import Array
from srflp.support.atomic import PathLike
from srflp.support.decimals import as_decimals
from srflp.support.text import format_number
from srflp.support.tolerances import NOISE, RESOLUTION, WITHIN, allowance, proves, proves_exactly
from srflp.verifier import CHECKED, check_order, check_row, row_cost
from srflp.verifier.edges import Footprints

DEFAULT_TIME_LIMIT = 10.0
_OF_FORMAT_3 = ("num_moves", "outlay", "objective")


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The outcome of `verify`. What is unknown is None.

    Attributes
    ----------
    cost
        The layout's cost, recomputed from the definition.
    lower_bound
        No layout costs less. It comes from the certificate or from a solver of ours,
        never from the layout's file.
    optimal
        Whether the layout is valid and proved to be the cheapest: exactly if
        `lower_bound` equals `cost`, and otherwise within 1e-9.
    problems
        Sentences on all that is wrong with the layout, its claims or the certificate.
    notes
        Sentences on how the layout was read and where the bound came from.
    interrupted
        Whether Ctrl-C cut the work on the bound short.
    num_moves, outlay
        With today's layout, how many facilities have moved, and the sum of their prices.
    objective
        With `years`, the cost plus the outlay's share. The bound and the gap then refer to it.
    """

    cost: float | None = None
    lower_bound: float | None = None
    optimal: bool = False
    problems: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    interrupted: bool = False
    num_moves: int | None = None
    outlay: float | None = None
    objective: float | None = None

    @property
    def valid(self) -> bool:
        """Whether no check failed."""
        return not self.problems

    @property
    def gap(self) -> float | None:
        """(cost - lower_bound) / cost."""
        return relative_gap(_value(self), self.lower_bound)

    def to_dict(self) -> dict[str, Any]:
        """Return the object that ``verify --json`` prints."""
        lists = {"problems": list(self.problems), "notes": list(self.notes)}
        is_new = self.num_moves is not None
        fields = {key: x for key, x in asdict(self).items() if is_new or key not in _OF_FORMAT_3}
        return {
            "format": 3 if is_new else 1,
            "valid": self.valid,
            **fields,
            "gap": self.gap,
            **lists,
        }


def verify(
    instance: Instance,
    layout: LayoutLike,
    *,
    certificate: PathLike | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    callback: Callback | None = None,
    stop: Event | None = None,
) -> Verdict:
    """Check a layout from any source, and say how far from the optimum it can be.

    Parameters
    ----------
    layout
        A result, a layout, a file of one, or names or indices from left to right. An order
        without positions gets the best ones.
    certificate
        A file from ``solve(certificate=...)``. It is checked in exact arithmetic and
        gives the bound; no solver runs then.
    time_limit
        Seconds for finding an optimum or a bound where there is no certificate.
        The default is 10; 0 checks the layout alone.
    threads
        The cores for that work; all by default.
    callback
        Receives the `Progress` of that work.
    stop
        A `threading.Event` that ends that work when it is set.

    Raises
    ------
    InputError
        If the certificate cannot be read at all.
    """
    check_request(instance, time_limit, threads, callback, stop)
    require(CHECKED, instance, "the verifier")
    proposal = as_proposal(instance, layout)
    notes = proposal.notes
    if proposal.fingerprint is not None and not has_fingerprint(instance, proposal.fingerprint):
        notes += ("The layout was made for other data or rules; it is judged by these.",)
        proposal = replace(proposal, lower_bound=None, outlay=None, objective=None, moves=None)
    order, rows, problems = arranged(instance, proposal)
    if problems:
        return Verdict(problems=tuple(problems), notes=notes)
    placed, centres = placed_layout(instance, proposal, order, rows)
    verdict = replace(checked(instance, proposal, placed, centres), notes=notes)
    if not verdict.valid:
        return verdict
    cheapest = least = placed.cost if verdict.objective is None else verdict.objective
    if certificate is not None:
        verdict = _with_certificate(verdict, instance, placed, centres, certificate)
    elif time_limit != 0:
        seconds = time_limit or DEFAULT_TIME_LIMIT
        with for_the_cost_alone():
            result = solve(
                instance,
                time_limit=seconds,
                start=placed,
                threads=threads,
                callback=callback,
                stop=stop,
            )
        verdict = _with_result(verdict, result, placed, centres)
        cheapest = min(cheapest, math.inf if (found := value_of(result)) is None else found)
    return _judged(verdict, instance, proposal, least, cheapest)


def _value(verdict: Verdict) -> float | None:
    return verdict.cost if verdict.objective is None else verdict.objective


def arranged(
    instance: Instance, proposal: Proposal
) -> tuple[list[int], list[list[int]], list[str]]:
    """Return the order by indices, each side's part of it, and why they are no layout at all."""
    order, problems = check_order(instance, proposal.order)
    try:
        rows = [] if problems else rows_of(instance, order, proposal.sides)
    except InputError as error:
        return order, [], [f"{str(error).capitalize()}."]
    return order, rows, problems or _unusable_positions(proposal)


def _unusable_positions(proposal: Proposal) -> list[str]:
    if proposal.positions is None:
        return []
    if (count := len(proposal.positions)) != len(proposal.order):
        return [f"There are {count} positions for {len(proposal.order)} facilities."]
    are_finite = (abs(np.array(proposal.positions, float)) < 1e150).all()
    return [] if are_finite else ["A position is not a finite number."]


def placed_layout(
    instance: Instance, proposal: Proposal, order: list[int], rows: list[list[int]]
) -> tuple[Layout, Array]:
    """Return the layout that a bound is held against, and its exact centres.

    In a free row that is the order at its best positions. Elsewhere positions are the layout.
    """
    if derived(instance).is_free_row:
        layout, placement = lay_out_proposed(instance, order)
        return layout, placement.centres
    if proposal.positions is None:
        layout = lay_out_rows(instance, rows)
    else:
        places, sides = np.argsort(order), np.array(proposal.sides or [1] * len(order))
        layout = standing(instance, np.array(proposal.positions, float)[places], sides[places])
    return layout, as_decimals(layout.positions)


def checked(instance: Instance, proposal: Proposal, placed: Layout, exact: Array) -> Verdict:
    """Return the true cost at the stated positions, and all that is wrong with them."""
    data = derived(instance)
    is_stated = data.is_free_row and proposal.positions is not None
    stated = np.array(proposal.positions if is_stated else placed.positions, float)
    # Positions that are the best ones to 15 digits stand for those.
    digits = np.minimum(1e-14 * abs(stated), 1e-6 * instance.lengths.min())
    rounded = not data.is_free_row or bool((abs(stated - placed.positions) > digits).any())
    centres = as_decimals(stated) if rounded else exact
    problems = check_row(instance, placed.order, centres, rounded, placed.sides)
    cost, claim = row_cost(instance, placed.order, centres), proposal.cost
    doubt = _doubt_from_digits(instance, proposal)
    if claim is not None and not abs(claim - cost) <= allowance(cost, data.cost_unit) + doubt:
        claimed, true = format_number(claim), format_number(cost)
        problems.append(f"The stated cost is {claimed}, but the layout costs {true}.")
    problems += _false_parts(instance, proposal, Layout(placed.order, tuple(stated), cost), doubt)
    # Rounded positions must not make an order look cheaper than its best ones do.
    is_best = cost <= placed.cost * (1 + NOISE) and not (problems and rounded)
    verdict = Verdict(cost=placed.cost if is_best else cost, problems=tuple(problems))
    if instance.today is None:
        return verdict
    edges = Footprints(instance, placed.order, centres, True, placed.sides)
    return _with_moves(verdict, proposal, edges, doubt)


def _doubt_from_digits(instance: Instance, proposal: Proposal) -> float:
    """Return by how much the cost can differ if the file has cut long positions to 15 digits.

    That counts where flows join facilities that face each other, at a distance near 0.
    """
    if instance.rows == 1 or proposal.positions is None:
        return 0.0
    cut = [abs(x) for x in proposal.positions if float(f"{x:.13g}") != x]
    flow = instance.total_flow * derived(instance).objective.largest_factor
    return 1e-14 * max(cut, default=0) * flow


def _with_moves(verdict: Verdict, proposal: Proposal, edges: Footprints, doubt: float) -> Verdict:
    """Count the moves and the money from the definitions, and hold the file's claims to them."""
    instance, problems = edges.instance, list(verdict.problems)
    outlay = float(edges.outlay) if edges.has_prices else None
    value = derived(instance).objective.value(verdict.cost or 0, outlay) if instance.years else None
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
    for name in sorted(moved ^ {*proposal.moves})[:5] if proposal.moves is not None else ():
        fact = "moves, but is not" if name in moved else "does not move, but is"
        problems.append(f"{name} {fact} among the stated moves.")
    return replace(
        verdict, problems=tuple(problems), num_moves=len(moved), outlay=outlay, objective=value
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


def _with_certificate(
    verdict: Verdict, instance: Instance, placed: Layout, centres: Array, certificate: PathLike
) -> Verdict:
    from srflp.verifier.certificate import certified_bound
    from srflp.verifier.certificate_file import FalseCertificateError
    from srflp.verifier.exact import lifted, rounded_down

    try:
        exact = certified_bound(instance, certificate)
    except FalseCertificateError as error:
        return replace(verdict, problems=(f"The certificate is refused: {error}.",))
    note = "The lower bound is the certificate's, checked in exact arithmetic."
    is_free_row = derived(instance).is_free_row
    bound = (
        lifted(instance, exact, placed, centres)
        if is_free_row
        else rounded_down(max(exact, Fraction(0)))
    )
    return replace(verdict, lower_bound=bound, notes=(*verdict.notes, note))


def _with_result(verdict: Verdict, result: Result, placed: Layout, centres: Array) -> Verdict:
    from srflp.verifier.exact import exact_cost, lifted

    notes, bound, instance = [*verdict.notes, *result.notes], result.lower_bound, result.instance
    if result.layout and bound == value_of(result):
        # Equal floats may hide unequal costs.
        if (
            derived(instance).is_free_row
            and derived(instance).cost_unit <= RESOLUTION * placed.cost
        ):
            order = result.layout.order
            optimum = exact_cost(instance, order, lay_out(instance, order)[1].centres)
            bound = lifted(instance, optimum, placed, centres)
        notes.append("The lower bound is the exact optimum.")
    elif result.cost is not None and (value_of(result) or 0) < (_value(verdict) or 0):
        notes.append(f"A layout of cost {format_number(result.cost)} exists.")
    return replace(verdict, lower_bound=bound, notes=tuple(notes), interrupted=result.interrupted)


def _judged(
    verdict: Verdict, instance: Instance, proposal: Proposal, best_placed: float, cheapest: float
) -> Verdict:
    """Hold the layout's own bound against the cheapest known layout, and ours against it."""
    cost, bound, unit = _value(verdict) or 0.0, verdict.lower_bound, derived(instance).cost_unit
    claim, doubt = proposal.lower_bound, _doubt_from_digits(instance, proposal)
    if claim is not None and not claim <= cheapest + allowance(cheapest, unit) + doubt:
        problem = (
            f"The stated lower bound is {format_number(claim)}, "
            f"but a layout of cost {format_number(cheapest)} exists."
        )
        return replace(verdict, problems=(*verdict.problems, problem))
    if bound is None or not verdict.valid:
        return verdict
    if (
        not derived(instance).is_free_row
        and unit
        and abs(math.remainder(cost, unit)) > NOISE * cost
    ):
        unit = 0.0  # positions between the floor's units can cost anything
    if proves_exactly(best_placed, bound, unit):
        bound = best_placed
    optimal = proves(best_placed, bound, unit) and cost - bound <= WITHIN * cost
    return replace(verdict, lower_bound=bound, optimal=optimal)
