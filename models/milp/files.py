"""A model as an LP or MPS file, for another solver."""

from __future__ import annotations

from numbers import Integral
from typing import Any

import numpy as np

from srflp.errors import InputError, expect
from srflp.instance import Instance
from srflp.models.milp import absmodel, betweenness, cliques
from srflp.problem.derived import derived
from srflp.runtime.run import Run
from srflp.support.atomic import PathLike, atomic_path
from srflp.support.preflight import check_suffix

_LARGEST = {"milp": 40, "tight milp": 80, "absmodel": 150}  # about 1.5 million constraints
_PATIENCE = 20  # rounds of the search for cuts


def export(
    instance: Instance,
    path: PathLike,
    formulation: str = "milp",
    *,
    tight: bool = False,
    threads: int | None = None,
) -> None:
    """Write "milp" or "absmodel" to a file whose name ends in .lp or .mps.

    A `tight` milp has the cuts that matter in place of most triangle inequalities. It is
    exact too: every integer solution is a layout, and the optimum is the instance's.
    The search for those cuts uses up to `threads` cores, by default all.
    """
    expect(instance, Instance, "export builds the model itself")
    check_suffix(path, (".lp", ".mps"))
    if formulation not in ("milp", "absmodel"):
        raise InputError(f"there is no formulation {formulation!r}; there are milp and absmodel")
    if tight and formulation != "milp":
        raise InputError("only the formulation milp can be made tight")
    if threads is not None and not (isinstance(threads, Integral) and threads >= 1):
        raise InputError(f"threads is {threads!r}; it must be a whole number of 1 or more")
    kind = "tight milp" if tight else formulation
    if not 3 <= instance.num_facilities <= _LARGEST[kind]:
        sizes = ", ".join(f"{name} for 3 to {most}" for name, most in _LARGEST.items())
        raise InputError(
            f"{path}: models are exported as {sizes} facilities, not {instance.num_facilities}"
        )
    whole = betweenness.build_betweenness if formulation == "milp" else absmodel.build_absmodel
    with atomic_path(path) as scratch:
        model = _build_tight(instance, threads) if tight else whole(instance)
        model.write(str(scratch), io_options={"symbolic_solver_labels": True})


def _build_tight(instance: Instance, threads: int | None) -> Any:
    """The triangle inequalities that hold the wall make the model exact, and the seeds tight.

    With whole values they say that k is between i and j just if one of the two is before it.
    One middle in each triple then rules out cycles.
    """
    n = instance.num_facilities
    model = betweenness.build_bare(instance, wall=True)
    betweenness.add_cuts(model, "triangles", cliques.triangles(n + 1, with_last=True))
    betweenness.add_cuts(model, "cuts", cliques.as_constraints(n + 1, _seeds(instance, threads)))
    if derived(
        instance
    ).mirror_symmetric:  # else the LP's solution is half a layout, half its mirror image
        i, j = max(zip(*np.triu_indices(n, 1), strict=True), key=lambda pair: instance.flows[pair])
        model.between[int(j), int(i), n].setub(0)
    return model


def _seeds(instance: Instance, threads: int | None) -> Any:
    from srflp.models.sdp.seeds import Seeder

    n = instance.num_facilities
    m = n + (not derived(instance).mirror_symmetric)
    with Run(instance, threads=threads) as run:
        seeds = Seeder(instance, m > n, run).find(
            betweenness.costs(instance, m), betweenness.barred(instance, m), patience=_PATIENCE
        )
    if run.interrupted:
        raise KeyboardInterrupt
    return seeds.cliques
