"""The odd clique inequalities (c) of each anchor's block, and projection on them.

For a set Q of odd size q and signs t:   sum over i < j in Q of t_i t_j X_ij >= (1 - q) / 2.
Blocks hold X in their upper triangle.
"""

from typing import Any, NamedTuple

import numpy as np

from srflp.models.sdp.cuts.unrolled import project_on_cut
from srflp.runtime.compiled import inline, kernel
from srflp.support.arrays import Array, Floats

# Larger cliques do not pay: where these stall, X is a mix of layouts on any few facilities already.
SIZES = (3, 5, 7, 9, 11)


class Cuts(NamedTuple):
    """The cuts of one size q. Anchor k uses the first used[k] of its rows."""

    used: Array  # (m,)
    members: Array  # (m, room, q) rising
    signs: Array  # (m, room, q) the first is +1
    weight: Floats  # (m, room) the multiplier; while iterating, times the anchor's step


Families = tuple[Cuts, ...]  # one for each of the SIZES


def no_cuts(m: int) -> Families:
    """Return room for the cuts of m anchors. Untouched room takes no memory."""
    rooms = [(4 if q == 3 else 0.5) * m * m + 200 for q in SIZES]
    return tuple(
        Cuts(
            np.zeros(m, np.int64),
            np.zeros((m, int(room), q), np.uint8 if m <= 256 else np.uint16),
            np.zeros((m, int(room), q), np.int8),
            np.zeros((m, int(room))),
        )
        for q, room in zip(SIZES, rooms, strict=True)
    )


def trimmed(cuts: Cuts, scale: Floats) -> Cuts:
    """Return a copy without the spare room, with each anchor's weights scaled."""
    members, signs, weight = (array[:, : cuts.used.max()] for array in cuts[1:])
    return Cuts(cuts.used.copy(), members.copy(), signs.copy(), weight * scale[:, None])


@kernel
def drop_idle_cuts(families: Families, first: int, end: int) -> None:
    """Keep only those cuts of some anchors that have a weight."""
    for cuts in families:
        for k in range(first, end):
            members, signs, weight, count = cuts.members[k], cuts.signs[k], cuts.weight[k], 0
            for c in range(cuts.used[k]):
                for a in range(members.shape[1]):
                    members[count, a], signs[count, a] = members[c, a], signs[c, a]
                weight[count] = weight[c]
                count += weight[c] > 0
            cuts.used[k] = count


@kernel
def stretch_weights(
    families: Families, before: tuple[Floats, ...], first: int, end: int, stretch: float
) -> None:
    """Take some anchors' weights so many times as far from `before`, which gets the result."""
    for family in range(len(families)):
        for k in range(first, end):
            weight, old = families[family].weight[k], before[family][k]
            for c in range(families[family].used[k]):
                old[c] = weight[c] = weight[c] + (stretch - 1) * (weight[c] - old[c])


@kernel
def project_on_cuts(
    w: Floats, families: Families, ease: Floats | None, first: int, end: int, backwards: bool
) -> None:
    """Project some anchors' blocks on each cut in turn, keeping multipliers >= 0 (Hildreth)."""
    for k in range(first, end):
        for turn in range(len(families)):
            cuts = families[len(families) - 1 - turn if backwards else turn]
            _project_on_family(w[k], cuts, ease, k, backwards)


@inline
def _project_on_family(
    block: Floats, cuts: Cuts, ease: Floats | None, k: int, backwards: bool
) -> None:
    members, signs, weight, count = cuts.members[k], cuts.signs[k], cuts.weight[k], cuts.used[k]
    q = members.shape[1]
    for number in range(count):
        c = count - 1 - number if backwards else number
        if q == 3:  # each of the SIZES has its own code
            project_on_cut(block, members, signs, weight, ease, c, 3)
        elif q == 5:
            project_on_cut(block, members, signs, weight, ease, c, 5)
        elif q == 7:
            project_on_cut(block, members, signs, weight, ease, c, 7)
        elif q == 9:
            project_on_cut(block, members, signs, weight, ease, c, 9)
        else:
            project_on_cut(block, members, signs, weight, ease, c, 11)


@inline
def _add_cut(block: Floats, members: Array, signs: Array, c: Any, amount: float) -> None:
    for a in range(1, members.shape[1]):
        signed, j = amount * signs[c, a], members[c, a]
        for b in range(a):
            block[members[c, b], j] += signed * signs[c, b]


@kernel
def add_weighted_cuts(blocks: Floats, families: Families, sides: Floats) -> float:
    """Add the weighted cuts to each block, and set their right sides. Return their total size."""
    size = 0.0
    for k in range(len(blocks)):
        sides[k] = 0
        for cuts in families:
            members, signs, q = cuts.members[k], cuts.signs[k], cuts.members.shape[2]
            weights = 0.0
            for c in range(cuts.used[k]):
                if cuts.weight[k, c] > 0:
                    _add_cut(blocks[k], members, signs, np.uint64(c), cuts.weight[k, c])
                    weights += cuts.weight[k, c]
            sides[k] += weights * (1 - q) / 2
            size += weights * q * q / 2
    return size
