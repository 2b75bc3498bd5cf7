"""Writing tables to CSV, TSV and XLSX, so that text stays text."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, repeat
from pathlib import Path
from string import ascii_uppercase
from typing import Any, NamedTuple

from srflp.support.text import printable

Cells = Sequence[str | float | None]

_UNSTORABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # a workbook reads _x000D_ as one character


def spreadsheet_text(text: str) -> str:
    """Return text for a CSV cell, with an apostrophe before what would run as a formula."""
    text = _storable(text)
    return f"'{text}" if re.match(r"[\t\r]|'*\s*[=+\-@]", text) else text


def _storable(text: str) -> str:
    """Spell out the control characters that no spreadsheet can hold."""
    return _UNSTORABLE.sub(lambda match: printable(match[0]), text)


def exact(value: float) -> str:
    """Return the shortest text that reads back as the same number: 4, 2.5, 1e-09."""
    return repr(float(value)).removesuffix(".0")


def write_delimited(path: Path, rows: Iterable[Cells], delimiter: str) -> None:
    """Write UTF-8 with a byte-order mark only where Excel needs one to show the names."""

    def cell(value: str | float | None) -> str:
        if isinstance(value, str) or value is None:
            return spreadsheet_text(value) if value else ""
        text = exact(value)
        return text + "0" if text[-4:-3] == "." else text  # 1.125 could be read as 1125

    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(map(cell, row) for row in rows)
    if not (data := path.read_bytes()).isascii():
        path.write_bytes("\ufeff".encode() + data)


class Styled(NamedTuple):
    """A cell with a number format, in larger or bold letters, or aligned."""

    value: str | float | None
    format: str = "General"
    size: int = 0  # of bold letters
    align: str = ""  # "right", or "left" with a margin


Line = Sequence[Styled | str | float | None]


class Worksheet(NamedTuple):
    """Lines of cells. A table's first line is bold and always in view."""

    lines: Iterable[Line]
    widths: Sequence[float] = (22, 22)
    is_table: bool = True
    finish: Callable[[Any], None] = lambda sheet: None  # gets openpyxl's sheet, while it is empty


def write_workbook(path: Path, sheets: Mapping[str, Worksheet]) -> None:
    """Write each sheet so that it prints on one page's width."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for title, own in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2" if own.is_table else None
        sheet.sheet_view.showGridLines = own.is_table
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight = 0 if own.is_table else 1
        for column, width in zip(ascii_uppercase, own.widths, strict=False):
            sheet.column_dimensions[column].width = width
        own.finish(sheet)
        for line in _tabled(own.lines) if own.is_table else own.lines:
            sheet.append([_cell(sheet, cell) for cell in line])
    book.save(packed := io.BytesIO())  # a ZipFile that a full disk has cut short fails twice
    path.write_bytes(packed.getvalue())


def _tabled(lines: Iterable[Line]) -> Iterator[Line]:
    """Make the headings bold and put them over their numbers. Keep text clear of a number."""
    rest = iter(lines)
    heading, *first = islice(rest, 2)
    is_text = [isinstance(cell, str) for cell in (first[0] if first else heading)]
    aligns = [
        "left" * (k > 0 and not is_text[k - 1]) if text else "right"
        for k, text in enumerate(is_text)
    ]
    for number, line in enumerate(chain([heading], first, rest)):
        yield [
            Styled(cell, size=0 if number else 11, align=align or "")
            if isinstance(cell, str) and (not number or align == "left")
            else cell
            for cell, align in zip(line, chain(aligns, repeat("")), strict=False)
        ]


def _cell(sheet: Any, given: Styled | str | float | None) -> Any:
    if not (isinstance(given, str | Styled) or _needs_all_digits(given)):
        return given
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font

    value, number_format, size, align = given if isinstance(given, Styled) else Styled(given)
    if isinstance(value, str):
        # Readers drop an apostrophe before a formula, so a name that starts so needs another.
        stored = (spreadsheet_text if value[:1] == "'" else _storable)(value)
        cell = WriteOnlyCell(sheet, _LIKE_AN_ESCAPE.sub("_x005F_", stored))
        cell.data_type = "s"  # else openpyxl takes "=1+1" for a formula
        cell.quotePrefix = spreadsheet_text(value) != _storable(value)
    else:
        cell = WriteOnlyCell(sheet, value)
        if value is not None and _needs_all_digits(value):
            cell.value, cell.data_type = exact(value), "n"
        cell.number_format = number_format
    if size:
        cell.font = Font(name="Calibri", bold=True, size=size)
    if align:
        cell.alignment = Alignment(horizontal=align, indent=int(align == "left"))
    return cell


def _needs_all_digits(value: float | None) -> bool:
    """openpyxl writes 16 digits, and a number such as 10 / 3 needs 17 to read back the same."""
    return isinstance(value, float) and math.isfinite(value) and float(f"{value:.16g}") != value
