"""Matching and showing users' names and numbers."""

import difflib
import html
import unicodedata
from collections.abc import Iterable, Sequence


def name_key(name: str) -> str:
    """Return what is left of a name once case, spacing and Unicode form are ignored."""
    if name.isascii():
        return "".join(name.lower().split())
    folded = unicodedata.normalize("NFKC", name).casefold()
    return "".join(c for c in folded if not c.isspace() and unicodedata.category(c) != "Cf")


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return "; did you mean 'X'?" for the nearest known spelling, or "" where none is near."""
    spellings = {name_key(name): name for name in known}
    nearest = difflib.get_close_matches(name_key(word), spellings, n=1, cutoff=0.5)
    return f"; did you mean {spellings[nearest[0]]!r}?" if nearest else ""


def format_number(value: float) -> str:
    """Return a number without its floating-point noise: 11344.6, 801, 8.01e-07."""
    return f"{value:.13g}"


def format_years(value: float) -> str:
    """Return "1 year" or "12.5 years"."""
    number = format_number(value)
    return f"{number} year{'s' * (number != '1')}"


def printable(text: str) -> str:
    """Spell out the characters that would steer a terminal or break a line."""
    if text.isprintable():
        return str(text)
    return "".join(c if c.isprintable() or c == "\xa0" else ascii(c)[1:-1] for c in text)


def html_table(caption: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Return a plain table for a notebook, cut short after 50 rows."""

    def escape(text: str) -> str:
        # Notebooks typeset text between dollar signs unless an element parts them.
        return html.escape(printable(text)).replace("$", "<span>$</span>")

    def line(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    shown = [*rows[:50], [f"and {len(rows) - 50} more"]] if len(rows) > 50 else rows
    body = "".join(line(row, "td") for row in shown)
    return f"<table><caption>{escape(caption)}</caption>{line(header, 'th')}{body}</table>"


def counted(count: int, noun: str) -> str:
    """Return "1 rule", "2 rules" or "1,000 facilities"."""
    plural = noun.removesuffix("y") + "ies" if noun.endswith("y") else noun + "s"
    return f"{count:,} {noun if count == 1 else plural}"


def listed(items: Iterable[str]) -> str:
    """Return "A, B and C"."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last
