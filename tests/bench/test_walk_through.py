"""What docs/research.md shows beyond what tests/test_docs.py can run or judge."""

import re
import shlex
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import srflp
from srflp.cli import program
from srflp.instances import generate

PAGE = (Path(__file__).parents[2] / "docs" / "research.md").read_text("utf-8")
PLANT = generate(5, seed=4, density=1)


def block(words):
    return next(
        code for code in re.findall(r"^```\w+\n(.*?)^```", PAGE, re.S | re.M) if words in code
    )


def recipe(name):
    code = "import srflp\n" + block(f"def {name}").rpartition("\n\n\n")[0]
    exec(code, namespace := {})
    return namespace[name]


def all_layouts(instance):
    rows = (srflp.Layout.from_order(instance, p) for p in permutations(range(5)) if p[0] < p[-1])
    return sorted(rows, key=lambda layout: layout.cost)


def test_the_annealer_against_hcsa(public_data, monkeypatch):
    """The page's command, with fewer and shorter runs."""
    monkeypatch.setenv("SRFLP_DATA", str(public_data))
    Path("anneal.py").write_text(block("def anneal"))
    words = shlex.split(block("anneal.py:anneal").replace("\\\n", ""))[1:]
    outcome = CliRunner().invoke(program, [*words, "--runs", "1", "--time-limit", "0.01"])
    assert outcome.exit_code == 0
    assert Path("akv.tex").read_text().count("& anneal &") == 20
    assert Path("akv.pdf").read_bytes().startswith(b"%PDF")


def test_the_next_best_layouts_are_those_of_enumeration():
    found = [layout.cost for layout in recipe("best_layouts")(PLANT, 4)]
    assert found == [layout.cost for layout in all_layouts(PLANT)[:4]]


def test_a_flows_limits_are_those_of_enumeration():
    best, *others = all_layouts(PLANT)
    pair, flow_limit = (best.order[0], best.order[2]), recipe("flow_limit")
    flow = PLANT.flows[pair]
    apart, *distances = (np.ptp(layout.centres[list(pair)]) for layout in (best, *others))
    rivals = zip(others, distances, strict=True)
    ties = [flow + (other.cost - best.cost) / (apart - d) for other, d in rivals if d != apart]
    lowest, highest = max([0, *(t for t in ties if t < flow)]), min(t for t in ties if t > flow)
    found = [flow_limit(PLANT, best.order, pair, far) for far in (0, 1000)]
    assert found == pytest.approx([lowest, highest])
