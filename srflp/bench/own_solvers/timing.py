"""What happens inside the process that runs a user's solver: its layouts are timed and sent out."""

import os
import pickle
import time
import traceback
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from srflp.api.proposals import as_proposal
from srflp.bench.machine.peak_memory import PeakMemory
from srflp.bench.own_solvers.solver import OwnSolver, Solver
from srflp.errors import InputError
from srflp.instance import Instance
from srflp.runtime.child import Reply

# The solver may get this many layouts ahead of their checks. Without such a limit, one that
# yields every step would fill the memory, and keep the verifier busy for hours.
MOST_UNCHECKED = 5000


@dataclass(frozen=True)
class Sighting:
    """What the solver did after `seconds`: give a `layout`, give nonsense, or end.

    The layout is a pickled `Proposal`. A `problem` says what is nonsense, or why it crashed.
    """

    seconds: float
    memory: int
    layout: bytes | None = None
    problem: str | None = None
    is_end: bool = False


_under_way: Iterator[Sighting] = iter(())


def prepare(
    own_solver: OwnSolver,
    instance: Instance,
    scratch: Path,
    seed: int,
    time_limit: float,
    reply: Reply,
) -> None:
    """Load the solver for a run, and reply with the reason if that fails."""
    global _under_way
    try:
        _under_way = _sightings(own_solver.load(instance, scratch), instance, seed, time_limit)
    except BaseException as error:
        reply(_explained(error))


def proceed(reply: Reply) -> None:
    """Begin the run or go on with it, and reply with each sighting."""
    for sighting in islice(_under_way, MOST_UNCHECKED):
        reply(sighting)


def _sightings(
    solver: Solver, instance: Instance, seed: int, time_limit: float
) -> Iterator[Sighting]:
    crash, last = None, None
    with PeakMemory() as peak:
        began = time.perf_counter()
        try:
            for layout in _layouts(solver(instance, seed=seed, time_limit=time_limit), instance):
                seconds = time.perf_counter() - began
                if (copy := _copied(layout, instance)) != last:
                    yield Sighting(seconds, peak.bytes, *(last := copy))
        except GeneratorExit:
            raise
        except BaseException as error:  # sys.exit() too
            crash = _explained(error)
        seconds = time.perf_counter() - began
    yield Sighting(seconds, peak.bytes, problem=crash, is_end=True)


def _layouts(answer: Any, instance: Instance) -> Iterator[Any]:
    """Tell several layouts from one order that comes as an iterator, as from `reversed`."""
    items = _with_returned(answer) if isinstance(answer, Generator) else answer
    if not isinstance(items, Iterator):
        yield answer
        return
    for first in islice(items, 1):
        if isinstance(first, Integral) or (isinstance(first, str) and first in instance.names):
            yield [first, *items]
        else:
            yield from chain([first], items)


def _with_returned(generator: Generator[Any, None, Any]) -> Iterator[Any]:
    if (returned := (yield from generator)) is not None:
        yield returned


def _copied(layout: Any, instance: Instance) -> tuple[bytes | None, str | None]:
    """Return a layout as it is now, since the solver may go on to change it, or else a problem."""
    if isinstance(layout, InputError):  # a program's line that is no order
        return None, str(layout)
    try:
        plain = layout.tolist() if isinstance(layout, np.ndarray) else layout
        return pickle.dumps(as_proposal(instance, plain)), None
    except Exception as error:
        return None, str(error)


def _explained(error: BaseException) -> str:
    """Name an error with the last line of the solver's own file that it passed through."""
    if isinstance(error, InputError):
        return str(error)
    here = os.path.dirname(__file__)
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not frame.filename.startswith((here, "<frozen"))]
    places = [
        f" (line {frame.lineno}, in {frame.name})"
        for frame in theirs
        if frame.filename == theirs[0].filename
    ]
    return f"{type(error).__name__}: {error}".removesuffix(": ") + "".join(places[-1:])
