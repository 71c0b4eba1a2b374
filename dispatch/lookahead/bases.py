"""Keep consists at their base once the line is full, since more would only stand in the way of the others."""

import math
from collections import Counter
from itertools import islice

from ..problem import Problem, way_from
from ..state import State

_RESERVE = 1.5
"""How many times the consists that would keep the busiest section busy are let out, to cover meets and incidents."""


def useful_consists(problem: Problem, fleet: int) -> int:
    """By Little's law: a cycle, over the time for which a trip needs the busiest section."""
    trips = [train for train in problem.trains if train.fleet == fleet]
    routes = {id(train.operations): train.operations for train in trips}
    tracks, busy, cycles = problem.tracks_of(), Counter(), 0
    for route, count in Counter(id(train.operations) for train in trips).items():
        for operation in way_from(routes[route], 0):
            cycles += count * operation.duration
            if operation.head and operation.head in operation.uses:
                busy[operation.head.resource] += count * (operation.duration + operation.head.release)
    busiest = max((ticks / len(tracks[problem.resources[own].section]) for own, ticks in busy.items()), default=0)
    return math.ceil(_RESERVE * cycles / busiest) + 1 if busiest else problem.fleets[fleet].size


class Bases:
    def __init__(self, state: State) -> None:
        self._state = state
        problem, fleets = state.problem, range(len(state.problem.fleets))
        self._most = [useful_consists(problem, fleet) for fleet in fleets]
        self.out: list[list[int]] = [[] for _ in fleets]
        trips = [[n for n, train in enumerate(problem.trains) if train.fleet == fleet][::-1] for fleet in fleets]
        self.coming = [own if fleet.is_foreseen else [] for own, fleet in zip(trips, problem.fleets, strict=True)]
        """Each fleet's trips that have not been let out, the next last."""
        self._kept = {trip for own in trips for trip in own}
        self._seen = 0

    def let_out(self) -> None:
        """The next trips that have a consist, as far as the line has room."""
        state = self._state
        for trip in reversed([*islice(reversed(state.consists), len(state.consists) - self._seen)]):
            fleet = state.problem.trains[trip].fleet or 0
            if not state.problem.fleets[fleet].is_foreseen:
                self.coming[fleet].insert(0, trip)
        self._seen = len(state.consists)
        for out, coming, most in zip(self.out, self.coming, self._most, strict=True):
            out[:] = [trip for trip in out if state.position[trip] < state.problem.trains[trip].exit]
            while coming and coming[-1] in state.consists and len(out) < most:
                self._kept.remove(coming[-1])
                out.append(coming.pop())

    def keeps(self, train: int) -> bool:
        return train in self._kept
