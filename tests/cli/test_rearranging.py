"""From the files of a plant that stands to the plan that is handed over."""

import json
from pathlib import Path

import ezdxf
import openpyxl
import pytest

import srflp
from tests.cli.test_commands import run


def answer(line, status=0):
    return json.loads(run(f"{line} --json", status).stdout)


@pytest.mark.parametrize(
    ("flags", "cost", "outlay"),
    [
        ("--max-moves 0", 61748.5, 0),
        ("--budget 30000", 48506.5, 25800),
        ("--years 1", 61748.5, 0),
        ("--years 2", 34987, 53800),
        ("", 30838.5, 117300),
    ],
)
def test_the_shop(flags, cost, outlay):
    result = answer(f"solve shop {flags}")
    assert (result["status"], result["cost"], result["outlay"]) == ("optimal", cost, outlay)
    assert sum(move["price"] for move in result["moves"]) == outlay


def test_changing_nothing_is_an_answer():
    assert "Change nothing" in run("solve shop --years 1").stdout


def test_the_plans_of_the_shop():
    plans = answer("solve shop --plans outlay")["plans"]
    assert len(plans) == 24
    assert (plans[0]["cost"], plans[-1]["cost"]) == (61748.5, 30838.5)


def test_a_survey_is_costed_as_it_stands():
    run("instances fetch shop")
    plant = "shop.csv --lengths shop-machines.csv --clearance 1"
    assert answer(f"verify {plant} shop-bay.csv --time-limit 0")["cost"] == 75228.5
    assert answer(f"solve {plant} --today shop-bay.csv --max-moves 0")["cost"] == 75228.5


@pytest.fixture
def three():
    Path("flows.csv").write_text("From,To,Trips\nA,C,9\nA,B,1\n")
    return "flows.csv --lengths today.csv --today today.csv"


@pytest.mark.parametrize(
    "today",
    [
        "Name,Length,Start\nA,2,0\nB,2,2.5\nC,2,6\n",
        "Survey of hall 2\n\nName;Owner;Length;Centre\nC;x;2;7\nA;y;2;1\nB;z;2;3,5\n",
        "Machine\tLength\tEnd\nA\t2\t2\nB\t2\t4.5\nC\t2\t8\n",
    ],
)
def test_forms_of_todays_table(three, today):
    Path("today.csv").write_text(today)
    assert answer(f"solve {three} --max-moves 0")["cost"] == 9 * 6 + 2.5


@pytest.mark.parametrize(
    ("lines", "flags", "words"),
    [
        ("A,2,0,1\nB,2,1,1\nC,2,6,1", "", "overlap"),
        ("A,2,0,1\nB,2,3,-1\nC,2,6,1", "", "-1"),
        ("A,2,0,\nB,2,3,\nC,2,6,", "--budget 5", "price"),
        ("A,2,0,1\nB,2,3,1\nC,2,6,1", "--years 5", "--rate"),
        ("A,2,0,1\nB,2,3,1\nC,2,6,1", "--method sdp", "today's layout"),
        ("A,2,0,1\nB,2,3,1\nC,2,6,1", "--certificate proof.cert", "today's layout"),
    ],
)
def test_refusals(three, lines, flags, words):
    Path("today.csv").write_text(f"Name,Length,Start,Move cost\n{lines}\n")
    assert words in run(f"solve {three} {flags}", 2).stderr


def test_how_many_moves_the_rules_take(three):
    Path("today.csv").write_text("Name,Length,Start\nA,2,0\nB,2,2\nC,2,4\n")
    Path("rules.toml").write_text('first = "C"\nhall_length = 6\n')
    assert "at least 2 moves" in run(f"solve {three} --rules rules.toml --max-moves 1", 1).output


def test_a_hall_too_short_for_both_rows():
    assert "two rows need at least" in run("solve clinic --rows 2 --hall-length 10", 1).output


@pytest.mark.parametrize("plant", ["shop --budget 60000", "clinic-corridor"])
@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_saved_plan_is_verified_and_is_the_next_today(plant, suffix):
    cost = answer(f"solve {plant} -o plan.{suffix}")["cost"]
    verdict = answer(f"verify {plant} plan.{suffix} --time-limit 0")
    assert (verdict["valid"], verdict["cost"]) == (True, cost)
    again = answer(f"solve {plant.split()[0]} --today plan.{suffix} --max-moves 0")
    assert (again["cost"], again["moves"]) == (cost, [])


def test_the_verifier_counts_the_moves_and_the_money():
    run("solve shop --budget 60000 -o plan.json")
    for limit in ("--max-moves 2", "--budget 1000"):
        assert not answer(f"verify shop plan.json {limit} --time-limit 0", 1)["valid"]


def test_the_workbook():
    result = answer("solve shop --budget 30000 --plans outlay -o plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    facts = {line[0]: line[1:3] for line in book["Overview"].iter_rows(values_only=True)}
    assert facts["Cost today"] == (61748.5, " m a week")
    assert facts["Outlay"] == (result["outlay"], " EUR")
    moved = [line[0] for line in book["Moves"].iter_rows(min_row=2, values_only=True)]
    assert moved[: len(result["moves"])] == [move["name"] for move in result["moves"]]
    assert len(book["Plans"]._charts) == 1
    assert book["Flows"].max_row > 2


@pytest.mark.parametrize("rows", [1, 2])
def test_the_drawing_is_to_scale_and_names_stay_text(rows):
    names = ["%%c Saw", r"A\PB{x}", "Säge ^J", r"\U+0041"]
    pairs = "".join(f"{a},{b},{k + 1}\n" for k, a in enumerate(names) for b in names[:k])
    Path("flows.csv").write_text(f"From,To,Trips\n{pairs}", "utf-8")
    Path("sizes.csv").write_text("Name,Length\n" + "".join(f"{n},4\n" for n in names), "utf-8")
    Path("rules.toml").write_text('[units]\nlength = "m"\n')
    flags = f"--lengths sizes.csv --rules rules.toml --rows {rows} --depth 2.5 --plot plan.dxf"
    result = answer(f"solve flows.csv {flags}")
    drawing = ezdxf.readfile("plan.dxf")
    assert drawing.units == ezdxf.units.M
    assert not drawing.audit().has_errors
    boxes = [
        box.get_points("xy") for box in drawing.modelspace().query('LWPOLYLINE[layer=="PLAN"]')
    ]
    spans = [[(min(axis), max(axis)) for axis in zip(*box, strict=True)] for box in boxes]
    assert sorted(sum(x) / 2 for x, _ in spans) == result["positions"]
    assert {(x[1] - x[0], y[1] - y[0]) for x, y in spans} == {(4, 2.5)}
    texts = (text.plain_text() for text in drawing.modelspace().query("TEXT"))
    assert {*names} <= {*map(ezdxf.decode_dxf_unicode, texts)}


def test_slips_in_todays_file_are_pointed_out():
    Path("flows.csv").write_text("From,To,Trips\nSaw,Mill,9\nSaw,Lathe,1\n")
    Path("today.csv").write_text("Name,Length,Start\nSow,1,0\nMill,1.5,3\nLathe,1,6\n")
    said = " ".join(run("solve flows.csv --today today.csv").stderr.split())
    assert "did you mean 'Saw'" in said
    assert "'Mill' is 1.5 long here" in said


def test_few_moves_in_two_rows_are_proved():
    result = answer("solve clinic-corridor --max-moves 3")
    assert (result["status"], len(result["moves"])) == ("optimal", 3)


@pytest.mark.parametrize("labels", ["011", "122", "211", "NSS", "1BB", "A22"])
def test_any_two_labels_are_two_sides(three, labels):
    lines = (f"{name},2,{side}\n" for name, side in zip("ABC", labels, strict=True))
    Path("today.csv").write_text("Name,Length,Side\n" + "".join(lines))
    assert answer(f"solve {three} --rows 2 --max-moves 0")["cost"] == 9 * 2


def test_a_third_side_and_an_unasked_second_are_refused(three):
    Path("today.csv").write_text("Name,Length,Row\nA,2,1\nB,2,2\nC,2,X\n")
    assert "no side 'X'" in run(f"solve {three} --rows 2", 2).stderr
    Path("today.csv").write_text("Name,Length,Row\nA,2,1\nB,2,2\nC,2,2\n")
    assert "--rows 2" in run(f"solve {three}", 2).stderr


def test_a_new_facility_and_what_is_not_used(three):
    Path("today.csv").write_text("Name,Length,Start,Price\nA,2,0,5\nB,2,5,5\nC,2,,5\n")
    said = " ".join(run(f"solve {three} --max-moves 0 --rate 2").output.split())
    assert "New, with these centres: C at 3." in said
    assert "'Price' is not read" in said
    assert "need both --rate and --periods" in said


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_survey_that_the_rules_name_is_not_overwritten(three, encoding):
    Path("today.csv").write_text(survey := "Name,Length,Start\nA,2,0\nB,2,2\nC,2,4\n")
    Path("rules.toml").write_text('today\xa0= "today.csv"\n', encoding)
    assert "also an input" in run("convert flows.csv --rules rules.toml -o today.csv", 2).stderr
    assert Path("today.csv").read_text() == survey


def test_a_layout_without_prices_keeps_those_of_the_instance():
    run("convert shop -o shop.json")
    run("solve shop --max-moves 0 -o same.json")
    result = answer("solve shop.json --today same.json --move-cost 1 --budget 30000")
    assert (result["cost"], result["outlay"]) == (48506.5, 25800)


@pytest.mark.parametrize(
    ("today", "words"),
    [
        ("Name,Start,Move cost\nA,0,1\nB,3,-\nC,6,1\n", "cell C3: '-' could mean 0"),
        ("Name,Start\nA,-\nB,3\nC,6\n", "cell B2: '-' could mean 0"),
        ("Name,Start,Length\nA,0,1\nB,3,1\nC,6,1\nDoor,5,0\n", "'Door'"),
        ('{"order": ["A", "B", "C"], "sides": [1, 1]}', "2 sides for 3 names"),
        ('{"order": ["A", "B"], "positions": [1, 3], "sides": [1]}', "1 sides for 2 names"),
    ],
)
def test_faults_in_todays_file_are_named(three, today, words):
    Path("today.txt").write_text(today)
    assert words in run("solve flows.csv --today today.txt", 2).stderr


def test_changing_nothing_is_advised_only_with_a_proof():
    said = run("solve shop --max-moves 3 --time-limit 0 --report plan.html").stdout
    assert "No better plan was found." in said
    assert "100% gap" not in Path("plan.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["Status", "Format", "Outlay", "Lower bound"])
def test_a_saved_table_opens_when_a_facility_is_named_like_a_heading(name):
    Path("flows.csv").write_text(f"From,To,Trips\nA,{name},9\nA,B,1\n")
    cost = answer("solve flows.csv -o row.csv")["cost"]
    assert answer("verify flows.csv row.csv")["cost"] == cost


def test_another_today_for_a_saved_plant_keeps_its_general_price_and_may_add_an_idle_one(three):
    Path("today.csv").write_text("Name,Start,Length\nA,0,1\nB,1,1\nC,2,1\n")
    run(f"convert {three} --move-cost 5 --budget 10 -o plant.json")
    Path("later.csv").write_text("Name,Start,Length\nA,0,1\nB,1,1\nC,2,1\nPillar,3,1\n")
    result = answer("solve plant.json --today later.csv")
    assert (result["cost"], result["outlay"], len(result["order"])) == (10, 10, 4)


def test_an_unknown_encoding_beside_a_rules_file():
    Path("rules.toml").write_bytes("# Säge\n".encode("cp1252"))
    assert "foo" in run("solve workshop --rules rules.toml --encoding foo", 2).stderr


def test_the_years_are_quoted_as_given():
    assert "spread over 12.5 years" in " ".join(run("solve shop --years 12.5").stdout.split())


def test_a_stay_without_a_price_is_not_blamed_on_the_time(three):
    Path("today.csv").write_text("Name,Start,Length,Move cost\nA,0,1,\nB,1,1,1\nC,2,1,1\n")
    Path("rules.toml").write_text('stay = ["A"]\nbudget = 1\n')
    said = run(f"solve {three} --rules rules.toml --rule-costs").stdout
    assert "A missing price of a move left 1 rule untried." in said
    assert "Time ran out" not in said


def test_progress_goes_on_while_the_plans_are_found_apart():
    heard = []
    result = srflp.solve(srflp.read("shop", years=2), plans="moves", callback=heard.append)
    assert {state.cost for state in heard if state.phase == "plans"} == {result.objective}


def test_a_blank_price_in_another_today_takes_the_flags(three):
    Path("today.csv").write_text("Name,Start,Length,Move cost\nA,0,1,1\nB,1,1,1\nC,2,1,1\n")
    run(f"convert {three} --budget 10 -o plant.json")
    Path("later.csv").write_text("Name,Start,Move cost\nA,0,99\nB,1,\nC,2,1\n")
    assert answer("solve plant.json --today later.csv --move-cost 5")["outlay"] == 6


def test_the_known_prices_are_handed_over_where_one_is_missing(three):
    Path("today.csv").write_text("Name,Start,Length,Move cost\nA,0,1,\nB,1,1,0.4\nC,2,1,\n")
    Path("rules.toml").write_text('stay = ["A"]\nhall_length = 3\n')
    run(f"solve {three} --rules rules.toml -o plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    for sheet in ("Layout", "Moves"):
        assert 0.4 in [line[-1] for line in book[sheet].values]


def test_a_given_plan_is_handed_over_under_other_flows():
    """Its stored cost belongs to the old flows, which is a note and no fault."""
    run("solve shop --max-moves 2 -o old.json")
    Path("order.txt").write_text("Saw")
    files = "-o plan.json --plot plan.dxf --report plan.html"
    shown = run(f"verify shop old.json --backtracking 2 --max-moves 2 --title Annex {files}").stdout
    assert "made for other data or rules, under which it cost" in shown
    result = json.loads(Path("plan.json").read_text())
    assert result["lower_bound"] <= result["cost"] < result["today_cost"]
    assert (result["instance"]["name"], len(result["moves"])) == ("Annex", 2)
    assert "<h1>Annex</h1>" in Path("plan.html").read_text("utf-8")
    assert ezdxf.readfile("plan.dxf").modelspace().query("DIMENSION")
    run("verify shop old.json --max-moves 1 -o broken.json", 1)
    assert "at most 1" in json.loads(Path("broken.json").read_text())["problems"][0]
    assert "no file was written" in run("verify shop order.txt -o none.json", 1).stderr
    assert "is also an input" in run("verify shop old.json -o old.json", 2).stderr
