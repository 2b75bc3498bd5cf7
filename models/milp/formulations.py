"""What both models have in common: layouts go into their variables and come out again."""

from __future__ import annotations

import math
from types import ModuleType
from typing import Any, cast

import numpy as np
import pyomo.environ as pyo

from srflp.errors import InputError
from srflp.geometry import Places
from srflp.instance import Instance
from srflp.layout import Layout, standing
from srflp.models.milp import absmodel, betweenness, floor_model, hall_model
from srflp.problem.derived import derived
from srflp.problem.problems import problem_of
from srflp.problem.proposals import arranged, proposal_of
from srflp.problem.spacing import lay_out


def formulation_of(model: Any) -> ModuleType:
    """Return the module that built a model. Each has `ESSENTIAL` and `values_in`."""
    if not hasattr(model, "srflp_variables"):
        raise InputError("the model must come from build_betweenness or build_absmodel")
    if not derived(model.srflp_instance).is_free_row:
        return floor_formulation(model.srflp_instance)
    return betweenness if model.srflp_variables[0] == "between" else absmodel


def floor_formulation(instance: Instance) -> ModuleType:
    """Return the module for a floor. Each also has `build`, `images` and `layout_in`."""
    return hall_model if derived(instance).is_hall or instance.rows > 2 else floor_model


def holds_places(formulation: ModuleType) -> bool:
    """Whether a solution's positions are its layout, and not only its order."""
    return formulation in (floor_model, hall_model)


def own_variables(model: Any) -> list[Any]:
    """Return the indexed variables that the model was built with, the binaries first."""
    for name in model.srflp_variables:
        if model.component(name) is None:
            raise InputError(f"the model's variable {name} must not be deleted")
    return [model.component(name) for name in model.srflp_variables]


def num_choices(model: Any) -> int:
    """Return how many of the model's own variables are whole numbers. They come first."""
    return sum(map(len, own_variables(model)[: getattr(model, "srflp_choices", 1)]))


def decode(model: Any) -> Layout:
    """Return the layout in a model's variables, whichever solver put it there.

    A single row has the best positions for its order, unless something that was added to the
    model dictates others.
    """
    formulation, instance, count = formulation_of(model), model.srflp_instance, num_choices(model)
    values = np.array([variable.value for variable in _flat(model)], dtype=float)
    if np.isnan(values[: len(values) if holds_places(formulation) else count]).any():
        raise InputError("the model holds no solution")
    if abs(values - np.rint(values))[:count].max(initial=0) > 1e-3:
        raise InputError("the model holds fractions and no layout; was its relaxation solved?")
    if holds_places(formulation):
        return cast(Layout, formulation.layout_in(model, values))
    layout = lay_out(instance, formulation.order_in(model, values[:count])).layout
    if (formulation.values_in(model, layout)[:count] != np.rint(values[:count])).any():
        raise InputError(
            "the model's variables describe no order, so its objective is only a lower bound. "
            "Another solver needs all constraints: build the model with triangles=True"
        )
    centres = values[count : count + instance.num_facilities]
    is_placed = len(centres) and not np.isnan(values).any()
    if (
        is_placed
        and not np.allclose(centres, layout.centres, 1e-9)
        and not _would_do(model, layout)
    ):
        return standing(instance, Places.of([float(f"{x:.11g}") for x in centres]))
    return layout


def _flat(model: Any) -> list[Any]:
    return [variable for group in own_variables(model) for variable in group.values()]


def _would_do(model: Any, layout: Layout) -> bool:
    """Whether a layout in place of the model's solution keeps all constraints, and is no worse."""
    variables = _flat(model)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    held = [variable.value for variable in variables]
    new = formulation_of(model).values_in(model, layout)
    limits = [(v.value, v.value) if v.fixed else v.bounds for v in variables]
    values = [
        (-math.inf, o, pyo.value(o)) if o.is_minimizing() else (pyo.value(o), o, math.inf)
        for o in objectives
    ]
    values += [
        (c.lb, c.body, c.ub) for c in model.component_data_objects(pyo.Constraint, active=True)
    ]
    values += [(least, v, most) for v, (least, most) in zip(variables, limits, strict=True)]
    try:
        _set(variables, new.tolist())
        return all(_is_within(least, pyo.value(body), most) for least, body, most in values)
    finally:
        _set(variables, held)


def _is_within(least: float | None, value: float, most: float | None) -> bool:
    leeway = 1e-7 * (1 + abs(value))
    return (least is None or value >= least - leeway) and (most is None or value <= most + leeway)


def _set(variables: list[Any], values: list[Any]) -> None:
    for variable, value in zip(variables, values, strict=True):
        variable.set_value(value, skip_validation=True)


def as_layout(instance: Instance, given: Any) -> Layout:
    """Return a result, a layout or an order as a layout that the instance's models can hold."""
    return problem_of(instance).settle(arranged(instance, proposal_of(instance, given))).layout


def encode(model: Any, layout: Any) -> None:
    """Give a model's own variables their values in a layout, as a start. Fixed ones stay.

    The layout may also be a result, or names or indices in order.
    """
    values = formulation_of(model).values_in(model, as_layout(model.srflp_instance, layout))
    for variable, value in zip(_flat(model), values.tolist(), strict=True):
        if not variable.fixed:
            variable.set_value(
                round(value) if variable.is_integer() else value, skip_validation=True
            )
