"""Made-up railways end without a deadlock or a violation, and no train starves."""

import meetpass
import pytest
from batches import quick_and_release
from meetpass.scenarios.generating import made_up_railway
from operated import operated_railway
from oracle import run_and_judge
from railways import RULES, Capricious, any_railway, by_train, east, line, random_railway, siding, track, west


@pytest.mark.parametrize("seeds", quick_and_release(0, 50, 300), ids=str)
def test_a_dispatcher_that_decides_at_random_does_no_harm(seeds):
    for seed in seeds:
        assert run_and_judge(random_railway(seed), Capricious(seed), seed) == [], seed


@pytest.mark.parametrize("rule", RULES)
def test_no_rule_does_harm(rule):
    first = 1000 + 25 * RULES.index(rule)
    for seed in range(first, first + 25):
        assert run_and_judge(random_railway(seed), rule, seed) == [], seed


@pytest.mark.parametrize("seeds", quick_and_release(200, 206, 300), ids=str)
def test_the_planner_finishes_every_train(seeds):
    for seed in seeds:
        scenario = meetpass.load(any_railway(seed))
        if not scenario.chooses_trips:
            plan = meetpass.solve(scenario, workers=1, iterations=60, seed=seed)
            assert meetpass.check(scenario, plan) == [], seed


@pytest.mark.slow
def test_an_order_of_trains_in_which_physics_stops_a_no_wait_train_is_not_taken():
    scenario = meetpass.load(any_railway(3035))
    assert meetpass.check(scenario, meetpass.solve(scenario, workers=1, iterations=60, seed=3035)) == []


def test_a_feeder_is_kept_when_the_order_of_insertion_puts_it_after_the_train_that_waits_for_it():
    fleet = {"name": "F", "size": 2, "base": "West", "dump": "West", "empty": "c", "loaded": "c", "load": 20}
    fleet |= {"unload": 60, "payload_t": 5000, "mines": {"East": 5}}
    tree = line(
        track("A"), siding("L", 1), track("B"), trains=[east("Feed", 60, to="L"), west("Take")], classes={"c": {}},
        fleets=[fleet], connections=[{"from": "Feed", "to": "Take", "at": "L"}],
    )  # fmt: skip
    plan = meetpass.solve(tree, workers=1, iterations=200)
    assert (plan.summary["finished"], meetpass.check(tree, plan)) == (7, [])


@pytest.mark.parametrize("seed", [2804, 5453], ids=["where a booked train ends", "tracks that differ in time"])
def test_hard_railways_with_no_wait_trains_finish(seed):
    assert run_and_judge(any_railway(seed), Capricious(seed), seed) == []


@pytest.mark.parametrize("others", [0, 4])
def test_a_no_wait_train_gets_away_on_a_long_line_with_slow_turnouts(others):
    tree = made_up_railway(100, load=0.2, pairs=4)
    express = {"name": "X", "class": "x", "from": "Port", "to": "Mine-A", "depart": 900}
    tree["network"]["turnout_kmh"] = 25
    tree["classes"] = tree["classes"] | {"x": {"speed_kmh": 60, "length_m": 1200, "no_wait": True}}
    tree["trains"], tree["disturbances"] = [*tree["trains"] * bool(others), express], []
    # The others can wait in the sidings, so at worst it lets each of them clear one gap of 20 km.
    assert by_train(meetpass.run(tree), "delay")["X"] <= 2 * others * 25


PLAIN = [track("A"), track("B"), track("C")]
LOOPS = [track("A"), siding("L", length_m=1000), track("B"), siding("M", length_m=1000), track("C")]


@pytest.mark.parametrize("sections", [PLAIN, LOOPS], ids=["plain", "sidings"])
@pytest.mark.parametrize("both_ways", [False, True])
@pytest.mark.parametrize("kind", [{}, {"length_m": 1500, "speed_kmh": 60}, {"no_wait": True}], ids=str)
def test_under_fcfs_a_train_s_wait_does_not_grow_with_the_stream(sections, both_ways, kind):
    def arrival(count):
        streams = [east("E", every=9, count=count), *[west("W", 1, every=9, count=count)] * both_ways]
        trains = [*streams, west("Lone", 25, **{"class": "lone"})]
        return by_train(meetpass.run(line(*sections, trains=trains, classes={"lone": kind})), "arrive")["Lone"]

    assert arrival(40) == arrival(80) < 40 * 9


def test_under_fcfs_a_branch_train_gets_across_two_streams():
    def arrival(count):
        trains = [
            east("E", every=9, count=count),
            west("W", every=9, count=count),
            east("Lone", 25, **{"from": "Yard"}),
        ]
        scenario = line(*LOOPS, trains=trains)
        scenario["network"]["lines"]["branch"] = [{"name": "Yard", "kind": "terminal"}, track("Spur"), "L"]
        return by_train(meetpass.run(scenario), "arrive")["Lone"]

    assert arrival(40) == arrival(80) < 40 * 9


@pytest.mark.parametrize("seeds", quick_and_release(0, 8, 40), ids=str)
def test_right_of_way_a_calendar_crews_and_services_do_no_harm_together(seeds):
    for seed in seeds:
        assert run_and_judge(operated_railway(seed), Capricious(seed), seed) == [], seed
