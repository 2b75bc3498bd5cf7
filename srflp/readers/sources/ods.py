"""The sheets of an .ods workbook. Repeated blanks are counted, and never spelled out."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from srflp.readers.sources.cells import NO_VALUE, Cell
from srflp.readers.sources.grid import Merge
from srflp.readers.sources.markup import attributes, elements
from srflp.readers.sources.sheet import LAST_COLUMN, LAST_ROW, Sheet, iso_cell

_ERROR = re.compile(r"#[^\W\d][\w/]*[!?]?|#[¡¿].*|Err:[0-9]+")  # in any language


def ods_sheets(archive: ZipFile) -> Iterator[Sheet]:
    """Yield the sheets. The style of each, which comes first, says whether it is hidden."""
    hidden: set[str] = set()
    rows: list[tuple[range, list[Cell]]] = []
    merges: list[Merge] = []
    unseen: list[int] = []
    top, size = 1, archive.getinfo("content.xml").file_size
    with archive.open("content.xml") as stream:
        for element in elements(stream, "style", "table", "table-row", size=size):
            about = attributes(element)
            if element.tag == "table-row":
                numbers = range(top, top + int(about.get("number-rows-repeated", 1)))
                if cells := _cells(element, top, merges):
                    rows.append((numbers[: LAST_ROW + 1], cells))
                    if about.get("visibility", "visible") != "visible" and top <= LAST_ROW:
                        unseen += numbers[:LAST_ROW]
                top = numbers.stop
            elif element.tag == "table":
                lines = ((number, cells) for numbers, cells in rows for number in numbers)
                is_hidden = about.get("style-name") in hidden
                yield Sheet(about.get("name", ""), is_hidden, lines, merges, unseen)
                top, rows, merges, unseen = 1, [], [], []
            elif any(attributes(own).get("display") == "false" for own in element):
                hidden.add(about["name"])


def _cells(row: Element, top: int, merges: list[Merge]) -> list[Cell]:
    cells: list[Cell] = []
    left = 1
    for cell in row:
        about = attributes(cell)
        repeats = int(about.get("number-columns-repeated", 1))
        down, across = (int(about.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down * across > 1:
            merges.append(Merge(top, left, top + down - 1, left + across - 1))
        if (value := _value(cell, about)) != "":
            if left + repeats - 1 > LAST_COLUMN:
                raise ValueError(f"line {top} has more than {LAST_COLUMN} cells")
            cells += [""] * (left - 1 - len(cells)) + [value] * repeats
        left += repeats
    return cells


def _value(cell: Element, about: dict[str, str]) -> Cell:
    """A cell of no type is the text that it shows.

    LibreOffice gives an error a second type. Other programs show it, and store the number 0.
    """
    kinds = {value for name, value in cell.items() if name.endswith("}value-type")}
    shown = "\n".join(map(_text, cell.findall("p")))
    if "error" in kinds or ("value" in about and _ERROR.fullmatch(shown)):
        return shown if re.fullmatch(r"#N/A|#[A-Z/0]+[!?]", shown) else "#ERROR!"
    if "value" in about and "string" not in kinds:
        return float(about["value"])
    if moment := about.get("date-value") or about.get("time-value"):
        return iso_cell(moment)
    if "boolean-value" in about:
        return about["boolean-value"].capitalize()
    is_lacking = "formula" in about and "string" not in kinds
    return about.get("string-value") or shown or (NO_VALUE if is_lacking else "")


def _text(element: Element) -> str:
    if element.tag in ("s", "tab", "line-break"):
        return " "
    return (element.text or "") + "".join(_text(own) + (own.tail or "") for own in element)
