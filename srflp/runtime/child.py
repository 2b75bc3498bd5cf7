"""Work in a process of its own, which can be ended at once and whose crash costs one job.

multiprocessing is not used: it would run the caller's script again in every process, and
its pools give up all work when one process dies.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, Any

import psutil

from srflp.runtime.signals import overhear_stop_signals

Reply = Callable[[Any], None]
Job = Callable[[Reply], None]  # it can be pickled, and replies with anything but None

INTERRUPTED = threading.Event()  # in a child: whether the caller has asked its job to end

_INTERRUPT = "interrupt"
_POLL_SECONDS = 0.02
# The caller's path comes as arguments. In PYTHONPATH it would pass on to any program that the
# child starts, and break one that has a Python of its own.
_BEGINNING = (
    "import sys; sys.path[:] = sys.argv[1:]; del sys.argv[1:]; "
    f"import {__name__} as child; child.serve()"
)


class ChildEndedError(Exception):
    """The process ended in the middle of a job."""

    def __init__(self, status: int) -> None:
        killed = "was killed, perhaps for lack of memory"
        super().__init__(killed if status == -9 else f"ended with status {status}")


class Child:
    """A Python process that carries out jobs, one at a time, until it is closed.

    It begins with `prepare`, while the caller goes on with other work.
    """

    def __init__(self, prepare: Callable[[], object] | None = None) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BEGINNING, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # Ctrl-C is for the caller, who decides what it means. Each system has its own way.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.pid, self._sending = self._process.pid, threading.Lock()
        assert self._process.stdin
        with suppress(OSError):  # the first job finds out that the process has ended
            _send(prepare, self._process.stdin)

    def replies(self, job: Job, stop: Callable[[], bool] = lambda: False) -> Iterator[Any]:
        """Yield the job's replies until it is done. If `stop` says so first, close the child."""
        messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._sending.acquire()  # until the job is sent, so that no interruption comes before it
        threading.Thread(target=self._exchange, args=(job, messages), daemon=True).start()
        while not stop():
            with suppress(queue.Empty):
                if (message := messages.get(timeout=_POLL_SECONDS)) is None:
                    return
                if isinstance(message, ChildEndedError):
                    raise message
                yield message
        self.close()

    def interrupt(self) -> None:
        """Set the child's `INTERRUPTED` for the present job, without waiting for anything."""

        def tell() -> None:
            assert self._process.stdin
            with self._sending, suppress(OSError, ValueError):
                _send(_INTERRUPT, self._process.stdin)

        threading.Thread(target=tell, daemon=True).start()

    @property
    def has_ended(self) -> bool:
        """Whether it can take no more jobs."""
        return self._process.poll() is not None

    def close(self) -> None:
        """End the process and all that it has started."""
        if self._process.poll() is None:
            _kill_with_children(self._process.pid)
        with suppress(OSError, ValueError), self._process:  # leaving closes the pipes and waits
            pass

    def _exchange(self, job: Job, messages: queue.SimpleQueue[Any]) -> None:
        assert self._process.stdin
        assert self._process.stdout
        try:
            try:
                _send(job, self._process.stdin)
            finally:
                self._sending.release()
            while (message := pickle.load(self._process.stdout)) is not None:
                messages.put(message)
            messages.put(None)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(5)  # for its own exit status, which a kill would hide
            self.close()
            messages.put(ChildEndedError(self._process.returncode))


def _kill_with_children(pid: int) -> None:
    with suppress(psutil.Error):
        parent = psutil.Process(pid)
        for process in [*parent.children(recursive=True), parent]:
            with suppress(psutil.Error):
                process.kill()


def _send(message: Any, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def serve() -> None:
    """Be the child: do the jobs on standard input, and end at once when the caller is gone."""
    overhear_stop_signals()  # job schedulers and Ctrl-Break signal all processes of a job
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # A solver's prints must not enter the answers. And on Windows, loading a library hangs
    # while a thread waits on standard input.
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                if (message := pickle.load(requests)) == _INTERRUPT:
                    INTERRUPTED.set()
                else:
                    INTERRUPTED.clear()
                    jobs.put(message)
        finally:
            _kill_with_children(os.getpid())

    threading.Thread(target=listen, daemon=True).start()
    if prepare := jobs.get():
        prepare()

    def reply(message: Any) -> None:
        try:
            _send(message, answers)
        except OSError:  # the caller is gone, and `listen` has not seen it yet
            _kill_with_children(os.getpid())

    while True:
        jobs.get()(reply)
        reply(None)
