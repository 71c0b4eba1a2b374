"""The way that a train could take between places."""

import heapq
import math
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

from scipy.spatial import KDTree

from ...errors import InputError
from .places import NamedPlace, in_words
from .reading.tags import fits
from .tracks import TOUCHING_M, Move, TrackPiece, Tracks, in_space, on_the_map

_SPREAD_M, _FURTHEST_M = 150, 2000
_OFF_THE_PLACE, _A_BREAK_M = 3, 20_000
_DISLIKE = {"": 1, "crossover": 1.5, "siding": 1.5}
"""A metre of such track counts as so many, and one of a yard or a spur as 3. So the route keeps to the main line."""
_MINOR = 5
"""And so many times more on a light, tourist or preserved railway, which is taken only if there is no other way."""


State = tuple[int, Move]
"""The place that is next to be reached, and the last move."""


class MapRoute(NamedTuple):
    moves: list[Move]
    gauge: str
    places: Sequence[NamedPlace]


@cache
def _any_fits(mapped: frozenset[str], gauge: str) -> bool:
    return any(fits(own, gauge) for own in mapped)


def is_of_gauge(link: TrackPiece, gauge: str) -> bool:
    return _any_fits(link.way.gauges, gauge)


def _dislike(link: TrackPiece) -> float:
    return _DISLIKE.get(link.way.service, 3) * (_MINOR if link.way.is_minor else 1)


def _cost(link: TrackPiece) -> float:
    return link.metres * _dislike(link) + _A_BREAK_M * (link.is_break and link.metres > TOUCHING_M)


def _cheapest(
    tracks: Tracks, stops: Sequence[Mapping[int, float]], gauge: str, reached: set[int], takes_minor: bool = True
) -> tuple[float, list[Move]]:
    """Dijkstra's search over moves, in a layer for each place. It notes the points `reached`."""

    def is_open(link: TrackPiece) -> bool:
        return is_of_gauge(link, gauge) and (takes_minor or not link.way.is_minor)

    # To stop short of a place must cost more than to run on to it, on whatever track it has.
    near = ([link for point in stop for link in tracks.links[point].values() if is_open(link)] for stop in stops)
    off_cost = [_OFF_THE_PLACE * min(map(_dislike, links), default=1) for links in near]
    queue: list[tuple[float, State, State | None]] = [
        (off_cost[0] * off + _cost(link), (1, (start, there)), None)
        for start, off in stops[0].items()
        for there, link in tracks.links[start].items()
        if is_open(link)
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
            heapq.heappush(queue, (cost + off_cost[layer] * stops[layer][move[1]], (layer + 1, move), state))
        for here, there in tracks.onward(move):
            if (layer, (here, there)) not in came_from and is_open(link := tracks.links[here][there]):
                doubt = _A_BREAK_M if tracks.may_be_a_diamond(move, (here, there)) else 0
                heapq.heappush(queue, (cost + _cost(link) + doubt, (layer, (here, there)), state))
    return math.inf, []


def _best(tracks: Tracks, stops: Sequence[Mapping[int, float]], gauges: Sequence[str]) -> tuple[list[Move], str]:
    for takes_minor in (False, True):
        _, moves, gauge = min((*_cheapest(tracks, stops, gauge, set(), takes_minor), gauge) for gauge in gauges)
        if moves:
            return moves, gauge
    return [], ""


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
    gauges = sorted(gauge for gauge in every if any(is_of_gauge(link, gauge) for link in links))
    found: list[MapRoute] = []
    for places in (choice for choice in product(*choices) if len(set(choice)) == len(choice)):
        moves, gauge = _best(tracks, [stops[place] for place in places], gauges)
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
            why = (
                f"at {in_words(on_the_map(point))} a train would have to turn back, turn on a crossing or change gauge"
            )
        return f"no route from {origin} to {end}: {why}. Add the missing track, or import each part by itself."
    return "a train would have to turn back at a place under --via. Import each part by itself."
