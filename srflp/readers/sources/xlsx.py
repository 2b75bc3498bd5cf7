"""The sheets of an .xlsx workbook, Strict Open XML included."""

import posixpath
import re
from collections.abc import Iterator
from functools import cache
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils import column_index_from_string, range_boundaries

from srflp.readers.sources.cells import NO_VALUE, Cell
from srflp.readers.sources.grid import Merge
from srflp.readers.sources.markup import attributes, elements
from srflp.readers.sources.sheet import Sheet, iso_cell, serial_cell

_TRUE = ("1", "true")
_ASIAN_DATES = (*range(27, 37), *range(50, 59), *range(71, 82))  # formats that openpyxl lacks
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_COMPUTED = re.compile(rb"(?:f>|<f [^<>]*/>)\s*<(?:\w+:)?v>(?!0?<)")  # a formula's value, not 0
_MAY_BE_PLACEHOLDER = "the formula's 0 may not be computed; open the workbook and save it again"


class XlsxBook:
    """An archive, with the strings and styles that its sheets share."""

    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self.path = dict(self._links("").values())["officeDocument"]
        parts = dict(self._links(self.path).values())
        self.strings = list(map(_text, self._read(parts.get("sharedStrings"), "si")))
        self.date_styles = self._date_styles(parts.get("styles"))
        settings = self._read(self.path, "workbookPr", "calcPr")
        switched_on = {key for own in settings for key, value in own.items() if value in _TRUE}
        self.from_1904 = "date1904" in switched_on
        # A program that cannot compute saves 0 for each formula, and asks for this.
        self.is_stale = "fullCalcOnLoad" in switched_on

    def sheets(self) -> Iterator[Sheet]:
        """Yield the sheets that have cells."""
        links = self._links(self.path)
        for about in map(attributes, self._read(self.path, "sheet")):
            kind, path = links.get(about.get("id", ""), ("", ""))
            if kind == "worksheet":
                sheet = Sheet(_decoded(about["name"]), about.get("state", "visible") != "visible")
                sheet.rows = self._rows(path, sheet)
                yield sheet

    def _read(self, path: str | None, *tags: str) -> Iterator[Element]:
        if path is not None:
            with self.archive.open(path) as stream:
                yield from elements(stream, *tags, size=self.archive.getinfo(path).file_size)

    def _links(self, path: str) -> dict[str, tuple[str, str]]:
        """Return the kind and the path of each part that one refers to, by its identifier."""
        folder, name = posixpath.split(path)
        spellings = {own.lower(): own for own in self.archive.namelist()}
        links = {}
        for link in self._read(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship"):
            kind = link.attrib["Type"].rpartition("/")[2]
            target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
            if target.lower() in spellings or kind == "worksheet":
                links[link.attrib["Id"]] = kind, spellings.get(target.lower(), target)
        return links

    def _date_styles(self, path: str | None) -> set[str]:
        built_in = BUILTIN_FORMATS | dict.fromkeys(_ASIAN_DATES, "yyyy-mm-dd")
        codes = {str(number): code for number, code in built_in.items()}
        formats: list[str] = []
        for element in self._read(path, "numFmts", "cellXfs"):
            numbers = [own.get("numFmtId", "0") for own in element]
            if element.tag == "cellXfs":
                formats = numbers
            else:
                codes |= zip(numbers, (own.get("formatCode") for own in element), strict=True)
        return {str(k) for k, number in enumerate(formats) if is_date_format(codes.get(number))}

    def _rows(self, path: str, sheet: Sheet) -> Iterator[tuple[int, list[Cell]]]:
        number, is_computed = 0, cache(lambda: bool(_COMPUTED.search(self.archive.read(path))))
        for row in self._read(path, "row", "mergeCell"):
            if row.tag == "mergeCell":
                left, top, right, bottom = range_boundaries(row.attrib["ref"])
                sheet.merges.append(Merge(top, left, bottom, right))
                continue
            number, column = int(float(row.get("r", number + 1))), 0
            cells: dict[int, Cell] = {}
            if row.get("hidden") in _TRUE:
                sheet.hidden_lines.append(number)
            for cell in row.findall("c"):
                letters = cell.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) if letters else column + 1
                if (value := self._cell(cell)) == 0 and self.is_stale and cell.findall("f"):
                    value = value if is_computed() else NO_VALUE
                    if is_computed() and not sheet.doubts:
                        sheet.doubts.append(f"cell {letters}{number}: {_MAY_BE_PLACEHOLDER}")
                if value != "":
                    cells[column] = value
            yield number, [cells.get(k + 1, "") for k in range(max(cells, default=0))]

    def _cell(self, cell: Element) -> Cell:
        kind, value = cell.get("t", "n"), cell.findtext("v")
        if (inline := cell.find("is")) is not None:
            return _text(inline)
        if not value:
            is_lacking = cell.find("f") is not None and (kind != "str" or value is None)
            return NO_VALUE if is_lacking else "#ERROR!" if kind == "e" else ""
        if kind == "n":
            is_date = cell.get("s", "0") in self.date_styles
            return serial_cell(float(value), self.from_1904) if is_date else float(value)
        if kind == "s":
            return self.strings[int(value)]
        if kind == "b":
            return str(value in _TRUE)
        return iso_cell(value) if kind == "d" else _decoded(value)


def _text(string: Element) -> str:
    """Join the runs of a string, without the readings that are given for Japanese."""
    runs = [string, *string.findall("r")]
    return "".join(_decoded(run.findtext("t", "")) for run in runs)


def _decoded(text: str) -> str:
    """Undo escapes such as _x000D_ in one pass, so that _x005F_x000D_ is the text _x000D_."""
    if "_x" not in text:
        return text
    halves = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
    return halves.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
