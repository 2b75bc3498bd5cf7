"""The uses of private parts of numba and Dask that only save time, and give way if one changes.

tests/runtime/test_internals.py then fails, so that the loss does not go unnoticed. lanes.py and
references.py have no plain stand-in, and so pyproject.toml caps numba and llvmlite.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

# Kernels allocate no arrays, so they need not count references. Unused wrappers slow compiling.
_SAVINGS = {"_nrt": False, "no_cfunc_wrapper": True}


def saving_options(called_from_python: bool) -> dict[str, bool]:
    """Return those of numba's undocumented options that it still knows."""
    wanted = _SAVINGS | {"no_cpython_wrapper": not called_from_python}
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in wanted.items() if hasattr(CPUTargetOptions, name)}


@cache
def linking_options() -> dict[str, Any]:
    """Return options for a function that only kernels call, which spare it its own machine code.

    numba would optimise and translate it alone, and then again inside each of its callers.
    """
    try:
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler
    except ImportError:
        return {}

    class LinkedLibrary(JITCodeLibrary):  # type: ignore[misc]
        def _optimize_final_module(self) -> None:
            if not (hasattr(self, "_final_module") and hasattr(self, "_shared_module")):
                super()._optimize_final_module()
                return
            # The shared module is what the callers get.
            self._shared_module = _relinked(self._final_module.clone(), "linkonce_odr")
            _relinked(self._final_module, "available_externally")

    class LinkingCompiler(Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any, *arguments: Any, **keywords: Any) -> Any:
            with suppress(Exception):
                library = LinkedLibrary(self.state.targetctx.codegen(), function.__name__)
                library.enable_object_caching()
                self.state.library = library
            return super().compile_extra(function, *arguments, **keywords)

    return {"pipeline_class": LinkingCompiler}


def _relinked(module: Any, linkage: str) -> Any:
    for function in module.functions:
        if not function.is_declaration and function.linkage.name in ("external", "linkonce_odr"):
            function.linkage = linkage
    return module


def cache_on_disk(dispatcher: Any, version: Callable[[], str]) -> None:
    """Keep a function's machine code for as long as `version` stays the same.

    numba's own cache overlooks changes in other files, and trusts whatever its files hold.
    """
    with suppress(Exception):  # also where no folder can hold a cache
        dispatcher._cache = _cache_class()(dispatcher.py_func, version)


class _SealedFiles:
    """numba's files, with the key and a checksum beside the code.

    numba writes its index before the code, so a failed write leaves old code under a new key.
    """

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def save(self, key: Any, data: Any) -> None:
        from numba.core.serialize import dumps

        packed = dumps((key, data))
        self._files.save(key, (hashlib.sha256(packed).digest(), packed))

    def load(self, key: Any) -> Any:
        checksum, packed = self._files.load(key) or (None, b"")
        if checksum != hashlib.sha256(packed).digest():
            return None
        saved_key, data = pickle.loads(packed)
        return data if saved_key == key else None


@cache
def _cache_class() -> Any:
    from numba.core.caching import FunctionCache

    class Cache(FunctionCache):  # type: ignore[misc]
        def __init__(self, function: Any, version: Callable[[], str]) -> None:
            super().__init__(function)
            self.version, self.heeds_version = version, False
            self._cache_file: Any = _SealedFiles(self._cache_file)

        def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
            try:
                loaded = super().load_overload(*arguments, **keywords)
            except Exception:  # unpickling a damaged file can raise anything
                with suppress(Exception):
                    self.flush()
                return None
            return loaded if self.heeds_version else None

        def save_overload(self, *arguments: Any, **keywords: Any) -> None:
            with suppress(Exception):
                super().save_overload(*arguments, **keywords)

        def _index_key(self, *arguments: Any, **keywords: Any) -> Any:
            self.heeds_version = True
            return super()._index_key(*arguments, **keywords), self.version()

    return Cache


def watch_for_cancellation() -> Callable[[], bool]:
    """Inside a Dask task, return a function that tells whether its caller has given it up.

    Dask does not stop a task that is under way. It only marks it, also when the caller dies.
    Without that mark, the task runs on to its own limit.
    """
    from distributed import get_worker

    task = None
    with suppress(Exception):
        worker = get_worker()
        task = worker.state.tasks[worker.get_current_task()]
    return lambda: getattr(task, "state", None) == "cancelled"
