"""Halls from the request to the saved answer, alone and with the other features."""

import json
from pathlib import Path
from threading import Event

import numpy as np
import pytest

import srflp
from srflp import Aisle, InputError, Obstacle, Rule, models
from srflp.methods import floor_steps
from srflp.methods.stages import Request
from srflp.methods.steps import Turn, take_turns
from srflp.runtime.run import Run
from srflp.writers import write_instance, write_result
from tests.halls import all_layouts, check_hall, hall_case, is_aslant, optimum_by_enumeration
from tests.mixed_halls import check_mixed_hall
from tests.support import directed_instance

SAMPLES = Path(__file__).parents[1] / "data" / "format_4" / "hall"


@pytest.mark.parametrize("seed", range(36))
def test_tiny_halls_agree_with_enumeration(seed):
    check_hall(seed, ["dp", "hcsa"] if seed % 4 else ["dp", "auto"])


@pytest.mark.parametrize("seed", range(12))
def test_larger_halls_with_all_features(seed):
    check_mixed_hall(seed)


@pytest.mark.parametrize(("name", "count"), [("GAINS", 110), ("ROW_BOUND", 42), ("STARS", 30)])
def test_no_bound_passes_the_optimum(name, count):
    bounded = 0
    for seed in range(48, 48 + count):
        if is_aslant(instance := hall_case(seed, n=3)):
            continue
        with Run(instance, threads=1) as run:
            take_turns([Turn(getattr(floor_steps, name), seconds=lambda _: 5)], run, Request())
        if run.bound and (optimum := optimum_by_enumeration(instance)) is not None:
            assert run.bound <= optimum, seed
            bounded += 1
    assert bounded >= 3


@pytest.mark.parametrize("measure", ["moves", "outlay"])
def test_the_plans_are_those_of_enumeration(measure):
    cases = (hall_case(seed, n=3) for seed in range(100, 130))
    compared = 0
    for plant in (own for own in cases if own.today and own.spaces and not is_aslant(own)):
        costs, moves, outlays = all_layouts(plant := plant.replace(years=None))
        spends = moves if measure == "moves" else outlays
        best = {spend: costs[spends <= spend].min() for spend in np.unique(spends)}
        expected = sorted({cost: spend for spend, cost in reversed(best.items())}.items())
        plans = srflp.solve(plant, "dp", plans=measure, warm_start=False).plans or ()
        found = [(own.cost, own.num_moves if measure == "moves" else own.outlay) for own in plans]
        assert sorted(found) == expected
        compared += len(found) > 1
    assert compared >= 3


@pytest.mark.parametrize("spare", [0, 7.5])
def test_the_two_proofs_of_a_one_way_loop_agree(spare):
    loop = directed_instance(3, 6, "decimal", clearance=0.5, loop=True, one_way=True)
    loop = loop.replace(hall_length=loop.lengths.sum() + 3 + spare)
    by_sets = srflp.solve(loop, "dp")
    by_places = srflp.solve(loop.replace(rules=[*loop.rules, Rule.separation(0, 1, 0.1)]), "dp")
    assert by_sets.status == by_places.status == "optimal"
    assert by_sets.cost == pytest.approx(by_places.cost)


def test_the_examples_have_their_known_costs():
    loop = srflp.solve(srflp.read("pallet-loop"))
    assert (loop.status, loop.cost) == ("optimal", 10857.5)
    today = srflp.evaluate(shop := srflp.read("two-aisles"), srflp.solve(shop, time_limit=0).today)
    assert (today.cost, today.problems) == (pytest.approx(56830.6), ())


@pytest.mark.parametrize("sides", ["right", "both"])
def test_one_straight_aisle_has_the_proofs_of_its_rows(sides, tmp_path):
    plant = directed_instance(1, 12, rows=1 + (sides == "both"))
    aisles, seen = [Aisle((3, 4), (303, 404), "Long", sides)], []
    hall = plant.replace(rows=1, aisles=aisles, aisle_width=2, depth=3)
    result = srflp.solve(hall, certificate=tmp_path / "proof", callback=seen.append, time_limit=3)
    assert srflp.solve(hall).cost == srflp.solve(plant).cost <= result.cost
    assert {own.layout.aisles for own in seen if own.layout} == {("Long",) * 12}
    verdict = srflp.verify(hall, result, certificate=tmp_path / "proof")
    assert verdict.valid
    assert verdict.lower_bound > 0
    assert verdict.optimal == (sides == "right")


def test_plans_in_one_straight_aisle_name_it():
    shop = srflp.read("shop", max_moves=2)
    today = {f: (x, "left", "Aisle 1") for f, x in enumerate(shop.today.centres)}
    rules = [rule for rule in shop.rules if rule.kind != "hall_length"]
    aisles = [Aisle((0, 0), (105, 0), sides="left")]
    hall = shop.replace(aisles=aisles, aisle_width=3, depth=4, today=today, rules=rules)
    plain, drawn = (srflp.solve(own, plans="moves") for own in (shop, hall))
    assert [own.cost for own in drawn.plans] == [own.cost for own in plain.plans]
    assert {move.to_aisle for move in drawn.plans[-1].moves} == {"Aisle 1"}


def test_a_column_as_a_facility_costs_what_an_obstacle_does():
    flows = np.array([[0, 5, 1, 0], [1, 0, 4, 0], [0, 2, 0, 0], [0, 0, 0, 0]])
    trick = srflp.Instance([4, 2, 3, 1], flows, rules=[Rule.zone(3, 5, 6)], hall_length=12)
    real = trick.subset([0, 1, 2]).replace(obstacles=[Obstacle(5, 6)])
    assert srflp.solve(trick).cost == srflp.solve(real).cost == 45.5


def test_the_layout_depends_on_the_seed_and_not_on_the_threads():
    ward = srflp.read("two-floors")
    one, two = (srflp.solve(ward, "hcsa", iterations=1, threads=k).layout for k in (1, 2))
    assert one == two != srflp.solve(ward, "hcsa", iterations=1, seed=1).layout


def test_a_stop_keeps_the_best():
    stop, shop = Event(), srflp.read("two-aisles")
    result = srflp.solve(shop, stop=stop, callback=lambda step: step.cost < 56830 and stop.set())
    assert result.interrupted
    assert result.saving > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "sdp"}, "sdp cannot honour"),
        ({"certificate": "proof"}, "a certificate cannot honour drawn aisles"),
        ({"method": "absmodel"}, "absmodel cannot honour separations in a drawn hall"),
        ({"start": range(32)}, "aisle"),
    ],
)
def test_what_a_drawn_hall_refuses(options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        srflp.solve(srflp.read("two-floors").replace(rules=[Rule.separation(0, 1, 3)]), **options)


@pytest.mark.parametrize("seed", range(200, 218))
def test_absmodel_holds_the_best_layout_and_none_better(seed):
    if is_aslant(plant := hall_case(seed, n=3)):
        plant = plant.replace(rules=[rule for rule in plant.rules if rule.kind != "separation"])
    model, optimum = models.build_absmodel(plant), optimum_by_enumeration(plant)
    answer = models.solve_model(model, threads=1)
    assert answer.finished
    assert answer.objective == (optimum and pytest.approx(optimum))
    if answer.layout:
        models.encode(fresh := models.build_absmodel(plant), answer.layout)
        assert fresh.cost() == pytest.approx(optimum)
        assert models.solve_model(fresh, start=answer.layout, time_limit=0).layout == answer.layout


def test_a_users_constraint_and_another_solver(tmp_path):
    import highspy
    import pyomo.environ as pyo

    ward = srflp.read("two-floors").subset(range(3))
    best, model = srflp.solve(ward, "absmodel"), models.build_absmodel(ward)
    model.upstairs = pyo.Constraint(expr=model.y[0] >= model.y[1] + 15)
    layout = models.solve_model(model, start=best).layout
    heights = {f: y for f, (_, y) in zip(layout.order, layout.xy, strict=True)}
    assert heights[0] >= heights[1] + 15 - 1e-6
    assert layout.cost > best.cost
    models.export(ward, tmp_path / "ward.lp", "absmodel")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / "ward.lp"))
    highs.run()
    highs.writeSolution(str(tmp_path / "ward.sol"), 0)
    assert models.read_solution(tmp_path / "ward.sol", ward).cost == pytest.approx(best.cost)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_the_samples_of_format_4_open_whole(suffix):
    plant = srflp.read(SAMPLES / "instance.json")
    assert all([plant.aisles, plant.links, plant.obstacles, plant.areas, plant.depths, plant.today])
    verdict = srflp.verify(plant, SAMPLES / f"result.{suffix}", time_limit=0)
    assert (verdict.valid, verdict.num_moves) == (True, 2)
    assert not any("other data" in note for note in verdict.notes)


def test_a_result_names_aisles_and_points(tmp_path):
    shop = srflp.read("two-aisles", max_moves=1)
    write_result(srflp.solve(shop), tmp_path / "plan.json")
    write_instance(shop, tmp_path / "shop.json")
    saved = json.loads((tmp_path / "plan.json").read_text())
    k = saved["order"].index("Goods in")
    assert [saved[key][k] for key in ("aisles", "sides", "xy")] == ["South", 2, [3.5, -4.75]]
    assert (saved["format"], saved["status"]) == (4, "optimal")
    assert {"from_aisle", "to_aisle"} <= saved["moves"][0].keys()
    assert srflp.read(tmp_path / "shop.json") == shop


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (
            "Name,Centre X,Centre Y\nOffice,5,0.5",
            r"B2: 'Office' is at .5, 0.5., which lies in no row",
        ),
        ("Name,Start\nOffice,5", "needs the columns Aisle, Side and Start or Centre"),
        ("Name,Aisle,Side,Centre X\nOffice,Wing,left,5", "or else Centre X and Centre Y"),
        ("Name,Aisle,Centre X,Centre Y\nOffice,Wing,5,3", "its line names another row"),
        ("Name,Aisle,Start\nOffice,Wing,5", "'Wing' needs a Side"),
        ("Name,Aisle,Side,Start\nOffice,Wnig,left,5", "no aisle is named 'Wnig'"),
    ],
)
def test_a_table_of_today_that_does_not_fit_the_hall(table, message, tmp_path):
    (tmp_path / "today.csv").write_text(table)
    with pytest.raises(InputError, match=f"today.csv.*{message}"):
        srflp.read("two-floors", today=tmp_path / "today.csv")
