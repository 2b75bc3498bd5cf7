"""Rules from a TOML file, or from the three counted lists of the literature."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from srflp.errors import InputError
from srflp.instance import Instance
from srflp.readers.draft import Entries
from srflp.readers.forms import read_draft
from srflp.readers.options import ReadOptions
from srflp.readers.sources.decoding import decode_beside
from srflp.readers.sources.paths import at, blaming, read_bytes, warn
from srflp.rules import KINDS, Rule
from srflp.support.atomic import PathLike
from srflp.support.text import suggestion

_KEYS = (*KINDS, "separations", "clearance", "backtracking")


def with_rules(
    instance: Instance, path: PathLike, options: ReadOptions
) -> tuple[Instance, float | None]:
    """Return the instance with a file's rules, and any backtracking that the file states.

    Of the options, only the decimal mark and the encoding count.
    """
    with blaming(path):
        text = decode_beside(read_bytes(path), options.encoding)
        if re.fullmatch(r"[-0-9\s,;]+", text):
            return instance.replace(rules=[*instance.rules, *_counted_rules(text, instance)]), None
        table = _parse_toml(text)
        _check_keys(table, _KEYS)
        clearance = _number(table.pop("clearance", instance.clearance), "clearance")
        backtracking = _optional(table, "backtracking")
        table.pop("backtracking", None)
        rules = list(instance.rules)
        if (chart := table.pop("separations", None)) is not None:
            if not isinstance(chart, str) or not chart.isprintable():
                raise InputError(
                    'separations takes the name of a file, as in separations = "gaps.csv"; '
                    "a single pair goes under [[separation]]"
                )
            rules += _separations(Path(path).parent / chart, instance, options)
        for kind, value in table.items():
            with at(kind):
                rules += _rules_of_kind(kind, value, instance)
        return instance.replace(rules=rules, clearance=clearance), backtracking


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


def _rules_of_kind(kind: str, value: Any, instance: Instance) -> Iterator[Rule]:
    if kind in ("first", "last"):
        yield Rule(kind, (_facility(value, instance),))
    elif kind == "position":
        if not isinstance(value, dict):
            raise InputError("expected a [position] table with lines such as Saw = 2")
        for name, place in value.items():
            if name in _KEYS and name not in map(str.casefold, instance.names):
                raise InputError(f"no facility is named {name!r}{_misplaced(name)}")
            yield Rule("position", (_facility(name, instance),), _number(place, name))
    elif kind == "hall_length":
        yield Rule.hall_length(_number(value, kind))
    elif kind in ("separation", "zone"):
        entries = value if isinstance(value, list) else [value]
        for number, entry in enumerate(entries, start=1):
            with at(f"number {number}") if len(entries) > 1 else nullcontext():
                yield (_zone if kind == "zone" else _separation)(entry, instance)
    else:
        is_one_pair = not isinstance(value, list) or (value and not isinstance(value[0], list))
        for pair in [value] if is_one_pair else value:
            yield Rule(kind, _pair(pair, instance))


def _separation(entry: Any, instance: Instance) -> Rule:
    needs = 'between = ["A", "B"], and at_least or at_most = a number'
    least, most = _limits(entry, ("between", "at_least", "at_most"), needs)
    return Rule("separation", _pair(entry["between"], instance), least, most)


def _zone(entry: Any, instance: Instance) -> Rule:
    needs = 'facility = "A", and from or to = a number'
    start, end = _limits(entry, ("facility", "from", "to"), needs)
    return Rule.zone(_facility(entry["facility"], instance), start, end)


def _limits(entry: Any, keys: tuple[str, str, str], needs: str) -> tuple[float, float | None]:
    """Return the lower and the upper limit of a table whose first key says for what."""
    if isinstance(entry, dict):
        _check_keys(entry, keys)
    if not isinstance(entry, dict) or keys[0] not in entry or len(entry) < 2:
        raise InputError(f"each one needs {needs}")
    return _optional(entry, keys[1]) or 0, _optional(entry, keys[2])


def _optional(table: dict[str, Any], key: str) -> float | None:
    return _number(table[key], key) if key in table else None


def _separations(path: Path, instance: Instance, options: ReadOptions) -> list[Rule]:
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
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < 1e300:
        raise InputError(f"{key} = {value!r} is not a number of 0 or more")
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
