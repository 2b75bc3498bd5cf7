"""Checks of layouts and certificates that trust no solver and share no kernel with one."""

from srflp.problem.features import BOTH_SIDES, FREE_ROW, MOVES
from srflp.verifier.layouts import (
    broken_rules,
    check_layout,
    check_order,
    check_row,
    row_cost,
    rules_broken_by,
)

CHECKED = FREE_ROW | MOVES | BOTH_SIDES  # the features whose definitions are here

__all__ = [
    "CHECKED",
    "broken_rules",
    "check_layout",
    "check_order",
    "check_row",
    "row_cost",
    "rules_broken_by",
]
