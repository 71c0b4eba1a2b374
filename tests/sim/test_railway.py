"""The rules of the railway, each on a case worked out by hand."""

import meetpass
import pytest
from railways import by_train, east, line, siding, track, west

LONG = {"length_m": 1500, "speed_kmh": 60}


def run(*sections, trains, train_class=None, **rest):
    """Trains that name no class get `train_class`."""
    classes = {"usual": train_class or {}, **rest.pop("classes", {})}
    scenario = line(*sections, trains=[{"class": "usual"} | train for train in trains], classes=classes, **rest)
    result = meetpass.run(scenario)
    assert meetpass.check(scenario, result) == []
    return result


def stay(result, train, section, columns=("enter", "leave", "clear")):
    return result.movements.query("train == @train and section == @section")[list(columns)].values.tolist()[0]


def km(name, length, **rest):
    return {"name": name, "length_km": length, **rest}


def test_headway_keeps_a_track_closed_behind_a_train():
    result = run(track("A"), trains=[east("P"), east("Q")], headway=3)
    assert [stay(result, train, "A") for train in "PQ"] == [[0, 10, 13], [13, 23, 26]]


def test_the_tail_clears_a_train_s_length_after_the_head_and_then_the_headway_starts():
    result = run(km("A", 10), km("B", 5, speed_kmh=30), trains=[east("P"), east("Q")], train_class=LONG, headway=2)
    # 1,500 m at 30 km/h take 3 minutes.
    assert stay(result, "P", "A") == [0, 10, 15]
    assert stay(result, "P", "B") == [10, 20, 25]
    assert stay(result, "Q", "A")[0] == 15


def test_a_train_longer_than_its_siding_blocks_the_section_behind():
    sections = km("A", 10), km("L", 1, kind="siding"), km("B", 10)
    result = run(*sections, trains=[east("P", stops={"L": 20}), east("Q")], train_class=LONG)
    assert stay(result, "P", "A") == [0, 10, 31.5]
    assert stay(result, "Q", "A")[0] == 31.5


def test_a_breakdown_keeps_the_tail_where_it_is():
    breakdown = {"train": "P", "at": 11, "duration": 30}
    result = run(km("A", 10), km("B", 10), trains=[east("P"), east("Q")], train_class=LONG, breakdowns=[breakdown])
    assert stay(result, "P", "A") == [0, 10, 41.5]
    assert stay(result, "Q", "A")[0] == 41.5


def test_a_waiting_train_holds_its_track_and_a_chain_moves_in_one_instant():
    closure = {"section": "C", "from": 0, "to": 50}
    result = run(track("A"), track("B"), track("C"), trains=[east(name) for name in "PQR"], closures=[closure])
    assert (stay(result, "P", "B"), stay(result, "Q", "A")) == ([10, 50, 50], [10, 50, 50])
    assert by_train(result, "arrive") == {"P": 60, "Q": 70, "R": 80}


def test_only_the_train_that_stood_pays_the_stop_penalty():
    result = run(
        track("A"), siding("L"), track("B", 20), trains=[east("E"), west("W")], train_class={"stop_penalty": 3}
    )
    assert result.delays[["train", "duration", "cause", "by"]].values.tolist() == [
        ["E", 8, "meet", "W"],
        ["E", 3, "restart", "W"],
    ]


def test_the_stop_penalty_is_paid_after_a_wait_at_the_origin_but_not_for_a_planned_stop():
    trains = [east("P", stops={"B": 5}), east("Q", to="A")]
    assert by_train(run(track("A"), track("B"), trains=trains, train_class={"stop_penalty": 3}), "delay") == {
        "P": 0,
        "Q": 13,
    }


def test_a_no_wait_train_takes_its_wait_at_the_origin():
    trains = [west("W"), east("X", 1, **{"class": "express"})]
    result = run(track("A"), siding("L"), track("B", 20), trains=trains, classes={"express": {"no_wait": True}})
    # W leaves B at 20, and X needs 12 to get there. It may take one tick more to come second in that instant.
    assert [stay(result, "X", section)[0] for section in "ALB"] == [8, 18, 20]
    assert by_train(result, "delay") == {"W": 0, "X": 7}


def test_a_no_wait_train_starts_so_as_to_miss_a_closure():
    closure = {"section": "B", "from": 5, "to": 45}
    result = run(track("A"), track("B"), trains=[east("X")], train_class={"no_wait": True}, closures=[closure])
    assert stay(result, "X", "A") == [35, 45, 45]


@pytest.mark.parametrize(
    ("stop", "leaves"), [(5, 17), ({"dwell": 5, "depart": 30}, 30), ({"dwell": 5, "depart": 14}, 17)]
)
def test_a_stop_lasts_for_its_dwell_and_until_its_departure(stop, leaves):
    result = run(track("A"), siding("L"), trains=[east("T", stops={"L": stop})])
    assert result.trains[["arrive", "delay"]].values.tolist() == [[leaves, 0]]


def test_a_series_shifts_its_stops_and_due_times():
    result = run(track("A"), siding("L"), trains=[east("T", due=25, every=60, count=2, stops={"L": {"depart": 30}})])
    assert result.trains[["train", "arrive", "lateness"]].values.tolist() == [["T-1", 30, 5], ["T-2", 90, 5]]


@pytest.mark.parametrize(("start", "end", "delay"), [(1, 50, 0), (0, 50, 50)])
def test_a_closure_keeps_trains_out_but_lets_one_leave(start, end, delay):
    result = run(track("A"), trains=[east("T")], closures=[{"section": "A", "from": start, "to": end}])
    assert result.summary["total_delay"] == delay


def test_closing_one_track_leaves_the_other():
    closure = {"section": "L", "track": 1, "from": 0, "to": 100}
    result = run(siding("L", 10), trains=[east("P"), east("Q")], closures=[closure])
    assert [stay(result, train, "L", ("track", "enter")) for train in "PQ"] == [[2, 0], [2, 10]]


def test_tracks_tied_to_a_direction_are_never_borrowed():
    double = track("A", tracks=[{"direction": "backward"}, {"direction": "forward"}])
    result = run(double, trains=[east("P"), east("Q"), west("W", 12)])
    assert [stay(result, train, "A", ("track", "enter")) for train in "PQW"] == [[2, 0], [2, 10], [1, 12]]


def test_each_train_takes_the_shortest_track_that_it_fits():
    loop = siding("L", tracks=[{"length_m": 2000}, {"length_m": 600}])
    trains = [east("Short", **{"class": "short"}), west("Long", 1)]
    classes = {"short": {"length_m": 500, "speed_kmh": 60}}
    result = run(km("A", 10), loop, km("B", 10), trains=trains, train_class=LONG, classes=classes)
    assert [stay(result, train, "L", ("track",)) for train in ("Long", "Short")] == [[1], [2]]


@pytest.mark.parametrize("no_wait", [False, True])
def test_a_train_waits_for_its_connection(no_wait):
    connection = {"from": "F", "to": "T", "at": "L", "time": 4}
    trains = [east("T", **{"class": "onward"}), west("F", 5, to="L")]
    sections = track("A"), siding("L"), track("B", 20)
    result = run(*sections, trains=trains, connections=[connection], classes={"onward": {"no_wait": no_wait}})
    # F has run L at 5 + 20 + 2.
    assert stay(result, "T", "B")[0] == 31
    assert result.delays[["train", "duration", "cause", "by"]].values.tolist() == [["T", 19, "connection", "F"]]


def test_connections_that_wait_for_each_other_are_refused():
    connections = [{"from": "E", "to": "W", "at": "East"}, {"from": "W", "to": "E", "at": "West"}]
    with pytest.raises(meetpass.InputError, match=r"W waits for E .* E waits for W"):
        run(track("A"), trains=[east("E"), west("W")], connections=connections)


def test_weights_multiply_delay_and_lateness():
    summary = run(track("A"), trains=[east("P"), east("Q", due=17)], train_class={"weight": 4}).summary
    assert [summary[key] for key in ("total_delay", "weighted_delay", "objective", "makespan")] == [10, 40, 12, 20]
