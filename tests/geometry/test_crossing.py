"""A crossing between the two rows, from the geometry to the files."""

from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import srflp
from srflp import InputError, Instance, Layout, models
from srflp.geometry import Places
from srflp.instance import basis_of
from srflp.methods import floor_steps
from srflp.methods.stages import Request
from srflp.methods.steps import Step, Turn, take_turns
from srflp.presentation.findings import pair_cost
from srflp.runtime.run import Run
from srflp.writers import write_instance
from tests.floors import floor_case, optimum_by_milp
from tests.support import directed_instance

SAMPLES = Path(__file__).parents[1] / "data" / "format_4" / "crossing"
STEPS = {name: step for name, step in vars(floor_steps).items() if isinstance(step, Step)}


@cache
def solved_case(seed):
    instance = floor_case(seed, n=3 + seed % 3, rows=2).replace(crossing=[0.35, 2, 7.5][seed % 3])
    return instance, optimum_by_milp(instance)


def value_of(result):
    return result.objective if result.instance.years else result.cost


@pytest.mark.parametrize(
    ("n", "kind", "factor"), [(9, "decimal", 1), (9, "whole", 2.5), (60, "sparse", 1)]
)
def test_all_who_cost_a_layout_agree_with_the_definition(n, kind, factor):
    """The trips to the left count their factor, and the crossing does not."""
    rng = np.random.default_rng(n)
    trips = rng.integers(1, 9, (n, n)) * (rng.random((n, n)) < (0.02 if kind == "sparse" else 0.6))
    np.fill_diagonal(trips, 0)
    plant = Instance(np.ones(n), trips, rows=2, crossing=1.75, backtracking=factor)
    x, sides = 1.5 * rng.permutation(n) + 1, rng.integers(1, 3, n)
    expected = sum(
        trips[a, b] * (max(x[b] - x[a], factor * (x[a] - x[b])) + 1.75 * (sides[a] != sides[b]))
        for a, b in product(range(n), repeat=2)
    )
    layout, basis = Layout.from_positions(plant, x, sides), basis_of(plant)
    costs = [
        layout.cost,
        sum(layout.cost_parts(plant)),
        basis.geometry.rough_cost(Places.of(x, sides), basis.flows),
        srflp.verify(plant, layout, time_limit=0).cost,
        sum(pair_cost(plant, layout, *pair) for pair in zip(*plant.pairs, strict=True)),
    ]
    assert basis.flows.is_sparse == (kind == "sparse")
    assert costs == pytest.approx([expected] * 5, rel=1e-12)


@pytest.mark.parametrize("seed", range(100, 106))
def test_small_floors_are_settled(seed):
    instance, optimum = solved_case(seed)
    result = srflp.solve(instance, "auto" if seed % 2 else "absmodel", threads=1)
    found = srflp.solve(instance, "hcsa", iterations=8, threads=1)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    expected = optimum and pytest.approx(optimum, rel=1e-5, abs=1e-4)
    assert (value_of(result), value_of(found)) == (expected, expected)


@pytest.mark.parametrize("name", ["GAINS", "PLACING", "REFITTING", "ROW_BOUND", "SETS_IN_TWO_ROWS"])
def test_each_step_bounds_validly_and_proves_what_it_says_it_solves(name):
    step, bounded = STEPS[name], 0
    for seed in range(100, 124):
        instance, optimum = solved_case(seed)
        with Run(instance, threads=1) as run:
            take_turns([Turn(step, seconds=lambda _: 5)], run, Request(iterations=1))
        if run.bound is not None and optimum is not None:
            bounded += run.bound > 0
            assert run.bound <= optimum * (1 + 1e-5) + 1e-4, seed
            assert run.proved or not step.settles(instance), seed
    assert bounded >= 2


def test_a_step_is_skipped_where_it_neither_solves_nor_bounds():
    taken = []
    steps = [
        Step(lambda *_, k=k: taken.append(k), frozenset({"two rows"}), frozenset(more))
        for k, more in enumerate([(), {"a crossing"}])
    ]
    with Run(directed_instance(0, 4, rows=2, crossing=1)) as run:
        take_turns([Turn(step) for step in steps], run, Request())
    assert taken == [1]


def test_a_wide_crossing_is_avoided_and_a_finer_one_still_tells_layouts_apart():
    """Two that face each other cost the crossing, and side by side they cost 2."""
    for crossing, cost in ((5, 2), (1.999, 1.999)):
        result = srflp.solve(
            Instance([2, 2], [[0, 1], [1, 0]], rows=2, crossing=crossing), start=[[0, 1], []]
        )
        assert (result.status, result.cost) == ("optimal", cost)


def test_a_certificate_and_a_users_model_count_it(tmp_path):
    plant = srflp.read(SAMPLES / "instance.json")
    result = srflp.solve(plant, certificate=tmp_path / "proof", iterations=3, time_limit=2)
    verdict = srflp.verify(plant, result, certificate=tmp_path / "proof")
    assert 0 < verdict.lower_bound < verdict.cost
    model = models.build_absmodel(plant)
    models.encode(model, result)
    assert model.cost() == pytest.approx(result.cost)


def test_it_is_refused_by_name_where_it_cannot_count():
    with pytest.raises(InputError, match="`crossing` is for several rows"):
        directed_instance(0, 4, crossing=1)
    with pytest.raises(InputError, match="dp cannot honour a crossing"):
        srflp.solve(directed_instance(0, 4, rows=2, crossing=1), "dp")


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_the_samples_of_format_4_open_whole(suffix):
    plant = srflp.read(SAMPLES / "instance.json")
    verdict = srflp.verify(plant, SAMPLES / f"result.{suffix}", time_limit=0)
    assert (plant.crossing, verdict.valid, verdict.notes) == (2.5, True, ())
    other = srflp.verify(plant.replace(crossing=0), SAMPLES / f"result.{suffix}", time_limit=0)
    assert other.cost < verdict.cost
    assert "made for other data" in other.notes[0]


def test_only_a_crossing_calls_for_format_4(tmp_path):
    plant = srflp.read(SAMPLES / "instance.json")
    for crossing, version in ((2.5, 4), (0, 3)):
        write_instance(plant.replace(crossing=crossing), path := tmp_path / "plant.json")
        assert f'"format": {version}' in path.read_text()
    (rules := tmp_path / "rules.toml").write_text("crossing = 2.5")
    assert srflp.read(path, rules=rules) == plant


def test_the_optimum_without_it_bounds_a_plant_of_middling_size():
    plant = directed_instance(1, 16, rows=2)
    free = srflp.solve(plant, "dp")
    assert srflp.solve(plant.replace(crossing=3), iterations=2).lower_bound >= free.cost
