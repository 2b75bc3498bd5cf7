"""Solving in a process of its own, so that the page stays quick and a stop never has to wait."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from srflp import InputError, Instance, InternalError, Progress, Result, Status, solve
from srflp.runtime.child import INTERRUPTED, Child, ChildEndedError, Reply
from srflp.support.keywords import Wording, present_wording, worded_by

_GRACE = 0.4  # seconds for a run to end by itself after a stop; it cannot while it compiles
_PAUSE = 0.1  # between two reports of the same layout


@dataclass
class Solve:
    """One run. `outcome` is its result, or else the message of its failure."""

    instance: Instance
    options: dict[str, Any]
    began: float = field(default_factory=time.monotonic)
    phase: str = "starting"
    best: Progress | None = None  # the last report that had a layout
    stopped_at: float | None = None
    outcome: Result | str | None = None

    def take(self, reply: Progress | Result | str) -> None:
        if isinstance(reply, Progress):
            self.phase = reply.phase
            if reply.layout:
                self.best = reply
        else:
            self.outcome = reply

    def is_overdue(self) -> bool:
        return self.stopped_at is not None and time.monotonic() > self.stopped_at + _GRACE

    def cut_short(self) -> Result | str:
        """Return what a run that was killed had found."""
        if self.best is None:
            return "The run was stopped before it had a layout."
        return Result(
            instance=self.instance,
            method="auto",
            seed=self.options["seed"],
            status=Status.FEASIBLE,
            layout=self.best.layout,
            lower_bound=self.best.lower_bound,
            runtime=self.best.elapsed,
            interrupted=True,
        )


class Solver:
    """Keeps a process ready, and runs one solve at a time in it."""

    def __init__(self) -> None:
        self._child: Child | None = None
        self._thread: threading.Thread | None = None
        self._current: Solve | None = None
        self._is_closed = False

    def prepare(self) -> Child:
        """Start the process, unless it is there."""
        self._child = self._child or Child(_load)
        return self._child

    def start(self, run: Solve, done: Callable[[Solve], None]) -> None:
        """Begin a run. Another thread calls `done` at its end."""
        child, self._current = self.prepare(), run
        job = partial(_solve, run.instance, run.options, present_wording())
        self._thread = threading.Thread(target=self._follow, args=(child, job, run, done))
        self._thread.start()

    def stop(self) -> None:
        """End the run, which keeps its best layout."""
        run, child = self._current, self._child
        if run and child and run.outcome is None and run.stopped_at is None:
            run.stopped_at = time.monotonic()
            child.interrupt()

    def close(self) -> None:
        """Stop any run, wait for its `done`, and end the process."""
        self._is_closed = True
        self.stop()
        if self._thread:
            self._thread.join()
        if self._child:
            self._child.close()

    def _follow(self, child: Child, job: Any, run: Solve, done: Callable[[Solve], None]) -> None:
        try:
            for reply in child.replies(job, run.is_overdue):
                run.take(reply)
        except ChildEndedError as error:
            run.outcome = f"The solver's process {error}."
        run.outcome = run.outcome or run.cut_short()
        if child.has_ended:
            self._child = None if self._is_closed else Child(_load)
        done(run)


def _load() -> None:
    """Import what a solve needs."""
    import numba  # noqa: F401
    import scipy.sparse  # noqa: F401


def _solve(instance: Instance, options: dict[str, Any], wording: Wording, reply: Reply) -> None:
    last, sent_at = None, 0.0

    def report(progress: Progress) -> None:
        nonlocal last, sent_at
        news = progress.layout, progress.phase
        if news != last or time.monotonic() > sent_at + _PAUSE:
            last, sent_at = news, time.monotonic()
            reply(progress)

    try:
        with worded_by(wording):
            result = solve(instance, **options, callback=report, stop=INTERRUPTED)
    except (InputError, InternalError) as error:
        reply(str(error))
    except MemoryError:
        reply("This machine has too little free memory for that.")
    else:
        reply(replace(result, history=()))
