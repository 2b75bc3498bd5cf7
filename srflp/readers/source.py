"""From a path to bytes, and from bytes to text."""

import codecs
import re
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from srflp.errors import InputError, InputWarning
from srflp.files import PathLike
from srflp.text import printable

MAX_BYTES = 2**30  # ten bytes for each flow of the largest instance

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


class FileError(InputError):
    """An InputError that already names its file."""


def label(path: PathLike) -> str:
    """Return how messages call a file."""
    return "standard input" if path == "-" else printable(str(path))


@contextmanager
def blaming(path: PathLike) -> Iterator[None]:
    """Put the file's name before the message of an InputError that names none yet."""
    try:
        yield
    except FileError:
        raise
    except InputError as error:
        raise FileError(f"{label(path)}: {error}") from None


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put a place within a file before the message of an InputError."""
    try:
        yield
    except FileError:
        raise
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def warn(path: PathLike, doubt: str) -> None:
    """Tell the user of something in a file that looks like a mistake."""
    warnings.warn(f"{label(path)}: {doubt}", InputWarning, stacklevel=2)


def check_bytes(size: int, what: str = "the file") -> None:
    """Refuse a size past the limit."""
    if size > MAX_BYTES:
        raise InputError(f"{what} has more than {MAX_BYTES:,} bytes, which is the limit")


def read_bytes(path: PathLike) -> bytes:
    """Return the bytes of a file, or of standard input for "-"."""
    try:
        if path == "-":
            return _drain(sys.stdin.buffer)
        check_bytes(Path(path).stat().st_size)
        with open(path, "rb") as file:
            return _drain(file)
    except FileNotFoundError:
        raise InputError("there is no such file") from None
    except IsADirectoryError:
        raise InputError("this is a folder, not a file") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None


def _drain(stream: BinaryIO) -> bytes:
    """Read in pieces, since a pipe does not tell its size."""
    pieces: list[bytes] = []
    size = 0
    while piece := stream.read(2**22):
        pieces.append(piece)
        size += len(piece)
        check_bytes(size)
    return b"".join(pieces)


def decode(data: bytes) -> tuple[str, str | None]:
    """Return the text with "\\n" for line ends, and the code page if one had to be guessed."""
    guess = None
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or data.startswith(codecs.BOM_UTF8):
            raise InputError(
                f"byte {error.start + 1} is not valid {error.encoding.upper()}; "
                "the file is damaged or cut off"
            ) from None
        guess = _code_page(data)
        text = data.decode(guess, errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # DOS ends a file with Ctrl-Z
    if _CONTROLS.search(text, 0, 2**16) or "\0" in text:
        raise InputError("this is a binary file, not text or an .xlsx workbook")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), guess


def _wide_encoding(data: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by their mark, or by the zero bytes of ASCII characters."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes) -> str:
    return "cp1252" if unicodedata else ""
