"""The journal of an unfinished bench."""

import shutil
from importlib import import_module
from pathlib import Path

import pytest

from srflp import InputError
from srflp.bench import RunRecord
from srflp.bench.files import journal
from srflp.bench.files.journal import Journal
from srflp.bench.machine import environment

SAMPLE = Path(__file__).parent / "data" / "sample.journal"


def test_a_cut_line_costs_one_run():
    """The sample is read, and runs can be added after a line that a kill has cut short."""
    Path("cut").write_bytes(SAMPLE.read_bytes()[:-20])
    Journal(Path("cut")).append("more", RunRecord(status="feasible", cost=2.5))
    runs = Journal(Path("cut")).read()
    assert list(runs) == ["random-4-0/hcsa/0", "more"]
    assert sorted(runs["random-4-0/hcsa/0"].order) == ["1", "2", "3", "4"]


def test_a_newer_format_is_refused():
    """It is not mistaken for a damaged line."""
    Path("newer").write_text('{"format": 2, "runs": []}')
    with pytest.raises(InputError, match="format 2, from a newer"):
        Journal(Path("newer")).read()


@pytest.mark.parametrize("output", [Path("table.csv"), None])
def test_another_solver_has_another_journal(monkeypatch, output):
    """Old results are not read, and are pointed out."""
    old = Journal.for_work("work", output)
    old.append("run", RunRecord(status="feasible"))
    assert list(Journal.for_work("work", output).read()) == ["run"]
    assert not Journal.for_work("other work", output).read()
    monkeypatch.setattr(journal, "versions", lambda: {"solver": "changed"})
    new = Journal.for_work("work", output)
    assert not new.read()
    assert new.strangers() == [old.path]


def test_the_solver_hash_follows_the_code(monkeypatch, tmp_path):
    """An edit in a kernel changes the hash; one in the command line does not."""
    for folder in ("cli", "heuristics", "models"):
        source = Path(import_module(f"srflp.{folder}").__file__).parent
        shutil.copytree(source, f"copy/{folder}", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr("srflp.__path__", [str(tmp_path / "copy")])
    hashes = [environment.solver_hash.__wrapped__()]
    for edited in ("cli", "heuristics", "models/sdp"):
        Path("copy", edited, "__init__.py").write_text("edited = True")
        hashes.append(environment.solver_hash.__wrapped__())
    assert hashes[0] == hashes[1]
    assert len(set(hashes)) == 3
