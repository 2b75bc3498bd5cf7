"""The published values, and reading by name."""

import hashlib
import warnings
from dataclasses import replace
from pathlib import Path

import pytest

from srflp import InputError
from srflp.api.read import read, recognise
from srflp.instances import catalog, download
from srflp.instances.bundled import EXAMPLES
from srflp.support.text import name_key


def test_names_are_unambiguous():
    """No example, set and instance share a name, and no two single rows share their data."""
    names = [*EXAMPLES, *catalog.sets(), *catalog.entries()]
    assert len(set(map(name_key, names))) == len(names)
    rows = [e for e in catalog.entries().values() if e.rows == 1 and not e.loop]
    known = [e.fingerprint or e.sha256 for e in rows]
    assert len(set(known)) == 323


def test_published_bounds():
    """A proven cost is its own bound, and any other bound lies below the cost."""
    assert catalog.named("akv80_5").lower_bound == 1588885
    assert catalog.named("p1000").lower_bound is None
    for entry in catalog.entries().values():
        if entry.proven is False and entry.lower_bound:
            assert entry.lower_bound < entry.best_cost


def test_the_papers_sets():
    """They hold the 14 instances of Table 1 whose data is public, and the 20 of Table 2."""
    assert len(catalog.sets()["paper-small"]) == 14
    assert catalog.sets()["paper-large"] == catalog.sets()["akv"]
    assert catalog.paper_rows()["AKV60_2"] == catalog.PaperRow("2", 841792, 9.66)


def test_petits_set():
    """It has all 22 graphs, four of which stay in the set that they were released in."""
    petit = {entry.name: entry for entry in catalog.sets()["petit"]}
    assert (len(petit), len(catalog.sets()["minla"])) == (22, 62)
    assert (petit["gd95c"].set, petit["gd95c"].best_cost) == ("minla", 506)
    assert (petit["whitaker3"].best_cost, petit["crack"].best_cost) == (1143645, None)


def test_an_entry_with_only_a_checksum(monkeypatch):
    """Its original file is recognised, and neither other lengths nor another file are."""
    graph = b"3\n2\n1 2 1\n1 0 2 1 -1\n0 1 3 4\n"
    entry = replace(catalog.named("c2y"), sha256=hashlib.sha256(graph).hexdigest())
    monkeypatch.setitem(catalog.entries(), "c2y", entry)
    monkeypatch.setenv("SRFLP_DATA", ".")
    Path("c2y.gra").write_bytes(graph)
    assert recognise(read("c2y")) == entry
    assert recognise(read("c2y").replace(lengths=[1, 2, 3])) is None
    Path("c2y.gra").write_bytes(b"3\n2\n2 1 1\n1 2 0 0 -1\n0 2 3 4\n")
    with pytest.raises(InputError, match="not the catalog's c2y"):
        read("c2y")


def test_public_files_are_recognised(public_data, monkeypatch):
    """Each public file at hand has the content that its entry states."""
    monkeypatch.setenv("SRFLP_DATA", str(public_data))
    at_hand = [
        e for e in catalog.entries().values() if e.num_facilities < 5000 and download.local_file(e)
    ]
    assert at_hand
    for entry in at_hand:
        instance = read(entry.name)
        assert recognise(instance) == entry
        assert entry.describes(instance)


def test_a_magazine_holds_its_published_cost_only_with_its_own_slots(monkeypatch):
    """The number of slots comes from the original file, where the catalog lacks it."""
    text = b"3 5\n2 x 1 3 x\n9\n0 1 2\n1 0 3\n2 3 0\n"
    entry = catalog.named("magazine/sko-36")
    entry = replace(entry, num_facilities=3, sha256=hashlib.sha256(text).hexdigest())
    monkeypatch.setitem(catalog.entries(), entry.name, entry)
    monkeypatch.setenv("SRFLP_DATA", ".")
    Path("sko-36.txt").write_bytes(text)
    instance, longer = read(entry.name), read(entry.name, hall_length=6)
    assert recognise(instance).describes(instance)
    assert not recognise(longer).describes(longer)
    assert "it holds with loop=True and hall_length=5" in longer.notes[-1]


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples(name):
    """An example is read by its name in any case, without a warning, and has its lengths."""
    with warnings.catch_warnings(action="error"):
        instance = read(name.upper())
    assert (instance.name, instance.num_facilities) == (name, EXAMPLES[name].num_facilities)
    assert instance.lengths.min() > 1


def test_a_file_comes_before_a_name(toys):
    """A user's own file called workshop is the one that is read, but a folder is not."""
    Path("workshop").write_text(toys["Plain"])
    Path("clinic").mkdir()
    assert read("workshop").num_facilities == 5
    assert read("clinic").num_facilities == 8


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("worksop", "did you mean 'workshop'"),
        ("akv", "this is a set"),
        ("workshop.xlsx", "instances fetch workshop"),
        ("AKV60-1", "'AKV60_1'"),
    ],
)
def test_unknown_names(name, message):
    """A name that is nothing we can read gets a hint."""
    with pytest.raises(InputError, match=message):
        read(name)


def test_only_a_name_brings_its_clearance(toys, monkeypatch):
    """A bare file is recognised by its content and keeps its clearance, with a note."""
    Path("data").mkdir()
    Path("data/Padded").write_text(toys["Padded"])
    Path("renamed").write_text(toys["Padded"].replace(" ", ","))
    monkeypatch.setenv("SRFLP_DATA", "data")
    assert read("padded").clearance == 10
    assert read("Padded", clearance=0).clearance == 0
    bare = read("renamed")
    assert bare.clearance == 0
    assert "This is Padded" in bare.notes[-1]
    assert "clearance=10" in bare.notes[-1]


def test_a_namesake_is_not_the_instance(toys, monkeypatch):
    """Other data under a catalog name is refused by that name, and unrecognised by its path."""
    Path("data").mkdir()
    Path("data/Plain").write_text("2\n1 2\n0 3\n3 0\n")
    monkeypatch.setenv("SRFLP_DATA", "data")
    with pytest.raises(InputError, match="not the catalog's Plain"):
        read("Plain")
    assert "catalog" not in " ".join(read("data/Plain").notes)
