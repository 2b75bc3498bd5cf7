"""A first layout that keeps all rules, from one that does not.

The annealer of positions works here without any flows. It is drawn only by the fines for broken
rules and by a small charge for each move, so it changes little, and saves nothing.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from srflp.heuristics.floors.accounts import Allowance
from srflp.heuristics.floors.annealers import annealer_for
from srflp.heuristics.floors.arrays import (
    BEST,
    BREACH,
    FINE,
    TOLL,
    Spot,
    make_floor_data,
    make_floor_state,
)
from srflp.heuristics.row_arrays import flowless_row_data
from srflp.problem.derived import derived
from srflp.problem.floor import Floor
from srflp.problem.sequencing import UndecidedError, find_order
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats

_FRUGAL_ROUNDS, _MOVES_PER_CULPRIT = 3, 3
_STAGES = 40  # of an attempt. From one to the next, the fines that are being paid rise
_FIRST_STEPS, _MOST_STEPS = 100, 5000  # of a stage, which double from round to round
_STEPS_PER_FACILITY = 25  # no stage has more, as on a small floor a fresh start does better
_STEPS_PER_CALL = 2e6  # times facilities
_HEATS = (0.03, 3.0)  # the range of the temperatures, in mean strides
_CHARGE = 0.05  # for a move, in mean strides


class Attempt(NamedTuple):
    """One anneal. A frugal one allows itself few moves, even where the rules allow more."""

    start: Spot
    rng: np.random.Generator
    is_frugal: bool


class Outcome(NamedTuple):
    """Where an anneal ended, and by how much it still misses the rules."""

    spot: Spot
    breach: float
    is_lawful: bool


class Mender:
    """Looks for any layout of a run's floor.

    The outcome depends on the run's seed and on the `stream`, and not on the threads.
    """

    def __init__(self, run: Run, stream: int = 0) -> None:
        self._run, self._floor = run, derived(run.instance).floor
        self._stride = 2 * float(self._floor.reach.mean())
        charges = np.where(self._floor.is_new, 0.0, _CHARGE * self._stride)
        floor_data = make_floor_data(run.instance)._replace(charges=charges)
        self._shuffle = annealer_for(run.instance, flowless_row_data(run.instance), floor_data, 0.5)
        self._rng = np.random.default_rng([run.seed, 1 + stream])
        self._round = 0
        self._nearest: Spot | None = None  # where the best attempt of the last round ended

    def advance(self, rounds: int) -> None:
        """Try for so many rounds, or until the run has a layout or stops."""
        run = self._run
        for _ in range(rounds):
            if run.best or run.stopped:
                return
            outcomes = run.map(self._anneal, self._attempts())
            for outcome in outcomes:
                if outcome.is_lawful:
                    run.offer_centres(*outcome.spot)
            self._nearest = min(outcomes, key=lambda outcome: outcome.breach).spot
            self._round += 1

    def _attempts(self) -> list[Attempt]:
        """Return a frugal attempt from a fresh start, and one that goes on from the last round.

        The second is frugal too at first, so that few move where few need to.
        """
        one, other = self._rng.spawn(2)
        start = self._fresh_start() if self._nearest is None else self._nearest
        return [
            Attempt(self._fresh_start(), one, is_frugal=True),
            Attempt(start, other, is_frugal=self._round < _FRUGAL_ROUNDS),
        ]

    def _fresh_start(self) -> Spot:
        floor, run = self._floor, self._run
        if derived(run.instance).is_hall or not floor.is_new.all():
            return floor.completed(self._rng.permutation(len(floor.reach)))
        order = _order_by_zones(floor, self._rng)
        try:
            ruled = find_order(derived(run.instance).sequence, order, lambda: run.stopped)
        except UndecidedError:
            ruled = None
        return _spread_out(floor, *floor.completed(np.array(ruled or order)))

    def _anneal(self, attempt: Attempt) -> Outcome:
        floor, n, rng = self._floor, len(self._floor.reach), attempt.rng
        state = make_floor_state(floor.rows, attempt.start, attempt.start, int(rng.integers(2**63)))
        state.totals[[BEST, FINE, TOLL]] = np.inf, 1, self._stride
        stage = self._stride * np.exp([rng.uniform(*np.log(_HEATS))])
        allowance = Allowance(float(floor.max_moves), floor.budget, floor.typical_price)
        self._shuffle(state, allowance, stage, 0)  # which counts the culprits
        if attempt.is_frugal:
            enough = _MOVES_PER_CULPRIT * (state.culprits[-1] + floor.is_new.sum() + 1)
            allowance = allowance._replace(moves=min(allowance.moves, float(enough)))
        steps = min(_FIRST_STEPS << min(self._round, 30), _MOST_STEPS, _STEPS_PER_FACILITY * n)
        calls = math.ceil(steps * n / _STEPS_PER_CALL)
        for _ in range(_STAGES * calls):
            if state.totals[BEST] < np.inf or self._run.stopped:
                break
            self._shuffle(state, allowance, stage, steps // calls)
        if state.totals[BEST] < np.inf:
            return Outcome((state.best_x, state.best_side), 0.0, is_lawful=True)
        return Outcome((state.x[:n], state.side), state.totals[BREACH], is_lawful=False)


def _length_in_use(floor: Floor) -> float:
    """Return how far the rows reach if they are as short as the lengths and the zones allow."""
    packed = 2 * floor.reach.sum() / floor.rows
    if not floor.spaces:
        return float(packed)
    wall = (floor.highest + floor.reach).max()
    return float(min(max(1.1 * packed, (floor.lowest + floor.reach).max()), wall))


def _order_by_zones(floor: Floor, rng: np.random.Generator) -> list[int]:
    """Return a random order in which each facility with a zone comes up within that zone."""
    length, strides = _length_in_use(floor), 2 * floor.reach
    latest = np.maximum(np.minimum(floor.highest, length - floor.reach), floor.lowest)
    is_zoned = (floor.lowest > floor.reach) | (floor.highest < length - strides)
    due = floor.lowest + (latest - floor.lowest) * rng.uniform(0.3, 0.7, len(strides))
    zoned = sorted(np.flatnonzero(is_zoned).tolist(), key=due.__getitem__, reverse=True)
    others = rng.permutation(np.flatnonzero(~is_zoned)).tolist()
    order, laid, scale = [], 0.0, length / strides.sum()
    while zoned or others:
        is_due = zoned and (not others or due[zoned[-1]] <= laid)
        order.append((zoned if is_due else others).pop())
        laid += strides[order[-1]] * scale
    return order


def _spread_out(floor: Floor, x: Floats, sides: Array) -> Spot:
    """Share the free length among all neighbours, so that a push is soon taken up."""
    length = _length_in_use(floor)
    for side in range(floor.rows if floor.spaces else 0):
        row = np.flatnonzero(sides == side)
        row = row[np.argsort(x[row])]
        spare = max(length - (x[row] + floor.reach[row]).max(initial=0), 0)
        shifts = np.linspace(0, spare, len(row))
        x[row] += np.floor(shifts) if floor.is_whole else shifts
    return x, sides
