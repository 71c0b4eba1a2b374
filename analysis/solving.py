"""Plan an input: the best conflict-free plan that the time allows."""

import math
import os
import time
from collections.abc import Callable
from typing import Any, get_args

from ..dispatch.checker import violations
from ..dispatch.dispatchers.rules import ReadyDispatcher
from ..dispatch.guard.safety import Safety
from ..dispatch.lookahead.fixed import FixedPlan
from ..dispatch.plan import Plan, evaluate
from ..dispatch.problem import NEVER, Objective, Problem
from ..dispatch.search.budget import Budget
from ..dispatch.search.catalogue import NAMES
from ..dispatch.search.method import RefusedError
from ..dispatch.search.planner import Outcome, Planner
from ..scenarios.disturbances.draws import Draws
from ..scenarios.errors import InputError, suggestion
from ..scenarios.load import Source, load
from ..scenarios.policies import DispatcherSpec, right_of_way_left_out
from ..scenarios.railway_alone import for_planning, left_out_of_plans
from ..scenarios.scenario import Scenario
from ..sim.record.record import Record
from ..sim.replay import record_of
from ..sim.runs import simulate
from ..sim.start import certain_deadlock, no_way_found
from .checking.verdict import usable_plan
from .machine import worker_count
from .result import Result

DEFAULT_SECONDS = 10
_FINISHING_SECONDS_AN_OPERATION = 3e-5


class NoPlanError(RuntimeError):
    """There is no plan to give. `infeasible` is true if none exists, and false if none was found in time."""

    def __init__(self, message: str, infeasible: bool) -> None:
        super().__init__(message)
        self.infeasible = infeasible


def solve(
    source: Source | Scenario,
    method: str = "auto",
    *,
    objective: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int | None = None,
    seed: int = 0,
    swap: bool = False,
    buffers: str | None = None,
    start: str | os.PathLike[str] | Result | None = None,
    target: float | None = None,
    progress: Callable[[float, float, float], None] | None = None,
) -> Result:
    """Plan the input undisturbed, or raise NoPlanError. Ctrl-C ends the search and returns its best plan.

    It stops after `time_limit` seconds (10 by default), at an objective of `target` or less, or once the plan is
    proved optimal. With `iterations` and no time limit, the same seed and workers give the same plan.
    `swap` and `buffers` are for job shops. `start` is a plan to improve.
    `progress` is called with the seconds so far, the objective and the bound.
    """
    began = time.monotonic()
    whole = load(source)
    whole.refuse_processes("a plan")
    scenario = for_planning(whole).with_swaps(swap).with_buffers(buffers)
    problem = scenario.problem
    goal: Any = objective or problem.objective
    _check_options(method, goal, time_limit, iterations)
    workers = worker_count(workers)
    if scenario.network and (certain := certain_deadlock(problem, _doubtful(problem))):
        raise NoPlanError(f"{scenario.name} is infeasible. {certain}", True)
    seconds = DEFAULT_SECONDS if time_limit is None and iterations is None else time_limit
    reserve = _FINISHING_SECONDS_AN_OPERATION * sum(len(train.operations) for train in problem.trains)
    reserve = min(reserve + time.monotonic() - began, (seconds or 0) * 0.8)
    first = None if start is None else usable_plan(scenario, start)
    has_endless = any(closure.when.is_endless for closure in problem.closures)
    until = max(problem.horizon, 2 * _end_of(first)) if has_endless else NEVER
    while True:
        budget = Budget(seconds, iterations, reserve=reserve)
        written_out = problem.with_closures_between(0, until) if has_endless else problem
        planner = Planner(written_out, goal, budget, progress and (lambda now: progress(*now)))
        try:
            outcome = planner.solve(method, workers, seed, first, target)
        except RefusedError as error:
            raise InputError(f"{scenario.name}: {error}") from None
        if _end_of(outcome.plan) < until or not violations(problem, outcome.plan or Plan([])):
            break
        # The plan has outlasted the closures that the planner was told of.
        until = 4 * _end_of(outcome.plan)
    if outcome.plan is None:
        raise _no_plan(scenario, outcome.proved, budget.is_over())
    plan = outcome.plan
    if problem.has_motion or scenario.has_crews:
        record, outcome = _driven(scenario, goal, outcome, first)
        plan = record.plan
    else:
        record = record_of(scenario, plan)
    if not record.recrews and (faults := violations(problem, plan)):
        raise AssertionError(f"The planner's plan breaks a rule, which is a fault in Meetpass: {faults[0]}")
    warnings = [
        f"The planner leaves time to spare for {' and for '.join(problem.cautions)}, so a better plan may exist; "
        "'run --dispatcher rolling' uses the exact times."
    ] * (bool(problem.cautions) and not outcome.proved)
    if warnings and problem.has_motion:
        warnings = [
            "The planner chose the order of trains from rough times, and the times given are those of physics in that "
            "order; a better plan may exist, so compare it with 'run --dispatcher rolling'."
        ]
    if record.recrews:
        warnings.append(
            "The planner does not know the crews' hours. The times given keep to them, in the order of trains that it "
            "chose, so a better plan may exist."
        )
    warnings += left_out_of_plans(whole) + right_of_way_left_out(whole, "The planner")
    settings = {
        "objective_name": goal,
        "bound": outcome.bound if outcome.bound % 1 or problem.ticks_per_unit > 1 else int(outcome.bound),
        "optimal": outcome.proved,
        "method": method,
        "seed": seed,
        "workers": workers,
        "time_limit": seconds,
        "iterations": iterations,
        "target": target,
        "swap": swap,
        "interrupted": outcome.interrupted,
        "disturbed": False,
    } | ({} if buffers is None else {"buffers": str(buffers)})
    return Result(scenario, record, settings, outcome.history, warnings)


def _end_of(plan: Plan | None) -> int:
    return max((event.time for event in plan.events), default=0) if plan else 0


def _driven(scenario: Scenario, goal: Objective, outcome: Outcome, start: Plan | None) -> tuple[Record, Outcome]:
    """The plan's order of trains, run by physics and with the crews' hours. The planner's times are rougher, so the
    plan that it began with, or no plan at all, may turn out better."""
    problem = scenario.problem
    dispatchers: list[ReadyDispatcher] = [FixedPlan(plan, objective=goal) for plan in (outcome.plan, start) if plan]
    dispatchers.append(DispatcherSpec.of("fcfs", scenario).build(scenario))
    finished = [record for dispatcher in dispatchers if not (record := simulate(Draws(scenario), dispatcher)).stuck]
    if not finished:
        raise _no_plan(scenario, False, False)

    def rank(record: Record) -> tuple[bool, float]:
        # By physics, a no-wait train may catch up with a train that the rough times kept well ahead of it.
        breaks_a_rule = not record.recrews and bool(violations(problem, record.plan))
        return breaks_a_rule, evaluate(problem, record.plan, goal)

    record = min(finished, key=rank)
    record.decision_seconds.clear()
    value = evaluate(problem, record.plan, goal)
    history = [*outcome.history, *(last._replace(objective=value) for last in outcome.history[-1:])]
    return record, outcome._replace(bound=min(value, outcome.bound), proved=value <= outcome.bound, history=history)


def _doubtful(problem: Problem) -> list[int]:
    """The trains on the line for which the guard finds no way out."""
    safety = Safety(problem) if problem.on_line() else None
    return [] if safety is None or safety.start(dict.fromkeys(problem.on_line(), 0)) else safety.culprits()


def _no_plan(scenario: Scenario, proved: bool, out_of_time: bool) -> NoPlanError:
    if proved:
        return NoPlanError(f"{scenario.name} is infeasible: no plan can meet all of its rules.", True)
    if out_of_time:
        return NoPlanError(f"No plan for {scenario.name} was found in time. One may exist; allow more time.", False)
    doubtful = _doubtful(scenario.problem)
    why = no_way_found(scenario.problem, doubtful) if doubtful else "One may exist; another method may find it."
    return NoPlanError(f"No plan for {scenario.name} was found, and more time would not help this search. {why}", False)


def _check_options(method: str, objective: str, seconds: float | None, iterations: int | None) -> None:
    for kind, name, known in (("method", method, NAMES), ("objective", objective, get_args(Objective))):
        if name not in known:
            raise InputError(f"unknown {kind} '{name}'. {suggestion(name, known)}")
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"the time limit is {seconds}. Give a number of seconds above 0.")
    if iterations is not None and iterations < 0:
        raise InputError(f"the number of iterations is {iterations}. Give 0 or more.")
