import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.fixture
def example_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances" / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
@pytest.mark.usefixtures("example_folder")
def test_python_snippets_run(page, capsys):
    """A page's blocks run in order, and print what their `# prints` comments say."""
    namespace = {}
    for code in blocks(page, "python"):
        exec(compile(code, page.name, "exec"), namespace)
        printed = capsys.readouterr().out
        assert all(line in printed for line in re.findall(r"# prints (.*)", code))


@pytest.mark.parametrize("name", ["plant.md", "research.md"])
def test_the_walk_throughs_work_as_written(name, request, tmp_path, monkeypatch):
    """Each command succeeds, from an empty folder."""
    if name == "research.md":
        monkeypatch.setenv("SRFLP_DATA", str(request.getfixturevalue("public_data")))
    lines = "".join(blocks(ROOT / "docs" / name, "console")).splitlines()
    assert len(lines) >= 4
    for line in lines:
        command = [sys.executable, "-m", *shlex.split(line)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    """Every relative link names a file."""
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
