"""How much of a long journey to plan: up to a passing place beyond the horizon."""

from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

from ..dispatchers.views import Context
from ..problem import Train

WHOLE_JOURNEYS = 1.5
"""A train that arrives within this many horizons is planned to its destination."""


class End(NamedTuple):
    """The first operation that is left out, and the least time from there to the exit."""

    operation: int
    to_go: int


class PlanningWindow:
    def __init__(self, context: Context) -> None:
        self._context, self._state = context, context.state
        self._ends: dict[int, list[End]] = {}

    def has_no_wait(self, number: int) -> bool:
        return any(operation.no_wait for operation in self._state.problem.trains[number].operations)

    def ends_of(self, train: Train) -> list[End]:
        """Where the train's plan could end: after each passing place that it cannot avoid, on a known line."""
        if (graph := self._state.problem.graph(train)).number not in self._ends:
            to_go, ends, furthest = graph.to_go, [], 0
            for number, (last, first) in enumerate(pairwise(train.operations), start=1):
                furthest = max(furthest, *last.successors)
                is_layer = (
                    last.head
                    and first.head
                    and last.uses
                    and number in last.successors
                    and furthest == max(last.successors)
                )
                if is_layer and self._context.safety.is_passing_place(graph, number - 1):
                    ends.append(End(number, min(to_go[successor] for successor in last.successors)))
            self._ends[graph.number] = ends
        return self._ends[graph.number]

    def end(self, number: int, ready: int, horizon: int) -> End | None:
        """For a train that can go on at `ready`; None for the whole journey."""
        state, train = self._state, self._state.problem.trains[number]
        successors = train.operations[max(0, state.position[number])].successors
        to_go = min((state.problem.graph(train).to_go[successor] for successor in successors), default=0)
        if (
            to_go <= WHOLE_JOURNEYS * horizon
            or number in state.problem.links_from
            or number in state.problem.links_into
        ):
            return None
        ends, ahead = self.ends_of(train), max(horizon // 2, state.now + horizon - ready, 1)
        place = bisect_left(ends, ahead - to_go, key=lambda end: -end.to_go)
        return ends[place] if place < len(ends) else None
