"""A recorded day's own primary delays, in place of random draws."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...dispatch.problem import Train, depths
from ...scenarios.disturbances.draws import Draws, LongerTimes
from ...scenarios.disturbances.incidents import Incident
from ...scenarios.scenario import Scenario
from .places import DEPARTURE, DWELL, RUNNING
from .routes import TrainPaths
from .waits import Day

Script = Counter[tuple[str, str, int]]
"""Ticks lost, by the train, the kind of time, and the depth of the operation, which is the same on any track."""

_NAME = "record"


def script_of(routes: TrainPaths, times: list[float], resolution: float) -> Script:
    day, script = Day(routes, times, resolution), Script()
    for route in routes:
        known = [point for point in route.events() if times[point] == times[point]]
        name, depth = route.train.name, depths(route.train.operations)
        for first, last in pairwise([route.start, *known]):
            minutes, _, since = day.lost(route, first, last)
            if first == route.start and since is None:
                script[name, DEPARTURE, 0] = round(minutes * routes.minute)
                continue
            # Time lost before a wait would vanish in it, so it goes on the longest piece of work after the wait.
            after = range((first if since is None else since) + 1, route.end + 1)
            working = [point for point in after if routes.work[point]]
            if within := [point for point in working if point <= last] or working[:1]:
                point = max(within, key=routes.work.__getitem__)
                kind = RUNNING if route.is_arrival(point) else DWELL
                script[name, kind, depth[route.step_at(point).number]] += round(minutes * routes.minute)
    return script


class Replayed(Draws):
    def __init__(self, scenario: Scenario, script: Script) -> None:
        super().__init__(replace(scenario, disturbances=()))
        self._script, self.hits_trains, self.has_only_breakdowns = script, True, False

    def late_departures(self, train: Train) -> list[Incident]:
        late = self._script[train.name, DEPARTURE, 0]
        return [Incident(f"{_NAME}:{train.name}", DEPARTURE, 0, late, late)] if late > 0 else []

    def scaled_times(self, train: Train) -> list[LongerTimes]:
        steps = list(zip(train.operations, self.scenario.problem.graph(train).depths, strict=True))
        planned = {
            RUNNING: [(operation.duration - operation.dwell, depth) for operation, depth in steps],
            DWELL: [(operation.dwell, depth) for operation, depth in steps],
        }
        return [
            LongerTimes(
                f"{_NAME}:{train.name}:{kind}",
                kind,
                np.array([max(-ticks, self._script[train.name, kind, depth]) for ticks, depth in times]),
            )
            for kind, times in planned.items()
        ]
