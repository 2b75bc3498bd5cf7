"""Tasks on the workers of a Dask cluster."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from srflp.bench.machine.environment import solver_hash
from srflp.bench.tasks import Outcome, Task
from srflp.errors import InputError
from srflp.result import Progress
from srflp.runtime.cluster import blaming_the_cluster
from srflp.runtime.internals import watch_for_cancellation

_LEAST_BACKLOG = 64


class ClusterPool:
    """Runs tasks through a `distributed.Client`, which repeats those of a worker that dies."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def complete(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Outcome]]:
        """Yield each task with its outcome as soon as it is done."""
        # A task keeps its own errors, so any other is the cluster's.
        with blaming_the_cluster("; the same command then goes on from here"):
            yield from self._complete(tasks)

    def _complete(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Outcome]]:
        from distributed import as_completed

        waiting, sent, finished = iter(tasks), {}, as_completed(loop=self._client.loop)

        def send(count: int) -> None:
            for task in islice(waiting, count):
                future = self._client.submit(_attempt, task, solver_hash(), pure=False)
                sent[future] = task
                finished.add(future)

        # Each task carries its instance, so the scheduler gets only enough to stay busy.
        send(max(_LEAST_BACKLOG, 2 * sum(self._client.nthreads().values())))
        for future in finished:
            task = sent.pop(future)
            yield task, _outcome(future, task)
            send(1)


def _outcome(future: Any, task: Task) -> Outcome:
    from distributed import KilledWorker

    try:
        outcome: Outcome = future.result()
    except KilledWorker:
        return task.failure("every worker that took this run died, perhaps for lack of memory")
    return outcome


def _attempt(task: Task, callers_solver: str) -> Outcome:
    if solver_hash() != callers_solver:
        raise InputError(
            f"a worker has other solver code ({solver_hash()}) than this machine "
            f"({callers_solver}); install the same srflp on all, and restart the workers"
        )
    cancelled = watch_for_cancellation()

    def give_up_if_cancelled(progress: Progress) -> None:
        # Compiling is announced from within the compiler, which must not be broken off.
        if progress.phase != "compiling" and cancelled():
            raise InputError("the bench was stopped")

    return task.attempt(give_up_if_cancelled)
