"""The hall that an instance's fields describe, and whether its parts go together."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from srflp.errors import InputError
from srflp.geometry import Geometry
from srflp.geometry.aisle import StraightAisle
from srflp.geometry.loop import Loop
from srflp.geometry.parts import Aisle, Area, Patch, called
from srflp.geometry.sides import LEFT_AND_RIGHT, UNNAMED
from srflp.statement.facilities import Facilities
from srflp.statement.fields import is_hall
from srflp.support.amounts import SMALLEST, unmet_demand
from srflp.support.decimals import as_decimals, exact_arithmetic
from srflp.support.keywords import keyword
from srflp.support.paths import at
from srflp.support.text import name_key

Fields = Mapping[str, Any]

MOST_IN_A_HALL = 5000  # facilities
_AISLE_IN_DEPTHS = 0.75  # how wide an aisle is drawn whose width is not given


def geometry_for(facilities: Facilities, fields: Fields) -> Geometry:
    """Return the hall. Unless the rules are among the fields, it lacks their length."""
    depth = fields["depth"] or float(np.median(facilities.lengths))
    lengths = [rule.value for rule in fields.get("rules", ()) if rule.kind == "hall_length"]
    shared = {key: fields[key] for key in fields.keys() & Geometry.__dataclass_fields__.keys()}
    shared |= {"depth": depth, "aisle_width": fields["aisle_width"] or _AISLE_IN_DEPTHS * depth}
    if fields["aisles"]:
        from srflp.geometry.drawn import DrawnHall

        aisles = tuple(_with_sizes(aisle, fields) for aisle in fields["aisles"])
        shared["rows"] = len(LEFT_AND_RIGHT) * len(aisles)
        return DrawnHall(**shared, aisles=aisles, links=fields["links"])
    if fields["loop"]:
        length = min(lengths) if lengths else _closed_up(facilities, fields["clearance"])
        return Loop(**shared, length=length, one_way=fields["one_way"])
    return StraightAisle(**shared, length=min(lengths, default=math.inf))


@exact_arithmetic
def _closed_up(facilities: Facilities, clearance: float) -> float:
    return float((as_decimals(facilities.lengths) + as_decimals([clearance])).sum())


def _with_sizes(aisle: Aisle, fields: Fields) -> Aisle:
    width, depth = aisle.width or fields["aisle_width"], aisle.depth or fields["depth"]
    if width is None:
        raise InputError(f"{called(aisle)} has no width; give it one, or set aisle_width for all")
    if depth is None and aisle.sides != "none":
        raise InputError(
            f"{called(aisle)} has no depth; give it one, or set depth for all", option="depth"
        )
    crossing = fields["crossing"] if aisle.crossing is None else aisle.crossing
    return replace(aisle, width=width, depth=depth or width, crossing=crossing)


def check_shape(facilities: Facilities, fields: Fields) -> None:
    """Refuse parts that do not belong to one kind of hall."""
    if fields["rows"] > len(UNNAMED) and fields["side_names"] != UNNAMED:
        raise InputError(f"side_names are for two rows; {fields['rows']} rows go by their numbers")
    if not is_hall(fields):
        return
    if len(facilities) > MOST_IN_A_HALL:
        raise InputError(
            f"a hall takes at most {MOST_IN_A_HALL:,} facilities, not {len(facilities):,}"
        )
    if fields["one_way"] and not fields["loop"]:
        raise InputError(
            f"{keyword('one_way')} is for a loop; add {keyword('loop')}, or mark drawn "
            "aisles one_way",
            option="loop",
        )
    if fields["aisles"]:
        _check_drawn(fields)
    else:
        _check_undrawn(fields)
    if fields["backtracking"] != 1 and (fields["aisles"] or fields["loop"]):
        raise _misfit("backtracking", "needs one straight aisle")
    if not fields["spaces"]:
        raise InputError(
            f"{keyword('spaces', False)} needs unbroken rows along one straight aisle",
            option="spaces",
        )


def _check_drawn(fields: Fields) -> None:
    for key, default in (("rows", 1), ("loop", False)):
        if fields[key] != default:
            raise _misfit(key, "does not go with drawn aisles")
    for patch in (*fields["obstacles"], *fields["areas"]):
        if not _has_corners(patch):
            raise InputError(
                f"{called(patch)} needs two corners in a drawn hall, such as [12, 4.5]"
            )
    counts = Counter(name_key(aisle.name) for aisle in fields["aisles"])
    for aisle in fields["aisles"]:
        if counts[name_key(aisle.name)] > 1:
            raise InputError(f"two aisles are named {aisle.name!r}")


def _check_undrawn(fields: Fields) -> None:
    for part in (*fields["links"], *filter(_has_corners, (*fields["obstacles"], *fields["areas"]))):
        raise InputError(f"{called(part)} has points on a plan, but no aisle is drawn")


def _has_corners(patch: Patch) -> bool:
    return isinstance(patch.start, tuple)


def _misfit(key: str, flaw: str) -> InputError:
    return InputError(f"{keyword(key)} {flaw}", option=key)


def resolved_parts(facilities: Facilities, geometry: Geometry, fields: Fields) -> dict[str, Any]:
    """Return the obstacles, areas and depths with sides by number and facilities by index."""
    return {
        "obstacles": tuple(_on_its_side(part, geometry) for part in fields["obstacles"]),
        "areas": tuple(
            _by_index(_on_its_side(area, geometry), facilities) for area in fields["areas"]
        ),
        "depths": _depths(facilities, fields["depths"]),
    }


def _on_its_side(patch: Any, geometry: Geometry) -> Any:
    if patch.side is None:
        return patch
    with at(called(patch)):
        if (side := geometry.side_number(patch.side)) > geometry.rows:
            raise InputError(f"its side needs {keyword('rows', side)}", option="rows")
    return replace(patch, side=side)


def _by_index(area: Area, facilities: Facilities) -> Area:
    with at(called(area)):
        allows, forbids = (set(map(facilities.index, own)) for own in (area.allows, area.forbids))
        for f in sorted(allows & forbids):
            raise InputError(f"it both allows and forbids {facilities.names[f]!r}")
    return replace(area, allows=tuple(sorted(allows)), forbids=tuple(sorted(forbids)))


def _depths(facilities: Facilities, given: Any) -> tuple[float | None, ...] | None:
    if given is None:
        return None
    if hasattr(given, "items"):
        by_index = {facilities.index(name): depth for name, depth in given.items()}
        given = map(by_index.get, range(len(facilities)))
    depths = list(given) if isinstance(given, Iterable) else []
    if len(depths) != len(facilities):
        raise InputError(f"the depths must be a mapping, or a list of {len(facilities)} entries")
    for name, depth in zip(facilities.names, depths, strict=True):
        if depth is not None and (demand := unmet_demand(depth, SMALLEST)):
            raise InputError(f"the depth of {name!r} is {depth!r}; it must be {demand}")
    return tuple(depth and float(depth) for depth in depths) if any(depths) else None
