"""A first layout that obeys all rules, or the proof that there is none."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from srflp.errors import InputError
from srflp.instance import Instance
from srflp.layout import Layout
from srflp.methods.first_order import find_first_order
from srflp.methods.stand_ins import fit_a_free_row
from srflp.moves import today_layout
from srflp.problem.derived import derived
from srflp.problem.positioning import Patience
from srflp.problem.sequencing import UndecidedError, find_order
from srflp.rules import described
from srflp.runtime.run import Run
from srflp.support.text import format_number
from srflp.verifier import rules_broken_by

_FARTHEST = 1e13  # times the shortest facility
_MOST_NAMED = 5  # broken rules
_LARGEST_PLACED = 60  # facilities, for which a start's order is given its best positions
_LARGEST_UNMENDED = 20  # a proof may settle so few before the annealer is even loaded
_LARGEST_FITTED_FIRST = 100  # so few are fitted into a free row, or ruled out, at once
_MENDING_ROUNDS = 4


def find_first_layout(run: Run, start: Layout | None, complete: bool = False) -> None:
    """Offer today's layout, the start, or another that obeys the rules; or rule all out.

    In a free row, a `complete` search goes on until it has done either.
    """
    today = today_layout(run.instance)
    start = None if start == today else start
    for layout, who in ((today, "Today's layout"), (start, "The start")):
        if layout:
            _note_breaches(run, layout, who)
    if derived(run.instance).is_free_row:
        find_first_order(run, start, complete)
    else:
        _find_on_a_floor(run, today, start)


def check_reach(instance: Instance) -> None:
    """Refuse a zone so far off that floats could not tell the facilities' positions apart."""
    spans, shortest = derived(instance).spans, instance.lengths.min()
    is_far = (
        (spans.one == instance.num_facilities)
        & ~spans.upper
        & (spans.length > _FARTHEST * shortest)
    )
    for f, start in zip(spans.other[is_far], spans.length[is_far], strict=True):
        raise InputError(
            f"the zone of {instance.names[f]!r} starts at {format_number(start)}, too far from "
            f"the wall to compute with a length of {format_number(shortest)}"
        )


def _note_breaches(run: Run, layout: Layout, who: str) -> None:
    if broken := rules_broken_by(run.instance, layout):
        named = [described(run.instance, rule) for rule in broken[:_MOST_NAMED]]
        if len(broken) > _MOST_NAMED:
            named.append(f"and {len(broken) - _MOST_NAMED} more")
        run.notes.append(f"{who} breaks these rules: {'; '.join(named)}.")


def _find_on_a_floor(run: Run, today: Layout | None, start: Layout | None) -> None:
    data = derived(run.instance)
    for layout in filter(None, (today, start)):
        run.offer_layout(layout)
    if start and data.n <= _LARGEST_PLACED and not run.stopped:
        patience = Patience(run.remaining, lambda: run.interrupted)
        run.offer_layout(run.problem.placed_anew(start, patience))
    if data.floor.crowding.any():
        run.notes.append(_crowding_sentence(run.instance))
    repairs = [_fit, _mend] if data.n <= _LARGEST_FITTED_FIRST else [_mend, _fit]
    if data.is_hall:
        repairs = [_mend]
    for attempt in (_add_the_new, _rule_out_plainly, *repairs):
        if run.best is None and not run.is_impossible:
            attempt(run)


def _add_the_new(run: Run) -> None:
    data = derived(run.instance)
    with suppress(UndecidedError):
        order = find_order(data.sequence, range(data.n), lambda: run.stopped) or range(data.n)
        run.offer_centres(*data.floor.completed(np.array(order)))


def _rule_out_plainly(run: Run) -> None:
    from srflp.models.floors.impossible import is_plainly_impossible
    from srflp.models.halls.impossible import lack_of_room

    is_hall = derived(run.instance).is_hall
    if lack_of_room(run.instance) if is_hall else is_plainly_impossible(run.instance):
        run.rule_out()


def _fit(run: Run) -> None:
    fit_a_free_row(run, run.remaining / 4, complete=False)


def _mend(run: Run) -> None:
    data = derived(run.instance)
    if (data.n > _LARGEST_UNMENDED or data.is_hall) and not run.stopped:
        from srflp.heuristics.floors.mending import Mender

        Mender(run).advance(_MENDING_ROUNDS)


def _crowding_sentence(instance: Instance) -> str:
    floor = derived(instance).floor
    left, right = floor.homes.neighbours()
    tight = np.flatnonzero(floor.crowding[1, left])
    a, b = instance.names[left[tight[0]]], instance.names[right[tight[0]]]
    more = f", and so have {len(tight) - 1} more pairs" if len(tight) > 1 else ""
    return (
        f"Today {a} and {b} have less than the clearance between them{more}. "
        "Two that both stay may keep that."
    )
