"""The room in which bookings are worked out. None of it means anything between two questions. Times are instants."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...dispatch.compiled import Table
from ...dispatch.motion.caution import at_worst
from ...dispatch.problem import Operation, Problem, RouteGraph
from ...dispatch.rows import Bool, Float, Int32, Int64, Row, Rows
from ...dispatch.tables import Tables, part, python_object, rows, rows_of, scalar, values
from ..state import RunState

STAYS_AT_FIRST = 3
"""A track may be under a tail, under a train, and locked."""


class AllowanceRow(Row):
    """The ticks that a booking allows for an operation. By physics, a train that may wait is taken at its slowest."""

    duration = Int64()
    restart = Int64()
    longest = Int64()
    unbroken = Int64()  # the least time after it until the train may wait


class StayRow(Row):
    """On a track. One that lasts FOREVER belongs to a train with no booked move out of it."""

    start = Int64()
    end = Int64()
    train = Int32()
    earlier = Int32()  # the stay that was added to the track before it
    ended_by = Int32()  # the step


class RivalStayRow(Row):
    start = Int64()
    end = Int64()
    release = Int64()  # ours, in ticks
    train = Int64()


class StepRow(Row):
    """A train starts the layout's `row`, and has `done` its work there. By physics, it comes at this `speed`."""

    start = Int64()
    done = Int64()
    speed = Float()  # negative if it is not followed
    row = Int32()
    train = Int32()
    before = Int32()  # its step before; in a search, the one that this goes on from
    # These are for a search.
    soonest_rest = Int64()
    key = Int64()
    settled_before = Int32()
    in_the_way = Int32()  # the last of a list in `passed`
    in_the_way_count = Int32()


class ListRow(Row):
    """A linked list, which is empty unless it has the present `mark`."""

    mark = Int64()
    newest = Int64()


class MoverRow(Row):
    """A train. Its fields hold only while it has the timeline's `mark`."""

    mark = Int64()
    step = Int32()  # its last
    run_began = Int32()  # the planned move with which it last left a place where it may wait
    is_stalled = Bool()  # it should have moved by now, or waits for one that should, so its times move with the clock


class PassedRow(Row):
    train = Int32()
    before = Int32()


class PlannedRow(Row):
    time = Int64()
    train = Int32()
    row = Int32()
    put_off_to = Int64()


class Search(Tables):
    """For one train's paths."""

    train: int = scalar()
    first: int = scalar()
    """The row that it starts now, or NONE."""
    is_pushing: int = scalar()
    """It may pass through trains that have no booked way out, the fewer the better. They must then be moved."""
    notes_obstacles: int = scalar()
    mark: int = scalar()
    steps: Rows[StepRow] = rows_of(StepRow)
    step_count: int = scalar()
    heap: Table = values()
    heap_count: int = scalar()
    settled: Rows[ListRow] = rows_of(ListRow)
    """By operation."""
    passed: Rows[PassedRow] = rows_of(PassedRow)
    passed_count: int = scalar()


class Timeline(Tables):
    """The present state of the run, and then the `steps` that have been added."""

    run: RunState = part(RunState)
    host: Any = python_object()
    allowances: Rows[AllowanceRow] = rows_of(AllowanceRow)
    releases: Table = values()
    """In ticks, for the layout's operations and uses."""

    mark: int = scalar()
    now: int = scalar()
    present: Rows[StepRow] = rows_of(StepRow)
    """One row, for where a train without steps is."""
    steps: Rows[StepRow] = rows_of(StepRow)
    step_count: int = scalar()
    stays: Rows[StayRow] = rows_of(StayRow)
    """The first rows are kept for the present stays of each track."""
    stay_count: int = scalar()
    tracks: Rows[ListRow] = rows_of(ListRow)
    movers: Rows[MoverRow] = rows_of(MoverRow)
    links: Rows[ListRow] = rows_of(ListRow)
    """The step that makes each connection."""
    rivals: Rows[RivalStayRow] = rows_of(RivalStayRow)

    own_search: Search = part(Search)
    others_search: Search = part(Search)
    planned: Rows[PlannedRow] = rows_of(PlannedRow)
    ends: Table = rows(train=np.int32, op=np.int32)
    """As the guard reads them."""
    stuck: Table = values()
    soonest: Table = values()
    latest: Table = values()

    # What a refusal found.
    shift: int = scalar()
    """The least wait that would have got past an obstacle."""
    obstacles: Table = values()
    obstacle_count: int = scalar()
    in_the_way: Table = values()
    in_the_way_count: int = scalar()


def allowances_of(problem: Problem, graphs: tuple[RouteGraph, ...]) -> Timeline:
    """Tables with only the `allowances` and `releases`, which all runs share."""
    known = problem.memo["allowances"]
    if graphs not in known:
        known[graphs] = tables = Timeline()
        tables.fill("allowances", [row for graph in graphs for row in _allowances(graph.operations)])
        allowed = (_allowed(graph.operations, number) for graph in graphs for number in range(len(graph.operations)))
        tables.fill("releases", [use.release for operation in allowed for use in operation.uses])
    return known[graphs]


def _allowed(operations: Sequence[Operation], number: int) -> Operation:
    return operations[number] if operations[number].no_wait else at_worst(operations, number)


def _allowances(operations: Sequence[Operation]) -> Iterator[tuple[int, int, int, int]]:
    unbroken = [0] * len(operations)
    for number, operation in reversed(list(enumerate(operations))):
        if operation.no_wait:
            unbroken[number] = min(operations[onward].duration + unbroken[onward] for onward in operation.successors)
    yield 0, 0, 0, 0
    for number, rest in enumerate(unbroken):
        operation = _allowed(operations, number)
        yield operation.duration, operation.restart, at_worst(operations, number).duration, rest
