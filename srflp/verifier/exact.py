"""An instance's numbers as fractions, and the costs that its orders can have."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any

from srflp.instance import Instance
from srflp.layout import Layout
from srflp.problem.derived import derived
from srflp.support.arrays import Array
from srflp.support.tolerances import NOISE


def exact(value: float) -> Fraction:
    """Return the decimal that a float was written as: 0.1 is one tenth."""
    return Fraction(repr(float(value)))


def gcd(values: Iterable[Fraction]) -> Fraction:
    """Return the largest fraction of which all values are whole multiples."""
    distinct = set(values)
    numerator = math.gcd(*(value.numerator for value in distinct))
    return Fraction(numerator, math.lcm(*(value.denominator for value in distinct)))


def rates(instance: Instance) -> dict[tuple[int, int], Fraction]:
    """Return what a unit of distance costs for each (left, right) that has a flow."""
    factor, found = exact(instance.backtracking), dict[tuple[int, int], Fraction]()
    listed = instance.pairs if factor == 1 else derived(instance).store.trips
    for a, b, flow in zip(*(array.tolist() for array in listed), strict=True):
        found[a, b] = found.get((a, b), 0) + exact(flow)
        found[b, a] = found.get((b, a), 0) + exact(flow) * factor
    return found


def limits(instance: Instance) -> list[tuple[int, int, bool, Fraction]]:
    """Return (a, b, upper, length) for each limit on the distance from a's edge to b's.

    The wall is number n, and stands as b.
    """
    n, found = instance.num_facilities, []
    for rule in instance.rules:
        if rule.kind in ("separation", "zone"):
            a, b = (*rule.indices, n)[:2]
            if rule.value > (instance.clearance if b < n else 0):
                found.append((a, b, False, exact(rule.value)))
            if rule.upper is not None:
                found.append((a, b, True, exact(rule.upper)))
        elif rule.kind == "hall_length":
            found += [(f, n, True, exact(rule.value)) for f in range(n)]
    own, leeway = [exact(length) for length in instance.lengths], exact(derived(instance).leeway)
    return [  # a zone and a hall end beyond the facility
        (a, b, upper, length + leeway - (own[a] if b == n else 0) if upper else length)
        for a, b, upper, length in found
    ]


def exact_cost(instance: Instance, order: Sequence[int], centres: Iterable[Any]) -> Fraction:
    """Return the cost of an order at these centres, which are decimals or fractions."""
    at = dict(zip(order, map(Fraction, centres), strict=True))
    costs = (rate * (at[b] - at[a]) for (a, b), rate in rates(instance).items() if at[b] > at[a])
    return sum(costs, Fraction(0))


def next_cost(instance: Instance, bound: Fraction, order: Sequence[int]) -> Fraction:
    """Round a bound up to the next cost that an order can have. Any `order` fixes the steps."""
    n, clearance = len(order), exact(instance.clearance)
    strides = [exact(instance.lengths[f]) + clearance for f in order]
    packed = [end - stride / 2 for end, stride in zip(accumulate(strides), strides, strict=True)]
    # The cheapest spaces of an order are whole combinations of these lengths.
    lengths = [stride / (1 if instance.backtracking == 1 else 2) for stride in strides]
    lengths += [length - (clearance if b < n else 0) for _, b, _, length in limits(instance)]
    unit = gcd(lengths) * gcd(rates(instance).values())
    base, bound = exact_cost(instance, order, packed), max(bound, Fraction(0))
    return base + math.ceil((bound - base) / unit) * unit if unit else bound


def lifted(instance: Instance, bound: Fraction, layout: Layout, centres: Array) -> float:
    """Round a bound up to the next cost, and then down to a float.

    It is the layout's cost only if it reaches that exactly, at these centres, which are decimals.
    """
    bound = next_cost(instance, bound, layout.order)
    if bound >= exact_cost(instance, layout.order, centres):
        return layout.cost
    return min(rounded_down(bound), layout.cost * (1 - NOISE))


def rounded_down(bound: Fraction) -> float:
    """Return the nearest float that does not read as more."""
    nearest = float(bound)
    return nearest if exact(nearest) <= bound else math.nextafter(nearest, 0)
