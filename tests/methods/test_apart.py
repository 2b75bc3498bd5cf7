import numpy as np
import pytest
from scipy.sparse import block_diag

from srflp import Instance, Rule, solve
from srflp.methods import apart, auto
from srflp.problem.derived import derived
from tests.support import directed_instance, enumerated_optimum, random_distances, random_rules


def cells(sizes, seed=0, **options):
    """Connected groups that share no flow, shuffled, and the groups alone."""
    rng = np.random.default_rng(seed)
    blocks = [rng.integers(1, 9, (size, size)) for size in sizes]
    lengths = [rng.integers(1, 9, size) for size in sizes]
    order = rng.permutation(sum(sizes))
    flows = block_diag(blocks, "csr")[order][:, order]
    options["flow_rule"] = "directed"
    alone = [Instance(*data, **options) for data in zip(lengths, blocks, strict=True)]
    return Instance(np.concatenate(lengths)[order], flows, **options), alone


@pytest.mark.parametrize("options", [{}, {"clearance": 0.5, "backtracking": 3}])
def test_the_proofs_of_cells_add_up(options):
    """From loners to cells that need the relaxation."""
    instance, alone = cells([1, 1, 2, 2, 3, 23, *[10] * 40], **options)
    result = solve(instance)
    assert (result.status, result.gap) == ("optimal", 0)
    assert result.cost == sum(solve(cell).cost for cell in alone)


def test_rules_tie_groups_together(monkeypatch):
    """Or keep the row whole. Either way the optimum is that of enumeration."""
    monkeypatch.setattr(auto, "_LARGEST_WHOLE", 0)
    split = 0
    for seed in range(40):
        instance = directed_instance(seed, 6, backtracking=1 + seed % 2)
        group = np.arange(6) % 3
        instance = instance.replace(
            flows=derived(instance).store.directed * (group[:, None] == group), flow_rule="directed"
        )
        rules = random_rules(seed, 6, seed % 3) + random_distances(seed, instance, seed % 4 // 3)
        instance = instance.replace(rules=rules)
        if optimum := enumerated_optimum(instance):
            result = solve(instance)
            assert (result.status, result.cost) == ("optimal", pytest.approx(optimum))
            split += auto.GROUPS.settles(instance) and len(apart.separate_groups(instance)) > 1
    assert 10 < split < 40


def test_a_group_with_both_ends_encloses_the_others():
    """So they cannot stand side by side."""
    instance = Instance(None, np.eye(4, k=2), rules=[Rule.first(0), Rule.last(2)])
    assert len(apart.separate_groups(instance)) == 1


def test_too_many_small_groups_are_searched_together(monkeypatch):
    """Their bound then stays a bound."""
    monkeypatch.setattr(apart, "_MOST_PARTS", 2)
    instance, alone = cells([4] * 12)
    result = solve(instance, iterations=3)
    assert 0 < result.lower_bound < sum(solve(cell).cost for cell in alone) <= result.cost
