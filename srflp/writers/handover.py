"""The sheets of a workbook that are meant for people."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from srflp.layout import Layout
from srflp.presentation import project, wording
from srflp.presentation.figures import Figures, facilities_in_words, headed
from srflp.presentation.findings import costliest_pairs, pair_cost, pair_distance
from srflp.presentation.tables import (
    Column,
    Kind,
    as_lines,
    filled,
    move_columns,
    plan_columns,
    share_saved,
)
from srflp.result import Result, measured_against
from srflp.rules import described
from srflp.support.text import counted, listed
from srflp.support.tolerances import difference
from srflp.verifier import rules_broken_by
from srflp.writers.tables import Line, Styled, Worksheet

_NUM_FLOWS, _MOST_RULES, _LETTERS, _BOLD_LETTERS = 15, 12, 92, 86
_WIDEST_COLUMN = 70
_NUMBER_FORMATS = {"length": "0.00#", "years": "0.0", "share": "0.0%"}


def handover_sheets(result: Result) -> dict[str, Worksheet]:
    """Return those that have something to say."""
    instance = result.instance
    figures = Figures.of(result.instance)
    today = measured_against(result)
    if not (today or instance.today or instance.units or result.scenarios):
        return {}
    sheets = {"Overview": Worksheet(_overview(result, figures), (34, 16, 44), is_table=False)}
    if result.moves:
        sheets["Moves"] = _table(move_columns(result, figures).values(), figures)
    if result.steps:
        sheets["Steps"] = _table(project.step_columns(result, figures).values(), figures)
    if result.scenarios and result.layout:
        sheets["Scenarios"] = _table(project.scenario_columns(result, figures).values(), figures)
    if result.plans:
        chart = partial(_add_chart, result, figures)
        sheets["Plans"] = Worksheet(
            _plans(result, figures), (8, 15, 19, 20, 20, 16, 11, 25), finish=chart
        )
    if result.moves and today and result.layout:
        sheets["Flows"] = Worksheet(
            _flows(result, today, result.layout, figures), (22, 22, *[22] * 6)
        )
    return sheets


def _number(value: float | None) -> Styled:
    """Show a large number whole. The cell keeps all its digits."""
    return Styled(value, "#,##0" if not value or abs(value) >= 100 else "0.0##")


def _cost(value: float | None, figures: Figures) -> Styled:
    return _number(None if value is None else value / figures.cost_scale)


def _overview(result: Result, figures: Figures) -> Iterator[Line]:
    instance, today, cost = result.instance, result.today, figures.cost_unit
    before = "today's cost" if today else "the baseline"
    yield [Styled(instance.name or "Layout", size=16)]
    headline = textwrap.wrap(wording.saving_sentence(result, figures), _BOLD_LETTERS)
    yield from ([Styled(line, size=11)] for line in headline)
    yield from _text(wording.moves_sentence(result, figures))
    yield []
    facts = [
        ("Cost today", _cost(today.cost if today else None, figures), cost),
        ("Cost of the baseline", _cost(result.baseline_cost, figures), cost),
        ("Cost of the plan", _cost(result.cost, figures), cost),
        ("Saving", _cost(result.saving, figures), cost),
        (f"Saving as a share of {before}", _cell("share", share_saved(result), figures), ""),
        (
            "Moves",
            _number(None if result.moves is None else len(result.moves))._replace(format="0"),
            f"of {facilities_in_words(instance, with_fixtures=False)}",
        ),
        ("Outlay", _number(result.outlay), figures.currency),
        ("Yearly saving", _number(result.yearly_saving), figures.currency),
        ("Payback", _cell("years", result.payback_years, figures), "years"),
    ]
    for label, cell, unit in facts:
        if cell.value is not None:
            yield [label, cell, f" {unit}"]
    proof = [wording.proof_sentence(result, figures), wording.objective_sentence(result, figures)]
    broken = {*rules_broken_by(instance, today)} if today else set()
    rules = sorted(wording.rules_worth_listing(result), key=lambda rule: rule not in broken)
    shown = [
        described(instance, rule) + (" (today breaks this)" if rule in broken else "")
        for rule in rules[:_MOST_RULES]
    ]
    if len(rules) > _MOST_RULES:
        shown.append(f"and {counted(len(rules) - _MOST_RULES, 'more rule')}")
    shown += filter(None, [wording.fixtures_sentence(result, figures)])
    tellers = (project.parking_sentence, project.worth_sentence)
    for title, sentences in (
        ("The work", [sentence for tell in tellers if (sentence := tell(result, figures))]),
        ("Scenarios", _scenario_sentences(result, figures)),
        ("What is proved", [*proof, *result.notes[:5]]),
        ("Assumptions", wording.assumptions(result, figures)),
        ("Rules", shown),
    ):
        yield from ([[], [Styled(title, size=12)]] if sentences else [])
        yield from (line for sentence in sentences for line in _text(sentence))


def _text(sentence: str) -> list[Line]:
    """Text runs on over empty cells, up to the page's width."""
    return [[line] for line in textwrap.wrap(sentence, _LETTERS)]


def _scenario_sentences(result: Result, figures: Figures) -> list[str]:
    if not (sentence := project.scenario_sentence(result, figures)):
        return []
    weights = (f"{own.name} (weight {own.weight:.6g})" for own in result.scenarios or ())
    return [f"The sheet Scenarios has {listed(weights)}. {sentence}"]


def _table(columns: Iterable[Column], figures: Figures) -> Worksheet:
    """Return the columns in which anything is known, each as wide as its text."""
    shown = filled(columns)
    texts = zip(*as_lines(shown, figures), strict=True)
    widths = [min(1.1 * max(map(len, own)) + 4, _WIDEST_COLUMN) for own in texts]
    widths = [max(w, 18) if c.kind == "years" else w for c, w in zip(shown, widths, strict=True)]
    return Worksheet(
        _lines(shown, figures),
        widths,
        finish=_turn if sum(widths) > _LETTERS else lambda sheet: None,
    )


def _turn(sheet: Any) -> None:
    sheet.page_setup.orientation = "landscape"


def _plans(result: Result, figures: Figures) -> Iterator[Line]:
    columns = plan_columns(result, figures)
    keys = ("moves", "outlay", "cost", "saving", "yearly", "payback", "status", "bound", "names")
    return _lines([columns[key] for key in keys], figures)


def _lines(columns: list[Column], figures: Figures) -> Iterator[Line]:
    yield [headed(c.heading, "years") if c.kind == "years" else c.heading for c in columns]
    for values in zip(*(column.values for column in columns), strict=True):
        yield [_cell(c.kind, value, figures) for c, value in zip(columns, values, strict=True)]


def _cell(kind: Kind, value: Any, figures: Figures) -> Any:
    if kind == "cost":
        return _cost(value, figures)
    if kind == "money":
        return _number(value)
    return Styled(value, _NUMBER_FORMATS[kind]) if kind in _NUMBER_FORMATS else value


def _add_chart(result: Result, figures: Figures, sheet: Any) -> None:
    from openpyxl.chart import Reference, ScatterChart, Series

    last, by_moves, chart = len(result.plans or ()) + 1, result.plans_by == "moves", ScatterChart()
    x, y = (
        Reference(sheet, c, 2, c, last)
        for c in (1 if by_moves else 2, 4 if measured_against(result) else 3)
    )
    series = Series(y, x)
    series.smooth, series.marker.symbol, series.marker.size = False, "circle", 6
    line = series.graphicalProperties.line
    line.solidFill = series.marker.graphicalProperties.solidFill = "23639A"
    line.width = 15000
    chart.series.append(series)
    chart.x_axis.title = "Moves" if by_moves else headed("Outlay", figures.currency)
    chart.y_axis.title = headed("Saving" if measured_against(result) else "Cost", figures.cost_unit)
    # Excel otherwise writes the titles over the axes' numbers.
    chart.x_axis.title.overlay = chart.y_axis.title.overlay = False
    chart.x_axis.delete = chart.y_axis.delete = False
    chart.legend, chart.width, chart.height, chart.x_axis.majorGridlines = None, 22, 10, None
    sheet.add_chart(chart, f"A{last + 2}")
    _turn(sheet)


def _flows(result: Result, today: Layout, plan: Layout, figures: Figures) -> Iterator[Line]:
    """The pairs that gain most, and then those that lose most."""
    instance, length, cost = result.instance, figures.length_unit, figures.cost_unit
    when = "today" if result.today else "at baseline"
    yield [
        *("Between", "And", f"Flow {figures.period}".strip()),
        *(headed(f"Distance {when}", length), headed("In the plan", length)),
        *(headed(f"Cost {when}", cost), headed("In the plan", cost), headed("Saving", cost)),
    ]
    gains, losses = (
        list(zip(*costliest_pairs(instance, a, _NUM_FLOWS, b), strict=True))
        for a, b in ((today, plan), (plan, today))
    )
    for i, j, flow in [*gains, *reversed(losses)]:
        distances = (pair_distance(instance, own, i, j) for own in (today, plan))
        old, new = (pair_cost(instance, own, i, j, flow) for own in (today, plan))
        if difference(old, new):
            yield [
                instance.names[i],
                instance.names[j],
                *map(_number, (float(flow), *distances)),
                *(_cost(value, figures) for value in (old, new, difference(old, new))),
            ]
