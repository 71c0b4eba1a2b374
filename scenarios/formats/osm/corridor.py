"""What lies along a route: its loops, its double track and its stations. Places are metres from the route's start."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from .features import Station
from .routing import MapRoute, is_of_gauge
from .tracks import Move, Tracks, in_space, turned

LONGEST_LOOP_M = 4500
_SHORTEST_LOOP_M, _LEAST_SPACING_M = 150, 2
"""A second track that is shorter is a crossover, and one that is closer is the first drawn twice."""
_BEYOND_THE_ENDS_M, _BESIDE_M, _STATION_BESIDE_M, _SAMPLE_M = 4000, 300, 250, 20
_ALONGSIDE_M, _ALONGSIDE_FOR_M = 30, 2000


class Parallel(NamedTuple):
    """A stretch with more than one track."""

    start: float
    end: float
    tracks: int

    @property
    def is_loop(self) -> bool:
        return self.end - self.start <= LONGEST_LOOP_M


class Corridor:
    """The route is followed on beyond its ends, since the loops there reach beyond them too."""

    def __init__(self, tracks: Tracks, route: MapRoute) -> None:
        self._tracks, self._gauge = tracks, route.gauge
        behind = [turned(move) for move in self._straight_on(turned(route.moves[0]), route.moves)[::-1]]
        self._moves = [*behind, *route.moves, *self._straight_on(route.moves[-1], [*behind, *route.moves])]
        self.points = np.array([tracks.points[point] for point in (self._moves[0][0], *(b for _, b in self._moves))])
        metres = np.append(0, np.cumsum([tracks.links[a][b].metres for a, b in self._moves]))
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
            onward = [following for following in self._onward(move) if following[1] not in seen]
            if not onward:
                break
            move = min(onward, key=lambda following: bool(self._tracks.links[following[0]][following[1]].way.service))
            found.append(move)
            seen.add(move[1])
            metres += self._tracks.links[move[0]][move[1]].metres
        return found

    def _onward(self, move: Move) -> list[Move]:
        return [(a, b) for a, b in self._tracks.onward(move) if is_of_gauge(self._tracks.links[a][b], self._gauge)]

    def at(self, metres: "np.typing.ArrayLike") -> np.ndarray:
        return np.stack([np.interp(np.asarray(metres, float), self.metres, axis) for axis in self.points.T], axis=-1)

    def beside(self, point: "np.typing.ArrayLike") -> tuple[float, float]:
        """The place on the route that is nearest, and how far off the point is."""
        nearest = int(self._tree.query(point)[1])
        found = []
        for first in range(max(0, nearest - 1), min(nearest + 1, len(self._samples) - 1)):
            start, step = self._tree.data[first], self._tree.data[first + 1] - self._tree.data[first]
            share = min(1, max(0, float((point - start) @ step / (step @ step or 1))))
            place = self._samples[first] + share * (self._samples[first + 1] - self._samples[first])
            found.append((float(np.linalg.norm(start + share * step - point)), float(place)))
        off, place = min(found)
        return place, off

    def stations(self, stations: Sequence[Station]) -> list[tuple[float, Station]]:
        near = ((*self.beside(in_space(station.position)), station) for station in stations)
        return sorted(
            (at, station) for at, off, station in near if off <= _STATION_BESIDE_M and -300 < at < self.length + 300
        )

    def parallels(self) -> list[Parallel]:
        """Track that a train can turn onto, follow beside the route, and leave for the route again, never reversing."""
        tracks, ours = self._tracks, set(self._moves)
        beside = cache(lambda point: self.beside(np.array(tracks.points[point])))

        def follow(starts: Iterable[Move], way: int) -> set[Move]:
            """The moves that can be reached, all turned to the route's direction."""
            found, waiting = set(), list(starts)
            while waiting:
                for move in self._onward(waiting.pop()):
                    link, forward = tracks.links[move[0]][move[1]], turned(move, way)
                    if forward in ours or forward in found or link.way.service == "spur":
                        continue
                    (start, _), (end, _) = map(beside, forward)
                    if beside(move[1])[1] <= _BESIDE_M and end - start >= min(0.3 * link.metres, link.metres - 5):
                        found.add(forward)
                        waiting.append(move)
            return found

        forks = [move for move in self._moves if len(tracks.links[move[1]]) > 2]
        joins = [turned(move) for move in self._moves if len(tracks.links[move[0]]) > 2]
        into, out_of = self._running_past(beside)
        # The two tracks of a loop may meet at the very end of the line.
        first, last = self._moves[0][0], self._moves[-1][1]
        into |= {(first, other) for other in tracks.links[first] if beside(other)[0] > self.metres[0]} - ours
        out_of |= {(other, last) for other in tracks.links[last] if beside(other)[0] < self.metres[-1]} - ours
        through = (follow([*forks, *into], 1) | into) & (
            follow([*joins, *(turned(move) for move in out_of)], -1) | out_of
        )
        pieces = sorted(
            (beside(a)[0], beside(b)[0], (beside(a)[1] + beside(b)[1]) / 2, tracks.links[a][b].way.service)
            for a, b in through
        )
        return [
            parallel
            for parallel in map(self._parallel, _overlapping(pieces))
            if parallel and parallel.end > 0 and parallel.start < self.length
        ]

    def _running_past(self, beside: Callable[[int], tuple[float, float]]) -> tuple[set[Move], set[Move]]:
        """The moves of main tracks that are still alongside where the route, as far as it is followed, begins and
        ends. Double track need have no crossover there."""
        found: tuple[set[Move], set[Move]] = set(), set()
        reach = min(_ALONGSIDE_FOR_M, (self.metres[-1] - self.metres[0]) / 2)
        moves = [(a, b) for a, links in self._tracks.links.items() for b, link in links.items() if not link.way.service]
        starts, ends = np.array(self._tracks.points)[np.array(moves).T]
        for moves_there, place, inward in zip(found, (self.metres[0] + 50, self.metres[-1] - 50), (1, -1), strict=True):
            point, steps = self.at(place), ends - starts
            shares = np.clip(((point - starts) * steps).sum(axis=1) / (steps**2).sum(axis=1), 0, 1)
            for number in np.flatnonzero(
                np.linalg.norm(starts + shares[:, None] * steps - point, axis=1) < _ALONGSIDE_M
            ):
                move = last = moves[number]
                is_usable = is_of_gauge(self._tracks.links[move[0]][move[1]], self._gauge)
                while is_usable and _LEAST_SPACING_M < beside(last[1])[1] < _ALONGSIDE_M:
                    if inward * (beside(last[1])[0] - beside(last[0])[0]) <= 0:
                        break
                    if inward * (beside(last[1])[0] - place) > reach:
                        moves_there.add(turned(move, inward))
                        break
                    if not (onward := self._onward(last)):
                        break
                    last = onward[0]
        return found

    def _parallel(self, pieces: Sequence[tuple[float, float, float, str]]) -> Parallel | None:
        start, end = pieces[0][0], max(piece[1] for piece in pieces)
        apart = [piece for piece in pieces if piece[2] >= _LEAST_SPACING_M]
        if end - start < _SHORTEST_LOOP_M or sum(b - a for a, b, *_ in apart) < (end - start) / 2:
            return None
        firsts, lasts, offsets = np.array([piece[:3] for piece in apart if piece[3] != "yard"]).reshape(-1, 3).T
        counts = []
        for place in np.linspace(start, end, 23)[1:-1]:
            here = np.sort(offsets[(firsts <= place) & (place < lasts)])
            counts.append(len(here) - int((np.diff(here) < 0.05).sum() if len(here) > 2 else 0))
        # A track counts if it runs along most of the stretch.
        return Parallel(start, end, 1 + max(1, sorted(counts)[len(counts) // 3]))


def _overlapping(
    pieces: Sequence[tuple[float, float, float, str]],
) -> Iterable[Sequence[tuple[float, float, float, str]]]:
    reach = np.maximum.accumulate([piece[1] for piece in pieces])
    cuts = [number for number in range(1, len(pieces)) if pieces[number][0] > reach[number - 1] + 1]
    return (pieces[first:last] for first, last in pairwise([0, *cuts, len(pieces)]) if last > first)
