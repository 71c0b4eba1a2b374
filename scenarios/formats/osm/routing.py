"""The way that a train could take between places."""

import heapq
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from scipy.spatial import KDTree

from ...errors import InputError
from .places import NamedPlace, in_words
from .tracks import TOUCHING_M, Move, TrackPiece, Tracks, in_space, on_the_map

_SPREAD_M, _FURTHEST_M = 150, 2000
_OFF_THE_PLACE, _A_BREAK_M = 3, 20_000
_DISLIKE = {"": 1, "crossover": 1.5, "siding": 1.5}
"""A metre of such track counts as so many, and one of a yard or a spur as 3. So the route keeps to the main line."""


State = tuple[int, Move]
"""The place that is next to be reached, and the last move."""


class MapRoute(NamedTuple):
    moves: list[Move]
    gauge: str
    places: Sequence[NamedPlace]


def is_of_gauge(link: TrackPiece, gauge: str) -> bool:
    """Track whose gauge is not mapped is taken to fit, unless only one of the two is known to be narrow."""
    gauges = link.way.gauges
    if "narrow" in gauges:
        return gauge == "narrow" or (gauge.isdecimal() and int(gauge) < 1435)
    return not gauges or gauge in gauges


def _cost(link: TrackPiece) -> float:
    return link.metres * _DISLIKE.get(link.way.service, 3) + _A_BREAK_M * (link.is_break and link.metres > TOUCHING_M)


def _cheapest(
    tracks: Tracks, stops: Sequence[Mapping[int, float]], gauge: str, reached: set[int]
) -> tuple[float, list[Move]]:
    """Dijkstra's search over moves, in a layer for each place. It notes the points `reached`."""
    queue: list[tuple[float, State, State | None]] = [
        (_OFF_THE_PLACE * off + _cost(link), (1, (start, there)), None)
        for start, off in stops[0].items()
        for there, link in tracks.links[start].items()
        if is_of_gauge(link, gauge)
    ]
    heapq.heapify(queue)
    came_from: dict[State, State | None] = {}
    while queue:
        cost, state, before = heapq.heappop(queue)
        if state in came_from:
            continue
        came_from[state], (layer, move) = before, state
        reached.add(move[1])
        if layer == len(stops):
            moves, back = [], state
            while back is not None:
                moves += [back[1]] * (moves[-1:] != [back[1]])
                back = came_from[back]
            return cost, moves[::-1]
        if move[1] in stops[layer]:
            heapq.heappush(queue, (cost + _OFF_THE_PLACE * stops[layer][move[1]], (layer + 1, move), state))
        for here, there in tracks.onward(move):
            if (layer, (here, there)) not in came_from and is_of_gauge(link := tracks.links[here][there], gauge):
                heapq.heappush(queue, (cost + _cost(link), (layer, (here, there)), state))
    return math.inf, []


def route(tracks: Tracks, choices: Sequence[Sequence[NamedPlace]]) -> MapRoute:
    """Where a name stands for several stations, it is enough that only one of them has a route."""
    stops = {place: tracks.stops_near(place.position, _SPREAD_M) for places in choices for place in places}
    for places in choices:
        if (off := min(min(stops[place].values()) for place in places)) > _FURTHEST_M:
            raise InputError(f"{places[0]} is {off / 1000:,.1f} km from any track of the map. Check it, or add a file.")
    links = [
        link
        for point in {stop for place in choices[0] for stop in stops[place]}
        for link in tracks.links[point].values()
    ]
    every = {gauge for links in tracks.links.values() for link in links.values() for gauge in link.way.gauges}
    gauges = sorted(gauge for gauge in every if any(is_of_gauge(link, gauge) for link in links)) or [""]
    found: list[MapRoute] = []
    for places in (choice for choice in product(*choices) if len(set(choice)) == len(choice)):
        tried = [(*_cheapest(tracks, [stops[place] for place in places], gauge, set()), gauge) for gauge in gauges]
        _, moves, gauge = min(tried)
        found += [MapRoute(moves, gauge, places)] * bool(
            moves and max(min(stops[place].values()) for place in places) <= _FURTHEST_M
        )
    if len(found) > 1:
        place = next(n for n in range(len(choices)) if len({way.places[n] for way in found}) > 1)
        listed = "; ".join(map(str, choices[place]))
        raise InputError(
            f"several stations have that name: {listed}. Give the position of the one you mean, as lat,lon."
        )
    if not found:
        raise InputError(_why_no_route(tracks, [(places[0], stops[places[0]]) for places in choices], gauges))
    return found[0]


def _why_no_route(
    tracks: Tracks, stops: Sequence[tuple[NamedPlace, Mapping[int, float]]], gauges: Sequence[str]
) -> str:
    if len({place for place, _ in stops}) < len(stops):
        return "the same place is given twice. Give two different ends."
    for (origin, start), (end, finish) in pairwise(stops):
        reached, beyond = set(start), set(finish)
        if any(_cheapest(tracks, [start, finish], gauge, reached)[1] for gauge in gauges):
            continue
        for gauge in {
            gauge for point in finish for link in tracks.links[point].values() for gauge in link.way.gauges
        } or gauges:
            _cheapest(tracks, [finish, {}], gauge, beyond)
        ours, theirs = ([tracks.points[point] for point in sorted(side)] for side in (reached, beyond))
        distances, _ = KDTree(theirs).query(ours)
        # Of points that are equally near, the one nearest to the far end says most.
        towards = KDTree([in_space(end.position)]).query(ours)[0]
        gap, _, point = min(zip(distances.round().tolist(), towards.tolist(), ours, strict=True))
        why = f"the track breaks at {in_words(on_the_map(point))}, {gap:,.0f} m from the track that leads on"
        if gap <= TOUCHING_M:
            why = f"at {in_words(on_the_map(point))} a train would have to turn back or change gauge"
        return f"no route from {origin} to {end}: {why}. Add the missing track, or import each part by itself."
    return "a train would have to turn back at a place under --via. Import each part by itself."
