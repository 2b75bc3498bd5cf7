"""The workbench in a browser, as a user would go through it. No page may have an error."""

import io
import re

import numpy as np
import openpyxl
import pytest
from PIL import Image

import srflp
from srflp.instances.bundled import EXAMPLES

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect

ODD = "<img src=x onerror=alert(1)>"
ROUTES = "Part,Pallets 2027,Pallets 2029,Route\nX,4,1,Saw;Weld;Paint\nY,2,10,Paint;Saw;<b\n"
LONG = 200_000  # milliseconds, in which the kernels may have to compile


@pytest.fixture
def open_tab(browser, server):
    pages, errors, foreign = [], [], []

    def open_page():
        pages.append(page := browser.new_page(viewport={"width": 1280, "height": 800}))
        page.on("pageerror", errors.append)
        page.on("dialog", errors.append)
        page.on("console", lambda message: "status of 4" in message.text or errors.append(message))
        own = (f"http://127.0.0.1:{server.port}/", "blob:", "data:")
        page.on("request", lambda request: request.url.startswith(own) or foreign.append(request))
        page.goto(server.address)
        page.get_by_role("navigation").wait_for()
        return page

    yield open_page
    for page in pages:
        page.close()
    assert (errors, foreign) == ([], [])


def settle(page):
    expect(page.locator("#saving")).not_to_have_text("Working…")


def go(page, step):
    page.get_by_role("navigation").get_by_text(step).click()
    expect(page.get_by_role("main")).to_have_attribute("aria-label", re.compile(step))


def choose(page, example):
    page.get_by_role("button", name=EXAMPLES[example].summary).click()
    page.get_by_label("Title").wait_for()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    settle(page)


def enter(page, label, text):
    page.get_by_label(label).fill(text)
    page.keyboard.press("Enter")
    settle(page)


def give(page, files):
    given = [{"name": name, "mimeType": "", "buffer": data} for name, data in files.items()]
    page.locator("input[type=file]").first.set_input_files(given)


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def stroke(page, start, end, lets_go=True):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    if lets_go:
        page.mouse.up()
        settle(page)


def facility(page, name):
    return page.locator(".plan").get_by_role("button", name=name, exact=True)


def figure(page, label):
    return (
        page.locator(".figures div").filter(has=page.get_by_text(label, exact=True)).locator("dd")
    )


def unlabelled(page):
    return page.locator("input, select, button").evaluate_all("""all => all.filter((own) => !(
        own.ariaLabel || own.labels.length || own.matches("button") && own.textContent.trim()
    )).map((own) => own.outerHTML)""")


def test_from_an_example_to_a_workbook(open_tab, bench):
    page = open_tab()
    choose(page, "shop")
    for step in ("Hall", "Rules"):
        go(page, step)
        assert unlabelled(page) == []
    enter(page, "Max moves", "3")
    go(page, "Solve")
    press(page, "Solve")
    expect(page.locator("#proof")).to_contain_text("Proved optimal", timeout=LONG)
    expect(figure(page, "Cost")).to_have_text("51,194 m a week")
    enter(page, "Name of the variant", "Three moves")

    stroke(page, middle(facility(page, "Drill")), middle(facility(page, "Washer")), lets_go=False)
    expect(figure(page, "Cost")).not_to_have_text("51,194 m a week")
    page.keyboard.press("Escape")
    page.mouse.up()
    expect(figure(page, "Cost")).to_have_text("51,194 m a week")
    facility(page, "Drill").press("ArrowRight")
    settle(page)
    layout = [
        place[0]
        for place in map(bench.project.state["answer"]["places"].get, bench.standing.instance.names)
    ]
    cost = srflp.Layout.from_positions(bench.standing.instance, layout).cost
    expect(figure(page, "Cost")).to_have_text(f"{int(cost + 0.5):,} m a week")
    expect(facility(page, "Drill")).to_be_focused()
    expect(page.locator(".problem")).to_contain_text("the moves number at most 3 is broken")
    press(page, "Undo")
    page.get_by_label("Hold it there").check()
    press(page, "Solve around what is held")
    expect(page.get_by_text("With Drill held in place")).to_be_visible(timeout=LONG)
    assert unlabelled(page) == []

    page.reload()
    go(page, "Compare")
    expect(page.locator("thead th")).to_have_text(["Figure", "Today", "Three moves"])
    with page.expect_download() as download:
        page.get_by_role("region", name="Three moves").get_by_role(
            "button", name="Workbook"
        ).click()
    book = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes()))
    assert (book["Overview"]["A1"].value, book["Moves"].max_row) == ("shop: Three moves", 4)


def test_choices_edits_and_undo(open_tab, bench):
    page = open_tab()
    give(page, {"routes.csv": ROUTES.encode()})
    expect(page.get_by_role("main").get_by_role("alert")).to_contain_text(
        "may be in any of the columns"
    )
    assert unlabelled(page) == []
    page.get_by_label("Role of column C").select_option(label="Volume")
    expect(page.get_by_label("Flow from Paint to Saw")).to_have_value("10")
    page.get_by_label("New name").fill(ODD)
    enter(page, "Its length", "2")
    enter(page, f"Length of {ODD}", "-1")
    expect(page.locator("#messages")).to_contain_text(f"length of '{ODD}' is -1")
    expect(page.get_by_label(f"Length of {ODD}")).to_have_value("2")
    enter(page, "Flow from Paint to Saw", "7")
    assert bench.standing.instance.total_flow == 19
    page.keyboard.press("Control+z")
    expect(page.get_by_label("Flow from Paint to Saw")).to_have_value("10")
    press(page, "Redo")
    give(page, {"bad.xlsx": b"PK\3\4"})
    press(page, "Discard these files")
    expect(page.get_by_label("Flow from Paint to Saw")).to_have_value("7")


def test_drawing_a_hall_over_a_picture_and_placing_today(open_tab, bench):
    page = open_tab()
    choose(page, "clinic")
    go(page, "Hall")
    press(page, "Drawn aisles")
    press(page, "Aisle")
    x, y = middle(page.locator(".part.aisles"))
    stroke(page, (x, y + 4), (x + 3, y - 170))
    spur = bench.standing.instance.aisles[1]
    assert (spur.start[1], spur.start[0]) == (0, spur.end[0])
    enter(page, "From y", "0.5")
    expect(page.locator("#messages")).to_contain_text("misses the centre line")
    press(page, "Undo")

    Image.new("RGB", (80, 20)).save(image := io.BytesIO(), "PNG")
    give(page, {"floor.png": image.getvalue()})
    press(page, "Scale by a known length")
    box = page.locator("image").bounding_box()
    stroke(page, (box["x"], y - 20), (box["x"] + box["width"] / 2, y - 20))
    enter(page, "True length", "30")
    assert bench.project.state["backdrop"]["width"] == pytest.approx(60, rel=0.01)

    press(page, "Today's layout")
    stroke(page, middle(page.locator(".chip").nth(2)), middle(page.locator(".stretches").first))
    assert np.count_nonzero(bench.standing.instance.today.centres) == 1
    press(page, "Place the rest in order")
    cost = srflp.solve(bench.standing.instance, time_limit=0).start_cost
    expect(page.locator(".headline")).to_have_text(f"Today costs {cost:,.13g}")


def test_two_tabs(open_tab, bench):
    first = open_tab()
    choose(first, "clinic")
    second = open_tab()
    second.get_by_label("Title").fill("Second")
    enter(first, "Title", "First")
    second.get_by_label("Title").press("Enter")
    expect(second.locator("#messages")).to_contain_text("Another tab has changed the project")
    expect(second.get_by_label("Title")).to_have_value("First")
    enter(second, "Title", "Second")
    expect(first.get_by_label("Title")).to_have_value("Second")
