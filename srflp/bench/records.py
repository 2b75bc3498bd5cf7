"""What a bench keeps of one run."""

from dataclasses import dataclass, field
from typing import Any

from srflp.instance import Instance
from srflp.layout import Layout, Proposal
from srflp.problem.problems import problem_of


@dataclass(frozen=True, kw_only=True)
class RunRecord:
    """What one run found and took. What is unknown is None.

    Attributes
    ----------
    seed, status, cost, lower_bound, order, positions, sides, runtime, time_to_best
        As in a result file, but with `years` the cost is the objective.
        The status is "failed" where there is an `error`.
    history
        The seconds and the cost at each better layout.
    late
        Whether the best layout came after the time limit.
    incidents
        Sentences on what a solver of your own did amiss without failing the run.
    peak_memory
        The most resident bytes of the process during the solve, Python's own included.
    certificate_bytes, certificate_bound, check_time
        The certificate's size, the bound that it proves exactly, and the seconds to check it.
    environment
        The versions and hardware of the machine that made the run.
    error
        Why the run failed, or did not pass its check.
    """

    seed: int = 0
    status: str = "failed"
    cost: float | None = None
    lower_bound: float | None = None
    order: list[str] | None = field(default=None, repr=False)
    positions: list[float] | None = field(default=None, repr=False)
    sides: list[int] | None = field(default=None, repr=False)
    runtime: float | None = None
    time_to_best: float | None = None
    history: list[list[float]] | None = field(default=None, repr=False)
    late: bool = False
    incidents: list[str] | None = None
    peak_memory: int | None = None
    certificate_bytes: int | None = None
    certificate_bound: float | None = None
    check_time: float | None = None
    environment: dict[str, Any] | None = field(default=None, repr=False)
    error: str | None = None
    aisles: list[str] | None = field(default=None, repr=False)


def layout_fields(proposal: Proposal, instance: Instance) -> dict[str, Any]:
    """Return the fields of a record that hold a verified layout."""
    layout = problem_of(instance).resolve(proposal)
    names, sides = [instance.names[f] for f in layout.order], layout.sides and list(layout.sides)
    aisles = layout.aisles and list(layout.aisles)
    return {"order": names, "positions": list(layout.positions), "sides": sides, "aisles": aisles}


def layout_of(run: RunRecord, instance: Instance) -> Layout:
    """Return the whole layout of a run that has one."""
    assert run.order
    assert run.positions
    sides, aisles = tuple(run.sides or ()) or None, tuple(run.aisles or ()) or None
    return problem_of(instance).resolve(
        Proposal(tuple(run.order), tuple(run.positions), sides=sides, aisles=aisles)
    )
