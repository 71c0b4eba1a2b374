"""Lower bounds that hold for every plan, in the units of a timetable's value."""

from collections.abc import Iterator

import numpy as np

from ..problem import NEVER, Objective, Problem, Train, time_to_go, unavoidable


def lower_bound(problem: Problem, objective: Objective) -> float:
    """The best of each train alone and, for the makespan, of each track and each fleet alone."""
    alone = [train.alone() for train in problem.trains]
    if objective == "makespan" and problem.cautions:
        return max([0, *(starts[-1] for starts in alone)])
    if objective == "makespan":
        return max([0, *(starts[-1] for starts in alone), *_tracks_alone(problem, alone), *_fleets_alone(problem)])
    if objective == "cycle-time":
        return sum(time_to_go(train.operations)[0] for train in problem.trains)
    least = [_least_cost(train, starts, objective) for train, starts in zip(problem.trains, alone, strict=True)]
    if objective == "lateness":
        return sum(least)
    return max(least, default=0) if objective == "max-lateness" else sum(late > 0 for late in least)


def _least_cost(train: Train, starts: list[int], objective: Objective) -> float:
    """The cheapest path when every operation starts as early as it ever could."""
    soonest = [0.0] * len(starts)
    for cost in train.costs:
        late = starts[cost.operation] - cost.threshold
        if late >= 0 and objective == "lateness":
            soonest[cost.operation] += cost.rate * late + cost.step
        elif cost.rate or not cost.step:
            soonest[cost.operation] = max(soonest[cost.operation], late)
    for number in range(train.exit - 1, -1, -1):
        onward = min([soonest[successor] for successor in train.operations[number].successors])
        soonest[number] = soonest[number] + onward if objective == "lateness" else max(soonest[number], onward)
    return soonest[0]


def _tracks_alone(problem: Problem, alone: list[list[int]]) -> Iterator[int]:
    """Trains that cannot avoid a track use it one by one: the first must get there, and the last get home."""
    visits: dict[int, list[tuple[int, int, int]]] = {}
    for train, starts in zip(problem.trains, alone, strict=True):
        to_go = time_to_go(train.operations)
        last_use = {use.resource: n for n, operation in enumerate(train.operations) for use in operation.uses}
        for number, operation in unavoidable(train.operations):
            for use in operation.uses:
                # A train need not wait for its own release time, so only that of its last use counts.
                release = use.release if last_use[use.resource] == number else 0
                tail = to_go[number] - operation.duration - release
                visits.setdefault(use.resource, []).append((starts[number], operation.duration + release, tail))
    for section_visits in visits.values():
        heads, lengths, tails = np.array(sorted(section_visits, reverse=True)).T
        for least_tail in np.unique(np.quantile(tails, np.linspace(0, 1, 16), method="lower")):
            counted = tails >= least_tail
            yield int(np.where(counted, heads + np.cumsum(lengths * counted), -NEVER).max() + least_tail)


def _fleets_alone(problem: Problem) -> Iterator[int]:
    """The trips released from any moment on are shared among the consists (Liu 2008, equation 7-2)."""
    for number, fleet in enumerate(problem.fleets):
        work = 0
        for train in sorted((t for t in problem.trains if t.fleet == number), key=lambda train: -train.release):
            work += problem.graph(train).to_go[0]
            yield train.release - (-work // fleet.size)
