"""How long a trip that starts now would wait for its coal, from what is known now."""

import heapq
from bisect import bisect_right
from itertools import accumulate
from typing import NamedTuple

from ...dispatch.problem import NEVER, Train
from ...dispatch.state import State
from ...scenarios.chain.model import HOUR
from .mines import MineYard


class _WayOut(NamedTuple):
    """A trip up to its loading."""

    loading: list[int]
    """The operations, one for each loader."""
    to_go: list[int]
    """From the start of each operation until it is ready to load."""
    dwell: int
    closed_from: list[int]
    closed_until: list[int]
    """When each closure may begin to bar some part of it, and when that one and all before it are over."""
    tracks: frozenset[int]


class Outlook:
    def __init__(self, state: State) -> None:
        self.state = state

    def _way(self, trip: Train) -> _WayOut:
        graph, operations = self.state.problem.graph(trip), trip.operations
        if "way out" not in graph.memo:
            loading = [number for number, operation in enumerate(operations) if operation.work == "loading"]
            first, out = operations[loading[0]], operations[: loading[-1] + 1]
            after, closures = graph.to_go[loading[0]] - first.duration + first.dwell, self.state.problem.closures_of
            closed = sorted(
                {
                    (closure.bars_from(op), closure.end)
                    for op in out
                    for track in op.enters
                    for closure in closures.get(track, ())
                }
            )
            graph.memo["way out"] = _WayOut(
                loading,
                [ticks - after for ticks in graph.to_go],
                first.dwell,
                [start for start, _ in closed],
                [0, *accumulate((end for _, end in closed), max)],
                frozenset(track for operation in out for track in operation.enters),
            )
        return graph.memo["way out"]

    def _loaders(self, trip: Train, yard: MineYard) -> list[int]:
        """A resource for each; none if any number of trains can load at once."""
        tracks = {trip.operations[number].places[0] for number in self._way(trip).loading}
        return sorted(
            track for track in tracks if yard.mine.recharge or not self.state.problem.resources[track].unlimited
        )

    def interval(self, trip: Train, payload: int, yard: MineYard) -> int:
        mine, loaders = yard.mine, len(self._loaders(trip, yard))
        by_loaders = (self._way(trip).dwell + mine.recharge) // loaders if loaders else 0
        return max(by_loaders, payload * HOUR // mine.rate if mine.rate else 0)

    def wait(self, trip: Train, payload: int, yard: MineYard) -> int:
        state, mine = self.state, yard.mine
        now = state.now
        free = [max(now, state.expected_repair(n), yard.recharged_at.get(n, 0)) for n in self._loaders(trip, yard)]
        heapq.heapify(free)
        comes = self._arrival(trip)
        ahead = [(*self._ready(other, now), wanted) for other, wanted in yard.bound.items()]
        producing, needed, start = yard.expected_repair(now), 0, now
        for ready, dwell, wanted in [
            *sorted(other for other in ahead if other[0] <= comes or mine.rate),
            (comes, 0, payload),
        ]:
            needed += wanted
            work = yard.work_for(needed, now) if wanted else 0
            start = max(ready, producing + work if work else 0, free[0] if free and wanted else 0)
            if free:
                heapq.heapreplace(free, max(start + dwell, free[0]) + mine.recharge)
        return max(0, start - now - self._way(trip).to_go[0])

    def back(self, train: int) -> int:
        """When a trip that has started is expected to end, if it waits no more."""
        state, trip = self.state, self.state.problem.trains[train]
        to_go = state.problem.graph(trip).to_go
        if (number := state.position[train]) < 0:
            return state.now + to_go[0]
        return max(state.now, state.expected_end(train)) + to_go[number] - trip.operations[number].duration

    def _ready(self, train: int, now: int) -> tuple[int, int]:
        """When a trip that has started is expected to be ready to load, in the past if it is loading; and for how
        long."""
        state = self.state
        trip, number = state.problem.trains[train], max(0, state.position[train])
        way = self._way(trip)
        if number >= way.loading[0]:
            return state.expected_end(train) - way.dwell, way.dwell
        return max(now, state.expected_end(train)) + way.to_go[trip.operations[number].successors[0]], way.dwell

    def _arrival(self, trip: Train) -> int:
        """With the waits for whatever is known to be shut on the way."""
        state, way, operations = self.state, self._way(trip), trip.operations
        now = state.now
        alone = now + way.to_go[0]
        if way.tracks.isdisjoint(state.failed) and way.closed_until[bisect_right(way.closed_from, alone)] <= now:
            return alone
        shut = {*state.failed, *state.problem.closures_of}
        starts = [now] + [NEVER] * (len(operations) - 1)
        for number in range(way.loading[0]):
            ready = starts[number] + operations[number].duration
            for successor in operations[number].successors:
                if ready < starts[successor]:
                    onward = operations[successor]
                    start = ready if shut.isdisjoint(onward.enters) else state.expected_open(onward, ready)
                    starts[successor] = min(start, starts[successor])
        return min(starts[number] + way.to_go[number] for number in way.loading)
