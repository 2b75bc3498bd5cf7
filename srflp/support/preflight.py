"""Checks on the files that a command will write, made before its long work."""

import os
import tomllib
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from srflp.errors import InputError, OutputError
from srflp.support.atomic import PathLike, check_writable


def check_suffix(path: PathLike, suffixes: Collection[str]) -> str:
    """Return the suffix of `path` in lower case, if it is one of `suffixes`."""
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        *others, last = suffixes
        choice = f"{', '.join(others)} or {last}" if others else last
        raise InputError(f"{path}: cannot be written: its name must end in {choice}")
    return suffix


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None]) -> None:
    """Refuse an output that cannot be written, or that would replace an input or another."""
    taken = {_identity(path): "an input" for path in inputs if path and os.path.isfile(path)}
    for path in outputs:
        if path is None:
            continue
        if path in ("", "-"):
            raise InputError(f"{path!r} cannot be written: an output needs the name of a file")
        check_writable(path)
        if (identity := _identity(path)) in taken:
            raise InputError(f"{path}: cannot be written: it is also {taken[identity]}")
        taken[identity] = "another output"


def side_files(read_options: Mapping[str, Any]) -> list[PathLike]:
    """Return the files that `read` opens for these keywords, besides the instance's own."""
    files = [
        path
        for key in ("lengths", "rules", "today")
        if isinstance(path := read_options.get(key), str | os.PathLike)
    ]
    if (rules := read_options.get("rules")) and os.path.isfile(rules):
        with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):  # `read` says why
            text = Path(rules).read_text(encoding="utf-8-sig", errors="replace")
            table = tomllib.loads(text)
            files += [
                Path(rules).parent / table[key] for key in table.keys() & {"separations", "today"}
            ]
    return files


def make_folder(folder: PathLike) -> Path:
    """Return the folder, after making it if need be."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    return Path(folder)


def _identity(path: PathLike) -> object:
    """Return what all names of one file share, whatever their links and letter case."""
    if os.path.exists(path) and (status := os.stat(path)).st_ino:  # 0 on some network drives
        return status.st_dev, status.st_ino
    return Path(path).resolve()
