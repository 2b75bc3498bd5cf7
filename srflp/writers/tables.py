"""Writing tables to CSV, TSV and XLSX, so that text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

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


def write_workbook(path: Path, sheets: Mapping[str, Iterable[Cells]]) -> None:
    """Write each sheet with its first line in bold and always in view."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    def cell(sheet: Any, value: str | float | None, is_heading: bool) -> Any:
        if not isinstance(value, str):
            return value
        # Readers drop an apostrophe before a formula, so a name that starts so needs another.
        stored = (spreadsheet_text if value[:1] == "'" else _storable)(value)
        text = WriteOnlyCell(sheet, _LIKE_AN_ESCAPE.sub("_x005F_", stored))
        text.data_type = "s"  # else openpyxl takes "=1+1" for a formula
        text.quotePrefix = spreadsheet_text(value) != _storable(value)
        if is_heading:
            text.font = Font(bold=True)
        return text

    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for column in "AB":
            sheet.column_dimensions[column].width = 22
        for number, row in enumerate(rows):
            sheet.append([cell(sheet, value, number == 0) for value in row])
    book.save(packed := io.BytesIO())  # a ZipFile that a full disk has cut short fails twice
    path.write_bytes(packed.getvalue())
