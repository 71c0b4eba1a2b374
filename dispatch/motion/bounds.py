"""The least times that physics allows a train, given when it was given each block. The checker goes by them.

They are exact until the train is halted or meets a temporary limit. The moves do not show how fast it is after that, so
until it next stands they are the least from any speed.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..problem import Operation
from .passage import Run

_SPEEDS_TRIED = 25


class Bounds:
    def __init__(self, path: Sequence[tuple[Operation, int, int]], halts: Sequence[tuple[int, int]]) -> None:
        """`path` has each operation with its start and end."""
        self._path = path
        self._runs: list[list[Run]] = []
        speed: float | None = 0.0
        slowed_for = 0.0
        for operation, start, end in path:
            if operation.motion is None:
                self._runs.append([])
                speed = 0.0
                continue
            passage = operation.motion.passage
            # Only a train that is under way at `now` has any speed as it begins.
            speed = operation.motion.speed if len(self._runs) == 1 else speed
            speeds = np.linspace(0, passage.fastest_entry, _SPEEDS_TRIED).tolist() if speed is None else [speed]
            self._runs.append(runs := [passage.run(speed) for speed in speeds])
            if any(begin <= end and start <= finish for begin, finish in halts):
                slowed_for = passage.length + passage.traction.length - passage.cells.edges[0]
            slack = _slack(operation)
            after = {run.speed_at(run.asks + max(0, end - start - max(0, run.asks + slack))) for run in runs}
            is_known = passage.stops or (slowed_for <= 0 and (speed is not None or after == {0}))
            speed, slowed_for = max(after) if is_known else None, slowed_for - passage.length

    def work(self, place: int) -> int:
        """How long the train needs for the operation at this place of its path."""
        operation = self._path[place][0]
        assert operation.motion is not None
        return max(0, _least([run.asks for run in self._runs[place]]) + operation.duration - operation.motion.running)

    def tail(self, place: int, metres: float) -> int:
        """How long after it starts that operation its head can be so far into the block."""
        began, least = self._path[place][1], None
        for (operation, start, _), runs in zip(self._path[place:], self._runs[place:], strict=True):
            if operation.motion is None or (least is not None and start >= began + least):
                break
            sooner = min(0, _slack(operation))
            ticks = start - began + max(0, _least([run.reaches(metres) for run in runs]) + sooner)
            least, metres = ticks if least is None else min(least, ticks), metres - operation.motion.passage.length
        return least or 0


def _slack(operation: Operation) -> int:
    """What a disturbance has added to the running time."""
    motion = operation.motion
    return operation.duration - operation.dwell - motion.running - motion.turning if motion else 0


def _least(times: Sequence[int]) -> int:
    """A speed between two that were tried may do a little better than either."""
    return (
        min(times, default=0) if len(times) < 2 else min(min(pair) - abs(pair[0] - pair[1]) for pair in pairwise(times))
    )
