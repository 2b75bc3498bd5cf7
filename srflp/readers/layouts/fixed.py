"""The column of today's table that says which facilities stay where they are."""

import numpy as np

from srflp.readers.layouts.columns import Columns
from srflp.readers.sources.cells import NUMBER
from srflp.readers.vocabulary import answer, says, stays


def fixed_rows(table: Columns, rows: list[int]) -> list[int]:
    """Return the lines that a column such as "Fixed", "Movable" or "Type" keeps in place."""
    for column, heading in list(table.free.items()):
        cells = [table.grid.text(row, column) for row in rows]
        if _is_of_staying(table, column, rows, cells):
            del table.free[column]
            verdicts = _verdicts(table, column, rows, cells, stays(heading))
            return [row for row, verdict in zip(rows, verdicts, strict=True) if verdict]
    return []


def _is_of_staying(table: Columns, column: int, rows: list[int], cells: list[str]) -> bool:
    heading = table.free[column]
    if stays(heading) is None:
        return all(stays(cell) is not None for cell in cells if cell) and any(map(stays, cells))
    # The numbers under "Move" are prices.
    return not (says(heading, "relocation") and NUMBER in table.grid.kinds[rows, column]) or (
        says(heading, "of_fixed") and all(answer(cell) is not None for cell in cells if cell)
    )


def _verdicts(
    table: Columns, column: int, rows: list[int], cells: list[str], yes_stays: bool | None
) -> list[bool]:
    """Return whether each line stays. Where the column has only ticks, a blank is the opposite."""
    said = [stays(cell) if answer(cell) is None else answer(cell) == yes_stays for cell in cells]
    is_blank = table.grid.lexicon.is_missing[table.grid.codes[rows, column]]
    is_unknown = np.array([verdict is None for verdict in said]) & ~is_blank
    table.grid.refuse(
        rows, [column], is_unknown, f"is neither yes nor no, under {table.heading(column)!r}"
    )
    are_ticks = all(answer(cell) for cell, blank in zip(cells, is_blank, strict=True) if not blank)
    blank_stays = are_ticks and yes_stays is False and not is_blank.all()
    return [blank_stays if verdict is None else verdict for verdict in said]
