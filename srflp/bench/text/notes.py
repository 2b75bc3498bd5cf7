"""What the reader of a bench's table must know about single rows."""

from collections.abc import Iterator, Sequence

from srflp.bench.comparisons import LEVEL, Comparison
from srflp.bench.inputs.subjects import Subject
from srflp.bench.rows import Row, adds_our_reference, is_below
from srflp.bench.text.columns import FIELDS
from srflp.support.text import format_number

_PUBLISHED = {  # the fields that show or rest on published values
    *("reference", "proven", "published_bound", "hits", "below_reference", "lower_bound", "gap"),
    *("reference_gap", "mean_reference_gap"),
}
_OURS = {"our_reference", "our_reference_bound", "our_reference_gap"}
_PAPER = {"paper_cost", "paper_seconds"}


def notes_on(
    subjects: Sequence[Subject],
    rows: Sequence[Row],
    comparisons: Sequence[Comparison] = (),
    fields: Sequence[str] | None = None,
) -> list[str]:
    """Return sentences on the references, the comparisons, and what was flagged or failed."""
    notes = list(_legend(rows, fields))
    padded = [s.name for s in subjects if s.instance and s.published and s.published.clearance]
    if padded:
        notes.append(f"With the catalog's clearance, as published: {', '.join(padded)}.")
    void = [s.name for s in subjects if s.entry and s.entry.best_cost and not s.published]
    if void:
        notes.append(f"Published values are for other settings or rules: {', '.join(void)}.")
    num_instances = len({row.name for row in rows})
    num_tested = sum(pair.p_value is not None for pair in comparisons)
    notes += (_verdict(pair, num_instances, num_tested > 1) for pair in comparisons)
    notes += _incidents(rows)
    notes += (note for row in rows for note in _flags(row, "best_cost" in (fields or FIELDS)))
    notes += (_failure(row) for row in rows if row.error)
    return list(dict.fromkeys(notes))  # an instance's notes come up once for each method


def _legend(rows: Sequence[Row], fields: Sequence[str] | None) -> Iterator[str]:
    """Say where the columns that are shown come from."""
    shown = set(fields or FIELDS)
    sources = {name: None for row in rows if row.source for name in row.source.split("; ")}
    if sources and shown >= {"reference", "proven"}:
        yield f"Reference and Proven are as published: {'; '.join(sources)}."
    elif sources and shown & _PUBLISHED:
        yield f"The published values are from: {'; '.join(sources)}."
    has_ours = any(row.our_reference is not None for row in rows)
    if any(map(adds_our_reference, rows)) if fields is None else has_ours and shown & _OURS:
        yield "Our ref. is the best cost from earlier runs of srflp. It is not published."
    if shown & _PAPER and any(row.paper_cost for row in rows):
        yield "Paper: HCSA in Hosseini-Nasab & Emami 2012, on their machine."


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
    late = "its best layout came after the time limit, and counts"
    cases: dict[tuple[str, str], list[str]] = {}
    for row in rows:
        for run in row.results:
            for incident in [late] * run.late + (run.incidents or []):
                cases.setdefault((row.method, incident.partition(":")[0]), []).append(incident)
    for (method, _), alike in cases.items():
        yield f"{method}, in {len(alike)} of its runs: {alike[0]}."


def _flags(row: Row, has_asterisks: bool) -> Iterator[str]:
    if is_below(row.best_cost, row.our_reference_bound):
        yield f"{row.name}: {row.method} found a cost below our stored bound, which is thus wrong."
    if row.reference is None:
        return
    reference = format_number(row.reference)
    if row.below_reference:
        claim = "published as optimal" if row.proven else "the best published"
        mark = "* " if has_asterisks else ""
        yield (
            f"{mark}{row.name}: {row.method} found a cost below {reference}, {claim}. "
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
