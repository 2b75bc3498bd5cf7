"""Closeness ratings: 1 and 2 are A, 1 and 3 E, 2 and 3 I, 3 and 4 O, and 2 and 4 X."""

import pytest

from srflp import InputError, InputWarning, Rule
from srflp.readers import read_instance

FLOWS = [[0, 4, 3, 0], [4, 0, 2, 0], [3, 2, 0, 1], [0, 0, 1, 0]]
CHART = "x,1,2,3,4\n1,,A,E,U\n2,,,I,X\n3,,,,O\n4,,,,\n"
PAIRS = "1,2,A\n1,3,E\n2,3,I\n3,4,O\n2,4,X\n"
SHAPES = {
    "chart": CHART,
    "small letters": CHART.lower(),
    "reasons": CHART.replace("A", "A/1").replace("E", "E (2)").replace("X", "XX"),
    "reasons opposite": "x,1,2,3,4\n1,,A,E,U\n2,1,,I,X\n3,2,1,,O\n4,,3,1,\n",
    "scores": "x,1,2,3,4,TCR\n1,-,A,E,U,7\n2,A,-,I,X,5\n3,E,I,-,O,6\n4,U,X,O,-,0\n",
    "no labels": "- A E U\nA - I X\nE I - O\nU X O -\n",
    "triangle": "A E U\nI X\nO\n",
    "pairs": PAIRS,
    "pairs of letters": PAIRS.translate(str.maketrans("1234", "ABCE")),
    "pairs both ways": PAIRS + "2,1,A\n4,2,X\n",
    "vague heading": "Activity 1,Activity 2,Code,Reason\n" + PAIRS.replace("\n", ",noise\n"),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shape(save, shape):
    instance = read_instance(save(SHAPES[shape]), keep_apart=5)
    assert (instance.flows.tolist(), instance.rules) == (FLOWS, (Rule.separation(1, 3, 5),))


def test_own_words_and_flows(save):
    path = save("From,To,Closeness\na,b,High\nb,c,Low\n")
    with pytest.warns(InputWarning, match="'Closeness' is not used.*`ratings`"):
        read_instance(path)
    assert read_instance(path, ratings={"high": 9, "low": 0.5}).total_flow == 9.5


def test_pair_with_two_ratings(save):
    with pytest.warns(InputWarning, match="'1' and '3' have two ratings"):
        assert read_instance(save(PAIRS + "3,1,A\n"), keep_apart=1).flows[0, 2] == 4


def test_unknown_letter(save):
    with pytest.raises(InputError, match="D2: 'Q' is none of the ratings"):
        read_instance(save(CHART.replace("E", "Q")))


@pytest.mark.parametrize(
    "text",
    [
        "Saw\nMill A\nWeld E O\nPack I U A\n",
        "Ratings\nSaw\nMill A\nWeld E O\nPack I U A\n",
        "Saw,A,E,I\nMill,O,U\nWeld,A\nPack\n",
        "Saw,,A,E,I\nMill,,,O,U\nWeld,,,,A\nPack,,,,\n",
        "4\n3 1\n2 0 4\n",
    ],
)
def test_triangle_without_a_header(save, text):
    instance = read_instance(save(text))
    assert instance.flows.tolist() == [[0, 4, 3, 2], [4, 0, 1, 0], [3, 1, 0, 4], [2, 0, 4, 0]]
    assert instance.names[3] == ("Pack" if "Pack" in text else "4")
    assert "Left out" not in " ".join(instance.notes)
