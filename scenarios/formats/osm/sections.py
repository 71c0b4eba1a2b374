"""A corridor as the named sections of a line."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from ..wording import Namer
from .corridor import Corridor, Parallel
from .features import Station
from .places import NamedPlace
from .tracks import on_the_map

BLOCK_KM = 3
_AT_A_LOOP_M, _STATION_M, _SHORTEST_TRACK_M = 500, 200, 10
_MOST_POINTS, _KM_A_POINT = 8, 4


class Stop(NamedTuple):
    """A terminal, a loop, or a station without one."""

    name: str
    start: float
    end: float
    kind: str
    tracks: int
    loop: Parallel | None = None


def _within(parallel: Parallel, length: float) -> Parallel:
    return parallel._replace(start=max(0, parallel.start), end=min(length, parallel.end))


class MappedLine:
    def __init__(
        self, corridor: Corridor, stations: Sequence[Station], ends: Sequence[NamedPlace], speed_kmh: float
    ) -> None:
        self.corridor, self._speed_kmh, self._namer = corridor, speed_kmh, Namer()
        parallels, self._stations = corridor.parallels(), corridor.stations(stations)
        # What matters of a large station at an end is the part that lies on the route.
        parallels = [parallel if parallel.is_loop else _within(parallel, corridor.length) for parallel in parallels]
        self.double = [
            parallel for parallel in parallels if not parallel.is_loop or parallel[:2] == (0, corridor.length)
        ]
        loops = [parallel for parallel in parallels if parallel not in self.double]
        first, last = (self._terminal(place, at, loops) for place, at in zip(ends, (0, corridor.length), strict=True))
        self.stops = [first, last._replace(start=max(first.end, last.start))]
        for loop in (loop for loop in loops if loop not in (first.loop, last.loop)):
            station, middle = self._station_at(loop.start, loop.end), (loop.start + loop.end) / 2
            station = f"{station} loop" if any(stop.name == station for stop in self.stops) else station
            name = self._namer.free(station or f"Loop km {middle / 1000:.1f}")
            self.stops.append(Stop(name, loop.start, loop.end, "station" if station else "siding", loop.tracks, loop))
        for at, station in self._stations:
            start, end = at - _STATION_M / 2, at + _STATION_M / 2
            if all(end + _AT_A_LOOP_M < stop.start or stop.end + _AT_A_LOOP_M < start for stop in self.stops):
                tracks = next((double.tracks for double in self.double if double.start < start and end < double.end), 1)
                self.stops.append(Stop(self._namer.free(station.name), start, end, "station", tracks))
        self.stops = [first, *sorted(self.stops[2:], key=lambda stop: stop.start), self.stops[1]]

    def _station_at(self, start: float, end: float) -> str | None:
        near = [
            (station.rank, abs(2 * at - start - end), station.name)
            for at, station in self._stations
            if start - _AT_A_LOOP_M <= at <= end + _AT_A_LOOP_M
        ]
        return min(near)[2] if near else None

    def _terminal(self, place: NamedPlace, at: float, loops: Sequence[Parallel]) -> Stop:
        """It takes in as much of its loop as lies on the route."""
        loop = next((loop for loop in loops if loop.start <= at <= loop.end), None)
        start, end = (max(0, loop.start), min(self.corridor.length, loop.end)) if loop else (at, at)
        name = place.name or self._station_at(start, end) or ("End" if at else "Start")
        return Stop(self._namer.free(name), start, end, "terminal", 0, loop)

    def sections(self) -> Iterator[dict[str, Any]]:
        for stop, following in zip(self.stops, [*self.stops[1:], None], strict=True):
            yield from self._at(stop)
            if following is None:
                return
            cuts = (
                end
                for double in self.double
                for end in double[:2]
                if stop.end + _SHORTEST_TRACK_M < end < following.start - _SHORTEST_TRACK_M
            )
            for start, end in pairwise([stop.end, *sorted(cuts), following.start]):
                if end - start >= 1:
                    section: dict[str, Any] = {"name": self._namer.free(f"{stop.name} - {following.name}")}
                    if double := next(
                        (double for double in self.double if double.start < (start + end) / 2 < double.end), None
                    ):
                        blocks = min(100, max(1, round((end - start) / 1000 / BLOCK_KM)))
                        section |= {"tracks": self._tracks(double.tracks, True)} | (
                            {"blocks": blocks} if blocks > 1 else {}
                        )
                    yield section | self._along(start, end)

    def _at(self, stop: Stop) -> list[dict[str, Any]]:
        section: dict[str, Any] = {"name": stop.name, "kind": stop.kind}
        if stop.kind != "terminal":
            if (stop.tracks, bool(stop.loop)) != (2, True):
                section["tracks"] = self._tracks(stop.tracks, not stop.loop)
            return [section | self._along(stop.start, stop.end)]
        # A terminal has no length, so that any train fits. Only a part of its loop lies on the route.
        is_first = stop is self.stops[0]
        end = stop.start if is_first else stop.end
        parts = [section | self._along(end, end)]
        if stop.loop and stop.end - stop.start >= 1:
            approach = {"name": self._namer.free(f"{stop.name} approach"), "tracks": stop.loop.tracks}
            parts.append(approach | self._along(stop.start, stop.end))
        return parts if is_first else parts[::-1]

    @staticmethod
    def _tracks(count: int, is_on_the_line: bool) -> int | list[dict[str, str]]:
        if count == 1 or not is_on_the_line:
            return count
        return [{"direction": "forward"}, {"direction": "backward"}, *[{} for _ in range(count - 2)]]

    def _along(self, start: float, end: float) -> dict[str, Any]:
        count = min(_MOST_POINTS, 1 + math.ceil((end - start) / 1000 / _KM_A_POINT))
        points = [
            [round(degrees, 4) for degrees in on_the_map(point)]
            for point in self.corridor.at(np.linspace(start, end, count))
        ]
        if (length := round(end) - round(start)) < 1:
            return {"coordinates": points[:1]}
        links = self.corridor.links
        first = max(0, bisect_right(links, start + 1, key=lambda link: link[0]) - 1)
        last = max(first + 1, bisect_right(links, end - 1, key=lambda link: link[0]))
        limits = groupby(links[first:last], key=lambda link: link[1].way.speed_kmh or self._speed_kmh)
        rows = {max(0, round(next(links_at_speed)[0] - start)): speed for speed, links_at_speed in limits}
        profile = [{"at_m": at, "speed_kmh": speed} for at, speed in rows.items()]
        speeds = {"profile": profile} if profile[1:] else {"speed_kmh": profile[0]["speed_kmh"]}
        return {"length_m": length, **speeds, "coordinates": points}
