"""The result files of runs that have a certificate or beat a published cost."""

import re
from pathlib import Path

from srflp.bench.inputs.subjects import Subject
from srflp.bench.records import RunRecord, layout_of
from srflp.bench.tasks import MethodTask
from srflp.result import Result, Status
from srflp.support.text import format_number


def file_stem(subject: Subject) -> str:
    """Return a subject's name as it can stand in a file's, still apart from every other."""
    plain = re.sub(r"[^\w.-]+", "_", subject.name).lstrip(".-")[-80:]
    if plain == subject.name or subject.instance is None:
        return plain
    return f"{plain}-{subject.instance.fingerprint[:8]}"


def layout_path(folder: Path, subject: Subject, cost: float) -> Path:
    """Return where a layout is kept. The cost is in the name, so no worse one replaces it."""
    return folder / f"{file_stem(subject)}-{format_number(cost)}.layout.json"


def write_result_file(path: Path, task: MethodTask, run: RunRecord) -> None:
    """Write a run that has a layout as the result file that `verify` and `--start` read."""
    from srflp.writers import write_result

    result = Result(
        instance=task.instance,
        method=task.method,
        seed=run.seed,
        status=Status(run.status),
        layout=layout_of(run, task.instance),
        lower_bound=run.lower_bound,
        runtime=run.runtime or 0.0,
        time_to_best=run.time_to_best,
    )
    write_result(result, path)
