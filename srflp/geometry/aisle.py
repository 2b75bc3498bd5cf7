"""A straight aisle. On the plan, x runs along it, and its centre line has y = 0."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from srflp.geometry.base import Geometry
from srflp.geometry.places import Places
from srflp.geometry.sides import from_the_top, rows_in_words
from srflp.geometry.ways import Ways
from srflp.support.arrays import Floats
from srflp.support.decimals import as_decimals, exact_arithmetic
from srflp.support.flows import Flows


@dataclass(frozen=True, kw_only=True)
class StraightAisle(Geometry):
    """One aisle, with one row or several abreast."""

    def distance(self, places: Places, a: Any, b: Any) -> Floats:
        return np.asarray(abs(places.centres[b] - places.centres[a]) + self._across(places, a, b))

    def legs(self, places: Places, a: Any, b: Any) -> tuple[Floats, Floats]:
        along = places.centres[b] - places.centres[a]
        return np.maximum(along, 0) + self._across(places, a, b), np.maximum(-along, 0)

    def trip_cost(self, places: Places, a: Any, b: Any) -> Floats:
        forward, backward = self.legs(places, a, b)
        return forward + self.backtracking * backward

    @exact_arithmetic
    def cost(self, places: Places, flows: Flows) -> float:
        """The centres are taken as decimals."""
        order = places.in_order()
        steps = np.diff(as_decimals(places.centres[order])).astype(float)
        return math.fsum(self.traffic(flows, order) * steps) + self._cost_across(places, flows)

    def rough_cost(self, places: Places, flows: Flows) -> float:
        order = np.argsort(places.centres, kind="stable")
        along = self.traffic(flows, order) @ np.diff(places.centres[order])
        return float(along) + self._cost_across(places, flows)

    def _cost_across(self, places: Places, flows: Flows) -> float:
        if not self.crossing:
            return 0.0
        if flows.is_sparse:
            first, second, flow = flows.pairs
            return float((flow * self._across(places, first, second)).sum())
        with_each_row = flows.matrix @ np.eye(self.rows)[places.rows]
        return float((with_each_row * self.between_rows[places.rows]).sum() / 2)

    def ways(self, horizon: float) -> Ways:
        return Ways.of_one_aisle(min(self.length, horizon), is_ring=False, is_one_way=False)

    def symmetries(self, places: Places, mirrors: bool = True) -> Iterator[Places]:
        """They lie across the aisle and, if so asked, mirrored about x = 0."""
        centres, rows = places
        for x in [centres, -centres] if mirrors else [centres]:
            yield Places(x, rows)
            if self.has_sides:
                yield Places(x, self.rows - 1 - rows)

    @property
    def name(self) -> str:
        return rows_in_words(self.rows)

    @property
    def _route(self) -> str:
        return "along the aisle"

    @property
    def sides_from_the_top(self) -> tuple[int, ...]:
        """North is up, or else side 1."""
        is_pair = self.rows == len(self.side_names)
        return from_the_top(self.side_names) if is_pair else tuple(self.sides)

    def on_plan(self, aisles: Any, along: Any, offset: Any) -> Floats:
        return np.stack(np.broadcast_arrays(along, offset), axis=-1)
