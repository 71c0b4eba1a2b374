"""`exact` and `vns` against brute force, published optima and the simulator."""

import math

import meetpass
import pytest
from displib import ABSENT, DATA, DISPLIB
from meetpass.dispatch.search.budget import Budget
from meetpass.dispatch.search.exact import method as exact
from meetpass.dispatch.search.insert.method import Insertion
from meetpass.dispatch.search.method import Task
from planning import planned
from railways import CASES, east, line, siding, three_short_trips_and_a_long_one, track, west
from shops import problem_of, random_shop
from small_problems import brute_force_case, optimum

pytestmark = pytest.mark.slow

needs_data = pytest.mark.skipif(bool(ABSENT), reason=ABSENT)


def test_exact_proves_every_small_optimum_and_every_infeasibility():
    cases = [brute_force_case(seed) for seed in range(100)]
    for seed, (problem, objective, best) in enumerate(cases):
        value, outcome = planned(problem, "exact", 5000, objective)
        assert (value, outcome.proved) == (best, True), seed
    assert any(best is None for *_, best in cases)


def test_vns_finds_small_optima_and_claims_nothing_false():
    for seed in range(25):
        problem, objective, best = brute_force_case(seed)
        value, outcome = planned(problem, "vns", 300, objective, target=best)
        assert value == best, seed
        assert best is None or outcome.bound <= best, seed


def test_vns_solves_a_shop_that_one_job_at_a_time_cannot():
    problem = random_shop(3, 4, 4)
    assert planned(problem, "insert", 0)[0] > (best := optimum(problem, "makespan"))
    assert planned(problem, "vns", 2000, target=best)[0] == best


@needs_data
@pytest.mark.parametrize(("swap", "best"), [(True, 664), (False, 732)])
def test_la05_is_proved(swap, best):
    value, outcome = planned(problem_of((DATA / "lawrence" / "la05").read_text(), swap), "exact", 60_000)
    assert (value, outcome.bound, outcome.proved) == (best, best, True)


@needs_data
@pytest.mark.parametrize("number", [1, 2])
def test_the_infeasible_problems_of_displib_are_proved_so(number):
    with pytest.raises(meetpass.NoPlanError, match="infeasible"):
        meetpass.solve(DISPLIB / "tiny" / f"displib_testinstances_infeasible{number}.json", "exact")


def test_a_stop_penalty_is_paid_where_it_takes_the_place_of_a_wait():
    # Waiting 3 in the loop, East would lose 3 + 4. Held for one tick at its origin, it loses the 4 and runs through.
    trains = [east("E", **{"class": "c"}), west("W", 5, **{"class": "c"})]
    scenario = line(
        track("A", 10), siding("Loop", 2), track("B", 10), trains=trains, classes={"c": {"stop_penalty": 4}}
    )
    plan = meetpass.solve(scenario, "exact", iterations=5000, workers=1)
    assert (plan.summary["objective"], plan.summary["optimal"]) == (round(4 + 1 / 6000, 6), True)
    assert meetpass.run(scenario, plan=plan).trains.equals(plan.trains)


def test_with_fleets_only_one_allotment_is_searched_so_nothing_is_claimed():
    # Taken as they come, the long trip starts only at 20 and ends at 80. Taken first, it would end at 60.
    task = Task(meetpass.load(three_short_trips_and_a_long_one()).problem, "makespan")
    search = exact.Exact(task, 0)
    search.take(Insertion(task, 0).first_timetable())
    search.spend(Budget(moves=5000), 0, 1, (0, 1), 0)
    assert (search.best.value / 6000, search.bound) == (80, -math.inf)


def test_refusals_say_why(monkeypatch):
    monkeypatch.setattr(exact, "MOST_PAIRS", 100)
    with pytest.raises(meetpass.InputError, match="1,260 pairs of operations share a track, and its limit is 100"):
        meetpass.solve("liu", "exact")
    monkeypatch.setattr(exact, "find_spec", lambda name: None)
    with pytest.raises(meetpass.InputError, match=r"pip install 'meetpass\[exact\]'"):
        meetpass.solve(CASES / "meet.yaml", "vns")
