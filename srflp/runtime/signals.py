"""Requests to stop: Ctrl-C, Ctrl-Break, a job scheduler's SIGTERM, and a closed terminal."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
STOP_SIGNALS = tuple(getattr(signal, name) for name in _NAMES if hasattr(signal, name))
STOP_EVENT: ContextVar[threading.Event | None] = ContextVar("stop_event", default=None)


@dataclass
class StopRequest:
    """A signal handler that notes the request. If it `raises`, it does so only the first time."""

    raises: bool = False
    made: bool = False

    def __call__(self, *_: object) -> None:
        is_first, self.made = not self.made, True
        if is_first and self.raises:
            raise KeyboardInterrupt


@contextmanager
def listening(raises: bool = False) -> Iterator[StopRequest]:
    """Provide the request that the signals make. Within another such context, it is the same."""
    if threading.current_thread() is threading.main_thread():
        for handler in map(signal.getsignal, STOP_SIGNALS):
            if isinstance(handler, StopRequest):
                yield handler
                return
    with handled_by(request := StopRequest(raises)):
        yield request


@contextmanager
def stopping_at(event: threading.Event | None) -> Iterator[None]:
    """Let an event act like Ctrl-C on all runs that this thread starts within the block."""
    token = STOP_EVENT.set(event or STOP_EVENT.get())
    try:
        yield
    finally:
        STOP_EVENT.reset(token)


@contextmanager
def handled_by(handler: Any) -> Iterator[None]:
    """Take over the signals that no one ignores, as nohup does, or has a handler for."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in filter(_is_free, STOP_SIGNALS):
                stack.callback(signal.signal, number, signal.signal(number, handler))
        yield


def overhear_stop_signals() -> None:
    """Do nothing at a request to stop, but let all processes that this one starts hear theirs.

    An ignored signal would stay ignored in them. A handler ends where a program is started, and
    is taken away after a fork. Signals wait meanwhile, or one sent at once would be lost.
    """
    for number in STOP_SIGNALS:
        signal.signal(number, _overhear)
    if sys.platform == "win32":
        return

    def hold() -> None:
        signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)

    def release() -> None:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)

    def hear_again() -> None:
        for number in STOP_SIGNALS:
            if signal.getsignal(number) is _overhear:
                signal.signal(number, _untouched(number))
        release()

    os.register_at_fork(before=hold, after_in_parent=release, after_in_child=hear_again)


def _overhear(*_: object) -> None:
    pass


def _untouched(number: int) -> Any:
    return signal.default_int_handler if number == signal.SIGINT else signal.SIG_DFL


def _is_free(number: int) -> bool:
    pools = sys.modules.get("multiprocessing")
    if number != signal.SIGINT and pools and pools.parent_process():
        return False  # a pool ends its workers by SIGTERM, and would wait for ever
    return signal.getsignal(number) in (_untouched(number), signal.default_int_handler)
