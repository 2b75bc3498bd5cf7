"""Messages name keywords in Python, and flags on the command line."""

import ast
import pickle
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

import srflp
from srflp import InputError
from srflp.cli import program

ROOT = Path(__file__).parents[2]
PAIRS = "From,To,Trips\nA,B,3\nB,C,4\nC,B,1\n"


@pytest.mark.parametrize(
    ("text", "options", "option", "as_keyword", "as_flag"),
    [
        ('x,A,B\nA,0,"1,200"\nB,0,0\n', {}, "decimal", "decimal='comma'", "--decimal comma"),
        (PAIRS, {"years": 2}, "today", "`today`", "with --today"),
        (PAIRS, {"cell_range": "B"}, "cell_range", "`cell_range`", "--range"),
        (PAIRS, {"spaces": False}, "rows", "spaces=False is", "--no-spaces is"),
        (
            "From,To,Trips May,Trips June\nA,B,1,2\n",
            {},
            "columns",
            "columns='amount=Trips May'",
            '--columns "amount=Trips May"',
        ),
        ("From,To,Trips\nA,B,1\n", {"clearance": -1}, None, "clearance is -1", "--clearance"),
    ],
)
def test_an_error_names_what_would_mend_it(text, options, option, as_keyword, as_flag, tmp_path):
    (path := tmp_path / "plant.csv").write_text(text)
    with pytest.raises(InputError) as caught:
        srflp.read(path, **options)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (caught.value.option, copy.option) == (option, option)
    assert as_keyword in str(copy)
    flags = {
        "years": ["--years", "2"],
        "cell_range": ["--range", "B"],
        "spaces": ["--no-spaces"],
        "clearance": ["--clearance", "-1"],
    }
    line = ["solve", str(path), *(word for key in options for word in flags[key])]
    assert as_flag in CliRunner().invoke(program, line).stderr


def test_a_method_that_cannot_take_an_instance_points_to_another():
    with pytest.raises(InputError) as caught:
        srflp.solve(srflp.read("shop"), "sdp")
    assert caught.value.option == "method"


def test_only_the_command_line_and_what_it_prints_spell_flags():
    def texts(path):
        tree = ast.parse(path.read_text("utf-8"))
        docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        nodes = (
            n for n in ast.walk(tree) if isinstance(n, ast.Constant) and id(n) not in docstrings
        )
        return " ".join(node.value for node in nodes if isinstance(node.value, str))

    folders = ("srflp", "models", "heuristics", "instances")
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    spelling = {path for path in paths if re.search(r"(?<![\w-])--[a-z]{2}", texts(path))}
    assert {path.parent.name for path in spelling} == {"app", "cli", "report"}


def test_a_bench_names_flags_in_its_other_processes_too(tmp_path):
    line = ["bench", "shop", "--runs", "1", "--certificates", str(tmp_path)]
    assert "solve without --certificate" in CliRunner().invoke(program, line).output
