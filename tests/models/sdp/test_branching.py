import json
import zipfile
from itertools import combinations

import numpy as np
import pytest

from srflp import Instance, Rule, solve, verify
from srflp.models.sdp import branching, node, tree
from srflp.models.sdp.problem import Problem, middle_bits
from srflp.problem.derived import derived
from srflp.runtime.run import Run
from srflp.verifier.certificate import certified_bound
from tests.support import random_instance, rules_met_by


def header_of(path):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("certificate.json"))


@pytest.mark.parametrize("seed", range(8))
def test_two_cases_divide_what_is_allowed_until_one_order_is_left(seed):
    """Also where X is a layout and the flows are 0."""
    rng = np.random.default_rng(seed)
    order = rng.permutation(6)
    instance = random_instance(seed, 6, rules=rules_met_by(order, seed, seed % 3))
    problem = Problem(instance if seed else Instance([1] * 6, np.zeros((6, 6))))
    x, path = problem.point(order) if seed % 2 else problem.entries / 3, ()
    while cases := branching.on_a_triple(problem, x, allowed := problem.allowed(path)):
        whole = allowed[cases[0][:3]]
        one, other = (whole & middle_bits(case) for case in cases)
        assert one * other > 0
        assert one + other == whole
        path += (cases[rng.integers(2)],)
    assert all(allowed[t] in (1, 2, 4) for t in combinations(range(problem.solids), 3))


def test_the_question_is_about_whole_parts_of_the_row():
    """X mixes two rows that differ by a large reversal and by a swap of neighbours."""
    problem = Problem(Instance([1] * 12, 1 - np.eye(12)))
    x = (problem.point(range(12)) + problem.point([0, 2, 1, 3, *range(11, 3, -1)])) / 2
    a, b, c, _ = branching.on_a_triple(problem, x, problem.allowed(()))[0]
    assert a < 4 <= b <= c - 4


def test_a_relaxation_that_stays_too_cheap_is_split_early(monkeypatch, tmp_path):
    """Even if its bound is never said to stall. Without cuts, that is so at this size."""
    monkeypatch.setattr(node.Node, "_stalled", lambda *_: False)
    monkeypatch.setattr("srflp.models.sdp.admm.Admm._add_cuts", lambda *_: None)
    instance = random_instance(0, 9)
    result = solve(instance, "sdp", certificate=tmp_path / "proof")
    assert "children" in header_of(tmp_path / "proof")["tree"]
    assert verify(instance, result, certificate=tmp_path / "proof").optimal


def test_a_relaxation_that_can_still_close_is_not_split_early():
    """X is within a cost unit of the best layout, or has only just jumped to it."""
    instance = random_instance(0, 7)
    with Run(instance) as run:
        run.offer(solve(instance, "dp").layout.order)
        proof = tree.Tree(run, lambda _: None, keep_proofs=False)
        root = proof.leaves[0]
        worker = node.Node(proof.problem, root, run, lambda _: None)
        worker.admm = worker._started(root.x, root.multipliers)
        for gap, is_hopeless in (
            (derived(instance).cost_unit / 2, False),
            (derived(instance).cost_unit * 2, True),
        ):
            worker._values = worker._bounds = [run.cost - gap] * 20
            assert worker._is_hopeless() == is_hopeless
        assert worker._jump_to_best()
        worker.admm.x[:] = root.x
        assert not worker._is_hopeless()


@pytest.mark.usefixtures("forced_branching")
def test_a_tree_is_spelled_in_format_1_unless_that_is_too_long(monkeypatch, tmp_path):
    """Both prove the same."""
    instance, bounds = random_instance(3, 11, rules=[Rule.before(0, 1)]), set()
    for version in (1, 2):
        solve(instance, "sdp", certificate=tmp_path / "proof", threads=1, iterations=3)
        header = header_of(tmp_path / "proof")
        assert (header["format"], len(header["tree"]["children"])) == (version, 4 - version)
        bounds.add(certified_bound(instance, tmp_path / "proof"))
        monkeypatch.setattr("srflp.models.sdp.saving.certificate._MOST_SPELLED", 0)
    assert len(bounds) == 1
