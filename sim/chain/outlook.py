"""How long a trip that starts now would wait for its coal, from what is known now."""

import heapq
from typing import NamedTuple

from ...dispatch.problem import NEVER, Train
from ...dispatch.state import State
from ...dispatch.when import When
from ...scenarios.chain.model import HOUR
from .mines import MineYard


class _WayOut(NamedTuple):
    """A trip up to its loading."""

    loading: list[int]
    """The operations, one for each loader."""
    to_go: list[int]
    """From the start of each operation until it is ready to load."""
    after: list[int]
    """The same from its end."""
    loaders: list[int]
    limited_loaders: list[int]
    """A resource for each; and only those on which trains keep each other out."""
    dwell: int
    closures: list[tuple[When, int]]
    """Each that can bar some part of it, and how long before it begins."""
    tracks: frozenset[int]


class Outlook:
    def __init__(self, state: State) -> None:
        self.state = state
        self._ways: dict[int, _WayOut] = {}

    def _way(self, trip: Train) -> _WayOut:
        graph, operations = self.state.problem.graph(trip), trip.operations
        if "way out" not in graph.memo:
            loading = [number for number, operation in enumerate(operations) if operation.work == "loading"]
            first, out = operations[loading[0]], operations[: loading[-1] + 1]
            after = graph.to_go[loading[0]] - first.duration + first.dwell
            closed: dict[When, int] = {}
            for op in out:
                for closure in self.state.problem.closures_on(op):
                    closed[closure.when] = max(closed.get(closure.when, 0), closure.warning_time(op))
            graph.memo["way out"] = _WayOut(
                loading,
                [ticks - after for ticks in graph.to_go],
                [graph.to_go[operation.successors[0]] - after for operation in out],
                loaders := sorted({operations[number].places[0] for number in loading}),
                [track for track in loaders if not self.state.problem.resources[track].unlimited],
                first.dwell,
                list(closed.items()),
                frozenset(track for operation in out for track in operation.enters),
            )
        return graph.memo["way out"]

    def interval(self, trip: Train, payload: int, yard: MineYard) -> int:
        mine, way = yard.mine, self._way(trip)
        loaders = len(way.loaders if mine.recharge else way.limited_loaders)
        return max(
            (way.dwell + mine.recharge) // loaders if loaders else 0, payload * HOUR // mine.rate if mine.rate else 0
        )

    def wait(self, trip: Train, payload: int, yard: MineYard) -> int:
        state, way, (_, rate, _, recharge) = self.state, self._way(trip), yard.mine
        now, loaders = state.now, way.loaders if recharge else way.limited_loaders
        free = sorted([max(now, state.expected_repair(track), yard.recharged_at.get(track, 0)) for track in loaders])
        comes, ahead = self._arrival(trip, way, now), []
        for other, wanted in yard.bound.items():
            # When it is expected to be ready to load, which is in the past if it is loading.
            theirs = self._ways.get(other) or self._ways.setdefault(other, self._way(state.problem.trains[other]))
            number, end = max(0, state.position[other]), state.expected_end(other)
            ready = end - theirs.dwell if number >= theirs.loading[0] else max(now, end) + theirs.after[number]
            if ready <= comes or rate:
                ahead.append((ready, theirs.dwell, wanted))
        producing, lacking, start = yard.expected_repair(now), yard.lacking(0, now), now
        for ready, dwell, wanted in (*sorted(ahead), (comes, 0, payload)):
            lacking, start = lacking + wanted * HOUR, ready
            if wanted:
                start = max(ready, producing - -lacking // rate if rate and lacking > 0 else 0, free[0] if free else 0)
            if free:
                heapq.heapreplace(free, max(start + dwell, free[0]) + recharge)
        return max(0, start - now - way.to_go[0])

    def back(self, train: int) -> int:
        """When a trip that has started is expected to end, if it waits no more."""
        state, trip = self.state, self.state.problem.trains[train]
        to_go = state.problem.graph(trip).to_go
        if (number := state.position[train]) < 0:
            return state.now + to_go[0]
        return max(state.now, state.expected_end(train)) + to_go[number] - trip.operations[number].duration

    def _arrival(self, trip: Train, way: _WayOut, now: int) -> int:
        """With the waits for whatever is known to be shut on the way."""
        state, operations = self.state, trip.operations
        alone = now + way.to_go[0]
        if way.tracks.isdisjoint(state.failed) and all(when.next_on(now) - lead > alone for when, lead in way.closures):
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
