"""The settings that are of no use without another."""

from collections.abc import Mapping, Sequence
from typing import Any

from srflp.errors import InputError
from srflp.rules import Rule
from srflp.statement.basis import Basis
from srflp.statement.fields import in_use
from srflp.support.keywords import keyword


def check_needs(basis: Basis, fields: Mapping[str, Any], has_prices: bool) -> None:
    """Refuse a field or a rule that lacks what it needs."""
    if fields["backtracking"] != 1 and basis.flows.directed is None:
        raise InputError(
            "backtracking needs the direction of each flow, but these flows are given as "
            "pairs, symmetric or in a triangle. If they do run from line to column, say "
            + keyword("flow_rule", "directed"),
            option="flow_rule",
        )
    for key, field in in_use(fields).items():
        if field.needs_rows and not basis.geometry.has_sides:
            value = fields[key] if isinstance(fields[key], bool) else None
            stated, rows = keyword(key, value), keyword("rows", 2)
            raise InputError(f"{stated} is for two rows; add {rows}", option="rows")
    if fields["today"] is None and (fields["years"] or has_prices):
        raise lack_of_today(keyword("years" if fields["years"] else "move_cost"))
    if fields["years"]:
        _check_money(fields)
        check_prices(basis, fields["rules"], keyword("years"))
    if any(rule.kind == "budget" for rule in fields["rules"]):
        check_prices(basis, fields["rules"], keyword("budget"))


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
