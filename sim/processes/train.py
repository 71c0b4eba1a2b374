"""A train as a SimPy process. `journey` is its whole life, and each step of it is one of the rules."""

import simpy

from ..codes import NONE
from ..core import Core
from ..rules.agenda import DONE, FOR_HANDLERS, NORMAL, UNTIL_WOKEN
from .events import Moment, Steps, next_tick
from .sections import Sections
from .users import UsersProcesses


class Trains:
    """The processes keep nothing of their own. All that a train is lies in the run's tables."""

    def __init__(self, env: simpy.Environment, core: Core, sections: Sections, users: UsersProcesses | None) -> None:
        self._env, self._core, self._sections, self._users = env, core, sections, users
        self.processes: dict[int, simpy.Process] = {}
        self.awaited: dict[int, simpy.Event] = {}
        """The claim that each waiting train has made, or the call for which it waits at a loader."""

    def journeys(self, train: int) -> Steps:
        """A timetabled train makes one. A consist goes on to its next trip."""
        while train != NONE:
            yield from self.journey(train)
            train = self._core.rules.arrive(train)

    def journey(self, train: int) -> Steps:
        env, core, last = self._env, self._core, self._core.problem.trains[train].exit
        work, ask, enter = core.rules.work, core.rules.ask, core.rules.enter
        run, users = core.tables, self._users
        self.processes[train] = env.active_process  # pyright: ignore[reportArgumentType]
        if ticks := core.rules.time_to_departure(train):
            yield Moment(env, ticks, NORMAL, None)
        core.rules.appear(train)
        while core.trains.position[train] != last:
            try:
                # Run the section, load or unload, and keep to the timetable.
                while (ticks := work(train)) != DONE:
                    if ticks >= 0:
                        yield Moment(env, ticks, NORMAL, None)
                    elif ticks == UNTIL_WOKEN:
                        yield self._until_woken(train)
                    elif ticks == FOR_HANDLERS and users is not None:
                        yield from users.handle(train)

                # Ask for the next section, and wait for it while holding this one.
                is_cleared = ask(train, next_tick(env) > run.now)
                self.awaited[train] = claim = self._sections.claim(train, is_cleared)
                with claim:
                    yield claim
            except simpy.Interrupt:
                # Something has halted the train. It has lost its place in the queue, and works on once it is repaired.
                continue

            # Go on, and release what the tail leaves behind.
            enter(train)
            if users is not None and users.handlers_of(train):
                core.trains.is_eventful[train] = True
        del self.processes[train], self.awaited[train]

    def _until_woken(self, train: int) -> simpy.Event:
        self.awaited[train] = self._env.event()
        return self.awaited[train]
