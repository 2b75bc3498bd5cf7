"""An order that keeps all rules of a free row, or the proof that there is none."""

from __future__ import annotations

import itertools
from contextlib import suppress

from srflp.instance import Instance
from srflp.layout import Layout
from srflp.problem.derived import derived
from srflp.problem.sequencing import Stop, UndecidedError, find_order
from srflp.problem.spacing import lay_out
from srflp.runtime.run import Run

_FIRST_STEPS = 2000  # of the complete search, between generations of HCSA; later more
_SURE_WORK = 2000  # steps times rules, which are taken even when time is up


def find_first_order(run: Run, start: Layout | None, complete: bool) -> None:
    """Offer an order near the start that obeys the rules, or rule all out.

    Unless `complete`, distances that are hard to meet are left to the method's own search.
    """
    data = derived(run.instance)
    if start:
        run.facing = start.order
        run.offer(start.order)
    if run.best:
        return
    try:
        order = find_order(data.sequence, run.facing, lambda: run.stopped)
    except UndecidedError:
        return
    if order is None:
        run.rule_out(data.order_rules)
        return
    run.offer(order)
    if not (run.best or _fit(run, complete)):
        run.rule_out()


def some_order(instance: Instance, stop: Stop) -> list[int] | None:
    """Return any order that keeps all rules, or None. Raise UndecidedError if stopped."""
    n = instance.num_facilities
    order = find_order(derived(instance).sequence, range(n), stop)
    if order is None or not derived(instance).has_limits or lay_out(instance, order).fits:
        return order
    from srflp.models.fitting import Fitting

    return Fitting(instance).advance(2**62, stop)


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
