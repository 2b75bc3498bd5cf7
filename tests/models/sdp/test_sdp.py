from dataclasses import replace
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from scipy.optimize import minimize

import srflp
from srflp import InputError, Instance, solve, verify
from srflp.heuristics.hcsa import Search
from srflp.models.sdp import admm, node, tree, triples
from srflp.models.sdp.cone import Cone
from srflp.models.sdp.cuts import families as cuts
from srflp.models.sdp.cuts import search as cut_search
from srflp.models.sdp.problem import Problem
from srflp.models.sdp.saving.certificate import write_certificate
from srflp.runtime.run import Run
from srflp.verifier.certificate import certified_bound
from tests.support import ILL_SCALED, KINDS, packed_cost, random_instance, rules_met_by


def ruled_instance(seed):
    n = 3 + seed % 11
    rules = rules_met_by(np.random.default_rng(seed).permutation(n), seed, seed % 7 // 2)
    return random_instance(seed, n, (KINDS + ILL_SCALED)[seed % 10], rules=rules)


@pytest.mark.parametrize(
    ("batch", "branching"), [*product(range(6), [False]), (0, True), (2, True)]
)
def test_no_bound_passes_the_optimum(batch, branching, request, monkeypatch, tmp_path):
    """Stopped anywhere, and with a poor layout that closes nothing, in floats and exactly."""
    if branching:
        request.getfixturevalue("forced_branching")
    split = 0
    for seed in range(20 * batch, 20 * batch + 20):
        instance = ruled_instance(seed)
        optimum, rounds = solve(instance, "dp").cost, iter(range(seed % 37, -1, -1))
        for pace in ("LINEAR", "SEMIDEFINITE"):
            monkeypatch.setattr(admm, pace, admm.Pace(1 + seed % 13, 4, 1e-3, seed % 4))
        with Run(instance) as run:
            run.offer(solve(instance, time_limit=0).layout.order)
            proof = tree.Tree(run, lambda _: None, keep_proofs=True)
            proof.solve(lambda run=run, left=rounds: setattr(run, "interrupted", not next(left)))
        write_certificate(proof, tmp_path / "proof")
        assert proof.bound <= certified_bound(instance, tmp_path / "proof") <= optimum * (1 + 1e-14)
        split += len(proof.leaves) > 1
    assert split or not branching


@pytest.mark.usefixtures("forced_branching")
@pytest.mark.parametrize("seed", [*range(30, 36), *range(50, 56), 94])
def test_a_whole_tree_proves_the_optimum(seed, tmp_path):
    """From no warm start, so that rounding has to find the layout."""
    instance = ruled_instance(seed).replace(clearance=0.5)
    result = solve(instance, "sdp", warm_start=False, certificate=tmp_path / "proof")
    assert result.cost == pytest.approx(solve(instance, "dp").cost, rel=1e-9)
    assert result.status == "optimal"
    assert verify(instance, result, certificate=tmp_path / "proof").optimal


@pytest.mark.usefixtures("forced_branching")
def test_no_branching_beyond_the_memory_budget(monkeypatch):
    """The root goes on alone."""
    monkeypatch.setattr(tree, "available_memory", lambda: -1)
    instance = random_instance(0, 12)
    with Run(instance) as run:
        run.offer(solve(instance, "dp").layout.order)
        proof = tree.Tree(run, lambda _: None, keep_proofs=False)
        proof.solve()
    assert (run.proved, len(proof.leaves)) == (True, 1)


@pytest.mark.parametrize(("memory", "chosen"), [(2**30, 1), (0, 2)])
def test_the_least_bound_comes_first_while_memory_lasts(memory, chosen, monkeypatch):
    """Depth first, an open tree's bound would stay at that of its root."""
    monkeypatch.setattr(tree, "available_memory", lambda: memory)
    with Run(random_instance(0, 6)) as run:
        proof = tree.Tree(run, lambda _: None, keep_proofs=False)
        waiting = [replace(proof.leaves[0], bound=bound) for bound in (5, 5, 7)]
        proof.plant(waiting)
        assert proof._next() is waiting[chosen]


def test_costs_are_linear_in_the_sides():
    """constant + C . X is the cost of a layout."""
    instance, order = random_instance(0, 7, "decimal", clearance=1), [4, 2, 6, 0, 1, 5, 3]
    for rules in ([], [srflp.Rule.before(4, 0)]):  # without and with the wall
        problem = Problem(instance.replace(rules=rules))
        assert problem.value(problem.point(order)) == pytest.approx(packed_cost(instance, order))


def test_the_cone_projects_exactly_and_then_to_first_order():
    """A small change of W moves it as a second eigendecomposition would."""
    entries, rng, anchors = (
        Problem(random_instance(0, 9)).entries,
        np.random.default_rng(0),
        slice(2, 7),
    )
    start, nudge = rng.uniform(-1, 1, (2, 9, 9, 9)) * entries
    ends = []
    for exact in (True, False):
        w, cone = start.copy(), Cone(np.zeros((9, 9, 9)), np.ones((9, 9)))
        cone.project(w, anchors, exact=True)
        z = cone.factor[3] @ cone.factor[3].T
        values, vectors = np.linalg.eigh(start[3] + start[3].T + np.eye(9))
        assert z == pytest.approx(vectors * np.maximum(-values, 0) @ vectors.T)
        assert w[3] == pytest.approx(start[3] + np.triu(z, 1))
        for _ in range(30):  # the diagonal settles
            cone.project(w, anchors, exact=True)
        before = w.copy()
        w += 1e-3 * nudge
        cone.project(w, anchors, exact)
        ends.append((w - before)[anchors] * 1e3)
    assert ends[1] == pytest.approx(ends[0], abs=0.01)
    assert ends[1] != pytest.approx(nudge[anchors], abs=0.1)


def test_x_jumps_only_to_a_cheaper_layout_of_its_leaf():
    """The best layout has 1 in the middle of 0, 1 and 2."""
    instance = Instance([1] * 4, np.eye(4, k=1))
    with Run(instance) as run:
        run.offer(range(4))
        proof = tree.Tree(run, lambda _: None, keep_proofs=False)
        root, problem = proof.leaves[0], proof.problem
        state = admm.Admm(problem, problem.allowed(()), root.x, root.multipliers, run)

        def jumps(*branches):
            worker = node.Node(problem, replace(root, branches=branches), run, print)
            worker.admm = state
            return worker._jump_to_best()

        assert not jumps((0, 1, 2, 0))
        assert not jumps((0, 1, 2, ~1))
        assert jumps((0, 1, 2, 1))
        assert (state.x == problem.point(range(4))).all()
        assert not jumps()


def add_cuts(x, families, k, tries=0, lender=None):
    lenders = np.zeros((len(x), 0), int) if lender is None else np.full((len(x), 1), lender)
    quest = cut_search.CutRequest(lenders, np.array([f.used for f in families]), tries, 1e-3, 0)
    cut_search.add_violated_cuts(x, families, k, k + 1, cut_search.make_finder(len(x)), quest)


def rows_of(families, k):
    """Each of an anchor's cuts as its members, its coefficients and its right side."""
    m = len(families[0].used)
    for q, family in zip(cuts.SIZES, families, strict=True):
        for c in range(family.used[k]):
            members, signs, row = family.members[k, c], family.signs[k, c], np.zeros((m, m))
            for a, b in combinations(range(q), 2):
                row[members[a], members[b]] = signs[a] * signs[b]
            yield members, row, (1 - q) / 2


@pytest.fixture
def searched():
    """Random blocks, and the cuts that two searches find for anchor 3."""
    w, families = np.triu(np.random.default_rng(0).uniform(-1, 1, (14,) * 3), 1), cuts.no_cuts(14)
    add_cuts(w, families, 3)
    add_cuts(w, families, 3, tries=300)
    return w, families


@pytest.mark.parametrize("is_even", [False, True])
def test_cuts_are_violated_and_projected_as_by_hand(searched, is_even):
    """All that is found is violated and new, and a pass equals a plain one."""
    w, families = searched
    ease = np.random.default_rng(1).uniform(1 if is_even else 0.1, 1, w.shape[1:])
    block, seen = w[3].copy(), set()
    assert all(family.used[3] for family in families)
    for members, row, side in rows_of(families, 3):
        assert (row * w[3]).sum() < side
        assert 3 not in members
        assert row.tobytes() not in seen
        seen.add(row.tobytes())
        block += max(side - (row * block).sum(), 0) / (row**2 * ease).sum() * row * ease
    cuts.project_on_cuts(w, families, None if is_even else ease, 3, 4, False)
    assert w[3] == pytest.approx(block, abs=1e-9)


def test_only_cuts_with_a_weight_are_kept(searched):
    w, families = searched
    cuts.project_on_cuts(w, families, None, 3, 4, False)
    weights = np.concatenate([family.weight[3, : family.used[3]] for family in families])
    rows = np.array([row for _, row, _ in rows_of(families, 3)])
    cuts.drop_idle_cuts(families, 0, len(w))
    assert 0 < np.count_nonzero(weights) < len(weights)
    assert np.array_equal([row for _, row, _ in rows_of(families, 3)], rows[weights > 0])


def test_an_anchor_borrows_just_the_cliques_that_it_violates(searched):
    """Those that hold the anchor itself would be false cuts."""
    w, families = searched
    lent = [cut for cut in rows_of(families, 3) if len(cut[0]) > 3]
    k = int(lent[0][0][0])
    w[k] = 0.4 * w[3] + 0.2 * w[k]
    add_cuts(w, families, k, lender=3)
    violated = [(members, row) for members, row, side in lent if (row * w[k]).sum() < side - 1e-3]
    wanted = [row for members, row in violated if k not in members]
    assert 0 < len(wanted) < len(violated) < len(lent)
    assert np.array_equal([row for own, row, _ in rows_of(families, k) if len(own) > 3], wanted)


@pytest.mark.parametrize("kind", ["dense", "uneven"])
def test_stretched_steps_keep_w_true_to_the_multipliers(kind):
    """A fresh start from the same point and multipliers finds the same W."""
    rng = np.random.default_rng(0)
    flows = rng.integers(1, 9, (16, 16)) if kind == "dense" else rng.pareto(0.6, (16, 16))
    instance = Instance(rng.integers(1, 9, 16), flows, rules=[srflp.Rule.position(2, 5)])
    with Run(instance) as run:
        problem = Problem(instance)
        state = admm.Admm(problem, problem.allowed(()), *admm.origin(problem), run)
        state.use_semidefinite()
        state.advance()
        state.advance()
        fresh = admm.Admm(problem, state.allowed, state.x, state.multipliers(), run)
        state._project_on_triples()
    assert state.w == pytest.approx(fresh.w, abs=1e-5)


def test_threads_may_come_and_go_within_a_round():
    """As they do when other leaves begin and end. The iteration stays the same."""
    instance, rng, points = random_instance(0, 52), np.random.default_rng(0), []
    for threads in (lambda: 1, lambda: int(rng.integers(1, 4))):
        with Run(instance, threads=3) as run:
            problem = Problem(instance)
            state = admm.Admm(problem, problem.allowed(()), *admm.origin(problem), run, threads)
            state.advance()
            state.use_semidefinite()
            state.advance()
        points.append(state.x)
    assert points[0] == pytest.approx(points[1], abs=1e-6)


def test_real_numbers_are_proved_on_any_threads():
    """There is no step to help, so the bound has to come within 1e-9."""
    instance = random_instance(0, 30, "real")
    results = [solve(instance, "sdp", threads=threads) for threads in (1, 2)]
    assert [(r.status, r.cost) for r in results] == [("optimal", results[0].cost)] * 2


def test_a_published_optimum(public_data, tmp_path):
    """Without being told it."""
    instance = srflp.read(public_data / "sko" / "sko42_1")
    verdict = verify(
        instance, solve(instance, certificate=tmp_path / "p"), certificate=tmp_path / "p"
    )
    assert (verdict.optimal, verdict.cost) == (True, 25525)


@pytest.mark.parametrize("branching", [False, True])
def test_a_proof_goes_on_from_its_checkpoint(branching, request, tmp_path):
    """The bound is back at once, and the finished proof is checkable."""
    if branching:
        request.getfixturevalue("forced_branching")
    instance, path = random_instance(0, 11 if branching else 24), tmp_path / "state"
    first = solve_briefly(instance, path)
    again = solve(instance, "sdp", checkpoint=path, time_limit=0, certificate=tmp_path / "proof")
    assert first.status == "feasible"
    assert again.cost == first.cost
    assert again.lower_bound > first.lower_bound * (1 - 1e-9)  # a fresh branch can add to it
    last = solve(instance, checkpoint=path, certificate=tmp_path / "proof")
    assert verify(instance, last, certificate=tmp_path / "proof").optimal


def solve_briefly(instance, path):
    with pytest.MonkeyPatch.context() as patch:
        advance, rounds = admm.Admm.advance, iter(range(6, -1, -1))

        def counted(self, calm):
            advance(self, calm)
            self.run.interrupted = not next(rounds, 0)  # another thread may be in a round

        patch.setattr(admm.Admm, "advance", counted)
        return solve(instance, "sdp", checkpoint=path)


def test_a_wrong_checkpoint_is_refused_and_kept(tmp_path):
    """Another instance's, a cut-off one, and one with a false cut."""
    instance, path = random_instance(0, 24), tmp_path / "state"
    solve_briefly(instance, path)
    with pytest.raises(InputError, match="other data"):
        solve(random_instance(1, 24), checkpoint=path)
    arrays = dict(np.load(path))
    arrays["0.3.members"][0, 0] = 5
    np.savez(tmp_path / "false.npz", **arrays)
    for content in (path.read_bytes()[:-99], (tmp_path / "false.npz").read_bytes()):
        path.write_bytes(content)
        with pytest.raises(InputError, match="damaged"):
            solve(instance, checkpoint=path)
        assert path.read_bytes() == content


@pytest.mark.parametrize(("iterations", "searches"), [(None, True), (1, False)])
def test_the_search_goes_on_during_a_long_proof(iterations, searches, monkeypatch):
    """Unless its generations were given."""
    calls, advance = [], Search.advance

    def counted(self, *arguments, **options):
        calls.append(arguments)
        advance(self, *arguments, **options)

    monkeypatch.setattr("srflp.methods.stages._FIRST_SEARCH", 0)
    monkeypatch.setattr(Search, "advance", counted)
    assert solve(random_instance(0, 12), "sdp", iterations=iterations).status == "optimal"
    assert (len(calls) > 1) == searches


def test_triples_are_projected_as_by_a_general_solver():
    """In the metric of the step sizes, with X <= 1 and with barred middles."""
    rng = np.random.default_rng(0)
    for bits in [*range(1, 8), *[7] * 20]:
        w, steps, ease = rng.normal(0, 2, (3, 3, 3)), rng.uniform(0.1, 2, 3), rng.random((3, 3))
        at, kept = ([0, 1, 2], [1, 0, 0], [2, 2, 1]), np.zeros((2, 1, 3))
        start, sizes = w[at], steps * ease[at[1:]]
        plain = minimize(
            lambda x, start=start, sizes=sizes: ((x - start) ** 2 / sizes).sum(),
            np.ones(3) / 3,
            bounds=[(-1 if bits >> k & 1 else 1, 1) for k in range(3)],
            constraints={"type": "eq", "fun": lambda x: x.sum() - 1},
            tol=1e-10,
        )
        allowed = np.full((3, 3, 3), bits, np.uint8)
        triples.project_on_triples(w, w.copy(), allowed, steps, ease, kept, 0, 1, 0.0)
        assert w[at] == pytest.approx(plain.x, abs=1e-4)


def test_flows_of_very_unequal_size_are_proved_at_the_root(monkeypatch):
    """One step size for all pairs would leave a gap after so few rounds."""
    rng = np.random.default_rng(0)
    flows = np.ceil(rng.pareto(0.6, (30, 30))) * (rng.random((30, 30)) < 0.2)
    rounds, advance = [], admm.Admm.advance
    monkeypatch.setattr(admm.Admm, "advance", lambda *given: rounds.append(advance(*given)))
    assert solve(Instance(rng.integers(1, 12, 30), np.triu(flows)), "sdp").status == "optimal"
    assert len(rounds) <= 25


def test_every_other_round_near_a_proof_adds_no_cuts(monkeypatch, tmp_path):
    """Not before constraint (b) is in use. The proof still passes the check."""
    rounds, advance = [], admm.Admm.advance

    def counted(self, calm):
        before = sum(family.used.sum() for family in self.families)
        advance(self, calm)
        grew = sum(family.used.sum() for family in self.families) > before
        rounds.append((calm, bool(self.cone), grew))

    monkeypatch.setattr(admm.Admm, "advance", counted)
    monkeypatch.setattr(node, "LINEAR_ROUNDS", 5)
    instance, proof = random_instance(0, 30, "real"), tmp_path / "proof"
    result = solve(instance, "sdp", certificate=proof, threads=1, iterations=3)
    assert verify(instance, result, certificate=proof).optimal
    assert {(has_cone, grew) for calm, has_cone, grew in rounds if calm} == {(True, False)}
    assert not any(first[0] and second[0] for first, second in pairwise(rounds))


def test_a_long_row_begins_semidefinite(monkeypatch):
    """It still ends in a proof. Past 256 facilities, cuts name their members in 16 bits."""
    monkeypatch.setattr("srflp.models.sdp.problem._LONG_FROM", (5, 5))
    instance = random_instance(0, 14)
    result = solve(instance, "sdp")
    assert (result.status, result.cost) == ("optimal", solve(instance, "dp").cost)
    assert cuts.no_cuts(257)[1].members.dtype == np.uint16


def test_a_slow_drift_is_rounded_at_its_end():
    """X has gone a fiftieth of the way from one row to another."""
    instance, here, there = random_instance(0, 7), [0, 1, 2, 3, 4, 5, 6], [0, 1, 5, 4, 3, 2, 6]
    with Run(instance) as run:
        proof = tree.Tree(run, lambda _: None, keep_proofs=False)
        root, problem, orders = proof.leaves[0], proof.problem, []
        worker = node.Node(problem, root, run, lambda order: orders.append(list(order)))
        x = problem.point(here)
        worker.admm = state = admm.Admm(problem, problem.allowed(()), x, root.multipliers, run)
        state._iterate = lambda: np.add(state.x, (problem.point(there) - x) / 100, out=state.x)
        state.advance()
        state.advance()
        worker._suggest_order()
    assert [min(order, order[::-1]) for order in orders] == [here, there]
