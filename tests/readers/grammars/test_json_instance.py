"""Our own JSON, and the shapes that other programs give it."""

import json
from pathlib import Path

import pytest

from srflp import InputError, Instance, Rule
from srflp.readers import read_instance

DATA = Path(__file__).parents[2] / "data"
OWN = '{"format": 2, "lengths": [1, 1], '
REFUSED = {
    '{"flows": [[0, 1], [1': "line 1, column 22: .* cut off",
    '{"flows": [[0, 1], [1]], "flows": 3}': "'flows' is repeated",
    '{"flows": [[0, 1, 1], [1, 0], [1, 1, 0]]}': "list 2 has 2 numbers",
    '{"flows": [[0, true], [1, 0]]}': "list 1: entry 2 is true",
    '{"flows": [[0, NaN], [1, 0]]}': "from '1' to '2' is nan",
    '{"flows": [[0, 1], [1, 0]], "lengths": [1, 2, 3]}': "3 lengths for 2 facilities",
    '{"flows": [[0, 1], [1, 0]], "names": ["a", "A"]}': "repeats the name 'a'",
    '{"flows": [[0, 1], [1, 0]], "n": 3}': "'n' is 3",
    '{"flwos": [[0, 1], [1, 0]]}': "did you mean 'flows'",
    '{"format": 5, "flows": [[0]]}': "format 5.* upgrade",
    f'{{"format": {10**400}, "flows": [[0]]}}': "format 10.* upgrade",
    '{"format": 1, "flows": [[0]], "clearence": 1}': "'clearence'; did you mean 'clearance'",
    '{"format": 1, "flows": [[0]], "rules": [{"kind": "first"}]}': "rule 1: expected a rule",
    '{"format": 1, "status": "optimal", "order": []}': "a result file",
    '[{"from": "a", "to": "b", "flow": 1}, {"from": "a", "to": "c"}]': "record 2, 'flow'",
    '{"nodes": ["Saw", "Mill"], "edges": [["Saw", "Mil", 1]]}': "'Mil' .* did you mean 'Mill'",
    '{"format": 1, "flows": [[0]], "backtracking": 2}': "'backtracking', but in .format.: 2",
    OWN + '"pairs": [[0, 2, 1]]}': "entry 1 lies outside the facilities 0 to 1",
    OWN + '"pairs": [[0, 1, 2], [0, 1, -1]]}': "entry 2 has the flow -1",
    OWN + '"pairs": [[0, 1]]}': "expected a list of .i, j, flow.",
    OWN + '"pairs": [], "directed": 1}': "true or false",
    OWN + '"pairs": [[0, 1, 1]], "directed": false, "backtracking": 2}': "only their sums",
}
SIZES = {"a": 2, "b": 3, "c": 4}
ROOMS = [{"name": name, "width": width, "depth": 9} for name, width in SIZES.items()]
LINKS = [{"from": "a", "to": "b", "trips": 5}, {"from": "b", "to": "c", "trips": 5}]
STEPS = [{"machine": name, "time": 7} for name in "abc"]
SHAPES = [
    {"rooms": ROOMS, "connections": LINKS},
    {"department_sizes": SIZES, "material_flow": LINKS},
    {"machines": ROOMS, "jobs": [{"id": 1, "quantity": 5, "operations": STEPS}]},
    {"machines": ROOMS, "products": [{"demand": 5, "routing": ["a", "b", "c"]}]},
]


@pytest.mark.parametrize(("content", "message"), REFUSED.items(), ids=REFUSED.values())
def test_refusal(save, content, message):
    with pytest.raises(InputError, match=message):
        read_instance(save(content))


@pytest.mark.parametrize("data", SHAPES, ids=lambda data: list(data)[1])
def test_sizes_beside_flows(save, data):
    expected = Instance([2, 3, 4], [[0, 5, 0], [0, 0, 5], [0, 0, 0]], "abc")
    assert read_instance(save(json.dumps(data))) == expected


def test_areas_are_named_until_there_is_a_depth(save):
    path = save(json.dumps({"areas": SIZES, "flows": LINKS, "site": "north"}))
    assert "`depth`. Left out: the keys 'areas', 'site'." in " ".join(read_instance(path).notes)
    assert read_instance(path, depth=2).lengths.tolist() == [1, 1.5, 2]


def test_a_record_on_each_line(save):
    assert read_instance(save("\n".join(map(json.dumps, LINKS)))).total_flow == 10


def test_format_2_stays_readable():
    """One sample has a matrix with directions and each new rule, the other a list of pairs."""
    rules = [Rule.separation(0, 2, 1, at_most=9), Rule.zone("Saw", 2, 12.5), Rule.zone("Paint", 3)]
    flows, names = [[0, 10, 1.5], [2, 0, 8], [0, 0, 0]], ["Dock", "Saw", "Paint"]
    expected = Instance([4, 2.5, 6], flows, names, rules=rules, hall_length=20, backtracking=2.5)
    assert read_instance(DATA / "instance_format_2.json") == expected
    listed = read_instance(DATA / "instance_format_2_pairs.json")
    assert [part.tolist() for part in listed.pairs] == [[0, 3], [49, 7], [2.5, 4]]
    assert (listed.num_facilities, listed.hall_length) == (50, 60)
