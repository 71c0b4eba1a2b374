"""Keep consists at their base once the line is full, since more would only stand in the way of the others."""

import math
from collections import Counter, deque

from ..problem import Problem, way_from
from ..state import State

_RESERVE = 1.5
"""How many times the consists that would keep the busiest section busy are let out, to cover meets and incidents."""


def useful_consists(problem: Problem, fleet: int) -> int:
    """By Little's law: a cycle, over the time for which a trip needs the busiest section."""
    trips = problem.fleets[fleet].typical_trips or [train for train in problem.trains if train.fleet == fleet]
    tracks, busy, cycles = problem.tracks_of(), Counter(), 0
    for graph, count in Counter(map(problem.graph, trips)).items():
        for operation in way_from(graph.operations, 0):
            cycles += count * operation.duration
            if operation.head and operation.head in operation.uses:
                busy[operation.head.resource] += count * (operation.duration + operation.head.release)
    busiest = max(
        (ticks / len(tracks[problem.resources[resource].section]) for resource, ticks in busy.items()), default=0
    )
    return math.ceil(_RESERVE * cycles / busiest) + 1 if busiest else problem.fleets[fleet].size


class Bases:
    def __init__(self, state: State) -> None:
        self._state = state
        fleets = range(len(state.problem.fleets))
        self._most = [useful_consists(state.problem, fleet) for fleet in fleets]
        self.out: list[list[int]] = [[] for _ in fleets]
        self.coming: list[deque[int]] = [deque() for _ in fleets]
        """Each fleet's trips that have not been let out, in their order."""
        self._kept: set[int] = set()
        self._seen = 0

    def let_out(self) -> None:
        """The next trips that have a consist, as far as the line has room."""
        state, trains = self._state, self._state.problem.trains
        for trip in range(self._seen, len(trains)):
            if (fleet := trains[trip].fleet) is not None:
                has_left = state.position[trip] > 0
                (self.out if has_left else self.coming)[fleet].append(trip)
                self._kept.update(() if has_left else (trip,))
        self._seen = len(trains)
        for out, coming, most in zip(self.out, self.coming, self._most, strict=True):
            out[:] = [trip for trip in out if state.position[trip] < trains[trip].exit]
            while coming and state.consist[coming[0]] >= 0 and len(out) < most:
                self._kept.remove(coming[0])
                out.append(coming.popleft())

    def keeps(self, train: int) -> bool:
        return train in self._kept
