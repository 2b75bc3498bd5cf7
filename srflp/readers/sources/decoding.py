"""From bytes to text."""

import re

from srflp.errors import InputError
from srflp.support.keywords import keyword

# Unicode, and the code pages in which Windows and DOS save text. With fewer to choose from, short
# files are judged better.
_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"),
    *("utf-32", "utf-32-le", "utf-32-be", "cp850", "cp866", "cp874", "cp932", "cp949", "big5hkscs"),
    *("gb18030", "cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256"),
)
_SAMPLE = 2**16
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_CODE_FENCE = re.compile(r"\A\s*```\w*(?=\n)(.*)\n```\s*\Z", re.DOTALL)
_BINARY = "this is a binary or compressed file, not text or a workbook"


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """Return the text with "\\n" for line ends, and the code page if one had to be guessed."""
    used = encoding or _detected(data)
    try:
        text = data.decode(used)
    except UnicodeError as error:
        place = f"byte {error.start + 1}" if isinstance(error, UnicodeDecodeError) else "the text"
        if encoding:
            raise InputError(
                f"{place} is not valid in {keyword('encoding', encoding)}", option="encoding"
            ) from None
        raise InputError(
            f"{place} is not valid {used.upper()}: the file is binary, compressed or cut off, "
            f"or it needs {keyword('encoding')}",
            option="encoding",
        ) from None
    is_guess = not (encoding or used.startswith("utf") or text.isascii())
    return _tidied(text), used if is_guess else None


def decode_beside(data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """Decode a file that goes with the flows. Their encoding only replaces a guess."""
    try:
        text, guess = decode(data)
    except InputError:
        if not encoding:
            raise
        return decode(data, encoding)
    return decode(data, encoding) if guess and encoding else (text, guess)


def encoding_note(code_page: str | None, what: str) -> list[str]:
    """Return the sentence that names a guess, if there was one."""
    return (
        [f"{what} is read as {code_page}; {keyword('encoding')} can name another."]
        if code_page
        else []
    )


def _detected(data: bytes) -> str:
    import chardet  # it loads its tables, which `import srflp` need not wait for

    found = chardet.detect(
        data, include_encodings=_ENCODINGS, max_bytes=len(data) + 1, compat_names=False
    )
    # It names none for what looks binary, as does a list that begins with "BM" or "ID3".
    return found["encoding"] or "utf-8"


def _tidied(text: str) -> str:
    text = text.replace("\ufeff", "").rstrip("\x1a\0")  # DOS ends a file with Ctrl-Z
    head = text[:_SAMPLE]
    if "\0" in head or len(_CONTROL.findall(head)) > 2 + len(head) / 20:
        raise InputError(_BINARY)
    if not text or text.isspace():
        raise InputError("the file is empty")
    for line_end in ("\r\r\n", "\r\n", "\r", "\x85", "\u2028"):
        text = text.replace(line_end, "\n")
    fenced = _CODE_FENCE.match(text)
    return fenced[1] + "\n" if fenced else text
