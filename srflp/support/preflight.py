"""Checks on the files that a command will write, made before its long work."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path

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
