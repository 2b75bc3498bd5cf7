"""One run of a guest, as a task that any pool can carry out."""

import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from srflp.bench.guests.guest import GRACE_SECONDS, Guest
from srflp.bench.guests.hosts import Host, host_for
from srflp.bench.guests.referee import Referee
from srflp.bench.guests.stage import MOST_UNCHECKED, prepare, proceed
from srflp.bench.tasks import MethodTask, Outcome
from srflp.errors import InputError
from srflp.result import Progress
from srflp.runtime.child import ChildEndedError
from srflp.runtime.run import Callback

_LOAD_SECONDS = 120
_SLACK_SECONDS = 0.05  # for a message to pass between the processes


@dataclass(frozen=True)
class GuestTask(MethodTask):
    """The guest runs in a host, while this process checks its layouts and watches the clock."""

    guest: Guest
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
                host_for(self.guest) as host,
            ):
                self._load(host, Path(folder), heartbeat)
                self._watch(host, referee, heartbeat)
                return Outcome(referee.record(self.seed))
        except ChildEndedError as error:
            return self.failure(f"the solver's process {error}")

    def _load(self, host: Host, scratch: Path, heartbeat: Callable[[], None]) -> None:
        instance = self.instance.replace(notes=())  # they may give the published cost away
        job = partial(prepare, self.guest, instance, scratch, self.seed, self.time_limit)
        host.end_in(_LOAD_SECONDS)
        for problem in host.replies(job, heartbeat):
            raise InputError(problem)
        if host.is_ended:
            raise InputError(f"the solver was not loaded after {_LOAD_SECONDS} s")

    def _watch(self, host: Host, referee: Referee, heartbeat: Callable[[], None]) -> None:
        began = time.monotonic()
        host.end_in(self.time_limit + GRACE_SECONDS + _SLACK_SECONDS)
        while not (referee.end or host.is_ended):
            count, seconds = 0, 0.0
            for sighting in host.replies(proceed, heartbeat):
                count, seconds, had_reached = count + 1, sighting.seconds, referee.reached_target
                referee.see(sighting)
                if referee.reached_target and not had_reached:
                    host.end_in(_SLACK_SECONDS)  # one that is about to return keeps its host
            has_waited = time.monotonic() - began > seconds + _SLACK_SECONDS
            referee.was_held_back |= count == MOST_UNCHECKED and has_waited
