"""The best solution and bound of one solve, and the way from an order to a solution."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from srflp.layout import Layout
from srflp.models.milp import absmodel, highs, tolerances
from srflp.models.milp.formulations import decode, holds_places
from srflp.models.milp.program import Program
from srflp.models.milp.translation import Translation
from srflp.problem.derived import derived
from srflp.problem.spacing import lay_out
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats
from srflp.support.tolerances import proves
from srflp.verifier import Footprints, faults_of

Callback = Callable[[Layout | None, float], object]

_COMPLETING = {"mip_max_nodes": 500, "threads": 1}  # as HiGHS completes a partial start


class BestSolution:
    """The model's variables always hold the best solution, and the callback hears of each gain.

    If the model is solved `as_method`, its objective is the cost, and the aim is what `solve`
    calls optimal.
    """

    def __init__(
        self, translation: Translation, run: Run, callback: Callback, as_method: bool
    ) -> None:
        self.translation, self.program = translation, translation.program
        self._run, self._callback, self.as_method = run, callback, as_method
        self.layout: Layout | None = None
        self.x: Floats | None = None
        self.value, self.bound = math.inf, -math.inf
        self._completed: set[int] = set()

    def keep(self, x: Floats) -> bool:
        """Take a solution of the program whose binaries are a layout, if it is the best.

        Return False if its order misses a limit, by less than the program's floats show.
        """
        x = np.where(self.program.integer, np.rint(x), x) + 0.0
        if (value := self.program.value(x)) >= self.value and not self.as_method:
            return True
        translation = self.translation
        if holds_places(translation.formulation):
            layout = translation.formulation.layout_in(translation.model, x * translation.units)
            fits = not faults_of(Footprints(self._run.instance, layout))
            if self.program.allows(tidy := self._solution(layout, x)):
                x, value = tidy, self.program.value(tidy)
        else:
            layout, _, fits = lay_out(self._run.instance, self.order_near(x))
        if self.as_method:  # the solver's own positions may be too good to be true
            x, value = self._solution(layout, x), layout.cost
        if fits and value < self.value:
            translation.load(x)
            may_be_dictated = translation.formulation is absmodel and not self.as_method
            self.x, self.value = x, value
            self.layout = decode(translation.model) if may_be_dictated else layout
            self._callback(self.layout, self.bound)
        return fits

    def raise_bound(self, bound: float) -> None:
        if (bound := min(self._rounded_up(bound), self.value)) > self.bound:
            self.bound = bound
            self._callback(self.layout, self.bound)

    def closes(self, bound: float, gap: float = 0.0) -> bool:
        """Whether a bound leaves no room for a solution that is better by more than `gap`."""
        if self.x is None:
            return bound == math.inf
        bound = self._rounded_up(bound)
        if self.as_method:
            return proves(self.value, max(bound, 0), derived(self._run.instance).cost_unit)
        least = 0 if self._unit else tolerances.CLOSED_GAP * abs(self.value)
        return bound >= self.value - max(gap, self._noise, least)

    @property
    def _noise(self) -> float:
        return tolerances.OFF_THE_UNIT * self.program.size(0 if self.x is None else self.x)

    @property
    def _unit(self) -> float:
        return self.program.cost_unit if self.program.cost_unit > 100 * self._noise else 0.0

    def _rounded_up(self, bound: float) -> float:
        """No solution's value lies less than a cost unit below the best."""
        if self.x is not None and self._unit and bound > self.value - self._unit + 2 * self._noise:
            return max(bound, self.value - self._noise)
        return bound

    def order_near(self, x: Floats) -> list[int]:
        translation = self.translation
        binaries = x[: translation.num_binaries]
        return list(translation.formulation.order_in(translation.model, binaries))

    def try_near(self, x: Floats, whole: bool) -> None:
        """Keep a solution that an LP's point suggests. Its integers may all be `whole`."""
        if not holds_places(self.translation.formulation):
            self.try_either_way(self.order_near(x), x, whole)
        elif whole:
            self._complete(self.program.fixed(self.program.integer, np.rint(x)), hash(x.tobytes()))

    def try_either_way(self, order: Sequence[int], guess: Floats, whole: bool = False) -> bool:
        """Try a single row's order, and then its mirror image."""
        for way, is_whole in ((order, whole), (order[::-1], False)):
            layout, _, fits = lay_out(self._run.instance, way)
            if fits and self.try_layout(layout, guess, is_whole):
                return True
        return False

    def try_layout(self, layout: Layout, guess: Floats, whole: bool = False) -> bool:
        """Keep a layout, or others of its order, if the model allows it. Say whether it does.

        Added variables take their values from `guess`, or else from HiGHS, which leaves
        their integers as they are if the guess is `whole`.
        """
        program, instance = self.program, self._run.instance
        x = self._solution(layout, np.where(program.integer, np.rint(guess), guess))
        allowed = program.allows(x) and self.keep(x)
        is_best = allowed and math.isclose(program.value(x), layout.cost)
        formulation = self.translation.formulation
        can_shift = holds_places(formulation) or (
            formulation is absmodel and len(derived(instance).spans.length)
        )
        if len(x) > self.translation.num_own or (can_shift and not (is_best or self.as_method)):
            binaries = np.arange(len(x)) < self.translation.num_binaries
            held: Array = program.integer if whole else binaries
            allowed |= self._complete(program.fixed(held, x), hash(x[held].tobytes()))
        return allowed

    def _solution(self, layout: Layout, rest: Floats) -> Floats:
        translation = self.translation
        own = translation.formulation.values_in(translation.model, layout)
        return np.concatenate([own / translation.units[: len(own)], rest[len(own) :]])

    def _complete(self, rest: Program, key: int) -> bool:
        if key in self._completed or self._run.stopped or rest.narrowed() is None:
            return False
        self._completed.add(key)
        answers: list[highs.Answer] = []
        highs.solve_milp(rest, _COMPLETING, None, lambda: self._run.stopped, answers.append)
        return (x := answers[-1].x) is not None and self.keep(x)
