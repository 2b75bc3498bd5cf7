"""Branch and bound: which leaf comes next, and who works on it."""

from __future__ import annotations

import heapq
import itertools
import math
import queue
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from typing import Any, Protocol

from threadpoolctl import threadpool_limits

from srflp.models.sdp.admm import Threads, origin
from srflp.models.sdp.node import Leaf, Node
from srflp.models.sdp.problem import Problem
from srflp.problem.features import LEAST_DISTANCES, ORDER, PLACES, supports
from srflp.runtime.memory import available_memory
from srflp.runtime.run import Run
from srflp.support.arrays import Array

Outcome = tuple[list[Leaf], list[Array]]  # what replaces a leaf, and orders to polish

_POLL_SECONDS = 0.05


class Crew(Protocol):
    """Works on several leaves at once."""

    @property
    def size(self) -> int:
        """How many leaves it should be given at a time."""

    def start(self, leaf: Leaf, may_split: bool) -> Any:
        """Return a future of the leaf's `Outcome`."""

    def close(self) -> None:
        """Give up the work under way."""


def explore(
    problem: Problem, leaf: Leaf, run: Run, may_split: bool, threads: Threads | None = None
) -> Outcome:
    """Work on a leaf away from the tree."""
    orders: list[Array] = []
    return Node(problem, leaf, run, orders.append, threads, may_split).work(), orders[-3:]


class _Threads:
    """A thread for each leaf. Where the leaves are fewer, they share the idle ones."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self._problem, self._run, self.size = problem, run, run.threads
        self._pool, self._at_work = ThreadPoolExecutor(run.threads), set[Future[Outcome]]()

    def start(self, leaf: Leaf, may_split: bool) -> Any:
        future = self._pool.submit(explore, self._problem, leaf, self._run, may_split, self._share)
        self._at_work.add(future)
        future.add_done_callback(self._at_work.discard)
        return future

    def _share(self) -> int:
        return self.size // min(max(len(self._at_work), 1), self.size)

    def close(self) -> None:
        self._pool.shutdown(wait=False)


class Tree:
    """Leaves that cover all layouts, so that the least of their bounds is a bound.

    `polish` turns any order into a layout and offers it to the run. Without `keep_proofs`,
    closed leaves keep their multipliers only while those take little memory.
    """

    def __init__(self, run: Run, polish: Callable[[Array], None], keep_proofs: bool) -> None:
        self.run, self.polish, self.keep_proofs = run, polish, keep_proofs
        self.problem = Problem(run.instance)
        self._budget = min(available_memory() // 4, 2**32)
        self._tickets = itertools.count()
        self._here: Node | None = None
        self._away: dict[Any, Leaf] = {}
        x, zero = origin(self.problem)
        self.plant([Leaf((), self.problem.bound(zero, self.problem.allowed(())).value, zero, x)])

    def plant(self, leaves: Iterable[Leaf]) -> None:
        """Begin anew with these leaves."""
        self._waiting: list[tuple[float, int, Leaf]] = []
        self._closed: list[Leaf] = []
        self._bytes, self._closed_bound = 0, math.inf
        self._file(leaves)

    @property
    def leaves(self) -> list[Leaf]:
        """All leaves, as far as they are known here."""
        return [*self._closed, *self._at_work(), *(leaf for *_, leaf in self._waiting)]

    @property
    def bound(self) -> float:
        """The bound for all layouts."""
        least = [entry[0] for entry in self._waiting[:1]]
        return min(self._closed_bound, math.inf, *least, *(leaf.bound for leaf in self._at_work()))

    @property
    def is_plain(self) -> bool:
        """Whether it rests on order rules alone, which is all that files of format 1 know."""
        instance, proofs = self.run.instance, [leaf.multipliers for leaf in self.leaves]
        if not supports({ORDER, PLACES} | LEAST_DISTANCES, instance):
            return False
        return not any(proof and (proof.distances or proof.spacer is not None) for proof in proofs)

    @property
    def has_proofs(self) -> bool:
        """Whether all leaves still hold their multipliers."""
        return all(leaf.multipliers for leaf in self.leaves)

    def solve(
        self, each_round: Callable[[], None] = lambda: None, crew: Crew | None = None
    ) -> None:
        """Raise the run's bound until all leaves are closed or the run stops."""

        def report() -> None:
            self.run.raise_bound(self.bound)
            each_round()

        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.run.raise_bound(self.bound)
        with threadpool_limits(1), closing(crew or _Threads(self.problem, self.run)) as hands:
            while (self._waiting or self._away) and not self.run.stopped:
                if not self._away and (len(self._waiting) == 1 or hands.size == 1):
                    self._work_here(report)
                    continue
                while self._waiting and hands.size > max(len(self._away), 1):
                    leaf = self._next()
                    future = hands.start(leaf, self._bytes <= self._budget)
                    self._away[future] = leaf
                    future.add_done_callback(done.put)
                self._collect(done, _POLL_SECONDS)
                report()
            while self._away and self._collect(done, 0.3):  # they have heard of the stop too
                pass
        self.run.raise_bound(self.bound)

    def _work_here(self, report: Callable[[], None]) -> None:
        """A single leaf gets all threads, each with its own blocks."""
        leaf, may_split = self._next(), self._bytes <= self._budget
        self._here = Node(self.problem, leaf, self.run, self.polish, may_split=may_split)
        leaves = self._here.work(report)
        self._here = None
        self._file(leaves)

    def _collect(self, done: queue.SimpleQueue[Any], seconds: float) -> bool:
        try:
            future = done.get(timeout=seconds)
        except queue.Empty:
            return False
        leaves, orders = future.result()
        del self._away[future]
        self._file(leaves)
        for order in orders:
            self.polish(order)
        return True

    def _at_work(self) -> list[Leaf]:
        return [*self._away.values(), *([self._here.leaf] if self._here else [])]

    def _file(self, leaves: Iterable[Leaf]) -> None:
        for leaf in leaves:
            if leaf.x is None:
                if not self.keep_proofs and self._bytes > self._budget / 16:
                    leaf = replace(leaf, multipliers=None)
                self._closed.append(leaf)
                self._closed_bound = min(self._closed_bound, leaf.bound)
            else:
                heapq.heappush(self._waiting, (leaf.bound, -next(self._tickets), leaf))
            self._bytes += leaf.nbytes

    def _next(self) -> Leaf:
        """Take the leaf that holds the bound down, or the newest when memory is half used."""
        if self._bytes > self._budget / 2:
            entry = min(self._waiting, key=lambda entry: entry[1])
            self._waiting.remove(entry)
            heapq.heapify(self._waiting)
        else:
            entry = heapq.heappop(self._waiting)
        self._bytes -= entry[2].nbytes
        return entry[2]
