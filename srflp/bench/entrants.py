"""The methods of a bench, ours and the user's, each under a name of its own."""

import importlib
from collections.abc import Mapping, Sequence

from srflp.bench.guests.functions import NamedFunction, PickledFunction
from srflp.bench.guests.guest import Guest, Solver
from srflp.bench.guests.programs import Command, OutsideProgram
from srflp.errors import InputError
from srflp.methods import METHODS
from srflp.support.text import suggestion


def entrants(
    methods: Sequence[str | Solver], programs: Mapping[str, Command], runs_here: bool
) -> tuple[tuple[str, ...], dict[str, Guest]]:
    """Return the names of all methods, and the guests among them. A repeated one counts once."""
    importlib.invalidate_caches()  # a notebook may just have written a solver's file
    distinct = [method for k, method in enumerate(methods) if method not in methods[:k]]
    entered = [_entrant(method) for method in distinct]
    entered += [OutsideProgram.of(name, command, runs_here) for name, command in programs.items()]
    guests: dict[str, Guest] = {}
    for guest in (entrant for entrant in entered if isinstance(entrant, Guest)):
        if guest.name in guests or guest.name in METHODS:
            other = "another solver" if guest.name in guests else "a method of srflp"
            raise InputError(
                f"{guest.name!r} is also the name of {other}; "
                "rename it (a function is called by its __name__)"
            )
        if "/" in guest.name:
            raise InputError(f"the name {guest.name!r} must not hold a slash")
        guests[guest.name] = guest
    return tuple(e.name if isinstance(e, Guest) else e for e in entered), guests


def _entrant(method: str | Solver) -> str | Guest:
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
