"""What a bench keeps of one run."""

from dataclasses import dataclass, field
from typing import Any

from srflp.instance import Instance
from srflp.layout import Layout, Proposal


@dataclass(frozen=True, kw_only=True)
class RunRecord:
    """What one run found and took. What is unknown is None.

    Attributes
    ----------
    seed, status, cost, lower_bound, order, positions, runtime, time_to_best
        As in a result file. The status is "failed" where there is an `error`.
    history
        The seconds and the cost at each better layout.
    late
        Whether a solver of your own gave its best layout after the time limit.
    incidents
        Sentences on what such a solver did amiss without failing the run.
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


def layout_fields(proposal: Proposal, instance: Instance) -> dict[str, Any]:
    """Return the fields of a record that hold a verified layout."""
    positions = proposal.positions
    if positions is None:
        positions = Layout.from_order(instance, proposal.order).positions
    names = [instance.names[instance.index(facility)] for facility in proposal.order]
    return {"order": names, "positions": list(map(float, positions))}


def layout_of(run: RunRecord, instance: Instance) -> Layout:
    """Return the whole layout of a run that has one."""
    assert run.order
    assert run.positions
    assert run.cost is not None
    return Layout(tuple(map(instance.index, run.order)), tuple(run.positions), run.cost)
