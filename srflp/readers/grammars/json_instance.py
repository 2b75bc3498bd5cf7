"""JSON: our own instance files, matrices under their usual keys, and records."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import (
    Draft,
    Entries,
    Forecast,
    Lengths,
    check_facilities,
    check_matrix,
    is_whole_number,
)
from srflp.readers.grammars.json_facilities import entry_name, facilities, find_key, sizes_beside
from srflp.readers.messages import some
from srflp.readers.options import ReadOptions
from srflp.readers.ratings import rating
from srflp.readers.sources.cells import clean_name, readings
from srflp.readers.sources.records import check_format, numbers, parse_json, record_grid
from srflp.readers.tables.choice import read_tables
from srflp.readers.tables.routes import split_routes
from srflp.readers.tables.survey import survey
from srflp.readers.vocabulary import KEYS, heads_names, sense
from srflp.rules import KINDS, Rule
from srflp.statement.fields import FIELDS, NEWEST_FORMAT
from srflp.statement.scenarios import check_weights
from srflp.support.keywords import keyword
from srflp.support.paths import at
from srflp.support.text import name_key, suggestion
from srflp.today import Today

INSTANCE_FORMAT = NEWEST_FORMAT

_EDGES, _FLOWS, _COUNTS = KEYS["edges"][0], KEYS["flows"], KEYS["counts"]
_GAPS = KEYS["gaps"] + _FLOWS
_FACTS = ("names", "lengths", "clearance", "rules")  # they may stand outside an object of flows
_OWN_KEYS = ("format", "name", "flows", *_FACTS)
_NEWER_KEYS = {"pairs": 2, "directed": 2, "backtracking": 2}  # with the format that has them
_UNSAVED = ("notes", "length_unit")
_NEWER_KEYS |= {
    key: max(field.format, 3)
    for key, field in FIELDS.items()
    if key not in (*_UNSAVED, *_OWN_KEYS, *_NEWER_KEYS)
}


def read_json(text: str, options: ReadOptions) -> Draft:
    """Read JSON in any of its forms."""
    return read_parsed(parse_json(text), options)


def read_parsed(data: Any, options: ReadOptions) -> Draft:
    """Read parsed JSON, whichever of the forms it has."""
    if not isinstance(data, dict):
        return _flows(data, None, options)
    check_format(data.get("format"), INSTANCE_FORMAT)
    if "order" in data and "status" in data:
        raise InputError("this is a result file, not an instance")
    beside_the_hall = _without_the_hall(data)
    key = find_key(beside_the_hall, _GAPS if options.separations else _FLOWS, (list, dict))
    inner = [value for value in data.values() if isinstance(value, dict)]
    if len(inner) == 1 and key in (None, "data") and find_key(inner[0], _FLOWS, (list, dict)):
        beside = {k: value for k, value in data.items() if name_key(k) in _FACTS}
        rest = {k: None for k in data if data[k] is not inner[0] and k not in _OWN_KEYS}
        return read_parsed(rest | beside | inner[0], options)
    if key is None and inner and len(inner) == len(data):
        return _flows(data, None, options)
    if (key := key or _key_of_pairs(beside_the_hall)) is None:
        near = "".join(suggestion(key, _FLOWS[0]) for key in list(data)[:1] if not sense(key))
        raise InputError(
            f"none of the keys {some(list(data), 10)} holds the flows "
            f"('flows', 'traffics', 'weights' or 'edges'){near}"
        )
    version = data.get("format")
    is_own = (version, key) in (
        (1, "flows"),
        *product(range(2, INSTANCE_FORMAT + 1), ("flows", "pairs")),
    )
    names, lengths, used = facilities(beside_the_hall, options, key)
    used.append(key)
    count = len(names) if names else len(lengths.values) if lengths else None
    with at(repr(key)):
        if is_own and key == "pairs" and count:
            draft = _own_pairs(data[key], count)
        else:
            draft = _flows(data[key], key, options, count)
    draft.form = "an srflp instance" if is_own else f"{draft.form} under {key!r}"
    if lengths is None and options.own_lengths:
        lengths = sizes_beside(data, draft, options, used)
    _attach(draft, names, lengths, data)
    if is_own:
        _check_own_keys(data)
    else:
        _name_unused(draft, data, set(used))
    _read_settings(draft, data, is_own)
    return draft


def _without_the_hall(data: dict[str, Any]) -> dict[str, Any]:
    """In others' files, "links" are flows and "areas" are sizes. Format 4 has its own."""
    is_own = data.get("format") in range(4, INSTANCE_FORMAT + 1) and data.keys() & {
        "flows",
        "pairs",
    }
    return {
        key: value for key, value in data.items() if not (is_own and _NEWER_KEYS.get(key, 0) >= 4)
    }


def _key_of_pairs(data: dict[str, Any]) -> str | None:
    """Records with a from and a to are pairs, under whatever key."""
    lists = {key: value for key, value in data.items() if isinstance(value, list) and value}
    senses = {key: set(map(sense, v[0])) for key, v in lists.items() if isinstance(v[0], dict)}
    keys = [key for key in senses if {"source", "target"} <= senses[key]]
    if len(keys) > 1:
        raise InputError(f"the keys {some(keys)} all list pairs; call that of the flows 'flows'")
    return keys[0] if keys else None


def _own_pairs(rows: Any, n: int) -> Draft:
    """Read [i, j, flow] for each pair, with the facilities counted from 0."""
    if not isinstance(rows, list) or not all(isinstance(r, list) and len(r) == 3 for r in rows):
        raise InputError("expected a list of [i, j, flow]")
    table = numbers([value for row in rows for value in row]).reshape(-1, 3)
    ends = table[:, :2]
    for k in np.flatnonzero(~(table[:, 2] >= 0))[:1]:
        raise InputError(f"entry {k + 1} has the flow {table[k, 2]:g}")
    for k in np.flatnonzero(~((ends >= 0) & (ends < n) & (ends == ends.round())).all(axis=1))[:1]:
        raise InputError(f"entry {k + 1} lies outside the facilities 0 to {n - 1}")
    sources, targets = ends.astype(np.int64).T
    return Draft("", Entries(n, sources, targets, table[:, 2]))


def _flows(value: Any, key: str | None, options: ReadOptions, n: int | None = None) -> Draft:
    if value == [] and n and key in _EDGES:
        return Draft("a JSON list", Entries.of(np.zeros((1, 1)))._replace(n=n))
    if isinstance(value, dict) and all(isinstance(row, dict) for row in value.values()):
        idle = [[name, name, 0] for name in value]
        cells = [[a, b, flow or 0] for a, row in value.items() for b, flow in row.items() if a != b]
        draft = _pairs(idle + cells, options)
        draft.form, draft.ends = "a JSON matrix", "matrix"
        return draft
    if isinstance(value, dict) and not any(pair.startswith(("(", "[")) for pair in value):
        ends = split_routes(list(value))  # as in {"Saw-Mill": 4}
        if all(len(pair) == 2 for pair in ends):
            listed = zip(ends, value.values(), strict=True)
            return _pairs([[*pair, flow] for pair, flow in listed], options)
    if not isinstance(value, list) or not value:
        raise InputError("expected a matrix or a list of records")
    if all(isinstance(row, dict) for row in value):
        options = replace(options, own_lengths=False, columns=options.flow_columns, format=None)
        grid = record_grid(_unnested(value, key), options.decimal)
        return read_tables([survey(grid, options)], options)
    if n and len(value) == n * n and not isinstance(value[0], list):
        value = [value[k : k + n] for k in range(0, n * n, n)]
    if not all(isinstance(row, list) for row in value):
        raise InputError("expected a matrix, as a list of lists, or a list of records")
    if key in _EDGES or _are_pairs(value, n):
        return _pairs(value, options)
    return _matrix(value, options)


def _unnested(records: list[dict[str, Any]], key: str | None) -> list[dict[str, Any]]:
    """Give each operation of a job, or each line of an order, a record of its own."""

    def is_nest(value: Any) -> bool:
        return isinstance(value, list) and all(isinstance(entry, dict) for entry in value)

    nests = {name for record in records for name, v in record.items() if v and is_nest(v)}
    if len(nests) != 1 or not all(is_nest(r.get(name, [])) for r in records for name in nests):
        return records
    (nest,), group = nests, {"orders": "order", "cases": "case"}.get(name_key(key or ""), "part")
    is_told = any(sense(name) in ("order", "case", "job", "part") for name in records[0])
    return [
        ({} if is_told else {group: k}) | {a: b for a, b in record.items() if a != nest} | line
        for k, record in enumerate(records, start=1)
        for line in record.get(nest, [])
    ]


def _are_pairs(rows: list[list[Any]], n: int | None) -> bool:
    if {len(row) for row in rows} not in ({2}, {3}):
        return False
    if all(isinstance(end, str) and np.isnan(readings(end)).all() for end in rows[0][:2]):
        return True
    return n != len(rows[0]) and len(rows) > len(rows[0]) and (len(rows) > 3 or not n)


def _pairs(rows: list[list[Any]], options: ReadOptions) -> Draft:
    for k, row in enumerate(rows):
        if len(row) not in (2, 3):
            raise InputError(f"entry {k + 1} has {len(row)} values, not from, to and an amount")
    records = [dict(zip(("from", "to", "amount"), row, strict=False)) for row in rows]
    draft = _flows(records, None, options)
    del draft.remarks[0]  # on the columns, which have no headings in the file
    draft.ends = "unstated"
    return draft


def _matrix(rows: list[list[Any]], options: ReadOptions) -> Draft:
    n, widths = len(rows), [len(row) for row in rows]
    check_matrix(n)
    marks = {value for row in rows[:20] for value in row if isinstance(value, str)}
    is_rated = any(rating(mark, options.ratings) >= 0 for mark in marks)
    if is_rated:
        flows = {**options.ratings, "": 0, "-": 0}
        rows = [[flows.get(v.upper(), v) if isinstance(v, str) else v for v in row] for row in rows]
    is_upper = widths in (list(range(n, 0, -1)), list(range(n - 1, -1, -1)))
    is_lower = widths in (list(range(1, n + 1)), list(range(n)))
    matrix = np.zeros((n, n))
    for i, row in enumerate(rows):
        if len(row) != n and not (is_upper or is_lower):
            raise InputError(f"list {i + 1} has {len(row)} numbers, but there are {n} lists")
        first = n - len(row) if is_upper else 0
        with at(f"list {i + 1}"):
            matrix[i, first : first + len(row)] = numbers([0 if v is None else v for v in row])
    if min(widths) < n and np.diagonal(matrix).any():
        raise InputError("a triangle needs a list for each facility, and 0 on its diagonal")
    return Draft("a JSON matrix", matrix, is_rated=is_rated)


def _attach(
    draft: Draft, names: list[str] | None, lengths: Lengths | None, data: dict[str, Any]
) -> None:
    """Give the flows the names and lengths that stand beside them."""
    draft.lengths = lengths
    if draft.names is None:
        if names is not None and len(names) != draft.size:
            raise InputError(f"there are {len(names)} names, but flows for {draft.size} facilities")
        draft.names = names
        if "index" in data and data.get("columns", data["index"]) != data["index"]:
            raise InputError("'index' and 'columns' must hold the same names in one order")
    elif names:
        _spread(draft, names, len(names))
    elif lengths and lengths.names is None:
        _spread(draft, None, len(lengths.values))
    if (key := find_key(data, _COUNTS, int)) and draft.names_all and data[key] != draft.size:
        raise InputError(f"{key!r} is {data[key]}, but there are flows for {draft.size} facilities")


def _spread(draft: Draft, names: list[str] | None, n: int) -> None:
    """Put the flows of a list among all n facilities, which it gives by name or by number."""
    check_facilities(n)
    ends = draft.names or []
    index = {name_key(clean_name(name)): k for k, name in enumerate(names or ())}
    if not any(name_key(end) in index for end in ends) and all(map(is_whole_number, ends)):
        first = int(int(ends[0]) > 0 and int(ends[-1]) == n)
        if int(ends[0]) > 0 and not first:
            draft.doubts.append("the facilities are taken to be counted from 0")
        index = {str(k + first): k for k in range(n)}
        names = names or list(index)
    if names is None:
        return
    for end in ends:
        if name_key(end) not in index:
            raise InputError(f"{end!r} is not among the {n} facilities{suggestion(end, names)}")
    draft.spread(names, [index[name_key(end)] for end in ends])


def _check_own_keys(data: dict[str, Any]) -> None:
    known = [*_OWN_KEYS, *(key for key, since in _NEWER_KEYS.items() if since <= data["format"])]
    for key in (key for key in data if key not in known):
        hint = (
            f', but in "format": {_NEWER_KEYS[key]}'
            if key in _NEWER_KEYS
            else suggestion(key, known)
        )
        raise InputError(f"unknown key {key!r}{hint}")
    if "flows" in data and "pairs" in data:
        raise InputError("give 'flows' or 'pairs', not both")


def _name_unused(draft: Draft, data: dict[str, Any], used: set[str]) -> None:
    known = {find_key(data, _COUNTS, int), find_key(data, [["clearance"]], object), *used}
    known |= {"rules", "format", "directed", "backtracking", "columns" if "index" in used else None}
    if unused := [key for key in data if key not in known]:
        draft.left_out.append(f"the key{'s' * (len(unused) > 1)} {some(unused, 20)}")
    if draft.lengths is not None:
        return
    for key in used & {find_key(data, KEYS["names"], (list, dict))}:
        entries = data[key].values() if isinstance(data[key], dict) else data[key]
        inner = dict.fromkeys(k for entry in entries if isinstance(entry, dict) for k in entry)
        if spare := [k for k in inner if not heads_names(k) or sense(k) == "area"]:
            draft.left_out.append(f"{some(spare, 20)} under {key!r}")
    if any("'area" in text.lower() for text in draft.left_out):
        draft.remarks.append(f"Areas give lengths with {keyword('depth')}.")
    for key in (key for key in data if name_key(key).startswith("len")):
        draft.doubts.append(f"the key {key!r} is not used{suggestion(key, _OWN_KEYS)}")


def _read_settings(draft: Draft, data: dict[str, Any], is_own: bool) -> None:
    """Read whether the flows are directed, the clearance, the backtracking and the rules."""
    if isinstance(directed := data.get("directed"), bool):
        draft.ends = "from-to" if directed else "undirected"
        draft.rule = ("directed" if directed else "pairs") if is_own else draft.rule
    elif is_own and "directed" in data:
        raise InputError("'directed' must be true or false")
    for setting in ("clearance", "backtracking"):
        if (key := find_key(data, [[setting]], object)) and data[key] is not None:
            with at(repr(key)):
                draft.settings[setting] = float(numbers([data[key]])[0])
    draft.settings |= {key: data[key] for key in data if is_own and _NEWER_KEYS.get(key, 0) >= 3}
    with at("'scenarios'"):
        draft.forecasts = _forecasts(draft.settings.pop("scenarios", []), draft.size)
        draft.states_the_mean = True
    if (today := draft.settings.get("today")) is not None:
        parts = today if isinstance(today, dict) and "centres" in today else {"": 0}
        if not all(k in Today.__annotations__ and isinstance(v, list) for k, v in parts.items()):
            raise InputError(
                "'today' takes the list 'centres', and perhaps 'sides', 'aisles' and 'move_costs'"
            )
        draft.settings["today"] = Today(**parts)
    rules = data.get("rules") or []
    for k, rule in enumerate(rules if isinstance(rules, list) else [rules]):
        with at(f"rule {k + 1}"):
            draft.rules.append(_rule(rule))


def _forecasts(entries: Any, n: int) -> list[Forecast]:
    keys = {"name", "weight", "pairs"}
    if not (
        isinstance(entries, list) and all(isinstance(e, dict) and e.keys() == keys for e in entries)
    ):
        raise InputError("expected a list of objects with a 'name', a 'weight' and 'pairs'")
    check_weights([(entry["name"], entry["weight"]) for entry in entries])
    return [
        Forecast(str(own["name"]), own["weight"], Entries.of(_own_pairs(own["pairs"], n).flows))
        for own in entries
    ]


def _rule(entry: Any) -> Rule:
    keys = {"kind", "facilities", "value", "upper"}
    if not isinstance(entry, dict) or not {"kind", "facilities"} <= entry.keys() <= keys:
        raise InputError('expected a rule such as {"kind": "before", "facilities": ["A", "B"]}')
    if not isinstance(entry["facilities"], list):
        raise InputError("'facilities' must be a list of names")
    if not isinstance(entry["kind"], str) or entry["kind"] not in KINDS:
        raise InputError(f"unknown kind {entry['kind']!r}{suggestion(str(entry['kind']), KINDS)}")
    if bool(KINDS[entry["kind"]].number) != ("value" in entry):
        valued = ", ".join(name for name, kind in KINDS.items() if kind.number)
        raise InputError(f"the kinds {valued} have a 'value', and no other has")
    names = tuple(entry_name(name, k) for k, name in enumerate(entry["facilities"]))
    value, upper = numbers([entry.get("value", 0), entry.get("upper", 0)]).tolist()
    return Rule(entry["kind"], names, value, upper if "upper" in entry else None)
