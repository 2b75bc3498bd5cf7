"""A bench's table, for the terminal, CSV, Markdown, LaTeX and JSON."""

import csv
import io
import json
import re
from dataclasses import asdict, dataclass
from itertools import takewhile
from typing import Any

from srflp.bench.comparisons import Comparison
from srflp.bench.machine.environment import describe
from srflp.bench.rows import Row
from srflp.bench.text.columns import FIELDS, LAST_IN_CSV, TEXT_COLUMNS, checked_fields, columns
from srflp.support.atomic import PathLike, write_text
from srflp.support.preflight import check_suffix
from srflp.support.text import html_table, printable

BENCH_FORMAT = 1
TABLE_SUFFIXES = (".csv", ".json", ".md", ".tex")

_LATEX_WORDS = {
    "\\": "textbackslash",
    "~": "textasciitilde",
    "^": "textasciicircum",
    "<": "textless",
    ">": "textgreater",
    "|": "textbar",
}
_LATEX_ESCAPES = str.maketrans(
    {character: f"\\{word}{{}}" for character, word in _LATEX_WORDS.items()}
    | {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[*"}  # \\ would take them as its options
)


@dataclass(frozen=True, kw_only=True)
class Table:
    """The outcome of `run_bench`. Printing it shows the table and its notes.

    Attributes
    ----------
    rows
        One for each instance and method.
    settings
        The arguments that shaped the runs.
    environments
        The versions and hardware of each kind of machine that made runs.
    notes
        Sentences on the settings, on failures and on whatever was flagged.
    resumed
        How many runs were taken from the journal.
    interrupted
        Whether Ctrl-C ended the bench before all runs were made.
    comparisons
        One for each two methods.
    fields
        The fields of a row that every form has as its columns, or None for the usual ones.
    """

    rows: tuple[Row, ...]
    settings: dict[str, Any]
    environments: tuple[dict[str, Any], ...]
    notes: tuple[str, ...]
    resumed: int = 0
    interrupted: bool = False
    comparisons: tuple[Comparison, ...] = ()
    fields: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        if self.fields is not None:
            object.__setattr__(self, "fields", checked_fields(self.fields))

    @property
    def ok(self) -> bool:
        """Whether every run was made and gave a layout that passed its check."""
        runs = (run for row in self.rows for run in row.results)
        whole = not self.interrupted and not any(row.error for row in self.rows)
        return whole and all(run.cost is not None for run in runs)

    def to_dict(self) -> dict[str, Any]:
        """Return the object that ``bench --json`` prints."""
        data = {"format": BENCH_FORMAT, **asdict(self)}
        shown = [*(self.fields or FIELDS), "results"]
        data["rows"] = [{name: row[name] for name in shown} for row in data["rows"]]
        for row in data["rows"]:
            for run in row["results"]:
                machine = run["environment"]
                run["environment"] = self.environments.index(machine) if machine else None
        lists_for_tuples: dict[str, Any] = json.loads(json.dumps(data))
        return lists_for_tuples

    def write(self, path: PathLike) -> None:
        """Write the table as CSV, JSON, Markdown or LaTeX: .csv, .json, .md or .tex."""
        forms = (self._csv, self._json, self._markdown, self._latex)
        write_text(path, forms[TABLE_SUFFIXES.index(check_suffix(path, TABLE_SUFFIXES))]())

    def text(self, width: int | None = None) -> str:
        """Return the table and its notes, in several blocks if it is wider than `width`."""
        table = columns(self.rows, self.fields)
        if len(self.settings["methods"]) == 1 and self.fields is None:
            del table["Method"]  # the notes name it
        padded = [_padded(heading, cells) for heading, cells in table.items()]
        num_labels = len(list(takewhile(("Instance", "Method").__contains__, table)))
        blocks = [padded[: num_labels + 1]]
        for column in padded[num_labels + 1 :]:
            if width and sum(len(other[0]) + 2 for other in blocks[-1]) + len(column[0]) > width:
                blocks.append(padded[:num_labels])
            blocks[-1].append(column)
        texts = ["\n".join("  ".join(line).rstrip() for line in _lines(b)) for b in blocks]
        return "\n\n".join([*texts, "\n".join(self._footer())])

    def __str__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        table = columns(self.rows, self.fields)
        return html_table(" ".join(self._footer()), list(table), _lines(list(table.values())))

    def _footer(self) -> list[str]:
        machines = (
            f"Hardware: {hardware}. Versions: {versions}."
            for versions, hardware in map(describe, self.environments)
        )
        return [printable(line) for line in (*self.notes, *machines)]

    def _json(self) -> str:
        return json.dumps(self.to_dict(), indent=2) + "\n"

    def _csv(self) -> str:
        """Unless fields are chosen, settings and machines are columns too: a CSV has no notes."""
        from srflp.writers.tables import spreadsheet_text

        machines = [describe(machine) for machine in self.environments]
        context = {
            "settings": json.dumps(self.settings),
            "interrupted": self.interrupted,
            "versions": "; ".join(versions for versions, _ in machines),
            "hardware": "; ".join(hardware for _, hardware in machines),
        }
        text = io.StringIO()
        writer = csv.writer(text)
        headings = self.fields or sorted([*FIELDS, *context], key=LAST_IN_CSV.__contains__)
        writer.writerow(headings)
        for row in self.rows:
            cells = [context[name] if name in context else getattr(row, name) for name in headings]
            writer.writerow(spreadsheet_text(c) if isinstance(c, str) else c for c in cells)
        return text.getvalue()

    def _markdown(self) -> str:
        table = [
            [heading, ":--" if heading in TEXT_COLUMNS else "--:", *map(_markdown_text, cells)]
            for heading, cells in columns(self.rows, self.fields).items()
        ]
        lines = [f"| {' | '.join(line)} |" for line in _lines(table)]
        return "\n".join([*lines, "", *(f"- {_markdown_text(n)}" for n in self._footer()), ""])

    def _latex(self) -> str:
        table = columns(self.rows, self.fields)
        alignments = "".join("l" if heading in TEXT_COLUMNS else "r" for heading in table)
        header, *body = (
            " & ".join(cell.translate(_LATEX_ESCAPES) for cell in line) + r" \\"
            for line in _lines([[heading, *cells] for heading, cells in table.items()])
        )
        lines = [rf"\begin{{tabular}}{{{alignments}}}", r"\hline", header, r"\hline", *body]
        notes = [f"% {note}" for note in self._footer()]
        return "\n".join([*notes, *lines, r"\hline", r"\end{tabular}", ""])


def _lines(table: list[list[str]]) -> list[tuple[str, ...]]:
    return list(zip(*table, strict=True))


def _padded(heading: str, cells: list[str]) -> list[str]:
    pad = str.ljust if heading in TEXT_COLUMNS else str.rjust
    width = max(map(len, [heading, *cells]))
    return [pad(cell or "-", width) for cell in (heading, *cells)]


def _markdown_text(text: str) -> str:
    # An underscore inside a word, as in AKV60_1, is plain text already.
    return re.sub(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
