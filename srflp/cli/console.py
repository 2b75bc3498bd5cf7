"""What all commands print, and how they end."""

import errno
import io
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, NoReturn, TextIO, TypeVar

import click

from srflp.errors import OutputError
from srflp.support.text import printable

FAILED, BAD_INPUT, INTERNAL_ERROR, INTERRUPTED = 1, 2, 70, 130

T = TypeVar("T")


def tell(message: str) -> None:
    """Print a message on standard error."""
    say(message.split("\n"), aside=True)


def say(lines: Iterable[str], aside: bool = False) -> None:
    """Print lines that may hold users' text. `aside` sends them to standard error."""
    for line in lines:
        print(printable(line), file=sys.stderr if aside else sys.stdout, flush=True)


def print_json(data: dict[str, Any]) -> None:
    """Print the one object of ``--json``, in ASCII so that every console can carry it."""
    print(json.dumps(data, indent=2), flush=True)


def finish(succeeded: bool, interrupted: bool = False, failures: Sequence[str] = ()) -> NoReturn:
    """End a command with its exit status, after naming the files that could not be written."""
    for failure in failures:
        tell(f"Error: {failure}")
    status = INTERRUPTED if interrupted else 0 if succeeded else FAILED
    click.get_current_context().exit(BAD_INPUT if failures else status)


def despite_failed_outputs(work: Callable[[], T]) -> tuple[T, list[str]]:
    """Return what the work gave, and a message for each file that it could not write."""
    try:
        return work(), []
    except OutputError as error:
        if error.result is None:
            raise
        return error.result, str(error).split("\n")


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """Let a command finish and save its files, whatever becomes of what it prints.

    It is no error if no one reads on, as after ``| head`` or in a closed terminal.
    """
    failures: list[OSError] = []
    with (
        redirect_stdout(_forgiving(sys.stdout, failures)),
        redirect_stderr(_forgiving(sys.stderr, [])),
    ):
        try:
            yield
        finally:
            if failures:
                tell(f"Error: standard output cannot be written: {failures[0].strerror}")
                sys.exit(BAD_INPUT)


class _Outlet(io.FileIO):
    def __init__(self, descriptor: int, failures: list[OSError]) -> None:
        super().__init__(descriptor, "w", closefd=False)
        self._failures = failures
        # A closed pipe is EINVAL on Windows, and a closed terminal EIO.
        self._gone = {errno.EPIPE, errno.EINVAL} | ({errno.EIO} if self.isatty() else set())

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in self._gone:
                self._failures.append(error)
            return len(data)


def _forgiving(stream: TextIO | None, failures: list[OSError]) -> TextIO:
    if stream is None:  # closed by the caller
        return io.StringIO()
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors="backslashreplace")
    is_windows_console = sys.platform == "win32" and stream.isatty()  # it takes text, not bytes
    if is_windows_console or stream not in (sys.__stdout__, sys.__stderr__):
        return stream
    outlet = io.BufferedWriter(_Outlet(stream.fileno(), failures))
    return io.TextIOWrapper(outlet, stream.encoding, stream.errors, line_buffering=True)
