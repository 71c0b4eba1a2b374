"""Lateness and punctuality, by hand."""

import meetpass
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


def test_one_breakdown_makes_one_trip_unpunctual_and_not_all_that_follow():
    fleet = {"name": "Ore", "size": 1, "base": "West", "dump": "West", "empty": "c", "loaded": "c"}
    fleet |= {"load": 10, "unload": 10, "payload_t": 1, "mines": {"East": 4}}
    breakdowns = [{"train": "Ore-1", "at": 5, "duration": 30}]
    tree = line(track("A"), trains=[], classes={"c": {}}, fleets=[fleet], breakdowns=breakdowns)
    row = meetpass.compare(tree, on_time=[5, 30], replications=1, workers=1).tables["replications"].iloc[0]
    assert row[["on_time_5", "on_time_30", "lateness"]].tolist() == [75, 100, 4 * 30]
