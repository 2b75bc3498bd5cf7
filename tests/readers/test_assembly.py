"""The sample plant in all its forms, the public instances, and inputs from Python."""

import csv
import hashlib
import io
import re
from contextlib import nullcontext
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from srflp import InputError, InputWarning, Instance, Layout, Rule
from srflp.readers import read_instance
from srflp.support import paths as source

DATA = Path(__file__).parents[1] / "data"
INPUTS = DATA / "inputs"
with (INPUTS / "expected.csv").open(encoding="utf-8") as table:
    EXPECTED = {row["arguments"]: row["optimum"] for row in csv.DictReader(table)}
REFUSALS = {
    "chart.csv --lengths bad_lengths.csv": r"bad_lengths\.csv: .*'Lathe'.*'Lahte'",
    "surplus_numbers": "need 56 .* there are 62",
}


def optimum(instance):
    orders = np.array(list(permutations(range(instance.num_facilities))))
    lengths = instance.lengths[orders] + instance.clearance
    centres = np.take_along_axis(lengths.cumsum(axis=1) - lengths / 2, orders.argsort(), axis=1)
    costs = (abs(centres[:, :, None] - centres[:, None, :]) * instance.flows).sum(axis=(1, 2))
    return Layout.from_order(instance, orders[costs.argmin()]).cost


@pytest.mark.parametrize("arguments", [line for line in EXPECTED if "--rules" not in line])
def test_expected(arguments):
    """Each sample has its stated optimum, or is refused for its stated reason."""
    name, *flags = arguments.split()
    options = {
        flag[2:]: float(value) if flag == "--clearance" else INPUTS / value
        for flag, value in zip(flags[::2], flags[1::2], strict=True)
    }
    if EXPECTED[arguments] == "refuse":
        with pytest.raises(InputError, match=REFUSALS[arguments]):
            read_instance(INPUTS / name, **options)
        return
    with pytest.warns(InputWarning, match="pair 2, 5") if name == "one_typo" else nullcontext():
        instance = read_instance(INPUTS / name, **options)
    assert optimum(instance) == pytest.approx(float(EXPECTED[arguments]), rel=1e-12)


def test_notes_say_what_was_understood():
    """Form, place, size, total, flow rule and the origin of the lengths are all stated."""
    instance = read_instance(INPUTS / "plant.xlsx")
    facts = [
        "from-to chart",
        "B4:I11",
        "'Flows'",
        "8 facilities",
        "1707.5",
        "directed",
        "'Stations'",
    ]
    assert [fact for fact in facts if fact not in " ".join(instance.notes)] == []
    assert instance.notes[2] == "Left out: column L ('Counted in week 12')."
    assert "unit length" in read_instance(INPUTS / "chart.csv").notes[1]


@pytest.mark.parametrize("name", ["plant.xlsx", "chart_european.csv", "matrix.json", "slack"])
def test_standard_input(monkeypatch, name):
    """The content tells the form, so a pipe reads like a file."""
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO((INPUTS / name).read_bytes())))
    assert read_instance("-") == read_instance(INPUTS / name)


def test_format_1_stays_readable():
    """The sample of our own format has names, a clearance and rules."""
    rules = [Rule.position("Saw", 2), Rule.before("Dock", "Paint"), Rule.separation(0, 2, 7.5)]
    flows = [[0, 12, 1.5], [12, 0, 8], [1.5, 8, 0]]
    expected = Instance([4, 2.5, 6], flows, ["Dock", "Saw", "Paint"], clearance=0.5, rules=rules)
    assert read_instance(DATA / "instance_format_1.json") == expected


def test_public_instances(public_data):
    """Every public instance loads, with the data that the catalog's hash describes."""
    with (public_data / "catalog.csv").open(encoding="utf-8") as file:
        hashes = {row["name"]: row["fingerprint"] for row in csv.DictReader(file)}
    others = ("constrained", "corridor", "double-row", "multi-row", "petit")
    files = (path for path in public_data.glob("*/*") if path.parent.name not in others)
    paths = [path for path in files if path.name in hashes]
    assert len(paths) > 50
    for path in paths:
        instance = read_instance(path)
        digest = hashlib.sha256(instance.lengths.tobytes() + instance.flows.tobytes())
        assert digest.hexdigest()[:16] == hashes[path.name], path.name


def test_paths_that_are_no_files(tmp_path):
    """A missing file and a folder are named."""
    with pytest.raises(InputError, match="nothing: there is no such file"):
        read_instance(INPUTS / "chart.csv", lengths=tmp_path / "nothing")
    with pytest.raises(InputError, match="a folder"):
        read_instance(tmp_path)


def test_size_limit(monkeypatch):
    """The limit holds for a file, and for what a workbook unpacks to."""
    monkeypatch.setattr(source, "MAX_BYTES", 6000)
    with pytest.raises(InputError, match="unpacked workbook has more than 6,000 bytes"):
        read_instance(INPUTS / "plant.xlsx")
    monkeypatch.setattr(source, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="file has more than 100 bytes"):
        read_instance(INPUTS / "chart.csv")


@pytest.mark.parametrize(
    "kind", [list, np.array, sparse.csr_array, sparse.coo_matrix, pd.DataFrame]
)
def test_matrices_from_python(kind):
    """Each kind of matrix follows the same flow rule as a file."""
    flows = kind([[0, 1, 2], [3, 0, 0], [0, 4, 0]])
    assert Instance([1, 2, 3], flows).flows.tolist() == [[0, 4, 2], [4, 0, 4], [2, 4, 0]]


def test_frame_of_a_chart():
    """A frame and a series are joined by their labels."""
    chart = pd.read_csv(INPUTS / "chart.csv", index_col=0).fillna(0).iloc[:, ::-1]
    lengths = pd.read_csv(INPUTS / "lengths.csv", index_col=0)["Length (m)"]
    assert Instance(lengths, chart) == read_instance(INPUTS / "chart_with_lengths.csv")


def test_examples_in_the_manual(save):
    """Each example of a form in the manual is the same small shop."""
    page = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    examples = re.findall(
        r"```(?:csv|classic|magazine|json|edges|mtx|xml)\n(.*?)```", page, re.DOTALL
    )
    assert len(examples) > 10
    for example in examples:
        assert read_instance(save(example)).flows.tolist() == [
            [0, 12, 1.5],
            [12, 0, 8],
            [1.5, 8, 0],
        ]


@pytest.mark.parametrize("form", ["log", "orders", "pairs"])
def test_other_examples_in_the_manual(form, save):
    """Those that cannot have the shop's flows are of the form that they are shown for."""
    page = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    path = save(re.findall(rf"```{form}\n(.*?)```", page, re.DOTALL)[0])
    assert read_instance(path).notes == read_instance(path, format=form).notes
