"""How long a trip that starts now would wait for its coal, from what is known now."""

import heapq
from collections.abc import Iterable
from typing import NamedTuple

from ...dispatch.problem import NEVER, Operation, time_to_go
from ...dispatch.state import State
from ...scenarios.chain.model import HOUR
from .mines import Loadout


class _Way(NamedTuple):
    """A trip up to its loading."""

    loading: list[int]
    """The operations, one for each loader."""
    to_go: list[int]
    """From the start of each operation until it is ready to load."""
    dwell: int
    closed: list[tuple[int, int]]
    """When a closure may bar some part of it."""


class Outlook:
    def __init__(self, state: State) -> None:
        self._state = state
        self._ways: dict[int, _Way] = state.problem.memo["ways to load"]

    def _way(self, train: int) -> _Way:
        operations = self._state.problem.trains[train].operations
        if id(operations) not in self._ways:
            loading = [number for number, own in enumerate(operations) if own.work == "loading"]
            remaining, first = time_to_go(operations), operations[loading[0]]
            after = remaining[loading[0]] - first.duration + first.dwell
            closed = {
                (closure.bars_from(own), closure.end)
                for own in operations[: loading[-1] + 1]
                for resource in own.enters
                for closure in self._state.problem.closures_of.get(resource, ())
            }
            self._ways[id(operations)] = _Way(loading, [own - after for own in remaining], first.dwell, sorted(closed))
        return self._ways[id(operations)]

    def _loaders(self, train: int, loadout: Loadout) -> list[int]:
        """A resource for each; none if any number of trains can load at once."""
        operations, resources = self._state.problem.trains[train].operations, self._state.problem.resources
        tracks = {head.resource for number in self._way(train).loading if (head := operations[number].head)}
        return sorted(own for own in tracks if loadout.stock.mine.recharge or not resources[own].unlimited)

    def interval(self, train: int, payload: int, loadout: Loadout) -> int:
        mine, loaders = loadout.stock.mine, len(self._loaders(train, loadout))
        by_loaders = (self._way(train).dwell + mine.recharge) // loaders if loaders else 0
        return max(by_loaders, payload * HOUR // mine.rate if mine.rate else 0)

    def wait(self, train: int, payload: int, loadout: Loadout, bound: Iterable[tuple[int, int]]) -> int:
        """`bound` has the trips on their way to the mine or at it, with the coal that they have yet to take."""
        state, stock = self._state, loadout.stock
        now, mine = state.now, stock.mine
        free = [
            max(now, state.expected_repair(own), loadout.recharged_at.get(own, 0))
            for own in self._loaders(train, loadout)
        ]
        heapq.heapify(free)
        comes = self._arrival(train)
        ahead = [(self._ready(other), self._way(other).dwell, wanted) for other, wanted in bound]
        producing, needed, start = stock.expected_repair(now), 0, now
        for ready, dwell, wanted in [
            *sorted(own for own in ahead if own[0] <= comes or mine.rate),
            (comes, 0, payload),
        ]:
            needed += wanted
            work = stock.work_for(needed, now) if wanted else 0
            start = max(ready, producing + work if work else 0, free[0] if free and wanted else 0)
            if free:
                heapq.heapreplace(free, max(start + dwell, free[0]) + mine.recharge)
        return max(0, start - now - self._way(train).to_go[0])

    def _to_end(self, train: int) -> list[int]:
        operations, known = self._state.problem.trains[train].operations, self._state.problem.memo["times to go"]
        if id(operations) not in known:
            known[id(operations)] = time_to_go(operations)
        return known[id(operations)]

    def cycle(self, train: int) -> int:
        return self._to_end(train)[0]

    def back(self, train: int) -> int:
        """When a trip that has started is expected to end, if it waits no more."""
        state = self._state
        if (number := state.position[train]) < 0:
            return state.now + self.cycle(train)
        onward = state.problem.trains[train].operations[number].successors
        return max(state.now, state.expected_end(train)) + min((self._to_end(train)[n] for n in onward), default=0)

    def _ready(self, train: int) -> int:
        """When a trip that has started is expected to be ready to load. In the past if it is loading."""
        state, way = self._state, self._way(train)
        number = max(0, state.position[train])
        if number >= way.loading[0]:
            return state.expected_end(train) - way.dwell
        operations = state.problem.trains[train].operations
        return max(state.now, state.expected_end(train)) + way.to_go[operations[number].successors[0]]

    def _arrival(self, train: int) -> int:
        """With the waits for whatever is known to be shut on the way."""
        state, way = self._state, self._way(train)
        alone = state.now + way.to_go[0]
        if not (state.failed or any(start <= alone and state.now < end for start, end in way.closed)):
            return alone
        operations: tuple[Operation, ...] = state.problem.trains[train].operations
        starts = {0: state.now}
        for number in range(way.loading[0]):
            for successor in operations[number].successors if number in starts else ():
                start = state.expected_open(train, successor, starts[number] + operations[number].duration, {})
                starts[successor] = min(start, starts.get(successor, NEVER))
        return min(starts[number] + way.to_go[number] for number in way.loading if number in starts)
