"""The columns of a table of a layout, and their numbers in the plant's unit."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from srflp.readers.layouts.roster import Roster
from srflp.readers.sources.cells import BLANK, DASH, NUMBER
from srflp.readers.sources.grid import Grid
from srflp.readers.sources.sizes import full_heading, sizes, unit_column
from srflp.support.amounts import LARGEST
from srflp.support.arrays import Floats
from srflp.support.measures import Unit, converted


@dataclass
class Columns:
    """The lines `rows` under the header in row `top`. `free` has the headings without a role.

    `placed` and `length` are the columns of the positions and the lengths. `cause` says what
    was assumed of the units, should the facilities then collide.
    """

    grid: Grid
    top: int
    rows: list[int]
    names: Roster
    free: dict[int, str] = field(default_factory=dict)
    placed: int | None = None
    length: int | None = None
    cause: str = ""
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def heading(self, column: int) -> str:
        """Return what a column is called, which is nothing in a table without a header."""
        return self.grid.text(self.top, column)

    def called(self, column: int) -> str:
        """Name a column in a sentence."""
        return f"the column {self.heading(column)!r}" if self.top >= 0 else "the numbers"

    def take(self, test: Callable[[str], object], role: str = "") -> int | None:
        """Return the column that the user has named for a role, or the first that passes a test."""
        column = self.names.told_column(self.grid, self.top, role)
        if column is None:
            column = next((c for c, text in self.free.items() if test(text)), None)
        if column is not None:
            self.free.pop(column, None)
        return column

    @cached_property
    def units_at(self) -> int | None:
        """The column that gives each line's unit."""
        return unit_column(self.grid, self.top, self.rows)

    def own_unit(self, column: int) -> Unit | None:
        """Return the unit that a column states, in its heading or its cells."""
        unit = self.grid.unit(self.rows, [column], self._full_heading(column))
        return unit if unit and unit.quantity == "length" else None

    @cached_property
    def table_unit(self) -> Unit | None:
        """The unit of the table's lengths, or else of its positions."""
        columns = [column for column in (self.length, self.placed) if column is not None]
        return next(filter(None, map(self.own_unit, columns)), None)

    def amounts(self, rows: list[int], column: int, signed: bool = False) -> Floats:
        """Return plain numbers, with NaN for a blank."""
        self._refuse_dashes(rows, column)
        values = self.grid.numbers(rows, [column], signed=signed, heading="")[:, 0]
        return np.where(self.grid.kinds[rows, column], values, np.nan)

    def distances(self, rows: list[int], column: int) -> Floats:
        """Return lengths or positions in the plant's unit, with NaN for a blank.

        Lengths without a unit are in the plant's, and other columns without one in the table's.
        """
        self._refuse_dashes(rows, column)
        values, own = sizes(self.grid, rows, column, self._full_heading(column), self.units_at)
        is_area = np.full(len(rows), bool(own and own.quantity != "length"))
        self.grid.refuse(rows, [column], is_area, "is an area, and no length or position")
        if column == self.length:
            self.grid.refuse(rows, [column], values < 0, "is negative")
        self.grid.refuse(rows, [column], abs(values) > LARGEST, "is too large a number")
        unit = own or (None if column == self.length else self.table_unit)
        wanted = self.names.unit or self.table_unit
        if rows and unit:
            self._explain(column, unit, wanted, is_own=own is not None)
        return np.where(self.grid.kinds[rows, column], converted(values, unit, wanted), np.nan)

    def _full_heading(self, column: int) -> str:
        return full_heading(self.grid, self.top, column) if self.top >= 0 else ""

    def _explain(self, column: int, unit: Unit, wanted: Unit | None, is_own: bool) -> None:
        if wanted and unit != wanted:
            what = self.called(column)
            self.notes.append(f"Converted from {unit.name} to {wanted.name}: {what}.")
            if column == self.placed:
                state = "is" if is_own else "has no unit, and is taken to be"
                self.cause = (
                    f"{what} {state} in {unit.name}, and the plant's lengths in {wanted.name}"
                )
        elif not self.names.unit and self.names.is_today:
            self.notes.append(
                f"The plant's lengths have no unit, and are taken to be in {unit.name}."
            )

    def blank_out_words(self, rows: list[int], column: int) -> None:
        """Take "n/a" or "tbd" for a blank, where a number may be lacking."""
        grid = self.grid
        for row in rows:
            is_number = grid.kinds[row, column] == NUMBER and grid.values([row], [column]) >= 0
            if not is_number and not grid.lexicon.is_missing[grid.codes[row, column]]:
                self.doubts.append(f"{grid.quote(row, column)} is taken for a blank")
            if not is_number:
                grid.codes[row, column] = grid.kinds[row, column] = BLANK

    def _refuse_dashes(self, rows: list[int], column: int) -> None:
        """In today's layout, 0 and a blank mean different things, and a dash may be either."""
        is_dash = (self.grid.kinds[rows, column] == DASH) & self.names.is_today
        problem = "could mean 0 or nothing; write 0, or leave it blank"
        self.grid.refuse(rows, [column], is_dash, problem)
