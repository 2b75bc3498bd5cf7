"""Forecasts from columns, from sheets, and from a column of periods."""

import io
import json
from pathlib import Path

import pytest

import srflp
from srflp import InputError, InputWarning
from srflp.writers import write_instance

SAMPLES = Path(__file__).parents[1] / "data" / "format_4" / "scenarios"
ROUTES = "Part,Pallets 2027,Pallets 2029,Route\nX,4,0,A > B > C\nY,2,10,C > D\n"
PERIODS = "Year,From,To,Trips\n2027,A,B,4\n2029,C,D,10\n2027,B,C,4\n2027,C,D,2\n"
HEADINGS = ["From", "To", "Trips"]
SHEETS = {
    "Plan 2027": [HEADINGS, ["A", "B", 4], ["B", "C", 4], ["C", "D", 2]],
    "Plan 2029": [HEADINGS, ["D", "A", 0], ["B", "A", 0], ["C", "D", 10]],
    "Sizes": [["Machine", "Length"], *zip("ABCD", [1, 2, 3, 4], strict=True)],
}
OPERATIONS = """Scenario;Part;Step;Machine;Quantity
2027;X;1;A;4\n2027;X;2;B;4\n2027;X;3;C;4\n2027;Y;1;C;2\n2027;Y;2;D;2\n2029;Y;1;C;10\n2029;Y;2;D;10
"""


def flows_of(plant):
    trips = zip(*plant.trips, strict=True)
    return {plant.names[i] + plant.names[j]: flow for i, j, flow in trips}


@pytest.mark.parametrize(
    "content",
    [
        ROUTES,
        PERIODS,
        SHEETS,
        OPERATIONS,
        "From,To,2027,2029\nA,B,4,0\nB,C,4,0\nC,D,2,10\n",
        {"Flows": [line.split(",") for line in PERIODS.splitlines()]},
    ],
    ids=["columns", "periods", "sheets", "operations", "years as headings", "a sheet of periods"],
)
def test_the_flows_are_the_weighted_mean(content, save):
    plant = srflp.read(save(content), scenario=["2027=3", "2029"])
    assert flows_of(plant) == {"AB": 3, "BC": 3, "CD": 4}
    assert flows_of(plant.for_scenario("2029")) == {"CD": 10}
    assert "with the weights '2027' 3, '2029' 1" in " ".join(plant.notes)
    assert not any(note.startswith("Left out") for note in plant.notes)


def test_rules_and_file_objects_give_them_too(save):
    rules = save('title = "Hall 2"\n[scenario]\n2027 = 1\n2029 = 0', "rules.toml")
    plant = srflp.read(io.BytesIO(ROUTES.encode()), rules=rules)
    assert (plant.name, flows_of(plant)) == ("Hall 2", {"AB": 4, "BC": 4, "CD": 2})
    other = srflp.read(save(ROUTES), rules=rules, scenario="2029", title="New")
    assert (other.name, other.total_flow) == ("New", 10)


def test_any_column_can_hold_the_scenarios(save):
    path = save(PERIODS.replace("Year", "Case study"))
    plant = srflp.read(path, columns="scenario=A", scenario={2029: 1})
    assert flows_of(plant) == {"CD": 10}
    with pytest.raises(InputError, match=r"name the scenarios .* scenario=\['2027', '2029'\]"):
        srflp.read(path, columns="scenario=A")


@pytest.mark.parametrize(
    ("content", "options"),
    [(PERIODS, {}), (ROUTES, {"columns": "volume=B"}), (SHEETS, {"sheet": "Plan 2027"})],
)
def test_a_file_with_several_periods_names_the_keyword(content, options, save):
    assert "use scenario=[" in " ".join(srflp.read(save(content), **options).notes)


@pytest.mark.parametrize("content", [ROUTES, SHEETS])
def test_so_does_the_refusal_of_an_open_choice(content, save):
    with pytest.raises(InputError, match=r"weigh them as forecasts with scenario=\["):
        srflp.read(save(content))


def chart(*rows):
    return [["From-to", "Length", *(row[0] for row in rows)], *rows]


LOW = chart(["A", 1, 0, 4], ["B", 2, 1, 0])


def test_a_facility_that_one_sheet_lacks_is_idle_there(save):
    high = chart(["C", 3, 0, 2, 0], ["B", 2, 0, 0, 1], ["A", 1, 0, 3, 0])
    with pytest.warns(InputWarning, match="the scenario 'Low' lacks 'C'"):
        plant = srflp.read(save({"Low": LOW, "High": high}), scenario=["Low", "High"])
    assert plant.lengths.tolist() == [1, 2, 3]
    assert flows_of(plant) == {"AB": 3.5, "BA": 1, "CB": 1}


@pytest.mark.parametrize(
    ("content", "scenario", "message"),
    [
        (ROUTES, "2028", "no scenario '2028'; there are 'Pallets 2027', 'Pallets 2029'"),
        (PERIODS, "2028", "no scenario '2028'; there are '2027', '2029'"),
        (ROUTES, "Pallets", "may be the column 'Pallets 2027' or the column 'Pallets 2029'"),
        (ROUTES, ["2027", "Pallets 2027"], "two scenarios are both the column"),
        (ROUTES, "2027=-1", "weight of the scenario '2027' is -1.0; it must be a number of 0 or"),
        (ROUTES, "2027=nan", "weight of the scenario '2027' is nan"),
        (ROUTES, "2027=much", "weight of the scenario '2027' is 'much'"),
        (ROUTES, "=2", "a scenario needs a name"),
        (PERIODS + ",A,D,1\n", "2027", "line 6, cell A6: the line names no scenario"),
        ("3\n1 2 3\n0 1 1\n1 0 1\n1 1 0", "2027", "holds one set of flows"),
        (
            {"Low": LOW, "High": chart(["A", 5, 0, 4], ["B", 2, 1, 0])},
            ["Low", "High"],
            "'A' is 1 long in the scenario 'Low', and 5 in 'High'",
        ),
    ],
)
def test_what_cannot_be_used(content, scenario, message, save):
    with pytest.raises(InputError, match=message):
        srflp.read(save(content), scenario=scenario)


def test_a_saved_instance_keeps_them_and_can_be_weighed_anew(save, tmp_path):
    today = save("Machine,Start,Length\nA,0,1\nB,1,1\nC,2,1\nD,3,1\nIdle,4,1", "today.csv")
    write_instance(srflp.read(save(ROUTES), scenario=["2027", "2029"]), path := tmp_path / "p.json")
    plant = srflp.read(path, today=today, scenario={"2027": 3, "2029": 1})
    assert (plant.num_facilities, flows_of(plant)) == (5, {"AB": 3, "BC": 3, "CD": 4})
    data = json.loads(path.read_text())
    data["scenarios"][0]["weight"] = 2
    with pytest.raises(InputError, match="the flows are not the weighted mean"):
        srflp.read(save(json.dumps(data), "edited.json"))
    with pytest.warns(InputWarning, match="leaves out .*scenarios"):
        write_instance(plant, tmp_path / "chart.csv")


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_the_samples_of_format_4_open_whole(suffix):
    plant = srflp.read(SAMPLES / "instance.json")
    assert [(own.name, own.weight) for own in plant.scenarios] == [("2027", 3), ("2029", 1)]
    verdict = srflp.verify(plant, SAMPLES / f"result.{suffix}", time_limit=0)
    assert (verdict.valid, verdict.notes, plant.depths[0]) == (True, (), 2.5)
