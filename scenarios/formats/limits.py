"""How large the numbers of a benchmark problem may be, so that every time and cost is worked out exactly."""

from ...dispatch.problem import Problem, Train
from ..errors import InputError

LATEST_END = 10**11
"""Far below NEVER, and as seconds within the calendar of a report's charts."""
GREATEST_COST = 9 * 10**15
"""Floats hold every whole number up to this."""


def check_limits(problem: Problem, source: str) -> None:
    """Refuse a problem whose trains could end too late or cost too much if they ran one after another."""
    starts = (max(train.release, *(operation.earliest for operation in train.operations)) for train in problem.trains)
    end = max(starts, default=0) + sum(map(_longest, problem.trains)) + sum(link.lag for link in problem.links)
    if end > LATEST_END:
        raise InputError(
            f"{source}: its latest start and all its durations add up to {end:,}, and the limit is {LATEST_END:,}. "
            "Count time from a later origin, or in a larger unit, such as seconds for milliseconds."
        )
    cost = sum(cost.rate * max(0, end - cost.threshold) + cost.step for train in problem.trains for cost in train.costs)
    if cost > GREATEST_COST:
        raise InputError(
            f"{source}: its objective could reach {cost:.3g} if the trains ran one after another, and the limit is "
            f"{GREATEST_COST:.0e}. Divide all costs by one number, or count time in a larger unit."
        )


def _longest(train: Train) -> int:
    """Its slowest way, with the release times."""
    to_go = [0] * len(train.operations)
    for number, operation in reversed(list(enumerate(train.operations))):
        onward = max([0, *(to_go[successor] for successor in operation.successors)])
        to_go[number] = operation.duration + max([0, *(use.release for use in operation.uses)]) + onward
    return to_go[0]
