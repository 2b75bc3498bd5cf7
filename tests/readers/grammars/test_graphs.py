"""One graph in each format: the path 1 - 2 - 3 - 4, and a node 5 without edges."""

import csv

import pytest

from srflp import InputError
from srflp.readers import read_instance

EDGES = "1 2\n2 3\n3 4\n"
NODES = "".join(f"node [ id {k} ]\n" for k in range(5))
LINKS = "".join(f"edge [ source {k} target {k + 1} ]\n" for k in range(3))
GRAPHS = {
    "metis": "5 3\n2\n1 3\n2 4\n3\n\n",
    "metis, last line dropped": "% c\n5 3 000\n 2\n 1 3\n% c\n 2 4\n 3\n",
    "metis, edge weights": "5 3 1\n2 1\n1 1 3 1\n2 1 4 1\n3 1\n\n",
    "metis, sizes and two weights": "5 3 110 2\n7 1 9 2\n7 1 9 1 3\n7 1 9 2 4\n7 1 9 3\n7 1 9\n",
    "petit": "5\n3\n1 2 2 1 0\n1 0 2 1 3 2 -1\n0 1 3 5 6 6\n",
    "n n m": f"Name of the problem: path\n5 5 3\n{EDGES}",
    "n m over weights": "c a path\n5 3\n" + EDGES.replace("\n", " 1\n"),
    "n alone": f"5\n{EDGES}",
    "n and m alone": f"5\n3\n{EDGES}",
    "dimacs": "c a path\np edge 5 3\ne 1 2\ne 2 3\ne 3 4\n",
    "dimacs, both ways": "p edge 5 6\ne 1 2\ne 2 1\ne 2 3\ne 3 2\ne 3 4\ne 4 3\n",
    "dimacs, bare edges": f"p tw 5 3\n{EDGES}",
    "gml": f'Creator "x"\ngraph\n[\n{NODES}{LINKS}]\n',
    "gml on one line": f"Version 2 graph [ {NODES}{LINKS}]".replace("\n", " "),
}
REFUSED = {
    "6 5\n2\n1 3\n2 4 6\n3\n": "line 4: node 3 lists 6, but 6 does not list 3",
    "5 4\n2\n1 3 4\n2 4\n3 2\n\n1\n2\n": "line 7: .* only 5 nodes",
    "5 9\n2\n1 3 4\n2 4\n3 2\n\n": "announces 9 edges, but the nodes list 4",
    "5\n3\n1 2 2 2 0\n1 0 2 1 3 2 -1\n0 1 3 5 6 6\n": "add up to 7, but 6 neighbours",
    f"5 5 7\n{EDGES}": "announces 7 edges, but there are 3",
    f"5 3\n{EDGES}": "format='counted'.*columns='from=A,to=B'",
    "p edge 5 4\ne 1 2\ne 2 3\ne 3 4\n": "announces 4 edges, but there are 3",
    "p edge 3 3\ne 1 2\ne 2 3\ne 3 4\n": "announces 3 nodes, but there is a node 4",
    "p edge 999999999 0\n": "999,999,999 facilities",
    f"graph [\n{NODES}edge [ source 0 target 7 ]\n]": "not valid GML",
    "%%MatrixMarket matrix coordinate real general\n100001 100001 0\n": "100,001 .* groups",
    "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 1\n": "announce 6 .* there are 3",
    "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 3 1\n": "entry 1 lies outside",
    "<graphml><graph": "not valid GraphML",
}


@pytest.mark.parametrize("form", GRAPHS)
def test_form_is_told_by_content(save, form):
    instance = read_instance(save(GRAPHS[form], "graph"))
    assert [part.tolist() for part in instance.pairs] == [[0, 1, 2], [1, 2, 3], [1, 1, 1]]
    assert instance.lengths.tolist() == [1] * 5


@pytest.mark.parametrize(("content", "message"), REFUSED.items(), ids=REFUSED.values())
def test_refusal(save, content, message):
    with pytest.raises(InputError, match=message):
        read_instance(save(content))


@pytest.mark.parametrize(
    ("options", "edges"), [({"format": "counted"}, 3), ({"columns": "from=A,to=B"}, 4)]
)
def test_each_flag_of_a_refusal_works(save, options, edges):
    assert read_instance(save(f"5 3\n{EDGES}"), **options).total_flow == edges


def test_gml_attributes_are_used_or_named(save):
    nodes = 'node [ id 0 label "Fräse" length 4 x 1 ] node [ id 1 label "Saw" length 2 x 3 ]'
    instance = read_instance(save(f'graph [ {nodes} edge [ source 0 target 1 value 3 k "a" ] ]'))
    assert (instance.names, instance.lengths.tolist()) == (("Fräse", "Saw"), [4, 2])
    assert instance.total_flow == 3
    assert instance.notes[2] == "Left out: the nodes' 'x'; the edges' 'k'."


def test_petits_graphs(public_data):
    """Each has the published numbers of nodes and edges."""
    with (public_data / "petit.csv").open(encoding="utf-8") as file:
        sizes = {row["name"]: (int(row["n"]), int(row["edges"])) for row in csv.DictReader(file)}
    paths = list((public_data / "petit").iterdir())
    assert paths
    for path in paths:
        instance = read_instance(path)
        assert (instance.num_facilities, instance.total_flow) == sizes[path.stem]
