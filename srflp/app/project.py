"""A project: the states that it has had, and the file that holds them all.

States share most of their values, so the file has each value once, under its hash.
"""

from __future__ import annotations

import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple

from srflp.app.plant import EMPTY_PLANT, State
from srflp.errors import InputError, OutputError
from srflp.support.atomic import write_text
from srflp.support.paths import blaming, read_bytes

PROJECT_FORMAT, KIND, SUFFIX = 1, "srflp project", ".project.json"
EMPTY: dict[str, Any] = EMPTY_PLANT | {
    "title": "",
    "uploads": {},  # each file's content in base64
    "sources": {"roles": {}, "options": {}},  # which file is what, and how they are read
    "as_read": {},  # the plant before any edit, but for its flows
    "flows_as_read": EMPTY_PLANT["flows"],
    "notes": [],
    "warnings": [],
    "backdrop": None,  # where the picture behind the hall lies
    "picture": None,
    "answer": None,  # each facility's place, and the run that found them
    "holds": [],
    "variants": [],
}
_MOST_STATES = 200


class _Value(NamedTuple):
    value: Any
    text: str
    digest: str

    @classmethod
    def of(cls, value: Any) -> _Value:
        text = json.dumps(value, separators=(",", ":"), allow_nan=False)
        return cls(value, text, hashlib.sha256(text.encode()).hexdigest()[:20])


def is_project(data: bytes) -> bool:
    """Whether these are the first bytes of a project's file."""
    return f'"kind": "{KIND}"'.encode() in data[:200]


class Project:
    """Each change is on the disk before it counts. `origin` tells what it was first made from."""

    def __init__(self, path: Path, origin: str = "") -> None:
        self.path, self.origin = path, origin
        self._history, self._now = [{key: _Value.of(value) for key, value in EMPTY.items()}], 0
        self._stamp: tuple[int, ...] | None = None

    @classmethod
    def load(cls, path: Path) -> Project:
        """Open a project's file."""
        project = cls(path)
        project._stamp = _stamp_of(path)
        with blaming(path):
            project.origin, project._history, project._now = _parsed(read_bytes(path))
        return project

    @property
    def state(self) -> State:
        return {key: own.value for key, own in self._history[self._now].items()}

    @property
    def can_undo(self) -> bool:
        return self._now > 0

    @property
    def can_redo(self) -> bool:
        return self._now + 1 < len(self._history)

    @property
    def is_saved(self) -> bool:
        return self._stamp is not None

    def digest(self, key: str) -> str:
        """Return a text that changes whenever this value does."""
        return self._history[self._now][key].digest

    def change(self, changes: State) -> None:
        """Go on to a state with some new values, unless none differs."""
        old = self._history[self._now]
        new = old | {key: _Value.of(x) for key, x in changes.items() if x is not old[key].value}
        new = {key: old[key] if own.digest == old[key].digest else own for key, own in new.items()}
        if any(new[key] is not old[key] for key in new):
            history = [*self._history[: self._now + 1], new][-_MOST_STATES:]
            self._save(history, len(history) - 1)

    def step(self, way: int) -> None:
        """Undo with -1, and redo with 1."""
        if 0 <= self._now + way < len(self._history):
            self._save(self._history, self._now + way)

    def _save(self, history: list[dict[str, _Value]], now: int) -> None:
        if _stamp_of(self.path) not in (self._stamp, None):
            raise OutputError(
                f"{self.path} was changed by another program, perhaps a second workbench, and is "
                "not overwritten; start `srflp app` again to go on from that file"
            )
        write_text(self.path, _text(self.origin, history, now))
        self._history, self._now, self._stamp = history, now, _stamp_of(self.path)


def state_in(data: bytes) -> State:
    """Return the present state of a project's file."""
    _, history, now = _parsed(data)
    return {key: own.value for key, own in history[now].items()}


def _stamp_of(path: Path) -> tuple[int, ...] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size


def _text(origin: str, history: list[dict[str, _Value]], now: int) -> str:
    states = [{key: own.digest for key, own in state.items()} for state in history]
    head = {"format": PROJECT_FORMAT, "kind": KIND, "origin": origin, "now": now, "states": states}
    texts = {own.digest: own.text for state in history for own in state.values()}
    values = ",\n".join(f'"{digest}": {text}' for digest, text in texts.items())
    return f'{json.dumps(head).removesuffix("}")}, "values": {{\n{values}\n}}}}\n'


def _parsed(data: bytes) -> tuple[str, list[dict[str, _Value]], int]:
    """A value must match its hash, so that a damaged file is never taken for a whole one."""
    try:
        file = json.loads(data)
        if file["format"] > PROJECT_FORMAT:
            raise InputError(
                f"the project has format {file['format']}, and this srflp reads up to "
                f"{PROJECT_FORMAT}; install a newer one"
            )
        values = {own.digest: own for own in map(_Value.of, file["values"].values())}
        history = [{key: values[state[key]] for key in EMPTY} for state in file["states"]]
        return str(file["origin"]), history, range(len(history)).index(file["now"])
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError("the project's file is damaged, or was edited by hand") from None
