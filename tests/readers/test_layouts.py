"""Layouts as people and other tools write them."""

from pathlib import Path

import numpy as np
import pytest

from srflp import InputError, InputWarning, Instance
from srflp.readers import read_layout

PLANT = Instance([4, 2, 6], np.ones((3, 3)), ["Saw", "Heat treat", "Pack, ship"])
NUMBERED = Instance([4, 2, 6], np.ones((3, 3)))
ORDER = ("Heat treat", "Pack, ship", "Saw")


@pytest.mark.parametrize(
    "content",
    [
        "heat  treat\r\nPack, ship\r\n\r\nSAW\r\n",
        "# today\nHeat treat\nPack, ship\nSaw",
        "Facility\nHeat treat\nPack, ship\nSaw\n",
        'Heat treat,"Pack, ship",Saw',
        "Heat treat; Pack, ship; Saw",
        "Heat treat -> Pack, ship \u2192 Saw",
        "Heat treat Pack, ship Saw",
        "Cost: 12\nBest order: Heat treat > Pack, ship > Saw\n",
        '["Heat treat", "Pack, ship", "Saw"]',
        '{"layout": ["Heat treat", "Pack, ship", "Saw"]}',
        '{"Saw": 3, "Heat treat": 1, "Pack, ship": 2}',
        "Position;Station\n3;Saw\n1;Heat treat\n2;Pack, ship\n",
        "2 3 1",
        "[1, 2, 0]",
        {"Sheet": [["Heat treat", "Pack, ship", "Saw"]]},
    ],
)
def test_orders(save, content):
    """Each spelling gives the same order, and no positions."""
    proposal = read_layout(save(content), PLANT)
    assert (proposal.order, proposal.positions, proposal.cost) == (ORDER, None, None)


@pytest.mark.parametrize(
    "content",
    [
        "Today\n\nName;Center (m);Cost\nSaw;10,5;1\nHeat treat;1;1\nPack, ship;5;1\nTotal;;3\n",
        "Machine\tStart\tEnd\nHeat treat\t0\t2\nPack, ship\t2\t8\nSaw\t8.5\t12.5\n",
        "Facility;Position\nHeat treat;1\nPack, ship;5\nSaw;10.5\n",
        "Heat treat;1\nSaw;10.5\nPack, ship;5\n",
        '[{"name": "Heat treat", "x": 1}, {"name": "Pack, ship", "x": 5}, '
        '{"name": "Saw", "x": 10.5}]',
    ],
)
def test_positions(save, content):
    """Centres and starts both become centres, which also give the order."""
    proposal = read_layout(save(content), PLANT)
    assert (proposal.order, proposal.positions, proposal.cost) == (ORDER, (1, 5, 10.5), None)


@pytest.mark.parametrize(
    "content", ["2 3 1", "2,3,1", "2-3-1", "[2 3 1]", "(2, 3, 1)", "2\n3\n1.0"]
)
def test_numbers(save, content):
    """Numbers from 1 are the facilities' names."""
    proposal = read_layout(save(content), NUMBERED)
    assert (proposal.order, proposal.notes) == (("2", "3", "1"), ())


def test_counting_from_0_is_said(save):
    """A 0 shows that the file counts from 0."""
    proposal = read_layout(save("1 2 0"), NUMBERED)
    assert proposal.order == ("2", "3", "1")
    assert "counts from 0" in proposal.notes[0]


def test_nothing_is_judged(save):
    """Unknown and repeated names stay, for the verifier to report."""
    assert read_layout(save("Saw, Drill, saw"), PLANT).order == ("Saw", "Drill", "Saw")
    assert read_layout(save("Old drill\nSaw\n"), PLANT).order == ("Old drill", "Saw")
    assert read_layout(save("0 1 2 3"), NUMBERED).order == ("0", "1", "2", "3")


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_format_1_stays_readable(suffix):
    """The samples of our result files give their layout and their claims."""
    proposal = read_layout(Path(__file__).parents[1] / f"data/result_format_1.{suffix}", PLANT)
    assert (proposal.order, proposal.positions) == (ORDER, (1, 5, 10))
    assert (proposal.cost, proposal.lower_bound, proposal.fingerprint) == (
        18,
        12,
        PLANT.fingerprint,
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"format": 5, "order": ["Saw"]}', "format 5"),
        ("Facility,Format,Fingerprint\nSaw,5,abc\n", "format 5"),
        ('{"format": 1, "order": null}', "holds no layout"),
        ('{"order": ["Saw"], "cost": "low"}', "'cost'"),
        ("Name,Centre\nSaw,left\n", "B2: 'left' is not a number"),
        ("", "is empty"),
    ],
)
def test_refusal(save, content, message):
    """What is no layout, or from a later version, is refused."""
    with pytest.raises(InputError, match=message):
        read_layout(save(content), PLANT)


def test_the_keys_of_other_tools_are_no_claims(save):
    text = '{"order": [2, 3, 1], "moves": 12, "objective": "min", "sides": 4}'
    assert read_layout(save(text), PLANT).order == ORDER


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ("Name,Side\n2,left\n3,right\n1,both\n", "only with rows=2"),
        ("Name,Offset\n2,0\n3,2\n1,\n", "only the order is read"),
        ("Name,Start,Start\n2,0,8\n3,2,2\n1,8,0\n", "column C, 'Start', is not read"),
        (
            {"Now": [["Name"], [2], [3], [1]], "Then": [["Name"], [1], [2], [3]]},
            "sheet 'Now' is read; there is another layout on 'Then'",
        ),
    ],
)
def test_what_is_not_read_is_pointed_out(save, content, doubt):
    with pytest.warns(InputWarning, match=doubt):
        proposal = read_layout(save(content), NUMBERED)
    assert (proposal.order, proposal.sides) == (("2", "3", "1"), None)
