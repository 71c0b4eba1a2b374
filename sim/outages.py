"""Disturbances that come by the clock: failures, speed limits, timed breakdowns and announcements."""

from typing import TYPE_CHECKING

from ..dispatch.problem import Operation
from ..dispatch.state import Repair
from ..scenarios.draws import Incident, Outage
from .events import FIRST, Moment
from .record import Happened
from .train import Steps

if TYPE_CHECKING:
    from .engine import Engine


class Outages:
    def __init__(self, engine: "Engine") -> None:
        self._engine, self._state, self._env = engine, engine.state, engine.env
        self._limits: dict[int, list[tuple[Outage, Incident]]] = {}
        self.speed_limits = engine.draws.speed_limits()

    def start(self) -> None:
        draws, env = self._engine.draws, self._env
        for outage in draws.failures():
            env.process(self._fail(outage))
        for outage in self.speed_limits:
            env.process(self._limit(outage))
        for number, train in enumerate(self._state.problem.trains):
            for incident in draws.timed_breakdowns(train):
                env.process(self._break_down(number, incident))
            if train.announced:
                env.process(self._announce(train.announced))

    def _until(self, time: int) -> Steps:
        if time > self._env.now:
            yield Moment(self._env, time - int(self._env.now), FIRST)
        self._state.now = time

    def _announce(self, time: int) -> Steps:
        yield from self._until(time)
        self._engine.control.news()

    def _break_down(self, train: int, incident: Incident) -> Steps:
        yield from self._until(incident.start)
        self._engine.trains[train].suffer(incident)

    def _fail(self, outage: Outage) -> Steps:
        engine, state = self._engine, self._state
        for incident in outage.incidents:
            yield from self._until(incident.start)
            if engine.is_over:
                return
            engine.record.incidents.append(Happened(incident, None, outage.section))
            repair = Repair(incident.name, incident.start, incident.start + incident.estimate)
            for resource in outage.resources:
                state.failed.setdefault(resource, []).append(repair)
            for train in list(state.under_way) if outage.stops_trains else ():
                if not set(outage.resources).isdisjoint(state.operation(train).places):
                    engine.trains[train].halt(incident)
            engine.control.news()
            yield from self._until(incident.start + incident.duration)
            for resource in outage.resources:
                state.failed[resource].remove(repair)
                if not state.failed[resource]:
                    del state.failed[resource]
            engine.control.news()

    def _limit(self, outage: Outage) -> Steps:
        for incident in outage.incidents:
            yield from self._until(incident.start)
            if self._engine.is_over:
                return
            if outage.section == self._engine.draws.scenario.whole(outage.section):
                self._engine.record.incidents.append(Happened(incident, None, outage.section))
            for resource in outage.resources:
                self._limits.setdefault(resource, []).append((outage, incident))
            yield from self._until(incident.start + incident.duration)
            for resource in outage.resources:
                self._limits[resource].remove((outage, incident))

    def speed_limit(self, operation: Operation, running: int) -> Incident | None:
        """What the strictest limit now in force adds to a running time."""
        planned = operation.duration - operation.dwell
        extra, incident = max(
            (
                (outage.slowed(planned) - running, incident)
                for resource in operation.places
                for outage, incident in self._limits.get(resource, ())
            ),
            default=(0, None),
        )
        return incident._replace(duration=extra) if incident is not None and extra > 0 else None
