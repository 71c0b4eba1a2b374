"""A model beside a record. All the records are made up."""

from statistics import fmean

import meetpass
import numpy as np
import pytest
from meetpass.analysis.calibration.chance import Allowance, Fitted, allowance, compared, day_spread
from railways import east, line, track, west
from records import busy_line, cut, judging, known_delays, record_of, table_of


def test_lateness_and_punctuality_by_hand():
    late = {"kind": "late_departure", "trains": "W", "delay": 8}
    railway = line(track("A"), trains=[east("E"), west("W", 100)], disturbances=[late])
    days = [{"E": [("East", 10 + n, None)], "W": [("West", 110, None)]} for n in (-2, 5, 16)]
    study = meetpass.validate(railway, table_of(days), workers=1)
    found = [
        study.summary[f"{whose}_{own}"] for own in ("lateness", "on_time_5") for whose in ("observed", "simulated")
    ]
    assert found == pytest.approx([21 / 6, 4, 500 / 6, 50], abs=0.001)
    assert (
        "has less delay than the record towards East and at East. "
        "It has more delay than the record towards West and at West" in study.finding
    )
    assert not study.summary["accepted"]


@pytest.mark.parametrize(("tied", "sd"), [(False, 2 / 200**0.5), (True, 2 / 10**0.5)])
def test_the_range_is_that_of_so_many_whole_days(tied, sd):
    model = 20 + 2 * np.random.default_rng(1).normal(size=(4000, 1 if tied else 20)) * np.ones(20)
    found = compared(model[:10], model).figures
    assert found["simulated_lateness_high"] - found["simulated_lateness_low"] == pytest.approx(2 * 1.96 * sd, rel=0.07)


def test_a_true_model_is_accepted_19_times_in_20():
    dice = np.random.default_rng(2)

    def days(count):
        return dice.exponential(4, (count, 12)) * dice.lognormal(0, 0.4, (count, 1))

    assert fmean(compared(days(8), days(100)).holds for _ in range(400)) == pytest.approx(0.95, abs=0.03)


def test_the_range_on_new_days_by_hand():
    """Days that vary by 4 min, 9 in the fit and 9 new, give 4 * sqrt(2 / 9), and Student's t for 16 is 2.12."""
    model = 50 + 0.2 * np.random.default_rng(1).normal(size=(4000, 1))
    found = compared(model[:9], model, allowance(model[:9], model, Fitted(9, (4, 0)))).figures
    width = found["simulated_lateness_high"] - found["simulated_lateness_low"]
    assert width == pytest.approx(2 * 2.12 * 4 * (2 / 9) ** 0.5, rel=0.07)


@pytest.mark.parametrize(("storm", "scale", "passes"), [("fit", 1, True), ("new", 1, True), (None, 2, False)])
def test_one_very_bad_day_in_4_to_10_does_not_reject_a_model_but_twice_the_delay_does(storm, scale, passes):
    dice, wide, narrow = np.random.default_rng(3), [], []
    for _ in range(60):
        days = {name: dice.exponential(4, (dice.integers(4, 11), 24)) for name in ("fit", "new")}
        if storm:
            days[storm][0] *= dice.uniform(4, 10)
        fit, new = days["fit"], scale * days["new"]
        # Like a fitted model, it has the delays of the record, but they strike train by train.
        model = dice.choice(fit.ravel(), (200, 24))
        wide.append(compared(new, model, allowance(new, model, Fitted(len(fit), day_spread(fit)))).holds)
        narrow.append(compared(new, model, Allowance(1 / len(fit))).holds)
    assert (fmean(wide) >= 0.9 if passes else fmean(wide) <= 0.1) and fmean(narrow) < 0.5


@pytest.mark.slow
def test_calibrate_and_validate_agree_after_a_storm(tmp_path):
    dice = np.random.default_rng(4)
    railway = line(track("A"), trains=[east("E", every=200, count=7)])

    def record(days, storm=0):
        late = dice.exponential(3, (days, 7)).round()
        late[0] += storm
        starts = late + 200 * np.arange(7)
        return table_of(
            {f"E-{n + 1}": [("West", None, start), ("East", start + 10, None)] for n, start in enumerate(day)}
            for day in starts
        )

    fit = meetpass.calibrate(railway, record(8, storm=30), out=tmp_path, report=False, workers=1, replications=200)
    new = record(8).assign(date=lambda table: table["date"].str.replace("2026", "2027"))
    test = meetpass.validate(tmp_path / "calibrated.yaml", new, workers=1)
    above = test.summary["simulated_lateness_high"] - test.summary["simulated_lateness"]
    assert above == pytest.approx(2 * fit.summary["new_day_lateness_error"] * (2 / 8) ** 0.5, rel=0.25)
    assert test.summary["accepted"] and "the test is weak" in test.finding
    assert "min on 2026-03-02, and" in fit.finding


def test_replay_makes_the_knock_on_again():
    table, _ = record_of(busy_line(known_delays()[1:2], count=5), 3, dropped=0, rounded=False)
    trains = meetpass.validate(busy_line(count=5), table, replay=True, workers=1).tables["trains"]
    assert len(trains) == 30
    assert trains["simulated_lateness"].tolist() == pytest.approx(trains["observed_lateness"].tolist(), abs=0.02)


def test_times_of_entering_a_station_are_known_for_what_they_are():
    railway = busy_line(count=3, stops=False)
    for on_entering in (False, True):
        study = meetpass.validate(railway, record_of(railway, 2, dropped=0, on_entering=on_entering)[0], workers=1)
        assert ("times of entering" in study.finding) == on_entering
        assert "No direction or station differs" in study.finding


@pytest.mark.release
def test_the_true_model_is_accepted_and_one_with_half_the_delay_is_not():
    true, half = (busy_line(known_delays(scale), count=6) for scale in (1, 0.5))
    table, _ = record_of(true, 600, seed=3)
    assert fmean(map(judging(true, 300), cut(table, 10))) >= 0.88
    assert fmean(map(judging(half, 150), cut(table, 30))) <= 0.05


@pytest.mark.slow
def test_a_model_with_half_the_delay_is_said_to_have_less():
    true, half = (busy_line(known_delays(scale), count=6) for scale in (1, 0.5))
    study = meetpass.validate(half, cut(record_of(true, 30, seed=3)[0], 30)[0], workers=1, replications=100)
    assert study.finding.startswith("The model has less delay than the record")
