"""The sheets of a workbook as grids.

An error, a formula without a computed value or a cell of no type must never pass for a blank, and
odd styles must not matter. No library for .xlsx or .ods does all that, so we read their XML.
"""

import io
import zipfile
from collections.abc import Iterable, Iterator

from srflp.errors import InputError
from srflp.readers.sources.cells import Cell
from srflp.readers.sources.grid import Axis, Grid
from srflp.readers.sources.ods import ods_sheets
from srflp.readers.sources.sheet import LAST_ROW, Sheet
from srflp.support.paths import check_bytes

_OLE = b"\xd0\xcf\x11\xe0"
_ZIP = b"PK\x03\x04"
_ZIP_END = b"PK\x05\x06"
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_HAS_PASSWORD = "the workbook has a password; save it without one"
SAVE_AGAIN = "open it in a spreadsheet program and save it as .xlsx or .csv"


def is_workbook(data: bytes) -> bool:
    """Tell by content, since names lie."""
    return data.startswith((_OLE, _ZIP))


def sheet_grids(data: bytes, decimal: str | None) -> list[Grid]:
    """Return a grid for each sheet, with the saved values of its formulas."""
    try:
        return [_grid(sheet, decimal) for sheet in _sheets(data)]
    except (InputError, MemoryError):
        raise
    except ImportError as error:
        raise InputError(f"the library for this kind of workbook does not load ({error})") from None
    except Exception as error:  # zipfile, zlib, the XML parser and xlrd have their own
        is_cut = data.startswith(_ZIP) and _ZIP_END not in data[-(2**17) :]
        fault = "is damaged or cut off" if is_cut else "cannot be read"
        raise InputError(f"the workbook {fault} ({str(error)[:80]})") from None


def _sheets(data: bytes) -> Iterator[Sheet]:
    if data.startswith(_OLE):
        if _ENCRYPTED in data:
            raise InputError(_HAS_PASSWORD)
        from srflp.readers.sources.xls import xls_sheets

        return xls_sheets(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_bytes(sum(part.file_size for part in archive.infolist()), "the unpacked workbook")
    names = archive.namelist()
    if "META-INF/manifest.xml" in names and b"encryption-" in archive.read("META-INF/manifest.xml"):
        raise InputError(_HAS_PASSWORD)
    if "content.xml" in names:
        return ods_sheets(archive)
    if "xl/workbook.bin" in names:
        raise InputError(f"this is a binary (.xlsb) workbook; {SAVE_AGAIN}")
    if not any(name.startswith("xl/") for name in names):
        raise InputError("this is a zip archive but not a workbook; unpack it first")
    from srflp.readers.sources.xlsx import XlsxBook

    return XlsxBook(archive).sheets()


def _grid(sheet: Sheet, decimal: str | None) -> Grid:
    grid = Grid.of(_filled(sheet.rows), decimal, point_is_usual=False)
    grid.rows = Axis(grid.rows.numbers, grid.rows.numbers)
    grid.sheet, grid.hidden, grid.hidden_lines = sheet.name, sheet.hidden, sheet.hidden_lines
    grid.frame, grid.widths = None, None
    grid.doubts += [f"sheet {sheet.name!r}, {doubt}" for doubt in sheet.doubts]
    return grid.merged(sheet.merges)


def _filled(rows: Iterable[tuple[int, list[Cell]]]) -> Iterator[tuple[int, list[Cell]]]:
    last = 0
    for number, cells in (row for row in rows if row[1]):
        if not last < number <= LAST_ROW:
            raise ValueError(f"line {number} is out of order, or past the last of a sheet")
        yield (last := number), cells
