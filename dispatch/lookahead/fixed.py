"""`plan`: plan once, and keep that order of trains on every track whatever happens."""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise

from ..dispatchers.views import Context
from ..plan import Plan
from ..problem import Objective, Problem
from ..search.budget import Budget
from ..search.method import Task
from ..search.model import Timetable
from ..search.planner import Planner
from .following import PlanFollower, refusal_explained

WORK_AN_OPERATION = 4000
LEAST_WORK, MOST_WORK = 4_000_000, 400_000_000


def work_for(problem: Problem, effort: float) -> int:
    size = sum(len(train.operations) for train in problem.trains)
    return round(effort * min(MOST_WORK, max(LEAST_WORK, WORK_AN_OPERATION * size)))


class FixedPlan(PlanFollower):
    """A train that is announced later is fitted in around the others."""

    keeps_times = True

    def __init__(
        self, plan: Plan | None = None, method: str = "auto", effort: float = 1, objective: Objective | None = None
    ) -> None:
        super().__init__(objective)
        self._plan, self._method, self._effort = plan, method, effort
        self._rosters: dict[tuple[int, int], deque[int]] = {}
        self._handovers: list[tuple[int, int]] = []

    def prepare(self, context: Context) -> None:
        super().prepare(context)
        plan = self._plan or self._make_plan()
        if plan is None:
            return
        for _, train, operation in plan.events:
            fleet = self._problem.trains[train].fleet
            if operation == 0 and fleet is not None:
                self._rosters.setdefault((fleet, plan.consists[train]), deque()).append(train)
        self._handovers = [pair for roster in self._rosters.values() for pair in pairwise(roster)]
        self._follow(plan.events)

    def _make_plan(self) -> Plan | None:
        if any(fleet.typical_trips for fleet in self._problem.fleets):
            return None
        known = self._problem.with_trains(tuple(self._problem.trains))
        budget = Budget(work=work_for(known, self._effort))
        # The plan is the same in every replication, as a timetable is on every day.
        with refusal_explained():
            outcome = Planner(known, self._objective or known.objective, budget).solve(self._method, 1, 0)
        if outcome.interrupted:
            raise KeyboardInterrupt
        return outcome.plan

    def roster(self, fleet: int, consist: int) -> deque[int] | None:
        return self._rosters.get((fleet, consist), deque()) if self._rosters else None

    def _is_due(self) -> bool:
        return False

    def _scope(self, asking: Sequence[int]) -> tuple[set[int], list[tuple[int, int]]]:
        return set(range(len(self._problem.trains))), self._handovers

    def _improve(self, task: Task, timetable: Timetable, seed: int) -> Timetable:
        return timetable
