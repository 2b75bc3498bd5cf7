"""A checkout as Git for Windows makes it."""

import shutil
import subprocess
import sys
from pathlib import Path

from srflp.bench.machine.environment import solver_hash

ROOT = Path(__file__).parents[1]
LINKED = ("heuristics", "instances", "models")
SCRIPT = """
import srflp.heuristics, srflp.models
from srflp.bench.machine.environment import solver_hash
print(srflp.read("clinic").num_facilities, solver_hash(), srflp.models.__file__)
"""


def test_the_links_may_be_plain_files(tmp_path):
    """The solver's hash is the same too, so a cluster of other systems takes its work."""
    for name in ("srflp", *LINKED):
        ignored = shutil.ignore_patterns("__pycache__", *LINKED)
        shutil.copytree(ROOT / name, tmp_path / name, ignore=ignored)
    for name in LINKED:
        (tmp_path / "srflp" / name).write_text(f"../{name}")
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=tmp_path, text=True)
    assert printed == f"8 {solver_hash()} {tmp_path / 'models' / '__init__.py'}\n"
