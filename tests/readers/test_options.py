"""The user's word on how to read a file."""

import pytest

from srflp import InputError, InputWarning
from srflp.readers import read_instance

PAIRS = "From,To,Trips\na,b,2\nb,c,3\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"format": "metsi"}, "did you mean 'metis'"),
        ({"format": "chart"}, "no table of format='chart'"),
        ({"columns": "from"}, "a list such as"),
        ({"columns": "form=A"}, "did you mean 'from'"),
        ({"columns": "from=A,from=B"}, "'from' twice"),
        ({"columns": {"to": None}}, "needs a heading"),
        ({"columns": "amount=Trps"}, "no column 'Trps'; did you mean 'Trips'"),
        ({"encoding": "klingon"}, "unknown encoding"),
        ({"depth": 0}, "`depth` must be a number above 0"),
        ({"keep_apart": float("nan")}, "`keep_apart` must be"),
        ({"ratings": "A=much"}, "not a letter with a number"),
        ({"backtracking": -1}, "backtracking factor is -1"),
    ],
)
def test_faulty_option(save, options, message):
    with pytest.raises(InputError, match=message):
        read_instance(save(PAIRS), **options)


@pytest.mark.parametrize("options", [{"ratings": "A=2"}, {"keep_apart": 2}])
def test_option_without_effect(save, options):
    with pytest.warns(InputWarning, match="is not used"):
        read_instance(save(PAIRS), **options)


def test_encoding(save):
    path = save("From,To\nÇelik,Ağaç\n".encode("cp1254"))
    assert "`encoding`" in read_instance(path).notes[1]
    assert read_instance(path, encoding="cp1254").names == ("Çelik", "Ağaç")
    with pytest.raises(InputError, match="byte 9 is not valid in encoding='utf-8'"):
        read_instance(path, encoding="utf-8")


def test_columns_of_two_files(save):
    sizes = save("Asema,Leveys,Ala\na,9,4\nb,9,6\nc,9,8\n", "sizes.csv")
    columns = {"from": "B", "to": "From", "amount": None, "area": "Ala"}
    instance = read_instance(save(PAIRS), lengths=sizes, columns=columns, depth=2)
    assert (instance.names, instance.lengths.tolist()) == (("b", "a", "c"), [3, 2, 4])
    assert instance.total_flow == 2
