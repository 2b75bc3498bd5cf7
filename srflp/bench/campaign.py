"""A bench under way: which tasks are left, and what becomes of each outcome."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from operator import attrgetter
from pathlib import Path

from srflp.bench.comparisons import compare
from srflp.bench.files.journal import Journal
from srflp.bench.files.result_files import file_stem, layout_path, write_result_file
from srflp.bench.inputs.settings import Settings
from srflp.bench.inputs.subjects import Subject
from srflp.bench.own_solvers.solver import OwnSolver
from srflp.bench.own_solvers.task import OwnSolverTask
from srflp.bench.records import RunRecord, layout_of
from srflp.bench.rows import Row, is_below, summarise
from srflp.bench.table import Table
from srflp.bench.tasks import BoundTask, MethodTask, Outcome, SolveTask, Task
from srflp.bench.text.notes import notes_on
from srflp.errors import OutputError
from srflp.instance import Instance
from srflp.instances.download import cache_folder
from srflp.methods import METHODS
from srflp.support.atomic import atomic_path
from srflp.support.preflight import make_folder


class Campaign:
    """The state of a bench, which starts from its journal unless it is `fresh`."""

    def __init__(
        self,
        subjects: Sequence[Subject],
        settings: Settings,
        own_solvers: Mapping[str, OwnSolver],
        output: Path | None,
        fresh: bool,
    ) -> None:
        self._subjects = {subject.name: subject for subject in subjects}
        self._settings, self._own_solvers = settings, own_solvers
        self._layout_folder = output.parent if output else cache_folder() / "layouts"
        contents = [
            (subject.name, subject.instance.fingerprint, subject.instance.names, subject.reference)
            for subject in subjects
            if subject.instance
        ]
        self.journal = Journal.for_work([contents, asdict(settings)], output)
        if fresh:
            self.journal.discard()
        self._done = self.journal.read()
        self._failed_outputs: list[str] = []
        self.solve_tasks = [
            self._method_task(subject, subject.instance, method, seed)
            for subject in subjects
            for method in settings.methods
            for seed in settings.seeds
            if subject.instance
        ]
        self.resumed = self._num_runs_done()

    def bound_tasks(self) -> list[BoundTask]:
        """Return a task for each instance with a layout, if bounds are asked for."""
        tasks = []
        for name, subject in self._subjects.items():
            runs = [run for method in self._settings.methods for run in self._runs(name, method)]
            best = min((run for run in runs if run.order), key=attrgetter("cost"), default=None)
            if self._settings.bound and subject.instance and best:
                layout = layout_of(best, subject.instance)
                limits = self._settings.bound, self._settings.threads
                tasks.append(BoundTask(_bound_key(name), subject.instance, 0, layout, *limits))
        return tasks

    def pending(self, tasks: Sequence[Task]) -> list[Task]:
        """Return the tasks that are not done yet."""
        return [task for task in tasks if task.key not in self._done]

    def record(self, task: Task, outcome: Outcome) -> None:
        """Save what a task gave. A failure is not journaled, so it is tried again on resuming."""
        self._done[task.key] = outcome.run
        with self._writing():
            if isinstance(task, MethodTask):
                self._keep_files(task, outcome)
            if not outcome.run.error:
                self.journal.append(task.key, outcome.run)

    def finish(
        self, outputs: Sequence[Path], fields: tuple[str, ...] | None, interrupted: bool
    ) -> Table:
        """Write the table and return it. The journal stays until all is done and saved."""
        table = self.table(interrupted, fields)
        for path in outputs:
            with self._writing():
                table.write(path)
        if self._failed_outputs:
            raise OutputError("\n".join(dict.fromkeys(self._failed_outputs)), table)
        if not interrupted:
            self.journal.discard()
        return table

    def table(self, interrupted: bool, fields: tuple[str, ...] | None = None) -> Table:
        """Return the table of all that is done."""
        subjects, settings = list(self._subjects.values()), self._settings
        rows = [self._row(subject, method) for subject in subjects for method in settings.methods]
        comparisons = compare(rows)
        notes = settings.sentences() + notes_on(subjects, rows, comparisons, fields)
        total = len(self.solve_tasks)
        if self.resumed:
            notes.append(f"Resumed: {self.resumed} of {total} runs came from the journal.")
        if interrupted:
            done = self._num_runs_done()
            notes.append(f"Interrupted after {done} of {total} runs; the same command goes on.")
        machines = {str(run.environment): run.environment for run in self._done.values()}
        return Table(
            rows=tuple(rows),
            settings=asdict(settings),
            environments=tuple(machine for machine in machines.values() if machine),
            notes=tuple(notes),
            comparisons=comparisons,
            resumed=self.resumed,
            interrupted=interrupted,
            fields=fields,
        )

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OutputError as error:
            self._failed_outputs.append(str(error))

    def _method_task(
        self, subject: Subject, instance: Instance, method: str, seed: int
    ) -> MethodTask:
        settings, key = self._settings, _key(subject.name, method, seed)
        target = subject.reference if settings.stop_at_reference else None
        if own_solver := self._own_solvers.get(method):
            return OwnSolverTask(
                key, instance, seed, method, own_solver, settings.own_solvers_time_limit, target
            )
        options = {
            "time_limit": settings.time_limit,
            "iterations": settings.iterations,
            "threads": settings.threads,
            "warm_start": settings.warm_start,
            "target": target,
        }
        certify = bool(settings.certificates) and METHODS[method].certifies
        return SolveTask(key, instance, seed, method, options, certify)

    def _num_runs_done(self) -> int:
        return len(self.solve_tasks) - len(self.pending(self.solve_tasks))

    def _runs(self, name: str, method: str) -> list[RunRecord]:
        keys = (_key(name, method, seed) for seed in self._settings.seeds)
        return [self._done[key] for key in keys if key in self._done]

    def _row(self, subject: Subject, method: str) -> Row:
        bound = self._done.get(_bound_key(subject.name))
        row = summarise(subject, method, self._runs(subject.name, method), bound)
        if row.below_reference and row.best_cost is not None:
            path = layout_path(self._layout_folder, subject, row.best_cost)
            return replace(row, layout_file=str(path) if path.exists() else None)
        return row

    def _keep_files(self, task: MethodTask, outcome: Outcome) -> None:
        subject, run = self._subjects[task.key.rsplit("/", 2)[0]], outcome.run
        if run.cost is not None and is_below(run.cost, subject.reference):
            path = layout_path(make_folder(self._layout_folder), subject, run.cost)
            write_result_file(path, task, run)
        if outcome.unsaved:
            raise OutputError(f"the certificate of {task.key} is lost: {outcome.unsaved}")
        if outcome.certificate is not None and self._settings.certificates:
            stem = f"{file_stem(subject)}-{task.method}-{task.seed}"
            with atomic_path(Path(self._settings.certificates, f"{stem}.cert")) as scratch:
                scratch.write_bytes(outcome.certificate)
            write_result_file(Path(self._settings.certificates, f"{stem}.layout.json"), task, run)


def _key(name: str, method: str, seed: int) -> str:
    return f"{name}/{method}/{seed}"


def _bound_key(name: str) -> str:
    return f"{name}/bound"
