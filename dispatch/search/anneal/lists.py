"""A timetable as a list of steps, each one operation on a train's route, and the shifts that rearrange a list."""

from typing import NamedTuple

import numpy as np

from ...compiled import Table, inline, kernel, table
from ..model import NONE, Model

MOST_FIXED = 40


class Lists(NamedTuple):
    steps: Table
    """In the order of each train's route. `op` is the track tried now, and `kept` that of the present timetable."""
    present: Table
    trial: Table
    repaired: Table
    trains: Table
    tracks: Table
    ops: Table
    """Each operation's step, and the next in its ring of parallel tracks."""
    queue: Table
    fixed: Table
    """Pairs of steps whose order on a track the repair may not reverse."""
    pairs: Table
    """The interchanges that the present timetable offers, in the same form."""
    tardy: Table
    state: Table


def build_lists(model: Model, resources: int, twins: np.ndarray) -> Lists:
    whole, time, size = np.int32, np.int64, len(model.ops)
    ops = table(size, step=whole, twin=whole)
    ops["twin"] = twins
    return Lists(
        table(
            size, start=time, done=time, kept_start=time, rest=time, op=whole, kept=whole, train=whole, place=whole,
            is_fixed=np.bool_,
        ),
        np.zeros(size, whole),
        np.zeros(size, whole),
        np.zeros(size, whole),
        table(len(model.trains), free=time, mark=time, first=whole, last=whole, next=whole),
        table(resources, free=time, mark=time, total=time, count=whole, holder=whole, left_by=whole, visit=whole),
        ops,
        np.zeros(len(model.trains) + 1, whole),
        table(MOST_FIXED, first=whole, second=whole, track=whole),
        table(len(model.uses), first=whole, second=whole, track=whole),
        np.zeros(len(model.trains), whole),
        table(
            1, score=np.float64, size=time, done=time, fixed=time, pairs=time, tardy=time, mark=time, is_new=np.bool_,
            may_swap=np.bool_,
        ),
    )  # fmt: skip


@inline
def holds(model: Model, op: int, track: int) -> bool:
    found = False
    for use in range(model.ops[op].uses, model.ops[op].uses_end):
        found = found or model.uses[use].resource == track
    return found


@kernel
def place_of(order: Table, step: int) -> int:
    place = 0
    while order[place] != step:
        place += 1
    return place


@kernel
def shift(model: Model, lists: Lists, source: int, target: int, keep_orders: bool) -> None:
    """Move the step at one place of the trial list past that at another, with the steps of its train that lie between.

    With `keep_orders`, so do all that it depends on, which leaves every other order on a track as it was. That is the
    left and the right shift transformation of Lange (2019), section 4.7.2.
    """
    state, trial, way = lists.state[0], lists.trial, 1 if target > source else -1
    state.mark += 1
    passed = lists.steps[trial[target]].train
    lists.trains[lists.steps[trial[source]].train].mark = state.mark
    behind, movers = source, 0
    for place in range(source, target + way, way):
        step = lists.steps[trial[place]]
        row, moves = model.ops[step.op], lists.trains[step.train].mark == state.mark
        if keep_orders and step.train != passed:
            for use in range(row.uses, row.uses_end):
                moves = moves or lists.tracks[model.uses[use].resource].mark == state.mark
            for use in range(row.uses, row.uses_end if moves else 0):
                lists.tracks[model.uses[use].resource].mark = state.mark
        if moves:
            lists.trains[step.train].mark = state.mark
            lists.repaired[movers], movers = trial[place], movers + 1
        else:
            trial[behind], behind = trial[place], behind + way
    for mover in range(movers):
        trial[behind + way * mover] = lists.repaired[mover]


@kernel
def visit_before(model: Model, lists: Lists, train: int, track: int) -> int:
    """The step by which another train last took a track in the repaired part of the list, or NONE."""
    for place in range(lists.state[0].done - 1, -1, -1):
        step = lists.repaired[place]
        listed = lists.steps[step]
        if listed.train != train and holds(model, listed.op, track):
            while step > lists.trains[listed.train].first and holds(model, lists.steps[step - 1].op, track):
                step -= 1
            return step
    return NONE
