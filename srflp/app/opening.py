"""The project for a command line: the one that it names, or that of the same files as before."""

from __future__ import annotations

import hashlib
import json
import os
import tempfile
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

from srflp import InputError, read
from srflp.app.project import SUFFIX, Project, is_project
from srflp.app.sources import ROLES, Sources, encoded
from srflp.instances.bundled import EXAMPLES
from srflp.readers.rule_files import side_files
from srflp.support.atomic import check_writable
from srflp.support.paths import blaming, read_bytes
from srflp.support.text import name_key
from srflp.writers import write_instance


def open_project(
    file: str | None, read_options: Mapping[str, Any]
) -> tuple[Project, Sources | None]:
    """Return the project, and the files that are still to be read into it."""
    given = {
        key: x for key, x in read_options.items() if x is not None and (key, x) != ("flows", "auto")
    }
    if file is None or file.endswith(SUFFIX) or _holds_a_project(file):
        if given:
            raise InputError("the flags for reading need the file of a plant, and not a project")
        path = Path(file or f"workbench{SUFFIX}")
        check_writable(path)
        return Project.load(path) if path.exists() else Project(path), None
    sources = _sources(file, given)
    origin = hashlib.sha256(json.dumps(sources, sort_keys=True).encode()).hexdigest()[:20]
    stem = "stdin" if file == "-" else Path(file).stem
    paths = (Path(f"{stem}{f'-{k}' if k > 1 else ''}{SUFFIX}") for k in count(1))
    path = next(path for path in paths if not path.exists() or _origin_of(path) == origin)
    check_writable(path)
    return (Project.load(path), None) if path.exists() else (Project(path, origin), sources)


def _holds_a_project(file: str) -> bool:
    if not os.path.isfile(file):
        return False
    with open(file, "rb") as stream:
        return is_project(stream.read(200))


def _origin_of(path: Path) -> str | None:
    try:
        return Project.load(path).origin
    except InputError:
        return None


def _sources(file: str, given: dict[str, Any]) -> Sources:
    """Files on the disk become uploads, so that the page can read them in another way."""
    if not os.path.isfile(file):
        if name_key(file) in EXAMPLES and not given.keys() & set(ROLES):
            return Sources.of_example(name_key(file)).chosen({}, given)
        return _as_saved(file, given)
    paths = {"source": file} | {role: given[role] for role in ROLES if role in given}
    all_paths = {os.path.abspath(path) for path in [*paths.values(), *side_files(given)]}
    if len({Path(path).name for path in all_paths}) < len(all_paths) or "-" in paths.values():
        return _as_saved(file, given)
    contents = {}
    for path in all_paths:
        with blaming(path):
            contents[Path(path).name] = read_bytes(path)
    uploads = Sources({}, {}, {}).with_files(contents).uploads
    roles = {role: Path(path).name for role, path in paths.items()}
    return Sources(uploads, roles, {key: x for key, x in given.items() if key not in ROLES})


def _as_saved(file: str, given: dict[str, Any]) -> Sources:
    instance = read(file, **given)
    with tempfile.TemporaryDirectory() as folder:
        write_instance(instance, path := Path(folder, "plant.json"))
        uploads = {path.name: encoded(path.read_bytes())}
    return Sources(uploads, {"source": path.name}, {"title": instance.name})
