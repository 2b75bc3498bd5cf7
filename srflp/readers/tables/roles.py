"""Giving roles to the columns of a list: by the user's word, or by heading and content."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, FlowTable
from srflp.readers.messages import NoFlowError, some
from srflp.readers.options import ROLES, columns_argument
from srflp.readers.sources.cells import BLANK, TEXT
from srflp.readers.sources.grid import block
from srflp.readers.sources.xes import STANDARD_KEYS
from srflp.readers.tables.header import Header
from srflp.readers.vocabulary import (
    AMOUNTS,
    MOMENTS,
    STATIONS,
    heads_one,
    is_identifier,
    is_phrase,
    stage,
)
from srflp.support.arrays import Ints
from srflp.support.keywords import keyword
from srflp.support.text import counted


class Role(NamedTuple):
    """The `senses` of headings that show a role, the surest first, and what its cells must be.

    `flags` are its names in `columns`.
    """

    flags: tuple[str, ...]
    senses: tuple[str | None, ...]
    content: Callable[[Header, int], bool]


def _holds_names(header: Header, column: int) -> bool:
    """Numbers are names only under a heading that leaves no doubt, and times never are."""
    may_count = header.sense(column) not in ("area", "operation", "sequence", "route")
    return not header.time_kind(column) and (may_count or not header.holds_numbers(column))


def _holds_stages(header: Header, column: int) -> bool:
    """A lifecycle has no other words than start, complete and the like."""
    codes = np.flatnonzero(np.bincount(header.grid.codes[header.top + 1 :, column])[1:]) + 1
    return len(codes) > 0 and all(stage(str(header.grid.lexicon.cells[code])) for code in codes)


def _holds_stations(header: Header, column: int) -> bool:
    """Beside a work centre, the numbers under a bare "Machine" are its hours."""
    is_bare = is_phrase(header[column], "machine_hours") and header.holds_numbers(column)
    is_other = (is_bare and header.having("centre")) or _holds_stages(header, column)
    return _holds_names(header, column) and not is_other


def _holds_cases(header: Header, column: int) -> bool:
    """Beside activities or machines and their times, any one identifier that repeats will do."""
    if header.sense(column) in _CASES:
        return _holds_names(header, column)
    if header.having(*_CASES):
        return False
    named = [c for c in header.having(None) if is_identifier(header[c]) and header.repeats(c)]
    visitors = [c for c in header.having(None) if _are_visitors(header, c)]
    if visitors and set(named) <= set(visitors):  # else they may only carry what is tracked
        return column in visitors
    return bool(header.having("activity", "machine", "centre", "site")) and named == [column]


def _are_visitors(header: Header, column: int) -> bool:
    """Tell "Patient" and "Customer ID" from "Customer rating"."""
    return heads_one(header[column], "visitor") and header.repeats(column)


def _holds_steps(header: Header, column: int) -> bool:
    is_coded = header.sense(column) == "sequence" and header.holds_codes(column)
    return is_coded or header.holds_numbers(column)


def _holds_moments(header: Header, column: int) -> bool:
    """Under a bare "Time", 12 or 0:12 may be how long an operation takes."""
    kind, said = header.time_kind(column), header.sense(column)
    if kind in ("date", "both"):
        return True
    if not header.grid.kinds[header.top + 1 :, column].any() and header.having("end"):
        return False
    is_moment = said in MOMENTS and (said != "time" or _are_events(header))
    # A log's times in a spelling that we do not know must be refused, not passed over.
    is_sure = (said == "stamp" or bool(header.having("case"))) and header.holds_digits(column)
    return bool(is_moment) and (kind == "clock" or is_sure or header.holds_numbers(column))


def _are_events(header: Header) -> bool:
    """Tell a log from routings, in which a job's machines are listed with their durations."""
    if header.having("case"):
        return True
    listing = Listing(header)
    if not (cases := listing.candidates("case")) or listing.candidates("step"):
        return False
    if _are_visitors(header, cases[0]) or listing.candidates("lifecycle"):
        return True
    is_of_work = header.sense(cases[0]) == "part" or header.having("machine", "centre", "operation")
    return not is_of_work or header.is_interleaved(cases[0])


def _holds_items(header: Header, column: int) -> bool:
    """Under "Items" there may be a list of them."""
    if header.sense(column) is None:
        return is_phrase(header[column], "item_list") and not header.holds_numbers(column)
    return _holds_names(header, column)


_WORK = ("activity", "operation", "sequence", "task")
_ACTIVITIES = ("machine", "centre", *_WORK, "place", "site", "area", "resource")
_PARTS = ("part", "job", "case", "order", "family", "reference", "route")
_CASES = ("case", "job", "order", "part")
_ROLES = {
    "from": Role(("from",), ("source",), _holds_names),
    "to": Role(("to",), ("target",), _holds_names),
    "amount": Role(("amount", "volume"), (*AMOUNTS, "rating"), Header.holds_numbers),
    "volume": Role(("volume", "amount"), AMOUNTS, Header.holds_numbers),
    "cost": Role(("cost",), ("cost",), Header.holds_numbers),
    "batch": Role(("batch",), (), Header.holds_numbers),
    "lifecycle": Role(("lifecycle",), (None, "spare", *_WORK), _holds_stages),
    "part": Role(("part", "order"), _PARTS, _holds_names),
    "case": Role(("part", "order"), (*_CASES, None), _holds_cases),
    "step": Role(("step",), ("sequence", "route", "operation", "task"), _holds_steps),
    "station": Role(("station",), (*STATIONS, "area", *_WORK), _holds_stations),
    "activity": Role(("station",), _ACTIVITIES, _holds_stations),
    "route": Role(("route", "station"), ("route",), _holds_names),
    "time": Role(("time",), (*MOMENTS, "duration", None), _holds_moments),
    "order": Role(("order",), ("order", "consignment"), _holds_names),
    "item": Role(("item", "station"), ("part", "family", "reference", None), _holds_items),
    "name": Role(("name",), (*STATIONS, "name"), _holds_names),
    "length": Role(("length",), ("length", "width"), Header.holds_numbers),
    "area": Role(("area",), ("area",), Header.holds_numbers),
}


@dataclass
class Listing:
    """A table with a header and a line for each item, and the roles given to its columns."""

    header: Header
    rows: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    taken: dict[str, list[int]] = field(default_factory=dict)  # by the role's flag
    passed: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # other scenarios' lines

    def is_told(self, role: str) -> bool:
        """Tell whether the user has named a role's column, or said that it has none."""
        return any(flag in self.header.told for flag in _ROLES[role].flags)

    def candidates(self, role: str) -> list[int]:
        """Return the free columns that may have a role, the likeliest first."""
        header, (flags, senses, content) = self.header, _ROLES[role]
        if self.is_told(role):
            named = (header.told.get(flag) for flag in flags)
            return [column for column in named if column is not None]
        busy = {*header.told.values(), *header.addends, *self.columns}
        shown = (column for sense in senses for column in header.having(sense))
        found = [column for column in shown if column not in busy and content(header, column)]
        if header.grid.language == "XES":
            found.sort(key=lambda column: header[column] not in STANDARD_KEYS)
        if "volume" in flags:  # "Pieces per pallet" is a volume only for want of any other
            return [column for column in found if not is_phrase(header[column], "ratio")] or found
        return sorted(found, key=header.is_constant) if "station" in flags[:1] else found

    def take(self, role: str, *columns: int) -> int | None:
        """Give a role to these columns, or else to its likeliest one, and return the first."""
        chosen = list(columns) or self.candidates(role)[:1]
        if chosen:
            self.taken[_ROLES[role].flags[0]] = chosen
        return chosen[0] if chosen else None

    def __getitem__(self, flag: str) -> int:
        return self.taken[flag][0]

    @property
    def columns(self) -> list[int]:
        """The columns that have a role."""
        return [column for columns in self.taken.values() for column in columns]

    @property
    def free(self) -> list[int]:
        """The columns that have no role yet, and that are not named for the batch."""
        busy = {*self.columns, self.header.told.get("batch")}
        return [column for column in self.header.columns if column not in busy]

    def argument(self, **columns: int | None) -> str:
        """Return the `columns` that gives these roles to these columns."""
        title = self.header.title
        return columns_argument({r: "" if c is None else title(c) for r, c in columns.items()})

    def table(self, title: str, rows: Ints, is_raw: bool = False) -> FlowTable:
        """Return the table that has these lines under the header."""
        header, self.rows = self.header, rows
        span = [header.top if header.has_headings else header.top + 1, *rows[-1:]]
        columns = header.columns + header.unheaded_after(header.columns[-1]) + self.columns
        return FlowTable(
            title, header.grid, span, columns, self, has_headings=header.has_headings, is_raw=is_raw
        )

    def start(self) -> Draft:
        """Return an empty draft, unless the table has no lines."""
        if not len(self.rows):
            place = self.header.grid.place(self.header.top, self.columns[0])
            raise NoFlowError(f"{place}: there are no lines under the header")
        return Draft()

    def keep_complete(self, draft: Draft, columns: list[int]) -> None:
        """Leave out the lines that lack one of these cells. Totals and notes are no surprise."""
        header, grid = self.header, self.header.grid
        is_missing = grid.lexicon.is_missing
        is_blank = is_missing[block(grid.codes, self.rows, columns)]
        lacking = self.rows[is_blank.any(axis=1)]
        for row in lacking[:100].tolist():
            filled = [c for c in header.columns if not is_missing[grid.codes[row, c]]]
            if len(filled) > 1 and not header.has_total(row):
                column = next(c for c in columns if is_missing[grid.codes[row, c]])
                draft.doubts.append(
                    f"{grid.place(row, column)}: {header.title(column)!r} has no value; "
                    f"{counted(len(lacking), 'line')} with such a gap left out"
                )
                break
        if len(lacking) == len(self.rows):
            raise NoFlowError(f"no line has all of {some(list(map(header.title, columns)))}")
        self.rows = self.rows[~is_blank.any(axis=1)]

    def stating(self, parts: Ints | None, column: int) -> Ints:
        """Return for each line the one that states its value: itself, or else its part's first."""
        if parts is None:
            return self.rows
        is_stated = self.header.grid.kinds[self.rows, column] != BLANK
        first = np.full(parts.max() + 1, -1)
        first[parts[is_stated][::-1]] = self.rows[is_stated][::-1]
        return np.where(is_stated | (first[parts] < 0), self.rows, first[parts])

    def offer(self, draft: Draft, aim: str, flag: str, columns: list[int]) -> None:
        """Say how to give a role to another column."""
        if flags := [self.argument(**{flag: column}) for column in columns[:3]]:
            draft.remarks.append(f"{aim}, use {' or '.join(flags)}.")

    def finish(self, draft: Draft) -> Draft:
        """Say which column had which role. What the user has named must have one."""
        header = self.header
        for flag, column in header.told.items():
            if column is not None and column not in self.columns:
                raise InputError(
                    f"{self.argument(**{flag: column})} has no use in this table, whose roles are "
                    + ", ".join(self.taken),
                    option="columns",
                )
        taken = ((flag, self.taken[flag]) for flag in ROLES if flag in self.taken)
        roles = (f"{flag} {some([header.title(c) for c in own])}" for flag, own in taken)
        draft.remarks.insert(0, f"Columns: {'; '.join(roles)}.")
        heading_row = [header.top] if header.has_headings else []
        draft.used = (
            np.concatenate([np.array(heading_row, np.int64), self.rows, self.passed]),
            self.columns,
        )
        draft.names_all = False
        return draft


def offer_stations(listing: Listing, role: str, draft: Draft) -> None:
    """Say how to take another column for the stations."""
    others = [] if listing.is_told(role) else listing.candidates(role)
    varied = [column for column in others if not listing.header.is_constant(column)]
    header, column = listing.header, listing["station"]
    are_numbered = header.sense(column) == "resource" and header.holds_numbers(column)
    if are_numbered and not listing.is_told(role):
        _doubt_resources(listing, varied, draft)
    else:
        listing.offer(draft, "For other stations", "station", varied)


def _doubt_resources(listing: Listing, varied: list[int], draft: Draft) -> None:
    header, column = listing.header, listing["station"]
    worded = (c for c in listing.free if TEXT in header.grid.kinds[listing.rows[:100], c])
    likely = [c for c in worded if header.repeats(c) and not _holds_stages(header, c)]
    likely = [c for c in dict.fromkeys(varied + likely) if not header.time_kind(c)]
    flags = " or ".join(listing.argument(station=c) for c in likely[:3]) or keyword(
        "columns", "station=HEADING"
    )
    draft.doubts.append(
        f"the numbers under {header[column]!r} are taken for stations, though they may count the "
        f"staff or tools of each; use {flags}, or confirm them with "
        f"{listing.argument(station=column)}"
    )
