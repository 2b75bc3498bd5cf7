"""The data that the report's script works with, small enough to mail and still exact."""

import base64
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.report import hall
from srflp.report.findings import shown_layouts, strongest_pairs
from srflp.result import Result
from srflp.support.arrays import Array
from srflp.support.text import printable

MOST_FACILITIES = 2000
_MOST_BYTES = 6_000_000
_NUM_ARCS = 40


def script_data(result: Result) -> dict[str, Any] | None:
    """Return what the script needs, or None where the page would become too heavy."""
    instance, layouts = result.instance, shown_layouts(result)
    if not layouts or instance.num_facilities > MOST_FACILITIES:
        return None
    flows = _packed_flows(instance)
    if len(flows) > _MOST_BYTES:
        return None
    names = [printable(name) for name in instance.names]
    return {
        "names": names,
        # Names are matched without their spacing, so a line break in one can become a space.
        "fileLines": [" ".join(name.split()) for name in instance.names],
        "lengths": instance.lengths.tolist(),
        "clearance": instance.clearance,
        "flows": base64.b64encode(flows).decode(),
        "backtracking": instance.backtracking,
        "strongest": _lines(strongest_pairs(instance, _NUM_ARCS)),
        "spans": _lines(derived(instance).spans),
        "rules": [
            [rule.kind, rule.indices, rule.value, rule.upper, rule.describe(names)]
            for rule in instance.rules
            if rule.kind != "separation" or rule.upper is not None  # others are always kept
        ],
        "walls": hall.walls(instance),
        "extent": hall.extent(instance, list(layouts.values())) if hall.walls(instance) else 0,
        "layouts": {
            title: {"order": layout.order, "centres": layout.centres.tolist(), "cost": layout.cost}
            for title, layout in layouts.items()
        },
    }


def _lines(columns: Iterable[Array]) -> list[tuple[Any, ...]]:
    return list(zip(*(column.tolist() for column in columns), strict=True))


def _packed_flows(instance: Instance) -> bytes:
    """Deflate the flows as float64, then the uint32 steps between their cells of the matrix.

    They are those of the pairs, or with backtracking those of each direction.
    """
    first, second, flows = (
        instance.pairs if instance.backtracking == 1 else derived(instance).store.trips
    )
    steps = np.diff(first * instance.num_facilities + second, prepend=0)
    return zlib.compress(flows.astype("<f8").tobytes() + steps.astype("<u4").tobytes(), 4)
