"""A train as a SimPy process: work through an operation, ask for the next, and hold the track until it is granted."""

from collections.abc import Generator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import simpy

from ..dispatch.plan import Event
from ..dispatch.problem import Operation
from ..dispatch.state import Repair
from ..scenarios.draws import Incident
from .record import Happened

if TYPE_CHECKING:
    from .engine import Engine

Steps = Generator[simpy.Event, Any, None]


class TrainProcess:
    def __init__(self, engine: "Engine", number: int) -> None:
        self._engine, self.number = engine, number
        self._state, self._env, self._ledger = engine.state, engine.env, engine.ledger
        self._train = engine.state.problem.trains[number]
        self._operations = self._train.operations
        self._feeds = engine.state.problem.links_from.get(number, ())
        self._process: simpy.Process | None = None
        self._interruptible = False
        self._halts: list[Incident] = []
        self._breakdowns: dict[int, list[Incident]] = {}
        self._alone: Sequence[int] = ()
        self._alone_from = 0
        self._work = 0
        """How long the present operation really takes, halts aside."""
        self._restart = 0
        self._overruns: list[Incident] = []
        self._ready = 0
        """When the train last asked to go on."""
        self._stood = False

    def run(self) -> Steps:
        """The whole journey, for the process that calls it: the train's own, or its consist's."""
        engine, state, env, number = self._engine, self._state, self._env, self.number
        self._process = env.active_process
        start = max(self._train.release, self._operations[0].earliest)
        if state.position[number] < 0 and start > env.now:
            yield env.timeout(start - env.now)
        state.now = self._ready = int(env.now)
        state.departed[number] = state.now
        self._alone, self._alone_from = engine.times_alone(self._train)
        self._breakdowns = engine.draws.running_breakdowns(self._train)
        if state.position[number] < 0:
            yield from engine.control.appear(self)
        operation = self._operations[0]
        while operation.successors:
            position = state.position[number]
            ready = self._operations[operation.successors[0]].earliest
            if ready > state.now and len(operation.successors) > 1:
                ready = min([self._operations[successor].earliest for successor in operation.successors])
            if self._halts or self._overruns or position in self._breakdowns:
                yield from self._disturbed_work(position)
            elif self._work or ready > state.now:
                # The usual case, spelt out because a generator for each move would slow the run by a tenth.
                began, self._interruptible = state.now, True
                try:
                    yield env.timeout(max(self._work, ready - began))
                    self._interruptible = False
                except simpy.Interrupt:
                    yield from self._spend(self._work - (int(env.now) - began))
            state.now = now = int(env.now)
            state.planned_end[number] = now
            if ready > now:
                yield from self._idle(ready)
            if position == 0:
                yield from self._depart_late()
            while True:
                if self._halts:
                    yield from self._stand()
                self._ready = state.now
                granted = engine.control.ask(self, operation)
                if granted is None:
                    break
                self._interruptible = True
                try:
                    yield granted
                    break
                except simpy.Interrupt:
                    state.now = int(env.now)
                    self._stood = self._stood or state.now > self._ready
            operation = self._operations[state.position[number]]
        self._alone = ()
        engine.finished(number)

    def enter(self, number: int) -> None:
        """Start an operation now. The control has made sure that the train may."""
        state, train, engine = self._state, self.number, self._engine
        now, before = state.now, state.position[train]
        operation = self._operations[number]
        self._interruptible = False
        if before >= 0:
            self._ledger.moved(
                train, before, now - self._alone_from - self._alone[number], self._ready <= operation.earliest
            )
        else:
            state.under_way[train] = None
        state.position[train], state.entered[train] = number, now
        engine.record.events.append(Event(now, train, number))
        self._work, self._restart = operation.duration, 0
        stood, self._stood = self._stood or (now > self._ready and now > operation.earliest), False
        if stood and operation.restart:
            self._restart = operation.restart
            self._work += operation.restart
            self._ledger.restart(train, operation.restart)
        state.planned_end[train] = now + self._work
        slowness = self._disturb(number, operation) if engine.varies_times else 1
        engine.tracks.exchange(train, self._operations[before] if before >= 0 else None, operation, slowness)
        for link in self._feeds:
            if before < link.feeder_operation <= number:
                state.fed_at[link] = now

    def _disturb(self, number: int, operation: Operation) -> float:
        """Apply slow running, long stops and speed limits. Returns how many times longer than planned the run takes."""
        self._overruns = self._engine.draws.extra_times(self._train, number)
        planned = operation.duration - operation.dwell
        running = planned + sum(extra.duration for extra in self._overruns if extra.kind == "running_time")
        limit = self._engine.outages.speed_limit(operation, running)
        if limit is not None:
            self._overruns.append(limit)
            running += limit.duration
            self._state.planned_end[self.number] += limit.duration
        self._work += sum(extra.duration for extra in self._overruns)
        return running / planned if planned else 1

    def _disturbed_work(self, position: int) -> Steps:
        done = 0
        for breakdown in self._breakdowns.get(position, ()):
            point = min(self._work, self._restart + breakdown.start)
            yield from self._spend(point - done)
            done = point
            self.suffer(breakdown._replace(start=self._state.now))
        yield from self._spend(self._work - done)
        for extra in self._overruns:
            start = self._state.now - max(0, extra.duration)
            self._ledger.add(self.number, start, extra.duration, extra.kind.replace("_", " "), None, extra.name)
        self._overruns = []

    def _spend(self, ticks: int) -> Steps:
        """Work for that long, not counting the time spent halted."""
        env = self._env
        while True:
            self._state.now = began = int(env.now)
            if self._halts:
                yield from self._stand()
                continue
            if ticks <= 0:
                return
            yield from self._sleep(ticks)
            ticks -= int(env.now) - began

    def _idle(self, until: int) -> Steps:
        """Wait for the timetable. A halt meanwhile costs nothing, unless it lasts longer."""
        while self._state.now < until:
            yield from self._stand() if self._halts else self._sleep(until - self._state.now)

    def _sleep(self, ticks: int) -> Steps:
        self._interruptible = True
        with suppress(simpy.Interrupt):
            yield self._env.timeout(ticks)
        self._interruptible = False
        self._state.now = int(self._env.now)

    def _depart_late(self) -> Steps:
        for incident in self._engine.draws.late_departures(self._train, self._state.now):
            self.suffer(incident._replace(start=self._state.now))
            yield from self._stand()

    def suffer(self, incident: Incident) -> None:
        """Something goes wrong with this train."""
        state = self._state
        if incident.duration and state.position[self.number] < self._train.exit:
            section = state.problem.section_of(self._operations[max(0, state.position[self.number])])
            self._engine.record.incidents.append(Happened(incident, self.number, section))
            self.halt(incident)

    def halt(self, incident: Incident) -> None:
        """Stand where the train is until the incident is over."""
        self._halts.append(incident)
        if self._interruptible and self._process is not None:
            self._interruptible = False
            self._engine.control.withdraw(self.number)
            self._process.interrupt()

    def _stand(self) -> Steps:
        state, engine, train = self._state, self._engine, self.number
        while self._halts:
            incident = self._halts.pop(0)
            began = state.now
            stood = incident.start + incident.duration - began
            if stood <= 0:
                continue
            state.halted[train] = Repair(incident.name, began, incident.start + incident.estimate)
            state.planned_end[train] = max(state.planned_end[train], began)
            engine.tracks.halt(train)
            engine.control.news()
            yield self._env.timeout(stood)
            state.now = began + stood
            del state.halted[train]
            state.planned_end[train] += stood
            engine.tracks.resume(train, stood)
            self._ledger.add(train, began, stood, incident.kind.replace("_", " "), None, incident.name)
            engine.control.news()
