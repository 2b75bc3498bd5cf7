"""The processes that run guests. Each is kept for its guest's next run, to start it at once."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from srflp.bench.guests import stage
from srflp.bench.guests.guest import Guest
from srflp.runtime.child import Child, ChildEndedError, Job

_IDLE_SECONDS = 10  # a cluster's worker outlives the bench, and must not keep a host for ever

_idle: dict["Host", Guest] = {}
_idle_lock = threading.Lock()


class Host:
    """A process that is ended when its alarm goes off, whatever it is doing then."""

    def __init__(self) -> None:
        self.is_ended = False
        self._child = Child()
        (self._pid,) = self._child.replies(stage.say_who)
        self._alarm: threading.Timer | None = None
        self._ending = threading.Lock()

    def replies(self, job: Job, heartbeat: Callable[[], object]) -> Iterator[Any]:
        """Yield a job's replies until it is done or the alarm has gone off."""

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
                    os.killpg(self._pid, signal.SIGKILL)
            self._child.close()


@contextmanager
def host_for(guest: Guest) -> Iterator[Host]:
    """Provide a host that has run no other guest. After an error it is not used again."""
    host = _idle_host(guest) or Host()
    try:
        yield host
    except BaseException:
        host.cancel_alarm()
        host.end()
        raise
    host.end_in(_IDLE_SECONDS)
    with _idle_lock:
        _idle[host] = guest


def _idle_host(guest: Guest) -> Host | None:
    with _idle_lock:
        for host, last_guest in list(_idle.items()):
            if host.is_ended or last_guest == guest:
                del _idle[host]
                host.cancel_alarm()
                if not host.is_ended:
                    return host
    return None
