"""What the measuring scripts share. Public files come from the folder in SRFLP_DATA."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

import srflp
from srflp.instances import generate

OWN_DATA = Path(__file__).with_name("data")


def data_folder() -> Path:
    if "SRFLP_DATA" not in os.environ:
        sys.exit("Set SRFLP_DATA to the folder of public benchmark files.")
    return Path(os.environ["SRFLP_DATA"])


def data_file(name: str) -> Path:
    """Find a file by its catalog name, which `fetch` gives it, or with Petit's suffix."""
    found = next(chain(data_folder().rglob(name), data_folder().rglob(f"{name}.gra")), None)
    return found or sys.exit(f"There is no {name} under {data_folder()}.")


def instance(name: str, **options: Any) -> srflp.Instance:
    return srflp.read(data_file(name), **options)


def run_baseline(script: str, *arguments: object) -> dict[str, Any]:
    """Run a program that prints one line of JSON."""
    command = [sys.executable, script, *map(str, arguments)]
    return json.loads(subprocess.check_output(command))


def load_kernels() -> None:
    """Get compiling and loading out of the way before any clock starts."""
    small = srflp.read("workshop")
    for method in ("sdp", "dp"):
        srflp.solve(small, method)
    srflp.solve(generate(200), "hcsa", iterations=1)  # long rows have kernels of their own
    srflp.solve(generate(40), "sdp", time_limit=2)  # and so has the semidefinite phase
    srflp.solve(small.replace(rules=[srflp.Rule.separation(0, 1, 20)]), time_limit=1)


def run_parts(parts: dict[str, Callable[[], None]]) -> None:
    """Run the parts that the command line names, or all."""
    for name in sys.argv[1:] or parts:
        parts.get(name, lambda: sys.exit(f"The parts are {', '.join(parts)}."))()


def outcome(result: srflp.Result) -> str:
    if result.status == "optimal":
        return (
            f"proved in {result.runtime:.2g} s"
            if result.runtime < 10
            else f"proved in {result.runtime:.0f} s"
        )
    return f"gap {percent(result.gap)} at {result.runtime:.0f} s" if result.gap else result.status


def moves_per_second(problem: srflp.Instance) -> float:
    """Anneal a layout from the melt, on one core, and count the facilities that are tried."""
    from srflp.heuristics.maturation import Clone, Maturation

    maturation, n = Maturation(problem), problem.num_facilities
    order = np.array(srflp.solve(problem, "hcsa", iterations=1).layout.order)
    sweeps, began = 50_000_000 // n**2, time.perf_counter()
    maturation.mature(Clone(order, 1, sweeps, 0), lambda: False)
    return sweeps * len(set(maturation.level.plant.block)) / (time.perf_counter() - began)


def print_header(*titles: str) -> None:
    print()
    print_row(titles)
    print("|---|" + "--:|" * (len(titles) - 1))


def print_row(cells: Iterable[object]) -> None:
    """Print a line of a Markdown table, with floats cut to three digits."""
    texts = [f"{float(f'{c:.3g}'):g}" if isinstance(c, float) else str(c) for c in cells]
    print("| " + " | ".join(texts) + " |", flush=True)


def percent(share: float) -> str:
    return f"{100 * share:.{2 if share < 0.1 else 3}g}%"
