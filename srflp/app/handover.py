"""The files for a layout: its workbook, drawing and report, and those that repeat its run."""

from __future__ import annotations

import io
import re
import tempfile
import zipfile
from pathlib import Path
from typing import NamedTuple

from srflp import Instance, evaluate
from srflp.app.answers import Answer, layout_from, result_of, run_of, with_holds
from srflp.support.text import format_number
from srflp.version import __version__
from srflp.writers import write_instance, write_result

_OUTPUTS = "-o plan.xlsx --plot plan.dxf --report plan.html"
SUFFIXES = {"workbook": ".xlsx", "drawing": ".dxf", "report": ".html", "repeat": ".zip"}


class Download(NamedTuple):
    name: str
    data: bytes


def download(instance: Instance, answer: Answer, kind: str) -> Download:
    """Return one of the files. A variant's name follows the title."""
    from srflp.report import save_plot, write_report

    title = ": ".join(filter(None, [instance.name, answer.get("name")])) or "Layout"
    instance, suffix = instance.replace(name=title), SUFFIXES[kind]
    name = (re.sub(r"[^\w-]+", "-", title).strip("-")[:80] or "layout") + suffix
    with tempfile.TemporaryDirectory() as folder:
        if kind == "repeat":
            return Download(name, _bundle(instance, answer, Path(folder)))
        write = {"workbook": write_result, "drawing": save_plot, "report": write_report}[kind]
        write(result_of(instance, answer), path := Path(folder, f"plan{suffix}"))
        return Download(name, path.read_bytes())


def commands(instance: Instance, answer: Answer) -> list[str]:
    """Return the one that checks the layout, and the one that repeats its run, if it has one."""
    found = [f"srflp verify plant.json layout.csv {_OUTPUTS}"]
    if run := run_of(instance, answer):
        plant, start = "held.json" if run["holds"] else "plant.json", " --start start.csv"
        seconds = max(round(run["runtime"], 1), 0.1) if run["interrupted"] else run["time_limit"]
        limits = f"--seed {run['seed']} --time-limit {format_number(seconds)}"
        found.append(f"srflp solve {plant} {limits}{start if run['start'] else ''} -o again.json")
    return found


def _bundle(instance: Instance, answer: Answer, folder: Path) -> bytes:
    run = run_of(instance, answer)
    write_instance(instance, folder / "plant.json")
    write_result(evaluate(instance, layout_from(instance, answer["places"])), folder / "layout.csv")
    if run and run["start"]:
        start = layout_from(instance, run["start"])
        write_result(evaluate(instance, start), folder / "start.csv")
        if run["holds"]:
            write_instance(with_holds(instance, start, run["holds"]), folder / "held.json")
    check, *again = commands(instance, answer)
    lines = [
        f"Made with srflp {__version__}.",
        "",
        "This checks the layout, and writes its files:",
        check,
    ]
    if again:
        lines += [
            "",
            "This repeats the run. Unless it ends with a proof, its layout may differ:",
            *again,
        ]
    (folder / "README.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(folder.iterdir()):
            archive.write(path, path.name)
    return packed.getvalue()
