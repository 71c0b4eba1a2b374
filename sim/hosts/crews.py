"""Crews' hours. A train whose crew has too little duty left stands for a relief, as it would for a repair.

A relief is called once the train stands and is known to need one. That time is worked out when the stand ends, from
what was known during it. The new crew's duty begins when the train goes on, so one stand never uses two.
"""

from functools import partial
from typing import NamedTuple

from ...dispatch.problem import NEVER, Operation
from ...scenarios.crews import Duty, duties, reliefs_to_come
from ...scenarios.disturbances.incidents import Incident
from ...scenarios.scenario import Scenario
from ..codes import CREW, NONE
from ..core import Part
from ..rules.agenda import FIRST
from ..rules.work import WAITING


class _Crew(NamedTuple):
    """A train's crew, and what is known of it in the operation at `position`."""

    since: int
    """When its duty began."""
    position: int = NONE
    worked: int | None = None
    """If it is on duty only once the train leaves, how long it will have worked by then."""
    has_changed: bool = False
    stops_at: int | None = None
    """When the train's running ends, if a halt has put that off."""
    known_at: int = NEVER
    """When a halt during the stop showed that a relief would be needed."""


class Crews(Part):
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._crews: dict[int, _Crew] = {}
        self._reliefs: dict[int, int] = {}
        self._alarms: dict[int, tuple[int, int]] = {}
        """The time and the event of each train's."""

    def _look_up(self, train: int) -> tuple[_Crew, Duty | None]:
        row, spec = self.core.trains, self.core.problem.trains[train]
        position, crew = row.position[train], self._crews.get(train)
        duty = duties(self._scenario, self.core.problem.graph(spec))[position]
        on_duty_from = self._scenario.on_duty_from(spec) if crew is None or crew.worked is not None else 0
        if on_duty_from is None and (not position or (duty is not None and duty.worked is not None)):
            crew = _Crew(0, position, duty.worked if duty else 0)
        elif crew is None:
            crew = _Crew(row.entered[train] if on_duty_from is None else on_duty_from, position)
        elif crew.position != position:
            crew = _Crew(crew.since if crew.worked is None else row.entered[train] - crew.worked, position)
        self._crews[train] = crew
        return crew, duty

    def on_duty_since(self, train: int) -> int | None:
        """Of a train that is under way. None if its crew is on duty only once it goes on."""
        crew, _ = self._look_up(train)
        return crew.since if crew.worked is None else None

    def _plan_next_look(self, train: int, duty: Duty | None) -> None:
        """The rules ask again at a stop, from that operation on, or after that time."""
        crew, row, now = self._crews[train], self.core.trains, self.core.tables.now
        if duty is None or crew.worked is not None:
            row.crew_operation[train], row.crew_due[train] = crew.position + 1, NEVER
            return
        is_changing = duty.begins and not crew.has_changed
        row.crew_operation[train] = crew.position if is_changing else duty.next_change
        row.crew_due[train] = due = min(NEVER, crew.since + duty.calm_for)
        if due < now and duty.needs is not None:
            due = crew.since + duty.limit - duty.needs
        if now <= due < NEVER and (alarm := self._alarms.get(train, (NONE, NONE)))[0] != due:
            self.core.call_off(alarm[1])
            self._alarms[train] = due, self.core.at(due + 1, FIRST, "crews", "look_while_waiting", train)

    def look_while_waiting(self, train: int) -> None:
        row = self.core.trains
        del self._alarms[train]
        is_waiting = row.task[train] == WAITING and row.is_interruptible[train]
        if is_waiting and (incident := self._relief_when_ready(train, row.ready[train])) != NONE:
            self.core.rules.suffer(train, incident)

    # The rules call these. Each returns the incident that the train must stand for, or NONE.

    def relief_for(self, train: int) -> int:
        """The train is ready to go on."""
        return self._relief_when_ready(train, self.core.tables.now)

    def relief_after(self, train: int, halt: int) -> int:
        """The train has stood for that incident until now."""
        row, now, operation = self.core.trains, self.core.tables.now, self.core.state.operation(train)
        (crew, duty), (start, _, estimate, _, cause) = self._look_up(train), self.core.tables.incidents[halt].item()
        if duty is None or crew.worked is not None:
            return NONE
        halted_at, left = row.halted_at[train], row.work[train] - row.done[train] + row.getting_going[train]
        running, promised = left - operation.dwell - row.overstay[train], max(row.halted_at[train], start + estimate)
        if not crew.position:
            running = self._running_from_the_start(train)
        elif running <= 0 or row.task[train] == WAITING:
            latest = crew.since + duty.limit - (duty.needs or 0)
            if promised + max(0, left) > latest:
                self._crews[train] = crew._replace(known_at=min(crew.known_at, halted_at))
            return NONE
        self._crews[train], latest = crew._replace(stops_at=now + running), crew.since + duty.limit - running
        if cause == CREW:
            return NONE
        if now > latest:
            called = halted_at if promised > latest else max(halted_at, latest)
        elif halted_at + duty.relief <= now and self._spares_a_relief(train, running, promised):
            called = halted_at
        else:
            return NONE
        self._crews[train] = self._crews[train]._replace(since=max(now, called + duty.relief))
        self._plan_next_look(train, duty)
        return self._call(train, duty, called)

    def _running_from_the_start(self, train: int) -> int:
        """Of a train that is on the line at `now`, up to where it could next stand for a relief."""
        spec = self.core.problem.trains[train]
        number = spec.operations[0].successors[0]
        duty = duties(self._scenario, self.core.problem.graph(spec))[number]
        return spec.operations[number].duration - spec.operations[number].dwell or (duty and duty.needs) or 0

    def _relief_when_ready(self, train: int, ready: int) -> int:
        (crew, duty), now = self._look_up(train), self.core.tables.now
        called = None
        if duty is not None and duty.begins and not crew.has_changed and crew.worked is None:
            crew = self._crews[train] = _Crew(ready, crew.position, has_changed=True, stops_at=ready)
        if duty is not None and duty.needs is not None and crew.worked is None:
            latest, (stopped, expected) = crew.since + duty.limit - duty.needs, self._stop(train, crew, ready)
            if now > latest:
                is_foreseen = expected > latest or self._expected_open(train, expected) > latest
                called = stopped if is_foreseen else max(stopped, min(crew.known_at, self._failed_at(train, latest)))
            elif stopped + duty.relief <= min(now, expected) and self._spares_a_relief(train, 0, expected):
                called = stopped
        if called is not None:
            self._crews[train] = crew._replace(worked=0)
        self._plan_next_look(train, duty)
        return NONE if duty is None or called is None else self._call(train, duty, called)

    def _stop(self, train: int, crew: _Crew, ready: int) -> tuple[int, int]:
        """When the train came to stand here, and when it was then expected to be ready."""
        row, operation, stopped = self.core.trains, self.core.state.operation(train), crew.stops_at
        if crew.has_changed and stopped is not None:
            return stopped, stopped
        if stopped is None:
            stopped = row.entered[train] + row.work[train] - operation.dwell - row.overstay[train]
        departs = min(onward.earliest for onward in self._ways_on(train))
        return min(ready, stopped), max(min(ready, stopped) + operation.dwell, departs)

    def _ways_on(self, train: int) -> list[Operation]:
        operations = self.core.problem.trains[train].operations
        return [operations[number] for number in self.core.state.operation(train).successors]

    def _expected_open(self, train: int, time: int) -> int:
        """By the closures, which are known in advance."""
        return min(self.core.problem.open_from(onward, time) for onward in self._ways_on(train))

    def _failed_at(self, train: int, latest: int) -> int:
        """When failures were first expected to keep the train here beyond that time; or else that time."""
        failed = self.core.state.failed

        def shut_at(onward: Operation) -> int:
            repairs = (repair for track in onward.enters for repair in failed.get(track, ()))
            return min([latest, *(repair.since for repair in repairs if repair.promised > latest)])

        return max(map(shut_at, self._ways_on(train)))

    def _spares_a_relief(self, train: int, running: int, goes_on: int) -> bool:
        """Whether a fresh crew that takes over here, at no cost in time, needs one fewer further on."""
        graph, crew = self.core.problem.graph(self.core.problem.trains[train]), self._crews[train]
        to_come = partial(reliefs_to_come, self._scenario, graph, crew.position, running)
        return to_come(0) < to_come(goes_on - crew.since)

    def _call(self, train: int, duty: Duty, time: int) -> int:
        self._reliefs[train] = count = self._reliefs.get(train, 0) + 1
        name = f"crew:{self.core.problem.trains[train].name}:{count}"
        if name in self._scenario.without:
            return NONE
        return self.core.incident(Incident(name, "crew", time, duty.relief, duty.relief))
