import copy
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from srflp import InputError, Instance, Layout, Rule, solve
from srflp.problem.derived import derived
from tests.support import KINDS, plain_cost, random_instance, random_rules

FLOWS = [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lengths": [1, 0, 2]}, "length of '2' is 0"),
        ({"lengths": [1, np.nan, 2]}, "length of '2' is nan"),
        ({"lengths": [1, 1e-200, 2]}, "length of '2' is 1e-200"),
        ({"flows": np.array(FLOWS) * 1e-200}, "all flows are below"),
        ({"lengths": [1, 2]}, "2 by 2"),
        ({"lengths": []}, "0 facilities"),
        ({"flows": [[0, 1, 2], [1, 0, -3], [2, 3, 0]]}, "from '2' to '3' is -3"),
        ({"flows": [[0, 1, 2], [1, 0], [2, 3, 0]]}, "matrix of numbers"),
        ({"names": ["Saw", "Mill", " saw"]}, "repeats the name 'Saw'"),
        ({"clearance": -1}, "clearance"),
        ({"flows": [[0, 1, 2], [4, 0, 3], [2, 3, 0]], "flow_rule": "pairs"}, "way back is 4"),
        ({"names": ["Saw", "Mill", "Weld"], "rules": [Rule.first("Mil")]}, "did you mean 'Mill'"),
        ({"rules": [Rule.position(0, 4)]}, "from 1 to 3"),
        ({"rules": [Rule.before(1, "2")]}, "twice"),
    ],
)
def test_bad_data_is_named(changes, words):
    """Each refusal names the offending item."""
    with pytest.raises(InputError, match=words):
        Instance(**{"lengths": [1, 2, 4], "flows": FLOWS, **changes})


def test_the_flow_rule():
    """Symmetric flows count once; others add up as the decimals that they are."""
    assert Instance([1, 1], [[9, 3], [3, 9]]).flows.tolist() == [[0, 3], [3, 0]]
    assert Instance([1, 1], [[0, 3], [3, 0]], flow_rule="directed").flows[0, 1] == 6
    assert Instance([1, 1], [[0, 0.1], [0.2, 0]]).flows[1, 0] == 0.3
    assert Instance([1, 1], [[0, 0], [2, 0]], flow_rule="pairs").flows[0, 1] == 2


def test_frames_are_joined_by_label():
    """Rows, columns and lengths may each come in their own order, with blanks."""
    frame = pd.DataFrame([[5, None], [2, 1]], index=["A", "B"], columns=["c", "a"])
    instance = Instance(pd.Series({"C": 3, "A": 1, "B": 2}), frame)
    assert instance.lengths.tolist() == [1, 2, 3]
    assert instance.flows.tolist() == [[0, 1, 5], [1, 0, 2], [5, 2, 0]]


def test_a_frame_is_joined_to_given_names():
    """By label where it has them, by position where not, and never by halves."""
    flows = [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
    frame = pd.DataFrame(flows, index=[*"ABC"], columns=[*"ABC"])
    assert Instance(None, frame, "CBA").flows[0].tolist() == [0, 3, 2]
    assert Instance(None, frame, "XYZ").flows.tolist() == flows
    assert Instance(None, pd.DataFrame(flows), "123").flows.tolist() == flows
    with pytest.raises(InputError, match="'C' is not among the names"):
        Instance(None, frame, "ABX")


def test_from_networkx():
    """Both directions add up, and an edge without a weight counts 1."""
    graph = nx.DiGraph([("a", "b", {"weight": 2}), ("b", "a", {"weight": 3}), ("b", "c")])
    nx.set_node_attributes(graph, {"a": 1, "b": 2.5, "c": 4}, "length")
    expected = Instance([1, 2.5, 4], [[0, 5, 0], [5, 0, 1], [0, 1, 0]], "abc")
    assert Instance.from_networkx(graph) == expected


def test_the_fingerprint_covers_rules_but_not_their_order():
    """Clearance and rules change it; the order of rules and of a symmetric pair does not."""
    base, rules = random_instance(0, 7), random_rules(0, 7, 5, 2)
    ruled = base.replace(rules=[*rules, Rule.adjacent(1, 2)])
    assert ruled.fingerprint == base.replace(rules=[Rule.adjacent(2, 1), *rules[::-1]]).fingerprint
    assert len({i.fingerprint for i in (base, ruled, base.replace(clearance=1))}) == 3


@pytest.mark.parametrize("seed", range(30))
def test_costs_differ_by_steps(seed):
    """Best positions match a plain LP, and two orders differ by a whole number of steps."""
    rules = random_rules(seed, 7, 0, seed % 5)
    instance = random_instance(seed, 7, KINDS[seed % 2], rules=rules, clearance=seed % 3 / 4)
    orders = [np.random.default_rng([seed, k]).permutation(7) for k in range(2)]
    costs = [Layout.from_order(instance, order).cost for order in orders]
    assert costs == pytest.approx([plain_cost(instance, order) for order in orders])
    steps = (costs[0] - costs[1]) / derived(instance).cost_unit
    assert steps == pytest.approx(round(steps), abs=1e-5)


def test_an_order_lists_facilities_by_place():
    """An order that is not its own inverse shows which way round it is meant."""
    layout = Layout.from_order(Instance([1, 2, 4], FLOWS), [1, 2, 0])
    assert (layout.positions, layout.cost) == ((1, 4, 6.5), 19.5)
    assert layout.centres.tolist() == [6.5, 1, 4]


def test_a_long_row_is_costed_alike():
    """Rows of thousands take another path through the flows."""
    instance = random_instance(0, 2001)
    layout = Layout.from_order(instance, np.random.default_rng(0).permutation(2001))
    assert layout.cost == (instance.flows * abs(layout.centres[:, None] - layout.centres)).sum() / 2


def test_notebook_tables_keep_names_as_text():
    """Markup in a name is escaped."""
    instance = Instance([1, 2, 4], FLOWS, ["<img src=x>", "b", "c"])
    for shown in (instance, solve(instance)):
        assert "&lt;img src=x&gt;" in shown._repr_html_()


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_cannot_be_changed_either(clone):
    """A changed flow would leave a stale step, and so could give a false proof."""
    instance = Instance([2, 4, 2], FLOWS)
    other = clone(instance)
    assert other == instance
    with pytest.raises(ValueError, match="read-only"):
        other.flows[0, 1] = 0.5
