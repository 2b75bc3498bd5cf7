from unittest.mock import Mock

import pytest

from srflp.methods import ahead
from srflp.runtime.run import CLOCK, Run
from tests.support import random_instance


@pytest.mark.parametrize(("threads", "compilations", "children"), [(2, 2, 1), (2, 0, 0), (1, 2, 0)])
def test_a_child_starts_only_where_it_saves_time(threads, compilations, children, monkeypatch):
    """It needs a spare core and something to compile, and it is closed at the end."""
    monkeypatch.setattr("srflp.runtime.child.Child", child := Mock())
    with Run(random_instance(0, 4), threads=threads) as run:
        with ahead.compiling_ahead(run):
            for _ in range(compilations):
                CLOCK.pause()
                CLOCK.resume()
        CLOCK.pause()
        CLOCK.resume()
    assert child.call_count == child.return_value.close.call_count == children


def test_the_childs_work_reaches_the_iteration(monkeypatch):
    """Its row is not so easy that the first bound proves it."""
    from srflp.models.sdp import serial

    monkeypatch.setattr(serial, "iterate", iterate := Mock(wraps=serial.iterate))
    ahead._use_relaxation()
    assert iterate.called
