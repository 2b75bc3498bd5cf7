"""Tasks in processes of their own, so that a crash costs one run and memory is told apart."""

import queue
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial

from srflp.bench.pools.processes import Processes
from srflp.bench.tasks import Outcome, Task
from srflp.runtime.child import ChildEndedError, Reply

# After a run this long, a new process costs little and carries no memory over to the next run.
_RENEW_AFTER_SECONDS = 5


class LocalPool:
    """Runs up to `jobs` tasks side by side, until it is closed."""

    def __init__(self, jobs: int) -> None:
        self._processes = Processes()
        self._threads = ThreadPoolExecutor(jobs)

    def complete(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Outcome]]:
        """Yield each task with its outcome as soon as it is done."""
        futures = {self._threads.submit(self._attempt, task): task for task in tasks}
        done: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
        for future in futures:
            future.add_done_callback(done.put)
        while futures:
            with suppress(queue.Empty):  # on Windows, Ctrl-C cannot break into a wait
                future = done.get(timeout=0.1)
                yield futures.pop(future), future.result()

    def close(self) -> None:
        """Drop the waiting tasks and end those under way."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._processes.close()
        self._threads.shutdown()

    def _attempt(self, task: Task) -> Outcome:
        try:
            with self._processes.lend() as process:
                replies = list(process.replies(partial(_attempt, task)))
                outcome: Outcome = replies[0] if replies else task.failure("the bench was stopped")
                # The process's start does not count, or a slow one would recur for every run.
                was_long = (outcome.run.runtime or 0) > _RENEW_AFTER_SECONDS
                if outcome.run.error or (was_long and task.solves_in_place):
                    process.end()
                return outcome
        except ChildEndedError as error:
            return task.failure(f"the run's process {error}")


def _attempt(task: Task, reply: Reply) -> None:
    reply(task.attempt())
