"""The rolling horizon: on a period and on disturbances, search again from the last plan or from the plain rule.

A plan takes every train that holds a track, and every train that will want one within the horizon. The others hold
nothing and are not let in until they are planned. Long journeys are planned only as far as the horizon, so a plan's
size, and the work spent on it, grow no faster than the railway.
"""

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from itertools import filterfalse, takewhile
from statistics import median
from typing import Any

from ..dispatchers.protocol import Decision, Hold
from ..dispatchers.views import Context, Railway, Request
from ..plan import Event
from ..problem import NEVER, Objective, RouteGraph
from ..search.budget import Budget
from ..search.choosing import method_for
from ..search.method import Task
from ..search.model import Timetable, private_copy, starts_of
from ..search.retiming import retimed
from ..search.timetable import priced
from .bases import Bases
from .following import PlanFollower, refusal_explained
from .forward import Forward
from .late_starts import expected_starts
from .snapshot import Snapshot
from .window import End, PlanningWindow

_ON_A_LINE, _ON_ROUTES = (400, 3), (800, 5)
"""The work an operation, and the periods a horizon. A scenario's trains mostly choose between like tracks; those of a
benchmark have whole routes to choose, and lateness priced all along them, which takes more search. So does
reinsertion, whose moves are large."""
_JOURNEYS_IN_SIGHT, PLACES_IN_SIGHT = 2.5, 20
"""The default horizon on a line is so many typical journeys, but no longer than it takes to pass so many passing
places. A train's meets decide those of the trains that it meets, so one journey is too little."""
_MOST_PLANS_A_PERIOD = 5
"""A large railway has news all the time. What comes after this many plans waits for the next period."""
_MOST_WORK = 1_600_000
"""For a plan of whole journeys: at an effort of 1, about a tenth of a second."""
_QUEUED = 12
_TRUSTED = 0.7
"""The share of the horizon for which a plan is carried on. Near its end it gains by trains that merely leave it."""
_WARM = 0.4
"""How far into the cooling a search starts: the last plan is nearly right."""


class RollingHorizon(PlanFollower):
    """Times are ticks."""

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
        self.tries_its_plans = objective is None
        self.is_worth_following: Callable[[Any, Sequence[Event], bool], bool] | None = None
        """The engine's trial of each plan, on the railways that need one."""
        self._news = 0
        self._admitted: set[int] = set()
        self._deferred: dict[int, list[int]] = {}
        """For each train that is not planned yet, the planned ones in its queue, and the first that is not."""
        self._awaited: dict[int, int] = {}
        self._planned_at = self._period_ends = self._plans_left = 0

    def prepare(self, context: Context) -> None:
        super().prepare(context)
        trains, self._window = self._problem.trains, PlanningWindow(context)
        self._departure: list[int] = []
        self._coming: list[tuple[int, int]] = []
        """When each timetabled train comes within the horizon."""
        sights: dict[RouteGraph, float] = {}
        journeys: list[float] = []
        on_a_line = any(operation.head for graph in self._problem.graphs[:1] for operation in graph.operations)
        most = _JOURNEYS_IN_SIGHT if on_a_line and not self._problem.has_no_wait else 1
        typical = [trip for fleet in self._problem.fleets for trip in fleet.typical_trips]
        for train in (*trains, *typical):
            if not train.announced and (graph := self._problem.graph(train)) not in sights:
                journey, places = train.alone()[-1] - train.departure(), len(self._window.ends_of(train))
                sights[graph] = journey * min(most, PLACES_IN_SIGHT / max(1, places))
                journeys.append(min(journey, sights[graph]))
        horizon, period = self._options
        self._horizon = horizon or max(1, round(median(sights.values() or [1])))
        self._work, periods = _ON_A_LINE if on_a_line and self._method != "insert" else _ON_ROUTES
        usual = self._horizon if horizon else math.sqrt(self._horizon * median(journeys or [1]))
        self._period = period or max(1, round(usual) // periods)
        self._bases = Bases(self._state)
        self._look_again = 0

    def _note_new_trains(self) -> None:
        trains = self._problem.trains
        for number in range(len(self._departure), len(trains)):
            self._departure.append(trains[number].departure())
            if trains[number].fleet is None:
                heapq.heappush(self._coming, (self._departure[number] - self._horizon, number))

    def decide(self, railway: Railway, requests: Sequence[Request]) -> Iterable[Decision]:
        self._note_new_trains()
        self._bases.let_out()
        return super().decide(railway, requests)

    def _is_due(self) -> bool:
        state = self._state
        has_news = state.news != self._news or any(map(state.late_by.__contains__, self._awaited))
        return state.now >= self._look_again or (has_news and self._plans_left > 0)

    def _replan(self, asking: Sequence[int]) -> None:
        state = self._state
        if state.now >= self._period_ends:
            self._period_ends, self._plans_left = state.now + self._period, _MOST_PLANS_A_PERIOD
        self._plans_left -= 1
        repairs = [*state.halted.values(), *(repair for failure in state.failed.values() for repair in failure)]
        # A repair that overruns brings no news, so look again when it should have ended, but not ever more often.
        overdue = min((repair.expected_end(state.now) for repair in repairs), default=NEVER)
        regular = state.now + self._period if self._plans_left > 0 else self._period_ends
        self._look_again = min(regular, max(overdue + 1, state.now + self._period // 6 + 1))
        self._news = state.news
        super()._replan(asking)
        # A trial is costly, so its verdict on the first plan of a period stands for the rest.
        is_first = self._plans_left == _MOST_PLANS_A_PERIOD - 1
        events = list(self.itinerary.remaining()) if is_first and self.is_worth_following else None
        if events and self.is_worth_following and not self.is_worth_following(self._context.run, events, self.is_whole):
            self.drop_plan()
            self._plans_left, self._look_again = 0, self._period_ends
        self._planned_at = state.now

    def _scope(self, asking: Sequence[int]) -> tuple[set[int], list[tuple[int, int]]]:
        state, trains = self._state, self._problem.trains
        while self._coming and self._coming[0][0] <= state.now:
            self._admitted.add(heapq.heappop(self._coming)[1])
        self._admitted.update(filterfalse(self._bases.keeps, asking), *self._bases.out)
        self._admitted = {train for train in self._admitted if state.position[train] < trains[train].exit}
        scope = {train for train in self._admitted if trains[train].release <= state.now + self._horizon}
        scope.update(train for train in state.under_way if state.operation(train).uses)
        scope -= self._defer(scope)
        handovers = []
        for fleet, trips in enumerate(self._bases.coming):
            out = sorted((self._arrival(train), train) for train in scope if trains[train].fleet == fleet)
            for count, ((back, _), trip) in enumerate(zip(out, trips, strict=False), start=1):
                if max(back, trains[trip].release) <= state.now + self._horizon:
                    # Whichever consist is back first takes it, so it waits for as many as there are trips before it.
                    handovers += [(feeder, trip) for _, feeder in out[:count]]
        return scope | {trip for _, trip in handovers}, handovers

    def _defer(self, scope: set[int]) -> set[int]:
        """Those far back in a queue at their origin. Each is planned once the queue has moved up."""
        state, queues = self._state, {}
        for number in sorted(scope, key=lambda n: (self._problem.trains[n].release, n)):
            train = self._problem.trains[number]
            if self._is_at_origin(number) and train.fleet is None and number not in state.problem.links_from:
                first = next((operation.uses for operation in train.operations if operation.uses), ())
                queues.setdefault((first, train.weight, len(train.operations)), []).append(number)
        self._deferred = {train: queue[: _QUEUED + 1] for queue in queues.values() for train in queue[_QUEUED:]}
        return set(self._deferred)

    def _is_at_origin(self, train: int) -> bool:
        operations = self._problem.trains[train].operations
        return not any(operations[number].uses for number in range(self._reached(train) + 1))

    def _is_lost(self, train: int) -> bool:
        ahead = self._deferred.get(train)
        if ahead is None:
            return super()._is_lost(train) and not self._bases.keeps(train)
        return train == ahead[-1] and sum(map(self._is_at_origin, ahead[:-1])) < _QUEUED // 2

    def _answer(self, request: Request, now: int) -> Decision:
        if self._bases.keeps(request.internal.number):
            return Hold(request, self._problem.units(self._look_again), "the line is full")
        return super()._answer(request, now)

    def _arrival(self, train: int) -> int:
        state, last = self._state, self.itinerary.last_move(train)
        time, number = (state.now, max(0, state.position[train])) if last is None else (last.time, last.operation)
        return time + self._problem.graph(self._problem.trains[train]).to_go[number]

    def _ends(self, trains: Sequence[int], handovers: Sequence[tuple[int, int]]) -> dict[int, End]:
        if self._state.has_bookings or any(self._window.has_no_wait(train) for train in trains):
            # Their paths are booked from the plan, so it must hold to the end.
            return {}
        state, feeders = self._state, {feeder for feeder, _ in handovers}
        ready = {
            train: state.expected_end(train) if state.position[train] >= 0 else self._problem.trains[train].release
            for train in trains
        }
        for feeder, trip in handovers:
            ready[trip] = max(ready[trip], self._arrival(feeder))
        ends = {train: self._window.end(train, max(state.now, ready[train]), self._horizon) for train in trains}
        return {train: end for train, end in ends.items() if end is not None and train not in feeders}

    def _late_starts(self, trains: Sequence[int]) -> dict[int, int]:
        self._awaited = expected_starts(self._state, filter(self._is_at_origin, trains), self._departure)
        return self._awaited

    def _first_timetable(self, task: Task, snapshot: Snapshot, seed: int) -> Timetable | None:
        """The last plan, carried on; or once a period the plain rule, if that is better."""
        if self._state.has_bookings or task.model.ops["no_wait"].any():
            return super()._first_timetable(task, snapshot, seed)
        if snapshot.ends:
            trusted = self._planned_at + self._horizon * _TRUSTED
            moves = takewhile(lambda move: move.time < trusted, self.itinerary.remaining())
            carried_on = self._run_forward(task, snapshot, snapshot.from_run(moves))
        else:
            carried_on = super()._first_timetable(task, snapshot, seed)
        if carried_on is not None and self._plans_left < _MOST_PLANS_A_PERIOD - 1:
            return carried_on
        found = filter(None, (carried_on, self._run_forward(task, snapshot, ())))
        return min(found, key=lambda timetable: timetable[:2], default=None)

    def _run_forward(self, task: Task, snapshot: Snapshot, first: Iterable[Event]) -> Timetable | None:
        plan = Forward(snapshot, self._context.safety).plan(first)
        start = plan and retimed(task.model, starts_of(task.model, plan)[0])
        if start is None:
            return None
        return priced(private_copy(task.model, 0), start, task.model.trains["previous_trip"].copy())

    def _improve(self, task: Task, timetable: Timetable, seed: int) -> Timetable:
        with refusal_explained():
            method = method_for(self._method, task)(task, seed)
        method.best.offer(timetable)
        if len(task.problem.trains) > 1 and method.take(timetable):
            fresh = min(1, max(0.5, (self._state.now - self._planned_at) / self._period)) if self.replans > 1 else 1
            work = (
                self._effort * fresh * min(self._work * len(task.model.ops), _MOST_WORK if self.is_whole else math.inf)
            )
            method.spend(Budget(work=round(work)), 0, 1, (_WARM, 1), -1)
        return method.best.timetable() or timetable
