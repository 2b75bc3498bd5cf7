"""Result files. `read_layout` reads each of them again."""

import json
from itertools import zip_longest

from srflp.result import Result
from srflp.support.atomic import PathLike, atomic_path
from srflp.support.preflight import check_suffix
from srflp.writers.tables import Cells, write_delimited, write_workbook

RESULT_SUFFIXES = (".json", ".csv", ".xlsx")


def write_result(result: Result, path: PathLike) -> None:
    """Write a result as JSON, CSV or XLSX, as the path's suffix says.

    Raises
    ------
    InputError
        If the suffix is another, or the file cannot be written.
    """
    suffix = check_suffix(path, RESULT_SUFFIXES)
    with atomic_path(path) as scratch:
        if suffix == ".json":
            text = json.dumps(result.to_dict(), indent=2, ensure_ascii=False)
            scratch.write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
        elif suffix == ".csv":
            write_delimited(scratch, _side_by_side(result), ",")
        else:
            write_workbook(scratch, {"Layout": _layout(result), "Summary": _summary(result)})


def _layout(result: Result) -> list[Cells]:
    rows: list[Cells] = [("Position", "Facility", "Length", "Start", "Centre", "End")]
    if result.layout is not None:
        lengths = result.instance.lengths[list(result.layout.order)].tolist()
        for k, (name, *edges) in enumerate(result.layout.rows(result.instance)):
            rows.append((k + 1, name, lengths[k], *edges))
    return rows


def _claims(result: Result) -> dict[str, str | float | None]:
    claims: dict[str, str | float | None] = {
        "Status": result.status.value,
        "Cost": result.cost,
        "Lower bound": result.lower_bound,
        "Fingerprint": result.instance.fingerprint,
        "Format": result.format,
    }
    if result.format > 1:
        claims["Backtracking"] = result.instance.backtracking
        claims["Forward cost"], claims["Backward cost"] = result.forward_cost, result.backward_cost
    return claims


def _side_by_side(result: Result) -> list[Cells]:
    """Keep the CSV one plain table: the claims are further columns, filled in the first line."""
    layout, claims = _layout(result), _claims(result)
    beside: list[Cells] = [list(claims), list(claims.values())]
    return [
        [*(row or [None] * len(layout[0])), *(more or [None] * len(claims))]
        for row, more in zip_longest(layout, beside)
    ]


def _summary(result: Result) -> list[Cells]:
    facts = {
        "Instance": result.instance.name,
        "Verdict": result.summary(),
        "Gap": result.gap,
        "Start cost": result.start_cost,
        "Method": result.method,
        "Seed": result.seed,
        "Runtime (s)": result.runtime,
    }
    notes = [("Note", note) for note in (*result.instance.notes, *result.notes)]
    return [*facts.items(), *_claims(result).items(), *notes]
