"""Trains with right of way keep the main line, and the others keep clear of them without starving."""

import meetpass
import pytest
from meetpass.scenarios.generating import made_up_railway
from meetpass.scenarios.load import examples
from railways import CASES, RULES, Capricious, by_train, east, line, siding, track, west
from ruamel.yaml import YAML

LOADED = {"class": "loaded"}


def case():
    return YAML(typ="safe").load(CASES / "haul" / "right-of-way.yaml")


def two_loops(*trains, **rest):
    sections = track("A", 30), siding("One", 0), track("B", 30), siding("Two", 0), track("C", 30)
    return line(*sections, trains=list(trains), classes={"loaded": {"right_of_way": True}}, **rest)


def last_come_first_served(request, railway):
    return -request.since


class InOrder:
    def decide(self, railway, requests):
        return requests


@pytest.mark.parametrize("dispatcher", [*RULES, "rollout", last_come_first_served, InOrder])
def test_the_empty_train_waits_in_the_loop_and_the_loaded_one_runs_through(dispatcher):
    result = meetpass.run(case(), dispatcher)
    tracks = result.movements[result.movements["section"] == "One"]
    assert by_train(result, "delay") == {"Empty": 50, "Loaded": 0}
    assert dict(zip(tracks["train"], tracks["track"], strict=True)) == {"Empty": 2, "Loaded": 1}
    assert set(result.delays["cause"]) == {"meet"}
    assert not result.summary["warnings"]


def test_without_it_the_loaded_train_stops():
    tree = case()
    tree["classes"]["loaded"] = {}
    assert by_train(meetpass.run(tree), "delay") == {"Empty": 0, "Loaded": 10}


def test_a_train_that_can_be_clear_in_time_goes_on():
    # It is in Two at 60, and the loaded train comes there at 65.
    assert by_train(meetpass.run(two_loops(east("Empty"), west("Loaded", 35, **LOADED))), "delay") == {
        "Empty": 5,
        "Loaded": 0,
    }


def test_a_train_does_not_wait_for_one_that_is_known_to_be_broken_down():
    # From 25 it is known that the loaded train will not be at Two before 150. The other is there at 60.
    breakdown = {"train": "Loaded", "at": 25, "duration": 100}
    result = meetpass.run(two_loops(east("Empty"), west("Loaded", 20, **LOADED), breakdowns=[breakdown]))
    moves = result.movements.set_index(["train", "section"])
    assert moves.loc[("Empty", "B"), "enter"] == 30
    assert by_train(result, "delay") == {"Empty": 90, "Loaded": 100}


def test_a_breakdown_that_is_yet_to_come_is_not_foreseen():
    breakdown = {"train": "Loaded", "at": 40, "duration": 100}
    result = meetpass.run(two_loops(east("Empty"), west("Loaded", 20, **LOADED), breakdowns=[breakdown]))
    assert result.movements.set_index(["train", "section"]).loc[("Empty", "B"), "enter"] == 40


@pytest.mark.parametrize("streams", [[west], [east], [east, west]], ids=["against it", "with it", "both ways"])
def test_a_train_s_wait_does_not_grow_with_the_stream_that_has_the_right(streams):
    def arrival(count):
        trains = [way(way.__name__, every=31, count=count, **LOADED) for way in streams]
        return by_train(meetpass.run(two_loops(*trains, east("Lone", 45))), "arrive")["Lone"]

    assert arrival(60) == arrival(120) < 60 * 31


def test_where_all_have_the_right_they_run_as_if_none_had():
    tree = made_up_railway(5, load=0.9, pairs=20)
    plain = by_train(meetpass.run(tree), "arrive")
    for train_class in tree["classes"].values():
        train_class["right_of_way"] = True
    assert by_train(meetpass.run(tree), "arrive") == plain


@pytest.mark.parametrize("branches", [0, 2])
def test_an_overloaded_line_does_not_jam(branches):
    tree = made_up_railway(8, branches, load=3, pairs=10)
    tree["classes"]["loaded"]["right_of_way"] = True
    for dispatcher in "fcfs", Capricious(0):
        assert meetpass.check(tree, meetpass.run(tree, dispatcher)) == []


def test_on_the_sishen_line_a_loaded_train_stops_for_at_most_one_meet_a_trip():
    def meets_a_trip(tree):
        record = meetpass.run(tree).internal.record
        trains = record.problem.trains
        stops = {(delay.train, delay.operation) for delay in record.delays if delay.cause == "meet"}
        loaded = sum(trains[train].operations[number].train_class == "loaded" for train, number in stops)
        return loaded / sum(train.fleet is not None for train in trains)

    tree = YAML(typ="safe").load(examples()["sishen"])
    tree["fleets"][0]["periods"] = 2
    for train in tree["trains"]:
        train["count"] = 14
    assert meets_a_trip(tree) > 4
    tree["classes"]["loaded"]["right_of_way"] = True
    assert meets_a_trip(tree) <= 1


def test_a_study_keeps_to_it():
    study = meetpass.compare(case(), dispatchers=["fcfs", "priority"], measure="total_delay", workers=1)
    assert set(study.tables["replications"]["total_delay"]) == {50}


def test_whatever_follows_a_plan_says_that_it_does_not_keep_to_it():
    tree = case()
    results = [meetpass.run(tree, name) for name in ("plan", "rolling", "hindsight")]
    results += [
        meetpass.start(tree).finish("rolling"),
        meetpass.solve(tree, iterations=10, workers=1),
        meetpass.compare(tree, dispatchers=["fcfs", "rolling"], workers=1),
    ]
    for result in results:
        assert sum("does not keep to 'right_of_way'" in warning for warning in result.summary["warnings"]) == 1
