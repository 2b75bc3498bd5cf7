"""Tasks in processes of their own, so that a crash costs one run and memory is told apart.

multiprocessing is not used: it would run the caller's script again in every process, and
its pools give up all work when one process dies.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from typing import IO

import psutil

from srflp.bench.tasks import Outcome, Task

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
        for future in as_completed(futures):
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
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._lock = threading.Lock()

    def attempt(self, task: Task) -> Outcome:
        with self._lock:
            if self._closed:
                return task.failure("the bench was stopped")
            process = self._process = self._process or _start_process()
        assert process.stdin
        assert process.stdout
        began = time.monotonic()
        try:
            _send(task, process.stdin)
            outcome: Outcome = pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                process.wait(5)  # for its own exit status, which a kill would hide
            self._end_process()
            return task.failure(_cause_of_death(process.returncode))
        if outcome.run.error or time.monotonic() - began > _RENEW_AFTER_SECONDS:
            self._end_process()
        return outcome

    def close(self) -> None:
        self._closed = True
        self._end_process()

    def _end_process(self) -> None:
        with self._lock:
            process, self._process = self._process, None
            if process is None:
                return
            with suppress(OSError), process:  # leaving closes the pipes and waits
                if process.poll() is None:
                    _kill_with_children(process.pid)


def _start_process() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__} as pool; pool.serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        start_new_session=True,  # Ctrl-C is for the caller: a run that it cuts short is no result
    )


def _cause_of_death(status: int) -> str:
    if status == -9:
        return "the run's process was killed, perhaps for lack of memory"
    return f"the run's process ended with status {status}"


def _kill_with_children(pid: int) -> None:
    with suppress(psutil.Error):
        parent = psutil.Process(pid)
        for process in [*parent.children(recursive=True), parent]:
            with suppress(psutil.Error):
                process.kill()


def _send(message: Task | Outcome, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def serve() -> None:
    """Answer the tasks on standard input, and end at once when the caller is gone."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDWR), 1)  # a solver's prints must not enter the answers
    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(requests))
        finally:
            _kill_with_children(os.getpid())

    threading.Thread(target=listen, daemon=True).start()
    while True:
        _send(tasks.get().attempt(), answers)
