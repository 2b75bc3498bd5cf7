"""The fold, against a MILP."""

import numpy as np
import pytest

import srflp
from srflp import Rule
from srflp.heuristics.floors.folding import Effort, fold
from srflp.heuristics.floors.maturation import FloorMaturation
from srflp.heuristics.floors.placing import place_fold
from srflp.instance import geometry_of
from srflp.kernels.two_rows import aisle_of
from srflp.problem.derived import derived
from tests.floors import optimum_by_milp
from tests.support import directed_instance, random_instance


@pytest.mark.parametrize("seed", [*range(6), *range(16, 22)])
def test_a_window_over_all_finds_the_optimum(seed):
    rules = [Rule.side(0, 2), Rule.side(1, 2 - seed % 2)] * (seed % 3 == 0)
    rules += [Rule.before(2, 3)] * (seed % 5 == 0)
    options = {"spaces": seed % 4 < 2, "backtracking": 1 + seed // 16, "clearance": seed % 2}
    instance = directed_instance(seed, 5, ("whole", "decimal")[seed // 4 % 2], rows=2, **options)
    maturation = FloorMaturation(instance := instance.replace(rules=rules))
    aisle = aisle_of(maturation.floor)
    order, sides = fold(maturation.row_data, aisle, np.arange(5), Effort(5, 99, 200), lambda: False)
    x = place_fold(
        aisle, order, sides, geometry_of(instance).traffic(derived(instance).store, order)
    )
    cost = maturation.value(x, sides) * float(maturation.floor.unit)
    assert cost == pytest.approx(optimum_by_milp(instance), rel=1e-6)


@pytest.mark.parametrize("kind", ["real", "sparse", "no flow", "huge length", "tiny flows"])
@pytest.mark.parametrize("spaces", [True, False])
def test_lengths_off_the_grid_and_odd_flows(kind, spaces):
    instance = random_instance(1, 40, kind, rows=2, spaces=spaces)
    result = srflp.solve(instance, "hcsa", iterations=2)
    single = srflp.solve(instance.replace(rows=1, spaces=True), "hcsa", iterations=2)
    assert srflp.verify(instance, result, time_limit=0).valid
    assert result.cost <= (1 if kind == "huge length" else 0.6) * single.cost


def test_the_layout_does_not_depend_on_the_threads():
    instance = random_instance(2, 30, "decimal", rows=2)
    one, two = (srflp.solve(instance, "hcsa", iterations=3, threads=k).layout for k in (1, 2))
    assert one == two
