"""The timetable of a long run. Times are minutes.

A series that spans a day or more goes on at its own interval, and the other trains repeat after whole days. The
scenario's `repeat` takes the place of both spans.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from ..calendar import Calendar
from ..reading.salvage import Tree
from ..scenario import Scenario
from ..schema.scenario import ConnectionSpec
from ..schema.times import DAY, YEAR, ticks
from ..schema.trains import TrainSpec

_ROUNDING = 1e-6
_MOST_COUNTED = 10_000


class Service(NamedTuple):
    """A train that runs again and again. It is the `written` one, or one of its series that leaves `later`."""

    name: str
    written: TrainSpec
    later: float
    every: float
    goes_on: bool
    """It is a whole series, at its own interval."""

    @property
    def depart(self) -> float:
        return self.written.depart + self.later

    def a_day(self, calendar: Calendar) -> float:
        """How many of its trains run, on average."""
        if not self.written.when:
            return DAY / self.every
        when, count = calendar.when(self.written.when), math.ceil(7 * YEAR / self.every)
        # Weekdays and dates come round together in seven years, but one is enough for a frequent train.
        count = count if count <= _MOST_COUNTED else math.ceil(YEAR / self.every)
        if count > 20 * _MOST_COUNTED:
            return when.share * DAY / self.every
        return fmean(when.holds(ticks(self.depart + n * self.every)) for n in range(count)) * DAY / self.every


def services(scenario: Scenario) -> list[Service]:
    repeat, found = scenario.spec.repeat, []
    for train in scenario.timetable:
        if train.every and train.every * (train.count or 1) >= (repeat or DAY) - _ROUNDING:
            found.append(Service(train.name, train, 0, train.every, True))
        else:
            found += [Service(name, train, n * (train.every or 0), 0, False) for n, name in enumerate(train.names())]
    departures = [service.depart for service in found if not service.goes_on] or [0]
    period = repeat or DAY * (1 + (max(departures) - min(departures)) // DAY)
    return [service if service.goes_on else service._replace(every=period) for service in found]


def trains_a_day(scenario: Scenario) -> float:
    return sum(service.a_day(scenario.calendar) for service in services(scenario))


def back_to_back(scenario: Scenario) -> float | None:
    """The `repeat` under which a timetable of less than a day starts again as it ends."""
    found = services(scenario)
    if len(found) < 2 or scenario.spec.repeat or any(service.goes_on for service in found):
        return None
    departures, spans = [service.depart for service in found], [0.0]
    spans += [(train.every or 0) * (train.count or 1) for train in scenario.timetable]
    span = max(departures) - min(departures)
    period = max(spans) if span < max(spans) else span * len(found) / (len(found) - 1)
    return period if 0 < period < DAY else None


def trains(found: Sequence[Service], minutes: float, frequency: float) -> list[Tree]:
    """The entries of `trains`, at so many times their frequency."""
    entries = []
    for service in found:
        entry = service.written.model_dump(by_alias=True, exclude_defaults=True, exclude={"on_line", "track"})
        shift = service.depart / frequency - service.written.depart
        entry["depart"] = service.written.depart
        for times in (entry, *entry.get("stops", {}).values()):
            keys = {"depart", "arrive", "pass", "due"}.intersection(times)
            times |= {key: max(0, round(times[key] + shift, 6)) for key in keys}
        every = service.every / frequency
        entries.append(entry | {"name": service.name, "every": every, "count": math.ceil(minutes / every)})
    return entries


def new_names(found: Sequence[Service]) -> dict[str, list[str]]:
    """The series of the long run that each name stands for. One train of a series that goes on runs only once."""
    names: dict[str, list[str]] = {}
    for service in found:
        for name in {service.name, service.written.name}:
            names.setdefault(name, []).append(service.name)
    return names


def connections(written: Sequence[ConnectionSpec], found: Sequence[Service]) -> Iterator[Tree]:
    names: Mapping[str, list[str]] = new_names(found)
    every = {service.name: service.every for service in found}
    for connection in written:
        for feeder, onward in zip(names.get(connection.feeder, ()), names.get(connection.to, ()), strict=False):
            if every[feeder] == every[onward]:
                yield {"from": feeder, "to": onward, "at": connection.at, "time": connection.time}
