"""``srflp instances list`` and ``fetch``."""

import filecmp
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from srflp.cli import console, options
from srflp.errors import InputError
from srflp.instances import catalog, download, listing
from srflp.instances.bundled import EXAMPLES
from srflp.support.atomic import atomic_path
from srflp.support.text import format_number


@click.group(epilog=options.examples("instances list", "instances fetch workshop -o ."))
def instances() -> None:
    """List and fetch the example plants and the public benchmarks."""


@instances.command("list", epilog=options.examples("instances list", "instances list akv S8"))
@click.argument("names", metavar="[NAME_OR_SET]...", nargs=-1)
@options.as_json
def list_(names: tuple[str, ...], as_json: bool) -> None:
    """Show the examples and the catalog with its published values and our own best costs."""
    examples, entries = listing.select(
        names or [*EXAMPLES, *sorted(catalog.sets().keys() - catalog.PAPER_SETS)]
    )
    described = {entry.name: listing.describe(entry) for entry in entries}
    sets = {} if names else listing.list_sets()
    if as_json:
        console.print_json(_listing(examples, list(described.values()), sets))
        return
    tables: dict[tuple[str, ...], list[tuple[object, ...]]] = {
        ("Example", "n", "What it is"): [
            (name, EXAMPLES[name].num_facilities, EXAMPLES[name].summary) for name in examples
        ],
        ("Name", "Set", "n", "Clearance", "Best cost", "Proven", "Our ref.", "Here", "Source"): [
            _cells(entry) for entry in described.values()
        ],
        ("Set", "Instances", "Here"): [
            (name, len(members), sum(bool(described[member]["file"]) for member in members))
            for name, members in sets.items()
        ],
    }
    blocks = ["\n".join(_aligned([header, *rows])) for header, rows in tables.items() if rows]
    console.say("\n\n".join(blocks).split("\n"))


@instances.command(epilog=options.examples("instances fetch workshop -o .", "instances fetch akv"))
@click.argument("names", metavar="NAME_OR_SET...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="DIR", help="Copy the files into this folder.")
def fetch(names: tuple[str, ...], output: str | None) -> None:
    """Download catalog instances, or copy an example's files.

    Downloads are checked and cached. Without -o they stay in the cache, and an example's files
    are copied into the current folder. No file of yours is overwritten.
    """
    from srflp.report.terminal import progress_bar
    from srflp.support.preflight import make_folder

    examples, entries = listing.select(names)
    folder = make_folder(output or ".")
    outcomes = [_copy(file, folder / file.name) for e in examples for file in EXAMPLES[e].files]
    with progress_bar("Fetching", len(entries)) as advance:
        for entry, file in download.fetch_each(entries):
            copied = output and isinstance(file, Path) and _copy(file, folder / entry.name)
            outcomes.append(copied or file)
            advance()
    console.say(str(outcome) for outcome in outcomes if isinstance(outcome, Path))
    errors = [f"Error: {outcome}" for outcome in outcomes if isinstance(outcome, InputError)]
    console.say(errors, aside=True)
    if errors:
        raise click.exceptions.Exit(console.BAD_INPUT)


def _copy(source: Path, target: Path) -> Path | InputError:
    if not target.exists():
        target.parent.mkdir(exist_ok=True)
        with atomic_path(target) as scratch:
            shutil.copyfile(source, scratch)
    elif not filecmp.cmp(source, target, shallow=False):
        return InputError(f"{target}: exists and differs, so it is left as it is")
    return target


def _listing(
    examples: list[str], described: list[dict[str, Any]], sets: dict[str, list[str]]
) -> dict[str, Any]:
    return {
        "format": 1,
        "examples": [
            {
                "name": name,
                "num_facilities": EXAMPLES[name].num_facilities,
                "files": [file.name for file in EXAMPLES[name].files],
            }
            for name in examples
        ],
        "instances": described,
        "sets": sets,
    }


def _cells(entry: dict[str, Any]) -> tuple[object, ...]:
    def number(key: str) -> str:
        return "-" if entry[key] is None else format_number(entry[key])

    return (
        entry["name"],
        entry["set"],
        entry["num_facilities"],
        number("clearance"),
        number("best_cost"),
        {True: "yes", False: "no", None: "-"}[entry["proven"]],
        number("our_reference"),
        "yes" if entry["file"] else "no",
        entry["source"] or "-",
    )


def _aligned(rows: Sequence[Sequence[object]]) -> list[str]:
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, map(str, row), widths)).rstrip() for row in rows]
