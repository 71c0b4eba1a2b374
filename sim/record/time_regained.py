"""Under physics, a train that was slowed in one block may need less than planned for the next.

It has less speed to brake from, for example. That time comes off what the slowing had cost it.
"""

import numpy as np

from ...dispatch.compiled import Table
from ..codes import (
    CLOSURE,
    CONNECTION,
    FAILURE,
    FOLLOWING,
    HOLD,
    MEET,
    NONE,
    RESTART,
    RUNNING_TIME,
    SLOWER_TRACK,
    SPEED_LIMIT,
    TERMINAL_QUEUE,
)

_SLOWINGS = (RESTART, SPEED_LIMIT, SLOWER_TRACK)
_WAITS = (MEET, FOLLOWING, TERMINAL_QUEUE, HOLD, FAILURE, CLOSURE, CONNECTION)
_ROWS_SEARCHED = 40
"""Of the train's own. No slowing further back can still bear on its speed."""


def net_of_time_regained(delays: Table) -> Table:
    """With no slowing below zero, and each train's total as it was. What has no loss to come off is `running time`."""
    causes, durations, incidents = delays["cause"], delays["duration"], delays["incident"]
    below_zero = np.flatnonzero(durations < 0)
    if not len(gains := below_zero[np.isin(causes[below_zero], _SLOWINGS)]):
        return delays
    order = np.argsort(delays["train"], kind="stable")
    places, firsts = np.argsort(order), np.searchsorted(delays["train"], delays["train"][gains], sorter=order)
    cause, left, incident = causes.tolist(), durations.tolist(), incidents.tolist()
    for gain, first, last in zip(gains.tolist(), firsts.tolist(), places[gains].tolist(), strict=True):
        earlier = order[max(first, last - _ROWS_SEARCHED) : last][::-1].tolist()
        same = [row for row in earlier if cause[row] == cause[gain] and incident[row] == incident[gain]]
        others = [row for kinds in (_SLOWINGS, _WAITS) for row in earlier if cause[row] in kinds]
        for row in (*same, *others):
            cut = min(max(0, left[row]), -left[gain])
            left[row], left[gain] = left[row] - cut, left[gain] + cut
    is_changed = durations != left
    causes[gains], durations[:] = RUNNING_TIME, left
    delays["by"][gains] = NONE
    delays["anyway"][is_changed] = np.minimum(delays["anyway"], np.maximum(0, durations))[is_changed]
    return delays.compress((durations != 0) | ~is_changed)
