"""What a file seems to hold, for a user who is to choose its sheet, its range and its columns."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

from srflp.errors import InputError
from srflp.readers.forms import read_draft, table_surveys
from srflp.readers.options import ReadOptions
from srflp.readers.sources.records import looks_like_json
from srflp.readers.tables.advice import first_header
from srflp.readers.tables.forecasts import scenario_names
from srflp.readers.tables.survey import Survey
from srflp.readers.vocabulary import place_role
from srflp.support.paths import Opened

_MOST_LINES, _MOST_COLUMNS = 8, 30


class Sheet(NamedTuple):
    """The first cells of a table. `titles` are what the keyword `columns` calls its columns."""

    name: str
    letters: list[str]
    titles: list[str]
    lines: list[tuple[int, list[str]]]  # each with its number
    ranges: list[str]  # of the tables that may hold the flows
    scenarios: list[str]


class Outline(NamedTuple):
    """The keywords of `read` that a file could serve for, with "source" for the flows."""

    roles: list[str]
    sheets: list[Sheet]


def outline_of(file: Opened, encoding: str | None = None) -> Outline:
    """Look into a file. One that is not understood is taken for the flows."""
    if file.name.lower().endswith(".toml"):
        return Outline(["rules"], [])
    start, surveys = file.data[:100_000].decode("latin-1"), []
    if looks_like_json(start.removeprefix("\xef\xbb\xbf")):
        return Outline(["today" if '"status"' in start and '"order"' in start else "source"], [])
    options = ReadOptions(encoding=encoding)
    with suppress(InputError):
        surveys = [found for found in table_surveys(file, options) if found.grid.height]
    roles = ["source"] if any(found.flows for found in surveys) else []
    if not roles and any(found.lengths for found in surveys):
        roles.append("lengths")
    if any(_has_places(found) for found in surveys):
        roles.append("today")
    if not roles and surveys and surveys[0].grid.width == 1 and not _has_flows(file, options):
        roles.append("today")
    return Outline(roles or ["source"], list(map(_sheet, surveys)))


def _has_flows(file: Opened, options: ReadOptions) -> bool:
    try:
        return read_draft(file, options).size > 0
    except InputError:
        return False


def _has_places(found: Survey) -> bool:
    header = first_header(found.grid)
    return not found.flows and any(place_role(header[c]) for c in header.columns if header[c])


def _sheet(found: Survey) -> Sheet:
    grid, header = found.grid, first_header(found.grid)
    columns = range(min(grid.width, _MOST_COLUMNS))
    spans = (grid.span(table.rows, table.columns).split()[1] for table in found.flows)
    return Sheet(
        name=grid.sheet or "",
        letters=list(map(grid.letter, columns)),
        titles=list(map(header.title, columns)),
        lines=[
            (int(grid.rows.numbers[row]), [grid.text(row, column)[:60] for column in columns])
            for row in range(min(grid.height, _MOST_LINES))
        ],
        ranges=list(spans),
        scenarios=scenario_names(found),
    )
