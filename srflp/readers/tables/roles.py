"""Giving roles to the columns of a list: by the user's word, or by heading and content."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, FlowTable, counted, some
from srflp.readers.options import ROLES, columns_flag
from srflp.readers.ratings import flow_values, rated_cells
from srflp.readers.sources.cells import BLANK
from srflp.readers.sources.grid import block, rounded
from srflp.readers.tables.header import Header, check_unsplit
from srflp.readers.vocabulary import AMOUNTS, STATIONS, heads_items, is_identifier, is_total, words
from srflp.support.arrays import Floats, Ints


class Role(NamedTuple):
    """The `senses` of headings that show a role, the surest first, and what its cells must be.

    `flags` are its names in --columns.
    """

    flags: tuple[str, ...]
    senses: tuple[str | None, ...]
    content: Callable[[Header, int], bool]


def _holds_names(header: Header, column: int) -> bool:
    """Numbers are names only under a heading that leaves no doubt, and times never are."""
    may_count = header.sense(column) not in ("area", "operation", "sequence", "route")
    return not header.time_kind(column) and (may_count or not header.holds_numbers(column))


def _holds_stations(header: Header, column: int) -> bool:
    """Beside a work centre, the numbers under a bare "Machine" are its hours."""
    is_bare = words(header[column]) == ("machine",) and header.holds_numbers(column)
    return _holds_names(header, column) and not (is_bare and header.having("centre"))


def _holds_cases(header: Header, column: int) -> bool:
    """Beside activities or machines and their times, any one identifier that repeats will do."""
    if header.sense(column) in _CASES:
        return _holds_names(header, column)
    if not header.having("activity", "machine", "centre", "site") or header.having(*_CASES):
        return False
    named = [c for c in header.having(None) if is_identifier(header[c])]
    return [c for c in named if header.repeats(c)] == [column]


def _holds_steps(header: Header, column: int) -> bool:
    is_coded = header.sense(column) == "sequence" and header.holds_codes(column)
    return is_coded or header.holds_numbers(column)


def _holds_moments(header: Header, column: int) -> bool:
    """Under a bare "Time", 12 or 0:12 may be how long an operation takes."""
    kind, said = header.time_kind(column), header.sense(column)
    if kind in ("date", "both"):
        return True
    is_moment = said in ("start", "stamp", "end", "plan") or (
        said == "time" and header.having("case")
    )
    # A log's times in a spelling that we do not know must be refused, not passed over.
    is_sure = (said == "stamp" or bool(header.having("case"))) and header.holds_digits(column)
    return bool(is_moment) and (kind == "clock" or is_sure or header.holds_numbers(column))


def _holds_items(header: Header, column: int) -> bool:
    """Under "Items" there may be a list of them."""
    if header.sense(column) is None:
        return heads_items(header[column]) and not header.holds_numbers(column)
    return _holds_names(header, column)


_WORK = ("activity", "operation", "sequence", "task")
_CASES = ("case", "job", "order", "part")
MOMENTS = ("start", "stamp", "time", "end", "plan")
_ROLES = {
    "from": Role(("from",), ("source",), _holds_names),
    "to": Role(("to",), ("target",), _holds_names),
    "amount": Role(("amount", "volume"), (*AMOUNTS, "rating"), Header.holds_numbers),
    "volume": Role(("volume", "amount"), AMOUNTS, Header.holds_numbers),
    "cost": Role(("cost",), ("cost",), Header.holds_numbers),
    "part": Role(
        ("part", "order"),
        ("part", "job", "case", "order", "family", "reference", "route"),
        _holds_names,
    ),
    "case": Role(("part", "order"), (*_CASES, None), _holds_cases),
    "step": Role(("step",), ("sequence", "route", "operation", "task"), _holds_steps),
    "station": Role(("station",), (*STATIONS, "area", *_WORK), _holds_stations),
    "activity": Role(
        ("station",),
        ("machine", "centre", *_WORK, "place", "site", "area", "resource"),
        _holds_stations,
    ),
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

    def is_told(self, role: str) -> bool:
        """Tell whether the user has named a role's column, or said that it has none."""
        return any(flag in self.header.told for flag in _ROLES[role].flags)

    def candidates(self, role: str) -> list[int]:
        """Return the free columns that may have a role, the likeliest first."""
        header, (flags, senses, content) = self.header, _ROLES[role]
        if self.is_told(role):
            named = (header.told.get(flag) for flag in flags)
            return [column for column in named if column is not None]
        busy = {*header.told.values(), *self.columns}
        shown = (column for sense in senses for column in header.having(sense))
        found = [column for column in shown if column not in busy and content(header, column)]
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

    def flag(self, **columns: int | None) -> str:
        """Return the --columns that gives these roles to these columns."""
        title = self.header.title
        return columns_flag({r: "" if c is None else title(c) for r, c in columns.items()})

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
            raise InputError(f"{place}: there are no lines under the header")
        return Draft()

    def keep_complete(self, draft: Draft, columns: list[int]) -> None:
        """Leave out the lines that lack one of these cells. Totals and notes are no surprise."""
        header, grid = self.header, self.header.grid
        is_missing = grid.lexicon.is_missing
        is_blank = is_missing[block(grid.codes, self.rows, columns)]
        lacking = self.rows[is_blank.any(axis=1)]
        for row in lacking[:100].tolist():
            filled = [c for c in header.columns if not is_missing[grid.codes[row, c]]]
            if len(filled) > 1 and not any(is_total(grid.text(row, c)) for c in filled):
                column = next(c for c in columns if is_missing[grid.codes[row, c]])
                draft.doubts.append(
                    f"{grid.place(row, column)}: {header.title(column)!r} has no value; "
                    f"{counted(len(lacking), 'line')} with such a gap left out"
                )
                break
        if len(lacking) == len(self.rows):
            raise InputError(f"no line has all of {some(list(map(header.title, columns)))}")
        self.rows = self.rows[~is_blank.any(axis=1)]

    def offer(self, draft: Draft, aim: str, flag: str, columns: list[int]) -> None:
        """Say how to give a role to another column."""
        if flags := [self.flag(**{flag: column}) for column in columns[:3]]:
            draft.remarks.append(f"{aim}, use {' or '.join(flags)}.")

    def finish(self, draft: Draft) -> Draft:
        """Say which column had which role. What the user has named must have one."""
        header = self.header
        for flag, column in header.told.items():
            if column is not None and column not in self.columns:
                raise InputError(
                    f"{self.flag(**{flag: column})} has no use in this table, whose roles are "
                    + ", ".join(self.taken)
                )
        taken = ((flag, self.taken[flag]) for flag in ROLES if flag in self.taken)
        roles = (f"{flag} {some([header.title(c) for c in own])}" for flag, own in taken)
        draft.remarks.insert(0, f"Columns: {'; '.join(roles)}.")
        heading_row = [header.top] if header.has_headings else []
        draft.used = np.concatenate([np.array(heading_row, np.int64), self.rows]), self.columns
        draft.names_all = False
        return draft


def offer_stations(listing: Listing, role: str, draft: Draft) -> None:
    """Say how to take another column for the stations."""
    others = [] if listing.is_told(role) else listing.candidates(role)
    varied = [column for column in others if not listing.header.is_constant(column)]
    listing.offer(draft, "For other stations", "station", varied)


def spare_numbers(listing: Listing) -> list[int]:
    """Return the columns of numbers that have no role, and are not called identifiers."""
    header = listing.header
    measures = (None, "stop", "spare", "time", "duration", "deadline", "distance", *AMOUNTS)
    free = (c for c in header.having(*measures, "consignment") if c not in listing.columns)
    return [c for c in free if header.holds_numbers(c) and not is_identifier(header[c])]


def amount_columns(listing: Listing, role: str) -> list[int]:
    """Return the columns that heading or content shows to hold amounts, the surest first."""
    header = listing.header
    if (shown := listing.candidates(role)) or listing.is_told(role):
        return shown
    free = [column for column in header.columns if column not in listing.columns]
    named = [c for c in free if header.sense(c) in AMOUNTS[:3]]  # reading it names the fault
    rated = [
        column
        for column, flows in (lettered(listing) if role == "amount" else {}).items()
        # I and O may as well stand for in and out.
        if header.sense(column) == "rating" or len(free) == 1 or _are_graded(flows)
    ]
    if named or rated:
        return named[:1] or rated
    # Two names and a number, or a part, a number and a route, show what the number is.
    unknown = [c for c in spare_numbers(listing) if header.sense(c) in (None, "stop")]
    is_alone = len([c for c in free if header.sense(c) != "name" or role == "amount"]) == 1
    return unknown if is_alone else []


def lettered(listing: Listing) -> dict[int, Floats]:
    """Return the free columns whose letters may be ratings, each with its first flows."""
    header, grid = listing.header, listing.header.grid
    rows = range(header.top + 1, min(header.top + 2000, grid.height))  # they may be sorted
    vague = (c for c in header.having("rating", "spare", "name", None) if c not in listing.columns)
    found = {column: rated_cells(grid, rows, [column]) for column in vague}
    return {column: flows for column, flows in found.items() if flows is not None}


def _are_graded(flows: Floats) -> bool:
    return len(np.unique(flows[~np.isnan(flows)])) > 2 and bool(np.isnan(flows).mean() < 0.2)


def amounts(listing: Listing, role: str, columns: list[int], rows: Ints, draft: Draft) -> Floats:
    """Return each line's amount from the first of `columns`, times any cost per unit."""
    header = listing.header
    values = np.ones(len(rows))
    if columns:
        _check_rivals(listing, role, columns, draft)
        listing.take(role, columns[0])
        values = _filled(header, rows, columns[0], draft)
    if len(costs := listing.candidates("cost")) > 1:
        flags = " or ".join(listing.flag(cost=column) for column in costs[:4])
        raise InputError(f"several columns may hold the cost per unit; choose with {flags}")
    if costs:
        listing.take("cost")
        with np.errstate(over="ignore"):
            values = rounded(values * _filled(header, rows, costs[0], draft))
        draft.remarks.append("Each amount is multiplied by its cost." if columns else "")
    return values


def _check_rivals(listing: Listing, role: str, columns: list[int], draft: Draft) -> None:
    header, (first, *others) = listing.header, columns
    headings = [header[column] for column in columns]
    if others and header.sense(first) == header.sense(others[0]):
        flags = " or ".join(listing.flag(**{role: column}) for column in columns[:4])
        raise InputError(
            f"{header.grid.place(header.top, first)}: the amounts may be in any of the columns "
            f"{some(headings)}; choose with {flags}"
        )
    if rivals := [header[column] for column in others if header.sense(column) in AMOUNTS[:3]]:
        draft.doubts.append(
            f"the amounts are from {headings[0]!r}, not from {some(rivals)}; "
            f"{listing.flag(**{role: first})} confirms it"
        )


def _filled(header: Header, rows: Ints, column: int, draft: Draft) -> Floats:
    check_unsplit(header, rows, column)
    grid = header.grid
    values = flow_values(draft, grid, rows, [column])[:, 0]
    for k in [] if draft.is_rated else np.flatnonzero(grid.kinds[rows, column] == BLANK)[:1]:
        raise InputError(f"{grid.place(rows[k], column)}: a number is missing")
    return values


def explain_ones(listing: Listing, role: str, each: str, draft: Draft, is_usual: bool) -> None:
    """Say that nothing was taken for an amount. Where one `is_usual`, a candidate stops that."""
    header = listing.header
    if role in listing.taken or "cost" in listing.taken:
        return
    draft.remarks.append(f"Each {each} counts 1.")
    spare = [] if listing.is_told(role) else spare_numbers(listing)
    unknown = [column for column in spare if header.sense(column) in (None, "stop")]
    if is_usual and unknown:
        flags = " or ".join(listing.flag(**{role: column}) for column in unknown[:4])
        raise InputError(
            f"no heading says which column holds the {role}s; choose with {flags}, "
            f"or let each {each} count 1 with --columns {role}="
        )
    if is_usual and spare:
        draft.doubts.append(
            f"each {each} counts 1, as {header[spare[0]]!r} does not seem to be the {role}; "
            f"if it is, use {listing.flag(**{role: spare[0]})}"
        )
    else:
        shown = [column for column in spare if header.sense(column) in AMOUNTS]
        listing.offer(draft, "To weigh them", role, shown + unknown)
