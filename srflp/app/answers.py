"""The layouts that a project keeps, and what they come to in the plant as it is now.

An answer has each facility's place by name, and what is known of the run that found it. Costs are
never kept, and a run's claims hold only while the plant and the places are those of the run.
"""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from srflp import Area, InputError, Instance, Layout, Result, Rule, Status, evaluate
from srflp.api.forecasts import with_scenarios
from srflp.app.plant import Place
from srflp.geometry import Places
from srflp.instance import basis_of, geometry_of
from srflp.layout import places_of, standing
from srflp.moves import today_layout
from srflp.problem.derived import derived
from srflp.support.decimals import as_decimals, exact_arithmetic
from srflp.support.text import listed

Answer = Mapping[str, Any]
Named = dict[str, Place]


def named_places(instance: Instance, layout: Layout) -> Named:
    """Return a layout in the form that a project keeps."""
    nothing = [None] * len(layout.order)
    places = zip(layout.positions, layout.sides or nothing, layout.aisles or nothing, strict=True)
    return {instance.names[f]: list(place) for f, place in zip(layout.order, places, strict=True)}


def layout_from(instance: Instance, places: Named) -> Layout:
    """Return the layout for such places, unless the plant has changed too much since."""
    geometry = geometry_of(instance)
    if missing := [name for name in instance.names if name not in places]:
        raise InputError(f"This layout has no place for {missing[0]!r}. Solve again.")
    centres, sides, aisles = zip(*(places[name] for name in instance.names), strict=True)
    sides = tuple(side or 1 for side in sides)
    if not {*aisles} <= {*(geometry.aisle_names or [None])} or max(sides) > len(geometry.sides):
        raise InputError("This layout was made for another hall. Solve again.")
    return Layout.from_positions(
        instance, centres, sides if geometry.has_sides else None, aisles if aisles[0] else None
    )


def layout_on_page(instance: Instance, centres: Sequence[Any], rows: Sequence[int]) -> Layout:
    """Return what the page shows. It counts rows from 1, and has 0 for no place."""
    x, own = np.array(centres, float), np.array(rows, np.int64)
    is_usable = (
        np.isfinite(x[own > 0]).all() and 0 <= own.min() <= own.max() <= geometry_of(instance).rows
    )
    if not (x.shape == own.shape == (instance.num_facilities,) and is_usable):
        raise ValueError("these are no places")
    return standing(instance, Places(np.where(own > 0, x, np.nan), np.maximum(own - 1, 0)))


def tried_on_page(instance: Instance, centres: Sequence[Any], rows: Sequence[int]) -> Layout:
    """Do the same for a whole layout. In a free row only its order counts."""
    layout = layout_on_page(instance, centres, rows)
    if len(layout.order) < instance.num_facilities:
        raise InputError("Some facilities have no place yet. Solve first, or place them today.")
    return Layout.from_order(instance, layout.order) if derived(instance).is_free_row else layout


@exact_arithmetic
def with_holds(instance: Instance, layout: Layout, names: Sequence[str]) -> Instance:
    """Return the instance with rules that keep some facilities where a layout has them."""
    held, places = list(map(instance.index, names)), places_of(instance, layout)
    if instance.aisles:
        return instance.replace(areas=_areas_around(instance, places, held))
    if derived(instance).is_free_row:
        rules = [Rule.position(f, layout.order.index(f) + 1) for f in held]
        return instance.replace(rules=[*instance.rules, *rules])
    rules, centres, halves = [], as_decimals(places.centres), as_decimals(instance.lengths / 2)
    for f in held:
        start, end = float(centres[f] - halves[f]), float(centres[f] + halves[f])
        rules.append(Rule.zone(f, max(start, 0), end))
        rules += [Rule.side(f, int(places.rows[f]) + 1)] if instance.rows > 1 else []
    return instance.replace(rules=[*instance.rules, *rules])


def _areas_around(instance: Instance, places: Places, held: list[int]) -> list[Area]:
    """A footprint has only one place in the smallest area around it, at any angle."""
    outlines = geometry_of(instance).outline(places, instance.lengths, basis_of(instance).depths)
    others = [
        replace(area, allows=tuple(f for f in area.allows if f not in held))
        for area in instance.areas
    ]
    corners = (
        (f, outlines[f].min(axis=0).tolist(), outlines[f].max(axis=0).tolist()) for f in held
    )
    return others + [Area(low, high, f"Hold {instance.names[f]}", (f,)) for f, low, high in corners]


def key_of(instance: Instance) -> str:
    """Return a hash of all that a run's claims rest on."""
    scenarios = [
        (own.name, instance.for_scenario(own.name).fingerprint) for own in instance.scenarios
    ]
    return hashlib.sha256(
        repr((instance.fingerprint, instance.names, scenarios)).encode()
    ).hexdigest()


def answer_of(result: Result, instance: Instance, request: Mapping[str, Any]) -> dict[str, Any]:
    """Return what a project keeps of a result. `request` has the holds, start and limits.

    A baseline knows no holds. So a run with holds is measured against the one in its request.
    """
    assert result.layout is not None
    places = named_places(instance, result.layout)
    baseline = result.baseline and named_places(instance, result.baseline)
    run = {
        **request,
        **{
            key: getattr(result, key) for key in ("method", "lower_bound", "runtime", "interrupted")
        },
        "key": key_of(instance),
        "places": places,
        "status": result.status.value,
        "notes": list(result.notes),
        "baseline": request["baseline"] if _holds_any_away(instance, request) else baseline,
        "best": {own.name: [own.best_cost, own.best_status] for own in result.scenarios or ()},
    }
    return {"places": places, "run": run}


def _holds_any_away(instance: Instance, request: Mapping[str, Any]) -> bool:
    """Whether a facility is held elsewhere than at today's place."""
    today = today_layout(instance)
    homes = named_places(instance, today) if today else {}
    return any(request["start"][name] != homes.get(name) for name in request["holds"])


def baseline_of(instance: Instance, answer: Answer | None) -> Named | None:
    """Return the baseline of an answer's run, if that was for this plant."""
    run = answer and answer["run"]
    return run["baseline"] if run and run["key"] == key_of(instance) else None


def run_of(instance: Instance, answer: Answer) -> Answer | None:
    """Return the run that gave an answer, if it would give the same for this plant."""
    run = answer["run"]
    is_current = run and run["places"] == answer["places"] and run["key"] == key_of(instance)
    return run if is_current else None


def result_of(instance: Instance, answer: Answer) -> Result:
    """Cost an answer and judge it, with all that its run has shown and that still holds."""
    result, run = evaluate(instance, layout_from(instance, answer["places"])), answer["run"]
    if not run or run["key"] != key_of(instance):
        return result
    result = _with_baseline(result, run)
    if not run["holds"]:
        result = _with_best_costs(result, run)
    if run["places"] != answer["places"] or result.problems:
        return result
    told = {key: run[key] for key in ("method", "seed", "runtime", "interrupted")}
    if run["holds"]:
        return replace(result, **told, notes=(_on_holds(run),))
    claims = {"status": Status(run["status"]), "lower_bound": run["lower_bound"]}
    return replace(result, **told | claims, notes=tuple(run["notes"]))


def _with_baseline(result: Result, run: Answer) -> Result:
    if run["baseline"] is None:
        return result
    return with_scenarios(
        replace(result, baseline=layout_from(result.instance, run["baseline"])), {}
    )


def _with_best_costs(result: Result, run: Answer) -> Result:
    lines = []
    for line in result.scenarios or ():
        cost, status = run["best"][line.name]
        lines.append(replace(line, best_cost=cost, best_status=status and Status(status)))
    return replace(result, scenarios=tuple(lines) or None)


def _on_holds(run: Answer) -> str:
    held = f"{listed(run['holds'])} held in place"
    if run["status"] == Status.OPTIMAL:
        return f"With {held}, no layout is better."
    return f"It is the best that was found with {held}."
