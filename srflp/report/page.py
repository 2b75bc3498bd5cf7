"""The report: one HTML file that needs no network."""

import base64
import hashlib
from functools import partial
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from srflp.instance import Instance, geometry_of
from srflp.layout import Layout
from srflp.presentation import findings, hall, project, tables, wording
from srflp.presentation.figures import Figures, facilities_in_words, grouped, headed, percent, years
from srflp.presentation.scene import needs_a_plan
from srflp.problem.derived import derived
from srflp.problem.features import ON_ANY_FLOOR, require
from srflp.report.canvas import check_result
from srflp.report.charts import plot_flow_across, plot_plans, plot_progress
from srflp.report.inline import chart_svg, row_svg
from srflp.report.packing import MOST_FACILITIES, script_data
from srflp.result import EVALUATED, Result, format_gap, has_a_weak_bound, measured_against
from srflp.rules import described
from srflp.support.atomic import PathLike, write_text
from srflp.support.text import counted, printable
from srflp.support.tolerances import difference
from srflp.verifier import rules_broken_by
from srflp.version import __version__

_NUM_PAIRS = 10
_LONGEST_TABLE, _CUT_TABLE = 10_000, 1000
_SCRIPTS = ("model.js", "flows.js", "score.js", "picked.js", "trial.js")
_ROW_SCRIPTS = ("placement.js", "floor.js", "strip.js", "row_trial.js")
_HALL_SCRIPTS = ("hall.js", "hall_moves.js", "plan.js", "hall_trial.js")


def write_report(result: Result, path: PathLike) -> None:
    """Write a page that shows the saving, the proof and the row, and lets its reader try others.

    Parameters
    ----------
    result
        What `solve` returned.
    path
        The HTML file to write. It holds all lengths and flows, and loads nothing else.

    Raises
    ------
    InputError
        If the file cannot be written.
    """
    write_text(path, render_report(result))


def render_report(result: Result) -> str:
    """Return the page that `write_report` writes."""
    check_result(result)
    require(ON_ANY_FLOOR, result.instance, "the report")
    figures = Figures.of(result.instance)
    facts = _facts(result, figures) | _pictures(result) | _scripts(result)
    return _environment(figures).get_template("report.html").render(facts)


def _environment(figures: Figures) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("srflp.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        number=figures.number, flow=figures.flow, position=figures.position, money=figures.money
    )
    environment.filters.update(counted=counted, gap=format_gap, years=years, grouped=grouped)
    environment.globals.update(
        percent=percent, difference=difference, headed=headed, figures=figures
    )
    return environment


def _facts(result: Result, figures: Figures) -> dict[str, Any]:
    instance, layout = result.instance, result.layout
    tellers = (
        *(wording.saving_sentence, wording.moves_sentence, wording.proof_sentence),
        *(wording.parts_sentence, wording.objective_sentence, wording.assumptions),
        *(tables.move_table, tables.plan_table, wording.fixtures_sentence),
        *(project.step_table, project.parking_sentence, project.worth_sentence),
        *(project.scenario_table, project.scenario_sentence),
    )
    return {tell.__name__: tell(result, figures) for tell in tellers} | {
        "result": result,
        "instance": instance,
        "geometry": geometry_of(instance),
        "names": instance.names,
        "facilities": facilities_in_words(instance, with_fixtures=False),
        "facilities_and_fixtures": facilities_in_words(instance),
        "listed_rules": wording.rules_worth_listing(result),
        "before": measured_against(result),
        "is_weak": has_a_weak_bound(result),
        "is_given": result.method == EVALUATED,
        "has_dearer_plans": _has_dearer_plans(result),
        "described": partial(described, instance),
        "num_pairs": derived(instance).store.num_pairs,
        "is_free_row": derived(instance).is_free_row,
        "has_plan": needs_a_plan(instance),
        "rows": _rows(instance, layout) if layout else [],
        "version": __version__,
        "run_sentence": wording.run_sentence(result),
        "rule_costs": wording.rule_cost_table(result, _CUT_TABLE, figures),
        "walls": hall.walls(instance),
        "longest_table": _LONGEST_TABLE,
        "cut_table": _CUT_TABLE,
        "pairs": _pair_rows(result, layout) if layout else [],
        "broken": {
            title: set(rules_broken_by(instance, shown))
            for title, shown in findings.shown_layouts(result).items()
        },
    }


def _has_dearer_plans(result: Result) -> bool:
    if result.plans_by == "moves":
        return any(plan.num_moves > len(result.moves or ()) for plan in result.plans or ())
    return any((plan.outlay or 0) > (result.outlay or 0) for plan in result.plans or ())


def _rows(instance: Instance, layout: Layout) -> list[tuple[str, list[int]]]:
    """Return the heading of each row that holds any, with their places in the layout's order."""
    geometry = geometry_of(instance)
    rows = geometry.places(layout.positions, layout.sides, layout.aisles).rows
    return [
        (
            geometry.row_name(row) if layout.sides else "Facility",
            np.flatnonzero(rows == row).tolist(),
        )
        for row in np.unique(rows).tolist()
    ]


def _pair_rows(result: Result, layout: Layout) -> list[dict[str, Any]]:
    instance, start, x = result.instance, result.today, layout.centres
    return [
        {
            "facilities": sorted((i, j), key=x.__getitem__),
            "flow": flow,
            "distance": findings.pair_distance(instance, layout, i, j),
            "cost": findings.pair_cost(instance, layout, i, j, flow),
            "cost_today": start and findings.pair_cost(instance, start, i, j, flow),
        }
        for i, j, flow in zip(*findings.costliest_pairs(instance, layout, _NUM_PAIRS), strict=True)
    ]


def _pictures(result: Result) -> dict[str, Any]:
    pictures = {}
    if findings.drawn_layouts(result) and needs_a_plan(result.instance):
        pictures["row"] = row_svg(result, "The hall from above, with its traffic")
    elif findings.drawn_layouts(result):
        pictures["row"] = row_svg(result, "The row to scale, with flows as arcs")
        pictures["aisle"] = chart_svg(result, plot_flow_across, "The flow along the aisle")
    if result.plans:
        pictures["plans"] = chart_svg(result, plot_plans, "The saving of each plan")
    if result.history:
        pictures["progress"] = chart_svg(result, plot_progress, "Cost and bound over time")
    return {"pictures": pictures}


def _scripts(result: Result) -> dict[str, Any]:
    folder = files("srflp.report") / "templates"
    names = (
        *_SCRIPTS,
        *(_HALL_SCRIPTS if needs_a_plan(result.instance) else _ROW_SCRIPTS),
        "main.js",
    )
    script = "\n".join((folder / name).read_text(encoding="utf-8") for name in names)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return {
        "data": script_data(result),
        "most_facilities": MOST_FACILITIES,
        "script": Markup(script),
        "script_hash": f"sha256-{digest}",
    }
