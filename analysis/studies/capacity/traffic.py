"""The most traffic that a line sustains, the delay on the way there, and the place that holds it back."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import NamedTuple, Protocol

from ....scenarios.long_run.building import without_chain
from ....scenarios.long_run.demand import Asked
from ....scenarios.long_run.timetable import trains_a_day
from ....scenarios.scenario import Scenario
from ....scenarios.schema.times import DAY
from ....scenarios.variants import with_value
from ...experiments.measuring.horizon import MEDIUM
from ...experiments.measuring.intervals import Interval, interval
from ...experiments.measuring.samples import finished, values
from ...experiments.running.case import Case
from ...experiments.running.outcome import Outcome
from ...experiments.running.runner import Runner
from ...experiments.searching.evidence import EFFORT
from ...experiments.searching.keeping_up import is_timetabled, running_on, shares
from ...experiments.searching.limit import SLIGHT, Limit, find_limit
from ...experiments.searching.loads import closeness
from ...experiments.searching.methods import long_run, reported_long_run, unlimited
from ...experiments.searching.race import Rounds, lead
from ...experiments.searching.reliefs import Relief, more_track, relieved
from ...experiments.searching.relieving import limit_of_the_tonnes, use_under
from ...experiments.searching.sustained import Bracket, LoadSearch, greatest_sustained
from ...experiments.searching.use import Use

_REPLICATIONS = 4
_ALL = 0.995
_NEARLY_ALL, _MOST_MEASURED = 0.95, 4
_BELOW = (0.4, 0.6, 0.8, 0.9)
"""Shares of the most traffic at which the delay is shown."""
_ABOVE = (1.06, 1.15, 1.3, 1.5, 1.8, 2.2)
"""Multiples of it that a relieved line is tried at, where runs differ by chance."""
_FLEET_SIZES, _GAINING = (0.5, 1, 1.5, 2, 3, 4.5, 7, 10, 15, 22, 33, 50), 1.02


class Level(NamedTuple):
    traffic: float
    """A multiple of today's."""
    trains_a_day: float
    delay: Interval
    is_sustained: bool


class Search(Protocol):
    scenario: Scenario
    """As it is kept up."""
    levels: dict[float, Level]

    def most(self) -> Level | None: ...

    def bottleneck(self) -> Limit | None: ...


def _count(runner: Runner) -> int:
    return min(_REPLICATIONS, runner.settings.replications or _REPLICATIONS)


class WithTimetable:
    """The timetable is run ever more often, until the line no longer keeps up."""

    def __init__(self, runner: Runner, option: Case, use: Use) -> None:
        self._runner, self._use = runner, use
        self.scenario, self.levels = running_on(option.scenario), {}
        self._option, self._most = replace(option, railway=self.scenario, edits=()), Bracket()
        self._today = trains_a_day(self.scenario)
        reported_long_run(runner, [self.scenario], [option.policy], Asked(), MEDIUM)

    def _at(self, case: Case, traffic: float) -> Case:
        method = long_run([self.scenario], [case.policy], Asked(frequency=traffic), MEDIUM)
        return replace(case, label=f"{case.label}, traffic {traffic}", method=method)

    def _searched(self, searches: Sequence[LoadSearch]) -> list[Bracket]:
        return greatest_sustained(self._runner, searches, [is_timetabled], closeness(self._option), EFFORT / 16)

    def _level(self, traffic: float) -> Level:
        runs = self._runner.runs([self._at(self._option, traffic)], range(_count(self._runner)))[0]
        delay = interval([run.delay_a_train or 0 for run in finished(runs)], exact=not self._option.is_random)
        return Level(traffic, round(self._today * traffic, 6), delay, traffic <= self._most.low)

    def most(self) -> Level | None:
        fullest, trains = self._use.stretches[0], self.scenario.problem.trains
        hours = max(train.departure() for train in trains) - min(train.departure() for train in trains)
        hours = max(hours, fmean(train.alone()[-1] - train.departure() for train in trains[:: 1 + len(trains) // 50]))
        as_run, tried = len(trains) * DAY * self.scenario.ticks_per_minute / max(1, hours), []

        def at(traffic: float) -> Case:
            tried.append(traffic)
            return self._at(self._option, traffic)

        (self._most,) = self._searched([LoadSearch(at, as_run / self._today * 90 / fullest.used)])
        tried += [round(share * self._most.low, 6) for share in _BELOW if self._most.low]
        self.levels = {traffic: self._level(traffic) for traffic in tried}
        return self.levels.get(self._most.low)

    def bottleneck(self) -> Limit | None:
        if not (most := self._most.low):
            return None
        reliefs, total, count = more_track(self.scenario, self._use), self._today * most, _count(self._runner)
        if not self._option.is_random:
            return find_limit(
                reliefs, lambda sets, _: [[gain] for gain in self._gains(sets)], total, Rounds(1, 1), True
            )
        limit = find_limit(reliefs, self._rough_gains, total, Rounds(count, 3 * count), False)
        # The rough gains rank the places. Those that will be read are measured as the line itself was.
        helping = [([relief], gain) for relief, gain in limit.tried if gain.mean >= SLIGHT * total][:_MOST_MEASURED]
        rough = [*helping, *[(limit.binding, limit.gain)] * limit.only_together]
        found = self._gains([chosen for chosen, _ in rough], [gain.mean for _, gain in rough])
        margin = closeness(self._option) * total
        gains = {
            tuple(chosen): Interval(
                mean, mean - math.hypot(gain.mean - gain.low, margin), mean + math.hypot(gain.high - gain.mean, margin)
            )
            for (chosen, gain), mean in zip(rough, found, strict=True)
        }
        tried = [(relief, gains.get((relief,), gain)) for relief, gain in limit.tried]
        named = tuple(limit.binding if limit.only_together else limit.binding[:1])
        return limit._replace(tried=tried, gain=gains.get(named, limit.gain))

    def _gains(self, sets: Sequence[Sequence[Relief]], guesses: Sequence[float] | None = None) -> list[float]:
        """In trains a day, by the same search as for the line as it is."""
        most, lines = self._most.low, [partial(self._at, relieved(self._option, chosen)) for chosen in sets]
        searches = [
            LoadSearch(at, most + guess / self._today, Bracket(most), 0.15)
            for at, guess in zip(lines, guesses or [0] * len(sets), strict=True)
        ]
        return [round(self._today * (bracket.low - most), 6) for bracket in self._searched(searches)]

    def _rough_gains(self, sets: Sequence[Sequence[Relief]], count: int) -> list[list[float]]:
        """From what each line's worst route carries in each replication, up to the first level that it fails."""
        cases = [self._option, *(relieved(self._option, chosen) for chosen in sets)]
        carried, field = [[0.0] * count for _ in cases], list(range(len(cases)))
        for traffic in (round(self._most.low * multiple, 6) for multiple in _ABOVE):
            made = self._runner.runs([self._at(cases[n], traffic) for n in field], range(count))
            for n, runs in zip(field, made, strict=True):
                now = (self._today * traffic * min(1, _through(self._option, [run])) for run in runs)
                carried[n] = list(map(max, carried[n], now))
            field = [n for n, runs in zip(field, made, strict=True) if _through(self._option, runs) >= _NEARLY_ALL]
        return [lead(after, carried[0]) for after in carried[1:]]


def _through(option: Case, runs: Sequence[Outcome]) -> float:
    """The share of its trains that the worst route gets through."""
    found = shares(option, runs, is_timetabled).values()
    return min(map(fmean, found), default=0) * (len(finished(runs)) == len(runs))


class WithFleets:
    """A fleet's traffic is set by its size, so consists are added until they add no trips. No mine or port holds any
    back."""

    def __init__(self, runner: Runner, option: Case) -> None:
        self._runner, self._policy = runner, option.policy
        self.scenario, self.levels = without_chain(option.scenario), {}
        self._full: tuple[Case, list[Outcome]] | None = None
        reported_long_run(runner, [self.scenario], [option.policy], unlimited([self.scenario]), MEDIUM)

    def most(self) -> Level | None:
        base, best = self.scenario, 0.0
        for factor in _FLEET_SIZES:
            scenario, sizes = base, [max(1, round(factor * fleet.size)) for fleet in base.fleets]
            if (traffic := round(sum(sizes) / sum(fleet.size for fleet in base.fleets), 6)) in self.levels:
                continue
            for fleet, size in zip(base.fleets, sizes, strict=True):
                scenario = with_value(scenario, f"fleets.{fleet.name}.size", size)
            method = long_run([scenario], [self._policy], unlimited([scenario]), MEDIUM)
            option = Case(f"{sum(sizes)} consists", scenario, self._policy, method)
            runs = self._runner.runs([option], range(_count(self._runner)))[0]
            if not (delays := values(runs, "delay_a_trip")):
                break
            trips, self._full = round(fmean(values(runs, "trips_a_day")), 6), (option, runs)
            self.levels[traffic] = Level(traffic, trips, interval(delays, exact=not option.is_random), True)
            if factor >= 2 and trips < _GAINING * best:
                break
            best = max(best, trips)
        top = max((level.trains_a_day for level in self.levels.values()), default=0)
        return next((level for level in self.levels.values() if level.trains_a_day >= _ALL * top), None)

    def bottleneck(self) -> Limit | None:
        if self._full is None:
            return None
        option, runs = self._full
        reliefs = more_track(option.scenario, use_under(self._runner, option))
        limit = limit_of_the_tonnes(self._runner, option, reliefs, runs)
        trips_a_tonne = fmean(values(runs, "trips_a_day")) / (fmean(values(runs, "tonnes_a_year")) or 1)

        def in_trips(gain: Interval) -> Interval:
            return Interval(*(round(trips_a_tonne * end, 6) for end in gain[:3]), is_exact=gain.is_exact)

        return limit._replace(gain=in_trips(limit.gain), tried=[(relief, in_trips(g)) for relief, g in limit.tried])
