"""From a path to bytes, and messages that name the file."""

import io
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any, BinaryIO

from srflp.errors import InputError, InputWarning
from srflp.support.atomic import PathLike
from srflp.support.text import printable

MAX_BYTES = 2**30  # ten bytes for each flow of the largest instance


class _FileError(InputError):
    """An InputError that already names its file."""


@dataclass(frozen=True)
class Opened:
    """The content of a file object, which stands where a path may.

    The files that it names are in its folder if it `is_on_disk`, or else among those `beside` it.
    """

    name: str
    data: bytes
    is_on_disk: bool
    beside: Mapping[str, bytes] | None = field(default=None, compare=False)

    def __fspath__(self) -> str:
        return self.name

    def __str__(self) -> str:
        return self.name


def opened(file: Any, role: str) -> Opened:
    """Read a binary file object from where it stands to its end, and leave it open."""
    name = getattr(file, "name", None)
    is_named = isinstance(name, str) and bool(name)
    with blaming(name := str(name) if is_named else role):
        try:
            if not isinstance(file.read(0), bytes):
                raise InputError("it is open as text; open it with the mode 'rb'")
            data = _drain(file)
        except InputError:
            raise
        except (OSError, ValueError) as error:
            raise InputError(f"cannot be read: {error}") from None
    return Opened(name, data, is_named and isinstance(file, io.BufferedReader | io.FileIO))


def last_part(path: str) -> str:
    """Return a file's name without its folders, as any system writes them."""
    return PureWindowsPath(path).name


def named_by(file: PathLike, name: str) -> PathLike:
    """Return the file that another one names."""
    if not isinstance(file, Opened) or file.is_on_disk:
        return Path(file).parent / name
    if file.beside is None:
        raise InputError("names another file, but these rules are in no folder")
    if last_part(name) not in file.beside:
        raise InputError(f"names {name!r}, which is not among the files; add it")
    return Opened(last_part(name), file.beside[last_part(name)], is_on_disk=False)


def label(path: PathLike) -> str:
    """Return how messages call a file."""
    return "standard input" if path == "-" else printable(str(path))


def blaming(path: PathLike) -> AbstractContextManager[None]:
    """Put the file's name before the message of an InputError that names none yet."""
    return at(label(path), _FileError)


@contextmanager
def at(place: str, kind: type[InputError] = InputError) -> Iterator[None]:
    """Put a place within a file before the message of an InputError."""
    try:
        yield
    except _FileError:
        raise
    except InputError as error:
        raise kind(f"{place}: {error}", option=error.option) from None


@contextmanager
def naming_the_file(path: PathLike) -> Iterator[None]:
    """Put the file's name before each warning of what is made from it."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    for warning in caught:
        warnings.warn(f"{label(path)}: {warning.message}", warning.category, stacklevel=3)


def warn(path: PathLike, doubt: str) -> None:
    """Tell the user of something in a file that looks like a mistake."""
    warnings.warn(f"{label(path)}: {doubt}", InputWarning, stacklevel=2)


def check_bytes(size: int, what: str = "the file") -> None:
    """Refuse a size past the limit."""
    if size > MAX_BYTES:
        raise InputError(f"{what} has more than {MAX_BYTES:,} bytes, which is the limit")


def read_bytes(path: PathLike) -> bytes:
    """Return the bytes of a file, or of standard input for "-"."""
    if isinstance(path, Opened):
        return path.data
    try:
        if path == "-":
            return _drain(sys.stdin.buffer)
        check_bytes(Path(path).stat().st_size)
        with open(path, "rb") as file:
            return _drain(file)
    except FileNotFoundError:
        raise InputError("there is no such file") from None
    except (OSError, UnicodeError) as error:
        if os.path.isdir(path):  # Windows only denies the permission
            raise InputError("this is a folder, not a file") from None
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None


def _drain(stream: BinaryIO) -> bytes:
    """Read in pieces, since a pipe does not tell its size."""
    pieces: list[bytes] = []
    size = 0
    while piece := stream.read(2**22):
        pieces.append(piece)
        size += len(piece)
        check_bytes(size)
    return b"".join(pieces)
