"""One replication's disturbances.

Each draw is keyed by the seed, the replication, the thing it hits and its purpose, never by the order of events.
So two dispatchers, or two layouts, meet the same bad day.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import count, islice
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...dispatch.problem import NEVER, Problem, RouteGraph, Train
from ...dispatch.when import When
from ..building.fleets import Demand
from ..calendar import Calendar
from ..chain.model import Maintenance, Ship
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
    by_distance,
    is_throughout,
    labelled,
)  # fmt: skip
from ..schema.scenario import FleetSpec
from ..schema.times import LONGEST_MINUTES
from ..schema.trains import MOST_TRAINS
from .downtime import Downtime
from .exposure import Exposure, distance_spans, exposure, running, running_before, running_spans
from .incidents import (
    DRAWING,
    Incident,
    Outage,
    Series,
    Source,
    failures,
    has_lasted,
    in_ticks,
    share_over_by,
    speed_limits,
    usual_length,
)
from .shares import HIGHEST_SHARE, Shares

Kind = TypeVar("Kind", bound=AnyDisturbance)
_STEPS = 4096


class LongerTimes(NamedTuple):
    """How much longer than planned one disturbance makes each operation of a train; shorter where it is negative.

    That is `ticks` times `scale`, rounded. Where the scale is not 1, the trains on a route share the array.
    """

    name: str
    kind: str
    ticks: np.ndarray
    scale: float = 1

    def written_out(self) -> "LongerTimes":
        return LongerTimes(self.name, self.kind, np.rint(self.ticks * self.scale).astype(np.int64))


class SetOff(NamedTuple):
    """A failure that a train brings about as it enters one of its operations."""

    incident: Incident
    operation: int
    outage: int


class Draws:
    """Answers the engine's questions about what goes wrong."""

    def __init__(self, scenario: Scenario, seed: int = 0, replication: int = 0) -> None:
        self.scenario = scenario
        self.key = f"{seed}/{replication}"
        self.shares = Shares(self.key)
        self.labelled = {
            label: spec for label, spec in labelled(scenario.disturbances) if label not in scenario.without
        }
        self._late, self._slow, self._broken = self._of(LateDeparture), self._of(ExtraTime), self._of(Breakdown)
        self._set_off = [(label, spec) for label, spec in self._of(Failure) if by_distance(spec)]
        on_trains = (*self._late, *self._slow, *self._broken, *self._set_off)
        self.hits_trains, self.has_only_breakdowns = bool(on_trains), len(on_trains) == len(self._broken)
        self.sets_off_failures = bool(self._set_off)
        self._timed = [label for label, spec in on_trains if spec.when]
        self.whens = [self.when(self.labelled[label]) for label in self._timed]
        """Of what is drawn for a train in advance. Only the run can tell whether it falls within them."""
        firsts = {spec.kind: (label, spec) for label, spec in reversed(self._slow)}.values()
        self._scalable = {label for label, spec in firsts if spec.per != "day" and not spec.when}
        self.has_timed_breakdowns = any(spec.at is not None for _, spec in self._broken)
        self._cancelled, self._late_ships = self._of(Cancellation), self._of(LateShip)
        self.cancels_trips = bool(self._cancelled)
        self._drawn: dict[Any, Any] = {}
        if scenario.has_random_ships:
            self.scenario = scenario.with_ships(self._ships(scenario.chain.ships if scenario.chain else ()))

    def _ships(self, ships: Sequence[Ship]) -> Iterator[Ship]:
        last: dict[str, int] = {}
        for ship in ships:
            before = last.get(ship.series, self.scenario.starts)
            last[ship.series] = before + self._time(ship.gap, f"arrival:{ship.name}") if ship.gap else ship.arrive
            last[ship.series] = max(last[ship.series], self.scenario.starts) if ship.gap else ship.arrive
            yield ship.arriving(last[ship.series])._replace(gap=None) if ship.gap else ship

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_drawn": {}}

    @cached_property
    def problem(self) -> Problem:
        """With this replication's extra trains, as only hindsight knows it."""
        problem = self.scenario.problem
        return problem.with_trains((*problem.trains, *self.extra_trains)) if self.extra_trains else problem

    def _of(self, kind: type[Kind]) -> list[tuple[str, Kind]]:
        return [(label, spec) for label, spec in self.labelled.items() if isinstance(spec, kind)]

    def when(self, spec: AnyDisturbance | Recurring) -> When:
        return Calendar(self.scenario.calendar.start, self.scenario.ticks_per_minute).when(spec.when)

    def when_number(self, incident: str) -> int:
        """The place in `whens` of the disturbance that it comes from, or -1."""
        if not self._timed:
            return -1
        label = max((label for label in self.labelled if incident.startswith(f"{label}:")), key=len, default="")
        return self._timed.index(label) if label in self._timed else -1

    def can_begin(self, incident: str, time: int) -> bool:
        return (number := self.when_number(incident)) < 0 or self.whens[number].holds(time)

    def _strikes(self, label: str, spec: ByChance, train: Train, place: str, amount: str, day: int = 0) -> float | None:
        """The share at which to read the amount from its distribution, or None if the train is spared. The `day` is
        for what is drawn once a day."""
        shares, key = self.shares, f"{label}:{train.name}{'' if spec.per else place}"
        if spec.per == "day":
            shares, key = shares.of_day(day), f"{label}/day {day}"
        elif spec.per and place:
            shares = shares.of_train(train.name)
        if spec.correlation is None:
            spared = spec.probability < 1 and shares.share(key) >= spec.probability
            return None if spared else shares.share(f"{key}/{amount}")
        # One share decides both, so that bad luck brings more delays and longer ones.
        share = shares.tied(key, spec.correlation, day if spec.per == "day" else self._day(train), train.name)
        share -= 1 - spec.probability
        return share / spec.probability if share > 0 else None

    def _start(self, train: Train) -> int:
        """A trip counts from when it would start on an empty railway, which no dispatcher changes."""
        demand = None if train.fleet is None else self.scenario.demands[train.fleet]
        return train.departure() if demand is None else demand.turns[demand.turn_of(train.name) or 0].nominal_start

    def _day(self, train: Train) -> int:
        return self._start(train) // self._ticks(1440)

    def _days(self, train: Train, hit: Exposure) -> list[int]:
        """The day on which the train, alone, would reach each of the places."""
        graph = self._graph(train)
        if train.fleet is None:
            reaches = np.array(train.alone())
        else:
            if "alone" not in graph.memo:
                graph.memo["alone"] = np.array(Train("", graph.operations).alone())
            reaches = graph.memo["alone"] + self._start(train)
        firsts = np.full(len(hit.places), NEVER)
        np.minimum.at(firsts, hit.place, reaches[hit.operations])
        return (firsts // self._ticks(1440)).tolist()

    def _ticks(self, minutes: float) -> int:
        return in_ticks(self.scenario, minutes)

    def _longer_than(self, distribution: TimeDistribution, key: str, ticks: int) -> int:
        """A first draw that is long enough will do, and most are. Otherwise the share is drawn from those that are."""
        if (drawn := self._time(distribution, key)) > ticks:
            return drawn
        over = share_over_by(self.scenario, distribution, ticks)
        share = min(HIGHEST_SHARE, over + (1 - over) * self.shares.share(f"{key}/longer"))
        return max(ticks + 1, self._ticks(distribution.quantile(share)))

    def _time(self, distribution: TimeDistribution, key: str) -> int:
        return in_ticks(self.scenario, distribution.quantile(self.shares.share(key)))

    def _series_of(self, train: Train) -> str | None:
        if train.fleet is not None:
            return self.scenario.fleets[train.fleet].name
        return self.scenario.series.get(train.name) or self._extra_series.get(train.name)

    def _classes_hit(self, spec: OnTrains, train: Train) -> tuple[str, ...] | None:
        """None if it hits the train whatever its class."""
        is_named = spec.trains and (train.name in spec.trains or self._series_of(train) in spec.trains)
        return None if is_named or not (spec.trains or spec.classes) else spec.classes

    def _hits(self, spec: OnTrains, train: Train, train_class: str) -> bool:
        return (classes := self._classes_hit(spec, train)) is None or train_class in classes

    def incidents(self, source: Source, until: int = NEVER, number: int = 1, time: int = 0) -> Iterator[Incident]:
        """Those that begin before `until`, from that number on.

        The next failure counts from the end of a repair, and a breakdown in running time.
        """
        label, spec, target = source
        if by_distance(spec) or spec.duration is None:
            yield from self._throughout(source, until) if is_throughout(spec) else ()
            return
        estimate = None if isinstance(spec, SpeedLimit) else spec.estimate
        if spec.every is not None and not isinstance(spec, Breakdown):
            time = max(time, self.scenario.starts)
        for number in count(number):  # noqa: B020
            name, key = f"{label}:{target}:{number}", source.key(number)
            time += self._gap(spec, key, time)
            if time >= until:
                return
            if lasted := has_lasted(self.scenario, spec):
                duration = self._longer_than(spec.duration, f"{key}/duration", lasted)
            else:
                duration = self._time(spec.duration, f"{key}/duration")
            expected = self._ticks(usual_length(self.scenario, spec) if estimate is None else estimate)
            if name not in self.scenario.without:
                yield Incident(name, spec.kind, time, duration, expected)
            if spec.every is None:
                return
            time += 0 if isinstance(spec, Breakdown) else duration

    def spells(self, label: str, place: int, count: int) -> np.ndarray:
        """The starts and the durations of so many spells of a limit that is in force throughout, from that place on."""
        blocks = self.scenario.memo.setdefault(f"spells of {label}, {count} at a time", [])
        with DRAWING:
            while len(blocks) <= place // count:
                since = int(blocks[-1][:, -1].sum()) if blocks else self.scenario.starts
                spells = islice(self.when(self.labelled[label]).spells(since), count)
                starts, ends = np.array(list(spells), np.int64).reshape(-1, 2).T.clip(0)
                blocks.append(np.array([starts, np.minimum(ends - starts, self._ticks(LONGEST_MINUTES))]))
        return blocks[place // count]

    def spares_some(self, source: Source) -> bool:
        return any(name.startswith(f"{source.label}:{source.target}:") for name in self.scenario.without)

    def _throughout(self, source: Source, until: int) -> Iterator[Incident]:
        for number, (start, end) in enumerate(self.when(source.spec).spells(self.scenario.starts, until), 1):
            lasts = min(end - max(0, start), self._ticks(LONGEST_MINUTES))
            if (name := f"{source.label}:{source.target}:{number}") not in self.scenario.without:
                yield Incident(name, source.spec.kind, max(0, start), lasts, lasts)

    def _gap(self, spec: Recurring, key: str, since: int) -> int:
        """Only the time within its `when` counts towards the next."""
        if spec.every is None:
            at = self._ticks(spec.at or 0)
            return at if not spec.when or self.when(spec).holds(at) else NEVER
        if not spec.when or isinstance(spec, Breakdown):
            return self._interval(spec.every, key, lambda time: time - since)
        when = self.when(spec)
        return when.after_holding(since, self._interval(spec.every, key, partial(when.held, since))) - since

    def _interval(self, every: TimeDistribution, key: str, counted_by: Callable[[int], int]) -> int:
        """`counted_by` tells how much of it has gone by at a time."""
        return max(1, self._time(every, f"{key}/gap"))

    def announcements(self, label: str, spec: ExtraTrain, number: int = 1, time: int = 0) -> Iterator[int]:
        if "last due" not in self.scenario.memo:
            self.scenario.memo["last due"] = max(train.costs[0].threshold for train in self.scenario.problem.trains)
        until = self.scenario.memo["last due"] if spec.until is None else self._ticks(spec.until)
        time = 0 if spec.every is None else max(time, self.scenario.starts)
        for number in count(number):  # noqa: B020
            time += self._gap(spec, f"{label}:{spec.train.name}:{number}", time)
            if number > 1 or not self.scenario.starts <= time < NEVER if spec.every is None else time > until:
                return
            if number > MOST_TRAINS:
                raise InputError(f"{self.scenario.name}: more than {MOST_TRAINS:,} extra trains. Lengthen 'every'.")
            yield time

    @cached_property
    def _announced(self) -> list[tuple[int, str, ExtraTrain]]:
        found = (
            (time, spec.train.name if spec.every is None else f"{spec.train.name}-{number}", spec)
            for label, spec in self._of(ExtraTrain)
            for number, time in enumerate(self.announcements(label, spec), 1)
        )
        return sorted(found, key=lambda announced: announced[0])

    @cached_property
    def _extra_series(self) -> dict[str, str]:
        return {name: spec.train.name for _, name, spec in self._announced}

    @cached_property
    def extra_trains(self) -> tuple[Train, ...]:
        journeys = self.scenario.extra_journeys
        return tuple(
            replace(journeys[spec.train.name].departing(name, time + self._ticks(spec.notice)), announced=time)
            for time, name, spec in self._announced
        )

    def late_departures(self, train: Train) -> list[Incident]:
        """What keeps the train at its origin, one after the other."""
        found = []
        for label, spec in () if train.name in self.scenario.now.under_way else self._late:
            name = f"{label}:{train.name}"
            hits = self._hits(spec, train, train.operations[0].train_class)
            if (
                hits
                and (share := self._strikes(label, spec, train, "", "delay", self._day(train) if spec.per else 0))
                is not None
            ):
                delay = self._ticks(spec.delay.quantile(share))
                if delay and name not in self.scenario.without:
                    found.append(Incident(name, spec.kind, 0, delay, self._ticks(spec.delay.quantile(0.5))))
        return found

    def timed_breakdowns(self, train: Train) -> list[Incident]:
        """Breakdowns at a time on the clock."""
        return [
            incident
            for label, spec in self._broken
            if spec.every is None and self._hits(spec, train, train.train_class)
            for incident in self.incidents(Source(label, spec, train.name))
        ]

    def may_break_down(self, train: Train) -> bool:
        """For a train that has yet to set out. It is quick, and rules out most."""
        memo = self._graph(train).memo
        for label, spec in self._broken:
            if (key := ("breaks down below", label)) not in memo or memo[key][0] is not spec:
                memo[key] = spec, self._share_that_breaks_down(spec, running_before(self._graph(train))[-1])
            if self.shares.share(f"{label}:{train.name}:1/gap") <= memo[key][1]:
                return True
        return False

    def _share_that_breaks_down(self, spec: Breakdown, running: int) -> float:
        """Any higher share gives a first gap that is longer than this running time."""
        if spec.every is None:
            return float(bool(spec.every_train_km))
        quantile = spec.every.quantile
        steps = bisect_left(range(_STEPS), running, key=lambda step: self._ticks(quantile((step + 0.5) / _STEPS)))
        return (steps + 0.5) / _STEPS

    def _graph(self, train: Train) -> RouteGraph:
        return self.scenario.at_the_start.graph(train)

    def running_breakdowns(self, train: Train) -> dict[int, list[Incident]]:
        """Random breakdowns, by the operation that they would strike; `start` counts from its start.

        They fall at points of the planned running time, so they strike at the same place under every dispatcher.
        """
        found: dict[int, list[Incident]] = {}
        for label, spec in self._broken:
            for incident, number, along in self._by_distance(label, spec, train):
                if self._hits(spec, train, train.operations[number].train_class):
                    start = int(along * running(train.operations[number]))
                    found.setdefault(number, []).append(incident._replace(start=start))
            begins, ends = running_spans(self._graph(train))
            for incident in self.incidents(Source(label, spec, train.name), int(begins[-1])) if spec.every else ():
                for number in np.flatnonzero((begins <= incident.start) & (incident.start < ends)).tolist():
                    if self._hits(spec, train, train.operations[number].train_class):
                        found.setdefault(number, []).append(
                            incident._replace(start=incident.start - int(begins[number]))
                        )
        return {number: sorted(struck, key=lambda incident: incident.start) for number, struck in found.items()}

    def _by_distance(
        self, label: str, spec: Breakdown | Failure, train: Train
    ) -> Iterator[tuple[Incident, int, float]]:
        """Incidents at random points of the train's way, each with an operation that passes the point, and the share
        of that operation which lies before it. They are numbered by the metre."""
        if spec.every_train_km is None:
            return
        (begins, ends), metre = distance_spans(self.scenario, self._graph(train)), -1.0
        for number in count(1):
            metre += max(1, -1000 * spec.every_train_km * math.log(self.shares.share(f"{label}:{train.name}:{number}")))
            if metre >= begins[-1]:
                return
            if (name := f"{label}:{train.name}:{int(metre)}") in self.scenario.without:
                continue
            expected = self._ticks(spec.duration.quantile(0.5) if spec.estimate is None else spec.estimate)
            incident = Incident(name, spec.kind, 0, self._time(spec.duration, f"{name}/duration"), expected)
            for place in np.flatnonzero((begins <= metre) & (metre < ends)).tolist():
                yield incident, place, float((metre - begins[place]) / (ends[place] - begins[place]))

    def failures_set_off(self, train: Train) -> list[SetOff]:
        """Those that come with train-km. Each is of the equipment under the train's head."""
        return [
            SetOff(incident, operation, number)
            for label, spec in self._set_off
            for incident, operation, _ in self._by_distance(label, spec, train)
            for number, outage in enumerate(self.outages)
            if outage.source.label == label and train.operations[operation].places[0] in outage.resources
        ]

    def longer_times(self, train: Train) -> list[LongerTimes]:
        """Each with a scale of 1, and its own array."""
        return [times.written_out() for times in self.scaled_times(train)]

    def scaled_times(self, train: Train) -> list[LongerTimes]:
        """Each disturbance works on the times as those before it have left them."""
        found: list[LongerTimes] = []
        graph = self._graph(train)
        for label, spec in self._slow:
            amount = "delay" if spec.factor is None else "factor"
            hit = exposure(self.scenario, graph, spec, self._classes_hit(spec, train))
            places = hit.places[:1] if spec.per else hit.places
            if len(places) == 1 and label in self._scalable and spec.factor and hit.basis is not None:
                if (share := self._strikes(label, spec, train, places[0], amount)) is not None:
                    scale = spec.factor.quantile(share) - 1
                    found.append(LongerTimes(f"{label}:{train.name}", spec.kind, hit.basis, scale))
                continue
            if spec.per == "day":
                days = self._days(train, hit)
                by_day = {day: self._strikes(label, spec, train, "", amount, day) for day in set(days)}
                shares = [by_day[day] for day in days]
            else:
                shares = [self._strikes(label, spec, train, place, amount) for place in places]
            if all(share is None for share in shares):
                continue
            if spec.factor is not None:
                drawn = [0 if share is None else spec.factor.quantile(share) - 1 for share in shares]
            else:
                drawn = [self._ticks(spec.delay.quantile(share)) if share and spec.delay else 0 for share in shares]
            extra = drawn[0] if len(drawn) == 1 else np.array(drawn)[hit.place]
            planned = hit.planned + sum(it.written_out().ticks[hit.operations] for it in found if it.kind == spec.kind)
            if spec.factor is not None:
                extra = np.rint(planned * hit.whole / np.maximum(1, hit.after - hit.before) * extra)
            ticks = np.zeros(len(train.operations), np.int64)
            part = np.rint(extra * hit.after / hit.whole) - np.rint(extra * hit.before / hit.whole)
            ticks[hit.operations] = part * (planned != 0)
            found.append(LongerTimes(f"{label}:{train.name}", spec.kind, ticks))
        return found

    @cached_property
    def outages(self) -> list[Outage]:
        """The failures, and then the speed limits."""
        scenario = self.scenario
        if "outages" not in scenario.memo:
            found = [outage for label, spec in self._of(Failure) for outage in failures(scenario, label, spec)]
            found += [outage for label, spec in self._of(SpeedLimit) for outage in speed_limits(scenario, label, spec)]
            scenario.memo["outages"] = found
        return scenario.memo["outages"]

    def incident_of(self, outage: int, place: int) -> Incident | None:
        if outage not in self._drawn:
            self._drawn[outage] = Series(self.incidents(self.outages[outage].source))
        return self._drawn[outage][place]

    def mine_downtime(self, mine: str) -> Downtime:
        """When its production stands still."""
        if mine not in self._drawn:
            hits = (Source(*hit, f"{mine}/production") for hit in self._of(Failure) if mine in hit[1].production)
            self._drawn[mine] = Downtime(map(self.incidents, hits))
        return self._drawn[mine]

    def berth_downtime(self, port: str, berth: int) -> Downtime:
        """Its maintenance, and the failures of its ship loader. Berths count from 0."""
        if (port, berth) not in self._drawn:
            assert self.scenario.chain is not None
            planned = map(_maintenance, self.scenario.chain.ports[port].maintenance[berth])
            hits = (
                Source(*hit, f"{port}/berth {berth + 1}") for hit in self._of(Failure) if port in hit[1].ship_loaders
            )
            self._drawn[port, berth] = Downtime([*planned, *map(self.incidents, hits)])
        return self._drawn[port, berth]

    def ship_delays(self, ship: Ship) -> list[Incident]:
        found, arrive = [], ship.arrive
        for label, spec in () if ship.arrive < self.scenario.starts or ship.berth is not None else self._late_ships:
            name, hits = f"{label}:{ship.name}", not spec.ships or ship.name in spec.ships or ship.series in spec.ships
            hits = hits and (not spec.when or self.when(spec).holds(ship.arrive))
            if hits and self._happens(name, spec.probability) and (delay := self._time(spec.delay, f"{name}/delay")):
                found.append(Incident(name, spec.kind, arrive, delay, 0))
                arrive += delay
        return found

    def cancellation(self, demand: Demand, turn: int, earlier: int, time: int | None) -> Incident | None:
        """Where piles or ships call for trips, one that was cancelled `earlier` times is tried again. Without the
        `time` at which it is to start, this tells whether it could be cancelled at any."""
        for label, spec in self._cancelled:
            if spec.when and time is not None and not self.when(spec).holds(time):
                continue
            name = f"{label}:{demand.name_of(turn)}" + (f":{earlier + 1}" if earlier else "")
            if (not spec.fleets or demand.spec.name in spec.fleets) and self._happens(name, spec.probability):
                cycle = demand.cycles[demand.turns[turn].mine]
                stands = cycle if spec.duration is None else self._time(spec.duration, f"{name}/duration")
                return Incident(name, spec.kind, time or 0, stands, stands)
        return None

    def service(self, fleet: FleetSpec, consist: int, count: int) -> Incident:
        """A consist's first, second or later one. Consists count from 0."""
        assert fleet.service is not None
        name, duration = f"service:{fleet.name}:{consist + 1}:{count}", fleet.service.duration
        return Incident(name, "service", 0, self._time(duration, name), self._ticks(duration.quantile(0.5)))

    def _happens(self, name: str, probability: float) -> bool:
        return self.shares.share(name) < probability and name not in self.scenario.without


def _maintenance(window: Maintenance) -> Iterator[Incident]:
    return (Incident(window.name, "maintenance", start, end - start, 0) for start, end in window.when.spells())
