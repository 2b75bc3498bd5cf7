"""A grid of cells: the one shape that sheets, delimited text and JSON records all take."""

from __future__ import annotations

import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, count, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from srflp.errors import InputError
from srflp.readers.messages import NoFlowError, first_of
from srflp.readers.sources.cells import BLANK, Cell, Lexicon, Scale, clean_name
from srflp.readers.sources.spacing import merged_twins
from srflp.readers.sources.units import unit_in
from srflp.support.arrays import Array, Floats, Ints
from srflp.support.keywords import keyword
from srflp.support.measures import Unit, converted
from srflp.support.names import MAX_DENSE
from srflp.support.paths import at

MAX_SIDE = MAX_DENSE + 100  # room for labels, totals and notes
MAX_CELLS = 2 * MAX_SIDE**2
_BATCH = 100  # rows; more of them alive at once would set off the garbage collector

Lines = Sequence[int] | Ints
NumberedRow = tuple[int, Sequence[Cell]]


class Merge(NamedTuple):
    """The first and last row and column of a merged cell, numbered as in the file."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Axis:
    """The rows or the columns that hold something.

    `numbers` are as in the file, from 1. `places` are the same but for empty lines of text,
    which are not rows of blank cells.
    """

    numbers: Ints
    places: Ints

    def __getitem__(self, keep: Array | slice) -> Axis:
        return Axis(self.numbers[keep], self.places[keep])

    def between(self, first: int, last: int) -> slice:
        """Return the lines with these numbers and those between."""
        return slice(*self.numbers.searchsorted([first, last + 1]).tolist())


@dataclass
class Grid:
    """Cells as codes into a lexicon, without the rows and columns that are wholly blank."""

    lexicon: Lexicon
    codes: Array
    kinds: Array
    taken: Array  # the cells that belong to a table found so far
    rows: Axis
    columns: Axis
    frame: tuple[range, range] | None = None  # the places that the text or `cell_range` spans
    widths: Ints | None = None  # how many cells each line of a text has, by its number
    scale: Scale = field(default_factory=Scale)
    sheet: str | None = None
    hidden: bool = False
    hidden_lines: Sequence[int] = ()  # by their numbers
    delimiter: str | None = None
    language: str = ""  # such as "JSON", where the rows are records under a row of their keys
    merges: Sequence[Merge] = ()
    is_transposed: bool = False
    is_mirrored: bool = False
    remarks: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls, rows: Iterable[NumberedRow], decimal: str | None = None, point_is_usual: bool = True
    ) -> Grid:
        """Make a grid from rows of any lengths, each with its number."""
        code_of: dict[Cell, int] = defaultdict(count(1).__next__, {"": 0})
        flat, lines, counts, widest = array("I"), array("q"), array("q"), 0
        rest = iter(rows)
        while batch := list(islice(rest, _BATCH)):
            batch_lines, batch_rows = zip(*batch, strict=True)
            lines.extend(batch_lines)
            counts.extend(map(len, batch_rows))
            widest = max(widest, *map(len, batch_rows))
            _check_size(batch, widest, len(lines))
            flat.extend(map(code_of.__getitem__, chain.from_iterable(batch_rows)))
        cells = list(code_of)
        del code_of  # as large as the cells
        lexicon = Lexicon(cells, decimal, point_is_usual)
        numbers, widths = np.array(lines, dtype=np.int64), np.array(counts, dtype=np.int64)
        codes = _padded(np.frombuffer(flat, dtype=np.intc), widths, widest)
        down, across = np.arange(1, len(widths) + 1), np.arange(1, widest + 1)
        widths_by_line = np.zeros(numbers.max(initial=0) + 1, dtype=np.int64)
        widths_by_line[numbers] = widths
        kinds, taken = lexicon.kinds[codes], np.zeros(codes.shape, dtype=bool)
        grid = cls(lexicon, codes, kinds, taken, Axis(numbers, down), Axis(across, across))
        grid.widths, grid.frame = widths_by_line, (range(1, len(down) + 1), range(1, widest + 1))
        return grid._trimmed()

    def _trimmed(self) -> Grid:
        rows, columns = np.asarray(self.kinds.any(axis=1)), np.asarray(self.kinds.any(axis=0))
        if rows.all() and columns.all():
            return self
        return self.part(rows, columns)

    def part(self, rows: Array | slice, columns: Array | slice) -> Grid:
        """Return some of the rows and columns."""
        codes, kinds = self.codes[rows][:, columns], self.kinds[rows][:, columns]
        part = replace(self, codes=codes, kinds=kinds, taken=np.zeros(codes.shape, dtype=bool))
        part.rows, part.columns = self.rows[rows], self.columns[columns]
        return part

    def merged(self, merges: Sequence[Merge]) -> Grid:
        """Return the grid without what these merged cells hide, unless it is what they show."""
        self.merges, hidden = merges, []
        for top, left, bottom, right in merges:
            rows, columns = self.rows.between(top, bottom), self.columns.between(left, right)
            if (codes := self.codes[rows, columns]).size:
                first = self.rows.numbers[rows.start], self.columns.numbers[columns.start]
                is_hidden = (codes != codes[0, 0] * (first == (top, left))) & (codes != 0)
                hidden += (np.argwhere(is_hidden) + np.array([rows.start, columns.start])).tolist()
        for row, column in hidden[:1]:
            self.doubts.append(f"{self.quote(row, column)} is hidden by a merged cell and not read")
        for row, column in hidden:
            self.codes[row, column] = self.kinds[row, column] = BLANK
        return self._trimmed()

    def doubt_hidden(self, rows: Lines, what: str) -> None:
        """Warn where these rows are read, and the user's spreadsheet program does not show them."""
        if self.is_transposed or not self.hidden_lines:
            return
        numbers = self.rows.numbers[np.asarray(rows, dtype=int)]
        if hidden := np.intersect1d(numbers, self.hidden_lines).tolist():
            lines = first_of([str(int(number)) for number in hidden[:5]], len(hidden))
            self.doubts.append(
                f"sheet {self.sheet!r}: the {what} include lines that are hidden, as by a filter "
                f"({lines}); to leave them out, copy the others to a new sheet"
            )

    def spread_labels(self, first: int, columns: Lines, is_line: Array) -> None:
        """From row `first` on, copy a merged cell of these columns into each line that it spans."""
        if not self.merges or self.is_transposed or self.is_mirrored or first >= self.height:
            return
        wanted = {int(self.columns.numbers[column]): column for column in columns}
        for top, left, bottom, _ in self.merges:
            if left in wanted and top >= self.rows.numbers[first]:
                rows = self.rows.between(top, bottom)
                for cells in (self.codes[rows, wanted[left]], self.kinds[rows, wanted[left]]):
                    cells[is_line[rows]] = cells[:1]

    def cropped(self, cell_range: str) -> Grid:
        """Return the cells within a range such as "B4:I11"."""
        corner = r"\$?([A-Z]{1,3})\$?([0-9]{1,7})"
        match = re.fullmatch(f"{corner}:{corner}", cell_range.upper().replace(" ", ""))
        if not match:
            raise InputError(
                f"{keyword('cell_range')}: {cell_range!r} is not a range of cells such as B4:I11",
                option="cell_range",
            )
        top, bottom = sorted((int(match[2]), int(match[4])))
        left, right = sorted((column_number(match[1]), column_number(match[3])))
        rows, columns = self.rows.between(top, bottom), self.columns.between(left, right)
        part = self.part(rows, columns)._trimmed()
        part.rows = Axis(part.rows.numbers, part.rows.numbers)
        part.frame = (range(top, bottom + 1), range(left, right + 1))
        return part

    def transposed(self) -> Grid:
        """Return a view with rows for columns. Places are still named as in the file."""
        view = replace(self, codes=self.codes.T, kinds=self.kinds.T, taken=self.taken.T)
        view.rows, view.columns = self.columns, self.rows
        view.is_transposed = not self.is_transposed
        return view

    def mirrored(self, axis: int) -> Grid:
        """Return the grid upside down (axis 0) or from right to left (axis 1)."""
        forth, back = slice(None), slice(None, None, -1)
        view = self.part(forth, back) if axis else self.part(back, forth)
        return replace(view, is_mirrored=True)

    @property
    def height(self) -> int:
        """The number of rows."""
        return len(self.rows.numbers)

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.columns.numbers)

    def text(self, row: int, column: int) -> str:
        """Return a cell as tidy text; blank outside the grid."""
        inside = 0 <= row < self.height and 0 <= column < self.width
        return clean_name(self.lexicon.cells[self.codes[row, column]]) if inside else ""

    def key(self, row: int, column: int) -> str:
        """Return the key by which a cell matches other labels."""
        return self.lexicon.key(int(self.codes[row, column]))

    def name(self, row: int, column: int) -> str:
        """Return a cell as the name of a facility."""
        try:
            return self.lexicon.name(int(self.codes[row, column]))
        except InputError as error:
            raise InputError(f"{self.place(row, column)}: {error}", option=error.option) from None

    def named(self, rows: Lines, columns: Lines) -> tuple[list[str], Ints]:
        """Return the distinct names in a block, as they first appear, and each cell's index."""
        codes = block(self.codes, rows, columns)
        _, first, which = np.unique(codes.ravel(), return_index=True, return_inverse=True)
        down, across = np.divmod(np.sort(first), len(columns))
        names = map(self.name, np.take(rows, down).tolist(), np.take(columns, across).tolist())
        return list(names), first.argsort().argsort()[which].reshape(codes.shape)

    def groups(self, rows: Lines, column: int) -> Ints:
        """Number the cells of a column so that equal labels have equal numbers."""
        codes, which = np.unique(self.codes[rows, column], return_inverse=True)
        numbers: dict[str, int] = defaultdict(count().__next__)
        groups = np.array([numbers[self.lexicon.key(c)] for c in codes.tolist()], np.int64)
        merged = codes[np.bincount(groups)[groups] > 1].tolist()
        self.doubts += merged_twins(clean_name(self.lexicon.cells[code]) for code in merged)
        return groups[which]

    def free_cells(self, row: int) -> list[int]:
        """Return the columns where a row holds something that belongs to no table yet."""
        return np.flatnonzero((self.kinds[row] != BLANK) & ~self.taken[row]).tolist()

    def follows_gap(self, row: int) -> bool:
        """Tell whether a blank row was dropped just before this one."""
        return row > 0 and abs(int(self.rows.numbers[row] - self.rows.numbers[row - 1])) > 1

    def reference(self, row: int, column: int) -> str:
        """Return a cell's address, such as "B4"."""
        numbers = int(self.rows.numbers[row]), int(self.columns.numbers[column])
        down, across = numbers[::-1] if self.is_transposed else numbers
        return f"{_column_letters(across)}{down}"

    def letter(self, column: int) -> str:
        """Return a column's letter."""
        return _column_letters(int(self.columns.numbers[column]))

    def place(self, row: int, column: int) -> str:
        """Name a cell for a message."""
        if self.language:
            return f"record {self.rows.numbers[row] - 1}, {self.text(0, column)!r}"
        cell = f"cell {self.reference(row, column)}"
        if self.sheet is not None:
            return f"sheet {self.sheet!r}, {cell}"
        line = self.columns.numbers[column] if self.is_transposed else self.rows.numbers[row]
        return f"line {line}, {cell}"

    def quote(self, row: int, column: int) -> str:
        """Name a cell and say what it holds, to begin a message."""
        return f"{self.place(row, column)}: {self.text(row, column)[:40]!r}"

    def refuse(
        self,
        rows: Lines,
        columns: Lines,
        is_faulty: ArrayLike,
        problem: str,
        option: str | None = None,
    ) -> None:
        """Refuse the first cell of a block that is faulty, if any is."""
        if cell := _first(np.reshape(is_faulty, (len(rows), len(columns)))):
            raise InputError(
                f"{self.quote(rows[cell[0]], columns[cell[1]])} {problem}", option=option
            )

    def span(self, rows: Lines, columns: Lines) -> str:
        """Say where a table is: " at B4:I11 on sheet 'Flows'"."""
        if self.language:
            return f" of {self.language} records"
        top, bottom = sorted((min(rows), max(rows)), key=self.rows.numbers.__getitem__)
        left, right = sorted((min(columns), max(columns)), key=self.columns.numbers.__getitem__)
        sheet = "" if self.sheet is None else f" on sheet {self.sheet!r}"
        return f" at {self.reference(top, left)}:{self.reference(bottom, right)}{sheet}"

    def values(self, rows: Lines, columns: Lines) -> Floats:
        """Return a block unchecked, to judge its shape by: NaN where a cell is no number."""
        return np.asarray(self.lexicon.values[block(self.codes, rows, columns)], np.float64)

    def numbers(
        self,
        rows: Lines,
        columns: Lines,
        *,
        skip: tuple[Lines, Lines] = ((), ()),
        signed: bool = False,
        heading: str | None = None,
    ) -> Floats:
        """Return a block as numbers, with 0 for blanks, dashes and the cells to `skip`.

        Sizes come with their `heading`, which may name a unit. Other numbers are no sizes.
        """
        codes = block(self.codes, rows, columns)
        codes[np.array(skip[0], dtype=int), np.array(skip[1], dtype=int)] = 0
        lexicon = self.lexicon
        bad = np.isnan(lexicon.values) if signed else ~(lexicon.values >= 0)
        if cell := _first(bad[codes]):
            code, place = codes[cell], self.place(rows[cell[0]], columns[cell[1]])
            if lexicon.values[code] < 0:
                raise InputError(f"{place}: {clean_name(lexicon.cells[code])} is negative")
            raise InputError(f"{place}: {lexicon.complaint(code)}")
        if lexicon.ambiguous.any():
            with_comma = np.zeros(len(lexicon.cells), dtype=bool)  # these have no usual reading
            with_comma[lexicon.ambiguous] = (lexicon.point > lexicon.comma)[lexicon.ambiguous]
            if cell := _first(with_comma[codes]) or _first(lexicon.ambiguous[codes]):
                self._settle(rows[cell[0]], columns[cell[1]])
        values = np.asarray(lexicon.values[codes], dtype=np.float64)
        if lexicon.units:
            self._convert(values, codes, rows, columns, heading)
        return values

    def unit(self, rows: Lines, columns: Lines, heading: str | None) -> Unit | None:
        """Return the unit that a block's numbers are given in: the heading's, or the first one."""
        codes = block(self.codes, rows, columns)
        cell = _first(np.isin(codes, list(self.lexicon.units)))
        return unit_in(heading or "") or (self.lexicon.units[codes[cell]] if cell else None)

    def _convert(
        self, values: Floats, codes: Array, rows: Lines, columns: Lines, heading: str | None
    ) -> None:
        """Bring numbers to one unit. A bare number among mixed units could be in any of them."""
        units = self.lexicon.units
        own = [code for code in np.unique(codes).tolist() if code in units]
        if not own or not (wanted := self.unit(rows, columns, heading)):
            return
        refuse = partial(self.refuse, rows, columns)
        if (wanted.quantity in ("length", "area")) != (heading is not None):
            refuse(np.isin(codes, own), "is not a flow" if heading is None else "is not a size")
        unlike = [code for code in own if units[code].quantity != wanted.quantity]
        refuse(np.isin(codes, unlike), f"cannot be converted to {wanted.name}")
        if others := {units[code] for code in own} - {wanted}:
            if not unit_in(heading or ""):
                refuse(~np.isin(codes, own) & (values != 0), "has no unit, among mixed units")
            names = " and ".join(sorted(unit.name for unit in others))
            self.remarks.append(f"Numbers in {names} are converted to {wanted.name}.")
        for unit in others:
            cells = np.isin(codes, [code for code in own if units[code] == unit])
            values[cells] = converted(values[cells], unit, wanted)

    def _settle(self, row: int, column: int) -> None:
        code, place = int(self.codes[row, column]), self.place(row, column)
        with at(place):
            reading, contradicted = self.lexicon.settle(code)
        is_guess = not (self.lexicon.decimal or self.lexicon.shown_mark)
        if contradicted:
            self.doubts.append(f"{place}: {reading}, though other cells have the other mark")
        elif is_guess and self.delimiter == "\t":
            self.doubts.append(
                f"{place}: {reading}; if that is wrong, use {keyword('decimal', 'comma')}"
            )
        elif self.lexicon.values[code] != self.lexicon.point[code] or "," in self.text(row, column):
            self.remarks.append(f"In {place}, {reading}.")

    def column(
        self, rows: Lines, column: int, *, signed: bool = False, heading: str | None = None
    ) -> Floats:
        """Return the numbers of a column in which no cell may be blank."""
        self.check_filled(rows, column)
        return self.numbers(rows, [column], signed=signed, heading=heading)[:, 0]

    def check_filled(self, rows: Lines, column: int) -> None:
        """Refuse a blank in a column of numbers."""
        for k in np.flatnonzero(self.kinds[rows, column] == BLANK)[:1]:
            kind = InputError if self.kinds[rows, column].any() else NoFlowError
            raise kind(f"{self.place(rows[k], column)}: a number is missing")


def _check_size(batch: list[NumberedRow], widest: int, height: int) -> None:
    for number, row in batch if widest > MAX_SIDE or widest * height > MAX_CELLS else ():
        if widest * height > MAX_CELLS or len(row) > MAX_SIDE + row.count(""):
            raise InputError(
                f"line {number} makes the table too large; a chart may have {MAX_DENSE:,} "
                f"facilities, so give more as a list of pairs, of up to {MAX_CELLS:,} cells"
            )


def block(cells: Array, rows: Lines, columns: Lines) -> Array:
    """Return a copy of the cells where some rows and columns cross."""
    return np.asarray(cells[np.ix_(np.asarray(rows, dtype=int), np.asarray(columns, dtype=int))])


def _padded(flat: Array, widths: Ints, widest: int) -> Array:
    if len(flat) == widest * len(widths):
        return flat.reshape(len(widths), widest)
    codes = np.zeros((len(widths), widest), dtype=flat.dtype)
    codes[np.arange(widest) < widths[:, None]] = flat
    return codes


def _first(mask: Array) -> tuple[int, int] | None:
    return divmod(int(mask.argmax()), mask.shape[1]) if mask.any() else None


def _column_letters(number: int) -> str:
    rest, letter = divmod(number - 1, 26)
    return (_column_letters(rest) if rest else "") + chr(ord("A") + letter)


def column_number(letters: str) -> int:
    """Return 1 for "A", and 27 for "AA"."""
    return sum(26**k * (ord(c) - ord("A") + 1) for k, c in enumerate(reversed(letters)))
