"""Each part of the problem has one owner."""

import re
from pathlib import Path

import pytest

import srflp
from srflp import InputError, InputWarning, Instance
from srflp.instances import generate
from srflp.methods import METHODS
from srflp.models import build_absmodel, build_betweenness
from srflp.problem import features
from srflp.problem.kinds import KINDS
from srflp.writers import write_instance
from srflp.writers.instances import INSTANCE_FORMS

ROOT = Path(__file__).parents[2]


@pytest.fixture
def cranes(monkeypatch):
    """Give every instance a feature that nothing knows."""
    known = features._tests()
    monkeypatch.setattr(features, "_tests", lambda: known | {"cranes": lambda _: True})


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
    with pytest.raises(InputError, match="cannot honour cranes"):
        srflp.verify(generate(4), range(4))


@pytest.mark.usefixtures("cranes")
@pytest.mark.parametrize("form", INSTANCE_FORMS)
def test_no_writer_drops_it_in_silence(form, tmp_path):
    """JSON, which claims to keep everything, refuses. The others warn."""
    told = pytest.raises if form == "json" else pytest.warns
    with told(InputError if form == "json" else InputWarning, match="cranes"):
        write_instance(generate(4), tmp_path / "plant.txt", form)


def test_the_page_knows_each_kind_of_rule():
    script = (ROOT / "srflp/report/templates/model.js").read_text("utf-8")
    assert {*KINDS} <= {*re.findall(r"^ {6}(\w+): ", script, re.MULTILINE)}
