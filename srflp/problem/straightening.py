"""A drawn hall that is only one straight aisle, stated as such, for the solvers of those."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from srflp.geometry import Geometry, Places, Stretch
from srflp.instance import Instance, basis_of, geometry_of
from srflp.layout import Layout, places_of, standing
from srflp.problem.derived import derived
from srflp.problem.features import AISLES, DEPTHS, HALLS, OBSTACLES, SEPARATIONS_ON_A_PLAN, features
from srflp.rules import KINDS
from srflp.support.arrays import Ints

_OF_A_STRAIGHT_AISLE = {AISLES, DEPTHS, OBSTACLES, SEPARATIONS_ON_A_PLAN}


class Straightened(NamedTuple):
    """Two instances with the same layouts and costs. The plain one may have a hall's length."""

    hall: Instance
    plain: Instance
    rows: Ints  # the hall's row for each of the plain one

    def to_plain(self, layout: Layout) -> Layout | None:
        """Return a layout of the hall as one of the plain aisle, if that has all its rows."""
        centres, rows = places_of(self.hall, layout)
        if not np.isin(rows, self.rows).all():
            return None
        return standing(self.plain, Places(centres, np.searchsorted(self.rows, rows)))

    def to_hall(self, layout: Layout) -> Layout:
        """Return a layout of the plain aisle as one of the hall."""
        centres, rows = places_of(self.plain, layout)
        return replace(standing(self.hall, Places(centres, self.rows[rows])), cost=layout.cost)


def straightened(instance: Instance) -> Straightened | None:
    """Return a drawn hall as a plain aisle, if nothing in it or in its rules is lost by that."""
    if len(instance.aisles) != 1 or instance.aisles[0].one_way:
        return None
    if (HALLS - _OF_A_STRAIGHT_AISLE) & set(features(instance)):
        return None
    geometry = geometry_of(instance)
    rows = np.flatnonzero([bool(geometry.stretches(row)) for row in range(geometry.rows)])
    if not (_are_unbroken(geometry, rows) and _keeps_its_meaning(instance, rows)):
        return None
    has_sides, today = len(rows) > 1, instance.today
    length, packed = geometry.row_length(rows[0]), derived(instance).padded_lengths.sum()
    is_held = has_sides or today or instance.rules or packed > length
    plain = instance.replace(
        **{"aisles": (), "obstacles": (), "depths": None},
        rows=len(rows),
        crossing=float(geometry.crossings[0]) if has_sides else 0.0,
        hall_length=length if is_held else None,
        today=today and replace(today, aisles=None, sides=today.sides if has_sides else None),
    )
    return Straightened(instance, plain, rows)


def _are_unbroken(geometry: Geometry, rows: Ints) -> bool:
    return all(geometry.stretches(r) == [Stretch(0, geometry.row_length(r))] for r in rows)


def _keeps_its_meaning(instance: Instance, rows: Ints) -> bool:
    """Across an aisle, a separation on a plan is no longer the space along it."""
    homes, floor = basis_of(instance).homes, derived(instance).hall
    if not all(map(floor.may_stay, np.flatnonzero(homes.is_placed).tolist())):
        return False
    if not np.isin(homes.rows[homes.is_placed], rows).all():
        return False
    if len(rows) > 1:
        return not derived(instance).distance_rules
    return not any(KINDS[rule.kind].about == "side" for rule in instance.rules)
