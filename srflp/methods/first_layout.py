"""A first layout that obeys all rules, or rules that cannot all hold."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from contextlib import suppress

from srflp.errors import InputError
from srflp.instance import Instance
from srflp.layout import Layout
from srflp.problem.derived import derived
from srflp.problem.features import GREATEST_DISTANCES, HALL, SEPARATIONS
from srflp.problem.sequencing import Stop, UndecidedError, find_order, minimal_conflict
from srflp.problem.spacing import lay_out
from srflp.rules import Rule, described
from srflp.runtime.run import Run
from srflp.support.text import format_number
from srflp.verifier import rules_broken_by

_FARTHEST = 1e13  # times the shortest facility
_FIRST_STEPS = 2000  # of the complete search, between generations of HCSA; later more
_SURE_WORK = 2000  # steps times rules, which are taken even when time is up
_LENGTH_STEPS = 50_000  # for each question about the length that the hall would need


def find_first_layout(run: Run, today: Layout | None, complete: bool) -> tuple[Rule, ...]:
    """Offer a layout that obeys the rules, or return rules that contradict each other.

    Unless `complete`, distances that are hard to meet are left to the method's own search.
    """
    instance, n = run.instance, run.instance.num_facilities
    if today and _take_start(run, today):
        return ()
    rules = derived(instance).sequence
    try:
        order = find_order(rules, today.order if today else range(n), lambda: run.stopped)
        if order is not None:
            run.offer(order)
            if run.best or _fit(run, complete):
                return ()
    except UndecidedError:
        return ()
    return _conflict(run, derived(instance).order_rules if order is None else instance.rules)


def check_reach(instance: Instance) -> None:
    """Refuse a zone so far off that floats could not tell the facilities' positions apart."""
    spans, shortest = derived(instance).spans, instance.lengths.min()
    is_far = (
        (spans.one == instance.num_facilities)
        & ~spans.upper
        & (spans.length > _FARTHEST * shortest)
    )
    for f, start in zip(spans.other[is_far], spans.length[is_far], strict=True):
        raise InputError(
            f"the zone of {instance.names[f]!r} starts at {format_number(start)}, too far from "
            f"the wall to compute with a length of {format_number(shortest)}"
        )


def note_breaches(run: Run, layout: Layout, who: str) -> None:
    """Name the rules that a layout breaks where it stands, if there are any."""
    if broken := rules_broken_by(run.instance, layout):
        named = "; ".join(described(run.instance, rule) for rule in broken[:5])
        more = f"; and {len(broken) - 5} more" if len(broken) > 5 else ""
        run.notes.append(f"{who} breaks these rules: {named}{more}.")


def _take_start(run: Run, start: Layout) -> bool:
    run.facing = start.order
    note_breaches(run, start, "The start")
    run.offer(start.order)
    return run.best is not None


def _fit(run: Run, complete: bool) -> bool:
    """Let the complete search and HCSA take turns. Return False if no order fits."""
    from srflp.models.fitting import Fitting

    fitting, search = Fitting(run.instance), None
    steps = itertools.count()

    def stop() -> bool:
        return next(steps) * len(run.instance.rules) > _SURE_WORK and run.stopped

    for turn in itertools.count(1):
        with suppress(UndecidedError):
            if (order := fitting.advance(_FIRST_STEPS * turn, stop)) is None:
                return False
            run.offer(order)
        if run.best or run.stopped or not complete:
            break
        from srflp.heuristics.hcsa import Search

        search = search or Search(run)
        search.advance(1)
    return True


def _conflict(run: Run, rules: Sequence[Rule]) -> tuple[Rule, ...]:
    def stop() -> bool:
        return run.stopped

    def contradict(some: Sequence[Rule]) -> bool:
        return _some_order(run.instance.replace(rules=some), stop) is None

    conflict, minimal = minimal_conflict(rules, contradict, stop)
    if not minimal:
        run.notes.append("Time ran out before each of these rules was shown to be needed.")
    elif (least := run.instance.replace(rules=conflict)).hall_length is not None:
        run.notes.append(_hall_sentence(least, stop))
    return conflict


def _some_order(instance: Instance, stop: Stop, steps: int = 2**62) -> list[int] | None:
    n = instance.num_facilities
    order = find_order(derived(instance).sequence, range(n), stop)
    if order is None or not derived(instance).has_limits or lay_out(instance, order).fits:
        return order
    from srflp.models.fitting import Fitting

    return Fitting(instance).advance(steps, stop)


def _hall_sentence(instance: Instance, stop: Stop) -> str:
    """Say how long the hall would have to be, if that can be found out."""
    from srflp.models.fitting import shortest_hall

    others = derived(instance).rule_features - {HALL}
    is_spaced = others and others <= {SEPARATIONS, GREATEST_DISTANCES}
    what = " with their separations" if is_spaced else " with these rules" * bool(others)
    try:
        need = format_number(shortest_hall(instance, _LENGTH_STEPS, stop))
    except UndecidedError:
        need = "more"
    length = format_number(instance.hall_length or 0)
    return f"The hall is {length} long, and the facilities{what} need {need}."
