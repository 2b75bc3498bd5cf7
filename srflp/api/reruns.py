"""Further runs on changed instances, within the clock of the run that gave a result."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

from srflp.instance import Instance
from srflp.layout import Layout
from srflp.methods.stages import Request
from srflp.result import Progress, Result, Status, value_of
from srflp.runtime.run import Callback, Run

Case = TypeVar("Case", bound=Hashable)

_SHORTEST_RUN = 0.25  # seconds; with many cases, better to learn something about some
_LONGEST_UNASKED = 60.0


class Outcome(NamedTuple):
    """The best of all runs on one instance. The status is None before the first."""

    status: Status | None = None
    value: float | None = None
    lower_bound: float | None = None

    def merged(self, result: Result) -> Outcome:
        """Keep the best layout and the best bound."""
        values, bounds = (self.value, value_of(result)), (self.lower_bound, result.lower_bound)
        value = min((x for x in values if x is not None), default=None)
        bound = max((x for x in bounds if x is not None), default=None)
        is_lost = value is not None and result.layout is None
        return Outcome(self.status if is_lost else result.status, value, bound)

    @property
    def is_open(self) -> bool:
        """Whether more time could tell more."""
        return self.status in (Status.FEASIBLE, Status.UNKNOWN)


@dataclass
class Reruns:
    """The work on one question ends when the run's clock shows `limit`."""

    result: Result
    run: Run
    request: Request
    solver: Callable[..., Result]
    callback: Callback | None
    limit: float = math.inf

    def solve(self, instance: Instance, phase: str, seconds: float, **options: Any) -> Result:
        """Solve another instance, by default from the result's layout."""
        settings = {
            "seed": self.run.seed,
            "threads": self.run.threads,
            "iterations": self.request.iterations,
            "start": self.result.layout,
            "callback": relay(self.callback, self.run, phase, self.result),
        }
        time_limit = None if math.isinf(seconds) else seconds
        return self.solver(instance, time_limit=time_limit, **settings | options)

    def turns(
        self, cases: Sequence[Case], is_open: Callable[[Case], bool]
    ) -> Iterator[tuple[Case, float]]:
        """Yield each case with its share of the time left.

        One whose run used up its share comes again if quick proofs have left it a larger one.
        """
        run, limit = self.run, self.limit
        if math.isinf(limit) and self.request.self_stopping:
            limit = run.elapsed + min(run.elapsed * len(cases), _LONGEST_UNASKED)
        queue = deque((case, 0.0) for case in cases)
        while queue and (left := limit - run.elapsed) > 0 and not run.interrupted:
            share = max(left / len(queue), min(left, _SHORTEST_RUN))
            (case, last_share), began = queue.popleft(), run.elapsed
            if share > 1.5 * last_share:
                yield case, share
                if is_open(case) and run.elapsed - began >= share:
                    queue.append((case, share))

    def offer(self, layout: Layout | None, phase: str) -> None:
        """Take over a better layout that obeys all rules, or its gain would pass for another's."""
        result, run = self.result, self.run
        if layout is None or result.status in (Status.OPTIMAL, Status.INFEASIBLE):
            return
        run.offer_layout(layout)
        old = value_of(result)
        if run.best is None or (old is not None and run.cost >= old):
            return
        bound = result.lower_bound and run.incumbent.stated(result.lower_bound, run.cost)
        is_proved = bound is not None and run.would_prove(bound)
        self.update(
            layout=run.best,
            status=Status.OPTIMAL if is_proved else Status.FEASIBLE,
            lower_bound=bound,
            time_to_best=run.elapsed,
            history=(*result.history, Progress(phase, run.elapsed, run.cost, bound)),
            plans=run.incumbent.plans() or result.plans,
        )

    def update(self, *notes: str, **changes: Any) -> None:
        """Add notes to the result, change some of its fields, and bring its clock up to date."""
        clock: dict[str, Any] = {"runtime": self.run.elapsed, "interrupted": self.run.interrupted}
        all_notes = (*changes.pop("notes", self.result.notes), *notes)
        self.result = replace(self.result, notes=all_notes, **clock | changes)


def relay(callback: Callback | None, run: Run, phase: str, best: Result | None) -> Callback:
    """Return the callback of a run on another instance, whose own costs would mislead."""

    def report(progress: Progress) -> None:
        if callback and progress.phase != "compiling":  # which the open run announces
            state = (value_of(best), best.lower_bound, best.layout) if best else (None, None, None)
            callback(Progress(phase, run.elapsed, *state))

    return report
