"""One operation of one train, split into running, working and waiting."""

from typing import NamedTuple

from ...dispatch.problem import Operation
from ...sim.record.record import Delay, Record

_SLOWER = ("restart", "running time", "speed limit")


class Stay(NamedTuple):
    operation: Operation
    start: int
    end: int
    path: list[tuple[int, float]]
    """Times, and how much of the section the train has run by then."""
    arrived: int
    done: int
    """When it had done its running; and its stop too."""
    waits: list[Delay]


def delays_by_stay(record: Record) -> dict[tuple[int, int], list[Delay]]:
    rows: dict[tuple[int, int], list[Delay]] = {}
    for row in record.delays:
        rows.setdefault((row.train, row.operation), []).append(row)
    return rows


def stay_of(operation: Operation, start: int, end: int, rows: list[Delay]) -> Stay:
    running = operation.duration - operation.dwell + sum(row.duration for row in rows if row.cause in _SLOWER)
    working = operation.dwell + sum(
        row.duration for row in rows if row.cause.endswith(" time") and row.cause not in _SLOWER
    )
    waits = [
        row
        for row in rows
        if row.duration > 0 and row.cause not in _SLOWER and not row.cause.endswith((" time", " route", " track"))
    ]
    path, now, run = [(start, 0.0)], start, 0
    for row in sorted(waits, key=lambda row: row.start):
        if row.start < now + running - run:
            run, now = run + row.start - now, row.start + row.duration
            path += [(row.start, run / running), (now, run / running)]
    arrived = min(end, now + running - run)
    done = arrived + working
    for row in waits:
        done += row.duration if arrived <= row.start < done else 0
    return Stay(operation, start, end, [*path, (arrived, 1.0), (end, 1.0)], arrived, min(end, done), waits)
