"""The changes that the page can make to a plant. Each returns the values that become new.

A value that can never be right is refused. One that merely does not fit the others yet is taken,
and the page then shows what is amiss.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import count
from typing import Any

from srflp import InputError
from srflp.app.plant import MOST_FACILITIES, PARTS, SETTINGS, State, has_row, names_of, rule_from
from srflp.geometry.parts import part_as_dict
from srflp.statement.fields import FIELDS, SHORTHANDS
from srflp.statement.scenarios import check_weights
from srflp.support.amounts import SMALLEST, unmet_demand
from srflp.support.names import checked_names
from srflp.support.text import name_key

Changes = dict[str, Any]

_LEAST = {"length": SMALLEST, "depth": SMALLEST, "price": 0}
_OF_ONE_AISLE = ("rows", "loop", "one_way", "spaces", "hall_length", "backtracking")
_SHAPES: dict[str, Changes] = {"row": {}, "rows": {"rows": 2}, "loop": {"loop": True}}
_ROOM_TO_SPARE = 1.2  # in a hall whose length nobody has given


def amount(what: str, value: Any, least: float = 0) -> float:
    """Return a number, if it can be used."""
    if demand := "a number" if isinstance(value, bool) else unmet_demand(value, least):
        raise InputError(
            f"{what} is {'blank' if value is None else repr(value)}; it must be {demand}"
        )
    return float(value)


def set_title(state: State, title: str) -> Changes:
    return {"title": title.strip()}


def set_facility(state: State, name: str, key: str, value: Any) -> Changes:
    """Only the length cannot be left blank."""
    if value is not None or key == "length":
        value = amount(f"the {key} of {name!r}", value, _LEAST[key])
    elif key not in _LEAST:
        raise KeyError(key)
    facilities = [own | {key: value} if own["name"] == name else own for own in state["facilities"]]
    return {"facilities": facilities}


def add_facility(state: State, name: str, length: Any) -> Changes:
    if len(checked_names([*names_of(state), name := name.strip()])) > MOST_FACILITIES:
        raise InputError(f"the workbench takes {MOST_FACILITIES:,} facilities")
    new = {"name": name, "length": amount(f"the length of {name!r}", length, SMALLEST)}
    return {"facilities": [*state["facilities"], new | dict.fromkeys(("price", "depth", "home"))]}


def remove_facility(state: State, name: str) -> Changes:
    """Its flows and its rules go with it."""
    if not (rest := [own for own in state["facilities"] if own["name"] != name]):
        raise InputError("a plant needs at least one facility")

    def without_it(area: dict[str, Any]) -> dict[str, Any]:
        lists = area.keys() & {"allows", "forbids"}
        return area | {key: [own for own in area[key] if own != name] for key in lists}

    lines = [line for line in state["flows"]["lines"] if name not in line[:2]]
    return {
        "facilities": rest,
        "flows": state["flows"] | {"lines": lines},
        "rules": [rule for rule in state["rules"] if name not in rule["facilities"]],
        "areas": list(map(without_it, state["areas"])),
        "holds": [own for own in state["holds"] if own != name],
    }


def set_flow(
    state: State, source: str, target: str, value: Any, scenario: int | None = None
) -> Changes:
    """Change a flow in one scenario, or in all. A line without any flow is dropped."""
    if source == target or not {source, target} <= {*names_of(state)}:
        raise InputError("a flow runs between two different facilities")
    value = amount(f"the flow from {source!r} to {target!r}", 0 if value is None else value)
    lines, width = list(state["flows"]["lines"]), len(state["scenarios"]) or 1
    same = (
        [[source, target]] if state["flows"]["directed"] else [[source, target], [target, source]]
    )
    place = next((k for k, line in enumerate(lines) if line[:2] in same), None)
    *ends, old = [source, target, [0.0] * width] if place is None else lines.pop(place)
    amounts = [value if scenario in (None, k) else own for k, own in enumerate(old)]
    if any(amounts):
        lines.insert(place or 0, [*ends, amounts])
    return {"flows": state["flows"] | {"lines": lines}}


def set_weight(state: State, scenario: str, weight: Any) -> Changes:
    found = [
        own | {"weight": weight} if own["name"] == scenario else own for own in state["scenarios"]
    ]
    check_weights([(own["name"], own["weight"]) for own in found])
    return {"scenarios": found}


def set_settings(state: State, values: Mapping[str, Any]) -> Changes:
    """None takes a setting away."""
    settings = state["settings"] | dict(values)
    for key, value in values.items():
        if key not in SETTINGS:
            raise KeyError(key)
        if value is not None:
            _check_setting(key, value)
    return {"settings": {key: value for key, value in settings.items() if value is not None}}


def _check_setting(key: str, value: Any) -> None:
    if key not in SHORTHANDS:
        FIELDS[key].checked(value)
    elif key == "max_moves":
        if not amount("the number of moves", value).is_integer():
            raise InputError(f"the number of moves is {value}; it must be whole")
    else:
        amount(f"the {key.replace('_', ' ')}", value, SMALLEST if key == "hall_length" else 0)


def set_shape(state: State, shape: str) -> Changes:
    """Choose one row, two rows, a loop or drawn aisles. Today's places carry over."""
    if shape == "drawn":
        return {} if state["aisles"] else _drawn(state)
    dropped = {"rows", "loop", "one_way"}
    if shape != "rows":
        dropped |= {"spaces", "crossing"}
    if shape == "loop":
        dropped.add("backtracking")
    kept = {key: x for key, x in state["settings"].items() if key not in dropped}
    settings = kept | _SHAPES[shape]
    if not state["aisles"]:
        return {"settings": settings}
    first = state["aisles"][0]["name"]
    return {
        "settings": settings,
        **_renamed(state, first, None),
        **{kind: [] for kind in PARTS},
    }


def _drawn(state: State) -> Changes:
    """The one aisle becomes the first of the drawing."""
    settings, facilities = state["settings"], state["facilities"]
    lengths, rows = sorted(own["length"] for own in facilities), min(settings.get("rows", 1), 2)
    ends = [own["home"][0] + own["length"] / 2 for own in facilities if has_row(state, own["home"])]
    needed = (sum(lengths) + settings.get("clearance", 0) * len(lengths)) / rows * _ROOM_TO_SPARE
    length = settings.get("hall_length") or float(f"{max([needed, *ends]) * 1.05:.2g}")
    depth = settings.get("depth") or float(f"{lengths[len(lengths) // 2]:.2g}")
    depth = max([depth, *(own["depth"] or 0 for own in facilities)])
    width = settings.get("aisle_width") or float(f"{0.75 * depth:.1g}")
    aisle = {
        "name": "Main",
        "from": [0, 0],
        "to": [length, 0],
        "sides": "both" if rows > 1 else "left",
    }
    kept = {key: x for key, x in settings.items() if key not in _OF_ONE_AISLE}
    return {
        "settings": kept | {"depth": depth, "aisle_width": width},
        **_renamed(state, None, aisle["name"]),
        "aisles": [aisle],
        **{
            kind: [_on_the_plan(own, width, depth) for own in state[kind]]
            for kind in ("obstacles", "areas")
        },
    }


def _on_the_plan(patch: State, width: float, depth: float) -> dict[str, Any]:
    """Return an obstacle or an area along one aisle by its corners."""
    front, back = width / 2, width / 2 + depth
    low, high = {None: (-back, back), 1: (front, back)}.get(patch.get("side"), (-back, -front))
    corners = {"from": [patch["from"], low], "to": [patch["to"], high]}
    return {key: value for key, value in patch.items() if key != "side"} | corners


def _renamed(state: State, old: str | None, new: Any) -> Changes:
    """Give the places in one aisle another name, today and in all layouts."""

    def place(own: Any) -> Any:
        return [own[0], own[1] or 1, new] if own and own[2] == old else own

    def answer(own: State) -> State:
        return {**own, "places": {name: place(x) for name, x in own["places"].items()}}

    return {
        "facilities": [own | {"home": place(own["home"])} for own in state["facilities"]],
        "answer": state["answer"] and answer(state["answer"]),
        "variants": list(map(answer, state["variants"])),
    }


def set_part(state: State, kind: str, index: int | None, part: Mapping[str, Any] | None) -> Changes:
    """Add a part of the hall without an index, remove one without a part, or else change it."""
    parts = list(state[PARTS[PARTS.index(kind)]])
    old = None if index is None else parts.pop(index)
    if part is None:
        if kind == "aisles" and not parts:
            raise InputError("a drawn hall needs an aisle; draw another first, or choose a shape")
        return {kind: parts}
    stated = {key: value for key, value in part.items() if value not in (None, "", [])}
    (checked,) = FIELDS[kind].checked([{"name": _free_name(kind, parts)} | stated])
    new: Changes = {
        key: list(x) if isinstance(x, tuple) else x for key, x in part_as_dict(checked).items()
    }
    if kind == "aisles" and any(name_key(own["name"]) == name_key(new["name"]) for own in parts):
        raise InputError(f"two aisles are named {new['name']!r}")
    parts.insert(len(parts) if index is None else index, new)
    if kind == "aisles" and old:
        return {kind: parts, **_renamed(state, old["name"], new["name"])}
    return {kind: parts}


def _free_name(kind: str, parts: list[State]) -> str:
    taken = {name_key(own["name"]) for own in parts}
    names = (f"{kind.removesuffix('s').title()} {k}" for k in count(len(parts) + 1))
    return next(name for name in names if name_key(name) not in taken)


def add_rule(
    state: State, kind: str, facilities: list[str], value: Any = 0, upper: Any = None
) -> Changes:
    entry = {"kind": kind, "facilities": facilities, "value": value or 0, "upper": upper}
    rule = rule_from(entry)
    if kind in SHORTHANDS or not {*facilities} <= {*names_of(state)}:
        raise KeyError(kind)
    if len({*rule.facilities}) < len(facilities):
        raise InputError("this rule needs two different facilities")
    return {} if entry in state["rules"] else {"rules": [*state["rules"], entry]}


def remove_rule(state: State, index: int) -> Changes:
    return {"rules": [rule for k, rule in enumerate(state["rules"]) if k != index]}


def set_hold(state: State, name: str, is_held: bool) -> Changes:
    others = [own for own in state["holds"] if own != name]
    return {"holds": [*others, name] if is_held and name in names_of(state) else others}


def keep_variant(state: State, name: str) -> Changes:
    if not name.strip() or state["answer"] is None:
        raise InputError("a variant needs a name, and a layout from solving or from dragging")
    if any(name_key(own["name"]) == name_key(name) for own in state["variants"]):
        raise InputError(f"there is a variant {name!r} already")
    return {"variants": [*state["variants"], state["answer"] | {"name": name.strip()}]}


def open_variant(state: State, index: int) -> Changes:
    return {"answer": {key: state["variants"][index][key] for key in ("places", "run")}}


def remove_variant(state: State, index: int) -> Changes:
    return {"variants": [own for k, own in enumerate(state["variants"]) if k != index]}


def back_to_today(state: State) -> Changes:
    return {"answer": None, "holds": []}


EDITS: dict[str, Callable[..., Changes]] = {
    edit.__name__: edit
    for edit in (
        *(set_title, set_facility, add_facility, remove_facility, set_flow, set_weight),
        *(set_settings, set_shape, set_part, add_rule, remove_rule),
        *(set_hold, keep_variant, open_variant, remove_variant, back_to_today),
    )
}
