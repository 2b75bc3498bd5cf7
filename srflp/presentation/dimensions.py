"""From where a rigger measures each new place: a wall, or the nearest obstacle in its row."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from srflp.instance import Instance, geometry_of
from srflp.layout import Layout, places_of
from srflp.presentation.figures import fixtures
from srflp.support.tolerances import difference


class Dimension(NamedTuple):
    """Two positions in a row: a mark that does not move, and the nearer end of a facility."""

    facility: int
    row: int
    mark: float
    end: float

    @property
    def length(self) -> float:
        return abs(difference(self.end, self.mark))


def dimensions_of(instance: Instance, layout: Layout, facilities: Iterable[int]) -> list[Dimension]:
    """The marks are the ends of the row's free stretches, and those of fixed objects."""
    geometry, (centres, rows) = geometry_of(instance), places_of(instance, layout)
    wanted, halves = list(facilities), instance.lengths / 2
    marks = {
        row: [0.0, *(x for free in geometry.stretches(row) for x in free if math.isfinite(x))]
        for row in range(geometry.rows)
    }
    for f in fixtures(instance).difference(wanted):
        marks[rows[f]] += [centres[f] - halves[f], centres[f] + halves[f]]

    def shortest(f: int) -> Dimension:
        ends = ((x, centres[f] + math.copysign(halves[f], x - centres[f])) for x in marks[rows[f]])
        return Dimension(f, int(rows[f]), *min(ends, key=lambda pair: abs(pair[0] - pair[1])))

    return list(map(shortest, wanted))
