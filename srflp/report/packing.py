"""The data that the report's script works with, small enough to mail and still exact.

The script's `sides` count all rows of a hall from 1.
"""

import base64
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from srflp.instance import Instance, basis_of
from srflp.layout import Layout, places_of
from srflp.moves import Move, outlay_of
from srflp.presentation import hall, project, wording
from srflp.presentation.figures import Figures, fixtures
from srflp.presentation.findings import shown_layouts, strongest_pairs
from srflp.presentation.scene import needs_a_plan
from srflp.problem.derived import derived
from srflp.report.hall_packing import hall_data, or_null
from srflp.result import Result, staged_plans
from srflp.rules import Rule, described
from srflp.support.arrays import Array
from srflp.support.text import printable
from srflp.verifier import rules_broken_by

MOST_FACILITIES = 2000
_MOST_BYTES = 6_000_000
_NUM_ARCS = 40
_MOST_STEPS = 30_000


def script_data(result: Result) -> dict[str, Any] | None:
    """Return what the script needs, or None where the page would become too heavy."""
    instance, layouts = result.instance, shown_layouts(result)
    if not layouts or instance.num_facilities > MOST_FACILITIES:
        return None
    flows = _packed_flows(instance)
    if len(flows) > _MOST_BYTES:
        return None
    plan = hall_data(instance, list(layouts.values())) if needs_a_plan(instance) else {}
    if plan is None:
        return None
    names, data = list(map(printable, instance.names)), derived(instance)
    figures = Figures.of(instance)
    today, sides = result.today, tuple(map(printable, instance.side_names))
    homes = basis_of(instance).homes if instance.today or not today else places_of(instance, today)
    return {
        "names": names,
        "hall": plan or None,
        "fileLines": [_on_one_line(name) for name in instance.names],
        "lengths": instance.lengths.tolist(),
        **{key: getattr(instance, key) for key in ("clearance", "backtracking", "rows", "spaces")},
        "isFreeRow": data.is_free_row,
        "sideNames": sides,
        "sideLines": [_on_one_line(data.geometry.side_name(k)) for k in data.geometry.sides],
        "sidesFromTheTop": data.geometry.sides_from_the_top,
        "betweenRows": data.geometry.between_rows.tolist(),
        "flows": base64.b64encode(flows).decode(),
        "strongest": _lines(strongest_pairs(instance, _NUM_ARCS)),
        "spans": _lines(data.spans),
        "rules": [
            [rule.kind, rule.indices, rule.value, rule.upper, printable(described(instance, rule))]
            for rule in _rules_at_stake(instance, layouts.values())
        ],
        "walls": hall.walls(instance),
        "extent": hall.extent(instance, list(layouts.values())) if hall.walls(instance) else 0,
        "homes": or_null(homes.centres),
        "homeSides": (homes.rows + 1).tolist(),
        "prices": or_null(data.prices) if outlay_of(instance, ()) is not None else None,
        "listedPrices": or_null(basis_of(instance).listed_prices),
        "worth": instance.rate and instance.periods and instance.rate * instance.periods,
        "years": instance.years,
        "baseline": result.baseline_cost,
        "fixtures": sorted(fixtures(instance)),
        "units": instance.units and [figures.cost_unit, figures.length_unit, figures.currency],
        "costScale": figures.cost_scale,
        "layouts": {title: _packed_layout(instance, layout) for title, layout in layouts.items()},
        "plans": [_changes(instance, plan.layout, plan.moves) for plan in result.plans or ()],
        "projects": _projects(result, figures),
    }


def _projects(result: Result, figures: Figures) -> list[dict[str, Any]]:
    """Return each plan's sentences and steps. Of very many steps, the later plans' are left out."""
    tellers = (wording.saving_sentence, wording.moves_sentence, project.parking_sentence)
    found, room = [], _MOST_STEPS
    for plan in staged_plans(result):
        room -= len(plan.steps or ())
        steps = project.step_table(plan, figures) if room >= 0 else []
        found.append(
            {
                "sentences": [printable(tell(plan, figures)) for tell in tellers if plan.steps],
                "steps": [list(map(printable, line)) for line in steps],
            }
        )
    return found


def _on_one_line(name: str) -> str:
    """Names are matched without their spacing, so a line break in one can become a space."""
    return " ".join(name.split())


def _rules_at_stake(instance: Instance, layouts: Iterable[Layout]) -> list[Rule]:
    """Leave out the least distances of a free row, unless one of these layouts breaks them.

    An order always gets the spaces that they ask for, and a chart has very many.
    """
    data = derived(instance)
    if not data.is_free_row:
        return list(instance.rules)
    always_kept = {
        rule
        for rule in data.distance_rules
        if rule.indices in data.separations and rule.upper is None
    }
    for layout in layouts if always_kept else ():
        always_kept -= set(rules_broken_by(instance, layout))
    return [rule for rule in instance.rules if rule not in always_kept]


def _packed_layout(instance: Instance, layout: Layout) -> dict[str, Any]:
    places = places_of(instance, layout)
    return {
        "order": layout.order,
        "centres": places.centres.tolist(),
        "sides": (places.rows + 1).tolist(),
        "cost": layout.cost,
    }


def _changes(
    instance: Instance, layout: Layout, moves: Iterable[Move]
) -> list[tuple[int, float, int]]:
    """Return facility, centre and side for all that do not stand where they do today."""
    places = places_of(instance, layout)
    centres, sides = places.centres, places.rows + 1
    changed = [
        *(move.facility for move in moves),
        *np.flatnonzero(np.isnan(derived(instance).homes)).tolist(),
    ]
    return [(f, float(centres[f]), int(sides[f])) for f in changed]


def _lines(columns: Iterable[Array]) -> list[tuple[Any, ...]]:
    return list(zip(*(column.tolist() for column in columns), strict=True))


def _packed_flows(instance: Instance) -> bytes:
    """Deflate the flows as float64, then the uint32 steps between their cells of the matrix.

    They are those of the pairs, or those of each direction if that matters.
    """
    data = derived(instance)
    first, second, flows = data.geometry.trips(data.store)
    steps = np.diff(first * instance.num_facilities + second, prepend=0)
    return zlib.compress(flows.astype("<f8").tobytes() + steps.astype("<u4").tobytes(), 4)
