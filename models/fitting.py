"""An order that fits all upper limits on distances, or a proof that there is none.

The row is filled from the left, with backtracking, in whole numbers. For the order so far, the
earliest starts are longest paths. They only grow as the row does, so a facility that would
start too late, or a cycle that pushes for ever, rules out every way to go on.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple, TypeVar

import networkx as nx

from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.problem.sequencing import Stop, UndecidedError
from srflp.support.decimals import as_decimals, exact_arithmetic, whole_numbers

T = TypeVar("T")
Guide = dict[int, tuple[float, ...]]  # of facilities that are alike otherwise, the least goes first

_REMEMBERED_UP_TO = 500  # facilities, beyond which a record of dead ends takes too much memory
_MOST_GROUPS = 100  # that are tried alone
_MOST_DEAD_ENDS = 500_000


class Fitting:
    """The search for one instance. It can be advanced several times.

    Taking facilities out of a layout breaks no rule but a fixed place. So groups of facilities
    that rules tie together are also tried alone, where a contradiction shows much sooner.
    The search for the whole row then tries their orders first, one group after another.
    """

    def __init__(self, instance: Instance, sizes: _Sizes | None = None) -> None:
        sizes, n = sizes or _Sizes(instance), instance.num_facilities
        ties = nx.Graph()
        for rule in instance.rules:
            nx.add_path(ties, [*rule.indices, *[n] * (len(rule.indices) == 1)])
        ruled = set(ties) - {n}
        rest_matters = instance.hall_length is not None or any(p for _, p in sizes.rules.pins)
        self._rest = [] if rest_matters else [f for f in range(n) if f not in ruled]
        self._begin = partial(_Search, sizes, ruled, set(range(n)) - ruled - set(self._rest))
        groups = [group - {n} for group in nx.connected_components(ties)]
        self._guide: Guide = {f: (min(group), 0) for group in groups for f in group}
        self._whole, self._is_guided = self._begin(), bool(sizes.tied) and len(groups) > 1
        groups = [g for g in groups if g != ruled and len(g) > 1]
        groups = sorted(groups, key=len, reverse=True)[:_MOST_GROUPS] + [ruled] * rest_matters
        self._parts = [_Search(sizes, group, set()) for group in groups]

    def advance(self, steps: int, stop: Stop) -> list[int] | None:
        """Return an order that fits, or None if there is none.

        Raises UndecidedError after so many steps, or once `stop` says so.
        """
        for part in list(self._parts):
            try:
                if (order := part.advance(steps // len(self._parts), stop)) is None:
                    return None
            except UndecidedError:
                continue
            self._parts.remove(part)
            if self._is_guided and len(order) < len(self._guide):
                self._guide |= {f: (min(order), k) for k, f in enumerate(order)}
                self._whole = self._begin(self._guide)
        order = self._whole.advance(steps, stop)
        return None if order is None else order + self._rest


@exact_arithmetic
def shortest_hall(instance: Instance, steps: int, stop: Stop) -> float:
    """Return the length that a hall needs, where only the instance's own is too short.

    Raises UndecidedError if one of its searches takes more than so many steps.
    """
    sizes = _Sizes(instance)
    spaces = sum(max(own.values()) for own in sizes.apart.values())
    short, enough = int(sizes.end), sum(sizes.strides) + spaces + sum(sizes.earliest.values())
    hall = as_decimals([instance.hall_length])[0] - short * sizes.unit
    while enough > short + 1:
        sizes.end = middle = (short + enough) // 2
        fits = Fitting(instance, sizes).advance(steps, stop) is not None
        short, enough = (short, middle) if fits else (middle, enough)
    return float(hall + enough * sizes.unit)


class _Sizes:
    """All distances as whole numbers. A stride is a length with the clearance."""

    @exact_arithmetic
    def __init__(self, instance: Instance) -> None:
        self.n = n = instance.num_facilities
        self.rules, spans = derived(instance).sequence, derived(instance).spans
        margins = as_decimals([instance.clearance, derived(instance).leeway])
        numbers = [*margins, *derived(instance).exact_lengths, *as_decimals(spans.length)]
        (clearance, leeway, *rest), self.unit = whole_numbers(numbers)
        self.strides = [length + clearance for length in rest[:n]]
        self.end = math.inf  # of the last stride
        self.earliest: dict[int, int] = {}
        self.ends: dict[int, float] = {}
        self.apart: dict[int, dict[int, int]] = defaultdict(dict)  # the space beyond the clearance
        self.arcs = [(a, b, self.strides[a]) for a, b in self.rules.before]  # b >= a + weight
        self.tied: list[tuple[int, int, int]] = []  # with the most space between the two
        for a, b, upper, length in zip(*(x.tolist() for x in spans[:3]), rest[n:], strict=True):
            if b > n:
                self.end = length + leeway + clearance
            elif a == n and upper:
                self.ends[b] = min(self.ends.get(b, math.inf), length + leeway + clearance)
            elif a == n:
                self.earliest[b] = max(self.earliest.get(b, 0), length)
            elif upper:
                reach = length + leeway - clearance
                self.arcs += [(b, a, -self.strides[a] - reach), (a, b, -self.strides[b] - reach)]
                self.tied.append((a, b, reach))
            else:
                self.apart[a][b] = self.apart[b][a] = length - clearance
        # The space that a facility keeps to whichever stands before it.
        self.least_spaces = {
            f: min(own.values()) for f, own in self.apart.items() if len(own) == n - 1
        }


class _State(NamedTuple):
    """The row so far, in terms of the facilities that have rules."""

    starts: dict[int, int]  # the earliest of each, placed or not
    placed: tuple[int, ...]
    fills: tuple[int, ...]  # the strides without rules before the first placed one, and after each
    last: int  # the facility that ends the row, with or without rules; -1 at first
    size: int
    loose: int  # the strides without rules that are still to come


class _Search:
    """Fits some facilities with rules, and some without, which differ in their strides alone."""

    def __init__(
        self, sizes: _Sizes, ruled: set[int], free: set[int], guide: Guide | None = None
    ) -> None:
        self.guide = guide
        self.sizes, self.size, rules = sizes, len(ruled) + len(free), sizes.rules
        self.free: dict[int, list[int]] = defaultdict(list)
        for f in sorted(free, key=lambda f: -sizes.strides[f]):
            self.free[sizes.strides[f]].append(f)
        self.ends = {f: min(sizes.ends.get(f, math.inf), sizes.end) for f in sorted(ruled)}
        self.arcs = _lists((a, (b, weight)) for a, b, weight in sizes.arcs if b in ruled)
        self.earlier = _lists((b, a) for a, b in rules.before)
        self.beside = _lists([*rules.neighbours, *((b, a) for a, b in rules.neighbours)])
        ends = {0: 0, sizes.n - 1: self.size - 1}
        self.pins = [
            (f, ends.get(place, place))
            for f, place in rules.pins
            if f in ruled and (self.size == sizes.n or place in ends)
        ]
        self.dead: dict[object, list[int]] = {}
        starts = {f: sizes.earliest.get(f, 0) for f in self.ends}
        root = _State(starts, (), (0,), -1, 0, sum(sizes.strides[f] for f in free))
        self.stack = [(root, self._children(root))] if self._settles(root, starts) else []

    def advance(self, steps: int, stop: Stop) -> list[int] | None:
        while self.stack:
            state, children = self.stack[-1]
            if not self._waiting(state):
                rest = [f for alike in self.free.values() for f in alike]
                return [state.last for state, _ in self.stack[1:]] + rest
            steps -= 1
            if steps < 0 or stop():
                raise UndecidedError
            if (child := next(children, None)) is None:
                self._remember(self.stack.pop()[0])
            elif self._settles(child, child.placed[-1:]) and not self._is_dead(child):
                self.stack.append((child, self._children(child)))
        return None

    def _waiting(self, state: _State) -> list[int]:
        placed = set(state.placed)
        return [f for f in self.ends if f not in placed]

    def _front(self, state: _State) -> int:
        ends = (state.starts[f] + self.sizes.strides[f] for f in state.placed[-1:])
        return sum(ends) + state.fills[-1]

    def _children(self, state: _State) -> Iterator[_State]:
        """Try what can start at once, the most urgent first; then a filler; then empty space."""
        waiting, front = self._waiting(state), self._front(state)
        forced = {f for f, place in self.pins if place == state.size}
        forced |= {f for f in self.beside[state.last] if f in waiting}
        barred = {f for f, place in self.pins if place != state.size}
        barred |= {f for f in waiting if any(g in waiting for g in self.earlier[f])}
        able = [f for f in waiting if f not in barred and forced <= {f}]
        ranks = self.guide or self._due(state)
        able.sort(key=lambda f: (state.starts[f], self.ends[f], ranks.get(f, (math.inf,))))
        yield from (self._with_ruled(state, f) for f in able if state.starts[f] <= front)
        for stride, alike in () if forced else self.free.items():
            if alike:
                fills, f = (*state.fills[:-1], state.fills[-1] + stride), alike.pop()
                yield _State(
                    dict(state.starts),
                    state.placed,
                    fills,
                    f,
                    state.size + 1,
                    state.loose - stride,
                )
                alike.append(f)
        yield from (self._with_ruled(state, f) for f in able if state.starts[f] > front)

    def _due(self, state: _State) -> Guide:
        """Return where each must end that has to stay near a placed one, if that one stays put."""
        placed, strides, due = set(state.placed), self.sizes.strides, Guide()
        for one, other, reach in self.sizes.tied:
            for a, b in ((one, other), (other, one)):
                if a in placed:
                    end = (state.starts[a] + strides[a] + reach + strides[b],)
                    due[b] = min(due.get(b, end), end)
        return due

    def _with_ruled(self, state: _State, f: int) -> _State:
        placed, fills = (*state.placed, f), (*state.fills, 0)
        return _State(dict(state.starts), placed, fills, f, state.size + 1, state.loose)

    def _settles(self, state: _State, changed: Iterable[int]) -> bool:
        """Push the starts to the right as the rules demand. Return whether all is in time."""
        starts, waiting = state.starts, self._waiting(state)
        if not state.placed:
            starts |= {f: max(start, state.fills[0]) for f, start in starts.items()}
            changed = list(starts)
        rank, queue = {f: k for k, f in enumerate(state.placed)}, deque(changed)
        depth = dict.fromkeys(queue, 0)  # of the path that set a start; a long one has a cycle
        while queue:
            f = queue.popleft()
            for g, weight in self._arcs_from(state, f, rank, waiting):
                if starts[f] + weight > starts[g]:
                    starts[g], depth[g] = starts[f] + weight, depth[f] + 1
                    if depth[g] >= len(starts):
                        return False
                    queue.append(g)
        in_time = all(starts[f] + self.sizes.strides[f] <= end for f, end in self.ends.items())
        return in_time and self._has_room(state, waiting)

    def _arcs_from(
        self, state: _State, f: int, rank: dict[int, int], waiting: list[int]
    ) -> Iterator[tuple[int, int]]:
        yield from self.arcs[f]
        if f in rank:
            stride, k = self.sizes.strides[f], rank[f]
            for g in state.placed[k + 1 : k + 2] or waiting:
                yield g, stride + state.fills[k + 1]
            for g, space in self.sizes.apart[f].items():
                if rank.get(g, math.inf) > k:
                    yield g, stride + space

    def _has_room(self, state: _State, waiting: list[int]) -> bool:
        """Whether the rest would fit if facilities could be cut in pieces (Jackson's rule)."""
        sizes, now = self.sizes, self._front(state)
        least_spaces = sorted(sizes.least_spaces.get(f, 0) for f in waiting)[
            : -1 if state.last < 0 else None
        ]
        if (
            now + state.loose + sum(sizes.strides[f] for f in waiting) + sum(least_spaces)
            > sizes.end
        ):
            return False
        jobs = [(state.starts[f], self.ends[f], sizes.strides[f]) for f in waiting]
        begun: list[tuple[float, int]] = [(sizes.end, state.loose)]
        for start, end, length in [*sorted(jobs), (math.inf, 0, 0)]:
            while begun and now < start:
                due, rest = heapq.heappop(begun)
                done = int(min(rest, start - now))
                now += done
                if now > due:
                    return False
                if done < rest:
                    heapq.heappush(begun, (due, rest - done))
            if length:
                now = max(now, int(start))
                heapq.heappush(begun, (end, length))
        return True

    def _outlook(self, state: _State) -> tuple[object, list[int]] | None:
        """Return what is left to place and from where on, if the future depends on no more."""
        waiting = self._waiting(state)
        is_open = any((a in waiting) != (b in waiting) for a, b, _ in self.sizes.tied)
        if is_open or self.size > _REMEMBERED_UP_TO:
            return None
        last = state.last if state.last in self.ends else -1
        key = (last, *waiting, *map(len, self.free.values()))
        return key, [self._front(state), *(state.starts[f] for f in waiting)]

    def _remember(self, state: _State) -> None:
        if len(self.dead) < _MOST_DEAD_ENDS and (outlook := self._outlook(state)):
            self.dead[outlook[0]] = outlook[1]

    def _is_dead(self, state: _State) -> bool:
        if not (outlook := self._outlook(state)) or outlook[0] not in self.dead:
            return False
        return all(a <= b for a, b in zip(self.dead[outlook[0]], outlook[1], strict=True))


def _lists(pairs: Iterable[tuple[int, T]]) -> dict[int, list[T]]:
    lists = defaultdict(list)
    for key, value in pairs:
        lists[key].append(value)
    return lists
