"""A column of sizes or positions with its unit, wherever a table states that."""

import numpy as np

from srflp.readers.sources.grid import Grid, Lines
from srflp.readers.sources.units import unit_in
from srflp.readers.vocabulary import says
from srflp.support.arrays import Floats
from srflp.support.measures import Unit, converted, length_of, unit_named


def full_heading(grid: Grid, top: int, column: int) -> str:
    """Return a heading with its unit, which may stand in the line below it."""
    heading, below = grid.text(top, column), grid.text(top + 1, column).strip("()[] ")
    is_unit = length_of(unit_named(below.removeprefix("in "))) and not unit_in(heading)
    return f"{heading} ({below})" if is_unit else heading


def unit_column(grid: Grid, top: int, rows: Lines) -> int | None:
    """Return the column, such as "Unit", in which most lines have a unit of length or area."""
    for column in range(min(grid.width, 100)):
        if says(grid.text(top, column), "unit_column"):
            known = [unit for unit in _units(grid, rows, column) if unit]
            if 2 * len(known) > len(rows):
                return column
    return None


def _units(grid: Grid, rows: Lines, column: int) -> list[Unit | None]:
    units = (unit_named(grid.text(row, column).replace("\xb2", "2")) for row in rows)
    return [unit if length_of(unit) else None for unit in units]


def sizes(
    grid: Grid, rows: Lines, column: int, heading: str, units_at: int | None = None
) -> tuple[Floats, Unit | None]:
    """Return a column's numbers in one unit, and that unit if it is known. A blank is 0.

    Where neither the heading nor a cell has a unit, the column `units_at` may give it.
    """
    values = grid.numbers(rows, [column], signed=True, heading=heading)[:, 0]
    own = grid.unit(rows, [column], heading)
    if units_at is None or (own is not None and units_at != column + 1):
        return values, own if length_of(own) else None
    units = _units(grid, rows, units_at)
    if own is not None:
        differs = [unit not in (None, own) for unit in units]
        grid.refuse(rows, [units_at], differs, f"contradicts the {own.name} of {heading!r}")
        return values, own if length_of(own) else None
    is_unknown = np.array([unit is None for unit in units], dtype=bool) & (values != 0)
    grid.refuse(rows, [units_at], is_unknown, "is no unit of length, such as m or mm")
    if not any(units):
        return values, None
    first, *others = filter(None, dict.fromkeys(units))
    for other in others:
        is_own = np.array([unit == other for unit in units])
        is_unlike = is_own & (other.quantity != first.quantity)
        grid.refuse(rows, [units_at], is_unlike, f"cannot be converted to {first.name}")
        values[is_own] = converted(values[is_own], other, first)
        grid.remarks.append(f"Numbers in {other.name} are converted to {first.name}.")
    return values, first
