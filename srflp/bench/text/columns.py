"""The cells of a bench's table as people read them."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from srflp.bench.rows import Row, adds_our_reference
from srflp.errors import InputError
from srflp.result import format_gap, without_noise
from srflp.support.text import format_number, printable, suggestion

FIELDS = tuple(name for name in Row.__dataclass_fields__ if name != "results")
# Scripts read a CSV's columns by their places, which those of earlier releases therefore keep.
LAST_IN_CSV = (
    *("median_cost", "std_cost", "late_runs"),
    *("our_reference", "our_reference_bound", "our_reference_gap"),
)

_Show = Callable[[Any, Row], str]


def _plain(show: Callable[[Any], str]) -> _Show:
    return lambda value, _: show(value)


def _best(cost: float, row: Row) -> str:
    return format_number(cost) + "*" * row.below_reference


def _rounded(value: float, row: Row) -> str:
    """Round to about three digits of the costs' spread, so that a mean stays between them."""
    spread = (row.worst_cost or 0) - (row.best_cost or 0)
    digits = max(1, 2 - math.floor(math.log10(spread))) if spread else None
    return format_number(value if digits is None else round(value, digits))


def _share(count: int, row: Row) -> str:
    return f"{count}/{row.runs}" if row.runs else ""


_number, _text, _gap = _plain(format_number), _plain(printable), _plain(format_gap)
_yes_or_no = _plain(lambda is_so: "yes" if is_so else "no")
_bound = _plain(lambda bound: format_number(without_noise(bound)))
_excess = _plain(lambda gap: f"-{format_gap(-gap)}" if gap < 0 else format_gap(gap))
_seconds = _plain(lambda seconds: f"{seconds:.3f}" if seconds < 1 else f"{seconds:.2f}")


def _always(row: Row) -> bool:
    return True


def _on_request(row: Row) -> bool:
    return False


def _repeated(row: Row) -> bool:
    return len(row.results) > 1


@dataclass(frozen=True)
class _Column:
    """Unless fields are chosen, a column appears if it `matters` to a row and is not empty."""

    heading: str
    show: _Show = _number
    matters: Callable[[Row], object] = _always


_COLUMNS = {
    "name": _Column("Instance", _text),
    "catalog_name": _Column("Catalog name", _text, _on_request),
    "method": _Column("Method", _text),
    "num_facilities": _Column("n"),
    "clearance": _Column("Clearance", _number, _on_request),
    "status": _Column("Status", _text),
    "runs": _Column("Runs", _number, _on_request),
    "best_cost": _Column("Best", _best),
    "mean_cost": _Column("Mean", _rounded, _repeated),
    "median_cost": _Column("Median", _number, lambda row: row.runs > 2),
    "std_cost": _Column("Std. dev.", _rounded, _repeated),
    "worst_cost": _Column("Worst", _number, _repeated),
    "runs_at_best": _Column("At best", _share, lambda row: _repeated(row) and not row.reference),
    "late_runs": _Column("Late", _share, lambda row: row.late_runs),
    "reference": _Column("Reference"),
    "proven": _Column("Proven", _yes_or_no),
    "source": _Column("Source", _text, _on_request),
    "hits": _Column("Hits", _share),
    "reference_gap": _Column("Gap to ref.", _excess),
    "mean_reference_gap": _Column("Mean gap to ref.", _excess, _on_request),
    "below_reference": _Column("Below ref.", _yes_or_no, _on_request),
    "layout_file": _Column("Layout file", _text, _on_request),
    "our_reference": _Column("Our ref.", _number, adds_our_reference),
    "our_reference_bound": _Column("Our ref. bound", _bound, adds_our_reference),
    "our_reference_gap": _Column("Gap to our ref.", _excess, adds_our_reference),
    "time_to_best": _Column("To best (s)", _seconds),
    "runtime": _Column("Time (s)", _seconds),
    "paper_cost": _Column("Paper cost"),
    "paper_seconds": _Column("Paper (s)"),
    # Where all references are proven, they are the published bounds.
    "published_bound": _Column("Publ. bound", _number, lambda row: row.proven is False),
    "own_bound": _Column("Own bound", _bound),
    "own_gap": _Column("Own gap", _gap),
    "lower_bound": _Column("Best bound", _bound, _on_request),
    "gap": _Column("Gap to bound", _gap, lambda row: row.gap != row.own_gap and not row.proven),
    "proofs": _Column("Proofs", _share, lambda row: _repeated(row) and row.proofs),
    "peak_memory": _Column("Memory (MB)", _plain(lambda size: f"{size / 1e6:.0f}")),
    "certificate_bound": _Column("Cert. bound", _bound),
    "certificate_bytes": _Column("Cert. (kB)", _plain(lambda size: f"{size / 1e3:.1f}")),
    "check_time": _Column("Check (s)", _seconds),
    "error": _Column("Error", _text, _on_request),
}
TEXT_COLUMNS = {
    column.heading for column in _COLUMNS.values() if column.show in (_text, _yes_or_no)
}


def checked_fields(fields: str | Iterable[str]) -> tuple[str, ...]:
    """Return the names in a list or in "A,B,C", each once, if all are fields of a row."""
    names = [name.strip() for name in fields.split(",")] if isinstance(fields, str) else [*fields]
    for name in names or [""]:
        if name not in FIELDS:
            hint = suggestion(str(name), FIELDS) or f"; there are {', '.join(FIELDS)}"
            raise InputError(f"the table has no field {name!r}{hint}")
    return tuple(dict.fromkeys(names))


def columns(rows: Sequence[Row], fields: Sequence[str] | None = None) -> dict[str, list[str]]:
    """Return the cells under each heading, for these fields or those with something to say."""

    def cells(field: str) -> list[str]:
        values = ((getattr(row, field), row) for row in rows)
        return ["" if value is None else _COLUMNS[field].show(value, row) for value, row in values]

    def has_something_to_say(field: str) -> bool:
        return any(map(_COLUMNS[field].matters, rows)) and any(cells(field))

    shown = fields or filter(has_something_to_say, _COLUMNS)
    return {_COLUMNS[field].heading: cells(field) for field in shown}
