"""Layouts in tables: a column of names, and perhaps positions, sides, prices and claims."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from srflp.errors import InputError
from srflp.geometry.sides import names_from
from srflp.instance import geometry_of
from srflp.layout import Proposal
from srflp.readers.layouts.across import Across, across_column, read_across
from srflp.readers.layouts.aisles import heads_aisles, on_aisles
from srflp.readers.layouts.claims import CLAIMS, LABELS, own_claims
from srflp.readers.layouts.columns import Columns
from srflp.readers.layouts.fixed import fixed_rows
from srflp.readers.layouts.places import (
    Places,
    implied_lengths,
    kind_beside_end,
    other_edges,
    read_places,
)
from srflp.readers.layouts.roster import Roster
from srflp.readers.layouts.survey import Survey
from srflp.readers.messages import some
from srflp.readers.options import PLACE_ROLES
from srflp.readers.sources.cells import NUMBER, TEXT
from srflp.readers.sources.grid import Grid
from srflp.readers.vocabulary import (
    heads_names,
    is_across,
    is_total,
    names_station,
    place_role,
    says,
    says_centre,
    sense,
)
from srflp.support.arrays import Floats
from srflp.support.keywords import keyword
from srflp.support.text import format_number, name_key

_OUR_COLUMNS = {"facility", "length", "centre"}
_SAMPLE = 2000  # lines that are enough to tell the column of names


def from_table(grid: Grid, names: Roster, grids: list[Grid]) -> Proposal | None:
    """Read the table under the first header, or else two bare columns of names and places."""
    if (top := _header_row(grid, names)) is not None:
        return _under_header(grid, top, names, own_claims(grids))
    if grid.width == 2 and grid.height > 1:
        for named, placed in ((0, 1), (1, 0)):
            is_placed = (grid.kinds[:, placed] == NUMBER).all() and TEXT in grid.kinds[:, named]
            order = [grid.text(row, named) for row in range(grid.height)]
            if is_placed and names.fit(order)[0] > grid.height / 2:
                table = Columns(grid, -1, list(range(grid.height)), names, placed=placed)
                survey = _placed(Survey(tuple(order)), table, "place", placed)
                return _finished(survey, table)
    return None


def _header_row(grid: Grid, names: Roster) -> int | None:
    """Return the first row of headings, unless facilities are named before it."""
    for top in range(min(grid.height, 30)):
        headings = {column: grid.text(top, column) for column in grid.free_cells(top)}
        if any(name_key(text) in names.told_keys for text in headings.values()):
            return top
        places = [column for column, text in headings.items() if place_role(text)]
        has_names = any(map(heads_names, headings.values()))
        # A facility may have the name of a heading, such as Side.
        is_certain = has_names and NUMBER in grid.kinds[top + 1 :, places]
        unknown = [text for text in headings.values() if not sense(text) and not place_role(text)]
        if not is_certain and any(names.index(text) is not None for text in unknown):
            return None
        is_title = len(headings) == 1 and len(grid.free_cells(min(top + 1, grid.height - 1))) > 1
        is_title &= grid.kinds[top + 1 :].all(axis=1).sum() > (grid.height - top) / 2
        has_places = len(headings) > 1 and places
        if (has_names or has_places) and not is_title and NUMBER not in grid.kinds[top]:
            return top
    return None


def _under_header(grid: Grid, top: int, names: Roster, claims: Proposal) -> Proposal | None:
    headings = [grid.text(top, column) for column in range(min(grid.width, 100))]
    is_ours = set(map(name_key, headings)) >= _OUR_COLUMNS
    kind, placed = _place_column(grid, top, headings, names)
    if (named := _name_column(grid, top, headings, names, is_ours, placed)) is None:
        return None
    rows, new = _item_rows(grid, top, named, placed, names, is_ours)
    order = [names.spelling(grid, row, named, is_ours) for row in rows]
    if len(list(filter(None, headings))) == 1 and grid.delimiter:  # names may hold the delimiter
        order = [grid.delimiter.join(grid.text(r, c) for c in grid.free_cells(r)) for r in rows]
    claimed = {*LABELS, *(CLAIMS if claims.fingerprint else ())}
    free = {
        c: text
        for c, text in enumerate(headings)
        if c not in (named, placed) and text and name_key(text) not in claimed
        if grid.kinds[rows + new, c].any()
    }
    table = Columns(grid, top, rows, names, free, placed)
    grid.doubt_hidden(rows + new, "places")
    stated: dict[str, Any] = vars(claims) | {"order": tuple(order)}
    arrivals = Proposal(tuple(names.spelling(grid, row, named, is_ours) for row in new))
    survey = _with_sides(Survey(**stated, new=arrivals), table)
    survey = _with_todays_columns(survey, table, new)
    if placed is not None and grid.kinds[rows, placed].any():
        read = on_aisles if names.instance.aisles else _placed
        survey = read(survey, table, kind, placed)
    if not names.instance.aisles and claims.fingerprint and table.take(heads_aisles) is not None:
        raise InputError("the layout names aisles, but the hall has none drawn")
    table.doubts += _unread(survey, table, kind)
    if names.is_today and not (is_ours and claims.fingerprint):
        spare = [text for column, text in table.free.items() if column != table.units_at]
        spare = [text for text in spare if not says(text, "depth")]  # those are read later
        table.notes += [f"Left out of it: {some(spare, 20)}."] if spare else []
    return _finished(survey, table)


def _finished(survey: Survey, table: Columns) -> Survey:
    grid = table.grid
    hidden = [f"the layout is from the hidden sheet {grid.sheet!r}"] * grid.hidden
    table.names.doubts(survey)[:] = dict.fromkeys([*grid.doubts, *hidden, *table.doubts])
    return replace(survey, notes=tuple(dict.fromkeys([*grid.remarks, *table.notes])))


def _place_column(
    grid: Grid, top: int, headings: list[str], names: Roster
) -> tuple[str, int | None]:
    """Return the kind of the positions, and their column. One that says what it holds is best."""
    for role in PLACE_ROLES:
        if (column := names.told_column(grid, top, role)) is not None:
            return role, column
    places = {place_role(text): c for c, text in reversed(list(enumerate(headings)))}
    if "start" in places and "centre" in places and not says_centre(headings[places["centre"]]):
        del places["centre"]  # a bare X
    kinds = ("centre", "start", "end", "place")
    return next(((kind, places[kind]) for kind in kinds if kind in places), ("", None))


def _name_column(
    grid: Grid, top: int, headings: list[str], names: Roster, is_ours: bool, placed: int | None
) -> int | None:
    def fitness(column: int) -> tuple[bool, int, bool]:
        is_headed, heading = heads_names(headings[column]), headings[column]
        below = range(top + 1, grid.height)[:_SAMPLE]
        known = names.fit([word for row in below if (word := grid.text(row, column))])[0]
        has_names = is_headed or (known > 0 and TEXT in grid.kinds[top + 1 :, column])
        return has_names, known, names_station(heading)

    if (told := names.told_column(grid, top, "name")) is not None:
        return told
    unplaced = [c for c, text in enumerate(headings) if not place_role(text) and c != placed]
    candidates = [c for c in unplaced if headings[c] == "Facility"] if is_ours else []
    return max(candidates or unplaced, key=fitness, default=None)


def _item_rows(
    grid: Grid, top: int, named: int, placed: int | None, names: Roster, is_ours: bool
) -> tuple[list[int], list[int]]:
    """Return the lines of the facilities that have a place, and of those that are new."""

    def is_blank(row: int) -> bool:
        return placed is not None and not grid.kinds[row, placed]

    def is_item(row: int) -> bool:
        word = grid.text(row, named)
        if not word or names.index(word) is not None:
            return bool(word)
        if is_total(word):
            return is_ours and not is_blank(row)
        return not (grid.follows_gap(row) and is_blank(row))  # a footnote

    items = list(filter(is_item, range(top + 1, grid.height)))
    has_new = names.is_today and placed is not None and grid.kinds[top + 1 :, placed].any()
    new = set(filter(is_blank, items)) if has_new else set()
    return [row for row in items if row not in new], sorted(new)


def _with_sides(survey: Survey, table: Columns) -> Survey:
    """Read the column of sides, if there is one and it is to be read."""
    grid, rows, names = table.grid, table.rows, table.names
    numbered = (c for c, text in table.free.items() if name_key(text) == "row")
    has_two = any(len({grid.key(row, c) for row in rows}) == 2 < len(rows) for c in numbered)
    is_sided = has_two or geometry_of(names.instance).has_sides
    side = table.take(lambda text: says(text, "side") or (is_sided and name_key(text) == "row"))
    if side is None:
        return survey
    if names.is_today or geometry_of(names.instance).has_sides or survey.fingerprint:
        sides: Any = tuple(
            "" if names.instance.aisles and not grid.kinds[row, side] else grid.name(row, side)
            for row in rows
        )
        # The lines are about to be sorted, and the first label is side 1.
        return replace(
            survey,
            sides=sides,
            side_names=survey.side_names
            or (names_from(list(filter(None, sides))) if any(sides) else ()),
        )
    if len({grid.key(row, side) for row in rows}) > 1:
        grid.doubts.append(
            f"the sides in column {grid.letter(side)} are read only with {keyword('rows', 2)}"
        )
    return survey


def _with_todays_columns(survey: Survey, table: Columns, new: list[int]) -> Survey:
    """Read who stays, and the prices and lengths. Other layouts have no use for them."""
    rows, is_today = table.rows, table.names.is_today
    fixed = set(fixed_rows(table, rows + new)) if is_today else set()
    price = table.take(lambda text: says(text, "relocation"))
    length = table.take(lambda text: sense(text) == "length", "length")
    if length is None and any(map(is_across, table.free.values())):  # a plan's width runs along X
        length = table.take(lambda text: sense(text) == "width")
    table.length = length
    if not is_today:
        return survey

    for column in (price, length):
        if column is not None:
            table.blank_out_words(new, column)

    def amounts(lines: list[int]) -> dict[str, Any]:
        return {
            "prices": None if price is None else tuple(table.amounts(lines, price).tolist()),
            "lengths": None if length is None else tuple(table.distances(lines, length).tolist()),
        }

    staying = tuple(name for row, name in zip(rows, survey.order, strict=True) if row in fixed)
    for row, name in zip(new, survey.new.order, strict=True):
        if row in fixed:
            cell = table.grid.place(row, table.placed or 0)
            raise InputError(f"{cell}: {name!r} is fixed, but has no position")
    return replace(
        survey,
        **amounts(rows),
        new=replace(survey.new, **amounts(new)),
        fixed=tuple(map(str, staying)),
    )


def _placed(survey: Survey, table: Columns, kind: str, column: int) -> Survey:
    """Read the positions, along the aisle and across it."""
    if table.names.is_today:
        edges = other_edges(table, kind)
        kind = kind_beside_end(table, kind, column, edges, table.names.lengths_of(survey))
        for other, edge in edges.items():
            survey = _with_edge(
                survey, table, (column, edge), implied_lengths(table, kind, column, other, edge)
            )
    lengths, across, y = table.names.lengths_of(survey), Across(), across_column(table, column)
    if y is not None:
        across = read_across(table, y, lengths, has_sides=bool(survey.sides))
    if across.sides:
        survey = replace(survey, sides=across.sides, is_seen_from_above=True)
    places = read_places(table, kind, column, lengths, survey.sides or (), is_plan=y is not None)
    cause = across.cause or table.cause or places.cause
    return _in_order(replace(survey, cause=cause), places, table, column)


def _with_edge(survey: Survey, table: Columns, columns: tuple[int, int], implied: Floats) -> Survey:
    """Check the lengths that a second column of positions implies. Idle facilities take them."""
    lengths = table.names.lengths_of(survey)
    if survey.lengths is None and (implied[np.isnan(lengths)] > 0).any():
        lengths = np.where(np.isnan(lengths) & (implied > 0), implied, lengths)
        survey = replace(survey, lengths=tuple(lengths.tolist()))
    table.doubts += _contradictions(survey, table, columns, implied, lengths)
    return survey


def _contradictions(
    survey: Survey, table: Columns, columns: tuple[int, int], implied: Floats, lengths: Floats
) -> Iterator[str]:
    differing = np.flatnonzero(np.abs(implied / lengths - 1) > 1e-6).tolist()
    for k in differing[:1]:
        one, other = map(table.heading, columns)
        more = f"; {len(differing) - 1} more differ too" * (len(differing) > 1)
        yield (
            f"{table.grid.place(table.rows[k], columns[1])}: {one!r} and {other!r} make "
            f"{survey.order[k]!r} {format_number(implied[k])} long, but "
            f"{format_number(lengths[k])} is used, with its {one!r}{more}"
        )


def _in_order(survey: Survey, places: Places, table: Columns, column: int) -> Survey:
    """Put the names in the order of their centres, starts or places."""
    values, centres, _ = places
    ranks = (centres if survey.sides and centres is not None else values).argsort(kind="stable")
    keys = [key for key in ("order", "sides", "prices", "lengths") if getattr(survey, key)]
    lines: dict[str, Any] = {key: tuple(getattr(survey, key)[k] for k in ranks) for key in keys}
    if any(np.diff(ranks) < 0) and not table.names.is_today:
        table.notes.insert(0, f"The order is that of {table.called(column)}.")
    positions = None if centres is None else tuple(centres[ranks].tolist())
    return replace(survey, **lines, positions=positions)


def _unread(survey: Survey, table: Columns, kind: str) -> Iterator[str]:
    """Point out columns that may be positions or prices too, or under another heading."""
    grid, rows = table.grid, table.rows
    for column, text in table.free.items():
        if (kind and place_role(text) == kind) or (survey.prices and says(text, "relocation")):
            yield f"column {grid.letter(column)}, {text!r}, is not read: an earlier one is"
    spare = [
        text
        for c, text in table.free.items()
        if (grid.kinds[rows, c] == NUMBER).sum() > (grid.kinds[rows, c] == TEXT).sum()
        and not place_role(text)
    ]
    dear = [text for text in spare if says(text, "cost") or "price" in text.casefold()]
    if spare and survey.positions is None:
        advice = "head a column 'Start' or 'Centre' if it has positions"
        yield f"only the order is read, and not {some(spare)}; {advice}"
    elif dear and table.names.is_today and not survey.prices:
        yield f"{some(dear)} is not read; head the prices of moves 'Move cost'"
