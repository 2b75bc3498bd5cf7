import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from srflp import Instance, solve
from srflp.models import spectral
from srflp.models.bounds import raise_cheap_bounds
from srflp.problem.derived import derived
from srflp.runtime.run import Run
from tests.support import ILL_SCALED, KINDS, enumerated_optimum, random_instance


def cheap_bound(instance):
    with Run(instance, threads=1) as run, threadpool_limits(1):
        raise_cheap_bounds(run)
    return run.bound


@pytest.mark.parametrize("kind", KINDS + ILL_SCALED)
def test_cheap_bounds_are_valid(kind):
    """And not idle."""
    for seed in range(15):
        instance = random_instance(seed, 3 + seed, kind, clearance=seed % 2)
        optimum = solve(instance, "dp").cost
        assert optimum / 5 <= cheap_bound(instance) <= optimum


def test_the_spectral_bound_is_nearly_exact_for_equal_flows():
    """They are of product form."""
    instance = Instance(np.arange(1, 16), np.ones((15, 15)))
    assert 0.99 < cheap_bound(instance) / solve(instance, "dp").cost <= 1


def test_a_large_star_gets_its_eigenvalue():
    """Lanczos steps break down on it, as it has three distinct eigenvalues: 0, 1 and 2."""
    flows = np.zeros((200, 200))
    flows[0, 1:] = flows[1:, 0] = 1
    with Run(Instance(None, flows)) as run:
        assert 0.99 < spectral._proved_eigenvalue(flows, flows.sum(axis=1), run) <= 1


@pytest.mark.parametrize("seed", range(20))
def test_product_costs(seed):
    """The bound holds for product flows, and its gradient matches differences."""
    lengths, w = np.random.default_rng(seed).uniform(0.2, 5, (2, 6))
    cost, slope = spectral.product_cost(lengths, w)
    assert cost <= enumerated_optimum(Instance(lengths, np.outer(w, w) / w.sum()))
    nudged = [spectral.product_cost(lengths, w + 1e-6 * unit)[0] for unit in np.eye(6)]
    assert slope == pytest.approx((np.array(nudged) - cost) / 1e-6, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("kind", ["whole", "equal"])
def test_the_path_for_thousands_proves_a_little_less(kind, monkeypatch):
    """Lanczos and Cholesky against the full eigendecomposition."""
    instance = random_instance(0, 300, kind)
    with Run(instance) as run:
        full = next(spectral.spectral_bounds(instance.lengths, instance.flows, run))
        monkeypatch.setattr(spectral, "LARGEST_TUNED", 0)
        (large,) = spectral.spectral_bounds(instance.lengths, instance.flows, run)
        assert not spectral._is_positive_definite(np.eye(300) - 1.01 / 300, run)
    assert 0.99 * full < large < full


@pytest.mark.parametrize("factor", [1, 0.5, 3])
def test_lists_and_matrices_give_one_bound(factor):
    """With backtracking too, where it stays below a good layout's cost."""
    rng = np.random.default_rng(0)
    flows = rng.integers(1, 9, (36, 36)) * (rng.random((36, 36)) < 0.05)
    listed, full = (Instance(np.full(36, 4), flows, backtracking=factor) for _ in range(2))
    derived(listed).store.is_sparse, derived(full).store.is_sparse = True, False
    assert cheap_bound(listed) == pytest.approx(cheap_bound(full), rel=0.02)
    assert cheap_bound(listed) < solve(listed, "hcsa", iterations=2).cost
