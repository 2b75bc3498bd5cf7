"""The one way in which kernels are compiled and cached."""

import functools
import gc
import hashlib
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from srflp.runtime.control import CLOCK
from srflp.runtime.internals import cache_on_disk, linking_options, saving_options

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    options = saving_options(called_from_python=True)
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    cache_on_disk(dispatcher, lambda: _digest(function.__code__.co_filename))
    return cast(F, dispatcher)


def inline(function: F) -> F:
    """Compile a part of a kernel."""
    options = saving_options(called_from_python=False) | linking_options()
    return cast(F, numba.njit(forceinline=True, error_model="numpy", **options)(function))


def routine(function: F) -> F:
    """Compile a part of a kernel that is too large to copy into each of its callers."""
    options = saving_options(called_from_python=False) | linking_options()
    return cast(F, numba.njit(error_model="numpy", **options)(function))


@functools.cache
def _digest(file: str) -> str:
    return hashlib.sha256(b"".join(sources(file).values())).hexdigest()


def sources(file: str) -> dict[str, bytes]:
    """Return a file and all that it imports, at any remove, from this package or beside it."""
    found, waiting = {}, [file]
    for path in waiting:
        if path not in found:
            found[path] = Path(path).read_bytes()
            for name in _imported_names(found[path].decode()):
                other = getattr(sys.modules.get(name), "__file__", None) or ""
                if other and (name.startswith("srflp.") or Path(other).parent == Path(path).parent):
                    waiting.append(other)
    return found


def _imported_names(source: str) -> Iterator[str]:
    """Yield all that could be a module in the imports at the top. Parsing would be slower."""
    for module, names in re.findall(
        r"^(?:from|import) ([\w.]+)(\s+import \([^)]*|.*)", source, re.M
    ):
        yield module
        yield from (f"{module}.{name}" for name in re.findall(r"\w+", names))


class _PauseClock(event.Listener):  # type: ignore[misc]
    def on_start(self, _: Any) -> None:
        CLOCK.pause()

    def on_end(self, _: Any) -> None:
        CLOCK.resume()


class _PauseCollector(event.Listener):  # type: ignore[misc]
    """The compiler makes millions of objects, and Python would search them again and again."""

    def __init__(self) -> None:
        self._was_on: list[bool] = []

    def on_start(self, _: Any) -> None:
        self._was_on.append(gc.isenabled())
        gc.disable()

    def on_end(self, _: Any) -> None:
        if self._was_on.pop():
            gc.enable()


event.register("numba:compile", _PauseClock())
event.register("numba:compile", _PauseCollector())
