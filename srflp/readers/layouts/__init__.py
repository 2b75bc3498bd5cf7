"""Layouts: our result files, and orders as other tools and people write them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from srflp.errors import InputError
from srflp.geometry.sides import AISLE, UNNAMED, from_the_top, names_from, renumbered, side_number
from srflp.instance import Instance, geometry_of
from srflp.layout import Proposal
from srflp.readers.grammars.foreign import naming_foreign, refuse_foreign
from srflp.readers.layouts.claims import CLAIMS, own_claims
from srflp.readers.layouts.roster import Roster, words_of
from srflp.readers.layouts.survey import Survey
from srflp.readers.layouts.tables import from_table
from srflp.readers.messages import some
from srflp.readers.options import ReadOptions, columns_argument
from srflp.readers.sources.decoding import decode_beside, encoding_note
from srflp.readers.sources.delimited import delimiters, text_grid
from srflp.readers.sources.grid import Grid
from srflp.readers.sources.records import (
    check_format,
    looks_like_json,
    numbers,
    parse_json,
    record_grid,
)
from srflp.readers.sources.workbook import is_workbook, sheet_grids
from srflp.readers.tables.routes import ARROW
from srflp.result import RESULT_FORMAT
from srflp.support.atomic import PathLike
from srflp.support.paths import at, blaming, read_bytes, warn
from srflp.support.text import name_key

_ORDER_KEYS = ("order", "layout", "permutation", "sequence", "solution", "ordering", "row")
_LEAD = re.compile(rf"(?im)^\W*(?:\w+ )?(?:{'|'.join(_ORDER_KEYS)})\s*[:=]\s*(.*)")
_SEPARATORS = (ARROW, rf"{ARROW}|[,;|\t]", r"\s-\s", "-")
_NO_LAYOUT = "the file holds no layout"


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
    stated = read_stated(path, instance, ReadOptions())
    proposal = stated.as_proposal()
    if proposal.sides is None:
        return proposal
    names, notes = named_sides(stated, instance), proposal.notes
    if names != instance.side_names:
        notes += (f"In the layout, {names[0]} is side 1 and {names[1]} is side 2.",)
    with blaming(path):
        sides = numbered_sides(stated, names, instance)
    return replace(proposal, sides=sides, side_names=names, notes=notes)


def read_stated(
    path: PathLike, instance: Instance, options: ReadOptions, is_today: bool = False
) -> Survey:
    """Do the same, but leave the sides' labels as they are. Today may leave positions blank."""
    names = Roster(instance, options, is_today)
    with blaming(path):
        data = read_bytes(path)
        with naming_foreign(path, "layout"):
            if is_workbook(data):
                proposal = _from_sheets(sheet_grids(data, options.decimal), names)
            else:
                proposal = _from_bytes(data, options.encoding, names, Path(path).suffix)
        if not proposal.order:
            raise InputError(_NO_LAYOUT)
        told = options.today_columns
        if unmet := {role: text for role, text in told.items() if role not in names.obeyed}:
            raise InputError(f"{columns_argument(unmet)} names no column of it", option="columns")
    for doubt in names.doubts(proposal):
        warn(path, doubt)
    words, note = names.counted(words_of(proposal))
    order = [w if (k := names.index(w)) is None else instance.names[k] for w in words]
    survey, meant = Survey.of(proposal), dict(zip(words_of(proposal), order, strict=True))
    return replace(
        survey,
        order=tuple(order),
        fixed=tuple(meant[word] for word in survey.fixed),
        notes=(*survey.notes, *filter(None, [note])),
    )


def named_sides(stated: Survey, instance: Instance, more: Sequence[str] = ()) -> tuple[str, str]:
    """Return the instance's names for the sides, or else the first labels of a file and `more`."""
    if instance.side_names != UNNAMED or _has_own_labels(instance):
        return instance.side_names
    words = [name for name in stated.side_names if name not in UNNAMED]
    if words and stated.fingerprint:  # a result names its sides, and may give them by number
        return names_from([*stated.side_names, *more])
    if stated.is_seen_from_above:
        return names_from(more)
    return names_from([*words, *map(str, stated.sides or ()), *more])


def _has_own_labels(instance: Instance) -> bool:
    """The sides of drawn aisles are left and right, and many rows go by their numbers."""
    return bool(instance.aisles) or instance.rows > len(UNNAMED)


def numbered_sides(stated: Survey, names: tuple[str, str], instance: Instance) -> tuple[int, ...]:
    """Return a file's sides as these names number them.

    In a result, a number stands for the name that the result gives it.
    """
    if _has_own_labels(instance):
        return tuple(map(geometry_of(instance).side_number, stated.sides or ()))
    numbers = tuple(map(int, UNNAMED))
    if stated.fingerprint:
        numbers = renumbered(numbers, stated.side_names, names)
    if stated.is_seen_from_above:
        numbers = from_the_top(names)
    meant = dict(zip(UNNAMED, numbers, strict=True))
    return tuple(meant.get(str(side)) or side_number(side, names) for side in stated.sides or ())


def _from_bytes(data: bytes, encoding: str | None, names: Roster, suffix: str) -> Proposal:
    text, code_page = decode_beside(data, encoding)
    refuse_foreign(text, "layout", only="drawing")
    proposal = _from_text(text, names)
    known, unknown = names.fit(words_of(proposal))
    if known < -unknown:  # mostly words that name nothing
        refuse_foreign(text, "layout", suffix=suffix)
    return replace(
        proposal, notes=(*proposal.notes, *encoding_note(code_page, "The layout's file"))
    )


def _from_text(text: str, names: Roster) -> Proposal:
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    if all(names.index(line) is not None for line in lines):
        return Proposal(tuple(lines))
    if looks_like_json(text) and not re.fullmatch(r"\s*\[[0-9\s]+\]\s*", text):
        return _from_json(parse_json(text), names)
    for delimiter in delimiters(text):
        grid = None
        with suppress(InputError):
            grid = text_grid(text, delimiter, names.decimal)
        if grid and (proposal := from_table(grid, names, [grid])):
            return proposal
    lines = [line for line in lines if line[0] != "#" or names.index(line) is not None]
    rows = "\n".join(lines).split(AISLE)
    if names.instance.rows == len(rows) > 1:
        return _lists(
            [
                max(_splits(row.strip().splitlines(), names), key=names.fit) if row.strip() else []
                for row in rows
            ]
        )
    return Proposal(tuple(max(_splits(lines, names), key=names.fit)))


def _lists(rows: Sequence[Sequence[Any]]) -> Proposal:
    sides = tuple(side for side, row in enumerate(rows, start=1) for _ in row)
    return Proposal(tuple(str(name) for row in rows for name in row), sides=sides)


def _splits(lines: list[str], names: Roster) -> Iterator[list[str]]:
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


def _joined(words: list[str], names: Roster) -> list[str]:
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


def _from_json(data: Any, names: Roster) -> Proposal:
    if isinstance(data, list):
        if data and all(isinstance(entry, dict) for entry in data):
            return _from_sheets([record_grid(data)], names)
        if len(data) == max(names.instance.rows, len(UNNAMED)) and all(
            isinstance(entry, list) for entry in data
        ):
            return _lists([_from_json(entry, names).order for entry in data])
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
    about = fields.get("instance")
    fingerprint = about.get("fingerprint") if isinstance(about, dict) else None
    if fingerprint is None:  # other tools have their own uses for these words
        has_sides = names.is_today or geometry_of(names.instance).has_sides
        foreign = ["moves", "outlay", "objective", "lengths", "move_costs"]
        foreign += [] if names.instance.aisles else ["aisles"]
        foreign += [] if has_sides else ["sides", "side_names"]
        fields = {key: value for key, value in fields.items() if key not in foreign}
    if not all(
        isinstance(fields.get(key) or [], list)
        for key in ("sides", "side_names", "moves", "aisles")
    ):
        raise InputError("'sides', 'side_names', 'aisles' and 'moves' must be lists")
    claims: dict[str, Any] = {name: _claim(fields, name) for name in CLAIMS.values()}
    moves = fields.get("moves")
    return replace(
        proposal,
        **claims,
        fingerprint=None if fingerprint is None else str(fingerprint),
        sides=tuple(fields.get("sides") or proposal.sides or ()) or None,
        aisles=tuple(map(str, fields.get("aisles") or ())) or None,
        side_names=tuple(map(str, fields.get("side_names") or ())),
        lengths=_amounts(fields, "lengths", len(proposal.order)) if names.is_today else None,
        prices=_amounts(fields, "move_costs", len(proposal.order)) if names.is_today else None,
        moves=None
        if moves is None
        else tuple(str(m.get("name") if isinstance(m, dict) else m) for m in moves),
    )


def _amounts(fields: dict[str, Any], key: str, count: int) -> tuple[float, ...] | None:
    """Return a list with an entry for each name. NaN stands for null."""
    if (entries := fields.get(key)) is None:
        return None
    if not isinstance(entries, list) or len(entries) != count:
        raise InputError(f"{key!r} must be a list with an entry for each of the {count} names")
    with at(repr(key)):
        known = numbers([0 if entry is None else entry for entry in entries])
    return tuple(np.where([entry is None for entry in entries], np.nan, known).tolist())


def _claim(fields: dict[str, Any], key: str) -> float | None:
    with at(repr(key)):
        return None if fields.get(key) is None else float(numbers([fields[key]])[0])


def _from_sheets(grids: list[Grid], names: Roster) -> Proposal:
    # The other tables in a workbook of our own only name some facilities.
    own = [grid for grid in grids if grid.sheet == "Layout" and own_claims(grids).fingerprint]
    tables = {grid.sheet: from_table(grid, names, grids) for grid in own or grids}
    found = {sheet: table for sheet, table in tables.items() if table}
    for grid in [] if found else grids:
        cells = [grid.text(row, c) for row in range(grid.height) for c in grid.free_cells(row)]
        found[grid.sheet] = _from_text("\n".join(cells), names)
    if not found:
        raise InputError(_NO_LAYOUT)
    hidden = {grid.sheet for grid in grids if grid.hidden}
    fits = {
        sheet: (names.fit(words_of(own)), own.positions is not None, sheet not in hidden)
        for sheet, own in found.items()
    }
    best = max(fits, key=fits.__getitem__)
    if rivals := [str(s) for s in fits if fits[s] == fits[best] and found[s] != found[best]]:
        doubt = f"sheet {best!r} is read; there is another layout on {some(rivals)}"
        names.doubts(found[best]).append(doubt)
    return found[best]
