"""What a program that embeds the solver needs."""

import io
import json
import random
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
import pytest

import srflp
from srflp import InputError, Instance, Layout, Rule, Status, report
from srflp.instances import generate
from srflp.writers import write_result

PLANT = generate(60)
FLOWS = b"From,To,Trips\nA,B,3\nB,C,1\n"
TODAY = b"Name,Length (m),Start (cm)\nA,2,0\nC,1,200\nB,3,300\n"


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({}, {}),
        ({"rows": 2}, {}),
        ({"today": range(60)}, {"plans": "moves"}),
        ({"rules": [Rule.before(0, 1)]}, {"method": "hcsa", "rule_costs": True}),
    ],
)
def test_an_event_ends_a_run_in_another_thread(changes, options):
    plant, stop, seen = PLANT.replace(**changes), Event(), []

    def listen(progress):
        seen.append(progress)
        if progress.layout:
            stop.set()

    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(
            srflp.solve, plant, time_limit=3600, threads=1, callback=listen, stop=stop, **options
        ).result()
    assert result.interrupted
    assert srflp.verify(plant, result, time_limit=0).valid
    assert all(step.layout.cost == step.cost for step in seen if step.cost is not None)
    assert not any(step.layout for step in result.history)


def test_an_event_holds_for_its_own_call_alone():
    stop = Event()
    stop.set()
    assert srflp.verify(PLANT, range(60), time_limit=3600, stop=stop).interrupted
    assert not srflp.solve(generate(6)).interrupted
    with pytest.raises(InputError, match="Event"):
        srflp.solve(PLANT, stop=True)


def test_file_objects_are_read_like_files(tmp_path):
    files = {"flows.csv": FLOWS, "today.csv": TODAY, "rules.toml": b'stay = ["A"]'}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    flows, today, rules = (tmp_path / name for name in files)
    both = io.BytesIO(TODAY)
    plant = srflp.read(
        io.BytesIO(FLOWS), lengths=both, today=both, rules=io.BytesIO(files[rules.name])
    )
    assert plant == srflp.read(flows, lengths=today, today=today, rules=rules)
    assert not both.closed


def test_only_rules_on_disk_may_name_other_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "today.csv").write_text("A\nB\nC\n")
    (tmp_path / "rules.toml").write_bytes(rules := b'today = "today.csv"')
    with open("rules.toml", "rb") as file:
        assert srflp.read(io.BytesIO(FLOWS), rules=file).today
    upload = io.BytesIO(rules)
    upload.name = "mine.toml"
    with pytest.raises(InputError, match=r"^mine\.toml: today names another file"):
        srflp.read(io.BytesIO(FLOWS), rules=upload)


def test_a_file_object_that_cannot_serve_is_named():
    with pytest.raises(InputError, match=r"^the lengths: it is open as text"):
        srflp.read(io.BytesIO(FLOWS), lengths=io.StringIO("1 2 3"))
    (closed := io.BytesIO(FLOWS)).close()
    with pytest.raises(InputError, match=r"^the flows: cannot be read"):
        srflp.read(closed)


@pytest.mark.parametrize("seed", range(40))
def test_evaluate_agrees_with_verify(seed):
    rng = random.Random(seed)
    order, rows = rng.sample(range(6), 6), rng.choice([1, 2])
    rules = [Rule.before(0, 1), Rule.separation(2, 3, 1.5), Rule.zone(4, 0, 30)]
    plant = generate(6).replace(
        rows=rows,
        clearance=rng.choice([0, 0.3]),
        rules=rng.sample(rules, rng.randint(0, 2)),
        today=rng.choice([None, [range(3), range(3, 6)] if rows == 2 else range(6)]),
    )
    given = [order[:3], order[3:]] if rows == 2 else order
    if rng.random() < 0.5:
        centres = np.cumsum([rng.randint(40, 200) / 10 for _ in order])[order]
        given = Layout.from_positions(plant, centres, [1, 2] * 3 if rows == 2 else None)
    result, verdict = srflp.evaluate(plant, given), srflp.verify(plant, given, time_limit=0)
    assert result.cost == pytest.approx(verdict.cost, rel=1e-12)
    assert (result.problems, result.status == Status.FEASIBLE) == (verdict.problems, verdict.valid)
    assert srflp.verify(plant, result, time_limit=0).problems == verdict.problems


def test_a_layout_that_breaks_a_rule_is_written_and_shown_as_such(tmp_path):
    plant = Instance([1, 2, 3], [[0, 1, 5], [1, 0, 0], [5, 0, 0]], "ABC", today=["A", "B", "C"])
    result = srflp.evaluate(plant.replace(rules=[Rule.before("A", "C")]), ["C", "A", "B"])
    assert (result.status, result.saving, len(result.problems)) == (Status.UNKNOWN, 10, 1)
    for suffix in ("json", "csv", "xlsx"):
        write_result(result, tmp_path / f"plan.{suffix}")
        assert srflp.evaluate(plant, tmp_path / f"plan.{suffix}").layout == result.layout
    assert json.loads((tmp_path / "plan.json").read_text())["problems"] == list(result.problems)
    for suffix in ("svg", "dxf"):
        report.save_plot(result, tmp_path / f"plan.{suffix}")
    report.write_report(result, tmp_path / "plan.html")
    page = report.render_report(result)
    assert "This layout is not valid." in page
    assert (tmp_path / "plan.html").read_text("utf-8") == page
    with pytest.raises(InputError, match="no layout of this instance"):
        srflp.evaluate(plant, ["A", "B"])
