"""The expected run of a train that has to keep clear, up to its next refuge.

Its tracks get the run's `way_mark`, and the steps of the run in which the train takes and leaves them. The time of each
step is in `by_operation`.
"""

from ....dispatch.compiled import inline, kernel
from ....dispatch.problem import NEVER
from ...codes import NONE
from ...layout_rows import OperationRow
from ...state import RunState, earliest, operation_of, usual_next
from ...train_row import TrainRow
from ..expecting import expected_open, soonest_track
from ..waiting import note_blocker


@inline
def has_right(run: RunState, train: TrainRow) -> bool:
    """For its next move."""
    op = operation_of(run, train)
    return op.first_next < op.first_enter and run.layout.main_line[run.layout.edges[op.first_next]].has_right


@kernel
def mark_way(run: RunState, train: TrainRow, row: int, passes_first: bool) -> int:
    """Mark the tracks from this operation to the next refuge. Returns when they are all expected to be free again.

    With `passes_first`, the train is to run through the first place without a train with right of way beside it.
    """
    layout, times, op = run.layout, run.by_operation, operation_of(run, train)
    run.marks += 1
    run.way_mark, section = run.marks, layout.ops[row].section
    ready, step, ahead, release = max(train.ready, earliest(train, layout.ops[row])), 0, 0, 0
    while True:
        row, start = soonest_track(run, train, op, section, max(run.now, ready))
        times[step], onward = start, layout.ops[row]
        free, has_room = _room_beside(run, train, op, section, start, ahead)
        is_passed = passes_first and not step
        if (has_room and not is_passed) or layout.main_line[row].has_right or onward.first_next == onward.first_enter:
            return start + release if step else run.now
        for edge in range(op.first_next, op.first_enter):
            beside = layout.ops[layout.edges[edge]]
            if layout.edges[edge] == row or (beside.section == section and (is_passed or free - ahead < 2)):
                release = max(release, _mark_tracks(run, beside, step))
        if op.first_next + 1 < op.first_enter:
            ahead = 0
        elif _is_kept_by_other(run, train, onward):
            ahead += 1
        has_stood = start > ready or (not step and train.has_stood)
        ready = start + onward.duration + has_stood * onward.restart
        op, section, step = onward, usual_next(run, onward).section, step + 1


@kernel
def _mark_tracks(run: RunState, op: OperationRow, step: int) -> int:
    """Returns the longest that one stays taken after the operation."""
    longest = 0
    for place in range(op.first_use, op.last_use):
        use = run.layout.uses[place]
        track = run.tracks[use.track]
        if track.way_mark != run.way_mark:
            track.way_mark, track.way_first_step, track.way_heading = run.way_mark, step, op.heading
        track.way_last_step, track.way_release, longest = step, use.release, max(longest, use.release)
    return longest


@kernel
def _room_beside(
    run: RunState, train: TrainRow, op: OperationRow, section: int, time: int, ahead: int
) -> tuple[int, bool]:
    """How many tracks of the next section will be free then, and whether it is a refuge for one more train after the
    trains `ahead` have each taken a track."""
    free = side = 0
    has_refuge = False
    for edge in range(op.first_next, op.first_enter):
        row = run.layout.edges[edge]
        onward, place = run.layout.ops[row], run.layout.main_line[row]
        if onward.section != section:
            continue
        if onward.first_use == onward.last_use:
            return NEVER, place.is_refuge
        if _is_kept_by_other(run, train, onward):
            note_blocker(run, run.tracks[onward.head].holder, NONE)
            side -= place.is_main
        elif expected_open(run, train, row, time) > time:
            side -= place.is_main
        else:
            free, side, has_refuge = (
                free + 1,
                side + (place.is_refuge and not place.is_main),
                has_refuge or place.is_refuge,
            )
        if has_refuge and free - ahead >= 2:
            return free, True
    return free, has_refuge and side > ahead


@kernel
def _is_kept_by_other(run: RunState, train: TrainRow, op: OperationRow) -> bool:
    """Whether a train is on the operation's track that may have to keep clear there itself. One that comes the other
    way is expected to leave, unless it keeps clear already."""
    holder = run.tracks[op.head].holder
    if holder == NONE or holder == train.number:
        return False
    other = run.trains[holder]
    theirs = operation_of(run, other)
    if theirs.head != op.head or has_right(run, other):
        return False
    return theirs.heading == op.heading or other.keeps_clear_of != NONE
