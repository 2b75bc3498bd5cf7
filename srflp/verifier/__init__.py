"""Checks of layouts and certificates that trust no solver and share no kernel with one."""

from srflp.problem.features import BOTH_SIDES, CROSSING, FREE_ROW, HALLS, MANY_ROWS, MOVES
from srflp.verifier.edges import Footprints
from srflp.verifier.layouts import (
    broken_rules,
    check_layout,
    cost_of,
    faults_of,
    rules_broken_by,
)

CHECKED = (
    FREE_ROW | MOVES | BOTH_SIDES | {CROSSING, MANY_ROWS} | HALLS
)  # the features whose definitions are here

__all__ = [
    "CHECKED",
    "Footprints",
    "broken_rules",
    "check_layout",
    "cost_of",
    "faults_of",
    "rules_broken_by",
]
