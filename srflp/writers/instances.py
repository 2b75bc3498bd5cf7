"""Instance files, in each form that can hold one."""

import json
import warnings
from collections.abc import Callable, Iterator
from dataclasses import is_dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from srflp.errors import InputError, InputWarning, expect
from srflp.geometry.parts import Part, part_as_dict
from srflp.instance import Instance, fields_in_use, lowest_format
from srflp.problem.derived import derived
from srflp.problem.features import (
    BACKTRACKING,
    LEAST_DISTANCES,
    ON_ANY_FLOOR,
    features,
    require,
)
from srflp.readers import read_instance
from srflp.rules import KINDS, Rule
from srflp.statement.fields import FIELDS
from srflp.statement.scenarios import Scenario
from srflp.support.arrays import Floats, Ints
from srflp.support.atomic import PathLike, atomic_path
from srflp.support.keywords import keyword
from srflp.support.names import MAX_DENSE
from srflp.support.text import name_key, suggestion
from srflp.writers.tables import Cells, Worksheet, exact, write_delimited, write_workbook

_SHEET_LINES = 2**20
_PIECE = 2**16
_LOSSES = {BACKTRACKING: "the backtracking and the directions of the flows"}


def write_instance(instance: Instance, path: PathLike, form: str | None = None) -> None:
    """Write an instance in a form, by default the one for the path's suffix.

    The forms are "json", "classic", "chart", "pairs", "edges", "mtx" and "graphml". Only "json"
    holds everything. An `InputWarning` names what another form leaves out.

    Raises
    ------
    InputError
        If the form is unknown or too small, the flows would not read back the same, or the file
        cannot be written. No file is changed then.
    """
    expect(instance, Instance, "for a result, use write_result")
    form = _form_for(path, form)
    if form == "json":
        require(ON_ANY_FLOOR, instance, "a JSON file")
    _check_size(instance, path, form)
    with atomic_path(path) as scratch:
        _WRITERS[form](instance, scratch)
        losses = [] if form == "json" else _losses(instance, scratch, form, path)
    if losses:
        message = f"{path}: the {form} form leaves out {', '.join(losses)}; JSON keeps that"
        warnings.warn(message, InputWarning, stacklevel=2)


def _form_for(path: PathLike, form: str | None) -> str:
    suffix, forms = Path(path).suffix.lower(), ", ".join(INSTANCE_FORMS)
    if form is None and suffix not in _SUFFIXES:
        known = " ".join(filter(None, _SUFFIXES))
        raise InputError(
            f"{path}: the suffix names no form; use one of {known}, or name a form with "
            f"{keyword('form')} ({forms})",
            option="form",
        )
    form = _SUFFIXES[suffix] if form is None else form
    if form not in _WRITERS:
        raise InputError(f"unknown form {form!r}{suggestion(form, _WRITERS)} (there are {forms})")
    if suffix in (".xls", ".ods") or (suffix == ".xlsx" and form not in ("chart", "pairs")):
        raise InputError(f"{path}: only a chart or pairs can be a workbook, and only as .xlsx")
    return form


def _check_size(instance: Instance, path: PathLike, form: str) -> None:
    n = instance.num_facilities
    if form in ("classic", "chart") and n > MAX_DENSE:
        raise InputError(
            f"{path}: the {form} form is a full matrix, for at most {MAX_DENSE:,} facilities and "
            f"not {n:,}; write .json, .mtx or a list with {keyword('form', 'pairs')}",
            option="form",
        )
    is_sheet = form == "pairs" and Path(path).suffix.lower() == ".xlsx"
    if is_sheet and derived(instance).store.num_pairs + n > _SHEET_LINES:
        raise InputError(f"{path}: a sheet is too short for these pairs; write .csv or .json")


def _losses(instance: Instance, scratch: Path, form: str, path: PathLike) -> list[str]:
    """Read the file back, which also catches a station with a name like "Total"."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        try:
            copy = read_instance(scratch)
        except InputError:
            copy = None
    order = _order_in(copy, instance) if copy else None
    if copy is None or order is None or not _same(copy, instance, order):
        raise InputError(
            f"{path}: in the {form} form these names and flows would not read back the same; "
            "write JSON instead"
        )
    kept = {
        "the names": [name_key(copy.names[k]) for k in order]
        == list(map(name_key, instance.names)),
        "the lengths": np.array_equal(copy.lengths[order], instance.lengths),
        "the clearance": not instance.clearance,
        "the rules": not instance.rules,
    }
    ruled = {feature for kind in KINDS.values() for feature in kind.features} | LEAST_DISTANCES
    lost = [_LOSSES.get(feature, feature) for feature in features(instance, besides=ruled)]
    lost += [
        key
        for key, field in fields_in_use(instance).items()
        if field.format > 2 and not field.feature
    ]
    return [what for what, is_kept in kept.items() if not is_kept] + lost


def _order_in(copy: Instance, instance: Instance) -> list[int] | None:
    """Return where the copy has each facility: by name, or in turn where names are lost."""
    if copy.num_facilities != instance.num_facilities:
        return None
    is_named = set(map(name_key, copy.names)) == set(map(name_key, instance.names))
    order = [copy.index(name) for name in instance.names] if is_named else None
    in_turn = list(range(copy.num_facilities))
    return order if order and _same(copy, instance, order) else in_turn


def _same(copy: Instance, instance: Instance, order: list[int]) -> bool:
    places = np.array(order)
    if derived(instance).is_sparse:
        first, second, flow = instance.pairs
        found = derived(copy).store.adjacency[places[first], places[second]] if len(flow) else flow
        return derived(copy).store.num_pairs == len(flow) and np.array_equal(found, flow)
    return all(
        np.array_equal(copy.flows[k, places], row)
        for k, row in zip(order, instance.flows, strict=True)
    )


def _matrix_rows(instance: Instance) -> Iterator[Floats]:
    return chain.from_iterable(derived(instance).store.bands())


def _numbers(values: Floats, separator: str) -> str:
    if values.max() < 2**53 and not (values % 1).any():
        return separator.join(map(str, values.astype(np.int64).tolist()))
    return separator.join(map(exact, values.tolist()))


def _write_lines(path: Path, lines: Iterator[str]) -> None:
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        file.writelines(line + "\n" for line in lines)


def _json_lines(instance: Instance) -> Iterator[str]:
    """One line for each rule, row or pair, so that people can read and compare files."""

    def dump(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False)

    def entry(rule: Rule) -> str:
        limits = {"value": rule.value} if KINDS[rule.kind].number else {}
        limits |= {} if rule.upper is None else {"upper": rule.upper}
        names = [instance.names[i] for i in rule.indices]
        return "\n    " + dump({"kind": rule.kind, "facilities": names, **limits})

    version = max(lowest_format(instance), 2 if instance.num_facilities > MAX_DENSE else 1)
    is_new, rules = version > 1, ",".join(map(entry, instance.rules))
    yield "{"
    yield f'  "format": {version},'
    yield f'  "name": {dump(instance.name)},'
    yield f'  "names": {dump(instance.names)},'
    yield f'  "lengths": [{_numbers(instance.lengths, ", ")}],'
    yield f'  "clearance": {exact(instance.clearance)},'
    yield '  "rules": [' + rules + ("\n  ]," if rules else "],")
    if is_new:
        yield f'  "backtracking": {exact(instance.backtracking)},'
        yield f'  "directed": {dump(derived(instance).store.directed is not None)},'
    # Depths that only size the pictures are no reason for a newer format.
    drawn = ["depths"] if instance.depths and version >= FIELDS["depths"].format else []
    if version > 2:
        for key in dict.fromkeys([*fields_in_use(instance), *drawn]):
            if key not in ("name", "notes", "length_unit", "clearance", "backtracking"):
                yield f'  "{key}": {_json_field(instance, key)},'
    key, count, rows = _json_flows(instance, is_new)
    yield f'  "{key}": ['
    yield from (f"    [{row}]" + "," * (k < count) for k, row in enumerate(rows, start=1))
    yield "  ]\n}"


def _json_field(instance: Instance, key: str) -> str:
    """The parts of a hall get a line each, and an area names its facilities."""
    value, dump = getattr(instance, key), partial(json.dumps, ensure_ascii=False)
    if key == "scenarios":
        return (
            "["
            + ",".join(f"\n    {dump(_json_scenario(instance, own))}" for own in value)
            + "\n  ]"
        )
    if is_dataclass(value):
        return dump({name: part for name, part in vars(value).items() if part})
    if not (isinstance(value, tuple) and isinstance(value[0], Part)):
        return dump(value)
    parts = list(map(part_as_dict, value))
    for part in parts:
        part |= {
            k: [instance.names[f] for f in part[k]] for k in ("allows", "forbids") if k in part
        }
    return "[" + ",".join(f"\n    {dump(part)}" for part in parts) + "\n  ]"


def _json_scenario(instance: Instance, scenario: Scenario) -> dict[str, Any]:
    listed = scenario.flows.pairs if instance.trips is None else scenario.flows.trips
    return {"name": scenario.name, "weight": scenario.weight, "pairs": list(_zipped(*listed))}


def _json_flows(instance: Instance, is_new: bool) -> tuple[str, int, Iterator[str]]:
    """Return the key, and its rows. Format 2 keeps directions, and lists sparse flows."""
    n, store = instance.num_facilities, derived(instance).store
    is_directed = is_new and store.directed is not None
    if is_new and derived(instance).is_sparse:
        listed = store.trips if is_directed else store.pairs
        return "pairs", len(listed.flow), (f"{i}, {j}, {exact(f)}" for i, j, f in _zipped(*listed))
    rows = _matrix_rows(instance)
    if is_directed:
        first, second, flow = store.trips
        matrix = np.zeros((n, n))
        matrix[first, second] = flow
        rows = iter(matrix)
    return "flows", n, (_numbers(row, ", ") for row in rows)


def _classic_lines(instance: Instance) -> Iterator[str]:
    yield str(instance.num_facilities)
    yield _numbers(instance.lengths, " ")
    yield from (_numbers(row, " ") for row in _matrix_rows(instance))


def _pairs(instance: Instance) -> Iterator[tuple[int, int, float]]:
    """Yield each pair once, with a flow of 0 where that keeps a facility and its place in turn."""
    n, (first, second, flow) = instance.num_facilities, instance.pairs
    unjoined = np.setdiff1d(np.arange(min(n - 1, 1), n), second)
    first, second = np.append(first, np.maximum(unjoined - 1, 0)), np.append(second, unjoined)
    order = np.argsort(second, kind="stable")
    return _zipped(first[order], second[order], np.append(flow, np.zeros(len(unjoined)))[order])


def _zipped(first: Ints, second: Ints, flow: Floats) -> Iterator[tuple[int, int, float]]:
    for start in range(0, len(flow), _PIECE):
        piece = slice(start, start + _PIECE)
        yield from zip(*(own[piece].tolist() for own in (first, second, flow)), strict=True)


def _edge_lines(instance: Instance) -> Iterator[str]:
    names = ["_".join(name.split()) for name in instance.names]
    yield "from to flow"
    yield from (f"{names[i]} {names[j]} {exact(flow)}" for i, j, flow in _pairs(instance))


def _matrix_market_lines(instance: Instance) -> Iterator[str]:
    n = instance.num_facilities
    yield "%%MatrixMarket matrix coordinate real symmetric"
    yield f"{n} {n} {derived(instance).store.num_pairs}"
    yield from (f"{j + 1} {i + 1} {exact(flow)}" for i, j, flow in _pairs(instance) if flow)


def _write_graphml(instance: Instance, path: Path) -> None:
    import networkx as nx

    graph, names = nx.Graph(), instance.names
    for name, length in zip(names, instance.lengths.tolist(), strict=True):
        graph.add_node(name, length=length)
    graph.add_weighted_edges_from((names[i], names[j], f) for i, j, f in _pairs(instance) if f)
    nx.write_graphml_xml(graph, path)


def _write_chart(instance: Instance, path: Path) -> None:
    def rows() -> Iterator[Cells]:
        yield ["From-to", "Length", *instance.names]
        lines = zip(instance.names, instance.lengths, _matrix_rows(instance), strict=True)
        for name, length, row in lines:
            yield [name, float(length), *(flow or None for flow in row.tolist())]

    _write_table(path, {"Flows": rows()})


def _write_pairs(instance: Instance, path: Path) -> None:
    def rows() -> Iterator[Cells]:
        yield ["From", "To", "Flow"]
        yield from ((instance.names[i], instance.names[j], f) for i, j, f in _pairs(instance))

    lengths = zip(instance.names, instance.lengths.tolist(), strict=True)
    _write_table(path, {"Flows": rows(), "Lengths": iter([("Facility", "Length"), *lengths])})


def _write_table(path: Path, sheets: dict[str, Iterator[Cells]]) -> None:
    if path.suffix == ".xlsx":
        write_workbook(path, {title: Worksheet(lines) for title, lines in sheets.items()})
    else:
        write_delimited(path, sheets["Flows"], "\t" if path.suffix == ".tsv" else ",")


def _as_text(lines: Callable[[Instance], Iterator[str]]) -> Callable[[Instance, Path], None]:
    return lambda instance, path: _write_lines(path, lines(instance))


_WRITERS = {
    "json": _as_text(_json_lines),
    "classic": _as_text(_classic_lines),
    "chart": _write_chart,
    "pairs": _write_pairs,
    "edges": _as_text(_edge_lines),
    "mtx": _as_text(_matrix_market_lines),
    "graphml": _write_graphml,
}
INSTANCE_FORMS = tuple(_WRITERS)
_SUFFIXES = {
    ".json": "json",
    **dict.fromkeys(("", ".txt", ".dat", ".srflp"), "classic"),
    **dict.fromkeys((".csv", ".tsv", ".xlsx"), "chart"),
    **dict.fromkeys((".edges", ".edgelist"), "edges"),
    ".mtx": "mtx",
    ".graphml": "graphml",
}
