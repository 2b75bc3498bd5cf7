"""bench and solve on a real Dask scheduler with two worker processes, all on loopback."""

import json
import shutil
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest

import srflp
from srflp import InputError
from srflp.bench import run_bench
from srflp.bench.pools import remote
from srflp.instances import generate

distributed = pytest.importorskip("distributed")

# So few generations on so many facilities that the cost depends on every random choice.
INSTANCE, ITERATIONS = generate(150, seed=1), 2
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return value


class Cluster:
    """The processes, each in a folder of its own, so that they share no files with the test."""

    def __init__(self, folders, stack):
        self._folders, self._stack, self._workers = folders, stack, {}
        file = folders.mktemp("address") / "scheduler.json"
        self._start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = stack.enter_context(distributed.Client(self.address, set_as_default=False))

    def _start(self, *arguments):
        command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
        folder = self._folders.mktemp("dask")
        process = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process

    def fill(self):
        """Start workers until there are two."""
        while len(self._workers) < 2:
            name = f"worker-{time.monotonic_ns()}"
            flags = ["--name", name, "--nthreads", 1, "--no-nanny", "--local-directory", "."]
            self._workers[name] = self._start("worker", self.address, *flags)
        self.client.wait_for_workers(2, timeout=120)

    def kill_a_busy_worker(self):
        """Kill a worker that has a task, and return whether there was one."""
        busy = [address for address, tasks in self.client.processing().items() if tasks]
        if busy:
            name = self.client.scheduler_info()["workers"][busy[0]]["name"]
            self._workers.pop(name).kill()
        return bool(busy)


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(tmp_path_factory, stack)


@pytest.fixture
def cluster(started):
    started.fill()
    return started


def local_cost(seed):
    return srflp.solve(INSTANCE, "hcsa", seed=seed, iterations=ITERATIONS).cost


def on_cluster(cluster, **options):
    options = {"seed": 3, "iterations": ITERATIONS, "scheduler": cluster.address} | options
    return srflp.solve(INSTANCE, "hcsa", **options)


def test_solve_gives_the_local_cost(cluster):
    """The workers do the work, and the answer is that of this machine."""
    with distributed.get_task_stream(cluster.client) as stream:
        assert on_cluster(cluster).cost == local_cost(3) != local_cost(4)
    assert len({task["worker"] for task in stream.data}) == 2


def branching_case():
    pairs = [(0, 1), (2, 3), (4, 5), (1, 6)]
    return generate(11, seed=1).replace(rules=[srflp.Rule.separation(*pair, 18) for pair in pairs])


def test_a_tree_outlives_a_worker_and_a_stop(cluster, tmp_path):
    """Begun here, it goes on over the workers, loses one, stops, and ends in one certificate."""
    instance, killed = branching_case(), []
    files = {"checkpoint": tmp_path / "state", "certificate": tmp_path / "proof"}
    options = {"iterations": 3, "scheduler": cluster.address, **files}

    def kill_and_stop(progress):
        if killed and progress.lower_bound > killed[0]:
            signal.raise_signal(signal.SIGINT)
        elif progress.phase == "proof" and not killed and cluster.kill_a_busy_worker():
            killed.append(progress.lower_bound)

    srflp.solve(instance, time_limit=0, **files)
    stopped = srflp.solve(instance, callback=kill_and_stop, **options)
    assert stopped.interrupted
    copy = shutil.copy(files["checkpoint"], tmp_path / "copy")
    with distributed.get_task_stream(cluster.client) as stream:
        result = srflp.solve(instance, **options)
    assert any("explore" in str(task["key"]) for task in stream.data)
    assert srflp.verify(instance, result, certificate=files["certificate"]).optimal
    assert srflp.solve(instance, checkpoint=copy).lower_bound == result.cost


def test_a_proof_goes_on_here_if_the_workers_cannot(cluster, monkeypatch):
    """And says so."""
    monkeypatch.setattr("srflp.methods.on_cluster._Job", lambda *_: len)
    result = srflp.solve(
        branching_case(), iterations=3, warm_start=False, method="sdp", scheduler=cluster.address
    )
    assert result.status == "optimal"
    assert "went on here" in result.notes[0]


def test_a_search_goes_on_here_if_the_workers_cannot(cluster, monkeypatch):
    monkeypatch.setattr("srflp.methods.on_cluster._mature_within", len)
    result = on_cluster(cluster)
    assert result.cost == local_cost(3)
    assert "search went on here" in result.notes[0]


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="no process can be frozen here")
def test_frozen_workers_do_not_defeat_the_limit(cluster):
    workers, frozen = list(cluster._workers.values()), []

    def freeze(progress):
        while progress.phase == "search" and workers:
            frozen.append(workers.pop())
            frozen[-1].send_signal(signal.SIGSTOP)

    try:
        result = on_cluster(cluster, iterations=None, time_limit=2, callback=freeze)
    finally:
        for worker in frozen:
            worker.send_signal(signal.SIGCONT)
    assert frozen
    assert srflp.verify(INSTANCE, result, time_limit=0).valid


def test_other_solver_code_is_refused(cluster, monkeypatch):
    """A table never mixes two solvers."""
    monkeypatch.setattr(remote, "solver_hash", lambda: "another")
    with pytest.raises(InputError, match="other solver code"):
        run_bench(INSTANCE, "hcsa", iterations=1, scheduler=cluster.address)


def test_a_closure_and_a_file_run_on_the_workers(cluster):
    """Neither needs to be there, and the file is gone before its first run."""
    order, file = list(range(150))[::-1], Path("mine.py")
    file.write_text("def in_turn(instance, *, seed, time_limit): return instance.names")
    methods = [lambda instance, *, seed, time_limit: order, "mine.py:in_turn"]
    options = {"scheduler": cluster.address, "callback": lambda _: file.unlink(missing_ok=True)}
    costs = [row.best_cost for row in run_bench(INSTANCE, methods, **options).rows]
    assert costs == [srflp.Layout.from_order(INSTANCE, order).cost] * 2


def test_bench_outlives_a_worker(cluster):
    """Every run is there with its local cost, although a busy worker is killed."""
    killed = []

    def kill_once(step):
        if step.stage == "runs" and step.done == 1:
            killed.append(cluster.kill_a_busy_worker())

    table = run_bench(
        INSTANCE,
        "hcsa",
        runs=8,
        iterations=ITERATIONS,
        scheduler=cluster.address,
        callback=kill_once,
    )
    assert (killed, table.ok) == ([True], True)
    assert [run.cost for run in table.rows[0].results] == [local_cost(seed) for seed in range(8)]


def test_solve_outlives_a_worker(cluster):
    """The populations of a killed worker are run again, to the same end."""
    with ThreadPoolExecutor(1) as watcher:
        killed = watcher.submit(wait_for, cluster.kill_a_busy_worker)
        assert on_cluster(cluster).cost == local_cost(3)
        assert killed.result()


def test_ctrl_c_frees_the_workers(cluster):
    """The runs under way on the workers end with the bench, and not at their time limit."""

    def num_runs_under_way():
        def count(dask_worker):
            return len(dask_worker.state.executing)

        return sum(cluster.client.run(count).values())

    def interrupt():
        wait_for(lambda: num_runs_under_way() == 2)
        signal.raise_signal(signal.SIGINT)

    wait_for(lambda: num_runs_under_way() == 0)
    with ThreadPoolExecutor(1) as watcher:
        watcher.submit(interrupt)
        table = run_bench(INSTANCE, "hcsa", runs=4, time_limit=600, scheduler=cluster.address)
    assert (table.interrupted, table.rows[0].runs) == (True, 0)
    assert wait_for(lambda: num_runs_under_way() == 0)


def test_a_dead_address(monkeypatch):
    """The error names the address, and no journal is begun."""
    monkeypatch.setattr("srflp.runtime.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(InputError, match=address):
            run_bench("clinic", scheduler=address, output="table.csv")
    assert not list(Path().iterdir())


def test_waiting_for_a_worker_ends_with_the_time_limit():
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as empty:
        result = srflp.solve(INSTANCE, "hcsa", time_limit=0.3, scheduler=empty.scheduler_address)
    assert result.layout
    assert "ended before a worker" in result.notes[0]


def test_a_hall_has_the_local_layout(cluster):
    ward = srflp.read("two-floors")
    there, here = (
        srflp.solve(ward, "hcsa", iterations=1, scheduler=s) for s in (cluster.address, None)
    )
    assert (there.layout, there.notes) == (here.layout, ())
