"""The expected runs of the trains with right of way, and whether the marked run of another would hold one up."""

from ....dispatch.compiled import inline, kernel
from ....dispatch.problem import NEVER
from ...codes import NONE
from ...layout_rows import OperationRow
from ...state import RunState, earliest, halt_length, operation_of, uses_track, usual_next
from ...train_row import TrainRow
from ..expecting import expected_free, expected_open, soonest_track
from ..giving_way import waits_for
from .own_run import has_right


@kernel
def first_held_up(run: RunState, train: TrainRow, end: int, could_stay: bool) -> int:
    """Of the trains with right of way, the first that the marked run would hold up."""
    first, soonest = NONE, NEVER
    if end <= run.now:
        return NONE
    coming = run.due_with_right
    while run.first_due < len(coming) and run.trains[coming[run.first_due]].position >= 0:
        run.first_due += 1
    for place in range(run.under_way_count + len(coming) - run.first_due):
        has_started = place < run.under_way_count
        other = run.trains[run.under_way[place] if has_started else coming[run.first_due + place - run.under_way_count]]
        if not has_started and _departure_of(run, other) >= end:
            break
        if run.layout.main_line[other.at].until_right == NEVER or other.is_queued or other.number == train.number:
            continue
        if has_started or other.position < 0:
            arrives = _held_up_at(run, train, other, end, could_stay)
            if arrives < soonest and not is_waiting_for(run, other, train):
                first, soonest = other.number, arrives
    return first


@inline
def _departure_of(run: RunState, train: TrainRow) -> int:
    return max(train.release, earliest(train, run.layout.ops[train.entry]))


@kernel
def _expected_ready(run: RunState, other: TrainRow) -> int:
    """When the train should want its next track."""
    if other.position < 0:
        return max(run.now, _departure_of(run, other))
    op = operation_of(run, other)
    since = other.since if other.is_listed else other.planned_end + halt_length(run, other)
    since = max(since, earliest(other, usual_next(run, op)))
    if since >= run.now or other.cleared != NONE:
        return max(run.now, since)
    if other.is_listed and other.booked == NONE and other.held_until > run.now:
        return other.held_until
    _, start = soonest_track(run, other, op, usual_next(run, op).section, run.now)
    return start if start > run.now else run.now + (run.now - since) // 2


@kernel
def _held_up_at(run: RunState, train: TrainRow, other: TrainRow, end: int, could_stay: bool) -> int:
    """When the other train would come to marked tracks that it has to wait for; NEVER if it would not, or if the train
    `could_stay` but would be in its way all the same."""
    layout, times, op = run.layout, run.by_operation, operation_of(run, other)
    if op.first_next == op.first_enter:
        return NEVER
    ready = _expected_ready(run, other)
    if ready + layout.main_line[layout.edges[op.first_next]].until_right >= end:
        return NEVER
    # These three are of one unbroken run of marked tracks.
    is_first, arrives = False, NEVER
    leads = op.first_use < op.last_use and _is_marked(run, op.head) and run.tracks[op.head].way_heading == op.heading
    has_stood = other.is_listed and other.since < run.now
    while op.first_next < op.first_enter and (ready < end or arrives < NEVER):
        row, start = _track_past(run, train, other, op, ready, could_stay)
        if row == NONE:
            return NEVER
        onward, is_shared = layout.ops[row], False
        for place in range(onward.first_use, onward.last_use):
            use = layout.uses[place]
            if _is_marked(run, use.track):
                track, is_shared = run.tracks[use.track], True
                if not (leads or uses_track(run, op, use.track)):
                    is_first |= times[track.way_first_step] <= start
                    leads = not is_first and track.way_heading == onward.heading
                    rebate = 0 if use.is_lock else layout.tracks[use.track].rebate
                    is_taken = times[track.way_last_step + 1] + track.way_release - rebate > start
                    if is_taken and layout.main_line[row].has_right and not leads:
                        arrives = min(arrives, start)
        if not is_shared:
            if is_first and arrives < NEVER:
                return arrives
            is_first, leads, arrives = False, False, NEVER
        op, ready, has_stood = onward, start + onward.duration + (has_stood or start > ready) * onward.restart, False
    return arrives if is_first else NEVER


@inline
def _is_marked(run: RunState, track: int) -> bool:
    return run.tracks[track].way_mark == run.way_mark


@kernel
def _track_past(
    run: RunState, train: TrainRow, other: TrainRow, op: OperationRow, ready: int, could_stay: bool
) -> tuple[int, int]:
    """The other train's next operation, on a track that is not marked if there is one; and its start. NONE if it
    cannot get past the place where the train `could_stay`."""
    layout, section, ours = run.layout, usual_next(run, op).section, operation_of(run, train)
    best, start = soonest_track(run, other, op, section, ready)
    is_beside = could_stay and ours.first_use < ours.last_use and section == ours.section != op.section
    if not (is_beside or (layout.ops[best].head != NONE and _is_marked(run, layout.ops[best].head))):
        is_in_the_way = could_stay and _is_under(run, train, layout.ops[best])
        return NONE if is_in_the_way else best, start
    for edge in range(op.first_next, op.first_enter):
        row = layout.edges[edge]
        onward = layout.ops[row]
        if onward.section != section or expected_open(run, other, row, start) > start:
            continue
        if _lets_through(run, train, other, onward, start) if is_beside else not _is_marked(run, onward.head):
            return row, start
    return NONE if is_beside else best, start


@kernel
def _is_under(run: RunState, train: TrainRow, op: OperationRow) -> bool:
    """Whether the train stands on one of the operation's tracks."""
    for place in range(op.first_use, op.last_use):
        track = run.layout.uses[place].track
        if run.tracks[track].holder == train.number and uses_track(run, operation_of(run, train), track):
            return True
    return False


@kernel
def _lets_through(run: RunState, train: TrainRow, other: TrainRow, op: OperationRow, time: int) -> bool:
    """Whether the other train could have this operation then, beside the train. Of two trains that fill a loop, the one
    that goes its way is to move on."""
    holder = run.tracks[op.head].holder
    if _is_under(run, train, op) or expected_free(run, other, op) > time:
        return False
    if holder == NONE or holder == other.number:
        return True
    third = run.trains[holder]
    theirs = operation_of(run, third)
    if theirs.head != op.head or has_right(run, third):
        return True
    return theirs.heading == op.heading != operation_of(run, train).heading


@inline
def is_waiting_for(run: RunState, other: TrainRow, train: TrainRow) -> bool:
    return other.is_listed and waits_for(run, other, train.number)
