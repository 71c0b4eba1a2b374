"""One run: build the SimPy environment, start the trains and the disturbances, and return the record."""

import gc
from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import simpy

from ..dispatch.dispatchers.protocol import Dispatcher, Railway
from ..dispatch.guard.bookings import Bookings
from ..dispatch.guard.safety import NoSafety, Safety
from ..dispatch.problem import NEVER, Train
from ..dispatch.state import State
from ..scenarios.draws import Draws
from .control import Control
from .desk import Desk
from .ledger import Ledger
from .outages import Outages
from .record import Record
from .stuck import explain
from .tracks import Tracks
from .train import Steps, TrainProcess


def simulate(draws: Draws, dispatcher: Dispatcher, name: str = "dispatcher", guard: bool = True) -> Record:
    """Run until every train has finished or none can move."""
    # A run makes many small records and few cycles, so the collector would only scan the same objects again.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return Engine(draws, dispatcher, name, guard).run()
    finally:
        if collecting:
            gc.enable()


class Engine:
    def __init__(self, draws: Draws, dispatcher: Dispatcher, name: str, guard: bool) -> None:
        problem = draws.problem
        self.draws = draws
        self.env = simpy.Environment()
        self.state = State(problem)
        self.record = Record(problem, consists=self.state.consists)
        self.ledger = Ledger(self.state, self.record)
        self.safety = Safety(problem) if guard else NoSafety()
        self.bookings = Bookings(self.state, self.safety)
        self.railway = Railway(self.state, draws.key, self.safety, self.bookings)
        self.desk = Desk(dispatcher, name, self.railway, self.state, self.record)
        self.control = Control(self)
        self.tracks = Tracks(self.env, self.state, self.record, self.control.changed)
        self.outages = Outages(self)
        self.trains = [TrainProcess(self, number) for number in range(len(problem.trains))]
        self.varies_times = draws.varies_times or bool(self.outages.speed_limits)
        self.running = 0
        """The trains and consists that will ask for something by themselves, sooner or later."""
        self.is_over = False
        self._trip_times: dict[int, list[int]] = {}
        self._unfinished = len(problem.trains)

    def run(self) -> Record:
        problem = self.state.problem
        if not self._place_trains():
            return self.record
        if self.desk.follower is not None:
            self.desk.follower.prepare(self.railway)
        self.outages.start()
        demand: list[deque[int]] = [deque() for _ in problem.fleets]
        for number, train in enumerate(problem.trains):
            if train.fleet is None:
                self.env.process(self._work_through([number]))
            else:
                demand[train.fleet].append(number)
        for fleet, trips in enumerate(demand):
            for consist in range(problem.fleets[fleet].size):
                self.env.process(self._work_through(self._trips_of(fleet, consist, trips)))
        self.running = sum(train.fleet is None for train in problem.trains) + sum(f.size for f in problem.fleets)
        self.is_over = not self._unfinished
        self.env.run()
        self._note_missed_windows()
        return self.record

    def _place_trains(self) -> bool:
        """Put the trains that are on the line at time 0 there, before anything else can take their tracks."""
        problem = self.state.problem
        on_line = problem.on_line()
        holders: dict[int, int] = {}
        for number in on_line:
            for use in problem.trains[number].operations[0].uses:
                if holders.setdefault(use.resource, number) != number:
                    both = f"{problem.trains[holders[use.resource]].name} and {problem.trains[number].name}"
                    self.record.stuck.append(f"Trains {both} both start on {problem.resources[use.resource].section}.")
        places = dict.fromkeys(on_line, 0)
        if not (self.record.stuck or self.safety.start(places) or self.safety.start(places, self._planned_moves())):
            for number in self.safety.culprits():
                train = problem.trains[number]
                where = problem.section_of(train.operations[0]) or "its origin"
                self.record.stuck.append(f"{train.name} cannot get clear from {where}: no order of moves was found.")
        if self.record.stuck:
            return False
        for number in on_line:
            self.trains[number].enter(0)
        return True

    def _planned_moves(self) -> list[tuple[int, int]]:
        """Where the guard finds no way out of the starting position by itself, the planner may."""
        from ..dispatch.search.budget import Budget
        from ..dispatch.search.planner import Planner

        plan = Planner(self.state.problem, "makespan", Budget(work=0)).solve("insert", 1, 0).plan
        return [event[1:] for event in plan.events] if plan else []

    def _trips_of(self, fleet: int, consist: int, demand: deque[int]) -> Iterator[int]:
        """A consist takes the next trip whenever it is free, unless a plan says which."""
        roster = None if self.desk.follower is None else self.desk.follower.roster(fleet, consist)
        trips = demand if roster is None else roster
        while trips:
            trip = trips.popleft()
            self.state.consists[trip] = consist
            yield trip

    def _work_through(self, trains: Iterable[int]) -> Steps:
        for number in trains:
            yield from self.trains[number].run()
        self.running -= 1
        if self.control.waiting and not self.running:
            self.control.call()

    def times_alone(self, train: Train) -> tuple[Sequence[int], int]:
        """When a train that starts now would start each operation by itself, counted from the second value."""
        if train.fleet is None:
            return train.alone(self.state.now), 0
        # Trips have no timetable, so all to one mine differ only in when they start.
        if id(train.operations) not in self._trip_times:
            self._trip_times[id(train.operations)] = train.alone(0)
        return self._trip_times[id(train.operations)], self.state.now

    def finished(self, train: int) -> None:
        del self.state.under_way[train]
        self._unfinished -= 1
        self.is_over = not self._unfinished

    def stall(self) -> None:
        self.is_over = True
        self.record.stuck = explain(self.state, self.control.waiting, self.ledger, self.desk.name)
        for train in self.control.waiting:
            self.ledger.stops_waiting(train)

    def _note_missed_windows(self) -> None:
        problem = self.state.problem
        for time, train, number in self.record.events:
            latest = problem.trains[train].operations[number].latest
            if time > latest < NEVER:
                self.record.stuck.append(
                    f"{problem.trains[train].name} had to start operation {number} by {problem.units(latest):g}, "
                    f"but could not until {problem.units(time):g}."
                )
