"""How quick the workbench is, in headless Chromium.

usage: python -m benchmarks.workbench

Needs playwright, and chromium on PATH.
"""

import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, Page, sync_playwright

import srflp
from benchmarks.aisles import hall
from benchmarks.common import print_header, print_row
from benchmarks.report import OFFLINE
from srflp.instances import generate
from srflp.writers import write_instance

# The milliseconds from each request of a kind to the end of its answer.
TIMES = """name => performance.getEntriesByType("resource")
    .filter((entry) => entry.name.endsWith(name)).map((entry) => entry.duration)"""
TO_THE_END = """async (button) => {
    const began = performance.now();
    button.click();
    while (document.querySelector("progress")) await new Promise(requestAnimationFrame);
    return performance.now() - began;
}"""


def plants() -> dict[str, srflp.Instance]:
    """Plants of 200 facilities that stand in a layout today."""
    rows = generate(200, clustered=True, decimals=1).replace(rows=2, clearance=0.8)
    dense = generate(200, decimals=1).replace(rows=2, clearance=0.8)
    found = {"a drawn hall": hall("ladder-200"), "two rows": rows, "two rows, dense flows": dense}
    first = {name: srflp.solve(plant, "hcsa", iterations=1) for name, plant in found.items()}
    return {name: found[name].replace(today=first[name], move_cost=1000) for name in found}


@contextmanager
def opened(browser: Browser, plant: srflp.Instance) -> Iterator[tuple[Page, float]]:
    """Yield the page, and the seconds from the command until it shows the plant."""
    with tempfile.TemporaryDirectory() as folder:
        write_instance(plant, Path(folder, "plant.json"))
        command, page = [sys.executable, "-m", "srflp", "app", "plant.json"], browser.new_page()
        began = time.perf_counter()
        with subprocess.Popen(
            [*command, "--no-browser"], cwd=folder, stdout=subprocess.PIPE
        ) as app:
            page.goto(app.stdout.readline().split()[-1].decode())
            page.get_by_text("What was read").wait_for()
            try:
                yield page, time.perf_counter() - began
            finally:
                page.close()
                app.send_signal(signal.SIGINT)


def drag(page: Page) -> list[float]:
    (box := page.locator(".plan [role=button]").nth(5)).hover()
    pane, y = page.locator(".pane").bounding_box(), box.bounding_box()["y"] + 2
    page.mouse.down()
    for share in np.linspace(0.1, 0.9, 40):
        page.mouse.move(pane["x"] + share * pane["width"], y)
        page.wait_for_timeout(80)
    page.mouse.up()
    return page.evaluate(TIMES, "price")


def measure(browser: Browser, plant: srflp.Instance) -> list[object]:
    with opened(browser, plant) as (page, start):
        page.get_by_role("link", name="Solve").click()
        time.sleep(2)  # until the solver's process has loaded
        prices = drag(page)
        page.get_by_role("button", name="Solve", exact=True).click()
        page.get_by_text("Searching").wait_for(timeout=300_000)
        page.evaluate("performance.clearResourceTimings()")
        time.sleep(5)
        answers = page.evaluate(TIMES, "status")
        stop = page.get_by_role("button", name="Stop").evaluate(TO_THE_END)
        return [start, np.median(prices), np.percentile(prices, 90), max(answers), stop / 1000]


if __name__ == "__main__":
    cases = plants()
    print_header(
        *("200 facilities in", "Usable after, s", "A drag's price: median, ms", "9 of 10, ms"),
        *("Slowest answer in a solve, ms", "Stop, s"),
    )
    with sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        for name, plant in cases.items():
            print_row([name, *measure(chromium, plant)])
