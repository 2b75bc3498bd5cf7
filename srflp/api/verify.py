"""`verify`: check a layout, and measure it against a certificate, an optimum or a bound."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from threading import Event
from typing import Any

from srflp.api.baseline import find_baseline, needs_a_baseline, with_baseline
from srflp.api.evaluate import evaluate
from srflp.api.forecasts import with_scenarios
from srflp.api.proposals import LayoutLike, as_proposal
from srflp.api.solve import check_request, solve
from srflp.instance import Instance, has_fingerprint
from srflp.layout import Layout, Proposal
from srflp.methods.ties import for_the_cost_alone
from srflp.problem.derived import derived
from srflp.problem.features import require
from srflp.problem.problems import problem_of
from srflp.problem.proposals import NoLayoutError, arranged
from srflp.problem.straightening import straightened
from srflp.result import WEAK_BOUND, Result, Status, has_a_weak_bound, relative_gap, value_of
from srflp.runtime.run import Callback
from srflp.support.arrays import Array
from srflp.support.atomic import PathLike
from srflp.support.text import format_number
from srflp.support.tolerances import NOISE, RESOLUTION, WITHIN, allowance, proves, proves_exactly
from srflp.verifier import CHECKED
from srflp.verifier.claims import doubt_from_digits, examined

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
        was = (
            "" if proposal.cost is None else f", under which it cost {format_number(proposal.cost)}"
        )
        notes += (f"The layout was made for other data or rules{was}; it is judged by these.",)
        proposal = proposal.without_claims()
    try:
        placed, centres = problem_of(instance).settle(arranged(instance, proposal))
    except NoLayoutError as error:
        return Verdict(problems=error.problems, notes=notes)
    verdict = Verdict(**examined(instance, proposal, placed, centres)._asdict(), notes=notes)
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


def as_result(
    instance: Instance, layout: LayoutLike, verdict: Verdict, threads: int | None = None
) -> Result:
    """Return a layout that `verify` has costed, with its verdict, for the writers."""
    result = evaluate(instance, layout)
    if needs_a_baseline(instance):
        result = with_baseline(result, find_baseline(solve, instance, math.inf, threads=threads))
    status = Status.OPTIMAL if verdict.optimal else Status.FEASIBLE
    judged = replace(
        result,
        status=status if verdict.valid else Status.UNKNOWN,
        lower_bound=verdict.lower_bound if verdict.valid else None,
        problems=verdict.problems,
        notes=tuple(dict.fromkeys([*verdict.notes, *result.notes])),
    )
    return with_scenarios(judged, {})


def _value(verdict: Verdict) -> float | None:
    return verdict.cost if verdict.objective is None else verdict.objective


def _with_certificate(
    verdict: Verdict, instance: Instance, placed: Layout, centres: Array, certificate: PathLike
) -> Verdict:
    from srflp.verifier.certificate import certified_bound
    from srflp.verifier.certificate_file import FalseCertificateError
    from srflp.verifier.exact import lifted, rounded_down

    if pair := straightened(instance):
        instance, placed = pair.plain, pair.to_plain(placed) or placed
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
            best = problem_of(instance).exact_centres(result.layout)
            optimum = exact_cost(instance, result.layout.order, best)
            bound = lifted(instance, optimum, placed, centres)
        notes.append("The lower bound is the exact optimum.")
    elif result.cost is not None and (value_of(result) or 0) < (_value(verdict) or 0):
        notes.append(f"A layout of cost {format_number(result.cost)} exists.")
    if has_a_weak_bound(result) and bound:
        notes.append(WEAK_BOUND)
    return replace(verdict, lower_bound=bound, notes=tuple(notes), interrupted=result.interrupted)


def _judged(
    verdict: Verdict, instance: Instance, proposal: Proposal, best_placed: float, cheapest: float
) -> Verdict:
    """Hold the layout's own bound against the cheapest known layout, and ours against it."""
    cost, bound, unit = _value(verdict) or 0.0, verdict.lower_bound, derived(instance).cost_unit
    claim, doubt = proposal.lower_bound, doubt_from_digits(instance, proposal)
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
