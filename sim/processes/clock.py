"""SimPy as the clock of a run. The rules tell it what is to happen when, and whom to wake."""

from collections.abc import Callable
from typing import Any

import simpy

from ..core import Core
from ..rules.agenda import EXTRA_TRAIN, IS_CLEARED, IS_INTERRUPTED, KIND_BITS, STARTS
from .events import Moment, Steps
from .sections import Sections
from .train import Trains


class SimpyClock:
    """`ask` has the dispatcher answer, and `extra_train` gives the number of an extra train by its ticket."""

    def __init__(self, core: Core, ask: Callable[[], None], extra_train: Callable[[int], int]) -> None:
        self.env = simpy.Environment()
        self.sections = Sections(self.env, core.state)
        self._core, self._ask, self._extra_train = core, ask, extra_train
        self._trains, self._happen = Trains(self.env, core, self.sections), core.rules.happen
        core.tables.simpy, core.tables.is_simpy = self, True

    def run(self, until: int, watch: Callable[[], object] = lambda: None) -> None:
        """Go on until every train has finished or none can move, or else up to just before `until`."""
        peek, step, words = self.env.peek, self.env.step, self._core.tables.words
        # Through their names, these three would cost a tenth of the run.
        now, is_over, clearing = (self._core.tables.fields[name].place for name in ("now", "is_over", "clearing_count"))
        events = 0
        while (not words[is_over] or words[clearing]) and (time := peek()) < until:
            words[now] = time
            step()
            events += 1
            if not events & 255:
                watch()

    def _carry_out(self, event: Any) -> None:
        needs_answer = self._happen(*event.value)
        while needs_answer:
            self._ask()
            needs_answer = self._core.rules.decide()

    def _extra_journey(self, ticket: int, appears: simpy.Event) -> Steps:
        yield appears
        yield from self._trains.journeys(self._extra_train(ticket))

    # The rules call these.

    def schedule(self, time: int, priority: int, what: int, ticket: int) -> None:
        env = self.env
        if what & (1 << KIND_BITS) - 1 == EXTRA_TRAIN:
            env.process(self._extra_journey(what >> KIND_BITS, Moment(env, time - int(env.now), priority, None)))
        else:
            Moment(env, time - int(env.now), priority, (what, ticket), self._carry_out)

    def wake(self, train: int, why: int) -> None:
        awaited: Any = self._trains.awaited.get(train)
        if why == STARTS:
            self.env.process(self._trains.journeys(train))
        elif why == IS_INTERRUPTED:
            self._trains.processes[train].interrupt()
        elif why == IS_CLEARED:
            awaited.resource.clear(awaited)
        else:
            awaited.succeed()
