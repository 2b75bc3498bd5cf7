"""Each drawn aisle's own coordinates: so far along it, and so far to its left."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from srflp.geometry.parts import Aisle
from srflp.support.arrays import Floats, Ints

TOUCHING = 5e-4  # of the narrowest aisle or row; so near do things touch that were drawn by hand
_DIGITS = 13  # of the longest aisle, so that a hall which is turned has the same numbers


class Frames:
    """The aisles as arrays. Each must have its width and depth."""

    def __init__(self, aisles: Sequence[Aisle]) -> None:
        self.origins = np.array([aisle.start for aisle in aisles])
        spans = np.array([aisle.end for aisle in aisles]) - self.origins
        lengths = np.hypot(*spans.T)
        self.directions = spans / lengths[:, None]
        self.normals = self.directions[:, ::-1] * [-1, 1]
        self.widths = np.array([aisle.width for aisle in aisles], float)
        self.depths = np.array([aisle.depth for aisle in aisles], float)
        self.tolerance = TOUCHING * float(min(self.widths.min(), self.depths.min(), lengths.min()))
        self._decimals = _DIGITS - math.ceil(math.log10(lengths.max()))
        self.lengths = self.tidied(lengths)

    def tidied(self, values: Floats) -> Floats:
        """Drop the digits that come from turning."""
        return np.round(values, self._decimals) + 0.0

    def on_plan(self, aisles: Any, along: Any, offset: Any) -> Floats:
        """Return x and y on a last axis."""
        ahead = np.asarray(along)[..., None] * self.directions[aisles]
        aside = np.asarray(offset)[..., None] * self.normals[aisles]
        return np.asarray(self.origins[aisles] + ahead + aside)

    def along(self, aisles: Any, points: Floats) -> Floats:
        """Return the positions of points."""
        return self.tidied(((points - self.origins[aisles]) * self.directions[aisles]).sum(axis=-1))

    def offsets(self, aisles: Any, points: Floats) -> Floats:
        """Return how far points lie to the left."""
        return np.asarray(((points - self.origins[aisles]) * self.normals[aisles]).sum(axis=-1))

    def nearest(self, aisles: Ints, points: Floats) -> Floats:
        """Return the nearest positions within the aisles. One that touches an end is that end."""
        x, lengths = self.along(aisles, points), self.lengths[aisles]
        return np.where(
            x <= self.tolerance, 0.0, np.where(x >= lengths - self.tolerance, lengths, x)
        )

    def box(self, aisle: int, one: float, other: float, margin: float = 0.0) -> Any:
        """Return the rectangle between two offsets, less a margin all round."""
        low, high = min(one, other) + margin, max(one, other) - margin
        start, end = margin, self.lengths[aisle] - margin
        return shapely.Polygon(
            self.on_plan(aisle, [start, end, end, start], [low, low, high, high])
        )

    def bands(self, margin: float = 0.0) -> Any:
        """Return each aisle at its full width."""
        return np.array([self.box(k, -w / 2, w / 2, margin) for k, w in enumerate(self.widths)])
