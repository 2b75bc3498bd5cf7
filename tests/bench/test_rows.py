"""The figures of a row and the forms of a table, from runs that are made up."""

import csv
import json
from dataclasses import fields, replace
from pathlib import Path

import pytest

from srflp import InputError
from srflp.bench import Row, RunRecord, Table
from srflp.bench.inputs.subjects import Subject
from srflp.bench.machine.environment import environment
from srflp.bench.rows import summarise
from srflp.bench.text.columns import columns
from srflp.bench.text.notes import notes_on
from srflp.instances import catalog, generate

ENTRY = replace(catalog.named("S8"), best_cost=100.0, proven=False, lower_bound=80.0)
SUBJECT = Subject("toy", generate(8), entry=ENTRY)


def runs(*costs, **others):
    return [
        RunRecord(seed=k, status="feasible", cost=cost, **others) for k, cost in enumerate(costs)
    ]


def table(*rows):
    notes = tuple(notes_on([SUBJECT], rows))
    settings = {"methods": ["hcsa"]}
    return Table(rows=rows, settings=settings, environments=(environment(),), notes=notes)


def test_costs_hits_and_gaps():
    """Each figure is what a reader would work out by hand."""
    row = summarise(SUBJECT, "hcsa", runs(100.0, 112.0, 100.0), None)
    assert (row.best_cost, row.mean_cost, row.worst_cost, row.hits) == (100, 104, 112, 2)
    assert (row.reference_gap, row.mean_reference_gap, row.gap) == (0, 0.04, 0.2)
    assert (row.status, row.own_bound, row.below_reference) == ("feasible", None, False)


@pytest.mark.parametrize(("costs", "shown"), [((7547.675,) * 2, "7547.675"), ((1, 1, 2), "1.33")])
def test_the_mean_as_shown(costs, shown):
    """Rounding does not take it outside the costs."""
    assert columns([summarise(SUBJECT, "hcsa", runs(*costs), None)])["Mean"] == [shown]


@pytest.mark.parametrize(("own", "better"), [(70.0, 80), (90.0, 90)])
def test_bounds_are_kept_apart(own, better):
    """The published bound and ours each have a field, and lower_bound is the better."""
    row = summarise(SUBJECT, "hcsa", runs(100.0), RunRecord(status="feasible", lower_bound=own))
    assert (row.published_bound, row.own_bound, row.lower_bound) == (80, own, better)


def test_a_published_proof_is_not_ours():
    """Matching a proven value does not make a row optimal."""
    proven = replace(SUBJECT, entry=replace(ENTRY, proven=True, lower_bound=100.0))
    row = summarise(proven, "hcsa", runs(100.0), None)
    assert (row.status, row.proofs, row.own_gap, row.gap) == ("feasible", 0, None, 0)


def test_contradictions_with_the_catalog():
    """A refuted bound gives no negative gap, and our bound above a published cost is flagged."""
    assert summarise(SUBJECT, "hcsa", runs(79.0), None).gap is None
    row = summarise(SUBJECT, "sdp", runs(120.0, lower_bound=110.0), None)
    assert "one of them is wrong" in str(table(row))


def test_a_failed_run_fails_its_row():
    """The row keeps the other runs' figures, and names the seed and the cause."""
    row = summarise(SUBJECT, "hcsa", [*runs(100.0), RunRecord(seed=1, error="no memory")], None)
    assert (row.status, row.runs, row.best_cost) == ("failed", 1, 100)
    assert "seed 1: no memory" in str(table(row))
    assert not table(row).ok


def test_names_stay_text():
    """No form lets a name act as a formula, as markup or on the terminal."""
    name = "=a_1&|<b>\x1b"
    written = table(summarise(replace(SUBJECT, name=name), "hcsa", runs(100.5), None))
    for suffix in ("csv", "json", "md", "tex"):
        written.write(f"t.{suffix}")
        assert environment()["versions"]["solver"] in Path(f"t.{suffix}").read_text()
    [cells] = csv.DictReader(Path("t.csv").read_text().splitlines())
    assert (cells["name"][0], cells["best_cost"]) == ("'", "100.5")
    assert json.loads(Path("t.json").read_text())["rows"][0]["name"] == name
    assert r"| =a_1\&\|\<b\>\\x1b | hcsa |" in Path("t.md").read_text("utf-8")
    assert r"=a\_1\&\textbar{}\textless{}b" in Path("t.tex").read_text()
    assert "\x1b" not in str(written)
    assert "<b>" not in written._repr_html_()
    with pytest.raises(InputError, match="must end in"):
        written.write("t.doc")


def test_a_narrow_terminal_loses_no_cell():
    """The table is split into blocks that fit."""
    shown = table(summarise(SUBJECT, "hcsa", runs(100.0, 1234567.5), None))
    blocks = shown.text(width=40).split("\n\n")[:-1]
    assert len(blocks) > 1
    assert max(len(line) for block in blocks for line in block.splitlines()) <= 40
    assert set(shown.text(width=40).split()) == set(shown.text().split())


def test_the_saved_form_is_stable():
    """Every field of the first format is still there, and the manual explains each."""
    sample = json.loads((Path(__file__).parent / "data" / "table.json").read_text())
    now = table(summarise(SUBJECT, "hcsa", runs(100.0), None)).to_dict()
    assert sample.keys() <= now.keys()
    assert sample["rows"][0].keys() <= now["rows"][0].keys()
    assert sample["rows"][0]["results"][0].keys() <= now["rows"][0]["results"][0].keys()
    manual = (Path(__file__).parents[2] / "docs" / "bench.md").read_text("utf-8")
    assert not [field.name for field in fields(Row) if f"`{field.name}`" not in manual]
