"""Our own references, and the catalog as Python lists it."""

import re
from pathlib import Path

import pytest

import srflp
from srflp.bench import RunRecord
from srflp.bench.inputs.subjects import Subject
from srflp.bench.rows import summarise
from srflp.bench.text.columns import columns
from srflp.instances import catalog, list_instances, list_sets, references

ROOT = Path(__file__).parents[2]


def test_no_reference_contradicts_itself_or_a_published_value():
    assert references.by_name()
    for name, ours in references.by_name().items():
        published = catalog.entries()[name]
        assert ours.layout_file.is_file()
        assert (ours.lower_bound or 0) <= min(ours.cost, published.best_cost or ours.cost)
        assert (published.lower_bound or 0) <= ours.cost


def test_each_layout_has_its_cost(public_data, monkeypatch):
    monkeypatch.setenv("SRFLP_DATA", str(public_data))
    for entry in list_instances():
        if entry["file"] and entry["our_reference"] is not None:
            instance = srflp.read(entry["name"])
            verdict = srflp.verify(instance, entry["our_reference_layout"], time_limit=0)
            assert verdict.valid
            assert verdict.cost == entry["our_reference"] == references.reference_for(instance).cost


def test_a_row_has_our_reference_for_the_very_same_problem(public_data):
    instance, ours = srflp.read(public_data / "medium" / "N25-1"), references.by_name()["N25-1"]
    runs = [RunRecord(status="feasible", cost=1.5 * ours.cost)]
    row = summarise(Subject("mine", instance), "hcsa", runs, None)
    assert (row.reference, row.our_reference, row.our_reference_gap) == (None, ours.cost, 0.5)
    assert columns([row])["Gap to our ref."] == ["50%"]
    assert Subject("mine", instance.replace(clearance=1)).ours is None


def test_no_solver_imports_them():
    folders = ("models", "heuristics", "srflp/methods", "srflp/api", "srflp/verifier")
    files = [file for folder in folders for file in (ROOT / folder).rglob("*.py")]
    words = re.compile(r"import.*\b(references|list_instances)\b|instances\.(references|listing)")
    assert len(files) > 20
    assert not [file for file in files if words.search(file.read_text("utf-8"))]


def test_listing():
    assert [entry["name"] for entry in list_instances("AKV", "akv60_1")] == list_sets()["akv"]
    assert len(list_instances()) == len(catalog.entries())
    with pytest.raises(srflp.InputError, match="did you mean 'akv'"):
        list_instances("avk")
