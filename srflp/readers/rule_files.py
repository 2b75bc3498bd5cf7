"""Rules from a TOML file, or from the three counted lists of the literature."""

import os
import re
import tomllib
from collections.abc import Container, Iterator, Mapping
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

import numpy as np

from srflp.errors import InputError
from srflp.instance import Instance, unit_of_lengths
from srflp.readers.draft import Entries
from srflp.readers.forms import read_draft
from srflp.readers.options import ReadOptions
from srflp.readers.scenarios import checked_weights
from srflp.readers.sources.decoding import decode_beside
from srflp.rules import KINDS, Rule
from srflp.statement.fields import FIELDS
from srflp.support.amounts import unmet_demand
from srflp.support.atomic import PathLike
from srflp.support.measures import converted, length_of
from srflp.support.paths import at, blaming, named_by, read_bytes, warn
from srflp.support.text import suggestion
from srflp.units import Units

_SETTINGS = {key: field for key, field in FIELDS.items() if field.is_setting}
_FILES = {"separations": "gaps.csv", "today": "today.csv"}
_PARTS = {"aisle": "aisles", "link": "links", "obstacle": "obstacles", "area": "areas"}
_OWN_KEYS = {"aisle": ("depth", "crossing", "one_way"), "obstacle": ("side",), "area": ("side",)}
_KEYS = (*KINDS, *_FILES, *_SETTINGS, *_PARTS, "scenario", "title")


class RuleFile:
    """A file of rules, if one is given. Its `settings` are keywords of `Instance`.

    Of the options, only the decimal mark and the encoding count.
    """

    def __init__(self, path: PathLike | None, options: ReadOptions) -> None:
        self._path, self._options, self._counted = path or "", options, ""
        self._table: dict[str, Any] = {}
        self.settings: dict[str, Any] = {}
        self.weights: dict[str, float] = {}  # of the scenarios
        self.title = ""
        self.notes: list[str] = []
        if path is not None:
            with blaming(path):
                self._load(decode_beside(read_bytes(path), options.encoding)[0])

    def _load(self, text: str) -> None:
        if re.fullmatch(r"[-0-9\s,;]+", text):
            self._counted = text
            return
        table = self._table = _parse_toml(text)
        _check_keys(table, _KEYS)
        for key in table.keys() & _FILES:
            if not isinstance(table[key], str) or not table[key].isprintable():
                pair = "; a single pair goes under [[separation]]" * (key == "separations")
                raise InputError(
                    f'{key} takes the name of a file, as in {key} = "{_FILES[key]}"{pair}'
                )
            try:
                table[key] = named_by(self._path, table[key])
            except InputError as error:
                raise InputError(f"{key} {error}") from None
        for key in [key for key in table if key in _SETTINGS]:
            value, field = table.pop(key), _SETTINGS[key]
            if isinstance(value, dict):
                _check_keys(value, tuple(Units.__annotations__))
            is_amount = key not in ("side_names", "units") and not isinstance(field.default, bool)
            self.settings[key] = field.checked(_number(value, key) if is_amount else value)
        self.weights = checked_weights(table.pop("scenario", None))
        self.title = table.pop("title", "")
        if not isinstance(self.title, str):
            raise InputError('title takes a text, as in title = "Hall 2"')
        for key in [key for key in table if key in _PARTS]:
            self.settings[_PARTS[key]] = _parts(key, table.pop(key))
        self.settings |= {"today": table.pop("today")} if "today" in table else {}

    @property
    def side_labels(self) -> list[str]:
        """What the rules call the sides, in the order in which it does."""
        sides = self._table.get("side")
        return [str(label) for label in sides.values()] if isinstance(sides, dict) else []

    def added_to(self, instance: Instance, besides: Container[str]) -> Instance:
        """Return the instance with the file's rules, but for some kinds."""
        rules = list(instance.rules)
        with blaming(self._path):
            rules += _counted_rules(self._counted, instance) if self._counted else []
            for kind, value in self._table.items():
                if kind == "separations":
                    rules += _separations(value, instance, self._options, self.notes)
                    continue
                with at(kind):
                    rules += [
                        rule
                        for rule in _rules_of_kind(kind, value, instance)
                        if kind not in besides
                    ]
            return instance.replace(rules=rules) if self._path else instance


def _parts(key: str, entries: Any) -> Any:
    """A number among an area's facilities is a name, as in any rule."""
    entries = entries if isinstance(entries, list) else [entries]
    for entry in (entry for entry in entries if isinstance(entry, dict)):
        own = {*_OWN_KEYS.get(key, ())}
        for other in (entry.keys() - own) & {*_KEYS}:
            raise InputError(f"[[{key}]] has the unknown key {other!r}{_misplaced(other)}")
        for listed in entry.keys() & {"allows", "forbids"}:
            names = entry[listed] if isinstance(entry[listed], list) else [entry[listed]]
            entry[listed] = [str(name) if type(name) is int else name for name in names]
    return FIELDS[_PARTS[key]].checked(entries)


def side_files(read_options: Mapping[str, Any]) -> list[PathLike]:
    """Return the files that `read` opens for these keywords, besides the instance's own."""
    files = [
        path
        for key in ("lengths", "rules", "today")
        if isinstance(path := read_options.get(key), str | os.PathLike)
    ]
    if (rules := read_options.get("rules", "")) in files and os.path.isfile(rules):
        with suppress(InputError):  # `read` says why
            names = named_files(read_bytes(rules), read_options.get("encoding"))
            files += [Path(rules).parent / name for name in names]
    return files


def named_files(rules: bytes, encoding: str | None = None) -> list[str]:
    """Return the files that a rules file names, as far as it can be read."""
    with suppress(InputError, LookupError, TypeError):
        table = _parse_toml(decode_beside(rules, encoding)[0])
        return [table[key] for key in _FILES if isinstance(table.get(key), str)]
    return []


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        raise InputError(f"not a valid TOML rules file: {error}") from None


def _check_keys(table: dict[str, Any], known: tuple[str, ...]) -> None:
    for key in table:
        if key not in known:
            hint = suggestion(key, known) or f"; the keys are {', '.join(known)}"
            raise InputError(f"unknown key {key!r}{hint}{_misplaced(key)}")


def _misplaced(key: str) -> str:
    return f" ({key} must stand above the first [heading])" if key in _KEYS else ""


def _rules_of_kind(name: str, value: Any, instance: Instance) -> Iterator[Rule]:
    kind, entries = KINDS[name], value if isinstance(value, list) else [value]
    if kind.number == "range":
        for number, entry in enumerate(entries, start=1):
            with at(f"number {number}") if len(entries) > 1 else nullcontext():
                yield _range(name, entry, instance)
    elif kind.arity == 0:
        yield Rule(name, (), _number(value, name))
    elif kind.arity == 2:
        is_one_pair = not isinstance(value, list) or (value and not isinstance(value[0], list))
        yield from (
            Rule(name, _pair(pair, instance)) for pair in ([value] if is_one_pair else value)
        )
    elif not kind.number:
        yield from (
            Rule(name, (_facility(f, instance),))
            for f in (entries if kind.place is None else [value])
        )
    elif not isinstance(value, dict):
        raise InputError(f"expected a [{name}] table with lines such as Saw = 2")
    else:
        for key, given in value.items():
            if key in _KEYS and key not in map(str.casefold, instance.names):
                raise InputError(f"no facility is named {key!r}{_misplaced(key)}")
            is_label = kind.about == "side" and isinstance(given, str)
            yield Rule(
                name, (_facility(key, instance),), given if is_label else _number(given, key)
            )


def _range(name: str, entry: Any, instance: Instance) -> Rule:
    """Read a table whose first key says for what, and whose others give the limits."""
    (who, least, most), is_pair = KINDS[name].keys, KINDS[name].arity == 2
    if isinstance(entry, dict):
        _check_keys(entry, (who, least, most))
    if not isinstance(entry, dict) or who not in entry or len(entry) < 2:
        example = '["A", "B"]' if is_pair else '"A"'
        raise InputError(f"each one needs {who} = {example}, and {least} or {most} = a number")
    facilities = _pair(entry[who], instance) if is_pair else (_facility(entry[who], instance),)
    return Rule(name, facilities, _optional(entry, least) or 0, _optional(entry, most))


def _optional(table: dict[str, Any], key: str) -> float | None:
    return _number(table[key], key) if key in table else None


def _separations(
    path: PathLike, instance: Instance, options: ReadOptions, notes: list[str]
) -> list[Rule]:
    """Read a chart or a list of gaps. Of the two directions of a pair, the larger holds."""
    with blaming(path):
        how = ReadOptions(decimal=options.decimal, separations=True, own_lengths=False)
        draft = read_draft(path, how, fallback=options.encoding)
        gaps, n = Entries.of(draft.flows), instance.num_facilities
        if draft.names is None and gaps.n != n:
            raise InputError(f"the matrix has no names, and {gaps.n} lines for {n} facilities")
        index = [instance.index(name) for name in draft.names or instance.names]
        gaps = gaps.where((gaps.sources != gaps.targets) & (gaps.amounts != 0))
        if not (gaps.amounts >= 0).all():
            raise InputError("a separation is negative, or not a number")
        own, unit = length_of(draft.unit), unit_of_lengths(instance)
        if own and unit and own != unit:
            gaps = gaps._replace(amounts=converted(gaps.amounts, own, unit))
            notes.append(f"The separations are converted from {own.name} to {unit.name}.")
        elif own and not unit:
            notes.append(f"The separations are in {own.name}, and the lengths are taken to be too.")
        both = gaps.merged(np.maximum).upper()
        least, most = both.merged(np.minimum), both.merged(np.maximum)
        for k in np.flatnonzero(least.amounts < most.amounts)[:1]:
            one, other = (instance.names[index[ends[k]]] for ends in (most.sources, most.targets))
            draft.doubts.append(f"{one!r} and {other!r} have two separations; the larger holds")
        for doubt in draft.doubts:
            warn(path, doubt)
        pairs = zip(
            most.sources.tolist(), most.targets.tolist(), most.amounts.tolist(), strict=True
        )
        return [Rule.separation(index[i], index[j], gap) for i, j, gap in pairs]


def _pair(value: Any, instance: Instance) -> tuple[int, ...]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f'expected a pair of names such as ["A", "B"], not {value!r}')
    return tuple(_facility(name, instance) for name in value)


def _facility(name: Any, instance: Instance) -> int:
    """A bare number is a name too, never an index: 3 is the facility called "3"."""
    if isinstance(name, bool) or not isinstance(name, str | int):
        raise InputError(f"expected the name of one facility, not {name!r}")
    return instance.index(str(name))


def _number(value: Any, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not value >= 0:
        raise InputError(f"{key} = {value!r} is not a number of 0 or more")
    if demand := unmet_demand(value, 0):
        raise InputError(f"{key} = {value!r} is too large a number; it must be {demand}")
    return value


def _counted_rules(text: str, instance: Instance) -> Iterator[Rule]:
    """Three counts, then that many pairs of each kind, all counted from 0."""
    words = re.findall(r"[^\s,;]+", text)
    for word in words:
        if not word.isdigit() or len(word) > 9:
            raise InputError(f"{word[:20]!r} is no count, facility or position")
    counts, rest = list(map(int, words[:3])), list(map(int, words[3:]))
    if len(counts) < 3:
        raise InputError("a rule file of numbers starts with three counts")
    if len(rest) != 2 * sum(counts):
        raise InputError(
            f"the counts {' '.join(words[:3])} announce {2 * sum(counts)} more numbers, "
            f"but there are {len(rest)}"
        )
    n = instance.num_facilities
    for k, (a, b) in enumerate(zip(rest[::2], rest[1::2], strict=True)):
        if max(a, b) >= n:
            raise InputError(f"rule {k + 1} is '{a} {b}', but {n} facilities count 0 to {n - 1}")
        if k < counts[0]:
            yield Rule.position(a, b + 1)
        else:
            yield Rule("before" if k < counts[0] + counts[1] else "directly_before", (a, b))
