"""Any hall as a floor whose sides are its stretches."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import chain, permutations

import numpy as np

from srflp.geometry import Geometry, Places
from srflp.geometry.loop import Loop
from srflp.geometry.ways import Ways
from srflp.instance import Instance, basis_of
from srflp.problem.floor import (
    ANY_SIDE,
    SOLVER_TOLERANCE,
    Floor,
    centre_limits,
    limits_on_moves,
    ruled_sides,
)
from srflp.problem.spans import Spans
from srflp.rules import KINDS
from srflp.statement.room import room_of
from srflp.support.arrays import Array, Floats, Ints
from srflp.support.decimals import common_unit, rounded
from srflp.support.flows import Flows
from srflp.support.tolerances import DIGITS

_SLACK, _MOST_SLACK = 2e-11, 1e-7  # of the longest row, and of the shortest facility
_PRECISION = 13  # that a position has, of the longest row
_FINEST_STEP = 1e-7  # of the longest row; a finer one is no common unit


@dataclass(frozen=True)
class HallFloor(Floor):
    """Lengths are in the instance's own unit, and each centre counts from its aisle's start.

    Today's facility on an obstacle has the nearest stretch for its home, out of which it juts.
    """

    halves: Floats
    depths: Floats
    row_of: Ints  # by stretch
    starts: Floats
    ends: Floats
    seams: Ints  # (m, 2) the first and the last stretch of each row that runs on round a loop
    kinds: Ints  # by facility
    spans: list[Floats]  # by kind: (m, 3) the stretch, start and end of each that may hold it
    ways: Ways
    groups: Ints  # by facility: the same for those that flows join, if the hall has parts

    @classmethod
    def of(cls, instance: Instance, spans: Spans, whole_hall: bool = False) -> HallFloor:
        """Lay out an instance. But for the `whole_hall`, a loop that turns freely starts at 0."""
        basis, halves = basis_of(instance), instance.lengths / 2
        geometry, horizon = basis.geometry, _horizon(instance, spans)
        listed = [(row, *own) for row in range(geometry.rows) for own in geometry.stretches(row)]
        rows, starts, ends = np.array(listed).reshape(-1, 3).T
        row_of, turns_freely = rows.astype(np.int64), _turns_freely(instance) and not whole_hall
        ends = np.minimum(ends, horizon - instance.clearance if turns_freely else horizon)
        kinds, room = _kinds(instance, geometry.sides_of(row_of), ends)
        home, home_side = _in_stretches(basis.homes, row_of, starts, ends)
        lowest, highest, gaps = centre_limits(spans, halves, spans.length, horizon)
        ways = geometry.ways(horizon)
        return cls(
            geometry=geometry,
            spaces=True,
            unit=Decimal(1),
            is_whole=False,
            slack=max(min(_SLACK * horizon, _MOST_SLACK * halves.min()), DIGITS * horizon),
            clearance=instance.clearance,
            reach=halves + instance.clearance / 2,
            lowest=lowest,
            highest=highest,
            gaps=gaps,
            side=np.full(len(halves), ANY_SIDE),
            home=home,
            surveyed=basis.homes.centres,
            home_side=home_side,
            **limits_on_moves(instance),
            step_of_ways=_step_of_ways(instance, spans, room, ways),
            halves=halves,
            depths=basis.depths,
            row_of=row_of,
            starts=starts.copy(),
            ends=ends,
            seams=_seams(geometry, row_of[:0] if turns_freely else row_of),
            kinds=kinds,
            spans=room,
            ways=ways,
            groups=_groups(basis.flows, ways),
        )

    @property
    def rows(self) -> int:
        """The number of stretches."""
        return len(self.row_of)

    @cached_property
    def aisle_of(self) -> Ints:
        """The aisle of each stretch."""
        return self.geometry.aisles_of(self.row_of)

    @cached_property
    def part_of(self) -> Ints:
        """The part of the hall in which each stretch lies. No way leads from one to another."""
        return self.ways.parts()[self.ways.nodes[self.ways.first_gates[self.aisle_of]]]

    @property
    def longest_way(self) -> float:
        """More than any trip that has a way can cost."""
        ways, geometry = self.ways, self.geometry
        lengths = ways.gates[ways.first_gates[1:] - 1].sum() + sum(link[2] for link in ways.links)
        across = geometry.crossings.max() * len(geometry.sides)
        return float(2 * lengths * max(geometry.backtracking, 1) + across)

    @property
    def walls(self) -> Floats:
        return np.array([self.ends + self.clearance / 2, self.starts - self.clearance / 2])

    def facing(self) -> list[tuple[int, int]]:
        pairs: list[tuple[int, int]] = []
        rows = {row: np.flatnonzero(self.row_of == row) for row in np.unique(self.row_of).tolist()}
        for aisle in np.unique(self.aisle_of):
            for one, other in permutations(np.unique(self.row_of[self.aisle_of == aisle]), 2):
                a, b = rows[one][:, None], rows[other]
                i, j = np.nonzero((self.starts[a] < self.ends[b]) & (self.starts[b] < self.ends[a]))
                pairs += zip(rows[one][i].tolist(), b[j].tolist(), strict=True)
        return sorted(pairs)

    def places(self, x: Floats, sides: Array) -> Places:
        is_home = ~self.moved(x, sides) & ~self.is_new
        decimals = _PRECISION - math.ceil(math.log10(self.ends.max()))
        return Places(np.where(is_home, self.surveyed, np.round(x, decimals)), self.row_of[sides])

    def spot(self, places: Places) -> tuple[Floats, Array]:
        return _in_stretches(places, self.row_of, self.starts, self.ends)

    def cost(self, x: Floats, sides: Array, flows: Flows) -> float:
        return self.geometry.rough_cost(Places(x, self.row_of[sides]), flows)

    def tidied(self, centres: Floats) -> Floats:
        """Take a solver's centre within its tolerance of today's, or of a whole step, as that."""
        step = self.step_of_ways
        whole = rounded(np.rint(centres / step) * step) if step else centres
        for tidy in (whole, self.surveyed):
            centres = np.where(
                abs(centres - tidy) < SOLVER_TOLERANCE * self.ends.max(), tidy, centres
            )
        return centres

    def at_the_wall(self, x: Floats) -> Floats:
        return x

    def images(self, x: Floats, sides: Array, mirrors: bool) -> Iterator[tuple[Floats, Array]]:
        return iter(())

    def ranges(self, f: int) -> tuple[Ints, Floats, Floats]:
        """Return the stretches in which f may stand, with its least and greatest centre in each."""
        stretches, starts, ends = self.spans[self.kinds[f]].T
        low = np.maximum(starts + self.halves[f], self.lowest[f])
        high = np.minimum(ends - self.halves[f], self.highest[f])
        fits = low <= high + self.slack
        return stretches[fits].astype(np.int64), low[fits], np.maximum(low, high)[fits]

    def may_stay(self, f: int) -> bool:
        """Whether today's place is open to f, if it has one."""
        (stretches, low, high), home = self.ranges(f), self.home[f]
        is_within = (low - self.slack <= home) & (home <= high + self.slack)
        return bool(np.isnan(home) or (is_within & (stretches == self.home_side[f])).any())

    def completed(self, order: Array) -> tuple[Floats, Array]:
        """Give the new facilities stretches, the long ones first, each where it leaves least room.

        Where none has room, a stretch is overfilled.
        """
        x, sides, strides = self.home.copy(), self.home_side.copy(), 2 * self.reach
        free = self.walls[0] - self.walls[1]
        free -= np.bincount(sides[~self.is_new], strides[~self.is_new], self.rows)
        parts, new = self._parts_for_groups(free), order[self.is_new[order]]
        choices = np.array([len(own) for own in self.spans])[self.kinds[new]]
        for f in new[np.lexsort([-strides[new], choices])].tolist():
            stretches, low, _ = self.ranges(f)
            if len(stretches):
                left = free[stretches] - strides[f]
                is_apart = self.part_of[stretches] != parts[self.groups[f]]
                k = np.lexsort([abs(left), is_apart, left < -self.slack])[0]
                x[f], sides[f] = low[k], stretches[k]
            else:
                x[f] = self.starts[0] + self.halves[f]
            free[sides[f]] -= strides[f]
        return self._pushed_apart(x, sides, np.argsort(order)), sides

    def _parts_for_groups(self, free: Floats) -> Ints:
        """Return a part of the hall for each group: that of today, or else the emptiest."""
        room, parts = np.bincount(self.part_of, free), np.full(self.groups.max() + 1, -1)
        parts[self.groups[~self.is_new]] = self.part_of[self.home_side[~self.is_new]]
        needs = np.bincount(self.groups, np.where(self.is_new, 2 * self.reach, 0))
        for group in np.argsort(-needs).tolist():
            parts[group] = room.argmax() if parts[group] < 0 else parts[group]
            room[parts[group]] -= needs[group]
        return parts

    def _pushed_apart(self, x: Floats, sides: Array, ranks: Ints) -> Floats:
        """Push to the right until each new facility keeps the clearance, and back from the wall."""
        for stretch in np.unique(sides[self.is_new]).tolist():
            own = np.flatnonzero(sides == stretch)
            own = own[
                np.lexsort([ranks[own], np.round(x[own] - self.halves[own], _PRECISION // 2)])
            ]
            packed = np.cumsum(2 * self.reach[own]) - self.reach[own]
            shifts = np.maximum.accumulate(x[own] - packed)
            end, start = self.walls[:, stretch]
            x[own] = packed + np.minimum(shifts, max(end - 2 * self.reach[own].sum(), start))
        return x


def _horizon(instance: Instance, spans: Spans) -> float:
    """Return the longest row. An aisle without an end gets one that no best layout passes."""
    basis = basis_of(instance)
    longest = max(map(basis.geometry.row_length, range(basis.geometry.rows)))
    if math.isfinite(longest):
        return longest
    marks = [0, *(own.end for own in instance.obstacles), *(own.end for own in instance.areas)]
    last = np.nanmax(np.append(np.array(marks, float), basis.homes.centres + instance.lengths))
    return float(
        np.ceil(
            last + (instance.lengths + instance.clearance).sum() + spans.length[~spans.upper].sum()
        )
    )


def _turns_freely(instance: Instance) -> bool:
    """Whether a loop's one row costs the same however it is turned, so that it can start at 0."""
    is_held = any(KINDS[rule.kind].sided for rule in instance.rules) or instance.today
    is_bare = not (instance.obstacles or instance.areas)
    return (
        instance.loop
        and instance.rows == 1
        and is_bare
        and not is_held
        and instance.num_facilities > 1
    )


def _kinds(instance: Instance, sides: Ints, ends: Floats) -> tuple[Ints, list[Floats]]:
    """Tell facilities apart by the room that they may take, and by the side that a rule gives."""
    room, wanted = room_of(basis_of(instance), instance.areas), ruled_sides(instance)
    pairs, kinds = np.unique(np.column_stack([room.kinds, wanted]), axis=0, return_inverse=True)
    spans = []
    for kind, side in pairs.tolist():
        own = np.fromiter(chain.from_iterable(room.spans[kind]), float).reshape(-1, 3)
        stretches = own[:, 0].astype(np.int64)
        own[:, 2] = np.minimum(own[:, 2], ends[stretches])
        spans.append(own if side == ANY_SIDE else own[sides[stretches] == side + 1])
    return kinds.ravel(), spans


def _in_stretches(
    places: Places, row_of: Ints, starts: Floats, ends: Floats
) -> tuple[Floats, Ints]:
    """A place in a row without any stretch becomes one before the start of the first."""
    x, sides = places.centres.copy(), np.zeros(len(places.rows), np.int64)
    for row in np.unique(places.rows[places.is_placed]).tolist():
        own = np.flatnonzero((places.rows == row) & places.is_placed)
        if len(stretches := np.flatnonzero(row_of == row)):
            middles = (ends[stretches[:-1]] + starts[stretches[1:]]) / 2
            sides[own] = stretches[np.searchsorted(middles, x[own])]
        else:
            x[own] -= 2 * (abs(np.nanmax(places.centres)) + ends.max()) * (row + 1)
    return x, sides


def _seams(geometry: Geometry, row_of: Ints) -> Ints:
    seams = [
        np.flatnonzero(row_of == row)[[0, -1]]
        for row in np.unique(row_of).tolist()
        if isinstance(geometry, Loop) and geometry.is_open_at_zero(row)
    ]
    return np.array(seams, np.int64).reshape(-1, 2)


def _groups(flows: Flows, ways: Ways) -> Ints:
    if not ways.parts().any():
        return np.zeros(flows.n, np.int64)
    from scipy.sparse.csgraph import connected_components

    return np.asarray(connected_components(flows.adjacency, directed=False)[1], np.int64)


def _step_of_ways(instance: Instance, spans: Spans, room: list[Floats], ways: Ways) -> float:
    """In a best layout, each centre lies some lengths and clearances from a fixed point.

    A separation on a plan is measured aslant, and so can hold a centre anywhere.
    """
    basis = basis_of(instance)
    if instance.aisles and len(spans.length):
        return 0.0
    numbers = [
        *(instance.lengths / 2, np.array([instance.clearance]), spans.length),
        *(abs(np.nan_to_num(basis.homes.centres)), basis.geometry.crossings, ways.gates),
        np.array([length for *_, length in ways.links]),
        *(own[:, 1:].ravel() for own in room),
    ]
    step = common_unit(numbers)
    return step if step > _FINEST_STEP * ways.gates.max() else 0.0
