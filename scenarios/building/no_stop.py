"""Places where a train must not stand. It takes the track up to the next place where it may, all in one move.

So an operation there exists once for each way on, and holds that way's tracks too. The guard, the planner and the
checker then need no rule of their own.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import accumulate

from ...dispatch.problem import Operation, Use
from .operations import Graph
from .visits import MOST_OPERATIONS, TooManyChoicesError


def with_reservations(graph: Graph, stranding: Collection[int] = ()) -> Graph:
    """The operations are those marked `no_stop`, and those after which a stopped train could not get going."""
    old = graph.operations
    barred = {number for number, operation in enumerate(old) if operation.no_stop or number in stranding} - {
        0,
        len(old) - 1,
    }
    if not barred:
        return graph
    counts = [1] * len(old)
    for number in sorted(barred, reverse=True):
        counts[number] = sum(counts[onward] for onward in old[number].successors)
    firsts = list(accumulate(counts, initial=0))
    if firsts[-1] > MOST_OPERATIONS:
        raise TooManyChoicesError
    new: list[Operation] = [old[-1]] * firsts[-1]
    for number in range(len(old) - 1, -1, -1):
        ways = [way for onward in old[number].successors for way in range(firsts[onward], firsts[onward + 1])]
        if number in barred:
            new[firsts[number] : firsts[number + 1]] = [_reserving(old[number], way, new) for way in ways]
        else:
            new[firsts[number]] = old[number]._replace(successors=tuple(ways))
    return Graph(tuple(new), tuple(range(firsts[end.start], firsts[end.stop]) for end in graph.ends))


def _reserving(operation: Operation, way: int, operations: Sequence[Operation]) -> Operation:
    onward, held = operations[way], {use.resource for use in operation.uses}
    reserved = tuple(use.resource for use in onward.uses if use.resource not in held)
    # Inside a section with blocks, only the first looks for closures.
    beyond = (
        next((operation for operation in _way_from(way, operations) if operation.enters), None)
        if operation.enters
        else None
    )
    return operation._replace(
        successors=(way,),
        uses=(*operation.uses, *map(Use, reserved)),
        locks=(*operation.locks, *(lock for lock in onward.locks if lock not in held)),
        enters=(
            *operation.enters,
            *(resource for resource in (beyond.enters if beyond else ()) if resource in reserved),
        ),
        reserved=reserved,
        lead=max(1, operation.duration + onward.lead),
        forks=False,
        # What is worked out from an operation's motion is kept with it.
        motion=operation.motion and replace(operation.motion),
    )


def _way_from(number: int, operations: Sequence[Operation]) -> list[Operation]:
    """Up to the first operation in which the train may stand."""
    way = [operations[number]]
    while way[-1].lead:
        way.append(operations[way[-1].successors[0]])
    return way
