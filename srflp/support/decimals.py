"""Floats that stand for decimals: their common unit, and arithmetic without binary noise."""

import functools
import math
from collections.abc import Callable, Iterable
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from typing import Any, ParamSpec, TypeVar

import numpy as np

from srflp.support.arrays import Array, Floats

P = ParamSpec("P")
T = TypeVar("T")

_DIGITS = 2000  # enough for a product of any three floats


def common_unit(parts: Iterable[Floats]) -> float:
    """Return the greatest common divisor of non-negative values, read as 15-digit decimals.

    It is 0 where all values are 0, or where the divisor is too fine for floats to confirm.
    """
    unit = Fraction(0)
    for part in parts:
        if unit and _are_plain_multiples(part / float(unit)):  # which is quick to see
            continue
        values = part[part > 0]
        while values.size:
            value = Fraction(f"{values[0]:.14e}")
            unit = Fraction(
                math.gcd(unit.numerator, value.numerator),
                math.lcm(unit.denominator, value.denominator),
            )
            if float(unit) < 1e-12 * values.max():
                return 0.0
            multiples = values[1:] / float(unit)
            values = values[1:][abs(multiples - np.rint(multiples)) > 1e-14 * multiples]
    return float(unit)


def _are_plain_multiples(counts: Floats) -> bool:
    return bool(counts.max(initial=0) < 1e11 and np.array_equal(counts, np.rint(counts)))


def rounded(values: Floats) -> Floats:
    """Return products and quotients of decimals without their binary noise."""
    distinct, which = np.unique(values, return_inverse=True)
    return np.array([float(f"{value:.15g}") for value in distinct.tolist()])[which]


def denoised(sums: Floats, largest: Any = None) -> Floats:
    """Return sums of decimals as the decimals they stand for: 0.1 + 0.2 becomes 0.3."""
    largest = sums.max(initial=0) if largest is None else largest
    rounded = np.where(largest < 1e6, np.round(sums, 9), np.round(sums, 4))
    return np.where(abs(rounded - sums) <= 1e-15 * abs(sums), rounded, sums)


def exact_arithmetic(function: Callable[P, T]) -> Callable[P, T]:
    """Let a function add and multiply decimals without rounding, whatever its caller has set."""

    @functools.wraps(function)
    def exactly(*arguments: P.args, **keywords: P.kwargs) -> T:
        with localcontext(Context(prec=_DIGITS)):
            return function(*arguments, **keywords)

    return exactly


def as_decimals(values: Any) -> Array:
    """Return floats as the decimals that they print as: 0.1 is one tenth."""
    distinct, which = np.unique(np.asarray(values, dtype=np.float64), return_inverse=True)
    return np.array([Decimal(repr(value)) for value in distinct.tolist()], dtype=object)[which]


@exact_arithmetic
def whole_numbers(values: Iterable[Decimal]) -> tuple[list[int], Decimal]:
    """Return decimals as whole numbers of the largest unit that they share, and that unit."""
    ratios = [value.as_integer_ratio() for value in values]
    denominator = math.lcm(*(below for _, below in ratios))
    counts = [above * (denominator // below) for above, below in ratios]
    common = math.gcd(*counts) or 1
    return [count // common for count in counts], Decimal(common) / denominator


def is_short(values: Floats) -> bool:
    """Whether all values have at most 15 digits, so that they may be what someone wrote."""
    return all(float(f"{value:.14e}") == value for value in np.unique(values).tolist())


def tidied(value: float, scale: float = 0.0) -> float:
    """Drop the digits that are only rounding noise in a number computed at this scale."""
    size = max(abs(value), scale)
    return round(float(value), 14 - math.floor(math.log10(size))) if size else 0.0
