"""A replication's disturbances written into its problem: what a run must have obeyed, and what hindsight would know."""

from dataclasses import replace
from itertools import pairwise, takewhile
from typing import NamedTuple

from ...dispatch.checker import Halt
from ...dispatch.motion.passage import Motion
from ...dispatch.plan import Plan
from ...dispatch.problem import NEVER, Closure, Operation, Problem, Train
from ...dispatch.when import When
from ..schema.disturbances import SpeedLimit
from .draws import Draws, LongerTimes
from .incidents import Incident, Outage


class Realised(NamedTuple):
    problem: Problem
    halts: list[Halt]
    calm_until: int


def realise(draws: Draws, horizon: int, plan: Plan | None = None) -> Realised:
    """Longer operations, later departures, and failures up to `horizon` as closures.

    Speed limits, and failures that stop a train or come with train-km, depend on where each train is when. They need
    the `plan`.
    """
    problem = draws.problem
    all_starts = plan.starts(len(problem.trains)) if plan else [{} for _ in problem.trains]
    outages = [(outage, _until(draws, outage, horizon)) for outage in draws.outages]
    for train, starts in zip(problem.trains, all_starts, strict=True):
        for incident, operation, outage in draws.failures_set_off(train) if starts else ():
            if operation in starts and draws.can_begin(incident.name, starts[operation] + 1):
                outages[outage][1].append(incident._replace(start=starts[operation] + 1))
    failures = [entry for entry in outages if not isinstance(entry[0].source.spec, SpeedLimit)]
    limits = _by_resource(outages[len(failures) :])
    stopping = _by_resource([entry for entry in failures if entry[0].stops_trains])
    closures = [
        Closure(resource, when, outage.source.label)
        for outage, incidents in failures
        if (when := When.of((incident.start, incident.start + incident.duration) for incident in incidents)).parts
        for resource in outage.resources
    ]
    first = [closure.when.next_on(0) for closure in closures]
    trains, halts = [], []
    for number, (train, starts) in enumerate(zip(problem.trains, all_starts, strict=True)):
        struck = draws.timed_breakdowns(train)
        for (n, start), (_, end) in pairwise(starts.items()):
            hits = (incident for resource in train.operations[n].places for _, incident in stopping.get(resource, ()))
            struck += [incident for incident in hits if start < incident.start <= end]
        struck = [incident for incident in struck if incident.start <= starts.get(train.exit, NEVER)]
        halts += [Halt(number, incident.start, incident.start + incident.duration) for incident in struck]
        operations, slowed_at = _lengthened(draws, train, starts, limits, struck)
        halts += [Halt(number, time, time) for time in slowed_at]
        first += [time for n, time in starts.items() if operations[n] != train.operations[n]]
        if departures := draws.late_departures(train):
            entry = operations[0]
            begins = starts.get(0, max(train.release, entry.earliest))
            ready = max(begins + entry.duration, min((operations[n].earliest for n in entry.successors), default=0))
            late = 0
            for incident in departures:
                late += incident.duration if draws.can_begin(incident.name, ready + late) else 0
            if late and plan:
                # A halt alone would let the train take its first track on time and stand there.
                halts.append(Halt(number, ready, ready + late))
                for n in entry.successors:
                    operations[n] = operations[n]._replace(earliest=max(operations[n].earliest, ready + late))
            elif late:
                operations[0] = entry._replace(duration=ready - begins + late)
        trains.append(train if tuple(operations) == train.operations else replace(train, operations=tuple(operations)))
    first += [halt.start for halt in halts]
    realised = replace(problem, trains=tuple(trains), closures=(*problem.closures, *closures))
    return Realised(realised, halts, min(first, default=NEVER))


_Affecting = dict[int, list[tuple[Outage, Incident]]]


def _until(draws: Draws, outage: Outage, horizon: int) -> list[Incident]:
    return list(takewhile(lambda incident: incident.start <= horizon, draws.incidents(outage.source)))


def _by_resource(outages: list[tuple[Outage, list[Incident]]]) -> _Affecting:
    found: _Affecting = {}
    for outage, incidents in outages:
        for resource in outage.resources:
            found.setdefault(resource, []).extend((outage, incident) for incident in incidents)
    return found


def _lengthened(
    draws: Draws, train: Train, starts: dict[int, int], limits: _Affecting, halts: list[Incident]
) -> tuple[list[Operation], list[int]]:
    """With a time in each operation after which the moves do not show how fast a train that moves by physics is."""
    operations, slowed_at = list(train.operations), []
    breakdowns, longer = draws.running_breakdowns(train), draws.longer_times(train)
    ends = dict(zip(starts, list(starts.values())[1:], strict=False))
    for number, end in ends.items():
        start = starts[number]
        # Two repairs at once overlap by an amount that the moves do not show, so only the other one is counted.
        if any(start <= halt.start <= end for halt in halts):
            breakdowns.pop(number, None)
    if draws.whens:
        _keep_to_whens(draws, starts or dict(enumerate(train.alone())), ends, breakdowns, longer)
    for number in (starts or range(len(operations))) if longer or limits or breakdowns else ():
        operation = operations[number]
        slack = sum(int(times.ticks[number]) for times in longer if times.kind == "running_time")
        standing = sum(int(times.ticks[number]) for times in longer) - slack
        standing += sum(incident.duration for incident in breakdowns.get(number, ()))
        in_force = [
            (outage, incident.start + incident.duration)
            for resource in (operation.places if starts else ())
            for outage, incident in limits.get(resource, ())
            if incident.start <= starts[number] < incident.start + incident.duration
        ]
        if operation.motion is None:
            slowed = (outage.added(operation, slack, lifted - starts[number]) for outage, lifted in in_force)
            if change := max([0, *slowed]) + slack + standing:
                operations[number] = operation._replace(duration=operation.duration + change)
            continue
        end = ends.get(number, NEVER)
        if number in starts and (in_force or number in breakdowns):
            slowed_at.append(min(starts[number] + 1, end))
        operations[number] = operation._replace(
            duration=operation.duration + slack + standing,
            dwell=operation.dwell + standing,
            motion=_limited(operation, [outage for outage, lifted in in_force if lifted >= end + abs(slack)]),
        )
    return operations, slowed_at


def _keep_to_whens(
    draws: Draws,
    starts: dict[int, int],
    ends: dict[int, int],
    breakdowns: dict[int, list[Incident]],
    longer: list[LongerTimes],
) -> None:
    """The moves do not show when in an operation a breakdown came, so it counts only if it could have at any time."""
    for number, start in starts.items():
        for times in longer:
            times.ticks[number] *= times.ticks[number] != 0 and draws.can_begin(times.name, start)
        for incident in list(breakdowns.get(number, ())):
            if (place := draws.when_number(incident.name)) >= 0:
                begins, over = draws.whens[place].spell_from(start)
                if begins > start or over <= ends.get(number, start):
                    breakdowns[number].remove(incident)


def _limited(operation: Operation, throughout: list[Outage]) -> Motion:
    motion = operation.motion
    assert motion is not None
    passage = motion.passage
    for outage in throughout if passage.length else ():
        speed = motion.slowed_to(outage.factor, outage.least_run)
        passage = passage.limited(*outage.metres(operation, passage.length), speed)
    return motion if passage is motion.passage else replace(motion, passage=passage)
