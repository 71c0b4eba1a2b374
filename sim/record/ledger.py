"""Put every tick of delay down to a cause, a train and an incident, so that each train's rows add up to its delay.

A train's `delay` is the sum of its rows so far. While it waits it has an `obstacle`, since `wait_start`. Its `blame`
lists how late each incident has made it. Each queue at an origin keeps `totals` of how long its front has waited for
each cause, and the trains further back share them.
"""

from ...dispatch.compiled import inline, kernel
from ..codes import (
    FOLLOWING,
    HOLD,
    LONGER_ROUTE,
    NONE,
    QUEUED_BEHIND,
    RECOVERY,
    RESTART,
    SLOWER_TRACK,
    TERMINAL_QUEUE,
    TIMETABLE,
    TRAFFIC,
    incident_of,
    is_shut,
    kind_of,
    obstacle,
    reason_of,
    train_of,
)  # fmt: skip
from ..rows import DelayRow, QueueRow
from ..state import RunState, add_note, operation_of, take_numbers, usual_next
from ..train_row import TrainRow
from .causes import cause_of, keeps_out_of_terminal

BLAME_STEPS = 4
"""For how many sections a train that an incident made late passes it on. Later meets might have happened anyway,
unless the timetable keeps the two trains apart."""
_ROWS_SEARCHED = 40
_CAUSE_BITS = 8


@kernel
def add_delay(run: RunState, train: TrainRow, start: int, ticks: int, cause: int, incident: int) -> None:
    """Time that the train lost by itself."""
    _add_row(run, train, start, ticks, cause, NONE, incident, 0)


@kernel
def _add_row(
    run: RunState, train: TrainRow, start: int, ticks: int, cause: int, by: int, incident: int, anyway: int
) -> DelayRow:
    row = run.delays[run.delay_count]
    row.train, row.operation, row.start, row.duration = train.number, train.position, start, ticks
    row.cause, row.by, row.incident, row.anyway, row.was_held = cause, by, incident, anyway, False
    run.delay_count += 1
    if run.delay_count == len(run.delays):
        run.host.make_room()
    train.delay += ticks
    if incident != NONE:
        train.blame, train.steps_since_blame = add_note(run, train.blame, incident, ticks - anyway), 0
        if by == NONE and cause != RESTART:
            run.incidents[incident].last_felt = start + ticks
    return run.delays[run.delay_count - 1]


@kernel
def _add_wait(
    run: RunState, train: TrainRow, start: int, ticks: int, cause: int, by: int, incident: int, anyway: int
) -> None:
    _add_row(run, train, start, ticks, cause, by, incident, anyway).was_held = kind_of(train.obstacle) == HOLD
    train.last_operation, train.last_cause, train.last_by, train.last_incident = train.position, cause, by, incident


@kernel
def note_move(run: RunState, train: TrainRow, row: int, on_timetable: bool) -> None:
    """The train goes on to the operation in this row."""
    if train.first_alone == NONE:
        behind = run.now - train.departed - run.layout.ops[row].alone
    else:
        behind = run.now - run.numbers[train.first_alone + row - train.entry]
    if behind != train.delay and operation_of(run, train).slower:
        add_delay(run, train, train.entered, operation_of(run, train).slower, SLOWER_TRACK, NONE)
    change = behind - train.delay
    if change < 0:
        # The timetable has absorbed some delay.
        share, note = max(0, behind) / max(1, train.delay), train.blame
        while note != NONE:
            run.notes[note].value = int(run.notes[note].value * share)
            note = run.notes[note].next
        add_delay(run, train, run.now, change, RECOVERY, NONE)
    elif change:
        add_delay(run, train, run.now - change, change, TIMETABLE if on_timetable else LONGER_ROUTE, NONE)
    train.previous = train.position
    train.steps_since_blame += 1
    if train.steps_since_blame > BLAME_STEPS and train.is_trip:
        train.blame = NONE


@kernel
def note_restart(run: RunState, train: TrainRow, ticks: int) -> None:
    """The time lost in getting going again belongs with the wait before it.

    A train that waited while it braked was still moving, and so lost less than that wait.
    """
    has_waited, place = train.last_cause != NONE, run.delay_count
    while has_waited and ticks < 0 and place > max(0, run.delay_count - _ROWS_SEARCHED):
        place -= 1
        row = run.delays[place]
        if row.train == train.number and row.operation == train.last_operation and row.cause == train.last_cause:
            cut = min(row.duration, -ticks)
            row.duration -= cut
            row.anyway, row.cause = min(row.duration, row.anyway), row.cause if row.duration else NONE
            ticks, train.delay = ticks + cut, train.delay - cut
    if ticks:
        by, incident = (train.last_by, train.last_incident) if has_waited else (NONE, NONE)
        _add_row(run, train, run.now, ticks, RESTART, by, incident, 0)


@kernel
def note_wait(run: RunState, train: TrainRow, reason: int) -> None:
    """The train is waiting, from now on for this obstacle."""
    kind, by, before = kind_of(reason), train_of(reason), train.obstacle
    if before == reason or (before and kind == TRAFFIC and kind_of(before) == TRAFFIC and train_of(before) == by):
        # The train ahead may have reached the terminal that both are bound for.
        may_queue = (kind == TRAFFIC or kind == HOLD) and by != NONE and train.wait_cause != TERMINAL_QUEUE
        if may_queue and keeps_out_of_terminal(run, run.trains[by], train):
            train.wait_cause = TERMINAL_QUEUE
        return
    end_wait(run, train)
    incident = incident_of(reason)
    if by != NONE:
        other = run.trains[by]
        incident = other.wait_incident if other.halt == NONE and other.obstacle else other.halt
    train.wait_cause = cause_of(run, train, reason)
    train.obstacle, train.wait_start, train.wait_incident = reason, run.now, incident
    if train.queue != NONE and run.queues[train.queue].front == train.number:
        queue = run.queues[train.queue]
        _add_up(run, queue)
        queue.cause, queue.incident = train.wait_cause, incident if is_shut(train.wait_cause) else NONE


@kernel
def _add_up(run: RunState, queue: QueueRow) -> None:
    if queue.first == NONE:
        queue.totals = NONE
    elif run.now > queue.since:
        key = (queue.incident + 1) << _CAUSE_BITS | queue.cause
        queue.totals = add_note(run, queue.totals, key, run.now - queue.since)
    queue.since = run.now


@kernel
def note_wait_behind(run: RunState, train: TrainRow, ahead: int) -> None:
    """The train is far back in its queue, and waits for whatever those at the front do."""
    queue = run.queues[train.queue]
    _add_up(run, queue)
    train.obstacle, train.wait_start = obstacle(QUEUED_BEHIND, TRAFFIC, ahead), run.now
    train.wait_cause, train.wait_incident = FOLLOWING, NONE
    train.first_share, train.shares, note = run.number_count, 0, queue.totals
    while note != NONE:
        place = take_numbers(run, 1)
        run.numbers[place], note = run.notes[note].value, run.notes[note].next
        train.shares += 1


@kernel
def _share_out(run: RunState, train: TrainRow) -> None:
    queue = run.queues[train.queue]
    _add_up(run, queue)
    start, place, note = train.wait_start, 0, queue.totals
    while note != NONE:
        key, ticks = run.notes[note].key, run.notes[note].value
        ticks -= run.numbers[train.first_share + place] if place < train.shares else 0
        cause = key & (1 << _CAUSE_BITS) - 1
        if ticks > 0:
            by = NONE if is_shut(cause) else train_of(train.obstacle)
            _add_wait(run, train, start, ticks, cause, by, (key >> _CAUSE_BITS) - 1, 0)
        start, place, note = start + ticks, place + 1, run.notes[note].next
    train.first_share = NONE


@kernel
def end_wait(run: RunState, train: TrainRow) -> None:
    if train.first_share != NONE:
        _share_out(run, train)
    elif train.obstacle and train.wait_start < run.now:
        _write_wait(run, train)
    train.obstacle = 0


@kernel
def _write_wait(run: RunState, train: TrainRow) -> None:
    by, incident, start, cause = train_of(train.obstacle), train.wait_incident, train.wait_start, train.wait_cause
    knock_on, anyway = run.now - start, 0
    if by != NONE:
        # An incident is the root of a wait while it holds the queue, and then for as much as it made it late.
        is_known, during, late = incident != NONE, 0, 0
        if is_known:
            felt = run.incidents[incident].last_felt
            during = max(0, (run.now if felt == NONE else felt) - start)
        note = _blame_for(run, train, run.trains[by])
        while note != NONE:
            blame = run.notes[note]
            if blame.key == incident if is_known else incident == NONE or blame.value > late:
                incident, late = blame.key, blame.value
            note = blame.next
        # An incident that made the train early is the root of no wait.
        late = max(0, late)
        knock_on = min(knock_on, during + late)
        anyway = max(0, knock_on - max(during, late))
    if run.now - knock_on > start:
        _add_wait(run, train, start, run.now - knock_on - start, cause, by, NONE, 0)
    if knock_on:
        _add_wait(run, train, run.now - knock_on, knock_on, cause, by, incident, anyway)
    if by != NONE or cause == HOLD:
        conflict = run.conflicts[run.conflict_count]
        conflict.time, conflict.section = start, usual_next(run, operation_of(run, train)).section
        conflict.winner, conflict.held, conflict.reason = by, train.number, reason_of(train.obstacle)
        run.conflict_count += 1
        if run.conflict_count == len(run.conflicts):
            run.host.make_room()


@inline
def _blame_for(run: RunState, train: TrainRow, other: TrainRow) -> int:
    """The incidents that may be why a train waits for another, with how late each has made one of them."""
    if other.blame != NONE and other.steps_since_blame <= BLAME_STEPS:
        return other.blame
    blame = train.blame if other.blame == NONE else other.blame
    return NONE if blame == NONE or train.is_trip or other.is_trip or _clash(run, train, other) else blame


@kernel
def _clash(run: RunState, one: TrainRow, other: TrainRow) -> bool:
    """Whether two trains would get in each other's way if both ran to their timetable."""
    if one.first_span == NONE or other.first_span == NONE:
        run.host.list_spans(one.number, other.number)
    spans, theirs, last = run.numbers, other.first_span, other.first_span + other.spans
    later = other.release - one.release
    for ours in range(one.first_span, one.first_span + one.spans, 3):
        while theirs < last and spans[theirs] < spans[ours]:
            theirs += 3
        same = theirs
        while same < last and spans[same] == spans[ours]:
            if spans[ours + 1] < spans[same + 2] + later and spans[same + 1] + later < spans[ours + 2]:
                return True
            same += 3
    return False


@kernel
def bring_up_to_date(run: RunState, train: TrainRow) -> None:
    """Write down a wait that is still going on, as far as it has come."""
    reason, is_shared = train.obstacle, train.first_share != NONE
    end_wait(run, train)
    train.obstacle, train.wait_start = reason, run.now
    if is_shared:
        note_wait_behind(run, train, train_of(reason))
