import networkx as nx
import numpy as np
import pytest

from srflp import Instance, Layout, Rule, solve, verify
from srflp.heuristics import classic, hcsa
from srflp.heuristics.annealing import Antibody
from srflp.heuristics.maturation import Clone, Maturation
from srflp.heuristics.population import Population
from srflp.heuristics.starts import length_based_order
from srflp.instances import generate
from srflp.problem.derived import derived
from srflp.runtime.run import Run
from tests.support import enumerated_optimum, packed_cost, random_instance, rules_met_by


@pytest.mark.parametrize(
    ("kind", "rules"), [("whole", 0), ("real", 0), ("sparse", 0), ("whole", 12)]
)
def test_threads_do_not_change_the_layout(kind, rules):
    """The seed does."""
    instance = random_instance(0, 150, kind, rules=rules_met_by(range(150), 0, rules))
    layouts = [solve(instance, "hcsa", iterations=2, threads=t).layout for t in (1, 2, 3)]
    assert layouts[0] == layouts[1] == layouts[2]
    assert solve(instance, "hcsa", iterations=1, seed=1).layout != layouts[0]


@pytest.mark.parametrize("method", ["hcsa", "hcsa-classic"])
def test_never_worse_than_the_start(method):
    """A short search cannot match a long one's layout, and so returns it."""
    instance = random_instance(0, 120)
    start = solve(instance, "hcsa", iterations=20)
    for iterations in (0, 1):
        assert solve(instance, method, start=start, iterations=iterations).cost <= start.cost


def test_the_answer_is_a_local_optimum():
    """No single insertion helps, in full precision."""
    instance = random_instance(0, 40, "real")
    best = solve(instance, "hcsa", iterations=1).layout
    for f in range(40):
        rest = [g for g in best.order if g != f]
        costs = [Layout.from_order(instance, [*rest[:k], f, *rest[k:]]).cost for k in range(40)]
        assert min(costs) >= best.cost * (1 - 1e-12)


@pytest.mark.parametrize("method", ["hcsa", "hcsa-classic"])
def test_it_stops_by_itself(method):
    """And claims no proof."""
    result = solve(random_instance(0, 7), method)
    assert (result.status, result.cost) == ("feasible", enumerated_optimum(result.instance))


def test_long_sparse_graphs_come_out_unfolded():
    """Two shuffled paths and some loners cost one for each edge."""
    graph = nx.disjoint_union_all([nx.path_graph(300), nx.path_graph(200), nx.empty_graph(5)])
    flows = nx.to_numpy_array(graph, np.random.default_rng(0).permutation(505).tolist())
    assert solve(Instance(None, flows), "hcsa", iterations=3).cost == 498


def test_the_papers_schedule():
    """Equation (5) runs from T0 to Tf."""
    assert classic.temperature_at(0, 150) == pytest.approx(35)
    assert classic.temperature_at(150, 150) == pytest.approx(1)


def test_the_length_based_order_is_optimal_for_equal_flows():
    """As the paper's section 5.1 says."""
    instance = Instance([3, 9, 1, 4, 6, 2], np.ones((6, 6)))
    order = length_based_order(instance.lengths)
    assert packed_cost(instance, order) == enumerated_optimum(instance)


def test_hypermutation_keeps_orders_and_costs_true():
    """When frozen, no antibody gets worse."""
    instance, rng = random_instance(0, 19, "decimal"), np.random.default_rng(0)
    lengths, flows = instance.lengths.copy(), np.pad(np.triu(instance.flows), ((0, 0), (0, 16)))
    orders = np.array([rng.permutation(19) for _ in range(70)])
    costs = classic.evaluate(lengths, flows, orders)
    before, state = costs.copy(), classic.make_scratch(19, 1)
    accepted = classic.hypermutate(lengths, flows, orders, costs, costs.argsort(), 1e-9, state)
    assert (np.sort(orders) == np.arange(19)).all()
    assert costs == pytest.approx([packed_cost(instance, order) for order in orders])
    assert 0 < accepted == (costs < before).sum() == (costs != before).sum()


@pytest.mark.parametrize(("newcomer", "lives"), [(900, 4), (105, 14)])
def test_a_settled_population_is_renewed_sooner(newcomer, lives):
    """Its costs are close together, measured by a newcomer's. Twins of the leader are no news."""
    orders = [np.random.default_rng(seed).permutation(20) for seed in range(4)]
    population = Population(Maturation(random_instance(0, 20)), np.random.default_rng(0))
    while population.antibodies or not population.generation:
        population.generation += 1
        costs = [100 - population.generation / 100, 101, 102, newcomer]
        population.select(list(map(Antibody, orders, costs)))
    assert population.generation == lives


def test_islands_are_reproducible_and_exchange_leaders(monkeypatch):
    """On any number of threads. After a migration, an island is no worse than its neighbour was."""
    instance = random_instance(0, 120)
    costs = {solve(instance, "hcsa", iterations=2, islands=3, threads=t).cost for t in (1, 3)}
    assert len(costs) == 1
    monkeypatch.setattr(hcsa, "MIGRATION", 2)
    with Run(instance) as run:
        search = hcsa.Search(run, islands=3)
        search.advance(1)
        leaders = [island.antibodies[0] for island in search.islands]
        search._mature = lambda clones: [Antibody(np.arange(120), np.inf)] * len(clones)
        search.advance(1)
    assert len({leader.cost for leader in leaders}) == 3
    for k, island in enumerate(search.islands):
        assert island.antibodies[0].cost == min(leaders[k].cost, leaders[k - 1].cost)


def test_sparse_flows_keep_all_rules_on_any_threads():
    """Order rules, a clearance, a separation and a zone, on the path that merges."""
    plain = generate(120, seed=1, clustered=True)
    rules = [*rules_met_by(range(120), 0, 6), Rule.separation(3, 4, 30), Rule.zone(60, 100)]
    instance = plain.replace(rules=rules, clearance=0.5)
    assert derived(instance).is_sparse
    results = [solve(instance, "hcsa", iterations=2, threads=t, start=range(120)) for t in (1, 2)]
    assert results[0].layout == results[1].layout
    assert verify(instance, results[0], time_limit=0).valid
    assert results[0].cost < results[0].start_cost / 2


@pytest.mark.parametrize("rules", [[], [Rule.position(3, 20)], [Rule.separation(0, 1, at_most=2)]])
def test_a_long_row_is_quenched_briefly_and_still_ends_at_rest(rules, monkeypatch):
    """The polish makes up for it. Fines need the whole quench."""
    monkeypatch.setattr("srflp.heuristics.maturation.LARGEST_FLAT", 10)
    monkeypatch.setattr("srflp.heuristics.maturation._BRIEF_QUENCH", 0)
    instance = random_instance(0, 60, rules=rules)
    maturation, clone = Maturation(instance), Clone(np.arange(60), 1.0, 1, 0)
    hasty = maturation.mature(clone, lambda: False)
    polished = maturation.polish(hasty.order, lambda: False)
    assert hasty.cost < np.inf
    assert (polished.cost < 0.97 * hasty.cost) == (not rules)
    best = solve(instance, "hcsa", iterations=1).layout
    assert maturation.polish(np.array(best.order), lambda: False).cost == pytest.approx(best.cost)
