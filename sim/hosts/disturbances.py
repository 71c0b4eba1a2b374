"""Hand a run its draws, each when it is needed."""

from itertools import accumulate
from typing import Any

import numpy as np

from ...scenarios.disturbances.afresh import DrawsAfresh
from ...scenarios.disturbances.draws import Draws, LongerTimes
from ...scenarios.disturbances.incidents import Incident, Source
from ...scenarios.schema.disturbances import SpeedLimit, by_distance, is_throughout
from ..codes import NONE
from ..core import Part
from ..rules.agenda import EXTRA_TRAIN, FIRST, NORMAL

_SPELLS_AT_A_TIME = 32


class Disturbances(Part):
    def __init__(self, draws: Draws) -> None:
        self.draws = draws
        self._announced = 0
        """How many of the extra trains are."""
        self.extra_trains: list[int] = []
        """By its ticket, the number of each. It is NONE until the train is announced, and for one drawn afresh."""
        self._announcements: list[int] = []
        self._spells_written: dict[tuple[str, str, int], int] = {}
        self._bases: dict[int, tuple[np.ndarray, int]] = {}
        """By their addresses, the shared bases of longer times, each with its place in `numbers`."""

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_bases": {}}

    def add_known_trains(self) -> None:
        """Extra trains that are announced at time 0 are part of the run from its start."""
        for train in self.draws.extra_trains:
            if not train.announced:
                self.core.add(train)
                self._announced += 1

    def begin(self) -> None:
        run, draws = self.core.tables, self.draws
        run.make(whens=len(draws.whens))
        if draws.outages:
            self._write_outages()
        for number in range(len(draws.outages)):
            run.outages[number]["incident"] = self.next_incident(number, 0)
            self.core.rules.go_on_with_outage(number)
        for number in range(len(self.core.problem.trains) if draws.has_timed_breakdowns else 0):
            self.watch(number)
        self._expect_extra_trains()

    def _write_outages(self) -> None:
        run, scenario = self.core.tables, self.draws.scenario
        if "outage tables" not in scenario.memo:
            rows, edges, covering = [], [], [[] for _ in scenario.problem.resources]
            for number, outage in enumerate(self.draws.outages):
                is_limit, last = isinstance(outage.source.spec, SpeedLimit), len(edges) + len(outage.resources)
                rows.append((
                    outage.factor, outage.share, outage.share_a_metre, outage.least_run, 0, 0, NONE, 0, NONE, NONE,
                    len(edges), last, is_limit, outage.stops_trains, outage.is_reported,
                ))  # fmt: skip
                edges += outage.resources
                for track in outage.resources:
                    covering[track].append(number)
            bounds = np.array([*accumulate(map(len, covering), initial=len(edges))])
            edges += [number for outages in covering for number in outages]
            scenario.memo["outage tables"] = rows, np.array(edges, run.outage_edges.dtype), bounds
        rows, run.outage_edges, bounds = scenario.memo["outage tables"]
        run.fill("outages", rows)
        run.tracks["first_outage"], run.tracks["last_outage"] = bounds[:-1], bounds[1:]

    def watch(self, number: int) -> None:
        """Start what is to happen to one train by the clock. That may have begun before the train was made."""
        for incident in self.draws.timed_breakdowns(self.core.problem.trains[number]):
            if incident.start <= self.core.tables.now:
                self.core.rules.suffer(number, self.core.incident(incident))
            else:
                self.core.at(incident.start, FIRST, "disturbances", "break_down", number, incident.name)

    def break_down(self, number: int, name: str) -> None:
        for incident in self.draws.timed_breakdowns(self.core.problem.trains[number]):
            if incident.name == name:
                self.core.rules.suffer(number, self.core.incident(incident))

    def _expect_extra_trains(self) -> None:
        core, coming = self.core, self.draws.extra_trains[self._announced :]
        core.tables.unannounced = len(coming)
        self._announcements = [
            core.at(train.announced, FIRST, "disturbances", "announce", ticket)
            for ticket, train in enumerate(coming, len(self.extra_trains))
        ]
        self.extra_trains += [NONE] * len(coming)

    def start_extra_trains(self) -> None:
        """The clock knows from the start when each will appear, so that it asks in the same turn as a booked train."""
        coming = self.draws.extra_trains[self._announced :]
        for ticket, train in enumerate(coming, len(self.extra_trains) - len(coming)):
            self.core.rules.schedule(train.release, NORMAL, EXTRA_TRAIN, ticket)
        self.core.rules.count_processes(0)

    def announce(self, ticket: int) -> None:
        core = self.core
        self.extra_trains[ticket] = number = core.add(self.draws.extra_trains[self._announced])
        self._announced += 1
        core.tables.unannounced -= 1
        core.rules.count_processes(1)
        self.watch(number)
        core.rules.note_news()

    def change_draws(self, draws: DrawsAfresh) -> None:
        """Failures and extra trains now follow these draws, which agree with the old ones up to now."""
        self.draws = draws
        for number, outage in enumerate(self.core.tables.outages):
            if (incident := int(outage["incident"])) == NONE:
                continue
            if by_distance(spec := draws.outages[number].source.spec):
                row, name = self.core.tables.incidents[incident], self.core.incident_names[incident]
                row["duration"] = draws.repair_lasts(spec, f"{name}/duration", self.core.tables.now - int(row["start"]))
            elif not is_throughout(spec):
                outage["incident"] = self.next_incident(number, int(outage["count"]))
            self.core.rules.go_on_with_outage(number)
        for event in self._announcements:
            self.core.call_off(event)
        self._expect_extra_trains()
        self.start_extra_trains()

    # The rules call these.

    def next_incident(self, outage: int, place: int) -> int:
        source = self.draws.outages[outage].source
        if is_throughout(source.spec) and not self.draws.spares_some(source):
            return self._next_spells(outage, source, place)
        incident = self.draws.incident_of(outage, place)
        return NONE if incident is None else self.core.incident(incident)

    def _next_spells(self, outage: int, source: Source, place: int) -> int:
        """A limit by the calendar may come every day in every section, so its incidents are written many at a time."""
        starts, durations = self.draws.spells(source.label, place, _SPELLS_AT_A_TIME)
        if not len(starts):
            return NONE
        if (key := (source.label, source.target, place)) not in self._spells_written:
            names = [f"{source.label}:{source.target}:{place + n + 1}" for n in range(len(starts))]
            self._spells_written[key] = self.core.new_incidents(names, source.spec.kind, starts, durations)
        self.core.tables.outages[outage]["last_written"] = self._spells_written[key] + len(starts) - 1
        return self._spells_written[key]

    def look_up_when(self, number: int, time: int) -> None:
        start, end = self.draws.whens[number].spell_from(time)
        self.core.tables.whens[number] = (time, end, True) if start <= time else (time, start, False)

    def extra_train(self, ticket: int) -> int:
        return self.extra_trains[ticket]

    def draw_mishaps(self, number: int) -> None:
        train, draws = self.core.problem.trains[number], self.draws
        breakdowns = draws.running_breakdowns(train) if draws.may_break_down(train) else {}
        if breakdowns or not draws.has_only_breakdowns:
            self.write_mishaps(number, draws.scaled_times(train), breakdowns, draws.late_departures(train))

    def write_mishaps(
        self, number: int, longer: list[LongerTimes], breakdowns: dict[int, list[Incident]], late: list[Incident]
    ) -> None:
        core, draws = self.core, self.draws
        run, when = core.tables, draws.when_number
        mishaps = [
            (core.longer_time(name, kind), NONE, self._stored(ticks, scale), scale, when(name))
            for name, kind, ticks, scale in longer
        ]
        if breakdowns or late or draws.sets_off_failures:
            found = [(it, operation, it.start) for operation, struck in breakdowns.items() for it in struck]
            found += [(departure, NONE, 0) for departure in late]
            ahead = draws.failures_set_off(core.problem.trains[number])
            found += [failure for failure in ahead if failure.operation > core.trains.position[number]]
            mishaps += [(core.incident(it), operation, amount, 1, when(it.name)) for it, operation, amount in found]
        first, last = run.mishap_count, run.mishap_count + len(mishaps)
        core.trains.first_mishap[number], core.trains.last_mishap[number], run.mishap_count = first, last, last
        if mishaps:
            run.reserve("mishaps", last + 1)[first:last] = mishaps

    def _stored(self, basis: np.ndarray, scale: float) -> int:
        if scale == 1:
            return self.core.numbers(basis)
        if id(basis) not in self._bases:
            self._bases[id(basis)] = basis, self.core.numbers(basis)
        return self._bases[id(basis)][1]
