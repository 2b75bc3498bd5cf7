"""Tasks on the workers of a Dask cluster."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from srflp.bench.environment import solver_hash
from srflp.bench.tasks import Outcome, Task
from srflp.errors import InputError

_LEAST_BACKLOG = 64


class ClusterPool:
    """Runs tasks through a `distributed.Client`, which repeats those of a worker that dies."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def complete(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Outcome]]:
        """Yield each task with its outcome as soon as it is done."""
        try:
            yield from self._complete(tasks)
        except InputError:
            raise
        except Exception as error:  # a task keeps its own errors, so this one is the cluster's
            cause = str(error).partition("\n")[0]
            raise InputError(
                f"the cluster failed ({type(error).__name__}: {cause}). Check that the scheduler "
                "is up and that every worker has srflp; the same command then goes on from here"
            ) from None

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
    return task.attempt()
