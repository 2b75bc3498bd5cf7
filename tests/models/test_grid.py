"""The bound on a grid, and the tree over who moves.

For a long run: python -m tests.models.test_grid FIRST_SEED LAST_SEED
"""

import math
import sys
from itertools import count

import numpy as np
import pytest

import srflp
from benchmarks.gaps import plant
from srflp.layout import places_of
from srflp.methods.movers import plant_a_tree
from srflp.models.grid import ascent
from srflp.models.grid.arithmetic import RANGE
from srflp.models.grid.grid import grid_of
from srflp.models.grid.knots import FAR
from srflp.models.grid.messages import Sweeps, find_message
from srflp.models.grid.sizing import step_for
from srflp.models.grid.tree import Tree
from srflp.problem.derived import derived
from srflp.runtime.compiled import kernel
from srflp.runtime.run import Run
from tests.floors import floor_case, optimum_by_milp, planted_floor
from tests.halls import hall_case, is_aslant, optimum_by_enumeration
from tests.mixed import mixed_case
from tests.mixed_halls import mixed_hall


def first_with_today(make, seed):
    """Return the first case from a seed on that has today's layout and can have a grid."""
    for case in map(make, count(100 * seed)):
        instance = case[0] if isinstance(case, tuple) else case
        if instance.today and instance.num_facilities <= 60 and step_for(instance, 10):
            return case
    raise AssertionError


def value_of(instance, layout):
    result = srflp.evaluate(instance, layout)
    return result.objective if instance.years else result.cost


def plain_ways(knots):
    """The way between each two knots: straight in one row, and by any other way."""
    rows = np.repeat(np.arange(len(knots.row_starts) - 1), np.diff(knots.row_starts))
    aisles, x = np.searchsorted(knots.aisle_starts, rows, "right") - 1, knots.positions()
    along = abs(x[:, None] - x) + knots.crossings[aisles] * abs(rows[:, None] - rows)
    other = np.where((aisles[:, None] == aisles) & (rows[:, None] != rows), along, FAR)
    for (one, gate, two, entry), length in zip(knots.passages, knots.passage_lengths, strict=True):
        way = abs(x - gate)[:, None] + length + abs(x - entry)
        other = np.minimum(other, np.where((aisles == one)[:, None] & (aisles == two), way, FAR))
    return np.where(rows[:, None] == rows, along, FAR), other


@kernel
def message_of(is_soft, grid, sweeps, entry, offers, heat, out):
    find_message(is_soft, grid, sweeps, entry, offers, heat, out)


def test_a_message_is_the_least_over_all_labels_of_the_other_end():
    for seed in range(12):
        instance, rng = first_with_today(hall_case, seed), np.random.default_rng(seed)
        grid = grid_of(instance, rng.uniform(0.3, 1.5))
        partners, (straight, other) = grid.partners, plain_ways(grid.knots)
        entry = int(rng.integers(len(partners.own)))
        ways = np.pad(
            np.minimum(np.where(straight < partners.apart[entry], FAR, straight), other), (0, 1)
        )
        ways[:-1, -1], ways[-1, :-1] = grid.from_home[[partners.other[entry], partners.own[entry]]]
        ways[slice(*partners.blocked[entry]), -1] = FAR
        ways[-1, slice(*partners.blocked[partners.reverse[entry]])] = FAR
        ways[-1, -1], offers, heat = partners.at_home[entry], rng.normal(0, 5, len(ways)), 0.1
        expected, found = (np.minimum(ways, RANGE * heat) - offers).min(axis=1), np.empty(len(ways))
        for is_soft in (False, True):
            table = np.exp(-np.minimum(grid.from_home / heat, RANGE)) if is_soft else grid.from_home
            sweeps = Sweeps(table, *np.empty((4, len(ways))))
            message_of(is_soft, grid, sweeps, entry, offers, heat, found)
            assert found == pytest.approx(expected, abs=8 * heat if is_soft else 1e-9)


def spots_of(instance, layout, grid, step):
    """Return the one spot that each facility of a layout takes."""
    floor, is_open = derived(instance).hall, np.zeros_like(grid.room.is_open)
    x, stretches = floor.spot(places_of(instance, layout))
    for f, stays in enumerate(~floor.moved(x, stretches) & ~floor.is_new):
        start = grid.knots.row_starts[floor.row_of[stretches[f]]]
        cells = {start + max(math.floor(x[f] / step + error), 0) for error in (-1e-9, 1e-9)}
        is_open[f, -1 if stays else list(cells)] = True
    return is_open & grid.room.is_open


def check_layouts(seed):
    """No lawful layout is ruled out or bounded above its cost, on a coarse grid or a fine one."""
    instance, hidden = first_with_today(mixed_hall if seed % 2 else mixed_case, seed)
    found = srflp.solve(instance, "hcsa", iterations=1, start=hidden, threads=1).layout
    step = instance.lengths.mean() * np.random.default_rng(seed).choice([0.11, 0.25, 1, 3.1])
    grid, schedule = grid_of(instance, step), ascent.Schedule(25, 20)
    horizon = derived(instance).hall.ends.max()  # which no best layout passes
    for layout in (own for own in (hidden, found) if max(own.positions) < horizon):
        value, own = value_of(instance, layout), spots_of(instance, layout, grid, step)
        for is_open in (own, grid.room.is_open):
            start = ascent.no_multipliers(grid)
            outcome = ascent.ascend(grid, is_open, start, schedule, value, lambda: False)
            assert outcome.bound <= value
            assert (outcome.is_open & own).any(axis=1).all()


@pytest.mark.parametrize("seed", range(10))
def test_no_layout_is_bounded_above_its_cost(seed):
    check_layouts(seed)


def check_tree(seed):
    """Without the exact solver the tree stays below the optimum, and with it it finds that too."""
    instance = first_with_today(hall_case if seed % 2 else floor_case, seed)
    optimum = (optimum_by_enumeration if seed % 2 else optimum_by_milp)(instance)
    highest = math.inf if optimum is None else optimum + 1e-5  # the tolerance of the MILP
    with Run(instance, time_limit=0.1, threads=1) as run:
        Tree(run, grid_of(instance, instance.lengths.mean() / (2 + seed % 9)), None).grow()
    assert (run.bound or 0) <= highest or (optimum is None and run.is_impossible)
    with Run(instance, time_limit=1, threads=1 + seed % 2) as run:
        plant_a_tree(run, 1).grow()
    assert (run.bound or 0) <= highest
    if run.proved and not is_aslant(instance):
        assert run.cost == pytest.approx(optimum, abs=1e-5)
    return run.proved or run.is_impossible


def test_the_tree_against_exact_optima():
    assert sum(map(check_tree, range(16))) >= 12


def test_the_tree_finds_and_proves_what_the_scan_over_all_sets_does():
    instance = plant(14, 1, has_budget=True, has_zones=True)
    with Run(instance, time_limit=60) as run:
        plant_a_tree(run, 60).grow()
    assert (run.proved, run.cost) == (True, srflp.solve(instance, "dp").cost)


def test_auto_proves_more_moves_than_trying_all_sets_could():
    instance = plant(25, 2, has_budget=False, has_zones=False)
    assert srflp.solve(instance, time_limit=60).status == "optimal"


def test_a_grid_is_as_fine_as_the_time_allows():
    instance = planted_floor(0, 400, 2, has_today=True)
    assert step_for(instance, 0.01) is None
    assert step_for(instance, 2) > step_for(instance, 20) > 0


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:3])):
        for check in (check_layouts, check_tree):
            try:
                check(seed)
            except Exception as error:
                print(seed, check.__name__, repr(error)[:300], flush=True)
