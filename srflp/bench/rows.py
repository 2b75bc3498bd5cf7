"""The runs of one method on one instance, summed up."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from statistics import mean, median, stdev

from srflp.bench.inputs.subjects import Subject
from srflp.bench.records import RunRecord
from srflp.result import Status, relative_gap
from srflp.support.tolerances import RESOLUTION


@dataclass(frozen=True, kw_only=True)
class Row:
    """One instance and one method. docs/bench.md explains each field; the unknown is None."""

    name: str
    catalog_name: str | None
    num_facilities: int | None
    clearance: float | None
    method: str
    status: str
    runs: int
    best_cost: float | None
    mean_cost: float | None
    median_cost: float | None = None
    std_cost: float | None = None
    worst_cost: float | None
    runs_at_best: int
    late_runs: int = 0
    time_to_best: float | None
    runtime: float | None
    peak_memory: int | None
    # What others have published.
    reference: float | None
    proven: bool | None
    published_bound: float | None
    source: str | None
    paper_cost: float | None
    paper_seconds: float | None
    # Our runs against that.
    hits: int | None
    reference_gap: float | None
    mean_reference_gap: float | None
    below_reference: bool
    layout_file: str | None
    # The references that come with this package, from earlier runs of ours.
    our_reference: float | None = None
    our_reference_bound: float | None = None
    our_reference_gap: float | None = None
    # What these runs proved.
    proofs: int
    own_bound: float | None
    own_gap: float | None
    certificate_bound: float | None
    certificate_bytes: int | None
    check_time: float | None
    # The better of the published bound and our own.
    lower_bound: float | None
    gap: float | None
    error: str | None
    results: tuple[RunRecord, ...] = field(repr=False)


def is_below(cost: float | None, other: float | None) -> bool:
    """Whether both are known and `cost` is lower by more than rounding."""
    return cost is not None and other is not None and cost < other * (1 - RESOLUTION)


def adds_our_reference(row: Row) -> bool:
    """Whether our own reference says more than the published one."""
    is_alone = row.our_reference is not None and row.reference is None
    return is_alone or is_below(row.our_reference, row.reference)


def summarise(
    subject: Subject, method: str, runs: Sequence[RunRecord], bound: RunRecord | None
) -> Row:
    """Return the row for the runs that were made, and the bound if one was asked for."""
    instance, entry, published = subject.instance, subject.entry, subject.published
    paper, reference, sized = subject.paper, subject.reference, instance or entry
    ours = subject.ours
    good = [run for run in runs if not run.error]
    costs = _known(run.cost for run in good)
    best, mean_cost = min(costs, default=None), _mean(costs)
    own_bound = _most(run.lower_bound for run in [*good, bound] if run)
    published_bound = published.lower_bound if published else None
    # A verified layout that costs less than a published bound refutes it.
    lower_bound = _most([own_bound, None if is_below(best, published_bound) else published_bound])
    error = subject.error or _first_error(runs, bound)
    return Row(
        name=subject.name,
        catalog_name=entry.name if entry else None,
        num_facilities=sized.num_facilities if sized else None,
        clearance=sized.clearance if sized else None,
        method=method,
        status="failed" if error else _best_status(good),
        runs=len(good),
        best_cost=best,
        mean_cost=mean_cost,
        median_cost=median(costs) if costs else None,
        std_cost=stdev(costs) if len(costs) > 1 else None,
        worst_cost=_most(costs),
        runs_at_best=sum(not is_below(best, cost) for cost in costs),
        late_runs=sum(run.late for run in good),
        time_to_best=_mean(run.time_to_best for run in good),
        runtime=_mean(run.runtime for run in good),
        peak_memory=max((run.peak_memory for run in good if run.peak_memory), default=None),
        reference=reference,
        proven=published.proven if published else None,
        published_bound=published_bound,
        source=published.source if published else None,
        paper_cost=paper.cost if paper else None,
        paper_seconds=paper.seconds if paper else None,
        hits=sum(not is_below(reference, cost) for cost in costs) if reference else None,
        reference_gap=_excess(best, reference),
        mean_reference_gap=_excess(mean_cost, reference),
        below_reference=is_below(best, reference),
        layout_file=None,
        our_reference=ours.cost if ours else None,
        our_reference_bound=ours.lower_bound if ours else None,
        our_reference_gap=_excess(best, ours.cost if ours else None),
        proofs=sum(run.status == Status.OPTIMAL for run in good),
        own_bound=own_bound,
        own_gap=_gap(best, own_bound),
        certificate_bound=_most(run.certificate_bound for run in good),
        certificate_bytes=max((run.certificate_bytes or 0 for run in good), default=0) or None,
        check_time=_most(run.check_time for run in good),
        lower_bound=lower_bound,
        gap=_gap(best, lower_bound),
        error=error,
        results=tuple(runs),
    )


def _known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]


def _most(values: Iterable[float | None]) -> float | None:
    return max(_known(values), default=None)


def _mean(values: Iterable[float | None]) -> float | None:
    known = _known(values)
    return mean(known) if known else None  # exact, so that equal costs have that same mean


def _excess(cost: float | None, reference: float | None) -> float | None:
    if cost is None or reference is None:
        return None
    differ = is_below(cost, reference) or is_below(reference, cost)
    return (cost - reference) / reference if differ else 0.0


def _gap(cost: float | None, bound: float | None) -> float | None:
    gap = relative_gap(cost, bound)
    return 0.0 if gap is not None and abs(gap) < RESOLUTION else gap


def _best_status(runs: Sequence[RunRecord]) -> str:
    reached = {run.status for run in runs}
    return next((status for status in Status if status in reached), Status.UNKNOWN).value


def _first_error(runs: Sequence[RunRecord], bound: RunRecord | None) -> str | None:
    failed = [run for run in runs if run.error]
    if failed:
        share = f"{len(failed)} of {len(runs)} runs failed, first with seed {failed[0].seed}: "
        return f"{share if len(runs) > 1 else ''}{failed[0].error}"
    return f"the bound failed: {bound.error}" if bound and bound.error else None
