"""Every method against the optimum found by trying every route and every order."""

from functools import cache

import pytest
from meetpass.dispatch.checker import violations
from meetpass.dispatch.plan import evaluate
from meetpass.dispatch.search.budget import Budget
from meetpass.dispatch.search.planner import Planner
from small_problems import optimum, random_problem

OBJECTIVES = ["lateness", "makespan", "lateness", "max-lateness", "late-trains"]
# 397 once drew a false proof: a stay was stretched back over an operation that another route also leaves.
SEEDS = [*range(120), 397]


@cache
def case(seed):
    problem, objective = random_problem(seed, swap=seed % 7 == 0), OBJECTIVES[seed % 5]
    return problem, objective, optimum(problem, objective)


def outcomes(method):
    for seed in SEEDS:
        problem, objective, best = case(seed)
        outcome = Planner(problem, objective, Budget(moves=400)).solve(method, 1, seed)
        if outcome.plan is not None:
            assert violations(problem, outcome.plan) == [], seed
        yield seed, outcome, outcome.plan and evaluate(problem, outcome.plan, objective), best


def test_conflict_search_finds_every_optimum_and_proves_most():
    found = list(outcomes("conflict"))
    assert [seed for seed, _, value, best in found if value != best] == []
    assert sum(outcome.proved for _, outcome, _, _ in found) > len(SEEDS) / 2
    assert any(outcome.proved and best is None for _, outcome, _, best in found)
    assert all(outcome.bound <= best for _, outcome, _, best in found if best is not None)


@pytest.mark.parametrize("method", ["tabu", "insert"])
def test_the_heuristics_find_most_optima_and_claim_nothing_false(method):
    found = list(outcomes(method))
    for seed, outcome, value, best in found:
        assert (value is None) == (best is None), seed
        assert best is None or outcome.bound <= best <= value, seed
        assert value == best or not outcome.proved, seed
    assert sum(value == best for _, _, value, best in found) >= 0.9 * len(SEEDS)
