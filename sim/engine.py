"""One run: the SimPy environment, with the trains and the disturbances as its processes."""

import gc
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import simpy

from ..dispatch.dispatchers.protocol import Context, Dispatcher
from ..dispatch.guard.bookings import Bookings
from ..dispatch.guard.safety import NoSafety, Safety
from ..dispatch.problem import NEVER, Train, depths
from ..dispatch.state import State
from ..scenarios.disturbances.draws import Draws
from .chain.chain import CoalChain
from .control.control import Control
from .control.desk import Desk
from .driving import DrivenTrain
from .events import Steps
from .outages import Outages
from .record.ledger import Ledger
from .record.moved_queues import move_holds_to_queues
from .record.record import Record
from .sections import Sections
from .speed_limits import SpeedLimits
from .start import trouble_at_the_start
from .tails import Tails
from .train import Line, TrainProcess


def simulate(
    draws: Draws,
    dispatcher: Dispatcher,
    name: str = "dispatcher",
    guard: bool = True,
    progress: Callable[[int, int], None] | None = None,
) -> Record:
    """`progress` is called now and then with the sections that trains have run, and those that they have to."""
    with without_collecting():
        simulation = Simulation(draws, dispatcher, name, guard)
        if progress is not None:
            moves = {id(train.operations): train.operations for train in draws.problem.trains}
            moves = {route: depths(operations)[-1] + 1 for route, operations in moves.items()}
            wanted = sum(moves[id(train.operations)] for train in draws.problem.trains)
            simulation.watch = lambda: progress(len(simulation.record.events), wanted)
        return simulation.run()


@contextmanager
def without_collecting() -> Iterator[None]:
    """A run makes many small records and few cycles, so the collector would only scan the same objects again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


class Simulation:
    """Any other process can run in `env` beside the trains. One that will `add` trains is begun with `start`."""

    def __init__(self, draws: Draws, dispatcher: Dispatcher, name: str = "dispatcher", guard: bool = True) -> None:
        problem = draws.problem
        self.env, self.state = env, state = simpy.Environment(), State(problem)
        self.record = record = Record(problem, consists=state.consists)
        self.watch: Callable[[], None] = lambda: None
        self.sections = Sections(env, state)
        self._safety = Safety(problem) if guard else NoSafety()
        context = Context(state, draws.key, self._safety, Bookings(state, self._safety))
        self._desk, ledger = Desk(dispatcher, name, context, record), Ledger(state, record)
        self._control = control = Control(env, context, self._desk, ledger, lambda: bool(tails.clearing))
        tails = Tails(env, state, self.sections, record, control.changed)
        limits = SpeedLimits(draws.speed_limits())
        chain = draws.scenario.chain and CoalChain(
            env, state, draws, record, self.start, lambda n: self._trains[n].run()
        )
        self._line = Line(env, state, self.sections, tails, control, draws, limits, ledger, record, chain)
        self._trains = [self._process(number) for number in range(len(problem.trains))]
        record.stuck = trouble_at_the_start(problem, self._safety)
        if not record.stuck:
            self._begin()

    def _process(self, number: int) -> TrainProcess:
        return (DrivenTrain if self.state.problem.trains[number].has_motion else TrainProcess)(self._line, number)

    def _begin(self) -> None:
        problem = self.state.problem
        for number in problem.on_line():
            self._trains[number].place()
        if self._desk.follower is not None:
            self._desk.follower.prepare(self._desk.context)
        self._outages = Outages(self._line, self._trains)
        for number in range(len(problem.trains)):
            self._outages.watch(number)
        demand: list[deque[int]] = [deque() for _ in problem.fleets]
        for number, train in enumerate(problem.trains):
            if train.fleet is None:
                self.start(self._trains[number].run())
            elif problem.fleets[train.fleet].is_foreseen:
                demand[train.fleet].append(number)
        for fleet, trips in enumerate(demand):
            for consist in range(problem.fleets[fleet].size):
                self.start(self._consist(fleet, consist, trips))
        if self._line.chain is not None:
            self._line.chain.begin()

    def start(self, steps: Steps) -> simpy.Process:
        """A process that keeps the run going until it ends."""

        def counted() -> Steps:
            yield from steps
            self._control.sign_off()

        self._control.sign_on()
        return self.env.process(counted())

    def add(self, train: Train) -> Steps:
        """Take on one more train. Its journey is for a process from `start` to `yield from`, or to be started."""
        state = self.state
        self.record.problem = problem = replace(state.problem, trains=(*state.problem.trains, train))
        state.grow(problem)
        self._safety.grow(problem)
        self._trains.append(self._process(len(self._trains)))
        self._outages.watch(len(self._trains) - 1)
        return self._trains[-1].run()

    def _consist(self, fleet: int, consist: int, demand: deque[int]) -> Steps:
        """It takes the next trip whenever it is free, unless a plan says which."""
        roster = None if self._desk.follower is None else self._desk.follower.roster(fleet, consist)
        trips = demand if roster is None else roster
        while trips:
            trip = trips.popleft()
            self.state.consists[trip] = consist
            yield from self._trains[trip].run()

    def run(self, until: int = NEVER) -> Record:
        """Go on until every train has finished or none can move, or else up to just before `until`."""
        control, env, clearing = self._control, self.env, self._line.tails.clearing
        peek, step = env.peek, env.step
        events = 0
        while (not control.is_over or clearing) and peek() < until:
            step()
            events += 1
            if not events & 255:
                self.watch()
        if not control.is_over and until < NEVER:
            self.state.now = until
            self._line.ledger.bring_up_to_date()
            if self._line.chain is not None:
                self._line.chain.note_incidents(until)
        else:
            move_holds_to_queues(self.record)
            self.record.stuck = [*(self.record.stuck or control.stuck), *self._missed_windows()]
            if self._line.chain is not None:
                self._line.chain.finish()
        return self.record

    def _missed_windows(self) -> Iterator[str]:
        problem = self.state.problem
        for time, train, number in self.record.events if self._line.draws.scenario.format != "scenario" else ():
            latest = problem.trains[train].operations[number].latest
            if time > latest < NEVER:
                yield (
                    f"{problem.trains[train].name} had to start operation {number} by {problem.units(latest):g}, "
                    f"but could not until {problem.units(time):g}."
                )
