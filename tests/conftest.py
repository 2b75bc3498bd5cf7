"""Fixtures that the whole suite shares."""

import errno
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

_PUBLIC = Path(os.environ.get("SRFLP_DATA") or Path(__file__).parents[2] / "shared" / "benchmarks")


def pytest_configure(config):
    """Before workers run the whole suite, compile the kernels that each of them would."""
    if config.getoption("dist", None) == "load":  # a few tests are long, so workers share late
        config.option.dist = "worksteal"
    is_whole = config.args_source == pytest.Config.ArgsSource.TESTPATHS
    if is_whole and config.getoption("numprocesses", None) and not hasattr(config, "workerinput"):
        subprocess.run([sys.executable, "-m", "tests.kernels"], cwd=config.rootpath, check=True)


@pytest.fixture(scope="session")
def public_data():
    """The folder of public benchmark files, which the repository does not hold."""
    if not _PUBLIC.is_dir():
        pytest.skip("the public benchmark files are not here; set SRFLP_DATA to their folder")
    return _PUBLIC


@pytest.fixture(scope="session", autouse=True)
def _no_downloads(tmp_path_factory):
    """Keep every test off the network and out of the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SRFLP_OFFLINE", "1")
        patch.setenv("SRFLP_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def forced_branching(monkeypatch):
    """Make the relaxation turn semidefinite, and then branch, after a round each, two deep."""
    from srflp.models.sdp import node

    stalled = node.Node._stalled

    def near_the_root_or_late(self, *arguments):
        rounds = self.admm.rounds
        return len(self.leaf.branches) < 2 or (rounds > 80 and stalled(self, *arguments))

    monkeypatch.setattr(node.Node, "_stalled", near_the_root_or_late)
    monkeypatch.setattr(node, "LINEAR_ROUNDS", 1)


@pytest.fixture(scope="session", autouse=True)
def _audible_ctrl_c():
    """A shell starts background jobs with SIGINT ignored, which children would inherit."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def full_disk(monkeypatch):
    """A function that leaves no space for files with these suffixes, from then on."""
    from srflp.support import atomic

    flush, full = atomic._flush, set()

    def flush_or_fail(path, access):
        if path.suffix in full:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        flush(path, access)

    def fill(*suffixes):
        full.clear()
        full.update(suffixes)

    monkeypatch.setattr(atomic, "_flush", flush_or_fail)
    return fill


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, which makes no connections of its own."""
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on PATH")
    off = ("gpu", "quic", "background-networking", "component-update", "sync")
    flags = ["--no-first-run", *(f"--disable-{feature}" for feature in off)]
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=flags)
