"""Measure the size of the report for p1000, and the time until it can be used.

    SRFLP_DATA=folder/of/public/instances python benchmarks/report.py

Needs playwright, and chromium on PATH. Exits with 1 above 5 MB or 2 s.
"""

import os
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

import srflp
from srflp.report import write_report

RUNS = 5
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def open_and_move(page: Page, report: Path) -> tuple[float, float]:
    """Return the seconds until the page is painted and interactive, and those for one move."""
    began = time.perf_counter()
    page.goto(report.as_uri())
    first = page.wait_for_selector("#trial-strip button")
    page.evaluate(PAINTED)
    opening = time.perf_counter() - began
    first.focus()
    page.evaluate(PAINTED)
    began = time.perf_counter()
    page.keyboard.press("ArrowRight")
    page.evaluate(PAINTED)
    return opening, time.perf_counter() - began


def main() -> int:
    chromium = shutil.which("chromium")
    if not chromium or "SRFLP_DATA" not in os.environ:
        sys.exit(__doc__)
    instance = srflp.read(Path(os.environ["SRFLP_DATA"], "palubeckis", "p1000"))
    result = srflp.solve(instance, "hcsa", time_limit=2, start=instance.names)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        report = Path(folder, "p1000.html")
        began = time.perf_counter()
        write_report(result, report)
        writing, megabytes = time.perf_counter() - began, report.stat().st_size / 1e6
        flags = ["--disable-gpu", "--disable-quic", "--no-first-run", *OFFLINE]
        browser = driver.chromium.launch(executable_path=chromium, args=flags)
        times = [open_and_move(browser.new_page(), report) for _ in range(RUNS)]
    opening, move = map(statistics.median, zip(*times, strict=True))
    print(f"p1000: {megabytes:.2f} MB, written in {writing:.1f} s")
    print(f"Median of {RUNS}: opens in {opening:.2f} s, shows a move in {move:.2f} s")
    return int(megabytes > 5 or opening > 2)


if __name__ == "__main__":
    sys.exit(main())
