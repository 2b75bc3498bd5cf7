"""The moves of a layout in an order that can be carried out.

A facility waits for those that stand on its new place. Where such waits form rings, some
facilities are parked elsewhere. Each set of rings that hang together is one stage.
"""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from srflp.geometry import Places
from srflp.instance import Instance, basis_of, geometry_of
from srflp.layout import Layout, places_of
from srflp.moves import Move, moves_of, outlay_of
from srflp.support.arrays import Floats, Ints
from srflp.support.cycles import components, fewest_breakers, reversed_graph
from srflp.support.decimals import tidied
from srflp.support.tolerances import as_precise_as

SECONDS = 1.0  # for the proof that no fewer can be parked

Action = Literal["move", "park", "place"]
Waits = dict[int, set[int]]  # for each facility that gets a new place, those that stand there


@dataclass(frozen=True)
class Step:
    """One thing for the riggers to do.

    The action is "move" straight to the new place, "park" somewhere else, or "place" from there
    or from delivery.
    """

    facility: int
    name: str
    stage: int
    action: Action

    def to_dict(self) -> dict[str, Any]:
        """Return this entry of a result's `steps`."""
        return {"name": self.name, "stage": self.stage, "action": self.action}


@dataclass(frozen=True)
class Stage:
    """One move, or a ring of moves that wait for each other. Stages count from 1.

    `cost` and `outlay` are those reached at its end. There is no cost while a new facility is
    still to come, or a flow has no way.
    """

    stage: int
    cost: float | None
    outlay: float | None


class Staging(NamedTuple):
    """All steps and stages, and whether it is proved that fewer facilities cannot be parked."""

    steps: tuple[Step, ...]
    stages: tuple[Stage, ...]
    parks_fewest: bool

    def to_dict(self) -> dict[str, Any]:
        return {
            "steps": [step.to_dict() for step in self.steps],
            "stages": [vars(stage).copy() for stage in self.stages],
            "parks_fewest": self.parks_fewest,
        }


def staging_of(instance: Instance, layout: Layout, seconds: float = SECONDS) -> Staging | None:
    """Return the way from today's layout to another, unless facilities overlap in that."""
    basis, places = basis_of(instance), places_of(instance, layout)
    if instance.today is None or basis.facilities.overlap(places):
        return None
    moves = {move.facility: move for move in moves_of(instance, layout)}
    changed = [f for f in layout.order if f in moves or np.isnan(basis.homes.centres[f])]
    waits = _waits(instance, places, changed)
    groups = components(waits)
    stages = list(_in_turn(groups, waits, _Tally(instance, places, groups), moves))
    inner = [{f: waits[f].intersection(group) for f in group} for group, _ in stages]
    parked, are_fewest = _to_be_parked(inner, instance.lengths.tolist(), seconds)
    steps = (
        Step(f, instance.names[f], number, action if f in moves else "place")
        for number, own in enumerate(inner, start=1)
        for f, action in _steps(own, parked)
    )
    return Staging(tuple(steps), tuple(_reached(instance, layout, stages, moves)), are_fewest)


def _waits(instance: Instance, places: Places, changed: list[int]) -> Waits:
    basis, waits = basis_of(instance), {f: set[int]() for f in changed}
    clashes = basis.geometry.clashes(places, basis.homes, instance.lengths, basis.depths)
    for coming, standing in clashes:
        if coming != standing and coming in waits and standing in waits:
            waits[coming].add(standing)
    return waits


class _Change(NamedTuple):
    """What a stage adds to the cost of the trips that have a length, and to the others' number."""

    cost: float
    undefined: int


class _Tally:
    """What each group of moves would change, if it came next.

    A trip has two ends, so the cost is a quadratic function of which groups are done.
    """

    def __init__(self, instance: Instance, places: Places, groups: list[list[int]]) -> None:
        from scipy.sparse import csr_array

        basis, size = basis_of(instance), len(groups) + 1  # the last for those that stay
        group_of = np.full(instance.num_facilities, len(groups))
        for k, group in enumerate(groups):
            group_of[group] = k
        self._changes = np.zeros((2, size))
        self._between = [csr_array((size, size))] * 2
        is_directed = basis.geometry.is_directed
        for a, b, flow in [basis.flows.trips] if is_directed else basis.flows.pairs_in_parts():
            changes = np.minimum(group_of[a], group_of[b]) < len(groups)
            a, b = a[changes], b[changes]
            self._add(group_of[a], group_of[b], flow[changes], _lengths(instance, places, a, b))

    def _add(self, one: Ints, other: Ints, flow: Floats, lengths: Floats) -> None:
        from scipy.sparse import csr_array

        size, is_known = self._changes.shape[1], np.isfinite(lengths)
        for k, amounts in enumerate([flow * np.where(is_known, lengths, 0), 1.0 * ~is_known]):
            neither, first, second, both = amounts
            joint = both - first - second + neither
            self._changes[k] += np.bincount(one, first - neither + joint * (one == other), size)
            self._changes[k] += np.bincount(other, second - neither, size)
            between = csr_array((joint * (one != other), (one, other)), (size, size))
            self._between[k] = self._between[k] + between + between.T

    @property
    def savings(self) -> Floats:
        return np.asarray(-self._changes[0])

    def take(self, group: int) -> _Change:
        """Count a group as done, and return what that has changed."""
        change = _Change(float(self._changes[0, group]), round(self._changes[1, group]))
        for changes, between in zip(self._changes, self._between, strict=True):
            line = slice(*between.indptr[group : group + 2])
            changes[between.indices[line]] += between.data[line]
        return change


def _lengths(instance: Instance, places: Places, a: Ints, b: Ints) -> Floats:
    """Return what a trip costs with neither end in its new place, the first, the second, or both.

    It is NaN where an end has no place yet.
    """
    n, homes = instance.num_facilities, basis_of(instance).homes
    centres, rows = np.append(homes.centres, places.centres), np.append(homes.rows, places.rows)
    sources = a + n * np.array([[0], [1], [0], [1]])
    targets = b + n * np.array([[0], [0], [1], [1]])
    costs = geometry_of(instance).trip_cost(
        Places(np.nan_to_num(centres), rows), sources.ravel(), targets.ravel()
    )
    return np.where(np.isnan(centres[sources] + centres[targets]), np.nan, costs.reshape(4, -1))


def _in_turn(
    groups: list[list[int]], waits: Waits, tally: _Tally, moves: dict[int, Move]
) -> Iterator[tuple[list[int], _Change]]:
    """Of the groups that wait for no other, yield the one that saves most for its outlay.

    A new facility comes as soon as it can, since the plant cannot work without it.
    """
    group_of = {f: k for k, group in enumerate(groups) for f in group}
    earlier = {
        k: {group_of[g] for f in own for g in waits[f]} - {k} for k, own in enumerate(groups)
    }
    later, open_waits = reversed_graph(earlier), np.array([len(own) for own in earlier.values()])
    outlays = _outlays(groups, moves)
    is_new = np.array([group[0] not in moves for group in groups])
    for _ in groups:
        ready = np.flatnonzero(open_waits == 0)
        savings = tally.savings[ready]
        with np.errstate(divide="ignore", invalid="ignore"):
            returns = np.nan_to_num(savings / outlays[ready])
        best = int(ready[np.lexsort([-savings, -returns, ~is_new[ready]])[0]])
        open_waits[[best, *later[best]]] -= 1
        yield groups[best], tally.take(best)


def _outlays(groups: list[list[int]], moves: dict[int, Move]) -> Floats:
    """Unless all moves have a price, each counts 1."""
    are_priced = all(move.price is not None for move in moves.values())
    prices = {f: (move.price or 0) if are_priced else 1 for f, move in moves.items()}
    return np.array([sum(prices.get(f, 0) for f in group) for group in groups], float)


def _reached(
    instance: Instance,
    layout: Layout,
    stages: list[tuple[list[int], _Change]],
    moves: dict[int, Move],
) -> Iterator[Stage]:
    """The costs count back from the layout's own, so that the last stage has that."""
    to_come = np.cumsum([_Change(0, 0), *(change for _, change in stages[:0:-1])], axis=0)[::-1]
    size, outlay = layout.cost + abs(to_come[:, 0]).max(), outlay_of(instance, ())
    for number, (group, _) in enumerate(stages, start=1):
        rest, undefined = to_come[number - 1].tolist()
        if undefined or not math.isfinite(size):
            cost = None
        else:
            cost = as_precise_as(layout.cost - rest, size) if rest else layout.cost
        own = outlay_of(instance, tuple(moves[f] for f in group if f in moves))
        outlay = None if outlay is None or own is None else tidied(outlay + own)
        yield Stage(number, cost, outlay)


def _to_be_parked(
    stages: list[Waits], lengths: Sequence[float], seconds: float
) -> tuple[set[int], bool]:
    """Small stages go first, so that a large one cannot take their time."""
    deadline = time.monotonic() + seconds
    found = [fewest_breakers(own, lengths, deadline) for own in sorted(stages, key=len)]
    return {f for own in found for f in own.nodes}, all(own.are_fewest for own in found)


def _steps(waits: Waits, may_park: set[int]) -> Iterator[tuple[int, Action]]:
    """Yield a stage's steps. A facility is parked only when nothing else can be done."""
    waits, waiting = {f: set(own) for f, own in waits.items()}, reversed_graph(waits)
    ready = deque(f for f in waits if not waits[f])
    standing, candidates = set(waits), [f for f in waits if f in may_park]
    while ready or standing:
        action: Action
        if ready:
            f = ready.popleft()
            action = "move" if f in standing else "place"
        else:
            candidates = [f for f in candidates if f in standing]
            f = max(candidates, key=lambda f: sum(len(waits[g]) == 1 for g in waiting[f]))
            action = "park"
        yield f, action
        if f in standing:
            for other in sorted(waiting[f]):
                waits[other].remove(f)
                if not waits[other]:  # one that is parked goes first, to free its room
                    ready.insert(len(ready) if other in standing else 0, other)
        standing.discard(f)
