"""Fixtures that open pages in Chromium."""

import os
import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("MEETPASS_BROWSER") or shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("needs Chromium on PATH, or a browser in MEETPASS_BROWSER")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def opened(browser, tmp_path):
    """Open a result's report. The test fails if the page complains or asks the network for anything."""
    page, trouble = browser.new_page(viewport={"width": 1200, "height": 900}), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url))

    def open_report(result, with_charts=True):
        result.save(tmp_path / "out")
        file = tmp_path / "out" / "report.html"
        if not with_charts:
            # Reading plotly takes seconds.
            file.write_bytes(file.read_bytes().replace(b' id="plotly"', b""))
        page.goto(file.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_report
    page.close()
    assert trouble == []
