"""A run: its control and its incumbent, and what passes between them."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from srflp.errors import OutputError
from srflp.geometry import Places
from srflp.instance import Instance
from srflp.layout import Layout, standing
from srflp.problem.derived import derived
from srflp.problem.problems import problem_of
from srflp.problem.spacing import lay_out
from srflp.result import Progress
from srflp.rules import Rule
from srflp.runtime.control import CLOCK, Control, available_cores
from srflp.runtime.incumbent import Curve, Incumbent
from srflp.support.arrays import Array, Floats
from srflp.support.tolerances import RESOLUTION
from srflp.verifier import broken_rules, check_layout

__all__ = ["CLOCK", "Callback", "Run", "available_cores"]

Callback = Callable[[Progress], object]
_MOST_SKETCHES = 64


class Run(Control):
    """All that the methods of one solve share.

    Methods offer layouts, raise the bound, and look at `stopped` several times a second.
    `cost` and `bound` are those of the objective, which with `years` includes the outlay.
    """

    def __init__(
        self,
        instance: Instance,
        *,
        time_limit: float = math.inf,
        target: float = -math.inf,
        seed: int = 0,
        threads: int | None = None,
        callback: Callback | None = None,
        parent: Run | None = None,
        plans_by: str | None = None,
    ) -> None:
        super().__init__(time_limit, threads, parent)
        self.instance, self.problem, self.seed = instance, problem_of(instance), seed
        self.incumbent = Incumbent(instance, plans_by)
        self.facing: Sequence[int] = range(instance.num_facilities)
        self.suspects: Sequence[Rule] = instance.rules  # of a contradiction
        self.time_to_best: float | None = None
        self.history: list[Progress] = []
        # Layouts that a bound thinks good. They may overlap, and only guide the search.
        self.sketches: deque[Places] = deque(maxlen=_MOST_SKETCHES)
        self.notes: list[str] = []
        self.failed_outputs: list[str] = []
        self.is_exhausted = False  # whether a proof has looked at all layouts of the best cost
        self.callback_error: Exception | None = None
        self._target, self._callback = target, callback

    @property
    def best(self) -> Layout | None:
        """The best layout so far."""
        return self.incumbent.best

    @property
    def cost(self) -> float:
        """The best value so far, infinite while there is no layout."""
        return self.incumbent.merit.value

    @property
    def bound(self) -> float | None:
        """The best lower bound so far."""
        return self.incumbent.bound

    @property
    def is_impossible(self) -> bool:
        """Whether it is proved that there is no layout."""
        return self.bound == math.inf

    @property
    def proved(self) -> bool:
        """Whether the bound shows that the best layout is optimal."""
        return self.bound is not None and self.would_prove(self.bound)

    def would_prove(self, bound: float) -> bool:
        """Whether this bound would show that."""
        return self.incumbent.would_prove(bound)

    @property
    def stated_bound(self) -> float | None:
        """The bound, raised to the best cost if no other cost fits between them."""
        if self.bound is None or self.is_impossible:
            return None
        return self.incumbent.stated(self.bound, self.cost)

    def offer(self, order: Iterable[int]) -> None:
        """Keep a single row in this order, if it obeys all rules and is the cheapest so far.

        Where the rules allow both, it is mirrored if that brings it nearer to `facing`.
        """
        instance, row = self.instance, list(order)
        assert derived(instance).is_free_row, "an order says nothing of sides and moves"
        if derived(instance).mirror_symmetric:
            offsets = np.arange(len(row)) - (len(row) - 1) / 2
            row = row[::-1] if offsets @ np.argsort(self.facing)[row] < 0 else row
        layout, _, fits = lay_out(instance, row)
        self._take(layout, lambda: fits and not broken_rules(instance, row))

    def offer_centres(self, x: Floats, sides: Array) -> None:
        """Do the same for centres and sides on the floor, and for their images that move less."""
        data, floor = derived(self.instance), derived(self.instance).floor
        images = floor.images(x, sides, data.objective.is_mirror_symmetric)

        def spending(spot: tuple[Floats, Array]) -> tuple[float, int]:
            moved = floor.moved(*spot)
            return floor.prices[moved].sum(), moved.sum()

        # All cost the same, so the one that spends least and obeys the rules is the best.
        for y, own in sorted([*images, (floor.at_the_wall(x), sides)], key=spending):
            layout = standing(self.instance, floor.places(y, own))
            self.offer_layout(layout)
            is_settled = self.best is layout or layout.cost > self.cost * (1 + RESOLUTION)
            if is_settled and not self.incumbent.frontier:
                break

    def offer_layout(self, layout: Layout) -> None:
        """Do the same for a layout as it stands, or in a free row for its order."""
        if derived(self.instance).is_free_row:
            self.offer(layout.order)
        else:
            self._take(layout, lambda: not check_layout(self.instance, layout))

    def _take(self, layout: Layout, obeys: Callable[[], bool]) -> None:
        if self.incumbent.take(layout, obeys):
            self.time_to_best = self.elapsed
            self._record()

    def raise_bound(self, bound: float) -> None:
        """Keep a valid lower bound, if it is the best so far."""
        bound = max(float(bound), 0.0)
        if math.isfinite(bound) and (self.bound is None or bound > self.bound):
            self.incumbent.bound = bound
            self._record()

    def raise_curve(self, curve: Curve, is_complete: bool = False) -> None:
        """Keep a bound for each amount of spending. If it `is_complete`, no plan is missing."""
        self.is_exhausted |= is_complete
        if frontier := self.incumbent.frontier:
            frontier.curves.append(curve)
            frontier.is_complete |= is_complete
            self._finished |= is_complete
        if (bound := curve(math.inf)) == math.inf:
            self.rule_out()
        self.raise_bound(bound)

    def rule_out(self, suspects: Sequence[Rule] | None = None) -> None:
        """Take the proof that no layout obeys the rules, or even some of them."""
        self.incumbent.bound, self._finished = math.inf, True
        self.suspects = suspects or self.suspects

    @contextmanager
    def phase(self, name: str, seconds: float = math.inf) -> Iterator[None]:
        """Name a part of the run, and give it at most this many seconds.

        If it ends in an error, no bound from it is kept.
        """
        bound, since, frontier = self.bound, len(self.history), self.incumbent.frontier
        curves = list(frontier.curves) if frontier else []
        try:
            with super().phase(name, seconds):
                yield
        except Exception:
            self.withdraw_bounds(bound, since, curves)
            raise

    def withdraw_bounds(
        self, bound: float | None = None, since: int = 0, curves: Iterable[Curve] = ()
    ) -> None:
        """Go back to an earlier bound, also in the history from some entry on."""
        self.incumbent.bound = bound
        self.history[since:] = [replace(state, lower_bound=bound) for state in self.history[since:]]
        if frontier := self.incumbent.frontier:
            frontier.curves, frontier.is_complete = list(curves), False

    @property
    def stage(self) -> str:
        """The name of the last phase that was begun."""
        return self._phase

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Keep the run going if a file cannot be written. The caller is told at its end."""
        try:
            yield
        except OutputError as error:
            self.failed_outputs.append(str(error))

    def _progress(self, phase: str) -> Progress:
        return Progress(phase, self.elapsed, self.cost if self.best else None, self.stated_bound)

    def _record(self) -> None:
        has_enough = self.best is not None and self.cost <= self._target
        self._finished |= has_enough or (self.proved and not self.incumbent.frontier)
        self.history.append(self._progress(self._phase))
        self._report()

    def _tell(self, phase: str) -> None:
        try:
            if self._callback:
                self._callback(replace(self._progress(phase), layout=self.best))
        except Exception as error:
            self.callback_error = error
            raise
