"""What is written reads back, and what would be lost is said."""

import csv
import json
import pickle
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from openpyxl import load_workbook
from scipy import sparse

from srflp import InputError, InputWarning, Instance, Layout, Result, Rule, Status, solve, verify
from srflp.readers import read_instance, read_layout
from srflp.writers import write_instance, write_result
from srflp.writers.results import RESULT_SUFFIXES
from srflp.writers.tables import spreadsheet_text

ODD = ["=1+1", "-A", "@b", "'=c", 'd, "e"', "Ébavurage", "<img src=x>", "007", "焊接", "f;g"]
TARGETS = [
    *((f"a{suffix}", None) for suffix in (".json", "", ".CSV", ".tsv", ".xlsx", ".graphml")),
    *((f"a{suffix}", "pairs") for suffix in (".csv", ".tsv", ".xlsx")),
    ("a.edges", None),
    ("a.mtx", None),
]


def plant(n, seed=0, names=None, unit=False):
    rng = np.random.default_rng(seed)
    flows = np.triu(rng.integers(0, 3000, (n, n)) * (rng.random((n, n)) < 0.4)) / rng.choice([1, 8])
    return Instance(None if unit else rng.integers(1, 99, n) / 8, flows, names)


def solved(instance):
    layout = Layout.from_order(instance, np.roll(range(instance.num_facilities), 2))
    return Result(
        instance=instance,
        method="dp",
        seed=0,
        status=Status.FEASIBLE,
        layout=layout,
        lower_bound=1.125,
    )


@pytest.mark.parametrize(("name", "form"), TARGETS)
def test_every_form_keeps_the_flows(tmp_path, name, form):
    """With nothing to lose, each form gives the same instance, also where flows are few."""
    warnings.simplefilter("error", InputWarning)
    for seed in range(14):
        instance = plant(1 + seed % 7, seed, unit=True)
        write_instance(instance, tmp_path / name, form)
        assert read_instance(tmp_path / name) == instance


@pytest.mark.parametrize("suffix", [".json", ".csv", ".tsv", ".xlsx", ".graphml"])
def test_names_and_lengths_are_kept(tmp_path, suffix):
    """Odd names survive the forms that hold names and lengths."""
    instance = plant(len(ODD), names=ODD)
    write_instance(instance, tmp_path / f"a{suffix}")
    assert read_instance(tmp_path / f"a{suffix}") == instance


def test_json_keeps_everything(tmp_path):
    """Contradictory rules and the last digit of each number are kept too."""
    rules = [Rule.first(0), Rule.first(1), Rule.position(2, 3), Rule.separation(0, 2, 1 / 3)]
    flows = np.random.default_rng(0).random((3, 3)) * 1e-9
    instance = Instance(
        [0.1, 1e7, 1 / 3], flows, [" a\n", "1.0", "Total"], clearance=0.8, rules=rules
    )
    write_instance(instance, tmp_path / "a.json")
    assert read_instance(tmp_path / "a.json") == instance


@pytest.mark.parametrize("version", ["1", "2", "2_pairs"])
def test_json_is_written_like_the_sample(tmp_path, version):
    """The layout of each format does not drift."""
    sample = Path(__file__).parents[1] / "data" / f"instance_format_{version}.json"
    write_instance(read_instance(sample).replace(name="shop"), tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_bytes()) == json.loads(sample.read_bytes())


@pytest.mark.parametrize("density", [0.01, 0.5])
@pytest.mark.parametrize(
    ("changes", "version"),
    [
        ({"rules": [Rule.separation(0, 1, 2)]}, 1),
        ({"rules": [Rule.separation(0, 1, at_most=0)]}, 2),
        ({"rules": [Rule.zone(3, 1 / 3)]}, 2),
        ({"hall_length": 99}, 2),
        ({"backtracking": 0}, 2),
    ],
)
def test_format_2_only_where_needed(tmp_path, density, changes, version):
    """It keeps the directions, so that backtracking can be set later."""
    rng = np.random.default_rng(0)
    instance = Instance(None, rng.random((60, 60)) * (rng.random((60, 60)) < density), **changes)
    write_instance(instance, path := tmp_path / "a.json")
    assert json.loads(path.read_bytes())["format"] == version
    assert read_instance(path) == instance
    if version == 2:
        assert read_instance(path, backtracking=2) == instance.replace(backtracking=2)


@pytest.fixture(scope="module")
def large():
    n = 10_001
    return Instance(None, sparse.eye_array(n, k=1) / 8 + sparse.eye_array(n, k=50))


@pytest.mark.parametrize(
    ("name", "form"), [("a.json", None), ("a.csv", "pairs"), ("a.edges", None), ("a.mtx", None)]
)
def test_lists_hold_what_no_matrix_can(tmp_path, large, name, form):
    write_instance(large, tmp_path / name, form)
    assert read_instance(tmp_path / name) == large


@pytest.mark.parametrize("name", ["a.txt", "a.csv"])
def test_matrix_past_the_limit(tmp_path, large, name):
    with pytest.raises(InputError, match=r"at most 10,000 facilities.*form='pairs'"):
        write_instance(large, tmp_path / name)


def test_lost_backtracking_is_named(tmp_path):
    instance = Instance(None, [[0, 1], [2, 0]], hall_length=5, backtracking=2)
    with pytest.warns(InputWarning, match="the rules, the backtracking and the directions"):
        write_instance(instance, tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("name", "form", "lost"),
    [
        ("a.txt", None, "the names, the clearance, the rules"),
        ("a.xlsx", None, "out the clearance, the rules"),
        ("a.csv", "pairs", "out the lengths, the clearance"),
        ("a.mtx", None, "the names, the lengths"),
    ],
)
def test_losses_are_named(tmp_path, name, form, lost):
    """A form that cannot hold something warns of it."""
    instance = plant(3, names="abc").replace(clearance=1, rules=[Rule.first(0)])
    with pytest.warns(InputWarning, match=lost):
        write_instance(instance, tmp_path / name, form)


@pytest.mark.parametrize(
    ("name", "form", "message"),
    [
        ("a.csv", None, "would not read back"),
        ("a.pdf", None, "names no form"),
        ("a.csv", "pair", "did you mean 'pairs'"),
        ("a.xlsx", "json", "only a chart or pairs"),
        ("missing/a.json", None, "cannot be written"),
    ],
)
def test_refusal_leaves_no_file(tmp_path, name, form, message):
    """A station called Total would vanish from a chart, for one."""
    with pytest.raises(InputError, match=message):
        write_instance(plant(3, names=["a", "b", "Total"]), tmp_path / name, form)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("suffix", RESULT_SUFFIXES)
@pytest.mark.parametrize("names", [[*ODD, "Total", "Facility", "a\x07\nb", "#REF!"], None, ["1.0"]])
def test_results_read_back(tmp_path, suffix, names):
    """Order, positions and claims survive, whatever the names."""
    instance = plant(len(names) if names else 6, names=names)
    result = solved(instance)
    write_result(result, tmp_path / f"r{suffix.upper()}")
    proposal = read_layout(tmp_path / f"r{suffix.upper()}", instance)
    assert proposal.order == tuple(instance.names[i] for i in result.layout.order)
    assert proposal.positions == result.layout.positions
    assert (proposal.cost, proposal.lower_bound) == (result.cost, 1.125)
    assert proposal.fingerprint == instance.fingerprint


@pytest.mark.parametrize("suffix", RESULT_SUFFIXES)
def test_result_without_a_layout(tmp_path, suffix):
    """It is written, and reading it says that there is no layout."""
    result = Result(instance=plant(3), method="dp", seed=0, status=Status.UNKNOWN, layout=None)
    write_result(result, tmp_path / f"r{suffix}")
    with pytest.raises(InputError, match="holds no layout"):
        read_layout(tmp_path / f"r{suffix}", result.instance)


def test_names_stay_text_in_spreadsheets(tmp_path):
    """No cell is a formula."""
    result = solved(plant(len(ODD), names=ODD).replace(name="=2+2"))
    write_result(result, tmp_path / "r.xlsx")
    write_result(result, tmp_path / "r.csv")
    cells = [cell for sheet in load_workbook(tmp_path / "r.xlsx") for row in sheet for cell in row]
    assert [cell.data_type for cell in cells if cell.value in ("=1+1", "=2+2")] == ["s", "s"]
    with (tmp_path / "r.csv").open(encoding="utf-8-sig") as file:
        assert [c for row in csv.reader(file) for c in row if c.startswith(tuple("=+-@"))] == []
    assert [spreadsheet_text(text) for text in ("Saw", " =1", "\t1")] == ["Saw", "' =1", "'\t1"]


def sample_result():
    flows = [[0, 0, 3], [2, 0, 0], [0, 0, 0]]
    options = {"rules": [Rule.zone(2, 7, 10)], "hall_length": 12, "backtracking": 4}
    instance = Instance([4, 2, 2], flows, ["Saw", "Mill", "Lathe"], name="shop", **options)
    layout = Layout.from_order(instance, [0, 2, 1])
    return Result(instance=instance, method="hcsa", seed=0, status=Status.FEASIBLE, layout=layout)


@pytest.mark.parametrize("suffix", RESULT_SUFFIXES)
def test_a_result_of_format_2_is_like_its_sample_and_reads_back_whole(tmp_path, suffix):
    """The row begins with empty space, and both parts of the cost are claims to be checked."""
    result, sample = (
        sample_result(),
        Path(__file__).parents[1] / "data" / f"result_format_2{suffix}",
    )
    write_result(result, path := tmp_path / f"r{suffix}")
    assert suffix == ".xlsx" or path.read_text().splitlines() == sample.read_text().splitlines()
    proposal = read_layout(sample, result.instance)
    assert proposal == read_layout(path, result.instance)
    assert proposal.positions == (5, 8, 10)
    assert (proposal.cost, proposal.forward_cost, proposal.backward_cost) == (49, 9, 40)
    assert verify(result.instance, sample, time_limit=0).valid
    assert solve(result.instance, start=sample, time_limit=0).start == result.layout
    false = verify(result.instance, replace(proposal, backward_cost=10), time_limit=0)
    assert false.problems == ("The stated backward cost is 10, but it is 40.",)


def test_directions_alone_leave_a_result_in_format_1():
    instance = sample_result().instance.replace(rules=[], backtracking=1)
    data = solved(instance).to_dict()
    assert (data["format"], list(data)[-1]) == (1, "interrupted")


@pytest.mark.parametrize("case", ["ruled", "spaced"])
@pytest.mark.parametrize("name", ["result.json", "result.csv"])
def test_format_1_is_written_as_it_was_released(tmp_path, case, name):
    folder = Path(__file__).parents[1] / "release" / "recorded" / "1a7b1d8" / case
    write_result(pickle.loads((folder / "objects.pickle").read_bytes())[3], tmp_path / name)
    written, released = ((place / name).read_bytes() for place in (tmp_path, folder))
    assert written.splitlines() == released.splitlines()
