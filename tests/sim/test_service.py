"""The periodic service of a consist."""

import pickle

import meetpass
import pytest
from batches import quick_and_release
from chains import random_chain, shuttle
from railways import CASES


def services(result):
    rows = result.idle.query("cause == 'service'")
    return list(zip(rows["consist"], rows["start"] / 60, rows["duration"] / 60, strict=True))


def test_a_consist_stands_after_every_so_many_trips_and_that_is_no_delay():
    tree = shuttle(mines={"Pit": 5}, service={"every_trips": 2, "for": "3h"})
    result = meetpass.run(tree)
    assert services(result) == [(1, 16, 3), (1, 35, 3)]
    assert (result.summary["makespan"], result.summary["total_delay"]) == (46 * 60, 0)
    assert meetpass.check(tree, result) == []


def test_a_plan_says_that_it_leaves_the_services_out():
    tree = shuttle(mines={"Pit": 3}, service={"every_trips": 2, "for": "3h"})
    plan = meetpass.solve(tree, iterations=3, workers=1)
    assert (plan.summary["makespan"], meetpass.check(tree, plan)) == (24 * 60, [])
    assert "leaves out: the consists' service" in plan.summary["warnings"][0]


def test_staggered_consists_are_due_in_turn():
    tree = shuttle(mines={"Pit": 8}, size=2, service={"every_trips": 4, "for": "1h", "staggered": True})
    # The second consist waits two hours for the loader on its first trip.
    assert services(meetpass.run(tree))[:2] == [(2, 18, 1), (1, 32, 1)]


def test_a_random_service_is_drawn_alike_under_each_dispatcher_and_survives_a_pickle():
    tree = shuttle(mines={"Pit": 6}, service={"every_trips": 1, "for": {"min": "1h", "max": "3h"}})
    times = [[hours for *_, hours in services(meetpass.run(tree, name, seed=4))] for name in ("fcfs", "spt")]
    assert times[0] == times[1] and len(set(times[0])) == 5 and all(1 <= hours <= 3 for hours in times[0])
    assert services(pickle.loads(pickle.dumps(meetpass.start(tree, seed=4))).finish()) == services(
        meetpass.run(tree, seed=4)
    )
    assert {hours for *_, hours in services(meetpass.run(tree, disturbed=False))} == {2}


@pytest.mark.parametrize("seeds", quick_and_release(0, 6, 60), ids=str)
def test_generated_chains_with_services_and_crews_are_sound_on_both_clocks(seeds):
    for seed in seeds:
        tree = random_chain(seed)
        tree["fleets"][0]["service"] = {"every_trips": 1 + seed % 3, "for": {"mean": 200}, "staggered": seed % 2 == 0}
        tree["classes"]["c"]["crew"] = {"duty": (45, 150, 400)[seed % 3], "relief": 40}
        scenario = meetpass.load(tree)
        result, live = meetpass.run(scenario, seed=seed), meetpass.start(scenario, seed=seed)
        assert meetpass.check(scenario, result) == [], seed
        live.advance(700)
        again = pickle.loads(pickle.dumps(live.fork())).finish()
        assert again.movements.equals(result.movements) and again.idle.equals(result.idle), seed


def test_throughput_books_the_loss_to_service():
    study = meetpass.throughput(CASES / "haul" / "service.yaml", workers=1)
    assert study.summary["tonnes_a_year"] == pytest.approx(14.6e6, rel=0.002)
    assert study.tables["losses"].set_index("cause")["tonnes_a_year"]["service"] == pytest.approx(7.3e6, rel=0.005)
