"""Free single rows that stand in for a floor: as a bound, or as a guide for the search."""

from __future__ import annotations

import math
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from srflp.instance import Instance, basis_of, fields_in_use
from srflp.problem.derived import derived
from srflp.problem.features import BOTH_SIDES, BROKEN_ROWS, DISTANCES, MOVES
from srflp.problem.sequencing import UndecidedError, find_order
from srflp.rules import Rule
from srflp.statement.fields import FIELDS
from srflp.support.decimals import as_decimals, exact_arithmetic
from srflp.support.flows import pair_flows
from srflp.support.tolerances import DIGITS

_OF_A_FLOOR = MOVES | BOTH_SIDES | DISTANCES | BROKEN_ROWS
_FREE: dict[str, Any] = {"move_cost": None} | {
    key: field.default for key, field in FIELDS.items() if field.feature in _OF_A_FLOOR
}


class Relaxation(NamedTuple):
    """A free row that stands for so many rows."""

    instance: Instance
    rows: int = 1

    def carried_over(self, bound: float, facing_gain: float = 0.0) -> float:
        """Return what a bound on the free row proves. docs/internals/proofs.md derives it."""
        return (bound - facing_gain) / self.rows


@exact_arithmetic
def without_today(instance: Instance, keeps_lengths: bool = False) -> Instance:
    """Return a free row that allows all that a single row beside today's layout does.

    A facility that stays gets a zone of its own length, and the least space is today's least.
    With `keeps_lengths` the row is one to lay out, and no bound if two overlap today.
    """
    data, floor = derived(instance), derived(instance).floor
    space = max(_least_space(instance), Decimal(0)) if keeps_lengths else _least_space(instance)
    overlap = max(-space, Decimal(0))
    rules = [*data.order_rules, *(_widened(rule, overlap) for rule in data.distance_rules)]
    for f in np.flatnonzero(floor.stays).tolist():
        centre, half = as_decimals([data.homes[f]])[0], data.exact_lengths[f] / 2
        start, end = float(max(centre - half, 0)), float(centre + half)
        rules.append(
            Rule.zone(instance.names[f], start, end if floor.is_whole else end * (1 + DIGITS))
        )
    return instance.replace(**_FREE, **_sizes(instance, space), rules=rules)


def _widened(rule: Rule, overlap: Decimal) -> Rule:
    """Facilities that are shortened by the overlap have that much more space between them."""
    if not overlap or len(rule.facilities) != 2 or rule.upper is None:
        return rule
    return replace(rule, upper=math.nextafter(rule.upper + float(overlap), math.inf))


@exact_arithmetic
def _least_space(instance: Instance) -> Decimal:
    """Return the clearance, or the narrowest space of today's, which two that stay may keep.

    It is below 0 where two overlap, as they may by a billionth of a length. On the two sides of an
    obstacle or a wall, neighbours need only its width between them.
    """
    homes, lengths = basis_of(instance).homes, derived(instance).exact_lengths
    a, b = homes.neighbours()
    apart = as_decimals(homes.centres[b]) - as_decimals(homes.centres[a])
    widths = [np.diff(as_decimals([own.start, own.end]))[0] for own in instance.obstacles]
    widths += [Decimal(0)] if instance.keep_walls else []
    spaces = apart - (lengths[a] + lengths[b]) / 2
    return min([Decimal(repr(instance.clearance)), *spaces, *widths])


@exact_arithmetic
def _sizes(instance: Instance, space: Decimal) -> dict[str, Any]:
    """Return a clearance, and shorter lengths if need be, for neighbours with this space."""
    if space >= 0:
        return {"clearance": _rounded_down(space)}
    lengths = [_rounded_down(length + space) for length in derived(instance).exact_lengths]
    return {"clearance": 0.0, "lengths": lengths}


def _rounded_down(number: Decimal) -> float:
    nearest = float(number)
    return nearest if Decimal(repr(nearest)) <= number else math.nextafter(nearest, 0)


def without_detours(instance: Instance) -> Instance | None:
    """Return the instance without what only lengthens its trips, if there is any such thing."""
    in_use = fields_in_use(instance).items()
    defaults = {key: field.default for key, field in in_use if field.feature in DISTANCES}
    return instance.replace(**defaults) if defaults else None


def unfolded(instance: Instance) -> Instance:
    """Return the free row whose optimum bounds several: no rules, and each pair's cheaper way."""
    data, free = derived(instance), _FREE | {"rules": ()} | _sizes(instance, _least_space(instance))
    if data.objective.is_mirror_symmetric:
        return instance.replace(**free)
    # Twelve digits, rounded down, so that the checker can confirm that no flow is too large.
    rates = data.objective.least_rates(sparse=True).tocoo()
    rates.data = np.array([float(f"{rate * (1 - 2e-11):.11e}") for rate in rates.data.tolist()])
    flows = pair_flows(rates, instance.names, "pairs")
    return instance.replace(**free, backtracking=1, flows=flows)


@exact_arithmetic
def unfolded_for_format_3(instance: Instance) -> Instance:
    """Return that row as older checkpoints know it, with a margin taken off today's least space."""
    floor, clearance = derived(instance).floor, instance.clearance
    if lack := floor.crowding.max():
        kept, lack = as_decimals([clearance, lack if floor.is_whole else lack + floor.slack])
        clearance = max(float(kept - lack * floor.unit), 0)
    return unfolded(instance).replace(lengths=instance.lengths, clearance=clearance)


def guide(instance: Instance) -> Instance:
    """Return a free row whose good orders are good for the floor, as far as that can be had."""
    data, longest = derived(instance), instance.rows * float(instance.lengths.max())
    try:
        has_order = find_order(data.sequence, range(data.n), lambda: True) is not None
    except UndecidedError:
        has_order = not data.geometry.has_sides
    if not data.geometry.has_sides:
        return (
            without_today(instance, keeps_lengths=True)
            if has_order
            else instance.replace(**_FREE, rules=())
        )
    rows = instance.rows  # so many times as long is one row that holds them all
    stretched = [
        replace(rule, value=rows * rule.value, upper=rule.upper and rows * rule.upper + longest)
        for rule in data.distance_rules
        if rule.facilities and rule.upper != 0
    ]
    rules = [*(data.order_rules if has_order else ()), *stretched]
    named = [replace(r, facilities=tuple(instance.names[f] for f in r.indices)) for r in rules]
    return instance.replace(**_FREE, rules=named)
