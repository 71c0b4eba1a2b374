"""Feeds that could be misread in silence: what becomes of them, and what the user is told. All are made up."""

import json
import random
import zipfile

import meetpass
import pytest
from feeds import DAY, Import, tables, write
from meetpass.analysis.checking.punctuality import off_timetable
from meetpass.cli.main import app
from meetpass.scenarios.formats.gtfs import importing
from meetpass.scenarios.formats.gtfs.inferring.tracks import Block
from meetpass.scenarios.formats.gtfs.reading import archive, feed
from railways import CASES
from typer.testing import CliRunner

LINE = {"A": 0, "B": 10, "C": 20}
SOUND = {"S": [("A", 600), ("B", 610), ("C", 620)]}


@pytest.fixture
def command(tmp_path):
    """Import a case or a folder. Gives the summary and the scenario."""

    def run(source, *flags, date=DAY):
        out = tmp_path / f"{len(flags)}.yaml"
        words = ["import", "gtfs", str(CASES / "gtfs" / source), "--date", date, "--out", str(out), "--json", *flags]
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        summary = json.loads(result.stdout)
        assert all(f"Warning: {own}" in result.stderr for own in summary["warnings"])
        return summary, meetpass.load(out)

    return run


def warned(tmp_path, trips, stations=LINE, **more):
    return " ".join(Import(tmp_path, tables(stations, trips, **more)).summary["warnings"])


def test_two_termini_of_one_town_each_have_their_own_approach(command):
    moves = meetpass.run(command("two-termini")[1]).movements
    assert moves.query("train == 'O1'")["section"].tolist() == ["Old", "Old - Fork", "Fork", "Fork - End", "End"]


def test_an_express_runs_on_through_a_far_station_where_the_locals_turn(tmp_path):
    own = Import(tmp_path, tables(LINE | {"D": 35}, SOUND | {"X": [("A", 0), ("D", 25)]}))
    assert own.neighbours() == {"AB", "BC", "CD"}
    assert "no train serves in turn, since one lies on the way: C - D" in own.said


def test_coupled_trains_that_meet_run_to_time(command):
    summary, scenario = command("coupled-meet")
    assert (summary["on_time"], summary["warnings"], meetpass.run(scenario).summary["objective"]) == (True, [], 0)


@pytest.mark.parametrize("seed", range(4))
def test_coupled_trains_run_to_time_wherever_they_meet(tmp_path, seed):
    """With equal speeds and whole minutes they cross right at the edge of a cell."""
    later = random.Random(seed).randint(1, 9)
    trips = {f"E{end}": [("A", 20), ("B", 30), (end, 45)] for end in "CD"}
    trips |= {f"W{end}": [(end, 0), ("B", 20 + later), ("A", 30 + later)] for end in "CD"}
    assert Import(tmp_path, tables(LINE | {"D": (15, 9)}, trips)).worst_miss(trips) == pytest.approx(0, abs=1e-6)


def test_the_import_runs_its_scenario_before_it_says_that_trains_are_on_time(command, tmp_path, monkeypatch):
    monkeypatch.setattr(importing, "blocks_of", lambda *_: [Block(0, 1, (1,))])
    # Without its loop, W waits from minute 4 to 10.
    summary, _ = command(write(tmp_path / "f", tables(LINE, {"E": [("A", 0), ("B", 10)], "W": [("B", 4), ("A", 14)]})))
    assert not summary["on_time"] and "1 of 2 trains miss a published time, W by 6.0 min" in summary["warnings"][0]


def test_a_late_start_counts_although_the_train_makes_it_up(tmp_path):
    (tmp_path / "line.yaml").write_text(
        "network: {lines: {main: [{name: A, kind: terminal}, {name: L, run: 10}, {name: B, kind: terminal}]}}\n"
        "trains: [{name: E, from: A, to: B, depart: 0}, {name: F, from: A, to: B, depart: 7, due: 60}]"
    )
    assert "F by 3.0 min" in off_timetable(tmp_path / "line.yaml")[0]


def test_a_long_run_past_midnight(command):
    summary, scenario = command("wrap-long")
    assert meetpass.run(scenario).trains[["depart", "arrive"]].values.tolist() == [[19 * 60 + 20, 27 * 60 + 20]]
    assert "taken to pass midnight, in trips T" in summary["warnings"][0]


def test_a_trip_that_passes_midnight_twice(tmp_path):
    minutes = {"A": 1200, "B": 300, "C": 900, "D": 1380, "E": 240}
    own = Import(tmp_path, tables({name: 500 * n for n, name in enumerate(minutes)}, {"T": list(minutes.items())}))
    assert own.times()["T"]["E"][0] == 2 * 1440 + 240


def test_bad_trips_can_be_left_out_and_are_listed(command, tmp_path):
    bad = {"back": [("A", 600), ("B", 590)], "lost": [("A", 0), ("Z", 9)], "lost too": [("Z", 0), ("B", 9)]}
    rows = tables(LINE, SOUND | bad | {"untimed": [("A", 0), ("B",)], "noon": [("A", 0), ("B", 9)]})
    rows["stop_times"][-1]["arrival_time"] = "noon"
    with pytest.raises(meetpass.InputError, match="leave out every such trip with --skip-bad-trips"):
        importing.import_gtfs(write(tmp_path / "f", rows), DAY)
    summary, scenario = command(tmp_path / "f", "--skip-bad-trips")
    assert [train.name for train in scenario.problem.trains] == ["S"]
    assert set(summary["bad_trips"]) == {*bad, "untimed", "noon"} and "5 bad trips" in summary["warnings"][0]
    assert "line 6: trip 'back' goes back in time" in summary["bad_trips"]["back"]
    assert "Left out noon: " in (tmp_path / "1.yaml").read_text()
    rows["stops"][0]["stop_lat"] = "north"
    with pytest.raises(meetpass.InputError, match="stop_lat 'north'"):
        importing.import_gtfs(write(tmp_path / "f", rows), DAY, skip_bad_trips=True)


@pytest.mark.parametrize(
    ("case", "date", "words"),
    [
        ("twelve", DAY, "T runs 10.0 km from A to B in 730 min"),
        ("night", DAY, "1 trip of the day before that would still be on the way after 00:10 (Night)"),
        ("type-300", "2026-03-29", "1 route of another route_type (S1); if they share these tracks, give --routes"),
    ],
)
def test_a_warning(command, case, date, words):
    (warning,) = command(case, date=date)[0]["warnings"]
    assert words in warning


def test_the_mend_for_a_route_s_type_works(command):
    summary, _ = command("type-300", "--routes", "rail,suburban", date="2026-03-29")
    assert (summary["trains"], summary["warnings"]) == (2, [])


def test_which_times_are_absurd(tmp_path):
    assert "runs 20.0 km from A to C in 1 min" in warned(tmp_path, {"T": [("A", 0), ("C", 1)]})
    assert "stands in B until 13:10" in warned(tmp_path, {"T": [("A", 60), ("B", 70, 790), ("C", 800)]})
    # Rounded to the minute, this may be 300 km/h.
    assert warned(tmp_path, {"T": [("A", 0), ("B", 1), ("C", 61)]}) == ""


def test_which_trips_of_the_day_before_matter(tmp_path):
    rows = tables(
        LINE, {"Night": [("A", 1430), ("C", 70)], "Bad": [("A", 9), ("B", 5)], "Early": [("C", 60), ("A", 80)]}
    )
    rows["calendar_dates"] = [{"service_id": "eve", "date": 20260414, "exception_type": 1}]
    rows["trips"][0]["service_id"] = rows["trips"][1]["service_id"] = "eve"
    (warning,) = Import(tmp_path, rows).summary["warnings"]
    assert "after 01:00 (Night)" in warning
    assert Import(tmp_path, rows, "2026-04-16").summary["warnings"] == []
    assert warned(tmp_path / "over", SOUND | {"Night": [("A", 1430), ("C", 1470)]}) == ""


def test_a_merged_trip_keeps_both_its_blocks(command):
    _, scenario = command("coupled-block", date="2026-03-29")
    late = meetpass.load(scenario, disturbances={"breakdowns": [{"train": "t1", "at": 365, "duration": 10}]})
    # t1 arrives at 06:40, and t3 needs 5 minutes more.
    assert meetpass.run(late).trains.set_index("train")["lateness"]["t3"] == 10
    assert {(own["from"], own["to"]) for own in scenario.tree["connections"]} == {("t1", "t2"), ("t1", "t3")}


def test_a_zipped_file_in_utf_16_is_read_piece_by_piece(tmp_path, monkeypatch):
    rows = tables(LINE, {f"T{n}": [("A", 10 * n), ("B", 10 * n + 9)] for n in range(100)})
    for row in rows["stop_times"]:
        row["stop_headsign"] = random.Random(str(row)).randbytes(100).hex()
    folder = write(tmp_path / "feed", rows)
    with zipfile.ZipFile(tmp_path / "feed.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        for file in folder.iterdir():
            packed.writestr(file.name, file.read_text().encode("utf-16"))
    expected = importing.import_gtfs(folder, DAY).text
    monkeypatch.setattr(feed, "_PIECE", 4000)
    monkeypatch.setattr(archive, "LARGEST_LISTING", 10_000)
    assert importing.import_gtfs(tmp_path / "feed.zip", DAY).text == expected
    (folder / "stops.txt").write_bytes("stop_id,stop_name\nA,A".encode("utf-16") + b"\x00\xdc")
    with pytest.raises(meetpass.InputError, match=r"stops\.txt: cannot be read"):
        importing.import_gtfs(folder, DAY)


def test_western_text_is_read_with_one_warning(tmp_path):
    folder = write(tmp_path, tables(LINE, SOUND))
    (folder / "stops.txt").write_bytes("stop_id,stop_name\nA,Bodø\nB,Fauske\nC,Røkland\n".encode("cp1252"))
    text, summary = importing.import_gtfs(folder, DAY)
    (warning,) = summary["warnings"]
    assert "from: Bodø" in text and "stops.txt: is not UTF-8" in warning


def test_an_arrival_before_a_long_stop_is_timetabled(tmp_path):
    trips = SOUND | {"T": [("A", 0), ("B", 10, 18), ("C", 28)]}
    calls = meetpass.run(Import(tmp_path, tables(LINE, trips)).scenario).calls.set_index("train")
    assert calls.loc["T", ["due_arrive", "due_depart"]].tolist() == [10, 18]
