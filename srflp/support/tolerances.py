"""When two costs count as one, and when a bound proves a cost. All shares are of the cost."""

from typing import Any

# Files hold numbers to 15 digits, so a number that was read is this close to the one meant.
DIGITS = 1e-14
# A computed cost adds positive terms from data that is read to 15 digits, so it is this close.
NOISE = 1e-13
# Floats tell a cost unit from that noise down to here.
RESOLUTION = 1e-12
# On finer data no bound can close the gap, and this much is called optimal "within".
WITHIN = 1e-9


def proves_exactly(cost: float, bound: float, unit: float) -> bool:
    """Whether no cost fits between the two, given that costs differ by multiples of the unit."""
    return bound >= cost or (unit > RESOLUTION * cost and cost - bound < unit - NOISE * cost)


def proves(cost: float, bound: float, unit: float) -> bool:
    """Whether the bound earns the word optimal, exactly or within."""
    too_fine = unit <= RESOLUTION * cost
    return proves_exactly(cost, bound, unit) or (too_fine and cost - bound < WITHIN * cost)


def allowance(cost: float, unit: float) -> float:
    """Return how far a stated figure may be from a cost: its rounding, but never another cost."""
    return min(WITHIN * cost, unit / 2) if unit > RESOLUTION * cost else WITHIN * cost


def difference(one: float, other: float) -> float:
    """Subtract two costs or positions, and drop the digits that neither of them shows."""
    return as_precise_as(one - other, max(abs(one), abs(other)))


def as_precise_as(value: float, size: float) -> float:
    """Drop the digits that a number of this size does not show."""
    exponent = int(f"{size:e}".partition("e")[2])
    return round(float(value), 12 - exponent) + 0.0


def same_place(one: Any, other: Any, length: Any) -> Any:
    """Whether two centres of a facility differ by no more than their rounding."""
    return abs(one - other) <= WITHIN * length + DIGITS * abs(one)
