"""From bytes to text, however it was saved."""

import codecs
import re

from srflp.errors import InputError

_MARKS = {"\ufeff".encode(f"utf-{n}-{end}"): f"utf-{n}" for n in (32, 16) for end in ("le", "be")}
_LATIN_PAGES = ("cp1252", "cp1250", "cp850", "mac_roman")  # the likeliest first
_OTHER_PAGES = ["cp1251", "cp866", "koi8_r", "cp1253", "cp1255", "cp1256", "cp874"]
_OTHER_PAGES += ["cp932", "gb18030", "euc_kr", "big5"]
_PACKED = (b"\x1f\x8b\x08", b"BZh91AY", b"\xfd7zXZ", b"7z\xbc\xaf")
_SAMPLE = 2**16
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_CODE_FENCE = re.compile(r"\A\s*```\w*(?=\n)(.*)\n```\s*\Z", re.DOTALL)


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """Return the text with "\\n" for line ends, and the code page if one had to be guessed."""
    text, guess = (_decode_as(data, encoding), None) if encoding else _decode_any(data)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")  # DOS ends a file with Ctrl-Z
    _check_is_text(text[:_SAMPLE])
    if not text or text.isspace():
        raise InputError("the file is empty")
    for line_end in ("\r\r\n", "\r\n", "\r", "\x85", "\u2028"):
        text = text.replace(line_end, "\n")
    fenced = _CODE_FENCE.match(text)
    return (fenced[1] + "\n" if fenced else text), guess


def decode_beside(data: bytes, encoding: str | None) -> str:
    """Decode a file that goes with the flows. Their encoding only replaces a guess."""
    text, guess = decode(data)
    return decode(data, encoding)[0] if guess and encoding else text


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        place = f"byte {error.start + 1}" if isinstance(error, UnicodeDecodeError) else "the text"
        raise InputError(f"{place} is not valid in --encoding {encoding}") from None


def _decode_any(data: bytes) -> tuple[str, str | None]:
    if data.startswith(_PACKED):
        raise InputError("the file is compressed; unpack it first")
    encoding = _wide_encoding(data)
    if encoding is None:
        _check_is_text(data[:_SAMPLE].decode("latin-1"))
    try:
        return data.decode(encoding or "utf-8"), None
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"byte {error.start + 1} is not valid {encoding.upper()}; "
                "the file is binary, damaged or cut off"
            ) from None
        return _decode_legacy(data.removeprefix(codecs.BOM_UTF8))


def _check_is_text(head: str) -> None:
    if "\0" in (head.rstrip("\0") or head) or len(_CONTROL.findall(head)) > 2 + len(head) / 20:
        raise InputError("this is a binary file, not text or a workbook")


def _wide_encoding(data: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by their mark, or by the zero bytes of ASCII characters."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_legacy(data: bytes) -> tuple[str, str]:
    text = data.decode("utf-8", errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    valid = len(text) - len(text.encode("ascii", errors="ignore")) - strays
    if valid >= strays:  # UTF-8 that was edited with an older program
        in_cp1252 = {0xDC00 + k: bytes([k]).decode("cp1252", "replace") for k in range(128, 256)}
        return text.translate(in_cp1252), "UTF-8 with some cp1252"
    page = _code_page(data[:_SAMPLE])
    return data.decode(page, errors="replace"), page


def _code_page(sample: bytes) -> str:
    """Guess from the words with high bytes, since digits and commas only blur the statistics."""
    words = re.findall(rb"(?:[\x81-\x9f][@-~]|[A-Za-z\x80-\xff])+", sample)
    words = [word.strip(b"\xa0") for word in words]  # a space in most pages
    foreign = b" ".join(dict.fromkeys(word for word in words if not word.isascii()))
    high = len(re.findall(rb"[\x80-\xff]", foreign))
    if high > max(len(foreign) / 2, 3):  # Latin letters would mostly be ASCII
        from charset_normalizer import from_bytes

        best = from_bytes(foreign, cp_isolation=_OTHER_PAGES, threshold=0.5).best()
        return best.encoding if best else _OTHER_PAGES[0]
    return min(_LATIN_PAGES, key=lambda page: _oddities(foreign.decode(page, errors="replace")))


def _oddities(text: str) -> int:
    """Count what no name has: a sign or a capital within a word, or an unassigned byte."""
    count = text.count("\ufffd")
    for before, char, after in zip(" " + text, text, text[1:] + " ", strict=False):
        if char.isascii() or char in "\xa0\u2013\u2014\u2019\xb0\xb7":
            continue
        if char.isalpha() and char != "\u0192":
            count += char.isupper() and before.islower()
        else:
            count += after.isalpha() or (before.isalpha() and char not in "\xb2\xb3")
    return count
