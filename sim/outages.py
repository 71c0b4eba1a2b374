"""Disturbances that come by the clock: failures, speed limits, timed breakdowns and announcements."""

from collections.abc import Sequence

from ..dispatch.state import Repair
from ..scenarios.disturbances.draws import Incident, Outage
from .events import FIRST, Moment, Steps
from .record.record import Happened
from .train import Line, TrainProcess


class Outages:
    def __init__(self, line: Line, trains: Sequence[TrainProcess]) -> None:
        self._line, self._state, self._env, self._trains = line, line.state, line.env, trains
        for outage in line.draws.failures():
            self._env.process(self._fail(outage))
        for outage in line.limits.outages:
            self._env.process(self._limit(outage))

    def watch(self, number: int) -> None:
        """Start what is to happen to one train."""
        train = self._state.problem.trains[number]
        for incident in self._line.draws.timed_breakdowns(train):
            if incident.start >= self._env.now:
                self._env.process(self._break_down(number, incident))
        if train.announced:
            self._env.process(self._announce(train.announced))

    def _until(self, time: int) -> Steps:
        if time > self._env.now:
            yield Moment(self._env, time - int(self._env.now), FIRST)
        self._state.now = int(self._env.now)

    def _announce(self, time: int) -> Steps:
        yield from self._until(time)
        self._line.control.news()

    def _break_down(self, train: int, incident: Incident) -> Steps:
        yield from self._until(incident.start)
        self._trains[train].suffer(incident)

    def _fail(self, outage: Outage) -> Steps:
        control, state = self._line.control, self._state
        for incident in outage.incidents:
            yield from self._until(incident.start)
            if control.is_over:
                return
            self._line.record.incidents.append(Happened(incident, None, outage.section))
            repair = Repair(incident.name, incident.start, incident.start + incident.estimate)
            for resource in outage.resources:
                state.failed.setdefault(resource, []).append(repair)
            for train in list(state.under_way) if outage.stops_trains else ():
                if not set(outage.resources).isdisjoint(state.operation(train).places):
                    self._trains[train].halt(incident)
            control.news()
            yield from self._until(incident.start + incident.duration)
            for resource in outage.resources:
                state.failed[resource].remove(repair)
                if not state.failed[resource]:
                    del state.failed[resource]
            control.news()

    def _limit(self, outage: Outage) -> Steps:
        line = self._line
        for incident in outage.incidents:
            yield from self._until(incident.start)
            if line.control.is_over:
                return
            if outage.section == line.draws.scenario.whole(outage.section):
                line.record.incidents.append(Happened(incident, None, outage.section))
            line.limits.impose(outage, incident)
            yield from self._until(incident.start + incident.duration)
            line.limits.lift(outage, incident)
