"""Whether each fleet met its demand in one run, and whether the way that it is released flatters the result."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...scenarios.scenario import Scenario
from ...scenarios.schema.disturbances import OnSections
from ...scenarios.schema.scenario import FleetSpec
from ...scenarios.schema.times import ticks
from ...sim.record.record import Record

_IDLE = 0.15
"""Of a period."""


class Delivered(NamedTuple):
    tonnes: float
    """Within the periods of the demand."""
    is_all: bool
    is_met: bool


def has_deadline(fleet: FleetSpec) -> bool:
    """Whether its demand must all be unloaded in time. Otherwise it is met when the fleet keeps up."""
    return fleet.runs_its_demand and fleet.periods == 1 and not fleet.releases_evenly


def deliveries_by_fleet(scenario: Scenario, record: Record, delivered: np.ndarray, warm_up: float) -> list[Delivered]:
    """`delivered` has the time at which each train had unloaded."""
    found = []
    for number, fleet in enumerate(scenario.fleets):
        trips = {train: trip for train, trip in scenario.trips.items() if trip.fleet == number}
        times, end = delivered[list(trips)], ticks(fleet.period * fleet.periods)
        in_time = np.array([trip.tonnes for trip in trips.values()]) * (times <= end)
        before = scenario.demands[number].delivered
        earlier = sum(trip.tonnes for trip in before.values())
        is_all = is_met = bool(earlier + in_time.sum() >= fleet.tonnes_demanded * (1 - 1e-9))
        if not has_deadline(fleet):
            cancelled = (
                sum(name.rpartition("-")[0] == fleet.name for name in record.chain.cancelled) if record.chain else 0
            )
            released = np.array([trip.release for trip in trips.values()], np.int64)
            is_met = len(trips) + len(before) + cancelled >= len(scenario.demands[number].turns)
            is_met = is_met and not _backlog_grows(fleet, released, record.log.trains["started"][list(trips)])
        found.append(Delivered(float(earlier * (not warm_up) + in_time[times >= warm_up].sum()), is_all, is_met))
    return found


def _backlog_grows(fleet: FleetSpec, released: np.ndarray, started: np.ndarray) -> bool:
    """Whether more trips are always waiting to start in the last quarter of the time than at best in the first."""
    end = ticks(fleet.period * fleet.periods)
    quarter = end / 4 if fleet.releases_evenly else ticks(fleet.period * math.ceil(fleet.periods / 4))
    # The backlog is least just before a release.
    looks = np.append(np.unique(released[released > 0]), end)
    backlog = np.sort(released).searchsorted(looks) - np.sort(np.maximum(started, released + 1)).searchsorted(
        looks, "right"
    )
    first = backlog[looks <= quarter]
    return bool(backlog[looks > end - quarter].min() > (first.min() if len(first) else 0))


def idle_ends(scenario: Scenario, record: Record) -> Iterator[str]:
    """A warning for each fleet that is done early in each period, if it then matters when a section is shut."""
    for number, fleet in enumerate(scenario.fleets):
        if fleet.releases_evenly or not fleet.runs_its_demand or not (shut := _shut_on_its_way(scenario, number)):
            continue
        period, done = ticks(fleet.period), {}
        for train, trip in scenario.trips.items():
            if trip.fleet == number:
                done[trip.period] = max(done.get(trip.period, 0), record.log.trains["entered"][train] - trip.release)
        busy = float(np.median(list(done.values()) or [period]))
        bearing = [
            name for name, start in shut if start < period * fleet.periods and (fleet.periods > 1 or start > busy)
        ]
        if bearing and busy <= (1 - _IDLE) * period and not record.stuck:
            yield (
                f"The fleet {fleet.name} gets all its trips at the start of a period, and stands idle for the last "
                f"{1 - busy / period:.0%} of it. So what it costs to shut {bearing[0]} depends on the day, and may be "
                "nothing. If the coal is railed all through the period, give the fleet 'release: even'."
            )


def _shut_on_its_way(scenario: Scenario, fleet: int) -> list[tuple[str, int]]:
    """Each section of the fleet's routes that closes or fails at a set time, with the first such time."""
    problem, known = scenario.problem, scenario.problem.memo["shut on the way"]
    if fleet not in known:
        routes = scenario.demands[fleet].patterns.values()
        sections = {problem.section_of(operation) or "" for route in routes for operation in route.operations}
        known[fleet] = {scenario.whole(name) for name in sections - {""}}, {}
        for closure in problem.closures:
            section = problem.resources[closure.resource].section
            known[fleet][1].setdefault((closure.name, scenario.whole(section)), (section, closure.when.next_on(0)))
    passed, closures = known[fleet]
    timed = [spec for spec in scenario.disturbances if isinstance(spec, OnSections) and spec.at is not None]
    found = [*closures.values(), *((name, ticks(spec.at or 0)) for spec in timed for name in spec.sections)]
    return [(scenario.whole(name), start) for name, start in found if scenario.whole(name) in passed]
