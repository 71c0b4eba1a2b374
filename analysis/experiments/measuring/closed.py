"""Run a railway from well before one closure until well after it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ....dispatch.problem import NEVER
from ....scenarios.building.scenario import rebuilt
from ....scenarios.errors import Mistakes
from ....scenarios.long_run.building import long_run_tree
from ....scenarios.long_run.demand import Asked
from ....scenarios.scenario import Scenario
from ....scenarios.schema.chain import WindowSpec
from ....scenarios.schema.times import DAY
from ....sim.record.record import Record
from ...results import haulage
from ..running.case import Play
from ..running.outcome import Outcome
from .measures import OwnMeasure
from .whole_run import WholeRun, measured, of_any_run

_STARTS = np.linspace(0, 1, 29)
"""Shares of the repetition."""
_LOOKS = 400


def added(closed: Outcome, open_: Outcome, measure: str) -> float:
    """It is counted equally long after each start. Otherwise an early one would have longer to make up its tonnes, and
    to add up its delay."""
    return float(np.interp(closed.start, _STARTS, np.subtract(closed.by_start[measure], open_.by_start[measure])))


def most_tonnes_behind(closed: Outcome, open_: Outcome) -> float:
    return float(np.subtract(open_.tonnes_by_time, closed.tonnes_by_time).max(initial=0))


@dataclass(frozen=True)
class Closed:
    """Times are minutes. The run is warmed up for the time `before`, and is then at the scenario's own time `origin`.
    The closure's `start` counts from there, and is None for the run without it."""

    sections: tuple[str, ...]
    start: float | None
    length: float
    before: float
    end: float
    repetition: float
    origin: float = 0
    own: OwnMeasure | None = None

    def is_random(self, scenario: Scenario) -> bool:
        return scenario.is_random

    def scenario_for(self, scenario: Scenario) -> Scenario:
        """The long run, but with the stocks that cover a closure, and with the closures that are already planned."""
        later = self.before - self.origin
        tree = long_run_tree(scenario, self.end, Asked(keeps_stock=True), -math.ceil(later / DAY))
        once = [
            closure.model_dump(exclude=set(WindowSpec.model_fields), exclude_defaults=True)
            | {"from": max(0, later + closure.start), "to": later + closure.end}
            for closure in scenario.spec.closures
            if closure.start is not None and not closure.recurs and later + closure.end > 0
        ]
        if self.start is not None:
            keys = {"from": self.before + self.start, "for": self.length, "empty": True}
            once += [keys | {"section": section} for section in self.sections]
        return rebuilt(scenario, tree | {"closures": [*tree.get("closures", ()), *once]}, Mistakes(scenario.name))

    def prepare(self, scenario: Scenario, play: Play) -> Callable[[int], Outcome]:
        closed = self.scenario_for(scenario)

        def make(replication: int) -> Outcome:
            record = play(closed, replication, NEVER)
            run, trips, minute = (
                measured(closed, record, WholeRun(own=self.own)),
                record.as_run(closed).trips,
                closed.ticks_per_minute,
            )
            # With fleets it is the mean of the running total over a repetition, so that no one train tips it.
            ends, over = self.end - self.repetition * (1 - _STARTS), self.repetition if closed.fleets else 1

            def by_start(times: np.ndarray, amounts: ArrayLike) -> list[float]:
                return [round(float(np.clip((end - times) / over, 0, 1) @ amounts), 3) for end in ends]

            delays, weights = record.log.delays, np.array([train.weight for train in record.problem.trains])
            times, minutes = (delays["start"] + delays["duration"] / 2) / minute, delays["duration"] / minute
            totals = {"total_delay": by_start(times, minutes)}
            totals["weighted_delay"] = by_start(times, minutes * weights[delays["train"]])
            by_time = []
            if closed.fleets:
                times, tonnes = haulage.deliveries(record)[list(trips)] / minute, [t.tonnes for t in trips.values()]
                totals["tonnes"] = by_start(times, tonnes)
                run.measures["tonnes"] = totals["tonnes"][-1]
                looks = np.linspace(self.before, self.end, _LOOKS)
                by_time = np.histogram(times, [0, *looks], weights=tonnes)[0].cumsum().round(3).tolist()
            return Outcome(
                measures=run.measures,
                idle_ends=run.idle_ends,
                by_start=totals,
                tonnes_by_time=by_time,
                stocks_last=_stocks_last(closed, record, self.end * minute) / minute,
                start=(self.start or 0) / self.repetition,
                **of_any_run(closed, record),
            )

        return make


def _stocks_last(scenario: Scenario, record: Record, end: float) -> float:
    """For how much longer than `end` some stock would go on falling or rising, until it is empty or full."""
    if scenario.chain is None or record.chain is None:
        return 0
    stores = {(name, mine.product): mine.store for name, mine in scenario.chain.mines.items()} | scenario.chain.piles()
    levels: dict[tuple[str, str], list[tuple[int, int]]] = {}
    for change in record.chain.changes:
        if change.stock is not None and change.time <= end:
            levels.setdefault((change.place, change.product), []).append((change.time, change.stock))
    longest = 0.0
    for place, found in levels.items():
        times, stock = np.array(found, np.float64).T
        if place in stores and np.ptp(times):
            slope = np.polyfit(times, stock, 1)[0]
            # A change of less than a train or a cargo is no trend.
            if abs(slope) * np.ptp(times) > np.abs(np.diff(stock)).max():
                limit = 0 if slope < 0 else stores[place].capacity or stock[-1]
                longest = max(longest, float((limit - stock[-1]) / slope))
    return round(longest)
