"""What a layout changes against today's, and what that costs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from srflp.instance import Instance
from srflp.layout import Layout, sides_by_index, standing
from srflp.problem.derived import derived
from srflp.support.arrays import Array, Floats
from srflp.support.decimals import as_decimals, exact_arithmetic
from srflp.support.tolerances import same_place


@dataclass(frozen=True)
class Move:
    """One facility's way from today's centre to its new one.

    The sides are None with one row, and the price is None where none was given.
    """

    facility: int
    name: str
    from_centre: float
    to_centre: float
    from_side: int | None = None
    to_side: int | None = None
    price: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return this entry of a result's `moves`."""
        sides = {"from_side": self.from_side, "to_side": self.to_side} if self.to_side else {}
        ends = {"from": self.from_centre, "to": self.to_centre}
        return {"name": self.name, **ends, **sides, "price": self.price}


class Merit(NamedTuple):
    """How good a layout is. The least is the best: by value, then outlay, then moves."""

    value: float
    outlay: float  # of the prices that are known
    num_moves: int


def today_layout(instance: Instance) -> Layout | None:
    """Return today's layout as it stands, if there is one and it holds all facilities."""
    homes = derived(instance).homes
    if instance.today is None or np.isnan(homes).any():
        return None
    return standing(instance, homes, instance.today.sides)


def merit_of(instance: Instance, layout: Layout) -> Merit:
    """Return what is minimised, and what decides between equals."""
    if instance.today is None:
        return Merit(layout.cost, 0.0, 0)
    data = derived(instance)
    moved = _moved(instance, data.homes, instance.today.sides, layout)
    outlay = _total(np.nan_to_num(data.prices[moved]))
    return Merit(data.objective.value(layout.cost, outlay), outlay, int(moved.sum()))


def moves_of(instance: Instance, layout: Layout, start: Layout | None = None) -> tuple[Move, ...]:
    """Return the moves from today's layout, or else from a start, by their new place."""
    data, old_sides = derived(instance), instance.today and instance.today.sides
    old, prices = data.homes, data.prices
    if instance.today is None and start:
        old, prices = start.centres, np.full(data.n, np.nan)
        old_sides = start.sides and tuple(sides_by_index(start).tolist())
    moved = _moved(instance, old, old_sides or None, layout)
    return tuple(
        Move(
            *(f, instance.names[f], float(old[f]), layout.positions[k]),
            old_sides[f] if old_sides else None,
            layout.sides[k] if layout.sides else None,
            None if np.isnan(prices[f]) else float(prices[f]),
        )
        for k, f in enumerate(layout.order)
        if moved[f]
    )


def outlay_of(instance: Instance, moves: tuple[Move, ...]) -> float | None:
    """Return the sum of the moves' prices, if prices are given and none of these is missing."""
    has_prices = instance.move_cost is not None or (instance.today and instance.today.move_costs)
    prices = np.array([move.price for move in moves], float)
    return _total(prices) if has_prices and not np.isnan(prices).any() else None


@exact_arithmetic
def _total(prices: Floats) -> float:
    return float(sum(as_decimals(prices)))


def _moved(instance: Instance, old: Floats, sides: tuple[int, ...] | None, layout: Layout) -> Array:
    has_stayed = same_place(old, layout.centres, instance.lengths)
    if sides:
        has_stayed &= sides == sides_by_index(layout)
    return np.asarray(~has_stayed & ~np.isnan(old))
