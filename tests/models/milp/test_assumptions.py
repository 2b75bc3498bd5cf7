"""What ABSMODEL takes for granted: the longest row, and which way round a start stands."""

import pyomo.environ as pyo
import pytest

from srflp import Layout, models
from tests.support import random_instance

CHANGES = {
    "constraint": lambda m: m.add_component("far", pyo.Constraint(expr=m.distance[0, 1] >= 200)),
    "listed": lambda m: m.rules.add(m.centre[0] >= 200),
    "bound": lambda m: m.centre[0].setlb(200),
    "fixed": lambda m: m.centre[0].fix(200),
}


@pytest.mark.parametrize("rows", [1, 2])
@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_the_assumed_length_is_said_and_a_hall_lifts_it(rows, change):
    answers = []
    for hall in (None, 400):
        change(model := models.build_absmodel(random_instance(0, 3, rows=rows, hall_length=hall)))
        answers.append(models.solve_model(model))
    assumed, lifted = answers
    assert assumed.layout is None
    assert "There is no hall" in assumed.notes[-1]
    assert "hall_length" in assumed.notes[-1]
    assert lifted.layout.centres.max() >= 200
    assert "There is no hall" not in " ".join(lifted.notes)


def test_another_objective_may_want_space_and_a_constraint_on_the_order_does_not():
    model = models.build_absmodel(random_instance(0, 3))
    model.first = pyo.Constraint(expr=model.place[0] == 1)
    assert models.solve_model(model).notes == ()
    model.cost.set_value(-model.distance[0, 1])
    assert "There is no hall" in models.solve_model(model).notes[-1]


@pytest.mark.parametrize("spaces", [True, False])
@pytest.mark.parametrize(("side", "is_left"), [(1, 0), (2, 1), (2, 0)])
def test_in_two_rows_an_image_of_the_start_is_taken(spaces, side, is_left):
    instance = random_instance(0, 5, rows=2, spaces=spaces)
    start = Layout.from_order(instance, [[0, 1, 2], [3, 4]])
    model = models.build_absmodel(instance)
    model.on_its_side = pyo.Constraint(expr=model.side[0] == side)
    model.in_turn = pyo.Constraint(expr=model.before[0, 2] == is_left)
    answer = models.solve_model(model, start=start, mip_max_nodes=0)
    assert answer.notes == ()
    assert not spaces or answer.layout.cost <= start.cost
