"""A workbench in a folder of its own, and a server for it in a thread."""

import threading
from contextlib import closing

import pytest

from srflp.app.project import Project
from srflp.app.server import Server
from srflp.app.workbench import Workbench


@pytest.fixture
def bench(tmp_path):
    with closing(Workbench(Project(tmp_path / "test.project.json"))) as workbench:
        yield workbench


@pytest.fixture
def server(bench):
    own = Server()
    thread = threading.Thread(target=own.serve, args=[bench])
    thread.start()
    yield own
    own.end()
    thread.join()
