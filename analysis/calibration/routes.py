"""The timetabled trains' routes as one row of points, so that a day, real or simulated, is one array of times.

A train's first point is its start. Each block of its usual route adds two: it has run the block, and it leaves it.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...dispatch.problem import Operation, Problem, Train
from ...scenarios.errors import InputError
from ...scenarios.scenario import Scenario
from ...sim.record.record import Record
from ..results.stays import delays_by_stay, stay_of

Times = NDArray[np.float64]
"""Minutes at each point, or a row of them for each day; NaN where unknown."""


class PathBlock(NamedTuple):
    """A block of a route. Times are minutes."""

    section: str
    number: int
    operation: Operation
    block: int
    is_last_block: bool
    tracks: frozenset[int]
    """Those that the train may take; none where there is room for all."""
    is_passing_place: bool
    is_stop: bool
    clears: float
    """How long it stays closed after the train's head has left it."""


class TrainPath(NamedTuple):
    number: int
    train: Train
    steps: list[PathBlock]
    start: int

    @property
    def end(self) -> int:
        """The point at which it arrives at its destination."""
        return self.start + 2 * len(self.steps) - 1

    @property
    def departure(self) -> int:
        return self.start + 2 * next(n + 1 for n, step in enumerate(self.steps) if step.is_last_block)

    def step_at(self, point: int) -> PathBlock:
        return self.steps[max(0, point - self.start - 1) // 2]

    def is_arrival(self, point: int) -> bool:
        return (point - self.start) % 2 == 1

    def events(self) -> list[int]:
        """The points that a record can have: from its departure to its arrival, at the ends of sections."""
        return [point for point in range(self.departure, self.end + 1) if self.step_at(point).is_last_block]


class TrainPaths(list[TrainPath]):
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.minute = scenario, scenario.ticks_per_minute
        self.work: list[float] = []
        """The least time from the point before."""
        self.not_before: list[float] = []
        self._points: list[dict[tuple[str | None, int], int]] = []
        due: dict[int, float] = {}
        for number, train in enumerate(scenario.problem.trains if scenario.network else ()):
            route = (
                TrainPath(number, train, list(_steps(scenario, train)), len(self.work)) if train.fleet is None else None
            )
            if route and route.departure < route.end:
                self._add(route)
                due |= self._timetabled(route)
        if not self:
            raise InputError(f"{scenario.name}: has no timetabled trains to set beside a record. Give it 'trains'.")
        self.alone = np.array(self.earliest([np.nan] * len(self.work)))
        self.due = self.alone.copy()
        """The timetable's time where it has one, or else the time alone."""
        self.due[list(due)] = [ticks / self.minute for ticks in due.values()]

    def of(self, number: int) -> TrainPath:
        return self[bisect_left(self, number, key=lambda route: route.number)]

    def late(self, times: Times) -> Times:
        return np.maximum(0, times - self.due).round(6)

    def _add(self, route: TrainPath) -> None:
        self.append(route)
        operations = route.train.operations
        self.work.append(0)
        self.not_before.append(max(route.train.release, route.steps[0].operation.earliest) / self.minute)
        for step in route.steps:
            operation = step.operation
            self.work += [(operation.duration - operation.dwell) / self.minute, operation.dwell / self.minute]
            self.not_before += [0, operations[operation.successors[0]].earliest / self.minute]
        keys = visits(self.scenario.problem, [step.operation for step in route.steps])
        self._points.append({key: route.start + 2 * n + 1 for n, key in enumerate(keys)})

    def _timetabled(self, route: TrainPath) -> dict[int, float]:
        due: dict[int, float] = {}
        for n, step in enumerate(route.steps):
            for call in route.train.calls if step.is_stop else ():
                if step.number in call.operations:
                    times = enumerate((call.arrive, call.depart), start=route.start + 2 * n + 1)
                    due |= {point: time for point, time in times if time is not None}
        return due | {route.end: route.train.costs[0].threshold - route.steps[-1].operation.dwell}

    def earliest(self, times: list[float]) -> list[float]:
        """With each unknown time as soon as the one before it allows."""
        filled = list(times)
        for route in self:
            time = 0.0
            for point in range(route.start, route.end + 2):
                if filled[point] != filled[point]:
                    filled[point] = max(time + self.work[point], self.not_before[point])
                time = filled[point]
        return filled

    def latest(self, times: list[float], earliest: list[float]) -> list[float]:
        """With each unknown time as late as the next known one allows. After the last, the train runs to plan."""
        filled = list(earliest)
        for route in self:
            time = -np.inf
            for point in range(route.end + 1, route.start - 1, -1):
                if times[point] == times[point]:
                    time = times[point]
                elif time > filled[point]:
                    filled[point] = time
                time -= self.work[point]
        return filled

    def times_in(self, record: Record) -> Times:
        problem, delays = record.problem, delays_by_stay(record)
        all_starts, times = record.plan.starts(len(problem.trains)), [np.nan] * len(self.work)
        for route, points in zip(self, self._points, strict=True):
            stays = list(pairwise(all_starts[route.number].items()))[1:]
            operations = [route.train.operations[number] for (number, _), _ in stays]
            for key, operation, ((number, start), (_, end)) in zip(
                visits(problem, operations), operations, stays, strict=True
            ):
                if key in points:
                    arrived = stay_of(operation, start, end, delays.get((route.number, number), [])).arrived
                    times[points[key] : points[key] + 2] = arrived, end
        return np.array(times) / self.minute


def visits(problem: Problem, operations: list[Operation]) -> Iterator[tuple[str | None, int]]:
    """A name for each that holds on any track, and after a detour."""
    seen: Counter[str | None] = Counter()
    for operation in operations:
        seen[section := problem.section_of(operation)] += 1
        yield section, seen[section]


def _steps(scenario: Scenario, train: Train) -> Iterator[PathBlock]:
    assert scenario.network is not None
    problem, operations = scenario.problem, train.operations
    before, block, tracks = operations[0], 0, frozenset[int]()
    while (following := operations[before.successors[0]]).head:
        number, name = before.successors[0], problem.resources[following.head.resource].section
        section = scenario.network.sections[name]
        if not block:
            heads = [problem.resources[head.resource] for n in before.successors if (head := operations[n].head)]
            tracks = frozenset(head.track for head in heads if head.section == name and not head.unlimited)
        is_last = problem.section_of(operations[following.successors[0]]) != name
        is_stop = any(number in call.operations for call in train.calls)
        clears = max((use.release for use in following.uses), default=0) / scenario.ticks_per_minute
        yield PathBlock(name, number, following, block, is_last, tracks, len(section.tracks) != 1, is_stop, clears)
        before, block = following, 0 if is_last else block + 1
