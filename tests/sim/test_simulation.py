"""The engine from inside: sections as resources, other processes, and stopping early."""

import meetpass
from meetpass.dispatch.problem import NEVER
from meetpass.scenarios.disturbances.draws import Draws
from meetpass.scenarios.policies import DispatcherSpec
from meetpass.sim.engine import Simulation
from railways import east, line, siding, track, west

MINUTE = 6000


def in_simpy(*trains, dispatcher="fcfs"):
    scenario = meetpass.load(line(track("A"), siding("Loop"), track("B"), trains=list(trains)))
    run = Simulation(Draws(scenario))
    clock = run.simpy_clock()
    run.begin(DispatcherSpec.of(dispatcher, scenario).build(scenario), "dispatcher")
    return run, clock


def arrivals(record):
    trains = record.problem.trains
    return {trains[n].name: time / MINUTE for time, n, step in record.events if step == trains[n].exit}


def test_trains_that_ask_in_one_instant_are_put_to_the_dispatcher_together():
    asked = []

    class Listening:
        def decide(self, railway, requests):
            asked.append([request.name for request in requests])
            return requests

    meetpass.run(line(track("A"), trains=[east("E"), west("W")]), Listening)
    assert asked[0] == ["E", "W"]


def test_a_stopped_run_has_a_train_queued_for_one_section_while_it_holds_another_and_can_go_on():
    run, clock = in_simpy(east("E"), west("W", 5))
    clock.run(14 * MINUTE)
    record, sections = run.record(), clock.sections.named
    assert [(claim.train, claim.proc.target is claim) for claim in sections["B"].queue] == [("E", True)]
    assert (sections["Loop"].users, sections["B"].users) == ([("E",)], [("W",)])
    assert (arrivals(record), sum(row.duration for row in record.delays)) == ({}, 2 * MINUTE)
    clock.run(NEVER)
    assert arrivals(run.record()) == {"E": 25, "W": 27}
    assert sum(row.duration for row in run.record().delays) == 3 * MINUTE


def test_an_endless_process_runs_beside_the_trains_and_ends_with_them():
    (run, clock), seen = in_simpy(east("E")), []

    def watch():
        while True:
            yield clock.env.timeout(7 * MINUTE)
            seen.append(clock.sections.named["A"].users)

    clock.env.process(watch())
    clock.run(NEVER)
    assert arrivals(run.record()) == {"E": 22}
    assert seen == [[("E",)], [], []]
