"""What to tell the user of a table that has no form that we know."""

import re
from collections.abc import Mapping
from itertools import combinations, product

import numpy as np

from srflp.readers.messages import some
from srflp.readers.options import columns_argument
from srflp.readers.sources.cells import BLANK, NUMBER
from srflp.readers.sources.grid import Grid
from srflp.readers.tables.header import Header, is_heading_row, summands
from srflp.readers.visits import are_distinct, combined
from srflp.readers.vocabulary import AMOUNTS, SIZES, STATIONS, heads_one
from srflp.support.arrays import Array
from srflp.support.keywords import keyword
from srflp.support.text import name_key, suggestion

_SAMPLE = 2000  # lines
_MEASURES = (*AMOUNTS, *SIZES, "cost", "distance", "duration", "deadline", "time")
_GROUPS = ("case", "job", "order", "part")
_MEMBERS = (*STATIONS, "activity", "part", "family")


def first_header(grid: Grid) -> Header:
    """Return the first line that is about as wide as any, with or without headings."""
    widths = (grid.kinds[:100] != BLANK).sum(axis=1)
    top = int((widths >= 0.7 * widths.max()).argmax())
    columns = np.flatnonzero(grid.kinds[top]).tolist()[:1000]
    has_headings = is_heading_row(grid, top, columns)
    return Header(grid, top - (not has_headings), columns, has_headings=has_headings)


def seen(grid: Grid) -> str:
    """Say what a grid begins with."""
    header = first_header(grid)
    row = header.top + (not header.has_headings)
    cells = some([grid.text(row, column) for column in header.columns], 20)
    line = f"line {grid.rows.numbers[row]}" + (f" of sheet {grid.sheet!r}" if grid.sheet else "")
    if grid.language:
        return f"the records have the keys {cells}"
    return f"{line} has {'the headings ' if header.has_headings else ''}{cells}"


def unknown_heading(grid: Grid, told: Mapping[str, str]) -> str | None:
    """Name a column that the user has asked for and the grid does not have."""
    header = first_header(grid)
    headings = [header[column] for column in header.columns]
    known = {name_key(text) for text in (*headings, *map(grid.letter, header.columns), "")}
    named = (term for role, text in told.items() for term in summands(role, text, known))
    missing = (text for text in named if name_key(text) not in known)
    return next((f"there is no column {t!r}{suggestion(t, headings)}" for t in missing), None)


def advice(grid: Grid) -> str:
    """Say what was seen, and show each `columns` that the content would bear out."""
    if readings := _readings(first_header(grid)):
        return f"{seen(grid)}. Say what the columns are: " + ", or ".join(readings)
    return (
        f"{seen(grid)}. Moves need two stations in a line "
        f"({keyword('columns', 'from=A,to=B,amount=C')}), a log "
        f"or routings a part and a station ({keyword('columns', 'part=A,station=B')}), and "
        "order lines an order "
        f"and an item ({keyword('columns', 'order=A,item=B')})"
    )


def _readings(header: Header) -> list[str]:
    grid, below = header.grid, slice(header.top + 1, header.top + 1 + _SAMPLE)
    full = [c for c in header.columns[:20] if _is_full(grid.kinds[below, c])]
    times = [column for column in full if header.time_kind(column)]
    values = grid.lexicon.values[grid.codes[below]]
    named = [c for c in full if c not in times and header.sense(c) not in _MEASURES]
    named = [c for c in named if not (values[:, c] % 1 > 0).any() and not header.is_constant(c)]
    codes = {column: grid.codes[below, column] for column in named}
    is_worded = {column: NUMBER not in grid.kinds[below, column] for column in named}

    def flag(aim: str, columns: dict[str, int]) -> str:
        return (
            f"{columns_argument({role: header.title(c) for role, c in columns.items()})} for {aim}"
        )

    readings = []
    for one, other in combinations(sorted(named, key=lambda c: not is_worded[c]), 2):
        is_shared = np.isin(codes[one], codes[other]).mean() >= 0.3
        is_shared &= is_worded[one] or abs(one - other) == 1  # small numbers agree by chance
        if is_shared and (codes[one] == codes[other]).mean() < 0.5:
            rest = [c for c in full if c not in (one, other) and (values[:, c] >= 0).all()]
            amount = {"amount": rest[0]} if len(rest) == 1 else {}
            readings.append(flag("moves", {"from": one, "to": other} | amount))
            break
    if lists := [c for c in named if _holds_lists(header, c)]:
        own = [c for c in named if c not in lists and are_distinct(codes[c])]
        for group in sorted(own, key=lambda c: header.sense(c) not in _GROUPS)[:1]:
            readings.append(flag("routes", {"part": group, "route": lists[0]}))
            readings.append(flag("order lines", {"order": group, "item": lists[0]}))
            return readings
    # Numbers that come again here and there are more likely amounts than the names of groups.
    groups = [c for c in named if heads_one(header[c], "visitor")]
    groups += [c for c in named if header.sense(c) in _GROUPS]
    groups += [c for c in named if is_worded[c] or times or _is_in_runs(codes[c])]
    members = [c for c in named if header.sense(c) in _MEMBERS or not are_distinct(codes[c])]
    members.sort(key=lambda c: (header.sense(c) not in _MEMBERS, not is_worded[c]))
    for group, member in product(groups[:8], members[:8]):
        if combined(codes[group], codes[member]).max() > combined(codes[group]).max():
            time = {"time": times[0]} if times else {}
            readings.append(flag("a log or routings", {"part": group, "station": member} | time))
            readings.append(flag("order lines", {"order": group, "item": member}))
            break
    return readings


def _holds_lists(header: Header, column: int) -> bool:
    """Tell whether most cells list several names, of which some come again in other cells."""
    lists = [re.split(r"\s*[,;|>]\s*", text) for text in header.first_cells(column)]
    names = [name for own in lists for name in own]
    is_plural = 2 * sum(len(own) > 1 for own in lists) > len(lists)
    return is_plural and len(set(names)) < len(names) and not header.holds_numbers(column)


def _is_in_runs(codes: Array) -> bool:
    return bool(np.count_nonzero(np.diff(codes)) <= max(len(codes) / 2, len(np.unique(codes)) - 1))


def _is_full(kinds: Array) -> bool:
    return 20 * int((kinds == BLANK).sum()) < len(kinds)
