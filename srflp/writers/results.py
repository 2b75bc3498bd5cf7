"""Result files. `read_layout` reads each of them again."""

import json
from itertools import zip_longest

import numpy as np

from srflp.errors import expect
from srflp.instance import basis_of, geometry_of
from srflp.problem.features import (
    ON_ANY_FLOOR,
    require,
)
from srflp.result import Result
from srflp.support.atomic import PathLike, atomic_path
from srflp.support.preflight import check_suffix
from srflp.writers.handover import handover_sheets
from srflp.writers.tables import Cells, Worksheet, write_delimited, write_workbook

RESULT_SUFFIXES = (".json", ".csv", ".xlsx")


def write_result(result: Result, path: PathLike) -> None:
    """Write a result as JSON, CSV or XLSX, as the path's suffix says.

    Raises
    ------
    InputError
        If the suffix is another, or the file cannot be written.
    """
    expect(result, Result, "pass what solve returns; for an instance, use write_instance")
    require(
        ON_ANY_FLOOR,
        result.instance,
        "a result file",
    )
    suffix = check_suffix(path, RESULT_SUFFIXES)
    with atomic_path(path) as scratch:
        if suffix == ".json":
            text = json.dumps(result.to_dict(), indent=2, ensure_ascii=False)
            scratch.write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
        elif suffix == ".csv":
            write_delimited(scratch, _side_by_side(result), ",")
        else:
            sheets = {
                "Layout": Worksheet(
                    _layout(result),
                    (10, 22, *[11] * 6, *([11] * 3 if result.instance.aisles else [])),
                ),
                "Summary": Worksheet(_summary(result)),
            }
            more = handover_sheets(result)
            # Programs that read the older formats expect the layout on the first sheet.
            first = {"Overview": more["Overview"]} if more and result.format > 2 else {}
            write_workbook(scratch, first | sheets | more)


def _layout(result: Result) -> list[Cells]:
    """With its sides and prices, the table can serve as the next round's `today`."""
    instance, layout = result.instance, result.layout
    prices = basis_of(instance).listed_prices
    geometry, has_prices = geometry_of(instance), not np.isnan(prices).all()
    heading = ["Position", "Facility", "Length", "Start", "Centre", "End"]
    if geometry.has_sides:
        heading.append("Side")
    if geometry.aisle_names:
        heading += ["Aisle", "Centre X", "Centre Y"]
    if has_prices:
        heading.append("Move cost")
    lines: list[Cells] = [heading]
    if layout is None:
        return lines
    lengths = instance.lengths.tolist()
    for k, (f, (name, *edges)) in enumerate(zip(layout.order, layout.rows(instance), strict=True)):
        side = [geometry.side_name(layout.sides[k])] if layout.sides else []
        on_the_plan: Cells = (
            [layout.aisles[k], *layout.xy[k]] if layout.aisles and layout.xy else []
        )
        price = [None if np.isnan(prices[f]) else float(prices[f])] if has_prices else []
        lines.append((k + 1, name, lengths[f], *edges, *side, *on_the_plan, *price))
    return lines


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
    if result.format > 2:
        claims["Outlay"], claims["Objective"] = result.outlay, result.objective
    if result.instance.rows == len(names := result.instance.side_names):
        claims |= {f"Side {side}": name for side, name in enumerate(names, start=1)}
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
