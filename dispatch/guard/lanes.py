"""Lanes: places where trains can stand, in any combination, and still all get clear.

Tracks that trains can choose between form a *place*, and trains that pass it the same way share a *lane* of it. Each
lane has one track set aside. A train that stands within its lane's share is *parked*. Lanes are dropped until no train
can follow them round a circle. So if every train is parked, one of them has only empty lanes ahead, and can run clear;
and then the next. The guard then need only find moves that park every train, which are few and near.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple, cast

import numpy as np

from ..problem import Operation
from .board import NO_LANE

Graph = Sequence[Operation]
Taking = list[tuple[tuple[int, ...], ...]]
"""For each operation and each of its successors, the tracks that the move newly takes."""


class Lanes(NamedTuple):
    of_op: list[int]
    """By row of the board, the lane in which a train there can be parked."""
    places: list[int]
    spare: list[int]
    """By place, its tracks that are not set aside for a lane."""


class _Sets:
    """Disjoint sets."""

    def __init__(self) -> None:
        self._parent: dict[Hashable, Hashable] = {}
        self._joined: set[Hashable] = set()

    def find(self, item: Hashable) -> Hashable:
        parent = self._parent
        while (above := parent.get(item, item)) != item:
            parent[item] = item = parent.get(above, above)
        return item

    def join(self, one: Hashable, other: Hashable) -> None:
        if (one, other) not in self._joined:
            self._joined.add((one, other))
            self._parent[self.find(one)] = self.find(other)


def _taking(graph: Graph) -> Taking:
    held = [[use.resource for use in operation.uses] for operation in graph]
    return [
        tuple(
            [tuple([track for track in held[successor] if track not in tracks]) for successor in operation.successors]
        )
        for operation, tracks in zip(graph, held, strict=True)
    ]


def _places(
    graphs: Sequence[Graph], taking: Sequence[Taking], resources: int
) -> tuple[list[Hashable], dict[Hashable, int]]:
    """The place of each track, and for each place the fewest of its tracks that any train has the choice of."""
    sets, steps = _Sets(), {ways for taken in taking for ways in taken}
    for ways in steps:
        choices = [new[0] for new in ways if len(new) == 1]
        for other in choices[1:]:
            sets.join(other, choices[0])
    place = [sets.find(resource) for resource in range(resources)]
    room = dict.fromkeys(place, resources)
    for ways in steps:
        choices = {new[0] for new in ways if len(new) == 1}
        for resource in (resource for new in ways for resource in new):
            offered = len(choices) if choices and place[min(choices)] == place[resource] else 1
            room[place[resource]] = min(room[place[resource]], offered)
    for uses in {operation.uses for graph in graphs for operation in graph if len(operation.uses) > 1}:
        room |= {where: 0 for where, count in Counter(place[use.resource] for use in uses).items() if count > 1}
    return place, room


def _entered(graph: Graph, taking: Taking, place: Sequence[Hashable], ways: _Sets) -> list[list[Hashable]]:
    """For each operation the ways into a place that lead to it. Ways from or to the same neighbour are joined."""
    entered: list[list[Hashable]] = [[] for _ in graph]
    last: list[list[tuple[Hashable, str, Hashable]]] = [[] for _ in graph]
    for number, operation in enumerate(graph):
        for successor, new in zip(operation.successors, taking[number], strict=True):
            came = last[number][0][0] if last[number] else None
            ways_in = [(place[resource], "from", came) for resource in new]
            for way in last[number] if ways_in or not graph[successor].uses else ():
                ways.join(way, (way[0], "to", ways_in[0][0] if ways_in else None))
            for way in ways_in:
                for twin in last[successor]:
                    if twin[0] == way[0]:
                        ways.join(way, twin)
            entered[successor] += ways_in
            last[successor] = last[successor] or ways_in or (last[number] if graph[successor].uses else [])
    return entered


def _on_circles(graphs: Sequence[Graph], entered: Sequence[Sequence[set[int]]], kept: set[int]) -> set[int]:
    """From each circle of lanes, those with the most neighbours: junctions, where there are any."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    arcs: set[tuple[int, int]] = set()
    for graph, entries in zip(graphs, entered, strict=True):
        first: list[set[int]] = [set()] * len(graph)
        for number in range(len(graph) - 1, -1, -1):
            onward = graph[number].successors
            ahead = first[onward[0]] if len(onward) == 1 else set().union(*[first[successor] for successor in onward])
            if here := entries[number] & kept:
                arcs.update(product(here, ahead))
            first[number] = here or ahead
    if not arcs:
        return set()
    size = max(kept) + 1
    matrix = coo_array((np.ones(len(arcs)), tuple(np.array(list(arcs)).T)), (size, size))
    circle = connected_components(matrix, connection="strong")[1].tolist()
    neighbours = Counter(lane for arc in arcs if circle[arc[0]] == circle[arc[1]] for lane in arc)
    most: dict[int, int] = {}
    for lane, count in neighbours.items():
        most[circle[lane]] = max(count, most.get(circle[lane], 0))
    return {lane for lane, count in neighbours.items() if count == most[circle[lane]]}


def build_lanes(graphs: Sequence[Graph], resources: int) -> Lanes:
    """`graphs` are in the order of the board's rows."""
    taking = [_taking(graph) for graph in graphs]
    place, room = _places(graphs, taking, resources)
    ways, numbers = _Sets(), {}
    lane_of = cache(lambda way: numbers.setdefault(ways.find(way), len(numbers)))
    found = [_entered(graph, taken, place, ways) for graph, taken in zip(graphs, taking, strict=True)]
    entered = [[set(map(lane_of, operation)) for operation in graph] for graph in found]
    place_of = [way[0] for way in numbers]
    count = Counter(place_of)
    kept = {lane for lane, where in enumerate(place_of) if count[where] <= room[where]}
    while dropped := _on_circles(graphs, entered, kept):
        # A train in a lane that has no track of its own could find the place full, so its other lanes go too.
        closed = {place_of[lane] for lane in dropped}
        kept = {lane for lane in kept if place_of[lane] not in closed}
    of_op = []
    for graph, entries in zip(graphs, entered, strict=True):
        of_op.append(NO_LANE)
        for operation, here in zip(graph, entries, strict=True):
            parks = len(operation.uses) == len(here) == 1 and here <= kept and not operation.no_wait
            of_op.append(min(here) if parks and operation.successors else NO_LANE)
    places, spare = [0] * len(numbers), [0] * resources
    for lane in kept:
        places[lane] = where = cast(int, place_of[lane])
        spare[where] = room[where] - count[where]
    return Lanes(of_op, places, spare)
