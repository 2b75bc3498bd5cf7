"""Groups that share no flow and no rule, solved one by one and put side by side.

Taking the other groups out of a layout leaves a layout of one group, so the groups' optima add
up to a bound, and side by side they cost just that. This fails where a rule counts places or
metres from the wall.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from srflp.instance import Instance
from srflp.layout import Layout
from srflp.methods import stages
from srflp.methods.stages import Request
from srflp.models.bounds import linked_groups
from srflp.problem.derived import derived
from srflp.result import Progress
from srflp.rules import KINDS
from srflp.runtime.run import Run
from srflp.support.arrays import Array
from srflp.support.tolerances import NOISE

Solver = Callable[[Run, Request], None]

_SMALL = 16  # facilities, which the table proves in a millisecond or so
_MOST_PARTS = 5000  # groups; any more are searched together
_LONGEST_TURN = 3600.0  # seconds, so that without a time limit each group still gets its turn


def separate_groups(instance: Instance) -> list[Array]:
    """Return the groups that can be solved apart, the largest last."""
    whole = [np.arange(instance.num_facilities)]
    links = derived(instance).store.adjacency if derived(instance).is_sparse else instance.flows
    if len(groups := linked_groups(links)) == 1 or not instance.rules:
        return groups
    from scipy.sparse import csr_array

    ties = np.array([(rule.indices[0], rule.indices[-1]) for rule in instance.rules])
    both = csr_array((np.ones(2 * len(ties)), (ties.ravel(), ties[:, ::-1].ravel())), links.shape)
    groups = linked_groups(links + both)
    ends = set(_ends(instance))
    return whole if any(len(ends.intersection(group)) > 1 for group in groups) else groups


def _ends(instance: Instance) -> dict[int, int]:
    """Return -1 for a facility that must be first, and 1 for one that must be last."""
    places = ((rule, KINDS[rule.kind].place) for rule in derived(instance).order_rules)
    return {rule.indices[0]: 1 if place else -1 for rule, place in places if place is not None}


def _fewer(groups: list[Array], instance: Instance) -> list[Array]:
    """Make one group of the smallest, where there are too many, but for those at the ends."""
    if len(groups) <= _MOST_PARTS:
        return groups
    ends = set(_ends(instance))
    small, kept = groups[:-_MOST_PARTS], groups[-_MOST_PARTS:]
    kept += [group for group in small if not ends.isdisjoint(group)]
    rest = [group for group in small if ends.isdisjoint(group)]
    return [*kept, np.sort(np.concatenate(rest))] if rest else kept


class _Part:
    """Some facilities as an instance of their own, with what is known of it."""

    def __init__(self, whole: Instance, members: Array, places: Array) -> None:
        self.members, self.instance = members, whole.subset(members.tolist())
        self.layout = Layout.from_order(self.instance, np.argsort(places[members]).tolist())
        self.bound, self.proved = 0.0, self.layout.cost == 0
        self.rank = sum(_ends(self.instance).values()), places[members].mean()


class Apart:
    """The parts of a run's instance. Each begins in the order that the run's best layout has."""

    def __init__(self, run: Run, groups: list[Array]) -> None:
        assert run.best is not None
        self.run, self._next_offer = run, 0.0
        places, instance = np.argsort(run.best.order), run.instance
        ruled = {f for rule in instance.rules for f in rule.indices}
        # Any order of so few is best.
        largest_idle = 2 if derived(instance).objective.is_mirror_symmetric else 1
        is_idle = [len(g) <= largest_idle and ruled.isdisjoint(g) for g in groups]
        idle = [g for g, flag in zip(groups, is_idle, strict=True) if flag]
        busy = _fewer([g for g, flag in zip(groups, is_idle, strict=True) if not flag], instance)
        self.parts = [_Part(instance, group, places) for group in busy if not run.stopped]
        if idle:
            members = np.concatenate(sorted(idle, key=lambda group: places[group[0]]))
            places[members] = len(places) + np.arange(len(members))
            self.parts.append(part := _Part(instance, np.sort(members), places))
            part.bound, part.proved = part.layout.cost, True

    def solve(self, solver: Solver, options: Request) -> None:
        """Prove the small parts, and share the time among the others by their size."""
        if self.run.stopped:  # and so some parts may be missing
            return
        for part in self._open():
            if len(part.members) <= _SMALL and not len(derived(part.instance).spans.length):
                self._work(part, lambda run, _: stages.prove_by_dp(run), options, math.inf)
        if len(self._open()) > 1 and options.iterations is None:  # lest a stop find some untouched
            self._turn(solver, replace(options, iterations=1))
        self._turn(solver, options)
        if options.iterations is None and len(self._open()) < len(self.parts):
            self._turn(solver, options)  # with the time that the proofs have left over
        self._offer()

    def _open(self) -> list[_Part]:
        return [part for part in self.parts if not part.proved]

    def _turn(self, solver: Solver, options: Request) -> None:
        parts = self._open()
        left = sum(len(part.members) for part in parts)
        for part in parts:
            share, left = len(part.members) / left, left - len(part.members)
            seconds = self.run.remaining if not left else min(self.run.remaining, _LONGEST_TURN)
            self._work(part, solver, options, seconds * share)

    def _work(self, part: _Part, solver: Solver, options: Request, seconds: float) -> None:
        whole = self.run
        if whole.stopped:
            return

        def take_over(progress: Progress) -> None:
            part.layout, part.proved = run.best or part.layout, run.proved
            part.bound = max(part.bound, progress.lower_bound or 0)
            if whole.elapsed >= self._next_offer:
                with whole.phase(progress.phase):
                    self._offer()

        run = Run(
            part.instance,
            time_limit=seconds,
            seed=whole.seed,
            threads=whole.threads,
            callback=take_over,
            parent=whole,
        )
        with run:
            run.facing = part.layout.order
            run.offer(part.layout.order)
            run.raise_bound(part.bound)
            solver(run, options)

    def _offer(self) -> None:
        """Hand in the whole row, but spend at most a tenth of the time on that."""
        run, began = self.run, self.run.elapsed
        parts = sorted(self.parts, key=lambda part: part.rank)
        order = tuple(np.concatenate([p.members[list(p.layout.order)] for p in parts]).tolist())
        run.offer(order)
        is_kept = run.best is not None and run.best.order in (order, order[::-1])
        if is_kept and all(part.bound >= part.layout.cost for part in parts):
            run.raise_bound(run.cost)
        else:
            run.raise_bound(math.fsum(part.bound for part in parts) * (1 - NOISE))
        self._next_offer = run.elapsed + 10 * (run.elapsed - began)
