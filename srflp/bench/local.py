"""Tasks in processes of their own, so that a crash costs one run and memory is told apart."""

import queue
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial

from srflp.bench.tasks import Outcome, Task
from srflp.runtime.child import Child, ChildEndedError, Reply

# After a run this long, a new process costs little and carries no memory over to the next run.
_RENEW_AFTER_SECONDS = 5


class LocalPool:
    """Runs up to `jobs` tasks side by side, until it is closed."""

    def __init__(self, jobs: int) -> None:
        self._workers = [_Worker() for _ in range(jobs)]
        self._idle: queue.LifoQueue[_Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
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
        for worker in self._workers:
            worker.close()
        self._threads.shutdown()

    def _attempt(self, task: Task) -> Outcome:
        worker = self._idle.get()
        try:
            return worker.attempt(task)
        finally:
            self._idle.put(worker)


class _Worker:
    """A process that is started when it is needed, and again after it has ended."""

    def __init__(self) -> None:
        self._child: Child | None = None
        self._closed = False
        self._lock = threading.Lock()

    def attempt(self, task: Task) -> Outcome:
        with self._lock:
            if self._closed:
                return task.failure("the bench was stopped")
            child = self._child = self._child or Child()
        outcome: Outcome
        try:
            (outcome,) = child.replies(partial(_attempt, task))
        except ChildEndedError as error:
            outcome = task.failure(f"the run's process {error}")
        # The process's start does not count, or a slow one would be repeated for every run.
        was_long = (outcome.run.runtime or 0) > _RENEW_AFTER_SECONDS
        if outcome.run.error or (was_long and task.solves_in_place):
            self._end_child()
        return outcome

    def close(self) -> None:
        self._closed = True
        self._end_child()

    def _end_child(self) -> None:
        with self._lock:
            if self._child:
                self._child.close()
            self._child = None


def _attempt(task: Task, reply: Reply) -> None:
    reply(task.attempt())
