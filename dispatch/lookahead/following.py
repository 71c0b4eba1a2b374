"""What every look-ahead dispatcher does: keep a plan, follow its order on each track, and mend it when it must."""

import hashlib
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from ..dispatchers.protocol import Decision, Go, Hold
from ..dispatchers.views import Context, DispatcherError, Railway, Request
from ..plan import Event
from ..problem import NEVER, Objective, Problem
from ..search.insert.method import Insertion
from ..search.method import RefusedError, Task
from ..search.model import Timetable, starts_of, to_plan
from ..search.retiming import retimed
from .itinerary import Itinerary
from .snapshot import Snapshot
from .window import End


@contextmanager
def refusal_explained() -> Iterator[None]:
    try:
        yield
    except RefusedError as error:
        raise DispatcherError(str(error)) from None


class PlanFollower:
    """Subclasses say when to replan, which trains to plan for, and how to improve a timetable."""

    keeps_times = False
    """Whether a train waits for its planned time even when it is its turn."""

    def __init__(self, objective: Objective | None = None) -> None:
        self._objective: Objective | None = objective
        self.itinerary: Itinerary
        self.has_plan = False
        self.replans = 0
        self._look_again = NEVER
        self._failed_at = -1
        self.is_whole = True
        """Whether the plan takes every train to its destination, and so cannot lead into a deadlock."""

    def prepare(self, context: Context) -> None:
        """Called once, before any train moves."""
        self._context, self._state, self._bookings = context, context.state, context.bookings
        self._follow(())

    @property
    def _problem(self) -> Problem:
        return self._state.problem

    def roster(self, fleet: int, consist: int) -> deque[int] | None:
        """The trips that a consist is to take; None to take them as they come."""
        return None

    def _reached(self, train: int) -> int:
        return self._state.reached(train)

    def _follow(self, events: Sequence[Event]) -> None:
        self.itinerary, self.has_plan = Itinerary(self._problem, events, self._reached), bool(events)

    def decide(self, railway: Railway, requests: Sequence[Request]) -> Iterable[Decision]:
        state = self._state
        lost = any(self._is_lost(request.internal.number) for request in requests)
        if (lost and (self.has_plan or self._failed_at < 0)) or self._is_due():
            self._replan([request.internal.number for request in requests])
        return [self._answer(request, state.now) for request in requests]

    def _is_lost(self, train: int) -> bool:
        return self.itinerary.next_move(train) is None

    def _answer(self, request: Request, now: int) -> Decision:
        if not self.has_plan:
            # The guard keeps the trains safe in order of arrival until a plan is found again.
            return request
        problem, move = self._problem, self.itinerary.next_move(request.internal.number)
        until = problem.units(self._look_again) if self._look_again < NEVER else None
        if move is None:
            return Hold(request, until, "waits for its turn to be planned")
        operations = problem.trains[move.train].operations
        ahead = self.itinerary.ahead_of(move)
        if ahead is not None:
            other = problem.trains[ahead[0]].name
            return Hold(
                request, until, f"{other} is planned through {problem.resources[ahead[1]].section} first", other
            )
        # A plan's times for a train that moves by physics are rough, and it would brake to keep them.
        keeps_time = self.keeps_times and not operations[self._state.position[move.train]].motion
        if move.time > now and (keeps_time or operations[move.operation].no_wait):
            reason = "waits for its planned time" if self.keeps_times else "waits until it can run without a stop"
            return Hold(request, problem.units(min(move.time, self._look_again)), reason)
        ways = enumerate(request.internal.choices(problem))
        return next(
            Go(request, track, way)
            for way, operation in ways
            for option, track in operation
            if option == move.operation
        )

    def _is_due(self) -> bool:
        raise NotImplementedError

    def _scope(self, asking: Sequence[int]) -> tuple[set[int], list[tuple[int, int]]]:
        """The trains to plan for, and the pairs of trips that share a consist."""
        raise NotImplementedError

    def _ends(self, trains: Sequence[int], handovers: Sequence[tuple[int, int]]) -> dict[int, End]:
        """Where the plans of trains end that are not planned to their destination."""
        return {}

    def _late_starts(self, trains: Sequence[int]) -> dict[int, int]:
        """When the trains that are expected to leave late will."""
        return {}

    def _improve(self, task: Task, timetable: Timetable, seed: int) -> Timetable:
        raise NotImplementedError

    def _replan(self, asking: Sequence[int]) -> None:
        problem = self._problem
        trains, handovers = self._scope(asking)
        queue = list(trains)
        while queue:
            feeders = {link.feeder for link in problem.links_into.get(queue.pop(), ())} - trains
            trains |= feeders
            queue += feeders
        unfinished = sorted(train for train in trains if self._reached(train) < problem.trains[train].exit)
        handovers = [pair for pair in handovers if self._reached(pair[1]) <= 0]
        snapshot = Snapshot(
            self._state, self._bookings.expected(), unfinished, handovers, self._ends(unfinished, handovers)
        )
        for train, time in self._late_starts(unfinished).items():
            snapshot.start_no_sooner(train, time)
        self.replans += 1
        seed = self._seed()
        task = Task(snapshot.problem, self._objective or problem.objective, snapshot.floors) if unfinished else None
        timetable = task and self._first_timetable(task, snapshot, seed)
        if task is None or timetable is None:
            self._failed_at = -1 if task is None else self._state.now
            self._follow(())
        else:
            self.is_whole = not snapshot.ends
            self._follow(snapshot.to_run(to_plan(task.model, self._improve(task, timetable, seed))))

    def plan_with(self, train: int, number: int) -> Itinerary | None:
        """The plan, if this is the train's next move in it."""
        move = self.itinerary.next_move(train)
        return self.itinerary if move is not None and move.operation == number else None

    def drop_plan(self) -> None:
        """The trains go first come, first served until the next plan is due."""
        self._failed_at = self._state.now
        self._follow(())

    def _seed(self) -> int:
        return int.from_bytes(hashlib.blake2b(f"{self._context.seed}/{self.replans}".encode(), digest_size=7).digest())

    def _first_timetable(self, task: Task, snapshot: Snapshot, seed: int) -> Timetable | None:
        """The last plan's order at the times now expected, with the newcomers inserted; else a new one."""
        builder, itinerary = Insertion(task, seed), self.itinerary
        on_route = {train for train in self._state.under_way if itinerary.next_move(train) is not None}
        moves = [move for move in itinerary.remaining() if move.train in on_route or self._reached(move.train) < 0]
        resumed = snapshot.resumed(moves)
        start = retimed(task.model, starts_of(task.model, resumed)[0]) if resumed and resumed.events else None
        timetable = None if start is None else builder.complete(start)
        if timetable is None:
            witness = snapshot.from_run(Event(0, *move) for move in self._context.safety.witness())
            timetable = builder.first_timetable([move[1:] for move in witness])
        return timetable
