"""The flags that commands share, and the reading of the instance that they describe."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

import click

from srflp.api import read as reading
from srflp.cli import console
from srflp.geometry.sides import MOST_ROWS
from srflp.instance import Instance
from srflp.instances import download
from srflp.methods import METHODS

Command = TypeVar("Command", bound=Callable[..., Any])


class _Amount(click.ParamType):  # type: ignore[type-arg]
    """A finite number of 0 or more. click's own range lets NaN through."""

    name = "number"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        number: float = click.FLOAT.convert(value, param, ctx)
        if not 0 <= number < math.inf:
            self.fail(f"{value} is not a finite number of 0 or more.", param, ctx)
        return number


AMOUNT = _Amount()
_OTHER_SPELLINGS = {
    "cell_range": "--range",
    "flow_rule": "--flows",
    "form": "--to",
    "spaces": "--no-spaces",
}
METHOD = click.Choice(list(METHODS), case_sensitive=False)


def as_flag(name: str, value: object) -> str:
    """Word a keyword of the library as a flag that can be pasted into a shell."""
    flag = _OTHER_SPELLINGS.get(name) or f"--{name.replace('_', '-')}"
    if value is None or isinstance(value, bool):
        return flag
    if isinstance(value, list):
        return " ".join(as_flag(name, entry) for entry in value)
    return f"{flag} {value}" if re.fullmatch(r"[\w=,.:/-]+", str(value)) else f'{flag} "{value}"'


def examples(*commands: str) -> str:
    """Return the end of a help page. The \\b keeps click from wrapping the lines."""
    return "\b\nExamples:\n" + "\n".join(f"  srflp {command}" for command in commands)


def method_list() -> str:
    """Return the part of a help page that says what each method does."""
    lines = (f"  {name:<14}{method.summary}" for name, method in METHODS.items())
    return "\b\nMethods:\n" + "\n".join(lines) + "\n\n"


def count(
    flag: str, least: int, text: str, default: int | None = None
) -> Callable[[Command], Command]:
    """Return a flag that takes a whole number."""
    return click.option(
        flag, type=click.IntRange(least), metavar="N", default=default, show_default=True, help=text
    )


def seconds(flag: str, text: str) -> Callable[[Command], Command]:
    """Return a flag that takes a time."""
    return click.option(flag, type=AMOUNT, metavar="SECONDS", help=text)


def file(*flags: str, text: str, **settings: Any) -> Callable[[Command], Command]:
    """Return a flag that takes a path. The library checks it, with better messages."""
    return click.option(
        *flags, type=click.Path(readable=False), metavar="FILE", help=text, **settings
    )


def _switch(flag: str, text: str) -> Callable[[Command], Command]:
    """Return a flag that leaves a file's setting as it is, unless it is given."""
    return click.option(
        flag, is_flag=True, callback=lambda _context, _flag, given: given or None, help=text
    )


as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object and nothing else."
)

_READER_FLAGS: list[Callable[[Any], Any]] = [
    file("--lengths", text="The facilities' lengths, joined by name."),
    file("--rules", text="Rules, and perhaps a drawn hall, in TOML."),
    click.option("--clearance", type=AMOUNT, help="The least space between neighbours."),
    click.option(
        "--hall-length", type=AMOUNT, metavar="L", help="The row must fit between 0 and L."
    ),
    click.option(
        "--backtracking",
        type=AMOUNT,
        metavar="X",
        help="A trip from right to left costs X times as much; 1 by default.",
    ),
    click.option(
        "--rows",
        type=click.IntRange(1, MOST_ROWS),
        metavar="K",
        help="2 uses both sides of the aisle; up to 8 rows run abreast.",
    ),
    click.option(
        "--no-spaces",
        "spaces",
        is_flag=True,
        callback=lambda _context, _flag, given: False if given else None,
        help="All rows start at the left wall, and keep only the clearance.",
    ),
    click.option(
        "--crossing",
        type=AMOUNT,
        metavar="X",
        help="A trip is X longer for each step from one row to the next.",
    ),
    _switch("--loop", "The aisle is a ring, and a trip takes the shorter way round."),
    _switch("--one-way", "In a loop, all trips run towards higher positions."),
    _switch("--keep-walls", "Put a wall at both ends of each of today's facilities."),
    file("--today", text="Where the facilities stand now, and perhaps what each costs to move."),
    click.option(
        "--move-cost",
        type=AMOUNT,
        metavar="X",
        help="The price of a move that has none of its own.",
    ),
    count("--max-moves", 0, "At most so many facilities move."),
    click.option("--budget", type=AMOUNT, metavar="X", help="The moves cost at most X in all."),
    click.option(
        "--rate", type=AMOUNT, metavar="X", help="What one trip over one unit of length costs."
    ),
    click.option(
        "--periods", type=AMOUNT, metavar="N", help="How many periods of the flows make a year."
    ),
    click.option(
        "--years", type=AMOUNT, metavar="Y", help="Minimise the outlay plus Y years of handling."
    ),
    click.option(
        "--flows",
        type=click.Choice(["auto", "pairs", "directed"], case_sensitive=False),
        default="auto",
        help="Take each pair once, or add the two directions. By default a symmetric matrix "
        "gives pairs and any other is directed.",
    ),
    click.option(
        "--scenario",
        multiple=True,
        metavar="NAME[=WEIGHT]",
        callback=lambda _context, _flag, given: list(given) or None,
        help="A forecast: a column of volumes, a sheet, or a value in a column of periods. "
        "Repeat it for each; the flows are their weighted mean.",
    ),
    click.option("--title", metavar="TEXT", help="The heading of workbook, drawing and report."),
    click.option("--sheet", metavar="NAME", help="The workbook's sheet that holds the flows."),
    click.option("--range", "cell_range", metavar="B4:J12", help="The cells that hold the flows."),
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma"], case_sensitive=False),
        help="The decimal mark, where numbers such as 1,200 leave it open.",
    ),
    click.option(
        "--format",
        metavar="NAME",
        help="The file's form, where the content does not tell: chart, matrix, pairs, routings, "
        "log, orders, edges, counted, classic, json, mtx, graphml, gml, dimacs, networkx, metis, "
        "petit, qaplib or magazine.",
    ),
    click.option(
        "--columns",
        metavar="ROLE=HEADING,...",
        help="The heading or letter for a role: from, to, amount, cost, part, step, station, "
        "route, volume, batch, time, lifecycle, order, item, scenario, name, length or "
        "area, and for "
        "today's layout start, centre, fixed or movable. volume= says that there is none, and "
        "volume=A+B adds columns. batch is the pieces of one trip.",
    ),
    click.option("--encoding", metavar="NAME", help="The text's encoding, such as cp1250."),
    click.option(
        "--depth",
        type=AMOUNT,
        metavar="D",
        help="The row's depth, for the drawing; a length is an area over D.",
    ),
    click.option(
        "--ratings",
        metavar="A=4,E=3,...",
        help="The flows that closeness letters stand for. By default A=4,E=3,I=2,O=1,U=0.",
    ),
    click.option(
        "--keep-apart",
        type=AMOUNT,
        metavar="D",
        help="The separation for pairs that are rated X, or below 0.",
    ),
]


def reader_flags(command: Command) -> Command:
    """Give a command the flags for the keywords of `srflp.read`."""
    for flag in reversed(_READER_FLAGS):
        command = flag(command)
    return command


def take_reader_flags(flags: dict[str, Any]) -> dict[str, Any]:
    """Remove the keywords of `srflp.read` from a command's flags, and return them."""
    return {key: flags.pop(key) for key in reading.read.__kwdefaults__ or ()}


def read_and_say(source: str, read_options: dict[str, Any], aside: bool = False) -> Instance:
    """Read an instance, and say what was understood."""
    if (entry := reading.catalog_entry(source)) and not download.local_file(entry):
        from srflp.report.terminal import progress_bar

        with progress_bar(f"Downloading {entry.name}", None):
            download.fetch(entry)
    with _reading_bar():
        instance = reading.read(source, **read_options)
    console.say(instance.notes, aside)
    return instance


@contextmanager
def _reading_bar() -> Iterator[None]:
    """Show a bar once a file turns out to be long."""
    from srflp.readers.sources.progress import watching

    advance, shown = None, 0.0

    def show(share: float) -> None:
        from srflp.report.terminal import progress_bar

        nonlocal advance, shown
        advance = advance or stack.enter_context(progress_bar("Reading", 1))
        advance(share - shown)
        shown = share

    with ExitStack() as stack, watching(show):
        yield
