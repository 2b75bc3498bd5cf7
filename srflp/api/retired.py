"""The solvers' data that earlier releases offered on `Instance`. It still answers, and warns."""

import warnings
from typing import Any

from srflp.instance import Instance
from srflp.problem.derived import derived

_KEPT_NAMES = (
    *("cost_unit", "exact_lengths", "has_limits", "has_wall", "is_sparse", "mirror_symmetric"),
    *("order_rules", "padded_lengths", "separations", "spans", "store"),
)
_RENAMED = {"step": "cost_unit", "pads": "least_spaces", "play": "leeway"}


def offer_retired_attributes() -> None:
    """Give `Instance` a property for each."""
    for name, inner in ({name: name for name in _KEPT_NAMES} | _RENAMED).items():
        setattr(Instance, name, _retired(name, inner))


def _retired(name: str, inner: str) -> property:
    def get(instance: Instance) -> Any:
        message = f"Instance.{name} is the solvers' own, and no longer meant for users"
        warnings.warn(message, DeprecationWarning, stacklevel=2)
        return getattr(derived(instance), inner)

    return property(get, doc="Deprecated.")
