"""The examples, the catalog's instances and its sets, chosen by name."""

from collections.abc import Iterable
from typing import Any

from srflp.errors import InputError
from srflp.instances import catalog, download, references
from srflp.instances.bundled import EXAMPLES
from srflp.support.text import name_key, suggestion

_CATALOG_FIELDS = (
    "name",
    "set",
    "num_facilities",
    "clearance",
    "rows",
    "spaces",
    "loop",
    "best_cost",
    "proven",
    "lower_bound",
    "source",
    "sha256",
)


def list_sets() -> dict[str, list[str]]:
    """Return the names of the instances in each set of the catalog. `read` takes each name."""
    return {name: [entry.name for entry in members] for name, members in catalog.sets().items()}


def list_instances(*names: str) -> list[dict[str, Any]]:
    """Describe the catalog's instances with these names or in these sets; by default all.

    Each has the keys that ``srflp instances list --json`` gives it. Nothing is downloaded.

    Raises
    ------
    InputError
        If a name is not in the catalog.
    """
    examples, entries = select(names or sorted(catalog.sets().keys() - catalog.PAPER_SETS))
    if examples:
        raise InputError(f"{examples[0]}: this is an example, and not in the catalog")
    return [describe(entry) for entry in entries]


def select(names: Iterable[str]) -> tuple[list[str], list[catalog.Entry]]:
    """Return the examples and the catalog's entries that these names and sets stand for."""
    examples, entries = [], []
    for name in names:
        if (key := name_key(name)) in EXAMPLES:
            examples.append(key)
        elif key in catalog.sets():
            entries += catalog.sets()[key]
        elif entry := catalog.named(name):
            entries.append(entry)
        else:
            hint = suggestion(name, [*EXAMPLES, *catalog.sets(), *catalog.entries()])
            raise InputError(f"{name}: no such example, catalog instance or set{hint}")
    return list(dict.fromkeys(examples)), list(dict.fromkeys(entries))


def describe(entry: catalog.Entry) -> dict[str, Any]:
    """Return what is published about an instance, where its file is, and what we found."""
    file, ours = download.local_file(entry), references.by_name().get(entry.name)
    return {field: getattr(entry, field) for field in _CATALOG_FIELDS} | {
        "url": download.url(entry),
        "file": file and str(file),
        "our_reference": ours and ours.cost,
        "our_reference_bound": ours and ours.lower_bound,
        "our_reference_layout": ours and str(ours.layout_file),
    }
