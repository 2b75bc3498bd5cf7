"""Where a file has its scenarios: on sheets, in columns of volumes, or in a column of periods."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, FlowTable
from srflp.readers.messages import scenario_flags, some
from srflp.readers.options import ReadOptions
from srflp.readers.sources.cells import BLANK
from srflp.readers.tables.advice import first_header
from srflp.readers.tables.header import Header
from srflp.readers.tables.roles import Listing
from srflp.readers.tables.survey import Survey, flow_tables, survey
from srflp.readers.vocabulary import AMOUNTS, heads_one
from srflp.support.keywords import keyword
from srflp.support.text import name_key, suggestion

_MOST_PERIODS = 1000


class Offer(NamedTuple):
    """What could be a scenario: a sheet, or a column that gets a role, perhaps with one value."""

    name: str
    role: str = ""
    column: str = ""

    def __str__(self) -> str:
        if self.role == "scenario":
            return f"the lines with {self.name!r} under {self.column!r}"
        return f"the {'column' if self.role else 'sheet'} {self.name!r}"


def find_scenario(searched: list[Survey], options: ReadOptions) -> Offer:
    """Return the one that has the wanted name, or else has its words among others."""
    wanted, offers = options.scenario or "", list(dict.fromkeys(_offers(searched, options)))
    named = [offer for offer in offers if name_key(offer.name) == name_key(wanted)]
    fitting = named or [offer for offer in offers if _words(wanted) <= _words(offer.name)]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        rivals = " or ".join(map(str, fitting[:4]))
        raise InputError(f"the scenario {wanted!r} may be {rivals}", option="scenario")
    names = [offer.name for offer in offers]
    known = (
        f"there are {some(names, 12)}{suggestion(wanted, names)}"
        if names
        else (
            "a scenario is a sheet, a column of volumes, or a value in the column that "
            f"{keyword('columns', 'scenario=HEADING')} names"
        )
    )
    raise InputError(f"there is no scenario {wanted!r}; {known}", option="scenario")


def scenario_names(found: Survey) -> list[str]:
    """Return all that could be a scenario on one sheet."""
    return list(dict.fromkeys(offer.name for offer in _offers([found], ReadOptions())))


def narrowed(
    surveys: list[Survey], options: ReadOptions, offer: Offer
) -> tuple[list[Survey], ReadOptions]:
    """Return the surveys and the options by which the file has this scenario alone."""
    if not offer.role:
        return surveys, replace(options, sheet=offer.name, scenario=None)
    value = offer.name if offer.role == "scenario" else None
    options = replace(
        options, columns={**options.columns, offer.role: offer.column}, scenario=value
    )
    grids = (replace(found.grid, taken=np.zeros_like(found.grid.taken)) for found in surveys)
    return [survey(grid, options) for grid in grids], options


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+|\d+", name.casefold())) or {name}


def _offers(searched: list[Survey], options: ReadOptions) -> Iterator[Offer]:
    for found in searched:
        tables = flow_tables(found, options)
        if tables and found.grid.sheet and not options.sheet:
            yield Offer(found.grid.sheet)
        for listing in _listings(found, tables):
            header = listing.header
            periods = _period_columns(listing)
            for column in periods:
                title = header.title(column)
                yield from (Offer(name, "scenario", title) for name in _values(listing, column))
            if not options.columns.keys() & {"volume", "amount"}:
                numeric = (c for c in listing.free if c not in periods and header.holds_numbers(c))
                yield from (
                    Offer(header[c], "volume", header.title(c)) for c in numeric if header[c]
                )


def _listings(found: Survey, tables: list[FlowTable]) -> list[Listing]:
    """Numbers as headings, such as years, can hide a list until its columns are named."""
    if any(table.is_labelled for table in tables) or found.lengths or not found.grid.height:
        return [table.parts for table in tables if isinstance(table.parts, Listing)]
    first = first_header(found.grid)
    header = Header(found.grid, first.top + (not first.has_headings), first.columns)
    is_worded = any(map(header.sense, header.columns))
    return [Listing(header, np.arange(header.top + 1, found.grid.height))] if is_worded else []


def _period_columns(listing: Listing) -> list[int]:
    header = listing.header
    if "scenario" in header.told:
        return [column for column in [header.told["scenario"]] if column is not None]
    return [column for column in listing.free if heads_one(header[column], "period")]


def _values(listing: Listing, column: int) -> list[str]:
    """Return the distinct cells of a column, as they first appear."""
    grid = listing.header.grid
    rows = listing.rows[grid.kinds[listing.rows, column] != BLANK]
    firsts = np.sort(np.unique(grid.codes[rows, column], return_index=True)[1])
    texts = [grid.text(row, column) for row in rows[firsts[:_MOST_PERIODS]].tolist()]
    return list({name_key(text): text for text in reversed(texts)}.values())[::-1]


def keep_scenario(table: FlowTable, value: str | None) -> None:
    """Leave a list only the lines of one value, if a column is named for the scenarios."""
    listing = table.parts
    if not isinstance(listing, Listing) or (column := listing.header.told.get("scenario")) is None:
        return
    header, grid, rows = listing.header, listing.header.grid, listing.rows
    if value is None:
        flags = scenario_flags(_values(listing, column))
        raise InputError(
            f"name the scenarios under {header[column]!r}, as in {flags}", option="scenario"
        )
    header.spread_labels([column])
    is_blank = grid.kinds[rows, column] == BLANK
    for row in rows[is_blank].tolist():
        if not header.has_total(row):
            raise InputError(f"{grid.place(row, column)}: the line names no scenario")
    codes, which = np.unique(grid.codes[rows, column], return_inverse=True)
    is_wanted = np.array([grid.lexicon.key(code) == name_key(value) for code in codes.tolist()])
    listing.rows, listing.passed = rows[is_wanted[which]], rows[~is_wanted[which]]
    listing.taken["scenario"] = [column]


def mention_scenarios(table: FlowTable, others: Sequence[FlowTable], draft: Draft) -> None:
    """Say how to keep apart the periods that were added up, or to read those that were not."""
    if isinstance(listing := table.parts, Listing):
        header = listing.header
        for column in _period_columns(listing):
            if len(values := _values(listing, column)) > 1:
                draft.remarks.append(
                    f"The lines of all {len(values)} values under {header[column]!r} are added up. "
                    + _hint(values)
                )
                return
        chosen = listing.taken.get("volume") or listing.taken.get("amount") or []
        if len(chosen) == 1 and header.sense(chosen[0]) in AMOUNTS:
            alike = [c for c in listing.free if _are_alike(header[c], header[chosen[0]])]
            if alike:
                draft.remarks.append(_hint([header[c] for c in sorted(chosen + alike)]))
                return
    rivals = (
        t for t in others if t.form is table.form and t.is_labelled and t.corner == table.corner
    )
    if len(sheets := list(dict.fromkeys(t.grid.sheet or "" for t in (table, *rivals)))) > 1:
        draft.remarks.append(_hint(sheets))


def _are_alike(one: str, other: str) -> bool:
    """Such as "Pallets 2027" and "Pallets 2029"."""
    return (
        len(_words(one) - _words(other)) == len(_words(other) - _words(one)) == 1 < len(_words(one))
    )


def _hint(names: list[str]) -> str:
    return f"To weigh several as forecasts, use {scenario_flags(names)}."
