"""Today's layout from a file, with the sides' names, the prices and any idle facilities."""

import math
import os
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from srflp.errors import InputError
from srflp.instance import Instance, basis_of
from srflp.problem.derived import derived
from srflp.problem.proposals import NEEDS_PLACES, proposal_of
from srflp.readers.layouts import named_sides, numbered_sides, read_stated
from srflp.readers.layouts.survey import Survey
from srflp.readers.messages import some
from srflp.readers.options import ReadOptions, columns_argument
from srflp.result import Result
from srflp.rules import Rule
from srflp.statement.fields import FIELDS
from srflp.statement.todays_layout import share_facilities
from srflp.support.flows import Flows
from srflp.support.keywords import keyword
from srflp.support.paths import blaming, label, warn
from srflp.support.text import format_number, name_key, suggestion

# These are set aside while today's layout is read, since they need it, the rules or all facilities.
_NEEDING_MORE = ("move_cost", "years", "loop", "one_way", "keep_walls", "depths")


def with_today(
    instance: Instance, today: Any, changes: dict[str, Any], options: ReadOptions, labels: list[str]
) -> tuple[Instance, list[str]]:
    """Return the instance with today's layout and the changes that it rests on, and notes.

    `labels` are what the rules call the sides.
    """
    obstacles = {key: changes.pop(key) for key in changes.keys() & {"obstacles"}}
    price = {key: changes[key] for key in changes.keys() & {"move_cost"}}
    changes = {key: changes[key] for key in changes.keys() - price.keys()}
    if "side_names" in changes:  # alone, so that the instance's own rules keep their sides
        instance = instance.replace(side_names=changes.pop("side_names"))
    is_file = isinstance(today, str | os.PathLike)
    is_result = isinstance(today, Result) and today.layout is not None
    if not (is_file or (is_result and share_facilities(instance.names, today.instance.names))):
        if options.today_columns:
            flag = columns_argument(options.today_columns)
            raise InputError(
                f"{flag} is for the file of today's layout; add {keyword('today')}", option="today"
            )
        changes = changes | ({} if today is None else {"today": today} | obstacles)
        names = named_sides(Survey(()), instance, labels)
        return instance.replace(side_names=names, **changes).replace(**price), []
    bare = instance.replace(
        **{key: FIELDS[key].default for key in _NEEDING_MORE}, today=None, rules=(), **changes
    )
    source = today if is_file else "the result"
    stated = read_stated(today, bare, options, is_today=True) if is_file else _stated_by(today)
    with blaming(source):
        for doubt in _doubts(instance, stated):
            warn(source, doubt)
        names = named_sides(stated, bare, labels)
        grown, places = _with_idle(bare, stated), _places(stated, names, bare)
        around = obstacles if stated.positions is None else {}  # which an order is packed past
        placed = grown.replace(
            side_names=names, today=places, move_cost=_prices(instance, stated), **around
        )
        rules = [*instance.rules, *(Rule.stay(placed.index(name)) for name in stated.fixed)]
        kept = {key: getattr(instance, key) for key in _NEEDING_MORE} | {"rules": rules}
        if instance.depths:
            kept["depths"] = dict(enumerate(instance.depths))
        whole = placed.replace(**kept | price)
    return whole, _notes(whole, stated, label(source))


def _stated_by(result: Result) -> Survey:
    """Return what a result's file would say."""
    source, stated = result.instance, Survey.of(proposal_of(result.instance, result))
    order = list(map(source.index, stated.order))
    prices = basis_of(source).listed_prices[order]
    return replace(
        stated,
        lengths=tuple(source.lengths[order].tolist()),
        prices=None if np.isnan(prices).all() else tuple(prices.tolist()),
    )


def _listed(stated: Survey, key: str) -> dict[str, float]:
    """Return the lengths or the prices by name, with those of new facilities. A blank is NaN."""
    return {
        str(name): amount
        for part in (stated, stated.new)
        for name, amount in zip(part.order, getattr(part, key) or (), strict=False)
    }


def _prices(instance: Instance, stated: Survey) -> dict[str, float]:
    """Return the file's prices or, if it has no such column, those that the instance has."""
    own = (instance.today and instance.today.move_costs) or ()
    kept = dict(zip(instance.names, np.array(own, float).tolist(), strict=False))
    prices = _listed(stated, "prices") or kept
    return {name: price for name, price in prices.items() if not math.isnan(price)}


def _places(stated: Survey, names: tuple[str, str], instance: Instance) -> Any:
    for what, entries in (
        ("positions", stated.positions),
        ("sides", stated.sides),
        ("aisles", stated.aisles),
    ):
        if entries is not None and len(entries) != len(stated.order):
            raise InputError(f"there are {len(entries)} {what} for {len(stated.order)} names")
    if instance.aisles and not (stated.aisles and stated.positions):
        raise InputError(f"{NEEDS_PLACES}, or else its Centre X and Centre Y")
    sides = numbered_sides(stated, names, instance)
    if stated.positions is not None:
        return replace(stated, sides=sides or None)
    if not sides:
        return list(stated.order)
    by_side: list[list[Any]] = [[] for _ in range(max(instance.rows, len(names)))]
    for facility, side in zip(stated.order, sides, strict=True):
        by_side[side - 1].append(facility)
    return by_side


def _doubts(instance: Instance, stated: Survey) -> Iterator[str]:
    """Yield what looks like a slip: another length, or an idle name much like a missing one."""
    lengths = dict(zip(instance.names, instance.lengths.tolist(), strict=True))
    sized = _listed(stated, "lengths")
    if other := [f for f in sized if f in lengths and abs(sized[f] / lengths[f] - 1) > 1e-6]:
        here, there = format_number(sized[other[0]]), format_number(lengths[other[0]])
        more = f"; {len(other) - 1} more differ too" * (len(other) > 1)
        yield f"{other[0]!r} is {here} long here, but the plant's {there} is used{more}"
    missing = lengths.keys() - sized.keys()
    for name in sorted(sized.keys() - lengths.keys())[:20]:
        if hint := suggestion(name, missing):
            yield f"{name!r} has no flow, and is taken for an idle facility{hint}"


def _with_idle(instance: Instance, stated: Survey) -> Instance:
    """Add the names that have a length in today's file, and no flow."""
    known = set(map(name_key, instance.names))
    sized = _listed(stated, "lengths").items()
    idle = {name: size for name, size in sized if name_key(name) not in known and size > 0}
    for name in stated.new.order:
        if name not in idle:
            instance.index(name)  # a misspelt name must not pass for a facility that is new
    if not idle:
        return instance
    flows = Flows(instance.num_facilities + len(idle), instance.pairs, instance.trips)
    lengths = np.append(instance.lengths, list(idle.values()))
    return instance.replace(
        lengths=lengths,
        flows=flows,
        names=[*instance.names, *idle],
        length_unit=instance.length_unit,
    )


def _notes(instance: Instance, stated: Survey, file: str) -> list[str]:
    data, names = derived(instance), np.array(instance.names, dtype=object)
    is_new = np.isnan(data.homes)
    idle, new = names[(data.store.totals == 0) & ~is_new].tolist(), names[is_new].tolist()
    how = "packed from the left wall" if stated.positions is None else "at the positions given"
    parts = [
        f"Today's layout is from {file}, {how}{', with prices' * bool(stated.prices)}.",
        *stated.notes,
    ]
    parts += [f"Fixed where they stand: {some(stated.fixed, 10)}."] if stated.fixed else []
    parts += [f"Idle, with a place and no flow: {some(idle, 10)}."] if idle else []
    parts += [f"New, with no place today: {some(new, 10)}."] if new else []
    return [" ".join(parts)]
