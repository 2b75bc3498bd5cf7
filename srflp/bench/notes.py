"""What the reader of a bench's table must know about single rows."""

from collections.abc import Iterator, Sequence

from srflp.bench.comparisons import LEVEL, Comparison
from srflp.bench.guests.guest import GRACE_SECONDS
from srflp.bench.rows import Row, adds_our_reference, is_below
from srflp.bench.subjects import Subject
from srflp.support.text import format_number


def notes_on(
    subjects: Sequence[Subject], rows: Sequence[Row], comparisons: Sequence[Comparison] = ()
) -> list[str]:
    """Return sentences on the references, the comparisons, and what was flagged or failed."""
    notes = []
    sources = {name: None for row in rows if row.source for name in row.source.split("; ")}
    if sources:
        notes.append(f"Reference and Proven are as published: {'; '.join(sources)}.")
    if any(map(adds_our_reference, rows)):
        notes.append("Our ref. is the best cost from earlier runs of srflp. It is not published.")
    if any(row.paper_cost for row in rows):
        notes.append("Paper: HCSA in Hosseini-Nasab & Emami 2012, on their machine.")
    padded = [s.name for s in subjects if s.instance and s.published and s.published.clearance]
    if padded:
        notes.append(f"With the catalog's clearance, as published: {', '.join(padded)}.")
    void = [s.name for s in subjects if s.entry and s.entry.best_cost and not s.published]
    if void:
        notes.append(f"Published values are for other settings or rules: {', '.join(void)}.")
    num_instances = len({row.name for row in rows})
    notes += (_verdict(pair, num_instances, len(comparisons) > 1) for pair in comparisons)
    notes += _incidents(rows)
    notes += (note for row in rows for note in _flags(row))
    notes += (_failure(row) for row in rows if row.error)
    return list(dict.fromkeys(notes))  # an instance's notes come up once for each method


def _verdict(pair: Comparison, num_instances: int, is_corrected: bool) -> str:
    first, second = pair.methods
    left_out = num_instances - pair.wins - pair.ties - pair.losses
    score = f"{first} against {second} by mean cost: {pair.wins} won, {pair.ties} tied, "
    score += f"{pair.losses} lost"
    score += f", {left_out} left out as one of them failed or has no cost." if left_out else "."
    if pair.too_few or pair.p_holm is None:
        return f"{score} Too few instances differ to tell which is better."
    corrected = f", or {pair.p_holm:.2g} with Holm's correction" if is_corrected else ""
    finding = "significant" if pair.p_holm < LEVEL else "not significant"
    return f"{score} Wilcoxon's p is {pair.p_value:.2g}{corrected}: {finding} at {LEVEL:.0%}."


def _incidents(rows: Sequence[Row]) -> Iterator[str]:
    """Say once for each method what it did amiss, with the details of the first time."""
    late = f"its best layout came up to {GRACE_SECONDS:g} s after the time limit, and counts"
    cases: dict[tuple[str, str], list[str]] = {}
    for row in rows:
        for run in row.results:
            for incident in [late] * run.late + (run.incidents or []):
                cases.setdefault((row.method, incident.partition(":")[0]), []).append(incident)
    for (method, _), alike in cases.items():
        yield f"{method}, in {len(alike)} of its runs: {alike[0]}."


def _flags(row: Row) -> Iterator[str]:
    if is_below(row.best_cost, row.our_reference_bound):
        yield f"{row.name}: {row.method} found a cost below our stored bound, which is thus wrong."
    if row.reference is None:
        return
    reference = format_number(row.reference)
    if row.below_reference:
        claim = "published as optimal" if row.proven else "the best published"
        yield (
            f"* {row.name}: {row.method} found a cost below {reference}, {claim}. "
            f"The layout is kept in {row.layout_file}."
        )
    if is_below(row.reference, row.own_bound):
        yield f"{row.name}: our own bound is above the published {reference}; one of them is wrong."
    if row.proven and row.paper_cost and is_below(row.paper_cost, row.reference):
        cut_off = row.paper_cost == int(row.reference)
        verdict = "is the optimum {} without its .5" if cut_off else "is below the optimum {}"
        ending = "" if cut_off else ": no layout has that cost"
        paper = format_number(row.paper_cost)
        yield f"{row.name}: the paper's {paper} {verdict.format(reference)}{ending}."


def _failure(row: Row) -> str:
    return (
        f"Failed: {row.name} with {row.method}: {row.error}"
        if row.results
        else f"Failed: {row.error}"
    )
