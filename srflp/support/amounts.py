"""The range of the numbers that a user may give, and what to say of one outside it."""

from numbers import Real
from typing import Any

SMALLEST, LARGEST = 1e-50, 1e50  # so that squares of costs neither underflow nor overflow


def unmet_demand(value: Any, least: float) -> str:
    """Return what an amount must be, if it is not that. `least` is 0, SMALLEST or -LARGEST."""
    number: Any = value if isinstance(value, Real) else float("nan")
    if least <= number <= LARGEST:
        return ""
    if number > LARGEST:
        return f"at most {LARGEST:g}"
    if 0 < number < least or number < least < 0:
        return f"at least {least:g}"
    return {0: "a number of 0 or more", SMALLEST: "a number above 0"}.get(least, "a number")
