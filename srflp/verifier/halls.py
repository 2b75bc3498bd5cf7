"""Whether each facility of a hall stands where it may: in a row, off obstacles, in its areas."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from srflp.geometry.parts import Area, called
from srflp.support.arrays import Array
from srflp.support.decimals import exact_arithmetic
from srflp.support.text import format_number
from srflp.support.tolerances import WITHIN
from srflp.verifier.edges import Footprints
from srflp.verifier.plans import DrawnPlan, corners_of, plan_of

_ROUNDING = 1e-6  # of a facility's length, as `Footprints.exceeds` has it


@exact_arithmetic
def hall_faults(edges: Footprints) -> list[str]:
    """Return all that is wrong with the places in a hall, but for the rules."""
    faults = edges.crowding(lambda a, b: _is_blocked(edges, a, edges.ends[a], edges.starts[b]))
    for row in edges.rows:
        faults += [*_outside(edges, row), *_on_blockers(edges, row), *_across_zero(edges, row)]
    return [*faults, *_too_deep(edges), *_misplaced(edges)]


def _row_of(edges: Footprints, f: int) -> tuple[int, int]:
    return int(edges.aisles[f]), int(edges.sides[f])


def _is_blocked(edges: Footprints, f: int, start: Any, end: Any) -> bool:
    """Whether something stands in f's row between two positions, or at one of them."""
    slack = _ROUNDING * edges.instance.lengths[f]
    blockers = plan_of(edges.instance).blockers(*_row_of(edges, f))
    return any(b.start <= float(end) + slack and float(start) - slack <= b.end for b in blockers)


def _outside(edges: Footprints, row: Array) -> Iterator[str]:
    instance, last = edges.instance, row[edges.ends[row].argmax()]
    length = plan_of(instance).length(*_row_of(edges, last))
    if not length:
        aisle = called(instance.aisles[edges.aisles[last]])
        yield f"{instance.names[last]} stands on a side of {aisle} that has no row."
    elif np.isfinite(length) and instance.hall_length is None:  # which is a rule of its own
        excess = edges.ends[last] - Decimal(repr(length))
        if edges.exceeds(excess, 0, last):
            yield f"{instance.names[last]} reaches {float(excess):.9g} beyond the end of its aisle."


def _on_blockers(edges: Footprints, row: Array) -> Iterator[str]:
    if not (blockers := plan_of(edges.instance).blockers(*_row_of(edges, row[0]))):
        return
    slack = _ROUNDING * edges.instance.lengths[row]
    starts, ends = edges.starts[row].astype(float) + slack, edges.ends[row].astype(float) - slack
    lows, highs = np.array([blocker[1:] for blocker in blockers]).T
    hits = (starts[:, None] < highs) & (lows < ends[:, None])
    for k in np.flatnonzero(hits.any(axis=1)):
        yield f"{edges.instance.names[row[k]]} stands on {blockers[hits[k].argmax()].what}."


def _across_zero(edges: Footprints, row: Array) -> Iterator[str]:
    """In a loop, the last of a row keeps the clearance to the first."""
    instance, first, last = edges.instance, row[0], row[-1]
    if not instance.loop or first == last or (edges.stays[first] and edges.stays[last]):
        return
    length = plan_of(instance).length(*_row_of(edges, first))
    space = Decimal(repr(length)) - edges.ends[last] + edges.starts[first]
    is_parted = _is_blocked(edges, last, edges.ends[last], length) or _is_blocked(
        edges, first, 0, edges.starts[first]
    )
    lack = Decimal(repr(instance.clearance)) - space
    if (
        instance.clearance
        and not is_parted
        and edges.exceeds(lack, instance.clearance, first, last)
    ):
        yield (
            f"{instance.names[last]} and {instance.names[first]} are "
            f"{max(float(space), 0):.9g} apart "
            f"across position 0, less than the clearance of {format_number(instance.clearance)}."
        )


def _too_deep(edges: Footprints) -> Iterator[str]:
    instance, plan = edges.instance, plan_of(edges.instance)
    for f, depth in enumerate((instance.aisles and instance.depths) or ()):
        assert isinstance(plan, DrawnPlan)
        if depth and depth * (1 - WITHIN) > (room := plan.depths[edges.aisles[f]]):
            sizes = f"{format_number(depth)} deep, but its row only {format_number(room)}"
            yield f"{instance.names[f]} is {sizes}."


def _misplaced(edges: Footprints) -> Iterator[str]:
    allowing: dict[Any, list[Area]] = {}
    for area in edges.instance.areas:
        for f in area.allows:
            allowing.setdefault(f, []).append(area)
        for f in map(int, area.forbids):
            if _reaches_into(edges, f, area):
                yield f"{edges.instance.names[f]} reaches into {called(area)}, which forbids it."
    for f, areas in allowing.items():
        if not any(_lies_in(edges, f, area) for area in areas):
            yield f"{edges.instance.names[f]} is not wholly in {' or '.join(map(called, areas))}."


def _span(edges: Footprints, f: int) -> tuple[float, float]:
    """Return a facility's ends, less their rounding."""
    slack = _ROUNDING * edges.instance.lengths[f]
    return float(edges.starts[f]) + slack, float(edges.ends[f]) - slack


def _offsets(edges: Footprints, plan: DrawnPlan, f: int) -> Any:
    depths = edges.instance.depths
    return plan.offsets(*_row_of(edges, f), depths[f] if depths else None)


def _lies_in(edges: Footprints, f: int, area: Area) -> bool:
    plan, (start, end) = plan_of(edges.instance), _span(edges, f)
    if not isinstance(plan, DrawnPlan):
        low, high = np.array([area.start, area.end])
        return area.side in (None, edges.sides[f]) and bool(low <= start and end <= high)
    offsets = _offsets(edges, plan, f) + np.array([1, -1]) * plan.tolerance
    own, around = plan.rectangle(edges.aisles[f], (start, end), offsets), corners_of(area)
    return all(
        part(around).min() <= part(own).min() and part(own).max() <= part(around).max()
        for part in (np.real, np.imag)
    )


def _reaches_into(edges: Footprints, f: int, area: Area) -> bool:
    plan, (start, end), aisle = plan_of(edges.instance), _span(edges, f), edges.aisles[f]
    span: Any = (area.start, area.end) if area.side in (None, edges.sides[f]) else None
    if isinstance(plan, DrawnPlan):
        span = plan.reach_into(
            plan.local(aisle, corners_of(area)), aisle, *_offsets(edges, plan, f)
        )
    return span is not None and bool(start < span[1] and span[0] < end)


def gap_on_the_plan(edges: Footprints, a: int, b: int) -> float:
    """Return the straight line between two footprints that do not overlap."""
    plan, gaps = plan_of(edges.instance), []
    assert isinstance(plan, DrawnPlan)
    for f, g in ((a, b), (b, a)):
        along = float(edges.starts[g]), float(edges.ends[g])
        corners = plan.local(
            edges.aisles[f], plan.rectangle(edges.aisles[g], along, _offsets(edges, plan, g))
        )
        x = np.clip(corners.real, float(edges.starts[f]), float(edges.ends[f]))
        gaps.append(abs(corners - x - 1j * np.clip(corners.imag, *_offsets(edges, plan, f))).min())
    return float(min(gaps))
