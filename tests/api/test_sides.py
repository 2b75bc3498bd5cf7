"""A side's label means the same wherever it is given or shown."""

import json

import ezdxf
import openpyxl
import pytest
from click.testing import CliRunner

import srflp
from srflp import Rule
from srflp.cli import program
from srflp.report import save_plot
from srflp.writers import write_instance, write_result

TRIPS = "From,To,Trips\nA,B,5\nB,C,3\nA,D,9\n"
LINES = {"A": "A,N,0,4", "B": "B,N,5,4", "C": "C,S,0,2", "D": "D,S,10,4"}
TODAY = {"A": "N", "B": "N", "C": "S", "D": "S"}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(name, text):
    with open(name, "w", encoding="utf-8") as file:
        file.write(text)
    return name


def corridor(lines="ABCD", names=None, **options):
    table = save("today.csv", "\n".join(["Machine,Side,Start,Length", *map(LINES.get, lines)]))
    naming = f"side_names = {json.dumps(list(names))}" if names else ""
    rules = save("rules.toml", f'rows = 2\ntoday = "today.csv"\n{naming}\n[side]\nA = "N"\n')
    return srflp.read(save("trips.csv", TRIPS), lengths=table, rules=rules, max_moves=1, **options)


def labels(instance, sides=None):
    sides = sides or dict(enumerate(instance.today.sides))
    return {instance.names[f]: instance.side_names[side - 1] for f, side in sides.items()}


@pytest.mark.parametrize("lines", ["ABCD", "CDAB", "DBCA", "BACD"])
@pytest.mark.parametrize("names", [None, "NS", "SN"])
def test_today_and_the_rules_agree(lines, names):
    """Without `side_names`, the file's first label is side 1, wherever that facility stands."""
    instance = corridor(lines, names)
    assert labels(instance) == TODAY
    assert instance.side_names[0] == (names[0] if names else TODAY[lines[0]])
    result = srflp.solve(instance)
    assert (
        labels(instance, dict(zip(result.layout.order, result.layout.sides, strict=True))) == TODAY
    )
    assert result.cost == 43


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx", None])
def test_a_result_keeps_its_labels_where_they_have_other_numbers(suffix):
    saved = result = srflp.solve(corridor(names="NS"))
    if suffix:
        write_result(result, saved := f"result{suffix}")
    other = corridor(names="SN")
    verdict = srflp.verify(other, saved, time_limit=0)
    assert (verdict.valid, verdict.num_moves) == (True, 1)
    assert labels(corridor(names="SN", today=saved)) == TODAY
    assert labels(other.replace(today=result)) == TODAY


def test_names_that_change_places_take_today_and_the_rules_along():
    instance = corridor(names="NS")
    write_instance(instance, "plant.json")
    from_files = srflp.read("plant.json", rules=save("other.toml", 'side_names = ["S", "N"]'))
    for turned in (instance.replace(side_names=["S", "N"]), from_files):
        assert labels(turned) == TODAY
        assert Rule.side(turned.index("A"), 2) in turned.rules


@pytest.mark.parametrize("names", ["NS", "SN"])
def test_north_is_drawn_above_south(names):
    result = srflp.solve(corridor(names=names))
    save_plot(result, "plan.dxf")
    texts = ezdxf.readfile("plan.dxf").modelspace().query("TEXT")
    heights = {text.dxf.text: text.get_placement()[1].y for text in reversed(texts)}
    assert min(heights[name] for name in "NAB") > max(heights["S"], heights["C"])
    axes = srflp.report.plot_layout(result)
    heights = {text.get_text(): text.get_position()[1] for text in axes.texts}
    assert min(heights["N"], heights["A"]) > max(heights["S"], heights["C"])
    write_result(result, "plan.xlsx")
    moves = list(openpyxl.load_workbook("plan.xlsx")["Moves"].values)
    assert (moves[1][0], *moves[1][-2:]) == ("A", "N", "N")
    flags = "solve trips.csv --lengths today.csv --rules rules.toml --max-moves 1"
    lines = CliRunner().invoke(program, flags).stdout.splitlines()
    aisle = next(k for k, line in enumerate(lines) if "side N above, S below" in line)
    assert lines[aisle - 1].startswith(" ")  # on N nothing stands at the wall, as A has left
    assert lines[aisle + 1].startswith("[")


def test_a_start_can_name_the_sides():
    corridor()
    flags = "solve trips.csv --lengths today.csv --rows 2 --start today.csv --json"
    assert json.loads(CliRunner().invoke(program, flags).stdout)["side_names"] == ["N", "S"]
