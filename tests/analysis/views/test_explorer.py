"""The explorer of a run, used in a browser as a reader would, and its drawing of the track."""

import json
import re
from itertools import combinations

import meetpass
import pytest
from meetpass.analysis.views.explorer.explorer import explorer
from meetpass.analysis.views.explorer.track import track_plan
from railways import CASES, east, line, random_railway, siding, terminal, track, west

# At 00:10, E waits in L until W has left B at 00:20.
MEET = track("A"), siding("L", 0), track("B", 20)


def data_of(result):
    return json.loads(re.search(r'id="run">(.*)</script>', explorer(result))[1])


def test_a_wait_links_to_the_repeat_of_a_closure_that_held_it():
    closure = {"section": "A", "from": "1h", "to": "2h", "every": "1d", "count": 5}
    run = data_of(
        meetpass.run(line(track("A"), trains=[east("E", "1d 01:30"), east("Last", "5d")], closures=[closure]))
    )
    (wait,) = run["trains"][0]["waits"]
    assert run["incidents"][wait["incident"]]["start"] == 25 * 3600
    assert [incident["delay"] for incident in run["incidents"]] == [0, 30, 0, 0, 0]


def test_only_the_track_that_fails_is_marked():
    failure = {"kind": "failure", "sections": ["L"], "track": 2, "at": 1, "duration": 5}
    run = data_of(meetpass.run(line(*MEET, trains=[east("E")], disturbances=[failure])))
    assert [incident["tracks"] for incident in run["incidents"]] == [[2]]


@pytest.mark.parametrize("seed", range(25))
def test_the_diagram_joins_every_pair_of_neighbours_and_overlaps_nothing(seed):
    network = meetpass.load(random_railway(seed)).network
    plan = track_plan(network)
    ends = {section["name"]: {tuple(end) for end in section["diagram"]} for section in plan["sections"]}
    links = [{tuple(link[0]), tuple(link[-1])} for link in plan["links"]]
    for name, own in ends.items():
        for other in (ends[neighbour] for neighbour in network.neighbours(name)):
            assert own & other or any(link & own and link & other for link in links)
    for one, other in combinations(map(sorted, ends.values()), 2):
        assert one[0][1] != other[0][1] or one[1][0] <= other[0][0] or other[1][0] <= one[0][0]


def test_heights_add_up_along_the_line():
    sections = track("Up", length_km=2, gradient=10), track("Down", length_km=1, gradient=-5)
    plan = track_plan(meetpass.load(line(*sections, trains=[east("E")])).network)
    assert [section["heights"] for section in plan["sections"][1:3]] == [[[0, 0], [1, 20]], [[0, 20], [1, 15]]]


@pytest.fixture
def explored(opened):
    return lambda result: opened(result, with_charts=False)


def view(page):
    return page.inner_text("#clock"), page.inner_html("#diagram"), page.inner_text("#journey")


@pytest.mark.slow
def test_a_link_and_back_bring_the_same_view_and_pause_makes_an_entry_of_its_own(explored):
    page = explored(meetpass.run("ridge"))
    page.locator("#trains").get_by_text("Loaded-1", exact=True).click()
    assert page.inner_text("#clock") == "day 1, 00:00"
    for button in ("#zoom-in", "#next-meet", "#distance-in", "#next-meet"):
        page.click(button)
    before = view(page)
    page.reload()
    assert view(page) == before
    page.click("#play")
    page.wait_for_function(f"document.getElementById('clock').textContent > '{before[0]}'")
    page.click("#play")
    page.go_back()
    assert view(page) == before


@pytest.mark.slow
def test_next_meet_visits_meets_that_begin_together_and_the_diagram_follows_an_incident(explored):
    branch = ["L", track("C"), terminal("Pit")]
    scenario = line(*MEET, trains=[east("E"), west("W"), {"name": "N", "from": "P", "to": "Q"}])
    scenario["trains"].append({"name": "S", "from": "Q", "to": "P"})
    other = [terminal("P"), track("F"), siding("M", 0), track("G", 20), terminal("Q")]
    scenario["network"]["lines"] |= {"branch": branch, "other": other}
    page = explored(meetpass.run(scenario | {"closures": [{"section": "C", "from": 15, "to": 25}]}))
    met = []
    for _ in range(2):
        page.click("#next-meet")
        met.append((page.inner_text("#clock"), page.inner_text("#journey h3")[0], page.input_value("#corridor")))
    assert met == [("day 1, 00:10", "E", "West to East"), ("day 1, 00:10", "N", "P to Q")]
    assert not page.locator("#replay .closed").count()
    page.click("#next-incident")
    assert page.input_value("#corridor") == "West to Pit"
    assert page.locator("#replay .closed").count() == page.locator("#diagram .incident").count() == 1


@pytest.mark.slow
def test_ships_trips_and_dates_can_be_found_by_keyboard(explored):
    result = meetpass.run(CASES / "chain" / "full-yard.yaml")
    page, worst = explored(result), result.ships.sort_values("wait", kind="stable").iloc[-1]
    page.locator("#ships").get_by_text(worst["ship"], exact=True).press("Enter")
    assert f"Its demurrage is {worst['demurrage']:,.0f}." in page.inner_text("#call")
    assert page.evaluate("document.activeElement.textContent") == worst["ship"]
    page.fill("#search", result.trips["mine"][0])
    assert page.locator("#trains tbody tr").count() == min(100, len(result.trains))
    page.fill("#date", "2 Jan 06:30")
    page.press("#date", "Enter")
    assert page.inner_text("#clock") == "day 2, 06:30"
    page.press("#time", "ArrowRight")
    assert page.inner_text("#clock") > "day 2, 06:31"


@pytest.mark.slow
def test_a_train_far_down_the_table_is_shown_and_a_narrow_window_keeps_the_drawing(explored):
    page = explored(meetpass.run(line(*MEET, trains=[east("E", every=60, count=150), east("Last", "7d")])))
    page.goto(f"{page.url.partition('#')[0]}#train=Last")
    assert page.inner_text("#trains tr.marked").startswith("Last")
    height = page.locator("#replay svg").bounding_box()["height"]
    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_function("document.querySelector('#replay svg').clientWidth < 375")
    assert page.locator("#replay svg").bounding_box()["height"] == height


@pytest.mark.slow
def test_a_wait_is_brought_into_view_and_the_key_and_the_tables_say_what_they_mean(explored):
    far = [part for n in range(60) for part in (track(f"T{n}", 1), siding(f"S{n}", 0))]
    closures = [{"section": "T0", "from": 0, "to": 7}, {"section": "B", "from": 70, "to": 100}]
    train, classes = east("E") | {"class": "long and loaded with ore"}, {"long and loaded with ore": {}}
    page = explored(meetpass.run(line(*far, *MEET, trains=[train], closures=closures) | {"classes": classes}))
    page.set_viewport_size({"width": 340, "height": 700})
    page.locator("#trains").get_by_text("E", exact=True).click()
    assert "It left West at day 1, 00:07" in page.inner_text("#journey")
    page.locator("#journey li button").filter(has_text="01:17").first.click()
    frame, train = (page.locator(one).first.bounding_box() for one in ("#replay", "#replay [data-train] circle"))
    assert frame["x"] < train["x"] < frame["x"] + frame["width"] and 0 < train["y"] < 700
    keys = [key.bounding_box() for key in page.locator(".together:has(.key)").all()]
    assert len({key["y"] for key in keys}) > 1 and max(key["height"] for key in keys) < 30
    assert "B" in page.locator("#incidents tbody tr").first.inner_text()
    page.locator("#incidents th[aria-sort=descending] button").click()
    assert "T0" in page.locator("#incidents tbody tr").first.inner_text()
