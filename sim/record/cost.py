"""The part of a run's objective that can no longer be avoided."""

import math

import numpy as np

from ...dispatch.problem import Cost
from ...scenarios.scenario import Scenario
from ...scenarios.schema.disturbances import ExtraTime
from ..core import Core


class UnavoidableCost:
    """What the moves so far have cost, and what each train's arrival would if nothing held it any more. It never falls.

    A copy for a fork can be a shallow one.
    """

    def __init__(self, scenario: Scenario) -> None:
        factors = (spec.factor for spec in scenario.disturbances if isinstance(spec, ExtraTime) and spec.factor)
        self._quickest = math.prod(min(1, factor.quantile(1e-15)) for factor in factors)
        """The least share of its planned times that a train may take."""
        self._incurred, self._moves_seen, self._trains_seen = 0.0, 0, 0
        self._on_the_way: dict[tuple[int, int], tuple[Cost, ...]] = {}
        self._at_arrival = np.zeros((4, 0))
        """Rows of train, threshold, rate and step."""

    def __call__(self, core: Core) -> float:
        problem, arrivals = core.problem, self._soonest_arrivals(core)
        if problem.objective == "makespan":
            return problem.units(int(arrivals.max(initial=0)))
        self._note_trains(core)
        moves = core.tables.moves[self._moves_seen : core.tables.move_count]
        for time, train, operation in moves.tolist() if self._on_the_way else ():
            for cost in self._on_the_way.get((train, operation), ()):
                self._incurred += (cost.rate * (time - cost.threshold) + cost.step) * (time >= cost.threshold)
        self._moves_seen += len(moves)
        train, threshold, rate, step = self._at_arrival
        late = arrivals[train.astype(np.int64)] - threshold
        return problem.units(self._incurred + float((rate * late + step) @ (late >= 0)))

    def _note_trains(self, core: Core) -> None:
        new = list(enumerate(core.problem.trains[self._trains_seen :], self._trains_seen))
        if new:
            self._trains_seen, self._on_the_way, rows = len(core.problem.trains), dict(self._on_the_way), []
            for number, train in new:
                for cost in train.costs:
                    if cost.operation == train.exit:
                        rows.append((number, *cost[1:]))
                    else:
                        key = number, cost.operation
                        self._on_the_way[key] = (*self._on_the_way.get(key, ()), cost)
            self._at_arrival = np.hstack([self._at_arrival, np.array(rows).reshape(-1, 4).T])

    def _soonest_arrivals(self, core: Core) -> np.ndarray:
        trains, now, ops = core.tables.trains[: len(core.problem.trains)], core.tables.now, core.tables.layout.ops
        appears = np.where(trains["position"] < 0, np.maximum(now, trains["release"]), trains["started"])
        soonest = np.maximum(now, appears + self._quickest * ops["to_go"].take(trains["entry"]))
        # By physics, a train that waits may still be moving, so the rest of its way has no least time.
        if not core.problem.has_motion:
            to_go, here = ops["to_go"].take(trains["at"]), ops["duration"].take(trains["at"])
            ready = np.maximum(now, trains["entered"] + self._quickest * here)
            soonest = np.maximum(soonest, ready + self._quickest * (to_go - here))
        return np.where(trains["position"] == trains["exit"], trains["entered"], np.floor(soonest))
