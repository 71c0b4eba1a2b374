"""A train holds a track from when it is cleared onto it until its tail has left it and the headway is over.

A track that the head has `left` `is_clearing`: the tail is gone at `tail_gone`, and the track `free` a headway later,
which without disturbances would be at `planned`. The tracks that one train is clearing form a list. `clear_at` is the
time before which a track will not be free. One that is freed early by its rebate stays locked against opposing trains.
"""

import math

from ...dispatch.compiled import kernel
from ..codes import NONE
from ..layout_rows import OperationRow
from ..state import RunState, uses_track
from ..train_row import TrainRow
from .agenda import NORMAL, TAIL, schedule
from .waiting import note_change


@kernel
def take_tracks(run: RunState, train: TrainRow, op: OperationRow) -> None:
    """A benchmark's operation may need tracks of several sections, and takes them all at once."""
    for use in range(op.first_use, op.last_use):
        track = run.tracks[run.layout.uses[use].track]
        if track.holder != NONE and track.holder != train.number:
            run.host.refuse_second_train(run.layout.uses[use].track)
        track.holder = train.number


@kernel
def release_tracks(run: RunState, train: TrainRow, old: OperationRow, new: OperationRow, slowness: float) -> None:
    """Give up the tracks that the new operation does not keep. `slowness` stretches the tail's passage."""
    layout, now = run.layout, run.now
    for place in range(new.first_use, new.last_use):
        if run.tracks[layout.uses[place].track].is_clearing:
            _stop_clearing(run, train, layout.uses[place].track)
    for place in range(old.first_use, old.last_use):
        use = layout.uses[place]
        track, is_kept, tail = run.tracks[use.track], uses_track(run, new, use.track), use.tail
        if is_kept and (old.slowest_pace != 0 or old.passage != NONE):
            tail = 0
        elif old.slowest_pace != 0:
            tail = round(tail * new.pace / old.slowest_pace)
        release = use.release - use.tail + tail
        rebate = layout.tracks[use.track].rebate if release else 0
        track.clear_at = planned = max(track.clear_at, now + release - rebate)
        if is_kept:
            continue
        if rebate:
            track.locked_until, track.locked_by = planned + rebate, train.number
        if planned <= now:
            track.holder = NONE
            continue
        extra = round(tail * (slowness - 1)) if slowness > 1 else 0
        track.left, track.tail_gone, track.free, track.planned = now, now + tail + extra, planned + extra, planned
        track.is_clearing, track.tail_metres = True, math.nan
        track.next_clearing, train.first_clearing = train.first_clearing, use.track
        run.clearing_count += 1
        retime(run, use.track, 0)


@kernel
def retime(run: RunState, number: int, later: int) -> None:
    track = run.tracks[number]
    track.tail_gone += later
    track.free += later
    track.ticket = schedule(run, track.free, NORMAL, TAIL, number)


@kernel
def _stop_clearing(run: RunState, train: TrainRow, number: int) -> None:
    track, before = run.tracks[number], train.first_clearing
    track.is_clearing, track.ticket = False, 0
    run.clearing_count -= 1
    if before == number:
        train.first_clearing = track.next_clearing
        return
    while run.tracks[before].next_clearing != number:
        before = run.tracks[before].next_clearing
    run.tracks[before].next_clearing = track.next_clearing


@kernel
def clear_tail(run: RunState, number: int) -> None:
    track = run.tracks[number]
    train, rebate = run.trains[track.holder], run.layout.tracks[number].rebate
    _stop_clearing(run, train, number)
    if track.free != track.planned:
        late = run.late_clears[run.late_clear_count]
        late.train, late.track, late.left, late.free = train.number, number, track.left, track.free
        run.late_clear_count += 1
        if run.late_clear_count == len(run.late_clears):
            run.host.make_room()
    if rebate:
        track.locked_until, track.locked_by = track.free + rebate, train.number
    track.holder = NONE
    note_change(run, train.number)


@kernel
def halt_tail(run: RunState, train: TrainRow) -> None:
    """The train has stopped, so its tail stays on whatever it covers."""
    number = train.first_clearing
    while number != NONE:
        track = run.tracks[number]
        if track.tail_gone > run.now:
            track.is_under_halt, track.ticket = True, 0
        number = track.next_clearing


@kernel
def resume_tail(run: RunState, train: TrainRow, stood: int) -> None:
    number = train.first_clearing
    while number != NONE:
        track = run.tracks[number]
        if track.is_under_halt:
            track.is_under_halt, track.clear_at = False, track.clear_at + stood
            retime(run, number, stood)
        number = track.next_clearing
