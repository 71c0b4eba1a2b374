"""Try a plan against first come, first served, where the planner's times are too rough to trust.

The planner keeps no-wait trains with time to spare, so its best plan can be worse than having none.
"""

from collections.abc import Iterable, Sequence
from copy import copy

from ...dispatch.dispatchers.protocol import Decision
from ...dispatch.dispatchers.rules import BuiltInRule, ReadyDispatcher
from ...dispatch.dispatchers.views import Context, Railway, Request
from ...dispatch.lookahead.following import PlanFollower
from ...dispatch.plan import Event
from ...scenarios.scenario import Scenario
from ..engine import Simulation
from ..record.cost import UnavoidableCost
from .rollout import seed_of


def needs_trials(scenario: Scenario) -> bool:
    return scenario.network is not None and scenario.problem.has_no_wait


class _OnePlan(PlanFollower):
    """It gives the plan up as soon as a train asks that is not in it."""

    def __init__(self, events: Sequence[Event], is_whole: bool) -> None:
        super().__init__()
        self._events, self.is_whole = events, is_whole

    def prepare(self, context: Context) -> None:
        super().prepare(context)
        self._follow(self._events)

    def decide(self, railway: Railway, requests: Sequence[Request]) -> Iterable[Decision]:
        if self.has_plan and any(self._is_lost(request.internal.number) for request in requests):
            self.drop_plan()
        return [self._answer(request, self._state.now) for request in requests]


class PlanTrial:
    def __init__(self, scenario: Scenario) -> None:
        self._cost = UnavoidableCost(scenario)

    def __call__(self, simulation: Simulation, events: Sequence[Event], is_whole: bool) -> bool:
        """Whether the plan does at least as well."""
        self._cost(simulation)
        future, until = simulation.imagined(seed_of(simulation, 0)), events[-1].time + 1
        planned = self._cost_of(future, _OnePlan(events, is_whole), until)
        return planned <= self._cost_of(future, BuiltInRule("fcfs"), until)

    def _cost_of(self, future: Simulation, dispatcher: ReadyDispatcher, until: int) -> float:
        trial = future.fork()
        trial.use(dispatcher, "trial")
        trial.advance(until)
        return float("inf") if trial.dispatching.stuck else copy(self._cost)(trial)
