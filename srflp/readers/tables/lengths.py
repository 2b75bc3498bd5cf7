"""Tables of lengths, and joining lengths to facilities by name."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, Entries, Lengths, check_facilities, is_whole_number
from srflp.readers.messages import some
from srflp.readers.sources.cells import BLANK, DASH, NUMBER, TEXT
from srflp.readers.sources.grid import Grid, Lines
from srflp.readers.sources.sizes import full_heading, sizes, unit_column
from srflp.readers.sources.spacing import merged_twins, told_apart
from srflp.readers.tables.header import Header, body_rows, check_unsplit
from srflp.readers.tables.roles import Listing
from srflp.readers.visits import are_distinct
from srflp.readers.vocabulary import (
    heads_names,
    is_total,
    names_station,
    sense,
    words,
)
from srflp.support.arrays import Floats
from srflp.support.measures import Unit
from srflp.support.text import name_key, suggestion


@dataclass
class LengthTable:
    """A column of lengths or areas, and the columns that may hold their names."""

    grid: Grid
    rows: Lines
    columns: list[int]
    column: int
    header: Header | None = None

    @cached_property
    def heading(self) -> str:
        """What stands above the sizes."""
        if self.header is None or not self.header.has_headings:
            return ""
        return full_heading(self.grid, self.header.top, self.column)

    @cached_property
    def kind(self) -> str | None:
        """Whether the sizes are known to be "length" or "area"."""
        told = self.header.told if self.header else {}
        named = (kind for kind in ("length", "area") if told.get(kind) == self.column)
        unit = self.grid.unit(self.rows, [self.column], self.heading)
        return next(named, None) or size_kind(self.heading, unit)

    @property
    def has_own_names(self) -> bool:
        """Whether some column tells the lines apart, as in a list of facilities."""
        names = [c for c in self._name_columns() if not self.header or self.header[c]]
        names = names or self._name_columns()
        return not names or any(are_distinct(self.grid.codes[self.rows, c]) for c in names[:3])

    def matches(self, keys: set[str]) -> int:
        """Return how many of the facilities with these keys the table names."""
        return max((self._matches(c, keys) for c in self._name_columns()), default=0)

    def _name_columns(self) -> list[int]:
        told = self.header.told.get("name") if self.header else None
        return [c for c in self.columns if c != self.column] if told is None else [told]

    def _matches(self, column: int, keys: set[str]) -> int:
        codes = np.unique(self.grid.codes[self.rows, column]).tolist()
        return len(keys.intersection(map(self.grid.lexicon.key, codes))) if keys else 0

    def read(self, keys: set[str]) -> Lengths:
        """Read the table, with the names from the column that fits the facilities best."""
        grid, rows, header = self.grid, list(self.rows), self.header
        origin = "the table" + grid.span(rows, self.columns)
        grid.doubt_hidden(rows, "lengths")
        if grid.hidden:
            grid.doubts.append(f"the lengths are from the hidden sheet {grid.sheet!r}")

        def fitness(column: int) -> tuple[int, bool, bool]:
            is_named = header is not None and heads_names(header[column])
            return self._matches(column, keys), is_named, bool(grid.kinds[rows[0], column] == TEXT)

        named = max(self._name_columns(), key=fitness, default=None)
        if named is None:
            values, unit = positive_sizes(grid, rows, self.column, self.heading)
            return Lengths(values, None, origin, self.kind, unit)
        rows = [r for r in rows if grid.key(r, named) in keys or not is_total(grid.text(r, named))]
        beside, units_at = [], None
        if header is not None:
            check_unsplit(header, rows, self.column)
            origin = f"the column {header.title(self.column)!r} of {origin}"
            units_at = unit_column(grid, header.top, rows)
            read = (named, self.column, units_at)
            beside = [header.title(column) for column in self.columns if column not in read]
        values, unit = positive_sizes(grid, rows, self.column, self.heading, units_at)
        names = [grid.name(row, named) for row in rows]
        renamed = {old: new for old, new in told_apart(names).items() if name_key(new) in keys}
        names = [renamed.get(name, name) for name in names]
        found: dict[str, int] = {}
        for row, name in zip(rows, names, strict=True):
            if found.setdefault(name_key(name), row) != row:
                raise InputError(f"{grid.place(row, named)}: the name {name!r} is repeated")
        return Lengths(
            values, names, origin, self.kind or size_kind(self.heading, unit), unit, beside
        )


def size_kind(heading: str, unit: Unit | None) -> str | None:
    """Return "length" or "area", as the unit or else the heading says. A "Size" may be either."""
    said = sense(heading)
    if said == "area" or (unit and unit.quantity == "area"):
        return "area"
    is_vague = said is None or (said == "width" and {"size", "sizes"} & set(words(heading)))
    return None if is_vague and not unit else "length"


def positive_sizes(
    grid: Grid, rows: Lines, column: int, heading: str, units_at: int | None = None
) -> tuple[Floats, Unit | None]:
    """Return a column of lengths or areas, and their unit if it is stated."""
    grid.check_filled(rows, column)
    values, unit = sizes(grid, rows, column, heading, units_at)
    for k in np.flatnonzero(values <= 0)[:1]:
        place, text = grid.place(rows[k], column), grid.text(rows[k], column)
        raise InputError(f"{place}: the length is {text}; a length must be above 0")
    return values, unit


def find_lengths(header: Header, depth: float | None) -> LengthTable | None:
    """Return the table of lengths or areas with this header, if it is one."""
    grid, listing = header.grid, Listing(header)
    lengths, areas = listing.candidates("length"), listing.candidates("area")
    wants_areas = header.told.get("length") is None and (depth or "area" in header.told)
    found = areas + lengths if wants_areas else lengths + areas
    if not found or header.has_numbers or header.top + 1 == grid.height:
        return None
    columns, before = header.columns, header.columns[0] - 1
    is_unheaded = before >= 0 and header.has_headings and not header[before]
    if is_unheaded and not grid.taken[header.top + 1, before]:
        columns = [before, *columns]  # names often have no heading
    others = [c for c in columns if c != found[0] and grid.kinds[header.top + 1 :, c].any()]
    named = listing.candidates("name")
    others.sort(key=lambda c: (c not in named, not names_station(header[c])))
    rows = body_rows(header, others[:1] or found[:1], found[0])
    return LengthTable(grid, rows, [*others, found[0]], found[0], header) if len(rows) else None


def unheaded_lengths(grid: Grid) -> LengthTable | None:
    """Return the one column of numbers in a grid that is known to hold lengths."""
    rows = np.flatnonzero((grid.kinds == NUMBER).any(axis=1))
    if not len(rows) or grid.width > 50:
        return None
    columns = np.flatnonzero((grid.kinds[rows] != BLANK).any(axis=0)).tolist()
    numeric = [c for c in columns if 2 * (grid.kinds[rows, c] >= DASH).sum() > len(rows)]
    if len(numeric) == 2 and all(is_whole_number(grid.key(r, numeric[0])) for r in rows.tolist()):
        numeric = numeric[1:] if len(columns) == 2 else numeric
    if len(numeric) != 1:
        return None
    return LengthTable(grid, rows, columns, numeric[0])


def join_lengths(draft: Draft, lengths: Lengths) -> Floats:
    """Return a length for each facility. The draft gains the names that only the lengths have."""
    n = draft.size
    numbers = [str(k + draft.first_number) for k in range(n)]
    if lengths.names is None or (draft.names is None and set(lengths.names) != set(numbers)):
        return _by_position(draft, lengths)
    names = draft.names or numbers
    known = {name_key(name): k for k, name in enumerate(lengths.names)}
    keys = list(map(name_key, names))
    extra = [lengths.names[k] for k in sorted(known[key] for key in known.keys() - keys)]
    if missing := [name for name, key in zip(names, keys, strict=True) if key not in known]:
        hint = suggestion(missing[0], extra) or (f"; not matched: {some(extra)}" if extra else "")
        for twins in (twins for twins in draft.twins if missing[0] in twins):
            hint = "; if {!r} and {!r} are one station, spell them alike".format(*twins)
        others = f" (nor for {some(missing[1:])})" if missing[1:] else ""
        raise InputError(f"{lengths.origin} has no length for {missing[0]!r}{others}{hint}")
    if extra and draft.names_all and not draft.takes_idle:
        raise InputError(
            f"{lengths.origin} has a length for {extra[0]!r}, which the flows do not have"
            + suggestion(extra[0], names)
        )
    draft.remarks += merged_twins(sorted(set(names) ^ set(lengths.names)), ".")
    if extra:
        check_facilities(n + len(extra))
        if not draft.takes_idle:
            draft.doubts.append(f"no flow is given for {some(extra)}, though there is a length")
        draft.names, draft.flows = names + extra, Entries.of(draft.flows)._replace(n=n + len(extra))
    return lengths.values[[known[key] for key in keys + list(map(name_key, extra))]]


def _by_position(draft: Draft, lengths: Lengths) -> Floats:
    n, count = draft.size, len(lengths.values)
    if count != n:
        raise InputError(f"{lengths.origin} has {count} lengths for {n} facilities")
    if lengths.names is not None:
        draft.names, values = lengths.names, lengths.values
        if all(map(is_whole_number, lengths.names)):
            order = np.argsort([int(name) for name in lengths.names])
            draft.names, values = [lengths.names[k] for k in order], values[order]
        draft.remarks.append("The flows have no names, so they take those of the lengths in turn.")
        return values
    if draft.names is not None and not all(map(is_whole_number, draft.names)):
        draft.doubts.append(f"the lengths have no names, and go to {some(draft.names)} in turn")
    return lengths.values
