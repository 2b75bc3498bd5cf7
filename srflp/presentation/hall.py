"""How a layout stands in its hall: the walls, the zones, and the distances that bind."""

import math
from typing import NamedTuple

from srflp.instance import Instance, geometry_of
from srflp.layout import Layout
from srflp.problem.derived import derived
from srflp.rules import Rule
from srflp.support.tolerances import RESOLUTION
from srflp.verifier import rules_broken_by

_ROOMIEST = 3  # a longer hall, in lengths of the row, would leave nothing of the row to see


class MarkedPart(NamedTuple):
    """A zone, or the space between two facilities that a separation measures."""

    rule: Rule
    start: float
    end: float
    is_broken: bool


def row_end(instance: Instance, layout: Layout) -> float:
    """Return the position of the row's right edge."""
    return float((layout.positions + instance.lengths[list(layout.order)] / 2).max())


def extent(instance: Instance, layouts: list[Layout]) -> float:
    """Return how far a picture of these layouts reaches, with the walls and zones near them."""
    end = max(row_end(instance, layout) for layout in layouts)
    marks = [*walls(instance), *(rule.upper or 0 for rule in zones(instance))]
    return max([end, *(mark for mark in marks if mark <= _ROOMIEST * end)])


def walls(instance: Instance) -> list[float]:
    """Return the positions of the walls that the rules speak of."""
    if math.isfinite(length := geometry_of(instance).length):
        return [0.0, length]
    return [0.0] if derived(instance).has_wall or zones(instance) else []


def zones(instance: Instance) -> list[Rule]:
    """Return the zones among the rules."""
    return [rule for rule in derived(instance).distance_rules if len(rule.facilities) == 1]


def zone_end(instance: Instance, zone: Rule, right: float) -> float:
    """Return where a zone is drawn to. One without an end reaches the hall's wall."""
    return min(zone.upper or max(instance.hall_length or right, zone.value), right)


def marked_parts(instance: Instance, layout: Layout, right: float) -> list[MarkedPart]:
    """Return what is broken, then the zones, then the tight separations, cut off at `right`."""
    if len(layout.order) < instance.num_facilities:
        return []
    broken, centres = set(rules_broken_by(instance, layout)), layout.centres
    halves = instance.lengths / 2
    found = [
        MarkedPart(rule, rule.value, zone_end(instance, rule, right), rule in broken)
        for rule in zones(instance)
    ]
    for rule in derived(instance).distance_rules:
        if len(rule.facilities) == 2:
            a, b = sorted(rule.indices, key=centres.__getitem__)
            start, end = centres[a] + halves[a], centres[b] - halves[b]
            limits = [rule.value if rule.value > instance.clearance else None, rule.upper]
            is_tight = any(
                x is not None and abs(end - start - x) <= RESOLUTION * end for x in limits
            )
            if is_tight or rule in broken:
                found.append(MarkedPart(rule, start, end, rule in broken))
    return sorted(found, key=lambda s: (not s.is_broken, len(s.rule.facilities), s.start - s.end))
