"""Tell a train's own lost time from its waits for other trains and for the timetable.

The record shows when each train left each section, so it shows when the way ahead of a train last came clear. Only the
time lost after that is surely the train's own. More may lie hidden in the wait, which `fitting.py` allows for.
"""

from bisect import bisect_right
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

from .routes import PathBlock, TrainPath, TrainPaths

_SLOWEST_START = 3
"""Minutes. A train that stays at its origin after the way has cleared, for longer than this and longer than it had been
blocked, was late by itself. A long wait and then a slow start is far likelier than a long delay that ends just then."""
_LONGEST_FREE = 10
"""Minutes. A train that stays at its origin while its way is clear for longer than this was late by itself."""
_EARLY = 2
"""Minutes. A train that leaves more than this before its time has some to spare."""
_NO_TIME = 1e-3


class Lost(NamedTuple):
    """The minutes of a train's own between two points."""

    minutes: float
    waited: float
    """For other trains, connections and closures."""
    since: int | None
    """The last point at which it could not have gone on sooner, whatever it had lost before."""


class _Stay(NamedTuple):
    """The block came free at some time from `soonest` to `latest`."""

    latest: float
    soonest: float
    entered: float
    train: int
    step: PathBlock


class Day:
    def __init__(self, routes: TrainPaths, times: list[float], resolution: float) -> None:
        self._routes, self._times, self._tolerance = routes, times, resolution + _NO_TIME
        self._earliest = earliest = routes.earliest(times)
        self._latest = latest = routes.latest(times, earliest)
        self._stays: dict[str, list[_Stay]] = {}
        for route in routes:
            for leaves, step in zip(range(route.start + 2, route.end + 2, 2), route.steps, strict=True):
                if step.tracks:
                    free = latest[leaves] + step.clears, earliest[leaves] + step.clears
                    stay = _Stay(*free, earliest[leaves - 2], route.number, step)
                    self._stays.setdefault(step.section, []).append(stay)
        for stays in self._stays.values():
            stays.sort(key=attrgetter("latest"))
        self._doubt = {name: max(stay.latest - stay.soonest for stay in stays) for name, stays in self._stays.items()}

    def lost(self, route: TrainPath, first: int, last: int) -> Lost:
        """Between the route's start or a recorded point, and a later recorded point."""
        routes, time, waited, since = self._routes, self._earliest[first], 0.0, None
        if first > route.start and not route.is_arrival(first):
            if waited := self._overlap(route, first, last):
                time, since = time + waited, first
            time += self._restart(route, first)
        for point in range(first + (first > route.start), last + 1):
            time += routes.work[point]
            if route.is_arrival(point):
                continue
            if routes.not_before[point] > time + _NO_TIME:
                time, since = routes.not_before[point], point
            if self._latest[point] > time + _NO_TIME and (wait := self._free(route, point, time) - time) > _NO_TIME:
                wait += route.step_at(point + 1).operation.restart / routes.minute if point < last else 0
                time, waited, since = time + wait, waited + wait, point
        lost_here = self._times[last] - time
        if first == route.start and last == route.departure and waited:
            was_free = self._time_free(route, last, self._times[last] - lost_here - waited) - lost_here
            if lost_here > max(_SLOWEST_START, waited) or was_free > _LONGEST_FREE:
                return Lost(lost_here + waited, 0, None)
        # In the model no train leaves early. So an early start is no gain, and using up the time in hand is no loss.
        if first == route.start:
            return Lost(lost_here if last > route.departure else max(0, lost_here), waited, since)
        booked = routes.alone[first] if first == route.departure else routes.not_before[first]
        if (spare := booked - self._times[first]) > _EARLY and lost_here > 0 and since is None:
            lost_here = max(0, lost_here - spare)
        return Lost(lost_here, waited, since)

    def _time_free(self, route: TrainPath, point: int, ready: float) -> float:
        """For how long nothing was in the train's way, between its being ready and its going on."""
        problem, minute = self._routes.scenario.problem, self._routes.minute
        ahead, went, free = route.steps[(point - route.start) // 2 :], self._latest[point], 0.0
        if route.number in problem.links_into:
            return 0
        ready = max(ready, problem.open_from(ahead[0].operation, round(ready * minute)) / minute)
        for stay in sorted(self._blocking(route, ahead, ready, went + self._tolerance), key=attrgetter("entered")):
            free, ready = free + max(0, stay.entered - ready), max(ready, stay.latest)
        return free + max(0, went - ready)

    def _overlap(self, route: TrainPath, first: int, last: int) -> float:
        """A record may have a train leave while another is still on the single line. It must have waited further on."""
        left, step = self._times[first], route.step_at(first + 1)
        lost = self._times[last] - left - sum(self._routes.work[first + 1 : last + 1])
        if lost <= self._tolerance or len(step.tracks) != 1:
            return 0
        ahead = (stay for stay in self._in_the_way(route, step, left, left + lost) if stay.entered < left)
        wait = max((stay.soonest - left for stay in ahead), default=0)
        return min(wait, lost) if wait > self._tolerance else 0

    def _restart(self, route: TrainPath, point: int) -> float:
        """What a train loses in starting again, if it was held at this point."""
        routes, restart = self._routes, route.step_at(point + 1).operation.restart
        ready = max(self._earliest[point - 1] + routes.work[point], routes.not_before[point])
        if restart and self._times[point] > ready + _NO_TIME and self._free(route, point, ready) > ready:
            return restart / routes.minute
        return 0

    def _free(self, route: TrainPath, point: int, ready: float) -> float:
        """When the train could go on from a point, as far as that was before it did."""
        problem, minute, went = self._routes.scenario.problem, self._routes.minute, self._latest[point]
        ahead = route.steps[(point - route.start) // 2 :]
        times = [ready, *(stay.latest for stay in self._blocking(route, ahead, ready, went + self._tolerance))]
        for link in problem.links_into.get(route.number, ()):
            if route.step_at(point).number < link.operation <= ahead[0].number:
                feeder = self._routes.of(link.feeder)
                before = sum(step.number < link.feeder_operation for step in feeder.steps)
                times.append(self._latest[feeder.start + 2 * before] + link.lag / minute)
        free = max(times)
        if problem.closures:
            free = problem.open_from(ahead[0].operation, round(free * minute)) / minute
        return min(free, went)

    def _blocking(self, route: TrainPath, ahead: list[PathBlock], ready: float, went: float) -> Iterator[_Stay]:
        """Other trains' stays in the next block, the single line beyond it, or a track at the next passing place."""
        for place, step in enumerate(ahead):
            for stay in () if place and step.block else self._in_the_way(route, step, ready, went):
                follows = stay.step.operation.heading == step.operation.heading
                if (follows == step.is_passing_place) if place else self._was_full(route, step, stay):
                    yield stay
            if step.is_passing_place:
                return

    def _in_the_way(self, route: TrainPath, step: PathBlock, after: float, until: float) -> Iterator[_Stay]:
        """Other trains' stays on the step's tracks that may have ended between these times."""
        stays = self._stays.get(step.section, [])
        for number in range(bisect_right(stays, after, key=attrgetter("latest")), len(stays)):
            if (stay := stays[number]).latest > until + self._doubt[step.section]:
                return
            if stay.soonest <= until and stay.train != route.number and stay.step.tracks & step.tracks:
                follows = stay.step.operation.heading == step.operation.heading
                if stay.step.block == step.block if follows else stay.step.is_last_block and not step.block:
                    yield stay

    def _was_full(self, route: TrainPath, step: PathBlock, until: _Stay) -> bool:
        if len(step.tracks) == 1:
            return True
        others = (
            stay for stay in self._stays[step.section] if stay.entered < until.latest and stay.latest >= until.soonest
        )
        return len({stay.train for stay in others} - {route.number}) >= len(step.tracks)
