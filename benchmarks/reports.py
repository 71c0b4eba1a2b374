"""The size of the largest reports, how long they take to write, and how long Chromium takes to draw every chart.

Usage: python benchmarks/reports.py
"""

import shutil
import tempfile
import time
from pathlib import Path

import meetpass
from common import coal, data_folder, print_table
from playwright.sync_api import sync_playwright


def main() -> None:
    results = {"a week of coal": meetpass.run("coal"), "a week of iron-range": meetpass.run("iron-range")}
    results["a year of coal"] = meetpass.run(coal(52))
    results["nor5_large_3"] = meetpass.solve(data_folder() / "displib" / "problems" / "nor5_large_3.json", time_limit=3)
    rows = []
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser, report = (
            playwright.chromium.launch(executable_path=shutil.which("chromium")),
            Path(folder, "report.html"),
        )
        for name, result in results.items():
            result.save(folder, report=False)
            began = time.perf_counter()
            result.save(folder, report=False)
            tables = time.perf_counter()
            result.save(folder)
            added = time.perf_counter() - tables - (tables - began)
            page, began = browser.new_page(), time.perf_counter()
            page.goto(report.as_uri())
            page.wait_for_selector(".chart .main-svg", state="attached")
            first = time.perf_counter() - began
            page.wait_for_selector("body[data-ready]", state="attached")
            rows.append(
                [
                    name,
                    f"{report.stat().st_size / 1e6:.1f} MB",
                    f"{added:.1f} s",
                    f"{first:.1f} s",
                    f"{time.perf_counter() - began:.1f} s",
                ]
            )
            page.close()
    print_table(["report", "size", "time to write", "first chart", "every chart"], rows)


if __name__ == "__main__":
    main()
