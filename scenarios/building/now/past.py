"""What the past still asks of the trains: headways that are not yet over, and connections from trains that are in."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ....dispatch.problem import NEVER, Operation, Resource, Train, Use
from ...schema.now import NowSpec
from ...schema.times import ticks
from ..railway import Railway
from ..timetable import leaving_from


class Clearing(NamedTuple):
    """A resource that is not free until then, and the train that has left it."""

    resource: int
    until: int
    train: str | None


def stated_clearing(railway: Railway, spec: NowSpec) -> Iterator[Clearing]:
    of_track: dict[tuple[str, int], list[int]] = {}
    for number, resource in enumerate(railway.signals.resources):
        of_track.setdefault(resource[:2], []).extend([] if resource.unlimited else [number])
    for place, row in enumerate(spec.clearing or ()):
        path = ("now", "clearing", place)
        if railway.knows_section(row.section, (*path, "section")):
            parts = of_track.get((row.section, row.track), [])
            if not (parts := parts if row.part is None else parts[row.part - 1 : row.part]):
                railway.mistakes.add(path, f"'{row.section}' has no such track or part. Correct 'track' or 'part'.")
            yield from (Clearing(resource, ticks(spec.time) + ticks(row.free_in), row.train) for resource in parts)


def left_behind(train: Train, starts: Sequence[int], arrived: int, now: int) -> Iterator[Clearing]:
    """By a train that has finished, if it ran as it would alone but for being so late at the end."""
    way, late = [0], arrived - starts[-1]
    while successors := train.operations[way[-1]].successors:
        way.append(successors[0])
    for number, following in pairwise(way):
        for use in train.operations[number].uses_before(train.operations[following]):
            if (until := starts[following] + late + use.release) > now:
                yield Clearing(use.resource, until, train.name)


def holding(train: Train, clearing: Sequence[Clearing], now: int, taken: dict[int, str]) -> Train:
    """A train on the line also has the tracks that it is leaving, and those that it has reserved ahead.

    They are added to those `taken`.
    """
    entry, *others = train.operations
    onward = [train.operations[number] for number in entry.successors]
    if entry.latest or (starts := onward[0].earliest) > now:
        return train
    more = {use.resource: use for use in onward[0].uses if len(onward) == 1 and use.resource in onward[0].reserved}
    more = more if taken.keys().isdisjoint(more) else {}
    for resource, until, _ in sorted(clearing, key=lambda found: found[:2]):
        if until > now and resource not in taken:
            more[resource] = Use(resource, until - starts)
    taken.update(dict.fromkeys(more, train.name))
    return replace(train, operations=(entry._replace(uses=(*entry.uses, *more.values())), *others)) if more else train


def from_rest(train: Train) -> Train:
    """A train that has been waiting where it is pays its stop penalty, however soon it goes on."""
    operations = list(train.operations)
    for number in {later for here in operations[0].successors for later in operations[here].successors}:
        operations[number] = _with_restart(operations[number])
    return replace(train, operations=tuple(operations))


def driving_from(train: Train, time: int, now: int) -> Train:
    """Its first block begins then, and it is given no other before `now`."""
    train = leaving_from(train, time)
    operations = list(train.operations)
    for number in {later for here in operations[0].successors for later in operations[here].successors}:
        operations[number] = operations[number]._replace(earliest=max(now, operations[number].earliest))
    return replace(train, operations=tuple(operations))


def _with_restart(operation: Operation) -> Operation:
    if operation.motion is not None:
        return operation
    clears_in = operation.clears_in and operation.clears_in + operation.restart
    return operation._replace(duration=operation.duration + operation.restart, clears_in=clears_in, restart=0)


def kept_off(
    train: Train, clearing: Sequence[Clearing], resources: Sequence[Resource], start: int, is_certain: bool = True
) -> Train:
    """With no operation on those resources before they are free, if the train could be there so soon."""
    free_at = {resource: until for resource, until, by in clearing if until > start and by != train.name}
    if not free_at:
        return train
    own = {use.resource for use in train.operations[0].uses}

    def free_for(operation: Operation) -> int:
        used = (use.resource for use in operation.uses if use.resource in free_at and use.resource not in own)
        return max((free_at[n] - (0 if n in operation.locks else resources[n].rebate) for n in used), default=0)

    return not_before(train, [free_for(operation) for operation in train.operations], start, is_certain)


def not_before(train: Train, times: Sequence[int], start: int, is_certain: bool = True) -> Train:
    """With no operation before its time. If it `is_certain` to wait for that, it starts again from rest."""
    operations, starts, is_changed = list(train.operations), [start, *[NEVER] * train.exit], False
    wanted = list(times)
    for number in range(train.exit - 1, 0, -1):
        if operations[number].no_wait and (later := min(wanted[onward] for onward in operations[number].successors)):
            wanted[number] = max(wanted[number], later - operations[number].duration)
    for number, operation in enumerate(operations):
        starts[number] = max(starts[number], operation.earliest)
        if number and starts[number] < wanted[number]:
            starts[number], is_changed = wanted[number], True
            operation = operations[number] = operation._replace(earliest=wanted[number])
            operation = operations[number] = _with_restart(operation) if is_certain else operation
        for successor in operation.successors:
            starts[successor] = min(starts[successor], starts[number] + operation.duration)
    return replace(train, operations=tuple(operations)) if is_changed else train
