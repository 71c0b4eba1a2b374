"""The engine against queueing and reliability theory."""

import math
import random
from itertools import accumulate

import meetpass
import numpy as np
import pytest
from railways import east, line, siding, terminal, track, west


def test_waiting_at_a_dump_station_is_that_of_the_m_d_1_queue():
    arrivals = {"kind": "extra_train", "every": 100, "until": 600_000, "train": east("X", stops={"Dump": 60})}
    del arrivals["train"]["depart"]
    result = meetpass.run(line(terminal("Dump", tracks=1), trains=[east("First")], disturbances=[arrivals]))
    waits = result.trains["delay"].to_numpy()
    assert len(waits) == pytest.approx(6000, abs=3 * math.sqrt(6000))
    batches = [batch.mean() for batch in np.array_split(waits, 20)]
    error = np.std(batches, ddof=1) / math.sqrt(20)
    assert error < 4
    # Pollaczek and Khinchine: load * service / (2 * (1 - load)).
    assert waits.mean() == pytest.approx(0.6 * 60 / (2 * 0.4), abs=3 * error)
    assert set(result.delays["cause"]) == {"terminal queue"}


def test_each_wait_in_a_queue_follows_lindley_s_recursion():
    dice = random.Random(1)
    gaps = [dice.randint(1, 130) for _ in range(200)]
    trains = [east(f"T{n}", time, stops={"Dump": 60}) for n, time in enumerate(accumulate(gaps))]
    waits = list(accumulate(gaps[1:], lambda wait, gap: max(0, wait + 60 - gap), initial=0))
    assert meetpass.run(line(terminal("Dump", tracks=1), trains=trains)).trains["delay"].tolist() == waits


def test_a_loader_works_for_the_share_of_time_that_it_is_available():
    failure = {"kind": "failure", "sections": "Loader", "every": 300, "duration": {"mean": 100}}
    trains = [east("T", stops={"Loader": 30_000}, every=1, count=20)]
    result = meetpass.run(line(terminal("Loader", tracks=1), trains=trains, disturbances=[failure]))
    # Availability is 300 / (300 + 100). Over 2,000 failures its standard error is 0.75 * 0.25 * sqrt(2 / 2000).
    assert 600_000 / result.summary["makespan"] == pytest.approx(0.75, abs=3 * 0.006)


def test_a_train_finds_a_track_failed_for_the_share_of_time_that_it_is_down():
    failure = {"kind": "failure", "every": 30, "duration": {"mean": 10}}
    trains = [east("T", 200, every=200, count=1500)]
    delays = meetpass.run(line(track("A", 1), trains=trains, disturbances=[failure])).trains["delay"]
    assert (delays > 0).mean() == pytest.approx(0.25, abs=3 * math.sqrt(0.25 * 0.75 / 1500))
    # A repair without memory has its whole mean still to go.
    assert delays[delays > 0].mean() == pytest.approx(10, abs=3 * 10 / math.sqrt(375))


@pytest.mark.parametrize("headway", [0, 3])
def test_a_saturated_single_track_passes_a_train_each_running_time_and_headway(headway):
    trains = [east("E", every=1, count=30), west("W", every=1, count=30)]
    arrivals = meetpass.run(line(track("A", 17), trains=trains, headway=headway)).trains["arrive"]
    assert sorted(arrivals) == [17 + (17 + headway) * n for n in range(60)]


@pytest.mark.parametrize("both_ways", [False, True])
def test_a_saturated_line_passes_as_many_trains_as_its_slowest_section(both_ways):
    trains = [east("E", every=1, count=40), *[west("W", every=1, count=40)] * both_ways]
    sections = track("A", 6), siding("L"), track("B", 20), siding("M"), track("C", 9)
    arrivals = sorted(meetpass.run(line(*sections, trains=trains)).trains["arrive"])
    assert (arrivals[-6] - arrivals[5]) / (len(arrivals) - 11) == pytest.approx(20, rel=0.01)
