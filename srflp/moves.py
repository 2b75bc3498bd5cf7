"""What a layout changes against today's, and what that costs."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from srflp.geometry import Places
from srflp.instance import Instance, basis_of, geometry_of
from srflp.layout import Layout, places_of, standing
from srflp.support.arrays import Array, Floats
from srflp.support.decimals import as_decimals, exact_arithmetic
from srflp.support.tolerances import same_place


@dataclass(frozen=True)
class Move:
    """One facility's way from today's centre to its new one.

    The sides are None with one row, the aisles unless the hall is drawn, and the price where none
    was given.

    Attributes
    ----------
    worth, yearly_worth
        With `explain`, how much more the best plan costs in which this facility stays, and that in
        money a year. With `years`, they are of the objective.
    worth_status
        "optimal" where the worth is proved, and "feasible" where it is as found. Without a worth,
        "infeasible" says that no plan can keep the facility, and "unknown" that none was found.
        It is None if there was no such run.
    """

    facility: int
    name: str
    from_centre: float
    to_centre: float
    from_side: int | None = None
    to_side: int | None = None
    price: float | None = None
    from_aisle: str | None = None
    to_aisle: str | None = None
    worth: float | None = None
    yearly_worth: float | None = None
    worth_status: str | None = None

    def to_dict(self, is_explained: bool = False) -> dict[str, Any]:
        """Return this entry of a result's `moves`."""
        sides = {"from_side": self.from_side, "to_side": self.to_side} if self.to_side else {}
        aisles = {"from_aisle": self.from_aisle, "to_aisle": self.to_aisle} if self.to_aisle else {}
        ends = {"from": self.from_centre, "to": self.to_centre}
        keys = ("price", "worth", "yearly_worth", "worth_status") if is_explained else ("price",)
        amounts = {key: getattr(self, key) for key in keys}
        return {"name": self.name, **ends, **sides, **aisles, **amounts}


class Worth(NamedTuple):
    """What it would cost to leave one facility in its place."""

    facility: int
    amount: float | None
    status: str


class Merit(NamedTuple):
    """How good a layout is. The least is the best: by value, then outlay, then moves."""

    value: float
    outlay: float  # of the prices that are known
    num_moves: int


def today_layout(instance: Instance) -> Layout | None:
    """Return today's layout as it stands, if there is one and it has a cost."""
    homes = basis_of(instance).homes
    layout = standing(instance, homes) if homes.is_placed.all() else None
    return layout if layout and math.isfinite(layout.cost) else None


def merit_of(instance: Instance, layout: Layout) -> Merit:
    """Return what is minimised, and what decides between equals."""
    if instance.today is None:
        return Merit(layout.cost, 0.0, 0)
    basis = basis_of(instance)
    moved = _moved(instance, basis.homes, places_of(instance, layout))
    outlay = _total(np.nan_to_num(basis.prices[moved]))
    return Merit(basis.objective.value(layout.cost, outlay), outlay, int(moved.sum()))


def moves_of(instance: Instance, layout: Layout, start: Layout | None = None) -> tuple[Move, ...]:
    """Return the moves from today's layout, or else from a start, by their new place."""
    old, prices = basis_of(instance).homes, basis_of(instance).prices
    if instance.today is None and start:
        old, prices = places_of(instance, start), np.full(instance.num_facilities, np.nan)
    moved, geometry = _moved(instance, old, places_of(instance, layout)), geometry_of(instance)
    old_sides, old_aisles = geometry.sides_of(old.rows), geometry.aisles_of(old.rows)
    return tuple(
        Move(
            facility=f,
            name=instance.names[f],
            from_centre=float(old.centres[f]),
            to_centre=layout.positions[k],
            from_side=int(old_sides[f]) if layout.sides else None,
            to_side=layout.sides[k] if layout.sides else None,
            price=None if np.isnan(prices[f]) else float(prices[f]),
            from_aisle=geometry.aisle_names[old_aisles[f]] if layout.aisles else None,
            to_aisle=layout.aisles[k] if layout.aisles else None,
        )
        for k, f in enumerate(layout.order)
        if moved[f]
    )


def in_a_year(instance: Instance, cost: float | None) -> float | None:
    """Return a cost in money: times the rate, and the periods of a year."""
    if cost is None or instance.rate is None or instance.periods is None:
        return None
    return float(f"{cost * instance.rate * instance.periods:.14e}")


def outlay_of(instance: Instance, moves: tuple[Move, ...]) -> float | None:
    """Return the sum of the moves' prices, if prices are given and none of these is missing."""
    has_prices = instance.move_cost is not None or (instance.today and instance.today.move_costs)
    prices = np.array([move.price for move in moves], float)
    return _total(prices) if has_prices and not np.isnan(prices).any() else None


@exact_arithmetic
def _total(prices: Floats) -> float:
    return float(sum(as_decimals(prices)))


def _moved(instance: Instance, old: Places, new: Places) -> Array:
    has_stayed = same_place(old.centres, new.centres, instance.lengths) & (old.rows == new.rows)
    return np.asarray(old.is_placed & ~has_stayed)
