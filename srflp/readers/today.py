"""Today's layout from a file, with the sides' names, the prices and any idle facilities."""

import math
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from srflp.errors import InputError
from srflp.instance import Instance
from srflp.layout import Proposal
from srflp.problem.derived import derived
from srflp.readers.layouts import named_sides, read_stated
from srflp.readers.messages import some
from srflp.readers.options import ReadOptions
from srflp.readers.sources.paths import blaming, label, warn
from srflp.support.flows import Flows
from srflp.support.text import format_number, name_key, suggestion
from srflp.today import side_number


def with_today(
    instance: Instance, today: Any, changes: dict[str, Any], options: ReadOptions, labels: list[str]
) -> tuple[Instance, list[str]]:
    """Return the instance with today's layout and the changes that it rests on, and notes."""
    price = {key: changes[key] for key in changes.keys() & {"move_cost"}}
    changes = {key: changes[key] for key in changes.keys() - price.keys()}
    if not isinstance(today, str | os.PathLike):
        changes = changes | ({} if today is None else {"today": today})
        placed = instance.replace(side_names=named_sides(labels, instance), **changes)
        return placed.replace(**price), []
    bare = instance.replace(today=None, rules=(), move_cost=None, years=None, **changes)
    stated = read_stated(today, bare, options, is_today=True)
    with blaming(today):
        names = named_sides([*stated.side_names, *map(str, stated.sides or ()), *labels], bare)
        for doubt in _doubts(instance, stated):
            warn(today, doubt)
        places, prices = _places(stated, bare, names), _prices(instance, stated)
        placed = _with_idle(bare, stated).replace(side_names=names, today=places, move_cost=prices)
        kept = {"rules": instance.rules, "move_cost": instance.move_cost, "years": instance.years}
        whole = placed.replace(**kept | price)
    return whole, _notes(whole, stated, label(today))


def _prices(instance: Instance, stated: Proposal) -> dict[Any, float]:
    """Return the file's prices or, if it has no such column, those that the instance has."""
    known = zip(instance.names, (instance.today and instance.today.move_costs) or (), strict=False)
    pairs = zip(stated.order, stated.prices, strict=True) if stated.prices else known
    return {f: price for f, price in pairs if price is not None and not math.isnan(price)}


def _places(stated: Proposal, instance: Instance, names: tuple[str, str]) -> Any:
    for what, entries in (("positions", stated.positions), ("sides", stated.sides)):
        if entries is not None and len(entries) != len(stated.order):
            raise InputError(f"there are {len(entries)} {what} for {len(stated.order)} names")
    if stated.positions is None:
        sides = [side_number(side, names) for side in stated.sides or [1] * len(stated.order)]
        rows = [
            [f for f, own in zip(stated.order, sides, strict=True) if own == side]
            for side in (1, 2)
        ]
        return rows if stated.sides else rows[0]
    return stated


def _doubts(instance: Instance, stated: Proposal) -> Iterator[str]:
    """Yield what looks like a slip: another length, or an idle name much like a missing one."""
    lengths = dict(zip(instance.names, instance.lengths.tolist(), strict=True))
    sized = dict(zip(map(str, stated.order), stated.lengths or (), strict=False))
    if other := [f for f in sized if f in lengths and abs(sized[f] / lengths[f] - 1) > 1e-6]:
        here, there = format_number(sized[other[0]]), format_number(lengths[other[0]])
        more = f"; {len(other) - 1} more differ too" * (len(other) > 1)
        yield f"{other[0]!r} is {here} long here, but the plant's {there} is used{more}"
    missing = lengths.keys() - sized.keys()
    for name in sorted(sized.keys() - lengths.keys())[:20]:
        if hint := suggestion(name, missing):
            yield f"{name!r} has no flow, and is taken for an idle facility{hint}"


def _with_idle(instance: Instance, stated: Proposal) -> Instance:
    """Add the names that have a length in today's file, and no flow."""
    known = set(map(name_key, instance.names))
    sized = zip(map(str, stated.order), stated.lengths or (), strict=False)
    if not (
        idle := {name: size for name, size in sized if name_key(name) not in known and size > 0}
    ):
        return instance
    flows = Flows(instance.num_facilities + len(idle), instance.pairs, instance.trips)
    lengths = np.append(instance.lengths, list(idle.values()))
    return instance.replace(lengths=lengths, flows=flows, names=[*instance.names, *idle])


def _notes(instance: Instance, stated: Proposal, file: str) -> list[str]:
    data, names = derived(instance), np.array(instance.names, dtype=object)
    is_new = np.isnan(data.homes)
    idle, new = names[(data.store.totals == 0) & ~is_new].tolist(), names[is_new].tolist()
    how = "packed from the left wall" if stated.positions is None else "at the positions given"
    parts = [
        f"Today's layout is from {file}, {how}{', with prices' * bool(stated.prices)}.",
        *stated.notes,
    ]
    parts += [f"Idle, with a place and no flow: {some(idle, 10)}."] if idle else []
    parts += (
        [f"New, with no place today: {some(new, 10)}. So today has no cost to compare with."]
        if new
        else []
    )
    return [" ".join(parts)]
