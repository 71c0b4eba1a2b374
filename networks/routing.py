"""The quickest route through a list of sections, and the ways round parts of it."""

import heapq
import math
from bisect import bisect_right
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from .network import Network
from .section import Direction, Section

_BACKING_OUT = 1e9
"""Minutes. A train backs out of a balloon loop only if it cannot run round."""
MOST_STEPS_OFF_ROUTE = 200_000


class Vehicle(NamedTuple):
    """What routing needs to know of a train. Without a `reversal` time it cannot change direction."""

    minutes: Callable[[Section, Direction | None], float] = lambda section, direction: 1
    train_class: str = ""
    reversal: float | None = 0
    heeds_switches: bool = True


class Route(NamedTuple):
    sections: list[str]
    legs: list[int]
    """For each section, how many of the points between the ends lie behind it."""
    minutes: float = 0
    reversals: int = 0


class Bypass(NamedTuple):
    """Sections that lead from one place of a route to a later one, this much more slowly."""

    leaves: int
    rejoins: int
    sections: tuple[str, ...]
    slower: float


class TooManyWaysError(Exception):
    pass


def quickest(network: Network, points: Sequence[str], vehicles: Sequence[Vehicle]) -> Route | None:
    """With a vehicle for each leg. It reverses only at the points, and on a tie does not."""
    routes = [Route([points[0]], [0])]
    for leg, (destination, vehicle) in enumerate(zip(points[1:], vehicles, strict=False)):
        # To come to a point from its other side may spare a reversal there, or be the only way on.
        is_free = vehicle.reversal is not None and not network.sections[destination].no_turn
        slack = 0 if leg == len(points) - 2 else vehicle.reversal or 0 if is_free else math.inf
        longer = (way for route in routes for way in _extended(network, route, destination, leg, vehicle, slack))
        by_last_step: dict[tuple[str, ...], Route] = {}
        for route in sorted(longer, key=lambda route: (round(route.minutes, 9), route.reversals)):
            by_last_step.setdefault(tuple(route.sections[-2:]), route)
        routes = list(by_last_step.values())
    return routes[0] if routes else None


def _extended(
    network: Network, route: Route, destination: str, leg: int, vehicle: Vehicle, slack: float
) -> Iterator[Route]:
    """The quickest way on to the destination from each of its sides, up to `slack` slower than the best."""
    origin, came = route.sections[-1], route.sections[-2] if len(route.sections) > 1 else None
    queue: list[tuple[float, int, int, tuple[str, ...]]] = [(route.minutes, route.reversals, 0, (origin,))]
    settled: set[tuple[str, ...]] = set()
    pushed, latest = 0, math.inf
    while queue and queue[0][0] <= latest:
        time, reversals, _, path = heapq.heappop(queue)
        if path[-2:] in settled:
            continue
        settled.add(path[-2:])
        here, before = path[-1], path[-2] if len(path) > 1 else None
        if here == destination and _is_open(network, before, here, None, vehicle):
            yield Route(route.sections + list(path[1:]), route.legs + [leg] * (len(path) - 1), time, reversals)
            if before is None:
                return
            latest = min(latest, time + slack + 1e-9)
            continue
        for after in network.neighbours(here):
            if after == before or not _is_open(network, before, here, after, vehicle):
                continue
            extra, turns_back = 0.0, before is None and after == came
            if turns_back and vehicle.reversal is not None:
                loop = network.balloon_round(here)
                extra = vehicle.reversal + _BACKING_OUT * (bool(loop) and destination not in loop)
            elif turns_back or (
                before is None and vehicle.heeds_switches and not network.sections[here].turns(came, after)
            ):
                continue
            pushed += 1
            extra += vehicle.minutes(network.sections[after], network.direction(here, after, None))
            heapq.heappush(queue, (time + extra, reversals + turns_back, pushed, (*path, after)))


def _is_open(network: Network, before: str | None, name: str, after: str | None, vehicle: Vehicle) -> bool:
    section = network.sections[name]
    # A train may reverse out of a terminal, whichever way it came in.
    way = None if before is None and section.kind == "terminal" else network.direction(before, name, after)
    passes = section.turns(before, after) or not vehicle.heeds_switches
    return passes and bool(section.tracks_for(way, vehicle.train_class))


def bypasses(
    network: Network, route: Route, vehicles: Sequence[Vehicle], kept: Collection[int], most: float
) -> list[Bypass]:
    """Every way round a part of the route that is at most so much slower, and skips none of the `kept` places."""
    names, found, steps = route.sections, [], 0
    around = [None, *names, None]
    places: dict[str, list[int]] = {}
    reached = [0.0]
    for place, name in enumerate(names):
        places.setdefault(name, []).append(place)
        way = network.direction(*around[place : place + 3])
        reached.append(reached[-1] + vehicles[route.legs[place]].minutes(network.sections[name], way))
    ends = sorted({*kept, len(names) - 1})
    for leaves, start in enumerate(names[:-1]):
        vehicle, last = vehicles[route.legs[leaves + 1]], ends[bisect_right(ends, leaves)]
        longest = reached[last] - reached[leaves + 1] + most + 1e-9
        stack = [([start], 0.0)]
        while stack:
            path, minutes = stack.pop()
            before = path[-2] if len(path) > 1 else around[leaves]
            for after in network.neighbours(path[-1]):
                if (steps := steps + 1) > MOST_STEPS_OFF_ROUTE:
                    raise TooManyWaysError
                if after == before or after in path or not _is_open(network, before, path[-1], after, vehicle):
                    continue
                if rejoins := next((place for place in places.get(after, ()) if leaves < place <= last), None):
                    spent = reached[rejoins] - reached[leaves + 1]
                    onward = around[rejoins + 2]
                    onward = None if onward == names[rejoins - 1] else onward
                    fits = onward != path[-1] and _is_open(network, path[-1], after, onward, vehicle)
                    if fits and (len(path) > 1 or rejoins > leaves + 1) and minutes - spent <= most + 1e-9:
                        found.append(Bypass(leaves, rejoins, tuple(path[1:]), max(0.0, minutes - spent)))
                    continue
                total = minutes + vehicle.minutes(network.sections[after], network.direction(path[-1], after, None))
                if total <= longest and after not in places:
                    stack.append(([*path, after], total))
    return sorted(found, key=lambda bypass: (bypass.leaves, bypass.slower, bypass.sections))
