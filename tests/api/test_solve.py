import csv
import shlex
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import srflp
from srflp import InputError, Layout, Rule, solve
from srflp.methods import METHODS
from srflp.problem.derived import derived
from tests.support import (
    ILL_SCALED,
    KINDS,
    enumerated_optimum,
    obeys,
    random_instance,
    random_rules,
)

INPUTS = Path(__file__).parents[1] / "data" / "inputs"


def check_against_enumeration(instance, method, must_prove=True, **options):
    optimum = enumerated_optimum(instance)
    if not METHODS[method].proves:
        options["iterations"] = 12 if method == "hcsa" else 200
    result = solve(instance, method, **options)
    if optimum is None:
        assert (result.status, result.layout) == ("infeasible", None)
        assert enumerated_optimum(instance.replace(rules=result.conflict)) is None
        return
    assert obeys(result.layout.order, instance.rules)
    assert result.cost == pytest.approx(optimum, rel=1e-9, abs=0)
    assert (result.lower_bound or 0) <= optimum * (1 + 1e-12)
    if METHODS[method].proves and must_prove:
        assert result.status == "optimal"
        assert (
            result.gap == 0
            if derived(instance).cost_unit > 1e-12 * result.cost
            else result.gap < 1e-9
        )


@pytest.mark.parametrize("method", ["auto", "dp", "sdp", "hcsa", "hcsa-classic"])
@pytest.mark.parametrize("kind", KINDS + ILL_SCALED)
def test_methods_agree_with_enumeration(method, kind):
    """From one facility on, for every kind of data."""
    must_prove = method != "sdp" or kind != "huge length"
    for n in (1, 2, 3, 4, 6, 7):
        instance = random_instance(n, n, kind, clearance=n % 3 / 2)
        check_against_enumeration(instance, method, must_prove, warm_start=n % 2 == 0)


@pytest.mark.parametrize("method", ["absmodel", "milp"])
@pytest.mark.parametrize("kind", ["decimal", "tiny flows", "huge flow", "huge length"])
def test_milps_agree_with_enumeration(method, kind):
    """Through the child process. Where numerics cannot prove, the bound is still valid."""
    check_against_enumeration(random_instance(2, 6, kind), method, "huge" not in kind)


@pytest.mark.parametrize("method", ["auto", "dp", "sdp", "hcsa"])
def test_order_rules_agree_with_enumeration(method):
    """Feasible or not."""
    for seed in range(80):
        n = 2 + seed % 6
        rules = random_rules(seed, n, 1 + seed % 4)
        instance = random_instance(seed, n, KINDS[seed % 5], rules=rules)
        check_against_enumeration(instance, method, warm_start=seed % 2 == 0)


@pytest.mark.parametrize(("method", "count"), [("hcsa", 30), ("auto", 5), ("absmodel", 3)])
def test_separations_agree_with_enumeration(method, count):
    """With an LP for each order as the reference."""
    for seed in range(count):
        rules = random_rules(seed, 5, seed % 3, 1 + seed % 6)
        instance = random_instance(seed, 5, KINDS[seed % 2], rules=rules, clearance=seed % 2)
        check_against_enumeration(instance, method)


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"hcsa-classic"}))
def test_an_all_fixed_row(method):
    """The one allowed order is the answer."""
    order = (3, 0, 4, 1, 2)
    rules = [Rule.position(f, place) for place, f in enumerate(order, start=1)]
    result = solve(random_instance(0, 5, rules=rules), method, iterations=2)
    assert result.layout.order == order
    assert result.status == ("optimal" if METHODS[method].proves else "feasible")


def sample_rows():
    with (INPUTS / "expected.csv").open(encoding="utf-8") as file:
        rows = [(shlex.split(row["arguments"]), row["optimum"]) for row in csv.DictReader(file)]
    return [(words[0], words[2], optimum) for words, optimum in rows if "--rules" in words]


@pytest.mark.parametrize(("file", "rules", "optimum"), sample_rows())
def test_the_sample_rules(file, rules, optimum):
    """`auto` proves each, and `hcsa` alone reaches each."""
    instance = srflp.read(INPUTS / file, rules=INPUTS / rules)
    result = solve(instance)
    if optimum == "infeasible":
        assert result.status == "infeasible"
        assert len(result.conflict) == 3
        assert "Saw is before Mill" in result.summary()
    else:
        assert (result.status, result.cost) == ("optimal", pytest.approx(float(optimum)))
        assert solve(instance, "hcsa", iterations=10).cost == pytest.approx(float(optimum))


def test_the_public_rule_files(public_data):
    """The constrained instances of the literature."""
    with (public_data / "constrained" / "expected.csv").open() as file:
        for row in csv.DictReader(file):
            (path,) = public_data.glob(f"*/{row['instance']}")
            instance = srflp.read(path, rules=public_data / "constrained" / row["rules"])
            result, optimum = solve(instance), float(row["optimum"])
            assert (result.status, result.cost) == ("optimal", optimum)
            assert solve(instance, "hcsa", target=optimum, iterations=300).cost == optimum


@pytest.mark.parametrize(
    ("method", "n", "options", "words"),
    [
        ("dp", 50, {}, "at most .* use the method auto"),
        ("milp", 61, {}, "at most 60"),
        ("sdp", 401, {}, "at most"),
        ("hcsa-classic", 5, {"rules": [Rule.first(0)]}, "use the method auto, hcsa"),
        *[(m, 5, {"rules": [Rule.separation(0, 1, 30)]}, "absmodel") for m in ("dp", "milp")],
        ("hsca", 5, {}, "did you mean 'hcsa'"),
    ],
)
def test_a_method_refuses_what_it_cannot_do(method, n, options, words):
    """And names one that can."""
    with pytest.raises(InputError, match=words):
        solve(random_instance(0, n, **options), method)


@pytest.mark.parametrize(
    "options",
    [
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"threads": 0},
        {"seed": -1},
        {"iterations": 1.5},
        {"start": [0, 1, 1, 3, 4]},
        {"method": "dp", "certificate": "proof"},
    ],
)
def test_bad_arguments_are_refused(options):
    """Before any work."""
    with pytest.raises(InputError):
        solve(random_instance(0, 5), **options)


@pytest.mark.parametrize("method", METHODS)
def test_no_time_returns_the_start(method, capsys):
    """With a true cost, no false claim, and nothing printed."""
    instance, order = random_instance(0, 9), (3, 1, 4, 0, 5, 8, 2, 6, 7)
    result = solve(instance, method, time_limit=0, start=order)
    assert (result.status, result.layout) == ("feasible", Layout.from_order(instance, order))
    assert capsys.readouterr() == ("", "")


def test_a_start_that_breaks_rules_is_costed_and_repaired():
    """Its cost stays for comparison, although no allowed layout is as cheap."""
    free = solve(random_instance(0, 8))
    rule = Rule.first(free.layout.order[4])
    result = solve(free.instance.replace(rules=[rule]), start=free)
    assert result.start_cost == free.cost < result.cost
    assert obeys(result.layout.order, [rule])
    assert "breaks" in result.notes[0]


def test_the_answer_faces_like_the_start():
    """A mirror image would look like a complete rebuild."""
    instance = random_instance(0, 9)
    best = solve(instance).layout.order
    for order in (best, best[::-1]):
        assert solve(instance, start=[order[1], order[0], *order[2:]]).layout.order == order


def test_a_target_ends_the_run():
    """Even where a proof was to follow."""
    instance = random_instance(0, 60)
    target = 1.01 * solve(instance, "hcsa", iterations=2).cost
    result = solve(instance, target=target)
    assert (result.status, result.cost <= target) == ("feasible", True)


def test_a_large_instance_gets_a_bound_and_a_caveat():
    """With iterations, only the cheap bounds run."""
    result = solve(random_instance(0, 300), iterations=1)
    assert 0 < result.gap < 0.1
    assert "mostly the bound's" in result.notes[-1]


@pytest.mark.parametrize(
    "method", ["auto", "hcsa", "hcsa-classic", "milp", "absmodel", "sdp", "dp"]
)
def test_ctrl_c_keeps_the_best_layout(method):
    """The signal comes in the method's last phase, and no process or handler stays behind."""
    phase = "proof" if METHODS[method].proves else "search"
    seen = []

    def interrupt(progress):
        seen.append(progress.phase)
        if seen.count(phase) == 3:
            signal.raise_signal(signal.SIGINT)

    instance = random_instance(0, 27 if method == "dp" else 55)
    children = psutil.Process().children()
    result = solve(instance, method, time_limit=100, callback=interrupt)
    assert (result.interrupted, result.status) == (True, "feasible")
    assert psutil.Process().children() == children
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_solves_in_threads():
    """Neither HiGHS nor the kernels get in each other's way."""
    instance = random_instance(0, 9)
    with ThreadPoolExecutor(2) as pool:
        costs = set(pool.map(lambda m: solve(instance, m).cost, ["milp", "milp", "sdp", "dp"]))
    assert len(costs) == 1


def test_a_wrong_answer_does_not_leave_solve(monkeypatch):
    """The verifier sees every result."""
    monkeypatch.setattr("srflp.methods.stages.run_dp", lambda run, _: run.raise_bound(2 * run.cost))
    with pytest.raises(RuntimeError, match="above the cost"):
        solve(random_instance(0, 5))


def test_arguments_of_the_wrong_kind_are_refused(tmp_path):
    """Each by an InputError."""
    instance, path = random_instance(0, 5), tmp_path / "proof"
    with pytest.raises(InputError, match="no Instance"):
        srflp.verify("clinic", range(5))
    with pytest.raises(InputError, match="seed is None"):
        solve(instance, seed=None)
    with pytest.raises(InputError, match="another output"):
        solve(instance, certificate=path, checkpoint=path)


def test_a_certificate_that_is_not_written_is_noted(tmp_path):
    """Else an older file of that name would pass for this run's."""
    instance = random_instance(0, 5, rules=[Rule.before(0, 1), Rule.before(1, 0)])
    assert "was not written" in solve(instance, certificate=tmp_path / "proof").notes[-1]
