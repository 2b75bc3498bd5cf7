"""Checks of layouts and certificates that trust no solver and share no kernel with one."""

from srflp.verifier.layouts import (
    broken_rules,
    check_layout,
    check_order,
    check_row,
    row_cost,
    rules_broken_by,
)

__all__ = [
    "broken_rules",
    "check_layout",
    "check_order",
    "check_row",
    "row_cost",
    "rules_broken_by",
]
