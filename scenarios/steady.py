"""A scenario's traffic kept up for as long as a study of its steady state needs."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from ..dispatch.problem import Train
from .building.timetable import shifted
from .errors import Mistakes
from .reading.salvage import copied
from .scenario import Scenario, checked_scenario, fingerprint
from .schema.chain import MOST_REPEATS
from .schema.disturbances import happens_once, labelled
from .schema.scenario import ScenarioSpec
from .schema.times import TICKS_PER_MINUTE, ticks

DAY = ticks(1440)


def cycles_alone(scenario: Scenario, fleet: int) -> list[int]:
    """The cycle of each trip of a period, on an empty railway."""
    trains = [
        scenario.problem.trains[n] for n, trip in scenario.trips.items() if trip.fleet == fleet and not trip.period
    ]
    cycle = {id(train.operations): train for train in trains}
    known = {route: train.alone(0)[-1] for route, train in cycle.items()}
    return [known[id(train.operations)] for train in trains]


def timetable_period(scenario: Scenario) -> int:
    """After how long the timetable is taken to repeat: its series' length if they have one, or else whole days."""
    specs = ScenarioSpec.model_validate(scenario.tree).trains
    lengths = [ticks((own.every or 0) * (own.count or 1)) for own in specs]
    if lengths and min(lengths) > 0.75 * max(lengths):
        return max(lengths)
    departures = [train.departure() for train in scenario.problem.trains if train.fleet is None] or [0]
    return DAY * (1 + (max(departures) - min(departures)) // DAY)


def left_out(scenario: Scenario) -> list[str]:
    """What happens only once, and so has no place in a steady state."""
    spec = ScenarioSpec.model_validate(scenario.tree)
    once = [f"the closure of {own.section}" for own in spec.closures if own.every is None]
    return once + [f"'{label}'" for label, own in labelled(scenario.disturbances) if happens_once(own)]


def kept_up(scenario: Scenario, until: int, unlimited: Collection[str] = (), traffic: float = 1) -> Scenario:
    """With the timetable at `traffic` times its frequency, and the `unlimited` fleets never short of a trip."""
    tree: dict[str, Any] = copied(scenario.tree)
    spec, minutes = ScenarioSpec.model_validate(tree), until / TICKS_PER_MINUTE
    for number, (entry, fleet) in enumerate(zip(tree.get("fleets") or (), spec.fleets, strict=True)):
        work = sum(cycles_alone(scenario, number))
        if fleet.name in unlimited and work:
            entry |= {"period": 1 / TICKS_PER_MINUTE, "periods": math.ceil(fleet.size * until / work)}
        else:
            entry["periods"] = math.ceil(minutes / fleet.period)
    closures = zip(tree.get("closures") or (), spec.closures, strict=True)
    tree["closures"] = [
        entry | {"count": min(MOST_REPEATS, math.ceil(minutes / own.every))} for entry, own in closures if own.every
    ]
    tree["breakdowns"] = []
    for entry in tree.get("trains") or ():
        entry |= {"on_line": False, "track": None}
    steady = _repeated(
        checked_scenario(tree, scenario.name, Mistakes(scenario.name)), timetable_period(scenario), until, traffic
    )
    checksum = fingerprint(f"{scenario.fingerprint}/{until}/{sorted(unlimited)}/{traffic}")
    # Each disturbance keeps its label, by which its draws go and by which it may be left out.
    once = {label for label, own in labelled(scenario.disturbances) if happens_once(own)}
    return replace(steady, fingerprint=checksum, disturbances=scenario.disturbances, without=scenario.without | once)


def _repeated(scenario: Scenario, period: int, until: int, traffic: float) -> Scenario:
    problem, series = scenario.problem, dict(scenario.series)
    timetabled = [train for train in problem.trains if train.fleet is None]
    trains, links = list(problem.trains), list(problem.links)
    for repeat in range(math.ceil(until * traffic / period) if timetabled else 0):
        first = len(trains) if repeat else 0
        for number, train in enumerate(timetabled):
            moved = _moved(train, round((train.release + repeat * period) / traffic) - train.release)
            if repeat:
                trains.append(replace(moved, name=f"{train.name}+{repeat}"))
                series[trains[-1].name] = series[train.name]
            else:
                trains[number] = moved
        links += [own._replace(feeder=own.feeder + first, train=own.train + first) for own in problem.links if repeat]
    return replace(scenario, problem=replace(problem, trains=tuple(trains), links=tuple(links)), series=series)


def _moved(train: Train, shift: int) -> Train:
    costs = tuple(cost._replace(threshold=cost.threshold + shift) for cost in train.costs)
    return replace(
        train, operations=shifted(train.operations, shift), release=train.release + shift, costs=costs, calls=()
    )
