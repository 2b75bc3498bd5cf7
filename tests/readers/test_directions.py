"""Which files tell the directions of their flows, as backtracking needs."""

import json

import pytest

from srflp import InputError
from srflp.problem.derived import derived
from srflp.readers import read_instance

LINKS = [{"source": 1, "target": 2, "weight": 5}, {"source": 3, "target": 2, "weight": 1}]
GML = "node [ id 1 ] node [ id 2 ] node [ id 3 ] edge [ source 1 target 2 weight 5 ] "
GML += "edge [ source 3 target 2 weight 1 ] ]"
MARKET = "%%MatrixMarket matrix coordinate real {}\n3 3 2\n1 2 5\n3 2 1\n"
DIRECTED = {  # 5 from 1 to 2, and 1 from 3 to 2
    "chart": "x,1,2,3\n1,,5,\n2,,,\n3,,1,\n",
    "classic": "3\n1 1 1\n0 5 0\n0 0 0\n0 1 0\n",
    "pairs": "To,From,Trips\n2,1,5\n2,3,1\n",
    "routings": "Part,Volume,Route\nP,5,1>2\nQ,1,3>2\n",
    "log": "Case,Activity,Time\nQ,3,1\nQ,2,2\n" + "".join(f"{k},2,9\n{k},1,8\n" for k in range(5)),
    "records": json.dumps(LINKS),
    "arcs": "p sp 3 2\na 1 2 5\na 3 2 1\n",
    "gml": f"graph [ directed 1 {GML}",
    "market": MARKET.format("general"),
}
UNDIRECTED = {
    "x,a,b\na,,5\nb,5,\n": "symmetric; .*flows='directed'",
    "x,a,b,c\na,,5,1\nb,,,2\nc,,,\n": "only a triangle; .*flows='directed'",
    "Station 1,Station 2,Flow\na,b,5\nc,b,1\n": "each pair once; .*flows='directed'",
    "a b 5\nc b 1\n": "each pair once",
    "Order,SKU\n1,a\n1,b\n": "order lines at A1:B3 have none",
    "From,To,Rating\na,b,A\nc,b,E\n": "ratings have none",
    "p edge 3 2\ne 1 2\ne 3 2\n": "a DIMACS graph have none",
    "3 2\n2\n1 3\n2\n": "a METIS graph have none",
    f"graph [ {GML}": "a GML graph have none",
    json.dumps({"directed": False, "links": LINKS}): "have none",
    MARKET.format("symmetric"): "symmetric",
}


def trips(instance):
    names = instance.names
    return {
        (names[i], names[j]): flow
        for i, j, flow in zip(*derived(instance).store.trips, strict=True)
    }


@pytest.mark.parametrize("form", DIRECTED)
def test_directions_are_kept(save, form):
    instance = read_instance(save(DIRECTED[form]), backtracking=2)
    assert trips(instance) == {("1", "2"): 5, ("3", "2"): 1}
    assert "backtracking 2" in instance.notes[0]


def test_list_that_only_runs_forward(save):
    """As a matrix it is a triangle, but its headings tell."""
    instance = read_instance(save("From,To\na,b\nb,c\n"), backtracking=2)
    assert trips(instance) == {("a", "b"): 1, ("b", "c"): 1}


@pytest.mark.parametrize(("content", "reason"), UNDIRECTED.items(), ids=UNDIRECTED.values())
def test_refusal_says_why(save, content, reason):
    """Nor does the instance keep directions that a later factor could use."""
    path = save(content)
    with pytest.raises(InputError, match=rf"plant\.csv: backtracking needs .*{reason}"):
        read_instance(path, rules=save("backtracking = 2", "r.toml"))
    assert read_instance(path).trips is None


def test_users_word_gives_directions_where_there_can_be_any(save):
    instance = read_instance(save("a b 5\nc b 1\n"), flows="directed", backtracking=2)
    assert trips(instance) == {("a", "b"): 5, ("c", "b"): 1}
    with pytest.raises(InputError, match="have none"):
        read_instance(save("Order,SKU\n1,a\n1,b\n"), flows="directed", backtracking=2)
    with pytest.raises(InputError, match="flows='pairs' drops them"):
        read_instance(save(DIRECTED["pairs"]), flows="pairs", backtracking=2)
