"""Files for the readers' tests. A warning that a test does not expect fails it."""

import warnings

import pytest
from openpyxl import Workbook

from srflp import InputWarning


@pytest.fixture(autouse=True)
def _no_stray_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield


@pytest.fixture
def save(tmp_path):
    """Save text, bytes, or a workbook given as {sheet: rows}, and return the path."""

    def save(content, name=None):
        path = tmp_path / (name or ("plant.xlsx" if isinstance(content, dict) else "plant.csv"))
        if isinstance(content, dict):
            book = Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save
