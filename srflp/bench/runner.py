"""`run_bench`, which wires the parts of a bench together."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, Protocol

from srflp.api.read import read
from srflp.bench.campaign import Campaign
from srflp.bench.inputs import subjects
from srflp.bench.inputs.entrants import entrants
from srflp.bench.inputs.settings import Settings
from srflp.bench.inputs.subjects import Source, Subject
from srflp.bench.own_solvers.programs import Command
from srflp.bench.own_solvers.solver import Solver
from srflp.bench.table import TABLE_SUFFIXES, Table
from srflp.bench.tasks import Outcome, Task
from srflp.bench.text.columns import checked_fields
from srflp.errors import InputError
from srflp.instance import Instance
from srflp.readers.rule_files import side_files
from srflp.runtime.run import available_cores
from srflp.runtime.signals import listening
from srflp.support.atomic import PathLike, check_writable
from srflp.support.keywords import keyword
from srflp.support.preflight import check_outputs, check_suffix, make_folder


@dataclass(frozen=True)
class Step:
    """How far a bench is in its `stage`: "reading", "runs" or "bounds". It may bring news."""

    stage: str
    done: int
    total: int
    message: str | None = None


class _Pool(Protocol):
    def complete(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Outcome]]: ...


def run_bench(
    sources: Source | Iterable[Source],
    methods: str | Solver | Iterable[str | Solver] = "auto",
    *,
    programs: Mapping[str, Command] | None = None,
    runs: int = 1,
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    threads: int | None = None,
    jobs: int = 1,
    bound: float | None = None,
    warm_start: bool = True,
    stop_at_reference: bool = False,
    certificates: PathLike | None = None,
    scheduler: str | None = None,
    output: PathLike | Iterable[PathLike] = (),
    fields: str | Iterable[str] | None = None,
    fresh: bool = False,
    callback: Callable[[Step], None] | None = None,
    **read_options: Any,
) -> Table:
    """Run methods on instances, verify every layout, and compare with published values.

    Each run is saved in a journal when it ends, and the same call goes on from there after
    a kill. Ctrl-C and SIGTERM return the table so far. An unreadable file or a failed run
    costs its row.

    Parameters
    ----------
    sources
        Files, folders, instances, or the names of sets, catalog instances and examples.
    methods
        One or several methods of `solve`, or functions of your own. Such a function is called
        as ``solver(instance, seed=..., time_limit=...)``, and returns a layout or yields several.
        It may also be named as "FILE.py:FUNCTION" or "MODULE:FUNCTION".
    programs
        Commands by name, to run after the methods. {instance}, {seed} and {time_limit} are
        filled in. Each gets a classic file, and prints each order on a line, counted from 1.
    runs, seed
        Each method runs on each instance with the seeds `seed` to `seed + runs - 1`.
    time_limit, iterations, threads, warm_start
        For each run, as in `solve`. By default the jobs share the cores, and a run on a
        cluster has one thread. Your own solvers get only the time limit, 60 s by default.
    jobs
        The number of runs side by side on this machine.
    bound
        Seconds to spend on a lower bound of our own for each instance.
    stop_at_reference
        Give each run the published cost as its target.
    certificates
        A folder in which to keep each run's certificate, after an exact check.
    scheduler
        The address of a Dask scheduler, whose workers then make the runs.
    output
        Files to write the table to: .csv, .json, .md or .tex. The journal lies beside the
        first, or else in the user's cache.
    fields
        The fields of `Row` to show and to write as columns, in this order.
    fresh
        Discard the journal of an unfinished bench.
    callback
        Called with a `Step` after each piece of work.
    **read_options
        Keywords of `read`, for every file.

    Raises
    ------
    InputError
        If an argument cannot be used, no instance can be read, or the cluster fails.
    OutputError
        If a file cannot be written. The others are, and the error's `result` is the table.
    """
    for key in read_options.keys() - (read.__kwdefaults__ or {}).keys():
        raise TypeError(f"run_bench() got an unexpected keyword argument {key!r}")
    shared_cores = max(1, available_cores() // jobs) if jobs > 1 else None
    columns = None if fields is None else checked_fields(fields)
    names, own_solvers = entrants(_listed(methods), programs or {}, runs_here=scheduler is None)
    settings = Settings(
        methods=names,
        own_solvers={
            g.name: {"origin": g.origin, "digest": g.digest} for g in own_solvers.values()
        },
        runs=runs,
        seed=seed,
        time_limit=time_limit,
        iterations=iterations,
        threads=(1 if scheduler else shared_cores) if threads is None else threads,
        jobs=jobs,
        bound=bound,
        warm_start=warm_start,
        stop_at_reference=stop_at_reference,
        certificates=None if certificates is None else os.fspath(certificates),
        on_cluster=scheduler is not None,
    )
    outputs = [Path(path) for path in _listed(output)]
    report = callback or (lambda step: None)
    for path in outputs:
        check_suffix(path, TABLE_SUFFIXES)
    with listening(raises=True) as request:
        with _pool(scheduler, jobs) as pool:
            loaded = _load(_listed(sources), outputs, read_options, report)
            if certificates is not None:
                check_writable(make_folder(certificates) / "certificate")
            campaign = Campaign(
                loaded, settings, own_solvers, outputs[0] if outputs else None, fresh
            )
            for news in _journal_news(campaign):
                report(Step("runs", campaign.resumed, len(campaign.solve_tasks), news))
            interrupted = True
            with suppress(KeyboardInterrupt):
                _work("runs", campaign.solve_tasks, campaign, pool, report)
                _work("bounds", campaign.bound_tasks(), campaign, pool, report)
                request.raises = interrupted = False
        return campaign.finish(outputs, columns, interrupted)


def _listed(items: Any) -> list[Any]:
    is_one = isinstance(items, str | os.PathLike | Instance) or callable(items)
    return [items] if is_one else list(items or ())


@contextmanager
def _pool(scheduler: str | None, jobs: int) -> Iterator[_Pool]:
    if scheduler is None:
        from srflp.bench.pools.local import LocalPool

        with closing(LocalPool(jobs)) as pool:
            yield pool
    else:
        from srflp.bench.pools.remote import ClusterPool
        from srflp.runtime.cluster import connect

        with connect(scheduler) as client:
            yield ClusterPool(client)


def _load(
    sources: list[Source],
    outputs: list[Path],
    options: dict[str, Any],
    report: Callable[[Step], None],
) -> list[Subject]:
    shared = side_files(options)
    members = subjects.members(sources, skip=shared)
    check_outputs(outputs, [*shared, *(m for m in members if isinstance(m, str | os.PathLike))])
    if not members:
        raise InputError("a bench needs at least one file, folder or set")
    counter = count(1)

    def advance(subject: Subject) -> None:
        understood = " ".join(subject.instance.notes) if subject.instance else ""
        message = f"{subject.name}: {understood}" if understood else subject.error
        report(Step("reading", next(counter), len(members), message))

    loaded = subjects.load(members, options, subjects.has_paper_set(sources), advance)
    if not any(subject.instance for subject in loaded):
        others = f"none of the {len(loaded)} instances can be read. " if len(loaded) > 1 else ""
        raise InputError(f"{others}{loaded[0].error}")
    return loaded


def _journal_news(campaign: Campaign) -> Iterator[str]:
    if campaign.resumed:
        yield (
            f"Resuming: {campaign.resumed} of {len(campaign.solve_tasks)} runs are in "
            f"{campaign.journal.path}. {keyword('fresh')} would discard them."
        )
    for path in campaign.journal.strangers():
        yield f"Not using {path}: it is for other instances, settings or solver code."


def _work(
    stage: str,
    tasks: Sequence[Task],
    campaign: Campaign,
    pool: _Pool,
    report: Callable[[Step], None],
) -> None:
    pending = campaign.pending(tasks)
    if not pending:
        return
    done_before = len(tasks) - len(pending)
    report(Step(stage, done_before, len(tasks)))
    for done, (task, outcome) in enumerate(pool.complete(pending), start=done_before + 1):
        campaign.record(task, outcome)
        error = outcome.run.error
        report(Step(stage, done, len(tasks), f"{task.key} failed: {error}" if error else None))
