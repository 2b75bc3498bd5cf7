"""Another solver's solution of an exported model, read back as a layout."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from srflp.errors import InputError
from srflp.geometry import Places
from srflp.instance import Instance
from srflp.layout import Layout, standing
from srflp.models.middles import order_from_middles
from srflp.problem.derived import derived
from srflp.support.atomic import PathLike
from srflp.support.paths import blaming, read_bytes

# Solvers differ in what surrounds a variable, but its value is the first number after its name.
# GLPK puts a star between them, and CPLEX's XML other attributes.
_ASSIGNMENT = re.compile(
    rb"\b(between|left|centre|side|aisle)\((\d{1,4}(?:_\d{1,4})*)\)"
    rb"""(?:"[^<>]*?\bvalue="|[\s*=:,;"]+)([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"""
)
_ARITY = {"between": 3, "left": 2, "centre": 1, "side": 1, "aisle": 1}
_TOLERANCE = 1e-3  # well above what solvers allow an integer

_Values = dict[tuple[int, ...], float]


def is_solution_file(path: PathLike) -> bool:
    """Whether a file gives values to the variables of an exported model."""
    with suppress(OSError, InputError):  # whoever reads the file says why that fails
        return Path(path).is_file() and bool(_ASSIGNMENT.search(read_bytes(path)))
    return False


def read_solution(path: PathLike, instance: Instance) -> Layout:
    """Return the layout in another solver's solution of a model from `export`.

    The file gives each variable's name and then its value; a variable that it leaves out is 0.
    In a free row the order gets its cheapest positions, and the solver's objective is not used.

    Raises
    ------
    InputError
        If the file cannot be read, or its binaries are not those of a layout of this instance.
    """
    values, n = _values(path), instance.num_facilities
    if not derived(instance).is_free_row:
        return _on_a_floor(path, values, instance)
    if values["between"]:
        order = _order_from_between(values["between"], n)
    elif len(values["centre"]) == n:
        order = _order_from_left(values["left"], n)
    elif values["centre"]:
        raise InputError(f"{path}: it places {len(values['centre'])} facilities, not {n}")
    else:
        raise InputError(f"{path}: it gives no values to the variables of an exported model")
    if order is None:
        raise InputError(
            f"{path}: its binaries describe no order of {n} facilities; "
            "it may be fractional, cut short, or for another instance"
        )
    return Layout.from_order(instance, order)


def _on_a_floor(path: PathLike, values: dict[str, _Values], instance: Instance) -> Layout:
    """On a floor, the solver's own centres, sides and aisles are the layout."""
    n, geometry = instance.num_facilities, derived(instance).geometry
    centres = np.array([values["centre"].get((i,), np.nan) for i in range(n)])
    unstated = np.nan if geometry.has_sides else 1
    sides = np.round([values["side"].get((i,), unstated) for i in range(n)], 3)
    if np.isnan(centres).any() or not np.isin(sides, geometry.sides).all():
        raise InputError(f"{path}: it lacks a centre or a side for some of the {n} facilities")
    aisles = np.round([values["aisle"].get((i,), 0) for i in range(n)], 3)
    if not np.isin(aisles, range(len(geometry.aisle_names) or 1)).all():
        raise InputError(f"{path}: it has an aisle that the hall lacks")
    rows = (aisles * len(geometry.sides) + sides - 1).astype(np.int64)
    return standing(instance, Places(derived(instance).floor.tidied(centres), rows))


def _values(path: PathLike) -> dict[str, _Values]:
    with blaming(path):
        content = read_bytes(path)
    values: dict[str, _Values] = {variable: {} for variable in _ARITY}
    for name, indices, value in _ASSIGNMENT.findall(content):
        variable, index = name.decode(), tuple(map(int, indices.split(b"_")))
        if len(index) == _ARITY[variable]:
            values[variable].setdefault(index, float(value))  # duals and a basis may follow
    return values


def _order_from_between(between: _Values, n: int) -> list[int] | None:
    size = 1 + max(map(max, between))
    if size not in (n, n + 1) or len(between) < (n - 2) ** 3 / 6:  # index n is the wall
        return None
    stated = np.zeros((size, size, size))
    for (k, i, j), value in between.items():
        stated[k, i, j] = stated[k, j, i] = value
    order = order_from_middles(stated, n)
    places = np.append(np.argsort(order), -1)[:size]
    ahead = places[:, None] - places
    is_between = ahead[:, :, None] * ahead[:, None, :] < 0
    return order.tolist() if abs(stated - is_between).max() < _TOLERANCE else None


def _order_from_left(left: _Values, n: int) -> list[int] | None:
    if any(not i < j < n for i, j in left):
        return None
    before = np.tri(n, k=-1)
    for (i, j), value in left.items():
        before[i, j], before[j, i] = value, 1 - value
    places = before.sum(axis=0).round()
    is_before = places[:, None] < places
    return np.argsort(places).tolist() if abs(before - is_before).max() < _TOLERANCE else None
