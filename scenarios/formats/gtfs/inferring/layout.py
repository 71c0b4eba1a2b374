"""Which stations are neighbours, and which ones a train passes without calling."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from ...geometry import metres_off
from ..reading.stations import Station
from ..reading.trips import Trip
from .hops import Hop, Pair, pair, straight_metres

Path = tuple[Station, ...]

_DETOUR_MEASURED, _DETOUR_STRAIGHT, _DETOUR_SERVED = 1.1, 1.3, 1.9
"""How much longer than a hop the way through other stations may be, and still be the same track: where the hop was
measured, where it is a straight line, and where another train runs that way between the same two stations."""

_LEAST_SHARE_OF_TIME = 0.35
"""No express takes less than this share of a stopping train's time."""

_BESIDE_M = 150
_AHEAD = 1.1
"""A step leads straight to a station if it is at most this much longer than what it gains."""

_SAME_TOWN_M = 5000
"""No track is assumed from a terminus to a station this near: the town has two, each with its own approach."""


class Layout:
    """`links` join neighbouring stations. Short hops become links first, and longer ones follow them if they can."""

    def __init__(self, trips: Sequence[Trip], hops: Mapping[Pair, Hop]) -> None:
        self.links: dict[Pair, Hop] = {}
        self.neighbours: dict[Station, list[Station]] = defaultdict(list)
        self._ways: dict[Pair, Path] = {}
        served = _served_between(trips, hops)
        threes = (zip(trip.calls, trip.calls[1:], trip.calls[2:], strict=False) for trip in trips)
        self._through = {b.station for triple in threes for a, b, c in triple if a.station != c.station}
        for key in sorted(hops, key=lambda key: (key in served, hops[key].metres)):
            hop = hops[key]
            self._ways[key] = self._existing_way(key, hop, key in served) or self._new_way(key, hop)
        # A link may turn out to span stations that were put in line after it.
        for key in sorted(self.links, key=lambda key: -self.links[key].metres):
            hop = self._remove(key)
            if way := self._existing_way(key, hop, key in served):
                self._ways[key] = way
            else:
                self._add(key, hop)

    def way(self, a: Station, b: Station) -> Path:
        """The stations from one call to the next, with both."""
        if pair(a, b) in self.links:
            return a, b
        way = self._ways[pair(a, b)]
        steps = pairwise(way if way[0] == a else way[::-1])
        return a, *(station for step in steps for station in self.way(*step)[1:])

    def _add(self, key: Pair, hop: Hop) -> None:
        self.links[key] = hop
        self.neighbours[key[0]].append(key[1])
        self.neighbours[key[1]].append(key[0])

    def _remove(self, key: Pair) -> Hop:
        self.neighbours[key[0]].remove(key[1])
        self.neighbours[key[1]].remove(key[0])
        return self.links.pop(key)

    def _metres(self, path: Path) -> float:
        return sum(self.links[pair(a, b)].metres for a, b in pairwise(path))

    def _existing_way(self, key: Pair, hop: Hop, is_served: bool) -> Path | None:
        detour = _DETOUR_MEASURED if hop.is_measured else _DETOUR_SERVED if is_served else _DETOUR_STRAIGHT
        if is_served and not hop.is_located:
            detour = 1 / _LEAST_SHARE_OF_TIME
        way = next((path for path in self._nearest_first(key[0], detour * hop.metres) if path[-1] == key[1]), None)
        if way is None or len(way) == 2 or hop.seconds is None:
            return way
        stopping = sum(self.links[pair(a, b)].seconds or 0 for a, b in pairwise(way))
        return way if hop.seconds >= _LEAST_SHARE_OF_TIME * stopping else None

    def _nearest_first(self, origin: Station, within: float) -> Iterator[Path]:
        queue: list[tuple[float, Path]] = [(0, (origin,))]
        reached: set[Station] = set()
        while queue:
            metres, path = heapq.heappop(queue)
            if path[-1] in reached:
                continue
            reached.add(path[-1])
            yield path
            for station in self.neighbours[path[-1]]:
                further = metres + self.links[pair(path[-1], station)].metres
                if station not in reached and further <= within:
                    heapq.heappush(queue, (further, (*path, station)))

    def _new_way(self, key: Pair, hop: Hop) -> Path:
        """Follow links from both ends for as long as they lie on the hop, and join what is left with a new one.

        That finds a junction which the branch's trains pass, and the order of stations that are served by turns.
        """
        first = self._towards(key[0], key[1], hop, {key[1]})
        last = self._towards(key[1], first[-1], hop, set(first))
        a, b = first[-1], last[-1]
        if pair(a, b) not in self.links:
            self._add(pair(a, b), hop if (a, b) == key else self._remainder(a, b, hop, first, last))
        return (*first, *reversed(last))

    def _towards(self, origin: Station, target: Station, hop: Hop, barred: set[Station]) -> Path:
        path = [origin]
        while hop.is_located and (
            onward := [
                neighbour
                for neighbour in self.neighbours[path[-1]]
                if neighbour not in barred and _leads(path[-1], neighbour, target, hop)
                if neighbour in self._through or (straight_metres(neighbour, target) or 0) > _SAME_TOWN_M
            ]
        ):
            path.append(onward[0])
        return tuple(path)

    def _remainder(self, a: Station, b: Station, hop: Hop, first: Path, last: Path) -> Hop:
        metres = hop.metres - self._metres(first) - self._metres(last) if hop.is_measured else 0
        return Hop(max(metres, straight_metres(a, b) or 1), None)


def _leads(here: Station, onward: Station, target: Station, hop: Hop) -> bool:
    """Whether a step to a neighbour lies on the way to the target."""
    gain = (straight_metres(here, target) or 0) - (straight_metres(onward, target) or math.inf)
    if hop.course is not None and onward.position:
        return gain > 0 and metres_off(hop.course, onward.position) < _BESIDE_M
    return (straight_metres(here, onward) or math.inf) <= _AHEAD * gain


def _served_between(trips: Iterable[Trip], hops: Mapping[Pair, Hop]) -> set[Pair]:
    """The hops between whose ends some train calls elsewhere."""
    ends: dict[Station, list[Station]] = defaultdict(list)
    for a, b in hops:
        ends[a].append(b)
    served: set[Pair] = set()
    for pattern in {tuple(call.station for call in trip.calls) for trip in trips}:
        links = {pair(a, b) for a, b in pairwise(pattern)}
        called = set(pattern)
        served.update((a, b) for a in called for b in ends[a] if b in called and (a, b) not in links)
    return served
