"""Random instances."""

import numpy as np
import pytest

from srflp import InputError
from srflp.instances import generate
from srflp.problem.derived import derived


def test_the_seed_decides():
    """The same seed gives the same instance, and another seed another."""
    assert generate(20, seed=3) == generate(20, seed=3)
    assert generate(20, seed=3) != generate(20, seed=4)


@pytest.mark.parametrize("density", [0, 0.2, 1])
def test_density(density):
    """About that share of the pairs has a flow."""
    flows = generate(200, density=density).flows
    assert np.count_nonzero(flows) / (200 * 199) == pytest.approx(density, abs=0.01)


@pytest.mark.parametrize("decimals", [0, 1, 3])
def test_decimals(decimals):
    """Numbers lie from 1 to 10 and have just the digits asked for."""
    instance = generate(40, density=1, decimals=decimals)
    numbers = np.concatenate([instance.lengths, instance.flows[instance.flows > 0]])
    assert 1 <= numbers.min() <= numbers.max() <= 10
    assert derived(instance).cost_unit == pytest.approx(100.0**-decimals)


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ({"num_facilities": 0}, "facilities"),
        ({"num_facilities": 10**9}, "10,000"),
        ({"num_facilities": 100_001, "clustered": True}, "100,000"),
        ({"density": 0.1, "clustered": True}, "`density` does not go"),
        ({"seed": -1}, "seed"),
        ({"density": float("nan")}, "density"),
        ({"decimals": 7}, "decimals"),
    ],
)
def test_refusals(arguments, word):
    """An argument out of range is named."""
    with pytest.raises(InputError, match=word):
        generate(**{"num_facilities": 1} | arguments)


def test_a_clustered_plant():
    """Its flows are few and directed, and a station's partners often have flows too."""
    plant = generate(12_000, clustered=True)
    assert plant == generate(12_000, clustered=True) != generate(12_000, seed=1, clustered=True)
    assert 3 < len(plant.pairs.flow) / 12_000 < 6
    assert plant.replace(backtracking=2).backtracking == 2
    linked = (derived(plant).store.adjacency > 0).astype(int)
    two_steps = linked @ linked
    assert two_steps.multiply(linked).sum() > 0.2 * two_steps.sum()
    assert np.median(plant.pairs.second - plant.pairs.first) > 1000
    assert [generate(n, clustered=True).num_facilities for n in (1, 2, 13)] == [1, 2, 13]
