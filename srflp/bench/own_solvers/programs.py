"""Solvers in any language: a command that gets a classic file and prints orders."""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

from srflp.bench.own_solvers.digests import digest_of
from srflp.bench.own_solvers.solver import OwnSolver, Solver
from srflp.errors import InputError, InputWarning
from srflp.instance import Instance
from srflp.support.text import format_number

Command = str | Sequence[str | os.PathLike[str]]

_PLACEHOLDER = re.compile(r"{(instance|seed|time_limit)}")


@dataclass(frozen=True)
class OutsideProgram(OwnSolver):
    """A command, as the `words` that are passed to the system without a shell."""

    words: tuple[str, ...]

    @classmethod
    def of(cls, name: str, command: Command, runs_here: bool) -> "OutsideProgram":
        """Take a command line or its words. The digest covers each file that it names."""
        words = _split(name, command) if isinstance(command, str) else list(map(str, command))
        if not name or not words:
            raise InputError(f"the program {name!r} needs both a name and a command")
        program = shutil.which(words[0])
        if runs_here and program is None:
            raise InputError(f"the program {name}: {words[0]!r} is not found, or cannot be run")
        files = [Path(word) for word in (program or words[0], *words[1:]) if os.path.isfile(word)]
        digest = digest_of(words, files, folders=[os.path.abspath(file.parent) for file in files])
        origin = command if isinstance(command, str) else shlex.join(words)
        return cls(name, origin, digest, tuple(words))

    def load(self, instance: Instance, scratch: Path) -> Solver:
        (scratch / "instance.txt").write_bytes(_classic_file(instance))
        # Windows would look for a bare word in other places than the check did, and only as .exe.
        return partial(self._orders, shutil.which(self.words[0]), scratch)

    def _orders(
        self,
        program: str | None,
        scratch: Path,
        instance: Instance,
        *,
        seed: int,
        time_limit: float,
    ) -> Iterator[list[int] | InputError]:
        values = {
            "instance": str(scratch / "instance.txt"),
            "seed": str(seed),
            "time_limit": format_number(time_limit),
        }
        words = [_PLACEHOLDER.sub(lambda found: values[found[1]], word) for word in self.words]
        words[0] = program or words[0]
        longest_line = 4096 + 16 * instance.num_facilities
        with (
            (scratch / "errors").open("wb") as errors,
            subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=errors
            ) as process,
        ):
            assert process.stdout
            while line := process.stdout.readline(longest_line):
                if text := line.decode("utf-8-sig", errors="replace").strip():
                    yield _order(text, instance.num_facilities)
        if process.returncode:
            last_words = _last_line(scratch / "errors")
            raise InputError(f"the program ended with status {process.returncode}{last_words}")


def _split(name: str, command: str) -> list[str]:
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if os.name == "nt":
        words.escape = ""  # a backslash parts folders there
    try:
        return list(words)
    except ValueError as error:
        raise InputError(f"the program {name}: its command cannot be read: {error}") from None


@lru_cache(maxsize=1)
def _classic_file(instance: Instance) -> bytes:
    """Return the instance as a classic file, if that reads back as the very same problem."""
    from srflp.readers import read_instance
    from srflp.writers import write_instance

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as losses:
        warnings.simplefilter("always", InputWarning)
        file = Path(folder, "instance.txt")
        try:
            write_instance(instance, file, "classic")
            if read_instance(file).fingerprint == instance.fingerprint:
                return file.read_bytes()
            reasons = [str(loss.message) for loss in losses]
        except InputError as error:
            reasons = [str(error)]
    causes = (reason.removeprefix(f"{file}: ").partition(";")[0] for reason in reasons)
    refusal = "a program gets a classic file, which cannot hold this instance"
    raise InputError(": ".join([refusal, *causes]))


def _order(line: str, n: int) -> list[int] | InputError:
    """Return the indices that a line counts from 1, or else what is wrong with it."""
    words = re.findall(r"[^\s,\[\]]+", line)
    order = [int(word) - 1 if word.isdecimal() and len(word) < 10 else -1 for word in words]
    if sorted(order) == list(range(n)):
        return order
    return InputError(f"the line {line[:40]!r} is no order of the numbers 1 to {n}")


def _last_line(file: Path) -> str:
    with file.open("rb") as stream:
        stream.seek(max(0, file.stat().st_size - 300))
        lines = stream.read().decode(errors="replace").strip().splitlines()
    return f": {lines[-1]}" if lines else ""
