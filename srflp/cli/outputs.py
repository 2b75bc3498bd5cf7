"""The files that `solve` and `verify` write of a result."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from srflp.cli import console, options
from srflp.cli.options import Command
from srflp.errors import InputError, OutputError
from srflp.result import Result


def output_flags(command: Command) -> Command:
    """Give a command the flags for the three files."""
    for flag in (
        options.file("-o", "--output", text="Save the result: .json, .csv or .xlsx."),
        options.file("--plot", text="Draw the layout: .png, .svg, .pdf, or .dxf for CAD."),
        options.file("--report", text="Write a report: .html."),
    ):
        command = flag(command)
    return command


class Outputs(NamedTuple):
    """The paths that were asked for."""

    output: str | None
    report: str | None
    plot: str | None

    @classmethod
    def taken_from(cls, flags: dict[str, Any]) -> "Outputs":
        return cls(*map(flags.pop, cls._fields))

    def check(self, others: Iterable[Any], inputs: Iterable[Any]) -> None:
        """Refuse before any work what cannot be written, with the command's other outputs."""
        from srflp.report import DRAWING_SUFFIXES
        from srflp.support.preflight import check_outputs, check_suffix
        from srflp.writers.results import RESULT_SUFFIXES

        check_outputs([*self, *others], list(inputs))
        kinds = (RESULT_SUFFIXES, (".html", ".htm"), DRAWING_SUFFIXES)
        for path, suffixes in zip(self, kinds, strict=True):
            if path:
                check_suffix(path, suffixes)

    def save(self, result: Result, aside: bool) -> list[str]:
        """Write each file that can be written, and return a message for each other."""
        from srflp import report as reports
        from srflp.writers import write_result

        failures = []
        for path, write in (
            (self.output, write_result),
            # These two are looked up late, since they load slowly.
            (self.report, lambda *both: reports.write_report(*both)),
            (self.plot, lambda *both: reports.save_plot(*both)),
        ):
            if path is None:
                continue
            try:
                write(result, path)
                console.say([f"Wrote {path}."], aside)
            except InputError as error:
                if result.layout is None and not isinstance(error, OutputError):
                    console.tell(f"Error: {error}")  # the lack of a layout sets the status
                else:
                    failures.append(str(error))
            except Exception as error:
                failures.append(f"{path}: cannot be written: {error!r}")
        return failures
