"""Reports in a real browser, and the charts' data against hand calculations."""

import os
import shutil

import meetpass
import pytest
from meetpass.analysis.report import stays
from meetpass.cli.main import app
from railways import CASES, east, line, siding, track, west
from sbb import random_instance, written
from shops import shop_text
from typer.testing import CliRunner

HOSTILE = "</script><b>x"
LATE = [{"kind": "late_departure", "delay": {"mean": 10}}]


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

    def open_report(result):
        result.save(tmp_path / "out")
        page.goto((tmp_path / "out" / "report.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_report
    page.close()
    assert trouble == []


def small(**rest):
    trains = [east("E", every=40, count=3), west("W", every=40, count=3)]
    return line(track("A"), siding("L"), track("B", 20), trains=trains, disturbances=LATE, **rest)


def shop(folder):
    (folder / "shop").write_text(shop_text(0, 4, 3))
    return folder / "shop"


def challenge(folder):
    return written(folder, "sbb.json", random_instance(1))


def stuck():
    with pytest.raises(meetpass.StuckError) as caught:
        meetpass.run(CASES / "no-loop.yaml", guard=False)
    return caught.value.result


REPORTS = {
    "stuck": (lambda _: stuck(), "Deadlock", 3),
    "physics": (lambda _: meetpass.run("ridge"), "Under fcfs", 6),
    "job shop": (lambda folder: meetpass.run(shop(folder)), "Under fcfs", 2),
    "sbb": (lambda folder: meetpass.solve(challenge(folder), iterations=20, workers=1), "route penalties down to", 3),
    "plan": (lambda _: meetpass.solve(small(), iterations=20, workers=1), "The best plan", 5),
    "compare": (lambda _: meetpass.compare(small(), ["fcfs", "spt"], replications=4, workers=1), "fcfs", 2),
    "sidings": (lambda _: meetpass.sidings(small(), replications=4, workers=1), "best choice", 4),
    "sweep": (lambda _: meetpass.sweep(small(), "traffic", [1, 2], replications=3, workers=1), "As traffic", 1),
    "fleet": (lambda _: meetpass.fleet("coal", replications=2, workers=1), "fewest consists", 1),
    "capacity": (lambda _: meetpass.capacity(small(), replications=2, workers=1), "bottleneck is B", 4),
    "throughput": (
        lambda _: meetpass.throughput(CASES / "studies" / "loader-limited.yaml", workers=1),
        "43,800,000",
        2,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", REPORTS)
def test_each_kind_of_report_opens_offline_with_its_charts(kind, opened, tmp_path):
    make, finding, charts = REPORTS[kind]
    page = opened(make(tmp_path))
    assert finding in page.inner_text("#finding")
    assert page.locator(".chart .plot-container").count() == charts


def test_a_hover_says_for_whom_and_a_hostile_name_stays_text(opened):
    tree = line(track("A"), siding(HOSTILE), track("B", 20), trains=[east("E"), west(HOSTILE)], name=HOSTILE)
    page = opened(meetpass.run(tree))
    wait = page.locator(".chart").first.locator(".cartesianlayer .js-line").last.bounding_box()
    page.mouse.move(wait["x"] + wait["width"] / 2, wait["y"] + wait["height"] / 2)
    hover = page.wait_for_selector(".hoverlayer .hovertext").text_content()
    assert f"E waits 8.0 min for {HOSTILE}: meet" in hover
    occupation = page.locator(".chart").last
    occupation.scroll_into_view_if_needed()
    blocked = occupation.locator(".cartesianlayer .js-fill").nth(1).bounding_box()
    page.mouse.move(blocked["x"] + blocked["width"], blocked["y"] + blocked["height"] / 2)
    occupation.locator(".hovertext", has_text=f"E waits 8.0 min for {HOSTILE}").wait_for()
    assert page.inner_text("h1") == f"{HOSTILE}: one run"
    assert HOSTILE in page.locator(".chart").first.text_content()


@pytest.mark.slow
def test_the_corridor_choice_and_both_sliders(opened):
    page = opened(meetpass.run("coal"))
    first = page.locator("section").first
    assert "G Mine" not in first.locator(".chart").text_content()
    first.locator("select").select_option("Dump to G Mine")
    first.locator(".chart", has_text="G Mine").wait_for()

    def window():
        return first.locator(".chart").evaluate("chart => chart.layout.xaxis.range")

    assert window()[1].startswith("2001-01-02")
    box = first.locator(".rangeslider-slidebox")
    box.hover()
    page.mouse.down()
    page.mouse.move(700, box.bounding_box()["y"] + 10, steps=4)
    page.mouse.up()
    page.wait_for_function("document.querySelector('.chart').layout.xaxis.range[0] > '2001-01-03'")

    network = page.locator("section", has_text="The network")

    def trains():
        return network.locator(".chart").evaluate("chart => chart.data.slice(2).flatMap(own => own.hovertext)")

    assert "Coal-7 in Holding" in trains()
    network.locator(".slider-rail-touch-rect").click()
    network.locator(".slider-label", has_text="Trains at day 4").wait_for()
    page.wait_for_timeout(300)
    assert trains() and not any(text.startswith("Coal-7 ") for text in trains())


def minutes(stamp):
    return None if stamp is None else 60 * int(stamp[11:13]) + int(stamp[14:16])


def points(figure, name):
    trace = next(trace for trace in figure.data if trace.name == name)
    return [(minutes(x), y) for x, y in zip(trace.x, trace.y, strict=True) if x is not None]


def test_the_string_line_is_to_scale_and_flat_where_a_train_stands():
    sections = track("A", 10, length_km=20), track("B", 10, length_km=5)
    result = meetpass.run(line(*sections, trains=[west("W")], breakdowns=[{"train": "W", "at": 15, "duration": 30}]))
    figure = meetpass.charts.string_line(result)
    assert points(figure, "trains") == [(0, 25), (10, 20), (15, 10), (45, 10), (50, 0)]
    assert {x for x, _ in points(figure, "closure or incident")} == {15, 45}


def test_occupation_tells_running_blocked_and_clearing_apart():
    figure = meetpass.charts.occupation(
        meetpass.run(line(track("A"), track("B", 20), trains=[east("P"), east("Q")], headway=1))
    )

    def bar_ends(state):
        """The upper corners of the bars, with their rows."""
        return [(x, round(y)) for x, y in points(figure, state) if y < round(y)]

    assert bar_ends("blocked") == [(21, 0), (31, 0)]
    assert [x for x, row in bar_ends("tail clearing") if row == 0] == [10, 11, 31, 32]


def test_a_thinned_chart_says_so_and_the_report_can_be_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(stays, "MOST_STAYS", 100)
    CliRunner().invoke(app, ["run", "liu", "--out", str(tmp_path)], catch_exceptions=False)
    assert "Only the time up to day 1" in (tmp_path / "report.html").read_text(encoding="utf-8")
    CliRunner().invoke(app, ["run", "liu", "--out", str(tmp_path), "--no-report"], catch_exceptions=False)
    assert not (tmp_path / "report.html").exists()


@pytest.mark.slow
def test_every_chart_is_a_function_that_gives_a_figure():
    run, plan = meetpass.run("coal"), REPORTS["plan"][0](None)
    studies = {name: REPORTS[name][0](None) for name in ("compare", "sidings", "sweep", "capacity", "throughput")}
    sources = {"progress": plan, "curve": studies["sweep"], "capacity_used": studies["capacity"]}
    stopping = line(track("A"), trains=[east("E", stops={"East": {"arrive": 10}})])
    sources |= {
        "losses": studies["throughput"],
        "stretches": studies["capacity"],
        "punctuality": meetpass.run(stopping),
        "speed": meetpass.run("ridge"),
    }
    chain = meetpass.run(CASES / "chain" / "full-yard.yaml")
    sources |= dict.fromkeys(("stocks", "ship_queue", "berths", "waits"), chain)
    sources |= dict.fromkeys(("distributions", "differences"), studies["compare"])
    sources |= dict.fromkeys(("candidates", "places", "before_and_after"), studies["sidings"])
    for name in meetpass.charts.__all__:
        found = getattr(meetpass.charts, name)(sources.get(name, run))
        assert all(
            len(figure.data[-1].x) or len(figure.data) > 1 for figure in (found if isinstance(found, list) else [found])
        )
    assert meetpass.charts.tonnes(run).data[0].y[-1] == 43 * 14_000
    assert sum(meetpass.charts.delay(run).data[0].x) == pytest.approx(run.summary["total_delay"], abs=1e-3)
