"""Trips as trains, with a time at every station on their way."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from sys import maxsize
from typing import NamedTuple

from ...wording import Namer, as_name, counted, some, time_of_day
from ..reading.stations import Station
from ..reading.trips import Trip
from .hops import Pair, pair
from .layout import Layout

TURNAROUND = 300
"""The seconds that a consist needs between two trips, unless the timetable gives it less."""


@dataclass(eq=False)
class Visit:
    """A train at a station. Times are seconds."""

    station: Station
    arrival: int
    departure: int
    calls: bool = False
    due: int | None = None
    """The arrival that the feed gives. Without one, the times are interpolated."""
    least_dwell: int = 0


class Series(NamedTuple):
    """Trains at even intervals, from a row of frequencies.txt."""

    name: str
    every: int


@dataclass(eq=False)
class Train:
    name: str
    trip: Trip
    visits: list[Visit]
    due: int
    series: Series | None = None


class Connection(NamedTuple):
    feeder: Train
    onward: Train
    seconds: int


class Passage(NamedTuple):
    """A train on a link, from one visit to the next."""

    train: Train
    start: Visit
    end: Visit

    @property
    def is_forward(self) -> bool:
        return self.start.station.name < self.end.station.name

    @property
    def seconds(self) -> int:
        return self.end.arrival - self.start.departure

    @property
    def times(self) -> tuple[int, ...]:
        """When it is at the link's first station, and at its second."""
        return (self.start.departure, self.end.arrival)[:: 1 if self.is_forward else -1]


def passages_by_link(trains: Sequence[Train]) -> dict[Pair, list[Passage]]:
    found: dict[Pair, list[Passage]] = defaultdict(list)
    for train in trains:
        for start, end in pairwise(train.visits):
            found[pair(start.station, end.station)].append(Passage(train, start, end))
    return found


def make_trains(trips: Sequence[Trip], layout: Layout, notes: list[str]) -> tuple[list[Train], list[Connection]]:
    """The trains in the order of their departures, and the connections that tie each consist's trains together."""
    namer, short_names = Namer(), Counter(as_name(trip.short_name) for trip in trips)
    dwells = _least_dwells(trips)
    journeys: list[list[Train]] = []
    for trip in trips:
        name = as_name(trip.short_name) if short_names[as_name(trip.short_name)] == 1 else ""
        legs = _legs(_visits(trip, layout, dwells))
        journeys += _journeys(trip, name or as_name(trip.id) or "Train", legs, namer)
    journeys.sort(key=lambda journey: (journey[0].visits[0].departure, journey[0].due))
    connections = [Connection(a, b, a.visits[-1].least_dwell) for journey in journeys for a, b in pairwise(journey)]
    if cut := list(dict.fromkeys(journey[0].trip.id for journey in journeys if len(journey) > 1)):
        notes.append(f"Trips that pass a station twice are cut into connected parts: {some(cut)}.")
    if untimed := sum(call.arrival is None for trip in trips for call in trip.calls):
        notes.append(f"The times of {counted(untimed, 'call')} are missing, and were interpolated.")
    connections += _blocks(journeys, notes)
    return [train for journey in journeys for train in journey], connections


def _least_dwells(trips: Sequence[Trip]) -> dict[tuple[str, Station], int]:
    """The shortest stop of each route at each station. What a train stands longer, it can make up when late."""
    dwells: dict[tuple[str, Station], int] = {}
    for route, call in ((trip.route.id, call) for trip in trips for call in trip.calls[1:-1]):
        if call.arrival is not None and call.departure is not None:
            dwells[route, call.station] = min(call.departure - call.arrival, dwells.get((route, call.station), maxsize))
    return dwells


def _visits(trip: Trip, layout: Layout, dwells: dict[tuple[str, Station], int]) -> list[Visit]:
    visits: list[Visit] = []
    for call in trip.calls:
        if visits:
            visits += [Visit(station, 0, 0) for station in layout.way(visits[-1].station, call.station)[1:-1]]
        if call.arrival is None or call.departure is None:
            visits.append(Visit(call.station, 0, 0, calls=True))
        else:
            dwell = min(call.departure - call.arrival, dwells.get((trip.route.id, call.station), 0))
            visits.append(Visit(call.station, call.arrival, call.departure, True, call.arrival, dwell))
    for first, last in pairwise(number for number, visit in enumerate(visits) if visit.due is not None):
        if last > first + 1:
            _interpolate(visits[first : last + 1], layout)
    return visits


def _interpolate(visits: Sequence[Visit], layout: Layout) -> None:
    """Share out the time as stopping trains do, which reflects the line's speeds, or else by distance."""
    links = [layout.links[pair(a.station, b.station)] for a, b in pairwise(visits)]
    times = [link.seconds or 0 for link in links]
    shares = list(accumulate(times if all(times) else [link.metres for link in links]))
    start, end = visits[0].departure, visits[-1].arrival
    for visit, share in zip(visits[1:-1], shares, strict=False):
        visit.arrival = visit.departure = start + round((end - start) * share / shares[-1])


def _legs(visits: list[Visit]) -> list[list[Visit]]:
    """A scenario gives a train one stop in a section, so a leg passes no station twice. It may end where it began."""
    legs, seen = [[visits[0]]], {visits[0].station}
    for visit in visits[1:]:
        closes_ring = visit is visits[-1] and visit.station == legs[-1][0].station and len(legs[-1]) > 2
        if visit.station in seen and not closes_ring:
            legs.append([legs[-1][-1]])
            seen = {legs[-1][0].station}
        legs[-1].append(visit)
        seen.add(visit.station)
    return legs


def _journeys(trip: Trip, name: str, legs: list[list[Visit]], namer: Namer) -> Iterator[list[Train]]:
    """For each departure of the trip, a train for each leg."""
    parts = ["", *(f" part {number}" for number in range(2, len(legs) + 1))]
    if not trip.frequencies:
        yield [_train(namer.free(name + part), trip, leg, 0) for part, leg in zip(parts, legs, strict=True)]
    for starts in trip.frequencies:
        since = f" from {time_of_day(starts[0])}" if len(trip.frequencies) > 1 else ""
        all_series = [Series(namer.free(name + since + part, len(starts)), starts.step) for part in parts]
        for number, start in enumerate(starts, start=1):
            shift = start - legs[0][0].departure
            yield [_train(f"{s.name}-{number}", trip, leg, shift, s) for s, leg in zip(all_series, legs, strict=True)]


def _train(name: str, trip: Trip, leg: Sequence[Visit], shift: int, series: Series | None = None) -> Train:
    visits = [replace(call, arrival=call.arrival + shift, departure=call.departure + shift) for call in leg]
    # A train is on the line only from its first departure to its last arrival, and both are fixed.
    visits[0].arrival, visits[-1].departure = visits[0].departure, visits[-1].arrival
    for visit in (*(visit for visit in visits if visit.due is not None), visits[0], visits[-1]):
        visit.due = visit.arrival
    return Train(name, trip, visits, visits[-1].arrival, series)


def _blocks(journeys: Sequence[Sequence[Train]], notes: list[str]) -> list[Connection]:
    last: dict[str, Train] = {}
    connections: dict[Connection, None] = {}
    broken = []
    # The trains of a frequency run at the same time, so they cannot be one consist.
    singles = [journey for journey in journeys if not journey[0].series]
    in_blocks = [(journey, block) for journey in singles for block in journey[0].trip.blocks]
    for journey, block in in_blocks:
        onward = journey[0]
        if feeder := last.get(block):
            layover = onward.visits[0].departure - feeder.due
            if layover >= 0 and feeder.visits[-1].station == onward.visits[0].station:
                connections[Connection(feeder, onward, min(layover, TURNAROUND))] = None
            else:
                broken.append(f"{feeder.name} to {onward.name}")
        last[block] = journey[-1]
    if connections:
        notes.append(
            f"Blocks make {counted(len(last), 'consist')}. Each needs {TURNAROUND // 60} min between two trips, or its "
            "timetabled layover if that is shorter, and holds no track meanwhile."
        )
    elif not broken:
        notes.append("No block_id joins two trips, so a late train does not delay its consist's next trip.")
    if broken:
        notes.append(f"A block's trips are not connected where they overlap or change station: {some(broken, 4)}.")
    return list(connections)
