"""Records of actual times in the ways that people write them, and what calibration makes of small ones."""

from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from shutil import copytree
from zoneinfo import ZoneInfo

import meetpass
import numpy as np
import pandas as pd
import pytest
from meetpass.scenarios.formats.gtfs.importing import import_gtfs
from railways import east, line, siding, track, west

LINE = line(track("A", 20), siding("L", 1), track("B", 20), trains=[east("T", "07:00")])
ZONES = Path(__file__).parents[1] / "cases" / "zones"
HEAD = "date,train,section,arrive,depart"


def validated(tmp_path, rows, tree=LINE, head=HEAD, **options):
    (tmp_path / "record.csv").write_text("\n".join([head, *rows]), encoding="utf-8")
    return meetpass.validate(tree, tmp_path / "record.csv", workers=1, **options)


def run_of(leaves, arrives, day="2026-09-02", train="T"):
    return [f"{day},{train},West,,{leaves}", f"{day},{train},East,{arrives},"]


@pytest.mark.parametrize(
    ("leaves", "arrives", "zone"),
    [
        ("0710", "0751", None),
        ("710", "751", None),
        ("430", "471", None),
        ("2026-09-02T07:10:00+02:00", "2026-09-02T07:51:00+02:00", None),
        ("2026-09-02T05:10:00Z", "2026-09-02 01:51:00-04:00", "Europe/Berlin"),
        ("2026-09-01 21:10 UTC", "2026-09-01 21:51 UTC", "Australia/Brisbane"),
        ("2 Sept 2026 07:10", "Wed 2 Sept 2026 7:51 AM", None),
        ("07.10", "07.51", None),
        ("7.10", "7.51", None),
        ("7.1", "7.51", None),
        ("7.10", "7:51", None),
        ("7.10.00", "7.51.00", None),
        ("7.166667", "7.85", None),
        ("2.9.2026 7.10", "2.9.2026 07.51.00", None),
        ("5.10Z", "05.51Z", "Europe/Berlin"),
        ("21:10Z", "21:51Z", "Australia/Brisbane"),
        ("1788325800", "1788328260.0", "Europe/Berlin"),
        ("1788297000000", "1788299460000", "Australia/Brisbane"),
        ("0 days 07:10:00", "0 days 07:51:00", None),
    ],
)
def test_each_way_of_writing_a_time_gives_ten_minutes_late(leaves, arrives, zone, tmp_path):
    day = "2 Sept 2026" if "Sept" in leaves else "2026-09-02"
    assert (
        validated(tmp_path, run_of(leaves, arrives, day), LINE | {"time_zone": zone}).summary["observed_lateness"] == 10
    )


@pytest.mark.parametrize("kind", ["zone", "timedelta"])
def test_pandas_columns(kind):
    times = pd.to_timedelta([None, "07:51:00", "07:10:00", None])
    times = (pd.Timestamp("2026-09-02", tz="Europe/Dublin") + times).tz_convert("UTC") if kind == "zone" else times
    table = {"date": pd.Timestamp("2026-09-02"), "train": "T", "section": ["West", "East"]}
    record = pd.DataFrame(table | {"arrive": times[:2], "depart": times[2:]})
    assert meetpass.validate(LINE | {"time_zone": "Europe/Dublin"}, record).summary["observed_lateness"] == 10


@pytest.mark.parametrize(
    ("day", "leaves", "arrives"), [("2026-03-29", "01:40", "03:21"), ("2026-10-25", "02:40", "02:21")]
)
def test_a_train_is_on_time_across_a_change_of_clocks(day, leaves, arrives, tmp_path):
    night = LINE | {"trains": [east("T", leaves)]}
    study = validated(tmp_path, run_of(leaves, arrives, day), night | {"time_zone": "Europe/Berlin"})
    assert (study.summary["observed_lateness"], study.summary["times_used"]) == (0, 2)


@pytest.mark.parametrize("name", ["zone-undated-utc", "zone-undated-utc-change"])
def test_times_in_utc_without_a_date(name):
    summary = meetpass.validate(ZONES / f"{name}.yaml", ZONES / f"{name}.csv", workers=1).summary
    assert (summary["observed_lateness"], summary["days"], summary["warnings"]) == (4, 3, [])


@pytest.mark.parametrize(
    ("zone", "change"),
    [("America/Chicago", "2026-03-08"), ("Australia/Sydney", "2026-04-05"), ("Europe/Berlin", "2026-10-25")],
)
@pytest.mark.parametrize("form", ["%H:%MZ", "posix"])
def test_trains_at_all_hours_are_4_minutes_late_around_a_change_of_clocks(zone, change, form, tmp_path):
    departures = {f"T{minute}": minute for minute in (10, 250, 590, 820, 1060, 1250, 1420, 1440 + 330)}
    rows = []
    for day in (date.fromisoformat(change) + timedelta(days) for days in (-2, -1, 0, 1)):
        for name, minute in departures.items():
            local = datetime(day.year, day.month, day.day, tzinfo=ZoneInfo(zone)) + timedelta(minutes=minute)
            times = [local.astimezone(UTC) + timedelta(minutes=later) for later in (0, 45)]
            rows += run_of(*(time.timestamp() if form == "posix" else f"{time:{form}}" for time in times), day, name)
    tree = LINE | {"time_zone": zone, "trains": [east(name, minute) for name, minute in departures.items()]}
    summary = validated(tmp_path, rows, tree).summary
    assert (summary["observed_lateness"], summary["days"], summary["times_used"]) == (4, 4, 64)


def test_an_imported_timetable_keeps_its_agencys_zone(tmp_path):
    (tmp_path / "day.yaml").write_text(import_gtfs(ZONES / "zone-feed", "2026-05-04").text, encoding="utf-8")
    study = meetpass.validate(tmp_path / "day.yaml", ZONES / "zone-feed-actuals.csv", workers=1)
    assert study.summary["observed_lateness"] == 4


@pytest.mark.parametrize("text", ["agency_id,agency_timezone\nr,Mars/Olympus\n", "agency_name\nRail, Inc.\n", ""])
def test_a_feed_without_a_zone_is_imported_with_a_warning(text, tmp_path):
    (copytree(ZONES / "zone-feed", tmp_path / "feed") / "agency.txt").write_text(text)
    imported = import_gtfs(tmp_path / "feed", "2026-05-04")
    assert "\ntime_zone:" not in imported.text and "'time_zone'" in imported.summary["warnings"][0]


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("AEST", "Australia/Brisbane or Australia/Sydney"),
        ("IST", "Asia/Jerusalem or Asia/Kolkata or Europe/Dublin"),
        ("Brisbane", "Australia/Brisbane"),
        ("America/Chicgo", "America/Chicago"),
        ("UTC+10", "Europe/Dublin"),
    ],
)
def test_a_wrong_zone_is_offered_places(name, meant):
    with pytest.raises(meetpass.InputError, match=f"such as {meant}\\."):
        meetpass.load(LINE | {"time_zone": name})


def test_a_heading_is_read_whole(tmp_path):
    head = "date,train,section,Arrival (planned),Actual arrival (s),Actual departure (s)"
    rows = ["2026-09-02,T,West,,,25800", "2026-09-02,T,East,07:41,28260,"]
    assert validated(tmp_path, rows, head=head).summary["observed_lateness"] == 10
    with pytest.raises(meetpass.InputError, match=r"'arrive' is missing.*'Arrival \(planned\)'"):
        validated(tmp_path, run_of("07:00", "07:41"), head=HEAD.replace("arrive", "Arrival (planned)"))


def test_a_dated_time_stays_on_its_day_and_a_stray_row_is_passed_over(tmp_path):
    assert validated(tmp_path, run_of("2026-09-03 02:00", "2026-09-03 02:41")).summary["observed_lateness"] == 19 * 60
    study = validated(tmp_path, [*run_of("07:00", "07:41"), "2026-09-02,T,L,00:20,00:21"])
    assert study.summary["rows_passed_over"] == 1 and "passed over" in study.summary["warnings"][0]


def test_a_clock_that_differs_is_warned_of(tmp_path):
    study = validated(tmp_path, run_of("05:10", "05:51"))
    assert "1.8 h early" in study.summary["warnings"][0] and not study.summary["accepted"]
    assert study.finding.startswith("The record seems to keep another clock")
    assert "UTC" in validated(tmp_path, run_of("07:10Z", "07:51Z")).summary["warnings"][0]


@pytest.mark.parametrize("tracks", [1, 2])
def test_a_meet_on_one_track_is_warned_of(tracks, tmp_path):
    tree = line(track("A", 20), siding("L", 1, tracks=tracks), track("B", 20), trains=[east("T", 420), west("U", 420)])
    rows = [*run_of("07:00", "07:42"), "2026-09-02,U,East,,07:00", "2026-09-02,U,West,07:42,"]
    rows += [f"2026-09-02,{name},L,07:21,07:22" for name in "TU"]
    assert any("1 at L" in own for own in validated(tmp_path, rows, tree).summary["warnings"]) == (tracks == 1)


def test_a_late_start_on_a_clear_line_is_no_wait(tmp_path):
    tree = line(track("A"), trains=[east("T", "07:00"), east("U", "07:40")])
    rows = run_of("07:54", "08:04") + run_of("07:40", "07:50", train="U")
    assert validated(tmp_path, rows, tree, replay=True).tables["trains"]["simulated_lateness"].tolist() == [54, 0]


@pytest.mark.slow
@pytest.mark.parametrize(("late", "mean"), [([-2] * 15 + [0] * 20 + [2] * 15, 0.6), ([60] + [0] * 59, 1)])
def test_early_starts_are_no_gain_and_a_rare_delay_stays_rare(late, mean):
    days = np.repeat(pd.date_range("2026-01-05", periods=len(late)).date, 2)
    times = [(None, 420 + own) if end else (461 + own, None) for own in late for end in (1, 0)]
    record = pd.DataFrame(times, columns=["arrive (min)", "depart (min)"])
    record = record.assign(date=days, train="T", section=["West", "East"] * len(late))
    summary = meetpass.calibrate(LINE, record, workers=1).summary
    assert summary["primary_delay"] == pytest.approx(mean, rel=0.2) and summary["new_day_lateness_error"] > 0
