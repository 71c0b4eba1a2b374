"""Run a railway from well before one closure until well after it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....dispatch.problem import NEVER
from ....scenarios.building.scenario import rebuilt
from ....scenarios.errors import Mistakes
from ....scenarios.long_run.building import long_run_tree
from ....scenarios.long_run.demand import Asked
from ....scenarios.scenario import Scenario
from ...results import haulage
from ..running.case import Play
from ..running.outcome import Outcome
from .whole_run import WholeRun, measured, of_any_run

_STARTS = np.linspace(0, 1, 29)
"""Shares of the repetition."""


def tonnes_lost(closed: Outcome, open_: Outcome) -> float:
    """They are counted equally long after each start. Otherwise an early one would have longer to make them up."""
    return float(np.interp(closed.start, _STARTS, np.subtract(open_.tonnes_by_start, closed.tonnes_by_start)))


@dataclass(frozen=True)
class Closed:
    """Times are minutes. The closure's `start` counts from `before`, and is None for the run without it."""

    sections: tuple[str, ...]
    start: float | None
    length: float
    before: float
    end: float
    repetition: float

    def is_random(self, scenario: Scenario) -> bool:
        return scenario.is_random

    def scenario_for(self, scenario: Scenario) -> Scenario:
        """The long run, but with the stocks that cover a closure, and with the closures that are already planned."""
        tree, spec = long_run_tree(scenario, self.end, Asked()), scenario.spec
        for name, mine in spec.supply.items():
            tree["supply"][name] |= mine.model_dump(include={"stock_t"}, exclude_none=True)
        for name, port in spec.ports.items():
            for product, pile in tree["ports"][name]["stockpiles"].items():
                pile |= port.stockpiles[product].model_dump(include={"stock_t"}, exclude_none=True)
        once = [
            closure.model_dump(
                include={"name", "section", "sections", "classes", "track", "empty"}, exclude_defaults=True
            )
            | {"from": self.before + closure.start, "for": closure.end - closure.start}
            for closure in spec.closures
            if closure.start is not None and not closure.recurs
        ]
        if self.start is not None:
            keys = {"from": self.before + self.start, "for": self.length, "empty": True}
            once += [keys | {"section": section} for section in self.sections]
        return rebuilt(scenario, tree | {"closures": [*tree.get("closures", ()), *once]}, Mistakes(scenario.name))

    def prepare(self, scenario: Scenario, play: Play) -> Callable[[int], Outcome]:
        closed = self.scenario_for(scenario)

        def make(replication: int) -> Outcome:
            record = play(closed, replication, NEVER)
            run, trips = measured(closed, record, WholeRun()), record.as_run(closed).trips
            totals = []
            if closed.fleets:
                # The mean of the running total over a repetition, so that no one train tips it.
                times = haulage.deliveries(record)[list(trips)] / closed.ticks_per_minute
                ends = self.end - self.repetition * (1 - _STARTS)
                shares = np.clip((ends[:, None] - times) / self.repetition, 0, 1)
                totals = (shares @ [trip.tonnes for trip in trips.values()]).round(3).tolist()
                run.measures["tonnes"] = totals[-1]
            return Outcome(
                measures=run.measures,
                idle_ends=run.idle_ends,
                tonnes_by_start=totals,
                start=(self.start or 0) / self.repetition,
                **of_any_run(closed, record),
            )

        return make
