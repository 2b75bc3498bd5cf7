"""Routings with a line for each part: its volume, and the stations that it visits in turn."""

import re
from collections.abc import Sequence
from itertools import chain, compress

import numpy as np

from srflp.readers.draft import Draft, FlowTable, number_names
from srflp.readers.messages import NoFlowError
from srflp.readers.sources.cells import BLANK, DASH, NUMBER, clean_name
from srflp.readers.sources.grid import Grid, block
from srflp.readers.tables.amounts import amount_columns, explain_ones, weigh
from srflp.readers.tables.header import Header, body_rows
from srflp.readers.tables.roles import Listing
from srflp.readers.visits import are_distinct, moves
from srflp.readers.vocabulary import AMOUNTS, is_identifier, is_total, names_station, sense, words
from srflp.support.arrays import Array, Floats
from srflp.support.text import name_key

_PARTS = ("part", "job", "family")
ARROW = r"[-=\u2013\u2014]*>+|[\u2192\u21d2\u27f6\u2794\u279c\u27a1\xbb\u203a]"
# A route is split at the first of these that it has. The weak ones are also found within
# names, so they count only where no route has a strong one.
_STRONG = (ARROW, ";", r"\|", ",", r"\s[-\u2013\u2014]\s")
_WEAK = (r"[-\u2013\u2014]", "/", r"\s")


def find_routes(header: Header) -> FlowTable | None:
    """Return the routings with this header, if they have a line for each part."""
    listing = Listing(header)
    stops = _told_stops(listing) if listing.is_told("route") else _stop_columns(header)
    if not stops or header.told.get("step") is not None or header.is_data:
        return None
    if not listing.is_told("route"):
        if not (header.having(*_PARTS, *AMOUNTS, "route") or _are_worded(header, stops)):
            return None
        is_prose = header.grid.delimiter == " " and header.having(None)
        if is_prose and not header.having(*_PARTS, *AMOUNTS):  # a title with the word "path"
            return None
        if len(header.having("stop")) < 2 and _is_of_operations(listing, stops[0]):
            return None
    listing.take("route", *stops)
    listing.take("part")
    volume = next(iter(amount_columns(listing, "volume")), None)
    return listing.table("routings", body_rows(header, stops, volume, needs_all=False))


def _told_stops(listing: Listing) -> list[int]:
    """A column that is named for the stations may hold whole routes, if no part comes twice."""
    header, column = listing.header, listing.candidates("route")[0]
    below = header.grid.codes[header.top + 1 :]
    parts = listing.candidates("part")[:1]
    if "route" in header.told or (parts and len(below) and are_distinct(below[:, parts[0]])):
        return [column, *header.unheaded_after(column)]
    return []


def _is_of_operations(listing: Listing, column: int) -> bool:
    """Beside a part and a machine, "Sequence" counts steps, and "Routing" names the routing."""
    header = listing.header
    is_grouped = header.repeats(column) and any(c != column for c in listing.candidates("step"))
    if not (is_grouped or (listing.candidates("part") and listing.candidates("station"))):
        return False
    cells = [header.grid.text(header.top + k, column) for k in range(1, 20)]
    is_listed = any(re.search(mark, cell) for cell in cells for mark in _STRONG)
    has_steps = bool(listing.candidates("step"))
    return header.holds_numbers(column) or (has_steps and not is_listed)


def _are_worded(header: Header, stops: list[int]) -> bool:
    """Tell "Step 1, Step 2" over names from a row of flows, or the labels of a matrix."""
    is_worded = all(header[column][0].isalpha() for column in header.having("stop"))
    return is_worded and not header.holds_numbers(stops[0])


def _stop_columns(header: Header) -> list[int]:
    """Return the columns that hold the stations: numbered ones, or one and any that it spans."""
    steps, is_of_parts = header.having("stop"), header.having(*_PARTS) and header.having(*AMOUNTS)
    if is_of_parts and not steps:  # numbered in words that we do not know
        unknown = [c for c in header.having(None) if not header.holds_numbers(c)]
        steps = [c for c in unknown if any(map(str.isdigit, words(header[c])))]
    if len(steps) > 1:
        numbers = {c: int(next(w for w in words(header[c]) if w.isdigit())[:9]) for c in steps}
        named = [c for c in steps if not header.holds_numbers(c)]
        if len(set(numbers.values())) < len(steps):  # "Op 1, Machine 1, Op 2, Machine 2"
            steps = [c for c in named or steps if names_station(header[c])] or named or steps
        return sorted(steps, key=numbers.__getitem__) + header.unheaded_after(max(steps))
    routes = header.having("route")
    if is_of_parts and not routes and len(rest := header.unheaded_after(header.columns[-1])) > 1:
        return rest
    if not routes or (header.having("length", "width") and not header.having(*_PARTS, *AMOUNTS)):
        return []
    column = min(routes, key=header.holds_numbers)
    is_title = len(header.columns) == 1 and words(header[column]) not in (("route",), ("routing",))
    return [] if is_title else [column, *header.unheaded_after(column)]


def read_routes(listing: Listing) -> Draft:
    """Read the route of each line, from one cell or from many."""
    grid, stops = listing.header.grid, listing.taken["route"]
    draft, rows = listing.start(), listing.rows
    is_stop = ~np.isin(block(grid.kinds, rows, stops), (BLANK, DASH))
    visited = (compress(stops, flags) for flags in is_stop.tolist())
    routes = [[grid.name(row, c) for c in own] for row, own in zip(rows, visited, strict=True)]
    if all(len(route) <= 1 for route in routes):
        routes = split_routes(["".join(route) for route in routes])
    elif any(re.search(ARROW, stop) for route in routes for stop in route):
        routes = [_parts(ARROW, " > ".join(route)) for route in routes]
    if routes and len(routes[-1]) == 1 and is_total(routes[-1][0]):
        routes, listing.rows = routes[:-1], rows[:-1]
    volumes = weigh(listing, "volume", amount_columns(listing, "volume"), draft)
    explain_ones(listing, "volume", "part", draft, is_usual=not listing.is_told("route"))
    return listing.finish(_filled(draft, routes, volumes))


def find_arrows(grid: Grid, kinds: Array) -> list[FlowTable]:
    """Recognise routes without a header by their arrows, beside one column of numbers."""
    numeric = np.flatnonzero((kinds == NUMBER).any(axis=0)).tolist()
    if len(numeric) != 1:
        return []
    rows = np.flatnonzero(kinds[:, numeric[0]] == NUMBER).tolist()
    heading = grid.text(rows[0] - 1, numeric[0])
    if is_identifier(heading) or sense(heading) not in (None, *AMOUNTS):
        return []
    for column in range(min(grid.width, 20)):
        arrows = sum(bool(re.search(ARROW, grid.text(row, column))) for row in rows[:1000])
        if 2 * arrows > len(rows[:1000]):
            parts = grid, column, numeric[0]
            return [FlowTable("routings", grid, rows, [column, *numeric], parts, is_labelled=False)]
    return []


def read_arrows(parts: tuple[Grid, int, int]) -> Draft:
    """Read a column of routes and one of volumes."""
    grid, column, volume = parts
    rows = [row for row in range(grid.height) if re.search(ARROW, grid.text(row, column))]
    routes = split_routes([grid.name(row, column) for row in rows])
    draft = Draft(used=(rows, [column, volume]), names_all=False)
    draft.remarks.append(f"The volumes are in column {grid.letter(volume)}.")
    return _filled(draft, routes, grid.column(rows, volume))


def split_routes(cells: Sequence[str]) -> list[list[str]]:
    """Split routes that are written in one cell each."""
    marks = [next((mark for mark in _STRONG if re.search(mark, cell)), None) for cell in cells]
    weak = next((mark for mark in _WEAK if any(re.search(mark, cell) for cell in cells)), ARROW)
    usual = ARROW if any(marks) else weak
    routes = [_parts(mark or usual, cell) for mark, cell in zip(marks, cells, strict=True)]
    known = {name_key(stop) for stop in {s for route in routes if len(route) > 1 for s in route}}
    return [_among(known, route[0]) if len(route) == 1 else route for route in routes]


def _among(known: set[str], stop: str) -> list[str]:
    """Split a lone stop such as "Saw-Mill" if the other routes know its parts, but not itself."""
    splits = [[stop], *(_parts(mark, stop) for mark in _WEAK)]
    return next((s for s in splits if s and known.issuperset(map(name_key, s))), [stop])


def _parts(mark: str, cell: str) -> list[str]:
    return [clean_name(part) for part in re.split(mark, cell) if part.strip()]


def _filled(draft: Draft, routes: list[list[str]], volumes: Floats) -> Draft:
    if all(len(route) < 2 for route in routes):
        raise NoFlowError("no route has two stations; write a route as Saw > Mill > Paint")
    draft.names, stops = number_names(chain.from_iterable(routes), draft.doubts)
    part = np.repeat(np.arange(len(routes)), [len(route) for route in routes])
    steps = np.arange(len(part))
    draft.flows = moves(len(draft.names), part, steps, stops, volumes[part])
    draft.rule = "directed"
    return draft
