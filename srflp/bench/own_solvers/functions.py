"""Solvers in Python: a function itself, or one that a file or a module defines."""

import importlib
import os
import pickle
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from types import ModuleType

from srflp.bench.own_solvers.digests import digest_of, is_users, top_level_spec
from srflp.bench.own_solvers.solver import OwnSolver, Solver
from srflp.errors import InputError
from srflp.instance import Instance
from srflp.support.text import suggestion


@dataclass(frozen=True)
class PickledFunction(OwnSolver):
    """A function as it was when the bench began, with the values that it uses."""

    pickled: bytes = field(repr=False)

    @classmethod
    def of(cls, function: Solver) -> "PickledFunction":
        """Take a function from a script, a notebook or a module, a closure or a callable object."""
        inner = function.func if isinstance(function, partial) else function
        name = getattr(function, "__name__", getattr(inner, "__name__", type(inner).__name__))
        try:
            pickled = _pickled(function, getattr(inner, "__module__", None))
        except Exception as error:
            raise InputError(
                f"{name} cannot be sent to the process that runs it ({error}); "
                "make that object inside the function"
            ) from None
        return cls(name, "a Python function", digest_of(function), pickled)

    def load(self, instance: Instance, scratch: Path) -> Solver:
        solver: Solver = pickle.loads(self.pickled)
        return solver


@dataclass(frozen=True)
class NamedFunction(OwnSolver):
    """A function of a module. A file's `source` travels along, so a cluster need not have it."""

    module: str
    folder: str
    source: bytes | None = field(repr=False)

    @classmethod
    def of(cls, text: str) -> "NamedFunction":
        """Take FILE.py:FUNCTION or MODULE:FUNCTION. None of its code runs in this process."""
        place, _, name = text.rpartition(":")
        if not place or not name.isidentifier():
            raise InputError(f"{text}: give a function as FILE.py:FUNCTION or MODULE:FUNCTION")
        if place.lower().endswith(".py"):
            source, file = _checked_source(place, name), Path(place).resolve()
            folder = str(file.parent)
            return cls(
                name, text, digest_of(name, file, folders=[folder]), file.stem, folder, source
            )
        folder = os.getcwd()
        if (spec := top_level_spec(place, [folder])) is None:
            raise InputError(f"{text}: there is no module {place!r}; a file's name must end in .py")
        if spec.name == place and spec.origin and spec.origin.endswith(".py"):
            _checked_source(spec.origin, name)
        return cls(name, text, digest_of(text, spec, folders=[folder]), place, folder, None)

    def load(self, instance: Instance, scratch: Path) -> Solver:
        solver: Solver = getattr(_module(self.module, self.folder, self.source), self.name)
        return solver


def _pickled(function: Solver, module: str | None) -> bytes:
    """Send the user's own code by value, as the other process may lack its module or settings."""
    import cloudpickle

    home = sys.modules.get(module or "")
    if home and is_users(module) and module not in cloudpickle.list_registry_pickle_by_value():
        cloudpickle.register_pickle_by_value(home)
        try:
            with suppress(Exception):  # it may use what only importing can make, such as a lock
                return bytes(cloudpickle.dumps(function))
        finally:
            cloudpickle.unregister_pickle_by_value(home)
    return bytes(cloudpickle.dumps(function))


def _checked_source(file: str, name: str) -> bytes:
    try:
        source = Path(file).read_bytes()
        names = compile(source, file, "exec", dont_inherit=True).co_names
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{file}: this is not Python: {error}") from None
    if name not in names and b"import *" not in source and "__getattr__" not in names:
        raise InputError(f"{file}: there is no function {name!r}{suggestion(name, names)}")
    return source


@cache
def _module(name: str, folder: str, source: bytes | None) -> ModuleType:
    sys.path.insert(0, folder)
    if source is None:
        return importlib.import_module(name)
    module = ModuleType(f"{name}_" if name in sys.modules else name)  # it may be called random.py
    module.__file__ = os.path.join(folder, f"{name}.py")
    sys.modules[module.__name__] = module
    exec(compile(source, module.__file__, "exec", dont_inherit=True), vars(module))
    return module
