"""The railway that is inferred from a timetable, against made-up ones whose truth is known."""

import math
import random
from itertools import pairwise

import meetpass
import pytest
from feeds import Import, position, tables, worked_timetable

LINE = {"A": 0, "B": 10, "C": 20, "D": 30}


def calls(stations, start, minutes=10):
    return [(name, start + minutes * number) for number, name in enumerate(stations)]


def imported(tmp_path, stations, trips, **options):
    """Whatever else is asked of an import, its trains keep the feed's times."""
    own = Import(tmp_path, tables(stations, trips), **options)
    assert own.worst_miss(trips) == pytest.approx(0, abs=1e-6)
    return own


def test_trains_that_never_meet_get_a_single_track(tmp_path):
    own = imported(tmp_path, LINE, {"E": calls("ABCD", 0), "W": calls("DCBA", 40)})
    assert own.passing_places() == set()
    assert [own.sections[name].length_m for name in ("A - B", "C - D")] == pytest.approx([10_000] * 2, abs=1)


def test_a_meet_at_a_station(tmp_path):
    own = imported(tmp_path, LINE, {"E": calls("ABCD", 0), "W": calls("DCBA", 10)})
    assert own.passing_places() == {"C"}


def test_a_wait_that_the_feed_counts_as_running_time_is_a_meet_at_the_station(tmp_path):
    # E takes 15 minutes to B, of which it stands 5, as the others' 10 show. W leaves B after 12.
    trips = {"E": [("A", 10), ("B", 25), ("C", 35)], "W": calls("CBA", 12), "E2": calls("ABC", 100)}
    own = imported(tmp_path, LINE, trips)
    assert own.passing_places() == {"B"}
    assert own.times()["E"]["B"] == (22, 25)
    assert "1 arrival came forward by up to 3.0 min" in own.said


def test_a_meet_between_stations_gets_a_loop_there(tmp_path):
    # E leaves B at 10 and W leaves C at 14, each at 1 km a minute, so they meet 7 km from B.
    own = imported(tmp_path, LINE, {"E": calls("ABCD", 0), "W": calls("DCBA", 4)})
    assert own.passing_places() == {"B - C loop"}
    before, loop, after = (own.sections[f"B - C {part}"].length_m for part in ("1", "loop", "2"))
    assert (before + loop / 2, before + loop + after) == pytest.approx((7000, 10_000), abs=150)
    assert "passing loop where trains pass between stations: B - C." in own.said
    assert "# - A passing loop" in own.text


def test_meets_all_along_a_stretch_make_it_double(tmp_path):
    # The trains meet at 2, 4, 6 and 8 km.
    trips = {f"E{n}": calls("AB", 60 * n) for n in range(1, 5)}
    trips |= {f"W{n}": calls("BA", 64 * n - 10) for n in range(1, 5)}
    own = imported(tmp_path, LINE, trips)
    assert [track.direction for track in own.sections["B - A"].tracks] == ["forward", "backward"]


def test_a_regular_timetable_on_a_double_line_is_pointed_out(tmp_path):
    trips = {f"E{n}": calls("ABCDE", 20 * n) for n in range(4)} | {
        f"W{n}": calls("EDCBA", 20 * n + 10) for n in range(4)
    }
    assert "4 of the 4 stretches between stations: probably double" in imported(tmp_path, LINE | {"E": 40}, trips).said


def test_double_track_when_asked_for(tmp_path):
    own = imported(tmp_path, LINE, {"E": calls("ABCD", 0)}, double_track=True)
    assert own.passing_places() == {"A - B", "B", "B - C", "C", "C - D"}


def test_trains_that_follow_closely_get_blocks_and_no_more_track(tmp_path):
    own = imported(tmp_path, LINE, {"T1": calls("AB", 0), "T2": calls("AB", 4)})
    assert own.passing_places() == set()
    assert list(own.sections) == ["A", "A - B 1", "A - B 2", "A - B 3", "B"]


def test_an_express_overtakes_where_the_local_waits(tmp_path):
    # At an even speed the express would pass C at 32, after the local has left. It has to be there before 31.
    local = [("A", 0), ("B", 10), ("C", 20, 31), ("D", 41)]
    own = imported(tmp_path, LINE, {"L": local, "X": [("A", 18), ("D", 39)]})
    assert own.neighbours() == {"AB", "BC", "CD"}
    assert own.passing_places() == {"C"}
    assert own.times()["X"]["C"][1] < 31


def test_coupled_trains_are_pointed_out(tmp_path):
    own = imported(tmp_path, LINE | {"E": (10, 10)}, {"P": calls("ABC", 0), "Q": calls("ABE", 0)})
    assert "If they are coupled" in own.said and "P with Q" in own.said


@pytest.mark.parametrize(
    ("stations", "patterns", "neighbours"),
    [
        pytest.param(LINE | {"E": (17, 7)}, ["ABCD", "EBA", "BC"], "AB BC CD BE", id="branch and short turn"),
        pytest.param(LINE | {"E": (28, 5)}, ["ABCD", "AE"], "AB BC CD CE", id="junction passed without a call"),
        pytest.param(LINE | {"E": 40}, ["ABDE", "ECA"], "AB BC CD DE", id="stations served by turns"),
        pytest.param({"A": 0, "B": (5, 7), "C": 10}, ["ABC", "CA"], "AB BC", id="express round a bend"),
        pytest.param({"A": 0, "B": (5, 9), "C": 10}, ["ABCA", "ACBA"], "AB BC AC", id="ring both ways"),
        pytest.param({"A": 0, "B": (0, 9), "C": (9, 9), "D": 9}, ["ABCD", "DA"], "AB BC CD AD", id="long way round"),
        pytest.param(LINE, ["AB", "DC"], "AB CD", id="two railways"),
    ],
)
def test_the_shape_of_the_network(tmp_path, stations, patterns, neighbours):
    trips = {f"T{number}": calls(pattern, 100 * number) for number, pattern in enumerate(patterns)}
    assert imported(tmp_path, stations, trips).neighbours() == set(neighbours.split())


def test_a_shape_tells_a_cut_off_line_from_an_express(tmp_path):
    stations = {"A": 0, "B": (10, 6), "C": 20}
    feed = tables(stations, {"L": calls("ABC", 0), "X": calls("AC", 100, 15)})
    assert Import(tmp_path, feed).neighbours() == {"AB", "BC"}
    feed["trips"][1]["shape_id"] = "direct"
    columns = ("shape_id", "shape_pt_sequence", "shape_pt_lat", "shape_pt_lon")
    feed["shapes"] = [dict(zip(columns, ("direct", km, *position(km)), strict=True)) for km in range(21)]
    assert Import(tmp_path, feed).neighbours() == {"AB", "BC", "AC"}


def test_a_trip_that_reverses_is_cut_into_connected_trains(tmp_path):
    trip = [("A", 0), ("B", 10, 11), ("C", 21, 25), ("B", 35, 36), ("E", 46)]
    own = Import(tmp_path, tables(LINE | {"E": (10, 10)}, {"T": trip}))
    times = own.times()
    assert (times["T"]["B"], times["T part 2"]["B"], times["T part 2"]["E"][0]) == ((10, 11), (35, 36), 46)
    broken = meetpass.load(own.scenario, disturbances={"breakdowns": [{"train": "T", "at": 5, "duration": 7}]})
    assert meetpass.run(broken).trains["lateness"].tolist() == [7, 7]


def test_a_late_consist_delays_its_next_trip(tmp_path):
    feed = tables(LINE, {"Out": calls("ABC", 0), "Back": calls("CBA", 32), "Far": calls("DC", 90)})
    for trip in feed["trips"]:
        trip["block_id"] = "007"
    own = Import(tmp_path, feed)
    broken = meetpass.load(own.scenario, disturbances={"breakdowns": [{"train": "Out", "at": 5, "duration": 10}]})
    # Out arrives at 30, and turns in 5 minutes.
    assert meetpass.run(broken).trains["lateness"].tolist() == [10, 3, 0]
    assert "not connected where they overlap or change station: Back to Far" in own.said


def test_trains_with_many_timings_all_keep_their_own(tmp_path):
    imported(tmp_path, LINE, {f"T{n}": calls("ABCD", 100 * n, 8 + n / 3) for n in range(15)})


def test_studies_can_build_on_an_import(tmp_path):
    own = imported(tmp_path, LINE, {"E": calls("ABCD", 0), "W": calls("DCBA", 40, 11)})
    edits = [{"add_siding": "B - C", "length_m": 500}, {"running_time": "A - B", "factor": 2}]
    result = meetpass.run({"extends": str(tmp_path / "imported.yaml"), "edits": edits})
    assert result.trains["lateness"].tolist() == [10, 11] and "run: {R A: 10, R B: 11}" in own.text


@pytest.mark.parametrize("seed", range(4))
def test_a_worked_timetable_runs_to_time(tmp_path, seed):
    stations, trips, _ = worked_timetable(seed, stations=6, trains=8)
    own = imported(tmp_path, stations, trips)
    assert own.neighbours() == {a + b for a, b in pairwise(stations)}


@pytest.mark.parametrize("seed", range(4))
def test_any_timetable_on_a_tree_runs_to_time(tmp_path, seed):
    chance = random.Random(seed)
    stations, ways = {"J": (0, 0)}, []
    for arm, letters in enumerate(("ABC", "DEF", "GHI")):
        angle = 2.1 * arm + chance.uniform(-0.3, 0.3)
        stations |= {name: (8 * n * math.cos(angle), 8 * n * math.sin(angle)) for n, name in enumerate(letters, 1)}
        ways.append(letters)
    trips = {f"Local {way}": calls(f"J{way}", 0, 6) for way in ways}
    for number in range(12):
        first, second = chance.sample(ways, 2)
        way = (first[::-1] + "J" + second)[chance.randint(0, 2) : chance.randint(5, 7)]
        start, minutes = chance.randint(0, 90), chance.randint(4, 7)
        timed = calls(way, start, minutes)
        trips[f"T{number}"] = [call for call in timed if call[0] in (way[0], "J", way[-1]) or chance.random() < 0.7]
    own = imported(tmp_path, stations, trips)
    assert own.neighbours() == {"AJ", "AB", "BC", "DJ", "DE", "EF", "GJ", "GH", "HI"}
