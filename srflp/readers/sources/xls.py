"""The sheets of an .xls workbook."""

import io
import re
from collections.abc import Iterator
from typing import Any

import xlrd

from srflp.readers.sources.cells import NO_VALUE, Cell
from srflp.readers.sources.grid import Merge
from srflp.readers.sources.sheet import Sheet, serial_cell

# xlwt saves an empty text as the value of each formula. Its record of the author is unlike Excel's.
_SIGNED_BY_XLWT = re.compile(rb"\x5c\x00\x70\x00[ -~]{112}")


def xls_sheets(data: bytes) -> Iterator[Sheet]:
    """Yield the sheets."""

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_DATE:
            return serial_cell(cell.value, bool(book.datemode))
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return float(cell.value)
        if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value and lacks_values:
            return NO_VALUE
        return str(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    lacks_values = bool(_SIGNED_BY_XLWT.search(data[:4096]))
    how = {"file_contents": data, "logfile": io.StringIO(), "ragged_rows": True}
    try:
        book = xlrd.open_workbook(**how, formatting_info=True)  # which has the merged cells
    except Exception:  # odd styles are no reason to refuse the cells
        book = xlrd.open_workbook(**how)
    for sheet in book.sheets():
        rows = enumerate((list(map(value, row)) for row in sheet.get_rows()), start=1)
        merges = [
            Merge(up + 1, left + 1, low, right) for up, low, left, right in sheet.merged_cells
        ]
        hidden = [row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden]
        yield Sheet(sheet.name, bool(sheet.visibility), rows, merges, hidden)
