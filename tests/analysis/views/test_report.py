"""Reports in a real browser, and the charts' data against hand calculations."""

import json
import re
from html import escape
from pathlib import Path

import meetpass
import pytest
from meetpass.analysis.views.explorer.explorer import explorer
from meetpass.analysis.views.run import stays
from meetpass.cli.main import app
from railways import CASES, east, line, siding, track, west
from records import record_of
from sbb import random_instance, written
from shops import shop_text
from typer.testing import CliRunner

HOSTILE = "</script><b>x"
LATE = [{"kind": "late_departure", "delay": {"mean": 10}}]
MONEY = CASES / "money"
PURCHASES = MONEY / "growth.candidates.yaml"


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
    "stuck": (lambda _: stuck(), "Deadlock", 0),
    "physics": (lambda _: meetpass.run("ridge"), "Under fcfs", 3),
    "job shop": (lambda folder: meetpass.run(shop(folder)), "Under fcfs", 2),
    "sbb": (lambda folder: meetpass.solve(challenge(folder), iterations=20, workers=1), "route penalties down to", 3),
    "plan": (lambda _: meetpass.solve(small(), iterations=20, workers=1), "The best plan", 2),
    "compare": (lambda _: meetpass.compare(small(), ["fcfs", "spt"], replications=4, workers=1), "fcfs", 3),
    "sidings": (lambda _: meetpass.sidings(small(), replications=4, workers=1), "best choice", 4),
    "sweep": (lambda _: meetpass.sweep(small(), "traffic", [1, 2], replications=3, workers=1), "As traffic", 1),
    "fleet": (lambda _: meetpass.fleet("coal", replications=2, workers=1), "fewest consists", 1),
    "capacity": (lambda _: meetpass.capacity(small(), replications=2, workers=1), "bottleneck is B", 5),
    "throughput": (
        lambda _: meetpass.throughput(CASES / "studies" / "loader-limited.yaml", workers=1),
        "43.8 Mt",
        3,
    ),
    "worth": (lambda _: meetpass.sidings(MONEY / "worth.yaml", candidates=PURCHASES, workers=1), "present value", 4),
    "programme": (
        lambda _: meetpass.programme(MONEY / "growth.yaml", candidates=PURCHASES, growth=0.08, years=3, workers=1),
        "in year 2",
        1,
    ),
    "possession": (
        lambda _: meetpass.possession(small(), section="A", duration="1h", step="6h", workers=1),
        "close A",
        1,
    ),
    "forecast": (lambda _: meetpass.forecast(small(), replications=5, workers=1), "nothing is stopped", 2),
    "validate": (lambda _: meetpass.validate(small(), record_of(small(), 5)[0], workers=1), "mean lateness", 3),
    "calibrate": (
        lambda _: meetpass.calibrate(small(), record_of(small(), 5)[0], replications=20, workers=1),
        "primary delay",
        1,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", REPORTS)
def test_each_kind_of_report_opens_offline_with_its_charts(kind, opened, tmp_path):
    make, finding, charts = REPORTS[kind]
    page = opened(make(tmp_path))
    assert finding in page.inner_text("#finding")
    assert page.locator(".chart .plot-container, section:has(.rows)").count() == charts


MEETING = line(
    track("A", length_km=10), siding(HOSTILE, length_km=2), track("B", 20, length_km=20), name=HOSTILE,
    trains=[east("E", **{"class": "long"}), west(HOSTILE)], classes={"long": {"length_m": 1500}},
    breakdowns=[{"train": "E", "at": 30, "duration": 5}],
)  # fmt: skip


def test_a_wait_says_for_whom_all_along_it_and_a_hostile_name_stays_text(opened):
    page = opened(meetpass.run(MEETING))
    page.click("#next-meet")
    page.click("#zoom-in")
    for chart in ("#diagram .wait", "#occupation rect[fill='#000']"):
        page.locator(chart).first.evaluate("own => own.scrollIntoView({block: 'center'})")
        box = page.locator(chart).first.bounding_box()
        for share in (0.15, 0.35, 0.8):
            page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
            assert page.inner_text("#tip") == f"E waits 8 min for {HOSTILE} in {HOSTILE}: meet"
    assert page.inner_text("h1") == f"{HOSTILE}: one run"
    assert HOSTILE in page.locator("#replay").text_content() and not page.locator("#explorer b").count()


@pytest.mark.slow
def test_the_views_share_a_time_and_a_train_and_back_brings_them_back(opened):
    page = opened(meetpass.run(MEETING))

    def shown():
        marked = page.locator("#explorer .marked[data-train]").evaluate_all("all => all.map(own => own.dataset.train)")
        return page.inner_text("#clock"), set(marked)

    page.click("#next-meet")
    assert shown() == ("day 1, 00:12", {"E"})
    assert page.locator("#journey li").count() == 2 and "E waits 8 min" in page.inner_text("#waiting")
    page.locator("#journey button", has_text="breakdown").click()
    assert shown() == ("day 1, 00:30", {"E"})
    page.locator("#journey button", has_text=HOSTILE).click()
    assert shown() == ("day 1, 00:12", {HOSTILE})
    page.go_back()
    assert shown() == ("day 1, 00:30", {"E"})
    page.reload()
    assert shown() == ("day 1, 00:30", {"E"})
    page.fill("#search", "long")
    assert page.locator("#trains tbody tr").count() == 1
    page.click("#play")
    page.wait_for_function("document.getElementById('clock').textContent > 'day 1, 00:31'")

    chart = page.locator("section", has_text="Where the delay comes from")
    chart.locator("select").select_option("by section")
    chart.locator(".chart", has_text=HOSTILE).wait_for()
    page.go_back()
    chart.locator(".chart", has_text="breakdown").wait_for()
    assert chart.locator("select").input_value() == "by cause"


def beyond_the_page(page, width):
    ends = "all => Math.max(...all.map(own => own.getBoundingClientRect().right))"
    return page.locator(".main-svg, #diagram > svg, #occupation > svg, table").evaluate_all(ends) - width


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["physics", "compare", "capacity"])
def test_a_report_fits_a_phone_and_a_sheet_of_paper(kind, opened, tmp_path):
    page = opened(REPORTS[kind][0](tmp_path))
    page.emulate_media(media="print")
    page.wait_for_function("document.querySelector('.main-svg').getBoundingClientRect().width < 700")
    page.set_viewport_size({"width": 680, "height": 1000})  # A4 less its margins
    assert beyond_the_page(page, 680) <= 0
    page.emulate_media(media="screen")
    page.set_viewport_size({"width": 375, "height": 700})
    page.reload()
    page.wait_for_selector("body[data-ready]")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert not page.locator(".chart").evaluate_all("all => all.some(own => own.layout.dragmode !== false)")


def test_the_explorer_and_its_colours_cover_the_whole_run(monkeypatch):
    monkeypatch.setattr(stays, "MOST_STAYS", 50)
    result = meetpass.run("coal")
    run = json.loads(re.search(r'id="run">(.*)</script>', explorer(result))[1])
    assert sum(len(train["sections"]) for train in run["trains"]) == len(result.movements)
    for delays in (
        run["delay"],
        meetpass.charts.schematic(result, "delay").data[1].marker.color,
    ):
        assert sum(delays) == pytest.approx(result.summary["total_delay"], rel=0.02)


def test_a_sweep_is_drawn_in_the_order_of_its_values():
    study = meetpass.sweep(small(), "traffic", [2, 0.5, 1], replications=2, workers=1)
    assert list(meetpass.charts.curve(study).data[-1].x) == [0.5, 1, 2]


def test_a_page_gives_its_whole_command_and_puts_a_deadlock_first(tmp_path):
    CliRunner().invoke(app, ["run", str(CASES / "no-loop.yaml"), "--no-guard", "--out", str(tmp_path)])
    head = (tmp_path / "report.html").read_text(encoding="utf-8").partition('id="plotly"')[0]
    assert "no-loop.yaml --no-guard</dd>" in head and "trains stuck" in head and "total delay" not in head


@pytest.mark.slow
def test_a_board_joins_every_kind_of_result(browser, tmp_path):
    folders = [Path(__file__).parents[2] / "released" / "1" / own for own in ("run", "plan")]
    for kind, (make, *_) in REPORTS.items():
        make(tmp_path).save(tmp_path / kind, report=False)
        folders.append(tmp_path / kind)
    meetpass.run(MEETING).save(tmp_path / "hostile", report=False)
    meetpass.report([*folders, tmp_path / "hostile"], tmp_path / "board.html")
    page = browser.new_page(viewport={"width": 680, "height": 900})
    page.goto((tmp_path / "board.html").as_uri())
    page.emulate_media(media="print")
    assert page.locator(".answers > li").count() == len(folders) + 1 and HOSTILE in page.inner_text(".answers")
    assert "43.8 Mt a year" in page.inner_text(".answers") and page.locator(".rows, .curve").count() >= len(folders) - 1
    assert beyond_the_page(page, 680) <= 0


def test_the_page_of_a_forecast_lists_its_orders_and_its_arrivals(tmp_path):
    trains = [east(HOSTILE), west("W", 5)]
    meetpass.forecast(line(track("A", 20), siding("L"), track("B", 20), trains=trains), out=tmp_path)
    head = (tmp_path / "report.html").read_text(encoding="utf-8").partition('id="plotly"')[0]
    assert f"<td>Hold {escape(HOSTILE)} at L to meet W." in head and "<td>W</td><td>West</td>" in head


def test_a_folder_that_is_no_result_is_refused_by_name(tmp_path):
    result = CliRunner().invoke(app, ["report", str(tmp_path), "--out", str(tmp_path / "board.html")])
    assert result.exit_code == 2 and f"{tmp_path}: is no folder of results" in result.output
    assert not (tmp_path / "board.html").exists()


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
    monkeypatch.setattr(stays, "MOST_STAYS_WITHOUT_GEOGRAPHY", 5)
    monkeypatch.setattr(stays, "MOST_STAYS", 5)
    source, tmp_path = str(shop(tmp_path)), tmp_path / "out"
    CliRunner().invoke(app, ["run", source, "--out", str(tmp_path)], catch_exceptions=False)
    assert "Only the time up to" in (tmp_path / "report.html").read_text(encoding="utf-8")
    CliRunner().invoke(app, ["run", source, "--out", str(tmp_path), "--no-report"], catch_exceptions=False)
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
    sources |= {"limits": studies["capacity"], "present_values": REPORTS["worth"][0](None)}
    sources |= {
        chart: REPORTS[kind][0](None) for chart, kind in (("staircase", "programme"), ("windows", "possession"))
    }
    sources |= {"forecast": REPORTS["forecast"][0](None)}
    for name in meetpass.charts.__all__:
        found = getattr(meetpass.charts, name)(sources.get(name, run))
        assert all(
            len(figure.data[-1].x) or len(figure.data) > 1 for figure in (found if isinstance(found, list) else [found])
        )
    assert meetpass.charts.tonnes(run).data[0].y[-1] == 43 * 14_000
    assert sum(meetpass.charts.delay(run).data[0].x) == pytest.approx(run.summary["total_delay"], abs=1e-3)
