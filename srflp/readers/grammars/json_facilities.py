"""Names and lengths in JSON, under their usual keys."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from srflp.errors import InputError
from srflp.readers.draft import Draft, Lengths
from srflp.readers.messages import some
from srflp.readers.options import ReadOptions
from srflp.readers.sources.cells import clean_name
from srflp.readers.sources.records import numbers, record_grid
from srflp.readers.sources.units import unit_in
from srflp.readers.tables.choice import lengths_in
from srflp.readers.tables.survey import survey
from srflp.readers.vocabulary import KEYS, words
from srflp.support.measures import LENGTH_WORDS
from srflp.support.paths import at
from srflp.support.text import name_key

_LENGTHS, _AREAS = KEYS["lengths"], KEYS["areas"]
_NESTS = (("dimensions",), ("dims",), ("size",), ("footprint",))
_QUALIFIERS = ("matrix", "facility", "department", "dept", "machine", "station", "material")
_UNITS = LENGTH_WORDS - {"in", "yard", "yards"}  # as in "lengths_mm"


def find_key(data: dict[str, Any], groups: Sequence[Sequence[str]], types: Any) -> str | None:
    """Return the key that has one of these names, in any case and with or without "matrix"."""

    def plain(key: str) -> str:
        said = [word for word in words(key) if word not in _QUALIFIERS and word not in _UNITS]
        return "".join(said or words(key))

    for group in groups:
        keys = [k for k, value in data.items() if isinstance(value, types) and plain(k) in group]
        if len(keys) > 1:
            raise InputError(f"the keys {some(keys)} stand for the same thing; keep one")
        if keys:
            return keys[0]
    return None


def json_lengths(
    value: Any, origin: str, names: list[str] | None, options: ReadOptions
) -> Lengths | None:
    """Return the lengths in a list, a mapping from names, records, or an object with those."""
    if isinstance(value, dict) and (lengths := facilities(value, options)[1]):
        return lengths
    if isinstance(value, dict) and all(isinstance(entry, dict) for entry in value.values()):
        value = [{**own, "key" if "name" in own else "name": name} for name, own in value.items()]
    if isinstance(value, dict):
        labels = [clean_name(name) for name in value]
        if len(set(map(name_key, labels))) < len(labels):
            raise InputError("a name is repeated")
        return Lengths(numbers(list(value.values())), labels, origin)
    if not isinstance(value, list) or not value:
        return None
    if all(isinstance(entry, dict) for entry in value):
        options = replace(options, forms=(), columns=options.size_columns)
        found = survey(record_grid(list(map(_flat, value)), options.decimal), options)
        return lengths_in([found], names, options) if found.lengths else None
    return Lengths(numbers(value), None, origin)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """Lift the sizes out of "dimensions": {...}. Beside an "h", a "w" is no weight."""
    for key in [key for key in record if words(key) in _NESTS and isinstance(record[key], dict)]:
        record = record[key] | {other: value for other, value in record.items() if other != key}
    is_box = {"w", "h"} <= record.keys() and "width" not in record
    return {"width" if is_box and key == "w" else key: value for key, value in record.items()}


def facilities(
    data: dict[str, Any], options: ReadOptions, flows: str | None = None
) -> tuple[list[str] | None, Lengths | None, list[str]]:
    """Return the names and the lengths under their usual keys, and those keys."""
    names, lengths, used = None, None, []
    if key := find_key(data, KEYS["names"], (list, dict)):
        used.append(key)
        with at(repr(key)):
            names = [entry_name(entry, k) for k, entry in enumerate(data[key])]
            if isinstance(data[key], dict) or all(isinstance(e, dict) for e in data[key]):
                lengths = json_lengths(data[key], repr(key), names, options)
            if lengths and len(lengths.values) == len(names):
                lengths = lengths._replace(names=names)
            if lengths and lengths.kind == "area" and flows and not options.depth:
                lengths = None
    wanted = (_AREAS if options.depth else []) + _LENGTHS + ([] if flows else _AREAS)
    if key := find_key(data, wanted, (list, dict)):
        used.append(key)
        with at(repr(key)):
            lengths = json_lengths(data[key], repr(key), names, options)
            if lengths is None:
                raise InputError("expected a length for each facility")
        kind = "area" if key == find_key(data, _AREAS, object) else None
        kind = "length" if key == find_key(data, _LENGTHS[:1], object) else kind
        lengths = lengths._replace(kind=lengths.kind or kind, unit=lengths.unit or unit_in(key))
    if names and lengths and lengths.names is None:
        if len(names) != len(lengths.values):
            raise InputError(f"there are {len(lengths.values)} lengths for {len(names)} names")
        lengths = lengths._replace(names=names)
    return names, lengths, used


def sizes_beside(
    data: dict[str, Any], draft: Draft, options: ReadOptions, used: list[str]
) -> Lengths | None:
    """Look under the other keys for records that give the facilities their sizes."""
    keys = set(map(name_key, draft.names or ()))
    for key, value in data.items():
        records = list(value.values()) if isinstance(value, dict) else value
        if key in used or not isinstance(records, list) or not records:
            continue
        if all(isinstance(record, dict) for record in records):
            with at(repr(key)):
                found = json_lengths(value, repr(key), draft.names, options)
            is_usable = found is not None and (found.kind != "area" or options.depth)
            if found and is_usable and keys.intersection(map(name_key, found.names or ())):
                used.append(key)
                origin = found.origin.replace("the table of JSON records", repr(key))
                return found._replace(origin=origin)
    return None


def entry_name(entry: Any, k: int) -> str:
    if isinstance(entry, dict):
        keys = (("id",), ("name",), ("label", "station", "facility", "machine", "department"))
        entry = entry.get(find_key(entry, keys, (str, int)), k + 1)
    if isinstance(entry, bool) or not isinstance(entry, str | int | float):
        raise InputError(f"entry {k + 1} is not a name")
    if isinstance(entry, str) and re.search("[\ud800-\udfff]", entry):
        raise InputError(f"entry {k + 1} is not valid Unicode")
    return entry if isinstance(entry, str) else clean_name(entry)
