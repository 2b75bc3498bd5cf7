"""Layouts: our result files, and orders as other tools and people write them."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from srflp.errors import InputError
from srflp.instance import Instance
from srflp.layout import Proposal
from srflp.readers.draft import is_whole_number
from srflp.readers.messages import some
from srflp.readers.options import ReadOptions
from srflp.readers.sources.cells import NUMBER, TEXT, clean_name
from srflp.readers.sources.decoding import decode_beside
from srflp.readers.sources.delimited import delimiters, text_grid
from srflp.readers.sources.grid import Grid
from srflp.readers.sources.paths import at, blaming, read_bytes, warn
from srflp.readers.sources.records import (
    check_format,
    looks_like_json,
    numbers,
    parse_json,
    record_grid,
)
from srflp.readers.sources.workbook import is_workbook, sheet_grids
from srflp.readers.tables.routes import ARROW
from srflp.readers.vocabulary import heads_names, is_total, names_station, place_role, says, sense
from srflp.result import RESULT_FORMAT
from srflp.support.arrays import Floats
from srflp.support.atomic import PathLike
from srflp.support.decimals import as_decimals, exact_arithmetic
from srflp.support.text import name_key, printable
from srflp.today import AISLE, side_number

_ORDER_KEYS = ("order", "layout", "permutation", "sequence", "solution", "ordering", "row")
_LEAD = re.compile(rf"(?im)^\W*(?:\w+ )?(?:{'|'.join(_ORDER_KEYS)})\s*[:=]\s*(.*)")
_SEPARATORS = (ARROW, rf"{ARROW}|[,;|\t]", r"\s-\s", "-")
_CLAIMS = {
    name.replace("_", ""): name
    for name in ("cost", "lower_bound", "forward_cost", "backward_cost", "outlay", "objective")
}
_LABELS = ("side1", "side2")
_SAMPLE = 2000  # lines that are enough to tell the column of names
_NO_LAYOUT = "the file holds no layout"


class _Names:
    """The facilities of an instance, under any spelling, and how to read a file of them."""

    def __init__(self, instance: Instance, decimal: str | None, is_today: bool) -> None:
        self.instance, self.decimal, self.is_today = instance, decimal, is_today
        self.doubts: dict[tuple[object, ...], list[str]] = {}  # for the table with this order
        self._exact = {name: k for k, name in enumerate(instance.names)}

    @cached_property
    def _indices(self) -> dict[str, int]:
        names = list(enumerate(self.instance.names))
        spelled_out = {name_key(printable(clean_name(name))): k for k, name in names}
        return spelled_out | {name_key(name): k for k, name in names}

    def index(self, word: str) -> int | None:
        if word in self._exact:
            return self._exact[word]
        spellings = (word, clean_name(word), printable(clean_name(word)), word.strip("\"' "))
        return next(
            (self._indices[k] for k in map(name_key, spellings) if k in self._indices), None
        )

    def fit(self, words: Sequence[str]) -> tuple[int, int]:
        """Rate a reading: the more known names the better, then the fewer others."""
        known = [self.index(word) for word in self.counted(words)[0]]
        return len(set(known) - {None}), -known.count(None)

    def counted(self, words: Sequence[str]) -> tuple[Sequence[str], str | None]:
        """Replace numbers that count the facilities by their names, and say so."""
        names, plain = self.instance.names, [clean_name(word) for word in words]
        if not plain or not all(map(is_whole_number, plain)):
            return words, None
        counts, n = [int(word) for word in plain], len(names)
        are_numbered = names == tuple(str(k + 1) for k in range(n))
        first = 0 if 0 in counts and n not in counts else 1
        if first if are_numbered else any(map(is_whole_number, names)):  # they are names
            return words, None
        named = [names[k - first] if 0 <= k - first < n else str(k) for k in counts]
        return named, f"The layout counts from {first}: {first} is read as {names[0]!r}, and so on."


def read_layout(path: PathLike, instance: Instance) -> Proposal:
    """Read a layout as a file states it, without judging it.

    The file is one of our results, a list of names in any usual spelling, or a table with a
    column of names and perhaps one of centres or starts. Unknown, repeated and missing names
    are left for `verify` to report.

    Raises
    ------
    InputError
        If the file cannot be read, or holds no layout.
    """
    proposal = read_stated(path, instance, ReadOptions())
    if proposal.sides is None:
        return proposal
    with blaming(path):
        names = named_sides([*proposal.side_names, *map(str, proposal.sides)], instance)
        return replace(proposal, sides=tuple(side_number(side, names) for side in proposal.sides))


def read_stated(
    path: PathLike, instance: Instance, options: ReadOptions, is_today: bool = False
) -> Proposal:
    """Do the same, but leave the sides' labels as they are. Today may leave positions blank."""
    names = _Names(instance, options.decimal, is_today)
    with blaming(path):
        data = read_bytes(path)
        if is_workbook(data):
            proposal = _from_sheets(sheet_grids(data, options.decimal), names)
        else:
            proposal = _from_text(decode_beside(data, options.encoding), names)
        if not proposal.order:
            raise InputError(_NO_LAYOUT)
    for doubt in names.doubts.get(proposal.order, ()):
        warn(path, doubt)
    words, note = names.counted(_words(proposal))
    order = [w if (k := names.index(w)) is None else instance.names[k] for w in words]
    return replace(proposal, order=tuple(order), notes=(*proposal.notes, *filter(None, [note])))


def named_sides(labels: Sequence[str], instance: Instance) -> tuple[str, str]:
    """Return the instance's names for the sides, or else the first two labels but 1 and 2."""
    own = {name_key(label): label for label in reversed(labels) if label not in ("1", "2")}
    firsts = [own[key] for key in dict.fromkeys(map(name_key, labels)) if key in own]
    free = [number for number in ("1", "2") if number not in labels]
    if instance.side_names != ("1", "2") or not (firsts[1:] or (firsts and free)):
        return instance.side_names
    return ("1", firsts[0]) if free == ["2"] and not firsts[1:] else (firsts[0], [*firsts, "2"][1])


def _from_text(text: str, names: _Names) -> Proposal:
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    if all(names.index(line) is not None for line in lines):
        return Proposal(tuple(lines))
    if looks_like_json(text) and not re.fullmatch(r"\s*\[[0-9\s]+\]\s*", text):
        return _from_json(parse_json(text), names)
    for delimiter in delimiters(text):
        grid = None
        with suppress(InputError):
            grid = text_grid(text, delimiter, names.decimal)
        if grid and (proposal := _from_table(grid, names, [grid])):
            return proposal
    lines = [line for line in lines if line[0] != "#" or names.index(line) is not None]
    rows = "\n".join(lines).split(AISLE)
    if names.instance.rows == len(rows) == 2:
        return _two_lists(
            [
                max(_splits(row.strip().splitlines(), names), key=names.fit) if row.strip() else []
                for row in rows
            ]
        )
    return Proposal(tuple(max(_splits(lines, names), key=names.fit)))


def _two_lists(rows: Sequence[Sequence[Any]]) -> Proposal:
    sides = (1,) * len(rows[0]) + (2,) * len(rows[1])
    return Proposal(tuple(str(name) for row in rows for name in row), sides=sides)


def _splits(lines: list[str], names: _Names) -> Iterator[list[str]]:
    yield lines
    text = "\n".join(lines)
    if lead := _LEAD.search(text):
        text = lead[1] or text[lead.end() :]
    for body in dict.fromkeys([text, text.strip("[](){} ")]):
        for mark in _SEPARATORS:
            yield [word.strip() for word in re.split(rf"{mark}|\n", body) if word.strip()]
        yield _joined(re.sub(rf"{ARROW}|[,;|]", " ", body).split(), names)
        yield _joined(body.split(), names)
    with suppress(InputError):  # quoted names
        grid = text_grid(text, delimiters(text)[0], None)
        yield [grid.text(row, c) for row in range(grid.height) for c in grid.free_cells(row)]


def _joined(words: list[str], names: _Names) -> list[str]:
    """Put together again the words that make up a name with spaces."""
    spaced = {tuple(map(name_key, name.split())) for name in names.instance.names}
    longest, keys = max(map(len, spaced)), list(map(name_key, words))
    joined, start = [], 0
    while start < len(words):
        sizes = (k for k in range(longest, 1, -1) if tuple(keys[start : start + k]) in spaced)
        size = next(sizes, 1)
        joined.append(" ".join(words[start : start + size]))
        start += size
    return joined


def _from_json(data: Any, names: _Names) -> Proposal:
    if isinstance(data, list):
        if data and all(isinstance(entry, dict) for entry in data):
            return _from_sheets([record_grid(data)], names)
        if len(data) == 2 and all(isinstance(entry, list) for entry in data):
            return _two_lists([_from_json(entry, names).order for entry in data])
        for k, entry in enumerate(data):
            if isinstance(entry, bool) or not isinstance(entry, str | int | float):
                raise InputError(f"entry {k + 1} of the order is not a name")
        return Proposal(tuple(map(str, data)))
    if not isinstance(data, dict):
        raise InputError(_NO_LAYOUT)
    check_format(data.get("format"), RESULT_FORMAT)
    fields = {key.casefold(): value for key, value in data.items()}
    key = next((key for key in _ORDER_KEYS if key in fields), None)
    if key is None and any(names.index(name) is not None for name in data):
        return _from_json([{"name": name, "position": x} for name, x in data.items()], names)
    if key is None:
        raise InputError(f"{_NO_LAYOUT}: there is no key 'order'")
    order = fields[key]
    proposal = _from_text(order, names) if isinstance(order, str) else _from_json(order, names)
    if (positions := fields.get("positions")) is not None:
        if not isinstance(positions, list):
            raise InputError("'positions' must be a list of numbers")
        with at("'positions'"):
            proposal = replace(proposal, positions=tuple(numbers(positions).tolist()))
    if not all(isinstance(fields.get(key) or [], list) for key in ("sides", "side_names", "moves")):
        raise InputError("'sides', 'side_names' and 'moves' must be lists")
    claims: dict[str, Any] = {name: _claim(fields, name) for name in _CLAIMS.values()}
    moves, about = fields.get("moves"), fields.get("instance")
    fingerprint = about.get("fingerprint") if isinstance(about, dict) else None
    return replace(
        proposal,
        **claims,
        fingerprint=None if fingerprint is None else str(fingerprint),
        sides=tuple(fields.get("sides") or proposal.sides or ()) or None,
        side_names=tuple(map(str, fields.get("side_names") or ())),
        moves=None
        if moves is None
        else tuple(str(m.get("name") if isinstance(m, dict) else m) for m in moves),
    )


def _claim(fields: dict[str, Any], key: str) -> float | None:
    with at(repr(key)):
        return None if fields.get(key) is None else float(numbers([fields[key]])[0])


def _from_sheets(grids: list[Grid], names: _Names) -> Proposal:
    # The other tables in a workbook of our own only name some facilities.
    own = [grid for grid in grids if grid.sheet == "Layout" and _claims(grids).fingerprint]
    found = list(filter(None, (_from_table(grid, names, grids) for grid in own or grids)))
    for grid in [] if found else grids:
        cells = [grid.text(row, c) for row in range(grid.height) for c in grid.free_cells(row)]
        found.append(_from_text("\n".join(cells), names))
    if not found:
        raise InputError(_NO_LAYOUT)
    return max(found, key=lambda own: (names.fit(_words(own)), own.positions is not None))


def _from_table(grid: Grid, names: _Names, grids: list[Grid]) -> Proposal | None:
    """Read the table under the first header, or else two bare columns of names and places."""
    for top in range(min(grid.height, 30)):
        headings = [grid.text(top, column) for column in grid.free_cells(top)]
        unknown = [text for text in headings if not sense(text) and not place_role(text)]
        if any(names.index(text) is not None for text in unknown):
            break
        is_title = len(headings) == 1 and len(grid.free_cells(min(top + 1, grid.height - 1))) > 1
        is_title &= grid.kinds[top + 1 :].all(axis=1).sum() > (grid.height - top) / 2
        has_places = len(headings) > 1 and any(map(place_role, headings))
        has_names = any(map(heads_names, headings))
        if (has_names or has_places) and not is_title and NUMBER not in grid.kinds[top]:
            return _under_header(grid, top, names, _claims(grids))
    if grid.width == 2 and grid.height > 1:
        for named, placed in ((0, 1), (1, 0)):
            is_placed = (grid.kinds[:, placed] == NUMBER).all() and TEXT in grid.kinds[:, named]
            order = [grid.text(row, named) for row in range(grid.height)]
            if is_placed and names.fit(order)[0] > grid.height / 2:
                values = grid.column(range(grid.height), placed, signed=True)
                return _by_place(Proposal(tuple(order)), values, "place", "the numbers", names)
    return None


def _under_header(grid: Grid, top: int, names: _Names, claims: Proposal) -> Proposal | None:
    below = range(top + 1, grid.height)
    headings = [grid.text(top, column) for column in range(min(grid.width, 100))]
    places = {place_role(text): c for c, text in reversed(list(enumerate(headings)))}
    kind = next((kind for kind in ("centre", "start", "end", "place") if kind in places), None)

    def fitness(column: int) -> tuple[bool, int, bool]:
        is_headed, heading = heads_names(headings[column]), headings[column]
        known = names.fit([word for row in below[:_SAMPLE] if (word := grid.text(row, column))])[0]
        has_names = is_headed or (known > 0 and TEXT in grid.kinds[top + 1 :, column])
        return has_names, known, names_station(heading)

    unplaced = [column for column, text in enumerate(headings) if not place_role(text)]
    if (column := max(unplaced, key=fitness, default=None)) is None:
        return None

    is_placed = kind and grid.kinds[top + 1 :, places[kind]].any()

    def is_item(row: int) -> bool:
        word = grid.text(row, column)
        is_blank = is_placed and not grid.kinds[row, places[kind]]
        is_footnote = kind and grid.follows_gap(row) and not grid.kinds[row, places[kind]]
        if names.is_today and is_blank and names.index(word) is not None:
            return False  # a new facility
        return bool(word) and (names.index(word) is not None or not (is_total(word) or is_footnote))

    rows = list(filter(is_item, below))
    order = [grid.text(row, column) for row in rows]
    if len(list(filter(None, headings))) == 1 and grid.delimiter:  # names may hold the delimiter
        order = [grid.delimiter.join(grid.text(r, c) for c in grid.free_cells(r)) for r in rows]
    others = {
        c: text
        for c, text in enumerate(headings)
        if c != column and text and grid.kinds[rows, c].any() and name_key(text) not in _LABELS
    }
    proposal = _with_columns(replace(claims, order=tuple(order)), grid, rows, others, names)
    if kind is not None and grid.kinds[rows, places[kind]].any():
        values = grid.column(rows, places[kind], signed=True)
        proposal = _by_place(
            proposal, values, kind, f"the column {headings[places[kind]]!r}", names
        )
    spare = [
        text
        for c, text in others.items()
        if (grid.kinds[rows, c] == NUMBER).all() and not place_role(text)
    ]
    names.doubts[proposal.order] = list(grid.doubts)
    doubt = names.doubts[proposal.order].append
    dear = [text for text in spare if says(text, "cost") or "price" in text.casefold()]
    if spare and proposal.positions is None:
        advice = "head a column 'Start' or 'Centre' if it has positions"
        doubt(f"only the order is read, and not {some(spare)}; {advice}")
    elif dear and names.is_today and not proposal.prices:
        doubt(f"{some(dear)} is not read; head the prices of moves 'Move cost'")
    return proposal


def _with_columns(
    proposal: Proposal, grid: Grid, rows: list[int], others: dict[int, str], names: _Names
) -> Proposal:
    """Read the sides, and today's prices and lengths. Their columns leave `others`."""

    def take(test: Callable[[str], bool]) -> int | None:
        column = next((c for c, text in others.items() if test(text)), None)
        others.pop(column, None)  # type: ignore[arg-type]
        return column

    def amounts(column: int | None) -> tuple[float, ...] | None:
        if column is None or not names.is_today:
            return None
        return tuple(
            np.where(
                grid.kinds[rows, column], grid.numbers(rows, [column], heading="")[:, 0], np.nan
            ).tolist()
        )

    numbered = (c for c, text in others.items() if name_key(text) == "row")
    has_two = any(len({grid.key(row, c) for row in rows}) == 2 < len(rows) for c in numbered)
    is_sided = has_two or names.instance.rows > 1
    side = take(lambda text: says(text, "side") or (is_sided and name_key(text) == "row"))
    price = take(lambda text: says(text, "relocation"))
    length = take(lambda t: sense(t) == "length")
    sides = None if side is None else tuple(grid.name(row, side) for row in rows)
    return replace(proposal, sides=sides, prices=amounts(price), lengths=amounts(length))  # type: ignore[arg-type]


def _words(proposal: Proposal) -> list[str]:
    return [str(word) for word in proposal.order]


def _by_place(proposal: Proposal, values: Floats, kind: str, what: str, names: _Names) -> Proposal:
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
def _centres(kind: str, values: Floats, proposal: Proposal, names: _Names) -> Floats | None:
    """Return the centres that a column gives; None for places, or starts of unknown facilities."""
    if kind == "place":
        is_count = values.max() <= len(values) or len(set(np.diff(np.sort(values)))) < 2
        return None if is_count and not (values % 1).any() else values
    if kind == "centre":
        return values
    known = map(names.index, names.counted(_words(proposal))[0])
    own = proposal.lengths or [np.nan] * len(values)
    lengths = [
        size if k is None else names.instance.lengths[k] for k, size in zip(known, own, strict=True)
    ]
    if np.isnan(lengths).any():
        return None
    halves = as_decimals(lengths) / (2 if kind == "start" else -2)
    return (as_decimals(values) + halves).astype(float)


def _claims(grids: list[Grid]) -> Proposal:
    """Return what our own tables claim, beside the layout or on a sheet of its own."""
    for grid in (view for own in grids for view in (own, own.transposed())):
        for top in range(min(grid.height - 1, 30)):
            columns = {grid.key(top, column): column for column in grid.free_cells(top)[:50]}
            if {"format", "fingerprint"} <= columns.keys():
                row = top + 1 + int((grid.kinds[top + 1 :, columns["format"]] == NUMBER).argmax())
                stated = {
                    key: float(grid.column([row], columns[key], signed=True)[0])
                    for key in ("format", *_CLAIMS)
                    if key in columns and grid.text(row, columns[key])
                }
                check_format(int(stated.get("format", 0)), RESULT_FORMAT)
                labels = [grid.text(row, columns[key]) for key in _LABELS if key in columns]
                claims: dict[str, Any] = {name: stated.get(key) for key, name in _CLAIMS.items()}
                fingerprint = grid.text(row, columns["fingerprint"]) or None
                return Proposal((), fingerprint=fingerprint, side_names=tuple(labels), **claims)
    return Proposal(())
