"""The longest that an operation may take by physics, for whoever promises a no-wait train a clear run behind it."""

from collections.abc import Sequence
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from ..problem import Operation, Use
from .passage import Motion, Run

_SPEEDS_TRIED = 9
_known: WeakKeyDictionary[Motion, tuple[int, tuple[Use, ...]]] = WeakKeyDictionary()


def at_worst(operations: Sequence[Operation], number: int) -> Operation:
    """With its duration and its tails at their longest, from whatever speed the train comes."""
    operation = operations[number]
    if (motion := operation.motion) is None:
        return operation
    if motion not in _known:
        onward = [
            (successor, _runs(successor.motion))
            for successor in map(operations.__getitem__, operation.successors)
            if successor.motion
        ]

        def slowest(use: Use) -> Use:
            leaving = (
                runs for successor, runs in onward if all(use.resource != kept.resource for kept in successor.uses)
            )
            metres = motion.tails.get(use.resource)
            tails = [_most([run.reaches(metres) for run in runs]) for runs in leaving] if metres is not None else []
            return Use(use.resource, use.release - use.tail + (tail := max([use.tail, *tails])), tail)

        longer = _most([run.asks for run in _runs(motion)]) - motion.running
        _known[motion] = max(0, longer), tuple(map(slowest, operation.uses))
    longer, uses = _known[motion]
    return operation._replace(duration=operation.duration + longer, restart=0, uses=uses)


def _runs(motion: Motion) -> list[Run]:
    return [motion.passage.run(speed) for speed in np.linspace(0, motion.speed, _SPEEDS_TRIED).tolist()]


def _most(times: Sequence[int]) -> int:
    """A speed between two that were tried may do a little worse than either."""
    peaks = (b + abs(a + c - 2 * b) for (a, b), (_, c) in pairwise(pairwise(times)))
    return max(*times, *peaks)
