"""The rows, the stretches and the ways of a hall, and the messages for one that is drawn amiss."""

import cmath
from dataclasses import replace

import numpy as np
import pytest

import srflp
from srflp import Aisle, Area, InputError, InputWarning, Instance, Layout, Link, Obstacle, Rule
from srflp.instance import geometry_of
from srflp.presentation.scene import traffic_of
from tests.halls import Place, all_places, hall_case, may_stand, trip_costs

MAIN = Aisle((0, 0), (20, 0), "Main")
SIDE = Aisle((10, 0), (10, 15), "Side")


def hall(*aisles, **options):
    flows, sizes = [[0, 5, 1], [2, 0, 4], [0, 0, 0]], {"aisle_width": 2, "depth": 3}
    return Instance([2, 3, 4], flows, "ABC", aisles=aisles, **sizes | options)


def placed(instance, places):
    sides = [place.side for place in places] if geometry_of(instance).has_sides else None
    aisles = [instance.aisles[place.aisle].name for place in places] if instance.aisles else None
    return Layout.from_positions(instance, [place.x for place in places], sides, aisles)


def test_a_row_is_blocked_by_obstacles_other_aisles_and_earlier_rows():
    walls = [Obstacle((3, 1.5), (3, 2)), Obstacle((15, -9), (16, -4)), Obstacle((17, -2), (18, -3))]
    geometry = geometry_of(hall(MAIN, SIDE, obstacles=walls))
    assert [geometry.stretches(row) for row in range(4)] == [
        [(0, 3), (3, 9), (11, 20)],
        [(0, 17), (18, 20)],  # the second obstacle only touches it
        [(4, 15)],
        [(4, 15)],
    ]


@pytest.mark.parametrize("seed", range(36))
def test_costs_and_faults_are_those_of_the_definitions(seed):
    instance, rng = hall_case(seed), np.random.default_rng(seed)
    instance = instance.replace(
        rules=[rule for rule in instance.rules if rule.kind == "hall_length"], spaces=True
    )
    cost_of, halves = trip_costs(instance), instance.lengths.astype(int) // 2
    for _ in range(4):
        places = [Place(*rng.choice(all_places(instance, half)).tolist()) for half in halves]
        trips = zip(*instance.trips, strict=True)
        cost = sum(flow * cost_of(places[a], places[b]) for a, b, flow in trips)
        if cost == np.inf:
            with pytest.raises(InputError, match="No way leads"):
                placed(instance, places)
            continue
        layout = placed(instance, places)
        verdict = srflp.verify(instance, layout, time_limit=0)
        assert (layout.cost, verdict.cost) == pytest.approx((cost, cost))
        for f, name in enumerate(instance.names):
            faults = [own for own in verdict.problems if own.startswith(f"{name} ")]
            is_misplaced = any("and" not in fault.split()[:2] for fault in faults)
            assert is_misplaced != may_stand(instance, f, places[f]), verdict.problems


def turned(instance, degrees):
    def turn(point):
        z = complex(*point) * cmath.rect(1, np.radians(degrees)) + 1000.3 - 77j
        return z.real, z.imag

    def turn_all(parts):
        return [replace(part, start=turn(part.start), end=turn(part.end)) for part in parts]

    return instance.replace(aisles=turn_all(instance.aisles), links=turn_all(instance.links))


@pytest.mark.parametrize("degrees", [1, 30, 90, 137.1, 251])
def test_a_turned_hall_has_the_same_room_and_costs(degrees):
    ward = srflp.read("two-floors").subset(range(5)).replace(rules=[Rule.separation(0, 1, 7)])
    other, best = turned(ward, degrees), srflp.solve(ward, "dp", warm_start=False)
    for row in range(6):
        stretches = (np.array(geometry_of(own).stretches(row)) for own in (ward, other))
        assert np.allclose(*stretches)
    verdict = srflp.verify(other, replace(best.layout, xy=None), time_limit=0)
    assert (verdict.valid, verdict.cost) == (True, pytest.approx(best.cost))
    assert srflp.solve(other, "dp", warm_start=False).cost == pytest.approx(best.cost)


@pytest.mark.parametrize("name", ["two-aisles", "pallet-loop"])
def test_the_traffic_adds_up_to_the_cost(name):
    plant = srflp.read(name)
    result = srflp.solve(plant, time_limit=0)
    pieces = traffic_of(plant, result.layout)
    total = sum(own.flow * np.hypot(*np.diff(own.points, axis=0).T).sum() for own in pieces)
    assert total == pytest.approx(result.cost, rel=2e-4)  # a ring is drawn as chords


def test_a_loop_is_as_long_as_its_facilities_or_its_hall():
    plain = Instance([2, 4, 6], [[0, 1, 0], [0, 0, 0], [1, 0, 0]], loop=True, clearance=1)
    cases = [plain, plain.replace(one_way=True), plain.replace(hall_length=40)]
    assert [Layout.from_order(own, [0, 1, 2]).cost for own in cases] == [4 + 5, 4 + 5, 4 + 10]
    assert Layout.from_order(cases[1], [1, 0, 2]).cost == 11 + 10


ONE_WAY = replace(MAIN, one_way=True)
REFUSED = {
    "the aisle 'X'.*no length": lambda: hall({"name": "X", "from": [1, 2], "to": [1, 2]}),
    "aisle 2.*unknown key 'frm'.*'from'": lambda: hall(MAIN, {"frm": [0, 0], "to": [1, 0]}),
    "'Side' ends at .10, 0.5., and so misses.*'Main' by 0.5": lambda: hall(
        MAIN, replace(SIDE, start=(10, 0.5))
    ),
    "'Main' and the aisle 'Twin' are parallel and overlap": lambda: hall(
        MAIN, Aisle((5, 1), (30, 1), "Twin")
    ),
    "'Main' and the aisle 'Askew' are parallel": lambda: hall(
        MAIN, Aisle((0, 0), (20, 0.05), "Askew")
    ),
    "'Side' ends at .10, 0.2., and so misses": lambda: hall(
        MAIN, replace(SIDE, start=(10, 0.2)), Aisle((10, 0.2), (25, 15))
    ),
    "'from' lies past 'to'": lambda: hall(loop=True, hall_length=30, obstacles=[Obstacle(29, 1)]),
    "'Main' is a one-way dead end": lambda: hall(ONE_WAY),
    "two aisles are named": lambda: hall(MAIN, replace(SIDE, name="main")),
    "the link 'Lift' ends at .5, 9., which is on no aisle": lambda: hall(
        MAIN, links=[Link((0, 0), (5, 9), name="Lift")]
    ),
    "'Main' has no width": lambda: hall(MAIN, aisle_width=None),
    "'C' fits nowhere: it is 4 long.*only 3.5": lambda: hall(Aisle((0, 0), (3.5, 0))),
    "'A' fits nowhere: it is 5 deep": lambda: hall(MAIN, depths={"A": 5}),
    "'B' fits nowhere.*in the area 'Wet'": lambda: hall(
        MAIN, areas=[Area((0, 0), (2, 9), "Wet", allows=["B"])]
    ),
    "the area 'Wet'.*'D'": lambda: hall(MAIN, areas=[Area((0, 0), (2, 9), "Wet", allows=["D"])]),
    "the obstacle 'Door' needs two corners": lambda: hall(MAIN, obstacles=[Obstacle(1, 2, "Door")]),
    "at most 500 aisles, not 501": lambda: hall(*[MAIN] * 501),
    "at most 10,000 obstacles": lambda: hall(MAIN, obstacles=[{}] * 10_001),
    "first. needs one axis": lambda: hall(MAIN, rules=[Rule.first("A")]),
    "`backtracking` needs one straight aisle": lambda: hall(MAIN, backtracking=2),
    "`one_way` is for a loop": lambda: hall(one_way=True),
    "adjacent. needs one unbroken": lambda: hall(loop=True, rules=[Rule.adjacent("A", "B")]),
    "needs unbroken rows": lambda: hall(rows=2, obstacles=[Obstacle(1, 2)], spaces=False),
    "no aisle is named 'Mian'.*'Main'": lambda: hall(MAIN, today={"A": (3, 1, "Mian")}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_slip_is_refused_by_name(message):
    with pytest.raises(InputError, match=message):
        REFUSED[message]()


def test_a_side_without_room_gets_a_warning():
    with pytest.warns(InputWarning, match="'Main, right' is blocked all along"):
        hall(MAIN, obstacles=[Obstacle((0, -2), (20, -3))])


@pytest.mark.parametrize(
    ("aisles", "reason"),
    [
        ([Aisle((0, 0), (4, 0))], "The hall is 4 long"),
        (
            [Aisle((0, y), (4, y), sides="left") for y in (0, 20)],
            "The hall is too small: the facilities need 9",
        ),
        ([Aisle((0, y), (4, y)) for y in (0, 20)], "No way leads between some parts"),
    ],
)
def test_a_hall_without_a_layout_says_why(aisles, reason):
    result = srflp.solve(hall(*aisles))
    assert result.status == "infeasible"
    assert reason in " ".join([result.summary(), *result.notes])


def test_spurs_that_nearly_face_each_other_are_no_slip():
    spurs = [Aisle((10, 0), (10, 9)), Aisle((11, 0), (11, -9))]
    assert len(hall(MAIN, *spurs).aisles) == 3


def test_an_order_of_today_is_packed_past_obstacles(tmp_path):
    (tmp_path / "flows.csv").write_text("From,To,Trips\nA,B,1\nB,C,2")
    (tmp_path / "today.txt").write_text("A\nB\nC")
    (tmp_path / "rules.toml").write_text("clearance = 0.2\n[[obstacle]]\nfrom = 1.5\nto = 1.9")
    files = {"today": tmp_path / "today.txt", "rules": tmp_path / "rules.toml"}
    assert srflp.read(tmp_path / "flows.csv", **files).today.centres == (0.5, 2.4, 3.6)


def test_blank_cells_in_a_survey_of_a_drawn_hall(tmp_path):
    (tmp_path / "flows.csv").write_text("From,To,Trips\nA,B,1")
    (survey := tmp_path / "survey.csv").write_text(
        "Machine,Length,Depth,Aisle,Side,Start,Note\nA,2,,X,right,0,new\nB,3,2.5,Y,,5,"
    )
    (rules := tmp_path / "rules.toml").write_text(
        "aisle_width = 2\ndepth = 3\naisle = [{name = 'X', from = [0, 0], to = [9, 0]},"
        "{name = 'Y', from = [9, 0], to = [9, 9], sides = 'right'}]"
    )
    plant = srflp.read(tmp_path / "flows.csv", lengths=survey, today=survey, rules=rules)
    assert (plant.depths, plant.today.sides) == ((None, 2.5), (2, 2))
