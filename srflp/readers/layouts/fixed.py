"""The column of today's table that says which facilities stay where they are."""

from srflp.readers.layouts.columns import Columns
from srflp.readers.sources.cells import BLANK, DASH, NUMBER
from srflp.readers.vocabulary import answer, says, stays
from srflp.support.keywords import keyword

_TICKS = {"✓", "✔", "☑"}


def fixed_rows(table: Columns, rows: list[int]) -> list[int]:
    """Return the lines that a column such as "Fixed", "Movable" or "Type" keeps in place."""
    if table.names.has_no_fixed:
        return []
    for role in ("fixed", "movable"):
        if (column := table.take(lambda _: False, role)) is not None:
            return _by_answers(table, rows, column, yes_stays=role == "fixed")
    for column, heading in table.free.items():
        if stays(heading) is not None and not _holds_prices(table, rows, column):
            del table.free[column]
            return _by_answers(table, rows, column, yes_stays=bool(stays(heading)))
    for column, heading in table.free.items():
        said = [stays(table.grid.text(row, column)) for row in rows]
        if True in said and (False in said or says(heading, "kind")):
            del table.free[column]
            return [row for row, is_fixed in zip(rows, said, strict=True) if is_fixed]
    return []


def _holds_prices(table: Columns, rows: list[int], column: int) -> bool:
    """The numbers under "Move" are prices, but 0 and 1 under "Can move" are answers."""
    heading = table.heading(column)
    is_bare = says(heading, "relocation") and not says(heading, "of_fixed")
    return is_bare and NUMBER in table.grid.kinds[rows, column]


def _by_answers(table: Columns, rows: list[int], column: int, yes_stays: bool) -> list[int]:
    """Return the lines that stay. Where the column has only yeses, a blank is a no."""
    grid = table.grid
    cells = {r: grid.text(r, column) for r in rows if grid.kinds[r, column] not in (BLANK, DASH)}
    has_ticks = not _TICKS.isdisjoint(cells.values())

    def is_yes(cell: str) -> bool | None:
        if has_ticks and cell in ("x", "X"):  # beside ticks, it is a cross
            return False
        if answer(cell) is None and stays(cell) is not None:
            return stays(cell) == yes_stays
        return answer(cell)

    answers = {row: is_yes(cell) for row, cell in cells.items()}
    problem = (
        f"is neither yes nor no, under {table.heading(column)!r}; "
        f"{keyword('columns', 'fixed=')} skips it"
    )
    grid.refuse(
        list(answers), [column], [said is None for said in answers.values()], problem, "columns"
    )
    for_blank = False if answers and all(answers.values()) else None
    return [row for row in rows if answers.get(row, for_blank) == yes_stays]
