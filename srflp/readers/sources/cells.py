"""What a cell holds: nothing, text or a number, in any of the ways that numbers are spelled."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from srflp.errors import InputError
from srflp.readers.sources.units import measure
from srflp.support.arrays import Array, Floats
from srflp.support.keywords import keyword
from srflp.support.measures import Unit
from srflp.support.text import format_number, name_key

Cell = str | float

# From DASH on, a cell stands where a number belongs. A FLAW is none, like "n/a" or "#REF!".
BLANK, TEXT, DASH, FLAW, NUMBER = range(5)
NO_VALUE = "#NO VALUE"  # a formula that was saved without its result
DATE = "#DATE "

_WITH_POINT = re.compile(
    r"[+-]?(?:(?:[0-9]+|[1-9][0-9]{0,2}([, '])[0-9]{3}(?:\1[0-9]{3})*)(?:\.[0-9]+)?|\.[0-9]+)"
    r"(?:[eE][+-]?[0-9]+)?"
)
_SWAP_MARKS = str.maketrans(".,", ",.")
_PLAIN_SIGNS = str.maketrans("\u2212\u2019", "-'", "$€£¥")
_NO_GROUPS = str.maketrans("", "", ", '")
_DASH = re.compile(r"[-\u2010-\u2015\u2212_]+|[.\xb7]")
_SPREADSHEET_ERROR = re.compile(rf"#(?:N/A|[A-Z/0]+[!?]|#+)|{NO_VALUE}|{DATE}.*")
_FLAW = re.compile(r"[+-]?(?:nan|inf|infinity)|n/?a|null|x+|\?+|[0-9][0-9.,]* ?[a-z%]*", re.I)
_NOTHING = re.compile(r"nan|n/a|null|#N/A|#[A-Z/0]+[!?]", re.I)
# Codes and dates, of which a log has millions: "WO17", "2024-03-04".
_CODE = re.compile(r"[A-Za-z][^0-9]*[0-9]|[0-9][^-/]++(?<=[0-9])[-/][0-9]")
_GUARDED_FORMULA = re.compile(r"'+\s*[=+\-@]")


class Scale(NamedTuple):
    """What may stand for a flow: the letters of `ratings`, and perhaps numbers below 0."""

    ratings: Mapping[str, float] = {}
    is_signed: bool = False
    are_gaps: bool = False  # the numbers are separations, and no flows


def readings(text: str) -> tuple[float, float]:
    """Return the number with a point, and with a comma, as decimal mark; NaN where it is none."""
    text = unicodedata.normalize("NFKC", text).translate(_PLAIN_SIGNS).strip().removesuffix(".")
    return _with_point(text), _with_point(text.translate(_SWAP_MARKS))


def _plain_readings(cells: list[Cell]) -> tuple[Floats, Floats]:
    """Return `readings` in bulk for the plain numbers among short texts, which may be millions."""
    point, comma = np.full((2, len(cells)), np.nan)
    texts = np.array(cells, dtype="S")
    bytes_ = texts.view(np.uint8).reshape(len(texts), -1)
    digits = (bytes_ - ord("0") < 10).sum(axis=1)
    marks = [np.strings.find(texts, mark) for mark in (b".", b",")]
    mark, length = np.maximum(*marks), np.strings.str_len(texts)
    # Digits alone, or with one mark between them.
    is_plain = (digits > 0) & (digits + ((mark > 0) & (mark < length - 1)) == length)
    marks, mark, length = [m[is_plain] for m in marks], mark[is_plain], length[is_plain]
    bytes_[bytes_ == ord(",")] = ord(".")
    values = texts[is_plain].astype(np.float64)
    point[is_plain] = np.where(marks[1] < 0, values, np.nan)
    comma[is_plain] = np.where(marks[0] < 0, values, np.nan)
    groups = (mark > 0) & (mark < 4) & (length == mark + 4) & (values >= 1)
    thousands = np.flatnonzero(is_plain)[groups]
    for reading in (point, comma):  # "1,200" is 1200 where the comma is not the decimal mark
        whole = np.rint(values[groups] * 1000)
        reading[thousands] = np.where(np.isnan(reading[thousands]), whole, values[groups])
    return point, comma


def _with_point(text: str) -> float:
    return float(text.translate(_NO_GROUPS)) if _WITH_POINT.fullmatch(text) else math.nan


def clean_name(cell: Cell) -> str:
    """Return a label as a name: plain spaces, composed accents, and 7 for 7.0."""
    text = " ".join(str(cell).replace("\u200b", "").split())
    if text.isascii() and text[:1] != "'" and ".0" not in text and "e+" not in text:
        return text
    if re.fullmatch(r"[0-9](?:\.[0-9]+)?e\+0[0-9]", text) and float(text).is_integer():
        return str(int(float(text)))  # as numpy.savetxt writes it
    return unicodedata.normalize("NFC", re.sub(r"^([0-9]+)\.0+$", r"\1", unguarded(text)))


def unguarded(text: str) -> str:
    """Drop the apostrophe that keeps a spreadsheet from taking a name for a formula."""
    return text[1:] if _GUARDED_FORMULA.match(text) else text


class Lexicon:
    """The distinct cells of a grid, each of them understood once. Cell 0 is the blank.

    `decimal` is the user's word on the decimal mark. `point_is_usual` says that in this kind of
    file "1.200" has a decimal point unless other cells show otherwise.
    """

    def __init__(self, cells: Iterable[Cell], decimal: str | None, point_is_usual: bool) -> None:
        self.cells = [cell.strip() if isinstance(cell, str) else cell for cell in cells]
        self.decimal = decimal
        self.point_is_usual = point_is_usual
        self.point = np.full(len(self.cells), np.nan)
        self.comma = self.point.copy()
        unsure = [
            code
            for code, cell in enumerate(self.cells)
            if not isinstance(cell, str)
            or not ((":" in cell and cell[0] != "#") or _CODE.match(cell))
        ]
        short = [
            k for k in unsure if isinstance(c := self.cells[k], str) and len(c) < 24 and c.isascii()
        ]
        self.point[short], self.comma[short] = _plain_readings([self.cells[k] for k in short])
        is_plain = np.isfinite(self.point) | np.isfinite(self.comma)
        self.kinds = np.where(is_plain, NUMBER, TEXT).astype(np.int8)
        self.units: dict[int, Unit] = {}
        for code in compress(unsure, (~is_plain[unsure]).tolist()):
            self._understand(code)
        self.values: Floats = np.where(np.isnan(self.point), self.comma, self.point)
        self.values[self.kinds != NUMBER] = np.nan
        self.values[np.isin(self.kinds, (BLANK, DASH))] = 0
        self.ambiguous = np.isfinite(self.point) & np.isfinite(self.comma)
        self.ambiguous &= self.point != self.comma
        if (decimal or self.shown_mark) == "comma":
            self.values[self.ambiguous] = self.comma[self.ambiguous]
        self._keys: dict[int, str] = {}

    def _understand(self, code: int) -> None:
        cell = self.cells[code]
        values = readings(cell) if isinstance(cell, str) else (cell, cell)
        if isinstance(cell, str) and cell[:1].isdigit() and (found := measure(cell)):
            values, self.units[code] = readings(found[0]), found[1]
        self.point[code], self.comma[code] = values
        self.kinds[code] = NUMBER if any(map(math.isfinite, values)) else _kind_of_text(str(cell))

    @cached_property
    def shown_mark(self) -> str | None:
        """The decimal mark that the unambiguous numbers show: "point", "comma", "both" or None."""
        numbers = self.kinds == NUMBER
        point, comma = np.isnan(self.comma[numbers]).any(), np.isnan(self.point[numbers]).any()
        return "both" if point and comma else "point" if point else "comma" if comma else None

    def key(self, code: int) -> str:
        """Return the key by which a cell matches other labels."""
        if code not in self._keys:
            self._keys[code] = name_key(clean_name(self.cells[code]))
        return self._keys[code]

    def rename(self, names: Mapping[str, str]) -> None:
        """Give the cells that have these names, in any case, the new ones."""
        folded = {old.casefold(): new for old, new in names.items()}
        self.cells = [folded.get(clean_name(cell).casefold(), cell) for cell in self.cells]
        self._keys.clear()

    def name(self, code: int) -> str:
        """Return a cell as the name of a facility."""
        name = clean_name(self.cells[code])
        if not self.key(code):
            raise InputError("a name is missing")
        if _SPREADSHEET_ERROR.fullmatch(name):
            raise InputError(self.complaint(code, "name"))
        return name

    @cached_property
    def is_missing(self) -> Array:
        """Which cells say that there is nothing: blanks, dashes, "NULL" or "#N/A"."""
        missing = (self.kinds == BLANK) | (self.kinds == DASH)
        for code in np.flatnonzero(self.kinds == FLAW).tolist():
            missing[code] = bool(_NOTHING.fullmatch(str(self.cells[code])))
        return np.asarray(missing)

    def complaint(self, code: int, wanted: str = "number") -> str:
        """Say why a cell is not what is wanted."""
        text = str(self.cells[code])
        if text == NO_VALUE:
            return "the formula has no saved value; open the workbook and save it again"
        if text.startswith(DATE):
            return f"the date {text.removeprefix(DATE)} is not a {wanted}"
        return f"{text[:40]!r} is not a {wanted}" if text else f"a {wanted} is missing"

    def settle(self, code: int) -> tuple[str, bool]:
        """Say how a cell like "1,200" is read, and whether the file speaks against that."""
        text = str(self.cells[code])
        usual = self.point_is_usual and self.shown_mark is None and "." in text
        if not (self.decimal or usual or self.shown_mark in ("point", "comma")):
            raise InputError(
                f"{text!r} may be {format_number(self.point[code])} "
                f"({keyword('decimal', 'point')}) "
                f"or {format_number(self.comma[code])} ({keyword('decimal', 'comma')}); say which",
                option="decimal",
            )
        contradicted = bool(self.decimal) and self.shown_mark not in (None, self.decimal)
        return f"{text!r} is read as {format_number(self.values[code])}", contradicted


def _kind_of_text(text: str) -> int:
    if not any(map(name_key, text)):
        return BLANK
    if _DASH.fullmatch(text):
        return DASH
    return FLAW if _FLAW.fullmatch(text) or _SPREADSHEET_ERROR.fullmatch(text) else TEXT
