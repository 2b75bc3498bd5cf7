"""The units of a bench's work. They need no file of the caller's, so they can run anywhere."""

import tempfile
import time
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

from srflp.api.solve import DEFAULT_TIME_LIMIT, solve
from srflp.api.verify import verify
from srflp.bench.machine.environment import environment
from srflp.bench.records import RunRecord
from srflp.errors import InputError, OutputError
from srflp.instance import Instance
from srflp.instances import generate
from srflp.layout import Layout
from srflp.methods import METHODS
from srflp.result import Result, value_of
from srflp.runtime.run import Callback
from srflp.support.keywords import Wording, present_wording, worded_by

Run = RunRecord  # its name in releases 0.1.0 and 0.2.0, and in their pickles


@dataclass(frozen=True)
class Outcome:
    """A run, and the certificate that the caller is to keep, or why that is `unsaved`."""

    run: RunRecord
    certificate: bytes | None = None
    unsaved: str | None = None


@dataclass(frozen=True)
class Task:
    """A piece of work on one instance, with a key that names it in the journal."""

    key: str
    instance: Instance
    seed: int
    wording: Wording = field(default_factory=present_wording, kw_only=True)

    solves_in_place: ClassVar[bool] = True  # so that it may leave memory behind in its process

    def attempt(self, callback: Callback | None = None) -> Outcome:
        """Do the work. Whatever goes wrong, in the `callback` too, is part of the outcome."""
        try:
            with worded_by(self.wording):
                return self._perform(callback)
        except InputError as error:
            return self.failure(str(error))
        except Exception as error:
            return self.failure(f"{type(error).__name__}: {error}")

    def failure(self, cause: str) -> Outcome:
        """Return the outcome for work that could not be done."""
        return Outcome(RunRecord(seed=self.seed, error=cause))

    def _perform(self, callback: Callback | None) -> Outcome:
        raise NotImplementedError


@dataclass(frozen=True)
class MethodTask(Task):
    """One timed run of a method, and the check of what it gives."""

    method: str


@dataclass(frozen=True)
class SolveTask(MethodTask):
    """A run of one of our own methods. `options` are keywords of `solve`."""

    options: dict[str, Any]
    certify: bool

    def _perform(self, callback: Callback | None) -> Outcome:
        _warm_up("hcsa")  # provers start from its layout, though not on a toy instance
        _warm_up(self.method)
        if not self.certify:
            return self._solve(None, callback)
        with tempfile.TemporaryDirectory(prefix="srflp-") as folder:
            return self._solve(Path(folder, "certificate"), callback)

    def _solve(self, certificate: Path | None, callback: Callback | None) -> Outcome:
        from srflp.bench.machine.peak_memory import PeakMemory

        options: dict[str, Any] = self.options | {"certificate": certificate, "callback": callback}
        with PeakMemory() as peak:
            try:
                result, unsaved = solve(self.instance, self.method, seed=self.seed, **options), None
            except OutputError as error:
                if error.result is None:
                    raise
                result, unsaved = error.result, str(error)
        if result.interrupted:
            return self.failure("the run was interrupted")
        stated: dict[str, Any] = result.to_dict() | {"cost": value_of(result)}
        shared = stated.keys() & RunRecord.__dataclass_fields__
        run = RunRecord(
            **{key: stated[key] for key in shared},
            history=_improvements(result),
            late=self._is_late(result),
            peak_memory=peak.bytes,
            environment=environment(),
        )
        if result.layout is None:
            return Outcome(run)
        if certificate and not certificate.exists():
            certificate = None
        began = time.perf_counter()
        verdict = verify(self.instance, result, certificate=certificate, time_limit=0)
        check_time = time.perf_counter() - began
        if not verdict.valid:
            return self.failure(f"the check failed: {' '.join(verdict.problems)}")
        if certificate is None:
            return Outcome(run, unsaved=unsaved)
        proof = certificate.read_bytes()
        run = replace(
            run,
            certificate_bytes=len(proof),
            certificate_bound=verdict.lower_bound,
            check_time=check_time,
        )
        return Outcome(run, proof)

    def _is_late(self, result: Result) -> bool:
        limit = self.options["time_limit"]
        if limit is None and METHODS[self.method].proves:
            limit = DEFAULT_TIME_LIMIT
        return limit is not None and (result.time_to_best or 0) > limit


@dataclass(frozen=True)
class BoundTask(Task):
    """A lower bound of our own, from the verifier, to compare a layout with."""

    layout: Layout
    time_limit: float
    threads: int | None

    def _perform(self, callback: Callback | None) -> Outcome:
        _warm_up("hcsa")
        began = time.perf_counter()
        verdict = verify(
            self.instance,
            self.layout,
            time_limit=self.time_limit,
            threads=self.threads,
            callback=callback,
        )
        if verdict.interrupted or not verdict.valid:
            return self.failure(" ".join(verdict.problems) or "the bound was interrupted")
        status = "optimal" if verdict.optimal else "feasible"
        run = RunRecord(status=status, lower_bound=verdict.lower_bound, environment=environment())
        return Outcome(replace(run, runtime=time.perf_counter() - began))


def _improvements(result: Result) -> list[list[float]]:
    """Return the seconds and the cost at each better layout, and not at each better bound."""
    first_seen: dict[float, float] = {}
    for progress in result.history:
        if progress.cost is not None:
            first_seen.setdefault(progress.cost, progress.elapsed)
    return [[seconds, cost] for cost, seconds in first_seen.items()]


@cache
def _warm_up(method: str) -> None:
    """Load a method's libraries and kernels, so that a process's first run is timed as others."""
    solve(generate(5), method, time_limit=5, iterations=1, threads=1)
