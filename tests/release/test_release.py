"""Each recorded release still holds: adding is allowed, removing and reordering are not."""

import csv
import json
import pickle
import shutil
from contextlib import chdir, closing
from dataclasses import asdict
from pathlib import Path

import pytest

import srflp
from srflp.app.project import Project
from srflp.app.workbench import Workbench
from srflp.bench import run_bench
from srflp.bench.files.journal import Journal
from srflp.readers import read_layout
from tests.release import surface

RELEASES = sorted((Path(__file__).parent / "recorded").iterdir())
CASES = [path.parent for release in RELEASES for path in sorted(release.glob("*/instance.json"))]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def case_name(path):
    return f"{path.parent.name}-{path.name}"


each_case = pytest.mark.parametrize("case", CASES, ids=case_name)


def holds(data, saved):
    """Whether all that was saved is there. An object may have gained keys."""
    if isinstance(saved, dict):
        return all(key in data and holds(data[key], saved[key]) for key in saved)
    if isinstance(saved, list):
        return len(data) == len(saved) and all(map(holds, data, saved))
    return data == saved


def load(path):
    return json.loads(path.read_text("utf-8"))


def accepts_the_same_calls(old, new):
    def positional(parameters):
        return [p for p in parameters if p["kind"].startswith("POSITIONAL")]

    required = {p["name"] for p in old if p["default"] == "required"}  # these may gain a default
    new = [p | {"default": "required"} if p["name"] in required else p for p in new]
    kept = [p for p in new if p in old]
    added = [p for p in new if p not in old and not p["kind"].startswith("VAR")]
    in_place = positional(new)[: len(positional(old))] == positional(old)
    return kept == old and in_place and all(p["default"] != "required" for p in added)


def test_the_comparison_sees_each_kind_of_break():
    def parameter(name, default="required", kind="POSITIONAL_OR_KEYWORD"):
        return {"name": name, "kind": kind, "default": default}

    a, b, c = parameter("a"), parameter("b", "1"), parameter("c", "0")
    assert accepts_the_same_calls([a, b], [a, b, c])
    for new in ([a], [b, a], [a, c, b], [a, parameter("b", "2")], [a, b, parameter("c")]):
        assert not accepts_the_same_calls([a, b], new)


@each_release
def test_python_names(release):
    now = surface.python_names()
    for name, old in load(release / "python.json").items():
        assert name in now
        assert accepts_the_same_calls(old or [], now[name] or []), name


@each_release
def test_commands_and_flags(release):
    now = surface.command_line()
    for command, old in load(release / "command_line.json").items():
        arguments = [[p for p in params if not p["spellings"]] for params in (old, now[command])]
        assert arguments[0] == arguments[1]
        flags = {spelling: p for p in now[command] for spelling in p["spellings"]}
        for flag in old:
            for spelling in flag["spellings"]:
                new = flags.pop(spelling)
                assert set(flag["choices"]) <= set(new["choices"])
                assert new | {key: flag[key] for key in ("choices", "spellings")} == flag
        assert not any(flag["required"] for flag in flags.values())


@pytest.fixture(scope="module")
def now(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("answers")):
        return surface.answers()


@each_release
def test_exit_statuses_and_json_keys(release, now):
    for line, old in load(release / "answers.json").items():
        assert now[line]["status"] == old["status"], line
        assert set(old["keys"]) <= set(now[line]["keys"]), line


@each_case
def test_pickles(case):
    """They equal what the saved files hold, and can be worked with."""
    instance, rules, layout, result, verdict = pickle.loads((case / "objects.pickle").read_bytes())
    read = srflp.read(case / "instance.json")
    assert (instance, instance.name, rules) == (read, result.instance.name, read.rules)
    assert (instance.flows == read.flows).all()
    assert not instance.flows.flags.writeable
    assert layout == result.layout
    if result.format < 3:
        assert layout == srflp.Layout.from_order(instance, layout.order)
    assert srflp.verify(instance, layout, time_limit=0).cost == layout.cost
    assert holds(result.to_dict(), load(case / "result.json"))
    assert holds(verdict.to_dict(), load(case / "verdict.json"))
    assert str(result).startswith("Cost")
    assert srflp.solve(instance, start=result).cost == layout.cost
    assert srflp.solve(instance.replace(name="copy"), "hcsa", iterations=1).layout


@each_case
@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_instances_and_results(case, suffix):
    instance, saved = srflp.read(case / "instance.json"), load(case / "result.json")
    assert instance.fingerprint == saved["instance"]["fingerprint"]
    proposal = read_layout(case / f"result.{suffix}", instance)
    assert [instance.names[instance.index(f)] for f in proposal.order] == saved["order"]
    assert list(proposal.positions) == saved["positions"]
    assert srflp.verify(instance, proposal, time_limit=0).cost == saved["cost"]


@pytest.mark.parametrize("case", [c for c in CASES if (c / "proof.cert").exists()], ids=case_name)
def test_certificates_and_checkpoints(case, tmp_path):
    """Each gives the bound that it gave then."""
    instance, saved = srflp.read(case / "instance.json"), load(case / "verdict.json")
    verdict = srflp.verify(instance, case / "result.json", certificate=case / "proof.cert")
    assert (verdict.valid, verdict.optimal) == (True, saved["optimal"])
    assert verdict.lower_bound == pytest.approx(saved["lower_bound"], rel=1e-12)
    state = shutil.copy(case / "checkpoint.npz", tmp_path)
    limit = {"iterations": 1} if instance.rows > 1 else {"time_limit": 0}  # its prices need an LP
    resumed = srflp.solve(instance, checkpoint=state, **limit)
    assert any("went on from" in note for note in resumed.notes)
    assert resumed.lower_bound >= 0.999 * saved["lower_bound"]


@pytest.mark.parametrize(
    "case", [c for c in CASES if (c / "plant.project.json").exists()], ids=case_name
)
def test_projects(case, tmp_path):
    """Each has the plant, the proved variant, the hold and the history that it was saved with."""
    path = Path(shutil.copy(case / "plant.project.json", tmp_path))
    with closing(Workbench(Project.load(path))) as bench:
        view, (variant,) = bench.view(), bench.view()["variants"]
        assert bench.standing.whole() == srflp.read(case / "instance.json")
        assert (variant["name"], variant["isProved"]) == ("Best", True)
        assert (view["holds"], view["canUndo"]) == (["A"], True)


@each_release
def test_bench_tables_and_journals(release, tmp_path):
    """A table is never read back, so a new one must keep its keys and columns."""
    old, table = load(release / "table.json"), run_bench("clinic", "dp")
    assert surface.key_paths(old) <= surface.key_paths(table.to_dict())
    table.write(tmp_path / "table.csv")
    then, now = (
        next(csv.reader((folder / "table.csv").read_text("utf-8-sig").splitlines()))
        for folder in (release, tmp_path)
    )
    assert now[: len(then)] == then
    run = Journal(release / "runs.journal").read()["clinic"]
    assert asdict(run).items() >= load(release / "runs.journal")["run"].items()


def test_a_checkpoint_beside_noisy_positions(tmp_path):
    """Release 3551622 took a margin off the clearance of the row that bounds two."""
    folder = Path(__file__).parents[1] / "data" / "noisy-today"
    state = shutil.copy(folder / "checkpoint.npz", tmp_path)
    result = srflp.solve(srflp.read(folder / "plant.json"), checkpoint=state, time_limit=1)
    assert any("went on from" in note for note in result.notes)


def test_a_certificate_holds_whichever_side_is_first(tmp_path):
    flows = [[0, 1, 2, 3], [1, 0, 4, 0], [2, 4, 0, 1], [3, 0, 1, 0]]
    plant = srflp.Instance([1, 2, 3, 4], flows, rows=2, side_names="NS", today=[[0, 1], [2, 3]])
    result = srflp.solve(plant, certificate=tmp_path / "proof.cert", time_limit=1)
    turned = plant.replace(side_names="SN")
    assert turned.fingerprint != plant.fingerprint
    verdict = srflp.verify(turned, result, certificate=tmp_path / "proof.cert")
    assert (verdict.valid, verdict.cost) == (True, result.cost)
    assert verdict.lower_bound > 0
