"""Paths for no-wait trains are kept to, and the work of booking them does not grow with the run."""

import meetpass
import numpy as np
import pytest
from meetpass.dispatch.dispatchers.rules import BuiltInRule
from meetpass.scenarios.disturbances.draws import Draws
from meetpass.sim.bookings.host import Bookings
from meetpass.sim.runs import simulate
from railways import CASES
from ruamel.yaml import YAML


def ore_line(trips):
    tree = YAML(typ="safe").load(CASES / "haul" / "no-wait-slow.yaml")
    tree["fleets"][0]["mines"]["Erts"] = trips
    return tree


def test_a_loaded_train_waits_only_at_the_mine():
    result = meetpass.run(tree := ore_line(30))
    record = result.internal.record
    waits = [
        record.problem.trains[delay.train].operations[delay.operation]
        for delay in record.delays
        if delay.cause in ("meet", "following", "hold")
    ]
    assert waits
    assert not any(operation.no_wait for operation in waits)
    assert meetpass.check(tree, result) == []


@pytest.mark.parametrize("trips", [30, 200])
def test_a_booking_is_tried_less_often_than_trains_move(trips, monkeypatch):
    tries, book = [], Bookings.book
    monkeypatch.setattr(Bookings, "book", lambda *given: tries.append(0) or book(*given))
    tree = ore_line(trips) | {
        "disturbances": [{"kind": "running_time", "per": "train", "factor": {"min": 0.97, "max": 1.15}}]
    }
    record = simulate(Draws(meetpass.load(tree)), BuiltInRule("fcfs"))
    assert not record.stuck
    assert trips < len(tries) < len(record.log.moves)


def test_a_fork_keeps_the_bookings_and_does_not_share_them():
    live = meetpass.start(ore_line(8))
    live.advance(2000)
    whole, fork = meetpass.run(ore_line(8)), live.fork()
    for run in fork, live:
        assert np.array_equal(run.finish().movements["enter"], whole.movements["enter"])
