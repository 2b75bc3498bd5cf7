"""Tasks in local processes."""

import os
import time
from contextlib import closing
from dataclasses import dataclass, replace
from unittest.mock import Mock

import numpy as np
import psutil
import pytest

from srflp.bench import run_bench
from srflp.bench.machine.peak_memory import PeakMemory
from srflp.bench.pools import local
from srflp.bench.pools.local import LocalPool
from srflp.bench.tasks import Outcome, RunRecord, Task
from srflp.instances import generate


@dataclass(frozen=True)
class Stunt(Task):
    def _perform(self, callback):
        print("noise on standard output")
        if self.key == "crash":
            os._exit(3)
        return Outcome(RunRecord(status="feasible", cost=1 / self.seed))


def test_a_crash_or_an_error_costs_one_task():
    """The other tasks are done, and no process is left."""
    children = psutil.Process().children()
    keys = {"crash": 1, "raise": 0, "fine": 4}
    with closing(LocalPool(1)) as pool:
        done = pool.complete([Stunt(key, generate(2), seed) for key, seed in keys.items()])
        runs = {task.key: outcome.run for task, outcome in done}
    assert runs["crash"].error == "the run's process ended with status 3"
    assert runs["raise"].error.startswith("ZeroDivisionError")
    assert runs["fine"].cost == 0.25
    assert psutil.Process().children() == children


def test_peak_memory_is_the_stretchs_own():
    """Memory that one stretch of work held does not count for the next."""
    with PeakMemory() as large:
        block = np.ones(100_000_000, dtype=np.uint8)
    del block
    with PeakMemory() as small:
        pass
    assert large.bytes - small.bytes > 80_000_000


@pytest.mark.parametrize(("long_from", "processes"), [(0.4, 1), (0, 2)])
def test_only_a_long_run_renews_its_process(long_from, processes, monkeypatch):
    """A process that takes longer than that to start still serves several short runs."""
    child = Mock()
    child.return_value.replies = slow_reply
    child.return_value.pid = 2**31 - 1  # which no process has
    monkeypatch.setattr("srflp.bench.pools.processes.Child", child)
    monkeypatch.setattr(local, "_RENEW_AFTER_SECONDS", long_from)
    assert run_bench("clinic", ["hcsa"], runs=2, iterations=1).ok
    assert child.call_count == processes


def slow_reply(job, stop):
    time.sleep(0.5)
    job(reply := Mock())
    outcome = reply.call_args.args[0]
    return [replace(outcome, run=replace(outcome.run, runtime=0.1))]
