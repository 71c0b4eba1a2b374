"""A plan, or the record of a run: which operation each train starts when, and what that costs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .problem import Objective, Problem


class Event(NamedTuple):
    """A train starts an operation, and so ends its previous one."""

    time: int
    train: int
    operation: int


@dataclass(frozen=True)
class Plan:
    """Events in the order they happen; within one instant, that order is what rules out swaps."""

    events: Sequence[Event]
    consists: Mapping[int, int] = field(default_factory=dict)
    """The consist of each trip, counted from 0 within its fleet."""

    def starts(self, trains: int) -> list[dict[int, int]]:
        """For each train, the start of every operation on its path, in order."""
        starts: list[dict[int, int]] = [{} for _ in range(trains)]
        for time, train, operation in self.events:
            starts[train][operation] = time
        return starts


def lateness(problem: Problem, train: int, starts: Mapping[int, int]) -> int:
    """A train's greatest lateness at any point where lateness has a price."""
    return max(
        (
            max(0, starts[cost.operation] - cost.threshold)
            for cost in problem.trains[train].costs
            if cost.operation in starts and (cost.rate or not cost.step)
        ),
        default=0,
    )


def evaluate(problem: Problem, plan: Plan, objective: Objective | None = None) -> float:
    """The value of a plan in the unit of the outputs. Trains that do not finish add nothing to times of arrival."""
    starts = plan.starts(len(problem.trains))
    finished = [
        (train_starts[0], train_starts[train.exit])
        for train, train_starts in zip(problem.trains, starts, strict=True)
        if train.exit in train_starts
    ]
    match objective or problem.objective:
        case "lateness":
            return problem.units(
                sum(
                    cost.rate * (train_starts[cost.operation] - cost.threshold) + cost.step
                    for train, train_starts in zip(problem.trains, starts, strict=True)
                    for cost in train.costs
                    if cost.operation in train_starts and train_starts[cost.operation] >= cost.threshold
                )
            )
        case "makespan":
            return problem.units(max((end for _, end in finished), default=0))
        case "max-lateness":
            return problem.units(
                max((lateness(problem, n, train_starts) for n, train_starts in enumerate(starts)), default=0)
            )
        case "late-trains":
            return sum(lateness(problem, n, train_starts) > 0 for n, train_starts in enumerate(starts))
        case "cycle-time":
            return problem.units(sum(end - start for start, end in finished) / max(1, len(finished)))
