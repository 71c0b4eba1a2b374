"""Timetabled trains and their connections."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from ...dispatch.problem import Call, Cost, Link, Train, shifted
from ..calendar import Calendar
from ..errors import KeyPath, Mistakes
from ..schema.scenario import ConnectionSpec
from ..schema.times import ticks
from ..schema.trains import JourneySpec, StopSpec, TrainSpec
from .on_line import placed_on_line
from .operations import OnLine
from .railway import Railway
from .unmeant import warn_of_times
from .visits import Visit, with_crew_changes


class Journey(NamedTuple):
    """A train that departs at time 0, to be copied for each departure."""

    train: Train
    sections: tuple[str, ...]
    ends: tuple[range, ...]
    """For each of the sections, the operations in which the train comes to its end."""

    def departing(self, name: str, depart: int, shift: int = 0, due: int | None = None) -> Train:
        """The train with the times of its stops moved by `shift`."""
        operations, calls = shifted(self.train.operations, shift), tuple(call.later(shift) for call in self.train.calls)
        weight, train_class = self.train.weight, self.train.train_class
        costs = () if due is None else (Cost(self.train.exit, due, weight),)
        train = Train(name, operations, 0, costs, weight, train_class, self.train.fleet, calls=calls)
        train = leaving_from(train, depart)
        return train if costs else replace(train, costs=(Cost(train.exit, train.alone()[-1], weight),))


def leaving_from(train: Train, time: int) -> Train:
    """One that is on the line stands there from time 0 until then."""
    entry, *others = train.operations[: 1 + len(train.operations[0].successors)]
    if entry.latest:
        return replace(train, release=time)
    firsts = (operation._replace(earliest=time) for operation in others)
    return replace(train, operations=(entry, *firsts, *train.operations[1 + len(others) :]))


def journey(railway: Railway, spec: JourneySpec, path: KeyPath, taken: dict[int, str] | None = None) -> Journey | None:
    """With the resources that others have `taken`, the train starts on the line."""

    def attempt() -> Journey | None:
        if (visits := visits_of(railway, spec, path)) is None:
            return None
        on_line, onward = None, visits[1].section.name if visits[1:] else None
        if taken is not None and visits[0].section.tracks:
            track, others = (
                getattr(spec, "track", None),
                {train_name: by for train_name, by in taken.items() if by != spec.name},
            )
            on_line = placed_on_line(railway, visits[0], onward, track, others, spec.name, (*path, "on_line"))
            taken.update(others)
        return journey_over(railway, spec, visits, path, on_line)

    return railway.avoiding_stalls(attempt)


def visits_of(railway: Railway, spec: JourneySpec, path: KeyPath) -> list[Visit] | None:
    class_name = spec.train_class or ""
    known = [
        railway.knows_class(class_name, (*path, "class")),
        railway.knows_section(spec.origin, (*path, "from")),
        *(railway.knows_section(name, (*path, "via", place)) for place, name in enumerate(spec.via)),
        railway.knows_section(spec.to, (*path, "to")),
    ]
    named = [*(("stops", name) for name in spec.stops), *(("run", name) for name in spec.run)]
    for key, name in named:
        railway.knows_section(name, (*path, key, name))
    points = [spec.origin, *spec.via, spec.to]
    visits = railway.route(points, [class_name] * len(points), path) if all(known) else None
    if visits is None:
        return None
    sections = tuple(visit.section.name for visit in visits)
    for key, name in named:
        if name not in sections and name in railway.network.sections:
            message = f"'{name}' is not on the train's route. Add it to 'via'."
            railway.mistakes.add((*path, key, name), message, unless_spoilt=[(*path, "via") if spec.via else path])
    train_class = railway.classes[class_name]
    for number, visit in enumerate(visits):
        at_origin = number == 0 and not visit.section.tracks and not visit.run
        visits[number] = _with_own_times(visit, spec)._replace(may_wait=at_origin or not train_class.no_wait)
    return with_crew_changes(visits)


def journey_over(
    railway: Railway, spec: JourneySpec, visits: Sequence[Visit], path: KeyPath, on_line: OnLine | None
) -> Journey | None:
    sections = tuple(visit.section.name for visit in visits)
    graph = railway.graph(visits, path, spec.stops, on_line)
    if graph is None:
        return None
    calls = tuple(
        _call(operations, stop)
        for name, operations in zip(sections, graph.ends, strict=True)
        if (stop := spec.stops.get(name)) is not None
    )
    first = visits[0]
    train = Train(
        spec.name, graph.operations, weight=first.train_class.weight, train_class=first.class_name, calls=calls
    )
    return Journey(train, sections, graph.ends)


def _call(operations: range, stop: StopSpec) -> Call:
    if stop.passes is not None:
        return Call(operations, ticks(stop.passes), ticks(stop.passes), is_passing=True)
    arrive, depart = (None if time is None else ticks(time) for time in (stop.arrive, stop.depart))
    return Call(operations, arrive, depart)


def _with_own_times(visit: Visit, spec: JourneySpec) -> Visit:
    if visit.section.name in spec.run:
        visit = visit.running(spec.run[visit.section.name])
    stop = spec.stops.get(visit.section.name)
    if stop is None or stop.passes is not None:
        return visit
    return visit._replace(dwell=ticks(stop.dwell), leave_from=ticks(stop.depart or 0), stops=True)


def timetable(
    railway: Railway, specs: Sequence[TrainSpec], connections: Sequence[ConnectionSpec], calendar: Calendar
) -> tuple[list[Train], list[Link], list[Journey]]:
    trains: list[Train] = []
    journeys: list[Journey] = []
    numbers: dict[str, list[int | None]] = {}
    seen: set[str] = set()
    taken: dict[int, str] = {}
    built: dict[str, Journey | None] = {}
    for place, spec in enumerate(specs):
        path = ("trains", place)
        if twice := seen.intersection(spec.names()):
            railway.mistakes.add((*path, "name"), f"two trains are called '{min(twice)}'. Rename one.")
        seen.update(spec.names())
        if railway.mistakes and railway.mistakes.doubts(path):
            # Its 'count' may be what was lost, and with it the names of a series.
            railway.mistakes.spoil((*path, "count"), spec.name)
        key = repr((spec.train_class, spec.origin, spec.via, spec.to, spec.stops, spec.run, spec.on_line and place))
        pattern = built[key] = built.get(key) or journey(railway, spec, path, taken if spec.on_line else None)
        numbers.setdefault(spec.name, [])
        if pattern is None or (railway.mistakes and railway.mistakes.doubts(path)):
            numbers.update((name, []) for name in spec.names())
            continue
        first, when = len(trains), calendar.when(spec.when)
        due = None if spec.due is None else ticks(spec.due)
        written = pattern.departing(spec.names()[0], ticks(spec.depart), 0, due)
        for repeat, name in enumerate(spec.names()):
            shift = ticks(repeat * (spec.every or 0))
            due = written.costs[0].threshold + shift
            runs = not spec.when or when.holds(ticks(spec.depart) + shift)
            numbers[name] = [len(trains) if runs else None]
            if name != spec.name:
                numbers[spec.name] += numbers[name]
            if runs:
                trains.append(pattern.departing(name, ticks(spec.depart) + shift, shift, due))
                journeys.append(pattern)
        if len(trains) == first:
            message = f"no train of '{spec.name}' departs while this holds, so none runs; check 'depart' and 'count'."
            railway.mistakes.warn((*path, "when"), message)
        else:
            warn_of_times(railway, spec, written, pattern.sections, path)
    links = [
        (link, place)
        for place, connection in enumerate(connections)
        for link in _links(railway, connection, ("connections", place), numbers, journeys)
    ]
    _refuse_circles(dict(links), connections, railway.mistakes)
    for link, _ in links:
        trains[link.train] = waiting_for_connection(trains[link.train], link.operation)
    return trains, [link for link, _ in links], journeys


def _refuse_circles(links: Mapping[Link, int], connections: Sequence[ConnectionSpec], mistakes: Mistakes) -> None:
    """Each link comes with the number of its connection. A train's operations follow one another too."""
    waits = {((link.feeder, link.feeder_operation), (link.train, link.operation)): n for link, n in links.items()}
    steps = sorted({step for wait in waits for step in wait})
    order: TopologicalSorter[tuple[int, int]] = TopologicalSorter()
    for first, then in (*waits, *(pair for pair in pairwise(steps) if pair[0][0] == pair[1][0])):
        order.add(then, first)
    try:
        order.prepare()
    except CycleError as error:
        circle = sorted({waits[pair] for pair in pairwise(error.args[1]) if pair in waits})
        told = (f"{connections[n].to} waits for {connections[n].feeder} at '{connections[n].at}'" for n in circle)
        listed = " and ".join(f"{words} (connections[{n + 1}])" for n, words in zip(circle, told, strict=True))
        mistakes.add(
            ("connections", circle[0]),
            f"these connections go in a circle, so no train can arrive: {listed}. Remove one, or correct 'at'.",
        )


def _links(
    railway: Railway,
    spec: ConnectionSpec,
    path: KeyPath,
    numbers: Mapping[str, Sequence[int | None]],
    journeys: Sequence[Journey],
) -> list[Link]:
    """A train that does not run, because of its `when`, has None for its number and is not waited for."""
    sound = railway.knows_section(spec.at, (*path, "at"))
    for key, name in (("from", spec.feeder), ("to", spec.to)):
        known = railway.mistakes.knows("train", name, numbers, (*path, key))
        first = next((number for number in numbers[name] if number is not None), None) if known else None
        if sound and first is not None and spec.at not in journeys[first].sections:
            railway.mistakes.add((*path, key), f"train '{name}' does not pass '{spec.at}'. Choose a shared section.")
            sound = False
    feeders, onward = numbers.get(spec.feeder), numbers.get(spec.to)
    if not (sound and feeders and onward):
        return []
    if len(feeders) != len(onward) or (set(feeders) & set(onward)) - {None}:
        railway.mistakes.add(path, "connect two different trains, or two series with the same 'count'.")
        return []
    links = []
    for feeder, train in zip(feeders, onward, strict=True):
        if feeder is None or train is None:
            continue
        fed, going = journeys[feeder], journeys[train]
        # A feeder that starts at the section arrives there only when it comes back.
        arrival = fed.sections.index(spec.at, 1) if spec.at in fed.sections[1:] else 0
        arrived = fed.train.operations[fed.ends[arrival].start]
        lag = arrived.duration - arrived.dwell + ticks(spec.time)
        links.append(Link(feeder, fed.ends[arrival].start, train, going.ends[going.sections.index(spec.at)].stop, lag))
    return links


def waiting_for_connection(train: Train, gate: int) -> Train:
    """Even a no-wait train waits for its connection."""
    if not any(operation.no_wait for operation in train.operations):
        return train
    operations = (
        operation._replace(no_wait=False) if number < gate <= max(operation.successors, default=0) else operation
        for number, operation in enumerate(train.operations)
    )
    return replace(train, operations=tuple(operations))
