"""A corridor as the named sections of a line."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..terrain.profile import Profile
from ..wording import Namer
from .corridor import Corridor
from .limits import SpeedLimits, Speeds
from .parallels import Parallel, Parallels
from .places import NamedPlace, plain
from .reading.features import Station
from .tracks import in_degrees

BLOCK_KM = 3
THROAT_M = 300
"""The switches at one end of a station lie within this distance."""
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


def _speed(speeds: Speeds) -> float | dict[str, float]:
    return speeds[0] if speeds[0] == speeds[1] else {"forward": speeds[0], "backward": speeds[1]}


class MappedLine:
    def __init__(
        self,
        corridor: Corridor,
        stations: Sequence[Station],
        ends: Sequence[NamedPlace],
        assumed_kmh: float | None,
        profile: Profile | None,
    ) -> None:
        self.corridor, self.profile, self._namer = corridor, profile, Namer()
        self.parallels, self._stations = Parallels(corridor), corridor.stations(stations)
        self.double: list[Parallel] = []
        loops: list[Parallel] = []
        for parallel in self.parallels.found:
            (loops if parallel.is_loop and parallel[:2] != (0, corridor.length) else self.double).append(parallel)
        self.limits = SpeedLimits(corridor, self.double, assumed_kmh)
        first, last = (self._terminal(place, at, loops) for place, at in zip(ends, (0, corridor.length), strict=True))
        self.stops = [first, last._replace(start=max(first.end, last.start))]
        for loop in (loop for loop in loops if loop is not first.loop and loop is not last.loop):
            station, middle = self._station_at(loop.start, loop.end), (loop.start + loop.end) / 2
            station = f"{station} loop" if any(stop.name == station for stop in self.stops) else station
            name = self._namer.free(station or f"Loop km {middle / 1000:.1f}")
            kind = "station" if station else "siding"
            self.stops.append(Stop(name, loop.start, loop.end, kind, 1 + len(loop.sides), loop))
        for at, station in self._stations:
            start, end = at - _STATION_M / 2, at + _STATION_M / 2
            if all(end + _AT_A_LOOP_M < stop.start or stop.end + _AT_A_LOOP_M < start for stop in self.stops):
                tracks = 2 if self._double_at(start, end) else 1
                self.stops.append(Stop(self._namer.free(station.name), start, end, "station", tracks))
        self.stops = [first, *sorted(self.stops[2:], key=lambda stop: stop.start), self.stops[1]]

    def _double_at(self, start: float, end: float) -> Parallel | None:
        return next((double for double in self.double if double.start < start and end < double.end), None)

    def stations_left_out(self) -> list[tuple[str, Stop]]:
        """Each with the stop in which it lies, or to which it is too close. A platform may bear its station's name."""
        names = [plain(stop.name) for stop in self.stops]
        found = []
        for at, station in self._stations:
            stop = min(self.stops, key=lambda stop: max(stop.start - at, at - stop.end))
            own, its = plain(station.name), plain(stop.name)
            if own not in names and not (station.rank > 1 and (own in its or its in own)):
                found.append((station.name, stop))
        return found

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
                    if double := self._double_at((start + end) / 2, (start + end) / 2):
                        blocks = min(100, max(1, round((end - start) / 1000 / BLOCK_KM)))
                        section["tracks"] = self._double_tracks(double, start, end)
                        section |= {"blocks": blocks} if blocks > 1 else {}
                    yield section | self._along(start, end)

    def _at(self, stop: Stop) -> list[dict[str, Any]]:
        section: dict[str, Any] = {"name": stop.name, "kind": stop.kind}
        if stop.kind != "terminal":
            if stop.loop:
                tracks = self._loop_tracks(stop.loop)
                section |= {} if tracks == 2 else {"tracks": tracks}
            else:
                double = self._double_at(stop.start, stop.end)
                section["tracks"] = self._double_tracks(double, stop.start, stop.end) if double else 1
            return [section | self._along(stop.start, stop.end)]
        # A terminal has no length, so that any train fits. Only a part of its loop lies on the route.
        is_first = stop is self.stops[0]
        end = stop.start if is_first else stop.end
        parts = [section | self._along(end, end)]
        if stop.loop and stop.end - stop.start >= 1:
            tracks = self._loop_tracks(stop.loop.within(0, self.corridor.length))
            approach = {"name": self._namer.free(f"{stop.name} approach"), "tracks": tracks}
            parts.append(approach | self._along(stop.start, stop.end))
        return parts if is_first else parts[::-1]

    def _loop_tracks(self, loop: Parallel) -> int | list[dict[str, Any]]:
        """The main track has as much room as the longest beside it."""
        tracks: list[dict[str, Any]] = []
        for number, side in enumerate([*loop.sides[:1], *loop.sides]):
            is_whole = abs(side.metres - (loop.end - loop.start)) < 1
            tracks.append({} if is_whole else {"length_m": max(1, round(side.metres))})
            tracks[-1] |= self._own_speed(self.limits.lowest_on(side), loop.start, loop.end) if number else {}
        return tracks if any(tracks) else len(tracks) or 1

    def _double_tracks(self, double: Parallel, start: float, end: float) -> list[dict[str, Any]]:
        along = [side for side in double.through if side.start - THROAT_M < start and end < side.end + THROAT_M]
        further = (self.limits.mean_on(side.within(start, end)) for side in along[1:])
        return [{"direction": "forward"}, {"direction": "backward"}, *(self._own_speed(s, start, end) for s in further)]

    def _own_speed(self, limits: Sequence[float | None], start: float, end: float) -> dict[str, Any]:
        """Only where it is below the line's."""
        line = [max(way) for way in zip(*self.limits.between(start, end).values(), strict=True)]
        forward, backward = (min(own or other, other) for own, other in zip(limits, line, strict=True))
        return {} if [forward, backward] == line else {"speed_kmh": _speed((forward, backward))}

    def _along(self, start: float, end: float) -> dict[str, Any]:
        count = min(_MOST_POINTS, 1 + math.ceil((end - start) / 1000 / _KM_A_POINT))
        points = in_degrees(self.corridor.at(np.linspace(start, end, count))).round(4).tolist()
        if (length := round(end) - round(start)) < 1:
            return {"coordinates": points[:1]}
        along: dict[str, Any] = {"length_m": length}
        rows: dict[int, dict[str, Any]] = {}
        speeds = {at: _speed(both) for at, both in self.limits.between(start, end).items()}
        gradients = self.profile.between(start, end) if self.profile else {}
        for key, values in (("speed_kmh", speeds), ("gradient", gradients)):
            if len(values) == 1:
                along[key] = values[0]
                continue
            for at, value in values.items():
                rows.setdefault(at, {"at_m": at})[key] = value
        return along | ({"profile": [rows[at] for at in sorted(rows)]} if rows else {}) | {"coordinates": points}
