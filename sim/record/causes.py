"""The cause of a wait, from what is in the train's way and where both are."""

from ...dispatch.compiled import inline, kernel
from ..codes import FOLLOWING, HOLD, KEEPS_CLEAR, MEET, NONE, TERMINAL_QUEUE, TRAFFIC, kind_of, reason_of, train_of
from ..layout_rows import OperationRow
from ..state import RunState, halt_length, operation_of, uses_track, usual_next
from ..train_row import TrainRow

STEPS_COMPARED = 10


@kernel
def cause_of(run: RunState, train: TrainRow, obstacle: int) -> int:
    kind, by = kind_of(obstacle), train_of(obstacle)
    if kind != TRAFFIC and kind != HOLD:
        return kind
    if by == NONE:
        return HOLD
    other = run.trains[by]
    keeps_clear = reason_of(obstacle) == KEEPS_CLEAR
    if other.position < 0 and not keeps_clear:
        return HOLD if kind == HOLD else MEET
    wanted = usual_next(run, operation_of(run, train))
    if _terminal_of(run, wanted) != NONE or keeps_out_of_terminal(run, other, train):
        return TERMINAL_QUEUE
    # To be held for an oncoming train is a meet, and behind a queue is to queue. To be overtaken is a hold.
    if run.host.run_opposite_ways(train.number, by) != 0 if wanted.head == NONE else _oppose(run, train, other):
        return MEET
    if other.obstacle and other.wait_cause == TERMINAL_QUEUE:
        return TERMINAL_QUEUE
    return HOLD if kind == HOLD or keeps_clear else FOLLOWING


@kernel
def _oppose(run: RunState, train: TrainRow, other: TrainRow) -> bool:
    """Judged in the first section ahead of the train that the other is in, or has yet to pass."""
    layout, ours = run.layout, operation_of(run, train)
    first, last = other.entry - 1, other.entry + other.exit + 1
    for _ in range(STEPS_COMPARED):
        ours = usual_next(run, ours)
        if ours.head == NONE:
            return False
        later, high = first, last
        while later < high:
            middle = (later + high) >> 1
            row = layout.passes[middle]
            if (layout.ops[row].section - ours.section or row - other.at) > 0:
                high = middle
            else:
                later = middle + 1
        section, passed = layout.sections[ours.section], layout.ops[layout.passes[later - 1]]
        is_there = False
        for track in range(section.first_track, section.last_track if passed.section == ours.section else 0):
            is_there |= run.tracks[track].holder == other.number and not layout.tracks[track].is_spacing
        if is_there:
            return (-passed.heading if passed.turns_back else passed.heading) * ours.heading < 0
        if later < last and layout.ops[layout.passes[later]].section == ours.section and section.is_limited:
            return layout.ops[layout.passes[later]].heading * ours.heading < 0
    return False


@inline
def _terminal_of(run: RunState, op: OperationRow) -> int:
    """The terminal that an operation is in, unless its tracks are unlimited."""
    return op.section if op.head != NONE and run.layout.sections[op.section].is_terminal else NONE


@kernel
def keeps_out_of_terminal(run: RunState, other: TrainRow, train: TrainRow) -> bool:
    """Whether `other` is at work in a terminal that the train is bound for, or fills it."""
    layout, theirs, ours = run.layout, operation_of(run, other), operation_of(run, train)
    terminal, wanted = _terminal_of(run, theirs), usual_next(run, ours)
    if terminal == NONE or terminal == _terminal_of(run, ours):
        return False
    for use in range(wanted.first_use, wanted.last_use):
        track = layout.uses[use].track
        if run.tracks[track].holder == other.number and not uses_track(run, theirs, track):
            return False
    is_full = True
    for track in range(layout.sections[terminal].first_track, layout.sections[terminal].last_track):
        is_full &= run.tracks[track].holder != NONE or not layout.tracks[track].is_whole
    is_at_work = theirs.dwell > 0 and other.planned_end + halt_length(run, other) > run.now
    return (is_full or is_at_work) and _is_near(run, train, terminal)


@kernel
def _is_near(run: RunState, train: TrainRow, section: int) -> bool:
    steps, row, furthest = run.by_operation, train.at, train.at
    steps[0] = 0
    while row <= furthest:
        op, here = run.layout.ops[row], steps[row - train.at]
        if here < STEPS_COMPARED and op.section == section:
            return True
        for edge in range(op.first_next, op.first_enter if here + 1 < STEPS_COMPARED else 0):
            onward = run.layout.edges[edge]
            while furthest < onward:
                furthest += 1
                steps[furthest - train.at] = STEPS_COMPARED
            steps[onward - train.at] = min(steps[onward - train.at], here + 1)
        row += 1
    return False
