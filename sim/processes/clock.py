"""SimPy as the clock of a run. The rules tell it what is to happen when, and whom to wake."""

from collections.abc import Callable
from typing import Any

import simpy

from ...dispatch.problem import NEVER
from ...scenarios.disturbances.draws import Draws
from ..core import Core
from ..hosts.dispatching import Dispatching
from ..rules.agenda import EXTRA_TRAIN, FIRST, IS_CLEARED, IS_INTERRUPTED, KIND_BITS, STARTS
from .environment import UsersEnvironment
from .events import Moment, Steps, next_tick
from .sections import Sections
from .standstill import MOST_EVENTS, Standstill
from .train import Trains
from .users import UsersProcesses

_BEFORE_ALL = FIRST - 1
"""The users' functions are called first, so that their handlers miss no train."""


class SimpyClock:
    """`extra_train` gives the number of an extra train by its ticket."""

    def __init__(self, core: Core, draws: Draws, dispatching: Dispatching, extra_train: Callable[[int], int]) -> None:
        self.env = env = UsersEnvironment() if draws.scenario.processes else simpy.Environment()
        self.sections, users, self._standstill = Sections(env, core), None, None
        if isinstance(env, UsersEnvironment):
            users = UsersProcesses(env, core, self.sections, draws, lambda: dispatching.moment)
            self._standstill = Standstill(env, core, self.sections, users)
            Moment(env, draws.scenario.starts, _BEFORE_ALL, None, users.start)
        self._core, self._dispatching, self._extra_train = core, dispatching, extra_train
        self._trains, self._happen = Trains(env, core, self.sections, users), core.rules.happen
        core.tables.simpy, core.tables.is_simpy = self, True

    def run(self, until: int, watch: Callable[[], object] = lambda: None) -> None:
        """Go on until every train has finished or none can move, or else up to just before `until`."""
        env, step, to_serve, run = self.env, self.env.step, self.sections.to_serve, self._core.tables
        # Through their names, these three would cost a tenth of the run.
        now, is_over, clearing = (run.fields[name].place for name in ("now", "is_over", "clearing_count"))
        words, standstill, events, is_hopeless = run.words, self._standstill, 0, False
        while (not words[is_over] or words[clearing]) and (time := next_tick(env)) < until and not is_hopeless:
            words[now] = time
            step()
            if to_serve:
                for section in list(to_serve):
                    section.serve()
            events += 1
            if not events & 255:
                watch()
                is_hopeless = standstill is not None and standstill.is_hopeless(events)
        if run.is_over:
            # The last train may have freed a track or ended a wait. The users' processes see that instant out.
            for _ in range(0 if standstill is None else MOST_EVENTS):
                if next_tick(env) > run.now:
                    break
                step()
        elif is_hopeless or next_tick(env) >= NEVER or (standstill is not None and standstill.spoils_run(until)):
            self._give_up()
        elif until < NEVER:
            run.now = max(run.now, until)

    def _give_up(self) -> None:
        """The rules still expect something to change, but it will not."""
        self._dispatching.give_up()
        self._dispatching.stuck[:0] = self._standstill.explain() if self._standstill else ()
        for name, section in self.sections.named.items():
            self._dispatching.stuck += [
                f"{claim.train} finds no room in {name}, whose capacity is {section.capacity:g}."
                for claim in section.queue
                if getattr(claim, "is_cleared", False)
            ]
        for train in self._core.state.under_way:
            self._core.rules.bring_up_to_date(train)
        self._core.tables.is_over, self._core.tables.clearing_count = True, 0

    def _carry_out(self, event: Any) -> None:
        needs_answer = self._happen(*event.value)
        while needs_answer:
            self._dispatching.ask()
            needs_answer = self._core.rules.decide()

    def _extra_journey(self, ticket: int, appears: simpy.Event) -> Steps:
        yield appears
        yield from self._trains.journeys(self._extra_train(ticket))

    # The rules call these.

    def schedule(self, time: int, priority: int, what: int, ticket: int) -> None:
        env, delay = self.env, time - self._core.tables.now
        if what & (1 << KIND_BITS) - 1 == EXTRA_TRAIN:
            simpy.Process(env, self._extra_journey(what >> KIND_BITS, Moment(env, delay, priority, None)))
        else:
            Moment(env, delay, priority, (what, ticket), self._carry_out)

    def wake(self, train: int, why: int) -> None:
        awaited: Any = self._trains.awaited.get(train)
        if why == STARTS:
            simpy.Process(self.env, self._trains.journeys(train))
        elif why == IS_INTERRUPTED:
            self._trains.processes[train].interrupt()
        elif why == IS_CLEARED:
            self.sections.clear(awaited)
        else:
            awaited.succeed()
