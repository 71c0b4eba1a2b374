"""One replication's disturbances.

Each draw is keyed by the seed, the replication, the thing it hits and its purpose, never by the order of events.
So two dispatchers, or two layouts, meet the same bad day.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import count, pairwise, takewhile
from typing import NamedTuple, TypeVar

from ...dispatch.problem import Operation, Train, depths, way_from
from ..chain.model import Port, Ship
from ..errors import InputError
from ..scenario import Scenario
from ..schema.distributions import TimeDistribution
from ..schema.disturbances import (
    AnyDisturbance,
    Breakdown,
    ByChance,
    Cancellation,
    ExtraTime,
    ExtraTrain,
    Failure,
    LateDeparture,
    LateShip,
    OnTrains,
    Recurring,
    SpeedLimit,
    labelled,
)
from ..schema.times import LONGEST_MINUTES
from ..schema.trains import MOST_TRAINS
from .luck import Luck

Kind = TypeVar("Kind", bound=AnyDisturbance)


class Incident(NamedTuple):
    """Something that goes wrong. `estimate` is all that dispatchers are told of its `duration`."""

    name: str
    kind: str
    start: int
    duration: int
    estimate: int


class Outage(NamedTuple):
    """The failures of one piece of equipment, or the speed limits of one section, in order and without end."""

    section: str
    resources: tuple[int, ...]
    incidents: Iterator[Incident]
    stops_trains: bool = False
    factor: float = 1
    least_run: int = 0

    def added(self, planned: int, running: int, lifted_in: float = math.inf) -> int:
        """What this speed limit, with its `factor` or its `least_run`, adds to a run until it is lifted."""
        slowed = max(round(planned * self.factor), self.least_run)
        return round((slowed - running) * min(1, max(0, lifted_in) / slowed)) if slowed > running else 0


class Draws:
    """Answers the engine's questions about what goes wrong. `problem` includes this replication's extra trains."""

    def __init__(self, scenario: Scenario, seed: int = 0, replication: int = 0) -> None:
        self.scenario = scenario
        self.key = f"{seed}/{replication}"
        self._luck = Luck(self.key)
        self._share = self._luck.share
        self._labelled = [own for own in labelled(scenario.disturbances) if own[0] not in scenario.without]
        self._series = dict(scenario.series)
        extra = self._extra_trains()
        self.problem = replace(scenario.problem, trains=scenario.problem.trains + extra) if extra else scenario.problem
        self._late, self._slow, self._broken = self._of(LateDeparture), self._of(ExtraTime), self._of(Breakdown)
        self._depths: dict[int, list[int]] = self.problem.memo["depths"]
        self._running: dict[int, list[int]] = self.problem.memo["running"]
        self._split = (
            {own.whole for own in scenario.network.sections.values() if own.part_of or own.blocks}
            if scenario.network
            else set()
        )
        self._slow_in: dict[tuple[str, ...], list[tuple[str, ExtraTime]]] = {}
        self.varies_times = bool(self._slow)

    def _of(self, kind: type[Kind]) -> list[tuple[str, Kind]]:
        return [(label, disturbance) for label, disturbance in self._labelled if isinstance(disturbance, kind)]

    def _strikes(self, label: str, spec: ByChance, train: Train, place: str, amount: str) -> float | None:
        """The share at which to read the amount from its distribution, or None if the train is spared."""
        if spec.per == "day":
            key = f"{label}/day {self._day(train)}"
        else:
            key = f"{label}:{train.name}{'' if spec.per else place}"
        if spec.correlation is None:
            spared = spec.probability < 1 and self._share(key) >= spec.probability
            return None if spared else self._share(f"{key}/{amount}")
        # One share decides both, so that bad luck brings more delays and longer ones.
        share = self._luck.tied(key, spec.correlation, self._day(train), train.name) - (1 - spec.probability)
        return share / spec.probability if share > 0 else None

    def _day(self, train: Train) -> int:
        """A trip counts from when it would start on an empty railway, which no dispatcher changes."""
        return (train.departure() if train.fleet is None else self._nominal_starts[train.name]) // self._ticks(1440)

    @cached_property
    def _nominal_starts(self) -> dict[str, int]:
        return {self.problem.trains[number].name: trip.nominal_start for number, trip in self.scenario.trips.items()}

    def _ticks(self, minutes: float) -> int:
        return round(min(minutes, LONGEST_MINUTES) * self.scenario.ticks_per_minute)

    def _time(self, distribution: TimeDistribution, key: str) -> int:
        return self._ticks(distribution.quantile(self._share(key)))

    def _hits(self, disturbance: OnTrains, train: Train, train_class: str) -> bool:
        named = train.name in disturbance.trains or self._series.get(train.name) in disturbance.trains
        return named or train_class in disturbance.classes or not (disturbance.trains or disturbance.classes)

    def _incidents(self, label: str, spec: Breakdown | Failure | SpeedLimit, target: str) -> Iterator[Incident]:
        """The next failure counts from the end of a repair; a breakdown counts in the train's running time."""
        estimate = getattr(spec, "estimate", None)
        expected = self._ticks(spec.duration.quantile(0.5) if estimate is None else estimate)
        time = 0
        for number in count(1):
            name = f"{label}:{target}:{number}"
            key = f"{label}/together:{number}" if getattr(spec, "together", False) else name
            time += self._gap(spec, key)
            duration = self._time(spec.duration, f"{key}/duration")
            if name not in self.scenario.without:
                yield Incident(name, spec.kind, time, duration, expected)
            if spec.every is None:
                return
            time += 0 if isinstance(spec, Breakdown) else duration

    def _gap(self, spec: Recurring, name: str) -> int:
        return self._ticks(spec.at or 0) if spec.every is None else max(1, self._time(spec.every, f"{name}/gap"))

    def _extra_trains(self) -> tuple[Train, ...]:
        scenario = self.scenario
        trains = []
        for label, spec in self._of(ExtraTrain):
            until = max(train.costs[0].threshold for train in scenario.problem.trains)
            until = until if spec.until is None else self._ticks(spec.until)
            time = 0
            for number in count(1):
                time += self._gap(spec, f"{label}:{spec.train.name}:{number}")
                if spec.every is not None and time > until:
                    break
                if number > MOST_TRAINS:
                    raise InputError(f"{scenario.name}: more than {MOST_TRAINS:,} extra trains. Lengthen 'every'.")
                name = spec.train.name if spec.every is None else f"{spec.train.name}-{number}"
                self._series[name] = spec.train.name
                train = scenario.extra_journeys[spec.train.name].departing(name, time + self._ticks(spec.notice))
                trains.append(replace(train, announced=time))
                if spec.every is None:
                    break
        return tuple(sorted(trains, key=lambda train: train.announced))

    def late_departures(self, train: Train, depart: int) -> list[Incident]:
        """What keeps the train from leaving at `depart`, one after the other."""
        found = []
        for label, spec in self._late:
            name = f"{label}:{train.name}"
            hits = self._hits(spec, train, train.operations[0].train_class)
            if hits and (share := self._strikes(label, spec, train, "", "delay")) is not None:
                delay = self._ticks(spec.delay.quantile(share))
                if delay and name not in self.scenario.without:
                    found.append(Incident(name, spec.kind, depart, delay, self._ticks(spec.delay.quantile(0.5))))
                    depart += delay
        return found

    def timed_breakdowns(self, train: Train) -> list[Incident]:
        """Breakdowns at a time on the clock."""
        return [
            incident
            for label, spec in self._broken
            if spec.every is None and self._hits(spec, train, train.train_class)
            for incident in self._incidents(label, spec, train.name)
        ]

    def running_breakdowns(self, train: Train) -> dict[int, list[Incident]]:
        """Random breakdowns, by the operation that they would strike; `start` counts from its start.

        They fall at points of the planned running time, so they strike at the same place under every dispatcher.
        """
        specs = [(label, spec) for label, spec in self._broken if spec.every is not None]
        if not specs:
            return {}
        operations = train.operations
        before = self._running_before(operations)
        found: dict[int, list[Incident]] = {}
        for label, spec in specs:
            for incident in self._incidents(label, spec, train.name):
                if incident.start >= before[-1]:
                    break
                for number, operation in enumerate(operations):
                    offset = incident.start - before[number]
                    if 0 <= offset < _running(operation) and self._hits(spec, train, operation.train_class):
                        found.setdefault(number, []).append(incident._replace(start=offset))
        return {number: sorted(own, key=lambda incident: incident.start) for number, own in found.items()}

    def _running_before(self, operations: tuple[Operation, ...]) -> list[int]:
        if id(operations) not in self._running:
            before = [0] * len(operations)
            for number, operation in enumerate(operations):
                for successor in operation.successors:
                    before[successor] = max(before[successor], before[number] + _running(operation))
            self._running[id(operations)] = before
        return self._running[id(operations)]

    def extra_times(self, train: Train, number: int) -> list[Incident]:
        """How much longer, or shorter, than planned an operation takes: `duration` is the difference."""
        operation = train.operations[number]
        times = {"running_time": _running(operation), f"{operation.work}_time": operation.dwell}
        sections = tuple(self.scenario.whole(self.problem.resources[own].section) for own in operation.places)
        if sections not in self._slow_in:
            self._slow_in[sections] = [
                (label, spec) for label, spec in self._slow if not spec.sections or set(sections) & set(spec.sections)
            ]
        found = []
        for label, spec in self._slow_in[sections]:
            planned = times.get(spec.kind)
            if not planned or not self._hits(spec, train, operation.train_class):
                continue
            place = f"/{sections[0]}/{operation.leg}" if operation.head else f"/{self._depth(train, number)}"
            share = self._strikes(label, spec, train, place, "delay" if spec.factor is None else "factor")
            if share is None:
                continue
            before, after, whole = self._within_whole(train, number) if spec.kind == "running_time" else (0, 1, 1)
            if spec.factor is not None:
                stretch = spec.factor.quantile(share) - 1
                extra = round(planned * whole / max(1, after - before) * stretch)
            else:
                extra = 0 if spec.delay is None else self._ticks(spec.delay.quantile(share))
            extra = round(extra * after / whole) - round(extra * before / whole)
            if extra:
                times[spec.kind] += extra
                found.append(Incident(f"{label}:{train.name}", spec.kind, 0, extra, 0))
        return found

    def _within_whole(self, train: Train, number: int) -> tuple[int, int, int]:
        """The running time of a split section up to this part, up to its end, and in all; else (0, 1, 1)."""
        operations = train.operations

        def whole_of(own: int) -> str | None:
            section = self.problem.section_of(operations[own]) if operations[own].head else None
            return section and self.scenario.whole(section)

        if (whole := whole_of(number)) not in self._split:
            return 0, 1, 1
        first = next(own for own in range(number, -1, -1) if whole_of(own - 1) != whole)
        ahead = takewhile(
            lambda own: own.head and self.scenario.whole(self.problem.section_of(own) or "") == whole,
            way_from(operations, number),
        )
        before = self._running_before(operations)
        start = max(0, before[number] - before[first])
        return start, start + _running(operations[number]), start + sum(map(_running, ahead))

    def _depth(self, train: Train, number: int) -> int:
        if id(train.operations) not in self._depths:
            self._depths[id(train.operations)] = depths(train.operations)
        return self._depths[id(train.operations)][number]

    def failures(self) -> list[Outage]:
        """A terminal's tracks are its loaders or dump stations: they fail one by one, and stop the train on them."""
        found = []
        for label, spec in self._of(Failure):
            for section in spec.sections_among(self.scenario.line_sections()):
                tracks = self._tracks[section]
                machinery = self.problem.resources[tracks[0]].terminal
                groups = {section: tracks}
                if spec.track is not None:
                    groups = {
                        f"{section}/{spec.track}": tuple(
                            n for n in tracks if self.problem.resources[n].track == spec.track
                        )
                    }
                elif (machinery and spec.every is not None) if spec.each_track is None else spec.each_track:
                    firsts = [n for n, own in enumerate(tracks) if not self.problem.resources[own].part]
                    groups = {f"{section}/{n + 1}": tracks[a:b] for n, (a, b) in enumerate(pairwise([*firsts, None]))}
                stops = machinery if spec.stops_trains is None else spec.stops_trains
                found += [Outage(section, own, self._incidents(label, spec, key), stops) for key, own in groups.items()]
        return found

    def speed_limits(self) -> list[Outage]:
        found = []
        network = self.scenario.network
        for label, spec in self._of(SpeedLimit):
            for section in spec.sections_among(self.scenario.line_sections()):
                parts: dict[str, list[int]] = {}
                for resource in self._tracks[section]:
                    parts.setdefault(self.problem.resources[resource].section, []).append(resource)
                for part, tracks in parts.items():
                    length = (
                        (network.sections[part].length_m or 0) / (network.sections[part].blocks or 1) if network else 0
                    )
                    least = self._ticks(length * 0.06 / spec.speed_kmh) if spec.speed_kmh else 0
                    incidents = self._incidents(label, spec, section)
                    found.append(Outage(part, tuple(tracks), incidents, False, spec.factor or 0, least))
        return found

    def production_failures(self, mine: str) -> list[Iterator[Incident]]:
        hits = ((label, spec) for label, spec in self._of(Failure) if mine in spec.production)
        return [self._incidents(label, spec, f"{mine}/production") for label, spec in hits]

    def berth_outages(self, name: str, port: Port) -> list[list[Iterator[Incident]]]:
        """For each berth, its maintenance and the failures of its ship loader."""
        hits = [(label, spec) for label, spec in self._of(Failure) if name in spec.ship_loaders]
        return [
            [
                (Incident(own.name, "maintenance", own.start, own.end - own.start, 0) for own in windows),
                *(self._incidents(label, spec, f"{name}/berth {berth}") for label, spec in hits),
            ]
            for berth, windows in enumerate(port.maintenance, 1)
        ]

    def ship_delays(self, ship: Ship) -> list[Incident]:
        found, arrive = [], ship.arrive
        for label, spec in self._of(LateShip):
            name, hits = f"{label}:{ship.name}", not spec.ships or ship.name in spec.ships or ship.series in spec.ships
            if hits and self._happens(name, spec.probability) and (delay := self._time(spec.delay, f"{name}/delay")):
                found.append(Incident(name, spec.kind, arrive, delay, 0))
                arrive += delay
        return found

    def cancellation(self, trip: Train, earlier: int) -> Incident | None:
        """Where piles or ships call for trips, one that was cancelled `earlier` times is tried again."""
        for label, spec in self._of(Cancellation):
            name = f"{label}:{trip.name}{f':{earlier + 1}' * bool(earlier)}"
            if (not spec.fleets or self._series[trip.name] in spec.fleets) and self._happens(name, spec.probability):
                stands = trip.alone(0)[-1] if spec.duration is None else self._time(spec.duration, f"{name}/duration")
                return Incident(name, spec.kind, 0, stands, stands)
        return None

    def _happens(self, name: str, probability: float) -> bool:
        return self._share(name) < probability and name not in self.scenario.without

    @cached_property
    def _tracks(self) -> dict[str, tuple[int, ...]]:
        """The tracks of each section, with those of any parts that were split from it."""
        found: dict[str, tuple[int, ...]] = {}
        for number, resource in enumerate(self.problem.resources):
            for name in {resource.section, self.scenario.whole(resource.section)}:
                found[name] = (*found.get(name, ()), number)
        return found


def _running(operation: Operation) -> int:
    return operation.duration - operation.dwell if operation.head or operation.uses else 0
