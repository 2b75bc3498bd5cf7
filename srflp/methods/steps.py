"""A method as a list of steps, of which it skips those that do not apply."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from srflp.instance import Instance
from srflp.methods import stages
from srflp.methods.stages import Request
from srflp.problem.features import supports
from srflp.runtime.run import Run

if TYPE_CHECKING:
    from srflp.models.grid.tree import Tree


@dataclass(frozen=True, eq=False)
class Step:
    """One search or bound. `take` carries it out, within so many seconds.

    It counts the features that it `solves` in full. It leaves out those that it `bounds`, which
    can only raise the optimum, so its bound holds with them too. Any other feature skips it.
    """

    take: Callable[[Work, float], None]
    solves: frozenset[str]
    bounds: frozenset[str] = frozenset()
    suits: Callable[[Work], bool] = lambda _: True  # by size, shape and request
    expected_seconds: Callable[[Work], float] = lambda _: 0.0  # until it is of any use
    outlives_a_stop: bool = False  # whether it still has something to give or to save then

    def settles(self, instance: Instance) -> bool:
        """Whether it leaves out nothing of an instance."""
        return supports(self.solves, instance)

    def applies_to(self, work: Work) -> bool:
        """Whether what it finds or proves is valid and of use."""
        return supports(self.solves | self.bounds, work.run.instance) and self.suits(work)


class Turn(NamedTuple):
    """A step or a list of turns, with the condition for it. Only a step has its own `seconds`."""

    what: Step | Sequence[Turn]
    when: Callable[[Work], object] = lambda _: True
    seconds: Callable[[Work], float] = lambda _: math.inf


class Work:
    """What the steps of one run share."""

    def __init__(self, run: Run, request: Request, exits: ExitStack) -> None:
        self.run, self.request, self._exits = run, request, exits
        self.taken: set[Step] = set()
        self.tree: Tree | None = None  # over the movers, which grows on from turn to turn
        self.is_done = False  # then no further step is taken
        self._expected: dict[Step, float] = {}

    @cached_property
    def search(self) -> Any:
        """HCSA's populations, which live on from step to step."""
        return self._exits.enter_context(stages.searching(self.run, self.request))

    def expected(self, step: Step) -> float:
        """Return the seconds that a step needs; infinite if it does not apply."""
        if step not in self._expected:
            seconds = step.expected_seconds(self) if step.applies_to(self) else math.inf
            self._expected[step] = seconds
        return self._expected[step]

    def expect(self, step: Step, seconds: float) -> None:
        """Correct that figure after an attempt."""
        self._expected[step] = seconds

    def has_time_for(self, step: Step) -> bool:
        """Whether a step is expected to end before the run does."""
        return self.expected(step) < self.run.remaining

    def take(self, turns: Sequence[Turn]) -> None:
        """Go through a list of turns."""
        for what, when, seconds in turns:
            if self.is_done:
                return
            if not isinstance(what, Step):
                self.take(what if when(self) else ())
            elif (
                (what.outlives_a_stop or not self.run.stopped)
                and when(self)
                and what.applies_to(self)
            ):
                what.take(self, seconds(self))
                self.taken.add(what)


def take_turns(turns: Sequence[Turn], run: Run, request: Request) -> None:
    """Carry out a method that is a list of turns."""
    with ExitStack() as exits:
        Work(run, request, exits).take(turns)


def share(part: float) -> Callable[[Work], float]:
    """Return the `seconds` of a turn that may take this part of the time left."""
    return lambda work: part * work.run.remaining
