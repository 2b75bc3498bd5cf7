"""ABSMODEL needs a longest row. Without a hall it assumes one, which added parts may outgrow."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from srflp.support.text import format_number

if TYPE_CHECKING:
    from srflp.models.milp.translation import Translation


class AsBuilt(NamedTuple):
    """What a model held when it was handed to its user."""

    sizes: dict[str, int]  # of its lists of constraints
    bounds: list[tuple[float, float]]  # of its centres and distances
    objective: Any


def remember_as_built(model: Any) -> Any:
    """Return the model, with a record by which later changes are told."""
    sizes = {group.name: len(group) for group in model.component_objects(pyo.Constraint)}
    bounds = [variable.bounds for variable in _positions(model)]
    model.srflp_as_built = AsBuilt(sizes, bounds, model.cost.expr)
    return model


def assumed_length(translation: Translation) -> str:
    """Say how long a row was assumed, if there is no hall and the user's parts may need more."""
    model = translation.model
    built = getattr(model, "srflp_as_built", None)
    instance = model.srflp_instance
    if built is None or instance.hall_length is not None or instance.loop or instance.aisles:
        return ""
    positions = _positions(model)
    identities = set(map(id, positions))
    are_held = any(
        variable.fixed or variable.bounds != bounds
        for variable, bounds in zip(positions, built.bounds, strict=True)
    )
    variables = (v for part in _added_parts(model, built) for v in identify_variables(part))
    if not are_held and identities.isdisjoint(map(id, variables)):
        return ""
    length = format_number(model.srflp_horizon)
    return (
        f"There is no hall, so the row was taken to be at most {length} long, and the answer and "
        "its bound hold only for that. If what you have added needs more empty space, "
        "build the model from instance.replace(hall_length=...)."
    )


def _positions(model: Any) -> list[Any]:
    names = [name for name in ("centre", "distance") if name in model.srflp_variables]
    return [variable for name in names for variable in model.component(name).values()]


def _added_parts(model: Any, built: AsBuilt) -> list[Any]:
    """Return the expressions of the constraints and the objective that are the user's."""
    objectives = model.component_data_objects(pyo.Objective, active=True)
    parts = [objective.expr for objective in objectives if objective.expr is not built.objective]
    for group in model.component_objects(pyo.Constraint, active=True):
        added = list(group.values())[built.sizes.get(group.name, 0) :]
        parts += [constraint.expr for constraint in added if constraint.active]
    return parts
