"""Working on a Dask cluster, whose workers need the package but no shared disk."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from srflp.errors import InputError
from srflp.run import CLOCK, Run

if TYPE_CHECKING:
    from srflp.heuristics.hcsa import Mature
    from srflp.heuristics.maturation import Antibody, Clone, Maturation

CONNECT_SECONDS = 3
WORKER_SECONDS = 20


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
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: no Dask scheduler answers there ({error})") from None
    with contextlib.closing(client):
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"{address}: the scheduler has no workers") from None
        yield client


def remote_maturation(client: Any, run: Run) -> Mature:
    """Return a function that anneals a generation of clones on the workers."""
    from srflp.heuristics.maturation import Antibody, Maturation

    # A task, and not scattered data, so that Dask can redo it when its worker dies.
    maturation = client.submit(Maturation, run.instance, pure=False)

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
    deadline = CLOCK.now() + seconds
    return maturation.mature(clone, lambda: CLOCK.now() > deadline)
