"""From a Pyomo model to arrays, and from a solution back to its variables.

Pyomo's own compiler drops fixed variables, which cuts need, and cannot be interrupted.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.component import ActiveComponent
from pyomo.repn import generate_standard_repn
from scipy import sparse

from srflp.errors import InputError
from srflp.models.milp import tolerances
from srflp.models.milp.formulations import formulation_of, num_choices, own_variables
from srflp.models.milp.program import Constraints, Program, power_of_two
from srflp.problem.derived import derived
from srflp.support.arrays import Floats

_LINEAR = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)


class Translation:
    """A model's program. Its first columns are the model's own variables, binaries first.

    A variable's value is its column's times its unit. The triangle inequalities that the
    model was built with are left out. Raises KeyboardInterrupt once `interrupted` says so.
    """

    def __init__(self, model: Any, interrupted: Callable[[], bool] = lambda: False) -> None:
        self.model, self.formulation = model, formulation_of(model)
        _refuse_other_components(model)
        groups = own_variables(model)
        self.variables = [variable for group in groups for variable in group.values()]
        self.num_binaries, self.num_own = num_choices(model), len(self.variables)
        self._columns = {id(variable): k for k, variable in enumerate(self.variables)}
        self._interrupted = interrupted
        with PauseGC():
            columns, values, offset = self._linear(objective := _objective(model), objective.expr)
            listed = list(self._active_constraints())
            constraints = self._compiled(listed)
            lower, upper, integer = np.array(list(map(_limits, self.variables))).reshape(-1, 3).T
        for k in np.flatnonzero(integer[: self.num_binaries] == 0)[:1]:
            raise InputError(f"{self.variables[k].name} must stay binary to describe a layout")
        self.is_essential = np.array(
            [c.parent_component() is self._essential for c in listed], bool
        )
        self.units = np.ones(len(self.variables))
        mean_length = derived(model.srflp_instance).padded_lengths.mean()
        self.units[self.num_binaries : self.num_own] = np.where(
            integer[self.num_binaries : self.num_own],
            1,
            power_of_two(mean_length / tolerances.MEAN_LENGTH),
        )
        costs = np.bincount(np.array(columns, int), values, len(self.variables)) * self.units
        limits = lower / self.units, upper / self.units
        constraints, self.widest_constraint = _scaled(constraints, self.units, listed)
        self.program = Program(costs, offset, *limits, integer > 0, constraints)

    def values(self) -> Floats:
        """Return what the variables now hold, with NaN for no value."""
        values = np.array([variable.value for variable in self.variables], dtype=float)
        return np.asarray(values / self.units)

    def load(self, x: Floats) -> None:
        """Put a solution in the variables that are not fixed."""
        for variable, value in zip(self.variables, (x * self.units).tolist(), strict=True):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)

    @property
    def _essential(self) -> Any:
        return self.model.component(self.formulation.ESSENTIAL)

    def _active_constraints(self) -> Iterator[Any]:
        if self._essential is None or not all(c.active for c in self._essential.values()):
            name = self.formulation.ESSENTIAL
            raise InputError(f"all of {name} must stay active: without it a solution is no layout")
        for group in self.model.component_objects(pyo.Constraint, active=True):
            built = getattr(group, "srflp_built", 0)
            yield from (c for k, c in group.items() if not (built and k <= built) and c.active)

    def _compiled(self, constraints: list[Any]) -> Constraints:
        columns: list[int] = []
        values: list[float] = []
        starts, sides = [0], []
        for constraint in constraints:
            if self._interrupted():
                raise KeyboardInterrupt
            try:
                lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            except (ValueError, ArithmeticError) as error:
                raise _unusable(constraint, error) from None
            its_columns, its_values, constant = self._linear(constraint, body)
            columns += its_columns
            values += its_values
            starts.append(len(columns))
            sides.append((_or(lower, -math.inf) - constant, _or(upper, math.inf) - constant))
        shape = len(constraints), len(self.variables)
        matrix = sparse.csr_array((np.array(values, float), np.array(columns, int), starts), shape)
        matrix.eliminate_zeros()
        lower, upper = np.array(sides, dtype=float).reshape(-1, 2).T
        for k in np.flatnonzero(np.isnan(lower) | np.isnan(upper))[:1]:
            raise InputError(f"{constraints[k].name} has a limit that is not a number")
        return Constraints(matrix, lower, upper)

    def _linear(self, owner: Any, expression: Any) -> tuple[list[int], list[float], float]:
        """Return the columns, coefficients and constant. Fixed variables count as numbers."""
        try:
            form = generate_standard_repn(expression, quadratic=False)
            size = abs(form.constant) + sum(map(abs, form.linear_coefs))
        except (ValueError, TypeError, ArithmeticError) as error:
            raise _unusable(owner, error) from None
        if not form.is_linear():
            raise InputError(f"{owner.name} is not linear, and HiGHS takes only linear models")
        if not math.isfinite(size):
            raise InputError(f"{owner.name} holds a number that is not finite")
        for variable in form.linear_vars:
            if id(variable) not in self._columns:
                self._columns[id(variable)] = len(self.variables)
                self.variables.append(variable)
        columns = [self._columns[id(variable)] for variable in form.linear_vars]
        return columns, list(form.linear_coefs), float(form.constant)


def _refuse_other_components(model: Any) -> None:
    for component in model.component_objects(active=True):
        if isinstance(component, ActiveComponent) and component.ctype not in _LINEAR:
            raise InputError(
                f"{component.name} is a {component.ctype.__name__}, which HiGHS does not take; "
                "write it as linear constraints, or let a Pyomo transformation do that"
            )


def _objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        names = ", ".join(objective.name for objective in objectives) or "none"
        raise InputError(f"the model needs exactly one active objective, and has {names}")
    if not objectives[0].is_minimizing():
        raise InputError(f"{objectives[0].name} is maximised; minimise its negative instead")
    return objectives[0]


def _limits(variable: Any) -> tuple[float, float, bool]:
    """A variable that is fixed outside its bounds gets limits that no value keeps."""
    try:
        lower, upper = variable.bounds
    except (ValueError, ArithmeticError) as error:
        raise _unusable(variable, error) from None
    lower, upper, integer = _or(lower, -math.inf), _or(upper, math.inf), variable.is_integer()
    if not (integer or variable.is_continuous()):
        raise InputError(f"the domain of {variable.name} is no range of integers or of reals")
    if variable.fixed:
        if variable.value is None:
            raise InputError(f"{variable.name} is fixed, but has no value")
        leeway = 0 if integer else tolerances.FEASIBLE * abs(variable.value)
        lower, upper = max(lower - leeway, variable.value), min(upper + leeway, variable.value)
    return lower, upper, integer


def _scaled(
    constraints: Constraints, units: Floats, listed: list[Any]
) -> tuple[Constraints, tuple[float, str]]:
    """Bring each constraint's coefficients near 1. Also name the one that spreads most."""
    matrix = sparse.csr_array(constraints.matrix * units)
    filled = np.flatnonzero(np.diff(matrix.indptr))
    if not filled.size:
        return constraints, (1.0, "")
    least, most = (
        f.reduceat(abs(matrix.data), matrix.indptr[filled]) for f in (np.minimum, np.maximum)
    )
    factors = np.ones(len(listed))
    factors[filled] = 1 / power_of_two(np.sqrt(least) * np.sqrt(most))
    matrix.data *= np.repeat(factors, np.diff(matrix.indptr))
    widest = (most / least).argmax()
    scaled = Constraints(matrix, constraints.lower * factors, constraints.upper * factors)
    return scaled, (float(most[widest] / least[widest]), listed[filled[widest]].name)


def _or(value: float | None, default: float) -> float:
    return default if value is None else value


def _unusable(owner: Any, error: Exception) -> InputError:
    reason = " ".join(str(error).split()).split(". ")[0]
    return InputError(f"{owner.name} cannot be evaluated: {reason}")
