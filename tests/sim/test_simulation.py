"""The engine from inside: sections as resources, other processes, trains added on the way, and stopping early."""

from dataclasses import replace

import meetpass
import pytest
import simpy
from meetpass.dispatch.checker import violations
from meetpass.dispatch.state import State
from meetpass.scenarios.disturbances.draws import Draws
from meetpass.scenarios.policies import Recipe
from meetpass.sim.control.bell import Bell
from meetpass.sim.control.waiting import WaitingList
from meetpass.sim.engine import Simulation
from meetpass.sim.sections import Sections
from railways import east, line, siding, track, west

MINUTE = 6000


def simulation(*trains, dispatcher="fcfs"):
    scenario = meetpass.load(line(track("A"), siding("Loop"), track("B"), trains=list(trains)))
    return Simulation(Draws(scenario), Recipe.of(dispatcher, scenario).build(scenario))


def arrivals(record):
    trains = record.problem.trains
    return {trains[n].name: time / MINUTE for time, n, step in record.events if step == trains[n].exit}


def test_a_claim_waits_until_it_is_cleared_and_the_track_is_then_held():
    state = State(meetpass.load(line(track("A"), trains=[east("E"), east("F")])).problem)
    env = simpy.Environment()
    section = Sections(env, state).named["A"]
    first, second = section.request(0), section.request(1)
    assert (section.capacity, section.put_queue, section.users) == (1, [first, second], [])
    section.clear(second, 2)
    assert (env.run(second), section.put_queue, section.users) == (2, [first], [1])
    section.release(1)
    assert section.users == []


def test_the_bell_is_answered_once_and_last_in_its_instant():
    env, order = simpy.Environment(), []
    bell = Bell(env, WaitingList(), lambda: order.append("decided"))
    bell.ring()
    bell.ring()
    env.timeout(0).callbacks.append(lambda _: order.append("asked"))
    env.run()
    assert order == ["asked", "decided"]


def test_a_stopped_run_has_a_train_queued_for_one_section_while_it_holds_another_and_can_go_on():
    run = simulation(east("E"), west("W", 5))
    record = run.run(until=14 * MINUTE)
    assert [claim.train for claim in run.sections.named["B"].put_queue] == [0]
    assert (run.sections.named["Loop"].users, run.sections.named["B"].users) == ([0], [1])
    assert (arrivals(record), sum(row.duration for row in record.delays)) == ({}, 2 * MINUTE)
    assert arrivals(run.run()) == {"E": 25, "W": 27}
    assert sum(row.duration for row in record.delays) == 3 * MINUTE


def test_an_endless_process_runs_beside_the_trains_and_ends_with_them():
    run, seen = simulation(east("E")), []

    def watch():
        while True:
            yield run.env.timeout(7 * MINUTE)
            seen.append(run.sections.named["A"].users)

    run.env.process(watch())
    assert arrivals(run.run()) == {"E": 22}
    assert seen == [[0], [], []]


@pytest.mark.parametrize("dispatcher", ["fcfs", "rolling"])
def test_trains_that_are_added_on_the_way_meet_the_others(dispatcher):
    run = simulation(east("E"), dispatcher=dispatcher)
    opposing = simulation(west("W")).state.problem.trains[0]

    def feed():
        for name, wait in (("W", 5), ("X", 73)):
            yield run.env.timeout(wait * MINUTE)
            yield from run.add(replace(opposing, name=name, release=int(run.env.now)))

    run.start(feed())
    record = run.run()
    assert arrivals(record) == {"E": 25, "W": 27, "X": 122}
    assert violations(record.problem, record.plan) == []
