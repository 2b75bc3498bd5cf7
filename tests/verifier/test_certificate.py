import json
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import srflp
from srflp import InputError, Instance, Rule, solve, verify
from srflp.problem.derived import derived
from srflp.verifier.certificate import certified_bound
from srflp.verifier.exact import next_cost
from tests.support import enumerated_optimum, random_instance, random_rules

DATA = Path(__file__).parents[1] / "data"
INSTANCE = random_instance(3, 10, "decimal", rules=[Rule.before(0, 1), Rule.position(2, 4)])


class Forgery:
    """A true certificate with a tree, opened for editing."""

    def __init__(self, path):
        self.path, self.result = path, solve(INSTANCE, certificate=path)
        with zipfile.ZipFile(path) as archive:
            self.files = {name: archive.read(name) for name in archive.namelist()}
        self.header = json.loads(self.files["certificate.json"])

    def edit(self, ending, dtype, change):
        for name in [name for name in self.files if name.endswith(ending)]:
            self.files[name] = (
                change(np.frombuffer(self.files[name], dtype)).astype(dtype).tobytes()
            )

    def verdict(self, layout=None):
        self.files["certificate.json"] = json.dumps(self.header)
        with zipfile.ZipFile(self.path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in self.files.items():
                archive.writestr(name, content)
        return verify(INSTANCE, layout or self.result, certificate=self.path)

    def refusal(self):
        verdict = self.verdict()
        assert (verdict.valid, verdict.optimal, verdict.lower_bound) == (False, False, None)
        return verdict.problems[0]


@pytest.fixture
def forgery(tmp_path, forced_branching):
    return Forgery(tmp_path / "proof")


def test_a_worse_layout_gets_its_true_gap(forgery):
    """The untouched certificate proves the best layout, and only that."""
    assert "children" in forgery.header["tree"]
    assert forgery.verdict().optimal
    verdict = forgery.verdict(solve(INSTANCE, time_limit=0).layout)
    assert (verdict.valid, verdict.optimal) == (True, False)
    assert verdict.lower_bound == pytest.approx(forgery.result.cost, rel=1e-13)


@pytest.mark.parametrize("ending", ["/weights", "/factor", "/pins"])
@pytest.mark.parametrize(
    "change",
    [lambda y: 2 * y, lambda y: y // 3, lambda y: y + 2**45, lambda y: np.full_like(y, 2**63 - 1)],
    ids=["doubled", "shrunk", "raised", "overflowing"],
)
def test_edited_multipliers_only_weaken(forgery, ending, change):
    """Even those whose products pass int64."""
    forgery.edit(ending, "<i8", change)
    assert not forgery.verdict().optimal
    assert certified_bound(INSTANCE, forgery.path) < forgery.result.cost


@pytest.mark.parametrize(
    ("ending", "dtype", "change", "words"),
    [
        ("/weights", "<i8", lambda y: -y, "negative"),
        ("/members", "u1", lambda m: np.r_[m[1], m[1:]], "repeats"),
        ("/members", "u1", lambda m: m + 100, "does not exist"),
        ("/anchors", "u1", lambda k: k * 0, "own anchor"),
        ("/signs", "i1", lambda t: t * 0, "sign"),
        ("/signs", "i1", lambda t: np.full_like(t, -128), "sign"),
        ("/factor", "<i8", lambda v: np.zeros(10**6), "wrong size"),
    ],
)
def test_false_cliques_are_refused(forgery, ending, dtype, change, words):
    """With the reason."""
    forgery.edit(ending, dtype, change)
    assert words in forgery.refusal()


def test_an_even_clique_is_refused(forgery):
    """Its inequality is false."""
    forgery.header["proofs"][0]["cliques"] = [[2, 1]]
    parts = {"anchors": b"\0", "members": b"\1\2", "signs": b"\1\1", "weights": bytes(8)}
    forgery.files |= {f"0/2/{name}": content for name, content in parts.items()}
    assert "even" in forgery.refusal()


@pytest.mark.parametrize("drop", [lambda c: c[:2], lambda c: [None, None, c[2]], lambda c: []])
def test_a_missing_branch_is_refused(forgery, drop):
    """Whether it is left out or left empty."""
    forgery.header["tree"]["children"] = drop(forgery.header["tree"]["children"])
    assert "branch is missing" in forgery.refusal()


def test_a_leafs_proof_does_not_hold_for_the_root(forgery):
    """The branches are part of the argument."""
    for number in range(min(len(forgery.header["proofs"]), 8)):
        forgery.header["tree"] = {"proof": number}
        forgery.verdict()
        assert certified_bound(INSTANCE, forgery.path) <= forgery.result.cost


@pytest.mark.parametrize(
    "change", [{"cliques": [[3, 10**11]]}, {"rank": 10**9}, {"exponent": -(10**12)}, {"rank": 1.0}]
)
def test_absurd_sizes_are_refused_unread(forgery, change):
    """Nothing of that size is allocated."""
    forgery.header["proofs"][0] |= change
    assert "refused" in forgery.refusal()


def test_another_instance_is_refused(forgery):
    """Also the same data under fewer rules. With a forged hash, the bound is still true."""
    other = INSTANCE.replace(rules=[Rule.position(2, 4)])
    best = solve(other, "dp")
    assert "other data" in verify(other, best, certificate=forgery.path).problems[0]
    forgery.header |= {"fingerprint": other.fingerprint, "tree": {"proof": 0}}
    forgery.verdict()
    assert certified_bound(other, forgery.path) <= best.cost


def test_damaged_files_are_named(forgery):
    """Cut off anywhere, missing, or of a later format."""
    whole = forgery.path.read_bytes()
    for size in (0, 10, len(whole) // 2, len(whole) - 1):
        forgery.path.write_bytes(whole[:size])
        with pytest.raises(InputError, match="cut off"):
            verify(INSTANCE, forgery.result, certificate=forgery.path)
    with pytest.raises(InputError, match="cannot be read"):
        verify(INSTANCE, forgery.result, certificate=forgery.path.with_name("none"))
    forgery.header["format"] = 4
    with pytest.raises(InputError, match="newer"):
        forgery.verdict()


def test_decimals_are_taken_exactly(tmp_path):
    """0.1 is a tenth, and not the float next to it."""
    instance = Instance([0.1, 0.2], [[0, 0.7], [0.7, 0]])
    solve(instance, certificate=tmp_path / "proof")
    assert certified_bound(instance, tmp_path / "proof") == Fraction(105, 1000)


@pytest.mark.parametrize("seed", range(4))
def test_a_certificate_under_separations(seed, tmp_path):
    """One facility keeps away from all others, so that its length is padded."""
    everywhere = [Rule.separation(0, f, 2 + f) for f in range(1, 5)]
    instance = random_instance(seed, 5, rules=everywhere + random_rules(seed, 5, 1, 2))
    result = solve(instance, certificate=tmp_path / "proof")
    assert certified_bound(instance, tmp_path / "proof") <= result.cost
    assert result.cost == pytest.approx(enumerated_optimum(instance), rel=1e-12)
    assert verify(instance, result, certificate=tmp_path / "proof").optimal


def test_saved_samples_still_open(tmp_path):
    """Format 1 of certificates and of checkpoints."""
    instance = srflp.read(DATA / "proof_instance.json")
    best = solve(instance, "dp")
    assert verify(instance, best, certificate=DATA / "certificate_format_1.cert").optimal
    (tmp_path / "state").write_bytes((DATA / "checkpoint_format_1.npz").read_bytes())
    resumed = solve(instance, checkpoint=tmp_path / "state", time_limit=0)
    assert (resumed.status, resumed.cost) == ("optimal", best.cost)


def test_a_separation_that_costs_nothing_is_certified(tmp_path):
    """Although it makes the step a thousand times finer."""
    best = solve(random_instance(0, 16))
    ends = best.layout.order[0], best.layout.order[-1]
    instance = best.instance.replace(rules=[Rule.separation(*ends, 0.001)])
    result = solve(instance, certificate=tmp_path / "proof")
    assert (result.status, result.cost) == ("optimal", best.cost)
    assert verify(instance, result, certificate=tmp_path / "proof").optimal


@pytest.mark.parametrize("rules", [[], [Rule.position(2, 4)], [Rule.separation(0, 1, 40)]])
def test_a_closed_proof_is_saved_with_fewer_bits(rules, tmp_path):
    """And still proves the optimum."""
    instance = random_instance(1, 30, rules=rules)
    result = solve(instance, "sdp", certificate=tmp_path / "proof", threads=1)
    with zipfile.ZipFile(tmp_path / "proof") as archive:
        assert np.frombuffer(archive.read("0/3/weights"), "<i8").max() < 2**40
    assert verify(instance, result, certificate=tmp_path / "proof").optimal


@pytest.mark.parametrize("shift", [0, 24, 40])
def test_sums_in_64_bits_are_those_in_whole_numbers(forgery, shift, monkeypatch):
    """For multipliers whose sums and squares fit, and for those whose do not."""
    forgery.edit("/weights", "<i8", lambda y: y << 14 >> shift)
    forgery.edit("/factor", "<i8", lambda v: v >> shift)
    forgery.verdict()
    bound = certified_bound(INSTANCE, forgery.path)
    monkeypatch.setattr("srflp.verifier.certificate._integers", lambda _: object)
    assert certified_bound(INSTANCE, forgery.path) == bound


def test_a_replaced_separation_leaves_a_coarser_unit(tmp_path):
    """The two steps of the manual's verdict: the first ends below the cost, and the second not."""
    instance = srflp.read(DATA / "coarser_unit.json")
    result = solve(instance, certificate=tmp_path / "proof")
    bound = next_cost(instance, certified_bound(instance, tmp_path / "proof"), result.layout.order)
    coarser_unit = Fraction(1, 10) * Fraction(1, 10)  # of the flows; of 11, 10, ..., 31.9 and 13.1
    assert derived(instance).cost_unit == pytest.approx(float(coarser_unit))
    assert 0 <= Fraction("214.2") - bound < coarser_unit
    verdict = verify(instance, result, certificate=tmp_path / "proof")
    assert (verdict.optimal, verdict.lower_bound) == (True, 214.2)
