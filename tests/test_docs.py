import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import srflp
from srflp import Aisle, Obstacle, Rule
from srflp.cli import program
from srflp.methods import METHODS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def missing(lines, printed):
    """Return those that are not printed as whole lines, in this order."""
    rest = map(str.rstrip, printed.splitlines())
    return [line for line in lines if line not in rest]


def test_a_part_of_a_value_does_not_pass():
    assert missing(["801"], "8011\n1801\n801.5\n") == ["801"]
    assert missing(["801", "True"], "801\n3\nTrue\n") == []


@pytest.fixture
def example_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances" / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
@pytest.mark.usefixtures("example_folder")
def test_python_snippets_run(page, capsys):
    """A page's blocks run in order, and print what their `# prints` comments say."""
    namespace = {}
    for code in blocks(page, "python"):
        exec(compile(code, page.name, "exec"), namespace)
        assert missing(re.findall(r"# prints (.*)", code), capsys.readouterr().out) == []


@pytest.mark.parametrize("name", ["plant.md", "project.md", "halls.md", "research.md"])
def test_the_walk_throughs_work_as_written(name, request, tmp_path, monkeypatch):
    """Each command succeeds, from an empty folder, and prints the `text` block under it."""
    if name == "research.md":
        monkeypatch.setenv("SRFLP_DATA", str(request.getfixturevalue("public_data")))
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / name).read_text("utf-8")
    steps = re.findall(r"^```console\n([^`]*)```\n(?:\n```text\n([^`]*)```)?", page, re.M)
    assert len(steps) >= 3
    for commands, shown in steps:
        for command in commands.splitlines():
            outcome = CliRunner().invoke(program, shlex.split(command)[1:], catch_exceptions=False)
            assert outcome.exit_code == 0, outcome.output
        assert missing(shown.splitlines(), outcome.stdout) == [], outcome.stdout


def test_the_jobs_of_the_readme(tmp_path, monkeypatch):
    """Each of a researcher's jobs ends in a proof."""
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"\| `srflp ((?:solve|bench) .*)` \|", PAGES[0].read_text("utf-8"))
    assert len(commands) == 3
    for command in commands:
        outcome = CliRunner().invoke(program, [*shlex.split(command), "--json"])
        answer = json.loads(outcome.stdout)
        assert answer.get("rows", [answer])[0]["gap"] == 0, command


def test_the_table_of_who_takes_what():
    """Each line of the table in rules.md agrees with the methods, on a case for each feature."""
    plant = srflp.Instance([2, 3, 4], [[0, 5, 1], [2, 0, 4], [0, 0, 0]], "ABC")
    today, two_rows = {"today": list("ABC"), "move_cost": 1}, {"rows": 2}
    moves = [{"max_moves": 1}, {"budget": 1}, {"years": 1, "rate": 1, "periods": 1}]
    near, far = Rule.separation("A", "B", 1), Rule.separation("A", "B", 9)
    close, start = Rule.separation("A", "B", at_most=3), Rule.zone("A", 1)
    end = Rule.zone("A", 0, 9)

    def each(*rules):
        return [{"rules": [rule]} for rule in rules]

    orders = [*each(Rule.first("A"), Rule.before("A", "B")), {"backtracking": 2}]
    walls = [*each(start, end), {"hall_length": 20}]
    moves += [{}, *each(Rule.stay("A"))]
    one_row = [*orders, *walls, *each(near, far, close, Rule.position("A", 2))]
    sides = [{}, {"spaces": False}, *each(Rule.side("A", 1))]
    drawn = {"aisles": [Aisle((0, 0), (9, 0))], "aisle_width": 1, "depth": 1}
    halls = [{"rows": 3}, {"loop": True}, drawn, {"obstacles": [Obstacle(1, 2)]}]
    lines = [
        [*orders, *each(Rule.position("A", 2), Rule.adjacent("A", "B"))],
        each(near),
        each(far, start),
        [*each(close, end), {"hall_length": 20}],
        [today | case for case in moves + one_row],
        [two_rows | case for case in sides + orders],
        [two_rows | today | {"today": list("AB|C")} | case for case in moves],
        [two_rows | case for case in walls],
        [two_rows | case for case in [*each(near, far, close), {"crossing": 1}]],
        [own | case for own in halls for case in ({}, {"clearance": 1})],
        [drawn | case for case in each(near, close)],
    ]
    page = (ROOT / "docs" / "rules.md").read_text("utf-8").split("## Which method takes what")[1]
    header, _, *table = (line.split("|")[2:-1] for line in re.findall(r"^\|.*", page, re.M))
    columns = [re.findall("`(.*?)`", cell) for cell in header]
    assert sorted(name for names in columns for name in names) == sorted(METHODS)
    for cases, cells in zip(lines, table, strict=True):
        for names, cell in zip(columns, cells, strict=True):
            taken = {METHODS[name].takes(plant.replace(**case)) for name in names for case in cases}
            assert taken == {cell.strip() != "refused"}, (names, cases)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    """Every relative link names a file, and any heading that it names is there."""
    for file, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not heading or heading in anchors(target), f"{file}#{heading}"
