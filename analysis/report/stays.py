"""A run as the charts see it: each train's stays, with the time that it spent running and waiting in each."""

from itertools import pairwise
from statistics import median
from typing import NamedTuple

from ...dispatch.problem import Operation
from ...sim.record.record import Delay, Record

MOST_STAYS = 5000
MOST_STAYS_WITHOUT_GEOGRAPHY = 50_000
"""A page with more would be slow to open, so longer runs are drawn up to the time when they reach this many."""

_SLOWER = ("restart", "running time", "speed limit")


class Stay(NamedTuple):
    operation: Operation
    start: int
    end: int
    path: list[tuple[int, float]]
    """Times, and how much of the section the train has run by then."""
    done: int
    """When it had done its running and its stop."""
    waits: list[Delay]


class Stays:
    def __init__(self, record: Record) -> None:
        problem, events = record.problem, record.events
        placed = [time for time, train, step in events if problem.trains[train].operations[step].places]
        self.first, self.end = min(placed, default=0), max((event.time for event in events), default=0)
        mapped = any(operation.head for train in problem.trains[:1] for operation in train.operations)
        most = MOST_STAYS if mapped else MOST_STAYS_WITHOUT_GEOGRAPHY
        self.last = placed[most] if len(placed) > most else self.end
        rows: dict[tuple[int, int], list[Delay]] = {}
        for row in record.delays:
            rows.setdefault((row.train, row.operation), []).append(row)
        self.by_train: list[list[Stay]] = []
        for number, starts in enumerate(record.plan.starts(len(problem.trains))):
            train = problem.trains[number]
            # A train that is stuck stays where it is until the end.
            steps = [*starts.items(), *([] if train.exit in starts else [(train.exit, self.end)])]
            self.by_train.append(
                [
                    _stay(train.operations[step], start, end, rows.get((number, step), []))
                    for (step, start), (_, end) in pairwise(steps)
                    if start <= self.last
                ]
            )
        journeys = [
            own[-1].end - placed[0].start for own in self.by_train if (placed := [s for s in own if s.operation.places])
        ]
        self.window = round(4 * median(journeys or [1])) if not problem.fleets else round(1.6 * median(journeys or [1]))

    @property
    def is_cut(self) -> bool:
        return self.last < self.end


def _stay(operation: Operation, start: int, end: int, rows: list[Delay]) -> Stay:
    running = operation.duration - operation.dwell + sum(row.duration for row in rows if row.cause in _SLOWER)
    working = operation.dwell + sum(
        row.duration for row in rows if row.cause.endswith(" time") and row.cause not in _SLOWER
    )
    waits = [
        row
        for row in rows
        if row.duration > 0 and row.cause not in _SLOWER and not row.cause.endswith((" time", "route"))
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
    return Stay(operation, start, end, [*path, (arrived, 1.0), (end, 1.0)], min(end, done), waits)


def wait_in_words(record: Record, row: Delay, unit: str) -> str:
    """Plain text: who waited, how long, for whom and why."""
    trains = record.problem.trains
    whom = "" if row.by is None else f" for {trains[row.by].name}"
    root = f"; incident {row.incident}" if row.incident else ""
    return f"{trains[row.train].name} waits {record.problem.units(row.duration):,.1f} {unit}{whom}: {row.cause}{root}"
