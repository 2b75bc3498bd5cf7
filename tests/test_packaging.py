"""The wheel holds only the packages that pyproject.toml lists, while a checkout finds them all."""

import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_every_package_is_listed():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    linked = [ROOT / folder for folder in settings["package-dir"].values() if folder != "srflp"]
    inner = [path for path in (ROOT / "srflp").iterdir() if not path.is_symlink()]
    found = {
        ".".join(("srflp", *module.parent.relative_to(folder.parent).parts))
        for folder in linked + inner
        for module in folder.rglob("*.py")
    }
    assert {"srflp", *found} == set(settings["packages"])
