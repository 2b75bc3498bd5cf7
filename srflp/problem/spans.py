"""The rules on distances of a single row, in one form."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from srflp.rules import Rule
from srflp.support.arrays import Array, Floats, Ints


class Spans(NamedTuple):
    """`one` and `other` are at least or at most so far apart.

    Facility n is the left wall, and n + 1 whichever facility is last. A span lies between the
    two facing edges, but an upper limit from the wall reaches to the far edge.
    """

    one: Ints
    other: Ints
    upper: Array
    length: Floats

    @classmethod
    def of(
        cls, n: int, rules: Sequence[Rule], least: dict[tuple[int, int], float], hall: float | None
    ) -> Spans:
        """Collect the spans of n facilities. `least` has the separations that count."""
        spans = [(i, j, False, length) for (i, j), length in least.items()]
        for rule in rules:
            if len(rule.facilities) == 1 and rule.value:
                spans.append((n, rule.indices[0], False, rule.value))
            if rule.upper is not None:
                one, other = (n, *rule.indices)[-2:]
                spans.append((one, other, True, rule.upper))
        if hall is not None:
            spans.append((n, n + 1, True, hall))
        one, other, upper, length = np.array(spans).reshape(-1, 4).T
        return cls(one.astype(np.int64), other.astype(np.int64), upper > 0, length.copy())

    def only(self, is_kept: Array) -> Spans:
        """Return some of the spans."""
        return Spans._make(part[is_kept] for part in self)
