"""The most traffic that a line sustains, the delay on the way there, and the place that holds it back."""

from collections.abc import Sequence
from dataclasses import replace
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
from ...experiments.searching.keeping_up import is_timetabled, running_on, shares
from ...experiments.searching.limit import Limit, find_limit
from ...experiments.searching.methods import long_run, reported_long_run, unlimited
from ...experiments.searching.reliefs import Relief, more_track, relieved
from ...experiments.searching.use import Use
from ..throughput.throughput import limit_of_the_tonnes, use_under

_REPLICATIONS = 4
_ALL = 0.995
_NEARLY_ALL, _MORE = 0.95, 1.1
"""A long incident late in a run leaves a backlog even on a line that keeps up. So a line that gets nearly all through
is asked for more, and keeps up if it then carries what was asked before."""
_STEP, _CLOSE, _MOST_LEVELS = 1.15, 0.01, 24
_BELOW = (0.4, 0.6, 0.8, 0.9)
"""Shares of the most traffic at which the delay is shown."""
_ABOVE = (1.06, 1.15, 1.3, 1.5, 1.8, 2.2)
"""Multiples of it that a relieved line is tried at."""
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
        self._runner, self._option, self._use = runner, option, use
        self.scenario, self.levels = running_on(option.scenario), {}
        self._today = trains_a_day(self.scenario)
        reported_long_run(runner, [self.scenario], [option.policy], Asked(), MEDIUM)

    def _runs(self, scenarios: Sequence[Scenario], traffic: float, count: int) -> list[list[Outcome]]:
        method = long_run([self.scenario], [self._option.policy], Asked(frequency=traffic), MEDIUM)
        options = [Case(f"traffic {traffic}", scenario, self._option.policy, method) for scenario in scenarios]
        return self._runner.runs(options, range(count))

    def _level(self, traffic: float) -> Level:
        if (traffic := round(traffic, 6)) not in self.levels:
            runs = self._runs([self.scenario], traffic, _count(self._runner))[0]
            through, is_random = _through(self._option, runs), self._option.is_random
            delay = interval([run.delay_a_train or 0 for run in finished(runs)], exact=not is_random)
            done = self._today * traffic * (min(1, through) if through >= _ALL else 1)
            is_sustained = through >= _ALL
            if is_random and _NEARLY_ALL <= through < _ALL:
                pressed = self._runs([self.scenario], round(_MORE * traffic, 6), _count(self._runner))[0]
                is_sustained = _MORE * _through(self._option, pressed) >= 1
            self.levels[traffic] = Level(traffic, round(done, 6), delay, is_sustained)
        return self.levels[traffic]

    def most(self) -> Level | None:
        fullest, trains = self._use.stretches[0], self._option.scenario.problem.trains
        hours = max(train.departure() for train in trains) - min(train.departure() for train in trains)
        hours = max(hours, fmean(train.alone()[-1] - train.departure() for train in trains[:: 1 + len(trains) // 50]))
        as_run = len(trains) * DAY * self.scenario.ticks_per_minute / max(1, hours)
        low, high, traffic, step = 0.0, None, as_run / self._today * 90 / fullest.used, _STEP
        while len(self.levels) < _MOST_LEVELS and (high is None or high - low > _CLOSE * high):
            low, high = (traffic, high) if self._level(traffic).is_sustained else (low, traffic)
            traffic = traffic * step if high is None else (low + high) / 2 if low else traffic / step
            step = min(2, step * step)
        for share in _BELOW if low else ():
            self._level(share * low)
        return self._level(low) if low else None

    def bottleneck(self) -> Limit | None:
        most = max((level.traffic for level in self.levels.values() if level.is_sustained), default=0)
        if not most:
            return None

        def gains(sets: Sequence[Sequence[Relief]], count: int) -> list[list[float]]:
            scenarios = [
                self.scenario,
                *(relieved(replace(self._option, railway=self.scenario, edits=()), chosen).scenario for chosen in sets),
            ]
            before, *after = self._reach(scenarios, most, count)
            return [
                [self._today * (a - b) for a, b in zip(relieved_runs, before, strict=True)] for relieved_runs in after
            ]

        reliefs, counts = more_track(self.scenario, self._use), sorted({_count(self._runner), 3 * _count(self._runner)})
        return find_limit(reliefs, gains, self._today * most, counts, not self._option.is_random)

    def _reach(self, scenarios: Sequence[Scenario], most: float, count: int) -> list[list[float]]:
        """For each, the traffic that its worst route carries in each replication, at the first level that it fails."""
        reach, field, passed = [[0.0] * count for _ in scenarios], list(range(len(scenarios))), 0.0
        enough = _NEARLY_ALL if self._option.is_random else _ALL
        for traffic in (round(most * multiple, 6) for multiple in _ABOVE):
            found = dict(zip(field, self._runs([scenarios[n] for n in field], traffic, count), strict=True))
            for n, runs in found.items():
                before = reach[n] if self._option.is_random else [passed] * count
                carried = (traffic * min(1, _through(self._option, [run])) for run in runs)
                reach[n] = list(map(max, before, carried))
            field, passed = [n for n, runs in found.items() if _through(self._option, runs) >= enough], traffic
        return reach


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
