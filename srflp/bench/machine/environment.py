"""The code and the machine that a figure comes from."""

import hashlib
import os
import platform
import sys
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

from srflp.runtime.run import available_cores
from srflp.version import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "pyomo", "highspy")
_SOLVER_FOLDERS = (
    *("api", "geometry", "heuristics", "kernels", "methods", "models", "problem"),
    *("runtime", "statement", "support", "verifier"),
)


@cache
def solver_hash() -> str:
    """Return a hash of the source files that can change what a run finds or proves."""
    in_folders = [f"{folder}/**/*.py" for folder in _SOLVER_FOLDERS]
    patterns = "*.py", "bench/tasks.py", "bench/records.py", "bench/own_solvers/*.py", *in_folders
    package, *checkout = map(Path, sys.modules["srflp"].__path__)  # the latter if links are files
    searches = [*product([package], patterns), *product(checkout, in_folders)]
    files = {f.relative_to(root).as_posix(): f for root, p in searches for f in root.glob(p)}
    digest = hashlib.sha256()
    for name, file in sorted(files.items()):
        digest.update(f"{name}\0{file.read_text(encoding='utf-8')}\0".encode())
    return digest.hexdigest()[:12]


@cache
def versions() -> dict[str, str]:
    """Return the versions of this package, its solver code, Python and the libraries."""
    from importlib.metadata import version

    own = {"srflp": __version__, "solver": solver_hash(), "python": platform.python_version()}
    return own | {library: version(library) for library in _LIBRARIES}


@cache
def environment() -> dict[str, Any]:
    """Return this machine's versions and hardware."""
    import psutil

    hardware = {
        "processor": _processor(),
        "cores": available_cores(),
        "memory": psutil.virtual_memory().total,
        "system": f"{platform.system()} {platform.machine()}",
    }
    return {"versions": versions(), "hardware": hardware}


def describe(machine: dict[str, Any]) -> tuple[str, str]:
    """Return an environment's versions and its hardware, each as a line."""
    hardware = machine["hardware"]
    return (
        ", ".join(f"{name} {number}" for name, number in machine["versions"].items()),
        f"{hardware['processor']}, {hardware['cores']} cores, "
        f"{hardware['memory'] / 2**30:.1f} GiB, {hardware['system']}",
    )


def _processor() -> str:
    linux = Path("/proc/cpuinfo")
    lines = linux.read_text(errors="replace").splitlines() if os.access(linux, os.R_OK) else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or "unknown processor")
