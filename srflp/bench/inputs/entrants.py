"""The methods of a bench, ours and the user's, each under a name of its own."""

import importlib
from collections.abc import Mapping, Sequence

from srflp.bench.own_solvers.functions import NamedFunction, PickledFunction
from srflp.bench.own_solvers.programs import Command, OutsideProgram
from srflp.bench.own_solvers.solver import OwnSolver, Solver
from srflp.errors import InputError
from srflp.methods import METHODS
from srflp.support.text import suggestion


def entrants(
    methods: Sequence[str | Solver], programs: Mapping[str, Command], runs_here: bool
) -> tuple[tuple[str, ...], dict[str, OwnSolver]]:
    """Return the names of all methods, and the user's own among them. Repeats count once."""
    importlib.invalidate_caches()  # a notebook may just have written a solver's file
    distinct = [method for k, method in enumerate(methods) if method not in methods[:k]]
    entered = [_entrant(method) for method in distinct]
    entered += [OutsideProgram.of(name, command, runs_here) for name, command in programs.items()]
    own_solvers: dict[str, OwnSolver] = {}
    for own_solver in (entrant for entrant in entered if isinstance(entrant, OwnSolver)):
        if own_solver.name in own_solvers or own_solver.name in METHODS:
            other = "another solver" if own_solver.name in own_solvers else "a method of srflp"
            raise InputError(
                f"{own_solver.name!r} is also the name of {other}; "
                "rename it (a function is called by its __name__)"
            )
        if "/" in own_solver.name:
            raise InputError(f"the name {own_solver.name!r} must not hold a slash")
        own_solvers[own_solver.name] = own_solver
    return tuple(e.name if isinstance(e, OwnSolver) else e for e in entered), own_solvers


def _entrant(method: str | Solver) -> str | OwnSolver:
    if callable(method):
        return PickledFunction.of(method)
    if not isinstance(method, str):
        raise InputError(f"{method!r} is no method: give a name or a function")
    if ":" in method or method.lower().endswith(".py"):
        return NamedFunction.of(method)
    if method not in METHODS:
        hint = suggestion(method, METHODS) or f"; there are {', '.join(METHODS)}"
        raise InputError(f"there is no method {method!r}{hint}")
    return method
