"""Hashes that change with a solver's code or data, and stay the same from process to process.

A pickle will not do: it holds line numbers, a notebook's cell names and random identifiers,
and of an imported function only the name.
"""

import dis
import hashlib
import re
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

_IMPORT_LINE = re.compile(rb"^\s*(?:from|import)\s(.*)", re.MULTILINE)
_ATOMS = (type(None), bool, int, float, complex, str, bytes)


def digest_of(*values: object, folders: Sequence[str] = ()) -> str:
    """Hash values with all that they use. A path stands for its file, and a spec for its package.

    Imports are looked for in the `folders` first.
    """
    digest = hashlib.sha256()
    for trait in _Walk(folders).traits(values):
        digest.update((trait if isinstance(trait, bytes) else ascii(trait).encode()) + b"\0")
    return digest.hexdigest()[:12]


def top_level_spec(name: str, folders: Sequence[str] = ()) -> ModuleSpec | None:
    """Find the module or package that a dotted name begins with, without importing it."""
    top = name.partition(".")[0]
    with suppress(ImportError, ValueError):
        return PathFinder.find_spec(top, list(folders)) or find_spec(top)
    return None


def is_users(module: str | None) -> bool:
    """Whether a module's name is that of the user's own code, and not of an installed library."""
    if (module or "").partition(".")[0] in ("srflp", *sys.stdlib_module_names):
        return False
    file = getattr(sys.modules.get(module or ""), "__file__", None)
    return module == "__main__" or file is None or not _is_installed(Path(file))


def _is_installed(file: Path) -> bool:
    in_library = not {"site-packages", "dist-packages"}.isdisjoint(file.parts)
    return in_library or file.is_relative_to(sysconfig.get_path("stdlib"))


class _Walk:
    """Visits each object once, in an order that does not depend on addresses."""

    def __init__(self, folders: Sequence[str]) -> None:
        self._folders = folders
        self._seen: dict[int, object] = {}  # holding an object keeps its id from being reused
        self._imported = {"srflp", "__main__"}  # the journal has our own hash already

    def traits(self, value: object) -> Iterator[object]:
        waiting = [value]
        while waiting:
            value = waiting.pop()
            if isinstance(value, _ATOMS):
                yield value
            elif isinstance(value, tuple) or id(value) not in self._seen:
                self._seen[id(value)] = value
                parts = list(self._parts(value))
                yield type(value).__name__, len(parts)
                waiting += parts

    def _parts(self, value: Any) -> Iterable[object]:
        match value:
            case list() | tuple():
                return value
            case dict():
                return value.items()
            case set() | frozenset():
                return sorted(value, key=repr)
            case Path():
                return self._file(value)
            case ModuleSpec():
                return self._package(value)
            case ModuleType():
                return value.__name__, self._spec(value.__name__)
            case CodeType():
                return value.co_code, value.co_names, value.co_consts, *self._imports(value)
            case FunctionType() | type():
                is_closure = getattr(value, "__closure__", None) is not None
                inside = _definition(value) if is_closure or is_users(value.__module__) else ()
                return value.__qualname__, self._spec(value.__module__), *inside
        return _state(value)

    def _imports(self, code: CodeType) -> list[ModuleSpec | None]:
        steps = dis.get_instructions(code)
        return [self._spec(step.argval) for step in steps if step.opname == "IMPORT_NAME"]

    def _spec(self, name: str | None) -> ModuleSpec | None:
        top = (name or "__main__").partition(".")[0]
        is_new = top not in self._imported
        self._imported.add(top)
        return top_level_spec(top, self._folders) if is_new else None

    def _package(self, spec: ModuleSpec) -> Iterable[object]:
        file = Path(spec.origin) if spec.origin and spec.has_location else None
        if file and _is_installed(file):
            return [file.stat().st_mtime_ns if file.exists() else None]  # an upgrade changes it
        folders = map(Path, spec.submodule_search_locations or ())
        return sorted(inner for folder in folders for inner in folder.rglob("*.py")) or [file]

    def _file(self, path: Path) -> Iterable[object]:
        try:
            content = path.read_bytes() if path.is_file() else None
        except OSError:
            content = None
        if content is None or path.suffix != ".py":
            return str(path), content
        words = re.findall(rb"[A-Za-z_][\w.]*", b" ".join(_IMPORT_LINE.findall(content)))
        return content, *(self._spec(word.decode()) for word in words)


def _definition(value: FunctionType | type) -> Iterable[object]:
    if isinstance(value, type):
        members = [item for item in vars(value).items() if item[0] != "__firstlineno__"]
        return value.__bases__, members
    enclosed = []
    for cell in value.__closure__ or ():
        with suppress(ValueError):  # not assigned yet
            enclosed.append(cell.cell_contents)
    names = _names_in(value.__code__) if is_users(value.__module__) else []
    used = [value.__globals__.get(name) for name in names]
    return value.__code__, value.__defaults__, value.__kwdefaults__, vars(value), enclosed, used


def _names_in(code: CodeType) -> list[str]:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    own = [step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"]
    return own + [name for nested in inner for name in _names_in(nested)]


def _state(value: Any) -> Iterable[object]:
    """Return what pickling would save. A compiled or cached function stands for the plain one."""
    if isinstance(value, property):
        return [value.fget]
    with suppress(Exception):  # an object may refuse in any way
        if hasattr(value, "__wrapped__"):
            return [value.__wrapped__]
        parts = value.__reduce_ex__(4)
        return [list(part) if isinstance(part, Iterator) else part for part in parts]
    return [type(value)]
