"""What the tags and the shape of a map mean for the line. All are made up; cases/maps/README.md has the answers."""

import gzip
import json
import random
from itertools import pairwise
from pathlib import Path

import meetpass
import pytest
from maps import ENDS, MAIN, command, imported, loop, loops_of, main, refusal, sections_in, station, there_and_back, way
from meetpass.scenarios.formats.osm.reading.tags import speed_of

CASES = Path(__file__).parents[2] / "cases" / "maps"


def tried(folder, case, *options):
    return command(folder, [CASES / f"{case}.osm"], "--from", "Aston", "--to", "Brill", *options)


def case(folder, name, *options):
    result = tried(folder, name, *options)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def said(found):
    return " ".join(found["warnings"])


def rooms(section):
    return [round(section.room_m(track), -1) for track in range(len(section.tracks))]


@pytest.mark.parametrize(
    ("name", "options", "minutes"),
    [
        ("speed-by-direction", (), [15, 30]),
        ("speed-backward-overrides", (), [15, 30]),
        ("speed-freight", (), [29.8, 29.8]),
        ("speed-option", ("--speed", "30"), [27.5, 27.5]),
        ("light-rail-shortcut", (), [21.09 * 0.75] * 2),
        ("tourist-shortcut", (), [21.09 * 0.75] * 2),
        ("all-spur", (), [30, 30]),
        ("gauge-1520-1524", (), [15, 15]),
        ("out-geom", (), [15, 15]),
    ],
)
def test_the_running_times_of_the_cases(name, options, minutes, tmp_path):
    case(tmp_path, name, *options)
    assert there_and_back(tmp_path) == pytest.approx(minutes, abs=0.05)


@pytest.mark.parametrize(
    ("name", "words"),
    [("diamond", "turn on a crossing"), ("gauge-word", "change gauge"), ("broken-off", "Overpass broke off")],
)
def test_the_cases_that_are_refused(name, words, tmp_path):
    result = tried(tmp_path, name)
    assert result.exit_code == 2 and words in result.output


@pytest.mark.parametrize(
    ("name", "loops", "double", "words"),
    [
        ("staggered-loops", [[800, 800], [800, 800]], [], "staggered"),
        ("short-third-track", [[2000, 2000, 1400]], [], ""),
        ("loop-on-spur", [[1000, 1000]], [], ""),
        ("tracks-2", [], [[0, 20]], "says that there are more"),
        ("light-rail-beside", [], [], ""),
        ("two-stations-one-loop", [[4000, 4000]], [], "have no section of their own"),
    ],
)
def test_the_tracks_of_the_cases(name, loops, double, words, tmp_path):
    found = case(tmp_path, name)
    places = [own for own in sections_in(tmp_path).values() if own.kind in ("siding", "station")]
    assert [rooms(own) for own in places] == loops and [own["length_m"] for own in found["loops"]] == [
        own[0] for own in loops
    ]
    assert found["double_track_km"] == double and words in said(found)


def test_a_loop_has_its_own_limit(tmp_path):
    case(tmp_path, "speed-of-loop")
    siding = sections_in(tmp_path)["Loop km 10.0"]
    assert [siding.top_speed(None, "forward", track) for track in (0, 1)] == [80, 15]


def test_a_switch_limits_the_track_that_it_leads_to(tmp_path):
    switch = [(8000, 0)], {"railway": "switch", "railway:maxspeed:diverging": "25"}
    imported(tmp_path, [main(maxspeed="80"), *ENDS, loop(8000, 9000, maxspeed="60"), switch])
    assert sections_in(tmp_path)["Loop km 8.5"].top_speed(None, "forward", 1) == 25


@pytest.mark.parametrize("change", [str, lambda text: text.replace('action="delete"', 'visible="false"')])
def test_what_is_deleted_is_not_imported(change, tmp_path):
    (tmp_path / "map.gz").write_bytes(gzip.compress(change((CASES / "deleted-station.osm").read_text()).encode()))
    assert command(tmp_path, [tmp_path / "map.gz"], "--from", "Aston", "--to", "Brill").exit_code == 0
    assert list(sections_in(tmp_path)) == ["Aston", "Aston - Brill", "Brill"]


def test_overpass_may_give_bounds_and_leave_out_the_numbers_of_nodes(tmp_path):
    text = (CASES / "out-geom.osm").read_text().replace('ref="3" ', "").replace('ref="4" ', "")
    text = text.replace("<nd ", '<bounds minlat="-24" minlon="135" maxlat="-24" maxlon="136"/><nd ', 1)
    (tmp_path / "map.osm").write_text(text.replace("<node ", '<note>ODbL</note><meta osm_base="2026"/><node ', 1))
    result = command(tmp_path, [tmp_path / "map.osm"], "--from", "Aston", "--to", "Brill")
    assert json.loads(result.stdout)["length_km"] == 20


def test_a_train_longer_than_either_staggered_loop_meets_none_there(tmp_path):
    case(tmp_path, "staggered-loops")
    text = (tmp_path / "line.yaml").read_text(encoding="utf-8").partition("classes:")[0]
    trains = "trains: [{name: E, class: c, from: Aston, to: Brill}, {name: W, class: c, from: Brill, to: Aston}]"
    for metres, meets in ((790, True), (1200, False)):
        (tmp_path / "two.yaml").write_text(f"{text}classes: {{c: {{length_m: {metres}}}}}\n{trains}", encoding="utf-8")
        assert (meetpass.run(tmp_path / "two.yaml").summary["makespan"] < 20) == meets


@pytest.mark.parametrize("seed", range(6))
def test_each_direction_keeps_its_limits_however_the_ways_are_drawn(seed, tmp_path):
    dice = random.Random(seed)
    marks = [0, *sorted(dice.sample(range(500, 20_000, 500), 6)), 20_000]
    ways, minutes = [], [0, 0]
    for start, end in pairwise(marks):
        general, freight = ([dice.choice([30, 50, 70, 120]) for _ in "fb"] for _ in "gf")
        drawn = dice.choice([1, -1])
        tags = dict(zip(("maxspeed:forward", "maxspeed:backward"), map(str, general[::drawn]), strict=True))
        if seed % 2:
            keys = ("maxspeed:freight:forward", "maxspeed:freight:backward")
            tags |= dict(zip(keys, map(str, freight[::drawn]), strict=True))
        ways.append(way(*(start, end)[::drawn], **tags))
        for n in (0, 1):
            minutes[n] += 0.06 * (end - start) / min(80, general[n], freight[n] if seed % 2 else 80)
    imported(tmp_path, [*ways, *ENDS])
    assert there_and_back(tmp_path) == pytest.approx(minutes, abs=0.02)


def test_a_passenger_train_is_not_held_to_the_limit_for_freight(tmp_path):
    assert "above 40.2" in said(case(tmp_path, "speed-freight"))
    assert there_and_back(tmp_path, {"speed_kmh": 200}) == pytest.approx([20 / 127.1 * 60] * 2, abs=0.01)


def test_each_direction_of_double_track_has_the_limit_of_its_own_track(tmp_path):
    ours = main(**{"maxspeed:forward": "30", "maxspeed:backward": "60"})
    theirs = way(-500, (-400, 4), (20_400, 4), 20_500, **{"maxspeed:forward": "80", "maxspeed:backward": "30"})
    imported(tmp_path, [ours, theirs, station("A", 0, -9), station("B", 20_000, -9)])
    assert there_and_back(tmp_path) == pytest.approx([15, 20], abs=0.01)


@pytest.mark.parametrize(
    ("text", "kmh"),
    [("80", 80), ("40;60 mph", 64.37), ("80 km/h", 80), ("7,5", 7.5), ("9" * 400, None), ("1e999", None), ("-5", None)],
    ids=range(7),
)
def test_a_limit_is_read_or_passed_over(text, kmh):
    assert speed_of(text) == kmh


def test_an_absurd_limit_is_named(tmp_path):
    assert "maxspeed=8000" in said(imported(tmp_path, [main(maxspeed="8000"), *ENDS]))
    assert there_and_back(tmp_path) == pytest.approx([20, 20], abs=0.01)


@pytest.mark.parametrize(
    ("ours", "theirs", "joins"),
    [
        ({}, {"railway": "narrow_gauge"}, False),
        ({}, {"railway": "narrow_gauge", "gauge": "760"}, False),
        ({"gauge": "standard"}, {"gauge": "broad"}, False),
        ({"gauge": "1000"}, {"gauge": "1067"}, False),
        ({"gauge": "1000"}, {"railway": "narrow_gauge"}, True),
        ({"gauge": "1676"}, {"gauge": "broad"}, True),
        ({"gauge": "1067"}, {}, True),
        ({"gauge": "1000;1435"}, {"gauge": "1000"}, True),
    ],
)
def test_which_gauges_join(ours, theirs, joins, tmp_path):
    features = [way(0, 9000, **ours), way(9000, 20_000, **theirs), *ENDS]
    assert imported(tmp_path, features)["length_km"] == 20 if joins else "gauge" in refusal(tmp_path, features)


@pytest.mark.parametrize("tags", [{"railway": "light_rail"}, {"usage": "tourism"}, {"service": "spur"}])
def test_a_lesser_line_is_taken_to_its_ends_if_there_is_no_other(tags, tmp_path):
    found = imported(tmp_path, [way(*range(-500, 20_501, 50), **tags), *ENDS, loop(8000, 9000, **tags)])
    assert (found["length_km"], loops_of(found)) == (20, [("Loop km 8.5", 8.5, 1000)])
    assert ("no other route" in said(found)) == ("service" not in tags)


@pytest.mark.parametrize("node", ["railway_crossing", "switch", None])
def test_a_flat_crossing_is_turned_on_only_if_it_may_be_a_slip(node, tmp_path):
    features = [MAIN, way((0, -1000), 10_000, (20_000, 1000)), ENDS[0], station("B", 20_000, 1000)]
    features += [([(10_000, 0)], {"railway": node})] if node else []
    if node == "railway_crossing":
        assert "crossing" in refusal(tmp_path, features)
    else:
        assert ("has a slip" in said(imported(tmp_path, features))) == (node is None)


@pytest.mark.parametrize(
    ("off", "tags", "is_ours"),
    [(4, {}, True), (15, {}, False), (4, {"name": "Other"}, False), (15, {"name": "Main"}, True)],
)
def test_unconnected_track_counts_only_if_it_looks_like_the_same_line(off, tags, is_ours, tmp_path):
    other = way((-500, off), (9000, off), (20_500, off), **tags)
    found = imported(tmp_path, [main(name="Main"), other, station("A", 0, -9), station("B", 20_000, -9)])
    assert found["double_track_km"] == ([[0, 20]] if is_ours else []) and (
        "another railway" if not is_ours else "No switch joins"
    ) in said(found)


def test_two_drawn_tracks_that_each_say_two_are_two(tmp_path):
    imported(
        tmp_path, [main(tracks="2"), loop(-500, 20_500, tracks="2"), station("A", 0, -9), station("B", 20_000, -9)]
    )
    assert len(sections_in(tmp_path)["A - B"].tracks) == 2


def test_a_route_that_crosses_to_the_other_track_leaves_one_loop(tmp_path):
    """The line comes in on the first track and goes on from the second, and the map calls their far halves sidings."""
    ways = [way(0, 8000, 8900), way(8900, (9000, 5)), way((9000, 5), (10_000, 5), (20_000, 5))]
    ways += [way(8000, (8050, 5), (9000, 5), service="yard"), way(8900, 9950, (10_000, 5), service="yard")]
    assert loops_of(imported(tmp_path, [*ways, *ENDS])) == [("Loop km 9.0", 9, 2000)]


def test_the_tracks_of_a_ladder_have_their_own_lengths(tmp_path):
    ladder = [
        way(8000, (8050, 5), (8200, 5), (9400, 5), (9550, 5), 9600),
        way((8200, 5), (8250, 10), (9350, 10), (9400, 5)),
    ]
    imported(tmp_path, [MAIN, *ENDS, *ladder])
    assert rooms(sections_in(tmp_path)["Loop km 8.8"]) == [1600, 1600, 1200]


@pytest.mark.parametrize("tags", [{"passenger_lines": "2"}, {"railway:preferred_direction": "forward"}])
def test_single_track_that_is_tagged_as_one_of_two_is_warned_of(tags, tmp_path):
    assert "On 20.0 km of the single track" in said(imported(tmp_path, [main(**tags), *ENDS]))
