"""The program as a process: signals, pipes, encodings and imports."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from srflp import __version__

SRFLP = [sys.executable, "-m", "srflp"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
posix_only = pytest.mark.skipif(os.name != "posix", reason="Windows has no such signals")
LONG_SOLVE = [*SRFLP, "solve", "factory", "--method", "hcsa", "--time-limit", "600", "--json"]
LONG_SOLVE += ["--threads", "1", "-o", "r.json", "--plot", "r.svg"]


def test_starting_loads_no_heavy_library():
    """That keeps --help and --version quick."""
    done = subprocess.run([sys.executable, "-X", "importtime", *SRFLP[1:], "--version"], **PIPES)
    assert done.stdout == f"srflp {__version__}\n"
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded
    heavy = "dask jinja2 matplotlib networkx numba openpyxl pooch pyomo rich scipy"
    assert not loaded & set(heavy.split())


def test_a_closed_pipe_loses_nothing():
    """The file is still written, without a word of complaint."""
    reader, writer = os.pipe()
    os.close(reader)
    command = [*SRFLP, "convert", "clinic", "-o", "clinic.json"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    assert Path("clinic.json").exists()


def test_an_ascii_console():
    """What it cannot show is spelled out."""
    command = [*SRFLP, "generate", "3", "-o", "\u5de5\u5834.json"]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, **PIPES)
    assert (done.returncode, done.stderr) == (0, "")
    assert r"\u5de5\u5834.json" in done.stdout


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_request_to_stop_saves_the_best_layout(name):
    """The status is 130, after the layout is printed and saved, however often it is asked."""
    with subprocess.Popen(LONG_SOLVE, **PIPES) as process:
        next(line for line in process.stderr if " best " in line)
        while not Path("r.json").exists():
            assert process.poll() is None
            process.send_signal(getattr(signal, name))
            time.sleep(0.002)
        process.send_signal(getattr(signal, name))
        result = json.loads(process.communicate()[0])
    assert (process.returncode, result["interrupted"], len(result["order"])) == (130, True, 30)
    assert json.loads(Path("r.json").read_text()) == result
    assert Path("r.svg").exists()


@posix_only
def test_a_closed_terminal_loses_nothing():
    """After SIGHUP, every write to it fails."""
    screen, terminal = os.openpty()
    with subprocess.Popen(LONG_SOLVE, stdout=terminal, stderr=terminal) as process:
        os.close(terminal)
        while b"best" not in os.read(screen, 9999):
            pass
        os.close(screen)
        process.send_signal(signal.SIGHUP)
    assert process.returncode == 130
    assert json.loads(Path("r.json").read_text())["interrupted"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has /dev/full")
def test_a_full_log_loses_nothing():
    with open("/dev/full", "w") as full:
        command = [*SRFLP, "convert", "clinic", "-o", "clinic.json"]
        done = subprocess.run(command, **PIPES | {"stdout": full})
    assert done.returncode == 2
    assert done.stderr.startswith("Error: standard output cannot be written: No space")
    assert Path("clinic.json").exists()


def is_at_work(process):
    """Windows starts a process suspended, and leaves it so if its parent dies just then."""
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE and process.num_threads() > 1
    return False


def test_a_killed_bench_goes_on():
    """The finished runs are kept, no worker lives on, and an unreadable file gives status 1."""
    flags = ["--method", "hcsa", "--runs", "4", "--time-limit", "0.3", "--jobs", "2"]
    command = [*SRFLP, "bench", "factory", "missing.csv", *flags, "-o", "table.csv", "--json"]
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while not any(path.read_text().endswith("}}") for path in Path().glob("*.journal")):
            assert process.poll() is None
            time.sleep(0.01)
        workers = process.children()
        process.kill()
    assert workers
    deadline = time.monotonic() + 60
    while any(map(is_at_work, workers)):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    done = subprocess.run(command, **PIPES)
    table = json.loads(done.stdout)
    assert (done.returncode, [row["runs"] for row in table["rows"]]) == (1, [4, 0])
    assert f"Resuming: {table['resumed']} of 4 runs" in done.stderr
    assert [path.name for path in Path().iterdir()] == ["table.csv"]


def test_json_is_all_that_reaches_standard_output(tmp_path):
    """On this order, SciPy's copy of HiGHS prints lines of its own."""
    (tmp_path / "layout.txt").write_text("M4 M2 M0 | M1 M3")
    plant = Path(__file__).parents[1] / "data" / "five_in_two_rows.json"
    command = [*SRFLP, "verify", plant, tmp_path / "layout.txt", "--time-limit", "0", "--json"]
    assert json.loads(subprocess.run(command, **PIPES).stdout)["valid"]
