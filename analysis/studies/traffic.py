"""Delay against traffic, and the most trains a day that the whole line sustains."""

from statistics import fmean

import pandas as pd

from ...scenarios.errors import InputError
from ...scenarios.railway_alone import without_chain
from ...scenarios.steady import DAY, kept_up, timetable_period
from ...scenarios.variants import with_value
from . import study as shared
from .intervals import interval
from .runner import Option, Run, Runner

COLUMNS = ["traffic", "trains_a_day", "delay", "delay_low", "delay_high", "sustained"]
_REPLICATIONS = 4
_TRAINS, _JOURNEYS = 120, 12
"""A run has at least so many trains, and lasts at least so many journeys."""
_FIRST_USE, _GROWTH, _MOST_LEVELS, _HALVINGS = 40, 1.3, 9, 3
_KEEPING_UP = 0.96
_FLEET_SIZES = (0.5, 1, 1.5, 2)


def against_traffic(runner: Runner, option: Option, used: float) -> pd.DataFrame:
    """A row for each multiple of today's traffic. `used` is the percentage that today takes of the fullest stretch."""
    if option.scenario.tree is None or option.policy.target == "plan" or used <= 0:
        return pd.DataFrame(columns=COLUMNS)
    try:
        rows = _with_fleets(runner, option) if option.scenario.trips else _with_timetable(runner, option, used)
    except InputError:
        # So much traffic is past the limits of a scenario.
        rows = []
    return pd.DataFrame(sorted(rows), columns=COLUMNS).round(6)


def _runs(runner: Runner, option: Option) -> list[Run]:
    return runner.runs([option], range(min(_REPLICATIONS, runner.settings.replications or _REPLICATIONS)))[0]


def _with_timetable(runner: Runner, option: Option, used: float) -> list[tuple[float, ...]]:
    """Raise the frequency until the line no longer keeps up, and then close in on that point."""
    base, rows = option.scenario, {}
    trains, period = base.problem.trains, timetable_period(base)
    journey = fmean(train.alone()[-1] - train.departure() for train in trains[:: 1 + len(trains) // 100])
    runner = runner.measuring(runner.how._replace(warm_up=0, by_section=False))

    def keeps_up(traffic: float) -> bool:
        until = round(max(_JOURNEYS * journey, _TRAINS / len(trains) * period / traffic))
        runs = _runs(runner, Option(f"traffic {traffic:.4f}", kept_up(base, until, traffic=traffic), option.policy))
        delays = [run["all"]["total_delay"] / run["all"]["trains"] for run in runs if "all" in run]
        sustained = len(delays) == len(runs) and fmean(run["keeping_up"] for run in runs) >= _KEEPING_UP
        rows[traffic] = (
            traffic,
            traffic * len(trains) * DAY / period,
            *interval(delays, exact=not option.is_random)[:3],
            sustained,
        )
        return sustained

    low, high = 0.0, _FIRST_USE / used
    while keeps_up(high) and len(rows) < _MOST_LEVELS:
        low, high = high, high * _GROWTH
    for _ in range(0 if rows[high][-1] else _HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if keeps_up(middle) else (low, middle)
    return list(rows.values())


def _with_fleets(runner: Runner, option: Option) -> list[tuple[float, ...]]:
    """A fleet's traffic is set by its size, and its queues cannot grow without end. Mines and ports hold none back."""
    base, rows = without_chain(option.scenario), {}
    runner = runner.measuring(
        runner.how._replace(warm_up=0, by_section=False, sustained=tuple(own.name for own in base.fleets))
    )
    for factor in _FLEET_SIZES:
        scenario, sizes = base, [max(1, round(factor * fleet.size)) for fleet in base.fleets]
        for fleet, size in zip(base.fleets, sizes, strict=True):
            scenario = with_value(scenario, f"fleets.{fleet.name}.size", size)
        runs = _runs(runner, Option(f"{sum(sizes)} consists", scenario, option.policy))
        traffic, delays = sum(sizes) / sum(fleet.size for fleet in base.fleets), shared.values(runs, "delay_a_trip")
        if delays:
            rows[traffic] = (
                traffic,
                fmean(shared.values(runs, "trips_a_day")),
                *interval(delays, exact=not option.is_random)[:3],
                True,
            )
    return list(rows.values())
