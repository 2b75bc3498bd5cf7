"""`auto` and `dp` on a floor: which step is taken when, and for how long."""

from __future__ import annotations

import math
from collections.abc import Callable

from srflp.methods import stages
from srflp.methods.floor_steps import (
    ABSMODEL,
    ANY_LAYOUT,
    BRIEF_WARM_UP,
    GAINS,
    LARGEST_TWO_ROWS,
    LONGEST_AT_ONCE,
    MOVE_TREE,
    MOVES_IN_ONE_ROW,
    ONE_WAY_LOOP,
    PLACING,
    REFITTING,
    ROW_BOUND,
    ROW_FIT,
    SEARCH,
    SETS_IN_TWO_ROWS,
    STARS,
    WARM_UP,
    has_sides,
    has_time_for_sets,
    seconds_for_sets,
)
from srflp.methods.stages import Request
from srflp.methods.steps import Turn, Work, share, take_turns
from srflp.problem.derived import derived
from srflp.runtime.run import Run

_FEW_MOVES, _FEW_PLACED = 8, 5
_AT_ONCE = 1.0  # seconds of a proof, which no search could shorten by much
_ROW_SHARE, _TREE_SHARE = 0.7, 0.15  # of the time that is left


def run_auto(run: Run, request: Request) -> None:
    """Find a layout, bound it, and prove the optimum if the time allows."""
    take_turns(_AUTO, run, request)
    stages.note_a_wide_gap(run)


def run_dp(run: Run, request: Request) -> None:
    """Prove by a subset program, with a short search before it to prune by."""
    take_turns(_DP, run, request)
    if not (run.stopped or run.proved):
        run.notes.append("The subset program cannot settle this instance; try auto.")


def _lacks_a_layout(work: Work) -> bool:
    return work.run.best is None


def _has_no_count(work: Work) -> bool:
    """With `iterations`, the search gets those generations and no more."""
    return work.request.iterations is None


def _has_few_moves(work: Work) -> bool:
    """Plans and years favour few moves, whatever the limits allow."""
    floor = derived(work.run.instance).floor
    is_open = work.run.incumbent.frontier or work.run.instance.years
    return bool(is_open or floor.most_moves + floor.is_new.sum() <= _FEW_MOVES)


def _seconds_for_a_first_search(work: Work) -> float:
    is_small = work.run.instance.num_facilities <= LARGEST_TWO_ROWS
    return min(work.run.remaining / 5, _AT_ONCE / 2 if is_small else math.inf)


def _share_by_moves(few: float, many: float) -> Callable[[Work], float]:
    return lambda work: work.run.remaining * (few if _has_few_moves(work) else many)


def _has_few_to_place(work: Work) -> bool:
    """Whether the search over held places can end. Without today's layout it has one set."""
    floor = derived(work.run.instance).floor
    is_free = bool(floor.is_new.all())
    return bool(floor.most_moves + floor.is_new.sum() <= (_FEW_MOVES if is_free else _FEW_PLACED))


def _may_soon_prove(work: Work) -> bool:
    is_placed_soon = PLACING.applies_to(work) and _has_few_to_place(work)
    return has_time_for_sets(work) or work.has_time_for(ONE_WAY_LOOP) or is_placed_soon


def _seconds_for_placing(work: Work) -> float:
    """Where many may move, it still proves the first of the plans."""
    if _has_few_to_place(work):
        return 0.7 * work.run.remaining
    return work.run.remaining * (0.4 if _has_few_moves(work) else 0.1)


def _do_the_sets_end_soon(work: Work) -> bool:
    """Whether a subset program is expected to take less than the tree's first turn would."""
    return seconds_for_sets(work) < _TREE_SHARE * work.run.remaining


def _does_the_tree_lead(work: Work) -> bool:
    """Whether the tree over the movers has the best bound, and can raise it further."""
    return bool(work.tree and work.tree.can_rise and work.tree.bound >= (work.run.bound or 0))


def _seconds_for_the_row(work: Work) -> float:
    """A row without limits says little where they keep most facilities in place."""
    is_outdone = _does_the_tree_lead(work) and derived(work.run.instance).floor.is_tight
    return 0.0 if is_outdone else _ROW_SHARE * work.run.remaining


def _beside_the_tree(searching: float, growing: float) -> Turn:
    """Return a turn for each. The search follows the tree's sketches, and the tree prunes by it."""

    def seconds(work: Work) -> float:
        """The tree proves none of the lesser plans."""
        return work.run.remaining * growing / (3 if work.request.plans else 1)

    search = Turn(SEARCH, when=_has_no_count, seconds=share(searching))
    return Turn([search, Turn(MOVE_TREE, seconds=seconds)], when=_does_the_tree_lead)


def _by_sets(seconds: Callable[[Work], float]) -> list[Turn]:
    """Return the turns of the subset programs, of which at most one applies."""
    return [Turn(MOVES_IN_ONE_ROW, seconds=seconds), Turn(SETS_IN_TWO_ROWS, seconds=seconds)]


# A bound is of no use without a layout. So only provers that may settle the matter help here.
_UNTIL_THERE_IS_A_LAYOUT = [
    Turn(ANY_LAYOUT, seconds=_seconds_for_a_first_search),
    Turn(_by_sets(share(0.9)), when=lambda work: _lacks_a_layout(work) and has_time_for_sets(work)),
    Turn(REFITTING, when=_lacks_a_layout, seconds=_share_by_moves(0.4, 0.05)),
    Turn(PLACING, when=_lacks_a_layout, seconds=_share_by_moves(0.4, 0.05)),
    Turn(ROW_FIT, when=_lacks_a_layout, seconds=share(0.25)),
    Turn(ABSMODEL, when=_lacks_a_layout, seconds=share(0.5)),
    Turn(ANY_LAYOUT),
]
# A subset program yields little until it ends, so a bound is secured before a long one. That
# bound gets as long as it would in the longest run that is too short for the program.
_A_BOUND_AND_THEN_THE_SETS = [
    Turn(ROW_BOUND, seconds=lambda work: _ROW_SHARE * seconds_for_sets(work)),
    *_by_sets(share(0.9)),
]
_TRYING_ALL_SETS = [
    Turn(REFITTING, seconds=_share_by_moves(0.6, 0.1)),
    Turn(PLACING, seconds=_seconds_for_placing),
]
_WITH_THE_TIME_LEFT = [
    Turn(WARM_UP, when=ABSMODEL.applies_to),
    Turn(ABSMODEL, seconds=lambda work: work.run.remaining * (0.5 if work.request.plans else 0.9)),
    Turn(SEARCH),
]
_AUTO = [
    Turn(ONE_WAY_LOOP, when=lambda work: work.expected(ONE_WAY_LOOP) < _AT_ONCE),
    Turn(
        MOVES_IN_ONE_ROW,
        when=lambda work: work.expected(MOVES_IN_ONE_ROW) < _AT_ONCE,
        seconds=lambda work: min(max(work.run.remaining / 2, _AT_ONCE), LONGEST_AT_ONCE),
    ),
    Turn(_UNTIL_THERE_IS_A_LAYOUT, when=lambda work: _lacks_a_layout(work) and _has_no_count(work)),
    Turn(BRIEF_WARM_UP, when=_may_soon_prove),
    Turn(WARM_UP, when=lambda work: BRIEF_WARM_UP not in work.taken),
    Turn(GAINS, seconds=share(0.1)),
    Turn(
        _by_sets(lambda work: min(work.run.remaining / 2, LONGEST_AT_ONCE)),
        when=lambda work: seconds_for_sets(work) < min(_AT_ONCE, work.run.remaining / 10),
    ),
    Turn(MOVE_TREE, when=lambda work: not _do_the_sets_end_soon(work), seconds=share(_TREE_SHARE)),
    Turn(_A_BOUND_AND_THEN_THE_SETS, when=has_time_for_sets),
    Turn(MOVE_TREE, when=lambda work: MOVE_TREE not in work.taken, seconds=share(_TREE_SHARE)),
    Turn(ROW_BOUND, when=lambda work: ROW_BOUND not in work.taken, seconds=_seconds_for_the_row),
    Turn(STARS, when=lambda work: not _does_the_tree_lead(work), seconds=share(0.2)),
    _beside_the_tree(0.15, 0.25),
    _beside_the_tree(0.2, 0.6),
    Turn(ONE_WAY_LOOP, when=lambda work: work.has_time_for(ONE_WAY_LOOP), seconds=share(0.9)),
    Turn(_TRYING_ALL_SETS, when=lambda work: work.request.plans or not _does_the_tree_lead(work)),
    Turn(_WITH_THE_TIME_LEFT, when=_has_no_count),
]


def _gains_from_a_search(work: Work) -> bool:
    is_slow = has_sides(work) or seconds_for_sets(work) * work.run.threads > _AT_ONCE
    return work.request.warm_start and is_slow and work.expected(ONE_WAY_LOOP) > _AT_ONCE


_DP = [
    Turn(BRIEF_WARM_UP, when=_gains_from_a_search),
    Turn(GAINS, seconds=share(0.1)),
    *_by_sets(share(1)),
    Turn(ONE_WAY_LOOP, when=lambda work: work.expected(ONE_WAY_LOOP) < math.inf),
    Turn(REFITTING),
    Turn(PLACING),
]
