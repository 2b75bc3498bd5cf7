"""Quick proofs that a hall has no layout, each with its reason."""

from collections.abc import Iterator

import numpy as np

from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.problem.hall_floor import HallFloor
from srflp.rules import Rule, amount_of
from srflp.support.arrays import Array

_MOST_KINDS = 200  # that are each held against their own room

_MOST_NAMED = 10


def lack_of_room(instance: Instance) -> str:
    """Say why there can be no layout, if that is plain."""
    return next(_reasons(instance, derived(instance).hall), "")


def _reasons(instance: Instance, floor: HallFloor) -> Iterator[str]:
    n, names = len(floor.reach), instance.names
    ranges = [floor.ranges(f) for f in range(n)]
    for f, (stretches, _, _) in enumerate(ranges):
        if not len(stretches):
            yield f"No stretch has a place for {names[f]} under its rules."
    yield from _moves_beyond_the_limits(instance, floor, list(map(floor.may_stay, range(n))))
    everywhere = np.unique(np.concatenate([own[0] for own in ranges]))
    if lack := _lack(instance, floor, np.arange(n), everywhere):
        yield f"The hall is too small: the facilities {lack}."
    for kind in range(len(floor.spans))[:_MOST_KINDS]:
        members = np.flatnonzero(floor.kinds == kind)
        if lack := _lack(
            instance, floor, members, np.unique(np.concatenate([ranges[f][0] for f in members]))
        ):
            yield f"{names[members[0]]} and those with the same demands {lack}."
    if floor.part_of.any():
        yield from _parted(instance, floor, [set(floor.part_of[own[0]].tolist()) for own in ranges])


def _moves_beyond_the_limits(
    instance: Instance, floor: HallFloor, may_stay: list[bool]
) -> Iterator[str]:
    leaving = np.flatnonzero(np.logical_not(may_stay))
    for f in leaving[floor.stays[leaving]]:
        yield f"{instance.names[f]} must stay, but may not stand where it does."
    if len(leaving) > floor.max_moves or floor.prices[leaving].sum() > floor.budget:
        named = ", ".join(instance.names[f] for f in leaving[:_MOST_NAMED])
        if len(leaving) > _MOST_NAMED:
            named += f" and {len(leaving) - _MOST_NAMED} more"
        yield (
            f"These may not stand where they do, and the limits do not let them all move: {named}."
        )


def _lack(instance: Instance, floor: HallFloor, members: Array, stretches: Array) -> str:
    """The last facility of each stretch is spared its clearance."""
    need = (2 * floor.reach - floor.crowding[0])[members].sum()
    room = (floor.walls[0] - floor.walls[1])[stretches].sum()
    if need <= room + len(members) * floor.slack:
        return ""
    needed, had = (
        amount_of(instance, Rule.hall_length(1), float(f"{x:.9g}")) for x in (need, room)
    )
    clearances = " with their clearances" if floor.clearance else ""
    return f"need {needed}{clearances}, and the stretches that are open to them hold {had}"


def _parted(instance: Instance, floor: HallFloor, parts: list[set[int]]) -> Iterator[str]:
    """All that flows join must stand in one part of the hall."""
    names, (first, second, _) = instance.names, instance.pairs
    for f in np.flatnonzero(floor.stays):
        parts[f] = {int(floor.part_of[floor.home_side[f]])}
    for a, b in zip(first.tolist(), second.tolist(), strict=True):
        if parts[a].isdisjoint(parts[b]):
            yield f"No way leads from any place of {names[a]} to any place of {names[b]}."
    for group in np.flatnonzero(np.bincount(floor.groups) > 1):
        members = np.flatnonzero(floor.groups == group)
        common = set.intersection(*(parts[f] for f in members))
        if all(
            _lack(instance, floor, members, np.flatnonzero(floor.part_of == part))
            for part in common
        ):
            yield (
                "No way leads between some parts of the hall, and no one part can hold "
                f"{names[members[0]]} "
                f"with the {len(members) - 1} that flows join to it. A link would join the parts."
            )
