"""From uploaded files to a plant. Reading them again keeps what the user has edited since."""

from __future__ import annotations

import base64
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any, NamedTuple

from srflp import InputError, InputWarning, read
from srflp.app.plant import EMPTY_PLANT, State, names_of, plant_of
from srflp.app.project import EMPTY
from srflp.instances.bundled import EXAMPLES
from srflp.readers.outline import Outline, outline_of
from srflp.readers.rule_files import named_files
from srflp.support.paths import Opened, last_part

ROLES = ("source", "lengths", "rules", "today")
OPTIONS = frozenset(read.__kwdefaults__ or ()).difference(ROLES)
MOST_BYTES = 25_000_000  # of all files of a plant together


class Sources(NamedTuple):
    """Files in base64, the name of the file for each role, and the other keywords of `read`."""

    uploads: dict[str, str]
    roles: dict[str, str]
    options: dict[str, Any]

    @classmethod
    def of(cls, state: State) -> Sources:
        return cls(state["uploads"], state["sources"]["roles"], state["sources"]["options"])

    @classmethod
    def of_example(cls, name: str) -> Sources:
        example = EXAMPLES[name]
        paths = {"source": example.path, **example.keywords}
        roles = {role: path.name for role, path in paths.items()}
        files = {path.name: path.read_bytes() for path in example.files}
        needed = {*roles.values(), *_named_by(files, roles)}
        return cls({own: encoded(files[own]) for own in files if own in needed}, roles, {})

    def with_files(self, files: Mapping[str, bytes]) -> Sources:
        """Add files, each in the roles that it seems to have. New flows are read afresh."""
        uploads = self.uploads | {name: encoded(data) for name, data in files.items()}
        if sum(map(len, uploads.values())) > MOST_BYTES * 4 / 3:
            raise InputError(f"the files of one plant may have {MOST_BYTES // 10**6} MB in all")
        roles: dict[str, str] = {}
        outlines = {name: outline(name, uploads[name]) for name in files}
        for name in sorted(files, key=lambda name: "rules" not in outlines[name].roles):
            is_named = name in _named_by(
                self._replace(uploads=uploads).contents, self.roles | roles
            )
            for role in outlines[name].roles:
                if role == "lengths" or not is_named:
                    roles.setdefault(role, name)
        has_new_flows = roles.get("source", self.roles.get("source")) != self.roles.get("source")
        return Sources(uploads, self.roles | roles, {} if has_new_flows else self.options)

    def chosen(self, roles: Mapping[str, str], options: Mapping[str, Any]) -> Sources:
        """Return the same files with other roles and options. A blank one is left out."""
        if not (roles.keys() <= {*ROLES} and options.keys() <= OPTIONS):
            raise ValueError("no such role or option")
        return Sources(
            self.uploads,
            {role: name for role, name in {**self.roles, **roles}.items() if name in self.uploads},
            {
                key: x
                for key, x in {**self.options, **options}.items()
                if x not in (None, "", [], {})
            },
        )

    @property
    def contents(self) -> dict[str, bytes]:
        return {name: base64.b64decode(text) for name, text in self.uploads.items()}

    def describe(self) -> dict[str, Any]:
        """Return what the page needs in order to offer the choices."""
        encoding, sheets = self.options.get("encoding"), {}
        for name, text in self.uploads.items():
            sheets[name] = [sheet._asdict() for sheet in outline(name, text, encoding).sheets]
        return {"roles": self.roles, "options": self.options, "sheets": sheets}


def encoded(data: bytes) -> str:
    return base64.b64encode(data).decode()


@lru_cache(maxsize=16)
def outline(name: str, text: str, encoding: str | None = None) -> Outline:
    return outline_of(Opened(name, base64.b64decode(text), is_on_disk=False), encoding)


def _named_by(files: Mapping[str, bytes], roles: Mapping[str, str]) -> list[str]:
    """Return the last part of each path that the rules name."""
    rules = files.get(roles.get("rules", ""))
    return [] if rules is None else [last_part(path) for path in named_files(rules)]


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Provide a list that gets the text of each warning about the input."""
    texts: list[str] = []
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        yield texts
    texts += dict.fromkeys(str(own.message) for own in caught if own.category is InputWarning)


def read_sources(sources: Sources, state: State) -> dict[str, Any]:
    """Return the changes to a state. A plant without any of its facilities starts anew."""
    if "source" not in sources.roles:
        raise InputError("The flows are still missing: add their file, or say which it is.")
    contents = sources.contents
    files: dict[str, Any] = {
        role: Opened(name, contents[name], is_on_disk=False, beside=contents)
        for role, name in sources.roles.items()
    }
    with noting_warnings() as doubts:
        instance = read(**files, **sources.options)
    plant = plant_of(instance)
    is_another = set(names_of(state)).isdisjoint(instance.names)
    kept = EMPTY if is_another else {}
    return {
        **kept,
        **(plant if is_another else _with_edits(plant, state)),
        "title": (not is_another and state["title"]) or instance.name,
        "uploads": sources.uploads,
        "sources": {"roles": sources.roles, "options": sources.options},
        "as_read": {key: plant[key] for key in EMPTY_PLANT if key != "flows"},
        "flows_as_read": plant["flows"],
        "notes": list(instance.notes),
        "warnings": doubts + ([] if is_another else _lost_edits(plant, state)),
    }


def read_another_plant(sources: Sources, state: State) -> dict[str, Any]:
    """Return the changes for the new files alone, if they share no facility with the project."""
    new = {name: x for name, x in sources.uploads.items() if x != state["uploads"].get(name)}
    roles = {role: name for role, name in sources.roles.items() if name in new}
    with suppress(InputError):
        changes = read_sources(Sources(new, roles, sources.options), EMPTY)
        if set(names_of(state)).isdisjoint(names_of(changes)):
            return changes
    return {}


def plant_as_read(state: State) -> dict[str, Any]:
    """Return the plant before any edit."""
    return dict(state["as_read"], flows=state["flows_as_read"])


def _with_edits(new: State, state: State) -> dict[str, Any]:
    """What the files now say otherwise is taken from them. All else stays as the user left it."""
    old = plant_as_read(state)
    merged = _merged(old, {key: state[key] for key in EMPTY_PLANT}, new)
    if new["flows"] != old["flows"]:
        merged["scenarios"] = new["scenarios"]
    by_name = ({own["name"]: own for own in plant["facilities"]} for plant in (old, state, new))
    before, edited, after = by_name
    known = _merged(before, edited, after)
    # New flows may need a facility that the user has removed, and the user's one that files lack.
    known |= {
        name: after.get(name) or edited[name]
        for line in merged["flows"]["lines"]
        for name in line[:2]
        if name not in known
    }
    for name in known.keys() & before.keys() & edited.keys() & after.keys():
        known[name] = _merged(before[name], edited[name], after[name], keeps_none=True)
    settings = _merged(old["settings"], state["settings"], new["settings"])
    return merged | {"facilities": list(known.values()), "settings": settings}


def _merged(old: State, edited: State, new: State, keeps_none: bool = False) -> dict[str, Any]:
    values = {
        key: (edited if new.get(key) == old.get(key) else new).get(key) for key in {**new, **edited}
    }
    return {key: value for key, value in values.items() if keeps_none or value is not None}


def _lost_edits(new: State, state: State) -> list[str]:
    old = plant_as_read(state)
    whole = (key for key in EMPTY_PLANT if key not in ("facilities", "settings"))
    lost = [key for key in whole if state[key] != old[key] != new[key]]
    return (
        [f"The files have replaced your edits of the {', '.join(lost)}; Undo brings them back."]
        if lost
        else []
    )
