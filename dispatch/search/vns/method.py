"""`vns`: the reduced variable neighbourhood search of Lange (2019), section 5.3, with CP-SAT for the subproblems.

Five neighbourhoods are tried in turn, and any gain goes back to the first. When none gains, the effort allowed for each
doubles. It starts from the planner's first timetable, where the thesis inserts the jobs with its solver.
"""

import random
from typing import TYPE_CHECKING

from ..budget import Budget
from ..exact.method import SolverMethod
from ..model import Timetable
from ..timetable import priced

if TYPE_CHECKING:
    from .neighbourhoods import Neighbourhood, Visit

_NEIGHBOURS = 10
_FIRST_EFFORT, _MOST_EFFORT = 0.25, 8.0
"""Deterministic seconds for one neighbourhood: a fortieth of the thesis's limits, which go with runs of 30 minutes."""
_EFFORT_A_SUBPROBLEM, _EFFORT_AN_OPERATION = 5e-3, 5e-5
"""What it costs to write a subproblem down."""


class VariableNeighbourhoods(SolverMethod):
    def spend(self, budget: Budget, begin: float, end: float, cooling: tuple[float, float], enough: float) -> None:
        from .neighbourhoods import JI1, JI2, JIF2, LPC3, LPC5

        self._budget, self._left, self._dice = budget, self.effort(budget, end - begin), random.Random(self.seed)
        effort = _FIRST_EFFORT
        while self._goes_on() and self.best.value > enough:
            if not any(self._improves(kind, effort) for kind in (JI1, JI2, JIF2, LPC3, LPC5)):
                effort = min(2 * effort, _MOST_EFFORT)
        if self.best.value <= enough:
            budget.stop_everyone()

    def _goes_on(self) -> bool:
        return self._left > 0 and not self._budget.is_over()

    def _improves(self, kind: "Neighbourhood", effort: float) -> bool:
        from ..exact.solver import solve
        from .neighbourhoods import subproblem, visits_of

        before = self.best.value
        for _ in range(_NEIGHBOURS if kind.trains else 1):
            if self.present is None or effort <= 0 or not self._goes_on():
                break
            visits = visits_of(self.graph, self.present)
            formulation = subproblem(
                self.graph, self.present, visits, kind, self._choose(kind.trains, visits), self._budget
            )
            if formulation is None:
                break
            seed, most = self._dice.getrandbits(31), min(effort, self._left)
            spent = solve(formulation, self.model, self._budget, most, 1, seed, self._found, is_small=True).effort
            spent += _EFFORT_A_SUBPROBLEM + _EFFORT_AN_OPERATION * len(self.graph.operations)
            effort, self._left = effort - spent, self._left - spent
            if self.best.value < before - 1e-7:
                return True
        return False

    def _found(self, timetable: Timetable) -> bool:
        # A timetable that is only as good is taken too, since it has other neighbours.
        if timetable.value <= self.best.value + 1e-7:
            self.present = timetable
        self.best.offer(timetable)
        return False

    def _choose(self, count: int, visits: "dict[int, list[Visit]]") -> set[int]:
        """At random, the costly trains more often; the second from those near the first, since a railway is long."""
        train = self.graph.train
        if not count:
            return set()
        assert self.present is not None
        priced(self.model, self.present.start, self.present.previous_trip)
        costs = self.model.trains["value"]
        first = self._dice.choices(range(len(costs)), (costs + costs.mean() + 1).tolist())[0]
        beside = [
            train[other[0].op]
            for resource_visits in visits.values()
            for place, visit in enumerate(resource_visits)
            if train[visit[0].op] == first
            for other in resource_visits[max(0, place - 2) : place + 3]
            if train[other[0].op] != first
        ]
        return {first, *self._dice.sample(beside, min(count - 1, len(beside)))}
