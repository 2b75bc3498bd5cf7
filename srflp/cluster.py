"""Working on a Dask cluster, whose workers need the package but no shared disk."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from srflp.errors import InputError
from srflp.run import CLOCK, Run

if TYPE_CHECKING:
    from srflp.heuristics.hcsa import Mature
    from srflp.heuristics.maturation import Antibody, Clone, Maturation

_CONNECT_SECONDS = 3
_WORKER_SECONDS = 20


@contextlib.contextmanager
def connect(address: str) -> Iterator[Any]:
    """Provide a client of the scheduler, once it has a worker."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask; in the checkout, run: pip install '.[dask]'"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: no Dask scheduler answers there ({error})") from None
    with contextlib.closing(client):
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"{address}: the scheduler has no workers") from None
        yield client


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


def watch_for_cancellation() -> Callable[[], bool]:
    """Inside a task, return a function that tells whether its caller has given it up.

    Dask does not stop a task that is under way. It only marks it, also when the caller dies.
    """
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return lambda: bool(task.state == "cancelled")


def remote_maturation(client: Any, run: Run) -> Mature:
    """Return a function that anneals a generation of clones on the workers."""
    from srflp.heuristics.maturation import Antibody, Maturation

    # A task, and not scattered data, so that Dask can redo it when its worker dies.
    maturation = client.submit(Maturation, run.instance, pure=False)

    @blaming_the_cluster()
    def mature(clones: Sequence[Clone]) -> list[Antibody]:
        seconds = run.remaining - 0.2  # time for the answers to travel back
        futures = [
            client.submit(_mature_within, maturation, clone, seconds, pure=False)
            for clone in clones
        ]
        while not all(future.done() for future in futures) and not run.stopped:
            time.sleep(0.002)
        children = client.gather([future for future in futures if future.done()])
        return children or [Antibody(clones[0].order, math.inf)]

    return mature


def _mature_within(maturation: Maturation, clone: Clone, seconds: float) -> Antibody:
    deadline, cancelled = CLOCK.now() + seconds, watch_for_cancellation()
    return maturation.mature(clone, lambda: CLOCK.now() > deadline or cancelled())
