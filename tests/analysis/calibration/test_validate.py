"""A model beside a record. All the records are made up."""

from statistics import fmean

import meetpass
import numpy as np
import pytest
from meetpass.analysis.calibration.chance import compared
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


@pytest.mark.slow
def test_the_true_model_is_accepted_and_one_with_half_the_delay_is_not():
    true, half = (busy_line(known_delays(scale), count=6) for scale in (1, 0.5))
    table, _ = record_of(true, 600, seed=3)
    assert fmean(map(judging(true, 300), cut(table, 10))) >= 0.88
    assert fmean(map(judging(half, 150), cut(table, 30))) <= 0.05
    study = meetpass.validate(half, cut(table, 30)[0], workers=1, replications=100)
    assert study.finding.startswith("The model has less delay than the record")
