"""Each part of the problem has one owner."""

import numpy as np
import pytest

import srflp
from srflp import Aisle, Area, InputError, InputWarning, Instance, Layout, Link, Obstacle, report
from srflp.instances import generate
from srflp.methods import METHODS
from srflp.models import build_absmodel, build_betweenness
from srflp.problem import features
from srflp.statement.fields import FIELDS, Field
from srflp.writers import write_instance, write_result
from srflp.writers.instances import INSTANCE_FORMS


@pytest.fixture
def cranes(monkeypatch):
    """Give every instance a feature that nothing knows."""
    known = features._tests()
    monkeypatch.setattr(features, "_tests", lambda: known | {"cranes": lambda _: True})


@pytest.fixture(scope="module")
def solved():
    return srflp.solve(generate(6))


@pytest.mark.usefixtures("cranes")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("options", [{}, {"rows": 2}, {"today": range(4)}])
def test_each_method_refuses_a_new_feature(method, options):
    with pytest.raises(InputError, match="cannot honour"):
        srflp.solve(generate(4).replace(**options), method)


@pytest.mark.usefixtures("cranes")
@pytest.mark.parametrize("build", [build_absmodel, build_betweenness])
def test_each_model_refuses_it(build):
    with pytest.raises(InputError, match="cannot honour cranes"):
        build(generate(4))


@pytest.mark.usefixtures("cranes")
def test_no_shortcut_overlooks_it():
    with pytest.raises(InputError, match="cannot honour cranes"):
        srflp.solve(Instance([1], [[0]]))


@pytest.mark.usefixtures("cranes")
@pytest.mark.parametrize(
    "use",
    [
        lambda result, _: srflp.verify(result.instance, range(6), time_limit=0),
        lambda result, _: srflp.evaluate(result.instance, range(6)),
        lambda result, _: Layout.from_order(result.instance, range(6)),
        lambda result, _: Layout.from_positions(result.instance, range(0, 600, 100)),
        lambda result, _: report.render_report(result),
        lambda result, _: report.plot_layout(result),
        lambda result, folder: report.save_plot(result, folder / "plan.svg"),
        lambda result, folder: report.save_plot(result, folder / "plan.dxf"),
        lambda result, folder: write_result(result, folder / "plan.csv"),
    ],
    ids=[
        "verify",
        "evaluate",
        "from_order",
        "from_positions",
        "report",
        "plot",
        "svg",
        "dxf",
        "csv",
    ],
)
def test_nothing_costs_or_shows_a_layout_without_it(use, solved, tmp_path):
    with pytest.raises(InputError, match="cannot honour cranes"):
        use(solved, tmp_path)


def test_a_new_field_tells_instances_apart(monkeypatch):
    before = generate(6).fingerprint
    monkeypatch.setitem(FIELDS, "cranes", Field(0, feature="cranes", format=4))
    plain = generate(6)
    assert plain.fingerprint == before
    assert len({plain, plain.replace(cranes=1), plain.replace(cranes=2)}) == 3
    assert plain.replace(cranes=1) == plain.replace(cranes=1)


OTHER_VALUES = {
    **{"name": "x", "notes": ["x"], "side_names": "NS", "units": {"length": "m"}},
    **{"length_unit": "m", "aisle_width": 2, "depth": 2, "clearance": 0.5, "backtracking": 2},
    **{
        "spaces": False,
        "crossing": 1,
        "today": [[1, 0], [2]],
        "move_cost": 7,
        "rate": 3,
        "periods": 3,
        "years": 3,
        "scenarios": [srflp.Scenario("All", [[0, 1, 2], [3, 0, 4], [0, 0, 0]])],
    },
}


LONG = Aisle((0, 0), (30, 0))
OF_A_HALL = {
    "loop": ({}, True),
    "one_way": ({"loop": True}, True),
    "aisles": ({"aisles": [LONG]}, [Aisle((0, 0), (31, 0))]),
    "links": ({"aisles": [LONG]}, [Link((0, 0), (9, 0), 1)]),
    "depths": ({"aisles": [LONG]}, [1, 1, 1]),
    "obstacles": ({}, [Obstacle(1, 2)]),
    "areas": ({}, [Area(1, 2, forbids=[0])]),
    "keep_walls": ({"today": range(3)}, True),
}


@pytest.mark.parametrize("key", OF_A_HALL)
def test_each_part_of_a_hall_enters_the_fingerprint(key):
    base, value = OF_A_HALL[key]
    plant = Instance([1, 2, 3], [[0, 1, 2], [3, 0, 4], [0, 0, 0]], aisle_width=2, depth=2, **base)
    assert plant.replace(**{key: value}).fingerprint != plant.fingerprint


@pytest.mark.parametrize("key", [key for key in FIELDS if key not in ("rows", *OF_A_HALL)])
def test_the_table_says_which_fields_enter_the_fingerprint(key):
    money = {"move_cost": 1, "rate": 1, "periods": 1, "years": 1}
    flows = [[0, 1, 2], [3, 0, 4], [0, 0, 0]]
    plant = Instance([1, 2, 3], flows, rows=2, today=[[0, 1], [2]], **money)
    other = plant.replace(**{key: OTHER_VALUES[key]})
    assert (other.fingerprint != plant.fingerprint) == FIELDS[key].decides


@pytest.mark.usefixtures("cranes")
@pytest.mark.parametrize("form", INSTANCE_FORMS)
def test_no_writer_drops_it_in_silence(form, tmp_path):
    """JSON, which claims to keep everything, refuses. The others warn."""
    told = pytest.raises if form == "json" else pytest.warns
    with told(InputError if form == "json" else InputWarning, match="cranes"):
        write_instance(generate(4), tmp_path / "plant.txt", form)


@pytest.mark.parametrize("options", [{}, {"today": range(4)}, {"rows": 2}])
def test_a_proposal_costs_the_same_wherever_it_is_handed_in(options):
    plant = Instance([1, 2, 3, 4], np.triu(np.ones((4, 4))), **options)
    spaced = Layout.from_positions(plant, [9, 1, 20, 5], [1, 2, 1, 1] if plant.rows > 1 else None)
    for proposal in (spaced, [[1, 3], [0, 2]] if plant.rows > 1 else [1, 3, 0, 2]):
        start = srflp.solve(plant, "hcsa", start=proposal, time_limit=0).start
        verdict = srflp.verify(plant, proposal, time_limit=0)
        assert start.cost == verdict.cost == srflp.evaluate(plant, proposal).cost
        assert (start == spaced) == (proposal is spaced)
