"""What the report's script needs to know of a hall: its shapes, its room and its ways."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from srflp.geometry.drawn import DrawnHall
from srflp.geometry.loop import Loop
from srflp.instance import Instance, basis_of, geometry_of
from srflp.layout import Layout
from srflp.presentation.scene import Scene, reach_of, scene_of
from srflp.statement.room import room_of
from srflp.support.arrays import Array
from srflp.support.text import printable

MOST_NODES = 600  # the ways between all of them go into the page


def hall_data(instance: Instance, layouts: Sequence[Layout]) -> dict[str, Any] | None:
    """Return the floor with its ways, unless the hall has too many junctions."""
    geometry = geometry_of(instance)
    if (ways := geometry.ways(reach_of(instance, layouts))).num_nodes > MOST_NODES:
        return None
    return floor_data(instance, layouts) | {
        "crossings": geometry.crossings.tolist(),
        "ways": {
            "gates": ways.gates.tolist(),
            "nodes": ways.nodes.tolist(),
            "firstGates": ways.first_gates.tolist(),
            "isOneWay": ways.is_one_way.tolist(),
            "between": [list(map(_finite, line)) for line in ways.between.tolist()],
            "slack": ways.slack,
        },
    }


def floor_data(instance: Instance, layouts: Sequence[Layout]) -> dict[str, Any]:
    """Return all that drawing and dragging need. Stretches count through all rows."""
    geometry, basis = geometry_of(instance), basis_of(instance)
    reach, rows = reach_of(instance, layouts), np.arange(geometry.rows)
    room = room_of(basis, instance.areas)
    return {
        "scene": _shapes(scene_of(instance, layouts)),
        "rows": [
            {
                "name": printable(geometry.row_name(row)),
                "aisle": aisle,
                "side": side,
                "strip": strip,
            }
            for row, aisle, side, strip in zip(
                rows.tolist(),
                geometry.aisles_of(rows).tolist(),
                geometry.sides_of(rows).tolist(),
                geometry.strips,
                strict=True,
            )
        ],
        "stretches": [
            (row, start, min(end, max(reach, start)))
            for row in rows.tolist()
            for start, end in geometry.stretches(row)
        ],
        "isEndless": not np.isfinite(geometry.length) and not instance.aisles,
        "kinds": room.kinds.tolist(),
        "spans": [[(k, start, _finite(end)) for k, start, end in own] for own in room.spans],
        "depths": [depth or 0 for depth in instance.depths or [None] * instance.num_facilities],
        "aisleLines": [" ".join(name.split()) for name in geometry.aisle_names],
        "frames": _frames(geometry) if isinstance(geometry, DrawnHall) else None,
        "roundTrip": geometry.length if isinstance(geometry, Loop) else None,
        "seams": [
            r for r in rows.tolist() if isinstance(geometry, Loop) and geometry.is_open_at_zero(r)
        ],
    }


def _finite(number: float) -> float | None:
    return number if np.isfinite(number) else None


def _frames(hall: DrawnHall) -> list[list[float]]:
    """Return each aisle's start and direction."""
    return list(np.hstack([hall.frames.origins, hall.frames.directions]).tolist())


def _shapes(scene: Scene) -> dict[str, Any]:
    kinds = ("stretches", "aisles", "obstacles", "walls", "areas", "links")
    shapes = {
        kind: [(printable(own.name), own.points.tolist()) for own in getattr(scene, kind)]
        for kind in kinds
    }
    return {"shapes": shapes, "low": scene.low.tolist(), "high": scene.high.tolist()}


def or_null(values: Array) -> list[float | None]:
    """Return a list for JSON, which has no NaN."""
    return [None if math.isnan(value) else value for value in values.tolist()]
