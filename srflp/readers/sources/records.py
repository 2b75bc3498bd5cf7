"""Parsing JSON, and its lists as numbers or as a grid."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np

from srflp.errors import InputError
from srflp.readers.sources.cells import Cell, readings
from srflp.readers.sources.grid import Axis, Grid
from srflp.support.arrays import Floats
from srflp.support.text import name_key

_START = re.compile(r'\s*(?://.*\s*)*(?:\{\s*(?:["}\']|//|\Z)|\[\s*(?:[-\[\]{"0-9]|\Z))')
_RECORD_LINES = re.compile(r"\s*\{.*\}[ \t]*\n\s*\{")  # JSON Lines


def looks_like_json(text: str) -> bool:
    """Tell JSON from a table whose title starts with a bracket."""
    return bool(_START.match(text[:4096])) and not re.match(r'\s*\[[^\[\]{"\n]*\] *\S', text[:200])


def parse_json(text: str) -> Any:
    """Parse JSON, and refuse a repeated key, which would silently hide a value."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"the key {key!r} is repeated")
        return found

    if text.lstrip().startswith("//"):
        text = re.sub(r"(?m)^[ \t]*//.*", "", text)
    if _RECORD_LINES.match(text):
        text = "[" + re.sub(r"(?<=\})[ \t]*(?=\n\s*\{)", ",", text) + "]"
    try:
        return json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        is_cut = not re.search(r"[\]}\n]", text[error.pos :].rstrip())  # the fault is at the end
        hint = "; is the file cut off?" if is_cut and error.msg != "Extra data" else ""
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON ({error.msg}){hint}") from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError(
            "the JSON is nested too deeply, or has a number that is too long"
        ) from None


def check_format(version: Any, newest: int) -> None:
    """Refuse a file from a later version of srflp."""
    if isinstance(version, int | float) and version > newest:
        raise InputError(
            f"the file has format {version}, but this srflp reads up to format {newest}; "
            "upgrade srflp"
        )


def record_grid(
    records: Iterable[Mapping[str, Any]], decimal: str | None = None, language: str = "JSON"
) -> Grid:
    """Return records as a grid with their keys as its header. They are read only once."""
    headings: dict[str, str] = {}
    fold = cache(name_key)

    def rows() -> Iterator[tuple[int, list[Cell]]]:
        for number, record in enumerate(records, start=2):
            headings.update(zip(keys := list(map(fold, record)), record, strict=True))
            values = dict(zip(keys, record.values(), strict=True))
            yield number, [_cell(values.get(key)) for key in headings]
        yield 1, list(headings.values())

    grid = Grid.of(rows(), decimal)
    grid = grid.part(grid.rows.numbers.argsort(), slice(None))
    grid.rows, grid.widths = Axis(grid.rows.numbers, grid.rows.numbers), None
    grid.language = language
    return grid


def _cell(value: Any) -> Cell:
    if isinstance(value, list):
        return " > ".join(map(str, value))
    if isinstance(value, float):
        return value
    return "" if value is None else str(value)


def numbers(values: list[Any]) -> Floats:
    """Return a JSON list as numbers, which may be written as text."""
    if not set(map(type, values)) <= {int, float}:
        values = [_number(value, k) for k, value in enumerate(values)]
    try:
        return np.array(values, dtype=np.float64)
    except OverflowError:
        raise InputError("a number is too large") from None


def _number(value: Any, k: int) -> Any:
    number = readings(value.strip())[0] if isinstance(value, str) and "," not in value else value
    if isinstance(number, bool) or not isinstance(number, int | float) or number != number:
        raise InputError(f"entry {k + 1} is {json.dumps(value)[:40]}, which is not a number")
    return number
