"""What others have published about the public benchmark instances.

Nothing here was found or proved by this package, and no solver reads it.
docs/bench.md credits the sources.
"""

import csv
import hashlib
from dataclasses import dataclass, field
from functools import cache
from itertools import chain
from pathlib import Path

import numpy as np

from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.problem.features import HALL, LOOP, MANY_ROWS, NO_SPACES, TWO_ROWS, supports
from srflp.support.text import name_key

PAPER_SETS = {"paper-small": "1", "paper-large": "2"}  # the paper's table for each


@dataclass(frozen=True)
class Entry:
    """A public instance, its published values (None where there are none) and its home.

    `set` names its folder in SRFLP_DATA. Where `fingerprint` is empty, only the checksum of
    the file is known, and a loop's `slots` are None.
    """

    name: str
    set: str
    num_facilities: int
    clearance: float
    best_cost: float | None
    proven: bool | None
    lower_bound: float | None
    source: str | None
    fingerprint: str
    repository: str
    commit: str
    path: str
    sha256: str
    other_sets: tuple[str, ...] = ()
    rows: int = 1
    spaces: bool = True
    loop: bool = False
    slots: float | None = field(default=None, compare=False)

    def has_the_shape_of(self, instance: Instance) -> bool:
        """Whether an instance has this entry's rows, or its loop."""
        is_as_long = not self.loop or instance.hall_length == self.slots
        own = self.rows, self.spaces, self.loop
        return is_as_long and (instance.rows, instance.spaces, instance.loop) == own

    def describes(self, instance: Instance) -> bool:
        """Whether the published values hold for an instance with this entry's data."""
        shape = (LOOP, HALL) if self.loop else (TWO_ROWS, MANY_ROWS, NO_SPACES)
        is_alike = self.has_the_shape_of(instance) and instance.clearance == self.clearance
        return is_alike and supports(shape, instance)


@dataclass(frozen=True)
class PaperRow:
    """What Hosseini-Nasab and Emami (2012) report for their HCSA on one instance."""

    table: str
    cost: float
    seconds: float


@cache
def entries() -> dict[str, Entry]:
    """Return all entries by name."""
    tables = map(_rows, ("catalog.csv", "two-rows.csv", "shapes.csv"))
    return {row["name"]: _entry(row) for table in tables for row in table}


@cache
def paper_rows() -> dict[str, PaperRow]:
    """Return the lines of the paper's tables whose data is public, by instance name."""
    return {
        row["name"]: PaperRow(row["table"], float(row["hcsa_cost"]), float(row["hcsa_seconds"]))
        for row in _rows("paper.csv")
        if row["name"]
    }


@cache
def sets() -> dict[str, list[Entry]]:
    """Return the members of each named set."""
    members = {
        set_name: [entries()[name] for name, row in paper_rows().items() if row.table == table]
        for set_name, table in PAPER_SETS.items()
    }
    for entry in entries().values():
        for set_name in (entry.set, *entry.other_sets):
            members.setdefault(set_name, []).append(entry)
    return members


def named(name: str) -> Entry | None:
    """Return the entry of this name, ignoring case."""
    key = name_key(name)
    return next((entry for entry in entries().values() if entry.name.casefold() == key), None)


def recognise(instance: Instance, likely: Entry | None = None) -> Entry | None:
    """Return an entry with these lengths and flows: best one of the same shape."""
    n = instance.num_facilities
    same_size = [e for e in entries().values() if e.num_facilities == n and e.fingerprint]
    found = fingerprint(instance) if same_size else None
    twins = [entry for entry in same_size if entry.fingerprint == found]

    def likeness(entry: Entry) -> tuple[bool, bool]:
        return entry == likely and (entry.rows > 1 or entry.loop), entry.has_the_shape_of(instance)

    return max(twins, key=likeness, default=None)


def fingerprint(instance: Instance) -> str:
    """Return the catalog's hash, which covers the bare lengths and flows."""
    digest = hashlib.sha256()
    for numbers in chain([instance.lengths], derived(instance).store.bands()):
        digest.update(np.ascontiguousarray(numbers, dtype="<f8").data)
    return digest.hexdigest()[:16]


def _rows(file_name: str) -> list[dict[str, str]]:
    with Path(__file__).with_name(file_name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _entry(row: dict[str, str]) -> Entry:
    proven = row["proven"] == "yes"
    bound = row["best_cost" if proven else "lower_bound"]
    home, *other_sets = row["set"].split()
    return Entry(
        name=row["name"],
        set=home,
        other_sets=tuple(other_sets),
        num_facilities=int(row["n"]),
        clearance=float(row["clearance"]),
        best_cost=float(row["best_cost"]) if row["best_cost"] else None,
        proven=proven if row["proven"] else None,
        lower_bound=float(bound) if bound else None,
        source=row["source"] or None,
        rows=int(row.get("rows", 1)),
        spaces=row.get("spaces") != "no",
        loop=row.get("loop") == "yes",
        slots=float(row["slots"]) if row.get("slots") else None,
        **{key: row[key] for key in ("fingerprint", "repository", "commit", "path", "sha256")},
    )
