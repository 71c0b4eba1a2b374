"""The map's track as a graph, with the moves that a train can make on it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from ..geometry import Position
from .reading.features import RailMap, Way
from .reading.tags import Limits

Move = tuple[int, int]
"""From one point of the track to its neighbour."""
_RADIUS_M, _ECCENTRICITY_SQUARED = 6_378_137, 0.00669438
"""Of WGS 84. A sphere would be 3 km out on a line of 1,860 km."""
_AT_A_SWITCH, _ON_PLAIN_TRACK, _OVER_A_BREAK = (math.cos(math.radians(turn)) for turn in (50, 100, 30))
_WIDEST_SLIP = math.cos(math.radians(15))
"""Slip switches are built in flat crossings, of about 1 in 5 or less."""
TOUCHING_M, _LONGEST_BREAK_M = 2, 150


class TrackPiece(NamedTuple):
    metres: float
    way: Way
    is_along: bool
    """It runs in the order of the way's nodes."""
    is_break: bool = False
    """The map has no track here, and the two ends are taken to be joined."""

    @property
    def limits(self) -> Limits:
        return self.way.limits if self.is_along else self.way.limits.turned()


def turned(move: Move, way: int = -1) -> Move:
    return move if way > 0 else (move[1], move[0])


def in_space(positions: "np.typing.ArrayLike") -> np.ndarray:
    """Metres from the earth's centre. Over the length of a piece of track, a straight line is as good as an arc."""
    north, east = np.radians(positions).T
    radius = _RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(north) ** 2)
    across, up = radius * np.cos(north), radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(north)
    return np.stack([across * np.cos(east), across * np.sin(east), up], axis=-1)


def in_degrees(points: "np.typing.ArrayLike") -> np.ndarray:
    x, y, z = np.asarray(points).T
    return np.degrees(np.stack([np.arctan2(z, (1 - _ECCENTRICITY_SQUARED) * np.hypot(x, y)), np.arctan2(y, x)], -1))


def on_the_map(point: "np.typing.ArrayLike") -> Position:
    north, east = in_degrees(point).tolist()
    return north, east


class Tracks:
    def __init__(self, rail_map: RailMap) -> None:
        numbers: dict[Position, int] = {}
        lines = [[numbers.setdefault(point, len(numbers)) for point in way.points] for way in rail_map.ways]
        self.points: list[list[float]] = in_space(list(numbers)).tolist()
        self.links: defaultdict[int, dict[int, TrackPiece]] = defaultdict(dict)
        # A step of a metre or so may point anywhere, so its two ends count as one point.
        same = DisjointSet(range(len(numbers)))
        for here, there in (step for line in lines for step in pairwise(line)):
            if math.dist(self.points[same[here]], self.points[same[there]]) <= TOUCHING_M:
                same.merge(here, there)
        for way, line in zip(rail_map.ways, lines, strict=True):
            for here, there in pairwise(line):
                self._join(same[here], same[there], way, True)
        self._crossings = {same[numbers[point]] for point in rail_map.crossings if point in numbers}
        self.switches = {same[numbers[point]]: kmh for point, kmh in rail_map.switches.items() if point in numbers}
        self._bridge_breaks({same[numbers[point]] for point in rail_map.buffer_stops if point in numbers})

    def _join(self, here: int, there: int, way: Way, is_along: bool, is_break: bool = False) -> None:
        if here != there and there not in self.links[here]:
            metres = math.dist(self.points[here], self.points[there])
            self.links[here][there] = TrackPiece(metres, way, is_along, is_break)
            self.links[there][here] = TrackPiece(metres, way, not is_along, is_break)

    def _bridge_breaks(self, buffer_stops: set[int]) -> None:
        """An end joins track that it touches, or else the nearest end that points back at it."""
        ends = {point: next(iter(links)) for point, links in self.links.items() if len(links) == 1}
        ends = {end: before for end, before in ends.items() if end not in buffer_stops}
        tree = KDTree(self.points)
        for end, before in ends.items():
            near = sorted(
                (math.dist(self.points[end], self.points[other]), other)
                for other in tree.query_ball_point(self.points[end], _LONGEST_BREAK_M)
                if other not in (end, before) and self.links.get(other)
            )
            for metres, other in near:
                if metres <= TOUCHING_M or (
                    other in ends
                    and min(self.straightness(before, end, other), self.straightness(end, other, ends[other]))
                    > _OVER_A_BREAK
                ):
                    link = self.links[before][end]
                    self._join(end, other, link.way, link.is_along, is_break=True)
                    break

    def straightness(self, before: int, here: int, after: int) -> float:
        """The cosine of the turn."""
        a, b, c = self.points[before], self.points[here], self.points[after]
        first, second = math.dist(a, b), math.dist(b, c)
        return (math.dist(a, c) ** 2 - first**2 - second**2) / (2 * first * second or 1)

    def onward(self, move: Move) -> Iterator[Move]:
        """Without turning back at a switch. A step between points that touch has no direction, so it is looked over."""
        before, here = move
        if self.links[before][here].metres <= TOUCHING_M and len(self.links[before]) == 2:
            before = next(other for other in self.links[before] if other != here)
        choices = [(self._turn(before, here, after), after) for after in self.links[here] if after != move[0]]
        if len(choices) == 3 and (here in self._crossings or self._crossing_angle(here) < _WIDEST_SLIP):
            choices = [max(choices)]
        least = _AT_A_SWITCH if len(self.links[here]) > 2 else _ON_PLAIN_TRACK
        return ((here, after) for turn, after in sorted(choices, reverse=True) if turn > least)

    def _crossing_angle(self, point: int) -> float:
        """Its cosine, where two straight lines cross and the map does not say how. Elsewhere it is infinite."""
        if len(self.links[point]) != 4 or point in self.switches:
            return math.inf
        first, *others = self.links[point]
        opposite, *across = sorted(others, key=lambda other: -self.straightness(first, point, other))
        bend = min(self.straightness(first, point, opposite), self.straightness(across[0], point, across[1]))
        angle = self.straightness(first, point, across[0])
        return angle if bend > max(_WIDEST_SLIP, angle) else math.inf

    def may_be_a_diamond(self, move: Move, following: Move) -> bool:
        """The train would turn where two lines cross at a flat angle. That needs a slip switch, and none is mapped."""
        return math.isfinite(self._crossing_angle(move[1])) and following != next(self.onward(move))

    def _turn(self, before: int, here: int, after: int) -> float:
        if self.links[here][after].metres > TOUCHING_M:
            return self.straightness(before, here, after)
        beyond = (self.straightness(before, here, other) for other in self.links[after] if other != here)
        return max(beyond, default=1)

    def stops_near(self, position: Position, spread_m: float) -> dict[int, float]:
        """The nearest point of each piece of track, with its distance, up to so much further off than the nearest."""
        moves = [(here, there) for here, links in self.links.items() for there in links if here < there]
        starts, ends = np.array(self.points)[np.array(moves).T]
        place, steps = in_space(position), ends - starts
        shares = np.clip(((place - starts) * steps).sum(axis=1) / (steps**2).sum(axis=1), 0, 1)
        nearest = starts + shares[:, None] * steps
        distances, found = np.linalg.norm(nearest - place, axis=1), {}
        for number in np.flatnonzero(distances <= distances.min() + spread_m).tolist():
            (here, there), share = moves[number], shares[number]
            point = here if share < 0.5 else there
            if min(share, 1 - share) * self.links[here][there].metres > TOUCHING_M:
                link, point = self.links[here].pop(there), len(self.points)
                del self.links[there][here]
                self.points.append(nearest[number].tolist())
                self._join(here, point, link.way, link.is_along, link.is_break)
                self._join(point, there, link.way, link.is_along, link.is_break)
            found[point] = float(distances[number])
        return found
