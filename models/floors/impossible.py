"""Quick proofs that a floor has no layout."""

from collections.abc import Iterator

import numpy as np

from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.problem.floor import ANY_SIDE, Floor
from srflp.support.arrays import Floats, Ints

_LARGEST_SUBSET_SUM = 10**9  # facilities times units of length


def is_plainly_impossible(instance: Instance) -> bool:
    """Whether zones, sides, the limits on moves or the lengths alone rule all layouts out."""
    floor = derived(instance).floor
    if (floor.lowest > floor.highest + floor.slack).any() or (floor.side >= floor.rows).any():
        return True
    groups = list(_disjoint_breaches(floor, derived(instance).sequence.precedences()))
    prices = [floor.prices[group].min(initial=np.inf) for group in groups]
    if len(groups) > floor.max_moves or sum(prices) > floor.budget or np.inf in prices:
        return True
    room = (floor.highest + floor.reach).max() - floor.clearance / 2
    return floor.geometry.has_sides and shortest_hall(floor) > room + floor.slack


def _disjoint_breaches(floor: Floor, precedences: list[tuple[int, int]]) -> Iterator[list[int]]:
    """Yield groups that share no facility, and of which at least one each must move."""
    x, slack = floor.home, floor.slack
    is_astray = (x < floor.lowest - slack) | (x > floor.highest + slack)
    is_astray |= (floor.side >= 0) & (floor.side != floor.home_side) & ~floor.is_new
    groups = [[f] for f in np.flatnonzero(is_astray).tolist()]
    for a, b, least, most in floor.gaps.tolist():
        apart = abs(x[int(a)] - x[int(b)])
        if apart < least - slack or apart > most + slack:
            groups.append([int(a), int(b)])
    groups += [[a, b] for a, b in precedences if x[a] > x[b] + slack]
    taken: set[int] = set()
    for group in sorted(([f for f in group if not floor.stays[f]] for group in groups), key=len):
        if taken.isdisjoint(group):
            taken.update(group)
            yield group


def shortest_hall(floor: Floor) -> float:
    """Return the least that the longest row can be, by lengths and fixed sides."""
    strides = 2 * floor.reach - floor.crowding[0]
    fixed = [strides[floor.side == side].sum() for side in range(floor.rows)]
    longest = max(*fixed, strides.sum() / floor.rows)
    is_small = floor.is_whole and strides.sum() * len(strides) <= _LARGEST_SUBSET_SUM
    if floor.geometry.has_sides and is_small and not floor.crowding.any():
        # One row holds some of the strides, and the others share the rest evenly at best.
        own = _subset_sums(int(fixed[0]), strides[floor.side == ANY_SIDE])
        longest = np.maximum(own, (strides.sum() - own) / (floor.rows - 1)).min()
    return float(longest - floor.clearance)


def _subset_sums(base: int, amounts: Floats) -> Ints:
    sums = 1 << base
    for amount in amounts.astype(int).tolist():
        sums |= sums << amount
    return np.flatnonzero(np.frombuffer(f"{sums:b}"[::-1].encode(), "S1") == b"1")
