"""Layouts in tables: a column of names, and perhaps positions, sides, prices and claims."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from srflp.layout import Proposal
from srflp.readers.layouts.roster import Roster, words_of
from srflp.readers.layouts.survey import Survey
from srflp.readers.messages import some
from srflp.readers.sources.cells import DASH, NUMBER, TEXT
from srflp.readers.sources.grid import Grid
from srflp.readers.sources.records import (
    check_format,
)
from srflp.readers.vocabulary import heads_names, is_total, names_station, place_role, says, sense
from srflp.result import RESULT_FORMAT
from srflp.support.arrays import Floats
from srflp.support.decimals import as_decimals, exact_arithmetic
from srflp.support.sides import names_from
from srflp.support.text import name_key

CLAIMS = {
    name.replace("_", ""): name
    for name in ("cost", "lower_bound", "forward_cost", "backward_cost", "outlay", "objective")
}
_OUR_HEADINGS = {"format", "fingerprint"}
_OUR_COLUMNS = {"facility", "length", "centre"}
_LABELS = ("side1", "side2")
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
                values = grid.column(range(grid.height), placed, signed=True)
                return _by_place(Proposal(tuple(order)), values, "place", "the numbers", names)
    return None


def _header_row(grid: Grid, names: Roster) -> int | None:
    """Return the first row of headings, unless facilities are named before it."""
    for top in range(min(grid.height, 30)):
        headings = {column: grid.text(top, column) for column in grid.free_cells(top)}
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
    below = range(top + 1, grid.height)
    headings = [grid.text(top, column) for column in range(min(grid.width, 100))]
    places = {place_role(text): c for c, text in reversed(list(enumerate(headings)))}
    kind = next((kind for kind in ("centre", "start", "end", "place") if kind in places), None)

    def fitness(column: int) -> tuple[bool, int, bool]:
        is_headed, heading = heads_names(headings[column]), headings[column]
        known = names.fit([word for row in below[:_SAMPLE] if (word := grid.text(row, column))])[0]
        has_names = is_headed or (known > 0 and TEXT in grid.kinds[top + 1 :, column])
        return has_names, known, names_station(heading)

    is_ours = set(map(name_key, headings)) >= _OUR_COLUMNS
    unplaced = [column for column, text in enumerate(headings) if not place_role(text)]
    candidates = [c for c in unplaced if headings[c] == "Facility"] if is_ours else []
    if (column := max(candidates or unplaced, key=fitness, default=None)) is None:
        return None

    is_placed = kind and grid.kinds[top + 1 :, places[kind]].any()

    def is_blank(row: int) -> bool:
        return bool(kind and not grid.kinds[row, places[kind]])

    def is_item(row: int) -> bool:
        word = grid.text(row, column)
        if not word or names.index(word) is not None:
            return bool(word)
        if is_total(word):
            return is_ours and not is_blank(row)
        return not (grid.follows_gap(row) and is_blank(row))  # a footnote

    items = list(filter(is_item, below))
    is_new = {row: bool(names.is_today and is_placed and is_blank(row)) for row in items}
    rows, new = [row for row in items if not is_new[row]], [row for row in items if is_new[row]]
    order = [names.spelling(grid, row, column, is_ours) for row in rows]
    if len(list(filter(None, headings))) == 1 and grid.delimiter:  # names may hold the delimiter
        order = [grid.delimiter.join(grid.text(r, c) for c in grid.free_cells(r)) for r in rows]
    claimed = {*_LABELS, *(CLAIMS if claims.fingerprint else ())}
    others = {
        c: text
        for c, text in enumerate(headings)
        if c != column and text and grid.kinds[items, c].any() and name_key(text) not in claimed
    }
    side = _side_column(grid, rows, others, names, claims)
    price = _take(others, lambda text: says(text, "relocation"))
    length = _take(others, lambda text: sense(text) == "length")

    def lines(some: list[int]) -> dict[str, Any]:
        return {
            "order": tuple(names.spelling(grid, row, column, is_ours) for row in some),
            "prices": _amounts(grid, some, price, names),
            "lengths": _amounts(grid, some, length, names),
        }

    sides: Any = None if side is None else tuple(grid.name(row, side) for row in rows)
    stated: dict[str, Any] = vars(claims) | lines(rows) | {"order": tuple(order), "sides": sides}
    proposal = Survey(**stated, new=Proposal(**lines(new))) if new else Proposal(**stated)
    if sides and not claims.side_names:  # the lines are about to be sorted
        proposal = replace(proposal, side_names=names_from(sides))
    if kind is not None and grid.kinds[rows, places[kind]].any():
        _refuse_dashes(grid, rows, places[kind], names)
        values = grid.column(rows, places[kind], signed=True)
        proposal = _by_place(
            proposal, values, kind, f"the column {headings[places[kind]]!r}", names
        )
    twins = [c for c, text in others.items() if kind and place_role(text) == kind][1:]
    twins += [c for c, text in others.items() if proposal.prices and says(text, "relocation")]
    names.doubts(proposal)[:] = [
        *grid.doubts,
        *(f"column {grid.letter(c)}, {others[c]!r}, is not read: an earlier one is" for c in twins),
        *_unread(proposal, grid, rows, others, names.is_today),
    ]
    return proposal


def _unread(
    proposal: Proposal, grid: Grid, rows: list[int], others: dict[int, str], is_today: bool
) -> Iterator[str]:
    """Point out columns of numbers that may be positions or prices under another heading."""
    spare = [
        text
        for c, text in others.items()
        if (grid.kinds[rows, c] == NUMBER).sum() > (grid.kinds[rows, c] == TEXT).sum()
        and not place_role(text)
    ]
    dear = [text for text in spare if says(text, "cost") or "price" in text.casefold()]
    if spare and proposal.positions is None:
        advice = "head a column 'Start' or 'Centre' if it has positions"
        yield f"only the order is read, and not {some(spare)}; {advice}"
    elif dear and is_today and not proposal.prices:
        yield f"{some(dear)} is not read; head the prices of moves 'Move cost'"


def _take(others: dict[int, str], test: Callable[[str], bool]) -> int | None:
    """Return the first column whose heading passes a test. It leaves `others`."""
    column = next((c for c, text in others.items() if test(text)), None)
    if column is not None:
        del others[column]
    return column


def _side_column(
    grid: Grid, rows: list[int], others: dict[int, str], names: Roster, claims: Proposal
) -> int | None:
    """Return the column of sides, if there is one and it is to be read."""
    numbered = (c for c, text in others.items() if name_key(text) == "row")
    has_two = any(len({grid.key(row, c) for row in rows}) == 2 < len(rows) for c in numbered)
    is_sided = has_two or names.instance.rows > 1
    side = _take(others, lambda text: says(text, "side") or (is_sided and name_key(text) == "row"))
    if side is None or names.is_today or names.instance.rows > 1 or claims.fingerprint:
        return side
    if len({grid.key(row, side) for row in rows}) > 1:
        grid.doubts.append(f"the sides in column {grid.letter(side)} are read only with --rows 2")
    return None


def _amounts(
    grid: Grid, rows: list[int], column: int | None, names: Roster
) -> tuple[float, ...] | None:
    """Return today's prices or lengths, with NaN for a blank."""
    if column is None or not names.is_today:
        return None
    _refuse_dashes(grid, rows, column, names)
    values = grid.numbers(rows, [column], heading="")[:, 0]
    return tuple(np.where(grid.kinds[rows, column], values, np.nan).tolist())


def _refuse_dashes(grid: Grid, rows: list[int], column: int, names: Roster) -> None:
    """In today's layout, 0 and a blank mean different things, and a dash may be either."""
    is_dash = (grid.kinds[rows, column] == DASH) & names.is_today
    grid.refuse(rows, [column], is_dash, "could mean 0 or nothing; write 0, or leave it blank")


def _by_place(proposal: Proposal, values: Floats, kind: str, what: str, names: Roster) -> Proposal:
    """Put the names in the order of their centres, starts or places."""
    centres = _centres(kind, values, proposal, names)
    ranks = (centres if proposal.sides and centres is not None else values).argsort(kind="stable")
    keys = [key for key in ("order", "sides", "prices", "lengths") if getattr(proposal, key)]
    lines: dict[str, Any] = {key: tuple(getattr(proposal, key)[k] for k in ranks) for key in keys}
    notes = [f"The order is that of {what}."] * (any(np.diff(ranks) < 0) and not names.is_today)
    if kind == "place" and centres is not None:
        notes.append(f"The centres are {what}.")
    return replace(
        proposal,
        **lines,
        positions=None if centres is None else tuple(centres[ranks].tolist()),
        notes=tuple(notes),
    )


@exact_arithmetic
def _centres(kind: str, values: Floats, proposal: Proposal, names: Roster) -> Floats | None:
    """Return the centres that a column gives; None for places, or starts of unknown facilities."""
    if kind == "place":
        is_count = values.max() <= len(values) or len(set(np.diff(np.sort(values)))) < 2
        return None if is_count and not (values % 1).any() else values
    if kind == "centre":
        return values
    known = map(names.index, names.counted(words_of(proposal))[0])
    own = proposal.lengths or [np.nan] * len(values)
    lengths = [
        size if k is None else names.instance.lengths[k] for k, size in zip(known, own, strict=True)
    ]
    if np.isnan(lengths).any():
        return None
    halves = as_decimals(lengths) / (2 if kind == "start" else -2)
    return (as_decimals(values) + halves).astype(float)


def own_claims(grids: list[Grid]) -> Proposal:
    """Return what our own tables claim, beside the layout or on a sheet of its own."""
    summaries = [grid.transposed() for grid in grids if grid.sheet == "Summary"]
    for grid in [*summaries, *grids, *(g.transposed() for g in grids if g.sheet is not None)]:
        for top in range(min(grid.height - 1, 30)):
            columns = {grid.key(top, column): column for column in grid.free_cells(top)[:50]}
            if columns.keys() >= _OUR_HEADINGS:
                row = top + 1 + int((grid.kinds[top + 1 :, columns["format"]] == NUMBER).argmax())
                stated = {
                    key: float(grid.column([row], columns[key], signed=True)[0])
                    for key in ("format", *CLAIMS)
                    if key in columns and grid.text(row, columns[key])
                }
                check_format(int(stated.get("format", 0)), RESULT_FORMAT)
                labels = [grid.text(row, columns[key]) for key in _LABELS if key in columns]
                claims: dict[str, Any] = {name: stated.get(key) for key, name in CLAIMS.items()}
                fingerprint = grid.text(row, columns["fingerprint"]) or None
                return Proposal((), fingerprint=fingerprint, side_names=tuple(labels), **claims)
    return Proposal(())
