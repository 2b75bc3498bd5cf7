"""Today's table as people write it: with units, fixed machines and coordinates."""

import random
import warnings

import ezdxf
import pytest
from openpyxl import load_workbook

import srflp
from srflp import InputError, InputWarning, Rule
from srflp.report import write_report
from srflp.report.drawing import save_drawing
from srflp.writers import write_instance, write_result

FLOWS = "From,To,Trips\nKiln,Press,14\nPress,Glaze,9\nGlaze,Pack,6\nKiln,Pack,2\n"
LENGTHS = {"Press": 3, "Pack": 5, "Kiln": 4, "Glaze": 2}
STARTS = {"Press": 0.5, "Pack": 6.5, "Kiln": 18, "Glaze": 26}
CENTRES = {name: STARTS[name] + LENGTHS[name] / 2 for name in STARTS}
IN_METRES = "Machine,Length (m)\n" + "".join(f"{name},{size}\n" for name, size in LENGTHS.items())
PER_METRE = {"mm": 1000, "cm": 100, "m": 1, "ft": 1 / 0.3048, "in": 1 / 0.0254}


@pytest.fixture
def read(save):
    def read(today, lengths=IN_METRES, rules=None, **options):
        today = save(today, "today.xlsx" if isinstance(today, dict) else "today.csv")
        lengths = save(lengths, "lengths.csv") if lengths else today
        rules = rules and save(rules, "rules.toml")
        return srflp.read(save(FLOWS), lengths=lengths, today=today, rules=rules, **options)

    return read


def by_name(plant, values):
    return dict(zip(plant.names, values, strict=True))


def table(heading, *columns):
    lines = zip(LENGTHS, *columns, strict=True)
    return heading + "\n" + "".join(",".join(map(str, line)) + "\n" for line in lines)


def spelled(rng, heading, metres, unit):
    """Return a heading, the line under it and the cells, with the unit in one of them."""
    cells = [f"{value * PER_METRE[unit]:.15g}" for value in metres]
    return rng.choice(
        [
            [f"{heading} ({unit})", "", *cells],
            [f"{heading.lower()}_{unit}", "", *cells],
            [f"{heading} [{unit}]", "", *cells],
            [f"{heading} in {unit}", "", *cells],
            [heading, f"({unit})", *cells],
            [heading, "", *(f"{cell} {unit}" for cell in cells)],
        ]
    )


@pytest.mark.parametrize("seed", range(60))
def test_any_units_give_the_same_hall(read, seed):
    rng = random.Random(seed)
    of_lengths, of_places, declared = (rng.choice(list(PER_METRE)) for _ in range(3))
    declared = rng.choice([declared, None])
    heading, share = rng.choice([("Start", 0), ("Centre", 0.5), ("End", 1), ("Position", 0.5)])
    places = [STARTS[name] + share * LENGTHS[name] for name in LENGTHS]
    columns = [
        ["Machine", "", *LENGTHS],
        spelled(rng, "Length", LENGTHS.values(), of_lengths),
        spelled(rng, heading, places, of_places),
    ]
    text = "".join(",".join(line) + "\n" for line in zip(*columns, strict=True))
    rules = declared and f'[units]\nlength = "{declared}"'
    plant = read(text, lengths=None, rules=rules, decimal="point")
    scale = PER_METRE[declared or of_lengths]
    assert by_name(plant, plant.lengths / scale) == pytest.approx(LENGTHS)
    assert by_name(plant, [x / scale for x in plant.today.centres]) == pytest.approx(CENTRES)
    is_converted = len({of_lengths, of_places, declared or of_lengths}) > 1
    assert ("onverted" in " ".join(plant.notes)) == is_converted


def test_a_column_of_units_holds_for_its_line(read):
    units = ["m", "cm", "mm", "m"]
    plant = read(
        table("Machine,Length,Start,Unit", [3, 500, 4000, 2], [0.5, 650, 18000, 26], units), None
    )
    assert by_name(plant, plant.lengths) == LENGTHS
    assert by_name(plant, plant.today.centres) == CENTRES


def test_positions_without_a_unit_have_that_of_the_lengths_beside_them(read):
    text = table("Machine,Length (cm),Start", [300, 500, 400, 200], [50, 650, 1800, 2600])
    plant = read(text)
    assert by_name(plant, plant.today.centres) == CENTRES


def test_millimetres_beside_lengths_without_a_unit_are_doubted(read):
    text = table("Machine,Start (mm)", [500, 6500, 18000, 26000])
    with pytest.warns(InputWarning, match="span 25500, but the facilities are only 14 long"):
        plant = read(text, IN_METRES.replace(" (m)", ""))
    assert "have no unit, and are taken to be in mm" in plant.notes[-1]


def test_areas_and_separations_are_converted(save):
    areas = save(table("Machine,Area (sq m)", [6, 10, 8, 4]), "areas.csv")
    save("From,To,Gap (mm)\nKiln,Pack,1500\n", "gaps.csv")
    rules = save('separations = "gaps.csv"\n[units]\nlength = "cm"', "rules.toml")
    plant = srflp.read(save(FLOWS), lengths=areas, rules=rules, depth=200)
    assert by_name(plant, plant.lengths / 100) == LENGTHS
    assert [rule.value for rule in plant.rules] == [150]
    assert plant.notes[-1] == "The separations are converted from mm to cm."


def test_a_saved_instance_is_not_relabelled_in_silence(save, tmp_path):
    plant = srflp.Instance([1, 2], [[0, 1], [1, 0]], units={"length": "mm"})
    write_instance(plant, tmp_path / "a.json")
    with pytest.warns(InputWarning, match="are in mm, and the rules call them m"):
        srflp.read(tmp_path / "a.json", rules=save('[units]\nlength = "m"', "rules.toml"))


def test_layouts_to_verify_and_drawings_know_the_unit(save, tmp_path):
    plant = srflp.read(save(FLOWS), lengths=save(IN_METRES, "lengths.csv")).replace(clearance=1)
    layout = save(table("Machine,Start (mm)", [500, 6500, 18000, 26000]), "layout.csv")
    assert srflp.verify(plant, layout).cost == 607
    save_drawing(srflp.solve(plant), tmp_path / "plan.dxf")
    assert ezdxf.readfile(tmp_path / "plan.dxf").units == ezdxf.units.M
    assert plant.replace(lengths=plant.lengths * 100).length_unit == ""


def test_people_read_costs_in_metres(read, tmp_path):
    plant = read(table("Machine,Start (m)", STARTS.values()), rules='[units]\nlength = "cm"')
    result = srflp.solve(plant)
    assert result.cost == 11150
    write_result(result, tmp_path / "plan.xlsx")
    overview = {
        row[0]: row[1:3] for row in load_workbook(tmp_path / "plan.xlsx")["Overview"].values
    }
    assert overview["Cost of the plan"] == (111.5, " m")
    write_report(result, tmp_path / "plan.html")
    assert "495.5 m less than today" in (tmp_path / "plan.html").read_text("utf-8")
    assert srflp.verify(plant, tmp_path / "plan.xlsx").valid


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Fixed", ["yes", "no", "No", "YES"]),
        ("Fixed?", ["x", "", "", "x"]),
        ("is_fixed", [1, 0, 0, 1]),
        ("Movable", ["FALSE", "TRUE", "TRUE", "FALSE"]),
        ("Movable", ["", "✓", "✓", ""]),
        ("Movable", ["no", "", "", "no"]),
        ("Can move", [0, 1, 1, 0]),
        ("Move", ["n", "y", "y", "n"]),
        ("Cannot move", ["ja", "nein", "-", "ja"]),
        ("Fixed Y/N", ["T", "F", "F", "T"]),
        ("Is it fixed?", ["☑", "☐", "☐", "☑"]),
        ("Movable_YN", ["x", "✓", "✓", "x"]),
        ("Status", ["Fixed", "New", "", "Fixed"]),
        ("Type", ["fixed", "movable", "", "Fixed"]),
    ],
)
def test_what_is_fixed_stays(read, heading, cells):
    plant = read(table(f"Machine,Start,{heading}", [0, 3, 8, 12], cells))
    assert set(plant.rules) == {Rule.stay(plant.index(name)) for name in ("Press", "Glaze")}
    assert "Fixed where they stand: 'Press', 'Glaze'." in plant.notes[-1]


def test_the_column_of_fixings_is_the_plainest_or_the_named_one(read):
    columns = ["fixed", "fixed", "", ""], ["yes", "no", "yes", "yes"], [0, 0, 1, 0]
    text = table("Machine,Start,Guard,Movable,Pit", [0, 3, 8, 12], *columns)
    for flag, names in ((None, ["Pack"]), ("fixed=Pit", ["Kiln"]), ("fixed=", [])):
        plant = read(text, columns=flag)
        assert [plant.names[rule.facilities[0]] for rule in plant.rules] == names
    assert not read(table("Machine,Start,Guard", [0, 3, 8, 12], columns[0])).rules


def test_a_column_of_units_is_never_half_read(read):
    heading, sizes = "Machine,Length,Position,Unit", [3000, 5000, 4000, 2000]
    plant = read(table(heading, sizes, [1, 2, 3, 4], ["mm"] * 4) + "Oven,2000,,mm\n")
    assert by_name(plant, plant.lengths) == LENGTHS | {"Oven": 2}
    assert by_name(plant, plant.today.centres)["Pack"] == 5.5
    for heading, cause in (("Length", "'mtr' is no unit"), ("Length (m)", "'mm' contradicts")):
        lengths = table(f"Machine,{heading},Length unit", [3000, 5, 4, 2], ["mm", "m", "m", "mtr"])
        with pytest.raises(InputError, match=cause):
            read(table("Machine,Start", STARTS.values()), lengths)


def test_a_collision_names_the_unit_that_was_assumed(read):
    text = table("Machine,Start,Length (mm)", STARTS.values(), [3000, 5000, 4000, 2000])
    with pytest.raises(InputError, match="'Start' has no unit, and is taken to be in mm"):
        read(text)


def test_ends_show_that_x_is_an_edge_and_may_be_lacking(read):
    plant = read(table("Machine,X,End", [10, 20, 30, 40], [13, 25, 34, "-"]))
    assert by_name(plant, plant.today.centres)["Press"] == 11.5


def test_absurd_positions_and_blank_lengths_are_refused(read):
    with pytest.raises(InputError, match="cell C3: '1e308' is too large"):
        read(table("Machine,Start,Y", STARTS.values(), [1, "1e308", "1e308", 1]))
    with pytest.raises(InputError, match="found no lengths"):
        read(table("Machine,Start", STARTS.values()), ",,\n,,\n")


def test_a_negative_length_and_missing_sides_are_named(read):
    with pytest.raises(InputError, match="cell C3: '-5' is negative"):
        read(table("Machine,Start,Length", STARTS.values(), [3, -5, 4, 2]))
    with pytest.raises(InputError, match="needs the side of each facility"):
        read(table("Machine,Start", [0, 0, 9, 9]), rows=2)


def test_an_aisle_along_y(read):
    text = table(
        "Machine,X,Y,Length,Width", [1, 2.5, 1, 2.5], [3, 3, 9, 14], LENGTHS.values(), [1] * 4
    )
    with pytest.raises(InputError, match="columns='centre=Y'"):
        read(text, rows=2)
    plant = read(text, rows=2, columns="centre=Y")
    assert by_name(plant, plant.today.sides) == {"Press": 2, "Pack": 1, "Kiln": 2, "Glaze": 1}


def test_fixed_machines_meet_rules_prices_and_the_solver(read):
    text = table("Machine,Start,Fixed,Move", [0, 3, 8, 12], ["y", "n", "n", "y"], [1, 1, 0, 1])
    plant = read(text, rules='stay = ["Press"]')
    result = srflp.solve(plant)
    assert (len(plant.rules), result.cost, result.outlay) == (2, 182.5, 1)


@pytest.mark.parametrize(
    ("starts", "cells", "message"),
    [
        ([0, 3, 8, 12], ["yes", "maybe", "no", "no"], "cell C3: 'maybe' is neither yes nor no"),
        (
            [0, 3, 8, ""],
            ["no", "no", "no", "yes"],
            "cell B5: 'Glaze' is fixed, but has no position",
        ),
    ],
)
def test_an_unclear_fixing_is_refused(read, starts, cells, message):
    with pytest.raises(InputError, match=message):
        read(table("Machine,Start,Fixed", starts, cells))


def test_an_end_is_checked_and_gives_an_idle_length(read):
    text = table("Machine,Start,End", [0, 4, 10, 20], [3, 9, 19, 22]) + "Store,23,24.5\n"
    with pytest.warns(InputWarning, match="cell C4: 'Start' and 'End' make 'Kiln' 9 long, but 4"):
        plant = read(text)
    assert by_name(plant, plant.lengths) == LENGTHS | {"Store": 1.5}


def test_a_new_facility_may_have_words_for_its_numbers(read):
    text = table("Machine,Start,Length,Move cost", [0, 3, 8, ""], [3, 5, 4, "-"], [1, 2, 3, "n/a"])
    assert read(text).today.move_costs.count(None) == 1
    with pytest.warns(InputWarning, match="cell D5: 'tbd' is taken for a blank"):
        read(text.replace("n/a", "tbd"))


def test_the_notes_name_what_is_not_read(read):
    plant = read(table("Machine,Start,Owner", STARTS.values(), "abcd"))
    assert plant.notes[-1].endswith("Left out of it: 'Owner'.")


def test_x_is_a_centre_unless_told_or_impossible(read):
    plan = table("Machine,X,Y", [2, 7, 14, 20], [4] * 4)
    with pytest.warns(InputWarning, match="'X' is taken for centres; say columns='start=X'"):
        assert by_name(plant := read(plan), plant.today.centres)["Press"] == 2
    assert by_name(plant := read(plan, columns="centre=X"), plant.today.centres)["Press"] == 2
    assert by_name(plant := read(plan, columns="start=X"), plant.today.centres)["Press"] == 3.5
    with pytest.warns(InputWarning, match="'X' is taken for left edges"):
        plant = read(table("Machine,X", [0, 3, 8, 12]))
    assert by_name(plant, plant.today.centres)["Press"] == 1.5


@pytest.mark.parametrize(
    "headings", ["x_min,y_min", "Left,Y", "startX,startY", "Corner X,Corner Y"]
)
def test_headings_that_name_an_edge(read, headings):
    plant = read(table(f"Machine,{headings}", STARTS.values(), [0, 8, 0, 8]), rows=2)
    assert by_name(plant, plant.today.centres) == CENTRES
    assert by_name(plant, plant.today.sides) == {"Press": 2, "Pack": 1, "Kiln": 2, "Glaze": 1}


def test_named_columns_are_obeyed_or_refused(read, save):
    text = table("tag,span,at", LENGTHS.values(), STARTS.values())
    plant = read(text, None, columns="name=tag,length=span,start=at")
    assert by_name(plant, plant.today.centres) == CENTRES
    with pytest.raises(InputError, match="columns='start=nowhere' names no column"):
        read(table("Machine,Start", STARTS.values()), columns="start=nowhere")
    with pytest.raises(InputError, match="add `today`"):
        srflp.read(save(FLOWS), columns="start=at")


def test_ragged_lines_are_sides_and_north_is_up(read):
    text = table("Machine,Centre X (m),Y (cm),Depth", [3, 3, 9, 8], [110, 900, 140, 870], [2] * 4)
    for rules, upper in ((None, "1"), ('[side]\nKiln = "S"\nPack = "N"', "N")):
        plant = read(text, rows=2, rules=rules)
        sides = by_name(plant, [plant.side_names[side - 1] for side in plant.today.sides])
        assert [name for name in LENGTHS if sides[name] == upper] == ["Pack", "Glaze"]


def test_more_lines_than_the_hall_has(read):
    heading = "Machine,Centre X,Y"
    with pytest.warns(InputWarning, match=r"2 lines of facilities \(at 9, 1\), but the hall has 1"):
        read(table(heading, [2, 7, 12, 16], [1, 9, 1, 9]))
    with pytest.raises(InputError, match=r"3 lines .* but the hall has 2"):
        read(table(heading, [3, 3, 3, 9], [1, 9, 17, 9]), rows=2)
    warnings.simplefilter("ignore", InputWarning)
    with pytest.raises(InputError, match=r"overlap .*'Y' shows 2 lines .* add rows=2"):
        read(table(heading, [3, 3, 9, 8], [1, 9, 1, 9]))


def test_a_gap_in_y_matters_only_where_it_gives_the_sides(read):
    text = table("Machine,Start,Y", STARTS.values(), [1, "", 1, 9])
    with pytest.warns(InputWarning, match="cell C3: there is no number, so the column 'Y' is not"):
        read(text)
    with pytest.raises(InputError, match="cell C3: a number is missing"):
        read(text, rows=2)


DXF = "  0\nSECTION\n  2\nENTITIES\n  0\nTEXT\n 10\n2.5\n  1\nKiln\n  0\nENDSEC\n  0\nEOF\n"


@pytest.mark.parametrize("role", ["source", "lengths", "today"])
@pytest.mark.parametrize(
    ("content", "name", "language"),
    [
        (DXF, "plan.txt", "CAD drawings"),
        (b"AC1032\0\0\0\0\0\x01\xc0\x01\0\0\x1f", "plan.dwg", "CAD drawings"),
        ('hall = dict(\n    a=("one", "two"),\n    b=("three",),\n)\n', "plan.py", "program code"),
    ],
)
def test_drawings_and_code_are_refused_by_name(save, role, content, name, language):
    files = {"source": save(FLOWS)} | {role: save(content, name)}
    with pytest.raises(InputError, match=f"{name}: .*does not read {language}"):
        srflp.read(files.pop("source"), **files)
