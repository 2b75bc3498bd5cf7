"""The control of a run: its clock, its threads, and the requests to stop."""

from __future__ import annotations

import math
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from typing import Any, Self, TypeVar

from srflp.runtime.signals import STOP_EVENT, StopRequest, listening

T = TypeVar("T")
U = TypeVar("U")

_HEARTBEAT = 0.5


class Clock:
    """Seconds that stand still while kernels are being compiled."""

    def __init__(self) -> None:
        self._depth = 0
        self._state: tuple[float, float | None] = (0.0, None)  # seconds lost; the frozen time
        self.listeners: list[Callable[[], None]] = []

    def now(self) -> float:
        lost, frozen = self._state
        return time.perf_counter() - lost if frozen is None else frozen

    def pause(self) -> None:
        self._depth += 1
        if self._depth == 1:
            self._state = (0.0, self.now())
            for listener in list(self.listeners):
                listener()

    def resume(self) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._state = (time.perf_counter() - self.now(), None)


CLOCK = Clock()


def available_cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Control:
    """When to stop, and where to work. Use it as a context manager.

    Inside the context, Ctrl-C and SIGTERM are stop requests. It also stops with its parent.
    """

    def __init__(self, time_limit: float, threads: int | None, parent: Control | None) -> None:
        self.threads = threads or available_cores()
        self._request = StopRequest()
        self._event: threading.Event | None = parent._event if parent else STOP_EVENT.get()
        self._started = CLOCK.now()
        self._deadline = time_limit
        self._parent = parent
        self._phase = "search"
        self._finished = False
        self._reported = 0.0
        self._announced = False
        self._owner = threading.current_thread()
        self._pool = ThreadPoolExecutor(max(self.threads - 1, 1))
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        CLOCK.listeners.append(self._announce_compilation)
        self._request = self._exits.enter_context(listening())
        return self

    def __exit__(self, *_: object) -> None:
        self._finished = True
        self._pool.shutdown()
        CLOCK.listeners.remove(self._announce_compilation)
        self._exits.close()

    @property
    def interrupted(self) -> bool:
        """Whether a signal or the caller's event has asked the run to stop."""
        return self._request.made or (self._event is not None and self._event.is_set())

    @interrupted.setter
    def interrupted(self, value: bool) -> None:
        self._request.made = value

    @property
    def elapsed(self) -> float:
        """Seconds since the start, without compilation."""
        return CLOCK.now() - self._started

    @property
    def remaining(self) -> float:
        """Seconds until the end of the run or of its present phase."""
        return max(self._deadline - self.elapsed, 0.0)

    @property
    def stopped(self) -> bool:
        """Whether to return now. Asking also keeps the progress reports coming."""
        self.keep_reporting()
        if self._parent and self._parent.stopped:
            return True
        return self._finished or self.interrupted or self.elapsed >= self._deadline

    def keep_reporting(self) -> None:
        """Report the progress, if that is due."""
        if self.elapsed > self._reported + _HEARTBEAT:
            self._beat()

    def finish(self) -> None:
        """Let the run end as if its work were done."""
        self._finished = True

    @contextmanager
    def phase(self, name: str, seconds: float = math.inf) -> Iterator[None]:
        """Name a part of the run, and give it at most this many seconds."""
        outer = self._deadline
        self._phase, self._deadline = name, min(outer, self.elapsed + seconds)
        try:
            self._report()
            yield
        finally:
            self._deadline = outer

    def map(
        self, function: Callable[[T], U], items: Sequence[T], threads: int | None = None
    ) -> list[U]:
        """Apply a function that releases the GIL to all items, on some or all of the threads."""
        if (threads := min(threads or self.threads, len(items))) <= 1:
            return list(map(function, items))
        results: list[Any] = [None] * len(items)
        queue = iter(range(len(items)))

        def work() -> None:
            for index in queue:
                results[index] = function(items[index])

        others = [self._pool.submit(work) for _ in range(threads - 1)]
        work()
        while wait(others, timeout=_HEARTBEAT).not_done:
            self._beat()
        for other in others:
            other.result()
        return results

    def _tell(self, phase: str) -> None:
        """Pass the state on to whoever listens."""

    def _report(self) -> None:
        self._reported = self.elapsed
        self._tell(self._phase)

    def _beat(self) -> None:
        """Report, but only from the caller's thread."""
        if threading.current_thread() is self._owner:
            self._report()

    def _announce_compilation(self) -> None:
        if not self._announced:
            self._announced = True
            self._tell("compiling")
