"""The fit, against delays that are known because the records are made up."""

import json
from statistics import fmean

import meetpass
import numpy as np
import pandas as pd
import pytest
from meetpass.analysis.calibration.observed import Observed
from meetpass.analysis.calibration.places import losses, places_of
from meetpass.analysis.calibration.routes import TrainPaths
from meetpass.cli.main import app
from railways import SHARED, east, line, siding, track, west
from records import branching_line, busy_line, known_delays, line_with_a_fleet, record_of, table_of
from typer.testing import CliRunner

MEET = line(track("A"), siding("L", 0), track("B"), trains=[east("E"), west("W")])
LONE = line(track("A"), siding("L", 0), track("B"), trains=[east("E", 60, stops={"L": 1})])


def own_and_waited(scenario, table):
    routes = TrainPaths(meetpass.load(scenario))
    observed = Observed(routes, table, 0)
    lost = losses(routes, places_of(routes, observed.times), observed.times, observed.resolution)
    return lost.groupby("train")[["lost", "waited"]].sum().round(2).to_numpy().tolist()


def test_a_wait_at_a_meet_is_no_primary_delay():
    # W loses 7 minutes on B. E waits those 7 at the loop, and then loses 2 of its own.
    day = {"E": [("West", None, 0), ("L", 10, 17), ("East", 29, None)]}
    day["W"] = [("East", None, 0), ("L", 17, 17), ("West", 27, None)]
    assert own_and_waited(MEET, table_of([day])) == [[2, 7], [7, 0]]


@pytest.mark.parametrize(("leaves", "own", "waited"), [(14, 4, 10), (25, 25, 0)])
def test_a_slow_start_after_a_wait_at_the_origin_does_not_make_the_wait_primary(leaves, own, waited):
    # W has A from 0 to 10, when E should have left.
    railway = line(track("A"), trains=[west("W"), east("E")])
    day = {"W": [("East", None, 0), ("West", 10, None)], "E": [("West", None, leaves), ("East", leaves + 10, None)]}
    assert own_and_waited(railway, table_of([day])) == [[0, 0], [own, waited]]


def test_using_up_an_early_start_is_no_delay():
    # It leaves 30 minutes early, and reaches the loop 4 late.
    day = {"E": [("West", None, 30), ("L", 74, 75), ("East", 85, None)]}
    assert own_and_waited(LONE, table_of([day])) == [[4, 0]]


def test_a_late_train_passes_a_station_twice():
    railway = line(track("A"), siding("L", 0), track("B"), trains=[east("E", via=["East"], to="West")])
    day = {"E": [("West", None, 30), ("L", 40, 40), ("East", 50, 50), ("L", 63, 63), ("West", 73, None)]}
    routes = TrainPaths(meetpass.load(railway))
    times = Observed(routes, table_of([day]), 0).times[0]
    assert times[np.isfinite(times)].tolist() == [30, 40, 40, 50, 50, 63, 63, 73]


def test_times_that_the_record_contradicts_are_changed(tmp_path):
    day = {"E": [("West", None, 60), ("L", 74, 78), ("East", 86, None)]}
    study = meetpass.calibrate(LONE, table_of([day] * 10), out=tmp_path, report=False, workers=1, replications=4)
    assert study.tables["places"]["fitted"].dropna().tolist() == pytest.approx([14, 4, 8], abs=0.5)
    runs = [meetpass.run(tmp_path / "calibrated.yaml", replication=n).trains["lateness"][0] for n in range(20)]
    assert fmean(runs) == pytest.approx(86 - 81, abs=0.5)


def test_places_with_few_times_change_together():
    railway = line(track("A"), siding("L", 0), track("B", 20), trains=[east("E")])
    day = {"E": [("West", None, 0), ("L", 8, 8), ("East", 24, None)]}
    places = meetpass.calibrate(railway, table_of([day] * 5), workers=1, replications=2).tables["places"]
    assert places["fitted"].dropna().tolist() == [8, 16]


def test_a_passing_time_in_both_columns_hides_no_wait():
    day = {"E": [("West", None, 0), ("L", 17, 17), ("East", 27, None)]}
    day["W"] = [("East", None, 7), ("L", 17, 17), ("West", 27, None)]
    assert own_and_waited(MEET, table_of([day] * 10)) == [[0, 70], [70, 0]]


def test_a_record_without_delay_gives_none_however_long_the_waits():
    table, _ = record_of(busy_line(count=4), 5, dropped=0)
    assert meetpass.run(busy_line(count=4)).trains["delay"].mean() > 5
    assert meetpass.calibrate(busy_line(count=4), table, workers=1, replications=2).summary["primary_delay"] < 0.1


def test_rare_incidents_are_kept_apart(tmp_path):
    days = [
        {"E": [("West", None, 60), ("L", 70 + n, 71 + n), ("East", 81 + n, None)]}
        for n in [0, 1, 2, 5] * 9 + [0, 1, 40, 60]
    ]
    study = meetpass.calibrate(LONE, table_of(days), out=tmp_path, report=False, workers=1, replications=40)
    running = study.tables["kinds"].set_index("kind").loc["running_time"]
    assert (running["everyday_delay"], running["in_incidents"]) == pytest.approx((73 / 40, 100 / 40), rel=0.2)
    assert "delay: [40.0, 60.0]" in (tmp_path / "calibrated.yaml").read_text(encoding="utf-8")


@pytest.mark.parametrize("per", [None, "day", "train"])
def test_bad_days_and_slow_trains_are_told_apart(per):
    def railway(*disturbances):
        sections = track("A"), siding("L", 0), track("B"), siding("M", 0), track("C")
        return line(*sections, trains=[east("E", every=120, count=4)], disturbances=list(disturbances))

    slow = {"kind": "running_time", "delay": {"mean": 2}} | ({"per": per} if per else {})
    table, _ = record_of(railway(slow), 30, dropped=0)
    kinds = meetpass.calibrate(railway(), table, workers=1, replications=20).tables["kinds"].set_index("kind")
    for whose in ("day", "train"):
        found = kinds.loc["running_time", f"{whose}_correlation"]
        assert found > 0.6 if whose == per else found < 0.35, kinds


def test_a_no_wait_trains_wait_at_its_origin_is_not_fitted_as_a_late_start():
    def railway(*disturbances):
        # X waits at West until W has nearly left B, which is beyond the next loop. It meets no delay of its own.
        trains = [west("W"), east("X", 1, **{"class": "express"}), east("E", 200)]
        sections = track("A"), siding("L", 0), track("B", 40)
        return line(*sections, trains=trains, classes={"express": {"no_wait": True}}, disturbances=list(disturbances))

    table, true = record_of(railway({"kind": "running_time", "delay": {"mean": 1}}), 12, dropped=0)
    assert table.query("train == 'X' and section == 'West'")["depart"].min() > 25
    study = meetpass.calibrate(railway(), table, workers=1, replications=12)
    assert study.summary["primary_delay"] == pytest.approx(true, abs=0.5)
    assert study.tables["places"].query("borrowed")["class"].tolist() == ["express"]


def test_a_fleet_keeps_its_disturbances(tmp_path):
    railway = line_with_a_fleet(known_delays()[:1])
    study = meetpass.calibrate(railway, record_of(railway, 1)[0], out=tmp_path, report=False, workers=1, replications=1)
    kept = meetpass.load(tmp_path / "calibrated.yaml").disturbances[0]
    assert (kept.probability, list(kept.trains)) == (0.4, ["Ore"])
    assert "a fleet's trip" in study.finding
    assert any("waits for fleets" in own for own in study.summary["warnings"])


@pytest.mark.slow
def test_the_fit_is_the_same_on_two_cores():
    table, _ = record_of(busy_line(known_delays()), 5)
    one, two = (meetpass.calibrate(busy_line(), table, workers=workers, replications=32) for workers in (1, 2))
    assert one.tables["places"].equals(two.tables["places"])


def test_the_commands_write_a_scenario_that_runs_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    railway = busy_line(known_delays(3), count=2)
    (tmp_path / "line.json").write_text(json.dumps(railway))
    table, _ = record_of(busy_line(known_delays(), count=2), 6)
    table[table["date"] < "2026-03-06"].to_csv("fit.csv", index=False)
    table[table["date"] > "2026-03-03"].to_csv("test.csv", index=False)

    def command(words):
        result = CliRunner().invoke(app, [*words.split(), "--workers", "1", "--replications", "4"])
        assert result.exit_code == 0, result.output
        return " ".join(result.output.split())

    assert "The fit replaces 4 of the input's disturbances" in command("calibrate line.json fit.csv --out fit")
    (tmp_path / "line.json").unlink()
    (tmp_path / "fit" / "calibrated.yaml").rename("moved.yaml")
    assert "# Slow running" in (tmp_path / "moved.yaml").read_text(encoding="utf-8")
    assert "All these days were used in the fit" in command("validate moved.yaml fit.csv")
    assert "2 of these 4 days were used in the fit" in command("validate moved.yaml test.csv --replay --out test")
    assert "Observed and simulated trains" in (tmp_path / "test" / "report.html").read_text(encoding="utf-8")


def primary_delay(scenario, days):
    runs = (meetpass.run(scenario, replication=day) for day in range(days))
    return fmean(own.delays.query("incident.notna() and by.isna()")["duration"].sum() / len(own.trains) for own in runs)


@pytest.mark.slow
@pytest.mark.parametrize("railway", [busy_line, branching_line])
def test_the_mean_primary_delay_is_recovered_from_under_the_knock_on(railway, tmp_path):
    table, true = record_of(railway(known_delays()), 40, seed=5)
    assert meetpass.run(railway(known_delays())).trains["delay"].mean() > 2 * true
    study = meetpass.calibrate(railway(), table, out=tmp_path, report=False, workers=1, replications=30)
    assert study.summary["primary_delay"] == pytest.approx(true, rel=0.1)
    assert primary_delay(meetpass.load(tmp_path / "calibrated.yaml"), 100) == pytest.approx(true, rel=0.1)


@pytest.mark.slow
@pytest.mark.skipif(not (SHARED / "data" / "sligo").is_dir(), reason="needs the record of the Sligo line")
def test_sligo_on_days_that_the_fit_has_not_seen(tmp_path):
    folder, found = SHARED / "data" / "sligo", []
    table = pd.read_csv(folder / "actuals.csv")
    odd = table["date"].isin(sorted(set(table["date"]))[1::2])
    for tested in (odd, ~odd):
        meetpass.calibrate(folder / "sligo.yaml", table[~tested], out=tmp_path, report=False, workers=1)
        found.append(meetpass.validate(tmp_path / "calibrated.yaml", table[tested], workers=1).summary)

    def pooled(key):
        return np.average([own[key] for own in found], weights=[own["arrivals"] for own in found])

    assert pooled("days_in_fit") == 0
    assert pooled("simulated_on_time_5") == pytest.approx(pooled("observed_on_time_5"), abs=5)
    assert pooled("simulated_lateness") == pytest.approx(pooled("observed_lateness"), rel=0.15)
