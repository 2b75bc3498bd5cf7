import inspect
import os
import pkgutil
import subprocess
import sys
from importlib import import_module
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher
from numba.core.unsafe.refcount import get_refcount

from srflp.runtime import compiled, lanes
from srflp.runtime.references import by_reference

SOLVERS = ("srflp.heuristics", "srflp.models")
SCRIPT = """
from srflp.runtime.compiled import kernel
from srflp.runtime.run import CLOCK
from callee import times

CLOCK.listeners.append(lambda: print("compiling"))

@kernel
def double(x):
    return times(x)

print(double(21))
"""
CALLEE = """
from constants import FACTOR
from srflp.runtime.compiled import inline

@inline
def times(x):
    return FACTOR * x
"""


@pytest.fixture
def run_script(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "callee.py").write_text(CALLEE)
    (tmp_path / "constants.py").write_text("FACTOR = 2")

    def run(**variables):
        env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), **variables}
        command = [sys.executable, str(tmp_path / "script.py")]
        return subprocess.run(command, env=env, capture_output=True, text=True, check=True).stdout

    return run


def test_a_damaged_or_stale_cache_costs_only_time(run_script, tmp_path):
    """It is rebuilt, also when a callee or one of its constants changes."""
    assert [run_script(), run_script()] == ["compiling\n42\n", "42\n"]
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert [run_script(), run_script()] == ["compiling\n42\n", "42\n"]
    (tmp_path / "callee.py").write_text(CALLEE.replace("* x", "* x + 1"))
    assert run_script() == "compiling\n43\n"
    (tmp_path / "constants.py").write_text("FACTOR = 10")
    assert run_script() == "compiling\n211\n"


def test_each_kernel_hashes_every_file_that_it_draws_on():
    """Its callees, and the modules whose constants, records and intrinsics it sees."""
    walks = (pkgutil.walk_packages(import_module(name).__path__, f"{name}.") for name in SOLVERS)
    solvers = [import_module(module.name) for walk in walks for module in walk]
    kernels = {k for m in solvers for k in vars(m).values() if isinstance(k, Dispatcher)}
    assert len(kernels) > 20
    for kernel in kernels:
        hashed = compiled.sources(kernel.py_func.__code__.co_filename)
        assert {compiled.__file__, *files_behind(kernel.py_func)} <= hashed.keys()


def files_behind(function):
    yield function.__code__.co_filename
    seen = {name: function.__globals__.get(name) for name in function.__code__.co_names}
    for value in list(seen.values()):
        if inspect.ismodule(value) and value.__name__.startswith("srflp."):
            seen |= {name: getattr(value, name) for name in seen if hasattr(value, name)}
    for name, value in seen.items():
        if isinstance(value, Dispatcher):
            yield from files_behind(value.py_func)
        elif str(getattr(value, "__module__", "")).startswith("srflp."):
            yield sys.modules[value.__module__].__file__
        elif name == "WIDTH":
            yield lanes.__file__


def test_no_place_for_a_cache(run_script, tmp_path):
    """Plain files block every folder that numba would try."""
    for name in ("cache", "__pycache__"):
        (tmp_path / name).touch()
    blocked = str(tmp_path / "cache")
    assert run_script(HOME=blocked, XDG_CACHE_HOME=blocked) == "compiling\n42\n"


def test_heavy_libraries_load_only_when_used():
    """Importing the package and its command line needs none of them."""
    heavy = "{'numba', 'pyomo', 'scipy', 'matplotlib', 'openpyxl', 'dask', 'networkx'}"
    code = f"import sys, srflp.cli, srflp.models; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


class Pair(NamedTuple):
    values: np.ndarray
    factor: float


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_part_reads_and_writes_through_a_reference(dtype):
    """It is not copied into its caller, so it really gets an address."""

    @compiled.routine
    def scale(pair):
        lanes.store(pair.values, 0, abs(lanes.load(pair.values, 0)) * pair.factor)

    values = np.arange(-8, lanes.WIDTH - 8).astype(dtype)
    wanted = abs(values) * 1.5
    numba.njit(lambda pair: scale(by_reference(pair)))(Pair(values, 1.5))
    assert (values == wanted).all()


def test_a_reference_only_borrows_its_arrays():
    """That matters where numba counts references, as it does without our private options."""
    first = numba.njit(lambda pair: pair.values[0])

    @numba.njit
    def counts(pair):
        held = [pair.values] * 9  # so that a fault shows in the count, and frees nothing
        before = get_refcount(held[0])
        return before, first(by_reference(pair)), get_refcount(held[0]), pair, len(held)

    before, value, after, *_ = counts(Pair(np.ones(3), 1.0))
    assert (value, after) == (1, before)
