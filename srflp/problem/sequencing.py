"""Orders that obey the order rules, or a proof that there are none."""

from __future__ import annotations

import heapq
import itertools
import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter

from srflp.rules import KINDS, Rule

Pair = tuple[int, int]
Stop = Callable[[], bool]

_ALWAYS_MINIMAL = 25  # so few rules are gone through even when time is up
_SURE_WORK = 10**5  # places times blocks, which are searched even when time is up


class UndecidedError(Exception):
    """The search was stopped before it found an order or ruled all out."""


@dataclass(frozen=True)
class OrderRules:
    """The order rules for n facilities, reduced to three kinds.

    `before` holds pairs (left, right), `neighbours` pairs in either order, and `pins`
    pairs (facility, 0-based place).
    """

    n: int
    before: tuple[Pair, ...]
    neighbours: tuple[Pair, ...]
    pins: tuple[Pair, ...]
    oriented: bool = False  # whether something else tells left from right

    @classmethod
    def of(cls, n: int, rules: Iterable[Rule], oriented: bool = False) -> OrderRules:
        before, neighbours, pins = set(), set(), set()
        for rule in rules:
            a, b, kind = rule.indices[0], rule.indices[-1], KINDS[rule.kind]
            if kind.precedes:
                before.add((a, b))
            if kind.touches:
                neighbours.add((min(a, b), max(a, b)))
            if kind.arity == 1:
                pins.add((a, int(rule.value) - 1 if kind.place is None else kind.place % n))
        return cls(
            n, tuple(sorted(before)), tuple(sorted(neighbours)), tuple(sorted(pins)), oriented
        )

    def __bool__(self) -> bool:
        return bool(self.before or self.neighbours or self.pins)

    @property
    def needs_wall(self) -> bool:
        """Whether a model of betweenness needs a wall to tell left from right."""
        return bool(self.before or self.pins or self.oriented)

    def precedences(self) -> list[Pair]:
        """Return the pairs (left, right), with those that a place at an end implies."""
        ends = [(f, place) for f, place in self.pins if place in (0, self.n - 1)]
        implied = [
            (g, f) if place else (f, g) for f, place in ends for g in range(self.n) if g != f
        ]
        return [*self.before, *implied]

    def mirrored(self) -> OrderRules:
        """Return the rules as they read from the right."""
        before = tuple(sorted((b, a) for a, b in self.before))
        pins = tuple(sorted((f, self.n - 1 - place) for f, place in self.pins))
        return replace(self, before=before, pins=pins)

    def chains(self) -> list[list[int]] | None:
        """Return the facilities that have rules, as runs of neighbours; None if impossible."""
        links: dict[int, list[int]] = {f: [] for f, _ in self.pins}
        links |= {f: [] for pair in self.before + self.neighbours for f in pair}
        for a, b in self.neighbours:
            links[a].append(b)
            links[b].append(a)
        if any(len(others) > 2 for others in links.values()):
            return None
        chains, seen = [], set()
        for end in sorted(links):
            if len(links[end]) < 2 and end not in seen:
                chain = [end]
                while onward := [f for f in links[chain[-1]] if f not in chain[-2:]]:
                    chain += onward
                chains.append(chain)
                seen.update(chain)
        return chains if len(seen) == len(links) else None  # the rest lie on cycles


def find_order(
    rules: OrderRules, preference: Sequence[int], stop: Stop = lambda: False
) -> list[int] | None:
    """Return an allowed order close to the preferred one, or None if there is none.

    Raises UndecidedError if the search is hard and `stop` asks it to end.
    """
    if not rules:
        return list(preference)
    blocks = _blocks(rules, {f: place for place, f in enumerate(preference)})
    if blocks is None or not _narrow(blocks, rules.n):
        return None
    ruled = {f for block in blocks for way in block.ways.values() for f in way}
    free = [(rank, f) for rank, f in enumerate(preference) if f not in ruled]
    if rules.n * len(blocks) > _SURE_WORK:
        for priority in (lambda block: block.rank, _urgency(blocks, rules.n)):
            if order := _without_backtracking(blocks, free, priority):
                return order
    return _Backtracking(blocks, free, rules.n).solve(stop)


def minimal_conflict(
    rules: Sequence[Rule], contradict: Callable[[Sequence[Rule]], bool], stop: Stop
) -> tuple[tuple[Rule, ...], bool]:
    """Drop every rule that a contradiction does not need. Also say whether that was finished."""
    kept = list(rules)
    for size in (len(rules) >> k for k in range(len(rules).bit_length())):  # halving, down to 1
        for start in reversed(range(0, len(kept), size)):
            if len(kept) > _ALWAYS_MINIMAL and stop():
                return tuple(kept), False
            rest = kept[:start] + kept[start + size :]
            try:
                if contradict(rest):
                    kept = rest
            except UndecidedError:
                return tuple(kept), False
    return tuple(kept), True


@dataclass(eq=False)
class _Block:
    """A run of neighbours. `ways` gives its members' order for each start; key None for any."""

    size: int
    ways: dict[int | None, list[int]]
    rank: int
    earlier: set[_Block] = field(default_factory=set)
    later: set[_Block] = field(default_factory=set)
    first: int = 0  # it lies within places first to end - 1
    end: int = 0

    def members(self, start: int) -> list[int] | None:
        fits = self.first <= start <= self.end - self.size
        return self.ways.get(start, self.ways.get(None)) if fits else None


def _blocks(rules: OrderRules, rank: dict[int, int]) -> list[_Block] | None:
    """Return the blocks, each after all that must precede it; None if impossible."""
    chains = rules.chains()
    if chains is None:
        return None
    successors, places = defaultdict(list), defaultdict(list)
    for a, b in rules.before:
        successors[a].append(b)
    for f, place in rules.pins:
        places[f].append(place)
    home: dict[int, _Block] = {}
    for chain in chains:
        ways: dict[int | None, list[int]] = {}
        for way in sorted((chain, chain[::-1]), key=lambda way: rank[way[0]]):
            offset = {f: k for k, f in enumerate(way)}
            starts = {place - offset[f] for f in way for place in places[f]}
            ordered = all(offset[a] < offset.get(b, rules.n) for a in way for b in successors[a])
            if ordered and len(starts) <= 1:
                ways.setdefault(min(starts, default=None), way)
        home |= dict.fromkeys(chain, _Block(len(chain), ways, min(rank[f] for f in chain)))
    for a, b in rules.before:
        if home[a] is not home[b]:
            home[a].later.add(home[b])
            home[b].earlier.add(home[a])
    graph = {b: sorted(b.earlier, key=lambda other: other.rank) for b in home.values()}
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError:
        return None


def _narrow(blocks: list[_Block], n: int) -> bool:
    """Give each block its window of places. Return False if they cannot all fit."""
    fixed = [(s, b) for b in blocks for s in b.ways if s is not None and len(b.ways) == 1]
    owner = {place: b for start, b in fixed for place in range(start, start + b.size)}

    def first_fit(block: _Block, starts: range) -> int | None:
        pinned = [start for start in block.ways if start is not None and start in starts]
        for start in starts if None in block.ways else sorted(pinned)[:: starts.step]:
            if all(owner.get(start + k, block) is block for k in range(block.size)):
                return start
        return None

    for block in blocks:
        earliest = max((b.first + b.size for b in block.earlier), default=0)
        if (start := first_fit(block, range(earliest, n - block.size + 1))) is None:
            return False
        block.first = start
    for block in reversed(blocks):
        end = min((b.end - b.size for b in block.later), default=n)
        if (start := first_fit(block, range(end - block.size, block.first - 1, -1))) is None:
            return False
        block.end = start + block.size
    by_end = sorted(blocks, key=lambda b: b.end)
    firsts = {b.first for b in blocks} if owner else {0}
    return all(_has_room(first, (b for b in by_end if b.first >= first)) for first in firsts)


def _has_room(place: int, by_end: Iterable[_Block]) -> bool:
    """Whether blocks, laid from this place on with the most urgent first, all end in time."""
    for block in by_end:
        place += block.size
        if place > block.end:
            return False
    return True


def _without_backtracking(
    blocks: list[_Block], free: list[Pair], priority: Callable[[_Block], int]
) -> list[int] | None:
    """Take what is pinned to the next place, and else the first that is ready. None if stuck."""
    starts = {b: [s for s in b.ways if s is not None and b.members(s)] for b in blocks}
    pinned = {own[0]: block for block, own in starts.items() if own}  # the preferred way round
    waiting = {block: len(block.earlier) for block in blocks}
    ready: list[tuple[int, int, _Block | None]] = [(rank, f, None) for rank, f in free]
    numbers, order = itertools.count(), list[int]()

    def release(block: _Block) -> None:
        if not waiting[block] and None in block.ways:
            heapq.heappush(ready, (priority(block), ~next(numbers), block))

    for block in blocks:
        release(block)
    while ready or waiting:
        if (chosen := pinned.get(len(order))) not in waiting:
            if not ready:
                return None
            _, facility, chosen = heapq.heappop(ready)
        if chosen is None:
            order.append(facility)
        elif waiting.pop(chosen) or not (members := chosen.members(len(order))):
            return None
        else:
            order += members
            for later in chosen.later:
                waiting[later] -= 1
                release(later)
    return order


def _urgency(blocks: list[_Block], n: int) -> Callable[[_Block], int]:
    """Return a priority that puts first what must precede a fixed place inside the row."""
    due: dict[_Block, int] = {}
    for block in reversed(blocks):
        own = [] if None in block.ways or block.end == n else [block.end]
        if dates := own + [due[later] for later in block.later if later in due]:
            due[block] = min(dates)
    return lambda block: due[block] - n - 1 if block in due else block.rank


class _Backtracking:
    """Fills the row from the left, and backtracks. Facilities without rules are all alike."""

    def __init__(self, blocks: list[_Block], free: list[Pair], n: int) -> None:
        self.n, self.free, self.work = n, free, 0
        self.blocks = sorted(blocks, key=lambda b: (b.end, b.rank))
        self.bit = {block: 1 << k for k, block in enumerate(self.blocks)}
        self.needs = {b: sum(self.bit[other] for other in b.earlier) for b in blocks}
        self.dead: set[Pair] = set()

    def solve(self, stop: Stop) -> list[int] | None:
        """Restart with other priorities and more patience; dead ends stay known."""
        shuffler = random.Random(0)
        for attempt in itertools.count():
            if attempt == 1:  # long blocks are the hard ones to fit
                for block in self.blocks:
                    block.rank = block.end - self.n * (block.size + 1)
            elif attempt:
                for block in self.blocks:
                    block.rank = -shuffler.randint(1, self.n * block.size)
            try:
                return self._descend(int(100 * 1.5**attempt), stop)
            except UndecidedError:
                if self._must_stop(stop):
                    raise
        raise AssertionError

    def _must_stop(self, stop: Stop) -> bool:
        return self.work > _SURE_WORK and stop()

    def _descend(self, patience: int, stop: Stop) -> list[int] | None:
        order: list[int] = []
        stack = [(0, 0, self._choices(0, 0))]
        while stack:
            self.work += len(self.blocks) + 100
            if patience < 0 or self._must_stop(stop):
                raise UndecidedError
            place, placed, choices = stack[-1]
            del order[place:]
            if (choice := next(choices, None)) is None:
                self.dead.add((place, placed))
                stack.pop()
                patience -= 1
                continue
            order += choice[1]
            if len(order) == self.n:
                return order
            state = (len(order), placed | choice[0])
            if state not in self.dead:
                stack.append((*state, self._choices(*state)))
        return None

    def _choices(self, place: int, placed: int) -> Iterator[tuple[int, list[int]]]:
        """Yield (bit, members) for all that can come next, the preferred first."""
        waiting = [b for b in self.blocks if not placed & self.bit[b]]
        options: dict[object, tuple[int, int, _Block | None, list[int]]] = {}
        for block in sorted(waiting, key=lambda b: b.rank):
            if not self.needs[block] & ~placed and (members := block.members(place)):
                # Blocks that nothing else depends on differ in their size and window alone.
                alike = not block.later and None in block.ways
                option = (block.rank, self.bit[block], block, members)
                options.setdefault((block.size, block.end) if alike else block, option)
        if spare := self.n - place - sum(b.size for b in waiting):
            rank, facility = self.free[-spare]
            options[None] = (rank, 0, None, [facility])
        for _, bit, chosen, members in sorted(options.values(), key=lambda option: option[:2]):
            if _has_room(place + len(members), (b for b in waiting if b is not chosen)):
                yield bit, members
