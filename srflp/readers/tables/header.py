"""The header of a list, and the lines that belong under it."""

import re
from collections import Counter
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from srflp.errors import InputError
from srflp.readers.sources.cells import BLANK, DASH, DATE, FLAW, NUMBER, TEXT
from srflp.readers.sources.grid import Grid, Lines, column_number
from srflp.readers.sources.times import time_kind
from srflp.readers.vocabulary import MOMENTS, SIZES, STATIONS, is_phrase, is_total, is_unit, sense
from srflp.support.arrays import Array, Ints
from srflp.support.text import name_key

_YEAR_2000, _YEAR_2050 = 36_526, 54_789
_NAMES = (None, "stop", "name", *STATIONS)


@dataclass
class Header:
    """The headings of one table, in row `top`.

    `told` has the columns that the user has named, and `addends` those to add to the amounts.
    """

    grid: Grid
    top: int
    columns: list[int]
    told: dict[str, int | None] = field(default_factory=dict)
    has_headings: bool = True
    addends: list[int] = field(default_factory=list)

    def __getitem__(self, column: int) -> str:
        return self.grid.text(self.top, column) if self.has_headings else ""

    def title(self, column: int) -> str:
        """Return what `columns` calls a column: its heading, or else its letter."""
        heading = self[column]
        is_own = [self[other] for other in self.columns].count(heading) == 1
        return heading if heading and is_own and '"' not in heading else self.grid.letter(column)

    def sense(self, column: int | None) -> str | None:
        """Return what a column's heading says that it holds."""
        return self._senses.get(-1 if column is None else column)

    def having(self, *senses: str | None) -> list[int]:
        """Return the columns whose heading has one of these senses."""
        return [column for column, own in self._senses.items() if own in senses]

    @cached_property
    def _senses(self) -> dict[int, str | None]:
        plurals = [c for c in self.columns[1:] if is_phrase(self[c], "count")]
        counts = filter(self.holds_numbers, plurals)
        return {c: sense(self[c]) for c in self.columns} | dict.fromkeys(counts, "tally")

    @property
    def has_numbers(self) -> bool:
        """Whether numbers stand among the headings, which makes it look like a line of data."""
        return not self.told and NUMBER in self.grid.kinds[self.top, self.columns]

    @property
    def is_data(self) -> bool:
        """Whether it has a time stamp, or a cell such as "Machine 1" that comes again below."""
        grid, columns = self.grid, self.columns
        numbered = [c for c in columns if re.search(r"[^\W\d].*\d", self[c])]
        if self.told or is_heading_row(grid, self.top, columns):
            return False
        if any(time_kind(self[column].removeprefix(DATE)) == "both" for column in columns):
            return True
        below = grid.codes[self.top + 1 :, columns][:1000]
        others = below[(below != grid.codes[self.top, columns]).any(axis=1)]
        return bool(np.isin(grid.codes[self.top, numbered], others).any())

    def first_cells(self, column: int) -> list[str]:
        """Return the first cells of a column that are not blank."""
        rows = self.top + 1 + np.flatnonzero(self.grid.kinds[self.top + 1 :, column][:200])[:20]
        return [self.grid.text(row, column) for row in rows.tolist()]

    def time_kind(self, column: int) -> str | None:
        """Return "date", "clock" or "both" if a column's first cells are mostly times."""
        kinds = Counter(time_kind(text.removeprefix(DATE)) for text in self.first_cells(column))
        if 2 * kinds[None] >= kinds.total():
            return self._serial_kind(column)
        return next(kind for kind in ("both", "date", "clock") if kinds[kind])

    def _serial_kind(self, column: int) -> str | None:
        """A spreadsheet counts days. Whole ones, or mere fractions, need a heading to say so."""
        codes, said = self.grid.codes[self.top + 1 :, column][:200], sense(self[column])
        days = self.grid.lexicon.values[codes[self.grid.lexicon.kinds[codes] == NUMBER]]
        if 2 * len(days) <= np.count_nonzero(codes) or said not in (None, *MOMENTS):
            return None
        if ((days >= _YEAR_2000) & (days < _YEAR_2050)).all():
            return "both" if (days % 1).any() else said and "date"
        return said and "clock" if ((days >= 0) & (days < 1)).all() else None

    def has_total(self, row: int) -> bool:
        """Tell whether a line is called a total."""
        return any(is_total(self.grid.text(row, column)) for column in self.columns)

    def is_constant(self, column: int) -> bool:
        """Tell whether all lines have the same in a column."""
        codes = self.grid.codes[self.top + 1 :, column]
        return bool(((codes == codes.max(initial=0)) | (codes == 0)).all())

    def repeats(self, column: int) -> bool:
        """Tell whether a column groups the lines: some agree in it, but not all."""
        codes = self.grid.codes[self.top + 1 :, column]
        return bool(np.bincount(codes, minlength=2)[1:].max() > 1) and not self.is_constant(column)

    def is_interleaved(self, column: int) -> bool:
        """Tell whether the lines of a group are mixed with those of others."""
        codes = self.grid.codes[self.top + 1 :, column]
        codes = codes[codes != 0]
        return bool(np.count_nonzero(np.diff(codes)) >= len(np.unique(codes)) > 0)

    def holds_codes(self, column: int) -> bool:
        """Tell whether a column's first cells are like "OP10" and "OP20"."""
        shapes = {re.sub("[0-9]+", "0", text, count=1) for text in self.first_cells(column)}
        return len(shapes) == 1 and "0" in shapes.pop()

    def holds_digits(self, column: int) -> bool:
        """Tell whether a column's first cells all have a digit."""
        return {bool(re.search("[0-9]", text)) for text in self.first_cells(column)} == {True}

    def holds_numbers(self, column: int) -> bool:
        """Tell whether a column's first cells are mostly numbers."""
        kinds = self.grid.kinds[self.top + 1 : self.top + 50, column]
        if len(kinds) and (kinds[:2] == NUMBER).all():
            return True
        if FLAW in kinds and self.time_kind(column):  # the dates of a workbook
            return False
        return bool((kinds >= DASH).sum() >= max((kinds == TEXT).sum(), 1))

    def spread_labels(self, keys: list[int]) -> None:
        """A merged label holds for its lines, but not for one that only goes on with a note."""
        if self.grid.merges:
            kinds = self.grid.kinds
            is_line = kinds[:, keys].any(axis=1) | (kinds[:, self.columns] >= FLAW).any(axis=1)
            self.grid.spread_labels(self.top + 1, keys, np.asarray(is_line))

    def unheaded_after(self, column: int) -> list[int]:
        """Return the columns without a heading that directly follow a column."""
        grid, across = self.grid, self.grid.transposed()
        end = column + 1
        while end < grid.width and not self[end] and not across.follows_gap(end):
            end += 1
        return list(range(column + 1, end))


def headers_at(grid: Grid, top: int, told: Mapping[str, str]) -> list[Header]:
    """Return the headers in a row: the one with the columns `told`, or those side by side."""
    if any(told.values()):
        return list(filter(None, [_told_header(grid, top, told)]))
    if TEXT not in grid.kinds[top] or _is_row_of_matrix(grid, top) or _goes_on(grid, top):
        return []
    across = grid.transposed()
    runs: list[Header] = []
    for column in grid.free_cells(top)[:1000]:
        if not runs or runs[-1].columns[-1] < column - 1 or across.follows_gap(column):
            runs.append(Header(grid, top, []))
        runs[-1].columns.append(column)
    headers = runs[:1]
    for run in runs[1:]:
        if len(run.columns) > 1 and run.having("source", *SIZES):
            headers.append(run)
        else:
            headers[-1] = Header(grid, top, headers[-1].columns + run.columns)
    for header in headers:
        header.told = dict.fromkeys(told)
    return headers


def _goes_on(grid: Grid, row: int) -> bool:
    """A line right under a table, which repeats a word from the line above it, is no header."""
    if row == 0 or grid.follows_gap(row):
        return False
    is_same = (grid.codes[row] == grid.codes[row - 1]) & (grid.kinds[row] == TEXT)
    return bool((is_same & grid.taken[row - 1] & ~grid.taken[row]).any())


def summands(role: str, text: str, headings: Container[str]) -> list[str]:
    """Return the columns in "volume=Jan+Feb". A heading may have a plus sign of its own."""
    if role not in ("amount", "volume") or name_key(text) in headings:
        return [text]
    return [term.strip() for term in text.split("+") if term.strip()] or [text]


def _told_header(grid: Grid, top: int, told: Mapping[str, str]) -> Header | None:
    """Return the header that has the columns which the user has named."""
    keys = {grid.key(top, column) for column in grid.free_cells(top)[:1000]}
    terms = {role: summands(role, text, keys) for role, text in told.items()}
    more = {f"+{k}": term for own in terms.values() for k, term in enumerate(own[1:])}
    header = _header_with(grid, top, {role: own[0] for role, own in terms.items()} | more)
    if header is not None:
        header.addends = [c for key in more if (c := header.told.pop(key)) is not None]
    return header


def _header_with(grid: Grid, top: int, told: Mapping[str, str]) -> Header | None:
    """Find each column by its heading or letter. With letters alone, there may be no headings."""
    columns = grid.free_cells(top)[:1000]
    headed = {grid.key(top, column): column for column in reversed(columns)}
    numbered = {number: k for k, number in enumerate(grid.columns.numbers[:1000].tolist())}
    lettered = {
        role: numbered.get(column_number(text.upper()))
        for role, text in told.items()
        if re.fullmatch("[A-Za-z]{1,3}", text)
    }
    found = {role: headed.get(name_key(text), lettered.get(role)) for role, text in told.items()}
    named = [found[role] for role, text in told.items() if text]
    if None in named or len(columns) < min(2, grid.width):
        return None
    if sum(column is not None for column in lettered.values()) < len(named):
        return Header(grid, top, columns, found)
    by_letter = [column for column in lettered.values() if column is not None]
    if grid.taken[top, by_letter].any() or sum(c in columns for c in by_letter) < len(named) - 1:
        return None
    if is_heading_row(grid, top, columns):
        return Header(grid, top, columns, found)
    unheaded = Header(grid, top - 1, columns, dict.fromkeys(told) | lettered, has_headings=False)
    return unheaded if all(column in columns for column in by_letter) else None


def is_heading_row(grid: Grid, top: int, columns: list[int]) -> bool:
    """Tell headings from a first line of data: they are words that do not come again."""
    kinds = grid.kinds[top, columns]
    if not np.isin(kinds, (TEXT, FLAW)).all() or any(time_kind(grid.text(top, c)) for c in columns):
        return False
    is_unlike = NUMBER in grid.kinds[top + 1 : top + 2, columns]
    return is_unlike or not np.isin(grid.codes[top + 1 :, columns], grid.codes[top, columns]).any()


def _is_row_of_matrix(grid: Grid, row: int) -> bool:
    """Spare the search where one name stands among numbers, which may be thousands."""
    worded = np.flatnonzero(np.isin(grid.kinds[row], (TEXT, FLAW)))
    is_name = len(worded) == 1 and sense(grid.text(row, worded[0])) in _NAMES
    return is_name and NUMBER in grid.kinds[row]


def record_rows(header: Header, keys: list[int]) -> Ints:
    """Return the lines of a long list in bulk: all but repeated headers, up to another table."""
    grid, first = header.grid, header.top + 1
    header.spread_labels(keys)
    kinds, codes = grid.kinds[first:, header.columns], grid.codes[first:, keys]
    end = int(np.append(grid.taken[first:, keys[0]], True).argmax())
    is_apart = np.diff(grid.rows.numbers[first:], prepend=2**62) > 1
    is_worded = ((kinds == TEXT).sum(axis=1) > 1) & ~(kinds == NUMBER).any(axis=1)
    is_new = np.bincount(codes.ravel())[codes].min(axis=1) == 1 if len(codes) else is_apart
    is_new |= ~codes.all(axis=1)
    for k in np.flatnonzero((is_apart & is_worded & is_new)[:end])[:1000].tolist():
        if any(h.having("source", *SIZES) for h in headers_at(grid, first + k, {})):
            end = k
            break
    is_line = kinds.any(axis=1) & ~_repeats_header(header, keys)
    return first + np.flatnonzero(is_line[:end])


def _repeats_header(header: Header, columns: list[int]) -> Array:
    codes = header.grid.codes
    is_same = (codes[header.top + 1 :, columns] == codes[header.top, columns]).all(axis=1)
    return np.asarray(is_same & header.has_headings)


def body_rows(header: Header, names: list[int], value: int | None, needs_all: bool = True) -> Ints:
    """Return the rows of items, without notes and totals, up to where another table starts.

    An item has a name in all or some of the columns `names`, and a number in `value`. A faulty
    one is kept, so that reading it names the fault.
    """
    grid, first = header.grid, header.top + 1
    key_columns = names if value is None else [*names, value]
    header.spread_labels(names)
    kinds, codes = grid.kinds[first:], grid.codes[first:]
    is_named = kinds[:, names] != BLANK
    is_item = is_named.all(axis=1) if needs_all else is_named.any(axis=1)
    is_item &= ~grid.taken[first:, names[0]]
    if value is not None:
        is_item &= kinds[:, value] >= DASH
    is_item &= ~_repeats_header(header, key_columns)
    unclear = np.flatnonzero(~is_item & (kinds[:, key_columns] != BLANK).any(axis=1)).tolist()
    if not unclear:
        return first + np.flatnonzero(is_item)
    known = {grid.lexicon.key(code) for code in np.unique(codes[is_item][:, names]).tolist()}
    known.discard("")
    end = len(is_item)
    for k in unclear:
        is_apart = k > 0 and (not is_item[k - 1] or grid.follows_gap(first + k))
        verdict = _judge(header, first + k, names, value, known, is_apart)
        if verdict == "end":
            end = k
            break
        is_item[k] = verdict == "item"
    return first + np.flatnonzero(is_item[:end])


def _judge(
    header: Header, row: int, names: list[int], value: int | None, known: set[str], is_apart: bool
) -> str:
    """Return "item", "note" or "end" for a row that is not plainly an item."""
    grid = header.grid
    keys = [grid.key(row, column) for column in names]
    amount = BLANK if value is None else grid.kinds[row, value]
    if grid.taken[row, names[0]]:
        return "end"
    if keys == [name_key(header[column]) for column in names]:
        return "end" if is_apart else "note"
    if header.has_total(row) or (amount == DASH and not any(keys)):
        return "note"
    if amount > DASH and value is not None and not any(keys):
        grid.doubts.append(f"{grid.place(row, value)}: this number has no name and is not used")
        return "note"
    if amount >= DASH or keys[0] in known:
        return "item"
    if is_apart and (amount == TEXT or sum(bool(grid.text(row, c)) for c in header.columns) > 1):
        return "end"
    if row == header.top + 1 and all(is_unit(grid.text(row, c)) for c in [*names, value or 0]):
        return "note"
    is_lone = amount == BLANK and len(grid.free_cells(row)) == 1
    return "note" if is_lone or not any(keys) else "item"


def check_unsplit(header: Header, rows: Lines, column: int) -> None:
    """Refuse a line with a cell too many, where an unquoted comma may have split a number."""
    grid = header.grid
    spill = header.unheaded_after(header.columns[-1])[:1]
    if spill > [column] and grid.delimiter in (",", " "):
        is_split = (grid.kinds[rows, column : column + 2] == NUMBER).all(axis=1)
        is_split &= grid.kinds[rows, spill[0]] != BLANK
        for k in np.flatnonzero(is_split)[:1]:
            number = grid.delimiter.join(grid.text(rows[k], c) for c in (column, column + 1))
            raise InputError(
                f"{grid.place(rows[k], column)}: the line has more cells than the header; "
                f'if "{number}" is one number, put it in quotes'
            )
