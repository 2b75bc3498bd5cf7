"""Of the layouts that cost the least, the one with the least outlay and then the fewest moves.

A proof of the cost ends a run at the first such layout. Most provers have not seen the others.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from srflp.methods import stages
from srflp.methods.movers import can_place
from srflp.methods.stages import Request
from srflp.problem.derived import derived
from srflp.runtime.run import Run

OPEN_TIE = "Another layout may cost the same and need fewer or cheaper moves."
_LEAST_SECONDS = 1.0
_FEW, _SECONDS_FOR_FEW = 8, 4.0  # facilities, among which trying all sets comes to an end
_GENERATIONS = 4
_DO_TIES_MATTER = ContextVar("do_ties_matter", default=True)


@contextmanager
def for_the_cost_alone() -> Iterator[None]:
    """Leave the ties of the solves within this block as they are."""
    token = _DO_TIES_MATTER.set(False)
    try:
        yield
    finally:
        _DO_TIES_MATTER.reset(token)


def is_for_the_cost_alone() -> bool:
    """Whether this is such a block, whose solves need nothing but a cost and a bound."""
    return not _DO_TIES_MATTER.get()


def settle_ties(run: Run) -> None:
    """Look among the layouts of a proved cost, for as long again as half the run has taken."""
    has_choice = run.incumbent.merit.num_moves and not run.incumbent.frontier
    if not (run.best and run.proved and has_choice and _DO_TIES_MATTER.get()) or run.is_exhausted:
        return
    least = _SECONDS_FOR_FEW if run.instance.num_facilities <= _FEW else _LEAST_SECONDS
    seconds = min(max(run.elapsed / 2, least), run.remaining)
    # It is no child of the run, which has stopped at its proof.
    with Run(run.instance, time_limit=seconds, seed=run.seed, threads=run.threads) as inner:
        inner.offer_layout(run.best)
        if not inner.stopped:
            _try_all_that_spend_less(inner)
        if not (inner.is_exhausted or inner.stopped):
            with stages.searching(inner, Request(iterations=_GENERATIONS)) as search:
                search.advance(_GENERATIONS)
    run.offer_layout(inner.best or run.best)
    if not inner.is_exhausted:
        run.notes.append(OPEN_TIE)


def _try_all_that_spend_less(run: Run) -> None:
    from srflp.models.floors.moves import prove_moves, seconds_needed
    from srflp.models.floors.refitting import can_refit, refitting
    from srflp.models.floors.sets import try_sets

    floor = derived(run.instance).floor
    with run.phase("proof", run.remaining / 2):
        if can_place(run.instance):
            from srflp.models.halls.placing import placing

            try_sets(run, placing(run), only_ties=True)
        elif derived(run.instance).is_hall:
            return
        elif not floor.is_coupled:
            if seconds_needed(floor, has_plans=False) < run.remaining:
                prove_moves(run, floor)
        elif can_refit(floor):
            try_sets(run, refitting(run), only_ties=True)
