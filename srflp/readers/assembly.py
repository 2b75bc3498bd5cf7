"""From a draft to an instance, with a note on what was understood."""

import os
import re
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from srflp.errors import InputError
from srflp.instance import Instance, geometry_of
from srflp.presentation.figures import facilities_in_words, plain_figures
from srflp.readers.depths import with_depths
from srflp.readers.directions import check_directions, settle_directions
from srflp.readers.draft import Draft, Entries, Lengths
from srflp.readers.forms import checked_format, read_draft, read_lengths
from srflp.readers.grammars.foreign import naming_foreign
from srflp.readers.measuring import as_lengths, declared_unit
from srflp.readers.options import ReadOptions, checked_options, columns_argument
from srflp.readers.ratings import settle_ratings
from srflp.readers.rule_files import RuleFile
from srflp.readers.scenarios import checked_weights, read_scenarios, scenario_note, with_scenarios
from srflp.readers.today import with_today
from srflp.readers.vocabulary import says
from srflp.statement.fields import FIELDS, SHORTHANDS
from srflp.statement.needs import who_needs_directions
from srflp.support.arrays import Floats
from srflp.support.atomic import PathLike
from srflp.support.flows import FlowRule
from srflp.support.keywords import keyword
from srflp.support.measures import Unit
from srflp.support.paths import blaming, label, naming_the_file, warn
from srflp.support.text import counted, format_number, name_key, suggestion

# These keywords win over those of the files. The depth is also an option of the readers.
_SETTINGS = (*(key for key in FIELDS if key not in ("depth", "scenarios")), *SHORTHANDS)
_BEFORE_TODAY = ("clearance", "rows", "side_names", "move_cost", "units")  # it is read by these
_DRAWN = ("aisles", "links", "obstacles", "aisle_width", "depth", "crossing", "clearance")
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_SMALL = 1000  # facilities; up to here a matrix costs less than importing SciPy


def read_instance(
    path: PathLike,
    *,
    lengths: PathLike | None = None,
    rules: PathLike | None = None,
    flows: FlowRule = "auto",
    format: str | None = None,
    scenario: Any = None,
    title: str | None = None,
    **keywords: Any,
) -> Instance:
    """Read an instance from a file, or from standard input for "-". See `srflp.read`."""
    _check_paths(source=path, lengths=lengths, rules=rules)
    given = {key: value for key in _SETTINGS if (value := keywords.pop(key, None)) is not None}
    options = checked_options(checked_format(format), **keywords)
    given |= {"depth": options.depth} if options.depth else {}
    rule_file = RuleFile(rules, options)
    weights = rule_file.weights if scenario is None else checked_weights(scenario)
    with blaming(path):
        how = _for_flows(options, lengths is None)
        draft = read_scenarios(path, how, weights, flows) if weights else read_draft(path, how)
        # Files that go together were saved alike, and their names must come out alike.
        options = replace(options, encoding=options.encoding or draft.code_page)
        if keywords.get("ratings") is not None and not draft.is_rated:
            draft.doubts.append(f"{keyword('ratings')} is not used: the flows are no letters")
        if draft.origin is None:
            settle_ratings(draft, options.keep_apart)
        draft.takes_idle = "today" in rule_file.settings | given
        draft.takes_depths = draft.takes_idle or "aisles" in rule_file.settings
        unit = declared_unit(draft, rule_file.settings)
        values, origin, sizes = _lengths(draft, lengths, options, unit)
        draft.merge()
        rule, meaning = settle_directions(draft, flows)
        settings = (
            {"backtracking": draft.settings.pop("backtracking", 1)} | rule_file.settings | given
        )
        names = draft.names or list(map(draft.name, range(draft.size)))
        name = "stdin" if path == "-" else Path(path).stem
        instance = Instance(
            values,
            _matrix(draft.flows),
            names,
            rules=draft.rules,
            name=name,
            flow_rule=rule,
            **draft.settings,
        )
    for doubt in dict.fromkeys(draft.doubts):
        warn(path, doubt)
    with blaming(path):
        check_directions(instance, draft, who_needs_directions(settings))
    if settings.get("aisles"):
        with blaming(rules or path), naming_the_file(rules or path):
            instance = instance.replace(
                **{key: settings.pop(key) for key in _DRAWN if key in settings}
            )
    today = settings.pop("today", None)
    early: dict[str, Any] = {key: settings.pop(key) for key in _BEFORE_TODAY if key in settings}
    early |= {key: settings[key] for key in settings.keys() & {"obstacles"}}
    instance, notes = with_today(instance, today, early, options, rule_file.side_labels)
    instance = rule_file.added_to(instance, besides=given)
    with (
        blaming(rules)
        if rules and settings.keys() & {"obstacles", "areas", "links"}
        else nullcontext()
    ):
        instance = instance.replace(**settings)
    if draft.takes_depths:
        is_beside = sizes and sizes.names and any(says(text, "depth") for text in sizes.beside)
        tables = [(lengths or path) if is_beside else None, today if _is_a_table(today) else None]
        instance, on_depths = with_depths(instance, filter(None, tables), options)
        draft.remarks += on_depths
    with blaming(path):
        instance = with_scenarios(instance, draft)
    understood = _notes(instance, draft, f"{meaning} {origin}")
    return instance.replace(
        name=_checked_title(rule_file.title if title is None else title) or instance.name,
        notes=[*understood, *scenario_note(instance), *notes, *rule_file.notes],
    )


def _is_a_table(today: object) -> bool:
    return isinstance(today, str | os.PathLike) and Path(today).suffix.lower() in _TABLES


def _checked_title(title: object) -> str:
    if not isinstance(title, str):
        raise InputError(f"the title is {title!r}; it must be a text", option="title")
    return title.strip()


def _for_flows(options: ReadOptions, has_lengths: bool) -> ReadOptions:
    """Where another file has the lengths, the columns named for them are that file's."""
    if has_lengths and options.columns.get("length") != "":
        return options
    return replace(options, columns=options.flow_columns, own_lengths=False)


def _check_paths(**paths: object) -> None:
    for name, path in paths.items():
        if not isinstance(path, str | os.PathLike) and (path is not None or name == "source"):
            raise InputError(
                f"{name} must be a path or a binary file object, "
                f"not of type {type(path).__name__}; data in memory goes to srflp.Instance"
            )
    if list(paths.values()).count("-") > 1:
        raise InputError("only one file can come from standard input")


def _lengths(
    draft: Draft, path: PathLike | None, options: ReadOptions, unit: Unit | None
) -> tuple[Floats | None, str, Lengths | None]:
    if path is not None:
        with blaming(path), naming_foreign(path, "lengths"):
            found = read_lengths(path, draft.names, options)
            column = "".join(re.findall(r"^the column .* of (?=the table)", found.origin))
            values = as_lengths(draft, found._replace(origin="the file"), options.depth, unit)
            return values, f"Lengths are from {column}{label(path)}.", found
    if draft.lengths is not None and options.columns.get("length") != "":
        origin = f"Lengths are from {draft.lengths.origin}."
        return as_lengths(draft, draft.lengths, options.depth, unit), origin, draft.lengths
    if any(options.size_columns.values()) and not (
        draft.takes_idle and options.size_columns.keys() == {"name"}
    ):
        raise InputError(
            f"{columns_argument(options.size_columns)} fits no table of the facilities",
            option="columns",
        )
    if options.depth:
        draft.remarks.append(f"{keyword('depth')} only sizes the drawing, as no areas are given.")
    draft.doubts += islice(_misspellings(draft.names or []), 1)
    return None, "No lengths are given, so all have unit length.", None


def _matrix(flows: Floats | Entries) -> Any:
    if not isinstance(flows, Entries):
        return flows
    if flows.n <= _SMALL:
        matrix = np.zeros((flows.n, flows.n))
        matrix[flows.sources, flows.targets] = flows.amounts
        return matrix
    from scipy import sparse

    return sparse.coo_array((flows.amounts, (flows.sources, flows.targets)), (flows.n, flows.n))


def _misspellings(names: list[str]) -> Iterator[str]:
    """Without lengths to check them against, find names that differ in punctuation or a swap."""
    seen: dict[tuple[str, ...], str] = {}
    for name in names:
        letters = "".join(sorted(filter(str.isalpha, name_key(name))))
        twin = seen.setdefault((letters, *re.findall(r"[0-9]+", name)), name)
        is_stray = twin.strip(".,;:*") == name.strip(".,;:*")
        if twin != name and (is_stray or (len(letters) > 3 and suggestion(name, [twin]))):
            yield f"{twin!r} and {name!r} are read as two stations; is one misspelt?"


def _notes(instance: Instance, draft: Draft, meaning: str) -> list[str]:
    count = len(instance.rules)
    facts = [facilities_in_words(instance)]
    facts += [f"total flow {format_number(instance.total_flow)}"]
    facts += (
        [f"clearance {plain_figures(instance).length(instance.clearance)}"]
        if instance.clearance
        else []
    )
    facts += geometry_of(instance).settings
    if (geometry := geometry_of(instance)).has_sides or instance.loop:
        facts.append(geometry.name if instance.spaces else f"{geometry.name} without spaces")
    parts = {"link": instance.links, "obstacle": instance.obstacles, "area": instance.areas}
    facts += [counted(len(own), noun) for noun, own in parts.items() if own]
    facts += [counted(count, "rule")] if count else []
    return [
        f"Read {draft.form}: {', '.join(facts)}.",
        " ".join([meaning, *filter(None, dict.fromkeys(draft.remarks))]),
        *([f"Left out: {'; '.join(dict.fromkeys(draft.left_out))}."] if draft.left_out else []),
    ]
