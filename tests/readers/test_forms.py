"""A file in the shape of each kind that plants and researchers keep."""

import csv
import gzip
import re
import shlex
import warnings
from contextlib import chdir
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

import srflp
from srflp import InputError, Rule
from srflp.cli.options import as_flag
from srflp.support.keywords import worded_by

DATA = Path(__file__).parents[1] / "data"


def expected(folder):
    with (DATA / folder / "expected.csv").open(encoding="utf-8") as table:
        return list(csv.reader(table))[1:]


EXPECTED = {
    f"{folder}/{arguments}": facts
    for folder in ("field", "traps")
    for arguments, *facts in expected(folder)
}


def keywords(flags):
    words = shlex.split(flags)
    given = {flag[2:].replace("-", "_"): v for flag, v in zip(words[::2], words[1::2], strict=True)}
    given |= {key: float(given[key]) for key in given.keys() & {"depth", "keep_apart"}}
    return {{"range": "cell_range"}.get(key, key): value for key, value in given.items()}


def read(arguments):
    path, _, flags = arguments.partition(" ")
    with chdir(Path(path).parent):
        return srflp.read(Path(path).name, **keywords(flags))


@pytest.fixture(autouse=True)
def _in_the_folder(monkeypatch):
    monkeypatch.chdir(DATA)


@pytest.fixture
def as_flags():
    """The samples are given with flags, and so are the messages that are expected of them."""
    with worded_by(as_flag):
        yield


@pytest.mark.usefixtures("as_flags")
@pytest.mark.parametrize("arguments", EXPECTED)
def test_sample(arguments):
    """It has its size, flow and length, and the notes, the warning or the refusal say the rest."""
    size, flow, length, said, warned = EXPECTED[arguments]
    if size == "refuse":
        with pytest.raises(InputError, match=said):
            read(arguments)
        return
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        instance = read(arguments)
    facts = instance.num_facilities, instance.flows.sum() / 2, instance.lengths.sum()
    assert facts == pytest.approx((int(size), float(flow), float(length)), rel=1e-14)
    assert re.search(said, " ".join(instance.notes))
    assert [bool(re.search(warned, str(w.message))) for w in caught] == [True] * bool(warned)


def test_pair_rated_x_is_kept_apart():
    instance = read("field/rel_pairs_headed.csv --keep-apart 5")
    assert instance.rules == (
        Rule.separation(instance.index("Kiln"), instance.index("Canteen"), 5),
    )


def test_ring_is_one_ring():
    """As an edge list, its lines would be two triangles, whose best row costs 8."""
    first, second, _ = read("field/metis_ring.graph").pairs
    places = np.array(list(permutations(range(6))))
    assert abs(places[:, first] - places[:, second]).sum(axis=1).min() == 10


@pytest.mark.parametrize(
    "text",
    [
        "Name,Area,1,2,3\n1. Saw,8,-,A,E\n2. Mill,4,,-,I\n3. Weld,6,,,-\n",
        "Name,Area,1,2,3\nSaw,8,0,4,3\nMill,4,0,0,2\nWeld,6,0,0,0\n",
        "3 ! n\n4 2 3 -- lengths\n0 4 3 /* Saw */\n4 0 2\n3 2 0\n",
        '{"machines": [{"id": "a", "w": 4, "h": 1}, {"id": "b", "w": 2, "h": 1},'
        '{"id": "c", "dimensions": {"width": 3}}], "flows": {"a-b": 4, "a-c": 3, "b-c": 2}}',
    ],
)
def test_sizes_beside_flows(save, text):
    instance = srflp.read(save(text), depth=2 if "Area" in text else None)
    assert instance.lengths.tolist() == [4, 2, 3]
    assert instance.flows.tolist() == [[0, 4, 3], [4, 0, 2], [3, 2, 0]]


@pytest.mark.parametrize(
    "text", ["4\n0 A E U\nA 0 I O\nE I 0 U\nU O U 0\n", "p,q,r,s\n-,A,I,U\n,-,U,E\n,,-,O\n,,,-\n"]
)
def test_ratings_without_labels_down_the_side(save, text):
    assert srflp.read(save(text)).total_flow == 10


def test_a_compressed_table_must_be_unpacked(save):
    with pytest.raises(InputError, match="compressed"):
        srflp.read(save(gzip.compress(b"From,To\na,b\n")))


@pytest.mark.parametrize("text", ["1 2\n2E+00 3\n3 4\n", "From,To\nSaw,Mill\nMill,Saw.\n"])
def test_two_spellings_of_one_name(save, text):
    with pytest.warns(srflp.InputWarning, match="are read as two"):
        srflp.read(save(text))


def test_presses_named_by_their_force(save):
    chart = ",50 t,100 t,200 t\n50 t,0,1,2\n100 t,3,0,4\n200 t,0,5,0\n"
    assert srflp.read(save(chart)).names == ("50 t", "100 t", "200 t")


def test_headings_from_0_are_names_unless_the_lengths_have_others(save):
    path = "traps/headings-from-zero.xlsx"
    assert srflp.read(path).names == ("0", "1", "2", "3")
    named = srflp.read(path, lengths=save("Name,Length\na,1\nb,2\nc,3\nd,4\n"))
    assert named.names == ("a", "b", "c", "d")


def test_names_that_differ_in_spacing_keep_their_own_lengths(save):
    lengths = save("Name,Length\nPRE,1\nPack,2\nDrill,3\nPR E,4\n")
    with pytest.warns(srflp.InputWarning, match="differ only in spacing"):
        instance = srflp.read("traps/names-differ-by-space.xlsx", lengths=lengths)
    assert instance.names == ("PR E (1)", "Drill", "PRE (2)", "Pack")
    assert instance.lengths.tolist() == [4, 3, 1, 2]


@pytest.mark.parametrize(
    "text",
    [
        "Part,Route\np,Bay 1 12 > Saw > Bay 11 2\n",
        "Order,SKU\n1 12,a\n1 12,b\nA 1 2,a\nA 12,c\n",
        "Order,SKUs\n1,a b;c\n2,ab;c\n",
    ],
)
def test_no_list_merges_spacings_in_silence(save, text):
    with pytest.warns(srflp.InputWarning, match="differ only in spacing"):
        srflp.read(save(text))


def test_a_chart_notes_the_spacings_that_it_matches(save):
    notes = srflp.read(save(",Band saw,Mill\nBandsaw,0,2\nMill,0,0\n")).notes
    assert "'Band saw' and 'Bandsaw' differ only in spacing" in notes[1]


@pytest.mark.parametrize("flows", ["auto", "pairs"])
def test_a_list_that_is_symmetric_but_for_rounding(save, flows):
    path = save("From,To,Trips\na,b,0.30000000000000004\nb,a,0.3\n")
    assert srflp.read(path, flows=flows).total_flow == 0.3


def test_directions_that_differ_in_the_sixth_digit_get_a_warning(save):
    with pytest.warns(srflp.InputWarning, match="symmetric but for the pair"):
        assert srflp.read(save(",a,b\na,0,0.333333\nb,0.333334,0\n")).total_flow == 0.666667


@pytest.mark.parametrize(
    "form",
    [
        [[None, "a", "b"], ["a", 0, 0], ["b", 0, 0]],
        [["From", "To", "Trips"], ["a", "b"], ["b", "c"]],
        [["Part", "Volume", "Route"]],
    ],
)
def test_an_empty_form_titled_flows_is_no_rival(save, form):
    chart = [[None, "a", "b"], ["a", 0, 7], ["b", 0, 0]]
    assert srflp.read(save({"Flows": form, "Week 9": chart})).total_flow == 7


@pytest.mark.parametrize(
    ("text", "is_cut"),
    [
        ("4\n1 2 3 4\n0 1 2 3\n1 0 4 5\n2 4 0", True),
        ("6\n1 2 3 4 5 6\n1 2\n3 4 5\n1 2 3 4\n5\n", False),
        ('{"flows": [[0, 1], [1', True),
        ('{"flows": [[0, 1] [1, 0]]}\nend', False),
        ('From,To\n"a,b\nc,d\n', False),
    ],
)
def test_only_a_file_that_ends_early_is_called_cut_off(save, text, is_cut):
    with pytest.raises(InputError) as refusal:
        srflp.read(save(text))
    assert ("cut off" in str(refusal.value)) == is_cut
