"""Solvers of one's own: functions, generators and programs, in real processes."""

import json
import multiprocessing
import os
import pickle
import shlex
import subprocess
import sys
import threading
import time
from functools import partial
from itertools import permutations
from pathlib import Path

import numpy as np
import psutil
import pytest
from click.testing import CliRunner

import srflp
from srflp import InputError, Layout, Rule
from srflp.bench import run_bench
from srflp.bench.own_solvers import referee, task, timing
from srflp.bench.own_solvers.functions import NamedFunction, PickledFunction
from srflp.bench.own_solvers.programs import OutsideProgram
from srflp.bench.pools import local, processes
from srflp.cli import program
from srflp.instances import generate

PLANT = generate(5, seed=3, density=1).replace(names=list("ABCDE"), name="plant")
BY_COST = sorted(permutations(range(5)), key=lambda order: Layout.from_order(PLANT, order).cost)
BEST, MIDDLING, WORST = BY_COST[0], BY_COST[60], BY_COST[-1]


def cost(order):
    return Layout.from_order(PLANT, order).cost


@pytest.fixture
def no_worker(monkeypatch):
    """Spare the pool's process. The solver still has its own."""
    monkeypatch.setattr(local.LocalPool, "_attempt", lambda _, work: work.attempt())
    monkeypatch.setattr(task, "_PROCESSES", own := processes.Processes())
    yield
    own.close()


def by_seed(*behaviours, **options):
    """Return the table of a solver that does something else with each seed."""

    def solver(instance, *, seed, time_limit):
        return behaviours[seed](instance)

    return run_bench(PLANT, solver, runs=len(behaviours), **options)


@pytest.mark.usefixtures("no_worker")
def test_each_form_of_layout_is_costed_by_the_verifier():
    """A claimed status or bound is not taken over, and stated positions are kept."""
    best = Layout.from_order(PLANT, BEST)
    wide = Layout(BEST, tuple(2 * x for x in best.positions), 2 * best.cost)
    claim = {"method": "mine", "seed": 0, "status": srflp.Status.OPTIMAL, "lower_bound": best.cost}
    table = by_seed(
        lambda plant: [plant.names[i] for i in BEST],
        lambda plant: np.array(BEST),
        lambda plant: reversed(BEST),
        lambda plant: srflp.Result(instance=plant, layout=best, **claim),
        lambda plant: wide,
        output="table.json",
    )
    [row] = table.rows
    assert [run.cost for run in row.results] == [best.cost] * 4 + [wide.cost]
    assert row.results[4].positions == list(wide.positions)
    assert (row.method, row.status, row.own_bound, table.ok) == ("solver", "feasible", None, True)
    assert json.loads(Path("table.json").read_text()) == table.to_dict()


@pytest.mark.usefixtures("no_worker")
def test_a_generator_keeps_its_best_valid_layout():
    """It may change a list after yielding it, and the table tells of its nonsense."""

    def in_place(plant):
        order = []
        for content in (MIDDLING, [0, 0, 1, 2, 3], BEST, WORST):
            order[:] = content
            yield order

    def returning(plant):
        yield WORST
        return BEST

    table = by_seed(in_place, returning)
    first, second = table.rows[0].results
    assert [step[1] for step in first.history] == [cost(MIDDLING), cost(BEST)]
    assert (first.time_to_best, second.cost) == (first.history[-1][0], cost(BEST))
    assert "solver, in 1 of its runs: some of its output was no valid layout" in str(table)


@pytest.mark.usefixtures("no_worker")
def test_a_failure_costs_its_own_run_and_says_why():
    table = by_seed(
        lambda plant: None,
        lambda plant: Layout(BEST, Layout.from_order(plant, BEST).positions, 1.0),
        lambda plant: 1 / 0,
        lambda plant: os._exit(3),
        lambda plant: BEST,
    )
    *failed, good = table.rows[0].results
    reasons = "None is no layout", "stated cost is 1,", "division by zero (line", "status 3"
    for reason, run in zip(reasons, failed, strict=True):
        assert reason in run.error
    assert good.cost == cost(BEST)


def test_an_overrun_is_stopped_and_keeps_its_layout(no_worker, monkeypatch):
    for module in (task, referee):
        monkeypatch.setattr(module, "GRACE_SECONDS", 0.5)

    def hanging(plant):
        Path("pid").write_text(str(os.getpid()))
        yield MIDDLING
        time.sleep(600)

    table = by_seed(hanging, time_limit=0)
    [run] = table.rows[0].results
    assert (run.cost, run.late, table.rows[0].late_runs) == (cost(MIDDLING), True, 1)
    assert "was stopped" in str(table)
    assert not psutil.pid_exists(int(Path("pid").read_text()))


@pytest.mark.usefixtures("no_worker")
def test_a_solver_that_is_far_ahead_of_the_checks_goes_on_after_them():
    def hasty(plant):
        for k in range(timing.MOST_UNCHECKED):
            yield [k]
        yield BEST

    assert by_seed(hasty).rows[0].best_cost == cost(BEST)


def test_only_layouts_in_time_count():
    def judged(*steps):
        judge = referee.Referee(PLANT, time_limit=10, target=None)
        for seconds, order in steps:
            judge.see(timing.Sighting(seconds, 0, *timing._copied(order, PLANT)))
        return judge.record(0)

    on_time, late = judged((10, WORST), (11.1, BEST)), judged((9, WORST), (11, BEST))
    assert (on_time.cost, on_time.late) == (cost(WORST), False)
    assert (late.cost, late.late) == (cost(BEST), True)
    with pytest.raises(InputError, match="no valid layout: it was still running"):
        judged((11.1, BEST))


@pytest.mark.usefixtures("no_worker")
def test_the_reference_stops_a_solver_that_never_hears_of_it(mirror):
    def exhaustive(instance, *, seed, time_limit):
        assert (instance.notes, time_limit) == ((), 60)
        yield from permutations(range(5))
        time.sleep(600)

    [row] = run_bench("Plain", exhaustive, stop_at_reference=True).rows
    assert (row.hits, row.runtime, row.results[0].incidents) == (1, row.time_to_best, [])


@pytest.mark.usefixtures("no_worker")
def test_a_program():
    """It gets its file, seed and limit. What the file cannot hold is refused."""
    Path("my solver.py").write_text(
        "import sys\n"
        "n, seed = int(open(sys.argv[1]).readline()), int(sys.argv[2])\n"
        "assert sys.argv[3:] == ['--limit=30', '$HOME']\n"
        "print('Starting')\n"
        "print(*range(1 - seed, n + 1 - seed))\n"
        "sys.exit('out of luck' if seed == 2 else 0)\n"
    )
    command = (
        f'"{sys.executable}" "my solver.py" {{instance}} {{seed}} --limit={{time_limit}} $HOME'
    )
    ruled = PLANT.replace(rules=[Rule.first("A")], name="ruled")
    table = run_bench([PLANT, ruled], [], programs={"mine": command}, runs=3, time_limit=30)
    good, from_zero, crashed = table.rows[0].results
    assert (good.order, good.cost) == (list("ABCDE"), cost(range(5)))
    assert "is no order of the numbers 1 to 5" in from_zero.error
    assert crashed.error == "the program ended with status 1: out of luck"
    assert "cannot hold this instance: the classic form leaves out" in table.rows[1].error


def test_the_command_line_with_jobs_a_plot_and_fields():
    """A file's function may import its neighbours, and what it prints stays out of the JSON."""
    Path("code").mkdir()
    Path("code/helper.py").write_text("def order(n): return range(n)")
    Path("code/mine.py").write_text(
        "from helper import order\n"
        "def in_turn(instance, *, seed, time_limit):\n"
        "    print('noise')\n"
        "    return order(instance.num_facilities)\n"
    )
    echo = f'echo="{sys.executable}" -c "print(8, 7, 6, 5, 4, 3, 2, 1)"'
    line = "bench clinic --method code/mine.py:in_turn --jobs 2 --plot p.svg --json --fields method"
    outcome = CliRunner().invoke(
        program, [*shlex.split(line), "--no-warm-start", "--program", echo]
    )
    table = json.loads(outcome.stdout)
    assert outcome.exit_code == 0
    assert [row["method"] for row in table["rows"]] == ["in_turn", "echo"]
    assert table["settings"]["warm_start"] is False
    assert table["comparisons"][0]["ties"] == 1
    assert ">in_turn<" in Path("p.svg").read_text("utf-8")


def stop_after_one(step):
    if step.stage == "runs" and step.done == 1:
        raise KeyboardInterrupt


def giving(order):
    return lambda instance, *, seed, time_limit: order


@pytest.mark.usefixtures("no_worker")
def test_the_journal_is_for_one_solver():
    partial_table = run_bench(PLANT, giving(WORST), runs=2, callback=stop_after_one)
    assert run_bench(PLANT, giving(BEST), runs=2).resumed == 0
    whole = run_bench(PLANT, giving(WORST), runs=2)
    assert (whole.resumed, whole.rows[0].results[:1]) == (1, partial_table.rows[0].results)


def test_a_digest_follows_code_data_and_imported_files():
    def in_a_notebook(cell):
        exec(cell, namespace := {"__name__": "__main__"})
        return PickledFunction.of(namespace["solver"]).digest

    cell = (
        "class Pace:\n  steps = 1\ndef helper(): return Pace.steps + 2\nsolver = lambda: helper()"
    )
    edits = [cell, cell.replace("= 1", "= 3"), cell.replace("+", "-")]
    assert len(set(map(in_a_notebook, edits))) == 3
    assert in_a_notebook(cell) == in_a_notebook(f"\n\nunused = 1\n{cell}")
    tuned = (partial(giving, np.arange(k)) for k in (2000, 2001))
    assert len({PickledFunction.of(solver).digest for solver in tuned}) == 2
    Path("mine.py").write_text("def solver():\n    import tuning")
    digests = set()
    for steps in (1, 1, 2):
        Path("tuning.py").write_text(f"STEPS = {steps}")
        command = OutsideProgram.of("mine", [sys.executable, "mine.py"], runs_here=True)
        own_solvers = NamedFunction.of("mine.py:solver"), NamedFunction.of("mine:solver"), command
        digests |= {own_solver.digest for own_solver in own_solvers}
    assert len(digests) == 6


def test_a_digest_is_the_same_in_another_process():
    code = (
        "import numpy as np; from srflp.bench.own_solvers.digests import digest_of\n"
        "class Pace: kinds = {'a', 'b', 'c'}\n"
        "pace, random = Pace(), np.random.default_rng(1)\n"
        "print(digest_of(lambda: (pace, random, np.sum, 'x' in {'x', 'y', 'z'})))"
    )
    paths = {"PYTHONPATH": os.pathsep.join(sys.path)}
    settings = (os.environ | paths | {"PYTHONHASHSEED": seed} for seed in "12")
    first, second = (subprocess.check_output([sys.executable, "-c", code], env=e) for e in settings)
    assert first == second


def locking():
    lock = threading.Lock()
    return lambda instance, *, seed, time_limit: lock


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"methods": [giving(BEST), giving(WORST)]}, "also the name of another solver"),
        ({"programs": {"hcsa": [sys.executable]}}, "a method of srflp"),
        ({"methods": "missing.py:solver"}, "missing.py: cannot be read"),
        ({"methods": "mine.py"}, "FILE.py:FUNCTION"),
        ({"methods": "mine.py:aneal"}, "did you mean 'anneal'"),
        ({"methods": "broken.py:anneal"}, r"not Python.*line 1"),
        ({"methods": "no_such_module:anneal"}, "there is no module"),
        ({"methods": locking()}, "cannot be sent"),
        ({"methods": giving(BEST), "certificates": "proofs"}, "certificates need"),
        ({"programs": {"mine": "./no-such-program"}}, "is not found"),
        ({"programs": {"mine": "'unclosed"}}, "cannot be read"),
    ],
)
def test_refusals(arguments, message):
    Path("mine.py").write_text("def anneal(): ...")
    Path("broken.py").write_text("def anneal(")
    with pytest.raises(InputError, match=message):
        run_bench(PLANT, **arguments)


def test_the_released_name_of_a_record():
    assert pickle.loads(b"csrflp.bench.tasks\nRun\n.") is srflp.bench.RunRecord is srflp.bench.Run


def with_a_pool(instance, *, seed, time_limit):
    """Leaving a pool ends its workers by SIGTERM, and waits for them."""
    with multiprocessing.get_context("fork").Pool(2) as pool:
        pool.apply_async(time.sleep, [600])
        return pool.apply(list, [BEST])


def with_a_program(instance, *, seed, time_limit):
    sleeper = subprocess.Popen(["sleep", "600"])
    sleeper.terminate()
    sleeper.wait()
    return BEST


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such signals")
@pytest.mark.usefixtures("no_worker")
def test_a_solver_can_stop_its_own_processes():
    table = run_bench(PLANT, [with_a_pool, with_a_program], time_limit=20)
    assert [(row.best_cost, row.error) for row in table.rows] == [(cost(BEST), None)] * 2


def test_a_program_gets_the_callers_environment_and_the_path_that_was_found(monkeypatch):
    """Our own `sys.path` would break a program under another Python."""
    monkeypatch.setenv("PYTHONPATH", "its own")
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable))
    code = "import os, sys; assert os.environ['PYTHONPATH'] == 'its own'"
    code += "; assert os.path.isabs(sys.orig_argv[0]); print(1, 2, 3, 4, 5)"
    [row] = run_bench(PLANT, [], programs={"mine": [Path(sys.executable).name, "-c", code]}).rows
    assert (row.error, row.best_cost) == (None, cost(range(5)))


@pytest.mark.usefixtures("no_worker")
def test_our_own_methods_are_marked_late_too():
    rows = [run_bench(PLANT, "hcsa", time_limit=s, iterations=1).rows[0] for s in (0, 600)]
    assert [row.late_runs for row in rows] == [1, 0]
