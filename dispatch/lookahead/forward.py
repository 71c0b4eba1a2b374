"""A first plan that is as good as the plain rule: run first come, first served forward, under a copy of the guard."""

import heapq
from collections.abc import Iterable

from ..guard.safety import Safety
from ..plan import Event, Plan
from .snapshot import Snapshot

_NOBODY = -1


class Forward:
    """Trains and operations are the snapshot's. It does not cover no-wait trains."""

    def __init__(self, snapshot: Snapshot, safety: Safety) -> None:
        self._snapshot, self._problem, self._safety = snapshot, snapshot.problem, safety.copy()
        trains = self._problem.trains
        self._at, self._ready = [-1] * len(trains), [train.release for train in trains]
        self._holder, self._free_at = [_NOBODY] * len(self._problem.resources), [0] * len(self._problem.resources)
        self._last_user = list(self._holder)
        self._fed_at: dict[object, int] = {}
        self._events: list[Event] = []
        for train in range(len(trains)):
            if snapshot.has_started[train]:
                self._take(train, 0, 0)

    def plan(self, first: Iterable[Event] = ()) -> Plan | None:
        """The `first` moves in their order, as far as they can be made, and then the rule."""
        for _, train, number in first:
            if number in self._options(train):
                time, blockers = self._soonest(train, number)
                if not blockers and self._is_safe(train, number):
                    self._take(train, number, time)
        left = -1
        while unfinished := [train for train in range(len(self._at)) if self._options(train)]:
            if left == (left := len(self._events)):
                return None
            self._serve(unfinished)
        return Plan(sorted(self._events, key=lambda event: event.time))

    def _serve(self, trains: list[int]) -> None:
        """Until every train has finished, or waits for one that will not move."""
        at, ready = self._at, self._ready
        queue = [(ready[train], ready[train], train, at[train]) for train in trains]
        heapq.heapify(queue)
        waiting_for: dict[int, dict[int, int]] = {}
        while queue:
            now, since, train, place = heapq.heappop(queue)
            if place != at[train]:
                continue
            later = None
            for number in self._options(train):
                time, blockers = self._soonest(train, number)
                if not blockers and time > now:
                    later = time if later is None else min(later, time)
                elif not blockers and self._is_safe(train, number):
                    self._take(train, number, now)
                    heapq.heappush(queue, (ready[train], ready[train], train, number))
                    for other, theirs in waiting_for.pop(train, {}).items():
                        heapq.heappush(queue, (now, ready[other], other, theirs))
                    break
                else:
                    for other in blockers or map(self._snapshot.number.get, self._safety.culprits()):
                        waiting_for.setdefault(_NOBODY if other is None else other, {})[train] = place
            else:
                if later is not None:
                    heapq.heappush(queue, (later, since, train, place))

    def _options(self, train: int) -> tuple[int, ...]:
        return self._problem.trains[train].operations[self._at[train]].successors if self._at[train] >= 0 else (0,)

    def _is_safe(self, train: int, number: int) -> bool:
        return self._safety.move(*self._snapshot.in_run(train, number))

    def _soonest(self, train: int, number: int) -> tuple[int, list[int]]:
        """When the train could start the operation, unless some trains must move first."""
        problem = self._problem
        operation, blockers = problem.trains[train].operations[number], []
        time = max(self._ready[train], operation.earliest, self._snapshot.floors.get((train, number), 0))
        for track, _, _ in operation.uses:
            if self._holder[track] not in (_NOBODY, train):
                blockers.append(self._holder[track])
            elif self._last_user[track] != train and self._free_at[track] > time:
                time = self._free_at[track]
        for link in problem.links_into.get(train, ()) if problem.links else ():
            if number >= link.operation:
                blockers += [] if link in self._fed_at else [link.feeder]
                time = max(time, self._fed_at.get(link, 0) + link.lag)
        return problem.open_from(operation, time) if problem.closures else time, blockers

    def _take(self, train: int, number: int, time: int) -> None:
        operations, before = self._problem.trains[train].operations, self._at[train]
        for track, release, _ in operations[before].uses if before >= 0 else ():
            self._holder[track], self._last_user[track] = _NOBODY, train
            self._free_at[track] = max(self._free_at[track], time + release)
        operation = operations[number]
        for track, _, _ in operation.uses:
            self._holder[track] = train
        for link in self._problem.links_from.get(train, ()):
            if before < link.feeder_operation <= number:
                self._fed_at[link] = time
        stood = time > max(self._ready[train], operation.earliest)
        self._at[train], self._ready[train] = number, time + operation.duration + stood * operation.restart
        self._events.append(Event(time, train, number))
