"""Tasks in local processes."""

import os
from contextlib import closing
from dataclasses import dataclass

import numpy as np
import psutil

from srflp.bench.local import LocalPool
from srflp.bench.peak_memory import PeakMemory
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
