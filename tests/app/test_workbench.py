"""What the page can ask for, without a page."""

import io
import json
import os
import shlex
import shutil
import time
import zipfile
from contextlib import closing
from pathlib import Path

import ezdxf
import numpy as np
import psutil
import pytest
from click.testing import CliRunner
from PIL import ExifTags, Image

import srflp
from srflp import InputError
from srflp.app import answers
from srflp.app.opening import open_project
from srflp.app.plant import instance_of, plant_of
from srflp.app.project import Project
from srflp.app.sources import encoded
from srflp.app.workbench import ConflictError, Workbench
from srflp.cli import program
from srflp.instances.bundled import EXAMPLES
from tests.floors import floor_case
from tests.mixed import mixed_case, with_idle_forecast
from tests.mixed_halls import mixed_hall
from tests.steps import spots_of

SAMPLE = Path(__file__).parents[1] / "data" / "project_format_1.json"
TRIPS = "From,To,Trips\nSaw,Weld,5\nWeld,Paint,3\nPaint,Saw,1"
SURVEY = "Machine,Length,Start,Move cost\nSaw,2,0,10\nPaint,4,3,30\nWeld,3,8,20"


def act(bench, action, **arguments):
    view = bench.worker.submit(bench.act, bench.revision, action, arguments).result()
    return json.loads(json.dumps(view, allow_nan=False))


def upload(bench, files):
    contents = {name: x if isinstance(x, bytes) else x.encode() for name, x in files.items()}
    return act(bench, "upload", files={name: encoded(data) for name, data in contents.items()})


def wait_until(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def finished(bench):
    wait_until(lambda: bench.run is None)
    return bench.worker.submit(bench.view).result()


def solved(bench, time_limit=20):
    act(bench, "solve", time_limit=time_limit, seed=0)
    return finished(bench)


def through_json(instance):
    return instance_of(json.loads(json.dumps(plant_of(instance) | {"title": instance.name})))


@pytest.mark.parametrize("seed", range(12))
def test_a_plant_comes_back_as_the_same_instance(seed):
    plant = mixed_hall(seed, n=9)[0] if seed % 2 else mixed_case(seed)[0]
    plant = with_idle_forecast(plant) if seed % 3 == 0 else plant
    copy = through_json(plant)
    assert (copy, copy.depths, copy.side_names) == (plant, plant.depths, plant.side_names)
    assert answers.key_of(copy) == answers.key_of(plant)


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_examples_files_find_their_roles(name, bench):
    example = EXAMPLES[name]
    wanted = act(bench, "example", name=name)["sources"]
    assert bench.standing.instance == srflp.read(name)
    act(bench, "step", way=-1)
    files = {own: (example.path.parent / own).read_bytes() for own in wanted["sheets"]}
    assert upload(bench, files)["sources"]["roles"] == wanted["roles"]


def test_files_may_come_one_by_one_and_edits_outlast_them(bench):
    assert "flows are still missing" in upload(bench, {"survey.csv": SURVEY})["pending"]["message"]
    assert upload(bench, {"trips.csv": TRIPS})["today"]["figures"]["Cost"] == "60"
    act(bench, "set_facility", name="Saw", key="price", value=99)
    act(bench, "add_facility", name="Press", length=1)
    act(bench, "set_flow", source="Press", target="Saw", value=7)
    act(bench, "set_settings", values={"budget": 40})
    view = upload(
        bench, {"rules.toml": "clearance = 0.5", "survey.csv": SURVEY.replace("4,3", "5,3")}
    )
    plant = bench.standing.instance
    assert (plant.budget, plant.clearance, plant.total_flow) == (40, 0.5, 16)
    assert [(own["length"], own["price"]) for own in view["facilities"]] == [
        (2, 99),
        (3, 20),
        (5, 30),
        (1, None),
    ]
    view = upload(bench, {"trips.csv": TRIPS + "0"})
    assert "replaced your edits of the flows" in view["warnings"][0]


def test_the_flows_of_another_plant_start_anew(bench):
    act(bench, "example", name="shop")
    view = upload(bench, {"trips.csv": "From,To,Trips\nOven,Mixer,4\nMixer,Silo,2"})
    assert (view["title"], view["rules"], view["sources"]["roles"]) == (
        "trips",
        [],
        {"source": "trips.csv"},
    )


def test_an_open_choice_waits_beside_the_project(bench):
    routes = "Part,Pallets 2027,Pallets 2029,Route\nX,4,1,A > B > C\nY,2,10,C > A"
    view = upload(bench, {"routes.csv": routes})
    assert (view["pending"]["option"], view["canUndo"], bench.project.is_saved) == (
        "columns",
        False,
        False,
    )
    forecasts = view["sources"]["sheets"]["routes.csv"][0]["scenarios"]
    act(bench, "choose", roles={}, options={"scenario": forecasts})
    act(bench, "set_weight", scenario="Pallets 2029", weight=3)
    act(bench, "set_flow", source="A", target="B", value=8, scenario=0)
    assert bench.flows("b", 0)["lines"] == [["A", "B", [8, 1]], ["B", "C", [4, 1]]]
    assert bench.standing.instance.total_flow == (14 + 3 * 12) / 4


@pytest.mark.parametrize("name", ["{folder}/today.csv", "../{name}/today.csv", "today.csv"])
def test_a_file_that_rules_name_is_sought_among_the_uploads_alone(
    name, bench, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "today.csv").write_text(SURVEY)
    rules = f"today = '{name.format(folder=tmp_path, name=tmp_path.name)}'"
    view = upload(bench, {"trips.csv": TRIPS, "rules.toml": rules})
    assert "not among the files" in view["pending"]["message"]
    assert upload(bench, {"today.csv": SURVEY})["today"]["centres"] == [1, 9.5, 5]


def test_a_name_is_never_taken_for_a_path(bench, tmp_path):
    (tmp_path / "trips.csv").write_text(TRIPS)
    view = act(bench, "choose", roles={"source": str(tmp_path / "trips.csv")}, options={})
    assert "flows are still missing" in view["pending"]["message"]
    with pytest.raises(ValueError, match="no such role or option"):
        act(bench, "choose", roles={}, options={"lengths": str(tmp_path / "trips.csv")})


@pytest.mark.parametrize(
    ("action", "arguments", "message"),
    [
        (
            "set_facility",
            {"name": "Saw", "key": "length", "value": "1,5"},
            "length of 'Saw' is '1,5'",
        ),
        ("set_facility", {"name": "Saw", "key": "length", "value": None}, "is blank"),
        ("add_facility", {"name": " saw", "length": 1}, "repeats the name 'Saw'"),
        ("set_flow", {"source": "Saw", "target": "Weld", "value": -1}, "is -1"),
        ("set_settings", {"values": {"max_moves": 1.5}}, "must be whole"),
        (
            "set_part",
            {"kind": "aisles", "index": None, "part": {"from": [1, 1], "to": [1, 1]}},
            "no length",
        ),
        ("add_rule", {"kind": "before", "facilities": ["Saw", "Saw"]}, "two different"),
        ("keep_variant", {"name": "A"}, "needs a name, and a layout"),
        ("upload", {"files": {"floor.png": encoded(b"<svg/>")}}, "floor.png: this is no PNG"),
        ("upload", {"files": {"floor.dxf": encoded(b"\0\1")}}, "floor.dxf: th"),
        ("solve", {"time_limit": 0, "seed": 0}, "the time limit is 0"),
    ],
)
def test_what_is_refused_leaves_the_project_as_it_was(action, arguments, message, bench):
    before = upload(bench, {"trips.csv": TRIPS}), bench.project.path.read_bytes()
    with pytest.raises(InputError, match=message):
        act(bench, action, **arguments)
    assert (json.loads(json.dumps(bench.view())), bench.project.path.read_bytes()) == before


def test_an_unfinished_hall_is_shown_with_what_is_amiss(bench):
    upload(bench, {"trips.csv": TRIPS, "survey.csv": SURVEY})
    assert act(bench, "set_shape", shape="drawn")["today"]["figures"]["Cost"] == "60"
    short = {"name": "South", "from": [0, 0], "to": [3, 0], "sides": "left"}
    view = act(bench, "set_part", kind="aisles", index=0, part=short)
    assert view["problem"]
    assert view["floor"]["hall"]["stretches"] == [[0, 0, 3]]
    view = act(bench, "set_part", kind="aisles", index=0, part=short | {"to": [20, 0]})
    assert (view["problem"], view["today"]["figures"]["Cost"]) == ("", "60")


def random_edit(rng, view):
    def pick(options):
        return options[rng.integers(len(options))]

    names, kind = (
        [own["name"] for own in view["facilities"]],
        pick(["aisles", "obstacles", "areas", "links"]),
    )
    one, other = rng.choice(names, 2).tolist()
    ends = rng.integers(0, 5, (2, 2)) * 10 if view["aisles"] else np.sort(rng.integers(0, 40, 2))
    part = {"from": ends[0].tolist(), "to": ends[1].tolist()} | (
        {"forbids": [one]} if kind == "areas" else {}
    )
    rule = pick(
        [("stay", [one]), ("separation", [one, other], 4), ("first", [one]), ("side", [one], 2)]
    )
    rows = rng.integers(
        0, len(view["floor"]["hall"]["rows"]) + 1 if view["floor"] else 1, len(names)
    )
    places = {
        "centres": (9.0 * rng.permutation(len(names)) + 5).tolist(),
        "sides": rows.clip(pick([0, 1])).tolist(),
    }
    setting = pick(
        [
            ("hall_length", 90),
            ("max_moves", 2),
            ("keep_walls", True),
            ("years", 2),
            ("budget", 50),
            ("spaces", False),
        ]
    )
    return pick(
        [
            ("set_shape", {"shape": pick(["row", "rows", "loop", "drawn"])}),
            ("set_part", {"kind": kind, "index": None, "part": part}),
            ("set_part", {"kind": kind, "index": 0 if view[kind] else None, "part": None}),
            ("add_rule", dict(zip(("kind", "facilities", "value"), rule, strict=False))),
            ("remove_rule", {"index": 0}),
            ("set_settings", {"values": {setting[0]: pick([setting[1], None])}}),
            ("remove_facility", {"name": one}),
            ("add_facility", {"name": f"<b>{len(names)}", "length": 2}),
            ("place_today", places),
            ("place", places),
            ("keep_variant", {"name": one}),
            ("step", {"way": pick([-1, 1]) if view["title"] else 1}),
        ]
    )


@pytest.mark.parametrize("seed", range(4))
def test_random_edits_can_be_shown_undone_and_opened_again(seed, bench):
    rng, view = (
        np.random.default_rng(seed),
        act(bench, "example", name=["shop", "clinic-corridor"][seed % 2]),
    )
    first = bench.project.state
    for _ in range(40):
        action, arguments = random_edit(rng, view)
        try:
            view = act(bench, action, **arguments)
        except InputError:
            continue
        view = view if view["facilities"] else act(bench, "step", way=1)
    reopened = Project.load(bench.project.path)
    assert json.dumps(reopened.state) == json.dumps(bench.project.state)
    while reopened.can_undo:
        reopened.step(-1)
    reopened.step(1)
    assert json.dumps(reopened.state) == json.dumps(first)


@pytest.mark.parametrize("seed", range(10))
def test_those_that_are_held_stay_in_any_hall(seed):
    """The drawn halls are turned by any angle."""
    if seed % 2:
        plant, layout = mixed_hall(seed // 2, n=7)
    else:
        results = (
            srflp.solve(floor_case(k, n=5), "hcsa", iterations=1) for k in range(50 * seed, 999)
        )
        plant, layout = next((own.instance, own.layout) for own in results if own.layout)
    held = answers.with_holds(plant, layout, plant.names[1:3])
    assert srflp.evaluate(held, layout).problems == ()
    result = srflp.solve(held, "hcsa", iterations=2, start=layout)
    before, after = spots_of(plant, layout), spots_of(plant, result.layout)
    for f in (1, 2):
        assert (after[f][0], after[f][1:]) == (pytest.approx(before[f][0], abs=0.01), before[f][1:])
    assert srflp.evaluate(plant, result.layout).problems == ()


def test_from_a_solve_to_the_files_that_repeat_it(bench, tmp_path, monkeypatch):
    upload(bench, {"trips.csv": TRIPS, "survey.csv": SURVEY})
    best = solved(bench)["answer"]
    assert (best["isProved"], best["figures"]["Cost"]) == (True, "29")
    act(bench, "keep_variant", name="Best")
    assert bench.price([1, 4.5, 12], [1, 1, 1], is_today=False)["figures"]["Cost"] == "51"
    assert not act(bench, "place", centres=[1, 4.5, 12], sides=[1, 1, 1])["answer"]["isProved"]
    act(bench, "set_hold", name="Paint", is_held=True)
    held = solved(bench)["answer"]
    assert (held["centres"][2], held["isProved"]) == (12, False)
    assert held["notes"] == ("With Paint held in place, no layout is better.",)
    monkeypatch.chdir(tmp_path)
    zipfile.ZipFile(io.BytesIO(bench.download(None, "repeat").data)).extractall()
    for command in reversed(held["commands"]):
        assert command in Path("README.txt").read_text()
        assert CliRunner().invoke(program, shlex.split(command)[1:]).exit_code == 0
    assert json.loads(Path("again.json").read_text())["cost"] == float(held["figures"]["Cost"])
    assert b"Proved optimal" in bench.download(0, "report").data
    (variant,) = act(bench, "set_flow", source="Saw", target="Paint", value=50)["variants"]
    assert (variant["isProved"], variant["proof"]) == (False, "")
    assert (
        "no place for 'Press'"
        in act(bench, "add_facility", name="Press", length=1)["answer"]["misfit"]
    )


def test_a_stop_keeps_the_best_and_a_failure_keeps_the_project(bench):
    act(bench, "example", name="two-floors")
    act(bench, "solve", time_limit=600, seed=0)
    wait_until(lambda: bench.run.best)
    bench.stop()
    assert finished(bench)["answer"]["problems"] == ()
    act(bench, "solve", time_limit=600, seed=0)
    saved = bench.project.path.read_bytes()
    psutil.Process(bench._solver._child.pid).kill()
    ending = "ended with status 15" if psutil.WINDOWS else "was killed"
    assert f"process {ending}" in finished(bench)["failure"]
    assert bench.project.path.read_bytes() == saved
    upload(bench, {"trips.csv": TRIPS, "rules.toml": "before = [['Saw', 'Weld'], ['Weld', 'Saw']]"})
    assert "These rules cannot all hold" in solved(bench)["failure"]


def test_pictures_of_the_floor(bench):
    upload(bench, {"trips.csv": TRIPS})
    Image.new("RGB", (40, 10)).save(image := io.BytesIO(), "PNG")
    assert upload(bench, {"floor.png": image.getvalue()})["backdrop"]["shape"] == 0.25
    assert bench.picture() == ("image/png", image.getvalue())
    document = ezdxf.new()
    document.blocks.new("Room").add_circle((0, 0), 5)
    document.modelspace().add_blockref("Room", (105, 25))
    document.modelspace().add_text("<script>")
    document.write(text := io.StringIO())
    frame = upload(bench, {"floor.dxf": text.getvalue()})["backdrop"]
    assert [frame[key] for key in ("x", "y", "width", "shape")] == pytest.approx([100, 20, 10, 1])
    assert b"script" not in bench.picture()[1]


def test_neither_a_second_tab_nor_a_second_server_overwrites_in_silence(bench):
    upload(bench, {"trips.csv": TRIPS})
    with pytest.raises(ConflictError):
        bench.act(0, "set_title", {"title": "Old tab"})
    Project.load(bench.project.path).change({"title": "Other server"})
    with pytest.raises(InputError, match="changed by another program"):
        act(bench, "set_title", title="Mine")
    assert Project.load(bench.project.path).state["title"] == "Other server"


def test_a_change_that_cannot_be_saved_is_not_made(bench, full_disk):
    upload(bench, {"trips.csv": TRIPS})
    full_disk(".json")
    with pytest.raises(InputError, match="No space left"):
        act(bench, "set_title", title="New")
    assert bench.view()["title"] == "trips"


def test_the_same_command_opens_the_same_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("trips.csv").write_text(TRIPS)
    project, sources = open_project("trips.csv", {"clearance": 1})
    with closing(Workbench(project)) as bench:
        bench.read(sources)
    again, sources = open_project("trips.csv", {"clearance": 1})
    assert (again.state["settings"], sources) == ({"clearance": 1}, None)
    assert open_project("trips.csv", {})[0].path.name == "trips-2.project.json"
    assert sorted(os.listdir()) == ["trips.csv", "trips.project.json"]


def test_the_sample_of_format_1_opens_whole(tmp_path):
    project, _ = open_project(str(shutil.copy(SAMPLE, tmp_path)), {})
    with closing(Workbench(project)) as bench:
        view = bench.view()
        assert (view["title"], view["holds"], view["backdrop"]["name"]) == (
            "Cell",
            ["Saw"],
            "floor.png",
        )
        assert [(own["name"], own["isProved"]) for own in view["variants"]] == [("Best", True)]
        assert (view["problem"], view["canUndo"], len(view["answer"]["scenarios"])) == ("", True, 3)
        assert bench.download(0, "workbook").name == "Cell-Best.xlsx"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "install a newer one"),
        ('"Cell"', '"Call"', "damaged"),
        ("}}\n", "", "damaged"),
    ],
)
def test_a_project_that_cannot_be_opened(old, new, message, tmp_path):
    (path := tmp_path / "a.project.json").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"a.project.json: .*{message}"):
        open_project(str(path), {})


def test_revised_flows_that_cannot_be_read_cost_no_other_file(bench):
    before = upload(bench, {"trips.csv": TRIPS, "survey.csv": SURVEY})["facilities"]
    for more, message in (("Saw,Paint,x23", "x23"), ("Saw,Drill,2", "Drill")):
        view = upload(bench, {"trips.csv": f"{TRIPS}\n{more}"})
        assert message in view["pending"]["message"]
        assert view["facilities"] == before
    view = upload(bench, {"trips.csv": f"{TRIPS}\nSaw,Paint,23"})
    assert (view["pending"], view["facilities"]) == (None, before)


def test_a_flow_of_the_users_keeps_a_facility_that_the_files_drop(bench):
    upload(bench, {"trips.csv": TRIPS, "survey.csv": f"{SURVEY}\nStore,1,12,5"})
    act(bench, "set_flow", source="Store", target="Saw", value=3)
    view = upload(bench, {"survey.csv": SURVEY})
    assert "Store" in [own["name"] for own in view["facilities"]]


def test_the_plant_cannot_be_exchanged_under_a_run(bench):
    act(bench, "example", name="two-aisles")
    act(bench, "solve", time_limit=100, seed=0)
    with pytest.raises(InputError, match="Stop it first"):
        act(bench, "step", way=-1)


def test_layouts_follow_their_aisle_into_a_drawing(bench):
    upload(bench, {"trips.csv": TRIPS, "survey.csv": SURVEY})
    solved(bench)
    before = answers.result_of(bench.standing.whole(), bench.project.state["answer"])
    act(bench, "keep_variant", name="Best")
    act(bench, "set_shape", shape="drawn")
    for answer in (bench.project.state["answer"], *bench.project.state["variants"]):
        assert answers.result_of(bench.standing.whole(), answer).cost == before.cost


def test_a_hold_keeps_the_baseline_of_a_new_machine(bench):
    upload(bench, {"trips.csv": TRIPS, "survey.csv": SURVEY})
    act(bench, "add_facility", name="Drill", length=1)
    act(bench, "set_flow", source="Drill", target="Saw", value=9)

    def baseline_cost():
        solved(bench)
        result = answers.result_of(bench.standing.whole(), bench.project.state["answer"])
        return result.baseline_cost

    free = baseline_cost()
    for name in ("Saw", "Weld", "Drill"):
        act(bench, "set_hold", name=name, is_held=True)
    assert baseline_cost() == free > 0


def test_a_photo_has_the_shape_that_a_browser_shows(bench):
    upload(bench, {"trips.csv": TRIPS})
    exif, photo = Image.Exif(), io.BytesIO()
    exif[ExifTags.Base.Orientation] = 6
    Image.new("RGB", (40, 20)).save(photo, "JPEG", exif=exif)
    assert upload(bench, {"floor.jpg": photo.getvalue()})["backdrop"]["shape"] == 2
