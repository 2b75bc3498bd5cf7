"""The parts of one run that the workers of a cluster take over."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any
from uuid import uuid4

from srflp.heuristics.annealing import Antibody
from srflp.heuristics.maturation import Maturation
from srflp.heuristics.population import AnyClone
from srflp.instance import Instance
from srflp.layout import Layout
from srflp.models.sdp.node import Leaf
from srflp.models.sdp.problem import Problem
from srflp.models.sdp.tree import Outcome, explore
from srflp.runtime.cluster import in_background, wait_for, worker_threads
from srflp.runtime.internals import watch_for_cancellation
from srflp.runtime.run import CLOCK, Run

_WAY_BACK = 0.2  # seconds, for answers to travel before the time is up
_FIRST_ANSWER, _GRACE = 30.0, 60.0  # seconds; a new worker has to compile its kernels
_AHEAD = 1.5  # leaves for each worker, so that none waits for its next


class RemoteMaturation:
    """Anneals a generation of clones on the workers, and answers None for those that they fail.

    Once the cluster has failed or fallen silent, it is not asked again.
    """

    def __init__(self, client: Any, run: Run, kind: Callable[[Instance], Any]) -> None:
        self._client, self._run, self._kind, self._slowest = client, run, kind, _FIRST_ANSWER
        self._maturation: Any = None

    def __call__(self, clones: Sequence[AnyClone]) -> list[Antibody | None]:
        run, began = self._run, self._run.elapsed
        if self._client is None:
            return [None] * len(clones)
        try:
            answers = [in_background(task.result) for task in self._submit(clones)]
        except Exception as error:
            self._give_up(type(error).__name__)
            return [None] * len(clones)
        wait_for(answers, lambda: run.stopped or self._is_overdue(began))
        errors = [fault for answer in answers if answer.done() and (fault := answer.exception())]
        if errors or not (run.stopped or all(answer.done() for answer in answers)):
            self._give_up(type(errors[0]).__name__ if errors else "a worker gave no answer")
        self._slowest = run.elapsed - began
        return [a.result() if a.done() and not a.exception() else None for a in answers]

    def _submit(self, clones: Sequence[AnyClone]) -> list[Any]:
        submit, seconds = partial(self._client.submit, pure=False), self._run.remaining - _WAY_BACK
        # A task, and not scattered data, so that Dask can redo it when its worker dies.
        self._maturation = self._maturation or submit(self._kind, self._run.instance)
        return [submit(_mature_within, self._maturation, clone, seconds) for clone in clones]

    def _is_overdue(self, began: float) -> bool:
        """A generation takes a few times as long as the last at most."""
        return self._run.elapsed - began > _GRACE + 10 * self._slowest

    def _give_up(self, cause: str) -> None:
        self._client = None
        self._run.notes.append(f"The cluster failed ({cause}), so the search went on here.")


def cores_of(client: Any, run: Run) -> int:
    """Return how many tasks the cluster takes at once; 0 if it does not say before the run ends."""
    wait_for([cores := in_background(lambda: worker_threads(client))], lambda: run.stopped)
    return cores.result() if cores.done() and not cores.exception() else 0


def _mature_within(maturation: Maturation, clone: AnyClone, seconds: float) -> Antibody:
    deadline, cancelled = CLOCK.now() + seconds, watch_for_cancellation()
    return maturation.mature(clone, lambda: CLOCK.now() > deadline or cancelled())


class Workers:
    """A crew for the tree. Dask redoes the leaf of a worker that dies.

    If the cluster as a whole fails, its leaves come back as they were, and the proof goes on here.
    """

    def __init__(self, client: Any, run: Run) -> None:
        self._client, self._run, self._tasks = client, run, set[Any]()
        self.size = math.ceil(_AHEAD * cores_of(client, run)) or 1

    def start(self, leaf: Leaf, may_split: bool) -> Future[Outcome]:
        outcome, run = Future[Outcome](), self._run

        def finish(task: Any) -> None:
            try:
                outcome.set_result(task.result())
            except BaseException as error:  # a cancellation is no Exception
                self._give_up(error)
                outcome.set_result(([leaf], []))
            self._tasks.discard(task)

        # With no data that a worker holds, Dask gives the task to the least busy one.
        job = _Job(
            run.instance, leaf, may_split, run.best, max(run.remaining - _WAY_BACK, _WAY_BACK)
        )
        try:
            with warnings.catch_warnings(action="ignore"):  # that a leaf is large
                task = self._client.submit(job, key=f"explore-{uuid4()}")
            self._tasks.add(task)
            in_background(partial(finish, task))
        except Exception as error:
            self._give_up(error)
            outcome.set_result(([leaf], []))
        return outcome

    def close(self) -> None:
        self.size = 1
        for task in list(self._tasks):
            task.release()

    def _give_up(self, error: BaseException) -> None:
        if self.size > 1:
            self.size, cause = 1, type(error).__name__
            self._run.notes.append(f"The cluster failed ({cause}), so the proof went on here.")


@dataclass(frozen=True)
class _Job:
    """A leaf on its way to a worker, with all that its run knows."""

    instance: Instance
    leaf: Leaf
    may_split: bool
    best: Layout | None
    seconds: float

    def __call__(self) -> Outcome:
        cancelled = watch_for_cancellation()

        def listen(_: object) -> None:
            run.interrupted = cancelled()

        with Run(self.instance, time_limit=self.seconds, threads=1, callback=listen) as run:
            if self.best:
                run.incumbent.take(self.best, lambda: True)  # its own run has checked it
            return explore(_problem(self.instance), self.leaf, run, self.may_split)


@lru_cache(maxsize=1)
def _problem(instance: Instance) -> Problem:
    return Problem(instance)
