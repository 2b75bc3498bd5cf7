"""One run of a user's solver, as a task that any pool can carry out."""

import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from srflp.bench.own_solvers.referee import Referee
from srflp.bench.own_solvers.solver import GRACE_SECONDS, OwnSolver
from srflp.bench.own_solvers.timing import MOST_UNCHECKED, prepare, proceed
from srflp.bench.pools.processes import Process, Processes
from srflp.bench.tasks import MethodTask, Outcome
from srflp.errors import InputError
from srflp.result import Progress
from srflp.runtime.child import ChildEndedError
from srflp.runtime.run import Callback

_LOAD_SECONDS = 120
_SLACK_SECONDS = 0.05  # for a message to pass between the processes
# Each is kept for its solver's next run, but not for ever: a cluster's worker outlives the bench.
_PROCESSES = Processes(idle_seconds=10)


@dataclass(frozen=True)
class OwnSolverTask(MethodTask):
    """The solver runs in another process. This one checks its layouts and watches the clock."""

    own_solver: OwnSolver
    time_limit: float
    target: float | None

    solves_in_place = False

    def _perform(self, callback: Callback | None) -> Outcome:
        referee = Referee(self.instance, self.time_limit, self.target)
        began = time.monotonic()

        def heartbeat() -> None:
            if callback:
                callback(Progress("search", time.monotonic() - began, None, None))

        try:
            with (
                tempfile.TemporaryDirectory(prefix="srflp-", ignore_cleanup_errors=True) as folder,
                _PROCESSES.lend(self.own_solver) as process,
            ):
                self._load(process, Path(folder), heartbeat)
                self._watch(process, referee, heartbeat)
                return Outcome(referee.record(self.seed))
        except ChildEndedError as error:
            return self.failure(f"the solver's process {error}")

    def _load(self, process: Process, scratch: Path, heartbeat: Callable[[], None]) -> None:
        instance = self.instance.replace(notes=())  # they may give the published cost away
        job = partial(prepare, self.own_solver, instance, scratch, self.seed, self.time_limit)
        process.end_in(_LOAD_SECONDS)
        for problem in process.replies(job, heartbeat):
            raise InputError(problem)
        if process.is_ended:
            raise InputError(f"the solver was not loaded after {_LOAD_SECONDS} s")

    def _watch(self, process: Process, referee: Referee, heartbeat: Callable[[], None]) -> None:
        began = time.monotonic()
        process.end_in(self.time_limit + GRACE_SECONDS + _SLACK_SECONDS)
        while not (referee.end or process.is_ended):
            count, seconds = 0, 0.0
            for sighting in process.replies(proceed, heartbeat):
                count, seconds, had_reached = count + 1, sighting.seconds, referee.reached_target
                referee.see(sighting)
                if referee.reached_target and not had_reached:
                    process.end_in(_SLACK_SECONDS)  # one that is about to return keeps its process
            has_waited = time.monotonic() - began > seconds + _SLACK_SECONDS
            referee.was_held_back |= count == MOST_UNCHECKED and has_waited
