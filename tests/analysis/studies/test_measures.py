"""Lateness and punctuality, by hand."""

import meetpass
import pytest
from railways import east, line, track


def test_lateness_is_weighted_and_follows_the_class_and_the_warm_up():
    trains = [east("P", 0, due=7, **{"class": "a"}), east("Q", 5, due=12, **{"class": "b"})]
    tree = line(track("A"), trains=trains, classes={"a": {"weight": 2}, "b": {}})
    # P arrives at 10, and Q behind it at 20.
    tables = meetpass.compare(tree, replications=1, workers=1).tables
    assert tables["replications"]["lateness"].tolist() == [2 * 3 + 8]
    assert tables["classes"].query("measure == 'lateness'")["mean"].tolist() == [6, 8]
    assert meetpass.compare(tree, warm_up=1, replications=1, workers=1).tables["replications"]["lateness"].tolist() == [
        8
    ]


def test_punctuality_leaves_out_the_trips_of_a_fleet():
    fleet = {"name": "Ore", "size": 1, "base": "West", "dump": "West", "empty": "c", "loaded": "c"}
    fleet |= {"load": 10, "unload": 10, "payload_t": 1, "mines": {"East": 4}}
    breakdowns = [{"train": "Ore-1", "at": 5, "duration": 30}]
    trains = [east("P", 1000), east("Q", 2000, due=2000)]
    tree = line(track("A"), trains=trains, classes={"c": {}}, fleets=[fleet], breakdowns=breakdowns)
    row = meetpass.compare(tree, replications=1, workers=1).tables["replications"].iloc[0]
    assert row[["on_time_5", "on_time_15", "lateness"]].tolist() == [50, 100, 4 * 30 + 10]
    only_trips = tree | {"trains": []}
    assert meetpass.compare(only_trips, replications=1, workers=1).tables["replications"]["on_time_5"].isna().all()
    with pytest.raises(meetpass.InputError, match="no timetable"):
        meetpass.compare(only_trips, measure="on_time_5")
