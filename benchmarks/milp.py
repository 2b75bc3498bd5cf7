"""The figures for Pyomo and HiGHS.

usage: milp.py [method] [constraints] [starts] [ctrl-c] [export]
"""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

import highspy
from common import data_file, instance, load_kernels, percent, print_header, print_row

import srflp
from srflp import models

SECONDS = 10  # for a run that may not finish


def lazy(problem: srflp.Instance, oriented: bool = False) -> Any:
    return models.build_betweenness(problem, triangles=False, oriented=oriented)


BUILDERS = {"betweenness": lazy, "ABSMODEL": models.build_absmodel}


def search(problem: srflp.Instance) -> srflp.Layout:
    return srflp.solve(problem, "hcsa", iterations=5).layout


def outcome(result: models.ModelResult, began: float) -> object:
    if result.finished:
        return time.perf_counter() - began
    if not result.layout:
        return "no layout"
    return f"{percent(1 - max(result.lower_bound, 0) / result.objective)} open"


def method() -> None:
    """The whole command, and beside it the building of the Pyomo model alone."""
    print_header("Instance", "Proof s", "Of which building s")
    for name in ("H20", "H30", "N40_1", "AKV60_5"):
        command = ["solve", data_file(name), "--method", "milp", "--time-limit", "90"]
        began = time.perf_counter()
        printed = subprocess.run([sys.executable, "-m", "srflp", *command], capture_output=True)
        solved = time.perf_counter()
        lazy(instance(name))
        proof = solved - began if b"Proved optimal" in printed.stdout else "none"
        print_row([name, proof, time.perf_counter() - solved])


def constraints() -> None:
    """Pairs of constraints that cut off the free optimum, which is given as the start."""
    print_header("Instance", "Model", "Constraints", "Free optimum", "Best cost", "Proof s")
    for name in ("P15", "H20"):
        problem = instance(name)
        free = search(problem)
        wishes = against(free.order, problem.lengths.sum())
        pairs = list(zip(wishes, [*wishes][1:] + [*wishes][:1], strict=True))
        for title, pair in [*(("betweenness", pair) for pair in pairs), ("ABSMODEL", pairs[0])]:
            began, is_weak = time.perf_counter(), title == "ABSMODEL"
            model = models.build_absmodel(problem) if is_weak else lazy(problem, oriented=True)
            for wish in pair:
                model.rules.add(wishes[wish](model))
            result = models.solve_model(model, start=free, time_limit=SECONDS if is_weak else 60)
            costs = f"{free.cost:g}", f"{result.objective:g}" if result.layout else "none"
            print_row([name, title, ", ".join(pair), *costs, outcome(result, began)])


def against(order: tuple[int, ...], length: float) -> dict[str, Any]:
    """Return constraints that this order and its mirror image both break."""
    middle, ends = len(order) // 2, sorted([order[1], order[-2]])
    central, neighbours = order[middle], sorted(order[middle - 2 : middle])
    a, b, c = order[2], order[5], order[-3]
    return {
        "door": lambda m: m.place[central] <= 3,
        "near": lambda m: m.distance[*ends] <= length / 4,
        "between": lambda m: m.before[a, b] + m.before[a, c] == 1,
        "far": lambda m: m.distance[*neighbours] >= length / 3,
    }


def starts() -> None:
    """The clock includes HCSA and building the model."""
    print_header("Model", "Instance", "Best layout s, cold", "warm", "Proof s, cold", "warm")
    cases = [("ABSMODEL", name) for name in ("S8", "S9", "P15")]
    for title, name in cases + [("betweenness", name) for name in ("S11", "H20", "H30", "N40_1")]:
        problem = instance(name)
        cold, warm = (first_and_proof(problem, BUILDERS[title], w) for w in (False, True))
        print_row([title, name, cold[0], warm[0], cold[1], warm[1]])


def first_and_proof(problem: srflp.Instance, build: Any, warm: bool) -> tuple[object, object]:
    optimum, found = srflp.solve(problem).cost, []

    def note(layout: srflp.Layout | None, _: object = None) -> None:
        if layout and layout.cost == optimum:
            found.append(time.perf_counter() - began)

    began = time.perf_counter()
    note(start := search(problem) if warm else None)
    result = models.solve_model(build(problem), start=start, time_limit=SECONDS, callback=note)
    return found[0] if found else "none", outcome(result, began)


def ctrl_c() -> None:
    """The longest wait for `solve_model`, with Ctrl-C at several moments."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    print_header("Model", "Instance", "Longest wait s")
    cases = [("ABSMODEL", "S10"), ("ABSMODEL", "P15")]
    for title, name in [*cases, ("betweenness", "N40_1"), ("betweenness", "AKV60_5")]:
        model, waits = BUILDERS[title](instance(name)), []
        for delay in (0.2, 0.7, 1.5, 3, 6):
            press = threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT))
            began = time.perf_counter()
            press.start()
            if models.solve_model(model).interrupted:
                waits.append(time.perf_counter() - began - delay)
            press.cancel()
        print_row([title, name, max(waits)])


def export() -> None:
    """Each file is read into plain HiGHS, and solved with its default options."""
    print_header("Instance", "File", "Constraints", "MB", "Writing s", "HiGHS's proof s")
    for name in ("P15", "H20"):
        for tight in (False, True):
            with tempfile.TemporaryDirectory() as folder:
                began, path = time.perf_counter(), Path(folder, "model.lp")
                models.export(instance(name), path, tight=tight)
                sizes = [path.stat().st_size / 1e6, time.perf_counter() - began]
                highs = highspy.Highs()
                highs.silent()
                highs.readModel(str(path))
            highs.setOptionValue("time_limit", 2.0 * SECONDS)
            highs.run()
            solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
            proof = highs.getRunTime() if solved else f"over {2 * SECONDS}"
            print_row([name, "tight" if tight else "whole", highs.getNumRow(), *sizes, proof])


if __name__ == "__main__":
    parts = {"method": method, "constraints": constraints, "starts": starts}
    parts |= {"ctrl-c": ctrl_c, "export": export}
    load_kernels()
    models.solve_model(lazy(instance("P15")))
    for part in sys.argv[1:] or parts:
        parts[part]()
