"""What a bench needs of a solver that is not ours."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from srflp.instance import Instance

Solver = Callable[..., Any]  # solver(instance, *, seed, time_limit)

GRACE_SECONDS = 1.0  # a layout may be this late


@dataclass(frozen=True)
class OwnSolver:
    """A solver in a form that can be sent to another process or machine.

    `origin` tells a reader where it came from, and `digest` changes when the solver does.
    """

    name: str
    origin: str
    digest: str

    def load(self, instance: Instance, scratch: Path) -> Solver:
        """In the process that runs it, do all that is not to be timed, and return the solver."""
        raise NotImplementedError
