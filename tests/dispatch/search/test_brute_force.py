"""Every method against the optimum found by trying every route and every order."""

import pytest
from meetpass.dispatch.problem import Cost, Operation, Problem, Resource, Train, Use
from meetpass.dispatch.search.method import RefusedError
from planning import planned
from small_problems import brute_force_case

pytestmark = pytest.mark.slow

# 397 once drew a false proof: a stay was stretched back over an operation that another route also leaves.
SEEDS = [*range(120), 397]


def outcomes(method):
    for seed in SEEDS:
        problem, objective, best = brute_force_case(seed)
        try:
            value, outcome = planned(problem, method, 400, objective, seed)
        except RefusedError:
            assert method == "anneal" and any(op.no_wait for train in problem.trains for op in train.operations)
        else:
            yield seed, outcome, value, best


def test_conflict_search_finds_every_optimum_and_proves_most():
    found = list(outcomes("conflict"))
    assert [seed for seed, _, value, best in found if value != best] == []
    assert sum(outcome.proved for _, outcome, _, _ in found) > len(SEEDS) / 2
    assert any(outcome.proved and best is None for _, outcome, _, best in found)
    assert all(outcome.bound <= best for _, outcome, _, best in found if best is not None)


@pytest.mark.parametrize(("method", "share"), [("tabu", 0.9), ("insert", 0.9), ("anneal", 0.9), ("sequence", 0.8)])
def test_the_heuristics_find_most_optima_and_claim_nothing_false(method, share):
    """`sequence` never holds a train for one later in its order, so some optima are out of its reach."""
    found = list(outcomes(method))
    for seed, outcome, value, best in found:
        assert (value is None) == (best is None), seed
        assert best is None or outcome.bound <= best <= value, seed
        assert value == best or not outcome.proved, seed
    assert sum(value == best for _, _, value, best in found) >= share * len(found) > 50


def test_an_exit_keeps_its_track_for_good():
    parked = Train("parked", (Operation(0, (1,), (Use(1),)), Operation(0, (), (Use(0),))), costs=(Cost(1, 0, 1),))
    on_line = Train("on line", (Operation(10, (1,), (Use(0),), latest=0), Operation(0, ())))
    value, outcome = planned(Problem((parked, on_line), (Resource("end"), Resource("start"))), "conflict", 100)
    assert (value, outcome.proved) == (10, True)
