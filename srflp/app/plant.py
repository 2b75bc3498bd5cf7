"""A plant as plain data that can be edited, and the way to an instance and back.

Facilities go by name. The data may be unfinished, as is a hall with its first aisle, so it is
checked only when it becomes an instance.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, is_dataclass
from typing import Any

import numpy as np

from srflp import InputError, Instance, Rule, Scenario, Today
from srflp.geometry.parts import part_as_dict
from srflp.instance import fields_in_use
from srflp.statement.fields import FIELDS, SHORTHANDS

State = Mapping[str, Any]  # a value is never changed in place
Place = list[Any]  # a centre, a side or None, and an aisle or None

MOST_FACILITIES, MOST_FLOWS = 2000, 200_000
PARTS = ("aisles", "links", "obstacles", "areas")
SETTINGS = (*(key for key, field in FIELDS.items() if field.is_setting), "length_unit", *SHORTHANDS)
EMPTY_PLANT: dict[str, Any] = {
    "facilities": [],  # each with a name, a length, and perhaps a price, a depth and a home
    "flows": {"directed": False, "lines": []},  # two names, and an amount for each scenario
    "scenarios": [],  # each with a name and a weight
    "settings": {},
    "rules": [],
    **{kind: [] for kind in PARTS},
}
_OF_MOVES = ("move_cost", "years", "max_moves", "budget", "keep_walls")


def plant_of(instance: Instance) -> dict[str, Any]:
    """Return an instance as plain data, unless it is too large for a page."""
    if instance.num_facilities > MOST_FACILITIES or len(instance.pairs.flow) > MOST_FLOWS:
        raise InputError(
            f"the workbench takes {MOST_FACILITIES:,} facilities and {MOST_FLOWS:,} flows, and "
            f"this has {instance.num_facilities:,} and {len(instance.pairs.flow):,}; "
            "`srflp solve` takes more"
        )
    keys = [*fields_in_use(instance), *SHORTHANDS]
    stated = {key: _plain(getattr(instance, key)) for key in keys if key in SETTINGS}
    return {
        "facilities": list(_facilities(instance)),
        "flows": {"directed": instance.trips is not None, "lines": _lines(instance)},
        "scenarios": [{"name": own.name, "weight": own.weight} for own in instance.scenarios],
        "settings": {key: value for key, value in stated.items() if value is not None},
        "rules": [_rule(instance, rule) for rule in instance.rules if rule.kind not in SHORTHANDS],
        **{kind: [_part(instance, own) for own in getattr(instance, kind)] for kind in PARTS},
    }


def _plain(value: Any) -> Any:
    if is_dataclass(value) and not isinstance(value, type):
        return asdict(value)
    return list(value) if isinstance(value, tuple) else value


def _facilities(instance: Instance) -> Iterator[dict[str, Any]]:
    nothing: Any = [None] * instance.num_facilities
    today = instance.today or Today(nothing)
    homes = zip(today.centres, today.sides or nothing, today.aisles or nothing, strict=True)
    prices, depths = today.move_costs or nothing, instance.depths or nothing
    for f, home in enumerate(homes):
        yield {
            "name": instance.names[f],
            "length": float(instance.lengths[f]),
            "price": prices[f],
            "depth": depths[f],
            "home": None if home[0] is None else list(home),
        }


def _lines(instance: Instance) -> list[list[Any]]:
    alone = [instance.for_scenario(own.name) for own in instance.scenarios] or [instance]
    amounts: dict[tuple[int, int], list[float]] = {}
    for k, own in enumerate(alone):
        listed = (instance.trips and own.trips) or own.pairs
        for i, j, flow in zip(*(column.tolist() for column in listed), strict=True):
            amounts.setdefault((i, j), [0.0] * len(alone))[k] = flow
    largest_first = sorted(amounts.items(), key=lambda entry: -math.fsum(entry[1]))
    return [[instance.names[i], instance.names[j], own] for (i, j), own in largest_first]


def _rule(instance: Instance, rule: Rule) -> dict[str, Any]:
    return vars(rule) | {"facilities": [instance.names[f] for f in rule.indices]}


def _part(instance: Instance, part: Any) -> dict[str, Any]:
    stated = {key: _plain(value) for key, value in part_as_dict(part).items()}
    lists = stated.keys() & {"allows", "forbids"}
    return stated | {key: [instance.names[f] for f in stated[key]] for key in lists}


def names_of(state: State) -> list[str]:
    """Return the facilities' names."""
    return [facility["name"] for facility in state["facilities"]]


def rule_from(entry: Mapping[str, Any]) -> Rule:
    """Return the rule for an entry of `rules`."""
    return Rule(entry["kind"], tuple(entry["facilities"]), entry["value"], entry["upper"])


def instance_of(state: State) -> Instance:
    """Return the instance, or say what is amiss."""
    return _built(state, _stated(state))


def attempts(state: State) -> Iterator[Instance]:
    """Yield what can be had of a plant that has a fault, so that its hall can still be shown."""
    whole = _stated(state)
    unruled = {key: whole[key] for key in whole.keys() - {"rules", *_OF_MOVES}}
    empty = unruled | {"today": None}
    speck = min(whole["lengths"]) * 1e-6
    areas = [
        {key: own[key] for key in own.keys() - {"allows", "forbids"}} for own in whole["areas"]
    ]
    bare = empty | {"lengths": [speck] * len(whole["names"]), "depths": None, "areas": areas}
    for keywords in (unruled, empty, bare):
        try:
            yield _built(state, keywords)
        except InputError:
            continue


def _stated(state: State) -> dict[str, Any]:
    facilities, today = state["facilities"], _today(state)
    settings = {key: x for key, x in state["settings"].items() if today or key != "move_cost"}
    return {
        "lengths": [own["length"] for own in facilities],
        "names": names_of(state),
        "depths": [own["depth"] for own in facilities],
        "today": today,
        "rules": list(map(rule_from, state["rules"])),
        "name": state["title"],
        **{kind: state[kind] for kind in PARTS},
        **settings,
    }


def _built(state: State, keywords: dict[str, Any]) -> Instance:
    from scipy.sparse import coo_array

    index = {name: k for k, name in enumerate(keywords["names"])}
    lines, scenarios = state["flows"]["lines"], state["scenarios"]
    ends = np.array([[index[a], index[b]] for a, b, _ in lines], np.int64).reshape(-1, 2).T
    amounts = np.array([own for *_, own in lines], float).reshape(-1, len(scenarios) or 1).T
    matrices = [coo_array((own, tuple(ends)), (len(index), len(index))) for own in amounts]
    return Instance(
        flows=None if scenarios else matrices[0],
        flow_rule="directed" if state["flows"]["directed"] else "pairs",
        scenarios=[
            Scenario(own["name"], matrices[k], own["weight"]) for k, own in enumerate(scenarios)
        ],
        **keywords,
    )


def _today(state: State) -> Today | None:
    homes = [own["home"] if has_row(state, own["home"]) else None for own in state["facilities"]]
    if not any(homes):
        return None
    return Today(
        tuple(home and home[0] for home in homes),
        tuple((home and home[1]) or 1 for home in homes),
        tuple(own["price"] for own in state["facilities"]),
        tuple(home and home[2] for home in homes) if state["aisles"] else None,
    )


def has_row(state: State, place: Place | None) -> bool:
    """Whether the hall has the row of a place. One that it has lost is kept, and may come back."""
    if place is None:
        return False
    side, name = place[1] or 1, place[2]
    if not state["aisles"]:
        return name is None and side <= state["settings"].get("rows", 1)
    sides = next((own.get("sides", "both") for own in state["aisles"] if own["name"] == name), "")
    return sides in ("both", "left" if side == 1 else "right")
