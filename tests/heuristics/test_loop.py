"""The search on orders for a plain loop, and the magazine's file."""

from pathlib import Path

import numpy as np
import pytest

import srflp
from srflp.heuristics.halls.loop import LoopMaturation, Ring, price_joints
from srflp.instance import geometry_of
from srflp.problem.derived import derived
from srflp.runtime.compiled import kernel
from tests.support import random_instance

MAGAZINE = "4\t6\n2\tx\t1\t3\tx\t4\n31\n0 1 2 9\n1 0 3 0\n2 3 0 1\n9 0 1 0\n"


def loop(seed, n, kind="decimal"):
    row = random_instance(seed, n, kind, clearance=seed % 2 / 2)
    spare = [0, 0.1, 0.5, 2][seed % 4] * row.lengths.sum()
    return row.replace(
        loop=True, hall_length=round(row.lengths.sum() + n * row.clearance + spare, 6)
    )


@kernel
def priced(ring, others, f):
    price_joints(ring, others, f)


@pytest.mark.parametrize("seed", range(8))
def test_the_price_of_each_joint(seed):
    instance, (f, *others) = loop(seed, 13), np.random.default_rng(seed).permutation(13)
    strides, x = instance.lengths + instance.clearance, np.zeros(16)
    x[others] = np.cumsum(strides[others]) - strides[others] / 2
    ring = Ring(instance.hall_length, strides, np.pad(instance.flows, (0, 3)), x, np.zeros(13), x)
    priced(ring, np.array(others), f)
    orders = (LoopMaturation(instance).places(np.insert(others, k, f)) for k in range(13))
    costs = [geometry_of(instance).rough_cost(own, derived(instance).store) for own in orders]
    assert np.diff(ring.costs) == pytest.approx(np.diff(costs), abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_packed_orders_reach_the_optimum_with_any_spaces(seed):
    instance = loop(seed, 2 + seed)
    exact = srflp.solve(instance, "dp", warm_start=False)
    assert exact.status == "optimal"
    assert srflp.solve(instance, "hcsa", iterations=2).cost == pytest.approx(exact.cost)


def test_sparse_flows():
    plant = srflp.instances.generate(120, clustered=True)
    result = srflp.solve(
        plant.replace(loop=True, hall_length=plant.lengths.sum()), "hcsa", iterations=1
    )
    assert result.cost <= 1.1 * srflp.solve(plant, "hcsa", iterations=1).cost


def test_a_magazine_is_laid_out_in_whole_slots():
    Path("turret.txt").write_text(MAGAZINE)
    instance = srflp.read("turret.txt")
    assert (instance.loop, instance.hall_length, instance.total_flow) == (True, 6, 16)
    result = srflp.solve(instance)
    assert (result.status, result.cost, result.layout.positions) == (
        "optimal",
        18,
        (0.5, 1.5, 2.5, 3.5),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MAGAZINE[:-4], "4 tools need a cost and 16 flows after the layout, but there are 15"),
        (MAGAZINE.replace("6", "3"), "4 tools do not fit into 3 slots"),
        (MAGAZINE.replace("1 0 3", "1 ? 3"), "line 5"),
    ],
)
def test_a_damaged_magazine(text, message):
    Path("turret.txt").write_text(text)
    with pytest.raises(srflp.InputError, match=f"turret.txt.*{message}"):
        srflp.read("turret.txt")
