"""The settings that are of no use without another."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from srflp.errors import InputError
from srflp.rules import Rule
from srflp.statement.basis import Basis
from srflp.statement.fields import in_use
from srflp.support.keywords import keyword
from srflp.support.tolerances import WITHIN


def check_needs(basis: Basis, fields: Mapping[str, Any], has_prices: bool) -> None:
    """Refuse a field or a rule that lacks what it needs."""
    if basis.geometry.is_directed and basis.flows.directed is None:
        raise InputError(
            f"{who_needs_directions(fields)} needs the direction of each flow, but these "
            "flows are given as "
            "pairs, symmetric or in a triangle. If they do run from line to column, say "
            + keyword("flow_rule", "directed"),
            option="flow_rule",
        )
    for key, field in in_use(fields).items():
        if field.needs_rows and not basis.geometry.has_sides:
            value = fields[key] if isinstance(fields[key], bool) else None
            stated, rows = keyword(key, value), keyword("rows", 2)
            raise InputError(f"{stated} is for several rows; add {rows}", option="rows")
    if fields["today"] is None and (fields["years"] or has_prices):
        raise lack_of_today(keyword("years" if fields["years"] else "move_cost"))
    if fields["today"] is None and fields["keep_walls"]:
        raise lack_of_today(keyword("keep_walls"))
    if fields["loop"] and not any(rule.kind == "hall_length" for rule in fields["rules"]):
        _check_closed_loop(basis, fields)
    if fields["years"]:
        _check_money(fields)
        check_prices(basis, fields["rules"], keyword("years"))
    if any(rule.kind == "budget" for rule in fields["rules"]):
        check_prices(basis, fields["rules"], keyword("budget"))


def who_needs_directions(fields: Mapping[str, Any]) -> str:
    """Name the setting for which a trip and the trip back differ, if there is one."""
    if fields.get("one_way"):
        return "a one-way loop"
    one_way = [aisle for aisle in fields.get("aisles", ()) if aisle.one_way]
    if one_way:
        return f"the one-way aisle {one_way[0].name!r}"
    return "" if fields.get("backtracking", 1) == 1 else "backtracking"


def _check_closed_loop(basis: Basis, fields: Mapping[str, Any]) -> None:
    """A loop without a length is as long as its facilities, which leaves room for nothing else."""
    reach = np.nanmax([0, *(basis.homes.centres + basis.facilities.lengths / 2)])
    reasons = {
        "several rows": basis.geometry.has_sides,
        "obstacles": fields["obstacles"],
        "spaces in today's layout": reach > basis.geometry.length * (1 + WITHIN),
    }
    for reason in (reason for reason, applies in reasons.items() if applies):
        raise InputError(
            f"a loop with {reason} needs its length; give it with {keyword('hall_length')}",
            option="hall_length",
        )


def lack_of_today(who: str) -> InputError:
    """Return the error for something that needs today's layout."""
    return InputError(
        f"{who} needs today's layout; give it with {keyword('today')}", option="today"
    )


def check_prices(basis: Basis, rules: Sequence[Rule], who: str) -> None:
    """Refuse to go on if a facility may move and has no price."""
    if unpriced := basis.unpriced(rules):
        first = basis.facilities.names[unpriced[0]]
        others = f" and {len(unpriced) - 1} more have" if unpriced[1:] else " has"
        raise InputError(
            f"{who} needs a price for every facility that may move, and {first!r}{others} none; "
            f"add a column 'Move cost' to today's layout, or give {keyword('move_cost')}",
            option="move_cost",
        )


def _check_money(fields: Mapping[str, Any]) -> None:
    if not (fields["rate"] and fields["periods"]):
        raise InputError(
            f"{keyword('years')} needs {keyword('rate')} and {keyword('periods')}, "
            "which turn flow times distance into money",
            option="periods" if fields["rate"] else "rate",
        )
