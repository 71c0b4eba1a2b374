"""Leave out the trips that were there to choose from, or were cancelled, and never ran."""

from collections.abc import Mapping
from dataclasses import replace

from ...dispatch.problem import Problem
from ...scenarios.scenario import Scenario
from .record import Record


def with_trips(scenario: Scenario, problem: Problem, starts: Mapping[int, int]) -> tuple[Scenario, Problem, list[int]]:
    """With only the trips that have these starts, and the old number of each train that is left.

    A trip that was chosen during the run has no timetable, so it is due when it would end alone.
    """
    kept = [number for number, train in enumerate(problem.trains) if train.fleet is None or number in starts]
    new = {old: number for number, old in enumerate(kept)}
    trains = []
    for old in kept:
        train = problem.trains[old]
        if train.fleet is not None and scenario.fleets[train.fleet].railing != "fixed":
            cost = train.costs[0]
            train = replace(train, costs=(cost._replace(threshold=cost.threshold + starts[old] - train.release),))
        trains.append(train)
    links = tuple(own._replace(feeder=new[own.feeder], train=new[own.train]) for own in problem.links)
    problem = replace(problem, trains=tuple(trains), links=links)
    planned = replace(problem, trains=problem.trains[: sum(old < len(scenario.problem.trains) for old in kept)])
    trips = {new[old]: trip for old, trip in scenario.trips.items() if old in new}
    return replace(scenario, problem=planned, trips=trips), problem, kept


def as_run(scenario: Scenario, record: Record) -> tuple[Scenario, Record]:
    if all(fleet.is_foreseen for fleet in record.problem.fleets):
        return scenario, record
    starts = {train: time for time, train, number in record.events if not number and train in record.consists}
    scenario, problem, kept = with_trips(scenario, record.problem, starts)
    new = {old: number for number, old in enumerate(kept)}

    def other(train: int | None) -> int | None:
        return None if train is None else new.get(train)

    return scenario, replace(
        record,
        problem=problem,
        events=[event._replace(train=new[event.train]) for event in record.events],
        consists={new[train]: consist for train, consist in record.consists.items() if train in new},
        late_clears={(new[key[0]], key[1], key[2]): time for key, time in record.late_clears.items()},
        drives={(new[train], number): drive for (train, number), drive in record.drives.items()},
        joules={new[train]: joules for train, joules in record.joules.items()},
        stalls=[(new[train], number) for train, number in record.stalls],
        delays=[row._replace(train=new[row.train], by=other(row.by)) for row in record.delays if row.train in new],
        conflicts=[row._replace(held=new[row.held], winner=other(row.winner)) for row in record.conflicts],
        incidents=[
            own._replace(train=other(own.train)) for own in record.incidents if own.train is None or own.train in new
        ],
    )
