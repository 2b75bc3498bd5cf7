"""A first layout on a floor, and the reasons where there is none."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from srflp.instance import Instance
from srflp.layout import Layout
from srflp.methods import floors
from srflp.methods.first_layout import note_breaches
from srflp.methods.stages import Request
from srflp.moves import today_layout
from srflp.problem.derived import derived
from srflp.problem.features import MOVE_LIMITS
from srflp.problem.floor import Floor
from srflp.problem.positioning import Patience
from srflp.problem.sequencing import UndecidedError, find_order, minimal_conflict
from srflp.rules import KINDS, Rule, amount_of
from srflp.runtime.run import Run

_LARGEST_PLACED = 60  # facilities, for which a start's order is given its best positions
_LARGEST_UNMENDED = 20  # a proof may settle so few before the annealer is even loaded
_LARGEST_FITTED_FIRST = 100  # so few are fitted into a free row, or ruled out, at once
_MENDING_ROUNDS = 4
_LARGEST_SUBSET_SUM = 10**9  # facilities times units of length
_SECONDS_FOR_REASONS = 20.0


def find_first_floor(run: Run, start: Layout | None) -> None:
    """Offer today's layout and the start, or rule all layouts out if that is quickly seen."""
    instance, data, floor = run.instance, derived(run.instance), derived(run.instance).floor
    if today := today_layout(instance):
        note_breaches(run, today, "Today's layout")
        run.offer_layout(today)
    if start and start != today:
        note_breaches(run, start, "The start")
        run.offer_layout(start)
        if data.n <= _LARGEST_PLACED and not run.stopped:
            patience = Patience(run.remaining, lambda: run.interrupted)
            run.offer_layout(run.problem.placed_anew(start, patience))
    if floor.crowding.any():
        run.notes.append(_crowding_sentence(instance))
    if run.best is None:
        with suppress(UndecidedError):
            order = find_order(data.sequence, range(data.n), lambda: run.stopped) or range(data.n)
            run.offer_centres(*floor.completed(np.array(order)))
    if run.best is None and _is_plainly_impossible(instance):
        run.rule_out()
    steps = (
        [_fit_a_free_row, _mend] if data.n <= _LARGEST_FITTED_FIRST else [_mend, _fit_a_free_row]
    )
    for step in steps:
        if run.best is None and not run.is_impossible:
            step(run)


def _fit_a_free_row(run: Run) -> None:
    floors.fit_a_free_row(run, run.remaining / 4, complete=False)


def _mend(run: Run) -> None:
    if run.instance.num_facilities > _LARGEST_UNMENDED and not run.stopped:
        from srflp.heuristics.floors.mending import Mender

        Mender(run).advance(_MENDING_ROUNDS)


def _crowding_sentence(instance: Instance) -> str:
    floor = derived(instance).floor
    order = np.lexsort([floor.home, floor.home_side])
    tight = np.flatnonzero(floor.crowding[1, order])
    a, b = (instance.names[f] for f in order[tight[0] : tight[0] + 2])
    more = f", and so have {len(tight) - 1} more pairs" if len(tight) > 1 else ""
    return (
        f"Today {a} and {b} have less than the clearance between them{more}. "
        "Two that both stay may keep that."
    )


def _is_plainly_impossible(instance: Instance) -> bool:
    floor = derived(instance).floor
    if (floor.lowest > floor.highest + floor.slack).any() or (floor.side > 1).any():
        return True
    groups = list(_disjoint_breaches(floor, derived(instance).sequence.precedences()))
    prices = [floor.prices[group].min(initial=np.inf) for group in groups]
    if len(groups) > floor.max_moves or sum(prices) > floor.budget or np.inf in prices:
        return True
    return (
        floor.rows > 1
        and _shortest_hall(floor)
        > (floor.highest + floor.reach).max() - floor.clearance / 2 + floor.slack
    )


def _disjoint_breaches(floor: Floor, precedences: list[tuple[int, int]]) -> Iterator[list[int]]:
    """Yield groups that share no facility, and of which at least one each must move."""
    x, slack = floor.home, floor.slack
    is_astray = (x < floor.lowest - slack) | (x > floor.highest + slack)
    is_astray |= (floor.side >= 0) & (floor.side != floor.home_side) & ~floor.is_new
    groups = [[f] for f in np.flatnonzero(is_astray).tolist()]
    for a, b, least, most in floor.gaps.tolist():
        apart = abs(x[int(a)] - x[int(b)])
        groups += [[int(a), int(b)]] * int(apart < least - slack or apart > most + slack)
    groups += [[a, b] for a, b in precedences if x[a] > x[b] + slack]
    taken: set[int] = set()
    for group in sorted(([f for f in group if not floor.stays[f]] for group in groups), key=len):
        if taken.isdisjoint(group):
            taken.update(group)
            yield group


def _shortest_hall(floor: Floor) -> float:
    """Return the least that the longer of two rows can be, by lengths and fixed sides."""
    strides = 2 * floor.reach - floor.crowding[0]
    fixed, total = [strides[floor.side == side].sum() for side in (0, 1)], strides.sum()
    if not floor.is_whole or floor.crowding.any() or total * len(strides) > _LARGEST_SUBSET_SUM:
        return float(max(*fixed, total / 2) - floor.clearance)
    sums = 1 << int(fixed[0])
    for stride in strides[floor.side < 0].astype(int).tolist():
        sums |= sums << stride
    reached = np.flatnonzero(np.frombuffer(f"{sums:b}"[::-1].encode(), "S1") == b"1")
    return float(np.maximum(reached, total - reached).min() - floor.clearance)


def explain(run: Run) -> tuple[Rule, ...]:
    """Return rules that cannot all hold, and say what number of moves or hall it would take."""
    instance, end = run.instance, run.elapsed + min(run.remaining, _SECONDS_FOR_REASONS)

    def stop() -> bool:
        return run.interrupted or run.elapsed > end

    def contradict(rules: Sequence[Rule]) -> bool:
        price = instance.move_cost or (
            0 if instance.today else None
        )  # for any that no longer stays
        trial = instance.replace(rules=rules, years=None, move_cost=price)
        with Run(
            trial, time_limit=max(end - run.elapsed, 0) / 2, target=np.inf, threads=run.threads
        ) as inner:
            find_first_floor(inner, None)
            if not inner.stopped:
                floors.run_auto(inner, Request())
        if not (inner.best or inner.is_impossible):
            raise UndecidedError
        return inner.is_impossible

    free = [rule for rule in instance.rules if MOVE_LIMITS not in KINDS[rule.kind].features]
    if len(free) < len(instance.rules):
        _note_fewest_moves(run, free, contradict)
    conflict, is_minimal = minimal_conflict(instance.rules, contradict, stop)
    if not is_minimal:
        run.notes.append("Time ran out before each of these rules was shown to be needed.")
    floor, hall = derived(instance).floor, instance.hall_length
    need = (
        _shortest_hall(floor)
        if floor.rows > 1
        else float((2 * floor.reach - floor.crowding[0]).sum() - floor.clearance)
    )
    if hall is not None and (need := need * float(floor.unit)) > hall * (1 + 1e-12):
        who = "two rows" if floor.rows > 1 else "the facilities"
        has, needs = (amount_of(instance, Rule.hall_length(x), x) for x in (hall, need))
        run.notes.append(f"The hall is {has} long, and {who} need at least {needs}.")
    return conflict


def _note_fewest_moves(
    run: Run, rules: list[Rule], contradict: Callable[[Sequence[Rule]], bool]
) -> None:
    least, is_enough = 0, False
    with suppress(UndecidedError):
        if contradict(rules):
            return
    with suppress(UndecidedError):
        while least < run.instance.num_facilities and contradict([*rules, Rule.max_moves(least)]):
            least += 1
        is_enough = True
    if least:
        moves = f"{least} move{'s' * (least > 1)}"
        run.notes.append(
            f"It takes at least {moves} to obey the rules"
            + (", and that is enough." if is_enough else ".")
        )
