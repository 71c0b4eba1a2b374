"""How long a long run lasts, and how its rates are counted. Times are ticks.

The count covers whole periods of all that repeats, so the weekday of a closure makes no difference. A cargo is a large
lump, and one more or fewer in a plain window would be an error of percents. So the window fades in and out.

With seasons the count covers whole years, and the run begins shortly before the quiet season ends. It then needs no
longer a warm-up than without them, and a backlog has the whole year in which to be made up. Only a port's pile needs a
year more, since what it holds for the season is built up over the year before.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ....scenarios.chain.model import DAY, HOUR, kilograms
from ....scenarios.long_run import timeline
from ....scenarios.long_run.building import lasting_disturbances, least_cycle, queued_cycle, spare_trips
from ....scenarios.long_run.demand import Asked, sailings
from ....scenarios.long_run.timetable import services
from ....scenarios.scenario import Scenario
from ....scenarios.schema.disturbances import ExtraTrain, OnSections
from ....scenarios.schema.times import ticks
from .measures import has_ships

YEAR = 365 * DAY
A_RUN, A_TRAIN, A_CHOSEN_TRIP = 400, 25, 70
"""Effort is counted in moves, not on the clock, so that a study repeats exactly. These cost as much as so many."""

_PARTS, _INCIDENTS_LONG, _SLOWEST_TURN = 4, 10, 10
_WITH_ITS_WARM_UP = 1.25
_MOST_TRAINS, _LONGEST, _LONGEST_FOR_PRECISION = 120_000, 40 * YEAR, 2 * YEAR


class Size(NamedTuple):
    """A run counts so many `turns` at least, and more as far as its `effort` allows. The `most` effort is spent only
    to cover whole periods and long incidents."""

    turns: int
    effort: int
    most: int


FULL, MEDIUM, BRIEF = Size(40, 60_000, 4_000_000), Size(30, 16_000, 1_000_000), Size(12, 3_000, 150_000)


class Horizon(NamedTuple):
    """After the `warm_up`, it is like `length` ticks counted in full, in equal `parts`, and takes `fade` more."""

    warm_up: int
    length: int
    fade: int
    parts: int
    uncovered: int = 0
    """The longest period or incident that it is too short for."""
    season: int = 0
    """The time after which the seasons come round, if it counts whole such periods."""
    quiet_until: int | None = None
    """When, in the scenario's own time, the count is to be in full swing."""

    @property
    def first_day(self) -> int:
        """Of the scenario's own, on which the run begins. It is whole weeks on, so that the weekdays stay."""
        if self.quiet_until is None:
            return 0
        return (self.quiet_until - self.warm_up - self.fade) % self.season // (7 * DAY) * 7

    @property
    def end(self) -> int:
        return self.warm_up + self.length + self.fade

    def weights(self, times: ArrayLike) -> np.ndarray:
        """For each part and each time, what a unit at that time adds to the part's rate in a year."""
        edges = self.warm_up + self.length / self.parts * np.arange(self.parts + 1)
        risen = (1 - np.cos(np.pi * np.clip((np.asarray(times, np.float64) - edges[:, None]) / self.fade, 0, 1))) / 2
        return (risen[:-1] - risen[1:]) * (YEAR * self.parts / self.length)

    def a_year(self, amounts: Iterable[tuple[int, float]]) -> np.ndarray:
        """For each part, the rate of amounts that come with their times."""
        times, sizes = np.array(list(amounts), np.float64).reshape(-1, 2).T
        return self.weights(times) @ sizes


def horizon_of(scenarios: Sequence[Scenario], asked: Asked, size: Size) -> Horizon:
    """One for all, so that their runs meet the same incidents."""
    turn = max(turn_of(scenario) for scenario in scenarios)
    trains, effort = (max(rates) for rates in zip(*(_work(scenario, asked) for scenario in scenarios), strict=True))
    most = min(_LONGEST, size.most / effort, _MOST_TRAINS / trains)
    windows = sorted({ticks(period) for scenario in scenarios for period in timeline.periods(scenario)}, reverse=True)
    seasons = [period for period in windows if period >= ticks(timeline.SEASONAL)]
    periods = windows[len(seasons) :]
    periods += sorted((period for scenario in scenarios for period in _other_periods(scenario, asked)), reverse=True)
    incidents = [spell for scenario in scenarios for spell in _incidents(scenario)]
    covered = [period for period in periods if period <= most / 2.25]
    spell = max((spell for spell in incidents if spell <= most / _INCIDENTS_LONG), default=0)
    wanted = max(size.turns * turn, _INCIDENTS_LONG * spell, min(_LONGEST_FOR_PRECISION, size.effort / effort))
    wanted, common = min(wanted, most / 1.5), 1
    for period in covered:
        if math.lcm(common, period) <= max(2 * wanted, covered[0], period * (common == 1)):
            common = math.lcm(common, period)
        else:
            wanted = max(wanted, min(_PARTS * period, most / 2.25))
    count = max(1, round(wanted / common))
    parts = min(count, _PARTS)
    length = common * parts * round(count / parts)
    has_stores = any(scenario.chain for scenario in scenarios)
    first = max((service.depart for scenario in scenarios for service in services(scenario)), default=0)
    least = max(size.turns * turn // 5, 2 * spell, *covered, ticks(first / asked.frequency) + turn)
    missed = [*(period for period in periods if period not in covered), *(n for n in incidents if n > spell)]
    season = max((period for period in seasons if period <= most / _WITH_ITS_WARM_UP), default=0)
    settled = max(least, min(length, season or length) // (4 if has_stores else 8))
    uncovered = max([0, *missed, *(period for period in seasons if period > season)])
    plain = Horizon(min(settled, round(most / 2.25)), length, max(1, length // 4), parts, uncovered)
    if not season:
        return plain
    # Other seasons that do not fit into the longest are evened out over several of it.
    misfits = [period for period in seasons if period < season and 0.02 < season / period % 1 < 0.98]
    count = max(1, round(length / season), min(_PARTS, math.floor(most / _WITH_ITS_WARM_UP / season)) * bool(misfits))
    fade = min(max(size.turns * turn // 4, *(2 * period for period in (*covered, *misfits)), 1), count * season // 4)
    is_tied = any(map(timeline.is_tied_to_its_start, scenarios))
    quiet_until = None if is_tied else ticks(timeline.end_of_quiet_season(scenarios))
    fills_piles = any(map(has_ships, scenarios)) and (count + _WITH_ITS_WARM_UP) * season <= most
    warm_up = plain.warm_up + season * fills_piles
    return Horizon(warm_up, count * season, fade, count if count <= _PARTS else 1, uncovered, season, quiet_until)


def turn_of(scenario: Scenario) -> int:
    """How long a train takes, or the load of all consists takes to come through the slowest part of the chain."""
    problem = scenario.problem
    journeys = [problem.graph(train).to_go[0] for train in problem.trains if train.fleet is None]
    cycle = max(
        [ticks(1), fmean(journeys or [0]), *(queued_cycle(scenario, fleet) for fleet in range(len(scenario.fleets)))]
    )
    if (chain := scenario.chain) is None:
        return round(cycle)
    on_rail = sum(fleet.size * kilograms(fleet.payload_t) for fleet in scenario.fleets)
    shares = [(mine, share) for demand in scenario.demands for mine, share in demand.shares().items()]
    rates = [(chain.mines[mine].rate or math.inf) / share / HOUR for mine, share in shares] + [on_rail / cycle]
    rates += [sum(port.rate * port.berths for port in chain.ports.values()) / HOUR] * bool(chain.ships)
    lump = max([on_rail, *(sum(ship.cargo.values()) for ship in chain.ships)])
    return round(min(lump / min(rates), _SLOWEST_TURN * cycle)) if on_rail else round(cycle)


def _work(scenario: Scenario, asked: Asked) -> tuple[float, float]:
    """The trains that are built, and the effort, in a tick."""
    problem, trains, effort = scenario.problem, 1 / _LONGEST, 1 / _LONGEST
    by_series = {scenario.series[train.name]: train for train in problem.trains if train.fleet is None}
    some = max(by_series.values(), key=lambda train: len(train.operations), default=None) or problem.trains[0]
    rates = [
        (by_series.get(service.written.name, some), asked.frequency / ticks(service.every))
        for service in services(scenario)
    ]
    for spec in lasting_disturbances(scenario).values():
        if isinstance(spec, ExtraTrain) and spec.every:
            rates.append((scenario.extra_journeys[spec.train.name].train, 1 / ticks(spec.every.quantile(0.5))))
    for train, rate in rates:
        trains, effort = trains + rate, effort + rate * (problem.graph(train).depths[-1] + A_TRAIN)
    for number, (fleet, demand) in enumerate(zip(scenario.fleets, scenario.demands, strict=True)):
        if shares := demand.shares():
            demanded = asked.demand * sum(map(fleet.trips_a_period, shares)) / ticks(fleet.period)
            spare = spare_trips(scenario, number) if fleet.runs_its_demand else len(shares)
            built = max(demanded, spare * fleet.size / least_cycle(scenario, number))
            moves = sum(share * problem.graph(demand.patterns[mine]).depths[-1] for mine, share in shares.items())
            moves += A_TRAIN + A_CHOSEN_TRIP * scenario.chooses_trips
            trains, effort = trains + built, effort + moves * fleet.size / queued_cycle(scenario, number) + built
    return trains, effort


def _other_periods(scenario: Scenario, asked: Asked) -> Iterator[int]:
    yield from {max(1, ticks(service.every / asked.frequency)) for service in services(scenario)}
    for number, fleet in enumerate(scenario.fleets):
        if fleet.service:
            yield round(fleet.service.every_trips * queued_cycle(scenario, number)) + ticks(fleet.service.mean_duration)
        if fleet.name not in asked.unlimited and fleet.runs_its_demand and not fleet.releases_evenly:
            yield ticks(fleet.period)
    yield from () if asked.unlimited else {max(1, ticks(ship.every)) for ship in sailings(scenario, asked)}
    for spec in lasting_disturbances(scenario).values():
        if isinstance(spec, OnSections) and spec.every and len(spec.every.values or ()) == 1:
            yield ticks(spec.every.quantile(0.5) + vars(spec)["duration"].quantile(0.5))


def _incidents(scenario: Scenario) -> Iterator[int]:
    """How long each kind lasts. Where they do not come by pure chance, the first is late, so their interval counts."""
    for spec in lasting_disturbances(scenario).values():
        if duration := getattr(spec, "duration", None):
            yield ticks(duration.quantile(0.9))
        if isinstance(spec, OnSections) and spec.every and spec.every.distribution != "exponential":
            yield ticks(spec.every.quantile(0.5)) * (len(spec.every.values or ()) != 1)
