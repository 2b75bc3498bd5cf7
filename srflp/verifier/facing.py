"""The exact check of a certificate for two rows. See docs/internals/certificates.md."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations

from srflp.instance import Instance
from srflp.verifier.certificate_file import require
from srflp.verifier.exact import exact, rates


def two_row_bound(
    instance: Instance, row: Instance, row_bound: Fraction, prices: Sequence[Fraction]
) -> Fraction:
    """Return the bound for two rows, from one for a free single row and a price on each length."""
    true, clearance = rates(instance), exact(row.clearance)
    strides, space = [exact(length) + clearance for length in row.lengths], _least_space(instance)
    are_short = all(
        0 < stride <= exact(length) + space
        for stride, length in zip(strides, instance.lengths, strict=True)
    )
    is_free = not row.rules and row.backtracking == 1
    require(is_free and are_short, "its single row is not the free one")
    require(len(prices) == len(instance.names), "it needs a price for each facility")
    require(all(price >= 0 for price in prices), "a multiplier is negative")
    gain = sum((stride * price for stride, price in zip(strides, prices, strict=True)), Fraction(0))
    for (i, j), flow in rates(row).items():
        require(flow <= true.get((i, j), 0), "its single row has too large a flow")
        short, long = sorted((strides[i], strides[j]))
        excess = flow * ((long + short) / 2 + (long - short) ** 2 / (4 * long))
        if i < j:
            gain += max(excess - short * (prices[i] + prices[j]), Fraction(0))
    return (row_bound - gain) / 2


def _least_space(instance: Instance) -> Fraction:
    """Return the least space that neighbours can have: two that stay may keep today's.

    It is below 0 where they overlap.
    """
    spaces, today = [exact(instance.clearance)], instance.today
    if today is None or today.sides is None:
        return spaces[0]
    for i, j in combinations(range(len(instance.names)), 2):
        a, b = today.centres[i], today.centres[j]
        if a is not None and b is not None and today.sides[i] == today.sides[j]:
            edges = (exact(instance.lengths[i]) + exact(instance.lengths[j])) / 2
            spaces.append(abs(exact(a) - exact(b)) - edges)
    return min(spaces)
