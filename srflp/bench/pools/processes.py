"""Processes that are lent for one job at a time, and kept for the next of the same kind."""

import math
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from srflp.runtime.child import Child, ChildEndedError, Job


class Process:
    """A child that is ended when its alarm goes off, whatever it is doing then."""

    def __init__(self) -> None:
        self.is_ended = False
        self._child = Child()
        self._alarm: threading.Timer | None = None
        self._ending = threading.Lock()

    def replies(self, job: Job, heartbeat: Callable[[], object] = lambda: None) -> Iterator[Any]:
        """Yield a job's replies until it is done, or the process has been ended from here."""

        def never_stop() -> bool:  # stopping would drop the replies that are still unread
            heartbeat()
            return False

        try:
            yield from self._child.replies(job, never_stop)
        except ChildEndedError:
            if not self.is_ended:
                raise

    def end_in(self, seconds: float) -> None:
        """Set the alarm, in place of any earlier one."""
        self.cancel_alarm()
        self._alarm = threading.Timer(min(seconds, threading.TIMEOUT_MAX), self.end)
        self._alarm.daemon = True
        self._alarm.start()

    def cancel_alarm(self) -> None:
        """Return once the alarm can no longer go off."""
        if self._alarm:
            self._alarm.cancel()
            self._alarm.join()

    def end(self) -> None:
        """End the process and all that it has started."""
        with self._ending:
            if self.is_ended:
                return
            self.is_ended = True
            if sys.platform != "win32":  # the group also holds what a program left behind
                with suppress(OSError):
                    os.killpg(self._child.pid, signal.SIGKILL)
            self._child.close()  # which would wait for any of those that holds its pipe


class Processes:
    """Starts a process when none is idle. One that has been idle for so long is ended."""

    def __init__(self, idle_seconds: float = math.inf) -> None:
        self._idle_seconds = idle_seconds
        self._idle: dict[Process, object] = {}  # with the purpose that each has served
        self._lent: set[Process] = set()
        self._is_closed = False
        self._lock = threading.Lock()

    @contextmanager
    def lend(self, purpose: object = None) -> Iterator[Process]:
        """Provide a process that has served no other purpose. An error ends it."""
        with self._lock:
            process = self._idle_for(purpose) or Process()
            self._lent.add(process)
            if self._is_closed:
                process.end()
        try:
            yield process
        except BaseException:
            process.end()
            raise
        finally:
            self._take_back(process, purpose)

    def close(self) -> None:
        """End all processes, and any that are asked for later."""
        with self._lock:
            self._is_closed = True
            for process in (*self._idle, *self._lent):
                process.end()

    def _take_back(self, process: Process, purpose: object) -> None:
        process.cancel_alarm()
        with self._lock:
            self._lent.remove(process)
            if not process.is_ended:
                self._idle[process] = purpose
                if self._idle_seconds < math.inf:
                    process.end_in(self._idle_seconds)

    def _idle_for(self, purpose: object) -> Process | None:
        for process, served in list(self._idle.items()):
            if process.is_ended or served == purpose:
                del self._idle[process]
                process.cancel_alarm()
                if not process.is_ended:
                    return process
        return None
