"""A timetable with other offsets between its series, for judging what does not hang on its exact minutes."""

import math
from dataclasses import replace

from ..dispatch.problem import Train, shifted
from .long_run.timetable import services
from .scenario import Scenario
from .schema.times import ticks

_PRIMES = (5, 2, 3, 7, 11, 13, 17, 19, 23, 29, 31, 37)


def movable_series(scenario: Scenario) -> dict[str, int]:
    """With their intervals in ticks. The first series stays, and so does any with a connection."""
    series = [train for train in scenario.timetable if train.every and (train.count or 1) > 1]
    trains = scenario.problem.trains
    joined = {scenario.series[trains[n].name] for link in scenario.problem.links for n in (link.feeder, link.train)}
    return {train.name: ticks(train.every or 0) for train in series[1:] if train.name not in joined}


def with_offsets(scenario: Scenario, number: int, written: Scenario | None = None) -> Scenario:
    """Each series leaves later by up to its interval. Any run of numbers covers the offsets evenly.

    The scenario of a long run goes by the series as they are `written`.
    """
    later = {
        name: round(every * ((number + 1) * _step(place) % 1))
        for place, (name, every) in enumerate(movable_series(written or scenario).items())
    }
    if written is not None:
        later = {service.name: later.get(service.written.name, 0) for service in services(written)}
    trains = [_later(train, later.get(scenario.series.get(train.name, ""), 0)) for train in scenario.problem.trains]
    problem = scenario.problem.with_trains(trains)
    if scenario.chooses_trips:
        problem = replace(problem)
    other = replace(scenario, problem=problem)
    vars(other)["memo"] = {} if scenario.chooses_trips else scenario.memo
    return other


def _step(place: int) -> float:
    rounds, place = divmod(place, len(_PRIMES))
    return (1 + math.sqrt(_PRIMES[place])) / 2 * math.pi**rounds


def _later(train: Train, shift: int) -> Train:
    if not shift:
        return train
    costs = tuple(cost._replace(threshold=cost.threshold + shift) for cost in train.costs)
    calls = tuple(call.later(shift) for call in train.calls)
    return replace(
        train, operations=shifted(train.operations, shift), release=train.release + shift, costs=costs, calls=calls
    )
