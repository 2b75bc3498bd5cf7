"""Public functions take what a user would hand them, or say what to pass."""

import numpy as np
import pyomo.environ as pyo
import pytest

import srflp
from srflp import InputError, Instance, Rule
from srflp.instances import generate
from srflp.models import build_absmodel, build_betweenness, decode, encode, solve_model
from srflp.report import plot_layout

SIX = generate(6)


@pytest.fixture(scope="module")
def best():
    return srflp.solve(SIX)


def test_variables_that_are_no_order_are_refused(best):
    model = build_betweenness(SIX, triangles=False)
    encode(model, best)
    assert decode(model).cost == best.cost
    for variable in model.between.values():
        variable.value = 0
    with pytest.raises(InputError, match="no order"):
        decode(model)


@pytest.mark.parametrize("option", ["user_bound_scale", "user_objective_scale"])
def test_an_option_does_not_change_what_a_value_means(option, best):
    try:
        answer = solve_model(build_absmodel(SIX), **{option: -2})
    except InputError as error:
        said = str(error)
    else:
        said = answer.objective
    assert option in str(said) or said == pytest.approx(best.cost)


def test_an_option_given_as_text(best):
    answer = solve_model(build_absmodel(SIX), mip_rel_gap="0.01", start=best)
    assert answer.layout.cost == best.cost


def test_dictated_positions_are_the_layouts():
    plant = Instance([1, 2, 3, 4], [[0, 1, 0, 0], [1, 0, 0, 5], [0, 0, 0, 2], [0, 5, 2, 0]])
    model = build_absmodel(plant.replace(hall_length=40))
    model.apart = pyo.Constraint(expr=model.distance[3, 1] >= 14)
    answer = solve_model(model)
    assert abs(answer.layout.centres[3] - answer.layout.centres[1]) == pytest.approx(14)
    assert answer.layout.cost == pytest.approx(answer.objective)
    assert answer.layout.cost == pytest.approx(1 * 1.5 + 5 * 14 + 2 * 3.5)


def test_graphs():
    networkx = pytest.importorskip("networkx")
    both_ways = networkx.DiGraph([("A", "B", {"weight": 10}), ("B", "A", {"weight": 10})])
    assert Instance.from_networkx(both_ways).total_flow == 20
    with pytest.raises(InputError, match="trips"):
        Instance.from_networkx(both_ways, weight="trips")
    shuffled = Instance.from_networkx(networkx.Graph([(2, 0), (0, 1)]))
    with pytest.warns(UserWarning, match="0"):
        shuffled.replace(rules=[Rule.first(0)])


def test_labels_that_are_indices_in_another_order():
    pandas = pytest.importorskip("pandas")
    instance = Instance(pandas.Series({2: 9, 0: 1, 1: 2}), np.ones((3, 3)) - np.eye(3))
    assert instance.lengths.tolist() == [1, 2, 9]


def test_changing_one_flow():
    flows = SIX.flows.copy()
    flows[0, 1] += 5
    with pytest.raises(InputError, match="with_flow"):
        SIX.replace(flows=flows)
    changed = SIX.with_flow(0, 1, flows[0, 1])
    assert changed.total_flow == SIX.total_flow + 5
    assert changed.notes == ()


def test_directed_flows_can_be_read_back():
    instance = Instance([1, 1], [[0, 3], [4, 0]], flow_rule="directed").with_flow(1, 0, 6)
    assert [part.tolist() for part in instance.trips] == [[0, 1], [1, 0], [3, 6]]


def test_wrong_nouns(best):
    with pytest.raises(InputError, match="Result"):
        plot_layout(best.layout)
    with pytest.raises(InputError, match="callback"):
        solve_model(build_absmodel(SIX), callback=lambda layout: None)
    with pytest.raises(InputError, match=r"srflp\.read"):
        srflp.solve("clinic")


def test_step_of_the_first_release():
    with pytest.warns(DeprecationWarning, match="step"):
        assert Instance([1.5, 2], [[0, 1], [1, 0]]).step == 0.5


def test_prices_as_a_series_outlast_a_new_today():
    pandas = pytest.importorskip("pandas")
    plant = SIX.replace(today=range(6), move_cost=pandas.Series(range(6), index=SIX.names))
    assert plant.replace(today=srflp.solve(plant)).today.move_costs == tuple(range(6))


def test_the_plans_improve_and_prove_the_answer_for_years(monkeypatch):
    """The first run, for the objective itself, is made to find nothing."""
    from srflp.models.floors import moves

    prove = moves.prove_moves
    monkeypatch.setattr(
        moves, "prove_moves", lambda run, floor: run.instance.years or prove(run, floor)
    )
    result = srflp.solve(srflp.read("shop", years=2), "dp", plans="outlay", warm_start=False)
    assert (result.status, result.cost, result.outlay) == ("optimal", 34987, 53800)
