"""``srflp bench``."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from srflp.cli import console, options
from srflp.errors import InputError, OutputError
from srflp.methods import METHODS
from srflp.report import PLOT_SUFFIXES
from srflp.support.preflight import check_outputs, check_suffix

if TYPE_CHECKING:
    from srflp.bench import Step, Table


class _MethodName(click.Choice[str]):
    """One of our methods, or the place of a function, which the library checks."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        is_function = ":" in value or value.lower().endswith(".py")
        return str(value) if is_function else super().convert(value, param, ctx)


@click.command(
    epilog=options.method_list()
    + options.examples(
        "bench clinic workshop --method hcsa --method dp --runs 3",
        "bench paper-large --method hcsa --runs 10 -o table.csv -o table.tex",
        "bench akv --method hcsa --method mine.py:anneal --time-limit 5 --plot profile.pdf",
        "bench sko --time-limit 600 --certificates proofs -o proofs.md",
    )
)
@click.argument("sources", metavar="PATH_OR_SET...", nargs=-1, required=True)
@click.option(
    "--method",
    "methods",
    type=_MethodName(list(METHODS), case_sensitive=False),
    multiple=True,
    default=["auto"],
    metavar="M",
    help="See below, or your own as FILE.py:FUNCTION or MODULE:FUNCTION; may be repeated.  "
    "[default: auto, unless there is a --program]",
)
@click.option(
    "--program",
    "programs",
    multiple=True,
    metavar="NAME=COMMAND",
    help="A solver that reads a classic file and prints orders counted from 1. {instance}, "
    "{seed} and {time_limit} are filled in. May be repeated.",
)
@options.count("--runs", 1, "Runs for each instance and method.", default=1)
@options.count("--seed", 0, "The first run's seed; the others count up.", default=0)
@options.seconds("--time-limit", "The limit for each run.")
@options.count("--iterations", 0, "The generations of HCSA for each run.")
@options.count("--threads", 1, "The cores for each run; by default the jobs share all.")
@options.count("--jobs", 1, "Runs side by side on this machine.", default=1)
@options.seconds("--bound", "Spend this time on a lower bound of our own for each instance.")
@click.option(
    "--no-warm-start",
    "warm_start",
    flag_value=False,
    default=True,
    help="Give an exact model no layout from HCSA.",
)
@click.option("--stop-at-reference", is_flag=True, help="End a run at the published cost.")
@click.option("--certificates", metavar="DIR", help="Check each run's proof and keep it here.")
@click.option("--scheduler", metavar="ADDRESS", help="Spread the runs over this Dask cluster.")
@click.option("--fresh", is_flag=True, help="Discard the journal of an unfinished bench.")
@options.file(
    "-o", "--output", multiple=True, text="Save the table: .csv, .json, .md, .tex; may be repeated."
)
@click.option("--fields", metavar="A,B,C", help="The table's columns, such as name,mean_cost.")
@options.file("--plot", text="Save a performance profile and times to target: .png, .svg, .pdf.")
@options.as_json
@options.reader_flags
def bench(as_json: bool, plot: str | None, programs: tuple[str, ...], **flags: Any) -> None:
    """Table many verified runs beside the published values.

    Each PATH_OR_SET is a file, a folder, or a name or set from `srflp instances list`. After a
    kill or Ctrl-C the same command goes on where it stopped. The exit status is 1 if a row failed.
    """
    from srflp.bench import run_bench

    if plot is not None:
        check_suffix(plot, PLOT_SUFFIXES)
        check_outputs([plot], flags["sources"])
    commands = _commands_by_name(programs)
    source = click.get_current_context().get_parameter_source("methods")
    if commands and source is click.core.ParameterSource.DEFAULT:
        flags["methods"] = ()
    with _progress() as callback:
        table, failures = console.despite_failed_outputs(
            lambda: run_bench(programs=commands, callback=callback, **flags)
        )
    if as_json:
        console.print_json(table.to_dict())
    else:
        width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
        console.say(table.text(width).split("\n"))
    if plot is not None:
        failures += _save_plot(table, plot)
    unwritten = {failure.partition(": cannot be")[0] for failure in failures}
    written = (
        path for path in (*flags["output"], plot) if path and str(Path(path)) not in unwritten
    )
    console.say((f"Wrote {path}." for path in written), aside=True)
    console.finish(table.ok, table.interrupted, failures)


def _commands_by_name(programs: tuple[str, ...]) -> dict[str, str]:
    commands: dict[str, str] = {}
    for program in programs:
        name, equals, command = map(str.strip, program.partition("="))
        if not equals:
            raise InputError(f"--program {program!r}: give it as NAME=COMMAND")
        if commands.setdefault(name, command) != command:
            raise InputError(f"--program: two programs have the name {name!r}")
    return commands


def _save_plot(table: Table, path: str) -> list[str]:
    """Return why the plot cannot be written, if so."""
    from srflp.report import save_comparison

    try:
        save_comparison(table, Path(path))
    except OutputError as error:
        return [str(error)]
    return []


@contextmanager
def _progress() -> Iterator[Callable[[Step], None]]:
    """Yield a callback that shows a bar for each stage, and the news above it."""
    from srflp.report.terminal import Advance, progress_bar

    bars: dict[str, Advance] = {}
    shown = 0

    def show(step: Step) -> None:
        nonlocal shown
        if step.stage not in bars:
            stack.close()
            bars[step.stage] = stack.enter_context(progress_bar(step.stage.title(), step.total))
            shown = 0
        if step.message:
            console.tell(step.message)
        bars[step.stage](step.done - shown)
        shown = step.done

    with ExitStack() as stack:
        yield show
