from itertools import islice

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from srflp import Instance, solve
from srflp.instances import generate
from srflp.models.paths import LANES, Trees
from srflp.models.routing import routing_bounds
from srflp.problem.derived import derived
from srflp.runtime.run import Run


def routed_bound(instance, rounds=100):
    with Run(instance) as run:
        bounds = routing_bounds(derived(instance).padded_lengths, instance.flows, run)
        return max(islice(bounds, rounds))


def links(seed, n=14):
    graph = nx.connected_watts_strogatz_graph(n, 2 + seed % 2 * 2, 0.3, seed=seed)
    return np.triu(nx.to_numpy_array(graph))


@pytest.mark.parametrize("seed", range(15))
def test_routing_bounds_are_valid(seed):
    """On connected sparse graphs with uneven lengths and flows, and a clearance."""
    rng = np.random.default_rng(seed)
    flows = links(seed) * rng.integers(1, 2 + seed, (14, 14))
    instance = Instance(rng.integers(1, 2 + seed, 14), flows, clearance=seed % 3 / 2)
    assert 0.7 < routed_bound(instance) / solve(instance, "dp").cost <= 1


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(15))
def test_routing_bounds_are_valid_at_any_scale(seed):
    """Lengths and flows span up to 14 powers of ten, far from 1."""
    rng = np.random.default_rng(seed)
    lengths, flows = 10 ** rng.uniform(0, seed, 14), 10 ** -rng.uniform(0, seed, (14, 14))
    instance = Instance(lengths * 1e-12, links(seed) * flows * 1e20)
    assert 0 < routed_bound(instance) <= solve(instance, "dp").cost


@pytest.mark.parametrize("shape", ["clique", "star", "path"])
def test_tight_bounds_stay_below_the_optimum(shape):
    """Here the inequalities leave no slack to hide a mistake or a rounding in."""
    lengths = np.full(11, 0.1) if shape == "star" else np.linspace(0.1, 1.7, 11)
    flows = {
        "clique": np.outer(lengths, lengths),
        "star": nx.to_numpy_array(nx.star_graph(10)) / 3,
        "path": np.diag(lengths[1:], 1),
    }
    instance = Instance(lengths, flows[shape])
    assert 0.99 < routed_bound(instance, 400) / solve(instance, "dp").cost <= 1


def test_a_plant_gets_a_close_bound():
    """It has several blocks of sources."""
    plant = generate(300, seed=1, clustered=True)
    assert 0.75 < routed_bound(plant, 60) / solve(plant, "hcsa", iterations=2).cost < 1


def test_a_stopped_run_gets_no_bound():
    """A round that is cut short proves nothing."""
    instance = Instance(None, links(0))
    with Run(instance, time_limit=0) as run:
        assert not list(routing_bounds(instance.lengths, instance.flows, run))


@pytest.mark.parametrize("seed", range(4))
def test_trees_carry_all_demands_along_shortest_paths(seed):
    """The distances are Dijkstra's, and the loads cost what the demands do at those distances."""
    rng, (first, second) = np.random.default_rng(seed), links(seed, 90).nonzero()
    prices, sources = rng.uniform(1, 9, len(first)), rng.integers(0, 90, LANES)
    expected = dijkstra(coo_array((prices, (first, second)), (90, 90)), False, sources).T
    with Run(Instance(None, links(0))) as run:
        trees, demands = Trees(90, first, second, run), rng.random((90, LANES))
        assert trees.grow(sources, prices) == pytest.approx(expected, rel=1e-3)
    assert trees.loads(demands.copy()) @ prices == pytest.approx(np.vdot(demands, expected), 1e-4)
