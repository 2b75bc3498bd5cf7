"""Whatever is saved reads back whole: as a layout, and as the next round's today."""

import numpy as np
import pytest

import srflp
from srflp import InputError, Instance
from srflp.layout import Proposal
from srflp.writers import write_instance, write_result
from tests.mixed import ODD_NAMES, check_round_trips
from tests.support import random_instance

CHART = """Station,Length,A,B,C,D
A,4,0,1,0,9
B,2,0,0,3,0
C,3,5,0,0,1
D,2.5,0,2,0,0
"""
each_form = pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
pytestmark = pytest.mark.filterwarnings("error::srflp.InputWarning")


@pytest.fixture
def chart(tmp_path):
    (path := tmp_path / "chart.csv").write_text(CHART)
    return path


def next_round(chart, today, suffix, **options):
    (table := chart.with_name("today.csv")).write_text(today)
    result = srflp.solve(srflp.read(chart, today=table, **options))
    write_result(result, saved := chart.with_name(f"result{suffix}"))
    return result, srflp.read(chart, today=saved, **options)


def prices(instance):
    return dict(zip(instance.names, instance.today.move_costs, strict=True))


@each_form
def test_a_new_facility_keeps_its_price(chart, suffix):
    """Placing it is free, and moving it later is not."""
    today = "Machine,Start,Move cost\nA,0,100\nB,4,200\nC,7,300\nD,,400\n"
    result, later = next_round(chart, today, suffix, budget=500)
    assert "D" not in [move.name for move in result.moves]
    assert prices(later) == {"A": 100, "B": 200, "C": 300, "D": 400}


@each_form
def test_idle_facilities_stay_in_the_plant(chart, suffix):
    today = "Machine,Start,Length,Move cost\nA,0,4,1\nB,4,2,2\nIdle,6,1,5\nC,7,3,3\nD,10,2.5,4\n"
    result, later = next_round(chart, f"{today}Planned,,7,6\n", suffix)
    assert later.lengths[[later.index("Idle"), later.index("Planned")]].tolist() == [1, 7]
    assert (prices(later)["Idle"], prices(later)["Planned"]) == (5, 6)
    assert srflp.solve(later, time_limit=0).today.cost == result.cost
    in_memory = srflp.read(chart, today=result)
    assert (prices(in_memory), in_memory.today.centres) == (prices(later), later.today.centres)


def test_a_misspelt_name_without_a_position_is_not_new(chart):
    (table := chart.with_name("today.csv")).write_text("Machine,Start\nA,0\nB,4\nC,7\nDD,\n")
    with pytest.raises(InputError, match=r"today\.csv: no facility is named 'DD'"):
        srflp.read(chart, today=table)


def test_a_result_is_matched_by_name_to_a_plant_in_another_order():
    plant = random_instance(0, 4).replace(names=list("ABCD"))
    result = srflp.solve(plant)
    turned = Instance(plant.lengths[::-1], plant.flows[::-1, ::-1], list("DCBA"), today=result)
    assert list(turned.today.centres) == result.layout.centres[::-1].tolist()


@each_form
@pytest.mark.parametrize("are_idle", [False, True])
def test_any_names(suffix, are_idle, tmp_path):
    names = ["Saw", "Mill", "2", *ODD_NAMES]
    n = len(names)
    flows = np.eye(n, k=1) * (np.arange(n) < (2 if are_idle else n))
    plant = Instance(np.arange(1, n + 1) / 3, flows, names, rows=2)
    plant = plant.replace(today=[range(0, n, 2), range(1, n, 2)], move_cost={"Side": 7})
    check_round_trips(srflp.solve(plant, time_limit=0), tmp_path, suffix)


@pytest.mark.parametrize("form", ["chart", "pairs"])
def test_a_workbook_keeps_every_digit(form, tmp_path):
    plant = Instance([10 / 3, 0.1 + 0.2, 1], [[0, 10 / 7, 0], [0, 0, 20 / 3], [0, 0, 0]], "ABC")
    write_instance(plant, tmp_path / "plant.xlsx", form)
    assert srflp.read(tmp_path / "plant.xlsx") == plant


FACING = Instance([2.5214285714285714, 3.797142857142857], [[0, 1], [2, 0]], "AB", rows=2)


def test_two_that_face_each_other_cost_exactly_nothing():
    today = {"A": (5.057857142857143, 2), "B": (1.8985714285714286, 2)}
    plant = FACING.replace(today=today, hall_length=4.481428571428571)
    assert {srflp.solve(plant, "hcsa", seed=seed, iterations=1).cost for seed in range(6)} == {0}


def test_a_file_with_sixteen_digits_keeps_its_cost():
    """Earlier workbooks have so many. A cost that the digits cannot explain is still refused."""
    x = 1.898571428571429
    layouts = (Proposal(("A", "B"), (x, x), cost, sides=(1, 2)) for cost in (6e-16, 1e-9))
    assert [srflp.verify(FACING, own, time_limit=0).valid for own in layouts] == [True, False]
