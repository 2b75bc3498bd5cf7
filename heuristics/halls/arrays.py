"""A hall as the flat arrays that its annealer works on, beside those of any floor."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from srflp.instance import Instance
from srflp.kernels.ways import (
    MARK_SIZE,
    Network,
    Shapes,
    Trips,
    make_network,
    make_shapes,
    make_trips,
)
from srflp.problem.derived import derived
from srflp.support.arrays import Array, Floats

# Times a facility's mean flow. Under lower fines, an anneal keeps overfilling the best stretches.
_LEAST_FINE = 15


class HallData(NamedTuple):
    """What stays the same."""

    net: Network
    trips: Trips
    shapes: Shapes
    kinds: Array
    first_spans: Array  # (kinds, stretches + 1) where each one's entries of `spans` begin
    spans: Floats  # (m, 3) stretch, start and end
    seams: Array
    stride: float  # the mean
    least_fine: float


class HallState(NamedTuple):
    """What follows from a layout under way."""

    marks: Floats
    costs: Floats  # by facility: that of its trips, or NaN if it has to be worked out again
    free: Floats  # by stretch: the length that is left; below 0 if it is overfilled
    is_in_hand: Array


def make_hall_data(instance: Instance, has_flows: bool) -> HallData:
    """Lay out an instance's hall."""
    floor = derived(instance).hall
    firsts = np.cumsum([0, *map(len, floor.spans)])[:-1]
    within = [np.searchsorted(own[:, 0], np.arange(floor.rows + 1)) for own in floor.spans]
    return HallData(
        net=make_network(floor),
        trips=make_trips(instance if has_flows else None, len(floor.reach)),
        shapes=make_shapes(floor),
        kinds=floor.kinds,
        first_spans=np.array(within) + firsts[:, None],
        spans=np.concatenate(floor.spans),
        seams=floor.seams,
        stride=2 * float(floor.reach.mean()),
        least_fine=_LEAST_FINE * float(derived(instance).store.totals.mean()) if has_flows else 0.0,
    )


def make_hall_state(hall: HallData) -> HallState:
    """Return room for what the annealer works out when it begins."""
    n = len(hall.kinds)
    return HallState(
        marks=np.zeros((n, MARK_SIZE)),
        costs=np.zeros(n),
        free=np.zeros(len(hall.net.aisle)),
        is_in_hand=np.zeros(n, bool),
    )
