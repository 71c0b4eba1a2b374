"""A train as a SimPy process. `TrainProcess.run` is its whole life."""

from collections.abc import Generator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import simpy
from simpy.events import NORMAL

from ..dispatch.plan import Event
from ..dispatch.problem import Operation
from ..dispatch.state import Repair, State
from ..scenarios.disturbances.draws import Draws, Incident
from .chain.chain import CoalChain
from .control.control import Control
from .events import Moment, Steps
from .record.ledger import Ledger
from .record.record import Happened, Record
from .sections import Claim, Sections
from .speed_limits import SpeedLimits
from .tails import Tails

_event = partial(tuple.__new__, Event)
"""Three times as quick as calling the class."""


class Line(NamedTuple):
    """What a train deals with."""

    env: simpy.Environment
    state: State
    sections: Sections
    tails: Tails
    control: Control
    draws: Draws
    limits: SpeedLimits
    ledger: Ledger
    record: Record
    chain: CoalChain | None


class TrainProcess:
    def __init__(self, line: Line, number: int) -> None:
        self._line, self.number = line, number
        self._state, self._env, self._ledger = line.state, line.env, line.ledger
        self._train = line.state.problem.trains[number]
        self._operations = self._train.operations
        self._feeds = line.state.problem.links_from.get(number, ())
        self._times_vary = line.draws.varies_times or bool(line.limits.outages)
        self._chain = line.chain if line.chain is not None and line.chain.serves(number) else None
        self._process: simpy.Process | None = None
        self._interruptible = False
        self._halts: list[Incident] = []
        self._breakdowns: dict[int, list[Incident]] = {}
        self._work = 0
        """How long the present operation really takes, halts aside."""
        self._restart = 0
        self._getting_going = 0
        """What the last halts have added to the work. One that outlasts a speed limit may take some off."""
        self._overruns: list[Incident] = []
        self._ready = 0
        """When the train last asked to go on."""
        self._stood = False

    def run(self) -> Steps:
        """The whole journey, for the process that calls it: the train's own, or its consist's."""
        env, state, train, operations = self._env, self._state, self.number, self._operations
        sections, control = self._line.sections, self._line.control
        yield from self._appear()
        number, operation = 0, operations[0]
        while operation.successors:
            # Run the section, and keep to the timetable at its end.
            onward = operations[operation.successors[0]]
            may_be_eventful = self._halts or self._overruns or self._chain or number in self._breakdowns
            if (may_be_eventful and self._is_eventful(number)) or onward.earliest > state.now or not number:
                yield from self._work_through(number)
            elif self._work:
                # The usual case, spelt out because a generator for each move would slow the run by a tenth.
                self._interruptible = True
                try:
                    yield Moment(env, self._work, NORMAL)
                    state.now, self._interruptible = state.entered[train] + self._work, False
                except simpy.Interrupt:
                    yield from self._spend(state.entered[train] + self._work - int(env.now))
                    state.planned_end[train] = state.now
            self._ready = state.now

            # Ask for the next section, and wait for it while holding this one.
            claim = sections.of(onward).request(train, control.clear_at_once(train, operation))
            number = (yield from self._wait(claim, operation.successors)) if claim.cleared is None else claim.cleared

            # Go on, and release what the tail leaves behind.
            self._go_on(operation, number)
            operation = operations[number]
        del state.under_way[train]
        self._ledger.arrives(train)

    def _appear(self) -> Steps:
        env, state, line, train, entry = self._env, self._state, self._line, self.number, self._operations[0]
        self._process = env.active_process
        start = max(self._train.release, entry.earliest)
        if state.position[train] < 0 and start > env.now:
            yield env.timeout(start - env.now)
        state.departed[train] = state.now = self._ready = int(env.now)
        self._ledger.departs(train, state.now)
        self._breakdowns = line.draws.running_breakdowns(self._train)
        if state.position[train] < 0:
            # In DISPLIB even the first operation may need tracks.
            claim = line.sections.of(entry).request(train, line.control.clear_entry(train))
            if claim.is_queued:
                line.control.queue(claim, (0,))
            self._enter((yield claim))

    def place(self) -> None:
        """Put the train on the line before the run begins."""
        self._line.sections.of(self._operations[0]).request(self.number, 0)
        self._enter(0)

    def _wait(self, claim: Claim, options: Sequence[int]) -> Generator[simpy.Event, Any, int]:
        """A train that breaks down while it waits gives up its place in the queue, and asks again once repaired."""
        state, control, train = self._state, self._line.control, self.number
        while claim.is_queued:
            control.queue(claim, options)
            self._interruptible = True
            try:
                return (yield claim)
            except simpy.Interrupt:
                claim.cancel()
                state.now = int(self._env.now)
                self._stood = self._stood or state.now > self._ready
            yield from self._spend(0)
            self._ready = state.now
            claim = claim.resource.request(train, control.clear_at_once(train, state.operation(train)))
        return (yield claim)

    def _go_on(self, left: Operation, number: int) -> None:
        self._line.tails.release(self.number, left, self._operations[number], self._enter(number))

    def _enter(self, number: int) -> float:
        """Start an operation whose tracks the train has. Returns how many times longer than planned the run takes."""
        state, train, operation = self._state, self.number, self._operations[number]
        now, before = state.now, state.position[train]
        self._interruptible = False
        if before >= 0:
            self._ledger.moved(train, before, number, self._ready <= operation.earliest)
        else:
            state.under_way[train] = None
        state.position[train], state.entered[train] = number, now
        self._line.record.events.append(_event((now, train, number)))
        for link in self._feeds:
            if before < link.feeder_operation <= number:
                state.fed_at[link] = now
        stood, self._stood = self._stood or (now > self._ready and now > operation.earliest), False
        return self._time_work(number, operation, stood)

    def _time_work(self, number: int, operation: Operation, stood: bool) -> float:
        self._work, self._restart = operation.duration, 0
        if stood and operation.restart:
            self._restart = operation.restart
            self._work += operation.restart
            self._ledger.restart(self.number, operation.restart)
        self._state.planned_end[self.number] = self._state.now + self._work
        return self._disturb(number, operation) if self._times_vary else 1

    def _disturb(self, number: int, operation: Operation) -> float:
        """Apply slow running, long stops and speed limits."""
        self._overruns = self._line.draws.extra_times(self._train, number)
        planned = operation.duration - operation.dwell
        running = planned + sum(extra.duration for extra in self._overruns if extra.kind == "running_time")
        if slowed := self._line.limits.added_to(operation, running, self._state.now):
            self._overruns.append(slowed[0])
            running += slowed[0].duration
            # Dispatchers do not know when it will be lifted.
            self._state.planned_end[self.number] += slowed[1]
        self._work += sum(extra.duration for extra in self._overruns)
        return running / planned if planned else 1

    def _is_eventful(self, number: int) -> bool:
        is_for_the_chain = self._chain is not None and self._operations[number].work != "dwell"
        return bool(self._halts or self._overruns or is_for_the_chain or number in self._breakdowns)

    def _work_through(self, number: int) -> Steps:
        """An operation with a timetable to wait for, or with something going wrong."""
        state, operations = self._state, self._operations
        ready = min([operations[successor].earliest for successor in operations[number].successors])
        if self._is_eventful(number):
            yield from self._eventful_work(number)
        elif self._work or ready > state.now:
            began = state.now
            yield from self._sleep(max(self._work, ready - began))
            if self._halts:
                yield from self._spend(self._work - (state.now - began))
        state.planned_end[self.number] = state.now
        # A halt while it waits for the timetable costs nothing, unless it lasts longer.
        while state.now < ready:
            yield from self._stand() if self._halts else self._sleep(ready - state.now)
        if not number:
            due = state.now
            for incident in self._line.draws.late_departures(self._train, due):
                self.suffer(incident._replace(start=state.now))
                yield from self._stand()
            state.late_by[self.number] = state.now - due
        yield from self._spend(0)

    def _eventful_work(self, number: int) -> Steps:
        done = 0
        for breakdown in self._breakdowns.get(number, ()):
            point = min(self._work, self._restart + breakdown.start)
            yield from self._spend(point - done)
            done = point
            self.suffer(breakdown._replace(start=self._state.now))
        operation = self._operations[number]
        if self._chain is None or operation.work == "dwell":
            yield from self._spend(self._work - done)
        else:
            planned = self._line.draws.scenario.trips[self.number].time_for(operation.work)
            longer = sum(own.duration for own in self._overruns if own.kind.startswith(operation.work))
            staying = min(operation.dwell + longer, self._work - done)
            working = min(staying, max(0, planned + longer))
            yield from self._spend(self._work - done - staying)
            yield from self._chain.before_work(self.number, operation, self._waited)
            yield from self._spend(working)
            self._chain.after_work(self.number, operation)
            yield from self._spend(staying - working)
        for extra in self._overruns:
            start = self._state.now - max(0, extra.duration)
            self._ledger.add(self.number, start, extra.duration, extra.kind.replace("_", " "), None, extra.name)
        self._overruns = []

    def _waited(self, since: int, cause: str, incident: str | None) -> None:
        """For the chain, from then until now."""
        state = self._state
        state.now = int(self._env.now)
        self._ledger.add(self.number, since, state.now - since, cause, None, incident)
        state.planned_end[self.number] += state.now - since
        self._line.control.news()

    def _spend(self, ticks: int) -> Steps:
        """Work for that long, not counting the time spent halted."""
        while True:
            self._state.now = began = int(self._env.now)
            if self._halts:
                yield from self._stand()
                left = max(0, ticks) + self._getting_going
                ticks, self._getting_going = max(0, left), min(0, left)
                continue
            if ticks <= 0:
                return
            yield from self._sleep(ticks)
            ticks -= self._state.now - began

    def _sleep(self, ticks: int) -> Steps:
        self._interruptible = True
        with suppress(simpy.Interrupt):
            yield self._env.timeout(ticks)
        self._interruptible = False
        self._state.now = int(self._env.now)

    def suffer(self, incident: Incident) -> None:
        """Something goes wrong with this train."""
        state = self._state
        if incident.duration and state.position[self.number] < self._train.exit:
            section = state.problem.section_of(self._operations[max(0, state.position[self.number])])
            self._line.record.incidents.append(Happened(incident, self.number, section))
            self.halt(incident)

    def halt(self, incident: Incident) -> None:
        """Stand where the train is until the incident is over."""
        self._halts.append(incident)
        if self._interruptible and self._process is not None:
            self._interruptible = False
            self._line.control.withdraw(self.number)
            self._process.interrupt()

    def _stand(self) -> Steps:
        state, line, train = self._state, self._line, self.number
        while self._halts:
            incident = self._halts.pop(0)
            began = state.now
            stood = incident.start + incident.duration - began
            if stood <= 0:
                continue
            state.halted[train] = Repair(incident.name, began, incident.start + incident.estimate)
            state.planned_end[train] = max(state.planned_end[train], began)
            line.tails.halt(train)
            line.control.news()
            yield self._env.timeout(stood)
            state.now = began + stood
            del state.halted[train]
            state.planned_end[train] += stood
            line.tails.resume(train, stood)
            self._ledger.add(train, began, stood, incident.kind.replace("_", " "), None, incident.name)
            lost = self._start_again(incident, began)
            self._getting_going += lost
            state.planned_end[train] += lost
            line.control.news()

    def _start_again(self, incident: Incident, began: int) -> int:
        """How much longer the train has to run for having halted."""
        return 0
