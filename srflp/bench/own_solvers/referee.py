"""The judging of a user's solver run: which layouts count, and what the run's record says."""

import pickle
import textwrap
from dataclasses import dataclass, field

from srflp.api.verify import verify
from srflp.bench.machine.environment import environment
from srflp.bench.own_solvers.solver import GRACE_SECONDS
from srflp.bench.own_solvers.timing import Sighting
from srflp.bench.records import RunRecord, layout_fields
from srflp.bench.rows import is_below
from srflp.errors import InputError
from srflp.instance import Instance
from srflp.layout import Proposal
from srflp.result import Status

_OVERRAN = f"it was still running {GRACE_SECONDS:g} s after the time limit, and was stopped"
_HELD_BACK = "it gave layouts faster than they could be checked, and lost time in waiting"


@dataclass
class Referee:
    """Verifies each layout of one run, and keeps the best valid one that came in time."""

    instance: Instance
    time_limit: float
    target: float | None
    was_held_back: bool = False
    end: Sighting | None = None
    _best: Proposal | None = None
    _history: list[list[float]] = field(default_factory=list)
    _first_problem: str | None = None
    _memory: int = 0

    @property
    def reached_target(self) -> bool:
        """Whether the best layout is as cheap as was asked for."""
        has_both = self.target is not None and self._history
        return bool(has_both) and not is_below(self.target, self._history[-1][1])

    def see(self, sighting: Sighting) -> None:
        """Take note of what the solver did."""
        self._memory = sighting.memory
        if sighting.is_end:
            self.end = sighting
        elif sighting.seconds <= self.time_limit + GRACE_SECONDS and not self.reached_target:
            problem = self._check(sighting.layout, sighting.seconds) if sighting.layout else None
            self._first_problem = self._first_problem or problem or sighting.problem

    def record(self, seed: int) -> RunRecord:
        """Return the record of the run, or raise InputError with the reason why it failed."""
        if self.end and self.end.problem:
            raise InputError(self.end.problem)
        deadline = self.time_limit + GRACE_SECONDS
        ended = min(self.end.seconds, deadline) if self.end else deadline
        overran = ended == deadline and not self.reached_target
        invalid = self._first_problem and textwrap.shorten(self._first_problem, 200)
        if self._best is None:
            causes = [cause for cause in (invalid, _OVERRAN if overran else None) if cause]
            raise InputError(f"no valid layout: {'; '.join(causes) or 'it gave none'}")
        seconds, cost = self._history[-1]
        incidents = {
            _OVERRAN: overran,
            _HELD_BACK: self.was_held_back,
            f"some of its output was no valid layout, and was left out: {invalid}": invalid,
        }
        return RunRecord(
            seed=seed,
            status=Status.FEASIBLE.value,
            cost=cost,
            **layout_fields(self._best, self.instance),
            runtime=seconds if self.reached_target else ended,
            time_to_best=seconds,
            history=self._history,
            late=seconds > self.time_limit,
            incidents=[sentence for sentence, happened in incidents.items() if happened],
            peak_memory=self._memory or None,
            environment=environment(),
        )

    def _check(self, pickled: bytes, seconds: float) -> str | None:
        """Keep a layout if it is valid and the best so far. Return what is wrong with it."""
        try:
            proposal = pickle.loads(pickled)
            verdict = verify(self.instance, proposal, time_limit=0)
        except Exception as error:  # nonsense can take any shape
            return f"{type(error).__name__}: {error}"
        if not verdict.valid or verdict.cost is None:
            return verdict.problems[0].removesuffix(".")
        value = verdict.cost if verdict.objective is None else verdict.objective
        if not self._history or value < self._history[-1][1]:
            self._best = proposal
            self._history.append([seconds, value])
        return None
