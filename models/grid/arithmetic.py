"""Two ways to take the least of some sums, with one code for both.

The hard way works on the costs themselves, and proves the bound. The soft way works on
exp(-cost / temperature), where the least becomes a sum. It only proposes multipliers, so four
digits are enough for it, and its exp and log are polynomials that compile to vector code.
"""

import math

import numpy as np

from srflp.runtime.compiled import inline

RANGE = 640.0  # temperatures; a cost that is so far above the least counts as just that far

_ROUNDER = 1.5 * 2.0**52  # adding it leaves a whole number in the last bits
_ROOT_OF_A_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LOG_2 = math.log(2)


@inline
def rough_exp(x: float) -> float:
    """Return exp(x) as 2^k 2^r, with r within a half of 0."""
    powers = max(x, -RANGE) * (1 / _LOG_2)
    rounded = powers + _ROUNDER
    r = powers - (rounded - _ROUNDER)
    part = 1 + r * (0.693124 + r * (0.240241 + r * (0.0559063 + r * 0.00958285)))
    bits = np.float64(part).view(np.int64) + (np.float64(rounded).view(np.int64) << 52)
    return float(np.int64(bits).view(np.float64))


@inline
def rough_log(x: float) -> float:
    """Return log(x) as k log(2) + 2 artanh((m - 1) / (m + 1)), with m near 1."""
    bits = np.float64(x).view(np.int64)
    k = (bits - _ROOT_OF_A_HALF) >> 52
    m = np.int64(bits - (k << 52)).view(np.float64)
    s = (m - 1) / (m + 1)
    return float(np.int32(k) * _LOG_2 + s * (2 + s * s * (0.6665 + s * s * 0.412)))


@inline
def either(is_soft: bool, a: float, b: float) -> float:
    """Return the lesser of two costs."""
    return a + b if is_soft else min(a, b)


@inline
def both(is_soft: bool, a: float, b: float) -> float:
    """Return the sum of two costs."""
    return a * b if is_soft else a + b


@inline
def as_cost(is_soft: bool, distance: float, temperature: float) -> float:
    """Return a distance in the form that the two above take."""
    return rough_exp(distance * (-1 / temperature)) if is_soft else distance
