"""The open spots of a node: what follows from them, and how to split them in two."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from srflp.models.grid.grid import Grid
from srflp.support.arrays import Array, Floats
from srflp.support.tolerances import RESOLUTION

_FOR_DOUBT, _FOR_MOVING = 0.5, 0.05  # in a facility's score
_LEAST_SPREAD = 0.02  # cells


class Split(NamedTuple):
    """In one child a facility keeps only these spots, and in the other only the rest."""

    facility: int
    spots: Array


def undecided(is_open: Array) -> Array:
    """Return which facilities may still both stay and move."""
    return np.asarray(is_open[:, -1] & is_open[:, :-1].any(axis=1))


def tighten(grid: Grid, is_open: Array) -> bool:
    """Close what the limits and those that stay rule out. Say whether any layout may be left."""
    room, must_move = grid.room, ~is_open[:, -1]
    left = 1 + RESOLUTION - grid.spending[:, must_move].sum(axis=1)
    is_open[~must_move & (grid.spending > left[:, None]).any(axis=0), :-1] = False
    stays, is_taken = ~is_open[:, :-1].any(axis=1), np.zeros(room.num_marks, bool)
    for f in np.flatnonzero(stays).tolist():
        is_taken[room.first_mark[f, -1] : room.end_mark[f, -1]] = True
    taken_before, loose = np.append(0, np.cumsum(is_taken)), np.flatnonzero(~stays)
    is_open[loose] &= taken_before[room.end_mark[loose]] == taken_before[room.first_mark[loose]]
    return bool((left >= 0).all() and is_open.any(axis=1).all())


def split_of(grid: Grid, is_open: Array, shares: Floats) -> Split | None:
    """Settle who moves first, and then where. There is no split once each has a single cell."""
    if (is_undecided := undecided(is_open)).any():
        scores = np.where(is_undecided, _scores(grid, 1 - shares[:, -1]), -np.inf)
        return Split(int(scores.argmax()), np.arange(is_open.shape[1]) == is_open.shape[1] - 1)
    shares, cells = np.where(is_open, shares, 0)[:, :-1], np.arange(is_open.shape[1] - 1)
    means = shares @ cells / np.maximum(shares.sum(axis=1), RESOLUTION)
    spreads = (shares * abs(cells - means[:, None])).sum(axis=1)
    weights = np.bincount(grid.partners.own, grid.partners.weight, len(is_open)) + 1
    f = int((spreads * weights).argmax())
    return Split(f, np.append(cells < means[f], False)) if spreads[f] > _LEAST_SPREAD else None


def _scores(grid: Grid, moves: Floats) -> Floats:
    """The LP gains most where partners move together, each with only a share of a move."""
    partners, n = grid.partners, len(moves)
    costs = partners.weight * np.minimum(partners.at_home, grid.width)
    together = costs * np.minimum(moves[partners.own], moves[partners.other])
    today = np.bincount(partners.own, costs, n) + costs.mean()
    alone = _FOR_DOUBT * np.minimum(moves, 1 - moves) + _FOR_MOVING * moves
    return np.asarray((1 - moves) * np.bincount(partners.own, together, n) + today * alone)
