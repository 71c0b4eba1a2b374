"""A route as a line to measure along. Places are metres from the route's start."""

import math
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from .reading.features import Station
from .routing import MapRoute, is_of_gauge
from .tracks import Move, TrackPiece, Tracks, in_space, turned

_BEYOND_THE_ENDS_M, _STATION_BESIDE_M, _SAMPLE_M = 4000, 250, 20


class Corridor:
    """The route is followed on beyond its ends, since the loops there reach beyond them too."""

    def __init__(self, tracks: Tracks, route: MapRoute) -> None:
        self.tracks, self.gauge, self.route = tracks, route.gauge, route.moves
        behind = [turned(move) for move in self._straight_on(turned(route.moves[0]), route.moves)[::-1]]
        self.moves = [*behind, *route.moves, *self._straight_on(route.moves[-1], [*behind, *route.moves])]
        self.points = np.array([tracks.points[point] for point in (self.moves[0][0], *(b for _, b in self.moves))])
        metres = np.append(0, np.cumsum([tracks.links[a][b].metres for a, b in self.moves]))
        self.metres = metres - metres[len(behind)]
        self.length = float(self.metres[len(behind) + len(route.moves)])
        self.links = [
            (float(start), tracks.links[a][b])
            for start, (a, b) in zip(self.metres[len(behind) :], route.moves, strict=False)
        ]
        self._samples = np.union1d(self.metres, np.arange(self.metres[0], self.metres[-1], _SAMPLE_M))
        self._tree = KDTree(self.at(self._samples))

    def _straight_on(self, move: Move, taken: Sequence[Move]) -> list[Move]:
        found, metres, seen = [], 0.0, {point for move in taken for point in move}
        while metres < _BEYOND_THE_ENDS_M:
            onward = [following for following in self.onward(move) if following[1] not in seen]
            if not onward:
                break
            ways = [self.tracks.links[a][b].way for a, b in onward]
            move = onward[min(range(len(ways)), key=lambda n: (ways[n].is_minor, bool(ways[n].service)))]
            found.append(move)
            seen.add(move[1])
            metres += self.tracks.links[move[0]][move[1]].metres
        return found

    def onward(self, move: Move) -> list[Move]:
        return [(a, b) for a, b in self.tracks.onward(move) if is_of_gauge(self.tracks.links[a][b], self.gauge)]

    def at(self, metres: "np.typing.ArrayLike") -> np.ndarray:
        return np.stack([np.interp(np.asarray(metres, float), self.metres, axis) for axis in self.points.T], axis=-1)

    def link_at(self, metres: float) -> TrackPiece:
        here, there = self.moves[min(max(0, bisect_right(self.metres, metres) - 1), len(self.moves) - 1)]
        return self.tracks.links[here][there]

    def beside(self, point: "np.typing.ArrayLike") -> tuple[float, float]:
        """The place on the route that is nearest, and how far to its left the point is."""
        nearest = int(self._tree.query(point)[1])
        found = []
        for first in range(max(0, nearest - 1), min(nearest + 1, len(self._samples) - 1)):
            start, step = self._tree.data[first], self._tree.data[first + 1] - self._tree.data[first]
            share = min(1, max(0, float((point - start) @ step / (step @ step or 1))))
            place = self._samples[first] + share * (self._samples[first + 1] - self._samples[first])
            found.append((float(np.linalg.norm(start + share * step - point)), float(place), first))
        off, place, first = min(found)
        left = np.linalg.det(
            [self._tree.data[first], *(np.array([self._tree.data[first + 1], point]) - self._tree.data[first])]
        )
        return place, math.copysign(off, left)

    def stations(self, stations: Sequence[Station]) -> list[tuple[float, Station]]:
        near = ((*self.beside(in_space(station.position)), station) for station in stations)
        return sorted(
            (at, station)
            for at, off, station in near
            if abs(off) <= _STATION_BESIDE_M and -300 < at < self.length + 300
        )
