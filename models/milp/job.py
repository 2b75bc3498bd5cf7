"""A MILP in a child process, which can be ended at once even while HiGHS is in an LP."""

from __future__ import annotations

import math
import sys
from contextlib import closing
from functools import partial
from importlib import import_module

from srflp.instance import Instance
from srflp.layout import Layout, places_of
from srflp.models.milp import SEEDED_FROM
from srflp.problem.derived import derived
from srflp.problem.positioning import Patience
from srflp.runtime.child import Child, ChildEndedError, Reply
from srflp.runtime.run import Run
from srflp.support.tolerances import NOISE


def start_child(instance: Instance, formulation: str) -> closing[Child]:
    """Provide a process that loads Pyomo and HiGHS while the caller looks for a start."""
    return closing(Child(partial(_load, _is_seeded(instance, formulation))))


def solve_in_child(child: Child, run: Run, formulation: str, warm_start: bool) -> None:
    """Pass the child's layouts and bounds to the run, until either of them stops."""
    if run.stopped:
        return
    if _is_seeded(run.instance, formulation):
        from srflp.models.sdp.seeds import load_kernels

        load_kernels()  # here the clock stands still for compiling; the child finds them cached
    start = run.best if warm_start else None
    job = partial(_solve, run.instance, formulation, start, run.seed, run.threads)
    try:
        for message in child.replies(job, lambda: run.stopped):
            _take(run, message)
    except ChildEndedError as error:
        run.notes.append(f"HiGHS gave no answer: its process {error}.")


def _is_seeded(instance: Instance, formulation: str) -> bool:
    return formulation == "milp" and instance.num_facilities >= SEEDED_FROM


def _load(is_seeded: bool) -> None:
    finders = list(sys.meta_path)
    import_module("pyomo.environ")
    sys.meta_path[:] = finders  # Pyomo's would load all of scipy.stats with the first part of SciPy
    import_module("srflp.models.milp.solving")
    if is_seeded:
        import_module("srflp.models.sdp.seeds")


def _take(run: Run, message: str | tuple[Layout | None, float]) -> None:
    if isinstance(message, str):
        run.notes.append(message)
        return
    layout, bound = message
    if layout and derived(run.instance).is_free_row:
        run.offer(layout.order)
    elif layout:
        run.offer_centres(*derived(run.instance).floor.spot(places_of(run.instance, layout)))
        patience = Patience(run.remaining, lambda: run.interrupted)
        run.offer_layout(run.problem.placed_anew(layout, patience))
    if bound == math.inf and run.best is None:
        run.rule_out()
    elif bound <= run.cost * (1 + NOISE):  # a higher one is numerical trouble
        run.raise_bound(min(bound, run.cost * (1 - NOISE)))  # costs were compared as floats


def _solve(
    instance: Instance,
    formulation: str,
    start: Layout | None,
    seed: int,
    threads: int,
    reply: Reply,
) -> None:
    from srflp.models.milp import absmodel, betweenness, highs, positions, solving
    from srflp.models.milp.formulations import floor_formulation

    sent = None
    if formulation == "milp":
        model = betweenness.build_betweenness(instance, triangles=False)
    elif not derived(instance).is_free_row:
        model = floor_formulation(instance).build(instance, whole_hall=False)
        model.not_overstated.deactivate()
        floor_formulation(instance).break_symmetry(model, start)
    else:
        model = absmodel.build_within(instance, positions.row_horizon(instance))
        model.not_overstated.deactivate()
        if derived(instance).mirror_symmetric:
            absmodel.break_symmetry(model, start)

    def report(layout: Layout | None, bound: float) -> None:
        nonlocal sent
        while run.notes:  # the caller ends this process as soon as it has its proof
            reply(run.notes.pop(0))
        reply((layout if layout is not sent else None, bound))
        sent = layout

    options = {"random_seed": seed % 2**31, "threads": int(threads)}
    with Run(instance, threads=threads) as run:
        try:
            solving.solve_in_run(model, run, start, report, options, as_method=True)
            report(None, -math.inf)
        except highs.RefusedByHighsError as error:
            reply(f"{error}; they span too many orders of magnitude.")
