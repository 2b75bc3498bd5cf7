"""The report in headless Chromium. Every test also checks that the page is silent and offline."""

import numpy as np
import pytest
from markupsafe import Markup

import srflp
from srflp import Instance, Layout, Rule
from srflp.instances import generate
from srflp.instances.bundled import EXAMPLES
from srflp.readers import read_layout
from srflp.report import write_report
from srflp.rules import KINDS, described
from srflp.support.text import printable
from srflp.verifier import broken_rules, rules_broken_by
from srflp.writers import write_instance
from tests.floors import floor_case
from tests.mixed import places_today
from tests.mixed_halls import mixed_hall
from tests.report.results import (
    AWKWARD_NAMES,
    in_a_hall,
    infeasible,
    random_plant,
    result_for,
    three_machines,
)
from tests.support import directed_instance, random_distances

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")


@pytest.fixture
def open_report(browser, tmp_path, monkeypatch):
    """Return a function that writes a result's report and opens it. The charts are left blank."""
    monkeypatch.setattr("srflp.report.page.chart_svg", lambda *_: Markup("<svg></svg>"))
    path, pages, messages, requests = tmp_path / "report.html", [], [], []

    def open_page(result, interactive=True, **settings):
        write_report(result, path)
        pages.append(page := browser.new_page(**settings))
        page.on("console", messages.append)
        page.on("pageerror", messages.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        if interactive:
            page.wait_for_selector("#trial-strip :is(button, [role=button])")
        return page

    yield open_page
    for page in pages:
        page.close()
    assert messages == []
    assert requests == [path.as_uri()]


def box(page, name):
    return page.locator("#trial-strip").get_by_title(name, exact=True)


def shown_cost(page):
    return float(page.inner_text("#trial-cost").replace(",", ""))


def shown_order(page):
    return page.locator("#trial-strip button").evaluate_all("all => all.map(box => box.title)")


def drag(page, name, onto):
    box(page, name).hover()
    target = box(page, onto).bounding_box()
    page.mouse.down()
    page.mouse.move(target["x"] + target["width"] / 2, target["y"] + 20, steps=4)
    page.mouse.up()


def saved_order(page, instance):
    with page.expect_download() as download:
        page.click("#trial-save")
    return read_layout(download.value.path(), instance)


@pytest.mark.parametrize("n", [8, 1000])
def test_after_a_drag_the_cost_is_the_verifiers(n, open_report, tmp_path):
    """The saved order is the one dragged to, and even the largest report is small."""
    instance = random_plant(n, clearance=0.3)
    result = result_for(instance, start=range(n - 1, -1, -1))
    page = open_report(result)
    drag(page, "2", onto="6")
    proposal = saved_order(page, instance)
    assert proposal.order[:8] == ("1", "3", "4", "5", "6", "2", "7", "8")
    cost = srflp.verify(instance, proposal, time_limit=0).cost
    assert shown_cost(page) == pytest.approx(cost, rel=1e-12)
    assert f"{abs(cost - result.cost):,.3f}".rstrip("0.") in page.inner_text("#trial-change")
    assert (tmp_path / "report.html").stat().st_size < 5e6


def test_keys_form_and_buttons_move_facilities(open_report):
    """Each shows the new cost against the proposed layout and today's."""
    page = open_report(result_for(three_machines(), [0, 2, 1], [0, 1, 2]))
    box(page, "Saw").press("ArrowRight")
    assert (shown_order(page), shown_cost(page)) == (["Lathe", "Saw", "Mill"], 15)
    change = "That is 4 (36.4%) more than the proposed layout, and 2 (11.8%) less than today."
    assert page.inner_text("#trial-change") == change
    page.keyboard.press("End")
    assert shown_order(page) == ["Lathe", "Mill", "Saw"]
    page.select_option("select", "Lathe")
    page.fill("input", "2")
    page.keyboard.press("Enter")
    assert (shown_order(page), shown_cost(page)) == (["Mill", "Lathe", "Saw"], 11)
    page.click("text=Today's order")
    assert shown_cost(page) == 17


def test_broken_rules_are_the_verifiers(open_report):
    """Each kind of rule is seen both kept and broken on a walk through the orders."""
    rules = [Rule.first(0), Rule.last(4), Rule.position(2, 3), Rule.before(1, 3)]
    instance = random_plant(5, rules=[*rules, Rule.adjacent(3, 4), Rule.directly_before(0, 1)])
    page, seen = open_report(result_for(instance)), set()
    assert page.inner_text("#trial-problems") == ""
    for name, key in [("4", "End"), ("1", "ArrowRight"), ("4", "Home"), ("2", "End")]:
        box(page, name).press(key)
        broken = broken_rules(instance, [instance.index(shown) for shown in shown_order(page)])
        expected = {f"Breaks the rule: {rule.describe(instance.names)}." for rule in broken}
        assert set(page.locator("#trial-problems li").all_inner_texts()) == expected
        seen.update(broken)
    assert seen == set(instance.rules)


BROKEN = [
    *(Rule.first(0), Rule.last(1), Rule.position(2, 2), Rule.before(0, 1), Rule.adjacent(1, 2)),
    *(Rule.directly_before(0, 1), Rule.separation(0, 1, 5), Rule.zone(0, 0, 2), Rule.side(0, 2)),
    *(Rule.hall_length(3), Rule.stay(0), Rule.max_moves(0), Rule.budget(0)),
]


@pytest.mark.parametrize("part", [slice(7), slice(7, None)])  # the page lists at most eight
@pytest.mark.parametrize("rows", [1, 2])
def test_the_page_flags_each_kind_of_rule(rows, part, open_report):
    """The layout 1, 0, 2 keeps one loose rule, and breaks one of each kind."""
    assert {rule.kind for rule in BROKEN} == set(KINDS)
    today, order = ([[0, 1, 2], []], [[1, 0, 2], []]) if rows == 2 else ([0, 1, 2], [1, 0, 2])
    plant = Instance([2, 2, 2], np.ones((3, 3)), rows=rows, today=today, move_cost=1)
    layout = Layout.from_order(plant, order)
    meant = ("any", "one" if rows == 1 else "several")
    rules = [rule for rule in BROKEN if KINDS[rule.kind].rows in meant][part]
    plant = plant.replace(rules=[*rules, Rule.zone(2, 0, 100)])
    said = open_report(srflp.evaluate(plant, layout)).locator("#trial-problems li")
    assert said.count() == len(rules) > 0
    assert all(described(plant, rule) in " ".join(said.all_inner_texts()) for rule in rules)


def test_a_drag_in_a_hall_is_costed_and_flagged(open_report):
    """Walls and zone are to scale, and trips to the left count four times."""
    page = open_report(result_for(in_a_hall(), [1, 0, 2]))
    left, right = (wall.bounding_box()["x"] + 2 for wall in page.locator(".wall").all())
    for element, edges in ((page.locator(".zone"), [7, 10]), (box(page, "Mill"), [1, 3])):
        x, width = map(element.bounding_box().get, ("x", "width"))
        assert 12 * (np.array([x, x + width]) - left) / (right - left) == pytest.approx(
            edges, abs=0.02
        )
    page.locator(".wide .boxes.Proposed path").first.hover()
    assert page.inner_text("#rows .readout") == "Mill: a flow of 2, with Saw (2)."
    drag(page, "Mill", onto="Lathe")
    page.keyboard.press("End")
    assert (shown_order(page), shown_cost(page)) == (["Saw", "Lathe", "Mill"], 49)
    assert page.inner_text("#trial-parts") == "Of it, 9 is forward and 40 backward."
    assert page.inner_text("#trial-problems") == ""
    box(page, "Lathe").press("Home")
    problem = "Breaks the rule by 7: Lathe lies 7 to 10 from the left wall."
    assert page.inner_text("#trial-problems") == problem


@pytest.mark.parametrize("seed", [0, 2])
def test_every_order_gets_the_verifiers_positions_cost_and_rules(seed, open_report):
    """Most of these orders cannot keep all limits, and the page must name those that it misses."""
    instance = directed_instance(seed, 9, "decimal", backtracking=1 + seed, clearance=0.4)
    instance = instance.replace(rules=random_distances(seed, instance, 4 + 3 * seed))
    page, rng, flagged = open_report(result_for(instance)), np.random.default_rng(seed), 0
    orders = [rng.permutation(9).tolist() for _ in range(60)]
    for order, (centres, cost, broken) in zip(orders, evaluated(page, orders), strict=True):
        layout = Layout.from_order(instance, order)
        missed = rules_broken_by(instance, layout)
        assert cost == pytest.approx(layout.cost, rel=1e-11)
        assert centres == pytest.approx(layout.centres.tolist(), rel=1e-11)
        assert broken == [rule.describe(instance.names) for rule in missed]
        flagged += bool(missed)
    assert flagged


def test_the_page_solve_and_verify_agree_on_each_single_move(open_report):
    """Half of these orders cannot keep the door's and the other zones."""
    plant = EXAMPLES["workshop"].path.with_name("workshop-door.csv")
    instance = srflp.read(plant, rules=plant.with_suffix(".toml"))
    best = (result := srflp.solve(instance)).layout.order
    without = {f: [g for g in best if g != f] for f in best}
    orders = [[*rest[:k], f, *rest[k:]] for f, rest in without.items() for k in range(len(best))]
    answers = evaluated(open_report(result), orders)
    for order, (_, cost, broken) in zip(orders, answers, strict=True):
        verdict = srflp.verify(instance, order, time_limit=0)
        start = srflp.solve(instance, start=order, time_limit=0).start
        assert (verdict.cost, start.cost) == pytest.approx((cost, cost), rel=1e-11)
        assert broken == [described(instance, r) for r in rules_broken_by(instance, start)]
        assert len(verdict.problems) == len(broken)
    assert sum(bool(broken) for *_, broken in answers) > len(orders) / 3


def test_a_start_that_breaks_a_least_distance_is_flagged(open_report):
    instance = three_machines().replace(rules=[Rule.separation(0, 1, 5)])
    start = Layout.from_positions(instance, Layout.from_order(three_machines(), [0, 1, 2]).centres)
    page = open_report(srflp.solve(instance, start=start))
    page.click("text=Today's order")
    assert "Saw and Mill are at least 5 apart" in page.inner_text("#trial-problems")


@pytest.mark.parametrize("names", ["NS", "SN"])
def test_north_is_up_and_the_saved_table_is_the_next_today(names, open_report, tmp_path):
    """It has the labels, the prices and an idle facility."""
    flows = Instance([2, 3, 4], [[0, 5, 1], [0, 0, 2], [0, 0, 0]], ["Säge", "=B", "C"], rows=2)
    today = {"Säge": (1, "N"), "=B": (1.5, "S"), "C": (9, "S"), "Idle": (5.125, "N")}
    padded = np.pad(flows.flows, (0, 1))
    options = {"rows": 2, "side_names": names, "today": today, "move_cost": {"C": 7, "Idle": 9}}
    page = open_report(srflp.solve(Instance([2, 3, 4, 1], padded, today, max_moves=0, **options)))
    assert box(page, "Säge").bounding_box()["y"] < box(page, "C").bounding_box()["y"]
    box(page, "C").press("ArrowUp")
    with page.expect_download() as download:
        page.click("#trial-save")
    write_instance(flows, tmp_path / "flows.json")
    assert places_today(srflp.read(tmp_path / "flows.json", today=download.value.path())) == {
        "säge": (2, 1, "N", None),
        "=b": (3, 1.5, "S", None),
        "c": (4, 9, "N", 7),
        "idle": (1, 5.125, "N", 9),
    }


@pytest.mark.parametrize("seed", [0, 1, 2, 5])
def test_on_a_floor_the_page_agrees_with_the_verifier(seed, open_report):
    """After each of some random keys: cost, moves, outlay and broken rules, and no overlap."""
    cases = (floor_case(k, n=6, rows=1 + seed % 2) for k in range(100 * seed, 100 * seed + 100))
    results = (srflp.solve(case, "hcsa", iterations=2) for case in cases if case.today)
    result, rng = next(result for result in results if result.layout), np.random.default_rng(seed)
    page, instance = open_report(result), result.instance
    for _ in range(5):
        key = str(rng.choice(["ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown", "Home", "End"]))
        box(page, str(rng.choice(instance.names))).press(key)
        verdict = srflp.verify(instance, saved_order(page, instance), time_limit=0)
        assert shown_cost(page) == pytest.approx(verdict.cost, rel=1e-9)
        assert page.locator("#trial-problems li", has_text="rule").count() == len(verdict.problems)
        said = page.inner_text("#trial-outlay")
        assert said.startswith(f"{verdict.num_moves} move")
        assert f"outlay of {verdict.outlay:g}." in said


def test_a_drag_across_the_aisle_and_its_undoing(open_report):
    result = srflp.solve(instance := srflp.read("clinic-corridor"))
    page = open_report(result)
    sides = dict(zip(result.layout.order, result.layout.sides, strict=True))
    near, far = (next(f for f in sides if sides[f] == side) for side in (1, 2))
    drag(page, instance.names[near], onto=instance.names[far])
    proposal = saved_order(page, instance)
    assert str(proposal.sides[proposal.order.index(instance.names[near])]) == "2"
    page.click("#trial-undo")
    assert shown_cost(page) == result.cost


def test_picking_a_plan_shows_it(open_report):
    result = srflp.solve(srflp.read("shop"), plans="moves")
    page = open_report(result)
    page.locator("[data-plan='2']").click()
    assert shown_cost(page) == pytest.approx(result.plans[2].layout.cost, abs=0.5)
    assert page.locator("#trial-moves li").count() == len(result.plans[2].moves)
    assert page.locator("#trial-strip button[tabindex='0']").count() == 1


def test_on_a_phone_a_swipe_moves_nothing(open_report):
    phone = {"viewport": {"width": 360, "height": 700}, "has_touch": True}
    page = open_report(result := srflp.solve(srflp.read("shop")), **phone)
    box(page, "Saw").scroll_into_view_if_needed()
    touch, place = page.context.new_cdp_session(page), box(page, "Saw").bounding_box()
    for kind, shift in [("touchStart", 3), ("touchMove", 60), ("touchMove", 120), ("touchEnd", 0)]:
        points = [{"x": place["x"] + shift, "y": place["y"] + 9}] * bool(shift)
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert shown_cost(page) == pytest.approx(result.cost, abs=0.5)
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def evaluated(page, orders):
    """Run the page's own model, whose names its module keeps to itself, on many orders."""
    model = page.locator("script[type=module]").text_content().partition("if (data.hall)")[0]
    return page.evaluate(
        f"""async (orders) => {{ {model}
            return orders.map((order) => {{
                const {{ centres, cost }} = plant.evaluate(order);
                const broken = plant.brokenRules({{ order, centres, sides: plant.homeSides }});
                return [[...centres], cost, broken.map((rule) => rule.sentence)];
            }});
        }}""",
        orders,
    )


def test_with_very_many_distances_a_cost_is_marked_as_an_estimate(open_report):
    """It is never below the true cost."""
    rules = [Rule.separation(i, j, 900 - i) for i in range(19) for j in range(21, 40)]
    page = open_report(result_for(instance := random_plant(40, rules=rules)))
    box(page, "2").press("ArrowRight")
    assert "estimate" in page.inner_text("#trial-change")
    assert shown_cost(page) >= Layout.from_order(instance, shown_order(page)).cost - 1e-6


def test_pointing_shows_a_facilitys_flows_in_both_rows(open_report):
    """They go away with the pointer."""
    page = open_report(result_for(three_machines(), [0, 2, 1], [0, 1, 2]))
    page.locator(".wide .boxes.Today path").last.hover()
    assert page.inner_text("#rows .readout") == "Lathe: a flow of 4, with Saw (3), Mill (1)."
    assert page.locator(".wide .pointed path").count() == 4
    box(page, "Mill").hover()
    assert page.inner_text("#trial .readout") == "Mill: a flow of 1, with Lathe (1)."
    assert page.locator(".wide .pointed path").count() == 0


def test_names_stay_text_in_the_page_and_the_saved_order(open_report):
    """No name, title or note becomes an element, and the saved file reads back."""
    rules, tag = [Rule.first(0)], AWKWARD_NAMES[0]
    instance = random_plant(10, AWKWARD_NAMES, rules=rules, name=f"</title>{tag}", notes=[tag])
    page = open_report(result_for(instance, start=range(9, -1, -1), notes=(tag,)))
    box(page, tag).press("End")
    assert page.locator("img").count() == 0
    assert page.inner_text("#trial-problems") == f"Breaks the rule: {tag} is first."
    assert page.locator("#positions td.text").all_inner_texts() == [*map(printable, AWKWARD_NAMES)]
    assert [*map(instance.index, saved_order(page, instance).order)] == [*range(1, 10), 0]


def test_without_scripts_on_a_phone_the_report_is_complete(open_report):
    """Pictures and tables show, in the order promised, and nothing sticks out sideways."""
    instance = random_plant(4, [letter * 60 for letter in "ABCD"], rules=[Rule.first(0)])
    phone = {"viewport": {"width": 340, "height": 700}, "java_script_enabled": False}
    page = open_report(result_for(instance, start=[1, 2, 3, 0]), interactive=False, **phone)
    assert page.locator("section:visible").evaluate_all("all => all.map(s => s.id)") == [
        *("summary", "rows", "moves", "aisle", "positions", "pairs", "rules", "input", "run")
    ]
    assert page.locator("svg:visible").count() == 3
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    assert page.locator("#rules td.word").all_inner_texts() == ["broken", "kept"]
    assert page.locator("#moves tbody tr").count() == 4


def test_print_leaves_out_the_controls(open_report):
    """The pictures stay."""
    page = open_report(result_for(three_machines()))
    page.emulate_media(media="print")
    assert (page.locator("button:visible").count(), page.locator("svg:visible").count()) == (0, 3)


def test_without_flows_the_page_still_works(open_report):
    """A cost of 0 divides nothing."""
    page = open_report(result_for(Instance(None, np.zeros((2, 2))), start=[1, 0]))
    box(page, "1").press("End")
    assert page.inner_text("#trial .readout") == "1 has no flows."
    assert shown_cost(page) == 0


def test_without_a_layout_the_report_names_the_conflict(open_report):
    """There is nothing to draw."""
    page = open_report(infeasible(), interactive=False)
    assert "Saw is first; Mill is first" in page.inner_text("#summary")
    assert page.locator("svg").count() == 0


def test_a_very_long_row_is_complete_but_says_it_is_not_interactive(open_report):
    """Every position is in the table."""
    page = open_report(result_for(Instance(None, np.eye(2001, k=1))), interactive=False)
    assert "not interactive" in page.inner_text("#rows")
    assert page.locator("#positions tbody tr").count() == 2001


def test_the_page_counts_a_crossing(open_report):
    plant = Instance([2, 2, 2], [[0, 3, 0], [0, 0, 1], [0, 0, 0]], "ABC", rows=2, crossing=1.5)
    page = open_report(srflp.evaluate(plant, Layout.from_positions(plant, [1, 3, 5], [1, 1, 1])))
    box(page, "C").press("ArrowDown")
    assert shown_cost(page) == Layout.from_positions(plant, [1, 3, 5], [1, 1, 2]).cost == 9.5


def footprint(page, name):
    return page.locator("#trial-strip").get_by_role("button", name=name, exact=True)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 9])
def test_in_a_hall_the_page_agrees_with_the_verifier(seed, open_report):
    """After each of some random keys and drags: the cost, and whether anything is wrong."""
    (instance, hidden), rng = mixed_hall(seed, n=9), np.random.default_rng(seed)
    page, costs = open_report(srflp.evaluate(instance, hidden)), set()
    for key in ("ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown", None, None):
        one, other = (footprint(page, f"M{k}") for k in rng.choice(6, 2, replace=False))
        one.press(key) if key else one.drag_to(other, force=True)
        verdict = srflp.verify(instance, saved_order(page, instance), time_limit=0)
        assert shown_cost(page) == pytest.approx(verdict.cost, rel=1e-9)
        assert page.locator("#trial-problems li", has_not_text="no room").count() == len(
            verdict.problems
        )
        costs.add(verdict.cost)
    assert len(costs) > 1


def test_a_facility_stops_at_an_obstacle_and_escape_ends_a_drag(open_report):
    shop = srflp.read("two-aisles")
    page = open_report(srflp.solve(shop, time_limit=0))
    before, taken = page.inner_text("#trial-cost"), footprint(page, "Assembly")
    taken.hover()
    box = taken.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"], box["y"] + 20, steps=3)
    assert page.inner_text("#trial-cost") != before
    page.keyboard.press("Escape")
    page.mouse.up()
    assert page.inner_text("#trial-cost") == before
    page.select_option("[name=facility]", "Marking")
    page.select_option("[name=row]", "North, left")
    page.fill("[name=centre]", "55")  # in the office
    page.click("#trial-move button")
    assert "to North, left: 49.2 m" in page.inner_text("#trial-moves")
    page.keyboard.press("Control+z")
    assert page.inner_text("#trial-cost") == before


@pytest.fixture(scope="module")
def shop_with_plans():
    return srflp.solve(srflp.read("shop", years=1, max_moves=3), plans="moves")


def test_with_years_trials_compare_by_the_objective(shop_with_plans, open_report):
    """The last plan costs less than the proposed one, and is worse for its outlay."""
    result = shop_with_plans
    page, last = open_report(result), srflp.evaluate(result.instance, result.plans[-1])
    assert last.cost < result.cost <= result.objective < last.objective
    page.locator("[data-plan] button").last.click()
    assert page.inner_text("#trial-objective") == f"{last.objective:,.0f} m a week"
    assert "more than the proposed layout" in page.inner_text("#trial-change")


def test_a_picked_plan_prints_with_its_picture_and_steps(shop_with_plans, open_report):
    page, plan = open_report(shop_with_plans), shop_with_plans.plans[1]
    assert page.locator("#picked").is_hidden()
    page.locator("[data-plan] button").nth(1).press("Enter")
    playwright.expect(page.locator(":focus")).to_be_in_viewport()
    page.emulate_media(media="print")
    assert page.locator("#picked .moved text").all_text_contents() == [m.name for m in plan.moves]
    assert page.locator("#picked svg").is_visible()
    steps = srflp.evaluate(shop_with_plans.instance, plan).steps
    for step, line in zip(steps, page.locator("#picked td.text").all_inner_texts(), strict=True):
        assert line.startswith(f"{step.action.title()} {step.name}")


def test_on_a_phone_the_plans_fit_and_a_tap_shows_flows(shop_with_plans, open_report):
    page = open_report(shop_with_plans, viewport={"width": 360, "height": 700}, has_touch=True)
    assert page.locator("#plans .scroll").evaluate("it => it.scrollWidth <= it.clientWidth")
    box(page, "Saw").tap()
    assert page.inner_text("#trial .readout").startswith("Saw: a flow of")


def test_short_neighbours_can_be_told_apart(open_report):
    page = open_report(result_for(generate(30)), viewport={"width": 1280, "height": 900})
    hits = page.locator("#trial-strip button").evaluate_all("""all => all.map((box) => {
        box.scrollIntoView({ block: "center", inline: "center" });
        const { x, y, width, height } = box.getBoundingClientRect();
        const isOwn = (dx) => document.elementFromPoint(x + dx, y + height / 2) === box;
        return width >= 11 && [2, width - 2].every(isOwn);
    })""")
    assert all(hits)


def with_a_column():
    """Side 1 has A, a column and B, with room for one more before the column."""
    today = {"A": (1, 1), "Column": (5.25, 1), "B": (6.5, 1), "C": (1, 2), "D": (3, 2)}
    prices, flows = dict.fromkeys("ABCD", 10), np.ones((5, 5))
    rules = [Rule.stay("Column"), Rule.hall_length(12)]
    plant = Instance(
        [2, 0.5, 2, 2, 2], flows, today, rows=2, today=today, move_cost=prices, rules=rules
    )
    return srflp.evaluate(plant, Layout.from_positions(plant, *zip(*today.values(), strict=True)))


def test_a_drag_stops_at_a_fixed_column(open_report):
    page = open_report(result := with_a_column())
    box(page, "C").hover()
    column = box(page, "Column").bounding_box()
    page.mouse.down()
    page.mouse.move(column["x"] - 5, column["y"] + 20, steps=4)
    page.mouse.up()
    saved = saved_order(page, result.instance)
    centres = dict(zip(saved.order, saved.positions, strict=True))
    assert (centres["C"], centres["Column"]) == (4, 5.25)
    assert page.inner_text("#trial-outlay") == "1 move, for an outlay of 10."
    box(page, "Column").press("ArrowRight")
    assert "without Column, which has no price" in page.inner_text("#trial-outlay")


def test_in_two_rows_the_form_takes_a_side_and_a_place(open_report):
    page = open_report(result := with_a_column())

    def move(name, side, place):
        page.select_option("[name=facility]", name)
        page.select_option("[name=side]", str(side))
        page.fill("[name=place]", str(place))
        page.click("#trial-move button")
        saved = saved_order(page, result.instance)
        return [f for f, own in zip(saved.order, saved.sides, strict=True) if own == side]

    assert move("C", 1, 1) == ["C", "A", "Column", "B"]
    assert move("D", 1, 2) == ["C", "A", "Column", "B"]
    assert page.inner_text("#trial-problems") == "There is no room for it there."
    assert move("C", 1, 3) == ["A", "Column", "C", "B"]
    assert move("B", 2, 2) == ["D", "B"]
