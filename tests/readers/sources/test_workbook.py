"""Workbooks of each kind."""

import io
import re
import sys
import tracemalloc
import zipfile
from pathlib import Path

import pytest

from srflp import InputError, InputWarning, Instance
from srflp.readers import read_instance
from srflp.readers.sources.workbook import sheet_grids

BOOKS = Path(__file__).parents[2] / "data" / "workbooks"


def changed(path, old, new):
    """Return a workbook in whose XML a pattern is replaced."""
    saved, count = io.BytesIO(), 0
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(saved, "w") as target:
        for name in source.namelist():
            xml, found = re.subn(old, new, source.read(name))
            target.writestr(name, xml)
            count += found
    assert count
    return saved.getvalue()


def merged(path, *ranges):
    """Merge cells as LibreOffice may, which keeps the values under them."""
    cells = "".join(f'<mergeCell ref="{cells}"/>' for cells in ranges)
    return changed(path, b"</sheetData>", f"</sheetData><mergeCells>{cells}</mergeCells>".encode())


@pytest.mark.parametrize("name", ["shop.xls", "shop.ods"])
def test_sheets_numbers_and_dates(name):
    flows = [[0, 12, 1.5], [0, 0, 8], [0, 0, 0]]
    assert read_instance(BOOKS / name) == Instance([4, 2.5, 6], flows, ["Dock", "Saw", "Paint"])
    log = read_instance(BOOKS / name, sheet="Log")
    assert log.flows[log.index("Saw")].tolist() == [1, 1, 0]


def test_formulas(save):
    """A formula counts with its saved value, and one without is no silent 0."""
    path = save({"A": [[None, "a", "b", "c"], ["a", None, "=2*3", '=""'], ["b", 0, 0, 1]]})
    with pytest.raises(InputError, match="sheet 'A', cell C2: the formula has no saved value"):
        read_instance(path)
    saved = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            xml = old.read(name).replace(b'r="D2"', b'r="D2" t="str"')
            for empty in (b"<v />", b"<v/>", b"<v></v>"):
                xml = xml.replace(b"2*3</f>" + empty, b"2*3</f><v>6</v>")
            new.writestr(name, xml)
    assert read_instance(save(saved.getvalue())).flows[0].tolist() == [0, 6, 0]


def test_xls_formula_without_a_value():
    with pytest.raises(InputError, match="cell C2: the formula has no saved value"):
        read_instance(BOOKS / "formula.xls")


def test_a_library_that_does_not_load_is_no_damaged_file(monkeypatch):
    monkeypatch.setitem(sys.modules, "xlrd", None)
    monkeypatch.delitem(sys.modules, "srflp.readers.sources.xls", raising=False)
    with pytest.raises(InputError, match="the library for this kind of workbook does not load"):
        read_instance(BOOKS / "shop.xls")


def test_a_formulas_0_counts_once_the_workbook_is_computed(save):
    path = BOOKS.parent / "traps" / "formula-with-placeholder.xlsx"
    assert read_instance(save(changed(path, b' fullCalcOnLoad="1"', b""))).total_flow == 9.5
    with pytest.warns(InputWarning, match="cell D2: the formula's 0 may not be computed"):
        mixed = read_instance(save(changed(path, b"<v>8</v>", b"<f>2*4</f><v>8</v>")))
    assert mixed.total_flow == 9.5


@pytest.mark.parametrize(
    ("saved", "name"),
    [
        (b"Band_x000D_saw", "Band saw"),
        (b"Saw_x005F_x000D_", "Saw_x000D_"),
        (b"_x005F_x005F_x0041_", "_x005FA"),
        (b"_x0053_aw x005F_", "Saw x005F_"),
        (b"_xD83D__xDE00_", "\U0001f600"),
    ],
)
def test_escapes_are_decoded_once(save, saved, name):
    path = save({"A": [["From", "To", "Trips"], ["Dock", "NAME", 3]]})
    assert read_instance(save(changed(path, b">NAME<", b">%s<" % saved))).names == ("Dock", name)


def test_a_value_under_a_merged_cell_is_not_read(save):
    path = save({"A": [[None, "a", "b", "c"], ["a", 0, 5, 999], ["b", 0, 0, 1], ["c", 0, 0, 0]]})
    with pytest.warns(InputWarning, match="cell D2: '999' is hidden"):
        assert read_instance(save(merged(path, "C2:D2"))).total_flow == 6


def test_a_line_that_only_goes_on_with_a_note_is_no_pair(save):
    rows = [["From", "To", "Trips", "Note"], ["a", "b", 5, "by hand"], [None, None, None, "daily"]]
    path = save({"A": [*rows, ["b", "c", 2], [None, None, 4]]})
    book = merged(path, "A2:A3", "B2:B3", "C2:C3", "A4:A5", "B4:B5")
    assert read_instance(save(book)).total_flow == 11


def test_a_hidden_ods_sheet_counts_only_when_named(save):
    style = (
        b'<s:style xmlns:s="urn:s" s:name="off"><s:table-properties table:display="false"/>'
        b'</s:style><table:table table:style-name="off" table:name="Log"'
    )
    path = save(changed(BOOKS / "shop.ods", b'<table:table table:name="Log"', style))
    assert "Log" not in " ".join(read_instance(path).notes)
    assert "an event log" in read_instance(path, sheet="Log").notes[0]


def test_a_far_cell_takes_no_memory():
    tracemalloc.start()
    try:
        assert len(sheet_grids((BOOKS.parent / "traps" / "far-cell.ods").read_bytes(), None)) == 1
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()
