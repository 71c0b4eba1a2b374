"""What is read from a feed, in each form that one comes in, and what is said when it cannot be."""

import csv
import json
import math
import zipfile

import meetpass
import pytest
from displib import DATA
from feeds import DAY, WEEK, Import, position, tables, write
from meetpass.cli.main import app
from meetpass.scenarios.formats.gtfs.importing import import_gtfs
from meetpass.scenarios.formats.gtfs.reading import feed as feed_module
from typer.testing import CliRunner

LINE = {"A": 0, "B": 10, "C": 40}
TRIPS = {"E": [("A", 600), ("B", 610, 611), ("C", 641)], "W": [("C", 580), ("B", 610, 612), ("A", 622)]}
SMART = DATA / "gtfs-smart"


def refusal(path, date=DAY, **options):
    with pytest.raises(meetpass.InputError) as caught:
        import_gtfs(path, date, **options)
    return str(caught.value)


def zipped(folder, path, inside="", method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for file in folder.iterdir():
            archive.write(file, inside + file.name)
    return path


@pytest.fixture
def folder(tmp_path):
    return write(tmp_path / "feed", tables(LINE, TRIPS))


def test_calendars_and_their_exceptions(tmp_path):
    feed = tables(LINE, TRIPS)
    feed["trips"][1]["service_id"] = "fair"
    feed["calendar_dates"] = [
        {"service_id": service, "date": date, "exception_type": kind}
        for service, date, kind in (("fair", 20260416, 1), ("fair", 20260417, 1), ("week", 20260417, 2))
    ]
    days = {"2026-04-15": ["E"], "20260416": ["W", "E"], "2026-04-17": ["W"], "2026-12-31": ["E"]}
    assert {day: Import(tmp_path, feed, day).trains for day in days} == days
    assert Import(tmp_path / "dates", feed | {"calendar": None}, "2026-04-16").trains == ["W"]


def test_a_date_without_trains_is_refused_with_dates_that_have_some(folder):
    assert "2026-04-16 (Thu), 2026-04-17 (Fri), 2026-04-20 (Mon)" in refusal(folder, "2026-04-18")
    assert "2026-12-29 (Tue), 2026-12-30 (Wed), 2026-12-31 (Thu)" in refusal(folder, "2031-01-01")
    assert "Write the year first" in refusal(folder, "04/05/2026")


@pytest.mark.parametrize("past_midnight", [1450, 10])
def test_times_past_midnight(tmp_path, past_midnight):
    own = Import(tmp_path, tables(LINE, {"N": [("A", 1430), ("B", past_midnight)]}))
    assert own.times()["N"]["A - B"] == (1430, 1450)


def test_a_missing_time_is_interpolated_by_distance(tmp_path):
    own = Import(tmp_path, tables(LINE, {"E": [("A", 0), ("B",), ("C", 60)]}))
    assert own.times()["E"]["B"] == (15, 15) and "1 call are missing" in own.said


def test_frequencies_give_a_train_at_each_interval_before_the_end(tmp_path):
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    rows = [("E", "06:00:00", "08:00:00", 3600), ("E", "08:00:00", "09:01:00", 1800)]
    own = Import(
        tmp_path, tables(LINE, {"E": TRIPS["E"]}, frequencies=[dict(zip(columns, r, strict=True)) for r in rows])
    )
    times = sorted((train["A"][1], train["C"][0]) for train in own.times().values())
    assert times == [(start, start + 41) for start in (360, 420, 480, 510, 540)]
    assert own.text.count("every:") == 2


@pytest.mark.parametrize("metres", [0.3048, 1, 1000, 1609.344])
def test_distances_in_any_unit(tmp_path, metres):
    feed = tables(LINE, {"E": TRIPS["E"]})
    for row, travelled in zip(feed["stop_times"], (0, 12_000, 45_000), strict=True):
        row["shape_dist_traveled"] = travelled / metres
    sections = Import(tmp_path, feed).sections
    assert [sections[name].length_m for name in ("A - B", "B - C")] == [12_000, 33_000]


def test_distances_along_a_shape_that_passes_a_station_twice(tmp_path):
    feed = tables(LINE, {"E": [("A", 0), ("B", 10), ("C", 40), ("B", 70)]})
    feed["trips"][0]["shape_id"] = "s"
    columns = ("shape_id", "shape_pt_sequence", "shape_pt_lat", "shape_pt_lon")
    points = enumerate([-2, 0, (5, 5), 10, 41, 10])
    feed["shapes"] = [dict(zip(columns, ("s", n, *position(km)), strict=True)) for n, km in points][::-1]
    sections = Import(tmp_path, feed).sections
    assert [sections[name].length_m for name in ("A - B", "B - C")] == pytest.approx(
        [10_000 * math.sqrt(2), 30_000], abs=2
    )


def test_without_coordinates_sections_have_no_length(tmp_path):
    feed = tables(LINE, TRIPS | {"X": [("A", 0), ("C", 30)]})
    feed["stops"] = [{"stop_id": name, "stop_name": name} for name in LINE]
    own = Import(tmp_path, feed)
    assert own.neighbours() == {"AB", "BC"} and not any(section.length_m for section in own.sections.values())


@pytest.mark.parametrize("by_parent", [True, False])
def test_platforms_are_one_station(tmp_path, by_parent):
    trips = {"E": [("A", 0), ("B1", 10), ("C", 40)], "W": [("C", 100), ("B2", 130), ("A", 140)]}
    feed = tables(LINE | {"B1": 10, "B2": 10.2}, trips)
    for row, name in zip(feed["stops"][3:], ("B Eastbound", "B Westbound"), strict=True):
        row |= {"stop_name": name, "parent_station": "B" * by_parent}
    assert Import(tmp_path, feed).neighbours() == {"AB", "BC"}


def test_awkward_and_repeated_names(tmp_path):
    names = [
        "NO",
        "007",
        "Mo i Rana",
        "=1+1",
        "null",
        'Tromsø: "sentrum", #1',
        "Bad\nline",
        "Kirke",
        "Kirke",
        "NO - 007",
    ]
    stations = {f"s{number}": 10 * number for number in range(len(names))}
    feed = tables(stations, {"23:50": [(stop, 10 * number) for number, stop in enumerate(stations)]})
    for row, name in zip(feed["stops"], names, strict=True):
        row["stop_name"] = name
    own = Import(tmp_path, feed)
    assert list(own.times()["23:50"])[::2] == [*names[:6], "Bad line", "Kirke (s7)", "Kirke (s8)", "NO - 007"]


def test_which_routes_are_imported(tmp_path):
    kinds = {"rail": 2, "regional": 106, "bus": 3, "replacement": 110, "coach": 714, "under": 401, "light": 0}
    feed = tables(LINE, {name: [("A", 60 * n), ("B", 60 * n + 9)] for n, name in enumerate(kinds)})
    feed["routes"] = [
        {"route_id": f"r{kind}", "route_short_name": f"L{kind}", "route_type": kind} for kind in kinds.values()
    ]
    for trip in feed["trips"]:
        trip["route_id"] = f"r{kinds[trip['trip_id']]}"
    assert Import(tmp_path, feed).trains == ["rail", "regional"]
    assert Import(tmp_path, feed, routes=["r3", "l106", "metro"]).trains == ["regional", "bus", "under"]
    assert "Did you mean 'L106'?" in refusal(tmp_path / "feed", routes=["L1066"])
    feed["routes"][0]["route_type"] = feed["routes"][1]["route_type"] = 3
    assert Import(tmp_path, feed).trains == ["under", "light"]


def test_a_zip_with_its_files_in_a_folder(folder, tmp_path):
    expected = import_gtfs(folder, DAY).text
    assert import_gtfs(zipped(folder, tmp_path / "feed.zip"), DAY).text == expected
    assert import_gtfs(zipped(folder, tmp_path / "feed.zip", "export/gtfs/"), DAY).text == expected


def _shouted(text):
    header, rest = text.split("\n", 1)
    return f" {header.upper().replace(',', ' , ')}\n{rest}".encode()


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
        lambda text: ("Timetable\n\n" + text.replace("\n", "\r\n,,\r\n")).encode(),
        _shouted,
    ],
)
def test_files_as_people_save_them(tmp_path, saved):
    feed = tables(LINE, TRIPS)
    feed["stops"][0]["stop_name"] = "Bodø"
    folder = write(tmp_path, feed)
    expected = import_gtfs(folder, DAY).text
    for file in folder.iterdir():
        file.write_bytes(saved(file.read_text(encoding="utf-8")))
    assert import_gtfs(folder, DAY, encoding="cp1252").text == expected


@pytest.mark.parametrize("headway", ["1800.0", "1.8E+03", "1,800", "1\xa0800"])
def test_whole_numbers_that_went_through_a_spreadsheet(tmp_path, headway):
    row = {"trip_id": "E", "start_time": "6:00", "end_time": "7:00", "headway_secs": headway}
    feed = tables(LINE, {"E": TRIPS["E"]}, frequencies=[row])
    feed["calendar"][0]["start_date"] = "20260101.0"
    assert Import(tmp_path, feed).trains == ["E-1", "E-2"]
    row["headway_secs"] = "2.000"
    assert "'2.000' is not a whole number" in refusal(write(tmp_path, feed))


def test_a_code_page_is_not_guessed(folder):
    (folder / "stops.txt").write_bytes(b"stop_id,stop_name\nA,\xa3\xf3d\x9f\n")
    assert "stops.txt, line 2" in refusal(folder) and "--encoding cp1252" in refusal(folder)
    assert "no encoding 'hex'" in refusal(folder, encoding="hex")


def test_a_file_read_in_pieces_gives_the_same_rows_and_lines(tmp_path, monkeypatch):
    feed = tables(LINE, {f"T{n}": [("A", 60 * n), ("B", 60 * n + 9)] for n in range(20)})
    for row in feed["stop_times"]:
        row["stop_headsign"] = "two\nlines"
    expected = import_gtfs(write(tmp_path, feed), DAY).text
    monkeypatch.setattr(feed_module, "_PIECE", 200)
    assert import_gtfs(tmp_path, DAY).text == expected
    feed["stop_times"][30]["arrival_time"] = "noon"
    assert "stop_times.txt, line 62: arrival_time 'noon'" in refusal(write(tmp_path, feed))


def test_mistakes_come_all_at_once_with_file_and_line(tmp_path):
    feed = tables(LINE, TRIPS)
    feed["calendar"].append({"service_id": "week", **WEEK, "start_date": "1/2/2026", "end_date": 20261231})
    feed["trips"].append({"route_id": "S", "service_id": "week", "trip_id": "X"})
    feed["stops"][2]["stop_lat"] = "north"
    feed["stop_times"][0]["stop_id"] = "Z"
    feed["stop_times"][1]["departure_time"] = "10:75:00"
    feed["stop_times"][5]["arrival_time"] = "9:00:00"
    found = [line.removeprefix(f"{tmp_path}/") for line in refusal(write(tmp_path, feed)).splitlines()]
    expected = [
        "calendar.txt, line 3: start_date '1/2/2026' is not a date",
        "stop_times.txt, line 2: stop_id 'Z' is not in stops.txt",
        "stop_times.txt, line 3: departure_time '10:75:00' is not a time",
        "stop_times.txt, line 7: trip 'W' goes back in time, from 10:12 to 09:00",
        "stops.txt, line 4: stop_lat 'north' is not a number",
        "trips.txt, line 4: route_id 'S' is not in routes.txt",
    ]
    assert [line[: len(start)] for line, start in zip(found, expected, strict=True)] == expected


def test_what_is_not_a_feed(folder, tmp_path):
    assert "no such file" in refusal(tmp_path / "absent.zip")
    assert "cannot be read as a zip" in refusal(folder / "stops.txt")
    (folder / "trips.txt").write_text("route_id,trip\nR,E\n")
    (folder / "routes.txt").write_text("route_id\nR\n")
    assert "lacks route_type" in refusal(folder) and "lacks service_id, trip_id" in refusal(folder)
    (folder / "stops.txt").unlink()
    (folder / "calendar.txt").unlink()
    assert "has no stops.txt, no calendar.txt or calendar_dates.txt" in refusal(folder)


def test_limits(folder, tmp_path):
    assert "unusual compression" in refusal(zipped(folder, tmp_path / "feed.zip", method=zipfile.ZIP_BZIP2))
    (folder / "frequencies.txt").write_text("trip_id,start_time,end_time,headway_secs\nE,0:00:00,999:00:00,1\n")
    assert "over 200,000 calls" in refusal(folder)
    (folder / "frequencies.txt").write_text("trip_id,start_time,end_time,headway_secs\nE,6:00:00,7:00:00,10\n")
    assert "headway_secs is in seconds" in refusal(folder)
    (folder / "frequencies.txt").write_bytes(b"\n" * 3_000_000)
    assert "frequencies.txt expands more than" in refusal(zipped(folder, tmp_path / "feed.zip"))
    with (folder / "frequencies.txt").open("wb") as sparse:
        sparse.truncate(1_000_000_001)
    assert "over the limit of 1 GB" in refusal(folder)


def test_the_command_keeps_a_corrected_scenario(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words, file = ["import", "gtfs", "feed", "--date", DAY], tmp_path / f"feed-{DAY}.yaml"
    first = CliRunner().invoke(app, words)
    assert first.exit_code == 0 and "2 trains and 3 stations" in first.output and "where trains pass" in first.output
    file.write_text("corrected")
    again = CliRunner().invoke(app, words)
    assert (again.exit_code, file.read_text()) == (2, "corrected") and "another --out" in again.output
    summary = json.loads(CliRunner().invoke(app, [*words, "--out", "new.yaml", "--json"]).output)
    assert (summary["trains"], meetpass.run(summary["file"]).summary["total_delay"]) == (2, 0)


@pytest.mark.skipif(not SMART.is_dir(), reason="needs SMART's feed in gtfs-smart; set MEETPASS_DATA")
def test_a_weekday_of_smart_runs_to_time(tmp_path):
    def rows(name):
        return list(csv.DictReader((SMART / f"{name}.txt").read_text(encoding="utf-8").splitlines()))

    text, summary = import_gtfs(SMART, DAY)
    (tmp_path / "smart.yaml").write_text(text, encoding="utf-8")
    assert not summary["warnings"] and not meetpass.load(tmp_path / "smart.yaml").warnings
    moves = meetpass.run(tmp_path / "smart.yaml", "fcfs").movements.set_index(["train", "section"])
    stations = {row["stop_id"]: row["stop_name"] for row in rows("stops")}
    trains = {
        row["trip_id"]: row["trip_short_name"] for row in rows("trips") if row["service_id"] in ("76456", "82742")
    }
    assert set(moves.index.get_level_values("train")) == set(trains.values())
    for call in (row for row in rows("stop_times") if row["trip_id"] in trains):
        move = moves.loc[trains[call["trip_id"]], stations[call["stop_id"]]]
        hours, minutes, seconds = map(int, call["departure_time"].split(":"))
        assert move["leave"] == pytest.approx(60 * hours + minutes + seconds / 60, abs=1e-4)
