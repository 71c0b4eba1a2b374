"""A run as the charts see it: each train's stays, with the time that it spent running and waiting in each."""

from itertools import groupby, pairwise
from statistics import median

from ....dispatch.problem import Problem
from ....sim.record.record import Delay, Record
from ...results.journeys import journey, paths
from ...results.stays import Stay, delays_by_stay, stay_of

MOST_STAYS = 5000
MOST_STAYS_WITHOUT_GEOGRAPHY = 50_000
"""A plotly figure with more would be slow, so longer runs are drawn up to the time when they reach this many."""


class Stays:
    def __init__(self, record: Record, most: int | None = None) -> None:
        problem, events = record.problem, record.events
        placed = [time for time, train, step in events if problem.trains[train].operations[step].places]
        self.first, self.end = min(placed, default=0), max((event.time for event in events), default=0)
        if record.stuck:
            self.end = max([self.end, *(row.start + row.duration for row in record.delays)])
        mapped = any(operation.head for train in problem.trains[:1] for operation in train.operations)
        most = most or (MOST_STAYS if mapped else MOST_STAYS_WITHOUT_GEOGRAPHY)
        self.last = placed[most] if len(placed) > most else self.end
        rows = delays_by_stay(record)
        self.by_block: list[list[Stay]] = []
        for number, starts in enumerate(record.plan.starts(len(problem.trains))):
            train = problem.trains[number]
            # A train that is stuck stays where it is until the end.
            steps = [*starts.items(), *([] if train.exit in starts else [(train.exit, self.end)])]
            by_step = {
                step: stay_of(train.operations[step], start, end, rows.get((number, step), []))
                for (step, start), (_, end) in pairwise(steps)
                if start <= self.last
            }
            driven = paths(journey(record, number, starts, self.end)) if by_step and train.has_motion else {}
            self.by_block.append([stay._replace(path=driven.get(step, stay.path)) for step, stay in by_step.items()])
        self.by_train = (
            [_by_section(problem, train_stays) for train_stays in self.by_block] if mapped else self.by_block
        )
        journeys = [
            train_stays[-1].end - placed[0].start
            for train_stays in self.by_train
            if (placed := [s for s in train_stays if s.operation.places])
        ]
        self.window = round(4 * median(journeys or [1])) if not problem.fleets else round(1.6 * median(journeys or [1]))

    @property
    def is_cut(self) -> bool:
        return self.last < self.end


def _by_section(problem: Problem, stays: list[Stay]) -> list[Stay]:
    """The blocks of a section as one stay, with the operation of the last."""
    joined = []
    for _, group in groupby(stays, key=lambda stay: problem.section_of(stay.operation)):
        blocks = list(group)
        moving = [stay for stay in blocks if stay.operation.latest] or blocks
        path = [(blocks[0].start, 0.0)] * (blocks[0].operation.motion is None) + [
            (time, (n + share) / len(moving)) for n, stay in enumerate(moving) for time, share in stay.path
        ]
        waits = [row for stay in blocks for row in stay.waits]
        joined.append(
            blocks[0] if len(blocks) == 1 else blocks[-1]._replace(start=blocks[0].start, path=path, waits=waits)
        )
    return joined


def wait_in_words(record: Record, row: Delay, unit: str) -> str:
    """Plain text: who waited, how long, for whom and why."""
    trains = record.problem.trains
    whom = "" if row.by is None else f" for {trains[row.by].name}"
    root = f"; incident {row.incident}" if row.incident else ""
    return f"{trains[row.train].name} waits {record.problem.units(row.duration):,.1f} {unit}{whom}: {row.cause}{root}"
