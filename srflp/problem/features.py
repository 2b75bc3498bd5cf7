"""The one list of what an instance can ask for beyond lengths, flows and a clearance.

Each method, bound, shortcut, model, writer and picture names the features that it supports, and so
does the verifier. All others are refused here, so a new feature is safe from its first day.
"""

from collections.abc import Callable, Collection

from srflp.errors import InputError
from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.problem.spacing import reaches_across
from srflp.rules import (
    GREATEST_DISTANCES,
    HALL,
    KINDS,
    MOVE_LIMITS,
    ORDER,
    PLACES,
    SEPARATIONS,
    SIDES,
    STAYS,
    ZONE_ENDS,
    ZONE_STARTS,
)
from srflp.statement.fields import (
    AISLES,
    AREAS,
    BACKTRACKING,
    CROSSING,
    DEPTHS,
    FIELDS,
    KEPT_WALLS,
    LINKS,
    LOOP,
    NO_SPACES,
    OBSTACLES,
    ONE_WAY,
    TODAY,
    TWO_ROWS,
    YEARS,
    is_in_use,
)

__all__ = [
    "AISLES", "BACKTRACKING", "CROSSING", "DEPTHS", "GREATEST_DISTANCES", "HALL", "LOOP",
    "MOVE_LIMITS", "NO_SPACES", "OBSTACLES", "ONE_WAY", "ORDER", "PLACES", "SEPARATIONS",
    "SIDES", "STAYS", "TODAY", "TWO_ROWS", "YEARS", "ZONE_ENDS", "ZONE_STARTS",
]  # fmt: skip

MANY_ROWS = "more than two rows"
SEPARATIONS_ON_A_PLAN = "separations in a drawn hall"
LONG_SEPARATIONS = "a separation that can reach across another facility"

# Groups of features that several parts support. A new feature joins none of them by itself.
LEAST_DISTANCES = frozenset({SEPARATIONS, LONG_SEPARATIONS})
WALLS = frozenset({ZONE_STARTS, ZONE_ENDS, HALL})
ORDERS = frozenset({ORDER, PLACES, BACKTRACKING})
FREE_ROW = ORDERS | LEAST_DISTANCES | WALLS | {GREATEST_DISTANCES}
BETWEENNESS = ORDERS | {GREATEST_DISTANCES, ZONE_ENDS, HALL}  # which a packed row keeps best
MOVES = frozenset({TODAY, STAYS, MOVE_LIMITS, YEARS})
BOTH_SIDES = frozenset({TWO_ROWS, SIDES, NO_SPACES})
# What only lengthens trips. Whoever takes each distance from the geometry supports it.
DISTANCES = frozenset({CROSSING})
BROKEN_ROWS = frozenset({OBSTACLES, AREAS, KEPT_WALLS})
HALLS = BROKEN_ROWS | {LOOP, ONE_WAY, AISLES, LINKS, DEPTHS, SEPARATIONS_ON_A_PLAN}
IN_ONE_OR_TWO_ROWS = FREE_ROW | MOVES | BOTH_SIDES | DISTANCES
IN_ANY_ROWS = IN_ONE_OR_TWO_ROWS | {MANY_ROWS}
ON_ANY_FLOOR = IN_ANY_ROWS | HALLS

Test = Callable[[Instance], object]


def _is_set(key: str) -> Test:
    return lambda instance: is_in_use(key, vars(instance))


def _is_ruled(feature: str) -> Test:
    return lambda instance: feature in derived(instance).rule_features


def _tests() -> dict[str, Test]:
    fields = {field.feature: _is_set(key) for key, field in FIELDS.items() if field.feature}
    rules = {feature: _is_ruled(feature) for kind in KINDS.values() for feature in kind.features}
    many_rows: dict[str, Test] = {MANY_ROWS: lambda instance: instance.rows > 2}
    joint = {LONG_SEPARATIONS: reaches_across, SEPARATIONS_ON_A_PLAN: _has_separations_on_a_plan}
    return many_rows | fields | rules | joint


def _has_separations_on_a_plan(instance: Instance) -> bool:
    return bool(instance.aisles and derived(instance).distance_rules)


def features(instance: Instance, besides: Collection[str] = ()) -> list[str]:
    """Return the instance's features, but for those named."""
    return [name for name, test in _tests().items() if name not in besides and test(instance)]


def supports(supported: Collection[str], instance: Instance) -> bool:
    """Whether the instance has no other features than these."""
    return not any(test(instance) for name, test in _tests().items() if name not in supported)


def require(
    supported: Collection[str],
    instance: Instance,
    who: str,
    advice: str = "",
    option: str | None = None,
) -> None:
    """Refuse by name the first feature that is not supported."""
    for feature in features(instance, besides=supported)[:1]:
        raise InputError(
            f"{who} cannot honour {feature}{f'; {advice}' if advice else ''}", option=option
        )
