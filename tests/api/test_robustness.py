"""Ordinary plants give a layout, and a fault of our own does not cost the user the best one."""

import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import srflp
from srflp import InputError, InternalError, Rule
from srflp.cli import program
from srflp.instances import generate
from srflp.models.sdp import tree
from srflp.writers import write_result
from tests.mixed import check_case

PLANTS = Path(__file__).parents[1] / "data" / "crashes"


@pytest.mark.parametrize("seed", range(32))
def test_features_in_combination(seed):
    assert check_case(seed).status != "infeasible"


@pytest.mark.parametrize(
    ("file", "rules"),
    [
        ("line60.csv", "line60-before.toml"),
        ("cells60.csv", None),
        ("plant150.json", "plant150-before.toml"),
    ],
)
def test_sparse_flows_with_rules_or_many_groups(file, rules):
    instance = srflp.read(PLANTS / file, rules=rules and PLANTS / rules)
    result = srflp.solve(instance, "hcsa", iterations=3)
    assert srflp.verify(instance, result, time_limit=0).valid


def test_a_last_tiny_gap_is_closed():
    assert srflp.solve(srflp.read(PLANTS / "tiny-sdp.json"), "sdp").status == "optimal"


def test_a_name_like_an_escape_comes_back_from_a_workbook(tmp_path):
    instance = srflp.read(PLANTS / "escape.csv")
    write_result(srflp.solve(instance), tmp_path / "result.xlsx")
    assert srflp.verify(instance, tmp_path / "result.xlsx").valid


def test_a_far_zone_is_proved_or_refused():
    clinic = srflp.read("clinic")
    result = srflp.solve(clinic.replace(rules=[Rule.zone("Triage", 1e9)]))
    assert (result.status, result.cost) == ("optimal", srflp.solve(clinic).cost)
    with pytest.raises(InputError, match="too far"):
        srflp.solve(srflp.read("clinic", rules=PLANTS / "far.toml"))


def test_many_greatest_distances_that_can_all_hold():
    instance, rng = generate(120, seed=1), np.random.default_rng(1)
    order = rng.permutation(120).tolist()
    rules = [
        Rule.separation(order[p], order[p + 2], at_most=instance.lengths[order[p + 1]])
        for p in rng.choice(118, 40, replace=False)
    ]
    assert srflp.solve(instance.replace(rules=rules), "hcsa", iterations=1).layout


@pytest.fixture
def faulty_proof(monkeypatch):
    """The proof claims too high a bound, and then fails."""

    def solve(proof, *_):
        proof.run.raise_bound(0.999 * proof.run.cost)
        raise IndexError("made up")

    monkeypatch.setattr(tree.Tree, "solve", solve)
    return generate(12, seed=1)


def test_an_internal_error_carries_the_layout_and_no_bound_from_its_stage(faulty_proof):
    with pytest.raises(InternalError, match=r"internal error ended the stage.*made up") as caught:
        srflp.solve(faulty_proof, "sdp", threads=1)
    result = caught.value.result
    assert result.status == "feasible"
    assert srflp.verify(faulty_proof, result, time_limit=0).valid
    assert max(state.lower_bound or 0 for state in result.history) < 0.99 * result.cost
    assert result.lower_bound < 0.99 * result.cost


@pytest.mark.usefixtures("faulty_proof")
def test_the_command_prints_and_saves_it(tmp_path):
    line = ["solve", "clinic", "--method", "sdp", "--threads", "1", "-o", tmp_path / "result.json"]
    outcome = CliRunner().invoke(program, list(map(str, line)))
    assert outcome.exit_code == 70
    assert "Triage" in outcome.stdout
    assert "internal error" in outcome.stderr
    assert json.loads((tmp_path / "result.json").read_text())["status"] == "feasible"
