"""Put each time of day on the day that is meant: 00:15, after a departure at 23:45, is on the next."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, TypeVar

from ...dispatch.problem import Train
from ..errors import KeyPath, Mistakes
from ..reading.clock_times import SURELY_NEXT_DAY, days_behind, taken_as, written
from ..schema.disturbances import AnyDisturbance, Breakdown, Failure, SpeedLimit
from ..schema.scenario import ClosureSpec, ScenarioSpec
from ..schema.times import DAY, TICKS_PER_MINUTE, clock, is_time_of_day
from ..schema.trains import JourneySpec, TrainSpec
from .railway import Railway

_Journey = TypeVar("_Journey", bound=JourneySpec)


def trains_on_their_days(railway: Railway, spec: ScenarioSpec, tree: Mapping[str, Any]) -> list[TrainSpec]:
    """A train's times follow one another along its route, and its departure follows a feeder that it waits for."""
    trains = list(spec.trains)
    places = {train.name: place for place, train in enumerate(trains)}

    @cache
    def route(place: int, depart: float) -> dict[str, float]:
        return _Walk(railway, trains[place], tree, ("trains", place)).leaves

    def at(place: int, section: str) -> float | None:
        return route(place, trains[place].depart).get(section)

    waiting = [connection for connection in spec.connections if connection.feeder in places and connection.to in places]
    for connection in (queue := list(waiting)):
        feeder, place = places[connection.feeder], places[connection.to]
        path, onward = ("trains", place, "depart"), trains[place]
        if onward is not spec.trains[place] or not is_time_of_day(written(tree, path)):
            continue
        comes, leaves = at(feeder, connection.at), at(place, connection.at)
        if comes is not None and leaves is not None and (days := round((comes - leaves) / DAY)) > 0:
            trains[place] = onward.model_copy(update={"depart": onward.depart + days * DAY})
            why = f"since {onward.name} waits for {connection.feeder}, which is at '{connection.at}' at {clock(comes)}"
            railway.mistakes.warn(path, taken_as(onward.depart, trains[place].depart, why), "next day")
            queue += [onward for onward in waiting if onward.feeder == connection.to]
    return [on_its_days(railway, train, tree, ("trains", place)) for place, train in enumerate(trains)]


def on_its_days(railway: Railway, spec: _Journey, tree: Mapping[str, Any], path: KeyPath) -> _Journey:
    given = [getattr(spec, "depart", 0)]
    given += [time for stop in spec.stops.values() for time in (stop.arrive, stop.passes, stop.depart)]
    times = [time for time in (*given, getattr(spec, "due", None)) if time is not None]
    if all(first <= second for first, second in pairwise(times)):
        return spec
    moved = _Walk(railway, spec, tree, path).moved
    if not moved:
        return spec
    was, now = (" and ".join(clock(days[which]) for days in moved.values()) for which in (0, 1))
    railway.mistakes.warn(
        (*path, *next(iter(moved))),
        f"{was} {'were' if len(moved) > 1 else 'was'} taken as the next day, since {spec.name} runs past midnight; "
        f"write {now} to say so.",
        "next day",
    )
    stops = dict(spec.stops)
    for key, (_, time) in moved.items():
        if key[0] == "stops":
            stops[str(key[1])] = stops[str(key[1])].model_copy(
                update={"passes" if key[2] == "pass" else str(key[2]): time}
            )
    return spec.model_copy(update={"stops": stops} | ({"due": moved["due",][1]} if ("due",) in moved else {}))


class _Walk:
    """Follows a train along its route, alone. `moved` has each time that is put off, before and after."""

    def __init__(self, railway: Railway, spec: JourneySpec, tree: Mapping[str, Any], path: KeyPath) -> None:
        self._written = written(tree, path)
        self.moved: dict[KeyPath, tuple[float, float]] = {}
        self.leaves: dict[str, float] = {}
        self._last = self._now = float(getattr(spec, "depart", 0))
        for section, minutes in _runs(railway, spec, path):
            self._now += minutes
            if (stop := spec.stops.get(section)) is not None:
                is_first_pass = section not in self.leaves
                self._follow(("stops", section, "arrive"), stop.arrive if is_first_pass else None)
                self._follow(("stops", section, "pass"), stop.passes if is_first_pass else None)
                self._now += stop.dwell
                if is_first_pass and stop.depart is not None:
                    self._follow(("stops", section, "depart"), stop.depart)
                    self._now = max(self._now, self._last)
            self.leaves.setdefault(section, self._now)
        self._follow(("due",), getattr(spec, "due", None))

    def _follow(self, key: KeyPath, time: float | None) -> None:
        if time is None:
            return
        if time < self._last and is_time_of_day(written(self._written, key)):
            days = max(days_behind(time, self._last), round((self._now - time) / DAY))
            if days:
                self.moved[key] = time, time + days * DAY
                time += days * DAY
        self._last = max(self._last, time)


def _runs(railway: Railway, spec: JourneySpec, path: KeyPath) -> Iterator[tuple[str, float]]:
    """Each section of the route with its minutes. None if there is no route, which is told where the train is built."""
    points, name = [spec.origin, *spec.via, spec.to], spec.train_class or ""
    if name in railway.classes and all(point in railway.network.sections for point in points):
        for visit in railway.route(points, [name] * len(points), path) or ():
            yield visit.section.name, spec.run.get(visit.section.name, visit.run / TICKS_PER_MINUTE)


def _end_of(trains: Sequence[Train]) -> float:
    return max(max(train.alone()[-1], train.costs[0].threshold) for train in trains) / TICKS_PER_MINUTE


class Traffic:
    """When trains are under way. What is timed to be over before they start, and a day later meets them, is put off."""

    def __init__(self, trains: Sequence[Train], tree: Mapping[str, Any], mistakes: Mistakes, since: int = 0) -> None:
        """Nothing before `since` counts."""
        self._trains, self._tree, self._mistakes = trains, tree, mistakes
        self._first = max(since, min((train.release for train in trains), default=0)) / TICKS_PER_MINUTE
        self._by_name = {train.name: train for train in trains}

    @cached_property
    def _last(self) -> float:
        return _end_of(self._trains)

    def closure(self, spec: ClosureSpec, path: KeyPath) -> ClosureSpec:
        if spec.every or spec.start is None:
            return spec
        shift = self._shift((*path, "from"), spec.start, spec.end - spec.start)
        return spec.model_copy(update={"start": spec.start + shift, "to": spec.end + shift}) if shift else spec

    def disturbance(self, spec: AnyDisturbance, path: KeyPath) -> AnyDisturbance:
        if not isinstance(spec, Breakdown | Failure | SpeedLimit) or spec.at is None:
            return spec
        names = spec.trains if isinstance(spec, Breakdown) and not spec.classes else ()
        struck = [self._by_name[name] for name in names if name in self._by_name]
        lasts = spec.duration.quantile(0.5) if spec.duration and not self._mistakes else 0
        shift = self._shift((*path, "at"), spec.at, lasts, struck if len(struck) == len(names) else ())
        return spec.model_copy(update={"at": spec.at + shift}) if shift else spec

    def _shift(self, path: KeyPath, time: float, lasts: float, struck: Sequence[Train] = ()) -> float:
        first = min(train.release for train in struck) / TICKS_PER_MINUTE if struck else self._first
        if time + lasts >= first or not is_time_of_day(written(self._tree, path)):
            return 0
        shift = -((time + lasts - first) // DAY) * DAY
        # A train that is named may well be late by then.
        if time + shift > (_end_of(struck) + SURELY_NEXT_DAY if struck else self._last):
            return 0
        who = struck[0].name if len(struck) == 1 else "the first train"
        self._mistakes.warn(path, taken_as(time, time + shift, f"since {who} departs at {clock(first)}"), "next day")
        return shift
