"""Another solver's solution of an exported model."""

import json
import re
from pathlib import Path

import highspy
import pytest
from click.testing import CliRunner

from srflp import InputError, Rule, models, solve
from srflp.cli import program
from srflp.instances import generate
from srflp.writers import write_instance

PLANT = generate(5, seed=2, density=1)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def solved_by_highs(instance, file, *formulation, **options):
    models.export(instance, file, *formulation, **options)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(file)
    highs.run()
    highs.writeSolution("model.sol", 0)
    return highs.getObjectiveValue()


@pytest.mark.parametrize("rules", [[], [Rule.first(3), Rule.before(4, 0)]])
@pytest.mark.parametrize(
    ("file", "formulation", "tight"),
    [("m.lp", "milp", False), ("m.mps", "milp", True), ("m.mps", "absmodel", False)],
)
def test_the_layout_has_the_solvers_cost(rules, file, formulation, tight):
    instance = PLANT.replace(rules=rules)
    objective = solved_by_highs(instance, file, formulation, tight=tight, threads=1)
    layout = models.read_solution("model.sol", instance)
    assert layout.cost == pytest.approx(objective) == solve(instance, "dp").cost
    assert not rules or layout.order[0] == 3


@pytest.mark.parametrize(
    "line", ["{} 1 \t(obj:7)", "  12 {}\n   *  1  0", '<variable name="{}" index="3" value="1"/>']
)
def test_other_spellings_without_the_zeros(line):
    solved_by_highs(PLANT, "m.lp")
    ones = re.findall(r"(between\S+) (?:1|0\.9)", Path("model.sol").read_text())
    Path("other").write_text("\n".join(map(line.format, ones)))
    assert models.read_solution("other", PLANT) == models.read_solution("model.sol", PLANT)


@pytest.mark.parametrize("formulation", ["milp", "absmodel"])
def test_what_is_no_layout_is_refused(formulation):
    solved_by_highs(PLANT, "m.lp", formulation)
    Path("half").write_text(re.sub(r"\) \S+", ") 0.5", Path("model.sol").read_text()))
    Path("empty").write_text("Infeasible")
    for file, instance in (("half", PLANT), ("empty", PLANT), ("model.sol", generate(7))):
        with pytest.raises(InputError, match=f"^{file}: it"):
            models.read_solution(file, instance)


def test_verify_reads_it():
    solved_by_highs(PLANT, "m.lp")
    write_instance(PLANT, "plant.json")
    outcome = CliRunner().invoke(program, "verify plant.json model.sol --threads 1 --json")
    assert json.loads(outcome.stdout)["optimal"]
