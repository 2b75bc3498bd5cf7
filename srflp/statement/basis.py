"""What an instance states, as the arrays and objects that all parts compute with."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from srflp.geometry import Geometry, Places
from srflp.rules import KINDS, Rule
from srflp.statement.facilities import Facilities
from srflp.statement.hall import geometry_for
from srflp.statement.objective import Objective
from srflp.support.arrays import Floats, locked
from srflp.support.flows import Flows


@dataclass(frozen=True)
class Basis:
    """The numbers of one instance. A price that is not known is NaN."""

    facilities: Facilities
    flows: Flows
    geometry: Geometry
    objective: Objective
    # NaN for a facility that is as deep as its row, as all are unless aisles are drawn.
    depths: Floats
    homes: Places  # today's
    listed_prices: Floats  # of moving each facility once it stands
    prices: Floats  # what a plan pays for that; placing a new facility is free

    @classmethod
    def of(cls, facilities: Facilities, flows: Flows, fields: Mapping[str, Any]) -> Basis:
        """Return the basis for fields and rules that have been checked."""
        today, nothing = fields["today"], np.full(len(facilities), np.nan)
        geometry = geometry_for(facilities, fields)
        homes = (
            geometry.places(today.centres, today.sides, today.aisles)
            if today
            else Places.of(nothing)
        )
        listed = np.array(today.move_costs, float) if today and today.move_costs else nothing
        if fields["move_cost"] is not None:
            listed = np.nan_to_num(listed, nan=fields["move_cost"])
        if fields["keep_walls"]:
            geometry = geometry.with_walls_around(homes, facilities.lengths)
        return cls(
            facilities,
            flows,
            geometry,
            Objective(flows, fields["backtracking"], _worth(fields)),
            locked(np.array((fields["aisles"] and fields["depths"]) or nothing, float)),
            Places(locked(homes.centres), locked(homes.rows)),
            locked(listed),
            locked(np.where(homes.is_placed, listed, 0)),
        )

    def unpriced(self, rules: Sequence[Rule]) -> list[int]:
        """Return the facilities that may move under these rules, and have no price."""
        staying = {f for rule in rules if KINDS[rule.kind].about == "moves" for f in rule.indices}
        return [f for f in np.flatnonzero(np.isnan(self.prices)).tolist() if f not in staying]


def _worth(fields: Mapping[str, Any]) -> float | None:
    if not fields["years"]:
        return None
    return float((fields["rate"] or 0) * (fields["periods"] or 0) * fields["years"])
