"""The track that runs beside a route, piece by piece."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from .corridor import Corridor
from .routing import is_of_gauge
from .tracks import Move, TrackPiece, turned

LEAST_SPACING_M = 2
"""A second track that is closer is the first drawn twice."""
_BESIDE_M, _ALONGSIDE_M, _ALONGSIDE_FOR_M = 300, 30, 2000


class Piece(NamedTuple):
    """It runs in the route's direction."""

    start: float
    end: float
    left_m: tuple[float, float]
    """How far its two ends are to the left of the route."""
    link: TrackPiece
    move: Move

    def left_at(self, metres: float) -> float:
        first, last = self.left_m
        return first + (last - first) * (metres - self.start) / (self.end - self.start or 1)


class Beside:
    def __init__(self, corridor: Corridor) -> None:
        self._corridor, self._tracks, self._ours = corridor, corridor.tracks, set(corridor.moves)
        self._place = cache(lambda point: corridor.beside(np.array(corridor.tracks.points[point])))
        self.on_the_route = {point for move in corridor.moves for point in move}

    def clusters(self) -> list[list[Piece]]:
        """Track that a train can turn onto, follow beside the route, and leave for the route again, never reversing.

        The pieces of a cluster are joined to each other without the route.
        """
        moves, links, metres = self._corridor.moves, self._tracks.links, self._corridor.metres
        forks = [move for move in moves if len(links[move[1]]) > 2]
        joins = [turned(move) for move in moves if len(links[move[0]]) > 2]
        into, out_of = self._running_past(metres[0] + 50, 1), self._running_past(metres[-1] - 50, -1)
        # The two tracks of a loop may meet at the very end of the line.
        first, last = moves[0][0], moves[-1][1]
        starts = {(first, other) for other in links[first] if self._place(other)[0] > metres[0]} - self._ours
        ends = {(other, last) for other in links[last] if self._place(other)[0] < metres[-1]} - self._ours
        into, out_of = into | set(filter(self._is_usable, starts)), out_of | set(filter(self._is_usable, ends))
        through = (self._follow([*forks, *into], 1) | into) & (
            self._follow([*joins, *map(turned, out_of)], -1) | out_of
        )
        joined = DisjointSet(through)
        first_at: dict[int, Move] = {}
        for move in through:
            for point in set(move) - self.on_the_route:
                joined.merge(move, first_at.setdefault(point, move))
        found = defaultdict(list)
        for move in sorted(through):
            (start, left), (end, then_left) = map(self._place, move)
            found[joined[move]].append(Piece(start, end, (left, then_left), links[move[0]][move[1]], move))
        return list(found.values())

    def _is_usable(self, move: Move) -> bool:
        """A spur or a light railway is a second track only to another of its kind."""
        link = self._tracks.links[move[0]][move[1]]
        if link.way.service != "spur" and not link.way.is_minor:
            return is_of_gauge(link, self._corridor.gauge)
        ours = self._corridor.link_at((self._place(move[0])[0] + self._place(move[1])[0]) / 2).way
        is_alike = (link.way.service != "spur" or bool(ours.service)) and (ours.is_minor or not link.way.is_minor)
        return is_alike and is_of_gauge(link, self._corridor.gauge)

    def _follow(self, starts: Iterable[Move], way: int) -> set[Move]:
        """The moves that can be reached, all turned to the route's direction."""
        found, waiting = set(), list(starts)
        while waiting:
            for move in self._tracks.onward(waiting.pop()):
                metres, forward = self._tracks.links[move[0]][move[1]].metres, turned(move, way)
                if forward in self._ours or forward in found or not self._is_usable(move):
                    continue
                (start, _), (end, _) = map(self._place, forward)
                if abs(self._place(move[1])[1]) <= _BESIDE_M and end - start >= min(0.3 * metres, metres - 5):
                    found.add(forward)
                    waiting.append(move)
        return found

    def _running_past(self, place: float, inward: int) -> set[Move]:
        """The moves of main tracks that are still alongside where the route, as far as it is followed, begins or ends.

        Double track need have no crossover there.
        """
        corridor, found = self._corridor, set()
        reach = min(_ALONGSIDE_FOR_M, (corridor.metres[-1] - corridor.metres[0]) / 2)
        services = "", corridor.link_at(place).way.service
        moves = [
            (a, b)
            for a, links in self._tracks.links.items()
            for b, link in links.items()
            if link.way.service in services
        ]
        starts, ends = np.array(self._tracks.points)[np.array(moves).T]
        point, steps = corridor.at(place), ends - starts
        shares = np.clip(((point - starts) * steps).sum(axis=1) / (steps**2).sum(axis=1), 0, 1)
        for number in np.flatnonzero(np.linalg.norm(starts + shares[:, None] * steps - point, axis=1) < _ALONGSIDE_M):
            move = last = moves[number]
            while self._is_usable(last) and LEAST_SPACING_M < abs(self._place(last[1])[1]) < _ALONGSIDE_M:
                if inward * (self._place(last[1])[0] - self._place(last[0])[0]) <= 0:
                    break
                if inward * (self._place(last[1])[0] - place) > reach:
                    found.add(turned(move, inward))
                    break
                if not (onward := corridor.onward(last)):
                    break
                last = onward[0]
        return found
