"""The order of the work on a floor: a layout, a bound, a proof, and then the ties."""

from itertools import count

import numpy as np
import pytest

import srflp
from srflp import Instance, Rule
from srflp.heuristics import annealing, bookmarks, spaced_moves
from srflp.heuristics.maturation import Maturation, MergingClone
from srflp.methods import floor_steps, stand_ins, ties
from srflp.models.floors import moves
from srflp.moves import merit_of
from srflp.problem.relaxations import guide
from tests.floors import planted_floor, surveyed
from tests.support import random_instance

ANY_COST = 1e300  # a target that the first layout meets


def without(instance, *kinds):
    return instance.replace(rules=[rule for rule in instance.rules if rule.kind not in kinds])


@pytest.mark.parametrize("dropped", [(), ("max_moves", "budget"), ("hall_length", "stay")])
@pytest.mark.parametrize(("rows", "has_today"), [(1, True), (2, True), (2, False)])
def test_a_first_layout_comes_before_any_bound(rows, has_today, dropped):
    """It is today's with few changes, also where any number of moves is allowed."""
    for seed in range(3):
        instance = without(planted_floor(seed, 300, rows, has_today), *dropped)
        result = srflp.solve(instance, target=ANY_COST, seed=seed)
        assert srflp.verify(instance, result, time_limit=0).valid
        assert result.history[0].cost is not None
        assert result.history[0].lower_bound is None
        assert not has_today or 0 < len(result.moves) < 60


def test_the_first_layout_is_the_same_on_any_number_of_threads():
    instance = planted_floor(1, 100, 2, has_today=True)
    one, other = (srflp.solve(instance, "hcsa", iterations=0, threads=k) for k in (1, 2))
    assert one.layout is not None
    assert one.layout == other.layout


def test_a_stop_is_heard_within_a_sweep_and_ends_all_levels(monkeypatch):
    """After it, only the finest level gets one more short call."""
    instance = without(planted_floor(0, 1000, 1, has_today=True), "before")
    maturation, calls = Maturation(guide(instance)), count()
    monkeypatch.setattr(annealing, "_WORK_PER_CALL", 10**5)
    outcomes = []

    def sweep(*arguments):
        outcomes.append(spaced_moves.sweep_spaced(*arguments))
        return outcomes[-1]

    monkeypatch.setattr(annealing, "sweep_spaced", sweep)
    maturation.mature(MergingClone([], 99, 1.0, 6, 0), lambda: next(calls) > 0)
    assert outcomes == [bookmarks.PAUSED]


def test_a_subset_program_that_does_not_end_displaces_no_bound(monkeypatch):
    instance = without(planted_floor(0, 25, 1, has_today=True), "max_moves", "zone", "separation")
    monkeypatch.setattr(moves, "prove_moves", lambda *_: None)
    monkeypatch.setattr(floor_steps, "plant_a_tree", lambda *_: None)
    monkeypatch.setattr(floor_steps, "_learn", lambda work, program, _: work.expect(program, 4))
    bounds = []
    for seconds in (np.inf, 20, 0.5):  # too long to try, and expected to end late or at once
        monkeypatch.setattr(moves, "seconds_needed", lambda *_, seconds=seconds: seconds)
        bounds.append(srflp.solve(instance, iterations=1, time_limit=25, threads=1).lower_bound)
    monkeypatch.setattr(stand_ins, "bound_by_a_row", lambda *_: None)
    weak = srflp.solve(instance, iterations=1).lower_bound
    assert min(bounds) > max(0.9 * bounds[0], 1.5 * weak)


TIED = Instance(
    [0.5, 4.5, 5.5, 5],
    [[0, 0, 0, 4], [0] * 4, [0] * 4, [2, 0, 0, 0]],
    clearance=1,
    backtracking=1.5,
    rows=2,
    today={0: (15.75, 2), 1: (12.25, 2), 2: (2.75, 2), 3: (2.5, 1)},
    move_cost={0: 100, 1: 200, 2: 100, 3: 200},
)


@pytest.mark.parametrize("method", ["auto", "dp", "absmodel"])
def test_of_equally_cheap_layouts_the_least_outlay_wins(method):
    result = srflp.solve(TIED, method, warm_start=False)
    assert (result.status, result.cost, result.outlay) == ("optimal", 0, 200)
    assert ties.OPEN_TIE not in result.notes


@pytest.mark.parametrize("seed", range(12))
def test_no_smaller_budget_buys_the_same_cost(seed):
    """Sparse flows leave many ties."""
    instance, rng = random_instance(seed, 5, "sparse", rows=2), np.random.default_rng(seed)
    prices = dict(enumerate((10 * rng.integers(4, size=5)).tolist()))
    instance = instance.replace(today=surveyed(instance, rng, 0.5)[0], move_cost=prices)
    result = srflp.solve(instance, "dp", warm_start=False)
    assert result.status == "optimal"
    _, outlay, moves = merit_of(instance, result.layout)
    tighter = [[Rule.budget(outlay - 1)]] if outlay else []
    tighter += [[Rule.budget(outlay), Rule.max_moves(moves - 1)]] if moves else []
    for rules in tighter:
        other = srflp.solve(instance.replace(rules=[*instance.rules, *rules]), "dp")
        assert other.layout is None or other.cost > result.cost


def test_an_open_tie_is_said(monkeypatch):
    monkeypatch.setattr(ties, "_SECONDS_FOR_FEW", 0)
    monkeypatch.setattr(ties, "_try_all_that_spend_less", lambda _: None)
    assert ties.OPEN_TIE in srflp.solve(TIED, "dp", warm_start=False).notes


@pytest.mark.parametrize("rows", [1, 2])
def test_neighbours_that_overlap_by_a_hair_leave_the_bound_valid(rows, tmp_path):
    centres = 0.5 + (1 - 9e-10) * np.arange(6 // rows)
    today = {f: (centres[f % len(centres)], 1 + f // len(centres)) for f in range(6)}
    instance = Instance(None, np.ones((6, 6)), rows=rows, today=today)
    proof = {"certificate": tmp_path / "proof"} if rows == 2 else {}
    result = srflp.solve(instance, iterations=1, **proof)
    assert 0.999 * result.cost < result.lower_bound <= result.cost == result.today.cost
    verdict = srflp.verify(instance, result, **proof)
    assert verdict.valid
    assert verdict.lower_bound <= verdict.cost
