"""What a bench is asked to do, checked before any run."""

import math
from dataclasses import dataclass

from srflp.api.solve import DEFAULT_TIME_LIMIT
from srflp.errors import InputError
from srflp.methods import METHODS
from srflp.support.keywords import keyword
from srflp.support.text import format_number, listed

_LEAST_COUNTS = {"runs": 1, "seed": 0, "iterations": 0, "threads": 1, "jobs": 1}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The arguments of `run_bench` that can change a figure. They key the journal.

    `own_solvers` has the `origin` and the `digest` of each method that is not one of ours.
    """

    methods: tuple[str, ...]
    own_solvers: dict[str, dict[str, str]]
    runs: int
    seed: int
    time_limit: float | None
    iterations: int | None
    threads: int | None
    jobs: int
    bound: float | None
    warm_start: bool
    stop_at_reference: bool
    certificates: str | None
    on_cluster: bool

    def __post_init__(self) -> None:
        if not self.methods:
            raise InputError("a bench needs at least one method")
        able = [name for name, method in METHODS.items() if method.certifies]
        if self.certificates and not {*able} & {*self.methods}:
            raise InputError(f"certificates need the method {' or '.join(able)}")
        for name, least in _LEAST_COUNTS.items():
            count = getattr(self, name)
            if count is not None and not (isinstance(count, int) and count >= least):
                raise InputError(f"{name} is {count!r}; it must be a whole number from {least}")
        for name, seconds in (("the time limit", self.time_limit), ("bound", self.bound)):
            if seconds is not None and not (
                isinstance(seconds, int | float) and 0 <= seconds < math.inf
            ):
                raise InputError(f"{name} is {seconds!r}; it must be seconds, 0 or more")
        if self.on_cluster and self.jobs > 1:
            raise InputError(
                f"{keyword('jobs')} is for local cores; with {keyword('scheduler')} the "
                "workers set the pace",
                option="jobs",
            )

    @property
    def seeds(self) -> range:
        """The seed of each run."""
        return range(self.seed, self.seed + self.runs)

    @property
    def own_solvers_time_limit(self) -> float:
        """The seconds for a run of a solver that is not ours. It must have some limit."""
        return float(DEFAULT_TIME_LIMIT if self.time_limit is None else self.time_limit)

    def sentences(self) -> list[str]:
        """Say how the runs were made."""
        seeds = f"seeds {self.seed} to {self.seeds[-1]}" if self.runs > 1 else f"seed {self.seed}"
        parts = [seeds]
        if self.time_limit is not None:
            parts.append(f"at most {format_number(self.time_limit)} s a run")
        if self.iterations is not None:
            parts.append(f"at most {self.iterations} iterations")
        parts.append(f"threads a run: {self.threads or 'all cores'}")
        if not self.warm_start:
            parts.append("no warm start for exact methods")
        if self.jobs > 1:
            parts.append(f"{self.jobs} runs side by side")
        if self.on_cluster:
            parts.append("on a Dask cluster")
        methods = listed(self.methods)
        said = [f"Ran {methods}: {'; '.join(parts)}. Each layout was verified."]
        said += (
            f"{name} is {solver['origin']} (code {solver['digest']}). It got the seed and "
            f"{format_number(self.own_solvers_time_limit)} s, "
            "and no limit on threads or iterations."
            for name, solver in self.own_solvers.items()
        )
        if self.stop_at_reference:
            said.append(
                "Runs were given the reference as their target and stopped on reaching it, "
                "so they could not go on to beat it or to prove it."
            )
        if self.bound:
            said.append(f"Own bounds had up to {format_number(self.bound)} s more an instance.")
        if self.certificates:
            said.append(f"Certificates were checked exactly and are in {self.certificates}.")
        return said
