"""The most that a railway carries while its timetabled trains keep up: tonnes a year, or else trains a day."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import NamedTuple

from ....scenarios.long_run.demand import Asked, contracts
from ....scenarios.long_run.timetable import trains_a_day
from ....scenarios.scenario import Scenario
from ..measuring.horizon import MEDIUM
from ..measuring.intervals import Interval, interval
from ..measuring.long_run import LongRun
from ..measuring.measures import THROUGHPUT
from ..measuring.samples import finished, sustained_in, values
from ..running.case import Case
from ..running.outcome import Outcome
from ..running.runner import Runner
from .evidence import EFFORT
from .keeping_up import Counts, is_hauled, is_timetabled, keeping_up, shares
from .methods import long_run
from .race import mean_of
from .short_runs import SHORT
from .sustained import Bracket, LoadSearch, greatest_sustained

_NEARLY_ALL, _NEARLY_ALL_BY_CHANCE, _OVERLOAD = 0.998, 0.96, 1.4
_CLOSE, _CLOSE_BY_CHANCE = 0.001, 0.01


def is_hauling(scenario: Scenario) -> bool:
    """Whether its demand is in tonnes, and not in trains."""
    return any(contract.tonnes_a_year for contract in contracts(scenario, Asked()))


def todays_demand(scenario: Scenario) -> float:
    """In tonnes a year, or else in trains a day."""
    tonnes = sum(contract.tonnes_a_year for contract in contracts(scenario, Asked()))
    return tonnes or trains_a_day(scenario)


def flows_of(scenario: Scenario) -> list[Counts]:
    """All that must keep up."""
    return [is_hauled, is_timetabled] if is_hauling(scenario) else [is_timetabled]


def closeness(case: Case) -> float:
    """How finely it is worth searching for its load."""
    return _CLOSE_BY_CHANCE if case.is_random else _CLOSE


def search_error(case: Case) -> float:
    """The share by which chance may lead that search astray."""
    return 2 * _CLOSE_BY_CHANCE if case.is_random else 0


def crowds_out_the_timetable(runner: Runner, case: Case, runs: Sequence[Outcome], first: int) -> bool:
    """An incident near the end of a short run leaves a few trains behind by chance, which is not worth a test."""

    def looks_short(through: list[float]) -> bool:
        if not case.is_random:
            return fmean(through) < _NEARLY_ALL
        return fmean(through) < _NEARLY_ALL_BY_CHANCE or interval(through).high < _NEARLY_ALL

    is_suspect = any(map(looks_short, shares(case, runs, is_timetabled).values()))
    return is_suspect and keeping_up(runner, case, is_timetabled, 0, first).chance < 0.5


class Load(NamedTuple):
    sample: Sequence[float]
    """In each replication. It is empty if the railway cannot be built, or if a run fails."""
    runs: Sequence[Outcome] = ()
    bracket: Bracket | None = None
    """If it was searched for, in the unit of the sample."""

    @property
    def mean(self) -> float:
        return mean_of(self.sample)


class Loads:
    """Fleets get unlimited demand, as in `throughput`. If they then crowd out timetabled trains, the demand is lowered
    until those keep up. Without fleets, the timetable is run ever more often, as in `capacity`."""

    def __init__(self, runner: Runner, today: Case, first: int = 0, is_short: bool = False) -> None:
        self._runner, self.today, self._first, self._is_short = runner, today, first, is_short
        self.is_hauling, self.demand = is_hauling(today.railway), todays_demand(today.railway)
        self._flows, self._methods = flows_of(today.railway), dict[float, LongRun]()
        self._brackets: dict[str, Bracket] = {}

    def at(self, case: Case, multiple: float) -> Case:
        """Under so many times today's demand."""
        if multiple not in self._methods:
            asked = Asked(demand=multiple) if self.is_hauling else Asked(frequency=multiple)
            size = SHORT if self._is_short else MEDIUM
            self._methods[multiple] = long_run([self.today.railway], [self.today.policy], asked, size)
        label = f"{case.label}, with {multiple:.6g} times the demand"
        return replace(case, label=label, method=self._methods[multiple], keeps_demand=self.is_hauling)

    def level(self, load: Load) -> Interval:
        """Today's load with its interval, or today's demand if that load is nothing."""
        if load.mean <= 0:
            return Interval(self.demand, self.demand, self.demand, True)
        if load.bracket is None:
            return sustained_in(self.today, load.runs)
        margin = search_error(self.today) * load.mean
        return Interval(load.mean, load.mean - margin, load.mean + margin, not margin)

    def of(self, cases: Sequence[Case], count: int, guesses: Sequence[float] | None = None) -> list[Load]:
        """The cases are edits of `today`. A good guess at each load saves runs, where it must be searched for."""
        found: dict[int, Load] = {}
        searches: dict[int, LoadSearch] = {}
        days = range(self._first, self._first + (count if self.is_hauling else 1))
        for n, (case, runs) in enumerate(zip(cases, self._runner.runs(cases, days), strict=True)):
            is_sound = len(finished(runs)) == len(runs)
            found[n] = Load(values(runs, THROUGHPUT) if is_sound else (), runs)
            if not is_sound or case.key in self._brackets:
                continue
            guess = guesses[n] / self.demand if guesses else 1
            search = LoadSearch(partial(self.at, case), guess, stride=0.01 if guesses else 0.15)
            if not self.is_hauling:
                searches[n] = search._replace(guess=_OVERLOAD * guess, stride=_OVERLOAD - 1)
            elif crowds_out_the_timetable(self._runner, case, runs, self._first):
                searches[n] = search._replace(known=Bracket(0, found[n].mean / self.demand))
        budget = 0 if self._is_short else EFFORT / 16
        close = max(map(closeness, [self.today, *(cases[n] for n in searches)])) * (3 if self._is_short else 1)
        close = min(close, _CLOSE_BY_CHANCE)
        brackets = greatest_sustained(self._runner, list(searches.values()), self._flows, close, budget, self._first)
        for n, (low, high) in zip(searches, brackets, strict=True):
            self._brackets[cases[n].key] = Bracket(low * self.demand, (high if high < math.inf else low) * self.demand)
        for n, case in enumerate(cases):
            if bracket := self._brackets.get(case.key):
                found[n] = Load([bracket.low] * count, found[n].runs, bracket)
        return list(found.values())
