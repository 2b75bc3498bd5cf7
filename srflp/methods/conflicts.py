"""Where there is no layout: the rules that cannot all hold, and what it would take."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

from srflp.instance import Instance
from srflp.methods import floors
from srflp.methods.first_layout import find_first_layout
from srflp.methods.first_order import some_order
from srflp.methods.stages import Request
from srflp.problem.derived import derived
from srflp.problem.features import GREATEST_DISTANCES, HALL, MOVE_LIMITS, SEPARATIONS
from srflp.problem.sequencing import UndecidedError, minimal_conflict
from srflp.rules import KINDS, Rule, amount_of
from srflp.runtime.run import Run
from srflp.support.tolerances import RESOLUTION

_SECONDS_ON_A_FLOOR = 20.0  # where each question is a run of `auto`
_LENGTH_STEPS = 50_000  # for each question about the length that the hall would need


def explain(run: Run) -> tuple[Rule, ...]:
    """Return rules that cannot all hold. Notes say what number of moves or hall it would take."""
    inquiry = _Inquiry(run)
    inquiry.note_fewest_moves()
    suspects = [rule for rule in run.suspects if rule not in derived(run.instance).shaping_rules]
    conflict, is_minimal = minimal_conflict(suspects, inquiry.contradict, inquiry.stop)
    if not is_minimal:
        run.notes.append("Time ran out before each of these rules was shown to be needed.")
    if derived(run.instance).is_hall:
        inquiry.note_the_room(conflict)
    elif not inquiry.is_free_row:
        inquiry.note_the_lengths()
    elif is_minimal:
        inquiry.note_the_hall_for(conflict)
    return conflict


class _Inquiry:
    """Asks of some of a run's rules whether they leave any layout."""

    def __init__(self, run: Run) -> None:
        self._run, self._instance = run, run.instance
        self.is_free_row = derived(run.instance).is_free_row
        seconds = math.inf if self.is_free_row else _SECONDS_ON_A_FLOOR
        self._end = run.elapsed + min(run.remaining, seconds)

    def stop(self) -> bool:
        self._run.keep_reporting()
        return self._run.interrupted or self._run.elapsed >= self._end

    def contradict(self, rules: Sequence[Rule]) -> bool:
        """Whether no layout keeps these rules. Raise UndecidedError if time is too short."""
        instance, run = self._instance, self._run
        if self.is_free_row:
            return some_order(instance.replace(rules=rules), self.stop) is None
        # A facility that no longer stays needs some price.
        price = instance.move_cost or (0 if instance.today else None)
        trial = instance.replace(
            rules=[*rules, *derived(instance).shaping_rules], years=None, move_cost=price
        )
        seconds = max(self._end - run.elapsed, 0) / 2
        with Run(trial, time_limit=seconds, target=math.inf, threads=run.threads) as inner:
            find_first_layout(inner, None)
            if not inner.stopped:
                floors.run_auto(inner, Request())
        if not (inner.best or inner.is_impossible):
            raise UndecidedError
        return inner.is_impossible

    def note_fewest_moves(self) -> None:
        """Say how many moves the other rules call for, if a limit on them is at fault."""
        instance, least, is_enough = self._instance, 0, False
        rules = [rule for rule in instance.rules if MOVE_LIMITS not in KINDS[rule.kind].features]
        if len(rules) == len(instance.rules):
            return
        with suppress(UndecidedError):
            if self.contradict(rules):
                return
        with suppress(UndecidedError):
            n = instance.num_facilities
            while least < n and self.contradict([*rules, Rule.max_moves(least)]):
                least += 1
            is_enough = True
        if least:
            moves = "1 move" if least == 1 else f"{least} moves"
            ending = ", and that is enough." if is_enough else "."
            self._run.notes.append(f"It takes at least {moves} to obey the rules{ending}")

    def note_the_room(self, conflict: Sequence[Rule]) -> None:
        """Say what a hall lacks, if that is plain or no rule is to blame."""
        from srflp.models.halls.impossible import lack_of_room

        if reason := lack_of_room(self._instance):
            self._run.notes.append(reason)
        elif not conflict:
            self._run.notes.append(
                "The facilities cannot be fitted into the stretches that are open to them."
            )

    def note_the_lengths(self) -> None:
        """Say so if the facilities of a floor are too long for its hall."""
        from srflp.models.floors.impossible import shortest_hall

        floor, geometry = derived(self._instance).floor, derived(self._instance).geometry
        need = shortest_hall(floor) * float(floor.unit)
        if need > geometry.length * (1 + RESOLUTION):
            who = geometry.name if geometry.has_sides else "the facilities"
            self._note_the_hall(self._instance, f"{who} need at least {self._shown(need)}")

    def note_the_hall_for(self, conflict: Sequence[Rule]) -> None:
        """Say how long a free row's hall would have to be, if it is among these rules."""
        from srflp.models.fitting import shortest_hall

        if (instance := self._instance.replace(rules=conflict)).hall_length is None:
            return
        who, others = "the facilities", derived(instance).rule_features - {HALL}
        if others:
            are_separations = others <= {SEPARATIONS, GREATEST_DISTANCES}
            who += " with their separations" if are_separations else " with these rules"
        try:
            need = self._shown(shortest_hall(instance, _LENGTH_STEPS, self.stop))
        except UndecidedError:
            need = "more"
        self._note_the_hall(instance, f"{who} need {need}")

    def _note_the_hall(self, instance: Instance, need: str) -> None:
        self._run.notes.append(
            f"The hall is {self._shown(instance.hall_length or 0)} long, and {need}."
        )

    def _shown(self, length: float) -> str:
        return amount_of(self._instance, Rule.hall_length(length), length)
