"""The rolling horizon: on a period and on each disturbance, search again from the last plan.

A plan takes every train that holds a track, and every train that will want one within the horizon, all the way to its
destination. The others hold nothing and are not let in until they are planned, so they cannot cause a deadlock.
"""

from collections.abc import Sequence
from statistics import median

from ..dispatchers.protocol import Context
from ..problem import NEVER, Objective, time_to_go
from ..search.budget import Budget
from ..search.choosing import method_for
from ..search.method import Task
from ..search.model import Timetable
from .following import PlanFollower, refusal_explained

WORK_AN_OPERATION = 800
MOST_WORK = 1_600_000
"""At an effort of 1, one search takes about a tenth of a second at most."""
PERIODS_A_HORIZON = 5
_WARM = 0.3
"""How far into the cooling a search starts: the last plan is nearly right."""


class RollingHorizon(PlanFollower):
    """Times are ticks. The horizon defaults to a typical journey, and the period to a fifth of the horizon."""

    def __init__(
        self,
        method: str = "auto",
        horizon: int | None = None,
        period: int | None = None,
        effort: float = 1,
        objective: Objective | None = None,
    ) -> None:
        super().__init__(objective)
        self._method, self._effort = method, effort
        self._options = horizon, period
        self._news = 0
        self._admitted: set[int] = set()

    def prepare(self, context: Context) -> None:
        super().prepare(context)
        trains = self._problem.trains
        self._departure = [train.departure() for train in trains]
        journeys: dict[int, int] = {}
        for train, departure in zip(trains, self._departure, strict=True):
            if not train.announced and id(train.operations) not in journeys:
                journeys[id(train.operations)] = train.alone()[-1] - departure
        horizon, period = self._options
        self._horizon = horizon or max(1, round(median(journeys.values() or [1])))
        self._period = period or max(1, self._horizon // PERIODS_A_HORIZON)
        self._coming = sorted((n for n, train in enumerate(trains) if train.fleet is None), key=self._known_from)[::-1]
        self._trips = [
            [n for n, train in enumerate(trains) if train.fleet == fleet][::-1]
            for fleet in range(len(self._problem.fleets))
        ]
        self._look_again = 0

    def _known_from(self, train: int) -> int:
        """When the train comes within the horizon."""
        return max(self._problem.trains[train].announced, self._departure[train] - self._horizon)

    def _is_due(self) -> bool:
        return self._state.now >= self._look_again or self._state.news != self._news

    def _replan(self, asking: Sequence[int]) -> None:
        state = self._state
        repairs = [*state.halted.values(), *(repair for own in state.failed.values() for repair in own)]
        # A repair that overruns brings no news, so look again when it should have ended, but not ever more often.
        overdue = min((repair.expected_end(state.now) for repair in repairs), default=NEVER)
        self._look_again = min(state.now + self._period, max(overdue + 1, state.now + self._period // 4 + 1))
        self._news = state.news
        super()._replan(asking)

    def _scope(self, asking: Sequence[int]) -> tuple[set[int], list[tuple[int, int]]]:
        state, trains = self._state, self._problem.trains
        while self._coming and self._known_from(self._coming[-1]) <= state.now:
            self._admitted.add(self._coming.pop())
        self._admitted.update(asking)
        for trips in self._trips:
            while trips and trips[-1] in state.consists:
                self._admitted.add(trips.pop())
        self._admitted = {train for train in self._admitted if state.position[train] < trains[train].exit}
        scope = {train for train in self._admitted if trains[train].release <= state.now + self._horizon}
        scope.update(train for train in state.under_way if state.operation(train).uses)
        handovers = []
        for fleet, trips in enumerate(self._trips):
            out = sorted((self._arrival(train), train) for train in scope if trains[train].fleet == fleet)
            for count, ((back, _), trip) in enumerate(zip(out, reversed(trips), strict=False), start=1):
                if max(back, trains[trip].release) <= state.now + self._horizon:
                    # Whichever consist is back first takes it, so it waits for as many as there are trips before it.
                    handovers += [(feeder, trip) for _, feeder in out[:count]]
        return scope | {trip for _, trip in handovers}, handovers

    def _arrival(self, train: int) -> int:
        planned = self.itinerary.arrival(train)
        if planned is not None:
            return planned
        return self._state.now + time_to_go(self._problem.trains[train].operations)[max(0, self._state.position[train])]

    def _improve(self, task: Task, timetable: Timetable, seed: int) -> Timetable:
        with refusal_explained():
            method = method_for(self._method, task)(task, seed)
        method.best.offer(timetable)
        if len(task.problem.trains) > 1 and method.take(timetable):
            work = self._effort * min(MOST_WORK, WORK_AN_OPERATION * len(task.model.ops))
            method.spend(Budget(work=round(work)), 0, 1, (_WARM, 1), -1)
        return method.best.timetable() or timetable
