"""Compiling the relaxation's kernels on a spare core, while those of the search are compiled."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

import numpy as np

from srflp.instance import Instance
from srflp.runtime.run import CLOCK, Run


@contextmanager
def compiling_ahead(run: Run) -> Iterator[None]:
    """If anything has to be compiled meanwhile, let a child put the relaxation in the cache.

    Whatever it has not finished at the end is compiled here, when it is needed.
    """
    is_due = run.threads > 1

    def start() -> None:
        nonlocal is_due
        if is_due:
            from srflp.runtime.child import Child

            is_due = False
            with suppress(OSError):
                exits.enter_context(closing(Child(_use_relaxation)))

    with ExitStack() as exits:
        CLOCK.listeners.append(start)
        exits.callback(CLOCK.listeners.remove, start)
        yield


def _use_relaxation() -> None:
    from srflp.models.sdp.tree import Tree

    with Run(Instance(None, np.triu(np.arange(25).reshape(5, 5), 1)), threads=1) as run:
        Tree(run, run.offer, keep_proofs=False).solve()
