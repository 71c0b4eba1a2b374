"""What each kind of disturbance does, and to whom its delay is put down."""

import meetpass
import numpy as np
import pytest
from meetpass.scenarios.disturbances.draws import Draws
from railways import CASES, by_train, east, line, siding, terminal, track, west

SECTIONS = {"name": "A", "length_km": 10, "speed_kmh": 60}, siding("L"), track("B")


def run(*disturbances, trains=None, sections=SECTIONS, **rest):
    scenario = line(*sections, trains=trains or [east("T", stops={"L": 4})], disturbances=disturbances, **rest)
    result = meetpass.run(scenario)
    assert meetpass.check(scenario, result) == []
    return result


def rows(table, columns):
    return table[columns.split()].fillna("").values.tolist()


@pytest.mark.parametrize(
    ("disturbance", "expected"),
    [
        ({"kind": "late_departure", "delay": 7}, [["West", 7, "late departure"]]),
        ({"kind": "late_departure", "delay": 7, "probability": 0}, []),
        ({"kind": "running_time", "factor": 1.5, "sections": "L"}, [["L", 1, "running time"]]),
        ({"kind": "running_time", "factor": 0.8, "sections": "A"}, [["A", -2, "running time"]]),
        ({"kind": "running_time", "delay": 3}, [[section, 3, "running time"] for section in "ALB"]),
        ({"kind": "dwell_time", "factor": 2}, [["L", 4, "dwell time"]]),
        ({"kind": "breakdown", "at": 20, "duration": 9}, [["B", 9, "breakdown"]]),
        ({"kind": "breakdown", "at": 27, "duration": 9}, []),
        # The stop does not count towards the 9 minutes of running between breakdowns.
        ({"kind": "breakdown", "every": [9], "duration": 5}, [["A", 5, "breakdown"], ["B", 5, "breakdown"]]),
        ({"kind": "failure", "sections": "B", "at": 5, "duration": 20}, [["L", 9, "failure"]]),
        ({"kind": "failure", "sections": "A", "at": 5, "duration": 20}, []),
        ({"kind": "failure", "sections": "A", "at": 5, "duration": 20, "stops_trains": True}, [["A", 20, "failure"]]),
        ({"kind": "failure", "sections": "L", "track": 1, "at": 5, "duration": 20}, []),
        (
            {"kind": "speed_limit", "sections": "A", "at": 0, "duration": 30, "speed_kmh": 20},
            [["A", 20, "speed limit"]],
        ),
        ({"kind": "speed_limit", "sections": "A", "at": 0, "duration": 3, "speed_kmh": 20}, [["A", 2, "speed limit"]]),
        ({"kind": "speed_limit", "sections": "A", "at": 0, "duration": 1, "speed_kmh": 90}, []),
        ({"kind": "speed_limit", "at": 12, "duration": 60, "factor": 2}, [["B", 10, "speed limit"]]),
    ],
)
def test_one_train_loses_what_the_disturbance_takes(disturbance, expected):
    result = run(disturbance)
    assert rows(result.delays, "section duration cause") == expected
    assert by_train(result, "arrive") == {"T": 26 + sum(row[1] for row in expected)}


def test_a_speed_limit_above_a_train_s_speed_does_not_stop_it_running_early():
    limit = {"kind": "speed_limit", "sections": "A", "at": 0, "duration": 60, "speed_kmh": 100}
    assert run(limit, {"kind": "running_time", "factor": 0.8, "sections": "A"}).summary["total_delay"] == -2


def test_a_disturbance_hits_only_the_trains_and_classes_named():
    trains = [east("P", every=50, count=2), east("Q", 100, **{"class": "slow"}), east("R", 150)]
    late = {"kind": "late_departure", "delay": 7, "trains": "P", "classes": "slow"}
    assert by_train(run(late, trains=trains, classes={"slow": {}}), "delay") == {"P-1": 7, "P-2": 7, "Q": 7, "R": 0}


def test_two_repairs_at_once_overlap():
    first, second = ({"kind": "breakdown", "at": at, "duration": 10} for at in (2, 6))
    assert run(first, second).summary["total_delay"] == 14


def test_a_failed_loader_stops_the_train_under_it():
    failure = {"kind": "failure", "sections": "Mine", "at": 20, "duration": 45}
    result = run(failure, sections=[terminal("Mine", tracks=1)], trains=[east("T", stops={"Mine": 60})])
    assert by_train(result, "arrive") == {"T": 105}


def test_an_extra_train_leaves_after_its_notice():
    extra = {"kind": "extra_train", "at": 30, "notice": 15, "train": {"name": "X", "from": "East", "to": "West"}}
    assert rows(run(extra).trains, "train depart arrive") == [["T", 0, 26], ["X", 45, 67]]


def test_time_made_up_at_a_stop_is_a_negative_row():
    result = run({"kind": "late_departure", "delay": 10}, trains=[east("T", stops={"L": {"depart": 18}})])
    assert rows(result.delays, "duration cause") == [[10, "late departure"], [-6, "recovery"]]
    assert result.summary["total_delay"] == 4


def test_an_incident_is_blamed_only_for_the_wait_that_it_added():
    # Without the breakdown, T2 would still have waited 2 minutes, though its whole wait is behind a broken train.
    result = meetpass.run(CASES / "breakdown.yaml")
    assert rows(result.delays.query("train == 'T2'"), "duration cause by incident") == [
        [32, "following", "T1", "breakdown:T1:1"],
    ]
    assert rows(result.incidents, "section start duration primary knock_on") == [["A", 5, 30, 30, 30]]


def test_an_incident_is_traced_down_a_queue():
    trains = [east("P"), east("Q", 10), east("R", 20)]
    result = run(
        {"kind": "breakdown", "trains": "P", "at": 15, "duration": 30}, trains=trains, sections=[track("A"), track("B")]
    )
    assert rows(result.delays, "train duration by incident") == [
        ["P", 30, "", "breakdown:P:1"],
        ["Q", 30, "P", "breakdown:P:1"],
        ["R", 30, "Q", "breakdown:P:1"],
    ]


def test_a_closure_is_an_incident_too():
    assert rows(meetpass.run(CASES / "closure.yaml").delays, "start duration cause incident") == [
        [10, 35, "closure", "closure:B:1"]
    ]


def test_waiting_short_of_a_full_mine_is_a_terminal_queue():
    delays = meetpass.run(CASES / "mine-spur.yaml").delays
    assert delays.groupby("cause")["duration"].sum().to_dict() == {"following": 15, "terminal queue": 56}


def test_waiting_for_the_tail_of_an_arriving_train_is_no_terminal_queue():
    sections = terminal("Yard", tracks=5), {"name": "A", "length_km": 10}
    trains = [west("In", to="Yard", stops={"Yard": 30}), east("Out", 11, **{"from": "Yard"})]
    classes = {"long": {"length_m": 3000, "speed_kmh": 60}}
    result = run(trains=[train | {"class": "long"} for train in trains], sections=sections, classes=classes)
    assert rows(result.delays, "train duration cause") == [["Out", 2, "meet"]]


def test_following_a_train_into_a_terminal_with_room_is_no_terminal_queue():
    sections = {"name": "A", "length_km": 10}, terminal("Dump", tracks=2)
    trains = [east(name, to="Dump", stops={"Dump": 30}, **{"class": "long"}) for name in "PQ"]
    result = run(trains=trains, sections=sections, classes={"long": {"length_m": 3000, "speed_kmh": 60}})
    assert rows(result.delays, "train duration cause") == [["Q", 13, "following"]]


def test_trains_that_can_pass_only_after_a_repair_are_not_taken_for_stuck():
    # W stands on track 1 of L and wants A, where E is. E needs track 2, which is failed until 100.
    failure = {"kind": "failure", "sections": "L", "track": 2, "at": 0, "duration": 100}
    tree = line(track("A"), siding("L"), track("B", 5), trains=[east("E"), west("W")], disturbances=[failure])
    assert by_train(meetpass.run(tree), "arrive") == {"E": 107, "W": 110}


@pytest.mark.parametrize(("late", "waits"), [("E", "W"), ("W", "E")])
def test_a_timetabled_meet_far_from_the_incident_is_knock_on(late, waits):
    # Both are due in the loop at 60, six sections from either end, and stop there for 2.
    sides = [[track(f"{side}{n}") for n in range(6)] for side in "AB"]
    trains = [east("E", stops={"L": 2}), west("W", stops={"L": 2})]
    incident = {"kind": "late_departure", "trains": late, "delay": 9}
    result = meetpass.run(line(*sides[0], siding("L", 0), *sides[1], trains=trains, disturbances=[incident]))
    assert result.trains.set_index("train")["delay"].to_dict() == {late: 9, waits: 7}
    assert result.incidents[["primary", "knock_on"]].values.tolist() == [[9, 7]]


def slow_running(replication, trains=4, **keys):
    """Minutes lost by train and section, with a train every 12 hours."""
    slow = {"kind": "running_time", "sections": ["A", "B"], "delay": {"min": 1, "max": 9}, **keys}
    scenario = meetpass.load(line(*SECTIONS, trains=[east("T", every="12h", count=trains)], disturbances=[slow]))
    draws = Draws(scenario, 0, replication)
    return [
        [
            sum(int(longer.ticks[number]) for longer in draws.longer_times(train)) / 6000
            for number, operation in enumerate(train.operations)
            if scenario.problem.section_of(operation) in ("A", "B")
        ]
        for train in scenario.problem.trains
    ]


def test_a_disturbance_is_drawn_once_a_day_or_once_a_train():
    assert len(set(np.ravel(slow_running(0)))) == 8
    by_train_and_section = np.array(slow_running(0, per="train"))
    assert (by_train_and_section[:, 0] == by_train_and_section[:, 1]).all()
    assert len(set(by_train_and_section[:, 0])) == 4
    first, second = np.reshape(slow_running(0, per="day"), (2, 4))
    assert len(set(first)) == len(set(second)) == 1
    assert first[0] != second[0]
    late = run({"kind": "late_departure", "per": "day", "delay": {"mean": 9}}, trains=[east("T", every="12h", count=4)])
    a, b, c, d = late.trains["delay"]
    assert a == b != c == d


def test_correlation_ties_draws_together_and_keeps_their_distribution():
    tied = {"day": 0.3, "train": 0.4}
    days = np.reshape(slow_running(1, 4000, correlation=tied), (2000, 4))
    found = np.corrcoef(days.T)
    # Uniform amounts under a Gaussian copula have the correlation 6 / pi * asin(rho / 2).
    assert found[0, 1] == pytest.approx(6 / np.pi * np.arcsin(0.7 / 2), abs=0.05)
    assert found[0, 2] == pytest.approx(6 / np.pi * np.arcsin(0.3 / 2), abs=0.05)
    assert np.corrcoef(days[1:, 0], days[:-1, 0])[0, 1] == pytest.approx(0, abs=0.06)
    some = np.array(slow_running(1, 4000, correlation=tied, probability=0.25))
    assert (some > 0).mean() == pytest.approx(0.25, abs=0.02)
    assert np.quantile(some[some > 0], [0.25, 0.5, 0.75]) == pytest.approx([3, 5, 7], abs=0.3)


def test_a_trip_s_day_is_the_one_on_which_it_would_start_alone():
    fleet = {"name": "F", "size": 2, "base": "West", "dump": "West", "empty": "c", "loaded": "c", "payload_t": 1}
    fleet |= {"load": "12h", "unload": 0, "mines": {"East": 8}}
    late = {"kind": "late_departure", "per": "day", "delay": {"mean": 9}}
    result = meetpass.run(line(track("A"), classes={"c": {}}, fleets=[fleet], trains=[], disturbances=[late]))
    assert result.incidents["duration"].value_counts().tolist() == [4, 4]


@pytest.mark.parametrize("kind", [{"kind": "failure"}, {"kind": "speed_limit", "factor": 2}])
def test_a_storm_strikes_all_its_sections_at_once(kind):
    def spells(together):
        storm = kind | {"sections": ["A", "B"], "every": "3h", "duration": {"mean": 30}, "together": together}
        incidents = run(storm, trains=[east("T", every=60, count=24)]).incidents
        return [rows(incidents[incidents["section"] == name], "start duration") for name in "AB"]

    in_a, in_b = spells(True)
    assert in_a == in_b
    assert len(in_a) > 3
    in_a, in_b = spells(False)
    assert in_a != in_b


def test_shares_of_luck_cannot_exceed_the_whole():
    with pytest.raises(meetpass.InputError, match="add up to 1 at most"):
        run({"kind": "dwell_time", "delay": 1, "correlation": {"day": 0.6, "train": 0.6}})
