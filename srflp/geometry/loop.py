"""An aisle that is a ring. On the plan it runs clockwise from the top, around the origin."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from srflp.geometry.base import Geometry, Stretch, Strip
from srflp.geometry.places import Places
from srflp.geometry.sides import rows_in_words
from srflp.geometry.ways import SLACK, Ways
from srflp.support.arrays import Floats

_DEEPEST_INSIDE = 0.85  # of the radius, so that a row inside a small ring can still be drawn


@dataclass(frozen=True, kw_only=True)
class Loop(Geometry):
    """A trip takes the shorter way round, or with `one_way` that towards higher positions."""

    one_way: bool

    def distance(self, places: Places, a: Any, b: Any) -> Floats:
        slack = SLACK * self.length  # two that face each other are no whole round apart
        offset = places.centres[b] - places.centres[a]
        onward = abs(offset - self.length * np.floor((offset + slack) / self.length))
        along = onward if self.one_way else np.minimum(onward, self.length - onward)
        return np.asarray(along + self._across(places, a, b))

    @property
    def is_directed(self) -> bool:
        return self.one_way

    def ways(self, horizon: float) -> Ways:
        return Ways.of_one_aisle(self.length, is_ring=True, is_one_way=self.one_way)

    def is_open_at_zero(self, row: int) -> bool:
        """Whether a row runs on across position 0, so that its last and first are neighbours."""
        cuts = [*self.blocked(row), *(Stretch(x, x) for own, x in self.walls if own == row)]
        return not any(start <= x <= end for start, end in cuts for x in (0, self.length))

    @property
    def name(self) -> str:
        loop = "a one-way loop" if self.one_way else "a loop"
        return f"{rows_in_words(self.rows)} along {loop}" if self.has_sides else loop

    @property
    def _route(self) -> str:
        return "round the loop in its one direction" if self.one_way else "the shorter way round"

    @property
    def radius(self) -> float:
        """That of the centre line."""
        return self.length / math.tau

    @property
    def strips(self) -> list[Strip]:
        innermost = -_DEEPEST_INSIDE * self.radius
        return [
            Strip(max(front, innermost / 2), max(back, innermost)) for front, back in super().strips
        ]

    @property
    def curve_points(self) -> int:
        return 13

    def on_plan(self, aisles: Any, along: Any, offset: Any) -> Floats:
        angle, radius = np.asarray(along) / self.radius, self.radius + np.asarray(offset)
        return np.stack([radius * np.sin(angle), radius * np.cos(angle)], axis=-1)
