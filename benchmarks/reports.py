"""The size of the largest reports, how long they take to write, and how long Chromium takes to open them.

A report is open once every chart, also those below the first screen, has been drawn and a frame painted. Each time is
the middle one of three, in a new tab with nothing cached.

Usage: python benchmarks/reports.py
"""

import shutil
import tempfile
import time
from pathlib import Path
from statistics import median

import meetpass
from common import coal, data_folder, print_table
from playwright.sync_api import Browser, sync_playwright

TRIES = 3
# The page notes this itself, since a question from outside waits until it has done drawing.
NOTE_FIRST_CHART = """new MutationObserver((_, observer) => {
  if (document.querySelector(".chart .main-svg")) {
    observer.disconnect();
    requestAnimationFrame(() => window.firstChart = performance.now() / 1000);
  }
}).observe(document, {childList: true, subtree: true})"""


def seconds_to_write(result: meetpass.Result, folder: str) -> float:
    """What the report adds to writing the tables."""
    began = time.perf_counter()
    result.save(folder, report=False)
    tables = time.perf_counter()
    result.save(folder)
    return time.perf_counter() - tables - (tables - began)


def seconds_to_open(browser: Browser, report: Path) -> tuple[float, float]:
    """Until the first chart is there, and until all are."""
    page = browser.new_page(viewport={"width": 1400, "height": 900})
    page.add_init_script(NOTE_FIRST_CHART)
    began = time.perf_counter()
    page.goto(report.as_uri())
    page.wait_for_selector("body[data-ready]", state="attached")
    every, first = time.perf_counter() - began, page.evaluate("firstChart")
    page.close()
    return first, every


def main() -> None:
    results = {"a week of coal": meetpass.run("coal"), "a week of iron-range": meetpass.run("iron-range")}
    results["a year of coal"] = meetpass.run(coal(52))
    results["nor5_large_3"] = meetpass.solve(data_folder() / "displib" / "problems" / "nor5_large_3.json", time_limit=3)
    results["SBB instance 02"] = meetpass.solve(data_folder() / "sbb" / "02_a_little_less_dummy.json", time_limit=3)
    rows = []
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        report = Path(folder, "report.html")
        for name, result in results.items():
            tries = [(seconds_to_write(result, folder), *seconds_to_open(browser, report)) for _ in range(TRIES)]
            times = (f"{median(column):.1f} s" for column in zip(*tries, strict=True))
            rows.append([name, f"{report.stat().st_size / 1e6:.1f} MB", *times])
    print_table(["report", "size", "time to write", "first chart", "every chart"], rows)


if __name__ == "__main__":
    main()
