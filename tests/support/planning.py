"""Run one method of the planner on a problem, and check its plan."""

from meetpass.dispatch.checker import violations
from meetpass.dispatch.plan import evaluate
from meetpass.dispatch.search.budget import Budget
from meetpass.dispatch.search.planner import Planner


def planned(problem, method, moves, objective=None, seed=0, target=None):
    """The plan's value, or None without a plan, and the outcome."""
    objective = objective or problem.objective
    outcome = Planner(problem, objective, Budget(moves=moves)).solve(method, 1, seed, target=target)
    if outcome.plan is None:
        return None, outcome
    assert violations(problem, outcome.plan) == []
    return evaluate(problem, outcome.plan, objective), outcome
