"""Whole benches on this machine."""

import json
from dataclasses import replace
from pathlib import Path
from unittest.mock import Mock

import pytest

import srflp
from srflp import InputError, OutputError, solve
from srflp.bench import run_bench, tasks
from srflp.bench.pools import local
from srflp.instances import catalog, generate
from srflp.readers import read_layout


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """Spare each test the start of a process, and let it patch the solver."""
    monkeypatch.setattr(local.LocalPool, "_attempt", lambda _, task: task.attempt())


def test_a_set(mirror):
    """A missing member costs its row, a clearance is applied, and a record is flagged and kept."""
    del mirror.files["Plain"]
    table = run_bench("toys", "hcsa", runs=2, seed=5, iterations=3, output="table.json")
    missing, padded, beaten = table.rows
    assert (missing.status, missing.runs, table.ok) == ("failed", 0, False)
    assert "404" in missing.error
    assert (padded.clearance, padded.hits, padded.best_cost) == (10, 2, padded.reference)
    assert [run.seed for run in padded.results] == [5, 6]
    assert (padded.below_reference, beaten.below_reference) == (False, True)
    assert f"kept in {beaten.layout_file}" in str(table)
    instance = srflp.read("Beatable")
    verdict = srflp.verify(instance, read_layout(beaten.layout_file, instance), time_limit=0)
    assert (verdict.valid, verdict.cost) == (True, beaten.reference - 5)
    assert json.loads(Path("table.json").read_text()) == table.to_dict()


def test_a_folder(toys):
    """Files are recognised by content, and a table among them is no instance."""
    Path("files").mkdir()
    for name, text in {
        "a10": toys["Padded"],
        "a9": "3\n1 2",
        ".hidden": "",
        "Thumbs.db": "",
    }.items():
        Path("files", name).write_text(text)
    for _ in range(2):
        broken, padded = run_bench("files", "dp", output="files/table.csv").rows
        assert "a9" in broken.error
        assert (padded.name, padded.catalog_name, padded.hits) == ("a10", "Padded", 1)
    [unpadded] = run_bench("files/a10", "dp", clearance=0).rows
    assert (unpadded.reference, unpadded.hits, unpadded.status) == (None, None, "optimal")


def test_namesakes_and_repeats():
    """Different instances of one name each get a row; the same one twice gets one."""
    one, other = (generate(4, seed=seed).replace(name="plant") for seed in (1, 2))
    assert [row.name for row in run_bench([one, other, one], "dp").rows] == ["plant", "plant (2)"]


def test_the_papers_figures(mirror):
    """The paper's sets show its cost and seconds, and point out a cost that no layout has."""
    table = run_bench("paper-small", "dp")
    assert (table.rows[0].paper_cost, table.rows[0].paper_seconds) == (
        table.rows[0].reference - 2,
        7.5,
    )
    assert "no layout has that cost" in str(table)


def test_the_solver_hears_of_the_reference_only_on_request(mirror, monkeypatch):
    """--stop-at-reference passes the target, and the table says so."""
    targets = []

    def spy(*arguments, **options):
        targets.append(options.get("target"))
        return solve(*arguments, **options)

    monkeypatch.setattr(tasks, "solve", spy)
    assert "target" not in str(run_bench("Plain", "hcsa", iterations=1))
    assert not any(targets)
    assert "target" in str(run_bench("Plain", "hcsa", stop_at_reference=True))
    assert targets[-1] == catalog.named("Plain").best_cost


def test_no_warm_start(monkeypatch):
    """It reaches the solver, and the table says so."""
    monkeypatch.setattr(tasks, "_warm_up", lambda method: None)
    monkeypatch.setattr(tasks, "solve", spy := Mock(wraps=solve))
    assert "no warm start" in str(run_bench("clinic", "dp", warm_start=False))
    assert spy.call_args.kwargs["warm_start"] is False


def test_every_layout_is_verified(monkeypatch):
    """A solver that misstates a cost fails its row."""

    def cheat(*arguments, **options):
        result = solve(*arguments, **options)
        return replace(result, layout=replace(result.layout, cost=1.0))

    monkeypatch.setattr(tasks, "solve", cheat)
    [row] = run_bench("clinic", "hcsa", iterations=1).rows
    assert (row.status, row.best_cost) == ("failed", None)
    assert "the check failed" in row.error


def test_our_own_bound():
    """--bound gives a heuristic's row a gap."""
    [row] = run_bench("clinic", "hcsa", iterations=5, bound=20).rows
    assert row.own_bound == row.lower_bound == srflp.solve(srflp.read("clinic"), "dp").cost
    assert row.own_gap == (row.best_cost - row.own_bound) / row.best_cost


def test_certificates():
    """A prover's certificate is kept with its layout, measured, and passes again."""
    searched, proved = run_bench("clinic", ["hcsa", "sdp"], certificates="proofs").rows
    assert (searched.error, searched.certificate_bytes) == (None, None)
    certificate, instance = Path("proofs/clinic-sdp-0.cert"), srflp.read("clinic")
    assert proved.certificate_bytes == certificate.stat().st_size
    assert (proved.status, proved.certificate_bound) == ("optimal", proved.best_cost)
    layout = read_layout("proofs/clinic-sdp-0.layout.json", instance)
    assert srflp.verify(instance, layout, certificate=certificate, time_limit=0).optimal


def test_a_misspelt_keyword():
    """It is not taken for one of `read`, even where no file is read."""
    with pytest.raises(TypeError, match="time_limt"):
        run_bench(generate(4), "dp", time_limt=1)


def stop_after_two(step):
    if step.stage == "runs" and step.done == 2:
        raise KeyboardInterrupt


@pytest.mark.parametrize("output", ["table.md", ()])
def test_resuming(output):
    """Only the same unfinished bench goes on, and not when it is to be fresh."""
    settings = {"methods": "hcsa", "runs": 3, "iterations": 2, "output": output}
    partial = run_bench("clinic", **settings, callback=stop_after_two)
    assert (partial.interrupted, partial.ok, partial.rows[0].runs) == (True, False, 2)
    assert run_bench("clinic", **settings | {"iterations": 3}).resumed == 0
    assert run_bench("clinic", **settings, clearance=1).resumed == 0
    whole = run_bench("clinic", **settings)
    assert (whole.resumed, whole.rows[0].runs) == (2, 3)
    assert whole.rows[0].results[:2] == partial.rows[0].results
    assert run_bench("clinic", **settings, callback=stop_after_two).resumed == 0
    assert run_bench("clinic", **settings, fresh=True).resumed == 0
    assert not list(Path().glob("*.journal"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"methods": "hsca"}, "did you mean 'hcsa'"),
        ({"runs": 0}, "runs is 0"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"output": "table.doc"}, "must end in"),
        ({"output": "nowhere/table.csv"}, "cannot be written"),
        ({"sources": "akv"}, "none of the 20 instances"),
        ({"sources": []}, "at least one"),
    ],
)
def test_refusals(arguments, message):
    """What cannot work is refused before any run."""
    with pytest.raises(InputError, match=message):
        run_bench(**{"sources": "clinic"} | arguments)


def test_a_failed_output_costs_no_other(full_disk):
    """The journal stays, and the same call then makes only what is missing."""
    options = {"certificates": "proofs", "output": ["table.csv", "table.md"]}
    full_disk(".csv", ".cert")
    with pytest.raises(OutputError, match=r"(?s)0\.cert: cannot.*\ntable\.csv: cannot") as caught:
        run_bench("clinic", ["sdp", "hcsa"], **options)
    assert [row.runs for row in caught.value.result.rows] == [1, 1]
    assert Path("table.md").exists()
    full_disk()
    assert run_bench("clinic", ["sdp", "hcsa"], **options).resumed == 1
    assert len(list(Path("proofs").glob("*.cert"))) == 1
