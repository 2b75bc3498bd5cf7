"""Working on a Dask cluster, whose workers need the package but no shared disk."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from srflp.errors import InputError

T = TypeVar("T")

_CONNECT_SECONDS, _CLOSE_SECONDS = 3, 0.3
_WORKER_SECONDS = 20
_POLL_SECONDS = 0.05


def in_background(work: Callable[[], T]) -> Future[T]:
    """Do something that a frozen cluster can block for ever, in a thread that nobody awaits."""
    outcome = Future[T]()

    def do() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:  # a cancellation is no Exception
            outcome.set_exception(error)

    threading.Thread(target=do, daemon=True).start()
    return outcome


def wait_for(futures: Collection[Future[Any]], stop: Callable[[], bool]) -> None:
    """Wait until all are done, or `stop` says so."""
    while wait(futures, _POLL_SECONDS).not_done and not stop():
        pass


@contextlib.contextmanager
def connect(address: str, stop: Callable[[], bool] = lambda: False) -> Iterator[Any]:
    """Provide a client of the scheduler once it has a worker, or None if `stop` says so first."""
    given_up = threading.Event()
    client = in_background(lambda: _client_with_a_worker(address, given_up))
    try:
        wait_for([client], stop)
        yield client.result() if client.done() else None
    finally:
        given_up.set()
        wait([in_background(lambda: client.result().close())], _CLOSE_SECONDS * client.done())


def _client_with_a_worker(address: str, given_up: threading.Event) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a scheduler needs Dask; in the checkout, run: pip install ".[dask]"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: no Dask scheduler answers there ({error})") from None
    with blaming_the_cluster(), contextlib.ExitStack() as unless_ready:
        unless_ready.callback(client.close)
        deadline = time.monotonic() + _WORKER_SECONDS
        while not client.nthreads():
            if given_up.wait(_POLL_SECONDS) or time.monotonic() > deadline:
                raise InputError(f"{address}: the scheduler has no workers")
        unless_ready.pop_all()
    return client


@contextlib.contextmanager
def blaming_the_cluster(advice: str = "") -> Iterator[None]:
    """Turn whatever goes wrong in talking to the cluster into an InputError."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"the cluster failed ({type(error).__name__}: {cause}). Check that the scheduler "
            f"is up and that every worker has srflp{advice}"
        ) from None


def worker_threads(client: Any) -> int:
    """Return how many tasks the cluster can work on at once."""
    with blaming_the_cluster():
        return int(sum(client.nthreads().values()))
