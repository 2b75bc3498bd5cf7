"""Reading an instance from a file, or by the name of an example or a catalog instance."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any, BinaryIO

from srflp.errors import InputError
from srflp.instance import Instance
from srflp.instances import catalog, download
from srflp.instances.bundled import EXAMPLES
from srflp.support.atomic import PathLike
from srflp.support.flows import FlowRule
from srflp.support.keywords import keyword
from srflp.support.paths import Opened, opened
from srflp.support.text import format_number, name_key, suggestion

_FILES = {
    "source": "the flows",
    "lengths": "the lengths",
    "rules": "the rules",
    "today": "today's table",
}


def read(
    source: PathLike | BinaryIO,
    *,
    lengths: PathLike | BinaryIO | None = None,
    rules: PathLike | BinaryIO | None = None,
    clearance: float | None = None,
    flows: FlowRule = "auto",
    sheet: str | None = None,
    cell_range: str | None = None,
    decimal: str | None = None,
    format: str | None = None,
    columns: str | Mapping[str, str | None] | None = None,
    encoding: str | None = None,
    depth: float | None = None,
    ratings: str | Mapping[str, float] | None = None,
    keep_apart: float | None = None,
    hall_length: float | None = None,
    backtracking: float | None = None,
    rows: int | None = None,
    spaces: bool | None = None,
    today: Any = None,
    move_cost: float | None = None,
    max_moves: int | None = None,
    budget: float | None = None,
    rate: float | None = None,
    periods: float | None = None,
    years: float | None = None,
    crossing: float | None = None,
    loop: bool | None = None,
    one_way: bool | None = None,
    keep_walls: bool | None = None,
    scenario: str | Iterable[str] | Mapping[str, float] | None = None,
    title: str | None = None,
) -> Instance:
    """Read an instance. Its `notes` say what was understood.

    Parameters
    ----------
    source
        A file in any supported form, "-" for standard input, or the name of an example
        ("workshop") or of a catalog instance ("AKV60_1"), which is downloaded if need be.
        A file of that name comes first. It may also be a binary file object, and so may
        `lengths`, `rules` and `today`. Messages use its `name`, if it has one.
    lengths
        A file of lengths, joined by name.
    rules
        A file of rules, which may also draw the hall.
    clearance
        The least space between neighbours. A catalog name brings its own.
    flows
        "pairs" takes each pair once and "directed" adds the two directions. "auto" takes
        a symmetric matrix as pairs and any other as directed.
    sheet, cell_range
        Where the flows are, such as "Trips" and "B4:J12", if that is not plain.
    decimal
        "point" or "comma", if numbers such as 1,200 leave it open.
    format
        The file's form, such as "metis" or "edges", where the content does not tell.
    columns
        The heading or letter for each role, as {"part": "Lot", "station": "C"} or as
        "part=Lot,station=C". None or "" says that a role has no column.
    encoding
        Python's name for the encoding of a text file, where the guess is wrong.
    depth
        The depth of the row. It sizes the drawing, and a length is an area over it.
    ratings
        The flows that closeness letters stand for, as {"A": 16} or as "A=16". The others keep
        theirs: A=4, E=3, I=2, O=1, U=0.
    keep_apart
        The separation for pairs that are rated X, or below 0. Their flow is 0.
    hall_length
        All facilities lie within this distance of the left wall. It replaces that of either file.
    backtracking
        A trip from right to left costs this many times as much. It needs flows with
        directions, and replaces the factor of either file.
    today
        A file of today's layout: a table of names with "Start" or "Centre", and perhaps "Side"
        and "Move cost"; a result; or names in order. Or any form that `Instance` takes.
    rows, spaces, crossing, loop, one_way, keep_walls
        As for `Instance`. Each replaces that of either file.
    move_cost, max_moves, budget, rate, periods, years
        Likewise.
    scenario
        Forecasts, as {"2027": 2, "2029": 1} or as ["2027=2", "2029"]. Each is a column of volumes,
        a sheet, or a value in a column of periods. The flows are their weighted mean.
    title
        The instance's name, which heads all that is handed over.

    Raises
    ------
    InputError
        If the source cannot be had or used. The message names file, place and cause.
    """
    return read_source(**_with_files_read(locals()))


def _with_files_read(given: dict[str, Any]) -> dict[str, Any]:
    """Read each file object once, though it may serve for the lengths and for today."""
    contents: dict[int, Opened] = {}
    for key, role in _FILES.items():
        if hasattr(given[key], "read") and id(given[key]) not in contents:
            contents[id(given[key])] = opened(given[key], role)
    return given | {key: contents.get(id(given[key]), given[key]) for key in _FILES}


def read_source(
    source: PathLike | catalog.Entry, *, as_published: bool = False, **options: Any
) -> Instance:
    """Do the work of `read`. With `as_published`, a recognised file gets its clearance too."""
    from srflp.readers import read_instance

    example = None
    if not isinstance(source, catalog.Entry):
        if _is_name(source) and (example := EXAMPLES.get(name_key(str(source)))):
            given = {key: value for key, value in options.items() if value is not None}
            options = example.keywords | given
        source = catalog_entry(source) or _file(source)
    wanted = source if isinstance(source, catalog.Entry) else None
    path = download.fetch(source) if isinstance(source, catalog.Entry) else source
    if wanted and wanted.rows > 1:
        options["rows"] = options.get("rows") or wanted.rows
        is_own = options.get("spaces") is None and options["rows"] > 1
        options["spaces"] = wanted.spaces if is_own else options.get("spaces")
    instance = read_instance(path, **options)
    found = recognise(instance, wanted)
    if example:  # where it is installed means nothing to a reader
        folder = f"{example.path.parent}{os.sep}"
        instance = instance.replace(notes=[note.replace(folder, "") for note in instance.notes])
    altered = options.get("flows") == "directed" or any(
        options.get(key) is not None for key in ("lengths", "depth", "columns")
    )
    is_twin = wanted and found and wanted.fingerprint and wanted.fingerprint == found.fingerprint
    if wanted and found != wanted and not (altered or is_twin):
        raise InputError(
            f"{path}: this is not the catalog's {wanted.name}: its lengths or flows differ. "
            f"Replace it with {download.url(wanted)}, or give its path to read it as it is"
        )
    entry = wanted or found
    if entry is None:
        return instance
    if (wanted or as_published) and options.get("clearance") is None and not instance.clearance:
        instance = instance.replace(clearance=entry.clearance)
    notes = [*instance.notes, _catalog_note(found, instance)] if found else instance.notes
    is_untitled = instance.name == Path(path).stem
    return instance.replace(
        name=wanted.name if wanted and is_untitled else instance.name, notes=notes
    )


def recognise(instance: Instance, likely: catalog.Entry | None = None) -> catalog.Entry | None:
    """Return the catalog's entry with these lengths and flows.

    An entry without a fingerprint is compared with its original file, if that is at hand.
    """
    from srflp.readers import read_instance

    entry = likely or catalog.named(instance.name)
    file = entry and not entry.fingerprint and download.local_file(entry)
    if entry and file and download.is_original(file, entry):
        original = read_instance(file)
        if catalog.fingerprint(original) == catalog.fingerprint(instance):
            return replace(entry, slots=original.hall_length)
    return catalog.recognise(instance, entry)


def catalog_entry(source: PathLike) -> catalog.Entry | None:
    """Return the catalog's entry if `source` is its name and not a file."""
    return catalog.named(str(source)) if _is_name(source) else None


def _is_name(source: PathLike) -> bool:
    """Whether `source` is a bare word that no file here has as its name."""
    if not isinstance(source, str) or source == "-":
        return False
    if Path(source).name != source and source.partition("/")[0].lower() not in catalog.sets():
        return False
    return os.path.isdir(source) or not os.path.lexists(source)


def _file(source: PathLike) -> PathLike:
    """Return the file for anything but a catalog name."""
    if not _is_name(source):
        return source
    key = name_key(str(source))
    if key in EXAMPLES:
        return EXAMPLES[key].path
    for name, example in EXAMPLES.items():
        if key == example.path.name:
            raise InputError(
                f"{source}: no such file; `srflp instances fetch {name}` copies it here"
            )
    if os.path.isdir(source) or Path(source).suffix:
        return source
    if key in catalog.sets():
        raise InputError(f"{source}: this is a set; `srflp instances list {key}` shows its members")
    known = [*EXAMPLES, *catalog.entries(), *catalog.sets()]
    raise InputError(
        f"{source}: no such file, example or catalog instance{suggestion(str(source), known)}"
    )


def _catalog_note(entry: catalog.Entry, instance: Instance) -> str:
    """Say which public instance this is, and whether its published cost holds here."""
    note = f"This is {entry.name} of the catalog"
    if entry.best_cost is None:
        return f"{note}, which has no published cost for it."
    kind = "optimum" if entry.proven else "best cost"
    note += f": published {kind} {format_number(entry.best_cost)} ({entry.source})"
    clearance = format_number(entry.clearance)
    if instance.clearance != entry.clearance:
        applied = format_number(instance.clearance)
        return (
            f"{note}. That holds with {keyword('clearance', Decimal(clearance))}, but here it "
            f"is {applied}."
        )
    if instance.loop and not entry.loop:
        return f"{note}. That is for a straight aisle."
    if not entry.has_the_shape_of(instance):
        return f"{note}. That is for another problem: it holds with {_shape_of(entry)}."
    if not entry.describes(instance):
        return f"{note}, without the rules." if instance.rules else f"{note}, for other settings."
    return (
        f"{note}, with the clearance of {clearance} used here." if entry.clearance else f"{note}."
    )


def _shape_of(entry: catalog.Entry) -> str:
    if entry.loop:
        return (
            f"{keyword('loop', True)} and {keyword('hall_length', Decimal(int(entry.slots or 0)))}"
        )
    rows = keyword("rows", entry.rows)
    return rows if entry.spaces else f"{rows} and {keyword('spaces', False)}"
