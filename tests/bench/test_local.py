import time
from dataclasses import replace
from unittest.mock import Mock

import pytest

from srflp.bench import local, run_bench


@pytest.mark.parametrize(("long_from", "processes"), [(0.4, 1), (0, 2)])
def test_only_a_long_run_renews_its_process(long_from, processes, monkeypatch):
    """A process that takes longer than that to start still serves several short runs."""
    child = Mock()
    child.return_value.replies = slow_reply
    monkeypatch.setattr(local, "Child", child)
    monkeypatch.setattr(local, "_RENEW_AFTER_SECONDS", long_from)
    assert run_bench("clinic", ["hcsa"], runs=2, iterations=1).ok
    assert child.call_count == processes


def slow_reply(job):
    time.sleep(0.5)
    job(reply := Mock())
    outcome = reply.call_args.args[0]
    return [replace(outcome, run=replace(outcome.run, runtime=0.1))]
